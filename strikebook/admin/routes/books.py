"""Looking up books and orders."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Literal

from msgspec import Meta, Struct, structs

from strikebook.admin.backend import Backend
from strikebook.admin.inputs import Limit, Offset
from strikebook.admin.route import Routes
from strikebook.engine.model import order as bits
from strikebook.engine.model.level import Level
from strikebook.engine.model.open_orders import oldest_first
from strikebook.engine.model.order import Order, by_entry
from strikebook.engine.model.participants import Port
from strikebook.engine.model.side import BookSide
from strikebook.engine.prices import BUY, NEVER, UNPRICED_BUY, UNPRICED_SELL, format_price
from strikebook.gateway.reports.clients import known_order
from strikebook.gateway.reports.ports import ports_of, session_of
from strikebook.order_words import CAPACITIES, expiry, instructions, time_in_force

OrderType = Literal["limit", "market", "stop", "stop-limit", "quote"]
Status = Literal["open", "filled", "cancelled", "expired"]

routes = Routes()


class OrderState(Struct):
    """A complex order has its strategy as `series`, with the side and price of that book."""

    order_id: int
    session: str
    firm: str
    client_id: str
    series: str
    side: Literal["buy", "sell"]
    type: OrderType
    time_in_force: str
    expires: str | None
    capacity: str
    instructions: list[str]
    status: Status
    quantity: int
    filled: int
    leaves: int
    routed: int
    price: str | None
    stop_price: str | None
    average_price: str | None
    working_price: str | None
    display_price: str | None


class Place(OrderState):
    """A place in the queue. A Reserve Order has a second one, for its hidden part."""

    resting: int
    priority: int


class LevelState(Struct):
    """`size` works at the price, which is null for Market Orders; `displayed` shows there."""

    price: str | None
    size: int
    displayed: int
    customer: int


class SideState(Struct):
    total_levels: int
    levels: list[LevelState]
    orders: list[Place]
    more_orders: bool


class BookState(Struct):
    series: str
    state: str
    bids: SideState
    offers: SideState


class OrderList(Struct):
    total: int
    orders: list[OrderState]


@routes.get("/v1/series/{series}/book")
def show_book(
    backend: Backend,
    series: str,
    *,
    depth: Limit = 20,
    orders: Annotated[int, Meta(ge=0, le=1000)] = 100,
) -> BookState:
    """Show each side's best levels, and the orders at them in rank order."""
    found = backend.market.series_named(series)
    bids, offers = (_side(side, depth, orders) for side in (found.bids, found.offers))
    return BookState(found.symbol, found.state(), bids, offers)


@routes.get("/v1/orders")
def list_orders(
    backend: Backend,
    *,
    session: str | None = None,
    client_id: str | None = None,
    order_id: Annotated[int, Meta(ge=1, le=NEVER)] | None = None,
    offset: Offset = 0,
    limit: Limit = 100,
) -> OrderList:
    """List open orders, oldest first, or find an open or recently finished one by identifier."""
    market = backend.market
    ports = list(market.ports.values()) if session is None else ports_of(market, session)
    if client_id is None and order_id is None:
        total = sum(len(port.orders) for port in ports)
        page = oldest_first(ports, offset, limit)
    else:
        found = [
            order for port in ports if (order := find_order(backend, port, client_id, order_id))
        ]
        total, page = len(found), sorted(found, key=by_entry)[offset : offset + limit]
    return OrderList(total, [*map(order_state, page)])


def find_order(
    backend: Backend, port: Port, client_id: str | None, order_id: int | None
) -> Order | None:
    if client_id is None:
        return port.find_by_id(order_id or 0)
    client = backend.venue.entry.client(backend.session_named(session_of(port)))
    # FIX has no encoding of its own, and answers show a ClOrdID as Latin-1.
    spellings = (client_id.encode(each, "ignore") for each in ("utf-8", "latin-1"))
    for name in islice(spellings, 2 if max(client_id) <= "\xff" else 1):
        if (order := known_order(client, name, port)) and order_id in (None, order.id):
            return order
    return None


def _side(side: BookSide, depth: int, most: int) -> SideState:
    levels = side.levels[-depth:][::-1]
    places = list(islice(_queue(levels), most + 1))
    return SideState(
        len(side.levels),
        [LevelState(_price(each.price), each.size, each.shown, each.customer) for each in levels],
        [_place(each) for each in places[:most]],
        len(places) > most,
    )


def _queue(levels: list[Level]) -> Iterator[Order]:
    for level in levels:
        place = level.first
        while place is not None:
            yield place
            place = place.behind


def _place(place: Order) -> Place:
    state = structs.asdict(order_state(place.owner()))
    state |= {"working_price": _price(place.working), "display_price": _price(place.display)}
    return Place(**state, resting=place.resting, priority=place.priority)


def order_state(order: Order) -> OrderState:
    spell = format_price if order.flags & bits.COMPLEX else _price  # A net price may be zero.
    rests = order.level is not None
    return OrderState(
        order_id=order.id,
        session=session_of(order.port),
        firm=order.port.firm.name,
        client_id=order.client_id.decode("latin-1"),
        series=order.series.symbol,
        side="buy" if order.side == BUY else "sell",
        type=_type(order),
        time_in_force=time_in_force(order).word,
        expires=expiry(order),
        capacity=CAPACITIES[order.capacity].word,
        instructions=[each.word for each in instructions(order.flags) if each.word],
        status=_status(order),
        quantity=order.quantity,
        filled=order.filled,
        leaves=order.leaves,
        routed=order.routed,
        price=None if order.flags & bits.MARKET else spell(order.limit),
        stop_price=_price(order.terms.stop_price) if order.terms else None,
        average_price=format_price(round(order.notional / order.filled)) if order.filled else None,
        working_price=spell(order.working) if rests else None,
        display_price=_price(order.display) if rests else None,
    )


def _type(order: Order) -> OrderType:
    if order.flags & bits.QUOTE:
        return "quote"
    if order.flags & bits.STOP:
        return "stop" if order.flags & bits.MARKET else "stop-limit"
    return "market" if order.flags & bits.MARKET else "limit"


def _status(order: Order) -> Status:
    if order.leaves:
        return "open"
    if order.marks & bits.EXPIRED:
        return "expired"
    return "cancelled" if order.marks & bits.CANCELLED else "filled"


def _price(price: int) -> str | None:
    return None if price in (UNPRICED_BUY, UNPRICED_SELL) else format_price(price)
