"""QCC and Customer-to-Customer crosses, which trade whole on arrival. Arca 6.62P-O(g)."""

from enum import Enum

from strikebook.engine import reasons
from strikebook.engine.crosses import strategies
from strikebook.engine.entry.orders import check_identifier, hold
from strikebook.engine.entry.quotes import release_held
from strikebook.engine.entry.screening import check_format
from strikebook.engine.entry.session_limits import check_held, check_room, check_strategies
from strikebook.engine.matching.breaches import enforce
from strikebook.engine.matching.lifecycle import accept, cancel, fill
from strikebook.engine.matching.trades import note_sale
from strikebook.engine.model.auction_state import Held
from strikebook.engine.model.events import Liquidity, TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import (
    COMPLEX,
    CROSSING,
    MIRRORED,
    SELF_TRADE,
    Capacity,
    Order,
    TimeInForce,
)
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.model.strategy import Strategy
from strikebook.engine.reasons import Reason
from strikebook.engine.risk.checks import check_risk
from strikebook.engine.risk.intake import check_intake


class CrossKind(Enum):
    QCC = "qcc"
    CUSTOMER = "customer"
    CUBE = "cube"


def cross(market: Market, kind: CrossKind, origin: Order, contras: list[Order]) -> None:
    """A cross never rests, routes or touches the book. It may be held: Arca 6.64P-O(e)."""
    sides = [origin, *contras]
    waits = origin.series.phase is Phase.AUCTION_PROCESSING
    reason = check_sides(market, origin, contras, waits) or _check_terms(kind, origin, sides)
    if waits:
        reason = reason or check_room(origin, len(sides)) or check_held(origin)
    elif origin.series.strategy is not None:
        reason = reason or _check_strategy(origin, origin.series.strategy)
    else:
        reason = reason or _check_market(origin.series, origin.limit)
    if reject_all(market, sides, reason):
        return
    for order in sides:
        accept(market, order)
    why = reasons.QCC_TRADE if kind is CrossKind.QCC else reasons.CUSTOMER_CROSS
    if not waits:
        _trade(market, origin, contras, why)
        return
    for order in sides:
        order.marks |= CROSSING
        hold(market, order, why if order is origin else reasons.CROSS_HELD)


def release(market: Market, held: list[Held], at: int) -> bool:
    """Trade or cancel the cross that was held from here on, and say if a side of one is here.

    Arca 6.64P-O(f)(3)(C).
    """
    why = held[at].reason
    if why is not reasons.QCC_TRADE and why is not reasons.CUSTOMER_CROSS:
        return why is reasons.CROSS_HELD
    end = at + 1
    while end < len(held) and held[end].reason is reasons.CROSS_HELD:
        end += 1
    sides = [
        order for one in held[at:end] if (order := release_held(market, one.arrival)) is not None
    ]
    reason = reasons.CROSS_MISMATCH if len(sides) < end - at else None  # A side was cancelled.
    for order in sides:
        reason = reason or _check_open(order.series) or check_risk(market, order)
    reason = reason or _check_market(sides[0].series, sides[0].limit)
    if reason is None:
        _trade(market, sides[0], sides[1:], why)
        return True
    for order in sides:
        cancel(market, order, reason)
    return True


def _trade(market: Market, origin: Order, contras: list[Order], why: Reason) -> None:
    if origin.series.strategy is not None:
        strategies.trade(market, origin, contras, why)
        return
    price = origin.limit
    note_sale(origin.series, price)
    for contra in contras:
        trade_id = market.next_trade_id()
        quantity = contra.quantity
        market.print_trade(origin.series, trade_id, price, quantity, TradeKind.CROSS)
        market.reports.matched(origin, contra)
        fill(market, origin, price, quantity, trade_id, Liquidity.CROSSED, why)
        fill(market, contra, price, quantity, trade_id, Liquidity.CROSSED, why)
    enforce(market)


def reject_all(market: Market, sides: list[Order], reason: Reason | None) -> bool:
    """With no other reason, the sides may still be too much for their firm's limits."""
    reason = reason or check_intake(market, sides, None)
    if reason is None:
        return False
    for order in sides:
        market.reports.rejected(order, reason)
    enforce(market)
    return True


def check_sides(
    market: Market, origin: Order, contras: list[Order], waits: bool = False
) -> Reason | None:
    """The checks that every kind of cross shares."""
    if origin.quantity != sum(contra.quantity for contra in contras) or not contras:
        return reasons.CROSS_MISMATCH
    if any(one.side == origin.side or one.series is not origin.series for one in contras):
        return reasons.CROSS_MISMATCH
    sides = [origin, *contras]
    if len({order.client_id for order in sides}) < len(sides):
        return reasons.DUPLICATE_CLIENT_ID
    for order in sides:
        if order.time_in_force not in (TimeInForce.DAY, TimeInForce.IOC):
            return reasons.BAD_TIME_IN_FORCE
        reason = check_identifier(order) or check_risk(market, order)
        if reason is not None:
            return reason
    return None if waits else _check_open(origin.series)


def _check_open(series: Series) -> Reason | None:
    """A strategy needs every leg to be open, so its cross is never held."""
    if series.strategy is not None:
        reason: Reason | None = None
        for leg in series.strategy.legs:
            reason = reason or _check_open(leg.series)
        return reason
    if series.phase is Phase.CLOSED:
        return reasons.MARKET_CLOSED
    return None if series.phase is Phase.CONTINUOUS else reasons.NOT_OPEN


def _check_terms(kind: CrossKind, origin: Order, sides: list[Order]) -> Reason | None:
    """Each option leg of a Complex QCC needs the minimum size. Arca 6.62P-O(g)(1), (g)(2)."""
    strategy = origin.series.strategy
    allowed = SELF_TRADE if strategy is None else SELF_TRADE | COMPLEX | MIRRORED
    for order in sides:
        reason = reasons.BAD_COMBINATION if order.flags & ~allowed else check_format(order)
        if reason is not None:
            return reason
        if order.limit != origin.limit:
            return reasons.CROSS_MISMATCH
        if kind is CrossKind.CUSTOMER and order.capacity is not Capacity.CUSTOMER:
            return reasons.CROSS_NOT_CUSTOMERS
    minimum: int = origin.series.option_class.parameters.qcc_minimum_size
    least = origin.quantity * (1 if strategy is None else min(leg.ratio for leg in strategy.legs))
    return reasons.QCC_TOO_SMALL if kind is CrossKind.QCC and least < minimum else None


def _check_strategy(origin: Order, strategy: Strategy) -> Reason | None:
    """Each leg needs the market that a single cross does. Arca 6.62P-O(g)."""
    reason = reasons.UNSUPPORTED_INSTRUCTION if strategy.shares else check_strategies(origin)
    for leg in strategy.legs:
        reason = reason or _check_nbbo(leg.series)
    return (
        reason
        or strategies.check_legs(origin.series, origin.limit)
        or strategies.check_book(origin.series, origin.limit)
    )


def _check_nbbo(series: Series) -> Reason | None:
    offer = series.offers.national()
    if not offer:
        return reasons.CROSS_NO_MARKET
    return reasons.CROSS_MARKET_CROSSED if series.bids.national() > offer else None


def _check_market(series: Series, price: int) -> Reason | None:
    """It must be at or inside the NBBO, and not at a displayed Customer's price."""
    reason = _check_nbbo(series)
    if reason is not None:
        return reason
    if not series.bids.national() <= price <= series.offers.national():
        return reasons.CROSS_OUTSIDE_NBBO
    return reasons.CROSS_AT_CUSTOMER if strategies.at_customer(series, price) else None
