"""The journal as segment files in a local folder."""

import asyncio
import os
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from queue import SimpleQueue
from typing import Final

import structlog

from strikebook.journal.interface import Journal, JournalError
from strikebook.journal.segment import FILE_HEADER, SUFFIX, SegmentReader, frame, segment_name

SEGMENT_BYTES: Final = 256 << 20
_sync: Final = getattr(os, "fdatasync", os.fsync)
log = structlog.get_logger()


class FileJournal(Journal):
    """Writes each record at once. With `fsync`, a thread then syncs all written so far.

    Nothing on disk changes before `start`, so it also serves to read a live journal.
    """

    def __init__(self, folder: Path, *, fsync: bool, segment_bytes: int = SEGMENT_BYTES) -> None:
        self._folder = folder
        self._fsync = fsync
        self._segment_bytes = segment_bytes
        self._reader: SegmentReader | None = None
        self._path = folder
        self._fd = -1
        self._size = 0
        self._number = 0
        self._syncer: _Syncer | None = None

    def records(self) -> Iterator[bytes]:
        try:
            paths = sorted(self._folder.glob("[0-9]" * 20 + SUFFIX))
            for path in paths:
                if path.name != (expected := segment_name(self._number + 1)):
                    raise JournalError(f"{self._folder / expected} is missing before {path.name}")
                self._reader = SegmentReader(path, self._number + 1, is_last=path == paths[-1])
                yield from self._reader
                self._number = self._reader.next_number - 1
        except OSError as error:
            raise JournalError(f"cannot read {error.filename}: {error.strerror}") from error

    def position(self) -> str:
        if self._reader is None:
            return str(self._folder)
        return f"{self._reader.path}, offset {self._reader.end}"

    def start(
        self, on_durable: Callable[[int], None], on_failure: Callable[[Exception], None]
    ) -> None:
        try:
            self._folder.mkdir(exist_ok=True)
            if self._reader is None:
                self._open(self._folder / segment_name(1), 0)
            else:
                self._open(self._reader.path, self._reader.end)
        except OSError as error:
            raise self._failure(error) from error
        if self._fsync:
            self._syncer = _Syncer(self._fd, on_durable, lambda e: on_failure(self._failure(e)))

    def append(self, record: bytes) -> bool:
        try:
            if self._size >= self._segment_bytes:
                self._rotate()
            self._write(frame(self._number + 1, record))
        except OSError as error:
            raise self._failure(error) from error
        self._number += 1
        if self._syncer is None:
            return True
        self._syncer.request()
        return False

    def close(self) -> None:
        if self._syncer is not None:
            self._syncer.stop()
            self._syncer = None
        if self._fd >= 0:
            os.close(self._fd)
            self._fd = -1

    def _open(self, path: Path, good_bytes: int) -> None:
        """Make `path` the segment being written, keeping its first `good_bytes`."""
        self._path = path
        fd = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600)
        if self._fd < 0:
            self._fd = fd
        else:  # Keep the descriptor's number, which the sync thread holds.
            os.dup2(fd, self._fd, inheritable=False)
            os.close(fd)
        if torn_bytes := os.fstat(self._fd).st_size - good_bytes:
            log.warning("torn_tail_trimmed", file=str(path), offset=good_bytes, bytes=torn_bytes)
            os.ftruncate(self._fd, good_bytes)
        self._size = good_bytes
        if good_bytes == 0:
            self._write(FILE_HEADER)
        if self._fsync:
            _sync(self._fd)
            _sync_folder(self._folder)
            _sync_folder(self._folder.parent)

    def _rotate(self) -> None:
        if self._fsync:
            _sync(self._fd)  # Only the last segment may ever have a torn tail.
        self._open(self._folder / segment_name(self._number + 1), 0)

    def _write(self, data: bytes) -> None:
        written = os.write(self._fd, data)
        while written < len(data):
            written += os.write(self._fd, data[written:])
        self._size += written

    def _failure(self, error: OSError) -> JournalError:
        return JournalError(f"cannot write the journal {self._path}: {error.strerror}")


class _Syncer:
    """Group commit: one sync covers every record that was written before it began."""

    def __init__(
        self, fd: int, on_durable: Callable[[int], None], on_failure: Callable[[OSError], None]
    ) -> None:
        self._fd = fd
        self._on_durable = on_durable
        self._on_failure = on_failure
        self._loop = asyncio.get_running_loop()
        self._requests: SimpleQueue[bool] = SimpleQueue()
        self._stopped = False
        self._thread = threading.Thread(target=self._run, name="journal-sync", daemon=True)
        self._thread.start()

    def request(self) -> None:
        self._requests.put(True)

    def stop(self) -> None:
        self._stopped = True
        self.request()
        self._thread.join()

    def _run(self) -> None:
        while self._requests.get():
            waiting = self._requests.qsize()
            for _ in range(waiting):
                self._requests.get()
            if self._stopped:
                return
            try:
                _sync(self._fd)
            except OSError as error:
                # A second try could succeed although the kernel has dropped the pages.
                self._loop.call_soon_threadsafe(self._on_failure, error)
                return
            self._loop.call_soon_threadsafe(self._report, waiting + 1)

    def _report(self, count: int) -> None:
        if not self._stopped:
            self._on_durable(count)


def _sync_folder(folder: Path) -> None:
    fd = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(fd)
    finally:
        os.close(fd)
