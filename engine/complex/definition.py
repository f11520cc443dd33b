"""From an order's legs to its strategy. Arca 6.62(e), 6.91 and 6.62P-O(h)(6)."""

from collections.abc import Sequence
from math import gcd
from typing import Final

from strikebook.engine import reasons
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import COMPLEX, WITH_STOCK
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.model.strategy import LOT, Leg, OptionLeg, Strategy
from strikebook.engine.prices import BUY
from strikebook.engine.reasons import Reason

MAX_LEGS: Final = 12
MAX_RATIO: Final = 100
MAX_SHARES: Final = 65_535
MAX_STRATEGIES: Final = 1_000_000
_WIDEST_RATIO: Final = 3
_CONTRACTS_PER_LOT: Final = 8


class StrategyError(ValueError):
    """`leg` counts from 1 in the order given, and is 0 if no one leg is at fault."""

    def __init__(self, reason: Reason, leg: int = 0) -> None:
        super().__init__(f"{reason.text} (leg {leg})" if leg else reason.text)
        self.reason = reason
        self.leg = leg


def define(market: Market, legs: Sequence[Leg], any_ratio: bool = False) -> tuple[Series, int]:
    """Return the strategy's book, and -1 if the legs given are its mirror image or else 1.

    A new book is listed only when an order for it is accepted. A QCC may have `any_ratio`.
    """
    if not 2 <= len(legs) <= MAX_LEGS:
        raise StrategyError(reasons.LEG_COUNT)
    _check_legs(legs)
    options = [OptionLeg(leg.series, leg.side, leg.ratio) for leg in legs if leg.series is not None]
    shares = sum(leg.side * leg.ratio for leg in legs if leg.series is None)
    _check_ratios(legs, options, shares, MAX_RATIO if any_ratio else _WIDEST_RATIO)
    if shares:
        _check_stock(legs, options, shares)
    options.sort(key=_place)
    sign = options[0].side
    for leg in options:
        leg.side *= sign
    book = new_book(Strategy(options, shares * sign))
    if book.symbol not in market.strategies and len(market.strategies) >= MAX_STRATEGIES:
        raise StrategyError(reasons.TOO_MANY_STRATEGIES)
    return market.strategies.get(book.symbol, book), sign


def new_book(strategy: Strategy) -> Series:
    option_class = strategy.legs[0].series.option_class
    parts = [f"{leg.side * leg.ratio:+d} {leg.series.symbol}" for leg in strategy.legs]
    if strategy.shares:
        parts.append(f"{strategy.shares:+d} {option_class.underlying.symbol}")
    expiration = min(leg.series.expiration for leg in strategy.legs)
    book = Series(0, " ".join(parts), option_class, expiration, False, 0)
    book.phase = Phase.COMPLEX
    book.strategy = strategy
    return book


def _place(leg: OptionLeg) -> tuple[int, int, str]:
    return leg.series.expiration, leg.series.strike, leg.series.symbol


def _check_legs(legs: Sequence[Leg]) -> None:
    first = next((leg.series for leg in legs if leg.series is not None), None)
    for number, leg in enumerate(legs, 1):
        if any(leg.series is earlier.series for earlier in legs[: number - 1]):
            raise StrategyError(reasons.LEG_REPEATED, number)
        if not 0 < leg.ratio <= (MAX_SHARES if leg.series is None else MAX_RATIO):
            raise StrategyError(reasons.LEG_RATIO, number)
        if leg.series is None or first is None:
            continue
        option_class = leg.series.option_class
        if option_class.underlying is not first.option_class.underlying:
            raise StrategyError(reasons.LEG_UNDERLYING, number)
        if not option_class.rules.instructions & COMPLEX:
            raise StrategyError(reasons.NO_COMPLEX_ORDERS, number)


def _check_ratios(legs: Sequence[Leg], options: list[OptionLeg], shares: int, widest: int) -> None:
    """No leg may be more than three times another, except in a QCC. Arca 6.62(e)."""
    ratios = [leg.ratio for leg in options]
    for number, leg in enumerate(legs, 1):
        if leg.series is not None and leg.ratio > widest * min(ratios):
            raise StrategyError(reasons.RATIO_TOO_HIGH, number)
    lots = 1 if shares % LOT else shares // LOT
    if gcd(lots, *ratios) > 1:
        raise StrategyError(reasons.RATIOS_NOT_REDUCED)


def _check_stock(legs: Sequence[Leg], options: list[OptionLeg], shares: int) -> None:
    """Arca 6.62P-O(h)(6)(A), (B), which reading 18 allows only before Pillar."""
    number = 1 + [leg.series for leg in legs].index(None)
    if any(not leg.series.option_class.rules.instructions & WITH_STOCK for leg in options):
        raise StrategyError(reasons.NO_STOCK_ORDERS, number)
    if sum(leg.ratio for leg in options) * LOT > _CONTRACTS_PER_LOT * abs(shares):
        raise StrategyError(reasons.STOCK_RATIO, number)
    is_long_market = (options[0].side == BUY) == options[0].series.is_call
    if len(options) == 1 and is_long_market == (shares > 0):
        raise StrategyError(reasons.STOCK_SAME_SIDE, number)
