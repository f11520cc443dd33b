"""The order that a cancel, a replace or a status request means, and what contradicts it."""

from typing import Final

from strikebook.engine import reasons
from strikebook.engine.model.order import COMPLEX, Order
from strikebook.engine.prices import BUY
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.reports.clients import Client, known_order
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.complex_terms import contradicts_strategy
from strikebook.gateway.requests.naming import NO_SYMBOL, disagreeing_field, is_name_of
from strikebook.gateway.requests.screening import field_error

# Stock engines must send some OrigClOrdID.
_NO_NAME: Final = (b"", b"NONE", b"[N/A]", b"N/A", b"NA", b"0")


def asked_order(client: Client, message: Message) -> Order:
    """Return the order that a status request means, or raise RequestError."""
    name = message.value(tags.CL_ORD_ID)
    order = known_order(client, name)
    if order is None or order.id != message.integer(tags.ORDER_ID):
        numbered = _by_id(client, message)
        # The OrderID tells apart orders that had one name.
        if order is None or (numbered is not None and numbered.client_id == name):
            order = numbered
    if order is None:
        raise RequestError(reasons.UNKNOWN_ORDER)
    check_order_id(client, message, order)
    if tag := contradiction(message, order):
        raise field_error(reasons.OTHER_ORDER, tag)
    return order


def _by_id(client: Client, message: Message) -> Order | None:
    order_id = message.integer(tags.ORDER_ID)
    return client.port.find_by_id(order_id) if order_id > 0 else None


def unnamed_order(client: Client, message: Message) -> Order | None:
    """Find the order of a cancel or a replace that gives only its OrderID."""
    return _by_id(client, message) if message.value(tags.ORIG_CL_ORD_ID) in _NO_NAME else None


def check_order_id(client: Client, message: Message, order: Order) -> None:
    """A client may send a placeholder, or an OrderID from before the order was replaced."""
    order_id = message.integer(tags.ORDER_ID)
    if order_id <= 0 or order_id == order.id or message.equals(tags.ORDER_ID, order.client_id):
        return
    renamed = client.renamed
    was_replaced = renamed.has_forgotten or any(
        order.client_id in reversed(names.values()) for names in (renamed.newer, renamed.older)
    )
    if order_id > order.id or not was_replaced or client.port.find_by_id(order_id):
        raise field_error(reasons.OTHER_ORDER, tags.ORDER_ID)


def contradiction(message: Message, order: Order) -> int:
    """Return the tag of a side or a description that is not the order's, or 0."""
    if order.flags & COMPLEX:
        return contradicts_strategy(message, order)
    if message.value(tags.SIDE) not in (b"", b"7", b"1" if order.side == BUY else b"2"):
        return tags.SIDE
    symbol = message.value(tags.SYMBOL)
    if symbol not in NO_SYMBOL and not is_name_of(symbol, order.series):
        return tags.SYMBOL
    if message.value(tags.SECURITY_TYPE) in (b"CS", b"FUT", b"MLEG"):
        return tags.SECURITY_TYPE
    return disagreeing_field(message, order.series)
