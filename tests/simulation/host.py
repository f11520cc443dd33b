"""The real core, pump, journal and snapshots, on a disk that lags and a machine that crashes."""

import os

from simulation import disk
from simulation.listing import COMP_ID, START_NS
from strikebook.config.schema import ClockSettings, Settings
from strikebook.engine.commands import CommandError
from strikebook.engine.prices import SECOND
from strikebook.engine.snapshots.digest import state_hash
from strikebook.gateway.session.hooks import Authenticator
from strikebook.journal import folder, snapshots, writer
from strikebook.journal.interface import DamageError
from strikebook.journal.resend import ResendStores
from strikebook.server.startup import start_clock
from strikebook.server.wall import WatchedMachine
from strikebook.venue import snapshot
from strikebook.venue.lines import Lines
from strikebook.venue.memory import dismantle
from strikebook.venue.pump import Playback, Pump
from strikebook.venue.recovery import recover
from strikebook.venue.venue import Venue

_SETTINGS = Settings(clock=ClockSettings(mode="shifted"))


class Machine(WatchedMachine):
    """`true_ns` is the time by the clients' clocks, and this machine's is `error_ns` from it."""

    true_ns = START_NS
    error_ns = 0
    uptime_ns = 0

    def wall_ns(self):
        return self.true_ns + self.error_ns

    def steady_ns(self):
        return self.uptime_ns


class Host:
    """`on_record` and `on_datagrams` hear, once each and in order, all that became durable."""

    def __init__(self, path, chance, tally, on_record, on_datagrams):
        self.chance, self.tally = chance, tally
        self.on_record, self.on_datagrams = on_record, on_datagrams
        self.path, self.machine = path, Machine(path)
        self.journal_path, self.resend_path = path / folder.JOURNAL, path / folder.RESEND
        self.resend_path.mkdir()
        self._stores = []
        self._synced_through = 0
        self._synced_sizes = {}
        self._other_events = 0
        self._waiting = []
        self._old_mark = b""
        self._boot()

    @property
    def venue_ns(self):
        return self.pump.clock.now()

    def events(self):
        return self._other_events + self.venue.gateway.counters.messages_in

    def found(self, commands):
        self.venue.found(START_NS, START_NS)
        for command in commands:
            self.venue.apply(command)
        self.stamp()
        self.flush()
        self.sync()

    def pass_time(self, step_ns):
        self.machine.true_ns += step_ns
        self.machine.uptime_ns += step_ns
        self.stamp()

    def stamp(self):
        """Give the core the time, and let it catch up with its timers."""
        self.pump.stamp()
        assert self.venue.wall_ns == self.machine.true_ns, "a step of the wall clock was followed"
        for _ in range(10_000):
            if not self.venue.is_behind(self.venue.venue_ns):
                return
            if self.venue.roll.waits():
                self.flush()
                self.sync()
            self.pump.stamp()
        self.flush()  # It raises whatever has stopped the core.
        raise AssertionError("the timers never catch up")

    def flush(self):
        self._waiting = list(self.pump.waiting)  # A pump that fails forgets them.
        self.pump.flush()
        self._waiting = list(self.pump.waiting)

    def move_clock(self, venue_ns):
        self._other_events += 1
        self.pump.move_clock(venue_ns)
        self.stamp()

    def confirm_step(self):
        """The machine's clock was right after all."""
        machine = self.machine
        machine.true_ns, machine.error_ns = machine.wall_ns(), 0
        self.pump.clock.confirm_step()
        self.pump.record_clock()
        self.stamp()

    def apply(self, command):
        self._other_events += 1
        try:
            self.venue.apply(command)
        except CommandError:
            self.tally["refused commands"] += 1
        else:
            self.tally[type(command).__name__] += 1
        self.stamp()

    def sync(self, count=None):
        """Make the oldest unsynced records durable, or all of them."""
        unsynced = self.journal.unsynced
        count = len(unsynced) if count is None else count
        for _ in range(count):
            self.on_record(unsynced.popleft()[0])
        self.journal.on_durable(count)

    def sync_unnoticed(self):
        """All that is written reaches the disk, but the pump is not told."""
        self.flush()
        self._synced_through = self.journal.last_number()

    def draft_snapshot(self):
        self.flush()
        parts, paths = list(snapshot.save(self.venue)), self.venue.stores.paths()
        self.journal.draft_snapshot(parts, paths)
        self._synced_through = self.journal.last_number()
        self._synced_sizes |= {path: path.stat().st_size for path in paths if path.exists()}
        return parts

    def keep_snapshot(self):
        self.sync()
        self.venue.stores.remove_before(self.journal.keep_snapshot(self._synced_through))
        self._old_mark = (self.path / folder.MARK).read_bytes()
        self.tally["snapshots"] += 1

    def crash(self, downtime_ns, meanwhile=None):
        """Lose power, recover, and start again as the exchange does."""
        before = None  # One that has failed holds a batch that its journal lacks.
        if not self.pump.stopped:
            self.flush()
            before = state_hash(self.market)
        written, now_ns = self.journal.last_number(), self.venue_ns
        waiting = [batch for batch in self._waiting if batch.record]
        self._other_events = self.events()
        self.journal.lose_power(self.chance, self._synced_through)
        self.close()
        self._damage_files()
        if meanwhile is not None:
            meanwhile(written - len(waiting))
        if self._old_mark and self.chance.roll() < 0.3:  # It is never synced.
            (self.path / folder.MARK).write_bytes(self._old_mark)
        self._boot()
        assert self.venue_ns < now_ns + 60 * SECOND, "a restart has moved the clock on"
        lost = written - self.journal.last_number()
        assert 0 <= lost <= len(waiting), "a durable record was lost"
        assert lost or before in (None, state_hash(self.market)), "recovery gave another market"
        for batch in waiting[: len(waiting) - lost]:  # A subscriber would ask for these.
            self.on_record(batch.record)
            self.on_datagrams(batch.datagrams)
        self.tally.update({"crashes": 1, "records torn or lost": lost})
        self.venue.end_lost_connections(self.pump.clock.wall_ns())
        self.move_clock(now_ns)
        self.pass_time(downtime_ns)
        self.flush()

    def lose_segments(self, durable):
        """While it is down. A start must name one of them, unless it needs none."""
        paths = sorted(self.journal_path.glob("*" + writer.SUFFIX))
        paths = self.chance.pick((paths[-1:], paths[-2:], [self.chance.pick(paths)], paths))
        with disk.lost(paths, emptied=self.chance.roll() < 0.3):
            try:
                assert self._try_to_recover() >= durable, "a start did not miss a lost segment"
            except DamageError as error:
                # If the newest snapshot is spoilt as well, that is what has failed first.
                names, text = [*(path.name for path in paths), ".snapshot is damaged"], str(error)
                assert any(name in text for name in names), f"no file is named: {text}"
                self.tally["starts refused for a lost segment"] += 1

    def recover_on_a_full_disk(self, durable):
        with disk.full("resend", 0), disk.may_refuse("resend"):
            assert self._try_to_recover() >= durable, "a durable record was lost"

    def close(self):
        self.pump.stop()
        self.journal.close()
        dismantle(self.market)
        self._close_stores()

    def _try_to_recover(self):
        journal = disk.LaggingJournal(self.path)
        try:
            recover(journal, self._new_venue)
        finally:
            self._close_stores()
        return journal.last_number()

    def _close_stores(self):
        while self._stores:
            self._stores.pop().close()

    def _damage_files(self):
        """Cut the resend files short of what no snapshot has synced, and maybe spoil a snapshot."""
        for path in sorted(self.resend_path.iterdir()):
            synced = self._synced_sizes.get(path, 0)
            os.truncate(path, self.chance.between(synced, path.stat().st_size))
        kept = sorted(self.journal_path.glob("*" + snapshots.SUFFIX))
        if len(kept) > 1 and self.chance.roll() < 0.2:
            data = bytearray(kept[-1].read_bytes())
            data[self.chance.between(len(writer.FILE_HEADER), len(data) - 2) // 2 + 6] ^= 0x40
            kept[-1].write_bytes(data)

    def _boot(self):
        self.journal = disk.LaggingJournal(self.path)
        recovery = recover(self.journal, self._new_venue)
        for number in recovery.damaged:
            self.journal.discard_snapshot(number)
            self.tally["snapshots passed over"] += 1
        self.venue = recovery.venue or self._new_venue(COMP_ID)
        self.market = self.venue.sequencer.market
        clock = start_clock(_SETTINGS, self.venue, self.machine.guarded_wall())
        lines = Tapped(self.on_datagrams)
        self.pump = Pump(self.venue, clock, self.journal, lines, Playback(), None, _raise)
        self.pump.start()

    def _new_venue(self, comp_id):
        self._stores.append(ResendStores(self.resend_path))
        return Venue(comp_id, self._stores[-1], Authenticator())


class Tapped(Lines):
    def __init__(self, on_datagrams):
        super().__init__([], [])
        self.on_datagrams = on_datagrams

    def publish(self, datagrams):
        self.on_datagrams(datagrams)


def _raise(error):
    raise error
