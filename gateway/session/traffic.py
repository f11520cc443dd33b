"""A session's latest messages both ways, for people to read. It only keeps references."""

import re
from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

KEPT: Final = 512  # At least. A power of two.
LONGEST: Final = 4096

# Password and NewPassword, even where the separator before them was lost.
_PASSWORD: Final = re.compile(rb"(554=|925=|\x0191=|\x0196=)[^\x01]*")
# SecureData and RawData may hold separators, so they go by the length before them.
_SIZED: Final = re.compile(rb"\x01(?:90|95)=([0-9]{1,9})\x01(?:91|96)=")


@final
class Traffic:
    """A ring that grows to hold `most`. Messages are counted from 1, and a long one is cut."""

    def __init__(self, most: i64 = KEPT) -> None:
        self.count: i64 = 0
        self.most: i64 = most
        self._size: i64 = KEPT
        self._frames: list[bytes] = [b""] * KEPT
        self._stamps = vec[i64]([0] * KEPT)  # Twice the time, plus one if inbound.

    def add(self, wall_ms: i64, frame: bytes, inbound: bool) -> None:
        if self.count == self._size and self._size < self.most:
            self._grow()
        slot = self.count & (self._size - 1)
        self.count += 1
        if len(frame) > LONGEST:
            frame = frame[:LONGEST]
        self._frames[slot] = frame
        stamp = wall_ms << 1
        if inbound:
            stamp += 1
        self._stamps[slot] = stamp

    def _grow(self) -> None:
        """It has not wrapped yet, so every message keeps its slot."""
        stamps = vec[i64]([0] * int(2 * self._size))
        for slot in range(self._size):
            stamps[slot] = self._stamps[slot]
        self._stamps = stamps
        self._frames = self._frames * 2
        self._size *= 2

    def oldest(self) -> int:
        """Return the number of the first message that is kept."""
        return max(int(self.count) - min(int(self._size), int(self.most)), 0) + 1

    def read(self, number: i64) -> tuple[int, bool, bytes]:
        """Return a kept message's time, whether it came in, and its bytes without secrets."""
        slot = (number - 1) & (self._size - 1)
        stamp = self._stamps[slot]
        return int(stamp >> 1), stamp & 1 == 1, masked(self._frames[slot])


def masked(frame: bytes) -> bytes:
    """Hide passwords, and the data fields in which some clients send them."""
    shown = b""
    while (sized := _SIZED.search(frame)) is not None:
        shown += frame[: sized.start()] + b"\x01" + frame[sized.end() - 3 : sized.end()]
        frame = frame[sized.end() + int(sized[1]) :]
    return _PASSWORD.sub(rb"\1***", shown + frame)
