"""An aggressor trades, routes, and then rests or is cancelled. Arca 6.76AP-O."""

from collections.abc import Iterator
from enum import Enum

from strikebook.engine import reasons
from strikebook.engine.matching.breaches import enforce
from strikebook.engine.matching.lifecycle import cancel, fill
from strikebook.engine.matching.resting import peg, rest, within_nbbo
from strikebook.engine.matching.trades import is_self_trade, may_meet, note_sale
from strikebook.engine.model import order as bits
from strikebook.engine.model.events import Liquidity
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Capacity, Order, TimeInForce
from strikebook.engine.model.series import Phase
from strikebook.engine.model.timers import Timer, TimerKind
from strikebook.engine.prices import milder, reaches
from strikebook.engine.reasons import Reason


class Until(Enum):
    """How far `execute` goes."""

    DONE = "done"
    AWAY_IS_GONE = "away_is_gone"  # Only while the order reaches the away market.
    AWAY_IS_BETTER = "away_is_better"  # Without routing.


def work(market: Market, order: Order, at_cap: Reason | None = None) -> None:
    """Take an order that is off the book through Arca 6.76AP-O(a) and (b).

    `at_cap` explains a rest short of its limit, if that is not Pillar's Trading Collar.
    """
    if (
        order.flags & (bits.ALO | bits.ALL_OR_NONE | bits.MINIMUM_SIZE)
        or order.time_in_force is TimeInForce.FOK
    ):
        _execute_on_conditions(market, order)
    else:
        execute(market, order)
    if order.local():
        _post(market, order, at_cap or reasons.COLLARED)
    order.marks &= ~(bits.SWEEPING | bits.DISPLAYED_ONLY)


def execute(market: Market, order: Order, until: Until = Until.DONE) -> int:
    """Trade and route one price at a time, local interest first. Arca 6.76AP-O(a), (b).

    Return the last price at which it traded or routed, or 0. American 925.1NY(a)(4)(A).
    """
    side = order.side
    contra = order.series.contra(side)
    level = contra.best()
    arrival_nbbo = -1
    last_price = 0
    while order.local():
        away = 0 if order.marks & bits.SWEEPING else contra.away_price
        reaches_away = away != 0 and reaches(side, order.cap, away)
        if until is Until.AWAY_IS_GONE and not reaches_away:
            break
        if level is not None and reaches(side, away if reaches_away else order.cap, level.price):
            if arrival_nbbo < 0:
                arrival_nbbo = contra.national()
            filled = order.filled
            allocation = order.series.option_class.rules.allocation
            allocation.allocate(market, order, level, level.price == arrival_nbbo)
            if order.filled != filled:
                last_price = level.price
            level = contra.behind(level.price)
        elif reaches_away and order.may_route() and until is not Until.AWAY_IS_BETTER:
            if arrival_nbbo < 0:
                arrival_nbbo = away
            last_price = away
            route(market, order, order.local())
        else:
            break
    return last_price


def _execute_on_conditions(market: Market, order: Order) -> None:
    """An ALO never takes. FOK, MTS and AON need their size. Arca 6.62P-O(b)(3), (d)(3), (e)(2)."""
    if order.flags & bits.ALO:
        return
    minimum = order.flags & bits.MINIMUM_SIZE
    needed = min(order.more_terms().minimum_size, order.local()) if minimum else order.local()
    if can_trade(order, needed, order.local()):
        execute_whole(market, order)
    elif order.is_immediate():
        cancel(market, order, reasons.MINIMUM_UNMET if minimum else reasons.FOK_UNFILLED)
    elif order.flags & order.series.option_class.rules.immediate:
        cancel(market, order, reasons.AON_UNFILLED)


def execute_whole(market: Market, order: Order) -> None:
    """Trade an order that has been promised its size. A breach takes effect afterwards."""
    market.indivisible = True
    execute(market, order)
    market.indivisible = False
    enforce(market)


def can_trade(order: Order, needed: int, size: int) -> bool:
    """Say whether `needed` of an order's `size` would trade at once, without changing anything."""
    found = 0
    for place in reachable(order):
        if not may_meet(order, place, size - found):
            continue
        if not is_self_trade(order, place.owner()):
            found += place.resting
            if found >= needed:
                return True
        elif order.flags & bits.STP_NEWEST:
            return False
    return False


def first_price(order: Order) -> int:
    """Return the price of the first local order that an aggressor would meet, or 0."""
    if not order.flags & bits.ALO:
        for place in reachable(order):
            if may_meet(order, place, order.local()):
                return place.working
    return 0


def reachable(order: Order) -> Iterator[Order]:
    """Yield the local places within an order's cap and the away price, as it would meet them."""
    side = order.side
    contra = order.series.contra(side)
    away = 0 if order.marks & bits.SWEEPING else contra.away_price
    bound = milder(side, order.cap, away) if away else order.cap
    level = contra.best()
    while level is not None and reaches(side, bound, level.price):
        if level.customer and order.series.option_class.rules.allocation.shares_by_size():
            yield from sorted(level.orders(), key=_customers_first)
        else:
            place = level.first
            while place is not None:
                yield place
                place = place.behind
        level = contra.behind(level.price)


def _customers_first(place: Order) -> bool:
    """American 964NY(b)(2)(A)."""
    return place.capacity is not Capacity.CUSTOMER or place.priority == bits.NON_DISPLAY_ORDERS


def _post(market: Market, order: Order, at_cap: Reason) -> None:
    flags = order.flags
    if order.is_immediate():
        cancel(market, order, reasons.IOC_REMAINDER)
        return
    if not flags & bits.NEVER_ROUTES:
        _post_routable(market, order, at_cap)
    elif flags & bits.UNDISPLAYED:
        _post_undisplayed(market, order)
    else:
        order.series.option_class.rules.repricing.post(market, order, at_cap)
    if order.cap != order.limit and order.resting and order.working == order.cap:
        order.series.option_class.rules.collar.on_rest(market, order)


def _post_routable(market: Market, order: Order, reason: Reason) -> None:
    """Display the balance at its limit, or at its Trading Collar. Arca 6.62P-O(a)(1)(B), (C)."""
    if order.marks & bits.NO_BID_SELL:
        reason = reasons.NO_BID_DISPLAY
    elif order.flags & bits.MARKET:
        refusal = order.series.option_class.rules.checks.check_market_display(order)
        if refusal is not None:
            cancel(market, order, refusal)
            return
    rest(market, order, order.cap, order.cap, reason)
    if routes_when_locked(order):
        peg(order, True)


def routes_when_locked(order: Order) -> bool:
    """A displayed order stands when the away market locks it, unless it asked or is collared."""
    return order.flags & bits.ROUTE_IF_LOCKED != 0 or order.cap != order.limit


def _post_undisplayed(market: Market, order: Order) -> None:
    """Arca 6.62P-O(d)(2), (d)(3)."""
    working = within_nbbo(order, order.cap)
    at_collar = working == order.cap != order.limit
    rest(market, order, working, 0, reasons.COLLARED if at_collar else reasons.FOLLOWS_NBBO)
    peg(order, working != order.cap)
    if order.flags & bits.ALL_OR_NONE:
        order.series.watched().all_or_none[order.id] = order


def route(market: Market, order: Order, most: int) -> None:
    """Route as much as the away market shows, at its price. Arca 6.76AP-O(b).

    The route uses up the away size. One that falls short shows that the quote was gone.
    """
    series = order.series
    away = series.contra(order.side)
    away_market = series.option_class.away_market
    price = away.away_price
    quantity = min(most, away.away_size)
    filled = away_market.fill(series, order.side, price, quantity)
    away.away_size = away.away_size - quantity if filled == quantity else 0
    if not away.away_size:
        away.away_price = 0
    order.routed += quantity
    market.reports.noted(order, reasons.ROUTED, price, quantity)
    if not away_market.delay_ns():
        answer_route(market, order, price, quantity, filled)
        enforce(market)
        return
    timer = Timer(market.now + away_market.delay_ns(), TimerKind.ROUTE, series, order)
    timer.price = price
    timer.quantity = quantity
    timer.filled = filled
    market.timers.set(timer)


def answer_route(market: Market, order: Order, price: int, quantity: int, filled: int) -> None:
    """Record what the away market filled, and take back the rest."""
    order.routed -= quantity
    if filled:
        if order.series.watch is not None and order.series.phase is Phase.CONTINUOUS:
            note_sale(order.series, price)
        trade_id = market.next_trade_id()
        market.trade_log.add_away(order.series, trade_id, market.now, price, filled)
        fill(market, order, price, filled, trade_id, Liquidity.ROUTED, reasons.AWAY_FILL)
    if filled < quantity:
        market.reports.noted(order, reasons.ROUTE_RETURNED, price, quantity - filled)
