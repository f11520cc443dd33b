"""The venue without I/O: it times each input, records it, carries it out and seals batches.

Replay drives the same core, gateway and feeds from the records, so it sends the same bytes.
"""

from __future__ import annotations

from typing import Final, final

import structlog
from mypy_extensions import mypyc_attr
from zlib_ng.zlib_ng import crc32

from strikebook import __version__
from strikebook.engine import reasons
from strikebook.engine.commands import CommandError
from strikebook.engine.model.order import Capacity
from strikebook.engine.model.partition import Partition
from strikebook.engine.model.series import Series
from strikebook.engine.sequencer import STEPS_AT_ONCE, Sequencer
from strikebook.feeds.publish.publisher import CHANNEL_NAMES, Publisher
from strikebook.feeds.publish.statistics import Sales
from strikebook.feeds.recovery.store import PacketStore
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.dialects import dialect_named
from strikebook.gateway.dictionary.faults import Fault
from strikebook.gateway.entry import OrderEntry
from strikebook.gateway.pillar.logons import cancelled_on_disconnect
from strikebook.gateway.pillar.membership import Membership
from strikebook.gateway.public.desk import Desk
from strikebook.gateway.public.figures import DayFigures
from strikebook.gateway.reports.clients import disconnect_command
from strikebook.gateway.reports.ports import level_of, ports_of
from strikebook.gateway.reports.router import ReportRouter
from strikebook.gateway.session import refusing
from strikebook.gateway.session.gateway import Gateway
from strikebook.gateway.session.hooks import Application, Authenticator
from strikebook.gateway.session.outbox import Output
from strikebook.gateway.session.session import Session
from strikebook.journal import batch
from strikebook.journal.batch import BatchReader, BatchWriter
from strikebook.journal.interface import DamageError, JournalError
from strikebook.journal.resend import ResendStores
from strikebook.releases import Stretch
from strikebook.venue import carrying, outcomes, quarantine, records
from strikebook.venue.doubts import Doubts
from strikebook.venue.new_day import DayRoll
from strikebook.venue.quarantine import Quarantine
from strikebook.venue.recording import BreachLog, SessionRecorder
from strikebook.venue.records import (
    AdmitSession,
    AskCancelLevel,
    AskSelfTrade,
    CancelOnDisconnect,
    CancelOrder,
    ChooseRawData,
    FailEngine,
    Found,
    Input,
    JoinPartition,
    NoteAddedClass,
    NoteLogouts,
    NotePlayed,
    NoteSettings,
    NoteThrottled,
    RejectNext,
    RepeatReport,
    RestartSession,
    SetAside,
    SwitchFeeds,
)

log: Final = structlog.get_logger()


@final
class Batch:
    """A journal record, which may be empty, and what may leave once it is durable."""

    def __init__(
        self, record: bytes, outputs: list[Output], datagrams: list[tuple[int, bytes]]
    ) -> None:
        self.record = record
        self.outputs = outputs
        self.datagrams = datagrams
        self.durable = len(record) == 0
        self.size = len(record)  # What it counts for, while it waits.
        self.messages = 0  # Taken from FIX clients, the first of them at `read_ns`.
        self.read_ns = 0


@mypyc_attr(allow_interpreted_subclasses=True)
class Witness:
    """Watches a replay. Each default does nothing."""

    def on_venue(self, venue: Venue) -> None:
        """This is the venue to be replayed, in place of any before it. It is still empty."""

    def on_stretch(self, stretch: Stretch) -> None:
        """An earlier release has replayed its part. It is this witness's to close."""
        stretch.close()

    def before_input(self, session: str, given: Input | bytes | None) -> None:
        """A session's message or a command is next, or with None a change of time."""

    def after_record(self, datagrams: list[tuple[int, bytes]]) -> None:
        """A record has been replayed, and these are its datagrams."""


@final
class Venue(Application):
    """After an unexpected exception it ignores all input, and `seal` raises that exception.

    The batch that broke it is thus never journaled, and the journal still replays.
    """

    def __init__(
        self,
        comp_id: str,
        stores: ResendStores,
        authenticator: Authenticator,
        packet_stores: list[PacketStore | None] | None = None,
    ) -> None:
        self.comp_id = comp_id
        self.release: str = __version__  # That of the last record.
        self.wall_ns = 0
        self.venue_ns = 0
        self.admitted: dict[str, AdmitSession] = {}
        self.noted_settings = NoteSettings()
        self.played: dict[str, NotePlayed] = {}
        self.joined: JoinPartition | None = None
        self.breach_log = BreachLog()
        self.quarantine = Quarantine()
        self.rejects_due: dict[str, int] = {}  # By session, and never 0.
        self.engine_is_down = False  # In a staged failure.
        self.added_classes: dict[str, NoteAddedClass] = {}
        self.stores = stores
        self._writer = BatchWriter()
        self._recorder = SessionRecorder(self._writer)
        self._sessions: list[Session] = []
        self.connected: list[Session] = []
        self._time_recorded = True
        self._failure: Exception | None = None
        self.publisher = Publisher()
        self.packet_stores = packet_stores or []  # By channel, if requests are served.
        self.reports = ReportRouter()
        self.sequencer = Sequencer(self.reports, self.publisher)
        self.entry = OrderEntry(self.sequencer, self.reports)
        self.gateway = Gateway(comp_id, self, self._recorder, authenticator)
        self.public = Desk(self.sequencer.market, self._figures, self.entry.client)
        self.roll = DayRoll(self.sequencer, self.gateway, stores, self._writer, self.entry.members)
        self.doubts = Doubts(stores)
        self._replaying = False
        self._throttled: Membership | None = None  # Until its message has been carried out.

    def found(self, wall_ns: int, venue_ns: int) -> None:
        """Begin a new journal. Its first day starts at the next stamp, after the first listings."""
        self.gateway.set_time(wall_ns)
        self.wall_ns = wall_ns
        self._writer.release(self.release)
        self.apply(Found(self.comp_id))
        self._writer.time(wall_ns, venue_ns)
        self.sequencer.advance(venue_ns, STEPS_AT_ONCE)

    def sign(self) -> None:
        """Before any input, say so in the journal if another release wrote its last record."""
        if self.release != __version__:
            self._note_release(__version__)
            self._writer.release(self.release)

    def stamp(self, wall_ns: int, venue_ns: int) -> None:
        """Set the time of what follows. It is recorded only if a timer or an input needs it."""
        self.gateway.set_time(wall_ns)
        self.wall_ns = wall_ns
        self.venue_ns = venue_ns
        self._time_recorded = False
        is_due = venue_ns >= self.next_due() or venue_ns >= self.sequencer.market.scheduled_until
        if is_due and not self.roll.waits():
            self.record_time()

    def record_time(self) -> None:
        """Bring the market toward the stamped time, firing its timers."""
        if self._time_recorded or self._failure is not None:
            return
        self._time_recorded = True
        venue_ns = self.venue_ns
        try:
            if self.is_behind(venue_ns) or venue_ns >= self.sequencer.market.scheduled_until:
                self.roll.advance(self.wall_ns, venue_ns)
            else:
                self._writer.time(self.wall_ns, venue_ns)
                self.sequencer.advance(venue_ns, STEPS_AT_ONCE)
        except JournalError as refusal:
            self._failure = refusal
        except Exception as error:  # noqa: BLE001
            self._failure = quarantine.step_fault(error, self.sequencer)

    def next_due(self) -> int:
        """Return the venue time at which the market or a feed next has something to do."""
        due = min(self.sequencer.next_due(), self.publisher.next_due())
        return min(due, self.public.next_due()) if self.public.lines else due

    def is_behind(self, venue_ns: int) -> bool:
        """Say whether timers due by then have yet to fire. Each stamp fires a few more."""
        return self.sequencer.next_due() <= venue_ns

    def apply(self, command: Input) -> None:
        """Record and carry out a command, or raise CommandError having done neither."""
        self.record_time()
        if self._failure is not None:
            return
        size, encoded = self._writer.size(), records.encode(command)
        now_ns = self.sequencer.market.now
        if self.quarantine.notes and self.quarantine.holds(quarantine.of_command(encoded), now_ns):
            raise CommandError(f"{type(command).__name__}: {reasons.SET_ASIDE.text}")
        try:
            self._writer.command(encoded)
            self._execute(command)
        except CommandError:
            self._writer.truncate(size)
            raise
        except Exception as error:  # noqa: BLE001
            if self.sequencer.firing is None:
                self._failure = quarantine.command_fault(error, command, encoded, now_ns)
            else:
                self._failure = quarantine.step_fault(error, self.sequencer)

    def on_message(self, session: Session, message: Message) -> None:
        if self._replaying:
            self._take(session, message)
            return
        self.record_time()
        if self._failure is not None:
            return
        if self.public.takes(session, message):
            self.public.on_request(session, message)
            return
        if session.waited:
            self.apply(NoteThrottled(session.comp_id))
        self._writer.message(session.index, message.raw)
        self._writer.numbers_implied = True
        try:
            self._take(session, message)
        except Exception as error:  # noqa: BLE001
            now_ns = self.sequencer.market.now
            self._failure = quarantine.message_fault(error, session.comp_id, message.raw, now_ns)
        self._writer.numbers_implied = False

    def _take(self, session: Session, message: Message) -> None:
        held = self.quarantine
        if held.notes and held.holds(quarantine.of_message(message.raw), self.sequencer.market.now):
            self.entry.translator(session).refuse(message, reasons.SET_ASIDE)
        elif self.engine_is_down and outcomes.brings_interest(message):
            self.entry.translator(session).refuse(message, reasons.UNAVAILABLE)
        elif self.rejects_due and outcomes.take_reject(
            self.rejects_due, self.entry.client(session), message
        ):
            self.entry.translator(session).refuse(message, reasons.EXCHANGE_REJECT)
        else:
            self.entry.on_message(session, message)
        throttled = self._throttled
        if throttled is not None:
            throttled.throttled = False
            self._throttled = None

    def object_to_logon(self, session: Session, logon: Message) -> Fault | None:
        return self.entry.object_to_logon(session, logon)

    def logon_fields(self, session: Session, logon: Message) -> bytes:
        return self.entry.logon_fields(session, logon)

    def on_logon(self, session: Session, logon: Message) -> None:
        if session not in self.connected:
            self.connected.append(session)
            self._recorder.on_logon(session)
        membership = self.entry.membership(session)
        if membership is not None:
            if logon.value(tags.RAW_DATA) not in (b"", membership.chosen):
                self.apply(ChooseRawData(session.comp_id, logon.value(tags.RAW_DATA)))
            return
        client, translator = self.entry.client(session), self.entry.translator(session)
        level = translator.asked_cancel_level(logon)
        if level != client.cancel_level:
            self.apply(AskCancelLevel(session.comp_id, level))
        flags = translator.asked_self_trade(logon)
        if flags != client.self_trade:
            self.apply(AskSelfTrade(session.comp_id, flags))

    def on_disconnect(self, session: Session) -> None:
        self.connected.remove(session)
        self._recorder.on_disconnect(session)
        self.public.on_disconnect(session)
        setting = self.admitted[session.comp_id].cancel_on_disconnect
        command: Input | None = disconnect_command(self.entry.client(session), setting)
        membership = self.entry.membership(session)
        if membership is not None:
            command = CancelOnDisconnect(session.comp_id) if membership.cancel_level else None
        try:
            if command is not None:
                self.apply(command)
        except CommandError as error:
            log.error("cancel_on_disconnect_failed", session=session.comp_id, cause=str(error))

    def repeat(self, session: Session, report: bytes) -> None:
        try:
            self.apply(RepeatReport(session.comp_id, report))
        except CommandError as error:
            log.error("report_not_repeated", session=session.comp_id, cause=str(error))

    def may_report(self, session: Session) -> bool:
        client, membership = self.entry.client(session), self.entry.membership(session)
        if membership is not None:
            return bool(membership.drop_copy) or True in [bool(p.orders) for p in membership.ports]
        return client.drop_copy is not None or len(client.port.orders) + len(client.port.quotes) > 0

    def end_lost_connections(self, wall_ns: int) -> None:
        """Disconnect the sessions that were logged on when the journal ended, at that time."""
        self.doubts.settle(self._sessions)
        for session in self.connected.copy():
            self.stamp(wall_ns, self.venue_ns)
            self.on_disconnect(session)

    def seal(self) -> Batch | None:
        """End the batch. Return None if there is nothing to journal or to send."""
        if self._failure is not None:
            raise self._failure
        if self.stores.damage:
            raise DamageError(self.stores.damage)
        if self.public.lines:
            self.public.write()
        if self._writer.size() == 0:
            return Batch(b"", self.gateway.seal(), []) if self.gateway.has_output() else None
        if self.reports.breaches:
            self._log_breaches()
        datagrams = self.publisher.take(self.sequencer.market.now)
        record = self._writer.finish(self._digest(datagrams))
        return Batch(record, self.gateway.seal(), datagrams)

    def replay(self, record: bytes, witness: Witness) -> bool:
        """Carry out a record's inputs. Return whether they sent what they sent the first time."""
        reader = BatchReader(record)
        self._replaying = self._writer.numbers_implied = True
        while (kind := reader.kind()) != batch.DIGEST:
            self._replay_entry(kind, reader, witness)
        self._replaying = self._writer.numbers_implied = False
        self.reports.breaches.clear()  # They were logged when they happened.
        datagrams = self.publisher.take(self.sequencer.market.now)
        self.keep(datagrams)
        witness.after_record(datagrams)
        for store in self.stores.touched:
            self.doubts.note(store.session, store.batch_first)
        return reader.read_u32() == self._digest(datagrams)

    def keep(self, datagrams: list[tuple[int, bytes]]) -> None:
        """Store for retransmission the datagrams of a batch that is durable."""
        if self.packet_stores:
            for channel, datagram in datagrams:
                store = self.packet_stores[channel]
                if store is not None:
                    store.keep(datagram)

    def _replay_entry(self, kind: int, reader: BatchReader, witness: Witness) -> None:
        if kind in (batch.TIME, batch.STEP):
            witness.before_input("", None)
            self.wall_ns = reader.read_i64()
            self.venue_ns = reader.read_i64()
            self.gateway.set_time(self.wall_ns)
            until_ns = reader.read_i64() if kind == batch.STEP else self.venue_ns
            self.sequencer.advance(until_ns, STEPS_AT_ONCE)
        elif kind == batch.COMMAND:
            command = records.decode(reader.read_bytes())
            witness.before_input("", command)
            self._execute(command)
        elif kind == batch.MESSAGE:
            session, raw = self._sessions[reader.read_u32()], reader.read_bytes()
            witness.before_input(session.comp_id, raw)
            self.gateway.replay(session, raw)
        elif kind == batch.RELEASE:
            self._note_release(reader.read_bytes().decode())
        elif kind == batch.NUMBERS:
            self._sessions[reader.read_u32()].restore(reader.read_i64(), reader.read_i64())
        elif kind == batch.RESET:
            self._sessions[reader.read_u32()].reset()
        elif kind == batch.NEW_DAY:
            session = self._sessions[reader.read_u32()]
            carrying.repeat(session, self.stores, reader.read_i64(), reader.read_i64())
        elif kind == batch.UNREAD:
            session = self._sessions[reader.read_u32()]
            self.doubts.note(session.index, session.first_unread or int(session.next_out))
            session.first_unread = reader.read_i64()
        elif kind == batch.LOGON:
            self.connected.append(self._sessions[reader.read_u32()])
        elif kind == batch.DISCONNECT:
            self.connected.remove(self._sessions[reader.read_u32()])
        else:
            raise ValueError(f"unknown kind of entry {kind}")

    def _note_release(self, release: str) -> None:
        if release != self.release:  # Another release may have mended what broke.
            self.release, self.quarantine = release, Quarantine()

    def _log_breaches(self) -> None:
        for breach in self.reports.breaches:
            self.breach_log.add(breach)
        self.reports.breaches.clear()

    def _execute(self, command: Input) -> None:
        if isinstance(command, AdmitSession):
            self.admit(command)
        elif isinstance(command, (AskCancelLevel, AskSelfTrade)):
            self._note_asked(command)
        elif isinstance(command, (ChooseRawData, NoteThrottled, CancelOnDisconnect)):
            self._execute_for_member(command)
        elif isinstance(command, NoteLogouts):
            self.gateway.sessions[command.comp_id].logouts_ahead = command.count
        elif isinstance(command, RepeatReport):
            refusing.send_anew(self.gateway.sessions[command.comp_id], command.report)
        elif isinstance(command, SwitchFeeds):
            switches = [name in command.on for name in CHANNEL_NAMES]
            self.publisher.switch(switches, self.sequencer.market)
            self.public.feeds_switched()
        elif isinstance(command, NoteSettings):
            self.noted_settings = command
        elif isinstance(command, NotePlayed):
            self.played[command.source] = command
        elif isinstance(command, NoteAddedClass):
            self.added_classes[command.root] = command
        elif isinstance(command, SetAside):
            self.quarantine.add(command)
        elif isinstance(command, JoinPartition):
            self.join(command)
        elif isinstance(command, (CancelOrder, RejectNext, RestartSession, FailEngine)):
            self._stage(command)
        elif not isinstance(command, Found):
            self.sequencer.apply(command)

    def _stage(self, command: CancelOrder | RejectNext | RestartSession | FailEngine) -> None:
        sequencer = self.sequencer
        if isinstance(command, CancelOrder):
            outcomes.cancel(sequencer, command)
        elif isinstance(command, RejectNext):
            outcomes.set_rejects(self.rejects_due, command)
        elif isinstance(command, RestartSession):
            ports = ports_of(sequencer.market, command.comp_id)
            outcomes.cancel_everything(sequencer, ports, reasons.DISCONNECTED)
        else:
            self.engine_is_down = command.is_down
            if command.is_down:
                every = sequencer.market.ports.values()
                outcomes.cancel_everything(sequencer, every, reasons.ENGINE_FAILURE)

    def _note_asked(self, command: AskCancelLevel | AskSelfTrade) -> None:
        client = self.entry.client(self.gateway.sessions[command.comp_id])
        if isinstance(command, AskCancelLevel):
            client.cancel_level = command.level
        else:
            client.self_trade = command.flags

    def _execute_for_member(
        self, command: ChooseRawData | NoteThrottled | CancelOnDisconnect
    ) -> None:
        membership = self.entry.members.by_name[command.comp_id]
        if isinstance(command, ChooseRawData):
            membership.choose(command.raw_data)
        elif isinstance(command, NoteThrottled):
            membership.throttled = True
            self._throttled = membership
        else:
            self.sequencer.cancel_all(cancelled_on_disconnect(membership), reasons.DISCONNECTED)

    def join(self, joined: JoinPartition) -> None:
        """Become a partition, or learn of a change in the others, without recording it."""
        self.joined = joined
        partition = Partition(joined.name, joined.number, joined.roots, joined.underlyings)
        self.sequencer.market.join(partition)
        self.reports.last_exec_id = max(int(self.reports.last_exec_id), partition.ids_after())
        for channel in self.publisher.every_channel:
            channel.partition = joined.number

    def admit(self, admission: AdmitSession) -> None:
        """Add or change a session without recording it. A restored market has its port."""
        name, dialect = admission.comp_id, dialect_named(admission.dialect_name)
        dictionary = dialect.dictionary(admission.fix)
        known = self.admitted.get(name)
        if known is not None and known.firm != admission.firm:
            raise CommandError(f"session {name} belongs to the firm {known.firm} in the journal")
        member = admission.member or None
        if known is not None:
            self._check_market(known, admission)
        profile = dialect.profile_for(admission.allow_reset, member.market if member else "")
        self.entry.add_ports(name, admission.firm, member, admission.client_id or "")
        if known is None:
            session = self.gateway.add_session(name, dictionary, self.stores.add(), profile)
            self._sessions.append(session)
        else:
            session = self.gateway.sessions[name]
            self.gateway.configure_session(session, dictionary, profile)
        self.admitted[name] = admission
        port = self.sequencer.market.ports[name]
        capacity, level = Capacity(admission.capacity), level_of(admission.cancel_on_disconnect)
        self.entry.attach(session, port, dialect, capacity, admission.drop_copy, member, level)
        ports = ports_of(self.sequencer.market, name)
        for each in ports:
            each.siblings = [other for other in ports if other is not each]
            each.set_limits(admission.limits)

    def _check_market(self, known: AdmitSession, wanted: AdmitSession) -> None:
        """An order keeps what its reports repeat in the form of its session's dialect."""
        markets = {each.member.market if each.member else "" for each in (known, wanted)}
        ports = ports_of(self.sequencer.market, known.comp_id)
        if len(markets) > 1 and [port for port in ports if port.orders or port.open_quotes()]:
            raise CommandError(
                f"session {known.comp_id} has open orders or quotes, so its dialect and market "
                "cannot change: cancel them first"
            )

    def _figures(self, series: Series) -> DayFigures:
        statistics = self.publisher.statistics
        day = statistics.sales.get(series.index) or Sales()
        before = statistics.previous_closes.get(series.index, 0)
        return DayFigures(day.open, day.high, day.low, day.last, day.last_size, day.volume, before)

    def _digest(self, datagrams: list[tuple[int, bytes]]) -> int:
        digest = self.stores.seal()
        for _, datagram in datagrams:
            digest = crc32(datagram, digest)
        return digest
