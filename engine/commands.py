"""The inputs that are not orders or quotes. Journals hold these, so never rename a tag or field."""

from typing import Literal

from msgspec import Struct

from strikebook.engine.limits import RiskLimits, RiskRules, Scope
from strikebook.engine.parameters import ClassParameters

KillAction = Literal["cancel-auction-only", "cancel-gtc", "cancel-others", "block", "unblock"]


class CommandError(ValueError):
    """A command was refused, and changed nothing. The message says why."""


class UnknownNameError(CommandError):
    """A command names a series, class, underlying, firm, port or trade that does not exist."""


class _Command(Struct, frozen=True, tag=True):
    pass


class ListClass(_Command, frozen=True):
    """List a class, or change its settings and appointments."""

    root: str
    underlying: str
    parameters: ClassParameters = ClassParameters()
    market_makers: tuple[str, ...] = ()
    lead_market_maker: str = ""


class ListSeries(_Command, frozen=True):
    """List series by OSI symbol. Those already listed or expired are passed over."""

    symbols: tuple[str, ...]


class AddPort(_Command, frozen=True):
    """Give a firm a port to send through: one for each FIX session.

    `self_trade_id` is its ClientID, which stands in for the firm in self-trade prevention.
    """

    name: str
    firm: str
    self_trade_id: str = ""


class ScheduleDay(_Command, frozen=True):
    """Add the next trading day. `date` is YYYYMMDD; sequence numbers restart at `start_ns`.

    A `late_close` class trades for 15 minutes after `close_ns`.
    """

    date: int
    start_ns: int
    pre_open_ns: int
    imbalance_ns: int
    open_ns: int
    close_ns: int


class Reschedule(_Command, frozen=True):
    """Replace the days that have not closed. One that has begun comes first, with its new close."""

    days: tuple[ScheduleDay, ...]


class AwayQuote(_Command, frozen=True):
    """Set a series' ABBO. A side with price 0 or size 0 is empty."""

    series: str
    bid: int
    bid_size: int
    offer: int
    offer_size: int


class UnderlyingQuote(_Command, frozen=True):
    """The Primary Market's quote. A missing side is 0."""

    symbol: str
    bid: int
    offer: int


class UnderlyingTrade(_Command, frozen=True):
    """A trade on the Primary Market."""

    symbol: str
    price: int
    size: int


class HaltUnderlying(_Command, frozen=True):
    """The Primary Market halts or pauses the underlying, which halts its series."""

    symbol: str


class ResumeUnderlying(_Command, frozen=True):
    """The Primary Market's resume message."""

    symbol: str


class TripCircuitBreaker(_Command, frozen=True):
    """The stock market has fallen to Level 1, 2 or 3, and every series halts."""

    level: int


class Disconnect(_Command, frozen=True):
    """Cancel on disconnect. GTC orders stay; auction-only orders go only with `all_orders`."""

    port: str
    all_orders: bool = False


class AwayTrade(_Command, frozen=True):
    """A last sale in a series on another exchange, which may elect stops."""

    series: str
    price: int


class UnderlyingLimitState(_Command, frozen=True):
    """The underlying enters or leaves a Limit Up-Limit Down state. A halt ends it too."""

    symbol: str
    state: Literal["normal", "limit", "straddle"]


class SetRiskLimits(_Command, frozen=True):
    """Replace one set of a firm's limits, and start its counters again."""

    firm: str
    limits: RiskLimits
    scope: Scope = Scope()


class SetRiskRules(_Command, frozen=True):
    rules: RiskRules


class Reinstate(_Command, frozen=True):
    """Lift the blocks that breaches have put on a firm: in one class, or with no root in all."""

    firm: str
    root: str = ""
    scope: Scope = Scope()  # An MMID or a desk alone, whoever set its limits.


class KillSwitch(_Command, frozen=True):
    firm: str
    actions: tuple[KillAction, ...]
    scope: Scope = Scope()


class GrantRelief(_Command, frozen=True):
    """Change widths until the close, in a series, a class (its root) or with "" every series.

    None leaves a value as it is, and 0 lifts what this scope was given.
    """

    scope: str
    trading_collar: int | None = None
    legal_width: int | None = None
    legal_width_multiplier: int | None = None


class HaltSeries(_Command, frozen=True):
    """Halt a series, a class (its root) or with "" every series, until ResumeSeries."""

    scope: str


class ResumeSeries(_Command, frozen=True):
    """Lift the HaltSeries of this same scope. What nothing else halts reopens by auction."""

    scope: str


class DelayOpening(_Command, frozen=True):
    """Conduct no auction before a time, or with None until further notice. The close ends it."""

    scope: str
    until_ns: int | None = None


class ForceOpening(_Command, frozen=True):
    """Open without waiting for the trigger, a Legal Width Quote or Market Maker quotes."""

    scope: str


class BustTrade(_Command, frozen=True):
    """Nullify one of today's trades. Any id of a complex execution busts all of it."""

    trade_id: int


class CorrectTrade(_Command, frozen=True):
    """Put a trade with a new id in the place of one of today's. None leaves a value as it is.

    A complex execution is corrected whole. Its legs go by OSI symbol, and its stock by its own.
    """

    trade_id: int
    price: int | None = None
    quantity: int | None = None
    leg_prices: tuple[tuple[str, int], ...] = ()


Command = (
    ListClass
    | ListSeries
    | AddPort
    | ScheduleDay
    | AwayQuote
    | UnderlyingQuote
    | UnderlyingTrade
    | HaltUnderlying
    | ResumeUnderlying
    | Disconnect
    | AwayTrade
    | UnderlyingLimitState
    | SetRiskLimits
    | SetRiskRules
    | Reinstate
    | KillSwitch
    | GrantRelief
    | HaltSeries
    | ResumeSeries
    | DelayOpening
    | ForceOpening
    | BustTrade
    | CorrectTrade
    | Reschedule
    | TripCircuitBreaker
)
