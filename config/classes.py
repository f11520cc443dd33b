"""The settings of one class of options: in the units that people use, and then in the core's."""

from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from msgspec import Meta, field

from strikebook.config.errors import BadKeyError, Key
from strikebook.config.series.dates import DateOrder
from strikebook.config.series.names import ColumnSettings
from strikebook.config.series.scale import StrikeUnit
from strikebook.config.simulator import StockPrice, Volatility
from strikebook.config.values import Count, Milliseconds, Name, Percent, Price, Quantity, Table
from strikebook.engine.commands import ListClass
from strikebook.engine.parameters import DEFAULT_RULES, Band, ClassParameters, Increments
from strikebook.engine.prices import MAX_PRICE, MILLISECOND
from strikebook.engine.rulesets import RULE_SETS

if TYPE_CHECKING:
    RuleSetName = str
else:
    RuleSetName = Literal[tuple(RULE_SETS)]

# The lengths are those that the feeds can carry.
Root = Annotated[
    str,
    Meta(pattern=r"\A[A-Z0-9]{1,5}\Z", description="1 to 5 capital letters or digits, in quotes"),
]
Underlying = Annotated[
    str,
    Meta(
        pattern=r"\A[A-Za-z0-9._-]{1,10}\Z"  # Or as vendors write it: "^SPX", "BRK B".
        r"|\A(?=.{1,10}\Z)[$^]?[A-Za-z0-9._-]+([ /:][A-Za-z0-9]+)*\Z",
        description="a symbol of 1 to 10 characters, in quotes",
    ),
]
Day = Annotated[date, Meta(description="a date such as 2027-01-04")]
Interval = Annotated[
    tuple[Count, Count], Meta(description="the shortest and the longest, such as [500, 750]")
]


class BandSettings(Table):
    """One row of a price table. The last row covers every higher price, so needs no `up_to`."""

    up_to: Price | None = None
    amount: Price = field(default_factory=Price)
    percent: Percent = 0


class ParameterSettings(Table, kw_only=True):
    """One key for each of the core's `ClassParameters`, whose default stands for None."""

    rules: RuleSetName = DEFAULT_RULES
    increments: Increments = "penny"
    contract_multiplier: Annotated[int, Meta(ge=1, le=65_535)] | None = None
    late_close: bool = False

    legal_widths: list[BandSettings] | None = None
    legal_width_multiplier: Annotated[int, Meta(ge=1, le=3)] | None = None
    rotational_wait_ms: Milliseconds | None = None
    opening_mmq_timer_ms: Milliseconds | None = None
    initial_auction_period_ms: Milliseconds | None = None
    auction_processing_period_ms: Milliseconds | None = None
    imbalance_interval_ms: Milliseconds | None = None

    lmm_guarantee_percent: Percent | None = None
    small_order_size: Annotated[int, Meta(ge=0, le=999_999)] | None = None

    market_order_spreads: list[BandSettings] | None = None
    no_bid_offer_limit: Price | None = None
    limit_price_thresholds: list[BandSettings] | None = None
    trading_collars: list[BandSettings] | None = None
    trading_collar_cap_percent: Percent | None = None
    trading_collar_timer_ms: Milliseconds | None = None
    price_reasonability: bool | None = None
    arbitrage_threshold: Price | None = None
    intrinsic_value_percent: Percent | None = None
    block_on_failed_quote: bool | None = None
    qcc_minimum_size: Count | None = None

    trade_collar_protection: bool | None = None
    trade_collars: list[BandSettings] | None = None
    collar_redisplay_ms: Milliseconds | None = None
    limit_order_filter: bool | None = None
    limit_order_filter_distances: list[BandSettings] | None = None

    repricing_mpvs: Annotated[int, Meta(ge=0, le=10_000)] | None = None
    cube_interval_ms: Interval = (500, 750)
    cube_seed: Annotated[int, Meta(ge=0, le=2**32)] | None = None
    cube_small_size: Count | None = None
    cube_guarantee_percent: Percent | None = None
    cube_sole_response_percent: Percent | None = None

    complex_filter_amounts: list[BandSettings] | None = None
    coa_interval_ms: Milliseconds | None = None
    coa_distance: Price | None = None
    coa_minimum_size: Count | None = None
    coa_max_legs: Annotated[int, Meta(ge=2, le=12)] | None = None
    coa_customers_only: bool | None = None

    route_delay_ms: Milliseconds | None = None
    route_fill_percent: Percent | None = None


class ClassSettings(ParameterSettings):
    root: Root
    underlying: Underlying = ""  # The loader makes it the root, if left out.
    market_makers: list[Name] = field(default_factory=list)
    lead_market_maker: Name | None = None
    series: list[str] = field(default_factory=list)  # The loader adds those of `series_file`.
    series_file: Path | None = None
    series_file_dates: DateOrder | None = None
    series_file_day: Day | None = None
    series_file_strikes: StrikeUnit | None = None
    series_file_columns: ColumnSettings | None = None
    simulated: bool = True
    underlying_price: StockPrice | None = None
    volatility: Volatility | None = None


def list_class(option_class: ClassSettings) -> ListClass:
    """Return the command that lists a class: settings reach the market in no other way."""
    return ListClass(
        root=option_class.root,
        underlying=option_class.underlying or option_class.root,
        parameters=class_parameters(option_class),
        market_makers=tuple(option_class.market_makers),
        lead_market_maker=option_class.lead_market_maker or "",
    )


def class_parameters(settings: ParameterSettings) -> ClassParameters:
    """Return a class's parameters in the core's units."""
    given: dict[str, Any] = {}
    for key in ParameterSettings.__struct_fields__:
        value = getattr(settings, key)
        if isinstance(value, Quantity):
            value = value.units
        elif isinstance(value, list):
            value = tuple(map(band, value))
        elif isinstance(value, tuple):
            value = tuple(milliseconds * MILLISECOND for milliseconds in value)
        if value is not None:
            given[f"{key[:-3]}_ns" if key.endswith("_ms") else key] = value
    if not settings.late_close:
        del given["late_close"]  # False and unset are one state, with one hash.
    return ClassParameters(**given)


def band(row: BandSettings) -> Band:
    return Band(MAX_PRICE if row.up_to is None else row.up_to.units, row.amount.units, row.percent)


def check_price_table(rows: list[BandSettings], key: Key) -> None:
    if not rows:
        raise BadKeyError(key, "a price table needs a row, such as { amount = 0.25 }")
    for index, (row, following) in enumerate(pairwise(rows)):
        if row.up_to is None:
            raise BadKeyError((*key, index), "only the last row may leave out up_to")
        if following.up_to is not None and following.up_to <= row.up_to:
            raise BadKeyError((*key, index + 1), "up_to must rise from row to row")
