"""Correcting a trade's price or size. A trade with a new id takes its place."""

from typing import NamedTuple

from strikebook.engine.commands import CommandError, CorrectTrade
from strikebook.engine.control.busts import Execution, bust_one, order_of, retotal, standing
from strikebook.engine.control.trade_rows import FillRow, TradeRow, largest_size
from strikebook.engine.model.events import Former
from strikebook.engine.model.market import Market
from strikebook.engine.model.strategy import LOT, Strategy
from strikebook.engine.model.trade_log import KINDS
from strikebook.engine.prices import CENT, MAX_NET_PRICE, MAX_PRICE, MAX_QUANTITY, format_price


class _Terms(NamedTuple):
    """What a trade should have been."""

    price: int
    quantity: int  # 0 for a trade in a leg market that fewer units leave no room for.
    legs: list[int]  # A strategy's leg prices.


def correct_trade(market: Market, command: CorrectTrade) -> None:
    """Correct a trade, or a complex execution with all its legs. Arca 6.87-O.

    As with a bust, no book changes, and neither does anything else that the trade set off.
    """
    found = standing(market, command.trade_id, "correct", "corrected")
    planned = _plan(market, command, found)
    for trade, fills in found:
        for fill in fills:
            _check_room(market, trade, fill, planned[trade.trade_id].quantity)
    kept = [trade_id for trade_id in sorted(planned) if planned[trade_id].quantity]
    market.trade_log.successors.update({trade_id: market.next_trade_id() for trade_id in kept})
    for trade, fills in found:
        if planned[trade.trade_id].quantity:
            _correct_one(market, trade, fills, planned[trade.trade_id])
        else:
            bust_one(market, trade, fills)


def _plan(market: Market, command: CorrectTrade, found: Execution) -> dict[int, _Terms]:
    """Return the right terms by trade id."""
    if command.price is None and command.quantity is None and not command.leg_prices:
        raise CommandError("a correction needs a price, a quantity or leg prices")
    if command.quantity is not None and not 0 < command.quantity <= MAX_QUANTITY:
        raise CommandError(
            f"the quantity must be from 1 to {MAX_QUANTITY:,}: to leave none, bust the trade"
        )
    whole, fills = found[-1]
    series = market.trade_log.series[whole.series]
    before = _Terms(whole.price, whole.quantity, fills[0].legs(series)[0])
    if series.strategy is not None:
        planned = _plan_complex(command, found, series.strategy, before)
    elif command.leg_prices:
        raise CommandError(f"trade {command.trade_id} is not complex, so it has no leg prices")
    else:
        price = whole.price if command.price is None else _checked(command.price, CENT)
        planned = {whole.trade_id: _Terms(price, command.quantity or whole.quantity, [])}
    if planned[whole.trade_id] == before:
        raise CommandError(f"trade {command.trade_id} already has that price and quantity")
    return planned


def _checked(price: int, step: int) -> int:
    if not step <= price <= MAX_PRICE:
        raise CommandError(
            f"a price must be from {format_price(step)} to {format_price(MAX_PRICE)},"
            f" not {format_price(price)}"
        )
    if price % step:
        raise CommandError(f"an option's price must be in whole cents, not {format_price(price)}")
    return price


def _plan_complex(
    command: CorrectTrade, found: Execution, strategy: Strategy, before: _Terms
) -> dict[int, _Terms]:
    """A price and a quantity are those of the trade named, so a leg's are its own."""
    *parts, whole = (trade for trade, _ in found)
    named = next(trade for trade, _ in found if trade.trade_id == command.trade_id)
    leg = next((leg for leg in strategy.legs if leg.series.index == named.series), None)
    given, units = list(command.leg_prices), command.quantity or whole.quantity
    if leg is not None:
        if command.price is not None:
            given.append((leg.series.symbol, command.price))
        more, odd = divmod((command.quantity or named.quantity) - named.quantity, leg.ratio)
        if odd:
            raise CommandError(
                f"trade {named.trade_id} is a leg with a ratio of {leg.ratio},"
                f" so its quantity can change only by a multiple of {leg.ratio}"
            )
        units = whole.quantity + more
    prices = _leg_prices(strategy, before.legs, given)
    net = whole.price + _net(strategy, prices) - _net(strategy, before.legs)
    if leg is None and command.price not in (None, net):
        raise CommandError(
            f"trade {whole.trade_id} is a strategy's, whose price follows from its leg prices:"
            f" they come to {format_price(net)}"
        )
    if abs(net) > MAX_NET_PRICE:
        raise CommandError(f"the net price would be beyond {format_price(MAX_NET_PRICE)}")
    planned = {whole.trade_id: _Terms(net, units, prices)}
    for each, price in zip(strategy.legs, prices, strict=False):
        # The trade that was named takes the change first, and then the last to be allocated.
        trades = [trade for trade in reversed(parts) if trade.series == each.series.index]
        change = (units - whole.quantity) * each.ratio
        for trade in sorted(trades, key=lambda trade: trade is not named):
            quantity = max(trade.quantity + change, 0)
            change -= quantity - trade.quantity
            planned[trade.trade_id] = _Terms(price, quantity, [])
    return planned


def _leg_prices(strategy: Strategy, before: list[int], given: list[tuple[str, int]]) -> list[int]:
    names = [leg.series.symbol for leg in strategy.legs]
    if strategy.shares:
        names.append(strategy.legs[0].series.option_class.underlying.symbol)
    changed: dict[int, int] = {}
    for name, price in given:
        symbol = name.replace(" ", "")
        if symbol not in names:
            raise CommandError(f"{name!r} is not a leg: the legs are {', '.join(names)}")
        place = names.index(symbol)
        if place in changed:
            raise CommandError(f"the leg {symbol} is given two prices")
        changed[place] = _checked(price, CENT if place < len(strategy.legs) else 1)
    return [changed.get(place, price) for place, price in enumerate(before)]


def _net(strategy: Strategy, prices: list[int]) -> int:
    legs = zip(strategy.legs, prices, strict=False)
    stock = (2 * strategy.shares * prices[-1] + LOT) // (2 * LOT)
    return stock + sum(leg.side * leg.ratio * price for leg, price in legs)


def _check_room(market: Market, trade: TradeRow, fill: FillRow, quantity: int) -> None:
    """What is open stays open, so a trade can grow only into what has been cancelled."""
    if quantity <= trade.quantity:
        return
    order = order_of(market, market.trade_log.series[trade.series], fill)
    size = max(order.quantity, largest_size(market.trade_log, fill))
    most = trade.quantity + size - order.filled - order.leaves
    if quantity > most:
        raise CommandError(
            f"trade {trade.trade_id} can be for at most {most:,}: order {order.id} was for"
            f" {size:,}, and has {order.filled:,} filled and {order.leaves:,} open"
        )


def _correct_one(market: Market, trade: TradeRow, fills: list[FillRow], terms: _Terms) -> None:
    trade_log, (price, quantity, legs) = market.trade_log, terms
    series = trade_log.series[trade.series]
    trade_id = trade_log.successors[trade.trade_id]
    trade_log.add_trade(series, trade_id, trade.time_ns, price, quantity, KINDS[trade.kind])
    former = Former(trade.trade_id, trade.price, trade.quantity, 0)
    market.market_data.trade_corrected(series, trade_id, price, quantity, former)
    for fill in fills:
        order = retotal(market, trade, fill, price, quantity, legs)
        former = Former(trade.trade_id, trade.price, trade.quantity, fill.report_id)
        market.reports.corrected(order, price, quantity, trade_id, former)
        trade_log.add_fill(order, trade_id, market.reports.last_report_id())
        if legs:
            trade_log.add_legs(legs, order.more_terms().leg_notionals)
            market.reports.legs_corrected(order, legs, quantity, trade_id, former)
