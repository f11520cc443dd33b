"""Read the order in a NewOrderSingle, an OrderCancelReplaceRequest or one side of a cross.

Only what cannot be put into the core's terms is refused here. The core applies the rules.
"""

from typing import Final

from mypy_extensions import i64

from strikebook.engine import reasons
from strikebook.engine.model.order import AUTO_MATCH, MARKET, STOP, Capacity, Order, TimeInForce
from strikebook.engine.model.participants import Port
from strikebook.engine.prices import BUY, MAX_PRICE, MAX_QUANTITY, SELL
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields, Message
from strikebook.gateway.codec.values import ABSENT, TOO_PRECISE, ZERO
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.instructions import add_desk, add_instructions
from strikebook.gateway.requests.naming import Naming
from strikebook.gateway.requests.screening import (
    ECHOED,
    INSTRUCTIONS,
    RESTRICTED,
    check_identifier,
    check_restrictions,
    field_error,
    field_kinds,
    is_good_till_date,
)

# Each by its value in tag 59, 204, or 40 less one.
TIMES_IN_FORCE: Final = [
    TimeInForce.DAY,
    TimeInForce.GTC,
    TimeInForce.OPENING,
    TimeInForce.IOC,
    TimeInForce.FOK,
    TimeInForce.GTX,
]
CAPACITIES: Final = {
    0: Capacity.CUSTOMER,
    1: Capacity.FIRM,
    2: Capacity.BROKER,
    3: Capacity.MARKET_MAKER,
    4: Capacity.AWAY_MARKET_MAKER,
    8: Capacity.PROFESSIONAL,
}
TYPE_FLAGS: Final = [MARKET, 0, STOP | MARKET, STOP]

_OPEN: Final = 79
_CLOSE: Final = 67


def read_order(message: Message, port: Port, capacity: Capacity, naming: Naming) -> Order:
    """Return the order, or raise RequestError. `capacity` stands in for a missing tag 204."""
    return read_terms(message, field_kinds(message), port, capacity, naming, 0)


def read_terms(
    fields: Fields, kinds: i64, port: Port, capacity: Capacity, naming: Naming, auto_match: int
) -> Order:
    """Read an order from part of a message. `kinds` are those of the whole message.

    `auto_match` is 0, or the flags of a Contra Order that auto-matches, in place of its OrdType.
    """
    client_id = fields.value(tags.CL_ORD_ID)
    check_identifier(client_id, tags.CL_ORD_ID)
    if kinds & RESTRICTED:
        check_restrictions(fields)
    symbol = fields.value(tags.SYMBOL)
    series = naming.series(fields, symbol, kinds)
    flags = auto_match or _type_flags(fields)
    order = Order(
        port,
        client_id,
        series,
        read_side(fields),
        read_quantity(fields),
        _limit(fields, flags),
        flags,
        read_time_in_force(fields),
        read_capacity(fields, capacity),
    )
    if kinds & INSTRUCTIONS or flags & STOP:
        add_instructions(order, fields)
    elif port.firm.risk is not None:
        add_desk(order, fields)
    if kinds & ECHOED:
        check_open_close(fields)
    order.echo = naming.echo(fields, symbol, series, kinds)
    return order


def read_side(fields: Fields) -> int:
    side = fields.char(tags.SIDE) - ZERO
    if side != 1 and side != 2:
        raise field_error(reasons.BAD_FIELD, tags.SIDE)
    return BUY if side == 1 else SELL


def _type_flags(fields: Fields) -> int:
    order_type = fields.char(tags.ORD_TYPE) - ZERO
    if order_type < 1 or order_type > 4:
        raise field_error(reasons.BAD_ORDER_TYPE, tags.ORD_TYPE)
    return TYPE_FLAGS[order_type - 1]


def read_quantity(fields: Fields) -> i64:
    quantity = fields.quantity(tags.ORDER_QTY)
    if quantity < 1 or quantity > MAX_QUANTITY:
        raise field_error(reasons.BAD_QUANTITY, tags.ORDER_QTY)
    return quantity


def _limit(fields: Fields, flags: int) -> i64:
    price = fields.decimal(tags.PRICE)
    if flags & MARKET:
        # Some engines always send a price, as zero. A Contra Order may see its CUBE Order's.
        if price != ABSENT and price != 0 and not flags & AUTO_MATCH:
            raise field_error(reasons.BAD_COMBINATION, tags.PRICE)
        return 0
    if price <= 0 or price > MAX_PRICE:
        reason = reasons.OFF_GRID if price == TOO_PRECISE else reasons.BAD_PRICE
        raise field_error(reason, tags.PRICE)
    return price


def read_time_in_force(fields: Fields) -> TimeInForce:
    if not fields.has(tags.TIME_IN_FORCE):
        return TimeInForce.DAY
    index = fields.char(tags.TIME_IN_FORCE) - ZERO
    if index < 0 or index >= len(TIMES_IN_FORCE):
        if is_good_till_date(fields):
            if not (fields.has(tags.EXPIRE_DATE) or fields.has(tags.EXPIRE_TIME)):
                raise RequestError(reasons.NO_EXPIRY)
            return TimeInForce.GTC  # Its expiry is among its instructions.
        raise field_error(reasons.BAD_TIME_IN_FORCE, tags.TIME_IN_FORCE)
    return TIMES_IN_FORCE[index]


def read_capacity(fields: Fields, default: Capacity) -> Capacity:
    code = fields.integer(tags.CUSTOMER_OR_FIRM)
    capacity = default if code == ABSENT else CAPACITIES.get(code)
    if capacity is None:
        raise field_error(reasons.BAD_CAPACITY, tags.CUSTOMER_OR_FIRM)
    return capacity


def check_open_close(fields: Fields) -> None:
    code = fields.char(tags.OPEN_CLOSE)
    if code != 0 and code != _OPEN and code != _CLOSE:
        raise field_error(reasons.BAD_FIELD, tags.OPEN_CLOSE)
