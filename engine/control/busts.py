"""Nullifying a trade, and what a correction shares with that."""

from strikebook.engine.commands import BustTrade, CommandError, UnknownNameError
from strikebook.engine.control.trade_rows import FillRow, TradeRow, execution, latest_fill
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import CANCELLED, EXPIRED, QUOTE, Capacity, Order
from strikebook.engine.model.participants import Port
from strikebook.engine.model.series import Series
from strikebook.engine.model.trade_log import AWAY, TIMES_IN_FORCE, TRADES_KEPT
from strikebook.engine.prices import BUY, SELL
from strikebook.engine.risk import credit

Execution = list[tuple[TradeRow, list[FillRow]]]


def bust_trade(market: Market, command: BustTrade) -> None:
    """Nullify a trade, or a complex execution with all its legs. Arca 6.87-O.

    No book changes, and neither does anything else that the trade set off.
    """
    for trade, fills in standing(market, command.trade_id, "bust", "busted"):
        bust_one(market, trade, fills)


def standing(market: Market, trade_id: int, verb: str, done: str) -> Execution:
    """Return a trade's execution, or raise CommandError if it is past busting or correcting."""
    if not market.partition.ids_after() < trade_id <= market.last_trade_id:
        raise UnknownNameError(f"there is no trade {trade_id}")
    trade_log = market.trade_log
    found = execution(trade_log, trade_id)
    if not found:
        raise UnknownNameError(
            f"trade {trade_id} is too old: only today's latest {TRADES_KEPT:,} can be {done}"
        )
    if found[0][0].part == AWAY:
        raise CommandError(f"trade {trade_id} is a fill at an away market, and not ours to {verb}")
    if trade_id in trade_log.busted:
        raise CommandError(f"trade {trade_id} has already been busted")
    if trade_id in trade_log.successors:
        latest = trade_id
        while latest in trade_log.successors:
            latest = trade_log.successors[latest]
        raise CommandError(f"trade {trade_id} has been corrected: trade {latest} took its place")
    traded = (trade_log.series.get(trade.series) for trade, _ in found)
    if not all(series and market.is_in_session(series.option_class) for series in traded):
        raise CommandError(f"trade {trade_id} cannot be {done} after the close")
    return found


def bust_one(market: Market, trade: TradeRow, fills: list[FillRow]) -> None:
    series = market.trade_log.series[trade.series]
    market.trade_log.busted.add(trade.trade_id)
    market.market_data.trade_busted(series, trade.trade_id, trade.price, trade.quantity)
    for fill in fills:
        prices, _ = fill.legs(series)
        order = retotal(market, trade, fill, trade.price, 0, prices)
        market.reports.busted(order, trade.price, trade.quantity, trade.trade_id, fill.report_id)
        if prices:
            market.reports.legs_busted(
                order, prices, trade.quantity, trade.trade_id, fill.report_id
            )


def retotal(
    market: Market, trade: TradeRow, fill: FillRow, price: int, quantity: int, prices: list[int]
) -> Order:
    """Count a fill at other terms, and return its order, whose open quantity does not change.

    So what a fill loses is cancelled: it leaves an open order's size, and is not open again.
    """
    series = market.trade_log.series[trade.series]
    order = order_of(market, series, fill)
    order.filled += quantity - trade.quantity
    order.notional += price * quantity - trade.price * trade.quantity
    legs: list[int] = []
    if prices:
        before = zip(order.more_terms().leg_notionals, fill.legs(series)[0], prices, strict=True)
        legs = [sum_ + new * quantity - old * trade.quantity for sum_, old, new in before]
        order.more_terms().leg_notionals = legs
    if order.leaves:
        order.quantity += quantity - trade.quantity
    else:
        if order.filled < order.quantity:
            order.marks |= CANCELLED
        else:
            order.quantity = order.filled
            order.marks &= ~(CANCELLED | EXPIRED)
        order.port.finished.correct(order)
    totals = (market.last_trade_id, order.quantity, order.filled, order.notional, legs)
    market.trade_log.corrected[fill.first_id] = totals
    credit.execute(market, order, price * quantity, trade.price * trade.quantity, trade.trade_id)
    return order


def order_of(market: Market, series: Series, fill: FillRow) -> Order:
    """Return a fill's order as it stands. A finished one is a copy."""
    port = list(market.ports.values())[fill.port]
    order = _open_order(port, series, fill) or port.finished.first_numbered(port, fill.first_id)
    return order or _forgotten_order(market, port, series, fill)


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
    if last.first_id != order.id:
        order.more_terms().first_id = last.first_id
    order.more_terms().expire_date, order.more_terms().expires_at = last.expiry()
    totals = market.trade_log.corrected.get(fill.first_id)
    if totals is None or totals[0] < last.trade_id:
        totals = (last.trade_id, last.quantity, last.filled, last.notional, last.legs(series)[1])
    _, order.quantity, order.filled, order.notional, order.more_terms().leg_notionals = totals
    return order
