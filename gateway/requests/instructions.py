"""The instructions that few orders and quotes carry, as the core's flags and terms."""

from typing import Final

from mypy_extensions import i64

from strikebook.engine import reasons
from strikebook.engine.model.order import (
    ALL_OR_NONE,
    ALO,
    CANCEL_AFTER_REPRICE,
    CANCEL_IF_REPRICED,
    COMPLEX,
    COMPLEX_ONLY,
    DIRECTED,
    IMBALANCE_OFFSET,
    ISO,
    LIGHT_ONLY,
    MINIMUM_SIZE,
    NON_DISPLAYED,
    NON_ROUTABLE,
    REPRICING,
    RESERVE,
    ROUTABLE,
    ROUTE_IF_LOCKED,
    SELF_TRADE,
    START_AUCTION,
    STOP,
    STP_NEWEST,
    STP_OLDEST,
    Order,
    TimeInForce,
)
from strikebook.engine.prices import MAX_PRICE, MAX_QUANTITY
from strikebook.engine.reasons import Reason
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields
from strikebook.gateway.codec.values import ABSENT
from strikebook.gateway.requests.expiry import add_expiry
from strikebook.gateway.requests.screening import MAX_IDENTIFIER, field_error, is_good_till_date

_EXEC_INSTRUCTIONS: Final = {b"f": ISO, b"G": ALL_OR_NONE, b"N": NON_DISPLAYED}
SELF_TRADE_TYPES: Final = {b"0": 0, b"T": 0, b"N": STP_NEWEST, b"O": STP_OLDEST, b"C": SELF_TRADE}
_REPRICE_CHOICES: Final = {b"0": 0, b"3": CANCEL_IF_REPRICED, b"4": CANCEL_AFTER_REPRICE}

# The flags that each value of each tag sets.
_SHARED_FLAGS: Final = [
    (tags.PROACTIVE_IF_LOCKED, {b"0": 0, b"1": ROUTE_IF_LOCKED}),
    (tags.CANCEL_INSTEAD_OF_REPRICE, _REPRICE_CHOICES),
    (tags.SUB_ID_INDICATOR, {b"0": 0, b"1": 0}),
]
_ORDER_FLAGS: Final = [
    (tags.SELF_TRADE_TYPE, SELF_TRADE_TYPES),
    (tags.ROUTING_INST, {b"N": NON_ROUTABLE, b"P": REPRICING, b"R": ROUTABLE}),
    (tags.EXTENDED_EXEC_INST, {b"8": IMBALANCE_OFFSET, b"A": ALO, b"N": ALO}),
    *_SHARED_FLAGS,
]
_COMPLEX_FLAGS: Final = [
    (tags.ROUTING_INST, {b"C": COMPLEX_ONLY, b"N": NON_ROUTABLE}),
    (tags.EXTENDED_EXEC_INST, {b"C": START_AUCTION}),
    (tags.SELF_TRADE_TYPE, SELF_TRADE_TYPES),
    *_SHARED_FLAGS,
]
_QUOTE_FLAGS: Final = [
    (tags.SELF_TRADE_TYPE, SELF_TRADE_TYPES),
    (tags.QUOTE_HANDLING, {b"A": ALO, b"L": LIGHT_ONLY, b"R": REPRICING}),
]


def quote_flags(fields: Fields) -> int:
    return _flags(fields, _QUOTE_FLAGS)


def leaves_self_trade_open(fields: Fields) -> bool:
    """Tell whether the session's default decides an order's or a quote's self-trade prevention."""
    return not fields.has(tags.SELF_TRADE_TYPE) or fields.equals(tags.SELF_TRADE_TYPE, b"0")


def add_default_self_trade(order: Order, fields: Fields, default: int) -> None:
    if leaves_self_trade_open(fields):
        order.flags |= default
        _add_sub_id(order, fields)


def add_instructions(order: Order, fields: Fields) -> None:
    """Put on an order all that its message asks beyond type, price and time in force."""
    order.flags |= _flags(fields, _COMPLEX_FLAGS if order.flags & COMPLEX else _ORDER_FLAGS)
    for value in fields.value(tags.EXEC_INST).split():
        if value not in _EXEC_INSTRUCTIONS:
            raise field_error(reasons.UNSUPPORTED_FIELD, tags.EXEC_INST)
        order.flags |= _EXEC_INSTRUCTIONS[value]
    _add_stop_price(order, fields.decimal(tags.STOP_PX))
    if _asks_size(fields, tags.MAX_FLOOR):
        order.flags |= RESERVE
        order.more_terms().display_size = _size(fields, tags.MAX_FLOOR, reasons.BAD_DISPLAY_SIZE)
    if _asks_size(fields, tags.MIN_QTY):
        order.flags |= MINIMUM_SIZE
        order.more_terms().minimum_size = _size(fields, tags.MIN_QTY, reasons.BAD_MINIMUM_SIZE)
    _add_sub_id(order, fields)
    add_desk(order, fields)
    if is_good_till_date(fields):
        add_expiry(order, fields)
    if fields.has(tags.DIRECTED_TO):
        order.flags |= DIRECTED
        order.more_terms().directed_to = _name(fields, tags.DIRECTED_TO).decode("latin-1")
    if fields.has(tags.AUCTION_ID):
        _add_auction_id(order, fields.integer(tags.AUCTION_ID))


def _add_auction_id(order: Order, auction_id: i64) -> None:
    if order.time_in_force is not TimeInForce.GTX:
        raise field_error(reasons.BAD_COMBINATION, tags.AUCTION_ID)
    if auction_id <= 0:
        raise field_error(reasons.BAD_FIELD, tags.AUCTION_ID)
    order.more_terms().auction_id = auction_id


def add_desk(order: Order, fields: Fields) -> None:
    risk = order.port.firm.risk
    if risk is not None and risk.parts:  # Only then can a desk matter.
        order.identify(b"", fields.value(tags.ON_BEHALF_OF_SUB_ID), True)


def _add_sub_id(order: Order, fields: Fields) -> None:
    has_sub_id = order.flags & SELF_TRADE != 0 and fields.has(tags.ON_BEHALF_OF_SUB_ID)
    if has_sub_id and not fields.equals(tags.SUB_ID_INDICATOR, b"1"):
        order.more_terms().sub_id = _name(fields, tags.ON_BEHALF_OF_SUB_ID)


def _flags(fields: Fields, table: list[tuple[int, dict[bytes, int]]]) -> int:
    flags = 0
    for tag, choices in table:
        if fields.has(tag):
            chosen = choices.get(fields.value(tag))
            if chosen is None:
                raise field_error(reasons.UNSUPPORTED_FIELD, tag)
            flags |= chosen
    return flags


def _add_stop_price(order: Order, price: i64) -> None:
    if order.flags & STOP:
        if price <= 0 or price > MAX_PRICE:
            raise field_error(reasons.BAD_STOP_PRICE, tags.STOP_PX)
        order.more_terms().stop_price = price
    elif price != ABSENT and price != 0:
        raise field_error(reasons.BAD_COMBINATION, tags.STOP_PX)


def _asks_size(fields: Fields, tag: i64) -> bool:
    """Some engines always send these sizes, as zero."""
    return fields.has(tag) and fields.quantity(tag) != 0


def _size(fields: Fields, tag: i64, reason: Reason) -> int:
    size = fields.quantity(tag)
    if size <= 0 or size > MAX_QUANTITY:
        raise field_error(reason, tag)
    return size


def _name(fields: Fields, tag: i64) -> bytes:
    name = fields.value(tag)
    if len(name) > MAX_IDENTIFIER:
        raise field_error(reasons.BAD_FIELD, tag)
    return name
