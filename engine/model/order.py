"""An order, or one side of a quote: its sender's terms and its place in the book."""

from __future__ import annotations

from enum import Enum
from typing import TYPE_CHECKING, Final, final

from mypy_extensions import mypyc_attr

from strikebook.engine.prices import BUY, UNPRICED_BUY, UNPRICED_SELL

if TYPE_CHECKING:
    from strikebook.engine.model.level import Level
    from strikebook.engine.model.participants import Port
    from strikebook.engine.model.series import Series
    from strikebook.engine.reasons import Reason


class TimeInForce(Enum):
    DAY = "day"
    GTC = "gtc"
    OPENING = "opening"  # Auction-only: MOO, LOO or IO.
    IOC = "ioc"
    FOK = "fok"
    GTX = "gtx"


class Capacity(Enum):
    CUSTOMER = "customer"
    FIRM = "firm"
    BROKER = "broker"
    MARKET_MAKER = "market_maker"
    AWAY_MARKET_MAKER = "away_market_maker"
    PROFESSIONAL = "professional"


# Order.flags: what the sender asked for. Snapshots hold these bits, so never renumber one.
MARKET: Final = 1 << 0
STOP: Final = 1 << 1  # With Terms.stop_price. A Stop Order also has MARKET.
QUOTE: Final = 1 << 2
IMBALANCE_OFFSET: Final = 1 << 3
RESERVE: Final = 1 << 4  # With Terms.display_size.
NON_DISPLAYED: Final = 1 << 5
ALL_OR_NONE: Final = 1 << 6
MINIMUM_SIZE: Final = 1 << 7  # With Terms.minimum_size.
ROUTABLE: Final = 1 << 8  # Asked for in so many words; it changes only an IOC order.
NON_ROUTABLE: Final = 1 << 9  # Non-Routable Limit or PNP, by rule set.
ALO: Final = 1 << 10
ISO: Final = 1 << 11
CANCEL_IF_REPRICED: Final = 1 << 12
CANCEL_AFTER_REPRICE: Final = 1 << 13  # Cancel rather than stay once its one move is used.
ROUTE_IF_LOCKED: Final = 1 << 14
STP_NEWEST: Final = 1 << 15  # Both self-trade bits together cancel both orders.
STP_OLDEST: Final = 1 << 16
REPRICING: Final = 1 << 17  # RPNP or MMRP.
LIGHT_ONLY: Final = 1 << 18  # MMLO.
DIRECTED: Final = 1 << 19  # With Terms.directed_to.
CUBE: Final = 1 << 20  # On no order: a rule set that offers it has CUBE Auctions and GTX Orders.
AUTO_MATCH: Final = 1 << 21  # On a Contra Order, with MARKET if it has no auto-match limit.
COMPLEX: Final = 1 << 22  # Its series is a strategy's book, and its side and price canonical.
MIRRORED: Final = 1 << 23  # Its sender wrote the strategy's mirror image.
COMPLEX_ONLY: Final = 1 << 24  # It never trades with the leg markets.
START_AUCTION: Final = 1 << 25  # It asks for a COA.
WITH_STOCK: Final = 1 << 26  # On no order: a rule set that offers it has stock legs.

SELF_TRADE: Final = STP_NEWEST | STP_OLDEST
UNDISPLAYED: Final = NON_DISPLAYED | ALL_OR_NONE
NEVER_ROUTES: Final = QUOTE | UNDISPLAYED | NON_ROUTABLE | ALO | ISO | REPRICING

# Order.marks: what has happened to it. Snapshots hold these bits too.
HELD: Final = 1 << 0  # Accepted in an Auction Processing Period and not yet processed.
INSTRUCTED: Final = 1 << 1  # An instruction for it is held.
SWEEPING: Final = 1 << 2  # An ISO on arrival.
MOVE_USED: Final = 1 << 3  # It has had its one further repricing.
THROUGH_HALT: Final = 1 << 4  # It was resting when the halt began, or is undisplayed and carried.
ELECTED: Final = 1 << 5
NO_BID_SELL: Final = 1 << 6
CANCELLED: Final = 1 << 7
EXPIRED: Final = 1 << 8
CANCELLING: Final = 1 << 9  # Off the book, and cancelled once its routed part is accounted for.
WALKING: Final = 1 << 10  # Under Trade Collar Protection.
DISPLAYED_ONLY: Final = 1 << 11  # An MMLO on arrival, or a leg.
FOLLOWING: Final = 1 << 12  # An RPNP or MMRP that has been displayed.
TOOK_OTHER_SIDE: Final = 1 << 13  # A quote whose cancel took its other side too.
EXPOSED: Final = 1 << 14  # The subject of a running auction, so that it cannot be changed.
LEG: Final = 1 << 15  # It stands in for one leg of a complex order, and is not reported.
CROSSING: Final = 1 << 16  # A side of a cross that was held.
HELD_IN_PAIR: Final = 1 << 17  # A side of a two-sided quote that was held.
UNREPORTED: Final = 1 << 18  # A quote that a breach cancels, whose owner is not to be told.
AMENDED: Final = 1 << 19  # A replacement that changes something which only its gateway reads.

_NO_DESK: Final = b"\x01"  # A sub-identifier that no FIX field can hold.

# Priority categories, 6.76P-O(e).
MARKET_ORDERS: Final = 1
DISPLAY_ORDERS: Final = 2
NON_DISPLAY_ORDERS: Final = 3


@final
class Found:
    """The market as an arrival found it, before its own trades moved it. Arca 6.60(a)(1)."""

    def __init__(self, own_side: int, touch: int, collar: int) -> None:
        self.own_side = own_side  # For a buy, the NBB.
        self.touch = touch
        self.collar = collar
        self.last_sale = 0  # With what a CUBE Auction left.

    def is_wide(self, side: int) -> bool:
        """A missing bid counts as zero (reading 19). Arca 6.60(a)(1)(i)."""
        return side * (self.touch - self.own_side) > self.collar


@final
@mypyc_attr(acyclic=True)
class Terms:
    """What few orders have, kept apart so that a plain order does not carry it."""

    def __init__(self) -> None:
        self.stop_price = 0
        self.display_size = 0
        self.minimum_size = 0
        self.sub_id = b""  # Narrows self-trade prevention; empty for the whole firm.
        self.mmid = b""  # The Market Maker id and the desk, whose limits and blocks apply to it.
        self.desk = b""
        self.directed_to = ""
        # Either makes a GTC order Good Till Date. With both, the time decides.
        self.expire_date = 0  # YYYYMMDD.
        self.expires_at = 0
        self.auction_id = 0  # The auction that a GTX Order is meant for, if it names one.
        self.responses_up_to = 0  # Set while it trades with what a CUBE Auction has left.
        self.found: Found | None = None  # Set while it ends a CUBE Auction under Rule 6.60.
        self.rested_before = 0  # On a leg: the latest working time that it may meet.
        self.first_id = 0  # On a replacement that took over fills: the first id in its chain.
        self.public_id = 0  # The gateway's, once it has told the owner that a refill has a new id.
        self.leg_notionals: list[int] = []  # For each leg, the sum of price times units.
        self.hidden: Order | None = None  # A Reserve Order's hidden part, while it rests.
        self.collar_ends = 0
        self.cancel_reason: Reason | None = None  # Set with CANCELLING, or to wait out EXPOSED.
        self.cancel_request = b""


@final
@mypyc_attr(acyclic=True)
class Order:
    """The sender builds one, sets any further terms, and submits it.

    The collector never sees orders, so whatever links two of them must unlink them.
    While it is open, `quantity == filled + leaves`.
    """

    def __init__(
        self,
        port: Port,
        client_id: bytes,
        series: Series,
        side: int,
        quantity: int,
        limit: int,
        flags: int,
        time_in_force: TimeInForce,
        capacity: Capacity,
    ) -> None:
        if flags & MARKET:
            limit = UNPRICED_BUY if side == BUY else UNPRICED_SELL
        self.port = port
        self.client_id = client_id
        self.series = series
        self.side = side
        self.quantity = quantity
        self.limit = limit
        self.flags = flags
        self.time_in_force = time_in_force
        self.capacity = capacity
        self.terms: Terms | None = None
        self.echo = b""  # The gateway's own bytes, to repeat in reports.

        self.id = 0  # From 1 once accepted.
        self.marks = 0
        self.leaves = 0
        self.filled = 0
        self.notional = 0  # The sum of price times quantity over its fills.
        self.routed = 0  # The part of `leaves` that is at an away market.
        self.cap = limit  # The milder of its limit and its Trading Collar.

        self.working = 0
        self.display = 0  # 0 if it is not displayed.
        self.priority = DISPLAY_ORDERS
        self.stamp = 0  # Its working time, as a count.
        self.resting = 0  # The quantity in this place in the book.
        self.level: Level | None = None
        self.ahead: Order | None = None
        self.behind: Order | None = None
        self.parent: Order | None = None  # Set on a Reserve Order's hidden part.

    def more_terms(self) -> Terms:
        if self.terms is None:
            self.terms = Terms()
        return self.terms

    def identify(self, mmid: bytes, desk: bytes, whole_firm: bool) -> None:
        """Say whose it is within its firm, once its flags are set. Either name may be empty.

        Unless it is of the `whole_firm`, self-trade prevention compares the desks, and an order
        with no desk is of one owner only with others that have none.
        """
        if mmid or desk:
            terms = self.more_terms()
            terms.mmid = mmid
            terms.desk = desk
        if self.flags & SELF_TRADE and not whole_firm:
            self.more_terms().sub_id = desk or _NO_DESK

    def first_id(self) -> int:
        """Return the id that its fills go by, which a cancel/replace does not change."""
        terms = self.terms
        return terms.first_id if terms is not None and terms.first_id else self.id

    def public_id(self) -> int:
        """Return the id that Deep shows. The rules never read it."""
        terms = self.terms
        return terms.public_id if terms is not None and terms.public_id else self.id

    def sign(self) -> int:
        """Return what turns a complex order's side and price back into its sender's."""
        return -1 if self.flags & MIRRORED else 1

    def owner(self) -> Order:
        """Return the order that this place in the book belongs to."""
        return self if self.parent is None else self.parent

    def hidden(self) -> Order | None:
        return None if self.terms is None else self.terms.hidden

    def local(self) -> int:
        """Return the open quantity that can trade here."""
        return 0 if self.marks & CANCELLING else self.leaves - self.routed

    def has_expiry(self) -> bool:
        terms = self.terms
        return terms is not None and (terms.expire_date != 0 or terms.expires_at != 0)

    def is_immediate(self) -> bool:
        return self.time_in_force is TimeInForce.IOC or self.time_in_force is TimeInForce.FOK

    def is_whole(self) -> bool:
        """Say whether it must trade all at once or not at all."""
        return self.flags & ALL_OR_NONE != 0 or self.time_in_force is TimeInForce.FOK

    def may_route(self) -> bool:
        """Arca 6.76AP-O(b) and American 925.1NY(a)(2)."""
        if self.flags & NEVER_ROUTES or self.time_in_force is TimeInForce.GTX:
            return False
        return self.flags & ROUTABLE != 0 or not self.is_immediate()

    def limit_display(self) -> int:
        """Return its display price when nothing holds it back."""
        unseen = self.flags & (MARKET | UNDISPLAYED | COMPLEX) or self.is_for_auction()
        return 0 if unseen else self.limit

    def is_for_auction(self) -> bool:
        """Such an order is never displayed, but ranks as if it were."""
        return self.time_in_force is TimeInForce.OPENING or self.time_in_force is TimeInForce.GTX

    def awaits_election(self) -> bool:
        return self.flags & STOP != 0 and self.marks & ELECTED == 0


def by_entry(order: Order) -> int:
    """A sort key: the order of acceptance."""
    return order.id


def by_time(order: Order) -> int:
    """A sort key: working time."""
    return order.stamp
