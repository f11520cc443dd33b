"""Order instructions: requests to cancel, or to cancel and replace. Arca 6.64P-O(e), (f)(2)."""

from strikebook.engine import reasons
from strikebook.engine.entry import orders
from strikebook.engine.entry.expiry import check_expiry
from strikebook.engine.entry.screening import check_format
from strikebook.engine.entry.session_limits import check_stops
from strikebook.engine.matching import lifecycle
from strikebook.engine.matching.breaches import after_failed_check, enforce
from strikebook.engine.matching.withdrawal import hold_instruction, must_wait
from strikebook.engine.model import order as bits
from strikebook.engine.model.auction_state import Held
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Order, Terms
from strikebook.engine.reasons import Reason
from strikebook.engine.risk import credit
from strikebook.engine.risk.checks import check_blocks
from strikebook.engine.risk.intake import check_intake, take_in


def cancel(market: Market, order: Order, request_id: bytes) -> None:
    reason = _unavailable(order, reasons.TOO_LATE_TO_CANCEL)
    if reason is not None:
        market.reports.cancel_refused(order.port, request_id, order.client_id, order, reason)
    elif must_wait(order):
        hold_instruction(market, Held(order, None, request_id, reasons.CANCEL_REQUESTED), order)
    else:
        lifecycle.cancel(market, order, reasons.CANCEL_REQUESTED, request_id)


def replace(market: Market, order: Order, replacement: Order) -> None:
    reason = _objection(market, order, replacement)
    if reason is not None:
        _refuse_replace(market, order, replacement, reason)
    elif must_wait(order):
        hold_instruction(
            market, Held(order, replacement, replacement.client_id, reasons.REPLACED), order
        )
    else:
        reference = orders.reference_price(replacement)
        if _exchange(market, order, replacement, orders.refusal(market, replacement, reference)):
            orders.admit(market, replacement, reference)


def carry_out(market: Market, held: Held, order: Order) -> None:
    """Apply a held instruction. A replacement stays in `held` as an arrival. 6.64P-O(f)(2)(A)."""
    order.marks &= ~bits.INSTRUCTED
    held.target = None
    replacement = held.arrival
    if replacement is None and held.request_id:
        cancel(market, order, held.request_id)
    elif replacement is None or order.flags & bits.QUOTE:
        if order.leaves:
            lifecycle.cancel(market, order, held.reason)
    else:
        reason = _objection(market, order, replacement)
        if reason is not None:
            _refuse_replace(market, order, replacement, reason)
        if reason is not None or not _exchange(market, order, replacement, None):
            held.arrival = None


def _objection(market: Market, order: Order, replacement: Order) -> Reason | None:
    return (
        _unavailable(order, reasons.TOO_LATE_TO_REPLACE)
        or _mismatch(order, replacement)
        or check_expiry(market, replacement)
    )


def _unavailable(order: Order, too_late: Reason) -> Reason | None:
    if not order.leaves:
        return too_late
    if order.marks & bits.EXPOSED:
        return reasons.IN_COA if order.flags & bits.COMPLEX else reasons.IN_AUCTION
    if order.marks & bits.INSTRUCTED:
        return reasons.INSTRUCTION_PENDING
    return reasons.CANCEL_PENDING if order.marks & bits.CANCELLING else None


def _mismatch(order: Order, replacement: Order) -> Reason | None:
    if order.marks & bits.CROSSING:
        return reasons.CROSS_HELD
    if (
        replacement.series is not order.series
        or replacement.side != order.side
        or replacement.capacity is not order.capacity
    ):
        return reasons.REPLACE_MISMATCH
    if not (replacement.quantity > 0 and is_reduction(order, replacement)):
        reason = check_format(replacement)
        if reason is None and replacement.flags & bits.STOP and not order.awaits_election():
            reason = check_stops(replacement)
        if reason is not None:
            return reason
    return orders.check_identifier(replacement) or check_blocks(replacement)


def _exchange(market: Market, order: Order, replacement: Order, reason: Reason | None) -> bool:
    """Give an order its new terms, and say whether the replacement must now be entered.

    `reason` is why it would be refused as a new order, which a reduction need not pass.
    """
    if replacement.quantity <= order.filled:
        lifecycle.cancel(market, order, reasons.REDUCED_TO_FILLED, replacement.client_id)
        return False
    if is_reduction(order, replacement) and replacement.quantity >= order.filled + order.routed:
        _modify(market, order, replacement)
        return False
    if reason is None and order.routed:
        reason = reasons.REPLACE_WHILE_ROUTED
    risk = order.port.firm.risk
    if reason is None and risk is not None:
        reason = check_intake(market, [replacement], order)
    if reason is not None:
        _refuse_replace(market, order, replacement, reason)
        after_failed_check(market, replacement, reason)
        enforce(market)
        return False
    lifecycle.lift(order)
    lifecycle.release(market, order)
    order.port.remove(order)
    replacement.filled = order.filled
    replacement.notional = order.notional
    if order.filled:
        replacement.more_terms().first_id = order.first_id()
    if order.terms is not None and order.terms.leg_notionals:
        replacement.more_terms().leg_notionals = order.terms.leg_notionals
    lifecycle.open_order(market, replacement)
    if market.noted is not None:
        market.market_data.replacing(order, replacement)
    market.reports.replaced(replacement, order.client_id, reasons.REPLACED)
    if risk is not None:
        take_in(market, replacement, risk, order)
        credit.follow(order, risk)  # The replacement may be another desk's.
    return True


def is_reduction(order: Order, replacement: Order) -> bool:
    return (
        replacement.quantity < order.quantity
        and not replacement.marks & bits.AMENDED
        and same_terms(order, replacement)
    )


def same_terms(order: Order, other: Order) -> bool:
    """Say whether two orders differ in nothing that matters but their size."""
    return (
        other.limit == order.limit
        and other.flags == order.flags
        and other.time_in_force is order.time_in_force
        and (other.terms is order.terms or _asked(other.terms) == _asked(order.terms))
    )


def _asked(terms: Terms | None) -> tuple[int, int, int, bytes, bytes, bytes, str, int, int]:
    if terms is None:
        return 0, 0, 0, b"", b"", b"", "", 0, 0
    return (
        terms.stop_price,
        terms.display_size,
        terms.minimum_size,
        terms.sub_id,
        terms.mmid,
        terms.desk,
        terms.directed_to,
        terms.expire_date,
        terms.expires_at,
    )


def _modify(market: Market, order: Order, replacement: Order) -> None:
    """A reduction keeps the order's id and working time. Arca 6.76P-O(f)(4)."""
    previous_id = order.client_id
    reduce(order, order.quantity - replacement.quantity)
    order.port.rename(order, replacement.client_id)
    order.echo = replacement.echo
    market.reports.replaced(order, previous_id, reasons.REDUCED)


def reduce(order: Order, by: int) -> None:
    """Take size from an order where it is, hidden size first. Arca 6.62P-O(d)(1)."""
    order.quantity -= by
    order.leaves -= by
    risk = order.port.firm.risk
    if risk is not None:
        credit.follow(order, risk)
    hidden = order.hidden()
    if hidden is not None and hidden.resting:
        taken = min(by, hidden.resting)
        lifecycle.take(hidden, taken)
        by -= taken
    if by and order.resting:
        lifecycle.take(order, by)
    if not order.local():
        lifecycle.lift(order)


def _refuse_replace(market: Market, order: Order, replacement: Order, reason: Reason) -> None:
    market.reports.replace_refused(
        order.port, replacement.client_id, order.client_id, order, reason
    )
