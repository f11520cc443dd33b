"""What an auction leaves marketable against the away market. Arca 6.64P-O(f)(3)(A)(iii), (iv)."""

from strikebook.engine import reasons
from strikebook.engine.matching.execution import (
    Until,
    can_trade,
    execute,
    execute_whole,
    reachable,
    route,
)
from strikebook.engine.matching.lifecycle import cancel
from strikebook.engine.model import order as bits
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Order
from strikebook.engine.prices import reaches


def is_marketable_away(order: Order) -> bool:
    away = order.series.contra(order.side).away_price
    return away != 0 and reaches(order.side, order.cap, away)


def route_eligible(market: Market, orders: list[Order]) -> None:
    """Arca 6.64P-O(f)(3)(A)(iii). Nothing is routed past a better local price (reading 16).

    That price goes to the best order first, whether or not it can route.
    """
    count = len(orders)
    while count and not _routes_at_once(orders[count - 1]):
        count -= 1
    for at, order in enumerate(orders[:count]):
        if _is_due_to_cancel(order):
            _route_excess(market, orders[at:count])
            return
        if not order.flags & (bits.ALO | bits.ALL_OR_NONE):
            execute(market, order, Until.AWAY_IS_GONE)
        elif is_marketable_away(order) and _takes_whole(order):
            execute_whole(market, order)


def _routes_at_once(order: Order) -> bool:
    return order.may_route() and not order.series.option_class.rules.collar.routes(order)


def _takes_whole(order: Order) -> bool:
    size = order.local()
    return order.is_whole() and size != 0 and can_trade(order, size, size)


def _route_excess(market: Market, orders: list[Order]) -> None:
    """Route what local orders cannot fill, and leave them be: the first here may yet be spared.

    It is if routing clears the away market, and then it has first call on them.
    """
    routes = _excess(orders, orders[0])
    away = orders[0].series.contra(orders[0].side)
    if sum(size for _, size in routes) < away.away_size:
        routes = _excess([order for order in orders if not _is_due_to_cancel(order)], orders[0])
    for order, size in routes:
        if order.local() and away.away_price:
            route(market, order, size)


def _excess(orders: list[Order], best: Order) -> list[tuple[Order, int]]:
    """Return how much each routable order has left once these have shared the better prices."""
    local = sum(place.resting for place in reachable(best) if not place.is_whole())
    routes: list[tuple[Order, int]] = []
    for order in orders:
        if not is_marketable_away(order) or order.flags & bits.ALO:
            continue
        excess = order.local() - local
        if excess > 0 and order.may_route():
            routes.append((order, excess))
        if not order.flags & (bits.STP_NEWEST | bits.ALL_OR_NONE):  # Those may take nothing.
            local = max(-excess, 0)
    return routes


def cancel_marketable_away(market: Market, orders: list[Order]) -> None:
    """Arca 6.64P-O(f)(3)(A)(iv)."""
    for order in orders:
        if _is_due_to_cancel(order):
            cancel(market, order, reasons.MARKETABLE_AWAY)


def _is_due_to_cancel(order: Order) -> bool:
    """It spares what (g)(2) or (f)(3)(D)(ii) reprices (reading 15)."""
    spared = order.flags & (bits.ISO | bits.REPRICING) or order.marks & bits.THROUGH_HALT
    return not (spared or order.may_route()) and order.local() != 0 and is_marketable_away(order)
