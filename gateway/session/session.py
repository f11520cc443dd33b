"""A FIX session: two sequence numbers and a store, which outlive any connection."""

from collections.abc import Callable
from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64, u8

from strikebook.gateway.codec import tags
from strikebook.gateway.codec.values import SOH, ZERO
from strikebook.gateway.codec.writers import frame, put_int, write_trailer
from strikebook.gateway.dictionary.validation import Validator
from strikebook.gateway.session.context import Context
from strikebook.gateway.session.delivery import Delivery
from strikebook.gateway.session.hooks import MessageStore
from strikebook.gateway.session.lock_out import LockOut
from strikebook.gateway.session.outbox import Outbox
from strikebook.gateway.session.profile import Profile
from strikebook.gateway.session.traffic import Traffic

# Most bodies need three digits of BodyLength, so that much room is left and filled in later.
_LENGTH_ROOM: Final = b"000\x01"


@final
class Session:
    """Our side of the conversation with one client CompID. Made by `Gateway.add_session`."""

    def __init__(
        self,
        context: Context,
        index: int,
        comp_id: str,
        validator: Validator,
        store: MessageStore,
        profile: Profile,
    ) -> None:
        self.context = context
        self.index = index
        self.comp_id = comp_id
        self.wire_comp_id = comp_id.encode()
        self.our_comp_id = b""
        self.store = store
        self.profile = profile
        self.validator = validator
        self.next_in: i64 = 1
        self.next_out: i64 = 1
        # Set while a connection is logged on.
        self.outbox: Outbox | None = None
        # The first message that the client has had no chance to read, or FOLLOWING.
        self.first_unread = 1
        self.delivery: Delivery | None = None
        self.logouts_ahead = 0  # Sent past an unread report; see refusing.py.
        self.waited = False  # The message that is being read was held up by the throttle.
        self.lock_out = LockOut()
        self.traffic = Traffic(context.limits.logged_messages)
        self.socketless = False  # The host reads its messages, so they count as sent.
        self._out = BytesWriter()
        self._opening = b""
        self._body_start: i64 = 0
        self._sending_time = b""
        self._header_end = b""
        self._rewrite: Callable[[bytes], bytes] | None = None
        self.configure(validator, profile)

    def configure(self, validator: Validator, profile: Profile) -> None:
        """Change the dictionary or the profile, between connections."""
        self.validator = validator
        self.profile = profile
        self.our_comp_id = profile.comp_id or self.context.comp_id
        self._sending_time = b""
        self._rewrite = profile.rewrite
        start = b"8=" + validator.begin_string + b"\x019=" + _LENGTH_ROOM
        self._body_start = len(start)
        self._opening = start + b"35="

    @property
    def begin_string(self) -> bytes:
        return self.validator.begin_string

    @property
    def logged_on(self) -> bool:
        return self.outbox is not None

    def begin(self, msg_type: bytes) -> BytesWriter:
        """Start an application message. Write any more header fields, then the body; `finish`."""
        out = self._out
        out.truncate(0)
        out.write(self._opening)
        out.write(msg_type)
        put_int(out, b"\x0134=", self.next_out)
        sending_time = self.context.sending_time()
        if sending_time is not self._sending_time:
            self._sending_time = sending_time
            self._header_end = b"49=%b\x0152=%b\x0156=%b\x01" % (
                self.our_comp_id,
                sending_time,
                self.wire_comp_id,
            )
        out.write(self._header_end)
        return out

    def finish(self) -> None:
        """Number and store the message that `begin` started, and send it if logged on."""
        self._send_stored(self.in_dialect(self._framed()))

    def send_unstored(self, msg_type: bytes, body: bytes) -> i64:
        """Send public information, and return its size. Its `Line` has the numbers journaled."""
        self.begin(msg_type).write(body)
        message = self._framed()
        self._send(message)
        return len(message)

    def _framed(self) -> bytes:
        out = self._out
        start = self._body_start
        length = len(out) - start
        if 100 <= length <= 999:
            digits = u8(length % 100)
            out[start - 4] = u8(length // 100 + ZERO)
            out[start - 3] = digits // 10 + ZERO
            out[start - 2] = digits % 10 + ZERO
            write_trailer(out)
            return out.getvalue()
        return frame(self.begin_string, out.getvalue()[int(start) :])

    def in_dialect(self, message: bytes) -> bytes:
        rewrite = self._rewrite
        return message if rewrite is None else rewrite(message)

    def send(self, msg_type: bytes, header: dict[int, bytes], body: bytes) -> None:
        """Send an application message whose header has further fields, in ascending order."""
        self._send_stored(self.compose(msg_type, self.next_out, header, body))

    def send_admin(self, msg_type: bytes, header: dict[int, bytes], body: bytes) -> None:
        """Send a session-level message, which takes a number but is never resent."""
        message = self.compose(msg_type, self.next_out, header, body)
        if self.delivery is not None:
            self.delivery.unstored.append((int(self.next_out), len(message)))
        self._send(message)
        if msg_type == b"5" and self.outbox is not None:
            self.outbox.is_leaving = True
        self.context.log.on_numbers(self)

    def compose(self, msg_type: bytes, number: int, header: dict[int, bytes], body: bytes) -> bytes:
        """Build a frame under any number, changing nothing."""
        fields = dict(header)
        fields[tags.MSG_SEQ_NUM] = b"%d" % number
        fields[tags.SENDER_COMP_ID] = self.our_comp_id
        fields[tags.SENDING_TIME] = self.context.sending_time()
        fields[tags.TARGET_COMP_ID] = self.wire_comp_id
        out = BytesWriter()
        out.write(b"35=" + msg_type)
        out.append(SOH)
        for tag in sorted(fields):
            out.write(b"%d=%b\x01" % (tag, fields[tag]))
        out.write(body)
        return self.in_dialect(frame(self.begin_string, out.getvalue()))

    def expect(self, number: i64) -> None:
        """Move the next inbound number for a reason other than an application message."""
        self.next_in = number
        self.context.log.on_numbers(self)

    def set_unread(self, first: int) -> None:
        if first != self.first_unread:
            self.first_unread = first
            self.context.log.on_unread(self)

    def set_logouts_ahead(self, count: int) -> None:
        if count != self.logouts_ahead:
            self.logouts_ahead = count
            self.context.log.on_logouts_ahead(self)

    def restore(self, next_in: int, next_out: int) -> None:
        """Set both numbers from a journal or a snapshot, telling nobody."""
        self.next_in = next_in
        self.next_out = next_out

    def reset(self) -> None:
        """Restart both numbers at 1 and forget what was sent."""
        if self.outbox is not None:
            self.outbox.drop_resends()
        self.restore(1, 1)
        self.first_unread = 1
        self.logouts_ahead = 0
        self.delivery = None
        self.store.reset()
        self.context.log.on_reset(self)

    def _send_stored(self, message: bytes) -> None:
        self.store.append(self.next_out, message)
        self._send(message)

    def _send(self, message: bytes) -> None:
        self.next_out += 1
        outbox = self.outbox
        if outbox is not None:
            outbox.send(message)
        if outbox is not None or self.socketless:
            self.traffic.add(self.context.wall_ms, message, False)
