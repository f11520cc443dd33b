"""Where a handler's input comes from: the network, or a capture file."""

import asyncio
import contextlib
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Final, NamedTuple

from strikebook.feeds.subscribe.handler import FeedHandler
from strikebook.feeds.transport.capture import CaptureError, CaptureWriter, Opener, read_frames
from strikebook.feeds.transport.receiver import UdpReceiver
from strikebook.feeds.wire.layout import WireError

Endpoint = tuple[str, int]

_TICK_S: Final = 0.02
_LONGEST_STEP_S: Final = 0.04
_CONNECT_S: Final = 1.0
_RECONNECT_S: Final = 0.25
_LONGEST_RECONNECT_S: Final = 4.0
_MAX_UNSENT_BYTES: Final = 1 << 20
_FRAMES_A_TURN: Final = 256


class SubscriberError(Exception):
    """An address, a file or an argument that a subscriber cannot use. The text gives the cause."""


class Line(NamedTuple):
    """One address of a feed. A feed with no name is called by its address."""

    feed: str | None
    endpoint: Endpoint
    interface: str


def address_text(endpoint: Endpoint) -> str:
    return f"{endpoint[0]}:{endpoint[1]}"


class Network:
    """Reads only when asked to, so a slow consumer fills the kernel's buffers and not ours."""

    def __init__(
        self,
        handler: FeedHandler,
        lines: Sequence[Line],
        server: Endpoint | None,
        record: Path | None,
    ) -> None:
        self.feeds: dict[Endpoint, str] = {}
        self._handler, self._lines, self._server, self._record = handler, lines, server, record
        self._resources = contextlib.ExitStack()
        self._capture: CaptureWriter | None = None
        self._writer: asyncio.StreamWriter | None = None
        self._task: asyncio.Task[None] | None = None
        self._woken = asyncio.Event()
        self._now_s = self._read_s = 0.0

    async def open(self) -> None:
        self._receiver = self._resources.enter_context(UdpReceiver())
        for line in self._lines:
            self._listen(line)
        if self._record:
            try:
                self._capture = CaptureWriter(self._record)
            except OSError as error:
                raise SubscriberError(f"{self._record}: {error.strerror or error}") from None
            self._resources.callback(self._capture.close)
        if self._server:
            tried = asyncio.Event()
            self._task = asyncio.create_task(self._stay_connected(self._server, tried))
            await tried.wait()

    async def close(self) -> None:
        self._woken.set()
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])
        with contextlib.suppress(OSError):  # A capture that cannot be written has been reported.
            self._resources.close()

    async def step(self) -> bool:
        """Give the handler what has arrived, after a short wait if there is nothing."""
        await asyncio.sleep(0)
        datagrams = self._receiver.receive_addressed(0)
        # Time spent in the consumer is not time that a missing packet has had to arrive.
        read_s = time.monotonic()
        self._now_s += min(read_s - self._read_s, _LONGEST_STEP_S)
        self._read_s = read_s
        for endpoint, datagram in datagrams:
            self._handler.receive(self.feeds[endpoint], datagram, self._now_s)
        self._handler.tick(self._now_s)
        self._send_requests()
        if self._capture and datagrams:
            self._write(self._capture, datagrams)
        if not datagrams:
            await self._wait()
        return True

    def _listen(self, line: Line) -> None:
        if line.endpoint in self.feeds:
            return
        try:
            bound = self._receiver.listen(*line.endpoint, line.interface)
        except (OSError, OverflowError) as error:
            where = f"{address_text(line.endpoint)} (interface {line.interface})"
            cause = getattr(error, "strerror", None) or error
            raise SubscriberError(f"cannot listen on {where}: {cause}") from None
        self.feeds[bound] = line.feed or address_text(bound)

    def _write(self, capture: CaptureWriter, datagrams: list[tuple[Endpoint, bytes]]) -> None:
        try:
            for endpoint, datagram in datagrams:
                capture.write(time.time(), endpoint, datagram)
            capture.flush()
        except OSError as error:
            raise SubscriberError(f"{self._record}: {error.strerror or error}") from None

    async def _wait(self) -> None:
        loop, descriptor = asyncio.get_running_loop(), self._receiver.fileno()
        self._woken.clear()
        loop.add_reader(descriptor, self._woken.set)
        timer = loop.call_later(_TICK_S, self._woken.set)
        try:
            await self._woken.wait()
        finally:
            timer.cancel()
            loop.remove_reader(descriptor)

    def _send_requests(self) -> None:
        if (data := self._handler.requests.take()) and self._writer:
            self._writer.write(data)
            if self._writer.transport.get_write_buffer_size() > _MAX_UNSENT_BYTES:
                self._writer.transport.abort()

    async def _stay_connected(self, server: Endpoint, tried: asyncio.Event) -> None:
        """A server that hangs up at once is tried ever less often: it counts connections."""
        pause_s = _RECONNECT_S
        while True:
            began_s = time.monotonic()
            try:
                async with asyncio.timeout(_CONNECT_S):
                    reader, self._writer = await asyncio.open_connection(*server)
            except OSError:
                tried.set()
                await asyncio.sleep(_RECONNECT_S)
                continue
            tried.set()
            await self._converse(reader, self._writer)
            if time.monotonic() - began_s > _LONGEST_RECONNECT_S:
                pause_s = _RECONNECT_S
            await asyncio.sleep(pause_s)
            pause_s = min(2 * pause_s, _LONGEST_RECONNECT_S)

    async def _converse(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        requests = self._handler.requests
        requests.connected()
        try:
            with contextlib.suppress(OSError, WireError):
                while data := await reader.read(65_536):
                    requests.receive(data)
                    self._send_requests()
        finally:
            self._writer = None
            writer.transport.abort()
            requests.disconnected()


class Capture:
    """Plays a file on its own timestamps. Each address that `lines` does not name is a feed."""

    def __init__(
        self, handler: FeedHandler, lines: Sequence[Line], path: Path, opener: Opener
    ) -> None:
        self.feeds = {line.endpoint: line.feed or address_text(line.endpoint) for line in lines}
        self.datagrams = 0
        self._handler, self._path = handler, path
        self._frames = read_frames(path, opener)
        self._failure: str | None = None
        self._has_ended = False
        self._now_s = 0.0

    async def open(self) -> None:
        """The retransmissions and refreshes in the file answer what the handler asks for."""
        self._handler.requests.connected()

    async def close(self) -> None:
        self._frames.close()

    async def step(self) -> bool:
        """Return False after the end. A damaged file fails after all that precedes the damage."""
        if self._failure:
            raise SubscriberError(f"{self._path}: {self._failure}")
        if self._has_ended:
            return False
        if self.datagrams % _FRAMES_A_TURN == 0:
            await asyncio.sleep(0)
        try:
            self._play_frame()
        except StopIteration:
            self._end(None if self.datagrams else "the capture holds no UDP datagram")
        except (CaptureError, OSError) as error:
            self._end(str(getattr(error, "strerror", None) or error))
        return True

    def _play_frame(self) -> None:
        frame = next(self._frames)
        self.datagrams += 1
        self._now_s = max(self._now_s, frame.time_s)
        feed = self.feeds.get(frame.destination) or address_text(frame.destination)
        self._handler.receive(feed, frame.payload, self._now_s, frame.number)
        self._handler.requests.take()

    def _end(self, failure: str | None) -> None:
        self._failure, self._has_ended = failure, True
        self._handler.finish()
