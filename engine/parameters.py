"""The numbers that the rules leave to the exchange, set for each class."""

from typing import Literal

from msgspec import UNSET, Struct, UnsetType

from strikebook.engine.prices import MILLISECOND, SECOND, parse_price

DEFAULT_RULES = "arca-pillar"
LATE_CLOSE_NS = 15 * 60 * SECOND  # To 16:15, or 13:15 on an early close.
DONE_FOR_DAY_NS = 3 * LATE_CLOSE_NS  # After the close: half an hour after the late one.
Increments = Literal["non-penny", "penny", "all-penny"]


class Band(Struct, frozen=True, array_like=True):
    """One row of a price table. The last row also covers every higher price.

    Its value for a price is `amount` plus `percent` of that price.
    """

    up_to: int
    amount: int = 0
    percent: int = 0


def _amounts(*rows: tuple[str, str]) -> tuple[Band, ...]:
    return tuple(Band(parse_price(up_to), parse_price(amount)) for up_to, amount in rows)


_TOP = "9999.99"

BID_ASK_DIFFERENTIALS = _amounts(
    ("1.99", "0.25"), ("5", "0.40"), ("10", "0.50"), ("20", "0.80"), (_TOP, "1.00")
)
MARKET_ORDER_SPREADS = _amounts(
    ("2", "0.75"),
    ("5", "1.25"),
    ("10", "1.50"),
    ("20", "2.50"),
    ("50", "3.00"),
    ("100", "4.50"),
    (_TOP, "6.00"),
)
TRADING_COLLARS = _amounts(
    ("2", "0.20"),
    ("5", "0.30"),
    ("10", "0.40"),
    ("20", "0.70"),
    ("50", "0.90"),
    ("100", "1.40"),
    (_TOP, "1.90"),
)
LIMIT_PRICE_THRESHOLDS = _amounts(("1", "0.30")) + tuple(
    Band(parse_price(up_to), percent=percent)
    for up_to, percent in (("10", 50), ("20", 40), ("50", 30), ("100", 20), (_TOP, 10))
)
LIMIT_FILTER_DISTANCES = (Band(parse_price("1"), percent=100), Band(parse_price(_TOP), percent=50))
COMPLEX_FILTER_AMOUNTS = _amounts(("0.01", "0.10"), ("0.05", "0.15"), (_TOP, "0.30"))


class ClassParameters(Struct, frozen=True, kw_only=True):
    """A class's settings in the core's units. Journals hold these, so never rename a field."""

    rules: str = DEFAULT_RULES  # A name in `rulesets.RULE_SETS`.
    increments: Increments = "penny"
    contract_multiplier: int = 100
    late_close: bool | UnsetType = UNSET  # Unset is false, and is left out of the state hash.

    # Auctions, 6.64P-O. Legal widths are looked up by the Calculated NBB.
    legal_widths: tuple[Band, ...] = BID_ASK_DIFFERENTIALS
    legal_width_multiplier: int = 1  # 1 to 3, by 6.37-O(c).
    rotational_wait_ns: int = 2 * MILLISECOND
    opening_mmq_timer_ns: int = 30 * SECOND
    initial_auction_period_ns: int = 90 * SECOND
    auction_processing_period_ns: int = 0
    imbalance_interval_ns: int = SECOND

    # The LMM and Directed guarantees, 6.76AP-O(a)(1), and the entitlements of 964NY.
    lmm_guarantee_percent: int = 40
    small_order_size: int = 5

    # Protections, 6.62P-O(a) and 6.41P-O. Spreads are looked up by the NBBO midpoint.
    market_order_spreads: tuple[Band, ...] = MARKET_ORDER_SPREADS
    no_bid_offer_limit: int = parse_price("0.50")
    limit_price_thresholds: tuple[Band, ...] = LIMIT_PRICE_THRESHOLDS
    trading_collars: tuple[Band, ...] = TRADING_COLLARS
    trading_collar_cap_percent: int = 25
    trading_collar_timer_ns: int = 500 * MILLISECOND
    price_reasonability: bool = True  # Off for index options and adjusted deliverables.
    arbitrage_threshold: int = parse_price("0.50")
    intrinsic_value_percent: int = 10
    block_on_failed_quote: bool = False
    qcc_minimum_size: int = 1_000

    # Arca 6.60. None leaves a protection on under arca-legacy and off under american.
    trade_collar_protection: bool | None = None
    trade_collars: tuple[Band, ...] = BID_ASK_DIFFERENTIALS
    collar_redisplay_ns: int = SECOND
    limit_order_filter: bool | None = None
    limit_order_filter_distances: tuple[Band, ...] = LIMIT_FILTER_DISTANCES

    # American 900.3NY(p)(1)(B), 925.1NY(a)(4) and 971.1NY.
    repricing_mpvs: int = 5
    cube_interval_ns: tuple[int, int] = (500 * MILLISECOND, 750 * MILLISECOND)
    cube_seed: int = 0
    cube_small_size: int = 50
    cube_guarantee_percent: int = 40
    cube_sole_response_percent: int = 50

    # Complex orders, Arca 6.91. Filter amounts are looked up by a leg's MPV.
    complex_filter_amounts: tuple[Band, ...] = COMPLEX_FILTER_AMOUNTS
    coa_interval_ns: int = 500 * MILLISECOND
    coa_distance: int = parse_price("0.10")
    coa_minimum_size: int = 1
    coa_max_legs: int = 12
    coa_customers_only: bool = False

    # The away market's fill model.
    route_delay_ns: int = 0
    route_fill_percent: int = 100
