"""What the referee remembers: each order as it was reported, and depth as it was last seen."""

from dataclasses import dataclass, field
from typing import NamedTuple

from strikebook.engine.model import order as bits
from strikebook.engine.model.auction_state import Imbalance
from strikebook.engine.model.order import Capacity, Order, TimeInForce
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.parameters import ClassParameters
from strikebook.engine.prices import BUY, MAX_PRICE, SELL

SIDES = (BUY, SELL)
IMMEDIATE = (TimeInForce.IOC, TimeInForce.FOK)
_NO_ROUTE = bits.QUOTE | bits.NON_DISPLAYED | bits.ALL_OR_NONE | bits.NON_ROUTABLE
_NO_ROUTE |= bits.ALO | bits.ISO | bits.REPRICING | bits.COMPLEX


class Entry:
    """An accepted order or side of a quote. Its quantities are counted here, from the reports."""

    def __init__(self, order: Order, book: "Book", name: str, step: int) -> None:
        terms = order.terms
        self.order, self.book, self.name, self.id = order, book, name, order.id
        self.side, self.limit, self.flags = order.side, order.limit, order.flags
        self.time_in_force = order.time_in_force
        self.port, self.firm = order.port.name, order.port.firm.name
        self.customer = order.capacity is Capacity.CUSTOMER
        self.all_or_none = bool(order.flags & bits.ALL_OR_NONE)
        self.whole = self.all_or_none or order.time_in_force is TimeInForce.FOK
        self.minimum = terms.minimum_size if terms else 0
        self.display_size = terms.display_size if terms else 0
        self.stop = terms.stop_price if terms else 0  # Until it is elected.
        self.expires_at = terms.expires_at if terms else 0
        self.expire_date = terms.expire_date if terms else 0
        self.self_trade_id = order.port.self_trade_id
        self.sub_id = terms.sub_id if terms else b""
        self.quantity = self.open = order.quantity
        self.filled = self.routed = 0
        self.arrived = step
        self.held = book.phase is Phase.AUCTION_PROCESSING
        self.exposed = False  # It is the subject of a CUBE Auction or a COA.
        self.retimed = self.held or bool(self.stop)  # Its working time may not be its entry's.
        self.collar = 0  # The furthest price that its collar allows, if it has one.
        self.deadline = 0  # When its collar's timer ends.
        self.walked_to = -1  # Its display price when that timer began, under Rule 6.60.
        self.sale_reached = False  # A last sale has reached its stop price in this step.
        self.oversized = False
        self.unvalued = False  # An auction left it over its firm's notional limit.
        self.restated = self.renewed = -1  # The last steps that repriced it, and that retimed it.
        self.restated_twice = -1
        self.worst = 0  # Its worst working price in the last step that repriced it.
        self.through_halt = False
        self.two_sided = False  # It came in a quote with both sides.
        self.doomed = False  # A risk control or a disconnect has called for its cancel.

    @property
    def local(self) -> int:
        # No report tells of an unasked cancel that is waiting for a route.
        return 0 if self.order.marks & bits.CANCELLING else self.open - self.routed

    @property
    def routable(self) -> bool:
        return not self.flags & _NO_ROUTE

    def reaches(self, price: int) -> bool:
        return self.side * self.limit >= self.side * price

    def is_kin(self, other: "Entry") -> bool:
        """Say whether self-trade prevention stands between them. 6.62P-O(i)(2)."""
        if not (self.flags & bits.SELF_TRADE and other.flags & bits.SELF_TRADE):
            return False
        if self.self_trade_id or other.self_trade_id:
            return self.self_trade_id == other.self_trade_id
        alike = not self.sub_id or not other.sub_id or self.sub_id == other.sub_id
        return self.firm == other.firm and alike


class Place(NamedTuple):
    """One line of depth. Equal places in two looks at a book have stood there throughout."""

    entry: Entry
    working: int
    display: int
    category: int
    stamp: int
    size: int


_new_tuple = tuple.__new__  # Twice as fast as calling Place.

Depth = dict[int, list[Place]]


@dataclass(eq=False)
class Book:
    """A series or a strategy."""

    series: Series
    phase: Phase
    entries: dict[int, Entry] = field(default_factory=dict)  # The open ones.
    depth: Depth = field(default_factory=lambda: {BUY: [], SELL: []})  # Before this step.
    opened: int = -1  # The step in which it last opened.
    references: dict[int, int] = field(default_factory=dict)  # For collars, after its auction.
    triggered: int = 0
    imbalance: Imbalance | None = None
    changed: int = 0  # The time of the last step that touched it.
    concluded: int = -1  # The step in which its last COA ended.
    could_leg: bool = False  # The leg markets could fill some of its COA's order.
    coa_began: int = 0  # The last order id before its latest COA.
    auctioned: Entry | None = None  # The subject of its running CUBE Auction or COA.
    cube_range: tuple[int, int] = (0, 0)  # The bound at the start, and the initiating price.
    suspended: bool = False
    forced: bool = False
    not_before: int = 0
    least_collar: int = MAX_PRICE  # The narrowest that relief has given it.
    relief: dict[str, int] = field(default_factory=dict)

    @property
    def parameters(self) -> ClassParameters:
        return self.series.option_class.parameters

    def away(self, side: int) -> int:
        return self.series.side(side).away_price

    def shown(self, side: int) -> tuple[int, int, bool]:
        """Return a side's best displayed price now, its size, and whether a Customer is there."""
        for level in reversed(self.series.side(side).levels):
            if level.shown:
                return level.price, level.shown, level.customer > 0
        return 0, 0, False

    def national(self, side: int) -> int:
        local, away = self.shown(side)[0], self.away(side)
        return side * max(side * local, side * away) if local and away else local or away


@dataclass(eq=False)
class Trade:
    """A print with its fills, or a route. `before` is the depth that it started from."""

    book: Book
    kind: str
    price: int
    quantity: int
    before: Depth
    taker: Entry | None = None
    maker: Entry | None = None
    parties: list[Entry] = field(default_factory=list)
    reason: str = ""
    claimed: bool = False  # It is a leg of a complex execution that has been reported.
    away: tuple[int, int] = (0, 0)  # The offer and the bid at that moment.
    after_breach: bool = False  # A firm had reached a limit, and had not yet been told.


class Finding(NamedTuple):
    clause: str  # The family and the property, as in `prices.limit`.
    detail: str


class Ledger:
    def __init__(self) -> None:
        self.now = 0
        self.step = 0
        self.rescheduled = False  # The calendar has changed at short notice.
        self.books: dict[Series, Book] = {}
        self.entries: dict[int, Entry] = {}
        self.findings: dict[str, Finding] = {}  # The first of each clause.
        # What the current step has done.
        self.touched: dict[Book, None] = {}
        self.trades: dict[int, Trade] = {}
        self.quoted: dict[
            tuple[str, int], int
        ] = {}  # An arriving quote's prices, by port and side.
        self.routes: list[Trade] = []
        self.fills: dict[Entry, int] = {}
        self.cancels: list[tuple[Entry, int, str]] = []

    def object(self, clause: str, detail: str) -> None:
        self.findings.setdefault(clause, Finding(clause, detail))

    def book(self, series: Series) -> Book:
        book = self.books.get(series)
        if book is None:
            book = self.books[series] = Book(series, series.phase)
        return book

    def look(self, book: Book) -> Depth:
        """Read the depth, with each priority category worked out afresh. 6.76P-O(e)."""
        is_open = book.phase is Phase.CONTINUOUS
        depth: Depth = {BUY: [], SELL: []}
        for side in SIDES:
            for place in book.series.side(side).orders():
                entry = self.entries[(place.parent or place).id]
                if place.parent is not None:
                    category = 3
                elif entry.flags & bits.MARKET and not place.marks & bits.WALKING:
                    category = 1  # One collared under 6.60 ranks by time (reading 21).
                else:
                    category = 2 if place.display == place.working or not is_open else 3
                line = (entry, place.working, place.display, category, place.stamp, place.resting)
                depth[side].append(_new_tuple(Place, line))
        return depth

    def next_step(self) -> None:
        self.step += 1
        self.quoted = {}
        for record in (self.touched, self.trades, self.routes, self.fills, self.cancels):
            record.clear()


def survivors(before: list[Place], after: list[Place]) -> list[Place]:
    """Return the places that kept their prices and time through a step, at their final size."""
    stood = {place[:5] for place in before}
    return [place for place in after if place[:5] in stood]
