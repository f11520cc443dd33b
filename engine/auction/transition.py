"""The transition to continuous trading. Arca 6.64P-O(f), by readings 14 to 17."""

from typing import final

from strikebook.engine import reasons
from strikebook.engine.auction import routing
from strikebook.engine.crosses import immediate
from strikebook.engine.entry import instructions, quotes
from strikebook.engine.matching.arrival import check_and_arrive, check_price, passes_risk
from strikebook.engine.matching.bbo import publish_book
from strikebook.engine.matching.breaches import after_failed_check, enforce
from strikebook.engine.matching.execution import (
    work,
)
from strikebook.engine.matching.lifecycle import cancel, lift
from strikebook.engine.matching.together import work_together
from strikebook.engine.matching.upkeep import finish_event, update_resting
from strikebook.engine.model import order as bits
from strikebook.engine.model.auction_state import Bounds, Held
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Order, TimeInForce, by_time
from strikebook.engine.model.series import QuoteCondition, Series
from strikebook.engine.model.side import BookSide
from strikebook.engine.model.watch import UNSEEN
from strikebook.engine.prices import BUY, SELL, reaches
from strikebook.engine.risk.checks import check_notional


@final
class References:
    """The reference prices straight after an auction. Arca 6.62P-O(a)(3)(B), (a)(4)(B)."""

    def __init__(self, series: Series, auction_price: int, bounds: Bounds) -> None:
        checks = series.option_class.rules.checks
        upper = bounds.upper or series.offers.away_price
        lower = bounds.lower or series.bids.away_price
        self.buy = checks.reference_after_auction(auction_price or upper)
        self.sell = checks.reference_after_auction(auction_price or lower)

    def of(self, order: Order) -> int:
        return self.buy if order.side == BUY else self.sell


def transition(
    market: Market, series: Series, auction_price: int, bounds: Bounds, held: list[Held]
) -> None:
    """Arca 6.64P-O(f)."""
    enforce(market)  # The auction's trade has completed.
    aside = [] if series.watch is None else sorted(series.watch.aside.values(), key=by_time)
    cancel_ineligible(market, owners(series.bids) + owners(series.offers) + aside)
    references = References(series, auction_price, bounds)
    before_halt = [order for order in aside if order.leaves and order.marks & bits.THROUGH_HALT]
    undisplayed = [order for order in aside if order.leaves and not order.marks & bits.THROUGH_HALT]
    for order in before_halt + undisplayed:
        lift(order)

    process_eligible(market, series, before_halt, bounds, references)
    later = {order.id for order in undisplayed}
    process_instructions(market, series, held, later)
    process_undisplayed(market, series, undisplayed, references)
    process_instructions(market, series, held, set())
    finish_event(market, series)
    process_held_arrivals(market, series, held, references)


def owners(book: BookSide) -> list[Order]:
    """Return a side's orders in rank order, each once however many places it has."""
    return list({place.owner().id: place.owner() for place in book.orders()}.values())


def cancel_ineligible(market: Market, orders: list[Order]) -> None:
    """Auction-only orders can trade no more. Arca 6.64P-O(f)(1)."""
    for order in orders:
        if order.time_in_force is TimeInForce.OPENING:
            cancel(market, order, reasons.AUCTION_ONLY_UNFILLED)


def process_eligible(
    market: Market, series: Series, before_halt: list[Order], bounds: Bounds, references: References
) -> None:
    """Arca 6.64P-O(f)(3)(A).

    What is left can cross only outside the collars, and the side that is through its collar
    leads (reading 16). The other side takes its place in the book first.
    """
    away = [order for order in market.timers.routed(series) if not order.local()]
    everything = owners(series.bids) + owners(series.offers) + before_halt + away
    market.orders_visited += len(everything)
    for order in everything:
        check_and_collar(market, order, references.of(order))
    lead = _side_through_collar(series, bounds)
    leading = _lift_active(series, lead or SELL, before_halt)
    others = _lift_active(series, -(lead or SELL), before_halt)
    if not lead and leading and others and _aggresses(others[0], leading[0]):
        leading, others = others, leading
    work_together(market, leading, others, _work_side)
    if series.watch is not None:
        series.watch.seen_bids = series.watch.seen_offers = UNSEEN
    for order in everything:
        order.marks &= ~bits.THROUGH_HALT
    send_first_quote(market, series)


def _side_through_collar(series: Series, bounds: Bounds) -> int:
    for book, collar in ((series.bids, bounds.upper), (series.offers, bounds.lower)):
        best = book.best()
        if best is not None and collar and reaches(book.side, best.price, collar):
            return book.side
    return 0


def _aggresses(order: Order, other: Order) -> bool:
    """Of two orders that cross within the collars, the later entered is the aggressor."""
    return reaches(order.side, order.limit, other.limit) and order.id > other.id


def check_and_collar(market: Market, order: Order, reference: int) -> None:
    """Arca 6.64P-O(f)(3)(A)(i), (ii). A Market Order is valued at the NBBO that it now meets."""
    if not order.leaves or order.marks & bits.CANCELLING:
        return
    refusal = check_notional(order) if order.flags & bits.MARKET else check_price(order, reference)
    if refusal is None:
        order.series.option_class.rules.collar.assign(market, order, reference)
    else:
        cancel(market, order, refusal)
        after_failed_check(market, order, refusal)


def _lift_active(series: Series, side: int, undisplayed: list[Order]) -> list[Order]:
    """Take off the book whatever cannot simply stay, and rank it with what was kept aside."""
    contra = series.contra(side).best()
    active = [
        order
        for order in owners(series.side(side))
        if order.cap != order.limit
        or order.flags & (bits.MARKET | bits.REPRICING | bits.ROUTE_IF_LOCKED)
        or routing.is_marketable_away(order)
        or (contra is not None and reaches(side, order.limit, contra.price))
    ]
    ranked = sorted(active + [order for order in undisplayed if order.side == side], key=_rank)
    for order in active:
        lift(order)
    return ranked


def _rank(order: Order) -> tuple[int, int]:
    """Every order is at its limit, with displayed size first. Arca 6.64P-O(b), (g)(2)."""
    return -order.side * order.limit, 0 if order.resting else (order.hidden() or order).stamp


def _work_side(market: Market, orders: list[Order]) -> None:
    routing.route_eligible(market, orders)
    routing.cancel_marketable_away(market, orders)
    trade_or_reprice(market, orders)


def trade_or_reprice(market: Market, orders: list[Order]) -> None:
    """Arca 6.64P-O(f)(3)(A)(v) and (vi), with the prices of (f)(3)(D)."""
    for at, order in enumerate(orders):
        if order.marks & bits.THROUGH_HALT and order.flags & (bits.ISO | bits.ALO) != bits.ISO:
            order.marks |= bits.MOVE_USED  # (g)(2): this is its additional repricing event.
        contra = order.series.contra(order.side)
        away = contra.away_price
        if order.local():
            order.series.option_class.rules.collar.work(market, order)
        if contra.away_price != away:
            _follow_away(market, orders[:at])


def _follow_away(market: Market, orders: list[Order]) -> None:
    """A route has cleared the away price that held these back. American 900.3NY(p)(1)(A)."""
    for order in orders:
        held_back = order.resting and order.display != order.cap
        if order.flags & bits.REPRICING and held_back and not order.marks & bits.WALKING:
            lift(order)
            work(market, order)


def send_first_quote(market: Market, series: Series) -> None:
    """Replenish Reserve Orders, then quote. Arca 6.64P-O(f)(3)(A)(vii), (viii)."""
    update_resting(market, series)
    publish_book(market, series, QuoteCondition.REGULAR)


def process_instructions(market: Market, series: Series, held: list[Held], skip: set[int]) -> None:
    """Apply held instructions, in time sequence, once their orders have transitioned (reading 14).

    Arca 6.64P-O(f)(2)(A).
    """
    for message in held:
        order = message.target
        if order is not None and order.id not in skip:
            instructions.carry_out(market, message, order)
            update_resting(market, series)
            publish_book(market, series, QuoteCondition.REGULAR)


def process_undisplayed(
    market: Market, series: Series, orders: list[Order], references: References
) -> None:
    """Arca 6.64P-O(f)(3)(B)."""
    for order in orders:
        if order.local():
            order.stamp = 0
            check_and_arrive(market, order, references.of(order))
            update_resting(market, series)


def process_held_arrivals(
    market: Market, series: Series, held: list[Held], references: References
) -> None:
    """Arca 6.64P-O(f)(3)(C). A Day ISO may not lock the away market here: (f)(3)(D)(ii)."""
    for at, message in enumerate(held):
        if immediate.release(market, held, at):
            finish_event(market, series)
            continue
        order = quotes.release_held(market, message.arrival)
        if order is None:
            continue
        if order.flags & bits.LIGHT_ONLY:
            order.marks |= bits.DISPLAYED_ONLY  # American 925.1NY(a)(3)(A).
        if order.time_in_force is TimeInForce.OPENING:
            # It missed the auction (reading 17).
            cancel(market, order, reasons.AUCTION_ONLY_UNFILLED)
        elif passes_risk(market, order):
            check_and_arrive(market, order, references.of(order), order.is_immediate())
            finish_event(market, series)
