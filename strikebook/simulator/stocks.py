"""A simulated stock, and what is known of each class and series on it."""

import math
import random
from collections.abc import Container
from datetime import date
from heapq import nsmallest
from typing import Final, NamedTuple

import structlog

from strikebook.config import ClassSettings, SettingsError
from strikebook.config.series.chain import Chain, read_chain
from strikebook.engine.commands import Command, UnderlyingQuote, UnderlyingTrade
from strikebook.engine.instruments.osi import Contract
from strikebook.engine.model.option_class import OptionClass, Underlying
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.prices import CENT
from strikebook.simulator.prices import Surface, exercised, middle_strike, stock_price
from strikebook.simulator.quoting import Quoter, TwoPrices

_MOVE_YEARS: Final = 2 / (252 * 23_400)  # A move is as large as two seconds of trading bring.
_PULL: Final = 0.002  # Toward the starting price, at each move: the strikes stay near the money.
_POPULAR: Final = 40
_FARTHEST: Final = 0.1  # Of the starting price. The walk stays well within it.
log = structlog.get_logger()


class Line:
    """One series, for one day."""

    __slots__ = ("away", "board", "contract", "follows", "inputs", "phase", "series")

    def __init__(self, board: "Board", series: Series) -> None:
        self.board = board
        self.series = series
        root = series.option_class.root
        self.contract = Contract(root, series.expiration, series.is_call, series.strike)
        self.away: TwoPrices = (series.bids.away_price, series.offers.away_price)  # The last seen.
        self.follows = False  # Someone else gives its away quotes.
        self.inputs = -1  # With the phase, as it was when last quoted.
        self.phase = Phase.CLOSED

    def value(self) -> int:
        board = self.board
        value = board.surface.value(self.contract, board.stock.price, board.today)
        return max(value, self.lowest_sale())

    def lowest_sale(self) -> int:
        """Return the least price that passes the Intrinsic Value Check."""
        terms, intrinsic = (
            self.series.option_class.parameters,
            exercised(self.contract, self.board.stock.price),
        )
        if not (intrinsic and terms.price_reasonability):
            return 0
        return intrinsic * (100 - terms.intrinsic_value_percent) // 100 + 1


class Origin(NamedTuple):
    """Where a class's prices start. The chain's quotes hold on `day`."""

    chain: Chain
    day: date
    price: int | None
    volatility: float | None


class Board:
    """One class's series. `start` is the price at which it would start the stock."""

    stock: "Stock"
    today: date
    quoter: Quoter
    featured: Line  # The nearest call at the money.

    def __init__(self, option_class: OptionClass, origin: Origin) -> None:
        self.option_class = option_class
        chain, day, given, volatility = origin
        in_file = stock_price(chain)
        self.start = (
            given
            or in_file
            or option_class.underlying.last_sale
            or middle_strike(each.strike for each in option_class.series)
        )
        self.surface = Surface(chain, in_file or self.start, day, volatility)
        self.lines: list[Line] = []
        self.traded: list[Line] = []  # Those in which customers trade.
        self.popular: list[Line] = []
        self.tempting: dict[Line, None] = {}  # Where a user had the best price, oldest first.
        self._known: object = None

    def refresh(self, today: date, left_alone: Container[str]) -> bool:
        """Follow a new day, new series and new settings. Return whether there were any."""
        listed = self.option_class.series
        known = today, len(listed), self.option_class.listing
        if known == self._known:
            return False
        kept = {each.series: each for each in self.lines if self.today == today}
        self._known, self.today, self.quoter = known, today, Quoter(self.option_class)
        self.lines = [kept.get(series) or Line(self, series) for series in listed]
        self.lines.sort(key=lambda line: (line.series.expiration, line.series.strike))
        self.tempting.clear()
        start = self.stock.start
        self.traded = [each for each in self.lines if each.series.symbol not in left_alone]
        self.popular = nsmallest(_POPULAR, self.traded, lambda one: abs(one.series.strike - start))
        self.featured = min(
            self.traded or self.lines, key=lambda one: prominence(one.contract, start)
        )
        return True


def chain_of(settings: ClassSettings) -> Chain:
    try:
        return read_chain(settings)
    except SettingsError as error:  # It has changed since the start, and trading goes on.
        log.warning("simulated_without_chain", root=settings.root, cause=str(error))
        return Chain()


def prominence(contract: Contract, spot: int) -> tuple[bool, int, int]:
    """The least is the nearest call at the money."""
    return not contract.is_call, contract.expiration, abs(contract.strike - spot)


class Stock:
    """Its price is the market's own last sale, so that it carries on after a restart."""

    def __init__(self, underlying: Underlying, first: Board, seed: str, *, is_fed: bool) -> None:
        self.underlying = underlying
        self.is_fed = is_fed  # Inbound data moves it.
        self.boards: list[Board] = []
        self.lines: list[Line] = []
        self.swept = 0  # How many of them have been quoted since it last moved.
        self.auction_rounds = 0
        self.start = max(round(first.start / CENT), 2) * CENT
        self._step = first.surface.stock_volatility(self.start) * math.sqrt(_MOVE_YEARS)
        self._random = random.Random(f"{seed} {underlying.symbol}")

    @property
    def price(self) -> int:
        return self.underlying.last_sale or self.start

    def has_strayed(self) -> bool:
        """Say whether the last sale is not one to carry on from, as when the settings changed."""
        return not self.is_fed and abs(self.price - self.start) > self.start * _FARTHEST

    def gather(self) -> None:
        """Take its classes' series afresh, each in need of a quote."""
        self.lines = [line for board in self.boards for line in board.lines]
        for line in self.lines:
            line.inputs = -1

    def moved(self) -> int:
        """Return the next price of a random walk, in whole cents."""
        price, step = self.price, self.price * self._step
        change = (self.start - price) * _PULL + self._random.gauss(0, step)
        change = min(max(change, -3 * step), 3 * step)
        return max(math.floor((price + change) / CENT + self._random.random()), 2) * CENT


def primary_market(symbol: str, price: int) -> list[Command]:
    """Return a quote and a trade within it: the first pair after 09:30 is the Auction Trigger."""
    return [
        UnderlyingQuote(symbol, max(price - CENT, 1), price + CENT),
        UnderlyingTrade(symbol, price, 100),
    ]
