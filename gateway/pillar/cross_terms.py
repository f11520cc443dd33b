"""Read a pillar cross: two sides, the exposed one first."""

from typing import Final, NamedTuple

from strikebook.engine import reasons
from strikebook.engine.crosses.immediate import CrossKind
from strikebook.engine.model.order import AUTO_MATCH, MARKET, Capacity, Order
from strikebook.engine.model.participants import Port
from strikebook.engine.model.series import Series
from strikebook.engine.sequencer import Sequencer
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields, Message, Overlay
from strikebook.gateway.pillar import codes, echo, order_terms
from strikebook.gateway.pillar.codes import PillarError, field_error
from strikebook.gateway.pillar.combinations import times_mask
from strikebook.gateway.pillar.complex_terms import read_legged
from strikebook.gateway.pillar.order_terms import TermsReader

SIDE_MMID: Final = 20014

_IOC: Final = times_mask(b"3")
_CONTRA_FLAGS: Final = {b"2": 0, b"9": AUTO_MATCH, b"1": AUTO_MATCH | MARKET}  # By OrdType.


class _Kind(NamedTuple):
    name: str
    core: CrossKind | None
    is_american: bool


# By SpecialOrdType.
_KINDS: Final = {
    b"Q": _Kind("QCC", CrossKind.QCC, False),
    b"C": _Kind("Customer cross", CrossKind.CUSTOMER, False),
    b"P": _Kind("CUBE", CrossKind.CUBE, True),
    b"S": _Kind("All-or-none CUBE", None, True),
}


def sides_of(message: Message) -> list[Overlay]:
    return [Overlay(entry, message) for entry in message.group(tags.NO_SIDES)]


def read_cross(
    message: Message, port: Port, reader: TermsReader, sequencer: Sequencer
) -> tuple[CrossKind, list[Order]]:
    """Read an `s` or an `As`, or raise PillarError."""
    if message.has(tags.SENDER_SUB_ID):
        raise field_error(tags.SENDER_SUB_ID, "A cross has its MMIDs in 20014")
    sides = sides_of(message)
    if len(sides) != 2 or not message.equals(tags.NO_SIDES, b"2"):
        raise field_error(tags.NO_SIDES)
    if [side.value(tags.COVERED_OR_UNCOVERED) for side in sides] != [b"E", b"C"]:
        raise field_error(tags.COVERED_OR_UNCOVERED, "203 must be E and then C")
    order_terms.check_trading_session(message)
    order_terms.read_time_in_force(message, _IOC)
    kind = _kind(message, reader.membership.is_american)
    if message.msg_type == b"As":
        orders = _read_complex(message, port, reader, sequencer, kind)
    else:
        orders = _read_single(message, port, reader, kind)
    _check_market_makers(sides, orders, reader)
    return kind, orders


def _read_complex(
    message: Message, port: Port, reader: TermsReader, sequencer: Sequencer, kind: CrossKind
) -> list[Order]:
    """Each side lists the legs as it trades them, at the net price that it pays."""
    orders = []
    for entry in message.group(tags.NO_SIDES):
        side = Overlay(entry, message)
        _flags(side, False, reader.membership.is_american)
        order_terms.check_names(side)
        order, legs = read_legged(side, port, 1, reader, sequencer, kind is CrossKind.QCC)
        order.identify(side.value(SIDE_MMID), side.value(tags.ON_BEHALF_OF_SUB_ID), True)
        order.echo = echo.side_echo(reader.membership, message, entry) + echo.legs_echo(entry, legs)
        orders.append(order)
    exposed, covered = orders
    reader.directed_to(message, exposed.series)
    if covered.series.symbol != exposed.series.symbol:
        raise field_error(tags.LEG_SYMBOL, "The sides' legs are not opposite")
    if covered.side == exposed.side:
        raise field_error(tags.LEG_SIDE, "Both sides have the same LegSides")
    if covered.limit != exposed.limit:
        raise field_error(tags.PRICE, "The sides' prices are not opposite")
    covered.series = exposed.series  # Until a strategy is listed, each reading makes its own book.
    return orders


def _read_single(message: Message, port: Port, reader: TermsReader, kind: CrossKind) -> list[Order]:
    sides, series = sides_of(message), reader.series(message)
    reader.directed_to(message, series)  # It is only repeated: a cross takes no part of the book.
    orders = [
        _read_side(side, port, series, _flags(side, may_match, reader.membership.is_american))
        for side, may_match in zip(sides, (False, kind is CrossKind.CUBE), strict=True)
    ]
    if orders[0].side == orders[1].side:
        raise field_error(tags.SIDE, "Both sides have the same Side")
    for order, entry in zip(orders, message.group(tags.NO_SIDES), strict=True):
        order.echo = echo.side_echo(reader.membership, message, entry)
    return orders


def _kind(message: Message, is_american: bool) -> CrossKind:
    kind = _KINDS.get(message.value(tags.SPECIAL_ORD_TYPE))
    if kind is None or (kind.is_american and not is_american):
        raise field_error(tags.SPECIAL_ORD_TYPE)
    if kind.core is None:
        text = f"{kind.name} is not offered"
    elif message.msg_type == b"As" and is_american:  # Its rule set has no strategies.
        text = f"Complex {kind.name} not offered"
    else:
        return kind.core
    raise PillarError(codes.FIELD_CODES[tags.SPECIAL_ORD_TYPE], text, reasons.UNSUPPORTED_FIELD)


def _flags(side: Fields, may_auto_match: bool, is_american: bool) -> int:
    flags = _CONTRA_FLAGS.get(side.value(tags.ORD_TYPE))
    if flags is None or (flags and not is_american):
        raise field_error(tags.ORD_TYPE)
    if flags and not may_auto_match:
        raise PillarError(codes.COMBINATION, "Only a Contra Order auto-matches")
    if side.has(tags.ALLOCATION_PCT):
        raise field_error(tags.ALLOCATION_PCT, "AllocationPct is not offered" * is_american)
    return flags


def _read_side(side: Fields, port: Port, series: Series, flags: int) -> Order:
    order_terms.check_open_close(side, tags.OPEN_CLOSE)
    order_terms.check_names(side)
    order = Order(
        port,
        side.value(tags.CL_ORD_ID),
        series,
        order_terms.read_side(side, tags.SIDE),
        order_terms.read_quantity(side, 1),
        order_terms.read_price(side, tags.PRICE, not flags & MARKET),
        flags,
        order_terms.read_time_in_force(side, _IOC),
        order_terms.read_capacity(side),
    )
    order.identify(side.value(SIDE_MMID), side.value(tags.ON_BEHALF_OF_SUB_ID), True)
    return order


def _check_market_makers(sides: list[Overlay], orders: list[Order], reader: TermsReader) -> None:
    """A side may give up another firm's MMID, but a Market Maker must be a party to its cross."""
    membership = reader.membership
    is_maker, is_party = membership.client.capacity is Capacity.MARKET_MAKER, False
    for side, order in zip(sides, orders, strict=True):
        mmid = side.value(SIDE_MMID)
        if order_terms.is_market_maker(order.capacity) != bool(mmid):
            raise field_error(SIDE_MMID, "20014 goes with 204=3 or 4")
        if order.capacity is Capacity.MARKET_MAKER:
            is_maker = True
            is_party = is_party or membership.has_mmid(side.value(tags.ON_BEHALF_OF_COMP_ID), mmid)
    if is_maker and not is_party:
        raise field_error(SIDE_MMID, "No side has an MMID of this MPID")
