"""`clock.skip_closed_hours`: a shifted clock on which nights, weekends and holidays take no time.

Venue time is a function of the wall time that has passed, so a restarted exchange, its standby
and its partitions all arrive at the same moment without consulting one another.
"""

import asyncio
from typing import Final

import structlog

from strikebook import calendar
from strikebook.config import Settings
from strikebook.config.partitions.narrowing import closes_late
from strikebook.engine.model.market import Market
from strikebook.engine.parameters import LATE_CLOSE_NS
from strikebook.engine.prices import SECOND
from strikebook.venue.memory import collect_all
from strikebook.venue.pump import Pump

LEAD_NS: Final = 5 * SECOND  # Before the open, for clients to log on again and quote.
LINGER_NS: Final = 2 * SECOND  # After the close, for them to read of it.
_LOOK_S: Final = 0.1
log = structlog.get_logger()


def run_on(
    settings: Settings, market: Market, from_ns: int, passed_ns: int = 0, *, pre_open: bool = True
) -> int:
    """Return where the clock stands `passed_ns` after `from_ns`.

    The market takes orders in the `pre_open`, so a clock that somebody has put there stays.
    """
    late = closes_late(settings) or any(each.late_close for each in market.classes.values())
    after_close_ns, closures = LINGER_NS + (LATE_CLOSE_NS if late else 0), settings.closes()
    while True:
        since_ns = from_ns - after_close_ns
        (day,) = calendar.days_to_schedule(since_ns, since_ns, closures)
        if day.close_ns >= calendar.LATEST_NS:
            return from_ns + passed_ns
        if from_ns < day.pre_open_ns or not pre_open:
            from_ns = max(from_ns, day.open_ns - LEAD_NS)
        end_ns = day.close_ns + after_close_ns
        if from_ns + passed_ns < end_ns:
            return from_ns + passed_ns
        from_ns, passed_ns = end_ns, passed_ns - (end_ns - from_ns)


class Skipper:
    """Moves a running exchange's clock over each closed stretch, as an operator might."""

    def __init__(self, settings: Settings, pump: Pump) -> None:
        self._settings, self._pump = settings, pump
        self._wall_ns = pump.clock.wall_ns()
        self._venue_ns = pump.clock.read(self._wall_ns)

    async def run(self) -> None:
        try:
            while not self._pump.stopped:
                self.look()
                await asyncio.sleep(_LOOK_S)
        except Exception as error:  # noqa: BLE001
            self._pump.fail(error)

    def look(self) -> None:
        pump, market = self._pump, self._pump.venue.sequencer.market
        wall_ns = pump.clock.wall_ns()
        now_ns = pump.clock.read(wall_ns)
        passed_ns = wall_ns - self._wall_ns
        if now_ns - self._venue_ns != passed_ns:  # It was moved, or waits for the wall.
            self._venue_ns, passed_ns = now_ns, 0
        self._wall_ns = wall_ns
        self._venue_ns = run_on(self._settings, market, self._venue_ns, passed_ns)
        if self._venue_ns > now_ns:
            log.info("closed_hours_skipped", to=calendar.to_eastern(self._venue_ns).isoformat())
            collect_all()  # The market is never closed for long enough otherwise.
            pump.clock.move_to(self._venue_ns, wall_ns)
            pump.record_clock()
            pump.flush()
