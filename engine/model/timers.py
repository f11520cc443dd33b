"""Timers, as data. Those due together fire in the order in which they were set, expiries first."""

from __future__ import annotations

from enum import Enum
from heapq import heapify, heappop, heappush
from typing import TYPE_CHECKING, final

from sortedcontainers import SortedDict

from strikebook.engine.prices import NEVER

if TYPE_CHECKING:
    from strikebook.engine.model.option_class import OptionClass
    from strikebook.engine.model.order import Order
    from strikebook.engine.model.series import Series


class TimerKind(Enum):
    DAY_START = "day_start"
    PRE_OPEN = "pre_open"
    IMBALANCE_START = "imbalance_start"
    CLOSE = "close"
    LATE_CLOSE = "late_close"
    BREAKER_END = "breaker_end"
    IMBALANCE_STEP = "imbalance_sweep"
    TRIGGER_STEP = "trigger_sweep"
    IMBALANCE = "imbalance"
    AUCTION_CHECK = "auction_check"
    AUCTION_END = "auction_end"
    COLLAR = "collar"
    ROUTE = "route"
    RESPONSE_TIME = "response_time"
    COA_END = "coa_end"
    EXPIRY = "expiry"
    HELD_REPORTS = "held_reports"


@final
class Timer:
    """Only the day's own and expiries are unset. Any other's handler checks that it applies."""

    def __init__(
        self, due: int, kind: TimerKind, series: Series | None = None, order: Order | None = None
    ) -> None:
        self.due = due
        self.kind = kind
        self.series = series
        self.order = order
        self.option_class: OptionClass | None = None  # Of a class step, with how far it has come.
        self.position = 0
        self.price = 0  # Of a route, with the quantities sent and filled.
        self.quantity = 0
        self.filled = 0


@final
class Timers:
    def __init__(self) -> None:
        self.next_due = NEVER
        self._heap: list[tuple[int, int, Timer]] = []
        self._count = 0
        self._routes: dict[int, list[Timer]] = {}  # By the index of their series.
        # By time and order id. One may be years off, so it goes when its order does.
        self._expiries: SortedDict[tuple[int, int], Timer] = SortedDict()
        self._next_expiry = NEVER

    def set(self, timer: Timer) -> None:
        self.next_due = min(self.next_due, timer.due)
        if timer.kind is TimerKind.EXPIRY and timer.order is not None:
            self._expiries[timer.due, timer.order.id] = timer
            self._next_expiry = min(self._next_expiry, timer.due)
            return
        self._count += 1
        heappush(self._heap, (timer.due, self._count, timer))
        if timer.kind is TimerKind.ROUTE and timer.series is not None:
            self._routes.setdefault(timer.series.index, []).append(timer)

    def pop(self) -> Timer:
        if self._next_expiry == self.next_due:
            expiry: Timer = self._expiries.popitem(0)[1]
            self._find_next_expiry()
            return expiry
        timer = heappop(self._heap)[2]
        self._find_next()
        if timer.kind is TimerKind.ROUTE and timer.series is not None:
            routes = self._routes[timer.series.index]
            routes.remove(timer)
            if not routes:
                del self._routes[timer.series.index]
        return timer

    def unset_expiry(self, due: int, order: Order) -> None:
        if self._expiries.pop((due, order.id), None) is not None:
            self._find_next_expiry()

    def _find_next_expiry(self) -> None:
        self._next_expiry = self._expiries.peekitem(0)[1].due if self._expiries else NEVER
        self._find_next()

    def _find_next(self) -> None:
        self.next_due = min(self._heap[0][0] if self._heap else NEVER, self._next_expiry)

    def routed(self, series: Series) -> list[Order]:
        """Return a series' orders that have quantity at an away market, in order of entry."""
        found = {
            timer.order.id: timer.order
            for timer in self._routes.get(series.index, [])
            if timer.order is not None
        }
        return [found[key] for key in sorted(found)]

    def discard(self, kind: TimerKind, after: int) -> None:
        """Drop the timers of one kind that are due after a time, for a change of schedule."""
        self._heap = [each for each in self._heap if each[2].kind is not kind or each[0] <= after]
        heapify(self._heap)
        self._find_next()

    def size(self) -> int:
        return len(self._heap) + len(self._expiries)

    def pending(self) -> list[Timer]:
        """Return the timers in the order in which they will fire."""
        timers = [*self._expiries.values(), *[entry[2] for entry in sorted(self._heap)]]
        return sorted(timers, key=lambda timer: timer.due)
