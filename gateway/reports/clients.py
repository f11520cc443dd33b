"""A FIX session joined to its port in the core, with what it has asked for and sent."""

from collections import deque
from typing import Final, Generic, TypeVar, final
from zlib import crc32

from librt.strings import BytesWriter
from mypy_extensions import i64, mypyc_attr

from strikebook.engine.commands import Disconnect
from strikebook.engine.model.order import MIRRORED, SELF_TRADE, Capacity, Order, TimeInForce
from strikebook.engine.model.participants import Port
from strikebook.engine.reasons import Reason
from strikebook.gateway.codec.message import Fields
from strikebook.gateway.reports.drop_copy import DropCopy
from strikebook.gateway.reports.expiry import without_expiry
from strikebook.gateway.session.session import Session

KEPT: Final = 10_000
_TWO: Final = ord("2")
_FORMER_KEPT: Final = 32  # Of the orders that have had one ClOrdID.
_PRIME: Final = (1 << 40) - 87
_TIMES_IN_FORCE: Final = list(TimeInForce)
_Value = TypeVar("_Value")

# Cancel on disconnect: the level in the settings, which a Logon may raise but never lower.
CANCEL_NOTHING: Final = 0
CANCEL_DAY_ORDERS: Final = 1
CANCEL_ALL_ORDERS: Final = 2


@final
class Recent(Generic[_Value]):
    """Holds at least the last KEPT entries, in two generations so that forgetting is cheap."""

    def __init__(self) -> None:
        self.newer: dict[bytes, _Value] = {}
        self.older: dict[bytes, _Value] = {}
        self.has_forgotten = False

    def add(self, key: bytes, value: _Value) -> None:
        if len(self.newer) >= KEPT:
            self.has_forgotten = len(self.older) > 0
            self.older = self.newer
            self.newer = {}
        self.newer[key] = value

    def get(self, key: bytes) -> _Value | None:
        return self.newer.get(key, self.older.get(key))


@mypyc_attr(allow_interpreted_subclasses=True)
class Onlooker:
    """Hears the refusals that never reach the core, for drop copies in another dialect."""

    def rejected(self, fields: Fields, reason: Reason, detail: str) -> None:
        """A new order has been rejected, under the last ExecID."""

    def refused(
        self, request: int, request_id: bytes, order: Order, reason: Reason, detail: str
    ) -> None:
        """A cancel or a replace has been refused. `request` is CxlRejResponseTo."""


@final
class Client:
    """Its ExecutionReports can be held back, so that a quote's acknowledgment goes first."""

    def __init__(self, session: Session, port: Port, capacity: Capacity) -> None:
        self.session = session
        self.port = port
        self.capacity = capacity  # For orders that give none.
        self.cancel_level = 0  # As its latest Logon asked.
        self.self_trade = 0  # The flags that its latest Logon made the default.
        self.drop_copy: DropCopy | None = None  # Set if it is a drop-copy session.
        self.copies: list[DropCopy] = []  # Its firm's drop-copy sessions.
        self.onlooker: Onlooker | None = None
        self.is_stand_in = False  # For a session of another dialect: only its copies are sent.
        # Pillar reports that await their hour: a market, an echo and the rest of the body. For an
        # order that is still open there is no market, but its port's name and its ClOrdID.
        self.held_back: deque[tuple[bytes, bytes, bytes]] = deque()
        # NYSE's code for the latest breach, by firm and root. No root stands for every class.
        self.breaches: dict[str, dict[str, int]] = {}
        self.renamed: Recent[bytes] = Recent()  # Each replaced ClOrdID, and the one that followed.
        # By ClOrdID, in pairs: terms that have since changed, and the OrderID that they passed to.
        self.former: Recent[list[int]] = Recent()
        self.cancels: Recent[int] = Recent()  # Each cancel's ClOrdID, and its order's OrderID.
        self.requests: Recent[bytes] = Recent()  # Its quotes and bulk cancels, each with its `day`.
        self.day = b""  # The wall clock's milliseconds when the day began; empty on the first.
        self.earlier_ids = 0  # The last OrderID of earlier days.
        # While a request with a route is carried out: the route, and the request's ClOrdID.
        self.route = b""
        self.routed_id = b""
        self.holding = False
        self.rewording = False  # The answer being written is of a colleague's order with an expiry.
        self._held: list[tuple[bytes, bytes]] = []  # MsgType and body.
        self._draft = BytesWriter()

    def speaks_42(self) -> bool:
        return self.session.validator.begin_string[6] == _TWO

    def keep_terms(self, order: Order, quantity: int) -> None:
        """Remember an order as it was entered, before a replace or a bust changes it."""
        former = self.former.get(order.client_id)
        kept = [terms_of(order, quantity), order.id]
        self.former.add(order.client_id, former[2 - 2 * _FORMER_KEPT :] + kept if former else kept)

    def note_replace(self, previous_id: bytes, order: Order) -> None:
        self.renamed.add(previous_id, order.client_id)
        former = self.former.get(previous_id)
        if former:
            former[-1] = order.id

    def begin_report(self) -> BytesWriter:
        if not self.holding and not self.copies and not self.rewording:
            return self.session.begin(b"8")
        self._draft.truncate(0)
        return self._draft

    def finish_report(self) -> None:
        if not self.holding and not self.copies:
            self.session.finish()
            return
        body = self._draft.getvalue()
        if not self.is_stand_in:
            self.send_in_turn(b"8", body)
        for drop_copy in self.copies:
            drop_copy.send(self.session.wire_comp_id, body)

    def finish_answer(self) -> None:
        """End a report that tells of no event, and so is not copied."""
        if self.rewording:
            self.rewording = False
            self._send(b"8", without_expiry(self._draft.getvalue()))
        elif self.copies:
            self._send(b"8", self._draft.getvalue())
        else:
            self.session.finish()

    def release_reports(self) -> None:
        """Stop holding, and send what was held."""
        self.holding = False
        if self._held:
            for msg_type, body in self._held:
                self._send(msg_type, body)
            self._held.clear()

    def send_in_turn(self, msg_type: bytes, body: bytes) -> None:
        """Send a message behind any reports that are held."""
        if self.holding:
            self._held.append((msg_type, body))
        else:
            self._send(msg_type, body)

    def send(self, msg_type: bytes, body: bytes) -> None:
        """Answer the request that is being carried out."""
        self._send(msg_type, self.route + body)

    def _send(self, msg_type: bytes, body: bytes) -> None:
        self.session.begin(msg_type).write(body)
        self.session.finish()


def terms_of(order: Order, quantity: int) -> int:
    """Return a digest of what an order's message asked for, however it was spelt.

    Self-trade prevention is left out, since a Logon can change its default.
    """
    echo = order.echo
    strategy = order.series.strategy
    digest: i64 = order.series.index
    if strategy is not None:  # Its book is made anew each day, with another index.
        digest = strategy.shares % _PRIME
        for leg in strategy.legs:
            digest = _mix(_mix(digest, leg.series.index), leg.side * leg.ratio)
    owner = crc32(_echoed(echo, b"\x011=") + _echoed(echo, b"\x01548=")) if echo else 0
    digest = _mix(digest, owner)
    digest = _mix(_mix(digest, order.side * quantity), order.limit % _PRIME)
    digest = _mix(digest, order.flags & ~(SELF_TRADE | MIRRORED))
    digest = _mix(digest, _TIMES_IN_FORCE.index(order.time_in_force))
    terms = order.terms
    if terms is not None:
        ends = terms.expire_date + terms.expires_at % _PRIME
        for number in [terms.stop_price, terms.display_size, terms.minimum_size, ends]:
            if number:  # An order may gain empty terms as it trades.
                digest = _mix(digest, number)
    return digest


def _mix(digest: i64, number: i64) -> i64:
    return (digest * 4_194_301 + number) % _PRIME


def _echoed(echo: bytes, prefix: bytes) -> bytes:
    at = echo.find(prefix)
    return b"" if at < 0 else echo[at : echo.find(b"\x01", at + 1)]


def known_order(client: Client, client_id: bytes, port: Port | None = None) -> Order | None:
    """Find the latest order to have had a ClOrdID, or to have been cancelled under it."""
    port = port or client.port
    order = _named_order(client, port, client_id)
    cancelled_id = client.cancels.get(client_id)
    if cancelled_id is None or (order is not None and (order.leaves or order.id >= cancelled_id)):
        return order
    return port.find_by_id(cancelled_id) or order


def _named_order(client: Client, port: Port, client_id: bytes) -> Order | None:
    """Follow its replaces. Their OrderIDs tell it from other orders that had the same names."""
    tried, wanted = set(), 0
    name: bytes | None = client_id
    while name is not None and name not in tried:
        order, former = port.find(name), client.former.get(name)
        successor = former[-1] if former else 0
        if wanted:
            if order is None or order.id != wanted:
                order = port.finished.numbered(port, wanted)
        elif order is not None and order.id < successor and not order.leaves:
            order = None
        if order is not None:
            return order
        tried.add(name)
        name, wanted = client.renamed.get(name), successor
    return None


def disconnect_command(client: Client, setting: bool | str) -> Disconnect | None:
    """Return what the end of a connection cancels. `setting` is false, true or "all"."""
    configured = (
        CANCEL_ALL_ORDERS if setting == "all" else CANCEL_DAY_ORDERS if setting else CANCEL_NOTHING
    )
    level = max(configured, client.cancel_level)
    return Disconnect(client.port.name, level == CANCEL_ALL_ORDERS) if level else None
