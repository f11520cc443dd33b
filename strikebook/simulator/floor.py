"""The traders at work, and the quotes that they and the away markets keep in each series."""

import asyncio
from collections.abc import Callable, Sequence
from typing import Final

import structlog

from strikebook.client.flow import MIDDLE
from strikebook.config import Settings
from strikebook.engine.commands import AwayQuote, Command, CommandError
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.prices import CENT, DOLLAR
from strikebook.simulator.participants import Customer, MarketMaker, Trader
from strikebook.simulator.quoting import NO_QUOTE, TwoPrices, crosses
from strikebook.simulator.stocks import Line
from strikebook.venue.pump import Pump, StoppedError

_AWAY_SIZE: Final = 100
_LINES_AT_ONCE: Final = 80  # Between two turns of the event loop.
_ENTRIES_A_MESSAGE: Final = 40  # They fit the smallest `max_message_bytes`.
_EMPTY_BOOK: Final = (MIDDLE - 10 * CENT, MIDDLE + 10 * CENT)
_WIDE: Final = (DOLLAR, 2 * DOLLAR)
_WIDE_OPENING: Final = (145 * CENT, 155 * CENT)  # It needs a Legal Width Quote to open.
log = structlog.get_logger()


class Floor:
    """One thing happens at a time, and is finished before the next: that makes runs repeat."""

    def __init__(
        self,
        pump: Pump,
        settings: Settings,
        makers: list[MarketMaker],
        customers: list[Customer],
        is_fed: Callable[[Series], bool],
    ) -> None:
        """`is_fed` says whether inbound data gives a series' away quotes."""
        self.makers = makers
        self.customers = customers
        self.traders: list[Trader] = [*makers, *customers]
        self.market = pump.venue.sequencer.market
        self._ports = {trader.port for trader in self.traders}
        self.added_classes = pump.venue.added_classes
        self._pump = pump
        self._chosen = settings.simulator
        self._is_fed = is_fed
        self._at_once = min(_ENTRIES_A_MESSAGE, settings.gateway.max_group_entries)

    async def log_on(self) -> bool:
        """Connect each trader that is not, as on a new day. Return whether there was one."""
        sessions = self._pump.venue.gateway.sessions
        away = [one for one in self.traders if not (one.session and sessions[one.name].logged_on)]
        for trader in away:
            await trader.log_on()
        return any(trader.session for trader in away)

    async def apply(self, *commands: Command) -> None:
        if not commands:
            return
        self._pump.stamp()
        for command in commands:
            try:
                self._pump.venue.apply(command)
            except CommandError as error:  # A running clock may have expired a series meanwhile.
                log.debug("simulated_data_refused", cause=str(error))
        self._pump.flush()
        await self._pump.released()
        await self.settle()

    async def finish(self, trader: Trader) -> None:
        await trader.barrier()
        await self.settle()

    async def settle(self) -> None:
        """Let the timers that are due fire, such as the steps of an opening."""
        pump, venue = self._pump, self._pump.venue
        until_ns = venue.venue_ns
        while not pump.stopped and venue.next_due() <= until_ns:
            await asyncio.sleep(0)
            pump.stamp()
            pump.flush()
        if pump.stopped:
            raise StoppedError("the exchange has stopped")

    def users_sides(self, series: Series) -> list[int]:
        """Return the sides on which a user is first in line at the NBBO."""
        if series.phase is not Phase.CONTINUOUS or series.symbol in self._chosen.collar_walks:
            return []
        return [
            book.side
            for book in (series.bids, series.offers)
            if (best := book.shown_best) is not None
            and best.first is not None
            and best.first.port not in self._ports
            and best.price == book.national()
        ]

    async def quote(self, lines: Sequence[Line]) -> None:
        """Bring the quotes in these series, which are of one stock, to where they should be."""
        for first in range(0, len(lines), _LINES_AT_ONCE):
            await self._quote_some(lines[first : first + _LINES_AT_ONCE])
            await asyncio.sleep(0)

    async def _quote_some(self, lines: Sequence[Line]) -> None:
        away: list[AwayQuote] = []
        pulled: list[list[tuple[Series, TwoPrices]]] = [[] for _ in self.makers]
        quoted: list[list[tuple[Series, TwoPrices]]] = [[] for _ in self.makers]
        for line in lines:
            series = line.series
            if series.phase is Phase.CLOSED:
                continue
            shown = series.bids.away_price, series.offers.away_price
            if self._is_fed(series) or any(
                0 != now != was for now, was in zip(shown, line.away, strict=True)
            ):
                line.follows = True
            *wanted, wanted_away = self._wanted(line, shown)
            if not line.follows and wanted_away != shown:
                line.away = bid, offer = wanted_away
                away.append(AwayQuote(series.symbol, bid, _AWAY_SIZE, offer, _AWAY_SIZE))
            for number, new in enumerate(wanted):
                if new != (old := self.makers[number].quoted(series)):
                    quoted[number].append((series, new))
                    if any(crosses(each, old) for each in (*wanted, wanted_away)):
                        pulled[number].append((series, NO_QUOTE))  # Lest makers trade together.
        await self._send(pulled)
        await self.apply(*away)
        await self._send(quoted)
        for line in lines:
            line.inputs, line.phase = line.series.inputs, line.series.phase
            if self.users_sides(line.series):
                line.board.tempting[line] = None

    async def _send(self, changes: list[list[tuple[Series, TwoPrices]]]) -> None:
        for maker, own in zip(self.makers, changes, strict=True):
            maker.quote(own, self._at_once)
            await self.finish(maker)

    def _wanted(self, line: Line, shown: TwoPrices) -> list[TwoPrices]:
        """Return each maker's quote and then the away markets', each a cent wider than the last."""
        series, board = line.series, line.board
        if series.option_class.root in self._chosen.empty_books:
            return [_EMPTY_BOOK]
        if series.symbol in self._chosen.collar_walks:
            return [_WIDE, _WIDE, NO_QUOTE if series.phase is Phase.CONTINUOUS else _WIDE_OPENING]
        ceiling = board.stock.price if series.is_call else series.strike
        if line.follows and shown != NO_QUOTE:
            joined = (board.quoter.following(series, by, ceiling) for by in (0, CENT))
            least = line.lowest_sale()  # The away market may know another price for the stock.
            return [*((bid, offer if offer >= least else 0) for bid, offer in joined), shown]
        value, edge = line.value(), board.surface.half_spreads.get(series.symbol)
        return [board.quoter.around(value, edge, by, ceiling) for by in (0, CENT, 2 * CENT)]
