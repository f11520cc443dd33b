"""Finds the series in JSON: an array, lines, or a vendor's answer with the array inside it."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any, Final

from strikebook.config.csv_rows import Record, plain
from strikebook.config.entries import DECODER, by_rows, named
from strikebook.config.errors import SettingsError
from strikebook.config.series.names import meaning_of
from strikebook.config.series.sheet import Sheet
from strikebook.config.series.symbols import TYPES, as_osi

Fields = dict[str, str]

_SPACE: Final = re.compile(r"\s*")
_HANDED_DOWN: Final = ("root", "underlying", "expiry", "strike", "date", "underlying_price")


def json_sheet(path: Path, values: Iterable[Any], format_: str = "JSON") -> Sheet:
    sheet = Sheet(path, format_, [], iter(()), place="record")
    sheet.rows = _rows(sheet, values)
    return sheet


def _rows(sheet: Sheet, values: Iterable[Any]) -> Iterator[Record]:
    known: set[str] = set()
    found = (each for value in values for each in _objects(value, {}))
    try:
        for number, fields in enumerate(found, start=1):
            if not known.issuperset(fields):
                sheet.header += [name for name in fields if name not in known]
                known.update(fields)
            yield number, [fields.get(name, "") for name in sheet.header]
    except RecursionError:
        raise SettingsError(f"{sheet.path}: the JSON is nested too deeply") from None


def values_of(path: Path, lines: Iterator[str]) -> Iterator[Any]:
    """Yield a value for each line while that works, and then those of the rest as one text."""
    for number, line in enumerate(lines, start=1):
        try:
            value = DECODER.decode(line) if line.strip() else []
        except json.JSONDecodeError:
            yield from _documents(path, "".join(chain([line], lines)), number)
            return
        yield value


def _documents(path: Path, text: str, first_line: int) -> Iterator[Any]:
    at = 0
    while (space := _SPACE.match(text, at)) and space.end() < len(text):
        try:
            value, at = DECODER.raw_decode(text, space.end())
        except json.JSONDecodeError as error:
            line = first_line + error.lineno - 1
            raise SettingsError(f"{path}, line {line}: not valid JSON: {error.msg}") from None
        yield value


def _objects(value: Any, outer: Fields) -> Iterator[Fields]:
    """Yield the innermost objects, flattened, with what the objects around them say."""
    if isinstance(value, list):
        if value and all(isinstance(each, list) for each in value):
            names = [str(each) for each in value[0]]
            if any(re.search(r"\d{5}", name) or name.casefold() in TYPES for name in names):
                value = [[f"field {n}" for n, _ in enumerate(names, start=1)], *value]  # No header.
            value = [named(value[0], row) for row in value[1:]]
        for each in value:
            yield from _objects({"symbol": each} if isinstance(each, str) else each, outer)
    elif isinstance(value, dict):
        value = by_rows(value, _is_chain)
        fields: Fields = {}
        inner: list[tuple[str, Any]] = []
        _flatten(value, "", fields, inner)
        if not inner:
            if fields:
                yield outer | fields
            return
        outer = outer | {_outer_name(name): text for name, text in fields.items()}
        for name, each in inner:
            said = {"type": name} if name.casefold() in TYPES else {}
            yield from _objects(each, outer | said | ({"osi": name} if as_osi(name) else {}))


def _flatten(value: dict[str, Any], path: str, fields: Fields, inner: list[Any]) -> None:
    for name, each in value.items():
        if name == "levels" and isinstance(each, list) and each:  # Databento's book, best first.
            _flatten(named([], each[0]), path, fields, inner)
        elif isinstance(each, dict) and not as_osi(name):
            _flatten(each, f"{path}{name}.", fields, inner)
        elif isinstance(each, dict | list):
            if _holds_series(name, each):
                inner.append((name, each))
        else:
            fields[path + name] = "" if each is None else plain(str(each))


def _holds_series(name: str, value: Any, depth: int = 0) -> bool:
    """Tell a list of series from one of a series' own, such as its deliverables."""
    if isinstance(value, dict):
        if as_osi(name) or any((n := meaning_of(key)) and n.meaning == "strike" for key in value):
            return True
        return any(_holds_series(key, each, depth + 1) for key, each in value.items())
    if isinstance(value, list):
        return any(_holds_series("", each, depth + 1) for each in value)
    return depth > 0 and isinstance(value, str) and as_osi(value) is not None


def _outer_name(name: str) -> str:
    """The bid or symbol of an object that holds series is that of their stock."""
    name = name.removeprefix("data.")
    found = meaning_of(name)
    handed_down = found is not None and found.meaning in _HANDED_DOWN
    return name if handed_down or name.startswith("underlying") else f"underlying.{name}"


def _is_chain(names: list[str]) -> bool:
    meanings = {found.meaning for name in names if (found := meaning_of(name))}
    return bool(meanings & {"strike", "symbol"}) and not any(n.casefold() in TYPES for n in names)
