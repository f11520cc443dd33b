"""A session's life on one connection, from an authenticated Logon to the close."""

from typing import Final, final

from mypy_extensions import i64

from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.codec.values import TOO_LARGE
from strikebook.gateway.dictionary import faults
from strikebook.gateway.dictionary.faults import Fault
from strikebook.gateway.session import admin, refusing
from strikebook.gateway.session.context import mismatch, printable
from strikebook.gateway.session.delivery import Delivery, number_of
from strikebook.gateway.session.gap_queue import GapQueue
from strikebook.gateway.session.hooks import Refusal
from strikebook.gateway.session.logon import (
    Objection,
    object_to_terms,
    restarts_numbers,
    too_low_fault,
    too_low_text,
)
from strikebook.gateway.session.outbox import Outbox
from strikebook.gateway.session.resend import Resend
from strikebook.gateway.session.session import Session

_APPLICATION: Final = 0
_HEARTBEAT: Final = 48
_TEST_REQUEST: Final = 49
_RESEND_REQUEST: Final = 50
_SEQUENCE_RESET: Final = 52
_LOGOUT: Final = 53
_LOGON: Final = 65

# Before FIX 4.2 this EndSeqNo meant "to the end", and 4.2 engines still send it.
_OLD_INFINITY: Final = 999_999
_GAP_PATIENCE_MS: Final = 10_000


def _kind(message: Message) -> i64:
    """Return a session-level MsgType's byte, or `_APPLICATION`."""
    code = message.char(tags.MSG_TYPE)
    if _HEARTBEAT <= code <= _LOGOUT or code == _LOGON:
        return code
    return _APPLICATION


@final
class Conversation:
    """Checks each message in the order: dictionary, time, CompIDs, sequence number."""

    def __init__(self, session: Session, outbox: Outbox) -> None:
        self.session = session
        self._outbox = outbox
        self._context = session.context
        self._ignore_private = session.profile.ignore_private_tags
        self._holds_early = session.profile.holds_early
        self._patience: i64 = session.profile.patience_tenths
        self._announced = False
        self._heartbeat_ms: i64 = 0
        self._heard_ms = self._context.steady_ms
        self._testing = False
        self._logout_deadline_ms: i64 = 0
        self._queue = GapQueue(self._context.limits)
        self._has_gap = False
        # Our ResendRequest stands until this number is passed.
        self._gap_end: i64 = 0
        self._gap_moved_ms: i64 = 0
        session.outbox = outbox

    def log_on(self, logon: Message) -> None:
        """Answer a Logon whose password is right."""
        session = self.session
        objection = object_to_terms(session, logon)
        if objection is not None:
            self._refuse_logon(objection)
            return
        self._tell(f"Received logon request from {self._outbox.peer}")
        restart = restarts_numbers(session, logon)
        if restart:
            unread = refusing.unread_reports(session)
            self._tell(f"Sequence numbers reset to 1, discarding {unread} unread reports")
            session.reset()
            self._queue = GapQueue(self._context.limits)
            self._has_gap = False
            self._gap_end = 0
        number = logon.integer(tags.MSG_SEQ_NUM)
        in_sequence = number == session.next_in
        if in_sequence:
            session.expect(number + 1)
        reply_number = session.next_out
        heartbeat_s = logon.integer(tags.HEART_BT_INT)
        self._heartbeat_ms = heartbeat_s * 1000
        expected = logon.integer(tags.NEXT_EXPECTED_MSG_SEQ_NUM)
        says_what_it_has = expected > 0 and not restart
        if session.logouts_ahead > 0 and refusing.unread_reports(session, 1) == 0:
            session.set_logouts_ahead(0)
        skipped = refusing.passed_over(session, expected) if says_what_it_has else []
        Delivery(session, self._outbox, int(expected) if says_what_it_has else session.first_unread)
        own_fields = self._context.application.logon_fields(session, logon)
        admin.send_logon(session, heartbeat_s, logon.flag(tags.RESET_SEQ_NUM_FLAG), own_fields)
        if says_what_it_has and expected < reply_number:
            self._outbox.resend(Resend(session, expected, reply_number))
        if not in_sequence:
            self._hold(number, b"")
        self._announced = True
        self._context.counters.logons += 1
        self._context.application.on_logon(session, logon)
        self._repeat(skipped)

    def _repeat(self, reports: list[bytes]) -> None:
        for report in reports:
            self._tell(f"Sending report {number_of(report)} anew: the client has passed over it")
            self._context.application.repeat(self.session, report)

    def _refuse_logon(self, objection: Objection) -> None:
        session, text = self.session, objection.text
        detail = f"{text}; it was {objection.actual}" if objection.actual else text
        self._outbox.refuse(objection.refusal, detail)
        if objection.takes_number or self._announced:
            self.drop(text)
            return
        logout = admin.unnumbered_logout(session, text)
        session.traffic.add(self._context.wall_ms, logout, False)
        self._outbox.send(logout)
        self.end()

    def _tell(self, event: str) -> None:
        self.session.traffic.tell(self._context.wall_ms, event)

    def receive(self, message: Message) -> None:
        self.hear()
        expected = self.session.next_in
        self._judge(message)
        if self._has_gap and self.session.next_in != expected:
            self._drain(message)

    def hear(self) -> None:
        """Note that the client is alive, or that we are the ones not listening."""
        self._heard_ms = self._context.steady_ms
        self._testing = False

    def tick(self) -> None:
        now_ms = self._context.steady_ms
        silent_ms = now_ms - self._heard_ms
        if self._outbox.delivery is not None:
            self._outbox.delivery.watch(self._testing)
        if self._logout_deadline_ms > 0:
            if now_ms >= self._logout_deadline_ms:
                self.hang_up()
        elif silent_ms * 10 >= self._heartbeat_ms * self._patience * 2:
            self._testing = True
            self._outbox.refuse(Refusal.SILENT, f"nothing received for {silent_ms} ms")
            if self.session.profile.logs_out_silent:
                self.log_out("Nothing received for two intervals")
            self.end()
        elif self._testing:
            return
        elif silent_ms * 10 >= self._heartbeat_ms * self._patience:
            self._testing = True
            admin.send_test_request(self.session)
        elif self._has_gap and now_ms - self._gap_moved_ms >= self._heartbeat_ms + _GAP_PATIENCE_MS:
            self._request_resend()  # The answer to the last one was itself lost.
        elif now_ms - self._outbox.last_sent_ms >= self._heartbeat_ms:
            admin.send_heartbeat(self.session, b"")

    def log_out(self, text: str, is_answer: bool = False) -> None:
        """Send a Logout, once, and give the client a moment to answer."""
        if self._logout_deadline_ms == 0 and self.session.outbox is self._outbox:
            wait_ms = self._context.limits.logout_timeout_ms
            self._logout_deadline_ms = self._context.steady_ms + wait_ms
            refusing.count_logout(self.session)
            self._tell(f"Sending logout: {text}" if text else "Sending logout")
            admin.send_logout(self.session, text, is_answer)

    def drop(self, text: str) -> None:
        """Send a Logout and close without waiting."""
        self.log_out(text)
        self.end()

    def expel(self, refusal: Refusal, text: str) -> None:
        self._outbox.refuse(refusal, text)
        self.drop(text)

    def hang_up(self) -> None:
        """End with no exchange of Logouts, so that nothing more is sure to be read."""
        delivery = self._outbox.delivery
        if delivery is not None and not self._testing and not self._outbox.is_closed():
            delivery.stop(True)
        self.end()

    def end(self) -> None:
        """Close the connection and free the session for another."""
        self._outbox.close()
        if self.session.outbox is self._outbox:
            delivery = self._outbox.delivery
            if delivery is not None and self._testing:
                delivery.doubt()
            elif delivery is not None:
                delivery.close()
            self.session.outbox = None
            self._tell("Disconnecting")
            if self._announced:
                self._context.application.on_disconnect(self.session)

    def _judge(self, message: Message) -> None:
        session = self.session
        if not message.equals(tags.BEGIN_STRING, session.validator.begin_string):
            self._on_wrong_version(message)
            return
        fault = session.validator.check(message, self._ignore_private)
        if not self._holds_early and self._is_out_of_turn(message, fault is None):
            return
        if fault is not None:
            self._reject(message, fault)
        elif not self._context.is_timely(message):
            untimely = self._context.untimely_text(message)
            self._reject(message, Fault(faults.BAD_SENDING_TIME), untimely)
            self.log_out("")
        elif not (
            message.equals(tags.SENDER_COMP_ID, session.wire_comp_id)
            and message.equals(tags.TARGET_COMP_ID, session.our_comp_id)
        ):
            sender = mismatch(message, tags.SENDER_COMP_ID, "SenderCompID", session.wire_comp_id)
            target = mismatch(message, tags.TARGET_COMP_ID, "TargetCompID", session.our_comp_id)
            self._reject(message, Fault(faults.BAD_COMP_ID), sender or target)
            self.log_out("")
        else:
            self._sequence(message)

    def _is_out_of_turn(self, message: Message, is_valid: bool) -> bool:
        """Deal with a number that is too high or too low, where no message is held."""
        session, number = self.session, message.integer(tags.MSG_SEQ_NUM)
        if number == session.next_in or (number < 0 and number != TOO_LARGE):
            return False
        kind, is_low = _kind(message), 0 <= number < session.next_in
        if is_low and message.flag(tags.POSS_DUP_FLAG):
            return True
        if kind == _SEQUENCE_RESET and not message.flag(tags.GAP_FILL_FLAG):
            return False
        if is_low:
            self._outbox.refuse(Refusal.NUMBER_TOO_LOW, too_low_text(session.next_in, number))
            refusing.count_logout(session)  # A client counts a Reject in the same way.
            self._answer_with_reject(message, too_low_fault(session))
            self.end()
            return True
        sent = printable(message.value(tags.MSG_SEQ_NUM))
        session.traffic.blame(f"discarded: MsgSeqNum {sent} is above {session.next_in}")
        if kind == _RESEND_REQUEST and is_valid:
            self._on_resend_request(message)
        self._hold(number, b"")
        return True

    def _sequence(self, message: Message) -> None:
        session = self.session
        number = message.integer(tags.MSG_SEQ_NUM)
        kind = _kind(message)
        if kind == _APPLICATION and number == session.next_in:
            session.next_in = number + 1
            self._go_on()
            self._context.application.on_message(session, message)
        elif number < 0:
            self._reject(message, Fault(faults.OUT_OF_RANGE, tags.MSG_SEQ_NUM))
        elif (
            kind == _LOGON
            and restarts_numbers(session, message)
            and not message.flag(tags.POSS_DUP_FLAG)
        ):
            self.log_on(message)
        elif kind == _SEQUENCE_RESET and (
            number == session.next_in or not message.flag(tags.GAP_FILL_FLAG)
        ):
            self._on_sequence_reset(message)
        elif number == session.next_in:
            session.expect(number + 1)
            if kind not in (_LOGOUT, _RESEND_REQUEST, _LOGON):
                self._go_on()
            self._serve(message, kind)
        elif number > session.next_in:
            self._on_too_high(message, kind, number)
        else:
            self._on_too_low(message, kind, number)

    def _go_on(self) -> None:
        delivery = self._outbox.delivery
        if delivery is not None:
            delivery.go_on()

    def _serve(self, message: Message, kind: i64) -> None:
        if kind == _TEST_REQUEST:
            admin.send_heartbeat(self.session, message.value(tags.TEST_REQ_ID))
        elif kind == _RESEND_REQUEST:
            self._on_resend_request(message)
        elif kind == _LOGOUT:
            is_unasked = self._logout_deadline_ms == 0
            self._outbox.awaits_close = is_unasked and self.session.profile.client_closes
            self.log_out("", True)
            self.end()
        elif kind == _LOGON:
            self._send_reject(message, Fault(faults.OTHER, None, "Already logged on"))

    def _on_too_high(self, message: Message, kind: i64, number: i64) -> None:
        if kind == _LOGOUT:
            self.drop("")  # The expected number stays, so the next Logon finds the gap.
        elif kind == _RESEND_REQUEST:
            # Answering first lets two sides that both have gaps converge.
            self._on_resend_request(message)
            self._hold(number, b"")
        else:
            self._hold(number, message.raw)

    def _on_too_low(self, message: Message, kind: i64, number: i64) -> None:
        if self.session.profile.serve_low_requests and kind in (_LOGOUT, _RESEND_REQUEST):
            self._serve(message, kind)
        elif not message.flag(tags.POSS_DUP_FLAG):
            self.expel(Refusal.NUMBER_TOO_LOW, too_low_text(self.session.next_in, number))
        elif not message.has(tags.ORIG_SENDING_TIME):
            if kind != _SEQUENCE_RESET:  # A gap fill has no original.
                self._send_reject(message, Fault(faults.REQUIRED_MISSING, tags.ORIG_SENDING_TIME))
        elif message.timestamp_ms(tags.ORIG_SENDING_TIME) > message.timestamp_ms(tags.SENDING_TIME):
            self._send_reject(message, Fault(faults.BAD_SENDING_TIME))
            self.log_out("")

    def _on_wrong_version(self, message: Message) -> None:
        self._use_up(message)
        if _kind(message) == _LOGOUT:
            self.drop("")
        else:
            version = mismatch(message, tags.BEGIN_STRING, "BeginString", self.session.begin_string)
            self._outbox.refuse(Refusal.WRONG_BEGIN_STRING, version)
            self.log_out("Incorrect BeginString")

    def _on_sequence_reset(self, message: Message) -> None:
        number = message.integer(tags.NEW_SEQ_NO)
        least = self.session.next_in if self._holds_early else self.session.next_in + 1
        if number < least or number > self.session.profile.max_number:
            self._refuse_reset(message)
        elif number > self.session.next_in:
            self.session.expect(number)

    def _refuse_reset(self, message: Message) -> None:
        if self._holds_early:
            self._send_reject(message, Fault(faults.OUT_OF_RANGE))
        else:
            number, most = message.integer(tags.NEW_SEQ_NO), self.session.profile.max_number
            text = f"NewSeqNo must be above {self.session.next_in}"
            if number == TOO_LARGE or number > most:
                text = f"NewSeqNo is above {most}"
            self._reject(message, Fault(faults.OUT_OF_RANGE, tags.NEW_SEQ_NO, text))

    def _on_resend_request(self, message: Message) -> None:
        first: int = message.integer(tags.BEGIN_SEQ_NO)
        last: int = message.integer(tags.END_SEQ_NO)
        newest: int = self.session.next_out - 1
        if last == _OLD_INFINITY and self.session.begin_string == b"FIX.4.2":
            last = 0
        if last == TOO_LARGE and not self._holds_early:
            last = 0
        if first < (0 if self._holds_early else 1) or first > newest:
            self._send_reject(message, Fault(faults.OUT_OF_RANGE, tags.BEGIN_SEQ_NO))
        elif last != 0 and last < first:
            self._send_reject(message, Fault(faults.OUT_OF_RANGE, tags.END_SEQ_NO))
        else:
            self._resend(max(first, 1), min(last or newest, newest))

    def _resend(self, first: int, last: int) -> None:
        self._tell(f"Received ResendRequest FROM: {first} TO: {last}")
        skipped = refusing.passed_over(self.session, first)
        if self._outbox.resend(Resend(self.session, first, last)):
            self._repeat(skipped)
        else:
            limit = self._context.limits.queued_resends
            self.expel(Refusal.TOO_MANY_RESENDS, f"More than {limit} ResendRequests are waiting")

    def _hold(self, number: i64, frame: bytes) -> None:
        if self._outbox.closing:
            return
        if not self._holds_early:
            self._context.counters.gaps += 1
            self._request_resend()
            return
        if not self._queue.add(number, frame):
            text = f"Too many messages are waiting for MsgSeqNum {self.session.next_in}"
            self.expel(Refusal.GAP_QUEUE_FULL, text)
            return
        self._has_gap = True
        if self.session.next_in > self._gap_end:
            self._gap_end = number - 1
            self._context.counters.gaps += 1
            self._request_resend()

    def _request_resend(self) -> None:
        self._gap_moved_ms = self._context.steady_ms
        self._tell(f"Sent ResendRequest FROM: {self.session.next_in} TO: 0")
        admin.send_resend_request(self.session)

    def _drain(self, message: Message) -> None:
        """Process the held messages whose turn has come. They were checked on arrival."""
        session = self.session
        self._gap_moved_ms = self._context.steady_ms
        while not self._outbox.closing:
            frame = self._queue.take(session.next_in)
            if frame is None:
                break
            if frame:
                message.load(frame)
                session.validator.check(message, self._ignore_private)  # Marks out the groups.
                self._sequence(message)
            else:
                session.expect(session.next_in + 1)
        self._has_gap = len(self._queue) > 0

    def _reject(self, message: Message, fault: Fault, values: str = "") -> None:
        self._use_up(message)
        self._send_reject(message, fault, values)

    def _use_up(self, message: Message) -> None:
        unnumbered = _kind(message) == _SEQUENCE_RESET and not message.flag(tags.GAP_FILL_FLAG)
        if message.integer(tags.MSG_SEQ_NUM) == self.session.next_in and not unnumbered:
            self.session.expect(self.session.next_in + 1)

    def _send_reject(self, message: Message, fault: Fault, values: str = "") -> None:
        number = printable(message.value(tags.MSG_SEQ_NUM))
        self._outbox.refuse(Refusal.REJECTED, f"message {number}: {values or fault}")
        self._answer_with_reject(message, fault)

    def _answer_with_reject(self, message: Message, fault: Fault) -> None:
        session = self.session
        admin.send_reject(session, message, fault)
        session.lock_out.rejects += 1
        if cause := session.lock_out.begin_if_due(
            session.profile.lock_out_at, self._context.wall_ms
        ):
            self._outbox.refuse(Refusal.LOCKED_OUT, cause)
            self.end()
