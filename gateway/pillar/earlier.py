"""A fill as it was reported, read from the trade log: a bust or a correction is a copy of it."""

from typing import Final, NamedTuple

from strikebook.engine.control.busts import order_of
from strikebook.engine.control.trade_rows import FillRow, TradeRow, execution
from strikebook.engine.model.events import Liquidity, TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Capacity, Order
from strikebook.engine.model.trade_log import KINDS, OF_LEG, TIMES_IN_FORCE
from strikebook.gateway.pillar.fills import cross_fields
from strikebook.gateway.reports.matches import Match

_LIQUIDITY: Final = {
    TradeKind.OPENING: Liquidity.AUCTION,
    TradeKind.REOPENING: Liquidity.AUCTION,
    TradeKind.CUBE: Liquidity.AUCTION,
    TradeKind.CROSS: Liquidity.CROSSED,
    TradeKind.COMPLEX_CROSS: Liquidity.CROSSED,
}


class EarlierFill(NamedTuple):
    liquidity: Liquidity
    matches: list[Match]  # The one trade, or those of a complex execution's legs.
    cross: bytes  # As `put_contra` takes it.


def earlier_fill(market: Market, order: Order, trade_id: int, report_id: int) -> EarlierFill:
    found = execution(market.trade_log, trade_id)
    whole, both = found[-1]
    if order.series.strategy is None and whole.trade_id != trade_id:  # It met a complex order.
        leg = next(trade for trade, _ in found if trade.trade_id == trade_id)
        return EarlierFill(Liquidity.ADDED, [_match(market, leg, whole, both[0])], b"")
    is_first = both[0].report_id == report_id
    liquidity = Liquidity.ADDED if is_first and len(both) > 1 else Liquidity.REMOVED
    other, kind = both[-1 if is_first else 0], KINDS[whole.kind]
    matches = [
        _match(market, trade, trade, fills[0]) if fills else _match(market, trade, whole, other)
        for trade, fills in found
        if trade.part == OF_LEG
    ] or [_match(market, whole, whole, other)]
    cross = b""
    if kind is TradeKind.CUBE:
        cross = cross_fields(b"P", not is_first)
    elif _LIQUIDITY.get(kind) is Liquidity.CROSSED:
        # The log does not say which kind another dialect's was.
        capacities = {order.capacity, matches[0].contra.capacity}
        cross = cross_fields(b"C" if capacities == {Capacity.CUSTOMER} else b"Q", not is_first)
    return EarlierFill(_LIQUIDITY.get(kind, liquidity), matches, cross)


def corrected_sizes(market: Market, trade_id: int) -> dict[int, int]:
    """Return the quantity of each trade of a correction, by its id."""
    return {trade.trade_id: trade.quantity for trade, _ in execution(market.trade_log, trade_id)}


def _match(market: Market, trade: TradeRow, of_contra: TradeRow, fill: FillRow) -> Match:
    known = market.trade_log.series
    now = order_of(market, known[of_contra.series], fill)
    terms = (now.side, fill.quantity, fill.limit, fill.flags, TIMES_IN_FORCE[fill.time_in_force])
    contra = Order(now.port, fill.client_id(), now.series, *terms, now.capacity)
    contra.echo = fill.echo()
    return Match(known[trade.series], trade.trade_id, trade.price, trade.quantity, contra)
