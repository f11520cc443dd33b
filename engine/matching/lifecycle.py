"""The steps of an order's life that every rule shares: accepted, filled, lifted, cancelled."""

from strikebook.engine import reasons
from strikebook.engine.model.events import Liquidity
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import CANCELLED, CANCELLING, EXPIRED, QUOTE, Order
from strikebook.engine.model.timers import Timer, TimerKind
from strikebook.engine.reasons import Reason
from strikebook.engine.risk import credit
from strikebook.engine.risk.activity import count_execution, must_be_counted
from strikebook.engine.risk.intake import take_in


def accept(market: Market, order: Order) -> None:
    open_order(market, order)
    market.reports.accepted(order)
    risk = order.port.firm.risk
    if risk is not None and not order.flags & QUOTE:
        take_in(market, order, risk, None)


def open_order(market: Market, order: Order) -> None:
    """Give an order its id and its open quantity."""
    order.id = market.next_order_id()
    order.leaves = order.quantity - order.filled
    order.working = order.limit
    order.display = order.limit_display()
    if not order.flags & QUOTE:
        order.port.add(order)
        terms = order.terms
        if terms is not None and terms.expires_at:
            market.timers.set(Timer(terms.expires_at, TimerKind.EXPIRY, order.series, order))


def fill(
    market: Market,
    order: Order,
    price: int,
    quantity: int,
    trade_id: int,
    liquidity: Liquidity,
    reason: Reason,
) -> None:
    """Record one side of a trade. The quantity is already off the book."""
    order.leaves -= quantity
    order.filled += quantity
    order.notional += price * quantity
    market.reports.filled(order, price, quantity, trade_id, liquidity, reason)
    market.trade_log.add_fill(order, trade_id, market.reports.last_report_id())
    if order.port.firm.risk is not None or must_be_counted(market, order):
        count_execution(market, order, quantity)
        credit.execute(market, order, price * quantity)
    if not order.leaves:
        _finish(market, order)


def take_traded(market: Market, place: Order, quantity: int) -> None:
    """Remove the quantity of the trade that is about to be printed."""
    take(place, quantity)
    if market.noted is not None:
        market.market_data.executing(place)


def take(place: Order, quantity: int) -> None:
    """Remove quantity from its place in the book."""
    series = place.series
    series.side(place.side).reduce(place, quantity)
    if place.resting:
        return
    if series.watch is not None:
        series.watch.pegged.pop(place.id, None)
    hidden = place.hidden()
    if hidden is not None and hidden.resting:
        place.stamp = 0  # The refill takes a new working time.
        series.watched().depleted.append(place)


def lift(order: Order) -> None:
    """Take an order from wherever it waits. It stays open."""
    series = order.series
    if order.resting:
        series.side(order.side).reduce(order, order.resting)
    hidden = order.hidden()
    if hidden is not None and hidden.resting:
        series.side(order.side).reduce(hidden, hidden.resting)
    if series.watch is not None:
        series.watch.forget(order)


def cancel(market: Market, order: Order, reason: Reason, request_id: bytes = b"") -> None:
    """Cancel an open order: its routed part only if that returns. Arca 6.76AP-O(b)."""
    if order.marks & CANCELLING:
        return
    lift(order)
    market.touch(order.series)
    if not order.routed:
        _close(market, order, reason, request_id)
        return
    order.marks |= CANCELLING
    terms = order.more_terms()
    terms.cancel_reason = reason
    terms.cancel_request = request_id
    if request_id:
        market.reports.cancel_pending(order, request_id, reasons.CANCEL_PENDING)


def complete_cancel(market: Market, order: Order) -> None:
    """Answer a cancel that waited for the order's last route."""
    terms = order.more_terms()
    if order.leaves:
        _close(market, order, terms.cancel_reason or reasons.CANCEL_REQUESTED, terms.cancel_request)
    elif terms.cancel_request:
        market.reports.cancel_refused(
            order.port, terms.cancel_request, order.client_id, order, reasons.TOO_LATE_TO_CANCEL
        )


def release(market: Market, order: Order) -> None:
    """Let go of an order that is off the book for good."""
    order.leaves = 0
    watch = order.series.watch
    if watch is not None:
        watch.forget(order)
        watch.end_collar(order)
    terms = order.terms
    if terms is not None:
        terms.hidden = None
        if terms.expires_at:
            market.timers.unset_expiry(terms.expires_at, order)


def _close(market: Market, order: Order, reason: Reason, request_id: bytes) -> None:
    is_due = reason is reasons.DONE_FOR_DAY or reason is reasons.GTD_EXPIRED
    order.marks |= EXPIRED if is_due else CANCELLED
    order.leaves = 0
    market.reports.cancelled(order, request_id, reason)
    risk = order.port.firm.risk
    if risk is not None:
        credit.follow(order, risk)
    _finish(market, order)


def _finish(market: Market, order: Order) -> None:
    release(market, order)
    if not order.flags & QUOTE:
        order.port.remove(order)
        order.port.finished.add(order)
