"""Makes one table of a zip file's members."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Final

from strikebook.config.archives import Member, members_of
from strikebook.config.compressed import Tracker
from strikebook.config.csv_rows import Record
from strikebook.config.errors import SettingsError
from strikebook.config.series.names import meaning_of
from strikebook.config.series.records import lean_series
from strikebook.config.series.sheet import Sheet
from strikebook.config.series.symbols import as_osi
from strikebook.config.series.table import open_sheet
from strikebook.config.text import read_lines

_LEAN_HEADER: Final = ("symbol", "date", "bid (ten-thousandths)", "ask (ten-thousandths)")
_QUOTE_BAR_CELLS: Final = 11


def whole_sheet(path: Path, track: Tracker | None) -> Sheet:
    """Return a file's table, whether or not it is a zip."""
    members, notes = members_of(path) if path.is_file() else ([], [])
    label = f"Reading {path.name}"
    each = track(members, label, len(members), lambda _: 1) if track and members[1:] else members
    if members and all(lean_series(member.name) for member in members):
        rows = enumerate((row for member in each for row in _lean(path, member)), start=1)
        sheet = Sheet(path, "Lean's option files", list(_LEAN_HEADER), rows, place="record")
        sheet.notes.append("Only the closes of quote bars give prices; all else is passed over.")
    elif len(members) > 1:
        sheet = open_sheet(path, None, members[0])
        _require_roots(sheet, len(members))
        sheet.passed_over = Counter()  # The first member is read again.
        sheet.rows = _joined(sheet, each)
    else:
        sheet = open_sheet(path, track)
    sheet.notes += notes
    return sheet


def _lean(path: Path, member: Member) -> Iterable[list[str]]:
    """Return the series that the member's name gives, with its last quote of each day."""
    named = re.match(r"\d{8}|", Path(member.name).name)
    day = named[0] if named else ""
    quotes = {}
    for line in read_lines(path, None, member):
        cells = line.strip().split(",")
        if len(cells) == _QUOTE_BAR_CELLS and (cells[4] or cells[9]):
            quotes[day or cells[0][:8]] = cells[4], cells[9]
    symbol = lean_series(member.name)
    return [[symbol, when, *quote] for when, quote in quotes.items()] or [[symbol, day, "", ""]]


def _require_roots(sheet: Sheet, count: int) -> None:
    """Otherwise each member might be another stock's."""
    cells = [cell for row in sheet.sample() for cell in row]
    meanings = {named.meaning for name in sheet.header if (named := meaning_of(name))}
    if not (meanings & {"symbol", "root", "underlying"} or any(map(as_osi, cells))):
        raise SettingsError(
            f"{sheet.path}: the zip holds {count} files, whose rows name no root; unpack one"
        )


def _joined(sheet: Sheet, members: Iterable[Member]) -> Iterator[Record]:
    last = 0
    for member in members:
        part, before = open_sheet(sheet.path, None, member), last
        is_keyed = part.place == "record"  # The fields of JSON may come in any order.
        if (part.format, part.titles) != (sheet.format, sheet.titles) or not (
            is_keyed or part.header == sheet.header
        ):
            raise SettingsError(
                f"{sheet.path}: {sheet.members[0][1]} and {member.name} differ in their columns "
                "or titles; unpack the one to read"
            )
        sheet.members.append((before, member.name))
        for number, cells in part.rows:
            last = before + number
            if is_keyed and part.header != sheet.header:
                fields = dict(zip(part.header, cells, strict=False))
                sheet.header += [name for name in fields if name not in sheet.header]
                yield last, [fields.get(name, "") for name in sheet.header]
            else:
                yield last, cells
        sheet.passed_over += part.passed_over
        sheet.increments |= part.increments
