"""The numbers behind a refusal by a firm's risk limits."""

from strikebook.engine import reasons
from strikebook.engine.limits import CountLimit
from strikebook.engine.model.order import MARKET, Order
from strikebook.engine.model.risk_state import FirmRisk, describe
from strikebook.engine.model.series import Phase
from strikebook.engine.prices import MILLISECOND, format_price
from strikebook.engine.reasons import Reason
from strikebook.engine.risk.checks import check_kind, notional
from strikebook.engine.risk.credit import contract_value
from strikebook.explain import words


def numbers(order: Order, reason: Reason) -> list[str]:
    """Give a sentence for each set of limits over the order that has the control."""
    own = order.port.firm.risk
    found = []
    for risk in own.over(order) if own else []:
        if sentence := _size(order, reason, risk) or _other(order, reason, risk):
            whose = describe(risk.key)
            found.append(f"{sentence} ({whose})." if whose else f"{sentence}.")
    return found


def _size(order: Order, reason: Reason, risk: FirmRisk) -> str:
    if reason is reasons.MAX_QUANTITY and risk.max_quantity:
        return f"The firm's limit is {words.count(risk.max_quantity, 'contract')}"
    if reason is not reasons.MAX_NOTIONAL or not risk.max_notional:
        return ""
    limit = format_price(risk.max_notional)
    if order.id and order.flags & MARKET and order.series.phase is Phase.AUCTION_PROCESS:
        return f"At the auction's price it would be worth more than the limit of {limit}"
    return f"It is worth {format_price(notional(order))}; the limit is {limit}"


def _other(order: Order, reason: Reason, risk: FirmRisk) -> str:
    limits, credit = risk.limits, risk.credit
    if reason is reasons.CREDIT_LIMIT and credit and limits.credit:
        value = contract_value(order) * (order.quantity - order.filled)
        return (
            f"It is worth {format_price(value)}, with {format_price(credit.open)} open and "
            f"{format_price(credit.executed)} executed; the limit is "
            f"{format_price(limits.credit.limit)}"
        )
    if reason is reasons.ORDER_RATE and limits.order_rate:
        return f"The limit is {_rate(limits.order_rate)}"
    if reason is reasons.DUPLICATE_ORDER and limits.duplicates:
        return f"The limit for the same terms is {_rate(limits.duplicates)}"
    if reason is reasons.FIRM_PRICE_PROTECTION and risk.bands:
        opposite = order.series.contra(order.side).national()
        allowed = format_price(risk.bands.value(opposite))
        return f"The NBBO is {words.nbbo(order.series)}, and a price may be {allowed} through it"
    if reason is check_kind(order, risk):
        if reason is reasons.RESTRICTED_SYMBOL:
            return f"The restricted list has {words.count(len(risk.restricted), 'symbol')}"
        return f"The limits refuse: {', '.join(sorted(risk.refused))}"
    is_blocked = risk.blocked_everywhere or order.series.option_class.root in risk.blocked
    if reason is reasons.RISK_BLOCKED and is_blocked and describe(risk.key):
        return "The breach was of a further set of limits"
    return ""


def _rate(limit: CountLimit) -> str:
    return f"{words.count(limit.limit, 'order')} in {limit.window_ns / MILLISECOND:g} ms"
