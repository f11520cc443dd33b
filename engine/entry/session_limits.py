"""What one session may make the exchange keep. A limit refuses more, and takes nothing away."""

from strikebook.engine import reasons
from strikebook.engine.model.order import STOP, Order
from strikebook.engine.reasons import Reason


def check_room(order: Order, orders: int) -> Reason | None:
    """Test a new order, which with the other side of its cross makes so many."""
    port = order.port
    for sibling in port.siblings:
        orders += len(sibling.orders)
    if len(port.orders) + orders > port.max_open_orders:
        return reasons.OPEN_ORDER_LIMIT
    return check_stops(order) if order.flags & STOP else None


def check_stops(order: Order) -> Reason | None:
    port = order.port
    stops = port.stops + sum([each.stops for each in port.siblings])
    return reasons.STOP_ORDER_LIMIT if stops >= port.max_stops else None


def check_strategies(order: Order) -> Reason | None:
    port = order.port
    if order.series.index != 0:
        return None
    created = port.strategies + sum([each.strategies for each in port.siblings])
    return reasons.STRATEGY_LIMIT if created >= port.max_strategies else None


def check_held(order: Order) -> Reason | None:
    port = order.port
    held = port.held + sum([each.held for each in port.siblings])
    return reasons.HELD_LIMIT if held >= port.max_held else None
