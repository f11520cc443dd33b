"""Streams the rows of a price or quote file: delimited text, JSON or DBN, compressed or not."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from itertools import islice, zip_longest
from pathlib import Path
from typing import Final, NamedTuple

from strikebook.config import SettingsError, csv_rows, entries
from strikebook.config.archives import Member, label, members_of
from strikebook.config.csv_rows import Record, bare_name
from strikebook.config.inbound import AwaySettings, FileSettings
from strikebook.config.series.names import meaning_of
from strikebook.config.text import open_binary, read_lines
from strikebook.config.units import with_units
from strikebook.config.zones import zone_named
from strikebook.inbound import contents, layouts, objects
from strikebook.inbound.layouts import Layout
from strikebook.progress import tracked

_DATE: Final = re.compile(r"(?<!\d)(20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?!\d)")
_NUMBER: Final = re.compile(r"\$?\.?\d[\d., ]*([eE][-+]?\d+)?")
_SAMPLE_LINES: Final = 2 * csv_rows.TITLE_ROWS
_MOST_LAYOUTS: Final = 256
_TOTAL: Final = re.compile(r"(?i)(grand |sub-?)?(totals?|sum)\b.*")
_SENTENCE: Final = re.compile(r"[A-Za-z]+:? [A-Za-z]+ .+")
_TITLE_ZONE: Final = re.compile(r"(?i)(?:time ?zone\W+|\btimes? (?:are |is )?in )([\w/+:-]+)")


class Row(NamedTuple):
    line: int
    layout: Layout
    cells: dict[str, str]  # By their meaning.
    fault: str = ""  # It stops the reading only if the row's symbol is wanted.


class Rows:
    """One file, or one member of a zip file. Each iteration reads it again."""

    def __init__(
        self,
        path: Path,
        settings: FileSettings,
        is_symbol: Callable[[str], bool],
        member: Member | None = None,
    ) -> None:
        self._path, self._settings, self._is_symbol = path, settings, is_symbol
        self._member = member
        self.table = "inbound.away" if isinstance(settings, AwaySettings) else "inbound.underlyings"
        self.name = label(path, member)
        self.unit = "line"
        # The member's name, then the file's, then the folders', in which Lean says much.
        self.titles = [member.name if member else "", *reversed(path.parts[-3:])]
        self.date = _date_in(" ".join(self.titles[:2]))
        self.delimiter = ""
        self.remarks: set[str] = set()
        self.layouts: dict[tuple[str, ...], Layout] = {}
        self._headers: list[list[str]] = []
        self._first_line = 1
        self._entries: Callable[[], entries.Entries] | None = None
        try:
            self._recognise()
        except ValueError as error:
            raise SettingsError(f"{self.name}: {error}") from None

    def __iter__(self) -> Iterator[Row]:
        return self._object_rows(self._entries()) if self._entries else self._delimited_rows()

    def _lines(self) -> Iterator[str]:
        return read_lines(self._path, None, self._member)

    def _recognise(self) -> None:
        with open_binary(self._path, None, self._member) as file:
            start = file.read(4096)
        encoding, text = entries.opening(start)
        if entries.is_dbn(start):
            self.unit, self._entries = "record", lambda: self._binary(None)
        elif start[:4] == b"PAR1":
            raise ValueError("Parquet is not read; save it as CSV")
        elif re.match(r"\[\s*[{\]]|\{\s*\n|\{[^\n]*[\[{]\s*\n", text):
            self._entries = lambda: self._binary(encoding)
        else:
            early = list(islice(self._lines(), _SAMPLE_LINES))
            filled = (
                line
                for line in map(str.strip, early)
                if line and not line.startswith(entries.REMARKS)
            )
            if next(filled, "").startswith("{"):
                self._entries = lambda: entries.from_lines(self._lines(), self.name)
            else:
                self._find_header(early)

    def _binary(self, encoding: str | None) -> entries.Entries:
        with open_binary(self._path, None, self._member) as file:
            yield from entries.from_binary(file, encoding, self.name)

    def _is_header(self, cells: list[str]) -> bool:
        if 2 * sum(map(_is_number, cells)) >= sum(map(bool, cells)):
            return False
        layout = layouts.named(cells, self._settings)
        return layout.has_time and (
            layout.has_values or bool(layout.columns.keys() & {"symbol", "strike"})
        )

    def _sample(self, early: list[str], delimiter: str) -> list[Record]:
        found: list[Record] = []
        with suppress(SettingsError):  # The whole reading will name the line.
            found.extend(csv_rows.records(early, delimiter, self._path, self._is_header))
        return found

    def _find_header(self, early: list[str]) -> None:
        samples = {
            each: self._sample(early, each)
            for each in csv_rows.DELIMITERS
            if any(each in line for line in early)
        }
        for find in (self._stacked_header, self._named_header, self._unnamed_header):
            for delimiter, sample in samples.items():
                if found := find(sample):
                    self.delimiter = delimiter
                    titles = _TITLE_ZONE.search("".join(early[: self._first_line - 1][:-1]))
                    if titles and (zone := zone_named(titles[1])):
                        for each in found:
                            each.zone = zone
                    self.layouts = {(str(n),): self._settled(each) for n, each in enumerate(found)}
                    return
        raise ValueError(
            "found no header; name the columns time, symbol, event, bid, offer, price and size, "
            f"or say which they are in {self.table}.columns, or write JSON objects"
        )

    def _stacked_header(self, sample: list[Record]) -> list[Layout]:
        """yfinance writes a row of fields and a row of tickers, and then names the time."""
        for at, (line, cells) in enumerate(sample[2:], start=2):
            above = [each for _, each in sample[at - 2 : at]]
            stamps = [cell for cell in cells if bare_name(cell) in ("date", "datetime")]
            if not stamps or self._is_header(cells):
                continue
            fields, tickers = above if "close" in map(bare_name, above[0]) else above[::-1]
            found = []
            for ticker in dict.fromkeys(filter(None, tickers)):
                pairs = zip_longest(fields, tickers, fillvalue="")
                names = [name if each == ticker else "" for name, each in pairs]
                names += [""] * (len(cells) - len(names))
                names[cells.index(stamps[0])] = stamps[0]
                layout = layouts.named(names, self._settings)
                if layout.has_bars:
                    layout.symbol = ticker
                    found.append(layout)
            if found:
                self._headers, self._first_line = [*above, cells], line + 1
                return found
        return []

    def _named_header(self, sample: list[Record]) -> list[Layout]:
        by_number = any(isinstance(each, int) for each in self._settings.columns.values())
        for at, (line, cells) in enumerate([] if by_number else sample):
            if self._is_header(cells) and not any(map(contents.is_time, cells)):
                self._headers, self._first_line = [cells], line + 1
                below = sample[at + 1 :]
                if below and (names := with_units(cells, below[0][1])):
                    self._headers.append(below[0][1])
                    return [self._completed(names, below[1:])]
                return [self._completed(cells, below)]
        return []

    def _unnamed_header(self, sample: list[Record]) -> list[Layout]:
        """The rows begin at the first with a number. Above it may be names that are unknown."""
        for at, (line, cells) in enumerate(sample):
            if len(cells) < 2 or not any(map(_is_number, cells)):
                continue
            self._first_line, above = line, sample[at - 1][1] if at else []
            headed = sum(map(bool, above)) >= max(2, sum(map(bool, cells)) - 1)
            self._headers = [above] if headed else []
            if not (headed or self._settings.columns):
                rows = [each for _, each in sample[at:]]
                if lean := contents.lean(" ".join(self.titles), rows):
                    return [lean]
            layout = self._completed(above if headed else [""] * len(cells), sample[at:])
            if layout.has_time and layout.has_values:
                return [layout]
        return []

    def _completed(self, names: list[str], sample: list[Record]) -> Layout:
        layout = layouts.named(names, self._settings)
        rows = [cells for _, cells in sample if cells != names]
        contents.complete(layout, rows, self._is_symbol)
        return layout

    def _settled(self, layout: Layout) -> Layout:
        bids = [n for n in layout.names if (named := meaning_of(n)) and named.meaning == "bid"]
        is_sided = len(set(bids)) < len(bids) or (len(bids) > 1 and "right" not in layout.columns)
        if is_sided and "strike" in layout.columns and not self._settings.columns:
            raise ValueError("there are two bid columns; give each series a row of its own")
        layouts.settle(layout, self._settings, self.table)
        if not layout.has_values:
            raise ValueError(
                f"found no column of prices or events among {', '.join(layout.names)}; "
                f'name them in {self.table}.columns, as in {{ bid = "B", offer = "A" }}'
            )
        return layout

    def _delimited_rows(self) -> Iterator[Row]:
        every = list(self.layouts.values())
        width, count = len(every[0].names), 0
        stamp = every[0].columns.get("time", every[0].columns.get("date", 0))
        records = csv_rows.records(self._lines(), self.delimiter, self._path, self._headers.count)
        for line, cells in records:
            if cells in self._headers or cells[0].startswith("```"):
                continue
            if line < self._first_line:
                self.remarks.add(f"Passed over the titles above line {self._first_line}.")
                continue
            if cells[0] == "END" and len(cells) > 2 and (day := _date_in(cells[1])):
                self.date = day
                self.remarks.add(f"The trailer counts {cells[2]} rows of {day}; {count} are here.")
                continue
            if not (stamp < len(cells) and cells[stamp][:1].isdigit()) and self._is_aside(
                line, cells
            ):
                continue
            count += 1
            fault = ""
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            elif any(cells[width:]):
                fault = (
                    f"{len(cells)} cells under a header of {width}; "
                    "a value with the delimiter in it needs quotes"
                )
            for layout in every:
                yield Row(line, layout, layout.pick(cells), fault)

    def _is_aside(self, line: int, cells: list[str]) -> bool:
        """Say whether a row is a total, a footer or the header again, and so holds no tick."""
        filled = [cell for cell in cells if cell]
        is_total = _TOTAL.fullmatch(filled[0]) is not None
        if is_total or (len(filled) == 1 and _SENTENCE.fullmatch(filled[0])):
            if any(map(_is_stamp, filled)):
                return False
            self.remarks.add(f"Passed over the {'total' if is_total else 'remark'} at line {line}.")
            return True
        if any(re.match(r"\d|.*\d:\d", cell) for cell in filled) or not self._is_header(cells):
            return False
        first = self._headers[0] if self._headers else []
        new, old = (layouts.named(each, self._settings).columns for each in (cells, first))
        if new != old:
            raise SettingsError(f"{self.name}, line {line}: {csv_rows.SECOND_HEADER}")
        return True

    def _object_rows(self, found: entries.Entries) -> Iterator[Row]:
        for line, entry in found:
            if not isinstance(entry, dict):
                raise SettingsError(f"{self.name}, line {line}: expected a JSON object")
            for flat in objects.flattened(entry, {}):
                names, cells = tuple(flat), list(flat.values())
                layout = self.layouts.get(names) or self._object_layout(line, names, cells)
                yield Row(line, layout, layout.pick(cells))

    def _object_layout(self, line: int, names: tuple[str, ...], cells: list[str]) -> Layout:
        layout = layouts.named(names, self._settings)
        if not layout.own:
            contents.complete(layout, [cells], self._is_symbol)
        try:
            layouts.settle(layout, self._settings, self.table, every_column=not self.layouts)
        except ValueError as error:
            raise SettingsError(f"{self.name}, {self.unit} {line}: {error}") from None
        if len(self.layouts) < _MOST_LAYOUTS:
            self.layouts[names] = layout
        return layout


def parts_of(
    path: Path, settings: FileSettings, is_symbol: Callable[[str], bool]
) -> Iterator[Rows]:
    """Yield a file's rows, or those of each member if it is a zip file of several."""
    members, notes = members_of(path)
    priced = [each for each in members if "_openinterest_" not in each.name]  # Lean's.
    if 0 < len(priced) < len(members):
        notes.append(f"Passed over members of open interest: {len(members) - len(priced):,}.")
        members = priced
    each = tracked(members, f"Scanning {path.name}", len(members)) if members else [None]
    for member in each:
        rows = Rows(path, settings, is_symbol, member)
        rows.remarks.update(notes)
        yield rows


def _is_stamp(cell: str) -> bool:
    """SUM is also a ticker, but its rows have a time."""
    return contents.is_time(cell) or contents.is_date(cell)


def _is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def _date_in(text: str) -> date | None:
    for found in _DATE.finditer(text):
        with suppress(ValueError):
            return date(*map(int, found.groups()))
    return None
