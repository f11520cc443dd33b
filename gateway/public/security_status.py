"""SecurityStatus: each series' state, and its imbalance as the feeds publish it."""

from collections import OrderedDict
from collections.abc import Iterator
from enum import Enum
from typing import Final, NamedTuple

from strikebook.engine import reasons
from strikebook.engine.model.auction_state import Imbalance
from strikebook.engine.model.market import Market
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.prices import BUY, SELL, format_price
from strikebook.engine.reasons import Reason
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.codec.writers import Timestamps
from strikebook.gateway.public.descriptions import instrument
from strikebook.gateway.public.figures import Figures
from strikebook.gateway.public.inquiries import (
    NOTHING,
    Inquiries,
    Inquiry,
    Step,
    step,
    text_of,
    words,
)
from strikebook.gateway.public.line import Line
from strikebook.gateway.public.selection import NO_SYMBOL, Selection, select
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.screening import field_error

MOST_CHANGES: Final = 16  # Kept for one series. A reader that is further behind gets the latest.
_TIMES: Final = Timestamps()


class State(Enum):
    """SecurityTradingStatus in 4.2, which lacks some and takes the nearest, and in 4.4; Text."""

    CLOSED = 18, 18, "Closed"
    PRE_OPEN = 14, 21, "Pre-open"
    OPENING = 14, 22, "Opening auction"
    OPEN = 17, 17, "Open"
    HALTED = 2, 2, "Halted"
    REOPENING = 2, 22, "Reopening auction"
    RESUMED = 3, 3, "Reopened"
    EXPIRED = 19, 19, "Expired"
    BUY_IMBALANCE = 7, 7, "Imbalance"
    SELL_IMBALANCE = 8, 8, "Imbalance"
    NO_IMBALANCE = 12, 12, "No imbalance"

    def code(self, is_44: bool) -> int:
        return self.value[1] if is_44 else self.value[0]


_STATES: Final = {
    Phase.CLOSED: State.CLOSED,
    Phase.PRE_OPEN: State.PRE_OPEN,
    Phase.HALTED: State.HALTED,
    Phase.CONTINUOUS: State.OPEN,
}
_IMBALANCES: Final = {BUY: State.BUY_IMBALANCE, SELL: State.SELL_IMBALANCE, 0: State.NO_IMBALANCE}


class Change(NamedTuple):
    state: State
    time_ns: int
    fields: str = ""
    detail: str = ""


def _state(series: Series, now: int, fields: str) -> Change:
    """`fields` are the prices that go with an open series."""
    state = _STATES.get(series.phase)
    if state is None:
        is_reopening = series.auction is not None and series.auction.reopening
        return Change(State.REOPENING if is_reopening else State.OPENING, now)
    if state is State.HALTED:
        return Change(state, now, *_halt_cause(series))
    return Change(state, now, fields if state is State.OPEN else "")


def _halt_cause(series: Series) -> tuple[str, str]:
    """HaltReason (327) has no value for any of these, so two flags tell them apart."""
    underlying = series.option_class.underlying
    if level := underlying.breaker.halting():
        return "328=N\x01329=Y\x01", f"Level {level} market-wide circuit breaker"
    if underlying.halted:
        return "328=Y\x01329=Y\x01", "the underlying is halted"
    if series.suspended:
        return "328=N\x01329=N\x01", "by the exchange"
    return "", "waiting for the underlying to trade again"


def _imbalance(information: Imbalance, now: int) -> Change:
    """With no interest on either side, it has no fields."""
    matched, excess = information.matched_volume, information.total_imbalance
    if not (matched or excess):
        return Change(State.NO_IMBALANCE, now)
    buys, sells = (matched + excess * (information.side == side) for side in (BUY, SELL))
    prices = _prices(information.upper_collar, information.lower_collar, information.match_price)
    return Change(_IMBALANCES[information.side], now, f"330={buys}\x01331={sells}\x01{prices}")


def _prices(high: int, low: int, last: int) -> str:
    pairs = ((332, high), (333, low), (31, last))
    return "".join(f"{tag}={format_price(price)}\x01" for tag, price in pairs if price)


class _Watcher(Inquiry):
    def __init__(
        self, line: Line, request_id: str, market: Market, figures: Figures, selection: Selection
    ) -> None:
        super().__init__(line, request_id)
        self.selection = selection
        self.size = sum(extent.end for extent in selection.extents())
        self._market = market
        self._figures = figures
        self._listed_through = market.last_index  # The snapshot has yet to show these.
        # By series, its latest state and its imbalance, whether sent or waiting.
        self._states: dict[Series, Change] = {}
        self._imbalances: dict[Series, Change] = {}
        self._waiting: OrderedDict[Series, list[Change]] = OrderedDict()

    def snapshot(self) -> Iterator[Step]:
        self._listed_through, is_empty = self._market.last_index, True
        for extent in self.selection.extents():
            for some in self.selection.walk(extent, 1):
                if some:
                    is_empty = False
                    yield from [self._message(some[0], each, "N") for each in self._read(some[0])]
                else:
                    yield NOTHING
        if is_empty:
            self.unsubscribe()
            error = RequestError(reasons.UNKNOWN_SERIES)
            yield _refusal(self.request_id, self.selection.name(), self.is_44, error)

    def has_news(self) -> bool:
        return bool(self._waiting)

    def news(self) -> Iterator[Step]:
        series, changes = self._waiting.popitem(last=False)
        return (self._message(series, change, "Y") for change in changes)

    def note_state(self, series: Series, change: Change) -> None:
        if not self._follows(series):
            return
        before = self._states.get(series)
        if before is not None:
            if change.state is State.OPEN and before.state in (State.HALTED, State.REOPENING):
                change = change._replace(state=State.RESUMED)
            elif change.state.code(self.is_44) == before.state.code(self.is_44):
                return
        self._states[series] = change
        if change.state not in (State.OPENING, State.REOPENING):
            self._imbalances.pop(series, None)
        self._queue(series, change)
        if change.state is State.EXPIRED:
            del self._states[series]

    def note_imbalance(self, series: Series, change: Change) -> None:
        """One with no interest is news only if it ends another."""
        before = self._imbalances.get(series)
        if series not in self._states or change.fields == (before.fields if before else ""):
            return
        self._imbalances[series] = change
        self._queue(series, change)

    def _follows(self, series: Series) -> bool:
        is_new = series.index > self._listed_through
        return series in self._states or (is_new and self.selection.holds(series))

    def _read(self, series: Series) -> list[Change]:
        now = self._market.now
        if self._market.find_series(series.symbol.encode()) is not series:
            return [Change(State.EXPIRED, now)]
        day = self._figures(series)
        changes = [_state(series, now, _prices(day.high, day.low, day.last))]
        published = None if series.auction is None else series.auction.published
        if published is not None and (imbalance := _imbalance(published, now)).fields:
            changes.append(imbalance)
        if self.is_subscribed:
            self._states[series] = changes[0]
            if len(changes) > 1:
                self._imbalances[series] = changes[1]
        return changes

    def _queue(self, series: Series, change: Change) -> None:
        waiting = self._waiting.setdefault(series, [])
        waiting.append(change)
        if len(waiting) > MOST_CHANGES:
            latest = (self._states.get(series), self._imbalances.get(series))
            waiting[:] = [each for each in latest if each is not None]
        self.line.wake(self)

    def _message(self, series: Series, change: Change, is_unsolicited: str) -> Step:
        fields = (
            f"324={self.request_id}\x01{instrument(series, self.is_44)}325={is_unsolicited}\x01"
            f"326={change.state.code(self.is_44)}\x01{change.fields}"
            f"60={_TIMES.format(change.time_ns).decode()}\x01"
        )
        if self.is_44:
            fields += (
                f"58={change.state.value[2]}{': ' if change.detail else ''}{change.detail}\x01"
            )
        return step(b"f", fields)


def _refusal(request_id: str, symbol: str, is_44: bool, error: RequestError) -> Step:
    """The message has no Text in 4.2, so SecurityDesc says why."""
    code = 19 if error.reason is reasons.WRONG_PARTITION else 20
    why = f"326={code}\x0158={words(error)}" if is_44 else f"107={words(error)}\x01326={code}"
    return step(b"f", f"324={request_id}\x0155={symbol}\x01{why}\x01325=N\x01")


class SecurityStatus(Inquiries[_Watcher]):
    def __init__(self, market: Market, figures: Figures) -> None:
        super().__init__(market, tags.SECURITY_STATUS_REQ_ID)
        self._figures = figures
        # By the index of a series or of an underlying, which never collide.
        self._watchers: dict[int, dict[_Watcher, None]] = {}

    def msg_types(self) -> list[bytes]:
        return [b"e"]

    def read(self, line: Line, message: Message, request_id: str) -> _Watcher:
        selection = select(message, self.market)
        if selection.is_whole_market():
            raise field_error(reasons.BAD_FIELD, tags.SYMBOL)
        return _Watcher(line, request_id, self.market, self._figures, selection)

    def refusal(self, line: Line, message: Message, error: RequestError) -> Step:
        symbol = text_of(message, tags.SYMBOL) or NO_SYMBOL.decode()
        return _refusal(text_of(message, self.id_tag), symbol, not line.speaks_42, error)

    def add(self, inquiry: _Watcher) -> None:
        super().add(inquiry)
        for index in inquiry.selection.indexes():
            self._watchers.setdefault(index, {})[inquiry] = None

    def remove(self, inquiry: _Watcher) -> None:
        super().remove(inquiry)
        for index in inquiry.selection.indexes():
            del self._watchers[index][inquiry]
            if not self._watchers[index]:
                del self._watchers[index]

    def status(self, series: Series, reason: Reason) -> None:
        if watchers := self._watching(series):
            price = self._figures(series).last if reason is reasons.OPENED_ON_TRADE else 0
            change = _state(series, self.market.now, _prices(0, 0, price))
            for watcher in watchers:
                watcher.note_state(series, change)

    def delisted(self, series: Series) -> None:
        for watcher in self._watching(series):
            watcher.note_state(series, Change(State.EXPIRED, self.market.now))

    def imbalance(self, series: Series, information: Imbalance) -> None:
        if watchers := self._watching(series):
            change = _imbalance(information, self.market.now)
            for watcher in watchers:
                watcher.note_imbalance(series, change)

    def _watching(self, series: Series) -> list[_Watcher]:
        underlying = series.option_class.underlying
        return [*self._watchers.get(series.index, ()), *self._watchers.get(underlying.index, ())]
