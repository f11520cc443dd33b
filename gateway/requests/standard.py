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
    Client,
    known_order,
)
from strikebook.gateway.reports.counters import NEW_COMPLEX, REPLACE_COMPLEX
from strikebook.gateway.reports.rejects import RequestError, business_reject
from strikebook.gateway.reports.standard import CANCEL, REPLACE, StandardReports
from strikebook.gateway.requests.bulk_cancel import BulkCancel, is_bulk_cancel
from strikebook.gateway.requests.complex_terms import check_describes_strategy, read_complex_order
from strikebook.gateway.requests.crosses import CrossEntry, is_too_wide
from strikebook.gateway.requests.instructions import SELF_TRADE_TYPES, add_default_self_trade
from strikebook.gateway.requests.naming import Naming, disagreeing_part, is_name_of
from strikebook.gateway.requests.quotes import QuoteEntry
from strikebook.gateway.requests.screening import (
    MAX_IDENTIFIER,
    SERIES_PARTS,
    check_identifier,
    field_error,
    field_kinds,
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
        if self._client.drop_copy is not None:
            self._reject_business(message, reasons.DROP_COPY_SESSION)
            kind = 0
        elif kind == _CROSS and is_too_wide(message):
            self._reject_business(message, reasons.TOO_MUCH_WORK)
        elif not self._stop(message, kind):
            kind = self._dispatch(message, kind)
        self._reports.router.counters.requests[kind] += 1

    def refuse(self, message: Message, reason: Reason) -> None:
        self._refuse_any(message, _kind_of(message), RequestError(reason))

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

    def _stop(self, message: Message, kind: i64) -> bool:
        """Answer a message that speaks for another firm or repeats an earlier one."""
        tag: i64 = tags.ON_BEHALF_OF_COMP_ID
        if message.has(tag) and not message.equals(tag, self._client.port.firm.name.encode()):
            self._refuse_any(message, kind, field_error(reasons.OTHER_FIRM, tag))
            return True
        if not (message.flag(tags.POSS_RESEND) or message.flag(tags.POSS_DUP_FLAG)):
            return False
        if kind in (_NEW_ORDER, _REPLACE, NEW_COMPLEX, REPLACE_COMPLEX):
            order = known_order(self._client, message.value(tags.CL_ORD_ID))
            if order is not None:
                self._reports.status(order, b"")
                return True
        if kind == _CROSS and self._crosses.answer_repeat(message):
            return True
        reason = _resent_objection(self._client, message)
        if reason is not None:
            self._refuse_any(message, kind, RequestError(reason))
        return reason is not None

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
        self._sequencer.submit(order)

    def _cancel(self, message: Message) -> None:
        if message.has(tags.ORDER_ID) and is_bulk_cancel(message):
            self._bulk.cancel(message)
            return
        request_id = message.value(tags.CL_ORD_ID)
        client_id = message.value(tags.ORIG_CL_ORD_ID)
        order = self._client.port.find(client_id)
        try:
            check_identifier(request_id, tags.CL_ORD_ID)
            if not client_id:
                raise field_error(reasons.BAD_FIELD, tags.ORIG_CL_ORD_ID)
            if order is not None:
                self._check_describes(message, order)
        except RequestError as error:
            self._reports.refuse(CANCEL, message, order, error)
            return
        self._sequencer.cancel(self._client.port, request_id, client_id)

    def _check_describes(self, message: Message, order: Order) -> None:
        """A cancel needs no side or series, but one that gives the wrong ones is a mistake."""
        if order.flags & COMPLEX:
            check_describes_strategy(message, order)
            return
        side = message.char(tags.SIDE)
        if side and side != ZERO + (1 if order.side == BUY else 2):
            raise field_error(reasons.CANCEL_MISMATCH, tags.SIDE)
        series = order.series
        if message.has(tags.SYMBOL) and not (
            message.equals(tags.SYMBOL, self._reports.router.symbol(series))
            or is_name_of(message.value(tags.SYMBOL), series)
        ):
            raise field_error(reasons.CANCEL_MISMATCH, tags.SYMBOL)
        tag = disagreeing_part(message, series) if field_kinds(message) & SERIES_PARTS else 0
        if tag:
            raise field_error(reasons.CANCEL_MISMATCH, tag)

    def _replace(self, message: Message, has_legs: bool) -> None:
        client_id = message.value(tags.ORIG_CL_ORD_ID)
        order = self._client.port.find(client_id)
        if order is None:
            self._reports.refuse(REPLACE, message, None, RequestError(reasons.UNKNOWN_ORDER))
            return
        try:
            replacement = self._read(message, order.capacity, has_legs)
        except RequestError as error:
            self._reports.refuse(REPLACE, message, order, error)
            return
        self._sequencer.replace(client_id, replacement)

    def _reject_business(self, message: Message, reason: Reason) -> None:
        if message.char(tags.MSG_TYPE) == _BUSINESS_REJECT:
            return  # Answering it could start an endless exchange of rejects.
        self._reports.router.counters.count_reject(reason)
        self._reports.router.counters.business_rejects += 1
        number = message.integer(tags.MSG_SEQ_NUM)
        self._client.send(b"j", business_reject(number, message.msg_type, reason))


def _kind_of(message: Message) -> i64:
    kind = message.char(tags.MSG_TYPE)
    if 0 <= kind <= 127:
        return kind
    if message.msg_type == b"AB":
        return NEW_COMPLEX
    if message.msg_type == b"AC":
        return REPLACE_COMPLEX
    return 0


def _resent_objection(client: Client, message: Message) -> Reason | None:
    """Say why a resent request that names no known order must not be carried out, if so."""
    msg_type = message.msg_type
    if msg_type in (b"D", b"s", b"AB"):
        seen = client.renamed.get(message.value(tags.CL_ORD_ID)) is not None
        in_doubt = client.renamed.has_forgotten or client.port.finished.may_have_forgotten()
    elif msg_type in (b"S", b"i", b"Z", b"q") or (msg_type == b"F" and is_bulk_cancel(message)):
        identifier = message.value(tags.QUOTE_ID) or message.value(tags.CL_ORD_ID)
        seen = client.requests.get(msg_type + identifier[:MAX_IDENTIFIER]) is not None
        in_doubt = client.requests.has_forgotten
    else:
        return None  # A second cancel or replace finds its order gone or renamed.
    if seen:
        return reasons.ALREADY_RECEIVED
    # With PossDupFlag alone, its unused sequence number shows that it is new.
    return reasons.RESENT_TOO_LATE if in_doubt and message.flag(tags.POSS_RESEND) else None


def _choices(logon: Message) -> bytes:
    """Some engines put a token or a password in RawData, which chooses nothing."""
    given = logon.value(tags.RAW_DATA)
    return given if _SHORT_FORM.fullmatch(given) else b""
