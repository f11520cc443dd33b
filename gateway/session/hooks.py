"""What the session layer asks of the program around it. Each default does nothing."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from typing import TYPE_CHECKING

from mypy_extensions import mypyc_attr

from strikebook.gateway.codec.message import Message
from strikebook.gateway.dictionary.faults import Fault

if TYPE_CHECKING:
    from strikebook.gateway.session.session import Session


class Refusal(Enum):
    """A way in which the session layer says no. Its value labels it in logs and metrics."""

    TOO_MANY_PENDING = "too_many_pending"
    TLS_HANDSHAKE = "tls_handshake"
    LOGON_TIMEOUT = "logon_timeout"
    INVALID_LOGON = "invalid_logon"
    UNKNOWN_SESSION = "unknown_session"
    ADDRESS_NOT_ALLOWED = "address_not_allowed"
    ALREADY_CONNECTED = "already_connected"
    BAD_CREDENTIALS = "bad_credentials"
    RESET_FORBIDDEN = "reset_forbidden"
    BAD_HEARTBEAT = "bad_heartbeat"
    GARBLED = "garbled"
    MESSAGE_TOO_LARGE = "message_too_large"
    REJECTED = "rejected"
    WRONG_BEGIN_STRING = "wrong_begin_string"
    NUMBER_TOO_LOW = "number_too_low"
    GAP_QUEUE_FULL = "gap_queue_full"
    TOO_MANY_RESENDS = "too_many_resends"
    SLOW_READER = "slow_reader"
    SILENT = "silent"
    LOCKED_OUT = "locked_out"


@mypyc_attr(allow_interpreted_subclasses=True)
class Application:
    """Receives valid application messages, in sequence and once each."""

    def object_to_logon(self, session: Session, logon: Message) -> Fault | None:
        """Judge the dialect's own fields, if the profile `rejects_logons`. Change nothing."""
        return None

    def logon_fields(self, session: Session, logon: Message) -> bytes:
        """Return the dialect's own fields for the reply. Change nothing."""
        return b""

    def on_logon(self, session: Session, logon: Message) -> None:
        """The Logon has been answered. It holds the password, so it must not be recorded."""

    def on_message(self, session: Session, message: Message) -> None:
        """Handle a message, which is good only until this call returns."""

    def on_disconnect(self, session: Session) -> None:
        """A session that had logged on has lost its connection, for whatever reason."""

    def repeat(self, session: Session, report: bytes) -> None:
        """A client has passed over a stored frame: give it to `refusing.send_anew`."""

    def may_report(self, session: Session) -> bool:
        """Say whether a session that is away could be sent a report."""
        return False


@mypyc_attr(allow_interpreted_subclasses=True)
class SessionLog:
    """Hears what replaying the application messages would not rebuild, and every refusal."""

    def on_numbers(self, session: Session) -> None:
        """The session layer moved `next_in` or `next_out`. Replay it with `Session.restore`."""

    def on_reset(self, session: Session) -> None:
        """Both numbers went back to 1 and the store was emptied. Replay it with `Session.reset`."""

    def on_unread(self, session: Session) -> None:
        """`first_unread` has changed. Replay it by setting that."""

    def on_logouts_ahead(self, session: Session) -> None:
        """`logouts_ahead` has changed. Replay it by setting that."""

    def on_refusal(self, refusal: Refusal, peer: str, comp_id: str, detail: str) -> None:
        """Something was refused. The strings are short, printable and free of secrets."""


@mypyc_attr(allow_interpreted_subclasses=True)
class MessageStore:
    """One session's sent application messages. Numbers that it lacks are resent as gap fills."""

    def append(self, number: int, frame: bytes) -> None:
        """Keep a frame. Numbers rise, with holes where session-level messages went."""

    def read(self, first: int, last: int, limit: int) -> list[bytes]:
        """Return the earliest `limit` frames numbered `first` to `last`, or all if fewer."""
        return []

    def reset(self) -> None:
        """Forget every frame."""


@mypyc_attr(allow_interpreted_subclasses=True)
class Authenticator:
    """Checks a Logon's address and password. The default admits everyone."""

    def object_to_address(self, session: Session, host: str) -> str:
        """Return why the session may not log on from there, or nothing if it may."""
        return ""

    def check(
        self, session: Session, password: bytes, peer: str, answer: Callable[[bool], None]
    ) -> None:
        """Call `answer` once, now or later, on the gateway's thread."""
        answer(True)


@mypyc_attr(allow_interpreted_subclasses=True)
class Transport:
    """One connection's socket. No method may call back into the gateway before it returns."""

    def write(self, data: bytes) -> None:
        """Send bytes, buffering what the socket will not take."""

    def unsent(self) -> int:
        """Return how many bytes are buffered."""
        return 0

    def undelivered(self, acknowledged: bool) -> int:
        """Return how many of the last bytes written would be lost if the socket broke now.

        Unless `acknowledged`, those that a socket took without making us wait may be left out.
        """
        return self.unsent()

    def has_input(self) -> bool:
        """Say whether bytes have arrived that the gateway has not been given."""
        return False

    def close(self) -> None:
        """Close once the buffer has drained."""

    def abort(self) -> None:
        """Close now."""

    def set_reading(self, reading: bool) -> None:
        """Stop or start reading."""

    def wake(self) -> None:
        """Call `Connection.proceed` soon, after other connections have had their turn."""
