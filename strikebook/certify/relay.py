"""The wire between the client and the exchange. It records both ways, and changes no byte.

It can hold one of the client's messages while something else happens first, or lose one.
It turns away a day's first Logon unless that is number 1.
"""

import os
import re
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Final, Literal

from strikebook.client.wire import Received
from strikebook.errors import UserError
from strikebook.gateway.session.traffic import LONGEST, masked
from strikebook.testing.wire import HOST

Source = Literal["client", "exchange", "note"]

LOST: Final = "lost on the way"
TURNED_AWAY: Final = "turned away"

_END: Final = re.compile(rb"\x0110=[^\x01]{0,8}\x01")
_TAG: Final = re.compile(rb"(?:^|\x01)[0-9]{10}")  # No tag is so long.
_MOST_LINES: Final = 100_000
_MOST_BYTES: Final = 65_536


class Line:
    """A message, or a note of what happened between messages. Indexing gives a tag's value."""

    def __init__(self, source: Source, text: str, frame: bytes = b"") -> None:
        self.time = datetime.now(UTC)
        self.source = source
        self.text = text
        self.remark = ""
        self.index = 0
        self._fields = Received(b"" if _TAG.search(frame) else frame)

    def __getitem__(self, tag: int) -> str:
        return self._fields[tag]

    def is_from(self, source: Source, *kinds: str) -> bool:
        return self.source == source and self[35] in kinds


class Trap:
    """Catches the client's next message of some types."""

    def __init__(self, kinds: tuple[str, ...], loses: bool) -> None:
        self.kinds = kinds
        self.loses = loses
        self.released = threading.Event()


class Relay:
    """`changed` guards what is recorded, and is notified of each change."""

    def __init__(self, port: int, password: str | None, changed: threading.Condition) -> None:
        try:
            self._listener = socket.create_server((HOST, port))
        except OSError as error:
            cause = f"cannot listen on {HOST}:{port}: {os.strerror(error.errno or 0)}"
            raise UserError(f"{cause}; choose another --port") from None
        self.port: int = self._listener.getsockname()[1]
        self.lines: list[Line] = []
        self.logon: Line | None = None  # The exchange's, while that connection lasts.
        self.endings = 0  # Of connections that had logged on.
        self.hang_ups = 0  # Those of them that the client ended.
        # Until a day's first Logon. An engine with old numbers would resend its old orders.
        self.wants_number_one = True
        self.is_full = False
        self._password = password
        self._changed = changed
        self._live: socket.socket | None = None
        self._trap: Trap | None = None
        self._traps: list[Trap] = []

    def start(self, exchange_port: int) -> None:
        _spawn(lambda: self._accept(exchange_port))

    def close(self) -> None:
        self.release()
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def trap(self, *kinds: str, loses: bool = False) -> None:
        """Hold the client's next such message, and all behind it, until `release`; or lose it."""
        with self._changed:
            self._trap = Trap(kinds, loses)
            self._traps.append(self._trap)

    def release(self) -> None:
        with self._changed:
            self._trap = None
            while self._traps:
                self._traps.pop().released.set()

    def note(self, text: str) -> None:
        self._add(Line("note", self.hide(text)))

    def hide(self, text: str) -> str:
        """Mask the password even in a field where it does not belong."""
        if not self._password:
            return text
        secret = re.escape(self._password.encode().decode("latin-1"))
        return re.sub(rf"(?<==){secret}(?=\||$)" if len(secret) < 6 else secret, "***", text)

    def _add(self, line: Line) -> None:
        with self._changed:
            line.index = len(self.lines)
            self.is_full = line.index >= _MOST_LINES
            if not self.is_full:
                self.lines.append(line)
            self._changed.notify_all()

    def _line(self, source: Source, frame: bytes) -> Line:
        text = masked(frame[:LONGEST]).decode("latin-1").replace("\x01", "|")
        return Line(source, self.hide(text), frame)

    def _accept(self, exchange_port: int) -> None:
        with suppress(OSError):
            while True:
                self._join(self._listener.accept()[0], exchange_port)

    def _join(self, client: socket.socket, exchange_port: int) -> None:
        def serve() -> None:
            with client, suppress(OSError), socket.create_connection((HOST, exchange_port)) as far:
                for each in (client, far):
                    each.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.note("The client connected")
                _spawn(lambda: self._inward(client, far))
                self._outward(far, client)

        _spawn(serve)

    def _inward(self, client: socket.socket, exchange: socket.socket) -> None:
        """What is not FIX goes through too, so that the exchange can say what is wrong."""
        buffer, passed = b"", 0
        with suppress(OSError):
            while data := client.recv(_MOST_BYTES):
                buffer += data
                while end := _END.search(buffer):
                    frame, buffer = buffer[: end.end()], buffer[end.end() :]
                    line = self._line("client", frame)
                    if not passed and self._is_stale(line):
                        line.remark = TURNED_AWAY
                        self._add(line)
                        exchange.shutdown(socket.SHUT_WR)
                        return
                    if self._admit(line, catchable=not passed):
                        exchange.sendall(frame[passed:])
                    passed = 0
                if self._trap is None or passed or len(buffer) > _MOST_BYTES:
                    exchange.sendall(buffer[passed:])
                    buffer = buffer[-_MOST_BYTES:]
                    passed = len(buffer)
        with self._changed:
            self.hang_ups += self._live is client
        with suppress(OSError):
            exchange.shutdown(socket.SHUT_WR)

    def _is_stale(self, line: Line) -> bool:
        return self.wants_number_one and line[35] == "A" and line[34].lstrip("0") not in ("1", "")

    def _admit(self, line: Line, catchable: bool) -> bool:
        with self._changed:
            trap = self._trap
            if trap is not None and catchable and line[35] in trap.kinds:
                self._trap = None
                line.remark = LOST if trap.loses else "delayed on the way"
            else:
                trap = None
            self._add(line)
        if trap is not None and not trap.loses:
            trap.released.wait()
        return trap is None or not trap.loses

    def _outward(self, exchange: socket.socket, client: socket.socket) -> None:
        buffer = b""
        with suppress(OSError):
            while data := exchange.recv(_MOST_BYTES):
                buffer += data
                while end := _END.search(buffer):
                    frame, buffer = buffer[: end.end()], buffer[end.end() :]
                    line = self._line("exchange", frame)
                    with self._changed:
                        if line[35] == "A":
                            self.logon, self._live, self.wants_number_one = line, client, False
                        self._add(line)
                    client.sendall(frame)
        with self._changed:
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)
            if self._live is client:
                self.logon = self._live = None
                self.endings += 1
            self.note("The connection ended")


def _spawn(work: Callable[[], None]) -> None:
    threading.Thread(target=work, daemon=True).start()
