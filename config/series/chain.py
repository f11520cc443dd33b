"""What a series file says of a class, and which classes it holds."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Final, NamedTuple

from strikebook.config.compressed import PROGRESS
from strikebook.config.series.gather import Gathered, Owner
from strikebook.config.series.listing import Chain, Listing, Wanted
from strikebook.config.series.names import Given
from strikebook.config.series.quotes import ChainQuote
from strikebook.config.series.survey import ClassGuess, guess_classes
from strikebook.config.series.zipped import whole_sheet

if TYPE_CHECKING:
    from strikebook.config.classes import ClassSettings

__all__ = [
    "PROGRESS",
    "Chain",
    "ChainQuote",
    "ClassGuess",
    "read_chain",
    "read_chains",
    "survey_chain",
]


class _Source(NamedTuple):
    """Classes with the same source share one pass over their file."""

    path: Path
    version: tuple[int, int] | None
    columns: Given
    day: date | None


_loaded: Final[dict[tuple[_Source, Wanted], Chain]] = {}  # Those of the latest settings.


@contextmanager
def _uncollected() -> Iterator[None]:
    """Rows hold no cycles, and looking for some makes a long read worse than linear."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def read_chain(option_class: "ClassSettings") -> Chain:
    """Return what a class's `series_file` says of it, unread if its settings have just read it."""
    if option_class.series_file is None:
        return Chain()
    key = _key(option_class, option_class.series_file)
    return _loaded.get(key) or _read([key])[key]


def read_chains(classes: Iterable["ClassSettings"]) -> None:
    """Read the files of these classes, each once, and keep the chains for `read_chain`."""
    chains = _read(_key(each, each.series_file) for each in classes if each.series_file)
    if chains:
        _loaded.clear()
        _loaded.update(chains)


@_uncollected()
def survey_chain(path: Path) -> list[ClassGuess]:
    """Return the class that each root of a file seems to be, the largest first."""
    return guess_classes(_gather(_Source(path, None, (), None), lambda _: True))


def _key(each: "ClassSettings", path: Path) -> tuple[_Source, Wanted]:
    status = path.stat() if path.exists() else None
    version = (status.st_mtime_ns, status.st_size) if status else None
    columns = each.series_file_columns.given() if each.series_file_columns else ()
    return _Source(path, version, columns, each.series_file_day), Wanted(
        each.root,
        each.underlying or each.root,
        each.series_file_dates,
        each.series_file_strikes,
        each.contract_multiplier or 100,
    )


@_uncollected()
def _read(keys: Iterable[tuple[_Source, Wanted]]) -> dict[tuple[_Source, Wanted], Chain]:
    sharing = defaultdict[_Source, list[Wanted]](list)
    for source, wanted in keys:
        sharing[source].append(wanted)
    chains = {}
    for source, classes in sharing.items():
        file = _gather(source, {owner for each in classes for owner in each.owners()}.__contains__)
        for each in classes:
            chains[source, each] = Listing(file, each, each.owners()).chain
    return chains


def _gather(source: _Source, wants: Callable[[Owner], bool]) -> Gathered:
    return Gathered(whole_sheet(source.path, PROGRESS.get()), source.columns, source.day, wants)
