"""Faults on one connection. They sit between its outbox and its socket, so no record changes."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Final

from strikebook.gateway.codec.framer import TRAILER_BYTES
from strikebook.gateway.session.hooks import Transport
from strikebook.gateway.session.outbox import Outbox
from strikebook.gateway.session.resend import as_duplicate

_MOST_HELD_BYTES: Final = 8 << 20

Schedule = Callable[[float, Callable[[], None]], object]
"""Calls a function after so many seconds."""


class FaultyTransport(Transport):
    """Skips and repeats count new messages only, so that a client's recovery gets through."""

    def __init__(self, outbox: Outbox, schedule: Schedule) -> None:
        self.to_skip = 0
        self.to_repeat = 0
        self.poss_dup = True  # Whether a repeat says that it is one.
        self.delay_ms = 0
        self._socket = outbox.transport
        self._schedule = schedule
        self._held: deque[bytes] = deque()
        self._held_bytes = 0
        self._released = 0
        outbox.transport = self

    def set_delay(self, delay_ms: int) -> None:
        """A shorter delay lets go of all that is held, since nothing may overtake it."""
        if delay_ms < self.delay_ms:
            self._release_all()
        self.delay_ms = delay_ms

    def clear(self) -> None:
        self.to_skip = self.to_repeat = 0
        self.set_delay(0)

    def write(self, data: bytes) -> None:
        if self.to_skip or self.to_repeat:
            data = b"".join(map(self._tampered, _frames(data)))
        if self.delay_ms:
            self._hold(data)
        else:
            self._socket.write(data)

    def unsent(self) -> int:
        return self._socket.unsent()

    def undelivered(self, acknowledged: bool) -> int:
        return self._held_bytes + self._socket.undelivered(acknowledged)

    def has_input(self) -> bool:
        return self._socket.has_input()

    def close(self) -> None:
        self._release_all()
        self._socket.close()

    def abort(self) -> None:
        self._socket.abort()

    def set_reading(self, reading: bool) -> None:
        self._socket.set_reading(reading)

    def wake(self) -> None:
        self._socket.wake()

    def _tampered(self, frame: bytes) -> bytes:
        if b"\x0143=Y\x01" in frame:
            return frame
        if self.to_skip:
            self.to_skip -= 1
            return b""
        if not self.to_repeat:
            return frame
        self.to_repeat -= 1
        sending_time = frame.partition(b"\x0152=")[2].partition(b"\x01")[0]
        return frame + (as_duplicate(frame, sending_time)[1] if self.poss_dup else frame)

    def _hold(self, data: bytes) -> None:
        self._held.append(data)
        self._held_bytes += len(data)
        place = self._released + len(self._held)
        self._schedule(self.delay_ms / 1000, lambda: self._release_through(place))
        while self._held_bytes > _MOST_HELD_BYTES:
            self._release_through(self._released + 1)

    def _release_all(self) -> None:
        self._release_through(self._released + len(self._held))

    def _release_through(self, place: int) -> None:
        while self._released < place:
            data = self._held.popleft()
            self._held_bytes -= len(data)
            self._released += 1
            self._socket.write(data)


def _frames(data: bytes) -> Iterator[bytes]:
    """Split what an outbox writes, which is always whole messages."""
    start = 0
    while start < len(data):
        length_at = data.index(b"\x019=", start) + 3
        body_at = data.index(b"\x01", length_at) + 1
        end = body_at + int(data[length_at : body_at - 1]) + TRAILER_BYTES
        yield data[start:end]
        start = end
