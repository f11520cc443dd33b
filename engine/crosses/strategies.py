"""What a Complex QCC or a complex Customer-to-Customer Cross adds to the single kinds.

The conditions are our reading of Arca 6.62P-O(g), unverified: see docs/rules/complex.md.
"""

from strikebook.engine import reasons
from strikebook.engine.complex.books import list_strategy, note_opening
from strikebook.engine.complex.executions import Step, trade_pair
from strikebook.engine.complex.matching import after_execution
from strikebook.engine.complex.solver import Term, solve
from strikebook.engine.model.events import TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Capacity, Order
from strikebook.engine.model.series import Series
from strikebook.engine.model.strategy import OptionLeg, strategy_of
from strikebook.engine.prices import CENT
from strikebook.engine.reasons import Reason


def check_book(book: Series, net: int) -> Reason | None:
    """It may not pass a complex order's price, or meet a Customer's. Arca 6.62P-O(g).

    The order in a running COA counts as resting at its limit.
    """
    strategy = strategy_of(book)
    standing = [] if strategy.coa is None else [strategy.coa.order]
    for side in (book.bids, book.offers):
        level = side.best()
        if level is not None:
            standing += level.orders()
    if any(order.side * (order.limit - net) > 0 for order in standing):
        return reasons.CROSS_THROUGH_COMPLEX
    if any(order.limit == net and order.capacity is Capacity.CUSTOMER for order in standing):
        return reasons.CROSS_AT_CUSTOMER
    return None


def price_legs(book: Series, net: int, past_customers: bool = False) -> list[int] | None:
    """Price each leg within its NBBO, and off a displayed Customer's price. Arca 6.62P-O(g).

    That keeps the net price within the derived BBO, and inside it where a Customer helps make it.
    """
    terms = [_term(leg, past_customers) for leg in strategy_of(book).legs]
    return [term.value * CENT for term in terms] if solve(terms, net // CENT) else None


def _term(leg: OptionLeg, past_customers: bool) -> Term:
    """The price preferred is the middle of the NBBO."""
    bid = leg.series.bids.national()
    offer = leg.series.offers.national()
    low = max(-(-bid // CENT), 1)
    high = offer // CENT
    if not past_customers:
        low += 1 if at_customer(leg.series, low * CENT) else 0
        high -= 1 if at_customer(leg.series, high * CENT) else 0
    return Term(leg.side * leg.ratio, low, high, (bid + offer) // 2 // CENT)


def at_customer(series: Series, price: int) -> bool:
    """Say whether a Customer's order is displayed at a price, on either side."""
    for side in (series.bids, series.offers):
        level = side.find(price)
        if level is not None and level.customer:
            return True
    return False


def check_legs(book: Series, net: int) -> Reason | None:
    """Say why the legs cannot be priced, if they cannot. Arca 6.62P-O(g)."""
    if price_legs(book, net) is not None:
        return None
    if price_legs(book, net, True) is not None:
        return reasons.CROSS_AT_CUSTOMER
    return reasons.CROSS_NO_LEG_PRICES


def trade(market: Market, origin: Order, contras: list[Order], why: Reason) -> None:
    """Every contra trades at the same leg prices, and a breach waits until the last has."""
    prices = price_legs(origin.series, origin.limit)
    if prices is None:
        raise RuntimeError(f"{origin.series.symbol} lost the leg prices of a cross")
    list_strategy(market, origin)
    note_opening(market, origin.series, strategy_of(origin.series))
    for contra in contras:
        step = Step(None, origin.limit, prices, contra.quantity)
        trade_pair(market, origin, contra, step, step.units, TradeKind.COMPLEX_CROSS, why)
    after_execution(market, origin)
