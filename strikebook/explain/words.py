"""Orders, markets, times and inputs in a trader's words."""

import re
from typing import Final

from strikebook import calendar
from strikebook.engine import commands
from strikebook.engine.complex.leg_markets import LegMarkets
from strikebook.engine.model import order as bits
from strikebook.engine.model.order import Order, TimeInForce
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.model.side import BookSide
from strikebook.engine.prices import BUY, MILLISECOND, SECOND, SELL, format_price
from strikebook.explain.answer import Facts
from strikebook.gateway.reports.ports import session_of
from strikebook.order_words import (
    CAPACITIES,
    QUOTE_SIDES,
    SIDE_WORDS,
    expiry,
    instructions,
    time_in_force,
)
from strikebook.venue.records import CancelOnDisconnect

PHASES: Final = {
    Phase.CLOSED: "closed",
    Phase.PRE_OPEN: "in the pre-open state",
    Phase.HALTED: "halted",
    Phase.AUCTION_PROCESS: "waiting for its auction",
    Phase.AUCTION_PROCESSING: "in its Auction Processing Period",
    Phase.CONTINUOUS: "open",
}
_MESSAGES: Final = {
    b"D": "an incoming order",
    b"AB": "an incoming complex order",
    b"F": "a cancel request",
    b"G": "a replace request",
    b"AC": "a replace request",
    b"S": "a Market Maker's quote",
    b"i": "a Market Maker's quote",
    b"Z": "a quote cancel",
    b"q": "a mass cancel",
    b"s": "an incoming cross or CUBE Order",
    b"As": "an incoming complex cross",
}


def text(raw: bytes) -> str:
    return raw.decode(errors="backslashreplace")


def moment(time_ns: int) -> str:
    return calendar.to_eastern(time_ns).isoformat(timespec="microseconds")


def clock(time_ns: int) -> str:
    return moment(time_ns)[11:23]


def duration(length_ns: int) -> str:
    if length_ns < SECOND:
        return f"{round(length_ns / MILLISECOND, 3):g} ms"
    if length_ns < 600 * SECOND:
        return f"{round(length_ns / SECOND, 3):g} s"
    return f"{round(length_ns / SECOND / 60, 1):g} minutes"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def price(value: int) -> str:
    return format_price(value) if value else "-"


def pair(bid: int, offer: int) -> str:
    return f"{price(bid)} / {price(offer)}"


def sized(value: int, size: int) -> str:
    return f"{format_price(value)}x{size}" if size else "-"


def own_price(order: Order, value: int) -> str:
    return format_price(order.sign() * value)


def buys(order: Order) -> bool:
    return order.sign() * order.side == BUY


def name(order: Order) -> str:
    return f"{text(order.client_id)} ({session_of(order.port)})"


def capacity(order: Order) -> str:
    return CAPACITIES[order.capacity].prose


def party(order: Order) -> str:
    """Say who is behind an order by capacity alone."""
    kind = "quote" if order.flags & bits.QUOTE else "order"
    if order.time_in_force is TimeInForce.GTX:
        kind = "response"
    return f"{'an' if capacity(order)[0] == 'A' else 'a'} {capacity(order)} {kind}"


def limit(order: Order) -> str:
    return "market" if order.flags & bits.MARKET else own_price(order, order.limit)


def instrument(order: Order) -> str:
    strategy = order.series.strategy
    if strategy is None:
        return order.series.symbol
    legs = [f"{order.sign() * leg.side * leg.ratio:+} {leg.series.symbol}" for leg in strategy.legs]
    if strategy.shares:
        legs.append(f"{order.sign() * strategy.shares:+} shares")
    return f"[{', '.join(legs)}]"


def headline(order: Order) -> str:
    verbs = QUOTE_SIDES if order.flags & bits.QUOTE else SIDE_WORDS
    return (
        f"{verbs[order.sign() * order.side]} {order.quantity} {instrument(order)} at {limit(order)}"
    )


def terms(order: Order) -> str:
    parts = [
        f"{time_in_force(order).prose} {expiry(order) or ''}".rstrip(),
        capacity(order),
        *(each.prose for each in instructions(order.flags) if each.prose),
    ]
    if (more := order.terms) is not None:
        parts += [f"stop {format_price(more.stop_price)}"] if more.stop_price else []
        parts += [f"showing {more.display_size}"] if more.display_size else []
        parts += [f"minimum {more.minimum_size}"] if more.minimum_size else []
    return f"{headline(order)} ({', '.join(parts)})"


def _best(book: BookSide) -> str:
    level = book.shown_best
    return "-" if level is None else sized(level.price, level.shown)


def bbo(series: Series) -> str:
    return f"{_best(series.bids)} / {_best(series.offers)}"


def away(series: Series) -> str:
    sides = (series.bids, series.offers)
    return " / ".join(sized(side.away_price, side.away_size) for side in sides)


def nbbo(series: Series) -> str:
    return pair(series.bids.national(), series.offers.national())


def market_met(order: Order) -> tuple[str, list[str], Facts]:
    """Return a sentence, its details and its facts for the market that an order is meeting."""
    series = order.series
    if series.strategy is not None:
        return _strategy_met(order)
    stock = series.option_class.underlying
    facts: Facts = {"phase": series.state(), "bbo": bbo(series), "away": away(series)}
    prices = f"Away market {away(series)}"
    if series.phase is Phase.CONTINUOUS:
        facts["nbbo"] = nbbo(series)
        prices = f"NBBO {nbbo(series)}: here {bbo(series)}, away {away(series)}"
    underlying = f"{stock.symbol} had no quote or sale yet."
    if stock.bid or stock.offer or stock.last_sale:
        quote = pair(stock.bid, stock.offer)
        underlying = f"{stock.symbol} was {quote}, last sale {price(stock.last_sale)}."
    return f"The series was {PHASES[series.phase]}. {prices}.", [underlying], facts


def _strategy_met(order: Order) -> tuple[str, list[str], Facts]:
    legs = [leg.series for leg in order.series.strategy.legs] if order.series.strategy else []
    details = [
        f"{leg.symbol} was {PHASES[leg.phase]}: here {bbo(leg)}, away {away(leg)}." for leg in legs
    ]
    return f"The strategy: {strategy_prices(order)}.", details, {}


def strategy_prices(order: Order) -> str:
    book = order.series
    derived, resting = [], []
    for side in (BUY, SELL)[:: order.sign()]:
        net = None
        if book.strategy is not None and not book.strategy.shares:
            markets = LegMarkets(book.strategy, side)
            net = markets.net(markets.own)
        best = book.side(side).best()
        derived.append("-" if net is None else own_price(order, net))
        resting.append("-" if best is None else sized(order.sign() * best.price, best.size))
    return f"leg markets {' / '.join(derived)}, complex orders {' / '.join(resting)}"


def cause(given: object) -> str:
    """Name an input: a FIX message, a command, or with None the passing of time."""
    if given is None:
        return "a timer"
    if isinstance(given, bytes):
        kind = given.partition(b"\x0135=")[2].partition(b"\x01")[0]
        return _MESSAGES.get(kind, "a FIX message")
    if isinstance(given, commands.AwayQuote):
        sides = sized(given.bid, given.bid_size), sized(given.offer, given.offer_size)
        return f"the away market moving to {' / '.join(sides)}"
    if isinstance(given, commands.AwayTrade):
        return f"an away trade at {price(given.price)}"
    if isinstance(given, commands.UnderlyingQuote):
        return f"{given.symbol}'s quote of {pair(given.bid, given.offer)}"
    if isinstance(given, commands.UnderlyingTrade):
        return f"{given.symbol}'s trade at {price(given.price)}"
    if isinstance(given, commands.HaltUnderlying):
        return f"a halt in {given.symbol} on its Primary Market"
    if isinstance(given, commands.TripCircuitBreaker):
        return f"a Level {given.level} decline in the stock market"
    if isinstance(given, commands.UnderlyingLimitState):
        return f"{given.symbol} entering the {given.state} state"
    if isinstance(given, commands.Disconnect | CancelOnDisconnect):
        return "a session's disconnection"
    command = re.sub(r"(?<=.)([A-Z])", r" \1", type(given).__name__).lower()
    return f"an operator's command ({command})"
