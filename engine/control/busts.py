"""Nullifying a trade."""

from strikebook.engine.commands import BustTrade, CommandError, UnknownNameError
from strikebook.engine.control.trade_rows import FillRow, TradeRow, execution, latest_fill
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import CANCELLED, QUOTE, Capacity, Order
from strikebook.engine.model.participants import Port
from strikebook.engine.model.series import Series
from strikebook.engine.model.trade_log import AWAY, TIMES_IN_FORCE, TRADES_KEPT
from strikebook.engine.prices import BUY, SELL


def bust_trade(market: Market, command: BustTrade) -> None:
    """Nullify a trade, or a complex execution with all its legs. Arca 6.87-O.

    No book changes, and neither does anything else that the trade set off.
    """
    for trade, fills in _bustable(market, command.trade_id):
        series = market.trade_log.series[trade.series]
        market.trade_log.busted.add(trade.trade_id)
        market.market_data.trade_busted(series, trade.trade_id, trade.price, trade.quantity)
        for fill in fills:
            _bust_fill(market, series, trade, fill)


def _bustable(market: Market, trade_id: int) -> list[tuple[TradeRow, list[FillRow]]]:
    if not market.partition.ids_after() < trade_id <= market.last_trade_id:
        raise UnknownNameError(f"there is no trade {trade_id}")
    found = execution(market.trade_log, trade_id)
    if not found:
        raise UnknownNameError(
            f"trade {trade_id} is too old: only today's latest {TRADES_KEPT:,} can be busted"
        )
    if found[0][0].part == AWAY:
        raise CommandError(f"trade {trade_id} is a fill at an away market, and not ours to bust")
    if trade_id in market.trade_log.busted:
        raise CommandError(f"trade {trade_id} has already been busted")
    traded = (market.trade_log.series.get(trade.series) for trade, _ in found)
    if not all(series and market.is_in_session(series.option_class) for series in traded):
        raise CommandError(f"trade {trade_id} cannot be busted after the close")
    return found


def _bust_fill(market: Market, series: Series, trade: TradeRow, fill: FillRow) -> None:
    """The busted quantity is cancelled: it leaves an open order's size, and is not open again."""
    port = list(market.ports.values())[fill.port]
    order = _open_order(port, series, fill) or port.finished.first_numbered(port, fill.first_id)
    order = order or _forgotten_order(market, port, series, fill)
    quantity = trade.quantity
    order.filled -= quantity
    order.notional -= trade.price * quantity
    prices, _ = fill.legs(series)
    legs: list[int] = []
    if prices:
        before = zip(order.more_terms().leg_notionals, prices, strict=True)
        legs = order.more_terms().leg_notionals = [sum_ - each * quantity for sum_, each in before]
    if order.leaves:
        order.quantity -= quantity
    else:
        order.marks |= CANCELLED
        port.finished.correct(order)
    totals = (market.last_trade_id, order.quantity, order.filled, order.notional, legs)
    market.trade_log.corrected[fill.first_id] = totals
    market.reports.busted(order, trade.price, quantity, trade.trade_id, fill.report_id)
    if prices:
        market.reports.legs_busted(order, prices, quantity, trade.trade_id, fill.report_id)


def _open_order(port: Port, series: Series, fill: FillRow) -> Order | None:
    quote = port.quotes.get(series.index)
    sides = [] if quote is None else quote.open_sides()
    candidates = sides if fill.flags & QUOTE else port.orders.values()
    return next((order for order in candidates if order.first_id() == fill.first_id), None)


def _forgotten_order(market: Market, port: Port, series: Series, fill: FillRow) -> Order:
    """Rebuild a finished quote, or an order long finished, from its last fill or later bust."""
    last = latest_fill(market.trade_log, fill)
    order = Order(
        port,
        last.client_id(),
        series,
        BUY if last.is_buy else SELL,
        last.quantity,
        last.limit,
        last.flags,
        TIMES_IN_FORCE[last.time_in_force],
        Capacity.FIRM,  # No report of a bust gives it.
    )
    order.id, order.echo = last.order_id, last.echo()
    order.more_terms().expire_date, order.more_terms().expires_at = last.expiry()
    totals = market.trade_log.corrected.get(fill.first_id)
    if totals is None or totals[0] < last.trade_id:
        totals = (last.trade_id, last.quantity, last.filled, last.notional, last.legs(series)[1])
    _, order.quantity, order.filled, order.notional, order.more_terms().leg_notionals = totals
    return order
