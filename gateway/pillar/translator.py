"""The pillar dialect's translator. Every message is new to it, whatever 43 and 97 say."""

from typing import Final, final

from mypy_extensions import i64

from strikebook.engine import reasons
from strikebook.engine.model.order import (
    AMENDED,
    CANCELLING,
    COMPLEX,
    CROSSING,
    EXPOSED,
    INSTRUCTED,
    Order,
)
from strikebook.engine.model.participants import Port
from strikebook.engine.model.strategy import strategy_of
from strikebook.engine.reasons import Reason
from strikebook.engine.sequencer import Sequencer
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.pillar import codes, echo, legs
from strikebook.gateway.pillar.bulk_cancel import reached_orders
from strikebook.gateway.pillar.codes import PillarError, error_for, field_error
from strikebook.gateway.pillar.complex_terms import read_complex
from strikebook.gateway.pillar.cross_terms import read_cross
from strikebook.gateway.pillar.order_terms import TermsReader, missing, read_side
from strikebook.gateway.pillar.reports import PillarReports
from strikebook.gateway.pillar.tables import TAGS
from strikebook.gateway.reports.counters import NEW_COMPLEX, REPLACE_COMPLEX
from strikebook.gateway.requests.translator import Translator

# MsgTypes, as character codes.
_NEW_ORDER: Final = 68  # D
_CANCEL: Final = 70  # F
_REPLACE: Final = 71  # G
_CROSS: Final = 115  # s, which As is counted with.
_LONGER_TYPES: Final = {b"AB": NEW_COMPLEX, b"AC": REPLACE_COMPLEX, b"As": _CROSS}

_UNCHANGEABLE: Final = EXPOSED | INSTRUCTED | CANCELLING
# What an order carries for clearing, which the core never reads.
_CARRIED: Final = [b"\x01%d=" % tag for tag in (1, 77, 439, 440, 526, 9448, 9449)]


@final
class PillarTranslator(Translator):
    def __init__(self, sequencer: Sequencer, reports: PillarReports) -> None:
        self._sequencer = sequencer
        self._reports = reports
        self._membership = reports.membership
        self._reader = TermsReader(sequencer.market, reports.membership)

    def on_message(self, message: Message) -> None:
        kind = _kind_of(message)
        self._reports.begin(message)
        try:
            self._carry_out(message, kind)
        except PillarError as error:
            self._refuse(message, kind, error)
        self._reports.end()
        self._reports.router.counters.requests[kind] += 1

    def refuse(self, message: Message, reason: Reason) -> None:
        self._reports.begin(message)
        self._refuse(message, _kind_of(message), error_for(reason))
        self._reports.end()

    def _refuse(self, message: Message, kind: i64, error: PillarError) -> None:
        if kind not in (_CANCEL, _REPLACE, REPLACE_COMPLEX):
            self._reports.reject(message, error)
            return
        port = self._membership.port_of(message.value(tags.ON_BEHALF_OF_COMP_ID))
        order = None if port is None else port.find(message.value(tags.ORIG_CL_ORD_ID))
        self._reports.cancel_reject(message, order or self._under_any_mpid(message), error)

    def _carry_out(self, message: Message, kind: i64) -> None:
        """Raise PillarError, if at all, before anything has changed."""
        if self._membership.drop_copy:
            text = "A drop copy takes no requests"
            raise PillarError(codes.NO_PERMISSION, text, reasons.DROP_COPY_SESSION)
        port = self._reader.port(message)
        if kind == _NEW_ORDER:
            order = self._reader.single(message, port, 1)
            order.echo = echo.order_echo(self._membership, message)
            self._sequencer.submit(order)
        elif kind == _CANCEL and message.has(tags.ORIG_CL_ORD_ID):
            self._cancel(message, port)
        elif kind == _CANCEL:
            self._bulk_cancel(message, port)
        elif kind == NEW_COMPLEX:
            self._sequencer.submit(read_complex(message, port, 1, self._reader, self._sequencer))
        elif kind == _CROSS:
            self._cross(message, port)
        else:
            self._replace(message, port, kind == REPLACE_COMPLEX)

    def _cancel(self, message: Message, port: Port) -> None:
        request_id = _unused_name(message, port)
        order = self._named(message, port, codes.TOO_LATE_TO_CANCEL)
        if message.has(tags.SENDER_SUB_ID):
            _check_mmid(message, order)
        if order.flags & COMPLEX:
            _check_strategy_names(message, order)
        elif read_side(message, tags.SIDE) != order.side:
            raise _not_the_orders(tags.SIDE)
        elif not message.equals(tags.SYMBOL, order.series.option_class.root.encode()):
            raise _not_the_orders(tags.SYMBOL) if message.has(tags.SYMBOL) else missing(tags.SYMBOL)
        self._sequencer.cancel(port, request_id, order.client_id)

    def _bulk_cancel(self, message: Message, port: Port) -> None:
        _unused_name(message, port)
        chosen = reached_orders(message, self._reader)
        self._reports.bulk_accepted(message)
        self._sequencer.cancel_all(chosen, reasons.BULK_CANCEL)

    def _replace(self, message: Message, port: Port, has_legs: bool) -> None:
        request_id = _unused_name(message, port)
        order = self._named(message, port, codes.TOO_LATE_TO_REPLACE)
        if has_legs:
            replacement = read_complex(message, port, 0, self._reader, self._sequencer)
        else:
            replacement = self._reader.single(message, port, 0)
            replacement.echo = echo.order_echo(self._membership, message, order)
        _check_restated(message, order, replacement)
        if replacement.quantity < order.quantity and _carried(replacement) != _carried(order):
            replacement.marks |= AMENDED
        # The core refuses any replace of an order that cannot be changed, whatever its quantity.
        if replacement.quantity or order.marks & (_UNCHANGEABLE | CROSSING):
            self._sequencer.replace(order.client_id, replacement)
        else:
            self._sequencer.cancel(port, request_id, order.client_id)

    def _cross(self, message: Message, port: Port) -> None:
        kind, orders = read_cross(message, port, self._reader, self._sequencer)
        cross_id = message.value(tags.CROSS_ID)
        # The client keeps each CrossID's sides, so that no search of the open orders is needed.
        crosses, key = self._membership.client.requests, b"%d\x01%b" % (port.index, cross_id)
        earlier = [port.orders.get(name) for name in (crosses.get(key) or b"").split(b"\x01")]
        if cross_id in port.orders or any(_is_side_of(order, cross_id) for order in earlier):
            raise field_error(tags.CROSS_ID, "CrossID is in use")
        self._sequencer.cross(kind, orders[0], orders[1:])
        if any(order.leaves for order in orders):
            crosses.add(key, b"\x01".join([order.client_id for order in orders]))

    def _named(self, message: Message, port: Port, too_late: int) -> Order:
        """Return the open order that a cancel or a replace means."""
        name = message.value(tags.ORIG_CL_ORD_ID)
        order = port.orders.get(name)
        if order is not None:
            return order
        if port.find(name) is not None:
            raise PillarError(too_late)
        if self._under_any_mpid(message) is not None:
            raise _not_the_orders(tags.ON_BEHALF_OF_COMP_ID)
        raise PillarError(too_late, "", reasons.UNKNOWN_ORDER)

    def _under_any_mpid(self, message: Message) -> Order | None:
        name = message.value(tags.ORIG_CL_ORD_ID)
        for port in self._membership.ports:
            if name in port.orders:
                return port.orders[name]
        return None


def _kind_of(message: Message) -> i64:
    kind = message.char(tags.MSG_TYPE)
    if kind > 0:
        return kind
    return _LONGER_TYPES[message.msg_type]


def _unused_name(message: Message, port: Port) -> bytes:
    request_id = message.value(tags.CL_ORD_ID)
    if request_id in port.orders:
        raise error_for(reasons.DUPLICATE_CLIENT_ID)
    return request_id


def _carried(order: Order) -> list[bytes]:
    """A modify changes none of these, nor a leg's 564 or 654."""
    values = [echo.field_of(order.echo, prefix) for prefix in _CARRIED]
    if order.flags & COMPLEX:
        by_place = {leg.place: leg for leg in legs.sent_legs(order)}
        for place in sorted(by_place):
            leg = by_place[place]
            values += [leg.position_effect, echo.field_of(leg.fields, b"\x01654=")]
    return values


def _is_side_of(order: Order | None, cross_id: bytes) -> bool:
    return order is not None and echo.field_of(order.echo, b"\x01548=") == cross_id


def _not_the_orders(tag: int) -> PillarError:
    return field_error(tag, f"{TAGS[tag].name} is not the order's")


def _check_mmid(message: Message, order: Order) -> None:
    if message.value(tags.SENDER_SUB_ID) != (b"" if order.terms is None else order.terms.mmid):
        raise _not_the_orders(tags.SENDER_SUB_ID)


def _check_strategy_names(message: Message, order: Order) -> None:
    """A complex order's cancel needs no side or symbol, but what it gives must make sense."""
    if message.has(tags.SIDE):
        read_side(message, tags.SIDE)
    roots = [leg.series.option_class.root.encode() for leg in strategy_of(order.series).legs]
    if message.has(tags.SYMBOL) and message.value(tags.SYMBOL) not in roots:
        raise _not_the_orders(tags.SYMBOL)


def _check_restated(message: Message, order: Order, replacement: Order) -> None:
    """A replace cannot change what is traded, which way, or for whom."""
    has_legs = order.flags & COMPLEX
    if replacement.flags & COMPLEX != has_legs:
        raise _not_the_orders(tags.SECURITY_TYPE)
    if replacement.series is not order.series:
        tag = tags.LEG_SYMBOL if has_legs else tags.SYMBOL
        raise field_error(tag, "The series cannot change")
    if replacement.side != order.side:
        raise _not_the_orders(tags.LEG_SIDE if has_legs else tags.SIDE)
    if replacement.capacity is not order.capacity:
        raise _not_the_orders(tags.CUSTOMER_OR_FIRM)
    _check_mmid(message, order)
