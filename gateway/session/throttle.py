"""A rolling limit on how fast one connection is read."""

from collections import deque
from typing import Final

_WINDOW_MS: Final = 100


class Throttle:
    """Admits at most `messages` in any 100 ms."""

    def __init__(self, messages: int) -> None:
        self._times_ms: deque[int] = deque(maxlen=messages)

    def has_room(self, now_ms: int) -> bool:
        times_ms = self._times_ms
        return len(times_ms) != times_ms.maxlen or now_ms - times_ms[0] >= _WINDOW_MS

    def count(self, now_ms: int) -> None:
        self._times_ms.append(now_ms)
