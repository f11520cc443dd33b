"""A complex order's legs, as its reports give them."""

from typing import NamedTuple

from strikebook.engine.model.order import Order
from strikebook.engine.model.series import Series
from strikebook.engine.model.strategy import strategy_of
from strikebook.engine.prices import BUY
from strikebook.gateway.pillar import others
from strikebook.gateway.pillar.echo import STRATEGY
from strikebook.gateway.reports.complex_orders import echoed
from strikebook.gateway.reports.routes import is_pillar_echo


class SentLeg(NamedTuple):
    """An option leg. Another dialect's stock leg has no pillar report."""

    number: int  # From 1, in its sender's order.
    place: int  # In the canonical strategy.
    series: Series
    ratio: int
    position_effect: bytes
    fields: bytes


def strategy_part(order: Order) -> bytes:
    """Return what the strategy's report repeats."""
    if not is_pillar_echo(order.echo):
        return others.pillar_echo(order)
    return order.echo[: order.echo.index(b"\x0155=") + 1]


def leg_part(strategy: bytes, leg: SentLeg) -> bytes:
    return strategy.removesuffix(STRATEGY) + leg.fields


def leg_count(order: Order) -> int:
    return order.echo.count(b"\x01600=")


def sent_legs(order: Order) -> list[SentLeg]:
    options = strategy_of(order.series).legs
    places = {leg.series.symbol.encode(): place for place, leg in enumerate(options)}
    head, *entries = order.echo.split(b"\x01600=")
    legs = []
    for number, entry in enumerate(entries, 1):
        values = echoed(b"600=" + entry)
        place = places.get(values[600].replace(b" ", b""))
        if place is None:
            continue
        leg, reference = options[place], values.get(654, b"")
        effect = values[564] if values.get(564) in (b"O", b"C") else others.position_effect(head)
        fields = b"54=%d\x01%b77=%b\x01442=2\x01654=%b\x01" % (
            1 if order.side * leg.side == BUY else 2,
            others.series_fields(leg.series, values.get(612, b"")),
            effect,
            reference if reference.isdigit() and len(reference) <= 10 else b"%d" % number,
        )
        legs.append(SentLeg(number, place, leg.series, leg.ratio, effect, fields))
    return legs


def position_effect_in(order: Order, series: Series) -> bytes:
    """Return a complex order's OpenClose in one series, and nothing for a simple order."""
    if order.series.strategy is None:
        return b""
    return next(leg.position_effect for leg in sent_legs(order) if leg.series is series)
