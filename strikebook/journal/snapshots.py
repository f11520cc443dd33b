"""Snapshots as files beside the segments: a preface, the parts, and an empty record to end."""

import os
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Final

from msgspec import Struct, msgpack

from strikebook.journal.segment import SegmentReader
from strikebook.journal.syncing import sync_path
from strikebook.journal.writer import FORMAT_VERSION, frame

SUFFIX: Final = ".snapshot"
_FILE_HEADER: Final = b"STRKSNAP" + FORMAT_VERSION.to_bytes(4, "little")


class Preface(Struct, frozen=True):
    """The last record covered, the segment and offset at which it ends, and the files needed."""

    number: int
    segment: int
    offset: int
    attachments: list[str]


def numbered(folder: Path, suffix: str) -> list[int]:
    return sorted(int(path.stem) for path in folder.glob("[0-9]" * 20 + suffix))


class SnapshotFiles:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        # A killed exchange's child must not write to a draft of the next.
        self._draft_suffix = f".{os.getpid()}.draft"

    def path(self, number: int, suffix: str = SUFFIX) -> Path:
        return self._folder / f"{number:020d}{suffix}"

    def reader(self, number: int) -> SegmentReader:
        return SegmentReader(self.path(number), 1, is_last=False, header=_FILE_HEADER)

    def preface(self, number: int) -> Preface:
        reader = self.reader(number)
        return _preface(reader, iter(reader))

    def draft(self, preface: Preface, parts: Iterable[bytes]) -> None:
        path = self.path(preface.number, self._draft_suffix)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
            file.write(_FILE_HEADER)
            for number, part in enumerate(chain([msgpack.encode(preface)], parts, [b""]), 1):
                file.write(frame(number, part))
            file.flush()
            os.fsync(file.fileno())

    def publish(self, number: int) -> None:
        self.path(number, self._draft_suffix).replace(self.path(number))
        sync_path(self._folder)

    def remove_drafts(self) -> None:
        for path in self._folder.glob("*.draft"):
            path.unlink(missing_ok=True)

    def set_aside(self, number: int) -> None:
        if self.path(number).exists():
            self.path(number).replace(self.path(number, ".damaged"))


def parts(reader: SegmentReader) -> Iterator[bytes]:
    stored = iter(reader)
    _preface(reader, stored)
    for part in stored:
        if not part:
            return
        yield part
    raise reader.damage("the snapshot ends early")


def _preface(reader: SegmentReader, stored: Iterator[bytes]) -> Preface:
    first = next(stored, None)
    if first is None:
        raise reader.damage("the snapshot ends early")
    preface = msgpack.decode(first, type=Preface)
    if preface.number != int(reader.path.stem):
        raise reader.damage(f"it is the snapshot of record {preface.number}")
    return preface
