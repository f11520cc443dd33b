"""The layout of a segment file, and a reader that tells a torn tail from damage.

A segment is an 8-byte name and a 4-byte format version, then records. A record is a marker, its
number, its length and the CRC-32 of its payload, then the CRC-32 of those four, then the payload.
The header has its own checksum so that a damaged length never passes for a cut-off record.
"""

import mmap
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Final
from zlib import crc32

from strikebook.journal.interface import JournalError

FORMAT_VERSION: Final = 1
SUFFIX: Final = ".journal"
_NAME: Final = b"STRKJRNL"
FILE_HEADER: Final = _NAME + FORMAT_VERSION.to_bytes(4, "little")
_MARKER: Final = b"\xf5REC"
_FIELDS: Final = struct.Struct("<4sQII")
_HEADER_SIZE: Final = _FIELDS.size + 4


def segment_name(first_number: int) -> str:
    return f"{first_number:020d}{SUFFIX}"


def frame(number: int, payload: bytes) -> bytes:
    fields = _FIELDS.pack(_MARKER, number, len(payload), crc32(payload))
    return fields + crc32(fields).to_bytes(4, "little") + payload


class SegmentReader:
    """Reads one segment. `end` is the offset after the last good record read so far."""

    def __init__(self, path: Path, first_number: int, *, is_last: bool) -> None:
        self.path = path
        self.next_number = first_number
        self.end = 0
        self._is_last = is_last

    def __iter__(self) -> Iterator[bytes]:
        with self.path.open("rb") as file:
            if not self._check_file_header(file.read(len(FILE_HEADER) + 1)):
                return
            self.end = len(FILE_HEADER)
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
                while self.end < len(data) and (payload := self._read(data)) is not None:
                    yield payload
                    self.end += _HEADER_SIZE + len(payload)
                    self.next_number += 1

    def _check_file_header(self, start: bytes) -> bool:
        """Return False for a segment whose creation was cut short."""
        if start.startswith(FILE_HEADER):
            return True
        unfinished = len(start) <= len(FILE_HEADER) and FILE_HEADER.startswith(start.rstrip(b"\0"))
        if self._is_last and unfinished:
            return False
        if start.startswith(_NAME) and len(start) >= len(FILE_HEADER):
            version = int.from_bytes(start[len(_NAME) : len(FILE_HEADER)], "little")
            raise JournalError(
                f"{self.path} has journal format {version}; "
                f"this version of Strikebook reads format {FORMAT_VERSION}"
            )
        raise self._damage("it does not start like a journal segment")

    def _read(self, data: mmap.mmap) -> bytes | None:
        """Return the payload at `end`, or None if a torn tail starts there."""
        header = _header_at(data, self.end)
        resume = self.end + 1
        if header is not None:
            number, length, checksum = header
            if number != self.next_number:
                raise self._damage(f"expected record {self.next_number}, found {number}")
            resume = self.end + _HEADER_SIZE + length
            payload = data[resume - length : resume]
            if len(payload) == length and crc32(payload) == checksum:
                return payload
        if self._is_last and not _has_record_from(data, resume):
            return None
        raise self._damage(f"record {self.next_number} fails its checksum")

    def _damage(self, cause: str) -> JournalError:
        return JournalError(f"{self.path} is damaged at offset {self.end}: {cause}")


def _header_at(data: mmap.mmap, offset: int) -> tuple[int, int, int] | None:
    header = data[offset : offset + _HEADER_SIZE]
    if len(header) < _HEADER_SIZE or crc32(header[:-4]) != int.from_bytes(header[-4:], "little"):
        return None
    marker, number, length, checksum = _FIELDS.unpack_from(header)
    return (number, length, checksum) if marker == _MARKER else None


def _has_record_from(data: mmap.mmap, offset: int) -> bool:
    while offset < len(data) and (offset := data.find(_MARKER, offset)) >= 0:
        if _header_at(data, offset) is not None:
            return True
        offset += 1
    return False
