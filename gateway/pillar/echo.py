"""What all of an order's reports repeat, encoded once and kept in `Order.echo`.

It is a report's header fields, from 50 to 128, and then the body's. A complex order's goes on with
55 and its legs, as in the standard dialect, which no pillar report repeats.
"""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from strikebook.engine.model.order import Order
from strikebook.engine.model.strategy import Leg
from strikebook.gateway.codec.message import Fields, Message
from strikebook.gateway.codec.values import ZERO
from strikebook.gateway.codec.writers import put
from strikebook.gateway.pillar.membership import Membership
from strikebook.gateway.reports.fields import repeated

SINGLE: Final = b"442=1\x01"
STRATEGY: Final = b"442=3\x01"
# It ends the echo of an order whose acknowledgement had 9730 of 1, 4 or 5, if a notice may ask.
MAY_SET_PRICE: Final = b"9730=1\x01"

_OF_SIDE: Final = (1, 40, 44, 54, 77, 203, 204, 439, 440, 526, 9449, 20014, 20015)
_OF_ORDER: Final = (18, 55, 59, 99, 111, 167, 200, 201, 202, 205, 386, 548, 9202, 9303, 9416, 9448)
_REPEATED: Final = frozenset([*_OF_SIDE, *_OF_ORDER, 20001, 20002, 20003, 20013, 20041])
_LAST_REPEATED: Final = 20041
_IS_REPEATED: Final = bytes([tag in _REPEATED for tag in range(_LAST_REPEATED + 1)])
_LONGEST_MPID: Final = 4
_OUT: Final = BytesWriter()


def order_echo(member: Membership, message: Message, replaced: Order | None = None) -> bytes:
    """Return the echo of a `D`, or of a `G` with the order that it replaces."""
    out = _begin(member, message, message)
    if replaced is not None and not message.has(77):
        put(out, b"77=", field_of(replaced.echo, b"\x0177=") or b"O")
    out.write(SINGLE)
    if replaced is not None and replaced.echo.endswith(MAY_SET_PRICE):
        out.write(MAY_SET_PRICE)
    return out.getvalue()


def side_echo(member: Membership, message: Message, side: Fields) -> bytes:
    """Return the echo of one side of an `s`, or the start of that of an `As`."""
    out = _begin(member, message, side)
    out.write(repeated(side, *_OF_SIDE))
    out.write(STRATEGY if message.msg_type == b"As" else SINGLE)
    return out.getvalue()


def complex_echo(member: Membership, message: Message, legs: list[Leg]) -> bytes:
    """Return the echo of an `AB` or an `AC`, whose legs are given in the message's order."""
    return strategy_echo(member, message) + legs_echo(message, legs)


def legs_echo(fields: Fields, legs: list[Leg]) -> bytes:
    entries, underlying = [], ""
    for entry, leg in zip(fields.group(555), legs, strict=True):
        if leg.series is not None:
            underlying = leg.series.option_class.underlying.symbol
            head = b"600=%b\x01623=%d\x01" % (leg.series.symbol.encode(), leg.ratio)
            entries.append(head + repeated(entry, 624, 564, 654, 612))
    tail = b"55=%b\x01555=%d\x01" % (underlying.encode(), len(entries))
    return tail + b"".join(entries)


def strategy_echo(member: Membership, message: Message) -> bytes:
    return _begin(member, message, message).getvalue() + STRATEGY


def write_header(out: BytesWriter, member: Membership, message: Message) -> None:
    """Write the header fields that answer a request's."""
    put(out, b"50=", member.name)
    if message.has(50):
        put(out, b"57=", message.value(50))
    if message.has(128) and len(message.value(128)) <= _LONGEST_MPID:
        put(out, b"115=", message.value(128))
    if message.has(116):
        put(out, b"116=", message.value(116))
    put(out, b"128=", message.value(115) or member.mpids[0])


def header_of(echo: bytes) -> bytes:
    return echo[: echo.find(b"\x01", echo.find(b"\x01128=") + 1) + 1]


def field_of(echo: bytes, prefix: bytes) -> bytes:
    """Return a value, or nothing. The prefix is SOH, the tag and an equals sign."""
    at = echo.find(prefix)
    if at < 0:
        return b""
    at += len(prefix)
    return echo[at : echo.find(b"\x01", at)]


def _begin(member: Membership, message: Message, side: Fields) -> BytesWriter:
    out = _OUT
    out.truncate(0)
    write_header(out, member, message)
    _copy_repeated(out, message)
    if not side.has(440):
        put(out, b"440=", member.clearing_number)
    chosen = message.char(7928)
    put(out, b"7928=", member.self_trade if chosen <= 0 or chosen == ZERO else message.value(7928))
    if len(member.client_id) > 0:
        put(out, b"109=", member.client_id)
    return out


def _copy_repeated(out: BytesWriter, message: Message) -> None:
    """Neighbouring fields are copied in one piece. The trailer ends the last."""
    start: i64 = -1
    at: i64 = 1
    given, ends, nexts, is_repeated = message.tags, message.ends, message.nexts, _IS_REPEATED
    while at < message.count:
        tag = given[at]
        if 0 <= tag <= _LAST_REPEATED and is_repeated[tag] != 0:
            if start < 0:
                start = ends[at - 1] + 1
        elif start >= 0:
            out.write(message.raw[int(start) : int(ends[at - 1] + 1)])
            start = -1
        at = nexts[at]
