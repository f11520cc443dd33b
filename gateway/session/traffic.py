"""A session's latest messages both ways, for people to read. It only keeps references."""

import os
import re
from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64, mypyc_attr

from strikebook.gateway.session.profile import LOGGED_MESSAGES

KEPT: Final = LOGGED_MESSAGES
LONGEST: Final = 4096

# Passwords even where the separator before them was lost, or they hold one themselves.
_PASSWORD: Final = re.compile(
    rb"(554=|925=|140[24]=|95=[0-9]+96=|(?:(?<![0-9])|(?<=\\x01)|(?<=\\001)|(?<=\\u0001))9[16]=)"
    rb"[^\x01]*(?:\x01(?![0-9]+=)[^\x01]+)*"
)
# Data fields may hold anything, so they go by the length before them.
_SIZED: Final = re.compile(rb"\x01(?:90|95|1401|1403)=([0-9]{1,9})\x01(9[16]=|140[24]=)")
# In a Logon to or from a market, RawData of this form is four choices, and no secret.
_MARKET: Final = re.compile(rb"\x01(?:49|56)=(?:ARCO|AMXO)\x01")
_CHOICES: Final = re.compile(rb"\x0195=4\x0196=[0-9]{2}[TNOC][0-9](?=\x01)")
_HINT: Final = re.compile(rb"(?:554|925|140[24]|9[16])=")


@mypyc_attr(allow_interpreted_subclasses=True)
class Tap:
    """Gets a copy of one log as it is written. No method may wait or raise."""

    def on_message(self, wall_ms: int, frame: bytes) -> None:
        """The frame is whole, and its secrets are not masked."""

    def on_event(self, wall_ms: int, text: str) -> None:
        """Something has happened to the session."""


@final
class Traffic:
    """A ring that grows to hold `most`. Messages are counted from 1, and a long one is cut."""

    def __init__(self, most: i64 = KEPT) -> None:
        self.count: i64 = 0
        self.most: i64 = most
        self.tap: Tap | None = None
        self.epoch = os.urandom(6).hex()  # Tells this count from one before a restart.
        self._size: i64 = KEPT
        self._lost: i64 = 0  # Overwritten before the ring last grew.
        self._frames: list[bytes] = [b""] * KEPT
        self._stamps = vec[i64]([0] * KEPT)  # Twice the time, plus one if inbound.
        self._causes: dict[int, str] = {}  # By number, oldest first.

    def add(self, wall_ms: i64, frame: bytes, inbound: bool) -> None:
        if self._size < self.most and self.count - self._lost >= self._size:
            self._grow()
        tap = self.tap
        if tap is not None:
            tap.on_message(wall_ms, frame)
        slot = self.count & (self._size - 1)
        self.count += 1
        if len(frame) > LONGEST:
            frame = frame[:LONGEST]
        self._frames[slot] = frame
        stamp = wall_ms << 1
        if inbound:
            stamp += 1
        self._stamps[slot] = stamp

    def tell(self, wall_ms: i64, event: str) -> None:
        if self.tap is not None:
            self.tap.on_event(wall_ms, event)

    def blame(self, cause: str) -> None:
        """Say why the latest message that came in was refused."""
        oldest, number = self.oldest(), self.count
        while number >= oldest and self._stamps[(number - 1) & (self._size - 1)] & 1 == 0:
            number -= 1
        causes = self._causes
        causes.setdefault(int(number), cause)
        while causes and (first := next(iter(causes))) < oldest:
            del causes[first]

    def cause(self, number: int) -> str:
        return self._causes.get(number, "")

    def _grow(self) -> None:
        size = self._size
        stamps = vec[i64]([0] * int(2 * size))
        for slot in range(2 * size):  # Each message is then in both of the slots it could need.
            stamps[slot] = self._stamps[slot & (size - 1)]
        self._stamps = stamps
        self._frames = self._frames * 2
        self._lost = self.count - size
        self._size = 2 * size

    def oldest(self) -> int:
        """Return the number of the first message that is kept."""
        return max(int(self.count) - min(int(self._size), int(self.most)), int(self._lost)) + 1

    def read(self, number: i64) -> tuple[int, bool, bytes]:
        """Return a kept message's time, whether it came in, and its bytes without secrets."""
        slot = (number - 1) & (self._size - 1)
        stamp = self._stamps[slot]
        return int(stamp >> 1), stamp & 1 == 1, masked(self._frames[slot])


def masked(frame: bytes) -> bytes:
    """Hide passwords, and the data fields in which some clients send them."""
    if _HINT.search(frame) is None:
        return frame
    choices = _CHOICES.search(frame)
    if choices is not None and _MARKET.search(frame) is not None:
        return _hidden(frame[: choices.start()]) + choices[0] + _hidden(frame[choices.end() :])
    return _hidden(frame)


def _hidden(frame: bytes) -> bytes:
    shown: list[bytes] = []
    at = 0
    while (sized := _SIZED.search(frame, at)) is not None:
        shown += [frame[at : sized.start()], b"\x01", sized[2]]
        at = sized.end() + int(sized[1])
    shown.append(frame[at:])
    return _PASSWORD.sub(rb"\1***", b"".join(shown))
