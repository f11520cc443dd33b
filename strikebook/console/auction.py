"""A pending auction as the console shows it: the curves, and what it is waiting for."""

from typing import Final

from msgspec import Struct

from strikebook import calendar
from strikebook.engine.auction.legal_width import calculated_nbbo, quotes_needed
from strikebook.engine.auction.match_price import Interest
from strikebook.engine.auction.waiting import RULES, Wait, waits
from strikebook.engine.model.auction_state import auction_of
from strikebook.engine.model.market import Market
from strikebook.engine.model.series import Series
from strikebook.engine.prices import MILLISECOND, NEVER, format_price

_MOST_STEPS: Final = 60


class CurveStep(Struct):
    """The contracts that would trade at a price, counting better limits and Market Orders."""

    price: str
    quantity: int


class Curve(Struct):
    """One side's steps, best price first. `unpriced` is its Market Orders."""

    unpriced: int
    steps: list[CurveStep]
    truncated: bool


class AuctionWait(Struct):
    cause: str
    text: str
    rule: str


def curve(interest: Interest, centre: int) -> Curve:
    """Of a deep book, keep the steps around the price at which it would open."""
    prices, totals = interest.prices, interest.totals
    willing = sum(interest.side * price >= interest.side * centre for price in prices)
    start = max(min(willing - _MOST_STEPS // 2, len(prices) - _MOST_STEPS), 0) if centre else 0
    kept = range(start, min(start + _MOST_STEPS, len(prices)))
    steps = [CurveStep(format_price(prices[at]), totals[at]) for at in kept]
    return Curve(interest.unpriced, steps, len(steps) < len(prices))


def waiting_for(market: Market, series: Series) -> list[AuctionWait]:
    """Put each condition that the core finds unmet into words."""
    found = waits(market, series, market.now)
    return [AuctionWait(wait.value, _text(wait, series, market), RULES[wait]) for wait in found]


def _text(wait: Wait, series: Series, market: Market) -> str:
    stock, now = series.option_class.underlying.symbol, market.now
    match wait:
        case Wait.HALTED:
            return "The exchange to lift its halt"
        case Wait.CIRCUIT_BREAKER:
            until = "the close" if market.breaker.until == NEVER else _time(market.breaker.until)
            return f"The Level {market.breaker.level} circuit breaker, until {until}"
        case Wait.CORE_HOURS:
            return "Core Trading Hours, from 09:30"
        case Wait.UNDERLYING_HALTED:
            return f"The Primary Market to resume {stock}"
        case Wait.TRIGGER:
            return f"The Auction Trigger: a quote in {stock}, and a trade within it"
        case Wait.ROTATION:
            pause = series.option_class.parameters.rotational_wait_ns / MILLISECOND
            return f"The pause of {pause:.14g} ms after the Rotational Quote"
        case Wait.DELAYED:
            until = "further notice" if series.not_before == NEVER else _time(series.not_before)
            return f"The exchange's delay, until {until}"
        case Wait.NO_LEGAL_WIDTH_QUOTE:
            bid, offer = calculated_nbbo(series)
            flaw = "crossed" if bid > offer else "too wide"
            fault = f"is {flaw} at {format_price(bid)} to {format_price(offer)}"
            return f"A Legal Width Quote: the Calculated NBBO {fault if offer else 'has no offer'}"
        case Wait.NO_MARKET_MAKER_QUOTE:
            return f"Market Maker quotes with an offer: {quotes_needed(series, now)} needed now"
        case Wait.PROCESSING:
            ends = _time(auction_of(series).ends_at)
            return f"The Auction Processing Period, which ends at {ends}"


def _time(venue_ns: int) -> str:
    return calendar.to_eastern(venue_ns).time().isoformat("milliseconds")
