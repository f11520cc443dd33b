"""Answers a ResendRequest from the store, a slice at a time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from librt.strings import BytesWriter

from strikebook.gateway.codec import tags
from strikebook.gateway.codec.writers import frame

if TYPE_CHECKING:
    from strikebook.gateway.session.session import Session

SLICE_MESSAGES: Final = 128
# The header fields that we may write before OrigSendingTime (122), in ascending order.
_EARLIER_HEADER: Final = (b"49=", b"50=", b"52=", b"56=", b"57=", b"97=", b"115=", b"116=")


class Resend:
    """A range still to be resent, and the new messages that wait behind it."""

    def __init__(self, session: Session, first: int, last: int) -> None:
        self._session = session
        self.next = first
        self._last = last
        self.behind = BytesWriter()

    def write_slice(self, out: BytesWriter) -> bool:
        """Write the next few messages, and tell whether that was all."""
        context = self._session.context
        stored = self._session.store.read(self.next, self._last, SLICE_MESSAGES)
        for original in stored:
            current = self._session.in_dialect(original)  # It may have been stored under another.
            number, duplicate = as_duplicate(current, context.sending_time())
            self._fill_gap(out, number)
            self._write(out, duplicate)
            self.next = number + 1
        context.counters.messages_resent += len(stored)
        if len(stored) < SLICE_MESSAGES:
            self._fill_gap(out, self._last + 1)
        return self.next > self._last

    def _fill_gap(self, out: BytesWriter, until: int) -> None:
        if self.next < until:
            now = self._session.context.sending_time()
            header = {tags.POSS_DUP_FLAG: b"Y", tags.ORIG_SENDING_TIME: now}
            body = b"36=%d\x01123=Y\x01" % until
            self._write(out, self._session.compose(b"4", self.next, header, body))
            self.next = until

    def _write(self, out: BytesWriter, message: bytes) -> None:
        out.write(message)
        self._session.traffic.add(self._session.context.wall_ms, message, False)


def as_duplicate(original: bytes, sending_time: bytes) -> tuple[int, bytes]:
    """Return a stored frame's number, and the frame marked PossDup with its body untouched."""
    begin_string, _, msg_type, number, rest = original[:-7].split(b"\x01", 4)
    fields = [msg_type, number, b"43=Y"]
    first_sent = b""
    while rest.startswith(_EARLIER_HEADER):
        field, _, rest = rest.partition(b"\x01")
        if field.startswith(b"52="):
            first_sent, field = field[3:], b"52=" + sending_time
        fields.append(field)
    fields += [b"122=" + first_sent, rest]
    return int(number[3:]), frame(begin_string[2:], b"\x01".join(fields))
