"""The rows and columns of CSV files, as people and spreadsheets save them."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Final, TypeVar

from strikebook.config.errors import SettingsError

Convention = TypeVar("Convention")
Record = tuple[int, list[str]]  # A line number and its cells.

DELIMITERS: Final = ",;\t|"
TITLE_ROWS: Final = 50
SECOND_HEADER: Final = "a second header has other columns; give each table a file of its own"
_COMMENT: Final = re.compile(r"#(?!(N/A|NAME\?|[A-Z/0]+!)$)")  # Not a spreadsheet's error.
# A last line of our own: an unclosed quote swallows it, with every row between.
_END: Final = "\x03"


def records(
    lines: Iterable[str], delimiter: str, path: Path, is_header: Callable[[list[str]], object]
) -> Iterator[Record]:
    """Yield the rows that hold something, other than comments."""
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            if raw == [_END]:
                return
            if raw and raw[-1].endswith(_END):
                raise csv.Error
            cells = list(map(str.strip if "".join(raw).isascii() else plain, raw))
            if any(cells) and not (_COMMENT.match(cells[0]) and not is_header(cells)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise SettingsError(f"{path}, line {line}: a cell never ends; check its quotes") from None


def plain(cell: str) -> str:
    """Undo what pasting brings: spaces, no-break spaces, wide digits, invisible characters."""
    if cell.isascii():
        return cell.strip()
    visible = (c for c in unicodedata.normalize("NFKC", cell) if unicodedata.category(c) != "Cf")
    return "".join(visible).strip()


def bare_name(text: str) -> str:
    """Return a name without its case, spaces, signs or bracketed unit."""
    return re.sub(r"\(.*?\)|[^a-z0-9]", "", text.casefold())


def named_columns(cells: Iterable[str], synonyms: Mapping[str, str]) -> dict[str, int]:
    """Return the column of each meaning. Of two synonyms that a header has, the earlier is used."""
    names = [bare_name(cell) for cell in cells]
    columns = {}
    for meaning, choices in synonyms.items():
        if name := next((name for name in choices.split() if name in names), None):
            columns[meaning] = names.index(name)
    return columns


def by_meaning(record: Record, columns: dict[str, int], width: int, path: Path) -> dict[str, str]:
    """Return a row's cells by what their columns mean, under a header `width` cells wide."""
    line, cells = record
    if any(cells[width:]):
        raise SettingsError(
            f"{path}, line {line}: {len(cells)} cells under a header of {width}; "
            "a value with the delimiter in it needs quotes"
        )
    cells += [""] * (width - len(cells))
    return {meaning: cells[index] for meaning, index in columns.items()}


def proven(
    readings: Callable[[str], Mapping[Convention, object]], cells: Iterable[str]
) -> Convention | None:
    """Return the convention that a column proves: 1/15/2027 is month-first, 52,5 has a comma."""
    found = {only for cell in cells if len(each := readings(cell)) == 1 for only in each}
    return found.pop() if len(found) == 1 else None
