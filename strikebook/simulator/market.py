"""One turn of the simulated market: stocks move, quotes follow, and customers trade."""

from collections import deque
from collections.abc import Callable, Container
from datetime import date
from itertools import islice
from typing import Final

import structlog

from strikebook import calendar
from strikebook.config import Settings
from strikebook.config.series.chain import Chain, ChainQuote
from strikebook.engine.model.option_class import OptionClass
from strikebook.engine.prices import BUY, SELL
from strikebook.inbound.track import venue_date
from strikebook.simulator import roster
from strikebook.simulator.events import Events
from strikebook.simulator.floor import Floor
from strikebook.simulator.participants import Customer
from strikebook.simulator.stocks import Board, Origin, Stock, chain_of, primary_market
from strikebook.venue.records import NoteAddedClass
from strikebook.venue.simulated import is_simulated

# These bound a turn's work, however much is listed.
_STOCKS_A_TURN: Final = 10
_SERIES_A_TURN: Final = 300
_TEMPTATIONS_A_TURN: Final = 10  # In a class, for each customer.
_AUCTION_ROUNDS: Final = 3
log = structlog.get_logger()


class SimulatedMarket:
    """Everyone but the user. `say` tells of what happens on the stocks' own markets."""

    def __init__(
        self,
        floor: Floor,
        settings: Settings,
        fed: Container[str],
        seed: str,
        say: Callable[[str], None],
    ) -> None:
        """`fed` has the stocks, in capitals, for which there is inbound data."""
        self._floor = floor
        self._market = floor.market
        self._settings = settings
        self._fed = fed
        self._seed = seed
        self._say = say
        self._boards: dict[str, Board] = {}
        self._passed_over: set[str] = set()
        self._stocks: dict[str, Stock] = {}
        self._queue: deque[Stock] = deque()
        self._today = date.min
        self._turns_open = 0
        self.events = Events(floor, self._boards, settings.simulator, say)

    async def take_turn(self) -> None:
        market = self._market
        if not market.in_session:
            return
        await self._follow_listings(afresh=await self._floor.log_on())
        is_open = market.in_core_hours()
        if is_open:
            if self._turns_open == 0:
                self._say("Each stock opens, and its first quote and trade start the rotation.")
            await self.events.stage(self._turns_open)
            self._turns_open += 1
        # An inbound stock has no price for today until it has opened.
        stocks = [one for one in self._queue if one.underlying.triggered or not one.is_fed]
        for stock in stocks:
            await self._mend_quotes(stock)
            if not stock.underlying.triggered:
                await self._open(stock, may_trigger=is_open)
        trading = [one for one in stocks if one.underlying.triggered][:_STOCKS_A_TURN]
        for stock in trading:
            await self._move(stock, _SERIES_A_TURN // len(trading))
        self._queue.rotate(-_STOCKS_A_TURN)
        boards = [board for stock in trading for board in self._with_traders(stock)]
        for customer in self._floor.customers:
            customer.cancel_oldest()
            for board in boards:
                customer.trade(board)
                self._tempt(customer, board)
            await self._floor.finish(customer)

    def _tempt(self, customer: Customer, board: Board) -> None:
        """A user's best price draws customers, who would seldom find it in a large chain."""
        for line in list(islice(board.tempting, _TEMPTATIONS_A_TURN)):
            del board.tempting[line]
            for side in self._floor.users_sides(line.series):
                board.tempting[line] = None
                customer.consider(line, -side)

    async def _follow_listings(self, *, afresh: bool) -> None:
        chosen, today = self._settings.simulator, calendar.to_eastern(self._market.now).date()
        if today != self._today:
            self._today, self._turns_open = today, 0
            if not self._market.in_core_hours():
                self._say(
                    "Pre-open: quotes and orders gather, and imbalances show how each would open."
                )
        makers = [maker.name for maker in self._floor.makers]
        for root, option_class in list(self._market.classes.items()):
            if not option_class.series or root in self._passed_over:
                self._drop(root)
                continue
            if (board := self._boards.get(root) or await self._add(option_class)) is None:
                continue
            listing = roster.appointing(option_class, makers)
            if listing is not None and root not in chosen.empty_books:
                await self._floor.apply(listing)
            if board.refresh(today, chosen.collar_walks) or afresh:
                board.stock.gather()
            if root in chosen.empty_books:
                board.traded = []

    async def _add(self, option_class: OptionClass) -> Board | None:
        settings, root, underlying = self._settings, option_class.root, option_class.underlying
        if not is_simulated(settings, self._floor.added_classes, root):
            self._passed_over.add(root)
            return None
        board = self._boards[root] = Board(option_class, self._origin(root))
        if underlying.symbol not in self._stocks:
            is_fed = underlying.symbol.upper() in self._fed
            stock = Stock(underlying, board, self._seed, is_fed=is_fed)
            self._stocks[underlying.symbol] = stock
            self._queue.append(stock)
            if stock.has_strayed():
                await self._floor.apply(*primary_market(underlying.symbol, stock.start))
        board.stock = self._stocks[underlying.symbol]
        board.stock.boards.append(board)
        return board

    def _origin(self, root: str) -> Origin:
        """A file's quotes hold on the clock's first day, or else on the file's own date."""
        settings = self._settings
        if own := next((each for each in settings.classes if each.root == root), None):
            start = None if settings.clock.mode == "wall" else settings.clock.start
            first_day = start and venue_date(calendar.to_ns(start), settings)
            chain, price = chain_of(own), own.underlying_price.units if own.underlying_price else 0
            return Origin(chain, first_day or chain.date or self._today, price, own.volatility)
        added = self._floor.added_classes.get(root) or NoteAddedClass(root, self._today)
        quotes = {symbol: ChainQuote(*each) for symbol, each in added.quotes.items()}
        chain = Chain(quotes=quotes, underlying_price=added.chain_price)
        return Origin(chain, added.day, added.price, added.volatility)

    def _drop(self, root: str) -> None:
        if (board := self._boards.pop(root, None)) is not None:
            log.warning("simulated_class_expired", root=root, cure="list more series")
            board.stock.boards.remove(board)
            board.stock.gather()

    def _with_traders(self, stock: Stock) -> list[Board]:
        is_in_session = self._market.is_in_session
        return [each for each in stock.boards if each.traded and is_in_session(each.option_class)]

    async def _mend_quotes(self, stock: Stock) -> None:
        """Quote wherever something has happened: a fill, a halt, an away quote or a new day."""
        await self._floor.quote(
            [
                line
                for line in stock.lines
                if line.inputs != line.series.inputs or line.phase is not line.series.phase
            ]
        )

    async def _open(self, stock: Stock, *, may_trigger: bool) -> None:
        floor, underlying = self._floor, stock.underlying
        if stock.auction_rounds < _AUCTION_ROUNDS:
            stock.auction_rounds += 1
            for customer, side in zip(floor.customers, (BUY, SELL), strict=True):
                for board in self._with_traders(stock):
                    customer.join_auction(board, side)
                await floor.finish(customer)
        is_listed = any(self._market.is_in_session(each.option_class) for each in stock.boards)
        if may_trigger and is_listed and not underlying.is_stopped():
            stock.auction_rounds = 0
            await floor.apply(*primary_market(underlying.symbol, stock.price))

    async def _move(self, stock: Stock, most: int) -> None:
        """A stock moves only once all its quotes have followed its last move."""
        if not self._with_traders(stock):
            return
        if stock.swept >= len(stock.lines):
            stock.swept = 0
            if not stock.is_fed:
                await self._floor.apply(*primary_market(stock.underlying.symbol, stock.moved()))
        stock.swept += most
        await self._floor.quote(stock.lines[stock.swept - most : stock.swept])
