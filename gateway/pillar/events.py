"""The core's other events as pillar ExecutionReports and OrderCancelRejects."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from strikebook.engine import reasons
from strikebook.engine.entry.instructions import is_reduction
from strikebook.engine.model import order as bits
from strikebook.engine.model.auction_state import Held, auction_of
from strikebook.engine.model.order import COMPLEX, QUOTE, Order, TimeInForce
from strikebook.engine.model.participants import Port
from strikebook.engine.model.risk_state import Breach
from strikebook.engine.model.series import Phase
from strikebook.engine.reasons import Reason
from strikebook.gateway.codec.writers import put, put_char, put_int
from strikebook.gateway.pillar import codes, others, tables
from strikebook.gateway.pillar.composer import (
    ACCEPTED,
    CANCELLED,
    DONE_FOR_DAY,
    LONGEST_ID,
    NO_FILL,
    PENDING_CANCEL,
    PENDING_MODIFY,
    PENDING_REPLACE,
    REJECTED,
    REPLACED,
    RESTATED,
    RESTATED_IN_PART,
    put_sizes,
    put_working_price,
)
from strikebook.gateway.pillar.echo import MAY_SET_PRICE, header_of
from strikebook.gateway.pillar.fills import market_of
from strikebook.gateway.pillar.membership import ALL_NOTICES, REFILL_NOTICES
from strikebook.gateway.pillar.trades import TradeEvents
from strikebook.gateway.reports.ports import ports_of

# CxlRejResponseTo.
CANCEL: Final = 1
REPLACE: Final = 2

# By what waits for an auction: its own code, and that of a request which finds it waiting.
_WAITING: Final = {
    PENDING_CANCEL: (codes.CANCEL_AWAITS_AUCTION, codes.CANCEL_ALREADY_PENDING),
    PENDING_REPLACE: (codes.REPLACE_AWAITS_AUCTION, codes.REPLACE_ALREADY_PENDING),
    PENDING_MODIFY: (codes.MODIFY_AWAITS_AUCTION, codes.MODIFY_ALREADY_PENDING),
}
_CANCEL_TEXTS: Final = [codes.cancel_text(reason) for reason in reasons.REASONS]
_DAY_ENDED: Final = codes.text_field(codes.DONE_FOR_DAY)
_REPRICED_ON_ARRIVAL: Final = bits.NON_ROUTABLE | bits.ALO
_REFILL_IDS: Final = 1 << 62  # A refill's OrderID is this plus its ExecID, which no order's can be.
_HELD_AT_ONCE: Final = 8

# An acknowledgement's 9730, as character codes.
_SETS_NOTHING: Final = 48
_SETS_LOCAL_BEST: Final = 49
_JOINS_NATIONAL_BEST: Final = 52
_SETS_NATIONAL_BEST: Final = 53


class PillarEvents(TradeEvents):
    def accepted(self, order: Order) -> None:
        if not order.flags & QUOTE:
            self._acknowledge(order, ACCEPTED, b"")

    def replaced(self, order: Order, previous_id: bytes, reason: Reason) -> None:
        if reason is reasons.REPLACED:  # It is acknowledged afresh.
            order.echo = order.echo.removesuffix(MAY_SET_PRICE)
        self._acknowledge(order, REPLACED, previous_id)
        if self.client.held_back and not self._market().in_session:
            self._hold_open_order(order)

    def rejected(self, order: Order, reason: Reason) -> None:
        if not order.flags & QUOTE:
            self.reject_order(order, self._error(order, reason))

    def reject_order(self, order: Order, error: codes.PillarError) -> None:
        """A complex order's reject is for the strategy alone."""
        out = self._open(order, self._echo(order), 0, order.client_id, REJECTED)
        put_int(out, b"17=", self.router.next_exec_id())
        put_sizes(out, order.quantity, 0, 0)
        out.write(NO_FILL + codes.text_field(error.code, error.text))
        self._outlet.finish_report(out, True)

    def cancelled(self, order: Order, request_id: bytes, reason: Reason) -> None:
        if order.flags & QUOTE:
            return
        if request_id:
            self._tell(order, request_id, CANCELLED, _CANCEL_TEXTS[reason.index])
        elif reason is reasons.DONE_FOR_DAY:
            self._hold(order, DONE_FOR_DAY, _DAY_ENDED)
        elif reason is reasons.WOULD_REPRICE:
            self._tell(order, b"", CANCELLED, codes.cancel_text(reason, order))
        elif reason is not reasons.SERIES_EXPIRED:
            self._tell(order, b"", CANCELLED, _CANCEL_TEXTS[reason.index])
        elif self._is_before_loading():
            self._hold(order, REJECTED, codes.text_field(codes.REMOVED_OVERNIGHT))
        else:
            self._hold(order, CANCELLED, codes.text_field(codes.EXPIRED))

    def cancel_pending(self, order: Order, request_id: bytes, reason: Reason) -> None:
        if request_id and not order.flags & QUOTE:
            text = codes.text_field(codes.CANCEL_AWAITS_ROUTE)
            self._tell(order, request_id, PENDING_CANCEL, text)

    def noted(self, order: Order, reason: Reason, price: int, quantity: int) -> None:
        if order.flags & QUOTE:
            return
        if reason is reasons.INSTRUCTION_HELD:
            held = auction_of(order.series).held[-1]
            if held.request_id:
                kind = _pending_kind(order, held)
                self._tell(order, held.request_id, kind, codes.text_field(_WAITING[kind][0]))
        elif reason is reasons.RESERVE_REFILLED and self._notices() >= REFILL_NOTICES:
            exec_id = self.router.next_exec_id()
            if self._member is not None:  # Another dialect's order keeps its id on Deep.
                order.more_terms().public_id = _REFILL_IDS + exec_id
            out = self._notice(order, _REFILL_IDS + exec_id, exec_id, ACCEPTED, quantity)
            out.write(b"20007=2\x01")
            self._outlet.finish_report(out, False)

    def restated(self, order: Order, reason: Reason) -> None:
        if order.flags & QUOTE:
            return
        if reason is reasons.GTC_CARRIED:
            self._tell(order, b"", RESTATED_IN_PART if order.filled else RESTATED, b"378=1\x01")
        elif self._notices() >= ALL_NOTICES and not order.flags & COMPLEX:
            exec_id = self.router.next_exec_id()
            out = self._notice(order, order.public_id(), exec_id, RESTATED, order.leaves)
            out.write(b"378=3\x01")
            put_working_price(out, order)
            self._outlet.finish_report(out, False)
        elif self._unanswered is order:
            self._answer_now()

    def cancel_refused(
        self, port: Port, request_id: bytes, client_id: bytes, order: Order | None, reason: Reason
    ) -> None:
        error = self._error(order, reason)
        self.refuse(CANCEL, port, request_id, client_id, order, error)

    def replace_refused(
        self, port: Port, request_id: bytes, client_id: bytes, order: Order | None, reason: Reason
    ) -> None:
        error = self._error(order, reason)
        if error.code == codes.TOO_LATE_TO_CANCEL:
            error = codes.PillarError(codes.TOO_LATE_TO_REPLACE, "", reason)
        self.refuse(REPLACE, port, request_id, client_id, order, error)

    def refuse(
        self,
        request: int,
        port: Port,
        request_id: bytes,
        client_id: bytes,
        order: Order | None,
        error: codes.PillarError,
    ) -> None:
        """Send an OrderCancelReject."""
        member = self._member
        if order is not None:
            market, echo = market_of(order.series), self._echo(order)
        elif member is not None:
            market, echo = member.market, others.header_for(port)
        else:
            return  # It is in neither market's classes.
        if not request_id or (order is not None and order.flags & QUOTE):
            return
        self._answer_now()
        self.router.counters.cancel_rejects += 1
        header = self._asked_header(request_id) or header_of(echo)
        out = self._outlet.begin(b"9", market, header + echo)
        out.write(header)
        put_int(out, b"37=", 0 if order is None else order.public_id())
        put(out, b"11=", others.fitted(request_id, LONGEST_ID))
        if client_id:
            put(out, b"41=", others.fitted(client_id, LONGEST_ID))
        put_int(out, b"39=8\x01434=", request)
        out.write(codes.text_field(error.code, error.text, tables.LONGEST_CANCEL_REJECT_TEXT))
        self._outlet.finish(out)

    def breached(self, breach: Breach) -> None:
        """Nothing is sent, but the rejects that follow a block have the breach's code."""
        code, option_class = codes.code_of(breach.reason, 0), breach.option_class
        if code not in codes.BLOCKING or breach.action == "notify":
            return
        if option_class is None:
            self.client.breaches[breach.firm.name] = {"": code}
        else:
            self.client.breaches.setdefault(breach.firm.name, {})[option_class.root] = code

    def _error(self, order: Order | None, reason: Reason) -> codes.PillarError:
        if order is not None and reason is reasons.INSTRUCTION_PENDING:
            for held in auction_of(order.series).held:
                if held.target is order:
                    return codes.PillarError(_WAITING[_pending_kind(order, held)][1], "", reason)
        if order is not None and reason is reasons.RISK_BLOCKED:
            latest = self.client.breaches.get(order.port.firm.name, {})
            code = latest.get(order.series.option_class.root) or latest.get("")
            if code:
                return codes.PillarError(code, "", reason)
        return codes.error_for(reason, "", order)

    def day_ended(self) -> None:
        for port in ports_of(self._market(), self.client.session.comp_id):
            for order in port.open_orders():
                self._hold_open_order(order)

    def holds_back(self) -> bool:
        return len(self.client.held_back) > 0

    def release_some(self) -> None:
        held_back = self.client.held_back
        for _ in range(min(len(held_back), _HELD_AT_ONCE)):
            market, first, second = held_back.popleft()
            if market:
                out = self._outlet.begin(b"8", market, first)
                out.write(first + second)
                put_int(out, b"17=", self.router.next_exec_id())
                self._outlet.finish_report(out, False)
                continue
            order = self._market().ports[first.decode()].orders.get(second)
            if order is not None:
                for echo, rest in self._parts(order, b"", DONE_FOR_DAY, _DAY_ENDED, 0):
                    self._send(order, echo, rest, False)

    def _hold_open_order(self, order: Order) -> None:
        """A GTC order is done for the day too, unless it has been cancelled by then."""
        self.client.held_back.append((b"", order.port.name.encode(), order.client_id))

    def _hold(self, order: Order, kind: bytes, text: bytes) -> None:
        for echo, rest in self._parts(order, b"", kind, text, 0):
            self.client.held_back.append((market_of(order.series), echo, rest))

    def _is_before_loading(self) -> bool:
        market = self._market()
        return (
            not market.in_session and len(market.days) > 0 and market.days[0].start_ns <= market.now
        )

    def _acknowledge(self, order: Order, kind: bytes, previous_id: bytes) -> None:
        if order.flags & COMPLEX:
            extra = self._original(order, previous_id) if previous_id else b""
            for echo, rest in self._parts(order, b"", kind, extra, order.leaves):
                self._send(order, echo, rest, True)
            return
        self._answer_now()
        waits = order.flags & _REPRICED_ON_ARRIVAL != 0 and self._request is not None
        if waits:
            echo, out = self._echo(order), self._scratch
            out.truncate(0)
            self._put_names(out, order.public_id(), order.client_id, kind)
            self._put_totals(out, order)
        else:
            echo, out = b"", self._begin(order, order.client_id, kind)
        if len(previous_id) > 0:
            out.write(self._original(order, previous_id))
        indicator = _price_setting(order)
        put_char(out, b"31=0\x0132=0\x019730=", indicator)
        may_ask = order.flags & (bits.RESERVE | _REPRICED_ON_ARRIVAL) or self._notices() > 1
        if indicator != _SETS_NOTHING and may_ask and not self._is_foreign:
            order.echo = order.echo.removesuffix(MAY_SET_PRICE) + MAY_SET_PRICE
        if waits:
            self._unanswered, self._answer = order, (echo, out.getvalue())
        else:
            put_working_price(out, order)
            self._outlet.finish_report(out, True)

    def _notice(
        self, order: Order, order_id: i64, exec_id: i64, kind: bytes, quantity: int
    ) -> BytesWriter:
        out = self._open(order, self._echo(order), order_id, order.client_id, kind)
        put_int(out, b"17=", exec_id)
        put_sizes(out, quantity, order.filled, 0)
        out.write(NO_FILL)
        out.write(MAY_SET_PRICE if order.echo.endswith(MAY_SET_PRICE) else b"9730=0\x01")
        return out

    def _notices(self) -> int:
        return ALL_NOTICES if self._member is None else self._member.notices


def _price_setting(order: Order) -> i64:
    """Return an acknowledgement's 9730: what the order would do if it rested at its limit."""
    series, side, price = order.series, order.side, order.display
    if not price or series.phase is not Phase.CONTINUOUS:
        return _SETS_NOTHING
    book = series.side(side)
    local, away = book.displayed_price(), book.away_price
    if (local and side * price <= side * local) or order.flags & bits.STOP:
        return _SETS_NOTHING
    if order.time_in_force is not TimeInForce.DAY and order.is_immediate():
        return _SETS_NOTHING
    if not away or side * price > side * away:
        return _SETS_NATIONAL_BEST
    return _JOINS_NATIONAL_BEST if price == away else _SETS_LOCAL_BEST


def _pending_kind(order: Order, held: Held) -> bytes:
    replacement = held.arrival
    if replacement is None:
        return PENDING_CANCEL
    return PENDING_MODIFY if is_reduction(order, replacement) else PENDING_REPLACE
