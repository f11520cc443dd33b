"""Read a pillar complex order, whose sender does what each leg says at the net price."""

from math import gcd
from typing import Final

from strikebook.engine import reasons
from strikebook.engine.complex.definition import MAX_LEGS, MAX_RATIO, StrategyError
from strikebook.engine.model.order import COMPLEX, MIRRORED, Order, TimeInForce
from strikebook.engine.model.participants import Port
from strikebook.engine.model.series import Series
from strikebook.engine.model.strategy import Leg
from strikebook.engine.prices import BUY, CENT, MAX_NET_PRICE, MAX_QUANTITY
from strikebook.engine.sequencer import Sequencer
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Entry, Fields, Message
from strikebook.gateway.codec.values import MALFORMED, read_date
from strikebook.gateway.pillar import codes, echo, order_terms
from strikebook.gateway.pillar.codes import PillarError, error_for, field_error
from strikebook.gateway.pillar.combinations import COMPLEX_TIMES, times_mask
from strikebook.gateway.pillar.order_terms import TermsReader

_TIMES: Final = times_mask(COMPLEX_TIMES)
_TYPES: Final = {b"OP": 0, b"OC": 1}
_LARGEST_RATIO: Final = 65_535
_WIDEST_RATIO: Final = 3
_LARGEST_REFERENCE: Final = (1 << 32) - 1


def read_complex(
    message: Message, port: Port, least_quantity: int, reader: TermsReader, sequencer: Sequencer
) -> Order:
    """Read an `AB` or an `AC`, or raise PillarError."""
    order, legs = read_legged(message, port, least_quantity, reader, sequencer, False)
    reader.finish(order, message)
    order.echo = echo.complex_echo(reader.membership, message, legs)
    return order


def read_legged(
    fields: Fields,
    port: Port,
    least_quantity: int,
    reader: TermsReader,
    sequencer: Sequencer,
    any_ratio: bool,
) -> tuple[Order, list[Leg]]:
    """Read what a complex order shares with a side of a complex cross."""
    if not fields.equals(tags.SECURITY_TYPE, b"MLEG"):
        raise field_error(tags.SECURITY_TYPE)
    if not fields.equals(tags.ORD_TYPE, b"2"):
        raise field_error(tags.ORD_TYPE)
    price = fields.decimal(tags.PRICE)
    if abs(price) > MAX_NET_PRICE or price % CENT:
        raise field_error(tags.PRICE)
    units = order_terms.read_quantity(fields, least_quantity)
    time_in_force = order_terms.read_time_in_force(fields, _TIMES)
    capacity = order_terms.read_capacity(fields)
    legs = _read_legs(fields, reader)
    if units * max(leg.ratio for leg in legs) > MAX_QUANTITY:
        raise field_error(tags.ORDER_QTY, "OrderQty times a ratio is too high")
    book, sign = _strategy(legs, sequencer, any_ratio or time_in_force is TimeInForce.GTX)
    flags = COMPLEX if sign > 0 else COMPLEX | MIRRORED
    client_id = fields.value(tags.CL_ORD_ID)
    order = Order(
        port, client_id, book, sign * BUY, units, sign * price, flags, time_in_force, capacity
    )
    return order, legs


def _read_legs(fields: Fields, reader: TermsReader) -> list[Leg]:
    entries = fields.group(tags.NO_LEGS)
    if fields.integer(tags.NO_LEGS) != len(entries):
        raise field_error(tags.NO_LEGS, "NoLegs is not the number of legs")
    if not 2 <= len(entries) <= MAX_LEGS:
        raise error_for(reasons.LEG_COUNT)
    references = {
        order_terms.read_size(entry, tags.LEG_REF_ID, 1, _LARGEST_REFERENCE) for entry in entries
    }
    if len(references) < len(entries):
        raise field_error(tags.LEG_REF_ID, "LegRefID is repeated")
    return [_read_leg(entry, reader) for entry in entries]


def _read_leg(entry: Entry, reader: TermsReader) -> Leg:
    order_terms.check_open_close(entry, tags.LEG_POSITION_EFFECT)
    is_call = _TYPES.get(entry.value(tags.LEG_CFI_CODE))
    if is_call is None:
        raise field_error(tags.LEG_CFI_CODE)
    date = entry.value(tags.LEG_MATURITY_DATE)
    if read_date(date, 0, len(date)) == MALFORMED:
        raise field_error(tags.LEG_MATURITY_DATE)
    strike = order_terms.read_strike(entry, tags.LEG_STRIKE_PRICE)
    ratio = order_terms.read_size(entry, tags.LEG_RATIO_QTY, 1, _LARGEST_RATIO)
    side = order_terms.read_side(entry, tags.LEG_SIDE)
    return Leg(reader.listed(entry.value(tags.LEG_SYMBOL), int(date), is_call, strike), side, ratio)


def _strategy(legs: list[Leg], sequencer: Sequencer, any_ratio: bool) -> tuple[Series, int]:
    try:
        return sequencer.strategy(legs, any_ratio)
    except StrategyError as error:
        reason = error.reason
    if reason is reasons.NO_COMPLEX_ORDERS:
        raise PillarError(codes.COMBINATION, "Complex orders are not offered", reason)
    if reason is not reasons.LEG_RATIO:
        raise error_for(reason)
    # The core has a bound of its own on a ratio, which should not hide a fault that NYSE sees.
    ratios = [leg.ratio for leg in legs]
    if not any_ratio and max(ratios) > _WIDEST_RATIO * min(ratios):
        raise error_for(reasons.RATIO_TOO_HIGH)
    if gcd(*ratios) > 1:
        raise error_for(reasons.RATIOS_NOT_REDUCED)
    raise field_error(tags.LEG_RATIO_QTY, f"Ratios above {MAX_RATIO} are not offered")
