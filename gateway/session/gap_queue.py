"""Holds what a client sent beyond a gap in its numbers, within the limits."""

import heapq
from typing import final

from strikebook.gateway.session.profile import Limits


@final
class GapQueue:
    """Frames that arrived ahead of their turn. An empty one stands for one already answered."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._frames: dict[int, bytes] = {}
        self._numbers: list[int] = []
        self._bytes = 0

    def __len__(self) -> int:
        return len(self._frames)

    def add(self, number: int, frame: bytes) -> bool:
        """Keep the first frame to carry a number. Return False if the queue is full."""
        if number in self._frames:
            return True
        limits = self._limits
        if len(self) >= limits.gap_messages or self._bytes + len(frame) > limits.gap_bytes:
            return False
        self._frames[number] = frame
        self._bytes += len(frame)
        heapq.heappush(self._numbers, number)
        return True

    def take(self, expected: int) -> bytes | None:
        """Remove the frame numbered `expected`, and any that a SequenceReset has passed over."""
        while self._numbers and self._numbers[0] <= expected:
            number = heapq.heappop(self._numbers)
            frame = self._frames.pop(number)
            self._bytes -= len(frame)
            if number == expected:
                return frame
        return None
