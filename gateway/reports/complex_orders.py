"""What a complex order's reports say. The core's terms are canonical; these are the sender's."""

from typing import Final, NamedTuple

from strikebook.engine.instruments.osi import OSI_TAIL
from strikebook.engine.model.order import MIRRORED, Order
from strikebook.engine.model.strategy import Leg, strategy_of
from strikebook.engine.prices import BUY, DOLLAR, SELL, format_price
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields
from strikebook.gateway.reports.fields import repeated
from strikebook.gateway.reports.routes import without_route

SIDES: Final = {b"1": BUY, b"2": SELL}
STRATEGY_SIDES: Final = SIDES | {b"B": BUY, b"C": SELL}  # As defined, and opposite.

_AVERAGE_UNIT: Final = 100_000_000


class _SentLeg(NamedTuple):
    """A leg as its sender wrote it."""

    symbol: bytes
    place: int  # In the canonical strategy, where the stock is last.
    side: int
    ratio: int
    fields: bytes  # What its own reports repeat.


def leg_echo(entry: Fields, leg: Leg) -> bytes:
    """Return the leg as an entry of NoLegs. An option always has its OSI symbol there."""
    symbol = entry.value(tags.LEG_SYMBOL)
    if leg.series is not None and len(symbol) <= OSI_TAIL:
        symbol = leg.series.symbol.encode()
    head = b"600=%b\x01623=%d\x01624=%b\x01" % (symbol, leg.ratio, entry.value(tags.LEG_SIDE))
    return head + repeated(entry, tags.LEG_POSITION_EFFECT, tags.LEG_REF_ID)


def echoed(echo: bytes) -> dict[int, bytes]:
    """Return the values in part of an echo, by tag."""
    pairs = (field.partition(b"=") for field in echo.split(b"\x01"))
    return {int(tag): value for tag, _, value in pairs if tag}


def _sent_legs(order: Order) -> list[_SentLeg]:
    """Read a complex order's legs back from its echo, which is all that a restart keeps."""
    options = strategy_of(order.series).legs
    places = {leg.series.symbol.encode(): place for place, leg in enumerate(options)}
    head, *entries = order.echo.split(b"\x01600=")
    shared = echoed(head)
    legs = []
    for entry in entries:
        values = echoed(b"600=" + entry)
        symbol = values[tags.LEG_SYMBOL]
        place = places.get(symbol.replace(b" ", b""), len(options))
        own = (
            (tags.SECURITY_TYPE, b"OPT" if place < len(options) else b"CS"),
            (tags.ACCOUNT, shared.get(tags.ACCOUNT)),
            (tags.OPEN_CLOSE, values.get(tags.LEG_POSITION_EFFECT) or shared.get(tags.OPEN_CLOSE)),
            (tags.LEG_REF_ID, values.get(tags.LEG_REF_ID)),
        )
        fields = b"".join(b"%d=%b\x01" % (tag, value) for tag, value in own if value)
        side, ratio = SIDES[values[tags.LEG_SIDE]], int(values[tags.LEG_RATIO_QTY])
        legs.append(_SentLeg(symbol, place, side, ratio, fields))
    return legs


def sent_side(order: Order) -> int:
    return sent_value(order, order.side)


def sent_value(order: Order, canonical: int) -> int:
    """Return a side, or a net amount, for the strategy as the order's sender wrote it."""
    return -canonical if order.flags & MIRRORED else canonical


def strategy_fields(order: Order) -> bytes:
    """Return the legs, terms and totals that every report of the whole strategy has."""
    totals = _totals(order, sent_side(order), 1, sent_value(order, order.notional))
    return b"442=3\x01%b%b" % (without_route(order.echo), totals)


def leg_fills(order: Order, prices: list[int], units: int) -> list[bytes]:
    """Return each leg's own part of its report of one execution, in the sender's order."""
    notionals = [] if order.terms is None else order.terms.leg_notionals
    return [
        b"442=2\x0155=%b\x01%b%b32=%d\x0131=%b\x01"
        % (
            leg.symbol,
            leg.fields,
            _totals(order, sent_side(order) * leg.side, leg.ratio, notionals[leg.place]),
            units * leg.ratio,
            format_price(prices[leg.place]).encode(),
        )
        for leg in _sent_legs(order)
    ]


def _totals(order: Order, side: int, ratio: int, notional: int) -> bytes:
    """On a leg too, 44 is the net price."""
    return b"54=%d\x0138=%d\x0140=2\x0144=%b\x01151=%d\x0114=%d\x016=%b\x01" % (
        1 if side == BUY else 2,
        order.quantity * ratio,
        format_price(sent_value(order, order.limit)).encode(),
        order.leaves * ratio,
        order.filled * ratio,
        _average_price(notional, order.filled),
    )


def _average_price(notional: int, filled: int) -> bytes:
    """As for a simple order, but a net amount can be negative, and scaled can pass 64 bits."""
    if not filled:
        return b"0"
    average = (2 * abs(notional) * (_AVERAGE_UNIT // DOLLAR) + filled) // (2 * filled)
    whole, fraction = divmod(average, _AVERAGE_UNIT)
    places = (b"%08d" % fraction).rstrip(b"0").ljust(2, b"0")
    return b"%b%d.%b" % (b"-" if notional < 0 and average else b"", whole, places)
