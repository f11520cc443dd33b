"""The controls that weigh an order against those before it: rate, duplicates and credit.

An order meets them once, as the last step before it is accepted. Quotes never do.
"""

from msgspec import UnsetType

from strikebook.engine import reasons
from strikebook.engine.limits import CountLimit
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import MIRRORED, Order
from strikebook.engine.model.risk_state import FirmRisk, Recent
from strikebook.engine.reasons import Reason
from strikebook.engine.risk import credit


def check_intake(market: Market, orders: list[Order], replaced: Order | None) -> Reason | None:
    """Test an order, or the sides of a cross together. After a refusal, call `enforce`."""
    under: dict[FirmRisk, list[Order]] = {}
    for order in orders:
        own = order.port.firm.risk
        for risk in [] if own is None else own.over(order):
            under.setdefault(risk, []).append(order)
    for risk, sides in under.items():
        if _is_full(market, risk.sent, risk.limits.order_rate, "", len(sides)):
            return reasons.ORDER_RATE
        for order in sides if risk.alike is not None else []:
            if _is_full(market, risk.alike, risk.limits.duplicates, _kind(order), 1):
                return reasons.DUPLICATE_ORDER
    reason: Reason | None = None
    filled = 0 if replaced is None else replaced.filled
    for risk, sides in under.items():
        if risk.credit is not None:
            more = sum([credit.contract_value(one) * (one.quantity - filled) for one in sides])
            more -= 0 if replaced is None else risk.credit.value_of(replaced.id)
            if credit.refuses(market, sides[0].port.firm, risk, more):
                reason = reasons.CREDIT_LIMIT
    return reason


def take_in(market: Market, order: Order, own: FirmRisk, replaced: Order | None) -> None:
    """Count an order that has been accepted, in the place of any that it replaces."""
    for risk in own.over(order):
        _note(market, risk.sent, risk.limits.order_rate, "")
        if risk.alike is not None:
            _note(market, risk.alike, risk.limits.duplicates, _kind(order))
        used = risk.credit
        if used is not None:
            before = used.used()
            if replaced is not None:
                used.keep(replaced.id, 0, 0)
            used.keep(order.id, credit.contract_value(order), order.leaves)
            for notice in credit.passed(order.port.firm, risk, before, used.used()):
                market.reports.breached(notice)  # A limit that does more has refused the order.


def _kind(order: Order) -> str:
    stop = 0 if order.terms is None else order.terms.stop_price
    terms = f"{order.flags & ~MIRRORED} {order.time_in_force.value} {stop}"
    return f"{order.series.symbol} {order.side} {order.quantity} {order.limit} {terms}"


def _is_full(
    market: Market, recent: Recent | None, limit: CountLimit | UnsetType, kind: str, coming: int
) -> bool:
    if recent is None or isinstance(limit, UnsetType):
        return False
    return recent.has(limit.limit - coming + 1, kind, market.now - limit.window_ns)


def _note(market: Market, recent: Recent | None, limit: CountLimit | UnsetType, kind: str) -> None:
    if recent is not None and not isinstance(limit, UnsetType):
        recent.forget_through(market.now - limit.window_ns)
        recent.add(market.now, kind)
