"""Takes the market from day to day, in bounded steps, and resets the sessions at 01:30."""

from typing import Final

import structlog

from strikebook import calendar
from strikebook.engine.commands import ScheduleDay
from strikebook.engine.prices import SECOND
from strikebook.engine.sequencer import STEPS_AT_ONCE, Sequencer
from strikebook.gateway.pillar.membership import Members
from strikebook.gateway.session.gateway import Gateway
from strikebook.journal.batch import BatchWriter
from strikebook.journal.resend import ResendStores
from strikebook.venue import records
from strikebook.venue.carrying import REPORTS_AT_ONCE, Carry

LOGOUT_TEXT: Final = "A new trading day begins: sequence numbers reset to 1"
_FEWEST_DAYS: Final = 3  # Scheduled, while the clock is further on.
_SCHEDULED_AT_ONCE_NS: Final = 14 * 86_400 * SECOND
log: Final = structlog.get_logger()


class DayRoll:
    """The market stops just short of each day's start, until it may go on.

    A jump over several days resets the sessions once, at the last. They are logged out first, so
    that it is known what each has had the chance to read.
    """

    def __init__(
        self,
        sequencer: Sequencer,
        gateway: Gateway,
        stores: ResendStores,
        writer: BatchWriter,
        members: Members,
    ) -> None:
        self.pending = False  # The start of a day lies between the market and the stamped time.
        # The pump sets these.
        self.clock_ns = 0  # Beyond the stamped time, while inbound files catch up.
        self.journal_is_behind = False
        self.batch_has_day = False
        self.closures = calendar.NO_CLOSURES  # From the settings. The journal holds their effect.
        self._sequencer = sequencer
        self._market = sequencer.market
        self._gateway = gateway
        self._stores = stores
        self._writer = writer
        self._members = members
        self._stamp = (0, 0)
        self._stopped_short = False
        self._resetting = False
        self._carries: dict[int, Carry] = {}

    def waits(self) -> bool:
        """Say whether the next step must wait for the journal or for clients."""
        if not self._stopped_short:
            return False
        if self._resetting:
            return not self._gateway.has_let_go()
        return self.journal_is_behind or self.batch_has_day or self._gateway.has_slow_reader()

    def advance(self, wall_ns: int, venue_ns: int) -> None:
        """Record a time, and fire a few of the timers that are due by then."""
        market, self._stamp = self._market, (wall_ns, venue_ns)
        if venue_ns >= market.scheduled_until and len(market.days) < _FEWEST_DAYS:
            self._schedule(venue_ns)
        day = self._next_day(venue_ns)
        self._go(day.start_ns - 1 if day else venue_ns)
        self._stopped_short = day is not None and self._sequencer.next_due() >= day.start_ns
        if day and self._stopped_short and self._may_begin(day, venue_ns):
            self._stopped_short = False
            day = self._next_day(venue_ns, day.start_ns)
            self._go(day.start_ns - 1 if day else venue_ns)
        self.pending = day is not None

    def _next_day(self, venue_ns: int, after_ns: int = 0) -> ScheduleDay | None:
        after_ns = max(after_ns, self._market.now)
        return next((day for day in self._market.days if after_ns < day.start_ns <= venue_ns), None)

    def _go(self, until_ns: int) -> None:
        self._writer.step(*self._stamp, until_ns)
        self._sequencer.advance(until_ns, STEPS_AT_ONCE)

    def _schedule(self, venue_ns: int) -> None:
        """Tell the core of the next trading days that the clock has reached, and of one more."""
        self._go(self._market.now)
        last_ns = self._market.scheduled_until
        until_ns = min(venue_ns, (last_ns or venue_ns) + _SCHEDULED_AT_ONCE_NS)
        late = any(option_class.late_close for option_class in self._market.classes.values())
        for day in calendar.days_to_schedule(last_ns, until_ns, self.closures, late=late):
            self._writer.command(records.encode(day))
            self._sequencer.apply(day)

    def _may_begin(self, day: ScheduleDay, venue_ns: int) -> bool:
        if not self._resetting:
            (following,) = calendar.days_to_schedule(day.close_ns, day.close_ns, self.closures)
            if following.start_ns <= max(venue_ns, self.clock_ns):
                if self.waits():
                    return False
                self.batch_has_day = True
                return True
            self._resetting = True
            self._gateway.set_held(True)
            for session in self._gateway.sessions.values():
                self._gateway.drop(session, LOGOUT_TEXT)
        if self.waits() or not self._carry_some():
            return False
        self._reset()
        return True

    def _carry_some(self) -> bool:
        """Return whether every unread report has now been copied."""
        room = REPORTS_AT_ONCE
        for session in self._gateway.sessions.values():
            if session.next_in == 1 and session.next_out == 1:
                self._carries.pop(session.index, None)
                continue
            carry = self._carries.get(session.index)
            if carry is None or not carry.is_current():
                carry = Carry(session, self._stores, session.first_unread)
                self._carries[session.index] = carry
            room -= carry.copy(room)
            if room == 0:
                return False
        return True

    def _reset(self) -> None:
        for name, membership in self._members.by_name.items():
            membership.client.session.lock_out.clear()
            if membership.chosen:
                self._writer.command(records.encode(records.ChooseRawData(name, b"")))
                membership.choose(b"")
        self._writer.numbers_implied = True
        for session in self._gateway.sessions.values():
            if carry := self._carries.pop(session.index, None):
                self._writer.new_day(session.index, carry.first, carry.count)
                carry.finish()
                cause = "new trading day"
                log.info("numbers_reset", session=session.comp_id, cause=cause, carried=carry.count)
        self._writer.numbers_implied = self._resetting = False
        self._gateway.set_held(False)
