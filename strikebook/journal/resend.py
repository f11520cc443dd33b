"""Each session's sent application messages, kept in a file for resending.

The files are derived: replaying the journal writes them afresh, so they are never synced.
"""

from __future__ import annotations

import os
from bisect import bisect_right
from pathlib import Path
from typing import Final, final
from zlib import crc32

from librt.strings import BytesWriter, read_i64_le, read_u32_le, write_i64_le, write_u32_le
from mypy_extensions import i64, u32

from gateway.session.hooks import MessageStore
from strikebook.journal.interface import JournalError

_BLOCK_BYTES: Final = 64 << 10
_ENTRY_HEADER: Final = 12  # The message's number and length.


@final
class ResendStores:
    """All the sessions' stores. With no folder they only serve the digest."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self.touched: list[ResendStore] = []
        self._stores: list[ResendStore] = []

    def add(self) -> ResendStore:
        store = ResendStore(self, f"{len(self._stores)}.sent")
        self._stores.append(store)
        return store

    def seal(self) -> int:
        """End a batch, and return the CRC-32 of what was stored during it."""
        digest = 0
        for store in self.touched:
            digest = store.seal(digest)
        self.touched.clear()
        return digest

    def close(self) -> None:
        for store in self._stores:
            store.close()


@final
class ResendStore(MessageStore):
    """Messages gather in memory and go to the file a block at a time. Only blocks are indexed."""

    def __init__(self, stores: ResendStores, name: str) -> None:
        self._stores = stores
        self._name = name
        self._fd = -1
        self._batch = BytesWriter()
        self._touched = False
        self._recent = BytesWriter()  # Sealed, but not yet in the file.
        self._first_numbers: list[int] = []  # Of each block.
        self._offsets: list[int] = [0]  # Of each block, and of the end.

    def append(self, number: int, frame: bytes) -> None:
        if not self._touched:
            self._touched = True
            self._stores.touched.append(self)
        batch = self._batch
        write_i64_le(batch, number)
        write_u32_le(batch, u32(len(frame)))
        batch.write(frame)

    def read(self, first: int, last: int, limit: int) -> list[bytes]:
        frames: list[bytes] = []
        for block in range(max(bisect_right(self._first_numbers, first) - 1, 0), self._blocks()):
            start = self._offsets[block]
            entries = os.pread(self._fd, self._offsets[block + 1] - start, start)
            if _collect(entries, first, last, limit, frames):
                return frames
        _collect(self._recent.getvalue() + self._batch.getvalue(), first, last, limit, frames)
        return frames

    def reset(self) -> None:
        self._batch.truncate(0)
        self._recent.truncate(0)
        self._first_numbers = []
        self._offsets = [0]
        self.close()

    def seal(self, digest: int) -> int:
        entries = self._batch.getvalue()
        self._batch.truncate(0)
        self._touched = False
        folder = self._stores.folder
        if folder is not None:
            self._recent.write(entries)
            if len(self._recent) >= _BLOCK_BYTES:
                self._spill(folder / self._name)
        return crc32(entries, digest)

    def close(self) -> None:
        if self._fd >= 0:
            os.close(self._fd)
            self._fd = -1

    def _blocks(self) -> int:
        return len(self._first_numbers)

    def _spill(self, path: Path) -> None:
        entries = self._recent.getvalue()
        self._recent.truncate(0)
        try:
            if self._fd < 0:
                self._fd = os.open(path, os.O_RDWR | os.O_CREAT | os.O_TRUNC, 0o600)
            written = 0
            while written < len(entries):
                written += os.write(self._fd, entries[written:])
        except OSError as error:
            raise JournalError(f"cannot write {path}: {error.strerror}") from error
        self._index(entries)

    def _index(self, entries: bytes) -> None:
        """Split into blocks, so that reading part of one huge batch stays cheap."""
        start: i64 = 0
        while start < len(entries):
            end = start
            while end < len(entries) and end - start < 2 * _BLOCK_BYTES:
                end += _ENTRY_HEADER + i64(read_u32_le(entries, end + 8))
            self._first_numbers.append(read_i64_le(entries, start))
            self._offsets.append(self._offsets[-1] + int(end - start))
            start = end


def _collect(entries: bytes, first: int, last: int, limit: int, frames: list[bytes]) -> bool:
    """Add the frames in range. Return True if no later one is wanted."""
    at = 0
    while at < len(entries):
        number = int(read_i64_le(entries, at))
        if number > last or len(frames) >= limit:
            return True
        start = at + _ENTRY_HEADER
        at = start + int(read_u32_le(entries, at + 8))
        if number >= first:
            frames.append(entries[start:at])
    return False
