"""One socket's input: framing, the wait for a Logon and its password check, and the throttle."""

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from strikebook.gateway.codec import garbled, tags
from strikebook.gateway.codec.framer import Framer
from strikebook.gateway.session import refusing, rejecting
from strikebook.gateway.session.admin import bad_credentials_logout
from strikebook.gateway.session.backoff import host_of
from strikebook.gateway.session.context import Context, printable
from strikebook.gateway.session.conversation import Conversation
from strikebook.gateway.session.hooks import Refusal, Transport
from strikebook.gateway.session.logon import identify
from strikebook.gateway.session.outbox import Outbox
from strikebook.gateway.session.session import Session
from strikebook.gateway.session.traffic import masked

_UNANSWERED: Final = -1
# One connection's turn ends after this many bytes, each frame counting as a little more.
_TURN_BYTES: Final = 131_072
_FRAME_COST: Final = 32
_TURN_ANSWERS: Final = 16_384  # Or after this many messages out, as mass requests cause.
_THROTTLE_WINDOW_MS: Final = 100
_GARBLED_LOGGED: Final = 16  # Of a run with no good message in it.
# A Logon that has ended short of its BodyLength is given this long to prove that it has not.
_SHORT_LOGON_MS: Final = 1000


@final
class Throttle:
    """Lets one connection be read for at most `messages` in any 100 ms."""

    def __init__(self, limit: int) -> None:
        self._limit: i64 = limit
        self._times_ms = vec[i64]()  # Of the last messages: a ring, once it is full.
        self._oldest: i64 = 0

    def has_room(self, now_ms: i64) -> bool:
        if len(self._times_ms) < self._limit:
            return True
        return now_ms - self._times_ms[self._oldest] >= _THROTTLE_WINDOW_MS

    def count(self, now_ms: i64) -> None:
        if len(self._times_ms) < self._limit:
            self._times_ms = append(self._times_ms, now_ms)
            return
        self._times_ms[self._oldest] = now_ms
        self._oldest = (self._oldest + 1) % self._limit


@final
class Connection:
    """Turns reads into messages for a conversation. Made by `Gateway.connect`."""

    def __init__(self, context: Context, transport: Transport, peer: str) -> None:
        self.outbox = Outbox(context, transport, peer)
        self.conversation: Conversation | None = None
        self.host = host_of(peer)
        # Its Logon is refused, and it is only waiting to be told.
        self.failed = False
        self._farewell = b""
        self._farewell_ms: i64 = 0
        self._context = context
        self._framer = Framer(context.limits.logon_bytes)
        self._opened_ms = context.steady_ms
        self._reading = True
        self._garbled: i64 = 0
        self._read_ms = context.steady_ms
        self._throttle: Throttle | None = None
        self._is_throttled = False  # From when the throttle stops us until nothing is left to read.
        # The Logon whose password is being checked, and the answer once it comes.
        self._logon = b""
        self._verdict: i64 = _UNANSWERED

    @property
    def pending(self) -> bool:
        """Tell whether the connection is open but not logged on."""
        return self.conversation is None and not self.outbox.closing

    @property
    def has_logon(self) -> bool:
        """Tell whether a Logon awaits its password check."""
        return len(self._logon) > 0

    def receive(self, data: bytes) -> None:
        if not self.outbox.closing:
            self._context.counters.bytes_in += len(data)
            if self.outbox.delivery is not None:
                self.outbox.delivery.hear()
            self._read_ms = self._context.steady_ms
            self._framer.feed(data)
            self._read()

    def proceed(self) -> None:
        """Carry on with whatever had to wait: a Logon, unread messages or a resend."""
        if not self.outbox.closing:
            self._admit()
            self.outbox.continue_resend()
            self._read()

    def tick(self) -> None:
        self.outbox.tick()
        if self.outbox.closing:
            return
        if self.failed:
            self._dismiss_if_due()
            return
        if self.conversation is None:
            timeout_ms = self._context.limits.logon_timeout_ms
            if self._context.steady_ms - self._opened_ms >= timeout_ms:
                self._refuse_unfinished(Refusal.LOGON_TIMEOUT)
                if not self.outbox.closing:
                    self.turn_away(Refusal.LOGON_TIMEOUT, f"not logged on within {timeout_ms} ms")
            elif self._context.steady_ms - self._read_ms >= _SHORT_LOGON_MS:
                self._read_ms = self._context.steady_ms
                if garbled.has_ended(self._framer.unfinished()):
                    self._refuse_unfinished(Refusal.INVALID_LOGON)
            return
        if not self._reading:
            self.conversation.hear()
            self._read()
        if not self.outbox.closing:
            self.conversation.tick()

    def end_of_input(self) -> None:
        """The client will send no more."""
        self.outbox.stop_awaiting()
        if self.conversation is None:
            self._refuse_unfinished(Refusal.INVALID_LOGON)
            self.outbox.close()
        else:
            self.conversation.hang_up()

    def lost(self, broken: bool) -> None:
        delivery = self.outbox.delivery
        if delivery is not None and (broken or not delivery.is_over()):
            delivery.doubt()
        if self.conversation is None:
            self._refuse_unfinished(Refusal.INVALID_LOGON)
        self.outbox.discard()
        self.end_of_input()

    def turn_away(self, refusal: Refusal, detail: str) -> None:
        """Close a connection that has not logged on."""
        self.outbox.refuse(refusal, detail)
        self.outbox.close()

    def _read(self) -> None:
        context = self._context
        message = context.message
        spent: i64 = 0
        last_answer: i64 = context.counters.messages_out + _TURN_ANSWERS
        while not self.outbox.closing:
            if self._must_wait():
                self._set_reading(False)
                return
            if spent >= _TURN_BYTES or context.counters.messages_out >= last_answer:
                self._set_reading(False)
                self.outbox.transport.wake()
                return
            frame = self._framer.next()
            if frame is None:
                if self._is_throttled:
                    self._is_throttled = self.outbox.transport.has_input()
                break
            spent += len(frame) + _FRAME_COST
            if len(frame) == 0 or not message.load(frame):
                self._on_garbled(frame)
                continue
            self._garbled = 0
            context.counters.messages_in += 1
            conversation = self.conversation
            if conversation is None:
                self._on_first_message()
                continue
            if self._throttle is not None:
                self._throttle.count(context.steady_ms)
                session = conversation.session
                session.waited = self._is_throttled and session.profile.notes_waiting
            conversation.session.traffic.add(context.wall_ms, frame, True)
            conversation.receive(message)
        self._set_reading(True)

    def _must_wait(self) -> bool:
        if self._context.paused or len(self._logon) > 0 or self.failed:
            return True
        if self._throttle is None or self._throttle.has_room(self._context.steady_ms):
            return False
        self._is_throttled = True
        return True

    def _set_reading(self, reading: bool) -> None:
        if reading != self._reading:
            self._reading = reading
            self.outbox.transport.set_reading(reading)

    def _on_garbled(self, frame: bytes) -> None:
        limit = self._framer.max_bytes
        data, start = (frame, 0) if frame else self._framer.refused()
        if self.conversation is None:
            self.turn_away(Refusal.INVALID_LOGON, self._log_garbled(data, start))
        elif self._framer.discarded > limit:
            self.conversation.expel(Refusal.MESSAGE_TOO_LARGE, f"Message exceeds {limit} bytes")
        elif self._garbled == 0:
            self._garbled = 1
            self.outbox.refuse(Refusal.GARBLED, f"ignored: {self._log_garbled(data, start)}")
        elif self._garbled < _GARBLED_LOGGED and start >= 0 and data.startswith(b"8=FIX", start):
            self._garbled += 1  # A run counts as one refusal, but each message has its cause.
            cause = f"garbled from {self.outbox.peer}: ignored: {self._log_garbled(data, start)}"
            self.conversation.session.traffic.blame(cause)
            self.conversation.session.traffic.tell(self._context.wall_ms, cause)

    def _log_garbled(self, data: bytes, start: int) -> str:
        """Put bad bytes in the log of the session that they name, and return their fault."""
        context = self._context
        shown, cause = garbled.examine(data, max(start, 0), self._framer.max_bytes)
        if self.conversation is None:
            known = [name for name in garbled.senders(shown) if name in context.sessions]
            self.outbox.comp_id = known[0] if known else ""
        shown = garbled.without_strays(masked(shown))
        context.traffic_of(self.outbox.comp_id).add(context.wall_ms, shown, True)
        return cause

    def _refuse_unfinished(self, refusal: Refusal) -> None:
        """If a first message has begun, give up on the rest of it."""
        if not self.outbox.closing and not self._must_wait() and self._framer.buffered() > 0:
            cause = self._log_garbled(self._framer.unfinished(), 0)
            traffic = self._context.traffic_of(self.outbox.comp_id)
            traffic.blame(f"{refusal.value} from {self.outbox.peer}: {cause}")
            self.turn_away(refusal, cause)

    def _on_first_message(self) -> None:
        logon = self._context.message
        sender = logon.value(tags.SENDER_COMP_ID)
        name = sender.decode("latin-1")
        self.outbox.comp_id = name if name in self._context.sessions else printable(sender)
        known = self._context.sessions.get(name)
        if known is not None and known.profile.lock_out_at > 0 and self._is_one_too_many(known):
            return
        session = self._identify()
        if session is not None:
            self._logon = logon.raw
            password, peer = logon.value(tags.PASSWORD), self.outbox.peer
            self._context.authenticator.check(session, password, peer, self._on_verdict)
            self._admit()

    def _is_one_too_many(self, session: Session) -> bool:
        """Count a Logon attempt, unless it is from an address that may make none."""
        context = self._context
        if (
            context.message.msg_type != b"A"
            or session.lock_out.remaining_ms(context.wall_ms) > 0
            or context.authenticator.object_to_address(session, self.host)
        ):
            return False
        session.lock_out.logons += 1
        cause = session.lock_out.begin_if_due(session.profile.lock_out_at, context.wall_ms)
        if not cause:
            return False
        self._log_logon()
        self.turn_away(Refusal.LOCKED_OUT, cause)
        if session.outbox is not None:
            session.outbox.abort()
        return True

    def _identify(self) -> Session | None:
        found = identify(self._context, self._context.message, self.host)
        if isinstance(found, Session):
            return found
        self._log_logon()
        if found.refusal in (Refusal.UNKNOWN_SESSION, Refusal.ADDRESS_NOT_ALLOWED):
            self._fail(found.refusal, found.text, b"")
        else:
            self.turn_away(found.refusal, found.text)
        return None

    def _log_logon(self) -> None:
        """It is logged when it is judged, so that a refusal's cause goes with it."""
        context = self._context
        traffic = context.traffic_of(self.outbox.comp_id)
        traffic.add(context.wall_ms, masked(context.message.raw), True)

    def _fail(self, refusal: Refusal, detail: str, farewell: bytes) -> None:
        """Refuse a wrong name or password, the later the more often its address has given one."""
        context = self._context
        self.outbox.refuse(refusal, detail)
        self.failed = True
        self._farewell = farewell
        self._farewell_ms = context.steady_ms
        if context.limits.slow_failures:
            self._farewell_ms += context.backoff.fail(self.host, context.steady_ms)
        self._dismiss_if_due()

    def _dismiss_if_due(self) -> None:
        if self._context.steady_ms >= self._farewell_ms:
            if self._farewell:
                self.outbox.send(self._farewell)
            self.outbox.close()

    def _on_verdict(self, accepted: bool) -> None:
        self._verdict = 1 if accepted else 0
        self.outbox.transport.wake()

    def _admit(self) -> None:
        if self._verdict == _UNANSWERED or len(self._logon) == 0 or self._context.paused:
            return
        logon = self._context.message
        logon.load(self._logon)
        self._logon = b""
        session = self._identify()  # Another connection may have taken it meanwhile.
        if session is None:
            return
        self._log_logon()
        if session.profile.rejects_logons:
            if self._is_rejected(session):
                return
        elif self._verdict == 0:
            given = logon.has(tags.PASSWORD)
            detail = f"wrong or missing password: tag 554 {'differs' if given else 'is absent'}"
            if refusing.may_answer(session, logon):
                logout = bad_credentials_logout(session)
                session.traffic.add(self._context.wall_ms, logout, False)
                self._fail(Refusal.BAD_CREDENTIALS, detail, logout)
            else:
                self._fail(Refusal.BAD_CREDENTIALS, detail + refusing.WITHHELD, b"")
            return
        self._framer.max_bytes = self._context.limits.message_bytes
        if session.profile.throttle > 0:
            self._throttle = Throttle(session.profile.throttle)
            if session.profile.notes_waiting:
                self._throttle.count(self._context.steady_ms)  # The Logon counts too.
        self.conversation = Conversation(session, self.outbox)
        self.conversation.log_on(logon)

    def _is_rejected(self, session: Session) -> bool:
        context = self._context
        logon = context.message
        rejection = rejecting.judge(session, logon, self._verdict == 1)
        self._verdict = _UNANSWERED
        if rejection is None:
            return False
        if rejection.refusal is Refusal.NUMBER_TOO_LOW and logon.flag(tags.POSS_DUP_FLAG):
            self.outbox.refuse(rejection.refusal, f"ignored, as it has 43=Y: {rejection.detail}")
            return True
        answer = rejecting.answer(session, logon, rejection)
        if rejection.refusal is Refusal.BAD_CREDENTIALS:
            self._fail(rejection.refusal, rejection.detail, answer)
        else:
            self.outbox.send(answer)
            self.turn_away(rejection.refusal, rejection.detail)
        if cause := session.lock_out.begin_if_due(session.profile.lock_out_at, context.wall_ms):
            self.outbox.refuse(Refusal.LOCKED_OUT, cause)
        return True
