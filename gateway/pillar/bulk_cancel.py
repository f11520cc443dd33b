"""The orders that a pillar bulk cancel reaches."""

from typing import Final

from strikebook.engine.model.option_class import Underlying
from strikebook.engine.model.order import (
    CANCELLING,
    COMPLEX,
    CROSSING,
    EXPOSED,
    Capacity,
    Order,
    TimeInForce,
)
from strikebook.engine.model.participants import Port
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.pillar import codes, order_terms
from strikebook.gateway.pillar.codes import PillarError, field_error
from strikebook.gateway.pillar.membership import Membership
from strikebook.gateway.pillar.order_terms import TermsReader

_KINDS: Final = {b"1": (0,), b"2": (COMPLEX,), b"3": (0, COMPLEX)}  # By BulkCancelType.
_SUFFIX_MARKS: Final = (".", "/", " ", "-", "")  # Listings differ: BRK.B, BRK/B.


def reached_orders(message: Message, reader: TermsReader) -> list[Order]:
    """Return the open orders to cancel, or raise PillarError."""
    if message.has(tags.SENDER_SUB_ID):
        raise field_error(tags.SENDER_SUB_ID, "A bulk cancel has no SenderSubID")
    if not message.equals(tags.ORDER_ID, b"0"):
        raise field_error(tags.ORDER_ID, "A bulk cancel's OrderID must be 0")
    kinds = _KINDS.get(message.value(tags.BULK_CANCEL_TYPE))
    if kinds is None:
        raise field_error(tags.BULK_CANCEL_TYPE)
    ports = _ports(message, reader.membership)
    side = order_terms.read_side(message, tags.SIDE) if message.has(tags.SIDE) else None
    underlying = _underlying(message, reader)
    desk = message.value(tags.ON_BEHALF_OF_SUB_ID)
    return [
        order
        for port in ports
        for order in port.orders.values()
        if order.flags & COMPLEX in kinds
        and order.series.option_class.rules.mic is reader.mic
        and underlying in (None, order.series.option_class.underlying)
        and (side is None or (order.side == side and not order.flags & COMPLEX))
        and (not desk or (order.terms is not None and order.terms.desk == desk))
        and not _is_spared(order)
    ]


def _is_spared(order: Order) -> bool:
    is_cross = order.marks & CROSSING or (order.marks & EXPOSED and not order.flags & COMPLEX)
    return (
        bool(is_cross or order.marks & CANCELLING)  # The second owes its answer to that cancel.
        or order.time_in_force is TimeInForce.GTC
        or order.is_immediate()
        or order.capacity is Capacity.MARKET_MAKER
    )


def _ports(message: Message, membership: Membership) -> list[Port]:
    has_session = message.has(tags.SESSION_NAME)
    if has_session and not message.equals(tags.SESSION_NAME, membership.name):
        raise field_error(tags.SESSION_NAME, "20025 must be this session")
    if not message.has(tags.FIRM_NAME):
        if not has_session:
            raise PillarError(codes.BAD_BULK_CANCEL, "A bulk cancel needs 20025 or 20026")
        return membership.ports
    port = membership.port_of(message.value(tags.FIRM_NAME))
    if port is None:
        raise field_error(tags.FIRM_NAME, "20026 is no MPID of this session")
    return [port] if has_session else port.firm.ports


def _underlying(message: Message, reader: TermsReader) -> Underlying | None:
    symbol, suffix = message.value(tags.SYMBOL).decode(), message.value(tags.SYMBOL_SFX).decode()
    if not symbol:
        if suffix:
            raise field_error(tags.SYMBOL_SFX, "SymbolSfx needs a Symbol")
        return None
    market = reader.market
    for name in [symbol + mark + suffix for mark in _SUFFIX_MARKS] if suffix else [symbol]:
        underlying = market.underlyings.get(name)
        if underlying and any(each.rules.mic is reader.mic for each in underlying.classes):
            return underlying
        if name in market.partition.underlyings:
            raise order_terms.elsewhere(market.partition.underlyings[name])
    raise field_error(tags.SYMBOL_SFX if suffix else tags.SYMBOL, "Underlying is not listed")
