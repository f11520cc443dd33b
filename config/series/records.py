"""Chains whose records have a fixed layout: NYSE's mapping file, and Databento's definitions."""

import re
from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path
from typing import Final

from strikebook.config import csv_rows
from strikebook.config.compressed import Tracker, open_binary
from strikebook.config.csv_rows import Record
from strikebook.config.errors import SettingsError
from strikebook.config.series.sheet import Sheet
from strikebook.engine.parameters import Increments

_MAPPING: Final = re.compile(r'"?(?:3|50|60)"?([|,;\t]) ?"?\d+"?\1')
_SERIES: Final = re.compile(r"50(\W+\d+){5}\W+\d{6}\W+[CP01]\W|3\W+\d+\W+[A-Z][^|]*(\W+\d+){2}\W")
_GRIDS: Final[dict[str, Increments]] = {"0": "all-penny", "1": "penny", "5": "non-penny"}
_SERIES_FIELDS: Final = 12  # Up to the root.


def is_mapping(early: list[str]) -> bool:
    lines = [line.lstrip('"') for line in early if _MAPPING.match(line)]
    others = [line for line in early if re.search(r"\w", line) and not line.startswith("#")]
    return len(lines) * 2 >= len(others) and any(
        _SERIES.match(line) and (line.startswith("50") or line.count("|") > 7) for line in lines
    )


def mapping(path: Path, lines: Iterable[str]) -> Sheet:
    """Read `Pillar_ArcaOptionsSymbolMapping_YYYYMMDD.txt`, or that of NYSE American."""
    header = ["multiplier", "expiry", "type", "strike", "underlying", "root"]
    sheet = Sheet(path, "NYSE's series mapping", header, iter(()), "|")
    sheet.rows = _mapped_series(sheet, lines)
    return sheet


def _mapped_series(sheet: Sheet, lines: Iterable[str]) -> Iterator[Record]:
    for number, line in enumerate(map(csv_rows.plain, lines), start=1):
        found = _MAPPING.match(line)
        if not found:
            if re.search(r"\w", line):
                sheet.passed_over["that are not an underlying, a series or a strategy"] += 1
            continue
        cells = [cell.strip(' "') for cell in line.split(found[1])]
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
            yield number, [cells[5], "20" + cells[6], kind, cells[8], cells[10], cells[11]]


def definitions(path: Path, track: Tracker | None) -> Sheet:
    """Read a DBN file of the schema `definition`."""
    header = ["raw_symbol", "underlying", "instrument_class", "ts_recv"]
    sheet = Sheet(path, "Databento's definitions", header, iter(()), place="record")
    sheet.rows = enumerate(_defined(sheet, track), start=1)
    return sheet


def _defined(sheet: Sheet, track: Tracker | None) -> Iterator[list[str]]:
    path = sheet.path
    try:
        dbn = import_module("databento_dbn")
    except ImportError:
        raise SettingsError(f"{path}: to read DBN, install 'strikebook[dbn]'") from None
    decoder = dbn.DBNDecoder()
    with open_binary(path, track) as file:
        while chunk := file.read(1 << 16):
            try:
                decoder.write(chunk)
                decoded = decoder.decode()
            except (dbn.DBNError, ValueError) as error:
                raise SettingsError(f"{path}: the DBN file is damaged: {error}") from None
            for each in decoded:
                if hasattr(each, "instrument_class"):
                    kind = str(each.instrument_class)
                    yield [each.raw_symbol, each.underlying, kind, str(each.ts_recv)]
                elif not isinstance(each, dbn.Metadata):
                    sheet.passed_over["that are not of the schema definition"] += 1
    if decoder.buffer():
        raise SettingsError(f"{path}: the DBN file is cut short")
