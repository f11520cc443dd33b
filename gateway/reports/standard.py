"""The standard dialect's report writer: ExecutionReports, OrderCancelRejects and News.

Its session numbers and stores each of them, even while logged out.
"""

from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from strikebook.engine import reasons
from strikebook.engine.model.events import Former, Liquidity, Reports
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import (
    CANCELLED,
    CANCELLING,
    COMPLEX,
    EXPIRED,
    QUOTE,
    Order,
    TimeInForce,
)
from strikebook.engine.model.participants import Port
from strikebook.engine.model.risk_state import Breach, describe
from strikebook.engine.model.series import Series
from strikebook.engine.prices import BUY, MAX_PRICE
from strikebook.engine.reasons import REASONS, Reason
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields, Message
from strikebook.gateway.codec.values import ZERO
from strikebook.gateway.codec.writers import put, put_char, put_decimal, put_int
from strikebook.gateway.reports.clients import Client
from strikebook.gateway.reports.complex_orders import (
    STRATEGY_SIDES,
    leg_fills,
    sent_value,
    strategy_fields,
)
from strikebook.gateway.reports.fields import (
    liquidity_fields,
    put_average_price,
    put_handling,
    put_terms,
    write_echo,
)
from strikebook.gateway.reports.rejects import (
    RequestError,
    cancel_reject_code,
    order_reject_code,
    reason_fields,
)
from strikebook.gateway.reports.router import ReportRouter
from strikebook.gateway.reports.routes import joined, route_of, without_route

# ExecType and OrdStatus, as character codes.
_NEW: Final = 48
_PARTLY_FILLED: Final = 49
_FILLED: Final = 50
_DONE_FOR_DAY: Final = 51
_CANCELLED: Final = 52
_REPLACED: Final = 53
_PENDING_CANCEL: Final = 54
_REJECTED: Final = 56
_EXPIRED: Final = 67
_RESTATED: Final = 68
_TRADE: Final = 70
_TRADE_CORRECT: Final = 71
_TRADE_CANCEL: Final = 72
_STATUS: Final = 73

# CxlRejResponseTo.
CANCEL: Final = 1
REPLACE: Final = 2

_BULK: Final = -1  # Stands for the OrderID 0 of a bulk cancel.
_UNDISCLOSED_SIDE: Final = 55
_REASON_FIELDS: Final = [reason_fields(reason) for reason in REASONS]

_CONSEQUENCES: Final = {
    "notify": "notification only",
    "block": "blocked until reinstated",
    "cancel-and-block": "cancelled and blocked until reinstated",
}


@final
class StandardReports(Reports):
    """Writes one session's events, and the answers that its translator gives."""

    def __init__(self, client: Client, router: ReportRouter) -> None:
        self.client = client
        self.router = router
        self.market: Market | None = None  # Its translator sets it.
        # While a quote is entered: its series, what its reports repeat, and its rejected sides.
        self.quoted_series: Series | None = None
        self.quote_echo = b""
        self.quote_rejects: list[RequestError] = []

    def day_started(self, date: int) -> None:
        last_id = 0 if self.market is None else self.market.last_order_id
        if last_id or self.client.requests.newer:
            self.client.day = b"%d" % self.client.session.context.wall_ms
            self.client.earlier_ids = last_id

    def add_route(self, order: Order, route: bytes) -> None:
        """Have all of an order's reports sent back along a route."""
        if route:
            order.echo = route + (order.echo or b"55=%b\x01" % self.router.symbol(order.series))

    def accepted(self, order: Order) -> None:
        if order.flags & QUOTE:
            order.echo = self.quote_echo
            self.add_route(order, self.client.route)
        else:
            self._begin(order, order.client_id, _NEW, _NEW)
            self.client.finish_report()

    def rejected(self, order: Order, reason: Reason) -> None:
        if self.client.holding and order.flags & QUOTE and order.series is self.quoted_series:
            self.quote_rejects.append(RequestError(reason, "bid" if order.side == BUY else "offer"))
            return
        out = self._begin(order, order.client_id, _REJECTED, _REJECTED)
        put_int(out, b"103=", order_reject_code(reason))
        self._finish(out, reason)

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
            price = sent_value(order, price)
        out = self._begin(order, order.client_id, self._fill_type(order), _status(order))
        put_int(out, b"32=", quantity)
        put_decimal(out, b"31=", price)
        put_int(out, b"9483=", trade_id)
        out.write(liquidity_fields(liquidity))
        self._finish(out, reason)

    def legs_filled(
        self,
        order: Order,
        prices: list[int],
        units: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        exec_type = self._fill_type(order)
        for fields in leg_fills(order, prices, units):
            out = self._begin_leg(order, exec_type, fields)
            put_int(out, b"9483=", trade_id)
            out.write(liquidity_fields(liquidity))
            self._finish(out, reason)

    def busted(
        self, order: Order, price: int, quantity: int, trade_id: int, report_id: int
    ) -> None:
        if order.leaves and not order.flags & QUOTE:
            self.client.keep_terms(order, order.quantity + quantity)
        out = self._begin(order, order.client_id, _TRADE_CANCEL, _status(order))
        put_int(out, b"32=", quantity)
        put_decimal(out, b"31=", sent_value(order, price))
        self._finish_change(out, trade_id, report_id, reasons.TRADE_BUSTED)

    def legs_busted(
        self, order: Order, prices: list[int], units: int, trade_id: int, report_id: int
    ) -> None:
        """The legs' fills had the ExecIDs that followed the strategy's."""
        for fields in leg_fills(order, prices, units):
            report_id += 1
            out = self._begin_leg(order, _TRADE_CANCEL, fields)
            self._finish_change(out, trade_id, report_id, reasons.TRADE_BUSTED)

    def corrected(
        self, order: Order, price: int, quantity: int, trade_id: int, former: Former
    ) -> None:
        if order.leaves and not order.flags & QUOTE and quantity != former.quantity:
            self.client.keep_terms(order, order.quantity + former.quantity - quantity)
        out = self._begin(order, order.client_id, _TRADE_CORRECT, _status(order))
        put_int(out, b"32=", quantity)
        put_decimal(out, b"31=", sent_value(order, price))
        self._finish_change(out, trade_id, former.report_id, reasons.TRADE_CORRECTED)

    def legs_corrected(
        self, order: Order, prices: list[int], units: int, trade_id: int, former: Former
    ) -> None:
        report_id = former.report_id
        for fields in leg_fills(order, prices, units):
            report_id += 1
            out = self._begin_leg(order, _TRADE_CORRECT, fields)
            self._finish_change(out, trade_id, report_id, reasons.TRADE_CORRECTED)

    def cancelled(self, order: Order, request_id: bytes, reason: Reason) -> None:
        if reason is reasons.QUOTE_REPLACED:
            return
        status = _ending(order)
        if request_id:
            self.client.cancels.add(request_id, order.id)
            self._answer(order, request_id, order.client_id, status, status, reason)
        else:
            self._finish(self._begin(order, order.client_id, status, status), reason)

    def cancel_pending(self, order: Order, request_id: bytes, reason: Reason) -> None:
        client_id = order.client_id
        if request_id:
            self.client.cancels.add(request_id, order.id)
        pending: i64 = _PENDING_CANCEL
        self._answer(order, request_id or client_id, client_id, pending, pending, reason)

    def replaced(self, order: Order, previous_id: bytes, reason: Reason) -> None:
        self.client.note_replace(previous_id, order)
        self._answer(order, order.client_id, previous_id, _REPLACED, _status(order), reason)

    def noted(self, order: Order, reason: Reason, price: int, quantity: int) -> None:
        if reason is reasons.REDUCED and order.flags & QUOTE:
            order.echo = self.quote_echo  # It lives on as the newer quote.
            self.add_route(order, self.client.route)
        elif reason is reasons.STOP_ELECTED:
            self.restated(order, reason)

    def restated(self, order: Order, reason: Reason) -> None:
        out = self._begin(order, order.client_id, _RESTATED, _status(order))
        if reason is reasons.GTC_CARRIED:
            out.write(b"378=1\x01")
        elif reason is reasons.STOP_ELECTED:
            out.write(b"378=4\x01")
        else:
            out.write(b"378=3\x01")
            if 0 < order.working <= MAX_PRICE:
                put_decimal(out, b"20004=", order.working)
                out.write(b"20006=0\x01" if order.working == order.display else b"20006=1\x01")
        self._finish(out, reason)

    def breached(self, breach: Breach) -> None:
        self.router.counters.news += 1
        self.client.send_in_turn(b"B", _breach_news(breach, self.router.transact_time()))

    def cancel_refused(
        self, port: Port, request_id: bytes, client_id: bytes, order: Order | None, reason: Reason
    ) -> None:
        if order is not None and request_id and not order.leaves:
            self.client.cancels.add(request_id, order.id)
        self._cancel_reject(CANCEL, request_id, client_id, order, reason, "")

    def replace_refused(
        self, port: Port, request_id: bytes, client_id: bytes, order: Order | None, reason: Reason
    ) -> None:
        self._cancel_reject(REPLACE, request_id, client_id, order, reason, "")

    def refuse(
        self, request: i64, message: Message, order: Order | None, error: RequestError
    ) -> None:
        """Refuse a CANCEL or a REPLACE that never reached the core."""
        self.router.counters.count_reject(error.reason)
        request_id, client_id = message.value(tags.CL_ORD_ID), message.value(tags.ORIG_CL_ORD_ID)
        if order is not None and not client_id:
            client_id = order.client_id
        self._cancel_reject(request, request_id, client_id, order, error.reason, error.detail)
        if self.client.onlooker is not None and order is not None:
            self.client.onlooker.refused(request, request_id, order, error.reason, error.detail)

    def reject_message(self, fields: Fields, error: RequestError) -> None:
        """Reject a new order, or one side of a cross, that could not be made into an order."""
        self.router.counters.count_reject(error.reason)
        self.write_reject(fields, error)
        if self.client.onlooker is not None:
            self.client.onlooker.rejected(fields, error.reason, error.detail)

    def write_reject(self, fields: Fields, error: RequestError) -> None:
        out = self._begin_without_order(fields, 0, _REJECTED, _REJECTED)
        if fields.has(tags.CROSS_ID):
            put(out, b"548=", fields.value(tags.CROSS_ID))
        put_int(out, b"103=", order_reject_code(error.reason))
        out.write(error.fields())
        self.client.finish_report()

    def status(self, order: Order, extra: bytes) -> None:
        """Say where an order stands, although nothing has happened to it."""
        status = _status(order)
        if order.leaves and order.marks & CANCELLING:
            status = _PENDING_CANCEL
        client = self.client
        client.rewording = (
            order.port is not client.port
            and order.has_expiry()
            and not client.session.profile.knows_expiry
        )
        self._begin(order, order.client_id, _STATUS, status, client.route).write(extra)
        client.finish_answer()

    def no_status(self, message: Message, error: RequestError, extra: bytes) -> None:
        """Answer a status request that finds no order."""
        self.router.counters.count_reject(error.reason)
        out = self._begin_without_order(message, 0, _STATUS, _REJECTED)
        put_int(out, b"103=", order_reject_code(error.reason))
        out.write(error.fields() + extra)
        self.client.finish_answer()

    def bulk_cancelled(self, message: Message, count: int) -> None:
        """End the answer to a bulk cancel."""
        out = self._begin_without_order(message, _BULK, _CANCELLED, _CANCELLED)
        put_int(out, b"533=", count)
        out.write(reason_fields(reasons.BULK_CANCEL if count else reasons.NO_OPEN_ORDERS))
        self.client.finish_answer()

    def status_ended(self, message: Message, count: int, extra: bytes) -> None:
        """End the answer to an OrderStatusRequest for many orders, as a bulk cancel's ends."""
        out = self._begin_without_order(message, _BULK, _STATUS, _CANCELLED)
        out.write(
            b"58=End of the open orders\x01" if count else reason_fields(reasons.NO_OPEN_ORDERS)
        )
        out.write(extra)
        self.client.finish_answer()

    def _cancel_reject(
        self,
        request: i64,
        request_id: bytes,
        client_id: bytes,
        order: Order | None,
        reason: Reason,
        detail: str,
    ) -> None:
        if not request_id:
            return
        self.router.counters.cancel_rejects += 1
        out = self.client.session.begin(b"9")
        out.write(joined(b"" if order is None else route_of(order.echo), self._asked(request_id)))
        _put_order_id(out, 0 if order is None else order.id)
        put(out, b"11=", request_id)
        put(out, b"41=", client_id or b"NONE")
        put_char(out, b"39=", _REJECTED if order is None else _status(order))
        put(out, b"60=", self.router.transact_time())
        put_int(out, b"434=", request)
        put_int(out, b"102=", cancel_reject_code(reason))
        out.write(reason_fields(reason, detail) if detail else _REASON_FIELDS[reason.index])
        self.client.session.finish()

    def _begin_without_order(
        self, message: Fields, order_id: i64, exec_type: i64, status: i64
    ) -> BytesWriter:
        client_id = message.value(tags.CL_ORD_ID) or b"NONE"
        out = self._open(self.client.route, order_id, client_id, exec_type, status)
        write_echo(out, message, message.value(tags.SYMBOL) or b"[N/A]")
        side = message.char(tags.SIDE)
        if isinstance(message, Message) and message.msg_type == b"AB":
            out.write(b"442=3\x01")
            direction = STRATEGY_SIDES.get(message.value(tags.SIDE) or b"1")
            if direction is not None:
                side = ZERO + (1 if direction == BUY else 2)
        put_char(out, b"54=", side if ZERO < side <= ZERO + 9 else _UNDISCLOSED_SIDE)
        if message.has(tags.ORDER_QTY):
            put(out, b"38=", message.value(tags.ORDER_QTY))
        out.write(b"151=0\x0114=0\x016=0\x01")
        put(out, b"60=", self.router.transact_time())
        return out

    def _answer(
        self,
        order: Order,
        request_id: bytes,
        original_id: bytes,
        exec_type: i64,
        status: i64,
        reason: Reason,
    ) -> None:
        if exec_type == _REPLACED and status == _NEW and self.client.speaks_42():
            status = _REPLACED
        out = self._begin(order, request_id, exec_type, status, self._asked(request_id))
        put(out, b"41=", original_id)
        self._finish(out, reason)

    def _asked(self, request_id: bytes) -> bytes:
        """Return the route of the request that is being carried out, if it is this one."""
        client = self.client
        return client.route if client.route and request_id == client.routed_id else b""

    def _begin(
        self, order: Order, client_id: bytes, exec_type: i64, status: i64, route: bytes = b""
    ) -> BytesWriter:
        """Start an ExecutionReport with everything that all of an order's reports have."""
        if order.echo:
            route = joined(route_of(order.echo), route)
        out = self._open(route, order.id, client_id, exec_type, status)
        if order.flags & COMPLEX:
            out.write(strategy_fields(order))
            put_handling(out, order)
            put(out, b"60=", self.router.transact_time())
            return out
        if order.echo:
            out.write(without_route(order.echo))
        else:
            put(out, b"55=", self.router.symbol(order.series))
        put_terms(out, order)
        put_int(out, b"151=", order.leaves)
        if order.filled:
            put_int(out, b"14=", order.filled)
            put_average_price(out, order.notional, order.filled)
        else:
            out.write(b"14=0\x016=0\x01")
        put(out, b"60=", self.router.transact_time())
        return out

    def _begin_leg(self, order: Order, exec_type: i64, fields: bytes) -> BytesWriter:
        out = self._open(route_of(order.echo), order.id, order.client_id, exec_type, _status(order))
        out.write(fields)
        put_handling(out, order)
        put(out, b"60=", self.router.transact_time())
        return out

    def _open(
        self, route: bytes, order_id: i64, client_id: bytes, exec_type: i64, status: i64
    ) -> BytesWriter:
        out = self.client.begin_report()
        if route:
            out.write(route)
        _put_order_id(out, order_id)
        put(out, b"11=", client_id)
        put_int(out, b"17=", self.router.next_exec_id())
        if not self.client.speaks_42():
            put_char(out, b"150=", exec_type)
        elif exec_type == _STATUS:
            put_char(out, b"20=3\x01150=", status)
        elif exec_type == _TRADE_CANCEL:
            put_char(out, b"20=1\x01150=", status)
        elif exec_type == _TRADE_CORRECT:
            put_char(out, b"20=2\x01150=", status)
        else:
            put_char(out, b"20=0\x01150=", exec_type)
        put_char(out, b"39=", status)
        return out

    def _finish(self, out: BytesWriter, reason: Reason) -> None:
        out.write(_REASON_FIELDS[reason.index])
        self.client.finish_report()

    def _finish_change(
        self, out: BytesWriter, trade_id: int, report_id: int, reason: Reason
    ) -> None:
        put_int(out, b"19=", report_id)
        put_int(out, b"9483=", trade_id)
        self._finish(out, reason)

    def _fill_type(self, order: Order) -> i64:
        if not self.client.speaks_42():
            return _TRADE
        if order.filled < order.quantity:
            return _PARTLY_FILLED
        return _FILLED


def _ending(order: Order) -> i64:
    """A GTC order that is done for the day would be expected back, so its end is a cancel."""
    if not order.marks & EXPIRED:
        return _CANCELLED
    if order.time_in_force is not TimeInForce.GTC:
        return _DONE_FOR_DAY
    if order.has_expiry():
        return _EXPIRED
    return _CANCELLED


def _status(order: Order) -> i64:
    if order.leaves:
        return _PARTLY_FILLED if order.filled else _NEW
    if order.marks & (CANCELLED | EXPIRED):
        return _ending(order)
    return _FILLED


def _put_order_id(out: BytesWriter, order_id: i64) -> None:
    if order_id > 0:
        put_int(out, b"37=", order_id)
    else:
        out.write(b"37=0\x01" if order_id == _BULK else b"37=NONE\x01")


def _breach_news(breach: Breach, timestamp: bytes) -> bytes:
    """Return the body that names a breach's control, class, action and rule. Arca 6.40P-O(c)."""
    control = breach.reason.name
    root = breach.option_class.root if breach.option_class is not None else ""
    where = f"class {root}" if root else "all classes"
    if whose := describe(breach.key):
        where += f" ({whose})"
    headline = f"148=Risk breach: {control} in {where}, {breach.action}\x0133=1\x01"
    why = reason_fields(breach.reason, f"{where}, {_CONSEQUENCES[breach.action]}")
    facts = {
        tags.FIRM_NAME: breach.firm.name,
        tags.RISK_CONTROL: control,
        tags.RISK_CLASS: root,
        tags.RISK_ACTION: breach.action,
    }
    tail = "".join(f"{tag}={value}\x01" for tag, value in facts.items() if value)
    return b"42=%b\x01%b%b%b" % (timestamp, headline.encode(), why, tail.encode())
