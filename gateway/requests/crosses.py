"""NewOrderCross. Each side is an order with its own reports, and all stand or fall together."""

from typing import Final, final

from strikebook.engine import reasons
from strikebook.engine.crosses.immediate import CrossKind
from strikebook.engine.model.order import AUTO_MATCH, MARKET, Order
from strikebook.engine.sequencer import Sequencer
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields, Message, Overlay
from strikebook.gateway.codec.values import ABSENT
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.reports.standard import StandardReports
from strikebook.gateway.requests.naming import Naming
from strikebook.gateway.requests.resent import repeated_order
from strikebook.gateway.requests.screening import check_identifier, field_error, field_kinds
from strikebook.gateway.requests.terms import read_terms

# By SpecialOrdType.
_KINDS: Final = {b"Q": CrossKind.QCC, b"C": CrossKind.CUSTOMER, b"P": CrossKind.CUBE}
_ALL_OR_NONE_CUBE: Final = b"S"

# CoveredOrUncovered. The standard's own values, 0 and 1, say nothing of a side's part.
_ORIGINATING: Final = b"E"
_CONTRA: Final = b"C"
_MARKS: Final = (_ORIGINATING, _CONTRA, b"", b"0", b"1")

_MOST_SHARED_BYTES: Final = 16 << 20


def is_too_wide(message: Message) -> bool:
    """Each side reads what lies outside the group, and its reject may repeat it."""
    counter = message.find(tags.NO_SIDES)
    if counter < 0:
        return False
    group = message.ends[message.nexts[counter] - 1] - message.starts[counter]
    return (len(message.raw) - group) * message.integer(tags.NO_SIDES) > _MOST_SHARED_BYTES


@final
class CrossEntry:
    def __init__(self, sequencer: Sequencer, reports: StandardReports, naming: Naming) -> None:
        self._sequencer = sequencer
        self._reports = reports
        self._client = reports.client
        self._naming = naming

    def enter(self, message: Message) -> None:
        try:
            kind = _kind(message)
            origin, *contras = self._orders(message, kind)
            _check_agreement(message, kind, origin, contras)
        except RequestError as error:
            self.refuse(message, error)
            return
        self._sequencer.cross(kind, origin, contras)

    def refuse(self, message: Message, error: RequestError) -> None:
        for side in _sides(message):
            self._reports.reject_message(side, error)

    def answer_repeat(self, message: Message) -> bool:
        """If a resent cross repeats an earlier one, say where each side stands and return True."""
        sides = _sides(message)
        try:
            resent = self._orders(message, _kind(message))
        except RequestError:
            return False
        # Each may cost a search, and the first that differs settles it.
        found: dict[bytes, Order] = {}
        for each in resent:
            if order := repeated_order(self._client, message, each):
                found[each.client_id] = order
            elif self._client.port.find(each.client_id):
                return False
        if not found:
            return False
        known = [found.get(side.value(tags.CL_ORD_ID)) for side in sides]
        for side, order in zip(sides, known, strict=True):
            if order is None:
                self._reports.reject_message(side, RequestError(reasons.ALREADY_RECEIVED))
            else:
                self._reports.status(order, b"")
        return True

    def _orders(self, message: Message, kind: CrossKind) -> list[Order]:
        """Read every side, the originating one first."""
        cross_id = message.value(tags.CROSS_ID)
        if not cross_id:
            raise field_error(reasons.BAD_FIELD, tags.CROSS_ID)
        check_identifier(cross_id, tags.CROSS_ID)
        kinds = field_kinds(message)
        sides = _sides(message)
        first = _originating_place(sides)
        entries = message.group(tags.NO_SIDES)
        orders: list[Order] = []
        for at in [first, *(other for other in range(len(sides)) if other != first)]:
            is_cube_contra = kind is CrossKind.CUBE and at != first
            flags = _auto_match(entries[at]) if is_cube_contra else 0
            orders.append(
                read_terms(
                    sides[at], kinds, self._client.port, self._client.capacity, self._naming, flags
                )
            )
        for order in orders:
            series = order.echo or b"55=%b\x01" % self._reports.router.symbol(order.series)
            order.echo = b"%b548=%b\x01" % (series, cross_id)
            self._reports.add_route(order, self._client.route)
        return orders


def _sides(message: Message) -> list[Overlay]:
    return [Overlay(entry, message) for entry in message.group(tags.NO_SIDES)]


def _auto_match(contra: Fields) -> int:
    """Only a price on the side itself is an auto-match limit. American 971.1NY(c)(1)."""
    if not contra.equals(tags.ORD_TYPE, b"9"):
        return 0
    limit = contra.decimal(tags.PRICE)
    return AUTO_MATCH | MARKET if limit in (ABSENT, 0) else AUTO_MATCH


def _kind(message: Message) -> CrossKind:
    asked = message.value(tags.SPECIAL_ORD_TYPE)
    if asked == _ALL_OR_NONE_CUBE:
        raise RequestError(reasons.UNSUPPORTED_FIELD, "all-or-none CUBE, SpecialOrdType (9202)")
    kind = _KINDS.get(asked)
    if kind is None:
        reason = reasons.UNSUPPORTED_FIELD if asked else reasons.BAD_FIELD
        raise field_error(reason, tags.SPECIAL_ORD_TYPE)
    return kind


def _originating_place(sides: list[Overlay]) -> int:
    """Find the side marked as such; failing that, the first that could be it."""
    marks = [side.value(tags.COVERED_OR_UNCOVERED) for side in sides]
    possible = [at for at, mark in enumerate(marks) if mark != _CONTRA]
    if not possible or marks.count(_ORIGINATING) > 1 or any(mark not in _MARKS for mark in marks):
        raise field_error(reasons.BAD_FIELD, tags.COVERED_OR_UNCOVERED)
    if _ORIGINATING in marks:
        return marks.index(_ORIGINATING)
    directions = [side.value(tags.SIDE) for side in sides]
    alone = {direction for direction in (b"1", b"2") if directions.count(direction) == 1}
    return next((at for at in possible if directions[at] in alone), possible[0])


def _check_agreement(
    message: Message, kind: CrossKind, origin: Order, contras: list[Order]
) -> None:
    """A size or price given for the whole cross must be the originating side's."""
    if message.has(tags.ORDER_QTY) and message.quantity(tags.ORDER_QTY) != origin.quantity:
        raise field_error(reasons.CROSS_MISMATCH, tags.ORDER_QTY)
    if message.has(tags.PRICE) and message.decimal(tags.PRICE) != origin.limit:
        raise field_error(reasons.CROSS_MISMATCH, tags.PRICE)
    if kind is not CrossKind.QCC and len(contras) > 1:
        raise field_error(reasons.CROSS_MISMATCH, tags.NO_SIDES)
