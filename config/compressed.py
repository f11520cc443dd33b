"""Streams a file's bytes, unpacking them if its first bytes say that they are packed."""

import io
import re
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from contextvars import ContextVar
from operator import itemgetter
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Final, cast

from strikebook.config.archives import Member, data_members, label
from strikebook.config.errors import SettingsError

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

# Passes items through while it shows progress: the items, a label, the total, an item's share.
Tracker = Callable[[Iterable[Any], str, int, Callable[[Any], int]], Iterator[Any]]
# Settings are loaded from many places, so a program says once how it shows a long read.
PROGRESS: Final[ContextVar[Tracker | None]] = ContextVar("progress", default=None)

_CHUNK: Final = 1 << 16
_PACKINGS: Final = {
    "gzip": rb"\x1f\x8b",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # The second is a skippable frame.
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\0",
    "zip": rb"PK\x03\x04|PK\x05\x06",
}


def open_binary(
    path: Path, track: Tracker | None = None, member: Member | None = None
) -> io.BufferedReader:
    """Open a plain, gzip, zstd, bzip2 or xz file, or a zip's member. Faults are SettingsErrors."""
    try:
        file = path.open("rb")
        packing = "zip" if member else _packing(file)
    except OSError as error:
        raise SettingsError(f"{path}: cannot read the file: {error.strerror}") from None
    if not packing and track is None:
        return file
    return io.BufferedReader(_Stream(file, _chunks(file, packing, path, track, member)), _CHUNK)


def _packing(file: Any) -> str:
    start = file.peek(16)
    return next((name for name, mark in _PACKINGS.items() if re.match(mark, start)), "")


class _Stream(io.RawIOBase):
    def __init__(self, file: IO[bytes], chunks: Generator[bytes, None, None]) -> None:
        self._file, self._chunks, self._left = file, chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: "WriteableBuffer") -> int:
        into = memoryview(buffer)
        left = self._left or memoryview(next(self._chunks, b""))
        count = min(len(into), len(left))
        into[:count], self._left = left[:count], left[count:]
        return count

    def close(self) -> None:
        self._chunks.close()
        self._file.close()
        super().close()


def _chunks(
    file: IO[bytes], packing: str, path: Path, track: Tracker | None, member: Member | None
) -> Generator[bytes, None, None]:
    pieces = _pieces(file, packing, path, member)
    if track is not None:
        pieces = track(pieces, f"Reading {path.name}", path.stat().st_size, itemgetter(1))
    for chunk, _ in pieces:
        yield chunk


def _pieces(
    file: IO[bytes], packing: str, path: Path, member: Member | None
) -> Iterator[tuple[bytes, int]]:
    """Yield unpacked bytes, with how much of the file they took."""
    done = 0
    try:
        with ExitStack() as stack:
            source, inner = file, packing
            if packing == "zip":  # Its member may be packed again.
                archive, name = member or _only_member(file, path, stack)
                source = stack.enter_context(archive.open(name))
                inner = _packing(source)
            source = stack.enter_context(_unpacked(source, inner))
            while chunk := source.read(_CHUNK):
                before, done = done, file.tell() if file.seekable() else done
                yield chunk, done - before
    except SettingsError:
        raise
    except Exception as error:  # noqa: BLE001 (each library has errors of its own)
        what = f"the {packing} file is damaged or cut short" if packing else "cannot read the file"
        raise SettingsError(f"{label(path, member)}: {what}: {error}") from None


def _unpacked(file: IO[bytes], packing: str) -> IO[bytes]:
    if packing == "gzip":
        import gzip

        return cast("IO[bytes]", gzip.open(file))
    if packing == "bzip2":
        import bz2

        return bz2.open(file)
    if packing == "xz":
        import lzma

        return lzma.open(file)
    if packing == "zstd":
        if sys.version_info >= (3, 14):
            from compression import zstd
        else:
            from backports import zstd

        return cast("IO[bytes]", zstd.open(file))
    return file


def _only_member(file: IO[bytes], path: Path, stack: ExitStack) -> Member:
    import zipfile

    members, _ = data_members(stack.enter_context(zipfile.ZipFile(file)), path)
    if len(members) != 1:
        raise SettingsError(f"{path}: the zip holds {len(members)} files of data; unpack one")
    return members[0]
