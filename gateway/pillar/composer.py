"""The parts that every pillar report of an order is made of."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from strikebook.engine.model.events import Reports
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import COMPLEX, Order
from strikebook.engine.prices import MAX_PRICE
from strikebook.gateway.codec.message import Message
from strikebook.gateway.codec.writers import put, put_decimal, put_int
from strikebook.gateway.pillar import legs, others
from strikebook.gateway.pillar.echo import MAY_SET_PRICE, field_of, header_of, write_header
from strikebook.gateway.pillar.fills import market_of
from strikebook.gateway.pillar.membership import Members, Membership
from strikebook.gateway.pillar.outlet import Outlet
from strikebook.gateway.reports.clients import Client
from strikebook.gateway.reports.router import ReportRouter
from strikebook.gateway.reports.routes import is_pillar_echo

# ExecTransType, ExecType and OrdStatus.
ACCEPTED: Final = b"20=0\x01150=0\x0139=0\x01"
PARTLY_FILLED: Final = b"20=0\x01150=1\x0139=1\x01"
FILLED: Final = b"20=0\x01150=2\x0139=2\x01"
DONE_FOR_DAY: Final = b"20=0\x01150=3\x0139=3\x01"
CANCELLED: Final = b"20=0\x01150=4\x0139=4\x01"
REPLACED: Final = b"20=0\x01150=5\x0139=5\x01"
PENDING_CANCEL: Final = b"20=0\x01150=6\x0139=6\x01"
REJECTED: Final = b"20=0\x01150=8\x0139=8\x01"
RESTATED: Final = b"20=0\x01150=D\x0139=0\x01"
RESTATED_IN_PART: Final = b"20=0\x01150=D\x0139=1\x01"
PENDING_REPLACE: Final = b"20=0\x01150=E\x0139=E\x01"
PENDING_MODIFY: Final = b"20=0\x01150=M\x0139=M\x01"
NO_FILL: Final = b"31=0\x0132=0\x01"
LONGEST_ID: Final = 20


class Composer(Reports):
    """With no `member`, it writes another dialect's session's reports for pillar drop copies."""

    def __init__(
        self, client: Client, member: Membership | None, members: Members, router: ReportRouter
    ) -> None:
        self.client = client
        self.router = router
        self._member = member
        self._outlet = Outlet(client, member, members, router)
        self._request: Message | None = None
        self._is_foreign = False  # The order in hand came in another dialect.
        self._scratch = BytesWriter()
        # An acknowledgement that awaits the order's working price, with its echo and its start.
        self._unanswered: Order | None = None
        self._answer = (b"", b"")

    def _answer_now(self) -> None:
        order = self._unanswered
        if order is not None:
            self._unanswered = None
            echo, rest = self._answer
            out = self._outlet.begin(b"8", market_of(order.series), echo)
            out.write(echo + rest)
            put_working_price(out, order)
            self._outlet.finish_report(out, True)

    def _tell(self, order: Order, request_id: bytes, kind: bytes, extra: bytes) -> None:
        """Report what is no fill. `request_id` is that of the cancel or replace that it answers."""
        request = self._request if len(request_id) > 0 else None
        is_answer = request is not None
        has_own_header = request is not None and (request.has(116) or request.has(50))
        if order.flags & COMPLEX or has_own_header:
            header = self._asked_header(request_id) if has_own_header else b""
            for echo, rest in self._parts(order, request_id, kind, extra, order.leaves):
                self._send(order, _with_header(echo, header), rest, is_answer)
            return
        out = self._begin(order, request_id or order.client_id, kind)
        if len(request_id) > 0:
            put(out, b"41=", self._fitted(order.client_id))
        out.write(NO_FILL)
        out.write(extra)
        self._outlet.finish_report(out, is_answer)

    def _parts(
        self, order: Order, request_id: bytes, kind: bytes, extra: bytes, leaves: int
    ) -> list[tuple[bytes, bytes]]:
        """Return the echo and the rest of the order's report, and then of each leg's."""
        echo, out = self._echo(order), self._scratch
        levels = [(echo, 1)]
        if order.flags & COMPLEX:
            levels += [(legs.leg_part(echo, leg), leg.ratio) for leg in legs.sent_legs(order)]
        if request_id:
            extra = self._original(order, order.client_id) + extra
        parts = []
        for repeated, ratio in levels:
            out.truncate(0)
            self._put_names(out, order.public_id(), request_id or order.client_id, kind)
            put_sizes(out, order.quantity * ratio, order.filled * ratio, leaves * ratio)
            parts.append((repeated, out.getvalue() + NO_FILL + extra))
        return parts

    def _send(self, order: Order, echo: bytes, rest: bytes, is_answer: bool) -> None:
        self._answer_now()
        out = self._outlet.begin(b"8", market_of(order.series), echo)
        out.write(echo + rest)
        put_int(out, b"17=", self.router.next_exec_id())
        self._outlet.finish_report(out, is_answer)

    def _begin(self, order: Order, client_id: bytes, kind: bytes) -> BytesWriter:
        """Start a simple order's report, with its totals as they are."""
        out = self._open(order, self._echo(order), order.public_id(), client_id, kind)
        self._put_totals(out, order)
        return out

    def _open(
        self, order: Order, echo: bytes, order_id: i64, client_id: bytes, kind: bytes
    ) -> BytesWriter:
        if self._unanswered is not None:
            self._answer_now()
        out = self._outlet.begin(b"8", market_of(order.series), echo)
        out.write(echo)
        self._put_names(out, order_id, client_id, kind)
        return out

    def _put_names(self, out: BytesWriter, order_id: i64, client_id: bytes, kind: bytes) -> None:
        put_int(out, b"37=", order_id)
        put(out, b"11=", self._fitted(client_id))
        out.write(kind)

    def _fitted(self, client_id: bytes) -> bytes:
        return others.fitted(client_id, LONGEST_ID) if self._is_foreign else client_id

    def _put_totals(self, out: BytesWriter, order: Order) -> None:
        put_int(out, b"17=", self.router.next_exec_id())
        put_sizes(out, order.quantity, order.filled, order.leaves)

    def _original(self, order: Order, client_id: bytes) -> bytes:
        if not is_pillar_echo(order.echo):
            client_id = others.fitted(client_id, LONGEST_ID)
        return b"41=" + client_id + b"\x01"

    def _echo(self, order: Order) -> bytes:
        """Return what the order's report repeats, or a complex order's strategy's."""
        echo = order.echo
        self._is_foreign = not is_pillar_echo(echo)
        if order.flags & COMPLEX:
            return legs.strategy_part(order)
        if self._is_foreign:
            return others.pillar_echo(order)
        return echo[: -len(MAY_SET_PRICE)] if echo.endswith(MAY_SET_PRICE) else echo

    def _asked_header(self, request_id: bytes) -> bytes:
        """Return the header that answers the request being carried out, if it is this one."""
        request, member = self._request, self._member
        if request is None or member is None or not request.equals(11, request_id):
            return b""
        out = BytesWriter()
        write_header(out, member, request)
        return out.getvalue()

    def _market(self) -> Market:
        return self.router.known_market()


def put_sizes(out: BytesWriter, quantity: i64, filled: i64, leaves: i64) -> None:
    put_int(out, b"38=", quantity)
    put_int(out, b"14=", filled)
    put_int(out, b"151=", leaves)


def put_working_price(out: BytesWriter, order: Order) -> None:
    if 0 < order.working <= MAX_PRICE:
        put_decimal(out, b"20004=", order.working)
    is_away = order.display != 0 and order.working != order.display
    out.write(b"20006=1\x01" if is_away else b"20006=0\x01")


def _with_header(echo: bytes, header: bytes) -> bytes:
    """A cancel's own 50 and 116 take the place of the order's."""
    if not header:
        return echo
    own = header_of(echo)
    fields = [header[: header.index(b"\x01") + 1]]
    for name in (b"57=", b"115=", b"116=", b"128="):
        value = field_of(header, b"\x01" + name) or field_of(own, b"\x01" + name)
        if value:
            fields.append(name + value + b"\x01")
    return b"".join(fields) + echo[len(own) :]
