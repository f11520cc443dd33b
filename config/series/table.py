"""Finds the table in a series file: its format, its delimiter and its header."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, dropwhile, islice
from pathlib import Path
from typing import Any, Final, NamedTuple

from strikebook.config import csv_rows, entries
from strikebook.config.archives import Member, label
from strikebook.config.compressed import Tracker, open_binary
from strikebook.config.csv_rows import DELIMITERS, TITLE_ROWS, Record
from strikebook.config.errors import SettingsError
from strikebook.config.series import nested, records
from strikebook.config.series.names import header_score
from strikebook.config.series.sheet import Sheet
from strikebook.config.series.symbols import TYPES, as_osi
from strikebook.config.text import read_lines
from strikebook.config.units import with_units

_EARLY_LINES: Final = 2000
_COMMENT: Final = re.compile(r"\s*(#|//)")


class _Top(NamedTuple):
    """The start of a file under one delimiter. The greatest is the likeliest."""

    score: int
    data_width: int
    header_width: int
    header: Record
    above: list[Record]


def open_sheet(path: Path, track: Tracker | None, member: Member | None = None) -> Sheet:
    if path.is_file():
        with open_binary(path, None, member) as file:
            first = file.read(4096)
        if entries.is_dbn(first):
            decoded = _streamed(path, track, member, None)
            return nested.json_sheet(path, map(records.definition, decoded), "DBN")
        encoding, text = entries.opening(first)
        if re.match(r"\[\s*\{", text):
            return nested.json_sheet(path, _streamed(path, track, member, encoding))
    # Text that was copied from a page may still be in its code fence.
    rest = ("\n" if line.startswith("```") else line for line in read_lines(path, track, member))
    early = list(islice(rest, _EARLY_LINES))
    lines = chain(early, rest)
    start = "".join(line[:200] for line in early[:TITLE_ROWS] if not _COMMENT.match(line))
    if re.match(r'\s*(\{\s*["}]|\[\s*[\[\]{"])', start):
        kept = ("\n" if _COMMENT.match(line) else line for line in lines)
        return nested.json_sheet(path, nested.values_of(path, kept))
    if records.is_mapping(early):
        return records.mapping(path, lines)
    tops = {delimiter: _top(early, delimiter, path) for delimiter in DELIMITERS}
    delimiter = max(tops, key=lambda choice: tops[choice][:3])
    top = tops[delimiter]
    (header_line, header), titles = top.header, [cells for _, cells in top.above]
    rows = _records(lines, delimiter, path)
    if header:
        below = (row for row in rows if row[0] > header_line and row[1] != header)
        sheet = Sheet(path, "CSV", header, below, delimiter, titles)
        if (sample := sheet.sample()) and (names := with_units(header, sample[0])):
            sheet.header = names
            next(sheet.rows)
        return sheet
    # A title has no long number, so a mistyped first symbol is not taken for one.
    rows = dropwhile(lambda row: not _is_data(row[1]) and not _has_long_number(row[1]), rows)
    sheet = Sheet(path, "CSV with no header", [], rows, delimiter, titles)
    cells = [cell for row in sheet.sample() for cell in row if cell]
    if any(map(as_osi, cells)) and all(re.match(r"(?i)\W?\d?[a-z].*\d", cell) for cell in cells):
        symbols = ((line, [cell]) for line, row in sheet.rows for cell in row if cell)
        return Sheet(path, "a list of symbols", ["symbol"], symbols, delimiter, titles)
    return sheet


def _streamed(
    path: Path, track: Tracker | None, member: Member | None, encoding: str | None
) -> Iterator[Any]:
    with open_binary(path, track, member) as file:
        for _, entry in entries.from_binary(file, encoding, label(path, member)):
            yield [entry] if isinstance(entry, str) else entry


def _top(early: list[str], delimiter: str, path: Path) -> _Top:
    above: list[Record] = []
    width = 0
    with suppress(SettingsError):  # If this delimiter is the right one, the fault comes up again.
        for row in islice(_records(early, delimiter, path), TITLE_ROWS):
            if _is_data(row[1]):
                width = len(row[1])
                break
            above.append(row)
    # A title such as "Series" names just one column.
    best: Record = max(reversed(above), key=lambda row: header_score(row[1]), default=(0, []))
    score = header_score(best[1])
    if not score or len(best[1]) < width:
        last = above[-1][1] if above else []
        is_words = not any(re.fullmatch(r"[\d.,/-]+", cell) for cell in last)
        if is_words and 1 < width <= len(last) < 2 * sum(map(bool, last)):
            best = above[-1]
        elif not score:
            return _Top(0, width, 0, (0, []), above)
    return _Top(score, width, len(best[1]), best, above[: above.index(best)])


def _is_data(cells: list[str]) -> bool:
    typed = any(cell.casefold() in TYPES for cell in cells)
    return (typed and any(cell[:1].isdigit() for cell in cells)) or any(map(as_osi, cells))


def _has_long_number(cells: list[str]) -> bool:
    return any(re.search(r"\d{5}", cell) for cell in cells)


def _records(lines: Iterable[str], delimiter: str, path: Path) -> Iterator[Record]:
    return csv_rows.records(lines, delimiter, path, _is_commented_header)


def _is_commented_header(cells: list[str]) -> bool:
    return header_score(cells) > 0 and not _is_data(cells)
