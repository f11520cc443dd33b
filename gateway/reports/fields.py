"""An order's terms and a fill's particulars, as the fields of an ExecutionReport."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from strikebook.engine.model.events import Liquidity
from strikebook.engine.model.order import (
    AUTO_MATCH,
    MARKET,
    SELF_TRADE,
    STOP,
    STP_NEWEST,
    Order,
    Terms,
    TimeInForce,
)
from strikebook.engine.prices import BUY
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields
from strikebook.gateway.codec.values import POINT, SOH, ZERO
from strikebook.gateway.codec.writers import Timestamps, put, put_decimal, put_int, write_digits

SERIES_PART_TAGS: Final = (
    tags.MATURITY_MONTH_YEAR,
    tags.MATURITY_DAY,
    tags.MATURITY_DATE,
    tags.PUT_OR_CALL,
    tags.CFI_CODE,
    tags.STRIKE_PRICE,
)
ECHOED_TAGS: Final = [tags.SECURITY_TYPE, *SERIES_PART_TAGS, tags.ACCOUNT, tags.OPEN_CLOSE]
_ECHOED_FIELDS: Final = [(tag, b"%d=" % tag) for tag in ECHOED_TAGS]


def write_echo(out: BytesWriter, fields: Fields, symbol: bytes) -> None:
    """Write the series as its sender spelled it, with Account and OpenClose."""
    put(out, b"55=", symbol)
    for tag, prefix in _ECHOED_FIELDS:
        at = fields.find(tag)
        if at >= 0:
            put(out, prefix, fields.value_at(at))


def repeated(fields: Fields, *tags: int) -> bytes:
    return b"".join(b"%d=%b\x01" % (tag, fields.value(tag)) for tag in tags if fields.has(tag))


def put_terms(out: BytesWriter, order: Order) -> None:
    put_int(out, b"54=1\x0138=" if order.side == BUY else b"54=2\x0138=", order.quantity)
    flags = order.flags
    if flags & AUTO_MATCH:
        out.write(b"40=9\x01")
        if not flags & MARKET:
            put_decimal(out, b"44=", order.limit)
    elif flags & MARKET:
        out.write(b"40=3\x01" if flags & STOP else b"40=1\x01")
    else:
        put_decimal(out, b"40=4\x0144=" if flags & STOP else b"40=2\x0144=", order.limit)
    if flags & STOP and order.terms is not None:
        put_decimal(out, b"99=", order.terms.stop_price)
    put_handling(out, order)


def put_handling(out: BytesWriter, order: Order) -> None:
    terms = order.terms
    if terms is not None and order.has_expiry():
        _put_expiry(out, terms)
    else:
        out.write(_time_in_force_field(order.time_in_force))
    if order.flags & SELF_TRADE:
        out.write(_self_trade_field(order.flags))


def _put_expiry(out: BytesWriter, terms: Terms) -> None:
    out.write(b"59=6\x01")
    if terms.expire_date:
        out.write(b"432=%08d\x01" % terms.expire_date)
    if terms.expires_at:
        put(out, b"126=", Timestamps().format(terms.expires_at))


def _self_trade_field(flags: int) -> bytes:
    if flags & SELF_TRADE == SELF_TRADE:
        return b"7928=C\x01"
    return b"7928=N\x01" if flags & STP_NEWEST else b"7928=O\x01"


def _time_in_force_field(time_in_force: TimeInForce) -> bytes:
    if time_in_force is TimeInForce.DAY:
        return b"59=0\x01"
    if time_in_force is TimeInForce.IOC:
        return b"59=3\x01"
    if time_in_force is TimeInForce.GTC:
        return b"59=1\x01"
    if time_in_force is TimeInForce.OPENING:
        return b"59=2\x01"
    return b"59=4\x01" if time_in_force is TimeInForce.FOK else b"59=5\x01"


def liquidity_fields(liquidity: Liquidity) -> bytes:
    if liquidity is Liquidity.ADDED:
        return b"9730=A\x01"
    if liquidity is Liquidity.REMOVED:
        return b"9730=R\x01"
    if liquidity is Liquidity.CROSSED:
        return b"9730=C\x01"
    return b"9730=O\x01" if liquidity is Liquidity.AUCTION else b"9730=X\x0130=AWAY\x01"


def put_average_price(out: BytesWriter, notional: i64, filled: i64) -> None:
    """Write AvgPx exactly, or rounded half up to eight places if it needs more."""
    if notional % filled == 0:
        put_decimal(out, b"6=", notional // filled)
        return
    average = (notional * 20_000 + filled) // (2 * filled)
    unit: i64 = 100_000_000
    out.write(b"6=")
    write_digits(out, average // unit)
    out.append(POINT)
    while average % unit or unit > 1_000_000:
        unit //= 10
        out.append(u8(ZERO + average // unit % 10))
    out.append(SOH)
