"""One complex execution: every leg trades, or none does."""

from typing import final

from strikebook.engine.complex.leg_markets import reserve_of
from strikebook.engine.matching.execution import execute
from strikebook.engine.matching.following import refill_in_place
from strikebook.engine.matching.lifecycle import fill, take
from strikebook.engine.matching.trades import note_sale
from strikebook.engine.model import order as bits
from strikebook.engine.model.events import Liquidity, TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Order, TimeInForce
from strikebook.engine.model.series import Series
from strikebook.engine.model.strategy import OptionLeg, strategy_of
from strikebook.engine.reasons import Reason


@final
class Step:
    """One execution: with a resting complex order, or with None against the leg markets."""

    def __init__(self, resting: Order | None, net: int, prices: list[int], units: int) -> None:
        self.resting = resting
        self.net = net
        self.prices = prices
        self.units = units
        self.own: list[Order] = []  # If it would be a self-trade with these, nothing trades.


def leg_in(market: Market, order: Order, step: Step, reason: Reason, before: int = 0) -> None:
    """Trade with the leg markets, each leg allocated as an order of its own (reading 26).

    Arca 6.91(a)(2)(ii): the LMM and Directed guarantees of 6.76A(a)(1)(A) apply. With `before`,
    only interest that was resting at that working time takes part.
    """
    was_indivisible = market.indivisible
    market.indivisible = True
    for index, leg in enumerate(strategy_of(order.series).legs):
        part = _leg_order(order, leg, step.prices[index], step.units, before)
        execute(market, part)
        while part.leaves:
            _refill(market, leg.series)
            execute(market, part)
        market.touch(leg.series)
    market.indivisible = was_indivisible
    trade_id = market.next_trade_id()
    market.print_trade(order.series, trade_id, step.net, step.units, TradeKind.LEGGED)
    _fill(market, order, step.net, step.prices, step.units, trade_id, Liquidity.REMOVED, reason)


def _refill(market: Market, series: Series) -> None:
    """Refill the Reserve Orders that the plan counted on, and change nothing else in the leg."""
    watch = series.watched()
    counted = [order for order in watch.depleted if reserve_of(order)]
    if not counted:
        raise RuntimeError(f"{series.symbol} could not fill the size that it offered")
    watch.depleted = [order for order in watch.depleted if not reserve_of(order)]
    for order in counted:
        hidden = order.hidden()
        if hidden is not None and not order.resting:
            refill_in_place(market, order, hidden)


def _leg_order(order: Order, leg: OptionLeg, price: int, units: int, before: int) -> Order:
    """Its quantity is the original one, by which the small-order rule judges it (reading 26)."""
    part = Order(
        order.port,
        order.client_id,
        leg.series,
        order.side * leg.side,
        order.quantity * leg.ratio,
        price,
        order.flags & (bits.DIRECTED | bits.SELF_TRADE),  # No guarantee goes to its own quote.
        TimeInForce.IOC,
        order.capacity,
    )
    part.leaves = units * leg.ratio
    # Complex orders ignore away prices.
    part.marks = bits.LEG | bits.DISPLAYED_ONLY | bits.SWEEPING
    if before or part.flags:
        terms = part.more_terms()
        terms.directed_to = order.more_terms().directed_to
        terms.sub_id = order.more_terms().sub_id
        terms.rested_before = before
    return part


def cross_orders(
    market: Market, aggressor: Order, resting: Order, step: Step, units: int, reason: Reason
) -> None:
    """Trade two complex orders at a step's prices. Arca 6.91(a)(2)(i)."""
    kind = TradeKind.STOCK_OPTION if strategy_of(aggressor.series).shares else TradeKind.COMPLEX
    take(resting, units)
    trade_pair(market, resting, aggressor, step, units, kind, reason)


def trade_pair(
    market: Market,
    first: Order,
    second: Order,
    step: Step,
    units: int,
    kind: TradeKind,
    reason: Reason,
) -> None:
    """Print and fill units that are off the book. The first order rested, or began the cross."""
    book = second.series
    strategy = strategy_of(book)
    is_cross = kind is TradeKind.COMPLEX_CROSS
    net = step.net
    prices = step.prices
    trade_id = market.next_trade_id()
    for index, leg in enumerate(strategy.legs):
        note_sale(leg.series, prices[index])
        market.touch(leg.series)
        printed = market.next_trade_id()
        market.print_trade(leg.series, printed, prices[index], units * leg.ratio, kind)
    market.print_trade(book, trade_id, net, units, kind)
    market.reports.matched(first, second)
    liquidity = Liquidity.CROSSED if is_cross else Liquidity.ADDED
    _fill(market, first, net, prices, units, trade_id, liquidity, reason)
    liquidity = Liquidity.CROSSED if is_cross else Liquidity.REMOVED
    _fill(market, second, net, prices, units, trade_id, liquidity, reason)


def _fill(
    market: Market,
    order: Order,
    net: int,
    prices: list[int],
    units: int,
    trade_id: int,
    liquidity: Liquidity,
    reason: Reason,
) -> None:
    terms = order.more_terms()
    totals = terms.leg_notionals or [0] * len(prices)
    terms.leg_notionals = [totals[index] + prices[index] * units for index in range(len(prices))]
    fill(market, order, net, units, trade_id, liquidity, reason)
    market.trade_log.add_legs(prices, terms.leg_notionals)
    market.reports.legs_filled(order, prices, units, trade_id, liquidity, reason)
