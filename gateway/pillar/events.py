"""The core's events as pillar ExecutionReports and OrderCancelRejects.

A fill, a bust or a correction takes the ExecIDs that it would in the standard dialect, so that a
copy in either names the same ones: a strategy's, though it has no report, and then the legs'.
"""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from strikebook.engine import reasons
from strikebook.engine.entry.instructions import is_reduction
from strikebook.engine.model import order as bits
from strikebook.engine.model.auction_state import Held, auction_of
from strikebook.engine.model.events import Former, Liquidity, Reports
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import COMPLEX, QUOTE, Order, TimeInForce
from strikebook.engine.model.participants import Port
from strikebook.engine.model.risk_state import Breach
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.prices import MAX_PRICE
from strikebook.engine.reasons import Reason
from strikebook.gateway.codec.message import Message
from strikebook.gateway.codec.writers import put, put_char, put_decimal, put_int
from strikebook.gateway.pillar import codes, earlier, legs, others, tables
from strikebook.gateway.pillar.echo import MAY_SET_PRICE, field_of, header_of, write_header
from strikebook.gateway.pillar.fills import (
    cross_fields,
    liquidity_field,
    market_of,
    put_contra,
    put_deal_id,
)
from strikebook.gateway.pillar.membership import ALL_NOTICES, REFILL_NOTICES, Members, Membership
from strikebook.gateway.pillar.outlet import Outlet
from strikebook.gateway.reports.clients import Client
from strikebook.gateway.reports.matches import Match
from strikebook.gateway.reports.ports import ports_of
from strikebook.gateway.reports.router import ReportRouter
from strikebook.gateway.reports.routes import is_pillar_echo

# ExecTransType, ExecType and OrdStatus.
_ACCEPTED: Final = b"20=0\x01150=0\x0139=0\x01"
_PARTLY_FILLED: Final = b"20=0\x01150=1\x0139=1\x01"
_FILLED: Final = b"20=0\x01150=2\x0139=2\x01"
_DONE_FOR_DAY: Final = b"20=0\x01150=3\x0139=3\x01"
_CANCELLED: Final = b"20=0\x01150=4\x0139=4\x01"
_REPLACED: Final = b"20=0\x01150=5\x0139=5\x01"
PENDING_CANCEL: Final = b"20=0\x01150=6\x0139=6\x01"
REJECTED: Final = b"20=0\x01150=8\x0139=8\x01"
_RESTATED: Final = b"20=0\x01150=D\x0139=0\x01"
_RESTATED_IN_PART: Final = b"20=0\x01150=D\x0139=1\x01"
_PENDING_REPLACE: Final = b"20=0\x01150=E\x0139=E\x01"
_PENDING_MODIFY: Final = b"20=0\x01150=M\x0139=M\x01"
NO_FILL: Final = b"31=0\x0132=0\x01"

# CxlRejResponseTo.
CANCEL: Final = 1
REPLACE: Final = 2

# By what waits for an auction: its own code, and that of a request which finds it waiting.
_WAITING: Final = {
    PENDING_CANCEL: (codes.CANCEL_AWAITS_AUCTION, codes.CANCEL_ALREADY_PENDING),
    _PENDING_REPLACE: (codes.REPLACE_AWAITS_AUCTION, codes.REPLACE_ALREADY_PENDING),
    _PENDING_MODIFY: (codes.MODIFY_AWAITS_AUCTION, codes.MODIFY_ALREADY_PENDING),
}
_CROSS_KINDS: Final = {reasons.QCC_TRADE: b"Q", reasons.CUSTOMER_CROSS: b"C"}
_DAY_ENDED: Final = codes.text_field(codes.DONE_FOR_DAY)
_REPRICED_ON_ARRIVAL: Final = bits.NON_ROUTABLE | bits.ALO
_REFILL_IDS: Final = 1 << 62  # A refill's OrderID is this plus its ExecID, which no order's can be.
_LONGEST_ID: Final = 20
_HELD_AT_ONCE: Final = 8


class PillarEvents(Reports):
    """With no `member`, it writes another dialect's session's events for pillar drop copies."""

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

    def accepted(self, order: Order) -> None:
        if not order.flags & QUOTE:
            self._acknowledge(order, _ACCEPTED, b"")

    def replaced(self, order: Order, previous_id: bytes, reason: Reason) -> None:
        self._acknowledge(order, _REPLACED, previous_id)
        if self.client.held_back and not self._market().in_session:
            self._hold_open_order(order)

    def rejected(self, order: Order, reason: Reason) -> None:
        if not order.flags & QUOTE:
            self.reject_order(order, self._error(order, reason))

    def reject_order(self, order: Order, error: codes.PillarError) -> None:
        """A complex order's reject is for the strategy alone."""
        out = self._open(order, self._echo(order), 0, order.client_id, REJECTED)
        put_int(out, b"17=", self.router.next_exec_id())
        _put_sizes(out, order.quantity, 0, 0)
        out.write(NO_FILL + codes.text_field(error.code, error.text))
        self._outlet.finish_report(out, True)

    def filled(
        self,
        order: Order,
        price: int,
        quantity: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        if order.flags & COMPLEX:
            self.router.last_exec_id += 1
            return
        kind = _PARTLY_FILLED if order.filled < order.quantity else _FILLED
        out = self._begin(order, order.client_id, kind)
        self._put_trade(out, order.series, trade_id, price, quantity, liquidity)
        contra = None if liquidity is Liquidity.ROUTED else self.router.contra_of(order)
        if contra is not None:
            effect = cross = b""
            if contra.marks & bits.LEG:
                contra = contra.port.orders[contra.client_id]
                effect = legs.position_effect_in(contra, order.series)
            elif liquidity is Liquidity.CROSSED or liquidity is Liquidity.AUCTION:
                cross = cross_fields(_CROSS_KINDS.get(reason, b"P"), contra is self.router.first)
            put_contra(out, contra, effect, cross)
        self._outlet.finish_report(out, False)

    def legs_filled(
        self,
        order: Order,
        prices: list[int],
        units: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        first_id, strategy = self._take_leg_ids(order), self._echo(order)
        for leg in legs.sent_legs(order):
            matches = [each for each in self.router.leg_matches if each.series is leg.series]
            contra = self.router.contra_of(order)
            if not matches and contra is not None:  # The legs' trade ids follow the strategy's.
                size = units * leg.ratio
                own_id = trade_id + 1 + leg.place
                matches = [Match(leg.series, own_id, prices[leg.place], size, contra)]
            whole, filled = order.quantity * leg.ratio, (order.filled - units) * leg.ratio
            for match in matches:
                filled += match.quantity
                kind = _PARTLY_FILLED if filled < whole else _FILLED
                out = self._open(
                    order, legs.leg_part(strategy, leg), order.id, order.client_id, kind
                )
                put(out, b"17=", _leg_id(first_id + leg.number, match, match is matches[0]))
                _put_sizes(out, whole, filled, whole - filled)
                self._finish_match(out, match, liquidity, b"")
            self.router.counters.execution_reports += len(matches)

    def busted(
        self, order: Order, price: int, quantity: int, trade_id: int, report_id: int
    ) -> None:
        self._change(order, trade_id, report_id, 0, price, quantity)

    def corrected(
        self, order: Order, price: int, quantity: int, trade_id: int, former: Former
    ) -> None:
        self._change(order, former.trade_id, former.report_id, trade_id, price, quantity)

    def legs_busted(
        self, order: Order, prices: list[int], units: int, trade_id: int, report_id: int
    ) -> None:
        self._change_legs(order, trade_id, report_id, prices, {})

    def legs_corrected(
        self, order: Order, prices: list[int], units: int, trade_id: int, former: Former
    ) -> None:
        sizes = earlier.corrected_sizes(self._market(), trade_id)
        self._change_legs(order, former.trade_id, former.report_id, prices, sizes)

    def cancelled(self, order: Order, request_id: bytes, reason: Reason) -> None:
        if order.flags & QUOTE:
            return
        if request_id:
            self._tell(order, request_id, _CANCELLED, codes.cancel_text(reason, order))
        elif reason is reasons.DONE_FOR_DAY:
            self._hold(order, _DONE_FOR_DAY, _DAY_ENDED)
        elif reason is not reasons.SERIES_EXPIRED:
            self._tell(order, b"", _CANCELLED, codes.cancel_text(reason, order))
        elif self._is_before_loading():
            self._hold(order, REJECTED, codes.text_field(codes.REMOVED_OVERNIGHT))
        else:
            self._hold(order, _CANCELLED, codes.text_field(codes.EXPIRED))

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
            out = self._notice(order, _REFILL_IDS + exec_id, exec_id, _ACCEPTED, quantity)
            out.write(b"20007=2\x01")
            self._outlet.finish_report(out, False)

    def restated(self, order: Order, reason: Reason) -> None:
        if order.flags & QUOTE:
            return
        if reason is reasons.GTC_CARRIED:
            self._tell(order, b"", _RESTATED_IN_PART if order.filled else _RESTATED, b"378=1\x01")
        elif self._notices() >= ALL_NOTICES and not order.flags & COMPLEX:
            out = self._notice(order, order.id, self.router.next_exec_id(), _RESTATED, order.leaves)
            out.write(b"378=3\x01")
            _put_working_price(out, order)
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
        put_int(out, b"37=", 0 if order is None else order.id)
        put(out, b"11=", others.fitted(request_id, _LONGEST_ID))
        if client_id:
            put(out, b"41=", others.fitted(client_id, _LONGEST_ID))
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
                for echo, rest in self._parts(order, b"", _DONE_FOR_DAY, _DAY_ENDED, 0):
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
            self._put_names(out, order.id, order.client_id, kind)
            self._put_totals(out, order)
        else:
            echo, out = b"", self._begin(order, order.client_id, kind)
        if previous_id:
            out.write(self._original(order, previous_id))
        indicator = _price_setting(order)
        put_char(out, b"31=0\x0132=0\x019730=", indicator)
        may_ask = order.flags & (bits.RESERVE | _REPRICED_ON_ARRIVAL) or self._notices() > 1
        if indicator != _SETS_NOTHING and may_ask and not self._is_foreign:
            order.echo += MAY_SET_PRICE
        if waits:
            self._unanswered, self._answer = order, (echo, out.getvalue())
        else:
            _put_working_price(out, order)
            self._outlet.finish_report(out, True)

    def _answer_now(self) -> None:
        order = self._unanswered
        if order is not None:
            self._unanswered = None
            echo, rest = self._answer
            out = self._outlet.begin(b"8", market_of(order.series), echo)
            out.write(echo + rest)
            _put_working_price(out, order)
            self._outlet.finish_report(out, True)

    def _tell(self, order: Order, request_id: bytes, kind: bytes, extra: bytes) -> None:
        """Report what is no fill. `request_id` is that of the cancel or replace that it answers."""
        request = self._request if request_id else None
        is_answer = request is not None and request.equals(11, request_id)
        has_own_header = request is not None and (request.has(116) or request.has(50))
        if order.flags & COMPLEX or has_own_header:
            header = self._asked_header(request_id) if has_own_header else b""
            for echo, rest in self._parts(order, request_id, kind, extra, order.leaves):
                self._send(order, _with_header(echo, header), rest, is_answer)
            return
        out = self._begin(order, request_id or order.client_id, kind)
        if request_id:
            out.write(self._original(order, order.client_id))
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
            self._put_names(out, order.id, request_id or order.client_id, kind)
            _put_sizes(out, order.quantity * ratio, order.filled * ratio, leaves * ratio)
            parts.append((repeated, out.getvalue() + NO_FILL + extra))
        return parts

    def _send(self, order: Order, echo: bytes, rest: bytes, is_answer: bool) -> None:
        self._answer_now()
        out = self._outlet.begin(b"8", market_of(order.series), echo)
        out.write(echo + rest)
        put_int(out, b"17=", self.router.next_exec_id())
        self._outlet.finish_report(out, is_answer)

    def _notice(
        self, order: Order, order_id: i64, exec_id: i64, kind: bytes, quantity: int
    ) -> BytesWriter:
        out = self._open(order, self._echo(order), order_id, order.client_id, kind)
        put_int(out, b"17=", exec_id)
        _put_sizes(out, quantity, order.filled, 0)
        out.write(NO_FILL)
        out.write(MAY_SET_PRICE if order.echo.endswith(MAY_SET_PRICE) else b"9730=0\x01")
        return out

    def _change(
        self, order: Order, trade_id: int, report_id: int, new_id: int, price: int, quantity: int
    ) -> None:
        """Report a bust, or with a `new_id` a correction."""
        if order.flags & COMPLEX:
            self.router.last_exec_id += 1
            return
        fill = earlier.earlier_fill(self._market(), order, trade_id, report_id)
        out = self._begin(order, order.client_id, _change_kind(order, new_id != 0))
        put_int(out, b"19=", report_id)
        if new_id:
            put_deal_id(out, b"30002=", order.series, self.router.system_id(), trade_id)
        match = Match(order.series, new_id or trade_id, price, quantity, fill.matches[0].contra)
        self._finish_match(out, match, fill.liquidity, fill.cross)

    def _change_legs(
        self, order: Order, trade_id: int, report_id: int, prices: list[int], sizes: dict[int, int]
    ) -> None:
        """`sizes` are the new trades'. One that a correction leaves no room for is busted."""
        market = self._market()
        fill = earlier.earlier_fill(market, order, trade_id, report_id)
        first_id, strategy = self._take_leg_ids(order), self._echo(order)
        for leg in legs.sent_legs(order):
            matches = [each for each in fill.matches if each.series is leg.series]
            has_own_id = False
            for former in matches:
                match, new_id = former, market.trade_log.successors.get(former.trade_id, 0)
                if new_id:
                    match = Match(
                        leg.series, new_id, prices[leg.place], sizes[new_id], match.contra
                    )
                takes_id = not has_own_id and (new_id != 0 or not sizes)
                has_own_id = has_own_id or takes_id
                echo, kind = legs.leg_part(strategy, leg), _change_kind(order, new_id != 0)
                out = self._open(order, echo, order.id, order.client_id, kind)
                put(out, b"17=", _leg_id(first_id + leg.number, match, takes_id))
                put(out, b"19=", _leg_id(report_id + leg.number, former, former is matches[0]))
                ratio = leg.ratio
                _put_sizes(out, order.quantity * ratio, order.filled * ratio, order.leaves * ratio)
                if new_id:
                    system_id = self.router.system_id()
                    put_deal_id(out, b"30002=", leg.series, system_id, former.trade_id)
                self._finish_match(out, match, fill.liquidity, b"")
            self.router.counters.execution_reports += len(matches)

    def _take_leg_ids(self, order: Order) -> int:
        """Return the strategy's ExecID, which the legs' follow."""
        first_id = self.router.last_exec_id
        self.router.last_exec_id += legs.leg_count(order)
        return first_id

    def _finish_match(
        self, out: BytesWriter, match: Match, liquidity: Liquidity, cross: bytes
    ) -> None:
        self._put_trade(out, match.series, match.trade_id, match.price, match.quantity, liquidity)
        put_contra(out, match.contra, legs.position_effect_in(match.contra, match.series), cross)
        self._outlet.finish_report(out, False)

    def _put_trade(
        self,
        out: BytesWriter,
        series: Series,
        trade_id: i64,
        price: i64,
        quantity: i64,
        liquidity: Liquidity,
    ) -> None:
        put_decimal(out, b"31=", price)
        put_int(out, b"32=", quantity)
        put(out, b"30=", market_of(series))
        put_deal_id(out, b"9483=", series, self.router.system_id(), trade_id)
        out.write(liquidity_field(liquidity))

    def _begin(self, order: Order, client_id: bytes, kind: bytes) -> BytesWriter:
        """Start a simple order's report, with its totals as they are."""
        out = self._open(order, self._echo(order), order.id, client_id, kind)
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
        put(out, b"11=", others.fitted(client_id, _LONGEST_ID) if self._is_foreign else client_id)
        out.write(kind)

    def _put_totals(self, out: BytesWriter, order: Order) -> None:
        put_int(out, b"17=", self.router.next_exec_id())
        _put_sizes(out, order.quantity, order.filled, order.leaves)

    def _original(self, order: Order, client_id: bytes) -> bytes:
        if not is_pillar_echo(order.echo):
            client_id = others.fitted(client_id, _LONGEST_ID)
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

    def _notices(self) -> int:
        return ALL_NOTICES if self._member is None else self._member.notices

    def _market(self) -> Market:
        return self.router.known_market()


_SETS_NOTHING: Final = 48
_SETS_LOCAL_BEST: Final = 49
_JOINS_NATIONAL_BEST: Final = 52
_SETS_NATIONAL_BEST: Final = 53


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


def _put_sizes(out: BytesWriter, quantity: i64, filled: i64, leaves: i64) -> None:
    put_int(out, b"38=", quantity)
    put_int(out, b"14=", filled)
    put_int(out, b"151=", leaves)


def _put_working_price(out: BytesWriter, order: Order) -> None:
    if 0 < order.working <= MAX_PRICE:
        put_decimal(out, b"20004=", order.working)
    is_away = order.display != 0 and order.working != order.display
    out.write(b"20006=1\x01" if is_away else b"20006=0\x01")


def _leg_id(exec_id: int, match: Match, is_first: bool) -> bytes:
    """A leg that meets several orders has a report for each, and they share its number."""
    return b"%d" % exec_id if is_first else b"%d.%d" % (exec_id, match.trade_id % 10**9)


def _change_kind(order: Order, is_correction: bool) -> bytes:
    if order.leaves:
        status = 1 if order.filled else 0
    else:
        status = 4 if order.marks & (bits.CANCELLED | bits.EXPIRED) else 2
    return b"20=%d\x01150=%d\x0139=%d\x01" % (2 if is_correction else 1, status, status)


def _pending_kind(order: Order, held: Held) -> bytes:
    replacement = held.arrival
    if replacement is None:
        return PENDING_CANCEL
    return _PENDING_MODIFY if is_reduction(order, replacement) else _PENDING_REPLACE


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
