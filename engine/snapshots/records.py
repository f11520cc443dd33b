"""The saved form of the market.

Data folders keep these for ever. Fields are positional: add new ones at the end with a default,
and never move or remove one.
"""

from collections.abc import Iterable
from typing import Any, TypeVar

from msgspec import Struct

from strikebook.engine.commands import ListClass, ScheduleDay
from strikebook.engine.limits import RiskLimits, RiskRules
from strikebook.engine.model.trade_log import Page, Totals

R = TypeVar("R", bound=Struct)


class _Record(Struct, array_like=True, gc=False):
    pass


class HiddenRecord(_Record):
    working: int
    stamp: int
    resting: int


class TermsRecord(_Record, omit_defaults=True):
    stop_price: int
    display_size: int
    minimum_size: int
    sub_id: bytes
    directed_to: str
    collar_ends: int
    cancel_request: bytes
    cancel_reason: str
    hidden: HiddenRecord | None
    auction_id: int
    leg_notionals: list[int]
    first_id: int
    expire_date: int = 0
    expires_at: int = 0
    mmid: bytes = b""
    desk: bytes = b""
    public_id: int = 0


class OrderRecord(_Record):
    port: int
    series: int
    client_id: bytes
    side: int
    quantity: int
    time_in_force: str
    capacity: str
    limit: int
    flags: int
    echo: bytes
    id: int
    marks: int
    leaves: int
    filled: int
    notional: int
    routed: int
    cap: int
    working: int
    display: int
    priority: int
    stamp: int
    resting: int
    terms: TermsRecord | None


class SideRecord(_Record):
    away_price: int
    away_size: int
    published_price: int
    published_size: int
    published_customer: int
    queue: list[int]  # Order ids in rank order; a hidden part's is negative.


class WalkRecord(_Record, omit_defaults=True):
    side: int
    price: int
    due: int
    orders: list[int]
    collar: int = 0


class ExposureRecord(_Record):
    auction_id: int
    order: int
    contra: int
    initiating_price: int
    bound: int
    ends_at: int


class WatchRecord(_Record, omit_defaults=True):  # So a market without the last keeps its hash.
    aside: list[int]
    pegged: list[int]
    all_or_none: list[int]
    collared: list[int]
    stops: list[int]
    seen_bids: tuple[int, int, int]
    seen_offers: tuple[int, int, int]
    walks: list[WalkRecord]
    exposure: ExposureRecord | None
    stop_sales: list[tuple[int, int]] = []  # By side: a sale that a halt kept from the stops.


class HeldRecord(_Record):
    """An open order is saved as its id, and any other is written out."""

    target: int | OrderRecord
    arrival: int | OrderRecord
    request_id: bytes
    reason: str


class ImbalanceRecord(_Record):
    indicator: str
    figures: list[int]


class AuctionRecord(_Record):
    reopening: bool
    triggered_at: int
    next_check: int
    update_due: bool
    ends_at: int
    published: ImbalanceRecord | None
    bounds: tuple[int, int, int] | None
    held: list[HeldRecord]
    forced: bool


class CoaRecord(_Record):
    auction_id: int
    order: int
    began: int
    ends_at: int
    own_side: list[tuple[int, bool]]


class StrategyRecord(_Record):
    legs: list[tuple[int, int, int]]  # The series, side and ratio.
    shares: int
    is_open: bool
    coa: CoaRecord | None


class SeriesRecord(_Record, tag="series"):
    """A series or strategy with its open orders and quotes. One not `listed` has gone."""

    index: int
    symbol: str
    listed: bool
    phase: str
    condition: str
    inputs: int
    bids: SideRecord
    offers: SideRecord
    orders: list[OrderRecord]
    quotes: list[tuple[int, int, int]]  # The port, and the ids of its open bid and offer.
    watch: WatchRecord | None
    auction: AuctionRecord | None
    relief: tuple[int, int, int] | None
    strategy: StrategyRecord | None
    suspended: bool
    not_before: int


class UnderlyingRecord(_Record):
    index: int
    symbol: str
    bid: int
    offer: int
    last_sale: int
    halted: bool
    quote_counts: bool
    sale_counts: bool
    triggered: bool
    limit_state: str


class CreditRecord(_Record):
    after_trade: int
    executed: int
    orders: list[tuple[int, int, int]]  # The id, one contract's value, and how many are open.


class RiskRecord(_Record, omit_defaults=True):
    firm: str
    limits: RiskLimits
    killed: bool
    blocked_everywhere: bool
    blocked: list[str]
    quotes_blocked: list[str]
    windows: list[tuple[tuple[str, int, bool], list[tuple[int, int]]]]
    breaches: list[tuple[int, int]]
    key: tuple[str, str, bool] | None = None  # None is the firm's own set.
    mmids_blocked: list[tuple[str, list[str]]] = []
    credit: CreditRecord | None = None
    sent: list[tuple[int, str]] = []
    alike: list[tuple[int, str]] = []


class MarketRecord(_Record, tag="market", omit_defaults=True):
    now: int
    scheduled_until: int
    in_session: bool
    expired_through: int
    inputs: int
    last_index: int
    last_order_id: int
    last_trade_id: int
    last_stamp: int
    days: list[ScheduleDay]
    underlyings: list[UnderlyingRecord]
    classes: list[ListClass]
    ports: list[tuple[str, str]]  # The name and the firm, by index.
    risk: list[RiskRecord]
    last_auction_id: int
    auctions: dict[str, int] = {}
    strategies: list[int] = []  # How many count for each port.
    directions: list[tuple[str, str, int, int]] = []  # The scope, kind, rank and value.
    trading_late: list[str] = []
    breaker_level: int = 0
    breaker_until: int = 0
    self_trade_ids: dict[str, str] = {}  # By port.
    risk_rules: RiskRules | None = None


class FinishedRecord(_Record, tag="finished"):
    """A port's recently finished orders, oldest first."""

    port: int
    orders: list[OrderRecord]


class TimerRecord(_Record, tag="timer"):
    due: int
    kind: str
    series: int
    order: int
    price: int
    quantity: int
    filled: int
    option_class: str
    position: int


class PageRecord(_Record, tag="page"):
    """A full page of the trade log."""

    page: Page


class TradeLogRecord(_Record, tag="tape", omit_defaults=True):
    count: int
    open_page: Page
    last_rows: dict[int, int]  # By series index.
    busted: list[int]
    corrected: dict[int, Totals]
    successors: dict[int, int] = {}


Record = MarketRecord | SeriesRecord | FinishedRecord | TimerRecord | PageRecord | TradeLogRecord


def record_of(kind: type[R], source: object, /, **given: Any) -> R:
    """Build a record from the values given, and from `source` for the rest."""
    values = [given[n] if n in given else getattr(source, n) for n in kind.__struct_fields__]
    return kind(*values)


def assign(target: object, record: Struct, skip: Iterable[str] = ()) -> None:
    """Set a record's fields on a live object, apart from those that need more than a copy."""
    for name in record.__struct_fields__:
        if name not in skip:
            setattr(target, name, getattr(record, name))
