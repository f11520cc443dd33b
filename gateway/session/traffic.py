"""A session's latest messages both ways, for people to read. It only keeps references."""

import re
from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

KEPT: Final = 512  # A power of two.
LONGEST: Final = 4096

# Password and NewPassword, even where the separator before them was lost.
_PASSWORD: Final = re.compile(rb"(554=|925=|\x0191=|\x0196=)[^\x01]*")
# SecureData and RawData may hold separators, so they go by the length before them.
_SIZED: Final = re.compile(rb"\x01(?:90|95)=([0-9]{1,9})\x01(?:91|96)=")


@final
class Traffic:
    """A ring. Messages are counted from 1, and a long one is cut short."""

    def __init__(self) -> None:
        self.count: i64 = 0
        self._frames: list[bytes] = [b""] * KEPT
        self._stamps = vec[i64]([0] * KEPT)  # Twice the time, plus one if inbound.

    def add(self, wall_ms: i64, frame: bytes, inbound: bool) -> None:
        slot = self.count & (KEPT - 1)
        self.count += 1
        if len(frame) > LONGEST:
            frame = frame[:LONGEST]
        self._frames[slot] = frame
        stamp = wall_ms << 1
        if inbound:
            stamp += 1
        self._stamps[slot] = stamp

    def read(self, number: i64) -> tuple[int, bool, bytes]:
        """Return a kept message's time, whether it came in, and its bytes without secrets."""
        slot = (number - 1) & (KEPT - 1)
        stamp = self._stamps[slot]
        return int(stamp >> 1), stamp & 1 == 1, masked(self._frames[slot])


def masked(frame: bytes) -> bytes:
    """Hide passwords, and the data fields in which some clients send them."""
    shown = b""
    while (sized := _SIZED.search(frame)) is not None:
        shown += frame[: sized.start()] + b"\x01" + frame[sized.end() - 3 : sized.end()]
        frame = frame[sized.end() + int(sized[1]) :]
    return _PASSWORD.sub(rb"\1***", shown + frame)
