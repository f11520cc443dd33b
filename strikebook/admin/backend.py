"""The exchange as a route's handler sees it."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager

from msgspec import Struct

from strikebook import calendar
from strikebook.admin.chains import Chains
from strikebook.config import Settings
from strikebook.engine.commands import UnknownNameError
from strikebook.gateway.reports.ports import session_of
from strikebook.gateway.session.session import Session
from strikebook.journal.interface import Journal
from strikebook.venue.pump import Pump
from strikebook.venue.records import Input
from strikebook.venue.roster import Roster


class Done(Struct):
    """The venue's time at which a change was made."""

    time: str


class Backend:
    """A reset or a takeover replaces it, with its pump."""

    # Its owner sets these, unless it is a standby.
    roster: Roster
    reset: Callable[[], Awaitable["Backend"]]

    def __init__(self, pump: Pump, journal: Journal, settings: Settings) -> None:
        self.settings = settings
        self.data_dir = settings.venue.data_dir
        self.chains = Chains()
        self.pump = pump
        self.journal = journal
        self.venue = pump.venue
        self.market = pump.venue.sequencer.market

    def apply(self, command: Input) -> Done:
        """Sequence and journal a command, or raise CommandError having done neither."""
        with self.changing():
            self.venue.apply(command)
        return Done(self.stamped_time())

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Give what happens within its time, and then journal it."""
        self.pump.stamp()
        try:
            yield
        finally:
            self.pump.flush()  # The stamp may have fired timers, even if the command is refused.

    def stamp(self) -> None:
        """Bring the market to the present, firing its timers."""
        self.pump.stamp()

    async def settled(self) -> None:
        """Return once all that an answer may reflect is durable."""
        await self.pump.sent()

    def record_number(self) -> int:
        """Return the number of the record that the market's state follows."""
        self.pump.flush()
        return self.journal.last_number()

    def session_named(self, comp_id: str) -> Session:
        if comp_id != session_of(self.market.port_named(comp_id)):
            raise UnknownNameError(f"{comp_id!r} names one of a session's MPIDs, not a session")
        return self.venue.gateway.sessions[comp_id]

    def now_ns(self) -> int:
        return self.pump.clock.now()

    def confirm_step(self) -> None:
        self.pump.clock.confirm_step()
        self.pump.record_clock()

    def stamped_time(self) -> str:
        return calendar.to_eastern(self.venue.venue_ns).isoformat()
