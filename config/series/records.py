"""Chains whose records have a fixed layout: NYSE's mapping file, Databento's and Lean's."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Final

from strikebook.config import csv_rows
from strikebook.config.csv_rows import Record
from strikebook.config.errors import SettingsError
from strikebook.config.series.sheet import Sheet
from strikebook.config.series.strikes import whole
from strikebook.engine.parameters import Increments

_MAPPING: Final = re.compile(r'"?(?:3|50|60)(?:[.,]0+)?"?([|,;\t]) ?"?\d')
_SERIES: Final = re.compile(r"50(\|\d+){5}\|\d{6}\|[CP01]\||3\|\d+\|[A-Z][^|]*(\|\d+){2}\|")
_DEFINED: Final = ("raw_symbol", "underlying", "instrument_class", "ts_recv")
_LEAN: Final = re.compile(
    r"([a-z][a-z0-9]*)_(?:\d{4}_)?(?:(?:tick|second|minute)_)?(?:quote|trade|openinterest)_"
    r"(?:american|european)_(call|put)_(\d+)_\d\d(\d{6})"
)
_GRIDS: Final[dict[str, Increments]] = {"0": "all-penny", "1": "penny", "5": "non-penny"}
_SERIES_FIELDS: Final = 12  # Up to the root.


def is_mapping(early: list[str]) -> bool:
    rows = [cells for line in early if (cells := _fields(line))]
    others = [line for line in early if re.search(r"\w", line) and not line.startswith("#")]
    return len(rows) * 2 >= len(others) and any(
        _SERIES.match("|".join(cells).replace(".", "")) and len(cells) > 8 for cells in rows
    )


def _fields(line: str) -> list[str]:
    """Return a record's fields, though a spreadsheet has quoted them or formatted the numbers."""
    line = csv_rows.plain(line)
    if not (found := _MAPPING.match(line)):
        return []
    cells = line.split(found[1])
    if '"' in line and len(line) < csv.field_size_limit():
        quoted = next(csv.reader([line], delimiter=found[1], skipinitialspace=True))
        cells = quoted if len(quoted) > 1 else cells
    cells = [cell.strip(' "') for cell in cells]
    if "".join(cells[:7]).isdecimal():
        return cells
    # The ninth is a strike, whose 1,250 the file as a whole must settle.
    return [
        cell if at == 8 and cells[0][0] == "5" else whole(re.sub(r",0{1,2}$", "", cell))
        for at, cell in enumerate(cells)
    ]


def mapping(path: Path, lines: Iterable[str]) -> Sheet:
    """Read `Pillar_ArcaOptionsSymbolMapping_YYYYMMDD.txt`, or that of NYSE American."""
    header = ["multiplier", "expiry", "type", "strike", "underlying", "root"]
    sheet = Sheet(path, "NYSE's series mapping", header, iter(()), "|")
    sheet.rows = _mapped_series(sheet, lines)
    return sheet


def _mapped_series(sheet: Sheet, lines: Iterable[str]) -> Iterator[Record]:
    for number, line in enumerate(lines, start=1):
        if not (cells := _fields(line)):
            if re.search(r"\w", line):
                sheet.passed_over["that are not an underlying, a series or a strategy"] += 1
            continue
        if cells[0] == "3":
            if len(cells) > 8 and cells[8] in _GRIDS:
                sheet.increments[cells[2]] = _GRIDS[cells[8]]
        elif cells[0] == "60":
            sheet.passed_over["of complex strategies"] += 1
        elif len(cells) < _SERIES_FIELDS:
            raise SettingsError(f"{sheet.at(number)}: a series has 15 fields, not {len(cells)}")
        elif cells[13:14] in (["1"], ["2"]):
            sheet.passed_over["of FLEX series"] += 1
        else:
            kind = {"0": "P", "1": "C"}.get(cells[7], cells[7])
            yield (
                number,
                [cells[5], "20" + cells[6].replace(".", ""), kind, cells[8], cells[10], cells[11]],
            )


def definition(entry: dict[str, Any]) -> dict[str, Any]:
    """Keep few of the seventy fields that a definition has, since a file may hold millions."""
    return {name: entry[name] for name in _DEFINED} if "instrument_class" in entry else entry


def lean_series(name: str) -> str:
    """Return the OSI symbol that the name of one of Lean's option files gives, or ""."""
    found = _LEAN.search(name.casefold())
    return f"{found[1]}{found[4]}{found[2][0]}{int(found[3]) // 10:08}".upper() if found else ""
