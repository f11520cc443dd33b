"""Gross credit: the value of a firm's open orders and of their executions today."""

from msgspec import UnsetType

from strikebook.engine import reasons
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import MARKET, QUOTE, Order
from strikebook.engine.model.participants import Firm
from strikebook.engine.model.risk_state import Breach, Credit, FirmRisk
from strikebook.engine.risk.checks import market_price


def contract_value(order: Order) -> int:
    """A Stop Order is valued at its stop price, and a Market Order at the NBBO that it meets."""
    price = order.limit
    if order.flags & MARKET:
        price = order.more_terms().stop_price if order.awaits_election() else market_price(order)
    return abs(price) * _multiplier(order)


def _multiplier(order: Order) -> int:
    multiplier: int = order.series.option_class.parameters.contract_multiplier
    return multiplier


def refuses(market: Market, firm: Firm, risk: FirmRisk, more: int) -> bool:
    """Say whether so much more is too much. That is a breach, which the caller must enforce."""
    limit, credit = risk.limits.credit, risk.credit
    if isinstance(limit, UnsetType) or credit is None or limit.action == "notify":
        return False
    if more <= 0 or credit.used() + more <= limit.limit:
        return False
    market.breaches.append(Breach(firm, None, limit.action, reasons.CREDIT_LIMIT, risk.key))
    return True


def follow(order: Order, own: FirmRisk) -> None:
    """Take note that less of an order is open."""
    for risk in own.over(order):
        if risk.credit is not None:
            risk.credit.follow(order)


def execute(market: Market, order: Order, value: int, undone: int = 0, trade_id: int = 0) -> None:
    """Count price times quantity, in place of the `undone` of a trade that has been changed."""
    own = order.port.firm.risk
    if own is None or order.flags & QUOTE:
        return
    for risk in own.over(order):
        credit = risk.credit
        if credit is not None:
            before = credit.used()
            credit.follow(order)
            counted = abs(undone) if trade_id > credit.after_trade else 0
            credit.executed = max(credit.executed + (abs(value) - counted) * _multiplier(order), 0)
            market.breaches += passed(order.port.firm, risk, before, credit.used())


def passed(firm: Firm, risk: FirmRisk, before: int, after: int) -> list[Breach]:
    """Return the warning and the breach that a rise has brought."""
    limit = risk.limits.credit
    found: list[Breach] = []
    if not isinstance(limit, UnsetType):
        if before * 100 < limit.limit * limit.warn_percent <= after * 100:
            found.append(Breach(firm, None, "notify", reasons.CREDIT_WARNING, risk.key))
        if before <= limit.limit < after:
            found.append(Breach(firm, None, limit.action, reasons.CREDIT_LIMIT, risk.key))
    return found


def recount(market: Market, firm: Firm) -> None:
    """Find what is open under each credit limit, once the firm's limits have changed."""
    own = firm.own_risk()
    for risk in own.every():
        if not risk.limits.credit:
            risk.credit = None
            continue
        credit = risk.credit = risk.credit or Credit(market.last_trade_id)
        for port in firm.ports:
            for order in port.open_orders():
                if not own.covers(risk.key, order):
                    credit.keep(order.id, 0, 0)
                elif order.id not in credit.orders:
                    credit.keep(order.id, contract_value(order), order.leaves)


def start_day(market: Market) -> None:
    """GTC orders stay open, and so stay counted."""
    for firm in market.firms.values():
        for risk in [] if firm.risk is None else firm.risk.every():
            if risk.credit is not None:
                risk.credit.executed = 0
