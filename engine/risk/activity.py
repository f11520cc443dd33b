"""Activity limits: the counts after an execution. Arca 6.40P-O(a)(3), (a)(4)."""

from typing import Final

from strikebook.engine import reasons
from strikebook.engine.limits import ActivityLimit
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import QUOTE, Capacity, Order, TimeInForce
from strikebook.engine.model.participants import Firm
from strikebook.engine.model.risk_state import BY_DEFAULT, Breach, FirmRisk, Window

# Percentages are kept in billionths, rounded up, so that three thirds make a whole.
PERCENT: Final = 1_000_000_000
_REASONS: Final = {
    "transactions": reasons.TRANSACTION_LIMIT,
    "volume": reasons.VOLUME_LIMIT,
    "percentage": reasons.PERCENTAGE_LIMIT,
}


def count_execution(market: Market, order: Order, quantity: int) -> None:
    own = order.port.firm.own_risk()
    is_covered = False
    for risk in own.over(order):
        for place, limit in enumerate(risk.limits.activity):
            if _applies(limit, order):
                is_covered = True
                if _counts(limit, order):
                    _count(market, order, quantity, risk, place)
    if not is_covered and must_be_counted(market, order):
        _count(market, order, quantity, own, BY_DEFAULT)


def must_be_counted(market: Market, order: Order) -> bool:
    return market.limits_market_makers and order.capacity is Capacity.MARKET_MAKER


def _count(market: Market, order: Order, quantity: int, risk: FirmRisk, place: int) -> None:
    """A breach occurs on reaching a limit, and that count then starts again."""
    option_class = order.series.option_class
    limit = risk.activity(place)
    key = (option_class.root, place, order.flags & QUOTE != 0)
    if key not in risk.windows:
        risk.windows[key] = Window()
    total = risk.windows[key].add(market.now, limit.window_ns, _amount(limit, order, quantity))
    if total >= limit.limit * (PERCENT if limit.control == "percentage" else 1):
        del risk.windows[key]
        firm, reason = order.port.firm, _REASONS[limit.control]
        market.breaches.append(Breach(firm, option_class, limit.action, reason, risk.key))
        for each in firm.own_risk().over(order):
            _count_breach(market, firm, each)


def _applies(limit: ActivityLimit, order: Order) -> bool:
    if limit.root and limit.root != order.series.option_class.root:
        return False
    return limit.applies_to != ("orders" if order.flags & QUOTE else "quotes")


def _counts(limit: ActivityLimit, order: Order) -> bool:
    if order.time_in_force is TimeInForce.GTX:
        return limit.count_gtx is not False
    return limit.count_ioc or not order.is_immediate()


def _amount(limit: ActivityLimit, order: Order, quantity: int) -> int:
    if limit.control == "percentage":
        return -(-100 * PERCENT * quantity // order.quantity)
    strategy = order.series.strategy
    contracts = quantity if strategy is None else quantity * strategy.contracts
    return contracts if limit.control == "volume" else 1


def _count_breach(market: Market, firm: Firm, risk: FirmRisk) -> None:
    """The Global Risk Control. Arca 6.40P-O(a)(4)."""
    limit = risk.limits.breaches
    if limit is not None and risk.breaches.add(market.now, limit.window_ns, 1) >= limit.limit:
        risk.breaches = Window()
        action = "cancel-and-block" if market.risk_rules.global_limit_cancels else limit.action
        market.breaches.append(Breach(firm, None, action, reasons.GLOBAL_LIMIT, risk.key))
