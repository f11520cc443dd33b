"""An accepted order meets continuous trading: on arrival, on election, or back from a route."""

from strikebook.engine import reasons
from strikebook.engine.matching.breaches import after_failed_check, enforce
from strikebook.engine.matching.execution import answer_route
from strikebook.engine.matching.lifecycle import cancel, complete_cancel, lift
from strikebook.engine.matching.resting import keep_shown, wait_for_auction
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import (
    CANCELLING,
    ISO,
    MARKET,
    SWEEPING,
    WALKING,
    Order,
    TimeInForce,
)
from strikebook.engine.model.series import Phase
from strikebook.engine.model.timers import Timer, TimerKind
from strikebook.engine.reasons import Reason
from strikebook.engine.risk.checks import check_bands, check_risk


def check_price(order: Order, reference: int) -> Reason | None:
    """Run the class's price checks. A stop meets them when it is elected."""
    if order.awaits_election():
        return None
    checks = order.series.option_class.rules.checks
    if order.flags & MARKET:
        return checks.check_market(order)
    reason = checks.check_limit(order, reference)
    risk = order.port.firm.risk
    return reason if risk is None else reason or check_bands(order, reference, risk)


def arrive(market: Market, order: Order, reference: int, may_sweep: bool = True) -> None:
    """Assign the Trading Collar and work an order that has passed its checks."""
    if order.awaits_election():
        order.series.watched().add_stop(order)
        return
    if order.flags & ISO and may_sweep:
        order.marks |= SWEEPING
    exposure = order.series.exposure()
    if exposure is not None:
        exposure.meet(market, order)
        if not order.local() or order.time_in_force is TimeInForce.GTX:
            return
    collar = order.series.option_class.rules.collar
    collar.assign(market, order, reference)
    if order.leaves:
        collar.work(market, order)


def check_and_arrive(market: Market, order: Order, reference: int, may_sweep: bool = True) -> None:
    """Treat an order accepted earlier as newly arrived. A failed check now cancels it."""
    refusal = check_price(order, reference)
    if refusal is None:
        arrive(market, order, reference, may_sweep)
    else:
        cancel(market, order, refusal)
        after_failed_check(market, order, refusal)


def passes_risk(market: Market, order: Order) -> bool:
    """Cancel a held or elected order if its firm's risk controls now refuse it."""
    refusal = check_risk(market, order)
    if refusal is not None:
        cancel(market, order, refusal)
    return refusal is None


def on_route_timer(market: Market, order: Order, timer: Timer) -> None:
    """Returned quantity is an arrival under the order's collar. Arca 6.76AP-O(b)."""
    state = order.series.auction
    waits = state is not None and state.bounds is not None and not order.marks & CANCELLING
    if state is not None and waits and timer.filled < timer.quantity:
        _hold_return(market, order, timer, state.ends_at)
    answer_route(market, order, timer.price, timer.quantity, timer.filled)
    if order.marks & CANCELLING and not order.routed:
        complete_cancel(market, order)
    enforce(market)
    if timer.filled < timer.quantity and order.local():
        shown = order.resting
        _take_back(market, order)
        keep_shown(order, shown)


def _hold_return(market: Market, order: Order, timer: Timer, until: int) -> None:
    """Like any arrival, it waits out an Auction Processing Period. Arca 6.64P-O(e)."""
    later = Timer(until, TimerKind.ROUTE, order.series, order)
    later.price = timer.price
    later.quantity = timer.quantity - timer.filled
    market.timers.set(later)
    timer.quantity = timer.filled


def _take_back(market: Market, order: Order) -> None:
    had_place = order.resting != 0
    lift(order)
    if not had_place and not order.marks & WALKING:  # Arca 6.60(a)(6).
        order.stamp = 0
    if order.series.phase is not Phase.CONTINUOUS:
        if order.is_immediate():
            cancel(market, order, reasons.IOC_REMAINDER)
        else:
            wait_for_auction(market, order)
        return
    refusal = check_price(order, 0) if order.flags & MARKET and not had_place else None
    if refusal is not None:
        cancel(market, order, refusal)  # Arca 6.62P-O(a)(1)(A).
        return
    exposure = order.series.exposure()
    if exposure is not None:
        exposure.meet(market, order)
    if order.local():
        order.series.option_class.rules.collar.work(market, order)
