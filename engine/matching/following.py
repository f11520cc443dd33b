"""Resting orders that must act when the opposite side of the market changes."""

from heapq import merge

from strikebook.engine import reasons
from strikebook.engine.matching.execution import (
    can_trade,
    execute_whole,
    first_price,
    routes_when_locked,
    work,
)
from strikebook.engine.matching.lifecycle import cancel, lift
from strikebook.engine.matching.resting import rank_hidden, within_nbbo
from strikebook.engine.matching.together import work_together
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import (
    ALL_OR_NONE,
    NO_BID_SELL,
    UNDISPLAYED,
    WALKING,
    Order,
    by_time,
)
from strikebook.engine.model.policies import Move
from strikebook.engine.model.series import Series
from strikebook.engine.model.side import BookSide
from strikebook.engine.model.watch import UNSEEN, Watch
from strikebook.engine.prices import reaches
from strikebook.engine.risk.checks import check_notional


def away_moved(series: Series) -> None:
    """Have the series' orders reviewed if the new ABBO reaches any of them."""
    for book in (series.bids, series.offers):
        best = book.best()
        away = series.contra(book.side).away_price
        if best is not None and away and reaches(book.side, best.price, away):
            series.watched()


def follow(market: Market, series: Series, watch: Watch) -> bool:
    """Review the orders that a change could affect, and no others. Say if any changed.

    All that move leave the book before any returns, so that none trades at a stale price.
    """
    bids = _prices(series.bids)
    offers = _prices(series.offers)
    buys_due = offers != watch.seen_offers
    sells_due = bids != watch.seen_bids
    if not (buys_due or sells_due):
        return False
    watch.seen_bids = bids
    watch.seen_offers = offers
    buys = _review(market, _affected(series, series.bids, watch)) if buys_due else []
    sells = _review(market, _affected(series, series.offers, watch)) if sells_due else []
    moving: list[Order] = list(merge(buys, sells, key=by_time))  # The later one is the aggressor.
    for order in moving:
        lift(order)
    for at, order in enumerate(moving):
        if buys and sells and _would_pass_over(order, moving[at:]):
            leading = [other for other in moving[at:] if other.side != order.side]
            others = [other for other in moving[at:] if other.side == order.side]
            work_together(market, leading, others, _reenter_all)
            break
        _reenter(market, order)
    if watch.depleted or (buys and sells):
        # The prices last seen may be back, though some of these were placed without them.
        watch.seen_bids = watch.seen_offers = UNSEEN
    return True


def _would_pass_over(order: Order, moving: list[Order]) -> bool:
    """Say whether it would trade with the book while an order that it reaches is off it."""
    return first_price(order) != 0 and any(
        other.side != order.side and reaches(order.side, order.cap, other.cap) for other in moving
    )


def _reenter_all(market: Market, orders: list[Order]) -> None:
    for order in orders:
        _reenter(market, order)


def _reenter(market: Market, order: Order) -> None:
    """A resting order is collared only if it already was."""
    if not order.local():
        return
    contra = order.series.contra(order.side)
    away = contra.away_price
    refusal = check_notional(order) if order.marks & NO_BID_SELL else None
    if refusal is not None:
        cancel(market, order, refusal)  # It was valued at one MPV, and has now found a bid.
    elif order.marks & WALKING:
        order.series.option_class.rules.collar.work(market, order)
    else:
        work(market, order)
    watch = order.series.watch
    if watch is not None and contra.away_price != away:  # It routed, and the next may trade.
        for hidden in sorted([one for one in watch.pegged.values() if one.parent], key=_rank):
            _follow_hidden(market, hidden)


def _prices(book: BookSide) -> tuple[int, int, int]:
    best = book.best()
    return book.national(), book.displayed_price(), 0 if best is None else best.price


def _rank(place: Order) -> tuple[int, int, int, int]:
    return -place.side * place.working, place.priority, place.stamp, -place.id


def _affected(series: Series, book: BookSide, watch: Watch) -> list[Order]:
    """Return, in rank order, what is pegged and what the opposite NBBO has reached."""
    side = book.side
    places = {place.id: place for place in watch.pegged.values() if place.side == side}
    national = series.contra(side).national()
    level = book.best()
    while national and level is not None and reaches(side, level.price, national):
        place = level.first_undisplayed() if level.price == national else level.first
        while place is not None:
            places[place.id] = place
            place = place.behind
        level = book.behind(level.price)
    return sorted(places.values(), key=_rank)


def _review(market: Market, places: list[Order]) -> list[Order]:
    """Make the changes that cause no trade, and return the orders that are aggressors again."""
    moving: list[Order] = []
    hidden_parts: list[Order] = []
    for place in places:
        if place.parent is not None:
            hidden_parts.append(place)
            continue
        move = _move_for(place)
        if move is Move.REENTER:
            moving.append(place)
        elif move is Move.CANCEL:
            cancel(market, place, reasons.WOULD_REPRICE)
        elif move is Move.FALL_BACK:
            place.series.option_class.rules.repricing.fall_back(market, place)
    for hidden in hidden_parts:
        _follow_hidden(market, hidden)
    return moving


def _move_for(order: Order) -> Move:
    if order.flags & UNDISPLAYED:
        return Move.STAY if within_nbbo(order, order.cap) == order.working else Move.REENTER
    if not order.may_route():
        return order.series.option_class.rules.repricing.review(order)
    # Routing a crossed order keeps it from trading through the away market. Arca 6.76AP-O(b).
    away = order.series.contra(order.side).away_price
    if not away or not reaches(order.side, order.working, away):
        return Move.STAY
    return Move.REENTER if order.working != away or routes_when_locked(order) else Move.STAY


def _follow_hidden(market: Market, hidden: Order) -> None:
    """Arca 6.62P-O(d)(1)."""
    quantity = hidden.resting
    if quantity and within_nbbo(hidden, hidden.owner().working) != hidden.working:
        hidden.series.side(hidden.side).reduce(hidden, quantity)
        hidden.stamp = market.next_stamp()
        rank_hidden(hidden, quantity)


def replenish(market: Market, watch: Watch) -> bool:
    """Refill the Reserve Orders whose shown part has traded. Arca 6.62P-O(d)(1)."""
    depleted = watch.depleted
    if not depleted:
        return False
    watch.depleted = []
    for order in depleted:
        hidden = order.hidden()
        if hidden is not None and hidden.resting and not order.resting:
            _refill(market, order, hidden)
    return True


def _refill(market: Market, order: Order, hidden: Order) -> None:
    national = order.series.contra(order.side).national()
    price = first_price(order)
    can_trade_now = price and reaches(order.side, order.working, price)
    if can_trade_now or (national and reaches(order.side, order.display, national)):
        _announce_refill(market, order, hidden)
        lift(order)  # New size may not be displayed where it would lock or cross.
        _reenter(market, order)
    else:
        refill_in_place(market, order, hidden)


def _announce_refill(market: Market, order: Order, hidden: Order) -> int:
    quantity = min(order.more_terms().display_size, hidden.resting)
    market.reports.noted(order, reasons.RESERVE_REFILLED, order.display, quantity)
    return quantity


def refill_in_place(market: Market, order: Order, hidden: Order) -> None:
    """Show more at the same price, with a new time. Arca 6.62P-O(d)(1)."""
    series = order.series
    quantity = _announce_refill(market, order, hidden)
    book = series.side(order.side)
    order.stamp = market.next_stamp()
    book.add(order, quantity)
    book.reduce(hidden, quantity)
    watch = series.watched()
    if not hidden.resting:
        watch.pegged.pop(hidden.id, None)
    if order.display != order.limit or routes_when_locked(order):
        watch.pegged[order.id] = order


def retest_all_or_none(market: Market, series: Series, watch: Watch) -> bool:
    """Trade the first resting AON order that the book can now fill. Arca 6.62P-O(d)(3)."""
    if not watch.all_or_none:
        return False
    for order in merge(
        _crossing(series, series.bids), _crossing(series, series.offers), key=_later
    ):
        if can_trade(order, order.resting, order.resting):
            lift(order)
            execute_whole(market, order)
            return True
    return False


def _later(order: Order) -> int:
    return -order.stamp


def _crossing(series: Series, book: BookSide) -> list[Order]:
    """Return the AON orders that work at or through the best opposite price, in rank order."""
    found: list[Order] = []
    contra = series.contra(book.side).best()
    level = book.best()
    while (
        contra is not None and level is not None and reaches(book.side, level.price, contra.price)
    ):
        place = level.first_undisplayed()
        while place is not None:
            if place.flags & ALL_OR_NONE:
                found.append(place)
            place = place.behind
        level = book.behind(level.price)
    return found
