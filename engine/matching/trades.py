"""One trade between an aggressor and a resting order."""

from strikebook.engine import reasons
from strikebook.engine.matching.breaches import enforce
from strikebook.engine.matching.lifecycle import cancel, fill, take_traded
from strikebook.engine.model import order as bits
from strikebook.engine.model.events import Liquidity, TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Order
from strikebook.engine.model.series import Series
from strikebook.engine.prices import BUY, SELL, reaches
from strikebook.engine.reasons import Reason


def meet(market: Market, aggressor: Order, place: Order, quantity: int, reason: Reason) -> None:
    """Trade at the resting order's working price, unless that would be a self-trade."""
    resting = place.owner()
    if is_self_trade(aggressor, resting):
        prevent_self_trade(market, aggressor, resting)
        return
    series = aggressor.series
    is_leg = aggressor.marks & bits.LEG != 0
    price = place.display if is_leg else place.working
    if series.watch is not None:
        note_sale(series, price)
    trade_id = market.next_trade_id()
    kind = TradeKind.SWEEP if aggressor.marks & bits.SWEEPING else TradeKind.REGULAR
    take_traded(market, place, quantity)
    market.print_trade(series, trade_id, price, quantity, TradeKind.LEGGED if is_leg else kind)
    market.reports.matched(resting, aggressor)
    fill(market, resting, price, quantity, trade_id, Liquidity.ADDED, reason)
    if is_leg:
        market.reports.leg_traded(resting, trade_id, price, quantity)
        aggressor.leaves -= quantity
        return
    fill(market, aggressor, price, quantity, trade_id, Liquidity.REMOVED, reason)
    enforce(market)


def is_self_trade(aggressor: Order, resting: Order) -> bool:
    """Both carry a modifier, and share a firm and any sub-identifier. Arca 6.62P-O(i)(2).

    If either has a ClientID, they must share that instead.
    """
    if not (aggressor.flags & bits.SELF_TRADE and resting.flags & bits.SELF_TRADE):
        return False
    if aggressor.port.self_trade_id or resting.port.self_trade_id:
        return aggressor.port.self_trade_id == resting.port.self_trade_id
    if aggressor.port.firm is not resting.port.firm:
        return False
    first = b"" if aggressor.terms is None else aggressor.terms.sub_id
    second = b"" if resting.terms is None else resting.terms.sub_id
    return not first or not second or first == second


def prevent_self_trade(market: Market, aggressor: Order, resting: Order) -> None:
    """The aggressor's modifier decides. Arca 6.62P-O(i)(2)."""
    if aggressor.flags & bits.STP_OLDEST:
        cancel(market, resting, reasons.SELF_TRADE)
    if aggressor.flags & bits.STP_NEWEST:
        cancel(market, aggressor, reasons.SELF_TRADE)


def may_meet(aggressor: Order, place: Order, quantity: int) -> bool:
    """Say whether an aggressor with `quantity` left may trade with a place that it reaches.

    American 925.1NY(a)(3)(A).
    """
    if aggressor.marks & bits.LEG and is_too_late(aggressor, place):
        return False
    if aggressor.marks & bits.DISPLAYED_ONLY and place.priority == bits.NON_DISPLAY_ORDERS:
        # An MMLO takes a repriced order only if it reaches the display price (reading 32).
        return place.display != 0 and reaches(aggressor.side, aggressor.limit, place.display)
    return not place.flags & bits.ALL_OR_NONE or _all_or_none_may_trade(aggressor, place, quantity)


def is_too_late(aggressor: Order, place: Order) -> bool:
    """A COA's first tier is for interest that was resting before it. Arca 6.91(c)(6)(A)."""
    return aggressor.terms is not None and 0 < aggressor.terms.rested_before < resting_since(place)


def resting_since(place: Order) -> int:
    """Return a working time. A refill has been in the book for as long as its reserve has."""
    hidden = place.hidden()
    return place.stamp if hidden is None else min(place.stamp, hidden.stamp)


def _all_or_none_may_trade(aggressor: Order, resting: Order, quantity: int) -> bool:
    """One aggressor must cover it, at a price that no local order beats. Arca 6.62P-O(d)(3)."""
    if quantity < resting.resting:
        return False
    side = resting.side
    contra = resting.series.contra(side)
    displayed = contra.displayed_price()
    if displayed and reaches(side, resting.working, displayed):
        return False
    best = contra.best()
    if best is not None and best is aggressor.level and best.size == aggressor.resting:
        best = contra.behind(best.price)  # Only in a dry run: it leaves the book to trade.
    return best is None or side * resting.working <= side * best.price


def note_sale(series: Series, price: int) -> None:
    """Keep a last sale for the stops, if it is at or inside the NBBO. Arca 6.62P-O(d)(4)."""
    offer = series.offers.national()
    if price >= series.bids.national() and (not offer or price <= offer):
        note_counted_sale(series, price)


def note_counted_sale(series: Series, price: int) -> None:
    for side in (BUY, SELL):
        stops = None if series.watch is None else series.watch.stops(side)
        if stops is not None and (not stops.sale or side * price > side * stops.sale):
            stops.sale = price
