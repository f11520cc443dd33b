"""Read the order in a NewOrderMultileg or its replace, and put it in canonical terms."""

from typing import Final

from strikebook.engine import reasons
from strikebook.engine.complex.definition import MAX_LEGS, StrategyError
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import OptionClass
from strikebook.engine.model.order import COMPLEX, MIRRORED, Capacity, Order
from strikebook.engine.model.participants import Port
from strikebook.engine.model.strategy import Leg, strategy_of
from strikebook.engine.sequencer import Sequencer
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Entry, Fields, Message
from strikebook.gateway.codec.values import ABSENT, is_value
from strikebook.gateway.dictionary.passed_over import LEG_ORDER_QTY
from strikebook.gateway.reports.complex_orders import (
    SIDES,
    STRATEGY_SIDES,
    echoed,
    leg_echo,
    sent_side,
)
from strikebook.gateway.reports.fields import repeated
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests import terms
from strikebook.gateway.requests.instructions import add_instructions
from strikebook.gateway.requests.naming import (
    LEG,
    NO_SYMBOL,
    Naming,
    disagreeing_field,
    has_other_underlying,
    is_name_of,
    osi_ids,
    unknown_underlying,
)
from strikebook.gateway.requests.screening import (
    LONGEST_TEXT,
    MAX_IDENTIFIER,
    OTHER_NAMES,
    SERIES_PARTS,
    check_identifier,
    check_restrictions,
    field_error,
)

_OPTION_TAGS: Final = (
    tags.LEG_MATURITY_MONTH_YEAR,
    tags.LEG_MATURITY_DATE,
    tags.LEG_STRIKE_PRICE,
    tags.LEG_PUT_OR_CALL,
)
# Instructions that the exchange would not carry out, each with the values that ask for nothing.
_LEG_RESTRICTIONS: Final[dict[int, tuple[bytes, ...]]] = {
    tags.LEG_CURRENCY: (b"USD",),
    tags.LEG_SETTL_TYPE: (b"0",),
    tags.LEG_SETTL_DATE: (),
    tags.LEG_SECURITY_TYPE: (b"OPT", b"CS"),
    tags.LEG_SWAP_TYPE: (),
    tags.LEG_STRIKE_CURRENCY: (b"USD",),
}


def read_complex_order(
    message: Message, port: Port, capacity: Capacity, sequencer: Sequencer
) -> Order:
    """Return the order, or raise RequestError. `capacity` stands in for a missing tag 204."""
    _check_fields(message)
    side = STRATEGY_SIDES.get(message.value(tags.SIDE) or b"1")
    if side is None:
        raise field_error(reasons.BAD_FIELD, tags.SIDE)
    units = terms.read_quantity(message)
    entries = message.group(tags.NO_LEGS)
    legs = read_legs(entries, sequencer.market, units)
    try:
        book, sign = sequencer.strategy(legs)
    except StrategyError as error:
        raise RequestError(error.reason, f"leg {error.leg}" if error.leg else "") from None
    _check_underlying(message, sequencer.market, book.option_class)
    order = Order(
        port,
        message.value(tags.CL_ORD_ID),
        book,
        sign * side,
        units,
        sign * message.decimal(tags.PRICE),
        COMPLEX if sign > 0 else COMPLEX | MIRRORED,
        terms.read_time_in_force(message),
        terms.read_capacity(message, capacity),
    )
    add_instructions(order, message)
    symbol = message.value(tags.SYMBOL) or book.option_class.underlying.symbol.encode()
    shared = repeated(message, tags.ACCOUNT, tags.OPEN_CLOSE)
    head = b"55=%b\x01167=MLEG\x01%b555=%d\x01" % (symbol, shared, len(legs))
    order.echo = head + b"".join(map(leg_echo, entries, legs))
    return order


def _check_fields(message: Message) -> None:
    check_identifier(message.value(tags.CL_ORD_ID), tags.CL_ORD_ID)
    check_restrictions(message, b"MLEG")
    terms.check_open_close(message)
    if not message.equals(tags.ORD_TYPE, b"2"):
        raise field_error(reasons.BAD_ORDER_TYPE, tags.ORD_TYPE)
    if not is_value(message.decimal(tags.PRICE)):
        raise field_error(reasons.BAD_NET_PRICE, tags.PRICE)
    for tag in (tags.ACCOUNT, tags.SYMBOL):
        if len(message.value(tag)) > LONGEST_TEXT:
            raise field_error(reasons.BAD_FIELD, tag)


def _check_underlying(message: Message, market: Market, option_class: OptionClass) -> None:
    """Symbol may be any name for the strategy, but not another underlying's or its classes'."""
    symbol = message.value(tags.SYMBOL).decode("latin-1")
    named = market.classes.get(symbol)
    underlying = market.underlyings.get(symbol) if named is None else named.underlying
    if underlying not in (None, option_class.underlying):
        raise field_error(reasons.LEG_UNDERLYING, tags.SYMBOL)
    if has_other_underlying(message, option_class):
        raise field_error(reasons.LEG_UNDERLYING, tags.UNDERLYING_SYMBOL)


def read_legs(entries: list[Entry], market: Market, units: int) -> list[Leg]:
    if not 2 <= len(entries) <= MAX_LEGS:
        raise field_error(reasons.LEG_COUNT, tags.NO_LEGS)
    legs, naming = [], Naming(market)
    for number, entry in enumerate(entries, 1):
        try:
            legs.append(_read_leg(entry, market, naming, units))
        except RequestError as error:
            raise RequestError(error.reason, f"leg {number}, {error.detail}") from None
    # The core's stock leg has no symbol, so only here can the wrong stock be seen.
    stocks = [leg.series.option_class.underlying.symbol for leg in legs if leg.series is not None]
    for number, (entry, leg) in enumerate(zip(entries, legs, strict=True), 1):
        if leg.series is None and stocks and not entry.equals(tags.LEG_SYMBOL, stocks[0].encode()):
            raise RequestError(reasons.LEG_UNDERLYING, f"leg {number}")
    return legs


def contradicts_strategy(message: Message, order: Order) -> int:
    """A request may name the order as its reports do, or by its underlying or any of its legs."""
    side = message.value(tags.SIDE)
    if side not in (b"", b"7") and STRATEGY_SIDES.get(side) != sent_side(order):
        return tags.SIDE
    symbol = message.value(tags.SYMBOL)
    legs = [leg.series for leg in strategy_of(order.series).legs]
    if symbol not in (*NO_SYMBOL, echoed(order.echo)[tags.SYMBOL]):
        legs = [series for series in legs if is_name_of(symbol, series)]
    return tags.SYMBOL if all(disagreeing_field(message, series) for series in legs) else 0


def _read_leg(entry: Fields, market: Market, naming: Naming, units: int) -> Leg:
    """Return one entry of NoLegs, or raise RequestError."""
    for tag, harmless in _LEG_RESTRICTIONS.items():
        if entry.has(tag) and entry.value(tag) not in harmless:
            raise field_error(reasons.UNSUPPORTED_FIELD, tag)
    if entry.decimal(tags.LEG_PRICE) not in (ABSENT, 0):
        raise field_error(reasons.UNSUPPORTED_FIELD, tags.LEG_PRICE)
    series, symbol = None, entry.value(tags.LEG_SYMBOL)
    if not _is_stock(entry, market):
        has_parts = any(map(entry.has, _OPTION_TAGS)) or symbol.decode("latin-1") in market.classes
        series = naming.spelled(entry, symbol, OTHER_NAMES | (SERIES_PARTS * has_parts), LEG)
    ratio = entry.quantity(tags.LEG_RATIO_QTY)
    if ratio < 1:
        raise field_error(reasons.LEG_RATIO, tags.LEG_RATIO_QTY)
    for tag, is_valid in (
        (tags.LEG_SYMBOL, len(entry.value(tags.LEG_SYMBOL)) <= LONGEST_TEXT),
        (tags.LEG_SIDE, entry.value(tags.LEG_SIDE) in SIDES),
        (tags.LEG_POSITION_EFFECT, entry.value(tags.LEG_POSITION_EFFECT) in (b"", b"O", b"C")),
        (tags.LEG_REF_ID, len(entry.value(tags.LEG_REF_ID)) <= MAX_IDENTIFIER),
        (tags.LEG_QTY, entry.quantity(tags.LEG_QTY) in (ABSENT, ratio, ratio * units)),
    ):
        if not is_valid:
            raise field_error(reasons.BAD_FIELD, tag)
    if entry.quantity(LEG_ORDER_QTY) not in (ABSENT, ratio, ratio * units):
        raise RequestError(reasons.BAD_FIELD, f"LegOrderQty ({LEG_ORDER_QTY})")
    return Leg(series, SIDES[entry.value(tags.LEG_SIDE)], ratio)


def _is_stock(entry: Fields, market: Market) -> bool:
    code, kind = entry.value(tags.LEG_CFI_CODE), entry.value(tags.LEG_SECURITY_TYPE)
    said = code.startswith(b"E") or kind == b"CS"
    is_option = code.startswith(b"O") or kind == b"OPT"
    is_option = is_option or any(map(entry.has, _OPTION_TAGS)) or bool(osi_ids(entry, LEG))
    symbol = entry.value(tags.LEG_SYMBOL).decode("latin-1")
    is_known = symbol in market.underlyings
    if said and is_option:
        blamed = tags.LEG_SECURITY_TYPE if kind else tags.LEG_CFI_CODE
        raise field_error(reasons.BAD_COMBINATION, blamed)
    if (said and not is_known) or (not is_option and symbol in market.partition.underlyings):
        raise unknown_underlying(market, entry.value(tags.LEG_SYMBOL), tags.LEG_SYMBOL)
    return is_known and not is_option
