"""The exchange as a route's handler sees it."""

from time import time_ns

from msgspec import Struct

from strikebook import calendar
from strikebook.venue.pump import Pump
from strikebook.venue.records import Input


class Done(Struct):
    """The venue's time at which a change was made."""

    time: str


class Venue:
    def __init__(self, pump: Pump) -> None:
        self.pump = pump
        self.core = pump.core
        self.market = pump.core.sequencer.market

    def apply(self, command: Input) -> Done:
        """Sequence and journal a command, or raise CommandError having done neither."""
        self.pump.stamp()
        try:
            self.core.apply(command)
        finally:
            self.pump.flush()  # The stamp may have fired timers, even if the command is refused.
        return Done(self.stamped_time())

    def now_ns(self) -> int:
        return self.pump.clock.read(time_ns())

    def stamped_time(self) -> str:
        return calendar.to_eastern(self.core.venue_ns).isoformat()
