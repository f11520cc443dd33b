"""A fill's own fields: its DealID, and who was on the other side."""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from strikebook.engine.model.events import Liquidity
from strikebook.engine.model.order import Order
from strikebook.engine.model.policies import Mic
from strikebook.engine.model.series import Series
from strikebook.gateway.codec.values import SOH, ZERO
from strikebook.gateway.codec.writers import put, put_int
from strikebook.gateway.pillar import others
from strikebook.gateway.pillar.echo import field_of
from strikebook.gateway.reports.fields import liquidity_fields
from strikebook.gateway.reports.routes import is_pillar_echo

ARCA: Final = b"ARCO"
AMERICAN: Final = b"AMXO"
_EQUALS: Final = 61


def market_of(series: Series) -> bytes:
    return AMERICAN if series.option_class.rules.mic is Mic.AMXO else ARCA


def put_deal_id(
    out: BytesWriter, prefix: bytes, series: Series, system_id: i64, trade_id: i64
) -> None:
    """The feeds' trade id has 32 bits, and the other two are those of the series' mapping."""
    market_id: i64 = 8 if series.option_class.rules.mic is Mic.AMXO else 4
    low = market_id << 16 | system_id << 8
    high = trade_id & 0xFFFFFFFF
    if high < 0x7FFFFFFF:
        put_int(out, prefix, high << 32 | low)
    else:
        put(out, prefix, b"%d" % (int(high) << 32 | int(low)))


def liquidity_field(liquidity: Liquidity) -> bytes:
    """A routed fill does not name the away market."""
    return b"9730=X\x01" if liquidity is Liquidity.ROUTED else liquidity_fields(liquidity)


def put_contra(out: BytesWriter, contra: Order, position_effect: bytes, cross: bytes) -> None:
    """Name the other party. A complex order's position effect is given, as that of the leg.

    `cross` is 20020 and 20021, should it be a side of a cross that did not say so itself.
    """
    echo = contra.echo
    if not is_pillar_echo(echo):
        _put_other(out, contra, position_effect, cross)
        return
    # One pass finds where each value starts: five searches would cost more.
    mpid: i64 = 0
    effect: i64 = 0
    capacity: i64 = 0
    clearing: i64 = 0
    cmta: i64 = 0
    at: i64 = 0
    size: i64 = len(echo)
    while at < size:
        tag: i64 = 0
        byte: i64 = echo[at]
        while byte != _EQUALS:
            tag = tag * 10 + byte - ZERO
            at += 1
            byte = echo[at]
        at += 1
        if tag == 128:
            mpid = at
        elif tag == 77:
            effect = at
        elif tag == 204:
            capacity = at
        elif tag == 440:
            clearing = at
        elif tag == 439:
            cmta = at
        while echo[at] != SOH:
            at += 1
        at += 1
    _put_from(out, b"382=1\x01375=", echo, cmta or clearing)
    _put_from(out, b"337=", echo, mpid)
    _put_from(out, b"20016=", echo, capacity)
    _put_from(out, b"20017=", echo, clearing)
    if len(position_effect) > 0:
        put(out, b"20018=", position_effect)
    else:
        _put_from(out, b"20018=", echo, effect)
    if echo[capacity] == ZERO + 3 or echo[capacity] == ZERO + 4:  # A Market Maker.
        mmid = field_of(echo, b"\x0157=") or field_of(echo, b"\x0120014=")
        if mmid:
            put(out, b"20019=", mmid)
    if len(cross) > 0 and b"\x019202=" in echo:
        put(out, b"20020=", field_of(echo, b"\x019202="))
        put(out, b"20021=", field_of(echo, b"\x01203="))


def _put_from(out: BytesWriter, prefix: bytes, echo: bytes, at: i64) -> None:
    out.write(prefix)
    while echo[at] != SOH:
        out.append(echo[at])
        at += 1
    out.append(SOH)


def _put_other(out: BytesWriter, contra: Order, position_effect: bytes, cross: bytes) -> None:
    put(out, b"382=1\x01375=", others.CLEARING_NUMBER)
    put(out, b"337=", others.fitted(contra.port.firm.name.encode(), 4))
    put(out, b"20016=", others.capacity_code(contra))
    put(out, b"20017=", others.CLEARING_NUMBER)
    put(out, b"20018=", position_effect or others.position_effect(contra.echo))
    mmid = others.mmid_of(contra)
    if mmid:
        put(out, b"20019=", mmid)
    if len(cross) > 0 and b"\x01548=" in contra.echo:
        out.write(cross)


def cross_fields(kind: bytes, is_exposed: bool) -> bytes:
    return b"20020=%b\x0120021=%b\x01" % (kind, b"E" if is_exposed else b"C")
