"""TradingSessionStatus: the state of the whole market, with the day's times."""

from collections import deque
from collections.abc import Iterator
from typing import Final

from strikebook.engine import reasons
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import Underlying
from strikebook.engine.model.series import Series
from strikebook.engine.parameters import LATE_CLOSE_NS
from strikebook.engine.reasons import Reason
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.codec.values import ABSENT
from strikebook.gateway.codec.writers import Timestamps
from strikebook.gateway.public.inquiries import (
    Inquiries,
    Inquiry,
    Step,
    business_reject,
    step,
    text_of,
    words,
)
from strikebook.gateway.public.line import Line
from strikebook.gateway.public.selection import SESSION_ID, check_session
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.screening import field_error

_MOST_CHANGES: Final = 16  # A reader that is further behind loses the oldest.
_ELECTRONIC: Final = 1
_OPEN: Final = 2, "Open"
_PRE_OPEN: Final = 4, "Pre-open"
_TIMES: Final = Timestamps()


def _status(market: Market) -> tuple[int, str]:
    """Return TradSesStatus, and its words."""
    if not market.in_session:
        return 3, "Closed"
    if level := market.breaker.halting():
        return 1, f"Halted: Level {level} market-wide circuit breaker"
    if market.trading_late:
        return 5, "Only the classes that close late are open"
    return _OPEN if market.in_core_hours() else _PRE_OPEN


def _describe(market: Market, code: int, text: str) -> str:
    """Once the market has closed, the times are those of the next trading day."""
    fields = f"340={code}\x01"
    if market.days:
        day = market.days[0]
        is_late = market.trading_late or any(each.late_close for each in market.classes.values())
        end_ns = day.close_ns + (LATE_CLOSE_NS if is_late else 0)
        times = ((341, day.pre_open_ns), (342, day.open_ns), (344, day.close_ns), (345, end_ns))
        fields += "".join(f"{tag}={_TIMES.format(at).decode()}\x01" for tag, at in times)
    return f"{fields}58={text}\x01"


class _Watcher(Inquiry):
    def __init__(self, line: Line, request_id: str, market: Market) -> None:
        super().__init__(line, request_id)
        self._market = market
        self._latest = ""  # Sent or waiting. Empty until the snapshot.
        self._waiting: deque[str] = deque(maxlen=_MOST_CHANGES)

    def snapshot(self) -> Iterator[Step]:
        self._latest = _describe(self._market, *_status(self._market))
        yield self._message("N", self._latest)

    def has_news(self) -> bool:
        return bool(self._waiting)

    def news(self) -> Iterator[Step]:
        yield self._message("Y", self._waiting.popleft())

    def note(self, fields: str) -> None:
        if self._latest not in ("", fields):
            self._latest = fields
            self._waiting.append(fields)
            self.line.wake(self)

    def _message(self, is_unsolicited: str, fields: str) -> Step:
        head = f"335={self.request_id}\x01336={SESSION_ID.decode()}\x01338={_ELECTRONIC}\x01"
        return step(b"h", f"{head}325={is_unsolicited}\x01{fields}")


class SessionStatus(Inquiries[_Watcher]):
    def __init__(self, market: Market) -> None:
        super().__init__(market, tags.TRAD_SES_REQ_ID)
        self._seen: object = None
        self._opening: tuple[int, str] | None = None  # Before the open: its time, and its news.

    def msg_types(self) -> list[bytes]:
        return [b"g"]

    def read(self, line: Line, message: Message, request_id: str) -> _Watcher:
        check_session(message)
        if message.integer(tags.TRAD_SES_METHOD) not in (ABSENT, _ELECTRONIC):
            raise field_error(reasons.UNSUPPORTED_FIELD, tags.TRAD_SES_METHOD)
        if not self.subscribed:  # Nothing has been looked at meanwhile.
            self._seen = self._opening = None
            self.end_batch()
        return _Watcher(line, request_id, self.market)

    def refusal(self, line: Line, message: Message, error: RequestError) -> Step:
        asked = text_of(message, tags.TRADING_SESSION_ID) or SESSION_ID.decode()
        is_unknown = asked != SESSION_ID.decode()
        if is_unknown:
            error = RequestError(error.reason, f"{error.detail} is {SESSION_ID.decode()}")
        if line.speaks_42:  # Its TradSesStatus has no value for a refusal.
            return business_reject(message, self.id_tag, 1 if is_unknown else 0, error)
        return step(
            b"h",
            f"335={text_of(message, self.id_tag)}\x01336={asked}\x01325=N\x01340=6\x01"
            f"567={1 if is_unknown else 99}\x0158={words(error)}\x01",
        )

    # One batch may pass through several states, so each sign of a change is looked into.

    def status(self, series: Series, reason: Reason) -> None:
        self.end_batch()

    def underlying_status(self, underlying: Underlying) -> None:
        self.end_batch()

    def end_batch(self) -> None:
        market = self.market
        status = _status(market)
        if (status, market.days[:1]) == self._seen:
            return
        self._seen = status, market.days[:1]
        if self._opening is not None and self._opening[0] <= market.now:
            self._tell(self._opening[1])  # No event marks it, so it may be over already.
        self._tell(_describe(market, *status))
        self._opening = None
        if status is _PRE_OPEN:
            self._opening = market.days[0].open_ns, _describe(market, *_OPEN)

    def _tell(self, fields: str) -> None:
        for watcher in self.subscribed.values():
            watcher.note(fields)
