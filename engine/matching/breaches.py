"""What follows a breach of a risk limit, or a Market Maker's failed price check."""

from strikebook.engine import reasons
from strikebook.engine.matching.withdrawal import is_spared, open_interest, withdraw_all
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import QUOTE, UNREPORTED, Order, by_entry
from strikebook.engine.model.risk_state import Breach
from strikebook.engine.reasons import Reason
from strikebook.engine.risk.checks import blocked_together, is_barred, makes_markets


def enforce(market: Market) -> None:
    """Act before the next execution, unless that belongs to a step that must complete."""
    while market.breaches and not market.indivisible:
        _act(market, market.breaches.pop(0))


def _act(market: Market, breach: Breach) -> None:
    """Arca 6.40P-O(c)(2), (c)(3)."""
    market.reports.breached(breach)
    if breach.action == "notify":
        return
    own = breach.firm.own_risk()
    risk = own.part(breach.key)
    if breach.option_class is None:
        risk.blocked_everywhere = True
    else:
        risk.blocked.add(breach.option_class.root)
    if breach.action == "cancel-and-block":
        for order in sorted(open_interest(breach.firm, breach.option_class), key=by_entry):
            if not is_spared(order) and own.covers(breach.key, order):
                _withdraw(market, order, breach.reason)


def _withdraw(market: Market, order: Order, reason: Reason) -> None:
    if order.flags & QUOTE and not market.risk_rules.report_quote_cancels:
        order.marks |= UNREPORTED
    withdraw_all(market, [order], reason)


def after_failed_check(market: Market, order: Order, reason: Reason) -> None:
    """A failed reasonability check may block a Market Maker in the underlying. Arca 6.41P-O(d)."""
    if reason is not reasons.ARBITRAGE and reason is not reasons.INTRINSIC_VALUE:
        return
    option_class = order.series.option_class
    is_on = option_class.parameters.block_on_failed_quote or market.risk_rules.block_on_failed_quote
    if not is_on or not makes_markets(order):
        return
    firm = order.port.firm
    own = firm.own_risk()
    mmid = own.mmid_of(order)
    for root in blocked_together(market, option_class):
        if not mmid:
            own.mmids_blocked.pop(root, None)
        elif root in own.mmids_blocked or root not in own.quotes_blocked:
            own.mmids_blocked.setdefault(root, set()).add(mmid)
        own.quotes_blocked.add(root)
    key = (mmid, "", False)
    market.reports.breached(Breach(firm, option_class, "cancel-and-block", reason, key))
    why = reasons.ARBITRAGE_BREACH if reason is reasons.ARBITRAGE else reasons.INTRINSIC_BREACH
    interest, underlying = open_interest(firm, None), option_class.underlying
    related = [one for one in interest if one.series.option_class.underlying is underlying]
    for one in sorted(related, key=by_entry):
        if is_barred(one, own):
            _withdraw(market, one, reasons.QUOTES_BLOCKED if one.flags & QUOTE else why)
