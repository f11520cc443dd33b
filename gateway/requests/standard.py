"""The standard dialect's translator: each message becomes a sequencer call, or a refusal."""

import re
from typing import Final, final

from mypy_extensions import i64

from strikebook.engine import reasons
from strikebook.engine.model.order import COMPLEX, Capacity, Order
from strikebook.engine.prices import BUY
from strikebook.engine.reasons import Reason
from strikebook.engine.sequencer import Sequencer
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.codec.values import ZERO
from strikebook.gateway.reports.clients import (
    CANCEL_ALL_ORDERS,
    CANCEL_DAY_ORDERS,
    CANCEL_NOTHING,
)
from strikebook.gateway.reports.counters import NEW_COMPLEX, REPLACE_COMPLEX
from strikebook.gateway.reports.rejects import RequestError, business_reject
from strikebook.gateway.reports.routes import (
    LONGEST_ROUTE_FIELD,
    RETURNED,
    has_route,
    joined,
    route_back,
    route_of,
)
from strikebook.gateway.reports.standard import CANCEL, REPLACE, StandardReports
from strikebook.gateway.requests import resent, targets
from strikebook.gateway.requests.bulk_cancel import BulkCancel, is_bulk_cancel
from strikebook.gateway.requests.complex_terms import read_complex_order
from strikebook.gateway.requests.crosses import CrossEntry, is_too_wide
from strikebook.gateway.requests.instructions import SELF_TRADE_TYPES, add_default_self_trade
from strikebook.gateway.requests.naming import Naming
from strikebook.gateway.requests.quotes import QuoteEntry
from strikebook.gateway.requests.scope import is_for_many
from strikebook.gateway.requests.screening import (
    OTHER_NAMES,
    SERIES_PARTS,
    check_identifier,
    field_error,
    field_kinds,
    refuse_passed_over,
)
from strikebook.gateway.requests.status import OrderStatus
from strikebook.gateway.requests.terms import read_order
from strikebook.gateway.requests.translator import Translator

# MsgTypes, as character codes.
_NEW_ORDER: Final = 68  # D
_CANCEL: Final = 70  # F
_REPLACE: Final = 71  # G
_STATUS: Final = 72  # H
_QUOTE: Final = 83  # S
_QUOTE_CANCEL: Final = 90  # Z
_MASS_QUOTE: Final = 105  # i
_BUSINESS_REJECT: Final = 106  # j
_MASS_CANCEL: Final = 113  # q
_CROSS: Final = 115  # s

_SHORT_FORM: Final = re.compile(rb"[0-2].?|..[0TNOC].?")
_CANCEL_LEVELS: Final = {b"1": CANCEL_DAY_ORDERS, b"2": CANCEL_ALL_ORDERS}


@final
class StandardTranslator(Translator):
    def __init__(self, sequencer: Sequencer, reports: StandardReports) -> None:
        self._sequencer = sequencer
        self._reports = reports
        self._client = reports.client
        reports.market = sequencer.market
        self._naming = Naming(sequencer.market)
        self._quotes = QuoteEntry(sequencer, reports, self._naming)
        self._status = OrderStatus(sequencer.market, reports, self._naming)
        self._bulk = BulkCancel(sequencer, reports, self._naming)
        self._crosses = CrossEntry(sequencer, reports, self._naming)

    def asked_cancel_level(self, logon: Message) -> int:
        """Read RawData's first character."""
        return _CANCEL_LEVELS.get(_choices(logon)[:1], CANCEL_NOTHING)

    def asked_self_trade(self, logon: Message) -> int:
        """Read RawData's third character."""
        return SELF_TRADE_TYPES.get(_choices(logon)[2:3], 0)

    def on_message(self, message: Message) -> None:
        kind = _kind_of(message)
        is_routed = self._take_route(message)
        if self._client.drop_copy is not None:
            self._reject_business(message, reasons.DROP_COPY_SESSION)
            kind = 0
        elif kind == _CROSS and is_too_wide(message):
            self._reject_business(message, reasons.TOO_MUCH_WORK)
        elif not self._stop(message, kind, is_routed):
            kind = self._dispatch(message, kind)
        if is_routed:
            self._client.route = b""
        self._reports.router.counters.requests[kind] += 1

    def refuse(self, message: Message, reason: Reason) -> None:
        self._take_route(message)
        self._refuse_any(message, _kind_of(message), RequestError(reason))
        self._client.route = b""

    def _take_route(self, message: Message) -> bool:
        if not has_route(message):
            return False
        self._client.route = route_back(message)
        self._client.routed_id = message.value(tags.CL_ORD_ID)
        return True

    def _dispatch(self, message: Message, kind: i64) -> i64:
        """Carry out a message, and return the kind to count it as."""
        if kind == _NEW_ORDER:
            self._new_order(message, False)
        elif kind == _CANCEL:
            self._cancel(message)
        elif kind == _REPLACE:
            self._replace(message, False)
        elif kind == _MASS_QUOTE:
            self._quotes.mass_quote(message)
        elif kind == _QUOTE:
            self._quotes.quote(message)
        elif kind == _QUOTE_CANCEL:
            self._quotes.cancel(message)
        elif kind == NEW_COMPLEX:
            self._new_order(message, True)
        elif kind == REPLACE_COMPLEX:
            self._replace(message, True)
        elif kind == _CROSS and message.integer(tags.NO_SIDES) > 0:
            self._crosses.enter(message)
        elif kind == _CROSS:
            self._reject_business(message, reasons.CROSS_MISMATCH)
        elif kind == _STATUS:
            self._status.answer(message)
        elif kind == _MASS_CANCEL and not self._client.speaks_42():
            self._bulk.cancel(message)
        elif message.msg_type == b"AF" and not self._client.speaks_42():
            self._status.answer_mass(message)
        else:
            self._reject_business(message, reasons.UNSUPPORTED_MESSAGE)
            return 0
        return kind

    def _stop(self, message: Message, kind: i64, is_routed: bool) -> bool:
        """Answer a message that must not be carried out, or that repeats an earlier one."""
        error = self._route_error(message) if is_routed else None
        if error is None and message.passed_over and _is_refused_whole(message, kind):
            error = refuse_passed_over(message)
        if error is None and (message.flag(tags.POSS_RESEND) or message.flag(tags.POSS_DUP_FLAG)):
            try:
                return self._answer_repeat(message, kind)
            except RequestError as objection:
                error = objection
        if error is not None:
            self._refuse_any(message, kind, error)
        return error is not None

    def _route_error(self, message: Message) -> RequestError | None:
        firm = self._client.port.firm.name.encode()
        if message.has(tags.ON_BEHALF_OF_COMP_ID) and not message.equals(
            tags.ON_BEHALF_OF_COMP_ID, firm
        ):
            return field_error(reasons.OTHER_FIRM, tags.ON_BEHALF_OF_COMP_ID)
        for tag, _ in RETURNED:
            if len(message.value(tag)) > LONGEST_ROUTE_FIELD:
                return field_error(reasons.BAD_FIELD, tag)
        return None

    def _answer_repeat(self, message: Message, kind: i64) -> bool:
        """Return False if a resent request is new. Raise RequestError to have it refused."""
        client = self._client
        if kind in (_QUOTE, _MASS_QUOTE, _QUOTE_CANCEL, _MASS_CANCEL) or (
            kind == _CANCEL and is_bulk_cancel(message)
        ):
            resent.check_request(client, message)
        elif kind == _CANCEL:
            order = resent.repeated_cancel(client, message)
            if order is not None:
                self._reports.refuse(
                    CANCEL, message, order, RequestError(reasons.TOO_LATE_TO_CANCEL)
                )
                return True
        elif kind == _CROSS and message.integer(tags.NO_SIDES) > 0:
            if self._crosses.answer_repeat(message):
                return True
            resent.check_order(client, message)
        elif kind in (_NEW_ORDER, NEW_COMPLEX):
            if self._answer_repeated_order(message, kind == NEW_COMPLEX):
                return True
            resent.check_order(client, message)
        elif kind in (_REPLACE, REPLACE_COMPLEX) and not resent.is_new_replace(client, message):
            return self._answer_repeated_order(message, kind == REPLACE_COMPLEX)
        return False

    def _answer_repeated_order(self, message: Message, has_legs: bool) -> bool:
        try:
            again = self._read(message, self._client.capacity, has_legs)
        except RequestError as error:
            order = resent.delisted_order(self._client, message, error)
        else:
            order = resent.repeated_order(self._client, message, again)
        if order is not None:
            self._reports.status(order, b"")
        return order is not None

    def _refuse_any(self, message: Message, kind: i64, error: RequestError) -> None:
        """Refuse a request with the kind of answer that it expects."""
        if kind in (_NEW_ORDER, NEW_COMPLEX):
            self._reports.reject_message(message, error)
        elif kind in (_CANCEL, _REPLACE, REPLACE_COMPLEX):
            order = self._client.port.find(message.value(tags.ORIG_CL_ORD_ID))
            self._reports.refuse(CANCEL if kind == _CANCEL else REPLACE, message, order, error)
        elif kind in (_QUOTE, _MASS_QUOTE, _QUOTE_CANCEL):
            self._quotes.refuse(message, error)
        elif kind == _CROSS and message.integer(tags.NO_SIDES) > 0:
            self._crosses.refuse(message, error)
        elif kind == _MASS_CANCEL and not self._client.speaks_42():
            self._bulk.refuse(message, error)
        elif kind == _STATUS or (message.msg_type == b"AF" and not self._client.speaks_42()):
            self._status.refuse(message, error)
        else:
            self._reject_business(message, error.reason)

    def _read(self, message: Message, capacity: Capacity, has_legs: bool) -> Order:
        if has_legs:
            order = read_complex_order(message, self._client.port, capacity, self._sequencer)
        else:
            order = read_order(message, self._client.port, capacity, self._naming)
        if self._client.self_trade:
            add_default_self_trade(order, message, self._client.self_trade)
        return order

    def _new_order(self, message: Message, has_legs: bool) -> None:
        try:
            order = self._read(message, self._client.capacity, has_legs)
        except RequestError as error:
            self._reports.reject_message(message, error)
            return
        self._reports.add_route(order, self._client.route)
        self._sequencer.submit(order)

    def _cancel(self, message: Message) -> None:
        has_order_id = message.has(tags.ORDER_ID)
        if has_order_id and is_bulk_cancel(message):
            self._bulk.cancel(message)
            return
        port = self._client.port
        request_id = message.value(tags.CL_ORD_ID)
        client_id = message.value(tags.ORIG_CL_ORD_ID)
        order = port.find(client_id)
        try:
            check_identifier(request_id, tags.CL_ORD_ID)
            if has_order_id:
                order = order or targets.unnamed_order(self._client, message)
                if order is not None:
                    client_id = self._confirm(message, order, reasons.TOO_LATE_TO_CANCEL)
                elif not client_id:
                    raise RequestError(reasons.UNKNOWN_ORDER)
            elif not client_id:
                raise field_error(reasons.BAD_FIELD, tags.ORIG_CL_ORD_ID)
            if request_id in port.orders and request_id != client_id:
                raise field_error(reasons.DUPLICATE_CLIENT_ID, tags.CL_ORD_ID)
            if order is not None and not self._is_plainly(message, order):
                tag = targets.contradiction(message, order)
                if tag:
                    raise field_error(reasons.CANCEL_MISMATCH, tag)
        except RequestError as error:
            self._reports.refuse(CANCEL, message, order, error)
            return
        self._sequencer.cancel(port, request_id, client_id)

    def _is_plainly(self, message: Message, order: Order) -> bool:
        """Tell whether a cancel gives no more than a simple order's own side and symbol."""
        if order.flags & COMPLEX or field_kinds(message) & (SERIES_PARTS | OTHER_NAMES):
            return False
        side = message.char(tags.SIDE)
        if side and side != ZERO + (1 if order.side == BUY else 2):
            return False
        if message.has(tags.SECURITY_TYPE) and not message.equals(tags.SECURITY_TYPE, b"OPT"):
            return False
        symbol = self._reports.router.symbol(order.series)
        return not message.has(tags.SYMBOL) or message.equals(tags.SYMBOL, symbol)

    def _confirm(self, message: Message, order: Order, too_late: Reason) -> bytes:
        """Check a request's OrderID, and return the name by which the core finds that order."""
        if message.integer(tags.ORDER_ID) != order.id:
            targets.check_order_id(self._client, message, order)
        elif not order.leaves and not message.equals(tags.ORIG_CL_ORD_ID, order.client_id):
            raise RequestError(too_late)  # A later order may have its name.
        return order.client_id

    def _replace(self, message: Message, has_legs: bool) -> None:
        client = self._client
        order = client.port.find(message.value(tags.ORIG_CL_ORD_ID))
        order = order or targets.unnamed_order(client, message)
        if order is None:
            self._reports.refuse(REPLACE, message, None, RequestError(reasons.UNKNOWN_ORDER))
            return
        try:
            if message.has(tags.ORDER_ID):
                self._confirm(message, order, reasons.TOO_LATE_TO_REPLACE)
            replacement = self._read(message, order.capacity, has_legs)
        except RequestError as error:
            self._reports.refuse(REPLACE, message, order, error)
            return
        self._reports.add_route(replacement, joined(route_of(order.echo), client.route))
        if order.leaves:
            client.keep_terms(order, order.quantity)
        self._sequencer.replace(order.client_id, replacement)

    def _reject_business(self, message: Message, reason: Reason) -> None:
        if message.char(tags.MSG_TYPE) == _BUSINESS_REJECT:
            return  # Answering it could start an endless exchange of rejects.
        self._reports.router.counters.count_reject(reason)
        self._reports.router.counters.business_rejects += 1
        number = message.integer(tags.MSG_SEQ_NUM)
        self._client.send(b"j", business_reject(number, message.msg_type, reason))


def _is_refused_whole(message: Message, kind: i64) -> bool:
    """Quotes are refused entry by entry, and no instruction changes what one order's cancel is."""
    if kind == _CANCEL:
        return is_bulk_cancel(message)
    if kind == _STATUS:
        return is_for_many(message)
    return kind not in (_QUOTE, _MASS_QUOTE)


def _kind_of(message: Message) -> i64:
    kind = message.char(tags.MSG_TYPE)
    if 0 <= kind <= 127:
        return kind
    if message.msg_type == b"AB":
        return NEW_COMPLEX
    if message.msg_type == b"AC":
        return REPLACE_COMPLEX
    return 0


def _choices(logon: Message) -> bytes:
    """Some engines put a token or a password in RawData, which chooses nothing."""
    given = logon.value(tags.RAW_DATA)
    return given if _SHORT_FORM.fullmatch(given) else b""
