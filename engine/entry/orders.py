"""A new order."""

from strikebook.engine import reasons
from strikebook.engine.complex import books
from strikebook.engine.complex import checks as complex_checks
from strikebook.engine.entry.expiry import check_expiry
from strikebook.engine.entry.screening import screen
from strikebook.engine.entry.session_limits import check_held, check_room, check_strategies
from strikebook.engine.matching.arrival import arrive, check_price
from strikebook.engine.matching.breaches import after_failed_check, enforce
from strikebook.engine.matching.lifecycle import accept
from strikebook.engine.matching.resting import wait_for_auction
from strikebook.engine.model.auction_state import Held, auction_of
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import HELD, Order
from strikebook.engine.model.series import Phase
from strikebook.engine.reasons import Reason
from strikebook.engine.risk.checks import check_blocks, check_risk
from strikebook.engine.risk.intake import check_intake


def submit(market: Market, order: Order) -> None:
    reference = reference_price(order)
    reason = check_identifier(order) or check_room(order, 1) or refusal(market, order, reference)
    if reason is None and order.terms is not None:
        reason = check_expiry(market, order)
    if reason is None and order.port.firm.risk is not None:
        reason = check_intake(market, [order], None)
    if reason is None:
        accept(market, order)
        admit(market, order, reference)
    else:
        market.reports.rejected(order, reason)
        after_failed_check(market, order, reason)
        enforce(market)


def reference_price(order: Order) -> int:
    """Return the NBO for a buy and the NBB for a sell. Arca 6.62P-O(a)(3)(B), (a)(4)(B)."""
    return order.series.contra(order.side).national()


def check_identifier(order: Order) -> Reason | None:
    return reasons.DUPLICATE_CLIENT_ID if order.client_id in order.port.orders else None


def refusal(market: Market, order: Order, reference: int) -> Reason | None:
    return screen(order) or check_on_arrival(market, order, reference)


def check_on_arrival(market: Market, order: Order, reference: int) -> Reason | None:
    """Price checks wait for the series to open, and so do a held order's limits. 6.64P-O(f)(3)."""
    phase = order.series.phase
    if phase is Phase.CONTINUOUS:
        return check_risk(market, order) or check_price(order, reference)
    if phase is Phase.COMPLEX:
        return (
            check_risk(market, order)
            or complex_checks.check_price(order)
            or check_strategies(order)
        )
    if phase is Phase.AUCTION_PROCESSING:
        return check_blocks(order) or check_held(order)
    return check_risk(market, order)


def admit(market: Market, order: Order, reference: int) -> None:
    """Do with an accepted order or quote what the series' phase calls for."""
    phase = order.series.phase
    if phase is Phase.CONTINUOUS:
        arrive(market, order, reference)
    elif phase is Phase.COMPLEX:
        books.list_strategy(market, order)
        books.arrive(market, order)
    elif phase is Phase.AUCTION_PROCESSING:
        hold(market, order, reasons.HELD)
    else:
        wait_for_auction(market, order)


def hold(market: Market, order: Order, reason: Reason) -> None:
    """New orders and quotes are accepted, but not yet processed. Arca 6.64P-O(e)."""
    order.marks |= HELD
    order.port.held += 1
    auction_of(order.series).held.append(Held(None, order, b"", reason))
    market.reports.noted(order, reasons.HELD, 0, order.leaves)
