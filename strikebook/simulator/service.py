"""Runs the simulated market on the venue's clock, which waits for it unless it is running."""

import asyncio
from contextlib import suppress
from itertools import filterfalse
from typing import Final

import structlog

from strikebook.config import Address, Settings
from strikebook.engine.commands import AwayQuote
from strikebook.engine.model.series import Series
from strikebook.engine.prices import NEVER, SECOND
from strikebook.inbound.service import Inbound
from strikebook.simulator import roster
from strikebook.simulator.floor import Floor
from strikebook.simulator.market import SimulatedMarket
from strikebook.simulator.participants import Customer, MarketMaker
from strikebook.simulator.schedule import GLANCE_NS, LATE_NS, next_turn
from strikebook.venue.authenticator import Passwords
from strikebook.venue.pump import Playback, Pump, StoppedError
from strikebook.venue.roster import admission
from strikebook.venue.simulated import is_simulated

_POLL_S: Final = 0.001
log = structlog.get_logger()


class Simulator(Playback):
    """Give it to the pump in place of the inbound files, which it plays ahead of its own turns."""

    _pump: Pump
    _crew: roster.Crew
    _floor: Floor
    _simulated: SimulatedMarket

    def __init__(self, settings: Settings, files: Inbound) -> None:
        super().__init__()
        self.due_ns = files.due_ns
        self.news: asyncio.Queue[str] = asyncio.Queue(100)  # For whoever cares to tell it.
        self._settings = settings
        self._files = files
        self._next_ns = NEVER  # Venue time may not pass it.
        self._turn_ns = 0  # That of the turn under way, if there is one.
        self._is_first = True
        self._wanted = asyncio.Event()
        self._task: asyncio.Task[None] | None = None

    def enrol(self, pump: Pump, passwords: Passwords) -> None:
        """Add its sessions once the user's are known, and leave the classes that are not its."""
        self._pump, venue, settings = pump, pump.venue, self._settings
        self._crew = crew = roster.choose_crew(settings, venue, passwords)
        makers = [each.comp_id for each in crew.makers if each.comp_id in venue.admitted]
        for root, option_class in venue.sequencer.market.classes.items() if makers else ():
            named = [
                m for each in settings.classes if each.root == root for m in each.market_makers
            ]
            listing = roster.dismissing(option_class, [m for m in makers if m not in named])
            if listing is not None and not is_simulated(settings, venue.added_classes, root):
                venue.apply(listing)
                for series in filterfalse(self._is_fed, option_class.series):
                    venue.apply(AwayQuote(series.symbol, 0, 0, 0, 0))
        for session in (*crew.makers, *crew.customers) if settings.simulator.enabled else ():
            if venue.admitted.get(session.comp_id) != admission(session):
                venue.apply(admission(session))
            passwords.add(session)
        pump.flush()

    def start(self, bound: Address) -> None:
        """Begin, now that the FIX port listens."""
        pump, settings = self._pump, self._settings
        market = pump.venue.sequencer.market
        now_ns = max(pump.venue.venue_ns, market.now)
        seed = f"{settings.simulator.seed} {market.partition.number} {market.last_trade_id}"
        run = f"{market.partition.number}.{market.inputs}"
        makers, customers = (
            [
                (roster.account(settings, each, bound), market.ports[each.comp_id], seed, run)
                for each in sessions
            ]
            for sessions in self._crew
        )
        traders = [MarketMaker(*each) for each in makers], [Customer(*each) for each in customers]
        self._floor = Floor(pump, settings, *traders, self._is_fed)
        self._simulated = SimulatedMarket(
            self._floor, settings, self._files.stocks, seed, self._say
        )
        self._task = asyncio.create_task(self._run())
        self._wait_until(now_ns)
        pump.stamp()

    def follow_files(self) -> None:
        """Call it when the files have started or stopped."""
        self._wait_until(self._next_ns)

    async def stop(self) -> None:
        if self._task is not None:
            task, self._task = self._task, None
            task.cancel()
            await asyncio.wait([task])
            self._turn_ns = 0
            self._wait_until(NEVER)
            gateway = self._pump.venue.gateway
            for trader in self._floor.traders if self._pump.stopped else ():
                gateway.cut_off(gateway.sessions[trader.name])  # No Logout would be answered.
            await asyncio.gather(*(trader.log_out() for trader in self._floor.traders))

    def play(self, wall_ns: int, venue_ns: int) -> int:
        while not self._turn_ns and self._next_ns <= venue_ns and self._task is not None:
            self._plan(venue_ns)
        reached_ns = min(venue_ns, self._next_ns)
        if self._files.due_ns <= reached_ns:
            reached_ns = self._files.play(wall_ns, reached_ns)
        self._wait_until(self._next_ns)
        return reached_ns

    def _is_fed(self, series: Series) -> bool:
        """What a stream of OPRA blocks will cover is not known beforehand."""
        away = self._settings.inbound.away
        return bool(away.listen or away.capture) or series.symbol in self._files.series

    def _plan(self, clock_ns: int) -> None:
        pump = self._pump
        is_late = clock_ns - self._next_ns > LATE_NS
        at_ns = next_turn(self._next_ns, clock_ns, pump.venue.roll.closures, runs=pump.clock.runs)
        if at_ns > clock_ns:
            self._next_ns = at_ns
        elif at_ns % SECOND and not (self._is_first or self._simulated.events.has_new_auction()):
            self._next_ns = _after(at_ns)
        else:
            holds = self._is_first or is_late or not pump.clock.runs
            self._turn_ns, self._next_ns = at_ns, at_ns if holds else NEVER
            self._wanted.set()

    def _wait_until(self, next_ns: int) -> None:
        self._next_ns = next_ns
        self.due_ns = min(self._files.due_ns, next_ns)

    async def _run(self) -> None:
        try:
            while True:
                await self._wanted.wait()
                self._wanted.clear()
                await self._take_turn()
        except StoppedError:
            pass
        except Exception as error:  # noqa: BLE001
            self._pump.fail(error)

    async def _take_turn(self) -> None:
        pump, venue, at_ns = self._pump, self._pump.venue, self._turn_ns
        while min(venue.next_due(), self._files.due_ns) <= at_ns and not pump.stopped:  # noqa: ASYNC110
            await asyncio.sleep(_POLL_S if venue.roll.waits() else 0)
        pump.stamp()
        venue.record_time()
        pump.flush()
        await self._floor.settle()
        if self._is_first or at_ns % SECOND == 0:
            await self._simulated.take_turn()
        await self._simulated.events.answer_auctions()
        self._is_first, self._turn_ns = False, 0
        self._wait_until(_after(max(at_ns, venue.venue_ns)))  # A running clock has gone on.
        pump.record_clock()
        pump.flush()

    def _say(self, news: str) -> None:
        log.debug("simulated_event", news=news)
        with suppress(asyncio.QueueFull):
            self.news.put_nowait(news)


def _after(time_ns: int) -> int:
    return time_ns - time_ns % GLANCE_NS + GLANCE_NS
