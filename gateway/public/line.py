"""One connection's public information: what it is owed, and how much it can take for now."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import Final, final

from mypy_extensions import i64, mypyc_attr

from strikebook.gateway.session.outbox import Outbox
from strikebook.gateway.session.session import Session

MOST_ANSWERS: Final = 10_000
# For one connection, over every kind of public information.
MOST_SUBSCRIPTIONS: Final = 1000
MOST_SERIES: Final = 200_000
_SLICE_BYTES: Final = 65_536  # For one line in one batch.
_STEP_BYTES: Final = 64  # What a step that sends nothing counts as.


@mypyc_attr(allow_interpreted_subclasses=True)
class Source:
    """Something that has messages for a line from time to time."""

    def write(self, line: Line) -> bool:
        """Send one message or a few, or more while `line.has_room`. Return whether that was all."""
        return True


@final
class _Answers(Source):
    def __init__(self) -> None:
        self.waiting: deque[Iterator[tuple[bytes, bytes]]] = deque()

    def write(self, line: Line) -> bool:
        while self.waiting and line.has_room():
            step = next(self.waiting[0], None)
            if step is None:
                self.waiting.popleft()
            elif step[0]:
                line.send(step[0], step[1])
            else:
                line.count_step()
        return not self.waiting


@final
class Line:
    """It lasts from a connection's first such request to its end. Sources take turns on it."""

    def __init__(self, session: Session, outbox: Outbox) -> None:
        self.session = session
        self.speaks_42 = session.begin_string == b"FIX.4.2"
        self.last_request = b""  # Its MsgType.
        self.subscriptions = 0
        self.series = 0  # Those that the services remember something of, for this line.
        self._outbox = outbox
        self._answers = _Answers()
        self._due: dict[Source, None] = {}
        self._is_open = False
        self._room: i64 = 0
        self._spent: i64 = 0  # In this batch.
        self._first: i64 = 0
        self._sent_bytes: i64 = 0

    def send(self, msg_type: bytes, body: bytes) -> None:
        """Send a message now, room or not. Only for `on_request` and `Source.write`."""
        if not self._is_open:
            raise RuntimeError("public information may not be sent in the middle of an input")
        size = self.session.send_unstored(msg_type, body)
        self._sent_bytes += size
        self._spent += size

    def answer(self, messages: Iterator[tuple[bytes, bytes]]) -> bool:
        """Queue an answer. If MOST_ANSWERS are waiting return False, for the caller to refuse."""
        if len(self._answers.waiting) >= MOST_ANSWERS:
            return False
        self._answers.waiting.append(messages)
        self.wake(self._answers)
        return True

    def wake(self, source: Source) -> None:
        """Have a source written as soon as there is room. Waking it again changes nothing."""
        self._due[source] = None

    def has_room(self) -> bool:
        return self._spent < self._room

    def count_step(self) -> None:
        """Count a little work that sent nothing against this slice."""
        self._spent += _STEP_BYTES

    # The rest is for the desk.

    def is_due(self) -> bool:
        return len(self._due) > 0

    def open(self) -> None:
        self._is_open = True
        self._first = self.session.next_out
        self._sent_bytes = 0

    def write(self) -> None:
        if not self._due:
            return
        self._room = min(self._spent + self._outbox.spare(_SLICE_BYTES), _SLICE_BYTES)
        while self._due and self.has_room():
            source = next(iter(self._due))
            del self._due[source]
            self.count_step()
            if not source.write(self):
                self._due[source] = None
        self._outbox.has_more = len(self._due) > 0
        if self._due and self._sent_bytes == 0 and self._spent >= _SLICE_BYTES:
            self._outbox.transport.wake()  # No release may follow, to ask for the next slice.

    def close(self, is_request: bool) -> None:
        """Have the numbers journaled, once for all that was sent since `open`."""
        self._is_open = False
        session = self.session
        if self._sent_bytes > 0 and session.delivery is not None:
            session.delivery.unstored.append((int(self._first), int(self._sent_bytes)))
        if self._sent_bytes > 0 or is_request:
            session.context.log.on_numbers(session)

    def end_batch(self) -> None:
        self._spent = 0

    def forget(self) -> None:
        self._answers.waiting.clear()
        self._due.clear()
        self._outbox.has_more = False
