"""The sockets of the FIX gateway: a thin asyncio shell around the session layer."""

import asyncio
import fcntl
import socket
import sys
import termios
from collections.abc import Callable
from ssl import SSLContext
from typing import Final, Protocol, cast

from strikebook.gateway.listener import Listener, Visit
from strikebook.gateway.session.connection import Connection
from strikebook.gateway.session.gateway import Gateway
from strikebook.gateway.session.hooks import Refusal, Transport
from strikebook.gateway.tls import shake_hands

_TICK_S: Final = 0.05
_BACKLOG: Final = 1024
_SO_NWRITE: Final = 0x1024  # What macOS has in place of TIOCOUTQ.


class Host(Protocol):
    """Whoever owns the clock and the journal. The two calls bracket every event."""

    def stamp(self) -> None:
        """Input follows: call `Gateway.set_time`."""

    def output_pending(self) -> None:
        """The input is handled: seal what it caused, if anything, now or soon."""


def listening_socket(address: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    return socket.create_server((address, port), family=family, backlog=_BACKLOG)


class Acceptor:
    """Listens on one address and keeps the gateway's timers running."""

    def __init__(self, gateway: Gateway, host: Host) -> None:
        self.gateway = gateway
        self.host = host
        self._server: _Door | None = None
        self._timer: asyncio.TimerHandle | None = None

    async def start(self, address: str, port: int, tls: SSLContext | None = None) -> int:
        """Start listening and return the port, which the system chooses if given 0."""
        listener = listening_socket(address, port)
        port = int(listener.getsockname()[1])
        self.serve(listener, lambda: _BACKLOG, tls)
        return port

    def serve(
        self, listener: socket.socket, most: Callable[[], int], tls: SSLContext | None
    ) -> None:
        """Hold up to `most()` connections on a socket, which `stop` closes."""
        self._server = _Door(self, listener, most, tls)
        self._tick()

    async def stop(self, text: str = "The exchange is stopping") -> None:
        """Stop listening, log every client out, and return once all connections are gone."""
        if self._server is not None:
            self._server.close()
        gateway = self.gateway
        self.run(lambda: self._log_everyone_out(text))
        loop = asyncio.get_running_loop()
        deadline = loop.time() + gateway.limits.logout_timeout_ms / 1000
        while gateway.connections:
            if loop.time() >= deadline:
                for connection in gateway.connections:
                    connection.outbox.abort()
            await asyncio.sleep(_TICK_S / 10)
        if self._timer is not None:
            self._timer.cancel()

    def run(self, event: Callable[[], None]) -> None:
        """Handle one event between the host's two calls."""
        self.host.stamp()
        event()
        self.host.output_pending()

    def _log_everyone_out(self, text: str) -> None:
        for connection in self.gateway.connections:
            if connection.conversation is None:
                connection.outbox.close()
            else:
                connection.conversation.log_out(text)

    def _tick(self) -> None:
        self._timer = asyncio.get_running_loop().call_later(_TICK_S, self._tick)
        if self.gateway.connections:
            self.run(self.gateway.tick)


class _Visit(Visit):
    connection: Connection | None = None

    def worth(self) -> int | None:
        connection = self.connection
        if connection is None:
            return 1
        if connection.outbox.closing or connection.failed:
            return 0
        return 1 + connection.has_logon if connection.pending else None


class _Door(Listener[_Visit]):
    def __init__(
        self,
        acceptor: Acceptor,
        listener: socket.socket,
        most: Callable[[], int],
        tls: SSLContext | None,
    ) -> None:
        super().__init__(listener, most, tls, acceptor.gateway.limits.logon_timeout_ms / 1000)
        self._acceptor = acceptor
        self._gateway = acceptor.gateway

    def greet(self, endpoint: socket.socket, peer: str) -> tuple[_Visit, asyncio.Protocol]:
        limit = self._gateway.limits.pending_connections
        if len(self.shaking_hands) >= limit:
            oldest = next(iter(self.shaking_hands))
            del self.shaking_hands[oldest]
            oldest.drop()
            detail = f"{limit} TLS handshakes wait"
            self._gateway.refuse(Refusal.TOO_MANY_PENDING, oldest.peer, detail)
        visit = _Visit(endpoint, peer)
        return visit, _Protocol(self._acceptor, visit)

    async def attach(self, visit: _Visit, protocol: asyncio.Protocol) -> asyncio.Transport:
        if self._tls is None:
            return await super().attach(visit, protocol)
        return await shake_hands(visit.endpoint, protocol, self._tls, self._handshake_s)

    def turn_away(self, visit: _Visit) -> None:
        if visit.worth() != 0:
            detail = f"the port has room for {self.most()} connections"
            self._gateway.refuse(Refusal.TOO_MANY_PENDING, visit.peer, detail)
        visit.drop()

    def on_failed_handshake(self, visit: _Visit, cause: str) -> None:
        self._gateway.refuse(Refusal.TLS_HANDSHAKE, visit.peer, f"no TLS handshake: {cause}")


def _unacknowledged(endpoint: socket.socket) -> int:
    if sys.platform == "darwin":
        return endpoint.getsockopt(socket.SOL_SOCKET, _SO_NWRITE)
    return int.from_bytes(fcntl.ioctl(endpoint, termios.TIOCOUTQ, bytes(4)), sys.byteorder)


class _Socket(Transport):
    def __init__(
        self, endpoint: socket.socket, transport: asyncio.Transport, proceed: Callable[[], None]
    ) -> None:
        self._endpoint = endpoint
        self._transport = transport
        self._proceed = proceed
        self._waking = False

    def write(self, data: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(data)

    def unsent(self) -> int:
        return self._transport.get_write_buffer_size()

    def undelivered(self, acknowledged: bool) -> int:
        unsent = self.unsent()
        try:
            return unsent + _unacknowledged(self._endpoint) if acknowledged or unsent else 0
        except (OSError, ValueError):  # There is no telling, so all of it is in doubt.
            return sys.maxsize

    def has_input(self) -> bool:
        try:
            return any(fcntl.ioctl(self._endpoint, termios.FIONREAD, bytes(4)))
        except (OSError, ValueError):
            return False

    def close(self) -> None:
        self._transport.close()

    def abort(self) -> None:
        self._transport.abort()

    def set_reading(self, reading: bool) -> None:
        if self._transport.is_closing():
            return
        if reading:
            self._transport.resume_reading()
        else:
            self._transport.pause_reading()

    def wake(self) -> None:
        if not self._waking:
            self._waking = True
            asyncio.get_running_loop().call_soon(self._on_wake)

    def _on_wake(self) -> None:
        self._waking = False
        self._proceed()


class _Protocol(asyncio.Protocol):
    _connection: Connection

    def __init__(self, acceptor: Acceptor, visit: _Visit) -> None:
        self._acceptor = acceptor
        self._visit = visit
        self._host = acceptor.host

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        endpoint = _Socket(self._visit.endpoint, cast(asyncio.Transport, transport), self._proceed)
        self._host.stamp()
        self._connection = self._acceptor.gateway.connect(endpoint, self._visit.peer)
        self._visit.connection = self._connection
        self._host.output_pending()

    def data_received(self, data: bytes) -> None:
        self._host.stamp()
        self._connection.receive(data)
        self._host.output_pending()

    def connection_lost(self, exc: Exception | None) -> None:
        self._visit.connection = self._visit.transport = None  # The listener keeps it a while.
        broken = exc is not None
        self._acceptor.run(lambda: self._acceptor.gateway.disconnect(self._connection, broken))

    def eof_received(self) -> bool:
        # A client that has only finished sending still gets the answers that await the journal.
        self._acceptor.run(self._connection.end_of_input)
        return True

    def pause_writing(self) -> None:
        self._connection.outbox.set_writable(False)

    def resume_writing(self) -> None:
        self._connection.outbox.set_writable(True)

    def _proceed(self) -> None:
        self._acceptor.run(self._connection.proceed)
