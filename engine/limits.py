"""A firm's risk limits, and a session's. Journals hold these, so never rename a field."""

from typing import Literal

from msgspec import UNSET, Struct, UnsetType

from strikebook.engine.parameters import Band
from strikebook.engine.prices import MILLISECOND, SECOND

Control = Literal["transactions", "volume", "percentage"]
BreachAction = Literal["notify", "block", "cancel-and-block"]
Refusable = Literal["market", "moo", "ioc-iso", "day-iso"]

MAX_BANDS = 10
ALLOWED_LIMITS = {
    "transactions": (3, 2_000),
    "volume": (20, 500_000),
    "percentage": (100, 200_000),
    "global": (25, 100),
    "duplicates": (1, 100_000),
    "order_rate": (1, 100_000),
}
ALLOWED_WINDOW_NS = (100 * MILLISECOND, 300 * SECOND)


class ActivityLimit(Struct, frozen=True, kw_only=True):
    """Counted in each class apart, and for orders and quotes apart. No `root` means any class."""

    control: Control
    limit: int
    window_ns: int = SECOND
    action: BreachAction = "cancel-and-block"
    applies_to: Literal["orders", "quotes", "both"] = "both"
    root: str = ""
    count_ioc: bool = True
    count_gtx: bool | UnsetType = UNSET  # Unset is true.


# For a Market Maker that must have an activity limit and has set none: the widest allowed.
DEFAULT_ACTIVITY = ActivityLimit(control="transactions", limit=2_000, window_ns=100 * MILLISECOND)


class GlobalLimit(Struct, frozen=True, kw_only=True):
    """A limit on breaches of the activity limits, over all classes."""

    limit: int
    window_ns: int = SECOND
    action: BreachAction = "cancel-and-block"


class CreditLimit(Struct, frozen=True, kw_only=True):
    """The limit is a price, as a notional is. A `warn_percent` of 0 is no warning."""

    limit: int
    warn_percent: int = 0
    action: BreachAction = "block"


class CountLimit(Struct, frozen=True, kw_only=True):
    """So many orders are accepted in any one window."""

    limit: int
    window_ns: int = SECOND


class Scope(Struct, frozen=True, kw_only=True):
    """Whose limits they are within a firm, and who set them."""

    mmid: str = ""
    desk: str = ""
    by_clearing: bool = False

    def key(self) -> tuple[str, str, bool]:
        return self.mmid, self.desk, self.by_clearing


class RiskLimits(Struct, frozen=True, kw_only=True):
    """A maximum of 0 is no limit. The notional is a price: premium x quantity x multiplier."""

    max_quantity: int = 0
    max_notional: int = 0
    activity: tuple[ActivityLimit, ...] = ()
    breaches: GlobalLimit | None = None
    # What is unset is left out of the state hash.
    credit: CreditLimit | UnsetType = UNSET
    duplicates: CountLimit | UnsetType = UNSET
    order_rate: CountLimit | UnsetType = UNSET
    restricted: tuple[str, ...] | UnsetType = UNSET  # Roots and underlyings.
    refuse: tuple[Refusable, ...] | UnsetType = UNSET
    price_bands: tuple[Band, ...] | UnsetType = UNSET
    sessions: tuple[str, ...] | UnsetType = UNSET  # Ports that belong to this MMID or desk.


class RiskRules(Struct, frozen=True, kw_only=True):
    """How risk controls work for every firm."""

    block_on_failed_quote: bool = False  # In every class, whatever its own parameter.
    size_limits_on_quotes: bool = True
    require_activity_limit: bool = False
    global_limit_cancels: bool = False
    report_quote_cancels: bool = True


NYSE_RULES = RiskRules(
    block_on_failed_quote=True,
    size_limits_on_quotes=False,
    require_activity_limit=True,
    global_limit_cancels=True,
    report_quote_cancels=False,
)


class SessionLimits(Struct, frozen=True, kw_only=True):
    """What one session may make the exchange keep."""

    max_open_orders: int = 2_000_000
    max_stops: int = 100_000
    max_strategies: int = 100_000
    max_held: int = 1_000_000


def fault_in(limits: RiskLimits) -> str:
    """Return what is wrong with a set of limits, or nothing."""
    if limits.max_quantity < 0 or limits.max_notional < 0:
        return "a maximum cannot be negative"
    rows = [(str(one.control), one.limit, one.window_ns) for one in limits.activity]
    if limits.breaches is not None:
        rows.append(("global", limits.breaches.limit, limits.breaches.window_ns))
    for name, count in (("duplicates", limits.duplicates), ("order_rate", limits.order_rate)):
        if isinstance(count, CountLimit):
            rows.append((name, count.limit, count.window_ns))
    credit = limits.credit
    if isinstance(credit, CreditLimit) and (credit.limit <= 0 or credit.warn_percent > 100):
        return "a credit limit must be above 0, and its warning at most 100 percent"
    if len(limits.price_bands or ()) > MAX_BANDS:
        return f"price protection has at most {MAX_BANDS} bands"
    for control, limit, window_ns in rows:
        least, most = ALLOWED_LIMITS[control]
        if not least <= limit <= most:
            return f"a {control} limit must be from {least:,} to {most:,}, not {limit:,}"
        if not ALLOWED_WINDOW_NS[0] <= window_ns <= ALLOWED_WINDOW_NS[1]:
            return f"the window of a {control} limit must be from 100 to 300,000 ms"
    return ""
