"""The controls that judge an order alone: blocks, size, value, kind and price. Arca 6.40P-O."""

from strikebook.engine import reasons
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import OptionClass
from strikebook.engine.model.order import (
    AUTO_MATCH,
    ISO,
    MARKET,
    QUOTE,
    Capacity,
    Order,
    TimeInForce,
)
from strikebook.engine.model.policies import Effect
from strikebook.engine.model.risk_state import FirmRisk
from strikebook.engine.model.series import Phase
from strikebook.engine.prices import BUY
from strikebook.engine.reasons import Reason


def check_risk(market: Market, order: Order) -> Reason | None:
    own = order.port.firm.risk
    if own is None:
        return None
    reason = check_blocks(order)
    is_sized = not order.flags & QUOTE or market.risk_rules.size_limits_on_quotes
    for risk in own.over(order):
        reason = reason or check_kind(order, risk)
        if is_sized:
            reason = reason or check_size(order, risk)
    return reason


def check_blocks(order: Order) -> Reason | None:
    """Arca 6.40P-O(c)(2), (e)."""
    own = order.port.firm.risk
    if own is None:
        return None
    reason: Reason | None = None
    for risk in own.over(order):
        if risk.killed:
            return reasons.KILL_SWITCH
        if risk.blocked_everywhere or order.series.option_class.root in risk.blocked:
            reason = reasons.RISK_BLOCKED
    if reason is None and is_barred(order, own):
        return reasons.QUOTES_BLOCKED if order.flags & QUOTE else reasons.MARKET_MAKER_BLOCKED
    return reason


def makes_markets(order: Order) -> bool:
    return order.capacity is Capacity.MARKET_MAKER


def is_barred(order: Order, own: FirmRisk) -> bool:
    """Say whether a failed price check covers it: a quote by class, and an order by underlying.

    What names no MMID could be any MMID's.
    """
    if not own.quotes_blocked or not makes_markets(order):
        return False
    if order.time_in_force is TimeInForce.OPENING:
        return False
    mmid, option_class = own.mmid_of(order), order.series.option_class
    for each in [option_class] if order.flags & QUOTE else option_class.underlying.classes:
        mmids = own.mmids_blocked.get(each.root)
        if each.root in own.quotes_blocked and (not mmid or mmids is None or mmid in mmids):
            return True
    return False


def blocked_together(market: Market, option_class: OptionClass) -> list[str]:
    """Return the roots whose quotes a failed price check blocks, and a reinstatement frees."""
    if market.risk_rules.block_on_failed_quote:
        return [each.root for each in option_class.underlying.classes]
    return [option_class.root]


def check_kind(order: Order, risk: FirmRisk) -> Reason | None:
    if risk.restricted and _is_restricted(order, risk.restricted):
        return reasons.RESTRICTED_SYMBOL
    if order.flags & MARKET and not order.flags & AUTO_MATCH:
        if order.time_in_force is TimeInForce.OPENING:
            return reasons.MOO_REFUSED if "moo" in risk.refused else None
        return reasons.MARKET_ORDER_REFUSED if "market" in risk.refused else None
    if not order.flags & ISO:
        return None
    if order.is_immediate():
        return reasons.IOC_ISO_REFUSED if "ioc-iso" in risk.refused else None
    return reasons.DAY_ISO_REFUSED if "day-iso" in risk.refused else None


def _is_restricted(order: Order, symbols: set[str]) -> bool:
    strategy = order.series.strategy
    for series in [order.series] if strategy is None else [leg.series for leg in strategy.legs]:
        option_class = series.option_class
        if option_class.root in symbols or option_class.underlying.symbol.upper() in symbols:
            return True
    return False


def check_size(order: Order, risk: FirmRisk) -> Reason | None:
    """Arca 6.40P-O(a)(2)(A)."""
    strategy = order.series.strategy
    largest_ratio = 1 if strategy is None else max(leg.ratio for leg in strategy.legs)
    if 0 < risk.max_quantity < order.quantity * largest_ratio:
        return reasons.MAX_QUANTITY
    return reasons.MAX_NOTIONAL if 0 < risk.max_notional < notional(order) else None


def check_notional(order: Order, price: int = 0) -> Reason | None:
    own = order.port.firm.risk
    for risk in [] if own is None else own.over(order):
        if 0 < risk.max_notional < notional(order, price):
            return reasons.MAX_NOTIONAL
    return None


def check_bands(order: Order, reference: int, own: FirmRisk) -> Reason | None:
    """A firm's own price protection, beside the exchange's."""
    if reference and not order.flags & QUOTE:
        through = order.side * (order.limit - reference)
        for risk in own.over(order):
            if risk.bands is not None and through > risk.bands.value(reference):
                return reasons.FIRM_PRICE_PROTECTION
    return None


def notional(order: Order, price: int = 0) -> int:
    """Value an order at `price`, or else at its own."""
    price = price or (market_price(order) if order.flags & MARKET else order.limit)
    multiplier: int = order.series.option_class.parameters.contract_multiplier
    return abs(price) * order.quantity * multiplier


def market_price(order: Order) -> int:
    """It is the opposite side of the NBBO. With no bid, it is the most that a sell can get now."""
    series = order.series
    price = series.contra(order.side).national()
    is_live = series.phase is Phase.CONTINUOUS and not order.awaits_election()
    if price or order.side == BUY or not is_live:
        return price
    effect = series.option_class.rules.collar.effect(order, 0)
    if effect is not None and effect[0] is Effect.WALK:
        return series.offers.national()
    undisplayed = series.bids.best()
    return series.option_class.grid.lowest if undisplayed is None else undisplayed.price
