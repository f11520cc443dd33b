"""Auctions that the makers answer, and the halts, auctions and walks that settings ask for."""

from collections.abc import Callable, Iterator, Mapping
from typing import Final

from strikebook.client.requests import Leg
from strikebook.config.simulator import SimulatorSettings
from strikebook.engine.commands import HaltUnderlying, ResumeUnderlying
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.prices import BUY, CENT, SELL
from strikebook.simulator.floor import Floor
from strikebook.simulator.stocks import Board, Line

# In turns after the open: the first, and how many lie between one and the next.
_SPREAD: Final = (1, 10)
_CUBE: Final = (5, 30)
_COA: Final = (6, 40)
_HALT: Final = (7, 120)
_RESUME: Final = (12, 120)
_WALK: Final = (15, 60)

_Legs = list[tuple[Series, int, int]]  # Each with its side and its ratio.


class Events:
    def __init__(
        self,
        floor: Floor,
        boards: Mapping[str, Board],
        chosen: SimulatorSettings,
        say: Callable[[str], None],
    ) -> None:
        self._floor = floor
        self._market = floor.market
        self._boards = boards
        self._chosen = chosen
        self._say = say
        self._turn = 0
        self._answered = floor.market.last_auction_id

    def has_new_auction(self) -> bool:
        return self._market.last_auction_id != self._answered

    async def answer_auctions(self) -> None:
        """The makers use only what an auction's RFR tells everyone."""
        if not self.has_new_auction():
            return
        answered, self._answered = self._answered, self._market.last_auction_id
        for maker in self._floor.makers:
            for board in self._boards.values():
                for line in board.traded:
                    cube = line.series.exposure()
                    if cube is not None and cube.auction_id > answered:
                        maker.respond(cube)
            for book in self._market.strategies.values():
                strategy = book.strategy
                if strategy is None or strategy.coa is None or strategy.shares:
                    continue
                coa, legs = strategy.coa, [(at.series, at.side, at.ratio) for at in strategy.legs]
                if coa.auction_id > answered and (value := self._value(legs)) is not None:
                    maker.respond_to_coa(coa.auction_id, _named(legs), -coa.order.side, value)
            await self._floor.finish(maker)

    async def stage(self, turn: int) -> None:
        """Do what falls due this many turns after the open."""
        chosen, floor, self._turn = self._chosen, self._floor, turn
        first, second = floor.customers
        for board in self._due(_HALT, chosen.halts):
            symbol = board.stock.underlying.symbol
            self._say(f"{symbol} is halted on its primary market, so its options halt too.")
            await floor.apply(HaltUnderlying(symbol))
        for board in self._due(_RESUME, chosen.halts):
            symbol = board.stock.underlying.symbol
            self._say(f"{symbol} resumes, and its options reopen with a Trading Halt Auction.")
            await floor.apply(ResumeUnderlying(symbol))
        for board in self._due(_CUBE, chosen.cubes):
            if (series := board.featured.series).phase is Phase.CONTINUOUS:
                root = board.option_class.root
                self._say(f"{root}: a CUBE Auction, in which market makers answer the RFR.")
                first.start_cube(series)
        for board in self._due(_COA, chosen.spreads):
            if (legs := _vertical(board)) and (value := self._value(legs)) is not None:
                self._say(f"{board.option_class.root}: a Complex Order Auction for a call spread.")
                first.start_coa(_named(legs), value)
        await floor.finish(first)
        for board in self._due(_SPREAD, chosen.spreads):
            if (legs := _vertical(board)) and (value := self._value(legs)) is not None:
                first.trade_spread(_named(legs), BUY, value, "day")
                await floor.finish(first)
                second.trade_spread(_named(legs), SELL, value, "ioc")
                await floor.finish(second)
        for symbol in chosen.collar_walks if self._is_due(_WALK) else ():
            wide = self._market.series.get(symbol.encode())
            if wide is not None and wide.phase is Phase.CONTINUOUS:
                root = wide.option_class.root
                self._say(f"{root}: a Market Order walks a wide market, one collar a second.")
                second.buy_at_market(wide)
        await floor.finish(second)

    def _is_due(self, timing: tuple[int, int]) -> bool:
        return self._turn % timing[1] == timing[0]

    def _due(self, timing: tuple[int, int], roots: list[str]) -> Iterator[Board]:
        if self._is_due(timing):
            yield from (self._boards[root] for root in roots if root in self._boards)

    def _value(self, legs: _Legs) -> int | None:
        """Return a strategy's value in whole cents, or None unless its legs are open and ours."""
        total = 0
        for series, side, ratio in legs:
            board = self._boards.get(series.option_class.root)
            line = next((at for at in board.traded if at.series is series), None) if board else None
            if line is None or series.phase is not Phase.CONTINUOUS:
                return None
            total += side * ratio * _worth(line)
        return round(total / CENT) * CENT


def _worth(line: Line) -> int:
    bid, offer = line.series.bids.away_price, line.series.offers.away_price
    return (bid + offer) // 2 if line.follows and offer else line.value()


def _vertical(board: Board) -> _Legs:
    """Return the spread from the featured strike to the next one up, if there is one."""
    low = board.featured.series
    for line in board.traded:
        high = line.series
        is_alike = (high.expiration, high.is_call) == (low.expiration, low.is_call)
        if is_alike and high.strike > low.strike:
            return [(low, BUY, 1), (high, SELL, 1)]
    return []


def _named(legs: _Legs) -> list[Leg]:
    return [Leg(series.symbol, side, ratio) for series, side, ratio in legs]
