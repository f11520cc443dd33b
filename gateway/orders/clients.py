"""A FIX session joined to its port in the core."""

from typing import Final, final

from librt.strings import BytesWriter

from engine.book.order import Capacity
from engine.participants import Port
from gateway.session.session import Session

_TWO: Final = ord("2")


@final
class Client:
    """Its ExecutionReports can be held back, so that a quote's acknowledgment goes first."""

    def __init__(self, session: Session, port: Port, capacity: Capacity) -> None:
        self.session = session
        self.port = port
        self.capacity = capacity  # For orders that give none.
        self.holding = False
        self._held: list[bytes] = []
        self._draft = BytesWriter()

    def speaks_42(self) -> bool:
        return self.session.validator.begin_string[6] == _TWO

    def begin_report(self) -> BytesWriter:
        if not self.holding:
            return self.session.begin(b"8")
        self._draft.truncate(0)
        return self._draft

    def finish_report(self) -> None:
        if self.holding:
            self._held.append(self._draft.getvalue())
        else:
            self.session.finish()

    def release_reports(self) -> None:
        """Stop holding, and send what was held."""
        self.holding = False
        if self._held:
            for body in self._held:
                self.send(b"8", body)
            self._held.clear()

    def send(self, msg_type: bytes, body: bytes) -> None:
        self.session.begin(msg_type).write(body)
        self.session.finish()
