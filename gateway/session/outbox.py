"""One connection's outbound bytes, from a session to a sealed batch to the socket."""

from __future__ import annotations

import sys
from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from strikebook.gateway.session.context import Context
from strikebook.gateway.session.delivery import Delivery
from strikebook.gateway.session.hooks import Refusal, Transport
from strikebook.gateway.session.resend import Resend

# A resend adds nothing to a batch that already holds this much for its client.
_BATCH_BYTES: Final = 32_768
_PATIENCE_MS: Final = 2000  # For a socket to drain, before the day roll goes on without it.
_COURTESY_MS: Final = 1000  # For a client that has logged out to close first.
_STALL_MS: Final = 100  # A reset waits no longer for a socket that takes nothing.
# Public information waits while this much is on its way, so that a report never queues behind more.
_WINDOW_BYTES: Final = 262_144


@final
class Output:
    """What one batch sends on one connection."""

    def __init__(self, outbox: Outbox, data: bytes, close: bool) -> None:
        self.outbox = outbox
        self.data = data
        self.close = close
        self.delivery = outbox.delivery
        self.through: i64 = 0 if outbox.delivery is None else outbox.delivery.seal()


@final
class Outbox:
    """Keeps messages in order: new ones wait behind a resend that is under way."""

    def __init__(self, context: Context, transport: Transport, peer: str) -> None:
        self.transport = transport
        self.peer = peer
        self.comp_id = ""
        self.closing = False
        self.is_leaving = False  # A Logout has been sent.
        self.awaits_close = False  # The client is to close the socket, and we only if it does not.
        self.has_more = False  # Public information awaits its next slice.
        self.delivery: Delivery | None = None
        self.last_sent_ms = context.steady_ms
        self._context = context
        self._max_unsent: i64 = context.limits.unsent_bytes
        self._ready = BytesWriter()
        # Where new messages go: `_ready`, or behind the last resend.
        self._tail = self._ready
        self._resends: list[Resend] = []
        self._touched = False
        self._writable = True
        self._crowded_ms: i64 = -1  # Since when a jump has found the backlog near its limit.
        # Once a reset has met it closed and full: the backlog, and when that last changed.
        self._backlog: i64 = -1
        self._moved_ms: i64 = 0
        self._unreleased: i64 = 0
        self._unreleased_bytes: i64 = 0
        self._in_socket: i64 = 0  # At most. The socket is asked only when that would matter.
        self._closed_ms: i64 = -1

    def send(self, message: bytes) -> None:
        if self.closing:
            return
        self._tail.write(message)
        self._context.counters.messages_out += 1
        self.last_sent_ms = self._context.steady_ms
        self._touch()

    def refuse(self, refusal: Refusal, detail: str) -> None:
        self._context.refuse(refusal, self.peer, self.comp_id, detail)

    def resend(self, resend: Resend) -> bool:
        """Queue a resend and begin it if there is room. Return False if too many are queued."""
        if len(self._resends) >= self._context.limits.queued_resends:
            return False
        if self.delivery is not None:
            self.delivery.ask()
        self._resends.append(resend)
        self._tail = resend.behind
        self._touch()
        if len(self._resends) == 1:
            self._write_slice()
        return True

    def spare(self, wanted: i64) -> i64:
        """Return how many of so many bytes of public information the client can take for now."""
        if self.closing or self.is_leaving or self._resends or not self._writable:
            return 0
        window: i64 = min(_WINDOW_BYTES, int(self._max_unsent) // 4)
        window -= len(self._ready) + self._unreleased_bytes
        if window - self._in_socket < wanted:
            undelivered = self.transport.undelivered(True)
            self._in_socket = undelivered if undelivered < sys.maxsize else self.transport.unsent()
        window -= self._in_socket
        return wanted if window > wanted else window

    def is_resending(self) -> bool:
        return len(self._resends) > 0

    def is_closed(self) -> bool:
        """Say whether the last bytes have been given to the socket."""
        return self._closed_ms >= 0

    def is_worth_awaiting(self) -> bool:
        """Say whether a jump should pause, lest it cut off a client that is reading."""
        if self.closing or self.transport.unsent() * 4 < self._max_unsent * 3:
            self._crowded_ms = -1
            return False
        if self._crowded_ms < 0:
            self._crowded_ms = self._context.steady_ms
        return self._context.steady_ms - self._crowded_ms < _PATIENCE_MS

    def is_left_to_drain(self) -> bool:
        """Say whether a reset should go on. The socket then stays for as long as it is read."""
        if not self.is_closed():
            return False
        waited_ms = self._context.steady_ms - self._closed_ms
        return self._stalled_ms() >= _STALL_MS or waited_ms >= _PATIENCE_MS

    def continue_resend(self) -> None:
        """Write one more slice, once the last has reached a socket that can take it."""
        if self._resends and self._unreleased == 0:
            self._write_slice()

    def drop_resends(self) -> None:
        for resend in self._resends:
            self._ready.write(resend.behind.getvalue())
            self._touch()
        self._resends.clear()
        self._tail = self._ready

    def set_writable(self, writable: bool) -> None:
        """Follow the socket's back-pressure."""
        self._writable = writable
        if writable and (self._resends or self.has_more):
            self.transport.wake()

    def close(self) -> None:
        """Close after what has been sent so far, less any unfinished resend."""
        if not self.closing:
            self.drop_resends()
            self.closing = True
            self._touch()

    def stop_awaiting(self) -> None:
        if self.awaits_close and self.is_closed():
            self.transport.close()
        self.awaits_close = False

    def abort(self) -> None:
        if self.delivery is not None:
            self.delivery.stop(False)
        self.discard()
        self.transport.abort()

    def discard(self) -> None:
        """Send nothing more: the socket is gone."""
        self.drop_resends()
        self._ready.truncate(0)
        self.closing = True

    def tick(self) -> None:
        if self.awaits_close and 0 <= self._closed_ms <= self._context.steady_ms - _COURTESY_MS:
            self.stop_awaiting()
        if self._backlog >= 0:
            if self._context.paused and self.delivery is None:
                self._moved_ms = self._context.steady_ms  # The client may be awaiting the reset.
            if self._stalled_ms() >= self._context.limits.linger_ms:
                self.abort()
        elif self._closed_ms >= 0:
            if self._context.steady_ms - self._closed_ms >= self._context.limits.linger_ms:
                self.abort()
        elif self._resends:
            self._cut_off_if_slow()

    def seal(self) -> Output:
        output = Output(self, self._ready.getvalue(), self.closing)
        self._ready.truncate(0)
        self._touched = False
        self._unreleased += 1
        self._unreleased_bytes += len(output.data)
        return output

    def release(self, output: Output) -> None:
        self._unreleased -= 1
        self._unreleased_bytes -= len(output.data)
        self._in_socket += len(output.data)
        if not self._writable or self._resends:
            self._cut_off_if_slow()
        if output.data:
            self._context.counters.bytes_out += len(output.data)
            self.transport.write(output.data)
        if output.delivery is not None:
            output.delivery.written = output.through
        if output.close:
            self._closed_ms = self._context.steady_ms
            if not self.awaits_close:
                self.transport.close()
        elif (self.has_more or self._resends) and self._writable:
            self.transport.wake()

    def _stalled_ms(self) -> i64:
        backlog: i64 = self.transport.unsent()
        if backlog != self._backlog:
            self._backlog = backlog
            self._moved_ms = self._context.steady_ms
        return self._context.steady_ms - self._moved_ms

    def _write_slice(self) -> None:
        if not self._writable:
            return
        self._touch()
        if len(self._ready) >= _BATCH_BYTES:
            return
        self.last_sent_ms = self._context.steady_ms
        is_all = self._resends[0].write_slice(self._ready)
        if self.delivery is not None:
            self.delivery.resent(self._resends[0].next, is_all)
        if is_all:
            self._ready.write(self._resends.pop(0).behind.getvalue())
            if not self._resends:
                self._tail = self._ready

    def _cut_off_if_slow(self) -> None:
        unsent = self.transport.unsent()
        for resend in self._resends:
            unsent += len(resend.behind)
        if unsent > self._max_unsent and not self.closing:
            self.refuse(Refusal.SLOW_READER, f"more than {self._max_unsent} bytes are unsent")
            self.abort()

    def _touch(self) -> None:
        if not self._touched:
            self._touched = True
            self._context.touched.append(self)
