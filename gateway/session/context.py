"""What all the sessions and connections of one gateway share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from mypy_extensions import i64

from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.codec.writers import Timestamps
from strikebook.gateway.session.backoff import Backoff
from strikebook.gateway.session.hooks import Application, Authenticator, Refusal, SessionLog
from strikebook.gateway.session.profile import Limits
from strikebook.gateway.session.traffic import Traffic

if TYPE_CHECKING:
    from strikebook.gateway.session.outbox import Outbox
    from strikebook.gateway.session.session import Session

_LONGEST_STEP_MS: Final = 1000
# These are no fault of the latest message.
_UNPROMPTED: Final = (
    Refusal.TOO_MANY_PENDING,
    Refusal.TLS_HANDSHAKE,
    Refusal.LOGON_TIMEOUT,
    Refusal.SLOW_READER,
    Refusal.SILENT,
)


@final
class Counters:
    """Totals since the process started, for metrics."""

    def __init__(self) -> None:
        self.connections: i64 = 0
        self.logons: i64 = 0
        self.messages_in: i64 = 0
        self.messages_out: i64 = 0
        self.bytes_in: i64 = 0
        self.bytes_out: i64 = 0
        self.gaps: i64 = 0
        self.messages_resent: i64 = 0
        self.refusals = dict.fromkeys(Refusal, 0)


@final
class Context:
    """The time, the hooks, the limits and the sessions."""

    def __init__(
        self,
        comp_id: str,
        application: Application,
        log: SessionLog,
        authenticator: Authenticator,
        limits: Limits,
    ) -> None:
        self.comp_id = comp_id.encode()
        self.application = application
        self.log = log
        self.authenticator = authenticator
        self.limits = limits
        self.clock_skew_ms: i64 = limits.clock_skew_ms
        self.counters = Counters()
        self.backoff = Backoff()
        self.sessions: dict[str, Session] = {}
        self.strangers = Traffic()  # Refused input that names no session.
        self.message = Message()
        # The outboxes that have something for the next batch.
        self.touched: list[Outbox] = []
        self.paused = False
        self.wall_ms: i64 = 0
        # Timers run on this. A stalled process or a stepped clock must not time clients out.
        self.steady_ms: i64 = 0
        self._timestamps = Timestamps()

    def set_time(self, wall_ns: i64) -> None:
        wall_ms = wall_ns // 1_000_000
        step_ms = wall_ms - self.wall_ms
        if step_ms > _LONGEST_STEP_MS:
            self.steady_ms += _LONGEST_STEP_MS
        elif step_ms > 0:
            self.steady_ms += step_ms
        self.wall_ms = wall_ms

    def sending_time(self) -> bytes:
        return self._timestamps.format(self.wall_ms * 1_000_000)

    def is_timely(self, message: Message) -> bool:
        """Tell whether SendingTime is close enough to our own clock, either way."""
        skew_ms = message.timestamp_ms(tags.SENDING_TIME) - self.wall_ms
        return -self.clock_skew_ms <= skew_ms <= self.clock_skew_ms

    def untimely_text(self, message: Message) -> str:
        return (
            f"SendingTime (52) is {printable(message.value(tags.SENDING_TIME))}, expected within "
            f"{self.clock_skew_ms // 1000} seconds of {self.sending_time().decode()} UTC"
        )

    def traffic_of(self, comp_id: str) -> Traffic:
        session = self.sessions.get(comp_id)
        return self.strangers if session is None else session.traffic

    def refuse(self, refusal: Refusal, peer: str, comp_id: str, detail: str) -> None:
        self.counters.refusals[refusal] += 1
        self.log.on_refusal(refusal, peer, comp_id, detail)
        traffic, cause = self.traffic_of(comp_id), f"{refusal.value} from {peer}: {detail}"
        traffic.tell(self.wall_ms, cause)
        if refusal not in _UNPROMPTED:
            traffic.blame(cause)
        elif traffic is self.strangers:
            traffic.add(self.wall_ms, b"", True)
            traffic.blame(cause)


def printable(value: bytes) -> str:
    """Make a client's value fit for a log line.

    It ends at any `=`: where a separator was lost, the next field may be the password.
    """
    shown, equals, _ = value[:40].partition(b"=")
    return repr(shown + equals)[2:-1]


def mismatch(message: Message, tag: int, name: str, ours: bytes) -> str:
    """Say how a field differs from what it must be, or nothing if it does not."""
    if message.equals(tag, ours):
        return ""
    actual = printable(message.value(tag)) or "missing"
    return f"{name} ({tag}) is {actual}, expected {ours.decode()}"
