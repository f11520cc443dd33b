"""Good Till Date: a GTC order with an end. It is our own, and no rule describes it."""

from strikebook.engine import reasons
from strikebook.engine.matching.lifecycle import cancel
from strikebook.engine.matching.withdrawal import withdraw_all
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import CANCELLING, Order
from strikebook.engine.reasons import Reason


def check_expiry(market: Market, order: Order) -> Reason | None:
    terms = order.terms
    if terms is None:
        return None
    if terms.expires_at:
        return reasons.EXPIRY_PASSED if terms.expires_at <= market.now else None
    return reasons.EXPIRY_PASSED if 0 < terms.expire_date <= market.expired_through else None


def on_timer(market: Market, order: Order) -> None:
    """It is a cancel that arrives at that instant, and so waits for whatever a cancel would."""
    if not order.marks & CANCELLING:
        withdraw_all(market, [order], reasons.GTD_EXPIRED)


def expire_dated(market: Market, orders: list[Order], through: int) -> None:
    """End the orders whose date is no later than `through`, unless they have a time too."""
    for order in orders:
        terms = order.terms
        if terms is None or terms.expires_at or not order.leaves:
            continue
        if 0 < terms.expire_date <= through:
            market.in_hand = order.series
            cancel(market, order, reasons.GTD_EXPIRED)
