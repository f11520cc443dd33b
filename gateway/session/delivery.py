"""How far a client has had the chance to read, on one connection. The day roll carries the rest.

Each place is a sequence number: the first message that has not come that far.
"""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64

if TYPE_CHECKING:
    from strikebook.gateway.session.outbox import Outbox
    from strikebook.gateway.session.session import Session

# In place of a first unread number: a client is logged on, and gets each batch as it is released.
FOLLOWING: Final = 0
_READ_AT_ONCE: Final = 1024
_SIZES_KEPT: Final = 4096  # One that is forgotten only makes more count as unread.


@final
class Delivery:
    """It keeps `Session.first_unread` from a Logon until the socket's fate is known."""

    def __init__(self, session: Session, outbox: Outbox, first: int) -> None:
        """Make it just before the Logon is answered, for a client that lacks all from `first`."""
        self._session = session
        self._outbox = outbox
        self._floor = first
        self._logon: int = session.next_out
        self._gap: i64 = first if first < self._logon else 0  # As far as it has been resent.
        self._passed = False  # The client has been shown the gap, and goes on without asking.
        self._asked = False  # One that has asked for a part has not passed over the rest.
        self._sealed: i64 = first
        self._ended = False
        self.written: i64 = 0
        self._heard: i64 = 0  # What had been written when the client last spoke.
        # The first number and the size of each of the latest runs of messages that are not stored.
        self.unstored: deque[tuple[int, int]] = deque(maxlen=_SIZES_KEPT)
        session.delivery = self
        outbox.delivery = self
        session.set_unread(first if self._gap else FOLLOWING)

    def seal(self) -> i64:
        """Return what `written` becomes when the open batch is released."""
        if self._ended:
            return self._sealed
        if self._gap != 0 and not self._passed:
            self._sealed = self._gap
        elif not self._outbox.is_resending():
            self._sealed = self._session.next_out
        return self._sealed

    def hear(self) -> None:
        self._heard = self.written

    def go_on(self) -> None:
        """A message was accepted in its turn, and it neither ends the session nor mends a gap."""
        if self._gap != 0 and self.written > 0 and not self._asked:
            self._passed = True

    def ask(self) -> None:
        """A resend begins."""
        self._asked = True
        self._passed = False
        if self._gap != 0 and self._heard > self._gap:
            self._heard = self._gap

    def resent(self, until: i64, is_all: bool) -> None:
        self.unstored.clear()  # Older messages now follow them on the wire.
        if self._gap == 0:
            return
        if until > self._gap:
            self._gap = until
        if is_all and self._gap >= self._logon:
            self._gap = 0
            self._session.set_unread(FOLLOWING)

    def watch(self, is_silent: bool) -> None:
        """Keep the journal told whether the client is behind, in case the exchange is killed."""
        session, outbox = self._session, self._outbox
        unsent = outbox.transport.undelivered(False)
        has_gap = self._gap != 0 and not (self._passed and self._heard > self._gap)
        if not (is_silent or unsent > 0 or has_gap or outbox.is_resending()):
            session.set_unread(FOLLOWING)
        elif session.first_unread == FOLLOWING:
            session.set_unread(self._reached(self._heard if is_silent else self.written, unsent))

    def close(self) -> None:
        """A Logout ends it. What awaits the journal will go first, unless the socket is behind."""
        last = self.seal()
        self._ended = True
        unsent = self._outbox.transport.undelivered(False)
        self._session.set_unread(self._reached(self.written if unsent > 0 else last, unsent))

    def stop(self, acknowledged: bool) -> None:
        """Count what has left, or with `acknowledged` only what the client's machine has taken."""
        self._finish(self._reached(self.written, self._outbox.transport.undelivered(acknowledged)))

    def doubt(self) -> None:
        """The client went silent or its socket broke, perhaps just after it last spoke."""
        first = self._reached(self.written, self._outbox.transport.undelivered(True))
        first = min(first, self._reached(self._heard, 0))
        self._finish(min(first, self._session.first_unread or first))

    def is_over(self) -> bool:
        """Say whether the socket has closed with all written, and if so count that."""
        if self._outbox.is_closed() and self._outbox.transport.undelivered(False) == 0:
            self._finish(self._reached(self.written, 0))
        return self._session.delivery is not self

    def let_go(self) -> bool:
        """Like `is_over`, for a reset: what a socket is too slow to take counts as unread."""
        if not self.is_over() and self._outbox.is_left_to_drain():
            self.stop(False)
        return self._session.delivery is not self

    def _finish(self, first: int) -> None:
        self._outbox.delivery = None
        if self._session.delivery is self:
            self._session.delivery = None
            self._session.set_unread(first)

    def _reached(self, first: int, unsent: int) -> int:
        """Go back over as many messages as those bytes can hold."""
        unstored = list(self.unstored) if unsent > 0 else []
        while unsent > 0 and first > self._floor and self._session.delivery is self:
            last, first = first - 1, max(first - _READ_AT_ONCE, self._floor)
            stored = self._session.store.read(first, last, _READ_AT_ONCE)
            sizes = [(number_of(frame), len(frame)) for frame in stored]
            while unstored and unstored[-1][0] >= first:
                run = unstored.pop()
                if run[0] <= last:
                    sizes.append(run)
            for number, size in sorted(sizes, reverse=True):
                unsent -= size
                if unsent <= 0:
                    first = number
                    break
        if self._gap != 0 and (not self._passed or first <= self._logon):
            first = min(first, int(self._gap))
        return max(first, self._floor)


def number_of(frame: bytes) -> int:
    """Return the MsgSeqNum of one of our own frames."""
    return int(frame.split(b"\x01", 4)[3][3:])
