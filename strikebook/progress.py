"""Progress bars for long work. They appear only on a terminal, and only after a second."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from time import monotonic
from typing import Final, TypeVar

from strikebook.journal.files import FileJournal
from strikebook.journal.snapshots import numbered
from strikebook.journal.writer import SUFFIX

Item = TypeVar("Item")
PATIENCE_S: Final = 1.0


def tracked(
    items: Iterable[Item],
    label: str,
    total: int | None = None,
    size: Callable[[Item], int] = lambda _: 1,
) -> Iterator[Item]:
    """Yield the items, whose sizes add up to about `total`."""
    return _shown(iter(items), label, total, size) if sys.stderr.isatty() else iter(items)


def _shown(
    items: Iterator[Item], label: str, total: int | None, size: Callable[[Item], int]
) -> Iterator[Item]:
    done, show_at = 0, monotonic() + PATIENCE_S
    for item in items:
        yield item
        done += size(item)
        if monotonic() >= show_at:
            break
    else:
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(label, total=total, completed=done)
        for item in items:
            yield item
            progress.advance(task, size(item))


class ShownJournal(FileJournal):
    """A journal that shows how far it has been read."""

    def read_snapshot(self, number: int) -> Iterator[bytes]:
        return tracked(super().read_snapshot(number), "Loading the snapshot")

    def records(self, after: int = 0) -> Iterator[bytes]:
        return tracked(super().records(after), "Replaying the journal", self._bytes(after), len)

    def _bytes(self, after: int) -> int | None:
        with suppress(OSError):
            segments = numbered(self._folder, SUFFIX)
            first = max((each for each in segments if each <= after + 1), default=0)
            return sum(self._path(each).stat().st_size for each in segments if each >= first)
        return None
