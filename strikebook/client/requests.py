"""The bodies of the requests that a client sends."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Final, NamedTuple

from strikebook import order_words
from strikebook.client.wire import Field
from strikebook.engine.prices import BUY, SELL, format_price
from strikebook.gateway.codec import tags

_SIDES: Final = {BUY: 1, SELL: 2}
TIMES_IN_FORCE: Final = {
    each.option: each.code
    for each in (*order_words.TIMES_IN_FORCE.values(), order_words.GOOD_TILL_DATE)
}
CAPACITIES: Final = {each.option: each.code for each in order_words.CAPACITIES.values()}


class TwoSided(NamedTuple):
    """A quote in one series. Size 0 withdraws a side, and None leaves it as it is."""

    series: str
    bid: int
    bid_size: int | None
    offer: int
    offer_size: int | None


def order(
    client_id: str,
    series: str,
    side: int,
    quantity: int,
    price: int | None,
    time_in_force: str = "day",
) -> list[Field]:
    """Return a NewOrderSingle, or a replacement without its 41. No price is a Market Order."""
    return [
        (tags.CL_ORD_ID, client_id),
        (tags.SYMBOL, series),
        (tags.SIDE, _SIDES[side]),
        (tags.ORDER_QTY, quantity),
        *_priced(1 if price is None else 2, price),
        (tags.TIME_IN_FORCE, TIMES_IN_FORCE[time_in_force]),
    ]


def expiry(time_in_force: str, text: str | None) -> list[Field]:
    """Return the field that ends a Good Till Date order, or raise ValueError."""
    if (time_in_force == order_words.GOOD_TILL_DATE.option) != (text is not None):
        raise ValueError("a gtd order needs a date or time here, and no other order takes one")
    if text is None:
        return []
    end = order_words.read_expiry(text)
    if isinstance(end, datetime):
        return [(tags.EXPIRE_TIME, f"{end.astimezone(UTC):%Y%m%d-%H:%M:%S.%f}"[:-3])]
    return [(tags.EXPIRE_DATE, end.isoformat().replace("-", ""))]


class Leg(NamedTuple):
    """What a strategy's buyer does in a series, or with the ratio in shares in the underlying."""

    symbol: str
    side: int
    ratio: int


def complex_order(
    client_id: str,
    legs: Sequence[Leg],
    side: int,
    quantity: int,
    net_price: int,
    time_in_force: str = "day",
) -> list[Field]:
    """Return a NewOrderMultileg, or a replacement without its 41."""
    terms = order(client_id, "", side, quantity, net_price, time_in_force)
    fields = [*(field for field in terms if field[0] != tags.SYMBOL), (tags.NO_LEGS, len(legs))]
    for leg in legs:
        fields += [(tags.LEG_SYMBOL, leg.symbol), (tags.LEG_RATIO_QTY, leg.ratio)]
        fields.append((tags.LEG_SIDE, _SIDES[leg.side]))
    return fields


class Contra(NamedTuple):
    """A Contra Order's terms. The price is its stop price, or its auto-match limit if any."""

    auto_match: bool
    price: int | None = None


def cube(
    client_id: str,
    series: str,
    side: int,
    quantity: int,
    price: int,
    contra: Contra,
    capacity: int | None = None,
) -> list[Field]:
    """Return a NewOrderCross: a CUBE Order, and a Contra Order for the firm's own account."""
    fields: list[Field] = [(tags.CROSS_ID, client_id), (tags.SPECIAL_ORD_TYPE, "P")]
    fields += [(tags.SYMBOL, series), (tags.ORDER_QTY, quantity), (tags.NO_SIDES, 2)]
    fields += _cross_side(client_id, side, "E", capacity) + _priced(2, price)
    fields += _cross_side(f"{client_id}-contra", -side, "C", CAPACITIES["firm"])
    return fields + _priced(9 if contra.auto_match else 2, contra.price)


def _cross_side(client_id: str, side: int, part: str, capacity: int | None) -> list[Field]:
    fields: list[Field] = [(tags.SIDE, _SIDES[side]), (tags.CL_ORD_ID, client_id)]
    fields.append((tags.COVERED_OR_UNCOVERED, part))
    return fields if capacity is None else [*fields, (tags.CUSTOMER_OR_FIRM, capacity)]


def _priced(order_type: int, price: int | None) -> list[Field]:
    kind = (tags.ORD_TYPE, order_type)
    return [kind] if price is None else [kind, (tags.PRICE, format_price(price))]


def cancel(request_id: str, client_id: str) -> list[Field]:
    return [(tags.CL_ORD_ID, request_id), (tags.ORIG_CL_ORD_ID, client_id)]


def quote(quote_id: str, sides: TwoSided) -> list[Field]:
    return [(tags.QUOTE_ID, quote_id), *_quote_entry(sides)]


def mass_quote(quote_id: str, underlying: str, quotes: Sequence[TwoSided]) -> list[Field]:
    fields: list[Field] = [(tags.QUOTE_ID, quote_id), (tags.NO_QUOTE_SETS, 1)]
    fields += [(tags.QUOTE_SET_ID, 1), (tags.UNDERLYING_SYMBOL, underlying)]
    fields += [(tags.TOT_NO_QUOTE_ENTRIES, len(quotes)), (tags.NO_QUOTE_ENTRIES, len(quotes))]
    for number, sides in enumerate(quotes, 1):
        fields += [(tags.QUOTE_ENTRY_ID, number), *_quote_entry(sides)]
    return fields


def _quote_entry(sides: TwoSided) -> list[Field]:
    prices = ((tags.BID_PX, sides.bid), (tags.OFFER_PX, sides.offer))
    sizes = ((tags.BID_SIZE, sides.bid_size), (tags.OFFER_SIZE, sides.offer_size))
    return [
        (tags.SYMBOL, sides.series),
        *((tag, format_price(price)) for tag, price in prices if price),
        *((tag, size) for tag, size in sizes if size is not None),
    ]
