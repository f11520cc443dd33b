"""A SecurityDefinition for a strategy. It says whether orders may use the legs, and lists none."""

from typing import Final

from strikebook.engine import reasons
from strikebook.engine.complex.definition import MAX_LEGS, StrategyError, define
from strikebook.engine.model.market import Market
from strikebook.engine.model.strategy import Leg
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Entry, Message
from strikebook.gateway.public import descriptions
from strikebook.gateway.public.inquiries import Step, step
from strikebook.gateway.public.selection import check_session, select_leg
from strikebook.gateway.public.series_terms import UNDERLYING, Terms
from strikebook.gateway.reports.complex_orders import SIDES
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.complex_terms import read_legs
from strikebook.gateway.requests.screening import check_restrictions, field_error

_RATIO_QTY: Final = 319  # Only 4.2 has it.


def has_legs(message: Message) -> bool:
    """In 4.2 they are the related symbols, if those have a ratio or a side."""
    related = message.group(tags.NO_RELATED_SYM)
    return message.integer(tags.NO_LEGS) > 0 or any(
        each.has(_RATIO_QTY) or each.has(tags.SIDE) for each in related
    )


def define_strategy(message: Message, market: Market, head: str, is_44: bool) -> Step:
    check_session(message)

    check_restrictions(message, b"MLEG")
    entries = message.group(tags.NO_LEGS)
    legs = read_legs(entries, market, 1) if entries else _related_legs(message, market)
    try:
        book, sign = define(market, legs)
    except StrategyError as error:
        raise RequestError(error.reason, f"leg {error.leg}" if error.leg else "") from None
    stock = book.option_class.underlying.symbol
    # The exchange's own name for it may be the mirror image of the legs, which stay as they came.
    name = f"107={book.symbol}\x0115=USD\x0158=tick:0.01 mirrored:{'Y' if sign < 0 else 'N'}\x01"
    group = "".join(descriptions.leg_entry(leg, stock, is_44) for leg in legs)
    if is_44:
        fields = f"55={stock}\x01167=MLEG\x01{name}555={len(legs)}\x01"
    else:
        fields = f"393=1\x0155={stock}\x01{name}146={len(legs)}\x01"
    return step(b"d", f"{head}323=1\x01{fields}{group}")


def _related_legs(message: Message, market: Market) -> list[Leg]:
    entries = message.group(tags.NO_RELATED_SYM)
    if not 2 <= len(entries) <= MAX_LEGS:
        raise field_error(reasons.LEG_COUNT, tags.NO_RELATED_SYM)
    legs = []
    for number, entry in enumerate(entries, 1):
        try:
            legs.append(_related_leg(entry, market))
        except RequestError as error:
            raise RequestError(error.reason, f"leg {number}, {error.detail}") from None
    stocks = [leg.series.option_class.underlying.symbol for leg in legs if leg.series is not None]
    for number, (entry, leg) in enumerate(zip(entries, legs, strict=True), 1):
        is_stock = leg.series is None and stocks
        if is_stock and not entry.equals(tags.UNDERLYING_SYMBOL, stocks[0].encode()):
            raise RequestError(reasons.LEG_UNDERLYING, f"leg {number}")
    return legs


def _related_leg(entry: Entry, market: Market) -> Leg:
    ratio = entry.quantity(_RATIO_QTY)
    if ratio < 1:
        raise RequestError(reasons.LEG_RATIO, f"RatioQty ({_RATIO_QTY})")
    if entry.value(tags.SIDE) not in SIDES:
        raise field_error(reasons.BAD_FIELD, tags.SIDE)
    is_stock = (
        entry.value(tags.UNDERLYING_SYMBOL).decode("latin-1") in market.underlyings
        and entry.value(tags.UNDERLYING_SECURITY_TYPE) in (b"", b"CS")
        and not entry.has(tags.UNDERLYING_SECURITY_ID)
        and Terms(entry, UNDERLYING).are_empty()
    )
    series = None if is_stock else select_leg(entry, market)
    return Leg(series, SIDES[entry.value(tags.SIDE)], ratio)
