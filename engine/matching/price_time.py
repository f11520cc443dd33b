"""Price-time allocation with the LMM guarantee. Arca 6.76AP-O(a)."""

from __future__ import annotations

from typing import final

from engine import reasons
from engine.book.level import Level
from engine.book.order import ALL_OR_NONE, DISPLAY_ORDERS, SELF_TRADE, Capacity, Order
from engine.market import Market
from engine.matching.trades import all_or_none_may_trade, is_self_trade, meet
from engine.parameters import ClassParameters
from engine.rulesets.policies import Allocation


@final
class PriceTime(Allocation):
    def __init__(self, parameters: ClassParameters) -> None:
        self.guarantee_percent: int = parameters.lmm_guarantee_percent
        self.small_order_size: int = parameters.small_order_size

    def allocate(self, market: Market, aggressor: Order, level: Level, at_nbbo: bool) -> None:
        lead = aggressor.series.option_class.lead_market_maker
        if at_nbbo and lead:
            _trade_market_orders(market, aggressor, level)
            quote = displayed_quote(level, aggressor, lead)
            if quote is not None and aggressor.local():
                self._give_guarantee(market, aggressor, level, quote)
        trade_in_rank_order(market, aggressor, level)

    def _give_guarantee(self, market: Market, aggressor: Order, level: Level, quote: Order) -> None:
        """The LMM goes first, unless a displayed Customer is ahead. Arca 6.76AP-O(a)(1)."""
        if level.first is quote or is_self_trade(aggressor, quote):
            return
        if level.customer and _customer_is_ahead(quote):
            return
        wanted = aggressor.local()
        if aggressor.quantity <= self.small_order_size:
            meet(market, aggressor, quote, min(wanted, quote.resting), reasons.LMM_SMALL_ORDER)
            return
        share = max(1, wanted * self.guarantee_percent // 100)
        if not aggressor.flags & SELF_TRADE:
            # What it would get in its turn anyway goes in the same fill.
            share = max(share, wanted - _size_ahead(level, quote, wanted))
        meet(market, aggressor, quote, min(share, quote.resting), reasons.LMM_GUARANTEE)


def trade_in_rank_order(market: Market, aggressor: Order, level: Level) -> None:
    """Arca 6.76P-O(c). A trade may cancel other orders, so each step starts from the level."""
    skipped: Order | None = None
    while aggressor.local():
        place = level.first if skipped is None or skipped.level is None else skipped.behind
        if place is None:
            return
        if place.flags & ALL_OR_NONE and not all_or_none_may_trade(place, aggressor.local()):
            skipped = place
        else:
            quantity = min(aggressor.local(), place.resting)
            meet(market, aggressor, place, quantity, reasons.PRICE_TIME)


def displayed_quote(level: Level, aggressor: Order, firm: str) -> Order | None:
    """Return a firm's earliest quote displayed at a level. Its orders do not count."""
    earliest: Order | None = None
    for quote in aggressor.series.quotes:
        order = quote.open_side(-aggressor.side)
        if order is None or order.level is not level or order.priority != DISPLAY_ORDERS:
            continue
        if quote.port.firm.name == firm and (earliest is None or order.stamp < earliest.stamp):
            earliest = order
    return earliest


def _trade_market_orders(market: Market, aggressor: Order, level: Level) -> None:
    while level.last_market is not None and level.first is not None and aggressor.local():
        quantity = min(aggressor.local(), level.first.resting)
        meet(market, aggressor, level.first, quantity, reasons.PRICE_TIME)


def _customer_is_ahead(quote: Order) -> bool:
    place = quote.ahead
    while place is not None and place.capacity is not Capacity.CUSTOMER:
        place = place.ahead
    return place is not None


def _size_ahead(level: Level, quote: Order, enough: int) -> int:
    size = 0
    place = level.first
    while place is not None and place is not quote and size < enough:
        size += place.resting
        place = place.behind
    return size
