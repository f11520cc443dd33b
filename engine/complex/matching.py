"""The Complex Matching Engine. Arca 6.91(a)(2), by reading 25."""

from strikebook.engine import reasons
from strikebook.engine.complex.executions import Step, cross_orders, leg_in
from strikebook.engine.complex.leg_markets import LegMarkets
from strikebook.engine.complex.leg_prices import leg_prices
from strikebook.engine.matching.breaches import enforce
from strikebook.engine.matching.lifecycle import cancel
from strikebook.engine.matching.resting import rank
from strikebook.engine.matching.trades import is_self_trade
from strikebook.engine.matching.upkeep import update_resting
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import (
    COMPLEX,
    COMPLEX_ONLY,
    SELF_TRADE,
    STP_NEWEST,
    STP_OLDEST,
    Order,
    TimeInForce,
)
from strikebook.engine.model.strategy import strategy_of
from strikebook.engine.prices import reaches


def legging_step(order: Order, markets: LegMarkets, left: int, before: int = 0) -> Step | None:
    """Return what the order may take at the derived price, if that is a unit or more.

    It stops short of the firm's own interest, which the next step then meets. With `before`,
    only interest that was resting at that working time counts. Arca 6.91(a)(2)(ii).
    """
    if order.flags & COMPLEX_ONLY or strategy_of(order.series).shares:
        return None
    net = markets.net(markets.taken)
    if net is None or not reaches(order.side, order.limit, net):
        return None
    shown = markets.units()
    # Reserve Orders refill between executions, unless a unit or a whole order needs more.
    units = left if order.is_whole() else min(left, max(shown, 1))
    step = Step(None, net, [top.price for top in markets.taken], units)
    if units <= shown and not before and not order.flags & SELF_TRADE:
        return step
    for leg, top in zip(markets.legs, markets.taken, strict=True):
        size = 0
        clear = -1  # The size ahead of the firm's own.
        for lot in top.lots(before):
            if clear < 0 and is_self_trade(order, lot.order):
                clear = size
                if clear < leg.ratio:
                    step.own.append(lot.order)
            size += lot.size
        if size < leg.ratio:
            return None
        step.units = min(step.units, (size if clear < 0 else clear) // leg.ratio)
    return step


def crossing_step(order: Order, markets: LegMarkets, resting: Order, units: int) -> Step | None:
    """Return a trade at the resting order's price, or the nearest that the legs allow."""
    found = leg_prices(order, markets, resting.limit, units)
    if found is None:
        return None
    step = Step(resting, found[0], found[1], units)
    if is_self_trade(order, resting):
        step.own.append(resting)
    return step


def next_step(order: Order, markets: LegMarkets, left: int, used: set[int]) -> Step | None:
    """The better net price goes first, and the leg markets win a tie. 6.91(a)(2)(i), (ii).

    `used` holds the orders already accounted for.
    """
    side = order.side
    legging = legging_step(order, markets, left)
    coa = strategy_of(order.series).coa
    if coa is not None and coa.order.side != side:
        return legging  # The orders opposite rank behind the one being auctioned.
    contra = order.series.contra(side)
    level = contra.best()
    while level is not None and reaches(side, order.limit, level.price):
        if legging is not None and reaches(side, level.price, legging.net):
            break
        resting = level.first
        while resting is not None and (resting.id in used or not fits(resting, left)):
            resting = resting.behind
        if resting is not None:
            step = crossing_step(order, markets, resting, min(left, resting.resting))
            if step is not None:
                is_beaten = legging is not None and reaches(side, step.net, legging.net)
                return legging if is_beaten else step
        level = contra.behind(level.price)
    return legging


def fits(resting: Order, left: int) -> bool:
    return not resting.is_whole() or resting.resting <= left


def plan(order: Order) -> list[Step]:
    """Return the order's next execution; or for FOK and AON, all that fill it or none."""
    markets = LegMarkets(strategy_of(order.series), order.side)
    steps: list[Step] = []
    used: set[int] = set()
    left = order.leaves
    while left:
        step = next_step(order, markets, left, used)
        if step is None:
            return []
        steps.append(step)
        if not order.is_whole():
            break
        if _is_stopped(order, step.own):
            return []
        if not step.own:
            left -= step.units
        if step.resting is not None:
            used.add(step.resting.id)
        elif step.own:
            markets.drop(step.own)
        elif left:
            markets.use(step.units)
    return steps


def match(market: Market, order: Order) -> None:
    """Trade an order that is off the book for as long as it can."""
    while order.leaves:
        steps = plan(order)
        if not steps:
            return
        carry_out(market, order, steps)


def carry_out(market: Market, order: Order, steps: list[Step]) -> None:
    for step in steps:
        if step.own:
            prevent_self_trades(market, order, step.own)
        elif step.resting is None:
            leg_in(market, order, step, reasons.LEGGED)
        else:
            cross_orders(market, order, step.resting, step, step.units, reasons.COMPLEX_TRADE)
    after_execution(market, order)


def prevent_self_trades(market: Market, order: Order, own: list[Order]) -> None:
    """The complex order meets every leg at once. Arca 6.62P-O(i)(2)."""
    is_stopped = _is_stopped(order, own)
    for other in own:
        if other.flags & STP_NEWEST if _is_newer(other, order) else order.flags & STP_OLDEST:
            cancel(market, other, reasons.SELF_TRADE)
    if is_stopped:
        cancel(market, order, reasons.SELF_TRADE)


def _is_stopped(order: Order, own: list[Order]) -> bool:
    """Say whether the modifier that decides cancels the complex order."""
    return any(
        other.flags & STP_OLDEST if _is_newer(other, order) else order.flags & STP_NEWEST
        for other in own
    )


def _is_newer(other: Order, order: Order) -> bool:
    """An order that arrives in a leg is the aggressor against a complex order that was waiting."""
    return not other.flags & COMPLEX and other.id > order.id


def after_execution(market: Market, order: Order) -> None:
    """Breaches take effect, and the legs' Reserve Orders refill, between executions."""
    enforce(market)
    for leg in strategy_of(order.series).legs:
        update_resting(market, leg.series)


def post(market: Market, order: Order) -> None:
    """Rest the balance, ranked by net price and then time, or cancel it. Arca 6.91(a)(1)."""
    if order.is_immediate():
        cancel_immediate(market, order)
    else:
        enter(market, order)


def enter(market: Market, order: Order) -> None:
    """Put the balance in the book, whatever its time in force."""
    if order.leaves:
        order.stamp = order.stamp or market.next_stamp()
        rank(order)


def cancel_immediate(market: Market, order: Order) -> None:
    if order.leaves and order.is_immediate():
        is_fok = order.time_in_force is TimeInForce.FOK
        cancel(market, order, reasons.FOK_UNFILLED if is_fok else reasons.IOC_REMAINDER)
