"""A small FIX session layer: logon, heartbeats, sequence numbers and resends."""

import socket
import time
from collections.abc import Callable
from datetime import UTC, datetime

import simplefix

Fields = list[tuple[int, object]]
Message = dict[int, str]

SESSION_TYPES = {"0", "1", "2", "3", "4", "5", "A"}


class Session:
    """Call `read` when the socket is readable, and `tick` a few times a second."""

    interval = 2  # HeartBtInt. Thirty is usual; two makes a certification quick.

    def __init__(self, settings: dict, on_report: Callable[[Message], None]) -> None:
        self.settings = settings
        self.on_report = on_report
        self.socket: socket.socket | None = None
        self.reset()

    def reset(self) -> None:
        """A new trading day. A real client keeps all three on disk."""
        self.next_out = self.next_in = 1
        self.sent: dict[int, tuple[str, Fields, str]] = {}

    def log_on(self) -> None:
        self.socket = socket.create_connection((self.settings["host"], self.settings["port"]))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.parser = simplefix.FixParser()
        self.early: dict[int, Message] = {}  # What came after a gap, by number.
        self.heard_at = time.monotonic()
        self.is_testing = self.is_leaving = False
        name, password = self.settings["sender_comp_id"], self.settings["password"] or "none"
        self.send("A", [(98, 0), (108, self.interval), (553, name), (554, password)])

    def log_out(self, text: str = "") -> None:
        self.is_leaving = True
        self.send("5", [(58, text)] if text else [])

    def close(self) -> None:
        if self.socket is not None:
            self.socket.close()
            self.socket = None

    def send(self, kind: str, fields: Fields) -> None:
        if kind not in SESSION_TYPES:
            self.sent[self.next_out] = (kind, fields, now())
        self.write(kind, self.next_out, fields)
        self.next_out += 1

    def write(self, kind: str, number: int, fields: Fields) -> None:
        message = simplefix.FixMessage()
        header = [(8, f"FIX.{self.settings['fix']}"), (35, kind), (34, number)]
        header += [(49, self.settings["sender_comp_id"]), (56, self.settings["target_comp_id"])]
        for tag, value in [*header, (52, now()), *fields]:
            message.append_pair(tag, value)
        self.sent_at = time.monotonic()
        try:
            if self.socket is not None:
                self.socket.sendall(message.encode())
        except OSError:
            self.close()

    def tick(self) -> None:
        if self.socket is None:
            return
        silence = time.monotonic() - self.heard_at
        if silence > 3 * self.interval:
            self.close()
        elif silence > 1.5 * self.interval and not self.is_testing:
            self.is_testing = True
            self.send("1", [(112, "HELLO")])
        elif time.monotonic() - self.sent_at >= self.interval:
            self.send_heartbeat()

    def send_heartbeat(self) -> None:
        self.send("0", [])

    def read(self) -> None:
        try:
            data = self.socket.recv(65536)
        except OSError:
            data = b""
        if not data:
            self.close()
        self.heard_at, self.is_testing = time.monotonic(), False
        self.parser.append_buffer(data)
        while self.socket is not None and (parsed := self.parser.get_message()):
            self.receive({tag: value.decode("latin-1") for tag, value in reversed(list(parsed))})

    def receive(self, message: Message) -> None:
        number = int(message[34])
        if number < self.next_in:
            self.on_too_low(message)
            return
        if message[35] == "2":  # Serve it at once, or two sides with gaps would wait for ever.
            self.resend(int(message[7]), int(message[16]) or self.next_out - 1)
        if number > self.next_in and not self.early:
            self.on_gap(number)
        self.early[number] = message
        while (due := self.early.pop(self.next_in, None)) is not None:
            self.next_in = int(due[36]) if due[35] == "4" else self.next_in + 1
            self.handle(due)
        self.early = {at: each for at, each in self.early.items() if at > self.next_in}

    def on_gap(self, number: int) -> None:
        self.send("2", [(7, self.next_in), (16, 0)])

    def on_too_low(self, message: Message) -> None:
        if message.get(43) != "Y":
            self.log_out("MsgSeqNum too low")
            self.close()

    def handle(self, message: Message) -> None:
        if message[35] == "1":
            self.on_test_request(message)
        elif message[35] == "5":
            if not self.is_leaving:
                self.log_out()
            self.close()
        elif message[35] not in SESSION_TYPES:
            self.on_report(message)

    def on_test_request(self, message: Message) -> None:
        self.send("0", [(112, message[112])])

    def resend(self, first: int, last: int) -> None:
        """Orders go again as they were, and a gap fill stands for each run of the rest."""
        number = first
        while number <= last:
            if number in self.sent:
                kind, fields, sending_time = self.sent[number]
                self.write(kind, number, [*self.duplicate_marks(sending_time), *fields])
                number += 1
            else:
                end = min((each for each in self.sent if number < each <= last), default=last + 1)
                self.write("4", number, [*self.duplicate_marks(now()), (123, "Y"), (36, end)])
                number = end

    def duplicate_marks(self, sending_time: str) -> Fields:
        return [(43, "Y"), (122, sending_time)]


def now() -> str:
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]
