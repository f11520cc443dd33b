"""The contra order behind a fill on demand, and whether the rules would give it that fill."""

from functools import partial

from strikebook.client import requests
from strikebook.client.wire import Field
from strikebook.console import ticket
from strikebook.engine import reasons
from strikebook.engine.commands import AddPort
from strikebook.engine.model.events import Liquidity, MarketData, Reports
from strikebook.engine.model.order import ALL_OR_NONE, COMPLEX, Capacity, Order, TimeInForce
from strikebook.engine.model.series import Phase
from strikebook.engine.prices import BUY, SELL, format_price, reaches
from strikebook.engine.reasons import Reason
from strikebook.explain import words
from strikebook.explain.listening import Scene
from strikebook.explain.queue_place import why_open
from strikebook.gateway.codec import tags
from strikebook.venue.forking import ask_forked
from strikebook.venue.venue import Venue


def message(order: Order, quantity: int) -> tuple[str, list[Field]]:
    """Return the MsgType and fields, less ClOrdID, of a firm's IOC order that meets `order`."""
    terms = (-order.side, quantity, _limit(order), "ioc")
    if (strategy := order.series.strategy) is None:
        kind, fields = "D", requests.order("", order.series.symbol, *terms)
    else:
        legs = [requests.Leg(leg.series.symbol, leg.side, leg.ratio) for leg in strategy.legs]
        if shares := strategy.shares:
            stock = order.series.option_class.underlying.symbol
            legs.append(requests.Leg(stock, BUY if shares > 0 else SELL, abs(shares)))
        kind, fields = "AB", requests.complex_order("", legs, *terms)
    return kind, [(tags.CUSTOMER_OR_FIRM, requests.CAPACITIES["firm"]), *fields[1:]]


def obstacle(venue: Venue, order: Order, quantity: int) -> str:
    """Say why that order would not trade all of `quantity` with this one, or return ""."""
    series = order.series
    closed = series.strategy is not None and not series.strategy.is_open
    if closed or series.auction is not None or not order.resting or quantity > order.local():
        state = f"{series.symbol} is halted. " if series.phase is Phase.HALTED else ""
        return state + why_open(Scene(venue), order)
    return ask_forked(partial(_try, venue, order, quantity))


def _limit(order: Order) -> int:
    """A trade is at the resting order's working price, which need not be on the grid."""
    if order.flags & COMPLEX:
        return order.limit
    grid = order.series.option_class.grid
    return grid.round_down(order.working) if order.side == BUY else grid.round_up(order.working)


class _Outcome(Reports):
    def __init__(self) -> None:
        super().__init__()
        self.trades: dict[int, list[tuple[Order, int, Reason]]] = {}
        self.endings: dict[Order, Reason] = {}

    def filled(
        self,
        order: Order,
        price: int,
        quantity: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        self.trades.setdefault(trade_id, []).append((order, quantity, reason))

    def rejected(self, order: Order, reason: Reason) -> None:
        self.endings[order] = reason

    def cancelled(self, order: Order, request_id: bytes, reason: Reason) -> None:
        self.endings[order] = reason


def _try(venue: Venue, order: Order, quantity: int) -> str:
    """Send the contra order and see. This changes the market, so it is run on a forked copy."""
    sequencer, market, outcome = venue.sequencer, venue.sequencer.market, _Outcome()
    market.reports, market.market_data = outcome, MarketData()
    if ticket.SESSION not in market.ports:
        sequencer.apply(AddPort(ticket.SESSION, ticket.SESSION))
    terms = (-order.side, quantity, _limit(order), order.flags & COMPLEX, TimeInForce.IOC)
    # No client can send an empty identifier, so this one is free.
    contra = Order(market.ports[ticket.SESSION], b"", order.series, *terms, Capacity.FIRM)
    hindrance = _hindrance(order, quantity)
    sequencer.submit(contra)
    if not contra.id:
        return f"The contra order would be rejected. {_cite(outcome.endings[contra])}"
    traded = 0
    for sides in outcome.trades.values():
        if all(party is not contra for party, _, _ in sides):
            continue  # One of a complex trade's legs, or what the trade set off.
        other, size, reason = next((side for side in sides if side[0] is not contra), sides[0])
        if other is not order:
            who = "the leg markets" if other is contra else _name(other)
            return f"The rules would give {size} to {who}. {_cite(reason)}"
        traded += size
    if traded == quantity:
        return ""
    if order in outcome.endings:
        return f"It would be cancelled after {traded} traded. {_cite(outcome.endings[order])}"
    ending = outcome.endings.get(contra, reasons.IOC_REMAINDER)
    cause = hindrance if ending is reasons.IOC_REMAINDER else _cite(ending)
    return f"A contra order would trade {traded or 'nothing'} with it. {cause}"


def _hindrance(order: Order, quantity: int) -> str:
    """Say what stands out about an order, for when the core passes it over with no reason."""
    away = order.series.side(order.side).away_price
    if order.flags & ALL_OR_NONE and quantity < order.leaves:
        return f"It is all-or-none, so all {order.leaves} must trade at once."
    if order.flags & COMPLEX:
        return f"Its legs cannot be priced at {words.limit(order)}: {words.strategy_prices(order)}."
    price = format_price(order.working)
    if away and not reaches(order.side, order.working, away):
        better = f"{'bid' if order.side == BUY else 'offer'} of {format_price(away)}"
        return f"The away market's {better} is better than its {price}."
    return f"It works at {price}, and the NBBO is {words.nbbo(order.series)}."


def _name(order: Order) -> str:
    price = words.own_price(order, order.working)
    return f"{words.name(order)}, {words.party(order)} at {price}"


def _cite(reason: Reason) -> str:
    return f"{reason.text} [{reason.rule}]." if reason.rule else f"{reason.text}."
