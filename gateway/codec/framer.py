"""Cuts a byte stream into frames with a true length and checksum, wherever TCP split it."""

from typing import Final, final

from librt.strings import BytesWriter, read_u32_le
from mypy_extensions import i64

from strikebook.gateway.codec.values import NINE, SOH, ZERO, checksum, read_digits

_START: Final = b"8=FIX"
_START_WORD: Final = 0x49463D38  # "8=FI", as `read_u32_le` sees it.
_X: Final = 88
_EQUALS: Final = 61
_TRAILER: Final = b"\x0110="
_TRAILER_WORD: Final = 0x3D303101
TRAILER_BYTES: Final = 7
_MAX_PREAMBLE: Final = 48
_INCOMPLETE: Final = -1
_BAD: Final = -2


@final
class Framer:
    """Holds at most `max_bytes` of an unfinished frame, besides the last read.

    After a frame whose length or checksum is wrong it discards through the first `10=` field at or
    beyond the stated length. After anything else that is not a frame it looks for `8=FIX`.
    """

    def __init__(self, max_bytes: i64) -> None:
        self.max_bytes = max_bytes
        # Bytes thrown away since the last good frame.
        self.discarded: i64 = 0
        self._data = b""
        self._at: i64 = 0
        # Reads collect here until a frame could be whole, so that dribbling costs no more.
        self._collected = BytesWriter()
        self._needed: i64 = 0
        self._seeking_trailer = False
        self._refused_at: i64 = -1

    def buffered(self) -> int:
        return len(self._data) - self._at + len(self._collected)

    def unfinished(self) -> bytes:
        """Return the bytes that are not yet a frame."""
        return self._data[int(self._at) :] + self._collected.getvalue()

    def refused(self) -> tuple[bytes, int]:
        """Just after a discard, return the read and where the bad bytes begin; -1 if earlier."""
        return self._data, int(self._refused_at)

    def feed(self, data: bytes) -> None:
        if self._needed == 0 and self._at == len(self._data):
            self._data = data
            self._at = 0
            return
        self._collected.write(data)
        if self.buffered() >= self._needed:
            self._data = self._data[int(self._at) :] + self._collected.getvalue()
            self._at = 0
            self._collected.truncate(0)
            self._needed = 0

    def next(self) -> bytes | None:
        """Return a frame; empty bytes when some were discarded; None when more must be read."""
        data = self._data
        start = self._at
        size: i64 = len(data)
        if self._needed > 0 or size - start < 4:
            return None
        if self._seeking_trailer:
            self._refused_at = -1
            return self._discard_through_trailer()
        end = self._stated_end(data, start, size)
        if end == _INCOMPLETE:
            return None
        if end == _BAD:
            self._refused_at = start
            return self._discard_to_start()
        if end + TRAILER_BYTES > size:
            self._needed = end + TRAILER_BYTES - start
            return None
        if (
            read_u32_le(data, end - 1) != _TRAILER_WORD
            or data[end + 6] != SOH
            or read_digits(data, end + 3, end + 6) != checksum(data, start, end)
        ):
            self._seeking_trailer = True
            self._refused_at = start
            return self._discard(end - 1)
        self._at = end + TRAILER_BYTES
        self.discarded = 0
        return data[int(start) : int(self._at)]

    def _stated_end(self, data: bytes, start: i64, size: i64) -> i64:
        """Read tags 8 and 9, and return where `10=` should begin."""
        if read_u32_le(data, start) != _START_WORD or (start + 4 < size and data[start + 4] != _X):
            return _BAD
        stop = start + _MAX_PREAMBLE
        ran_out: i64 = _BAD
        if size < stop:
            stop = size
            ran_out = _INCOMPLETE
        at = start + 5
        while at < stop and data[at] != SOH:
            if data[at] == _EQUALS:
                return _BAD  # A cut-off BeginString, with another frame behind it.
            at += 1
        if at + 3 >= stop:
            return ran_out
        if data[at + 1] != NINE or data[at + 2] != _EQUALS or data[at + 3] == SOH:
            return _BAD
        at += 3
        length: i64 = 0
        while at < stop:
            byte: i64 = data[at]
            at += 1
            if byte == SOH:
                if at + length + TRAILER_BYTES - start > self.max_bytes:
                    return _BAD
                return at + length
            if byte < ZERO or byte > NINE or length > self.max_bytes:
                return _BAD
            length = length * 10 + byte - ZERO
        return ran_out

    def _discard_to_start(self) -> bytes:
        found = self._data.find(_START, self._at + 1)
        # The last few bytes may be the beginning of a frame.
        return self._discard(found if found >= 0 else max(int(self._at) + 1, len(self._data) - 4))

    def _discard_through_trailer(self) -> bytes:
        found = self._data.find(_TRAILER, self._at)
        if found < 0:
            return self._discard(len(self._data) - 3)
        self._seeking_trailer = False
        return self._discard(found + len(_TRAILER))

    def _discard(self, until: i64) -> bytes:
        self.discarded += until - self._at
        self._at = until
        return b""
