"""Flattens JSON objects into rows of ticks."""

from collections.abc import Iterator
from typing import Any, Final

from strikebook.config.csv_rows import bare_name, plain
from strikebook.config.entries import by_rows

_TIMES: Final = frozenset({"time", "timestamp", "datetime", "date", "t", "msofday", "tsrecv"})


def flattened(entry: dict[str, Any], outer: dict[str, str]) -> Iterator[dict[str, str]]:
    """Yield an object's cells; or, if it wraps lists of objects, theirs with its own added."""
    cells: dict[str, str] = {}
    inner: list[dict[str, Any]] = []
    _gather(by_rows(entry, _has_times), cells, inner)
    cells = outer | cells
    if not inner or any(key.casefold() in ("time", "timestamp", "ts_recv") for key in cells):
        yield cells
    else:
        for each in inner:
            yield from flattened(each, cells)


def _has_times(names: list[str]) -> bool:
    return not _TIMES.isdisjoint(map(bare_name, names))


def _gather(entry: dict[str, Any], cells: dict[str, str], inner: list[dict[str, Any]]) -> None:
    nested = []
    for key, value in entry.items():
        if isinstance(value, dict):
            nested.append(value)
        elif not (isinstance(value, list) and value and isinstance(value[0], dict)):
            cells.setdefault(key, "" if value is None else plain(str(value)))
        elif key == "levels":  # Databento's book, best first.
            nested.append(value[0])
        else:
            inner += [each for each in value if isinstance(each, dict)]
    for each in nested:
        _gather(each, cells, inner)
