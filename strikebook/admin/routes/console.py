"""What the console needs beyond the other routes: its order ticket, and pending auctions."""

from typing import Annotated, Final, Literal

from msgspec import Meta, Struct

from strikebook import calendar
from strikebook.admin.backend import Backend
from strikebook.admin.inputs import Body, Price, Size, price
from strikebook.admin.route import Routes
from strikebook.client import reports, requests
from strikebook.client.wire import Field, Received
from strikebook.console import ticket
from strikebook.console.auction import AuctionWait, Curve, curve, waiting_for
from strikebook.engine.auction.information import imbalance_information
from strikebook.engine.auction.match_price import Interest
from strikebook.engine.commands import CommandError
from strikebook.engine.model.open_orders import oldest_first
from strikebook.engine.model.order import MARKET, Order
from strikebook.engine.prices import BUY, SELL, format_price
from strikebook.gateway.codec import tags
from strikebook.venue.venue import Venue

_MOST_WORKING: Final = 100
_MOST_REPORTS: Final = 12
_Text = Annotated[str, Meta(pattern=r"^[ -~]+$(?!\n)", max_length=64)]  # Printable ASCII.
routes = Routes()


class TicketOrder(Body):
    """With no price it is a Market Order, and with a stop price a Stop or Stop Limit Order."""

    series: _Text
    side: Literal["buy", "sell"]
    quantity: Size
    price: Price = None
    stop_price: Price = None
    time_in_force: Literal["day", "gtc", "gtd", "opening", "ioc", "fok", "gtx"] = "day"
    capacity: Literal["customer", "professional-customer", "firm", "broker"] = "customer"
    client_id: _Text | None = None
    expires: _Text | None = None


class TicketCancel(Body):
    client_id: _Text


class TicketReport(Struct):
    client_id: str
    refused: bool
    text: str


class TicketAnswer(Struct):
    session: str
    client_id: str
    reports: list[TicketReport]


class TicketWorking(Struct):
    client_id: str
    series: str
    side: str
    leaves: int
    price: str | None


class TicketState(Struct):
    session: str
    working_total: int
    working: list[TicketWorking]
    reports: list[TicketReport]


class PendingAuction(Struct):
    reopening: bool
    waiting_for: list[AuctionWait]
    lower_collar: str | None
    upper_collar: str | None
    indicative_price: str | None
    matched_volume: int
    imbalance: int
    imbalance_side: str | None
    market_imbalance: int
    demand: Curve
    supply: Curve


class AuctionOutlook(Struct):
    series: str
    state: str
    auction: PendingAuction | None


@routes.post("/v1/orders", "ticket_order_sent")
def send_order(backend: Backend, body: TicketOrder) -> TicketAnswer:
    """Send an order from the console's own FIX session, and show its first reports."""
    limit = None if body.price is None else price("price", body.price)
    side = BUY if body.side == "buy" else SELL
    fields = dict(requests.order("", body.series, side, body.quantity, limit, body.time_in_force))
    fields[tags.CUSTOMER_OR_FIRM] = requests.CAPACITIES[body.capacity]
    if body.stop_price is not None:
        fields[tags.ORD_TYPE] = 3 if limit is None else 4
        fields[tags.STOP_PX] = format_price(price("stop_price", body.stop_price))
    try:
        fields.update(requests.expiry(body.time_in_force, body.expires))
    except ValueError as error:
        raise CommandError(f"expires: {error}") from None
    del fields[tags.CL_ORD_ID]
    return _send(backend, "D", body.client_id, list(fields.items()))


@routes.post("/v1/orders/cancel", "ticket_cancel_sent")
def cancel_order(backend: Backend, body: TicketCancel) -> TicketAnswer:
    """Cancel an order of the console's own FIX session."""
    return _send(backend, "F", None, [(tags.ORIG_CL_ORD_ID, body.client_id)])


@routes.get("/v1/ticket")
def show_ticket(backend: Backend) -> TicketState:
    """Show the working orders and latest reports of the console's session, newest first."""
    session = backend.venue.gateway.sessions.get(ticket.SESSION)
    if session is None:
        return TicketState(ticket.SESSION, 0, [], [])
    port = backend.market.ports[ticket.SESSION]
    orders = port.orders
    newest = oldest_first([port], max(len(orders) - _MOST_WORKING, 0), _MOST_WORKING)
    working = [_working(each) for each in reversed(newest)]
    latest = ticket.reports(session, max(session.next_out - _MOST_REPORTS, 1))
    return TicketState(ticket.SESSION, len(orders), working, list(map(_report, reversed(latest))))


@routes.get("/v1/series/{series}/auction")
def show_auction(backend: Backend, series: str) -> AuctionOutlook:
    """Show a pending auction's supply and demand, and what it is waiting for."""
    found = backend.market.series_named(series)
    if found.auction is None:
        return AuctionOutlook(found.symbol, found.state(), None)
    shown = imbalance_information(found, backend.market.now)
    centre = shown.match_price or shown.lower_collar
    auction = PendingAuction(
        reopening=shown.reopening,
        waiting_for=waiting_for(backend.market, found),
        lower_collar=_price(shown.lower_collar),
        upper_collar=_price(shown.upper_collar),
        indicative_price=_price(shown.match_price),
        matched_volume=shown.matched_volume,
        imbalance=shown.total_imbalance,
        imbalance_side={BUY: "buy", SELL: "sell"}.get(shown.side),
        market_imbalance=shown.market_imbalance,
        demand=curve(Interest(found.bids, False), centre),
        supply=curve(Interest(found.offers, False), centre),
    )
    return AuctionOutlook(found.symbol, found.state(), auction)


def _send(backend: Backend, kind: str, client_id: str | None, fields: list[Field]) -> TicketAnswer:
    with backend.changing():
        return send_from_ticket(backend.venue, kind, client_id, fields)


def send_from_ticket(
    venue: Venue, kind: str, client_id: str | None, fields: list[Field], prefix: str = ""
) -> TicketAnswer:
    """With no `client_id`, one is made up that starts with `prefix`."""
    session = ticket.ticket_session(venue)
    # The date keeps a new day's numbers clear of the GTC orders of earlier days.
    name = client_id or f"{prefix}{calendar.to_eastern(venue.venue_ns):%y%m%d}-{session.next_in}"
    caused = ticket.send(venue, session, kind, [(tags.CL_ORD_ID, name), *fields])
    return TicketAnswer(ticket.SESSION, name, [_report(each) for each in caused])


def _report(message: Received) -> TicketReport:
    event, _, detail = reports.describe(message).partition("  ")
    text = f"{event}: {detail.strip()}"
    name = message[tags.ORIG_CL_ORD_ID] or message[tags.CL_ORD_ID]
    return TicketReport(name, reports.is_refusal(message), text)


def _working(order: Order) -> TicketWorking:
    return TicketWorking(
        order.client_id.decode("latin-1"),
        order.series.symbol,
        "buy" if order.side == BUY else "sell",
        order.leaves,
        None if order.flags & MARKET else format_price(order.limit),
    )


def _price(units: int) -> str | None:
    return format_price(units) if units else None
