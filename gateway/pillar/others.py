"""An order or a quote of another dialect, in the pillar dialect's fields and lengths."""

import re
from typing import Final

from strikebook.engine.model import order as bits
from strikebook.engine.model.order import Capacity, Order, TimeInForce
from strikebook.engine.model.participants import Port
from strikebook.engine.model.series import Series
from strikebook.engine.prices import BUY, format_price
from strikebook.gateway.pillar.echo import SINGLE, STRATEGY, field_of
from strikebook.gateway.reports.ports import session_of

CLEARING_NUMBER: Final = b"999"  # Such a session has none of its own.
_CAPACITIES: Final = {
    Capacity.CUSTOMER: b"0",
    Capacity.FIRM: b"1",
    Capacity.BROKER: b"2",
    Capacity.MARKET_MAKER: b"3",
    Capacity.AWAY_MARKET_MAKER: b"4",
    Capacity.PROFESSIONAL: b"8",
}
_TIMES_IN_FORCE: Final = {
    TimeInForce.DAY: b"0",
    TimeInForce.GTC: b"1",
    TimeInForce.OPENING: b"2",
    TimeInForce.IOC: b"3",
    TimeInForce.FOK: b"3",
    TimeInForce.GTX: b"5",
}
_SELF_TRADE: Final = {0: b"T", bits.STP_NEWEST: b"N", bits.STP_OLDEST: b"O", bits.SELF_TRADE: b"C"}
_INSTRUCTIONS: Final = (
    (bits.ISO, b"18=f\x01"),
    (bits.NON_ROUTABLE | bits.COMPLEX_ONLY, b"9303=%b\x01"),
    (bits.ALO, b"9416=N\x01"),
    (bits.IMBALANCE_OFFSET, b"9416=8\x01"),
    (bits.START_AUCTION, b"9416=C\x01"),
    (bits.QUOTE, b"9478=1\x01"),
)
_NOT_FREE: Final = re.compile(rb"[^ -~]|[,;@<>&|'\"]")


def fitted(value: bytes, longest: int) -> bytes:
    """Cut a value to a length, with an underscore for each character that is not allowed."""
    return _NOT_FREE.sub(b"_", value[:longest])


def series_fields(series: Series, strike: bytes = b"") -> bytes:
    month, day = divmod(series.expiration, 100)
    return b"55=%b\x01200=%d\x01205=%02d\x01201=%d\x01202=%b\x01" % (
        series.option_class.root.encode(),
        month,
        day,
        1 if series.is_call else 0,
        strike or format_price(series.strike).rstrip("0").rstrip(".").encode(),
    )


def header_for(port: Port, mmid: bytes = b"") -> bytes:
    session, firm = fitted(session_of(port).encode(), 32), fitted(port.firm.name.encode(), 5)
    return b"50=%b\x01%b128=%b\x01" % (session, b"57=%b\x01" % mmid if mmid else b"", firm)


def capacity_code(order: Order) -> bytes:
    return b"3" if order.flags & bits.QUOTE else _CAPACITIES[order.capacity]


def mmid_of(order: Order) -> bytes:
    """A Market Maker's SenderSubID stands for its MMID, or failing that its firm's name."""
    if capacity_code(order) not in (b"3", b"4"):
        return b""
    return fitted(field_of(b"\x01" + order.echo, b"\x0157=") or order.port.firm.name.encode(), 4)


def pillar_echo(order: Order) -> bytes:
    """Return the echo that it would have had from a pillar session, without any legs."""
    own, flags, terms = b"\x01" + order.echo, order.flags, order.terms
    fields = [header_for(order.port, mmid_of(order))]
    if flags & bits.COMPLEX:
        fields.append(b"167=MLEG\x01")
    else:
        side = 1 if order.side == BUY else 2
        fields.append(b"167=OPT\x0154=%d\x01%b" % (side, series_fields(order.series)))
        fields.append(b"77=%b\x01" % position_effect(own))
    for tag, longest in ((1, 16), (548, 20)):
        if value := field_of(own, b"\x01%d=" % tag):
            fields.append(b"%d=%b\x01" % (tag, fitted(value, longest)))
    if flags & bits.MARKET:
        fields.append(b"40=3\x01" if flags & bits.STOP else b"40=1\x01")
    else:
        kind = 9 if flags & bits.AUTO_MATCH else 4 if flags & bits.STOP else 2
        price = format_price(order.sign() * order.limit).encode()
        fields.append(b"40=%d\x0144=%b\x01" % (kind, price))
    if terms is not None and flags & bits.STOP:
        fields.append(b"99=%b\x01" % format_price(terms.stop_price).encode())
    if terms is not None and 0 < terms.display_size < 100_000:
        fields.append(b"111=%d\x01" % terms.display_size)
    routing = b"C" if flags & bits.COMPLEX_ONLY else b"N"
    fields += [field.replace(b"%b", routing) for flag, field in _INSTRUCTIONS if flags & flag]
    fields.append(
        b"59=%b\x01204=%b\x01386=1\x01336=2\x01440=%b\x017928=%b\x01"
        % (
            _TIMES_IN_FORCE[order.time_in_force],
            capacity_code(order),
            CLEARING_NUMBER,
            _SELF_TRADE[flags & bits.SELF_TRADE],
        )
    )
    return b"".join(fields) + (STRATEGY if flags & bits.COMPLEX else SINGLE)


def position_effect(echo: bytes) -> bytes:
    """Every pillar report has OpenClose, so an order that gave none counts as opening."""
    return b"C" if field_of(echo, b"\x0177=") == b"C" else b"O"
