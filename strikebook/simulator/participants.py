"""The simulated traders. They send through the FIX port like any other client."""

import contextlib
import itertools
import random
from collections.abc import Sequence
from typing import Final

import structlog

from strikebook.client import reports, requests
from strikebook.client.account import Account
from strikebook.client.initiator import Initiator, connect
from strikebook.client.requests import Leg
from strikebook.client.wire import ClientError, Field, Received
from strikebook.engine import reasons
from strikebook.engine.model.participants import Port
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.model.watch import Exposure
from strikebook.engine.prices import BUY, CENT, SELL
from strikebook.gateway.codec import tags
from strikebook.simulator.quoting import NO_QUOTE, TwoPrices
from strikebook.simulator.stocks import Board, Line

_MOST_RESTING: Final = 30
_TAKE_CHANCE: Final = 0.05  # With two customers, a user waits about ten turns.
_MOST_WARNINGS: Final = 100
_AUCTION_OVER: Final = f"R{reasons.NO_AUCTION.code}"
log = structlog.get_logger()


class Trader:
    """It reads its open orders and quotes from its port, and so has nothing to recover."""

    def __init__(self, account: Account, port: Port, seed: str, run: str) -> None:
        """`run` sets its identifiers apart from those of earlier starts."""
        self.name = account.comp_id
        self.port = port
        self.session: Initiator | None = None
        self._account = account
        self._connection = contextlib.AsyncExitStack()
        self._random = random.Random(f"{seed} {self.name}")
        self._ids = (f"{self.name}-{run}-{number}" for number in itertools.count(1))
        self._warned: set[str] = set()
        self._has_sent = False

    async def log_on(self) -> None:
        await self.log_out()
        try:
            session = connect(self._account, self._hear)
            self.session = await self._connection.enter_async_context(session)
        except ClientError as error:  # The next turn tries again.
            self._warn("simulated_logon_failed", str(error))

    async def log_out(self) -> None:
        self.session = None
        with contextlib.suppress(ClientError):
            await self._connection.aclose()

    async def barrier(self) -> None:
        """Wait for the answers so far, or find that the session has been ended."""
        has_sent, self._has_sent = self._has_sent, False
        if has_sent and self.session is not None:
            try:
                await self.session.barrier()
            except ClientError:
                await self.log_out()

    def _send(self, kind: str, fields: list[Field]) -> None:
        self._has_sent = True
        if self.session is not None:
            with contextlib.suppress(ClientError):  # The next barrier finds that it has ended.
                self.session.send(kind, fields)

    def _hear(self, message: Received) -> None:
        # A cancel may lose the race with a fill, and a response with its auction's end.
        lost_race = message[tags.MSG_TYPE] == "9" or message[tags.TEXT].startswith(_AUCTION_OVER)
        if reports.is_refusal(message) and not lost_race:
            self._warn("simulated_request_refused", reports.cause(message))

    def _warn(self, event: str, why: str) -> None:
        """The operator's halt or kill switch refuses a trader again and again."""
        if why not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(why)
            log.warning(event, trader=self.name, why=why)


class MarketMaker(Trader):
    def quoted(self, series: Series) -> TwoPrices:
        quote = self.port.quotes.get(series.index)
        if quote is None:
            return NO_QUOTE
        bid, offer = quote.open_side(BUY), quote.open_side(SELL)
        return bid.limit if bid else 0, offer.limit if offer else 0

    def quote(self, changes: Sequence[tuple[Series, TwoPrices]], at_once: int) -> None:
        """Send MassQuotes of at most `at_once` entries. The series are of one underlying."""
        entries = []
        for series, (bid, offer) in changes:
            size = self._random.randrange(20, 101, 10)
            sizes = size if bid else 0, size if offer else 0
            entries.append(requests.TwoSided(series.symbol, bid, sizes[0], offer, sizes[1]))
        for first in range(0, len(entries), at_once):
            root = changes[first][0].option_class.root
            some = entries[first : first + at_once]
            self._send("i", requests.mass_quote(next(self._ids), root, some))

    def respond(self, cube: Exposure) -> None:
        """Answer an RFR with a GTX Order, a cent or two better than the initiating price."""
        side, symbol = -cube.order.side, cube.order.series.symbol
        price = max(cube.initiating_price + side * self._random.randint(1, 2) * CENT, CENT)
        size = self._random.randint(5, 15)
        fields = requests.order(next(self._ids), symbol, side, size, price, "gtx")
        self._send("D", [*fields, (tags.AUCTION_ID, cube.auction_id)])

    def respond_to_coa(self, auction_id: int, legs: list[Leg], side: int, value: int) -> None:
        """A COA's RFR has no price, so answer at the strategy's value or a cent from it."""
        price = value - side * self._random.randint(0, 1) * CENT
        size = self._random.randint(10, 15)
        fields = requests.complex_order(next(self._ids), legs, side, size, price, "gtx")
        self._send("AB", [(tags.AUCTION_ID, auction_id), *fields])


class Customer(Trader):
    """Takes liquidity, or joins the market with an order that it cancels in time."""

    def join_auction(self, board: Board, side: int) -> None:
        """Send Limit-on-Open Orders at the value, so that two customers' orders pair off."""
        grid = board.option_class.grid
        for line in dict.fromkeys((board.featured, self._random.choice(board.popular))):
            if line.series.phase in (Phase.PRE_OPEN, Phase.HALTED) and not line.follows:
                value = min(max(line.value(), grid.lowest), grid.highest)
                price = grid.round_up(value) if side == BUY else grid.round_down(value)
                if price >= line.lowest_sale():
                    self._order(line.series, side, self._random.randint(5, 40), price, "opening")

    def trade(self, board: Board) -> None:
        line = self._pick(board)
        series = line.series
        may_sell = series.bids.national() > line.lowest_sale()
        side = self._random.choice((BUY, SELL)) if may_sell else BUY
        near, far = series.side(side).national(), series.contra(side).national()
        if series.phase is not Phase.CONTINUOUS or not far:
            return
        quantity, style = self._random.randint(1, 15), self._random.random()
        if style < 0.2 and not series.option_class.underlying.limit_state:
            self._order(series, side, quantity, None, "day")
        elif style < 0.6 or not near:
            self._order(series, side, quantity, far, "ioc")
        else:
            self._order(series, side, quantity, near, "day")

    def consider(self, line: Line, side: int) -> None:
        """Now and then, take the best price on the other side."""
        price = line.series.contra(side).national()
        if self._random.random() < _TAKE_CHANCE and (side == BUY or price > line.lowest_sale()):
            self._order(line.series, side, self._random.randint(1, 15), price, "ioc")

    def cancel_oldest(self) -> None:
        orders = self.port.orders
        for client_id in itertools.islice(orders, max(len(orders) - _MOST_RESTING, 0)):
            self._send("F", requests.cancel(next(self._ids), client_id.decode()))

    def start_cube(self, series: Series) -> None:
        """Seek a better price than the quotes', with the broker's guarantee of a fill."""
        side = self._random.choice((BUY, SELL)) if series.bids.national() else BUY
        terms = side, self._random.randrange(50, 101, 10), series.contra(side).national()
        contra = requests.Contra(auto_match=True)
        self._send("s", requests.cube(next(self._ids), series.symbol, *terms, contra))

    def trade_spread(self, legs: list[Leg], side: int, value: int, time_in_force: str) -> None:
        """Bid or offer at the value, so that two customers' orders pair off."""
        fields = requests.complex_order(next(self._ids), legs, side, 5, value, time_in_force)
        self._send("AB", fields)

    def start_coa(self, legs: list[Leg], value: int) -> None:
        side = self._random.choice((BUY, SELL))
        fields = requests.complex_order(next(self._ids), legs, side, 20, value + side * 3 * CENT)
        self._send("AB", [(tags.EXTENDED_EXEC_INST, "C"), *fields])

    def buy_at_market(self, series: Series) -> None:
        self._order(series, BUY, 5, None, "day")

    def _pick(self, board: Board) -> Line:
        """Choose a series, most often near the money."""
        roll = self._random.random()
        if roll < 0.2:
            return board.featured
        return self._random.choice(board.popular if roll < 0.8 else board.traded)

    def _order(
        self, series: Series, side: int, quantity: int, price: int | None, time_in_force: str
    ) -> None:
        terms = series.symbol, side, quantity, price, time_in_force
        self._send("D", requests.order(next(self._ids), *terms))
