"""The session layer's front door.

Its host works in batches: `set_time`, any input, `seal`, and once the batch is durable, `release`.
Nothing reaches a socket before that.
"""

from collections import Counter
from collections.abc import Callable
from typing import final

from mypy_extensions import i64

from strikebook.gateway.codec import tags
from strikebook.gateway.dictionary.model import Dictionary
from strikebook.gateway.dictionary.validation import Validator
from strikebook.gateway.session.connection import Connection
from strikebook.gateway.session.context import Context
from strikebook.gateway.session.conversation import Conversation
from strikebook.gateway.session.hooks import (
    Application,
    Authenticator,
    MessageStore,
    Refusal,
    SessionLog,
    Transport,
)
from strikebook.gateway.session.outbox import Output
from strikebook.gateway.session.profile import Limits, Profile
from strikebook.gateway.session.session import Session
from strikebook.gateway.session.traffic import Tap


@final
class Gateway:
    """All the sessions behind one CompID, and their connections."""

    def __init__(
        self,
        comp_id: str,
        application: Application,
        log: SessionLog,
        authenticator: Authenticator,
        limits: Limits | None = None,
    ) -> None:
        self.limits = limits or Limits()
        self._context = Context(comp_id, application, log, authenticator, self.limits)
        self.counters = self._context.counters
        self.sessions = self._context.sessions
        self.strangers = self._context.strangers
        self._tap_named: Callable[[str], Tap] | None = None
        self.connections: list[Connection] = []
        self._paused = False
        self._held = False
        self._validators: dict[Dictionary, Validator] = {}

    def add_session(
        self, comp_id: str, dictionary: Dictionary, store: MessageStore, profile: Profile
    ) -> Session:
        """Admit a client CompID. Indexes count up from 0."""
        if comp_id in self.sessions:
            raise ValueError(f"session {comp_id} already exists")
        validator = self._validator(dictionary)
        session = Session(self._context, len(self.sessions), comp_id, validator, store, profile)
        self.sessions[comp_id] = session
        self._tap(session)
        return session

    def configure_session(self, session: Session, dictionary: Dictionary, profile: Profile) -> None:
        """Change a session's dictionary or profile, keeping its numbers."""
        session.configure(self._validator(dictionary), profile)
        self._tap(session)

    def copy_logs(self, tap_named: Callable[[str], Tap]) -> None:
        """Copy every log from here on, under QuickFIX's name for it."""
        self._tap_named = tap_named
        self.strangers.tap = tap_named("GLOBAL")
        for session in self.sessions.values():
            self._tap(session)

    def _tap(self, session: Session) -> None:
        if self._tap_named is not None:
            name = b"-".join([session.begin_string, session.our_comp_id, session.wire_comp_id])
            session.traffic.tap = self._tap_named(name.decode())

    def set_limits(self, limits: Limits) -> None:
        """Change the limits, before the first connection."""
        self.limits = limits
        self._context.limits = limits
        self._context.clock_skew_ms = limits.clock_skew_ms
        for validator in self._validators.values():
            validator.max_group_entries = limits.group_entries
        for session in self.sessions.values():
            session.traffic.most = limits.logged_messages

    def refuse(self, refusal: Refusal, peer: str, detail: str) -> None:
        """Count and log the refusal of a socket that never became a connection."""
        self._context.refuse(refusal, peer, "", detail)

    def set_time(self, wall_ns: i64) -> None:
        """Set the wall time for SendingTime and the timers."""
        self._context.set_time(wall_ns)

    def connect(self, transport: Transport, peer: str) -> Connection:
        """Take a new connection. Past the limit, the least promising one makes room."""
        self.counters.connections += 1
        limit = self.limits.pending_connections
        if len(self.connections) >= limit:
            pending = [each for each in self.connections if each.pending]
            if len(pending) >= limit:
                detail = f"{limit} connections await Logon"
                _least_promising(pending).turn_away(Refusal.TOO_MANY_PENDING, detail)
        connection = Connection(self._context, transport, peer)
        self.connections.append(connection)
        return connection

    def disconnect(self, connection: Connection, broken: bool = False) -> None:
        """Note that a socket has closed, at either end's wish or with an error."""
        self.connections.remove(connection)
        connection.lost(broken)

    def tick(self) -> None:
        """Run heartbeats and timeouts. Call it several times a second."""
        for connection in list(self.connections):
            connection.tick()

    def log_out(self, session: Session, text: str) -> None:
        """Send a Logout if the session is logged on, and close on the answer or soon after."""
        for conversation in self._conversations(session):
            conversation.log_out(text)

    def drop(self, session: Session, text: str) -> None:
        """Send a Logout if the session is logged on, and let go of it without an answer."""
        for conversation in self._conversations(session):
            conversation.drop(text)

    def cut_off(self, session: Session) -> None:
        """Close a session's connection now, with no Logout and whatever is unsent."""
        outbox = session.outbox
        if outbox is not None:
            outbox.abort()
        for conversation in self._conversations(session):
            conversation.end()

    def set_paused(self, paused: bool) -> None:
        """Stop or resume all reading, for a host that has fallen behind."""
        self._paused = paused
        self.set_held(self._held)

    def set_held(self, held: bool) -> None:
        """Stop or resume all reading, while the sessions are reset."""
        self._held = held
        self._context.paused = held or self._paused
        if not self._context.paused:
            for connection in self.connections:
                connection.outbox.transport.wake()

    def has_let_go(self) -> bool:
        """Say whether every session is away, and it is known how far each could read."""
        deliveries = [session.delivery for session in self.sessions.values()]
        return False not in [each.let_go() for each in deliveries if each is not None]

    def has_slow_reader(self) -> bool:
        """Say whether a client's backlog is near its limit, and has not been so for long."""
        return any(connection.outbox.is_worth_awaiting() for connection in self.connections)

    def replay(self, session: Session, raw: bytes) -> None:
        """Hand the application a journaled message, as when it first arrived."""
        message = self._context.message
        if not message.load(raw):
            raise ValueError(f"a recorded message of session {session.comp_id} is garbled")
        session.validator.check(message, True)  # Marks out the groups.
        session.next_in = message.integer(tags.MSG_SEQ_NUM) + 1
        self._context.application.on_message(session, message)

    def has_output(self) -> bool:
        return len(self._context.touched) > 0

    def seal(self) -> list[Output]:
        """Take everything that is waiting to be sent."""
        touched = self._context.touched
        outputs = [outbox.seal() for outbox in touched]
        touched.clear()
        return outputs

    def release(self, outputs: list[Output]) -> None:
        """Write a sealed batch to its sockets. Release batches in the order they were sealed."""
        for output in outputs:
            output.outbox.release(output)

    def _validator(self, dictionary: Dictionary) -> Validator:
        if dictionary not in self._validators:
            self._validators[dictionary] = Validator(dictionary, self.limits.group_entries)
        return self._validators[dictionary]

    def _conversations(self, session: Session) -> list[Conversation]:
        every = [connection.conversation for connection in self.connections]
        return [each for each in every if each is not None and each.session is session]


def _least_promising(pending: list[Connection]) -> Connection:
    """Choose one that has failed; else, of the busiest address, the oldest with no Logon yet."""
    for connection in pending:
        if connection.failed:
            return connection
    busiest = Counter([each.host for each in pending]).most_common(1)[0][0]
    crowd = [each for each in pending if each.host == busiest]
    silent = [each for each in crowd if not each.has_logon]
    # If most have sent a Logon, the few that have not may only just have arrived.
    return silent[0] if len(silent) * 2 >= len(crowd) else crowd[0]
