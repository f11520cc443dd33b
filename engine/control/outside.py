"""What other markets report: away quotes, and the underlying's quotes, trades and halts."""

from strikebook.engine import commands
from strikebook.engine.auction.process import check_auction_trigger
from strikebook.engine.commands import CommandError
from strikebook.engine.control import day
from strikebook.engine.matching.following import away_moved
from strikebook.engine.matching.trades import note_sale
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import Underlying
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.prices import DOLLAR, MAX_PRICE, format_price

_MAX_AWAY_SIZE = 999_999_999
_MAX_UNDERLYING_PRICE = 10_000_000 * DOLLAR


def away_quote(market: Market, quote: commands.AwayQuote) -> None:
    series = market.series_named(quote.series)
    _check_away(series, "bid", quote.bid, quote.bid_size)
    _check_away(series, "offer", quote.offer, quote.offer_size)
    before = series.bids.away_price, series.offers.away_price
    for book, price, size in (
        (series.bids, quote.bid, quote.bid_size),
        (series.offers, quote.offer, quote.offer_size),
    ):
        book.away_price, book.away_size = (price, size) if price and size else (0, 0)
    series.inputs += 1
    if before != (series.bids.away_price, series.offers.away_price):
        market.touch(series)
        away_moved(series)


def _check_away(series: Series, name: str, price: int, size: int) -> None:
    option_class = series.option_class
    if price and not option_class.grid.contains(price):
        raise CommandError(
            f"{name} {format_price(price)} is not a valid price in the "
            f"{option_class.parameters.increments} class {option_class.root}"
        )
    if not 0 <= size <= _MAX_AWAY_SIZE:
        raise CommandError(f"{name}_size {size} is not from 0 to {_MAX_AWAY_SIZE:,}")


def away_trade(market: Market, trade: commands.AwayTrade) -> None:
    series = market.series_named(trade.series)
    if not 0 < trade.price <= MAX_PRICE:
        raise CommandError(f"price {format_price(trade.price)} is not from 0.01 to 9,999.99")
    series.inputs += 1
    if series.phase is Phase.CONTINUOUS:
        note_sale(series, trade.price)
        market.touch(series)


def limit_state(market: Market, command: commands.UnderlyingLimitState) -> None:
    """Stop Orders that the state held back are tested when it ends. Arca 6.65A-O."""
    underlying = market.underlying_named(command.symbol)
    underlying.limit_state = "" if command.state == "normal" else command.state
    for series in _series_of(underlying):
        if series.watch is not None:
            market.touch(series)


def underlying_quote(market: Market, quote: commands.UnderlyingQuote) -> None:
    underlying = market.underlying_named(quote.symbol)
    _check_underlying("bid", quote.bid, lowest=0)
    _check_underlying("offer", quote.offer, lowest=0)
    underlying.bid, underlying.offer = quote.bid, quote.offer
    underlying.quote_counts = _counts(market, underlying)
    market.wake_strategies(underlying.strategies)
    check_auction_trigger(market, underlying)


def underlying_trade(market: Market, trade: commands.UnderlyingTrade) -> None:
    underlying = market.underlying_named(trade.symbol)
    _check_underlying("price", trade.price, lowest=1)
    if trade.size <= 0:
        raise CommandError(f"size {trade.size} is not positive")
    underlying.last_sale = trade.price
    underlying.sale_counts = _counts(market, underlying)
    check_auction_trigger(market, underlying)


def _check_underlying(name: str, price: int, *, lowest: int) -> None:
    if not lowest <= price <= _MAX_UNDERLYING_PRICE:
        raise CommandError(f"{name} {format_price(price)} is not above 0 and at most 10,000,000")


def _counts(market: Market, underlying: Underlying) -> bool:
    """Only data from 09:30, and from after the resume message, can trigger. 6.64P-O(a)(7)."""
    return market.in_core_hours() and not underlying.is_stopped()


def halt_underlying(market: Market, command: commands.HaltUnderlying) -> None:
    underlying = market.underlying_named(command.symbol)
    if underlying.halted:
        return
    underlying.halted = True
    underlying.forget_trigger()
    market.market_data.underlying_status(underlying)
    for series in _series_of(underlying):
        if series.phase is not Phase.CLOSED and not (series.suspended or market.breaker.halting()):
            day.begin_halt(market, series)


def resume_underlying(market: Market, command: commands.ResumeUnderlying) -> None:
    underlying = market.underlying_named(command.symbol)
    if not underlying.halted:
        return
    underlying.halted = False
    market.market_data.underlying_status(underlying)
    for series in _series_of(underlying):
        day.leave_halt(market, series)


def _series_of(underlying: Underlying) -> list[Series]:
    return [series for option_class in underlying.classes for series in option_class.series]
