"""Option values: Black's formula, on a smile and forwards that are fitted to a chain."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from statistics import median, median_low
from typing import Final, NamedTuple

from strikebook.config.series.chain import Chain, ChainQuote
from strikebook.engine.instruments.osi import Contract, parse_osi

USUAL_VOLATILITY: Final = 0.30
_LEAST_VOLATILITY: Final = 0.005  # Vendors write less than this where they have none.
_MOST_VOLATILITY: Final = 20.0
_LAST_DAY: Final = 0.25  # What is left of an option's life on its last day, in days.
_MOST_RATE: Final = 0.15  # Interest or dividends beyond this are a fault in the quotes.
_MOST_BASIS: Final = 0.03  # How far a file's stock price may lag its quotes.
_FEWEST_STRIKES: Final = 5  # For a fit that a stale quote does not move.
_ROOT_TWO: Final = math.sqrt(2)

_Pairs = dict[int, dict[bool, ChainQuote]]  # One expiry's quotes, by strike and then `is_call`.


def black(is_call: bool, forward: float, strike: int, deviation: float) -> float:
    """Return the undiscounted value. `deviation` is the volatility over the option's life."""
    upper = math.log(forward / strike) / deviation + deviation / 2
    sign = -_ROOT_TWO if is_call else _ROOT_TWO
    paid = strike * math.erfc((upper - deviation) / sign)
    value = (forward * math.erfc(upper / sign) - paid) / 2
    return value if is_call else -value


def exercised(contract: Contract, spot: int) -> int:
    return max(spot - contract.strike if contract.is_call else contract.strike - spot, 0)


def years_between(today: date, expiration: int) -> float:
    last = date(expiration // 10_000, expiration // 100 % 100, expiration % 100)
    return (max((last - today).days, 0) + _LAST_DAY) / 365


def middle(quote: ChainQuote | None) -> float | None:
    """A quote with no offer, or a crossed one, says nothing."""
    if quote is None or not quote.offer or (quote.bid or 0) > quote.offer:
        return None
    return ((quote.bid or 0) + quote.offer) / 2


def stock_price(chain: Chain) -> int | None:
    """Return the file's own price, or else what put-call parity gives at the first expiry."""
    if chain.underlying_price:
        return chain.underlying_price
    for _, pairs in sorted(_by_expiry(chain).items()):
        nearest = sorted(_gaps(pairs), key=lambda each: abs(each[1]))[:5]
        if nearest and (price := round(median(strike + gap for strike, gap in nearest))) > 0:
            return price
    return None


def middle_strike(strikes: Iterable[int]) -> int:
    return median_low(set(strikes))


class _Expiry(NamedTuple):
    """The forward over the stock and the discount are as of `years` before the expiry."""

    years: float
    carry: float
    discount: float
    strikes: list[int]
    volatilities: list[float]

    def volatility(self, strike: int) -> float:
        """Straight lines join the strikes that are known, and are flat beyond them."""
        above = min(bisect_left(self.strikes, strike), len(self.strikes) - 1)
        if above == 0 or strike >= self.strikes[above]:
            return self.volatilities[above]
        low, high = self.strikes[above - 1 : above + 1]
        first, second = self.volatilities[above - 1 : above + 1]
        return first + (second - first) * (strike - low) / (high - low)


class Surface:
    """One class's values. A call and its put share a volatility, which keeps put-call parity."""

    def __init__(self, chain: Chain, spot: int, day: date, volatility: float | None) -> None:
        """On `day`, with the stock at `spot`, the values are the middles of the chain's quotes."""
        self._flat = _Expiry(1, 1, 1, [0], [volatility or USUAL_VOLATILITY])
        fitted = (
            (expiration, _fit(pairs, spot, years_between(day, expiration)))
            for expiration, pairs in sorted(_by_expiry(chain).items())
        )
        self._expiries = {expiration: each for expiration, each in fitted if each.strikes}
        self.half_spreads = {
            symbol: round((quote.offer or 0) - value)
            for symbol, quote in chain.quotes.items()
            if (value := middle(quote)) is not None
        }
        # With no early exercise, parity prices a deep put under what exercise would pay.
        self._is_european = any(
            (quote.bid or 0) <= self._held(contract, spot, day) <= quote.offer
            for symbol, quote in chain.quotes.items()
            if quote.offer and quote.offer < exercised(contract := parse_osi(symbol), spot)
        )

    def stock_volatility(self, spot: int) -> float:
        """The furthest expiry's, since those of the last days say little about the stock."""
        return next(reversed(self._expiries.values()), self._flat).volatility(spot)

    def value(self, contract: Contract, spot: int, today: date) -> int:
        least = 0 if self._is_european else exercised(contract, spot)
        return max(self._held(contract, spot, today), least, 0)

    def _held(self, contract: Contract, spot: int, today: date) -> int:
        years, strike = years_between(today, contract.expiration), contract.strike
        expiry = self._expiries.get(contract.expiration) or self._nearest(years)
        left = min(years / expiry.years, 1)
        deviation = expiry.volatility(strike) * math.sqrt(years)
        value = black(contract.is_call, spot * expiry.carry**left, strike, deviation)
        return round(value * math.pow(expiry.discount, left))

    def _nearest(self, years: float) -> _Expiry:
        return min(
            self._expiries.values(), key=lambda each: abs(each.years - years), default=self._flat
        )


def _by_expiry(chain: Chain) -> dict[int, _Pairs]:
    expiries: dict[int, _Pairs] = defaultdict(lambda: defaultdict(dict))
    for symbol, quote in chain.quotes.items():
        contract = parse_osi(symbol)
        expiries[contract.expiration][contract.strike][contract.is_call] = quote
    return expiries


def _gaps(pairs: _Pairs) -> list[tuple[int, float]]:
    """Return each strike that has both quotes, with the call's price less the put's."""
    both = (
        (strike, middle(pair.get(True)), middle(pair.get(False))) for strike, pair in pairs.items()
    )
    return sorted((strike, call - put) for strike, call, put in both if call and put)


def _fit(pairs: _Pairs, spot: int, years: float) -> _Expiry:
    forward, discount = _forward(_gaps(pairs), spot, years)
    strikes, volatilities = [], []
    for strike, pair in sorted(pairs.items()):
        # The one that is out of the money has the narrower quote, and no early exercise in it.
        kinds = [kind for kind in (strike >= forward, strike < forward) if kind in pair]
        implied = (
            _implied(kind, forward, strike, price / discount, years)
            for kind in kinds
            if (price := middle(pair[kind])) is not None
        )
        given = (pair[kind].volatility or 0 for kind in kinds)
        usable = (each for each in given if _LEAST_VOLATILITY <= each <= _MOST_VOLATILITY)
        if volatility := next(implied, None) or next(usable, None):
            strikes.append(strike)
            volatilities.append(volatility)
    return _Expiry(years, forward / spot, discount, strikes, volatilities)


def _forward(gaps: list[tuple[int, float]], spot: int, years: float) -> tuple[float, float]:
    """Fit call - put = discount * (forward - strike) by medians, which pass over stale quotes."""
    if not gaps:
        return spot, 1
    # Above the stock, early exercise lifts an American put off that line.
    below = [each for each in gaps if each[0] <= spot]
    gaps = below if len(below) >= _FEWEST_STRIKES else gaps
    apart = zip(gaps, gaps[(len(gaps) + 1) // 2 :], strict=False)
    slopes = [(first - second) / (high - low) for (low, first), (high, second) in apart]
    discount = min(max(median(slopes or [1.0]), math.exp(-_MOST_RATE * years)), 1)
    nearest = sorted(gaps, key=lambda each: abs(each[0] - spot))[:9]
    forward = median(strike + gap / discount for strike, gap in nearest)
    bound = math.exp(_MOST_BASIS + _MOST_RATE * years)
    return min(max(forward, spot / bound), spot * bound), discount


def _implied(is_call: bool, forward: float, strike: int, price: float, years: float) -> float:
    low, high, root = _LEAST_VOLATILITY, _MOST_VOLATILITY, math.sqrt(years)
    for _ in range(26):
        guess = math.sqrt(low * high)
        if black(is_call, forward, strike, guess * root) > price:
            high = guess
        else:
            low = guess
    return low
