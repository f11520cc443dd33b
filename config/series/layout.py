"""Decides which column holds what: by the settings, then by names, then by contents."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from typing import Final

from strikebook.config.csv_rows import bare_name
from strikebook.config.errors import SettingsError
from strikebook.config.series import dates, strikes
from strikebook.config.series.names import MEANINGS, PARTS, Given, meaning_of, unit_of, unknown_unit
from strikebook.config.series.sheet import Sheet
from strikebook.config.series.symbols import TYPES, as_osi

_OWN: Final = ("bid", "offer", "volatility")  # A call and a put never share one of these.
_NO_STRIKE: Final = re.compile(
    r"(?i)vol|open|high|low|last|size|count|interest|delta|gamma|theta|vega|\bid\b|_id|index|qty"
)
_NO_EXPIRY: Final = re.compile(r"(?i)trade|quote|list|activ|creat|updat|time|start")


@dataclass
class Side:
    """The columns of one series in a row. A row with calls beside puts has two."""

    kind: str = ""  # C or P, if the side's place says so.
    columns: dict[str, int] = field(default_factory=dict)


class Layout:
    def __init__(self, sheet: Sheet, sample: list[list[str]], given: Given) -> None:
        self._sheet = sheet
        self.width = len(sheet.header) or max(map(len, sample), default=0)
        self._names = sheet.header or [""] * self.width
        self._named = [meaning_of(name) for name in self._names]
        self._rows = [row + [""] * (self.width - len(row)) for row in sample]
        self._cells = [[row[i] for row in self._rows if row[i]] for i in range(self.width)]
        self._guessed: set[int] = set()
        self.doubts: list[str] = []
        chosen = {key: self._find(key, column) for key, column in given}
        self._taken = set(chosen.values())
        self.sides = self._sides(chosen)
        for position, side in enumerate(self.sides):
            self._by_names(side, position)
            for key, index in chosen.items():
                is_puts = key.startswith("put_")
                if (side.kind == "P") == is_puts or not (is_puts or key in (*_OWN, "symbol")):
                    side.columns[key.removeprefix("put_")] = index
            self._by_contents(side)
        for name in map(self.name, ("strike", "bid", "offer", "underlying_price")):
            if remark := unknown_unit(name):
                self.doubts.append(
                    f'Warning: "{remark}" in "{name}" is no known unit, and is ignored.'
                )

    def has(self, meaning: str) -> bool:
        return meaning in self.sides[0].columns

    def name(self, meaning: str) -> str:
        return self._names[self.sides[0].columns[meaning]] if self.has(meaning) else ""

    def unit(self, meaning: str) -> int | None:
        return unit_of(self.name(meaning))

    def notes(self) -> list[str]:
        """Say which columns were read as what, and which were not."""
        first, *others = self.sides
        shared = {
            m: i for m, i in first.columns.items() if all(o.columns.get(m) == i for o in others)
        }
        groups = [("Columns", shared)] if shared else []
        for side in self.sides if others else []:
            own = {m: i for m, i in side.columns.items() if m not in shared}
            groups.append(("Calls" if side.kind == "C" else "Puts", own))
        notes = [
            f"{title}: {', '.join(self._read_as(*each) for each in columns.items())}."
            for title, columns in groups
        ]
        used = {index for side in self.sides for index in side.columns.values()}
        unused = [
            i for i in range(self.width) if i not in used and (self._names[i] or self._cells[i])
        ]
        if unused:
            notes.append(
                f"Columns passed over: {', '.join(dict.fromkeys(map(self._label, unused)))}."
            )
        return notes

    def _read_as(self, meaning: str, index: int) -> str:
        label = self._label(index)
        if self._names[index] and self._names.count(self._names[index]) > 1:
            label += f" (column {index + 1})"
        how = " by its contents" if index in self._guessed else ""
        return f"{label} as the {meaning.replace('_', ' ').replace('updated', 'last update')}{how}"

    def _label(self, index: int) -> str:
        return f'"{self._names[index]}"' if self._names[index] else f"column {index + 1}"

    def _find(self, key: str, column: str | int) -> int:
        if isinstance(column, int):
            found = [column - 1] if 0 < column <= self.width else []
        else:
            found = [i for i, name in enumerate(self._names) if name == column] or [
                i
                for i, name in enumerate(self._names)
                if name and bare_name(name) == bare_name(column)
            ]
        if not found:
            raise SettingsError(
                f"{self._sheet.path}: series_file_columns.{key} is {column!r}, but there is no "
                f"such column; {self._listing()}"
            )
        return found[-1] if key.startswith("put_") else found[0]

    def _listing(self) -> str:
        if self._sheet.header:
            return f"the columns are {', '.join(map(self._label, range(min(self.width, 40))))}"
        return f"the file has no header, and {self.width} columns"

    def _mostly(self, index: int, test: Callable[[str], object]) -> bool:
        return sum(bool(test(cell)) for cell in self._cells[index]) * 2 > len(self._cells[index])

    def _with_meaning(self, meaning: str, kind: str = "") -> list[int]:
        """Return the columns that have the best of the meaning's names."""
        ranks = {
            index: (named.side != kind, not self._cells[index], named.rank)
            for index, named in enumerate(self._named)
            if named and named.meaning == meaning and named.side in ("", kind)
            if index not in self._taken
        }
        best = min(ranks.values(), default=(True, True, 0))
        return [i for i, rank in ranks.items() if (rank[0], rank[2]) == (best[0], best[2])]

    def _sides(self, chosen: dict[str, int]) -> list[Side]:
        if "symbol" in chosen or "put_symbol" in chosen:
            both = {"symbol", "put_symbol"} <= chosen.keys()
            return [Side("C"), Side("P")] if both else [Side("" if "symbol" in chosen else "P")]
        symbolic = self._symbol_columns()
        kinds = {i: {osi[-9] for cell in self._cells[i] if (osi := as_osi(cell))} for i in symbolic}
        sides = [Side(min(kinds[i]), {"symbol": i}) for i in sorted(symbolic) if len(kinds[i]) == 1]
        if len({side.kind for side in sides}) == 1:  # The other's first series may come later.
            other = "P" if sides[0].kind == "C" else "C"
            blank = [i for i in self._with_meaning("symbol", other) if not self._cells[i]]
            twins = [i for i in blank if self._is_twin(i, sides[0].columns["symbol"])]
            sides += [Side(other, {"symbol": i}) for i in twins[:1]]
        if len({side.kind for side in sides}) == 2:
            return sorted(sides, key=lambda side: side.columns["symbol"])
        if symbolic:
            if sides and self._flanks_strike():
                raise SettingsError(
                    f"{self._sheet.path}: calls stand beside puts, but only one side has symbols; "
                    "give both sides symbols, or neither"
                )
            return [Side("", {"symbol": symbolic[0]})]
        types = self._with_meaning("type")
        types = [index for index in types if self._mostly(index, _is_type)] or types[:1]
        if len(types) == 1 or "type" in chosen:
            return [Side()]
        if puts := [index for key, index in chosen.items() if key.startswith("put_")]:
            named = self._named[puts[0]]
            is_left = named is not None and named in self._named[puts[0] + 1 :]
            return [Side(kind) for kind in ("PC" if is_left else "CP")]
        if {"C", "P"} <= {named.side for named in self._named if named}:
            return [Side("C"), Side("P")]
        if len(types) == 2 or any(len(self._with_meaning(each)) == 2 for each in _OWN):
            return [Side(kind) for kind in ("PC" if self._puts_come_first(types) else "CP")]
        return [Side()]

    def _flanks_strike(self) -> bool:
        strike = self._with_meaning("strike")[:1]
        pairs = [each for each in map(self._with_meaning, _OWN) if len(each) == 2]
        return any(left < at < right for left, right in pairs for at in strike)

    def _puts_come_first(self, types: list[int]) -> bool:
        """Calls are on the left, unless words say not or prices there rise with the strike."""
        above = [cell for row in self._sheet.titles for cell in row]
        if words := [*filter(_is_type, self._cells[types[0]] if types else above)]:
            return TYPES[words[0].casefold()] == "P"
        prices = self._with_meaning("offer") or self._with_meaning("bid")
        columns = self._with_meaning("strike")[:1] + prices
        rows = (
            [min(strikes.readings(row[i]).values(), default=0) for i in columns]
            for row in self._rows
        )
        gaps = sorted((row[0], row[1] - row[2]) for row in rows if len(row) == 3 and row[0])
        if gaps and gaps[0][0] < gaps[-1][0] and gaps[0][1] != gaps[-1][1]:
            return gaps[0][1] < gaps[-1][1]
        self.doubts.append(
            "Warning: nothing shows which side is the calls', so the left was taken; "
            "give put_bid or put_offer its number in series_file_columns."
        )
        return False

    def _is_twin(self, index: int, other: int) -> bool:
        named = self._named[index]
        return named is not None and (bool(named.side) or named == self._named[other])

    def _symbol_columns(self) -> list[int]:
        """Return the columns of symbols, the best named first, without repeats."""

        def rank(index: int) -> int:
            named = self._named[index]
            return named.rank if named and named.meaning == "symbol" else 10_000

        found: dict[tuple[str | None, ...], int] = {}
        for index in sorted(range(self.width), key=rank):
            is_named = rank(index) < 10_000
            if any(map(as_osi, self._cells[index])) if is_named else self._mostly(index, as_osi):
                found.setdefault(tuple(as_osi(row[index]) for row in self._rows), index)
                self._guessed.update([] if is_named else [index])
        return list(found.values())

    def _by_names(self, side: Side, position: int) -> None:
        for meaning in MEANINGS:
            found = self._with_meaning(meaning, side.kind)
            if not found or meaning in side.columns:
                continue
            named = self._named[found[0]]
            is_marked = named is not None and bool(named.side)
            if meaning == "symbol" and is_marked:  # "Calls", over something else than symbols.
                continue
            is_marked |= any(self._named[index] == named for index in self._taken)  # Its twin is.
            if len(found) == len(self.sides):
                side.columns[meaning] = found[position]
            elif len(self.sides) == 1 or meaning not in (*_OWN, "type") or is_marked:
                side.columns[meaning] = found[0]
        # Only a row that is the stock's own, as Lean writes one, has a close that is of use.
        close = side.columns.get("close")
        if close is not None and not any(self._is_stock(side, row) for row in self._rows):
            del side.columns["close"]

    def _is_stock(self, side: Side, row: list[str]) -> bool:
        has_parts = any(row[side.columns[part]] for part in PARTS if part in side.columns)
        return not has_parts and not any(map(as_osi, row))

    def _by_contents(self, side: Side) -> None:
        columns = side.columns
        symbols = self._cells[columns["symbol"]] if "symbol" in columns else []
        if any(map(as_osi, symbols)) or ("symbol" in columns and side.kind and not symbols):
            return
        tests: dict[str, Callable[[Side], list[int]]] = {
            "type": self._type_columns,
            "expiry": self._expiry_columns,
            "strike": self._strike_columns,
        }
        for part, candidates in tests.items():
            # A column named "type" may hold "option" or "American".
            doubtful = part == "type" and part in columns and columns[part] not in self._taken
            doubtful = doubtful and not self._mostly(columns[part], _is_type)
            if (part not in columns or doubtful) and len(found := candidates(side)) == 1:
                columns[part] = found[0]
                self._guessed.add(found[0])
        missing = [p for p in PARTS if p not in columns and not (p == "type" and side.kind)]
        if missing and not (len(missing) == len(PARTS) and "symbol" in columns):
            example = ", ".join(f'{part} = "NAME"' for part in missing)
            raise SettingsError(
                f"{self._sheet.path}: found no header or contents that give option symbols, or "
                f"the {' and '.join(missing)}; {self._listing()}. Name them in the class, "
                f"by name or by number: series_file_columns = {{ {example} }}"
            )
        if not columns.keys() & {"root", "underlying", "symbol"} and not self._sheet.header:
            tickers = self._free(side, re.compile(r"\^?[A-Z][A-Z0-9. ]{0,5}").fullmatch)
            if len(tickers) == 1:
                columns["symbol"] = tickers[0]
                self._guessed.add(tickers[0])

    def _free(self, side: Side, test: Callable[[str], object]) -> list[int]:
        """Return the columns that mean nothing yet, and whose cells mostly pass the test."""
        used = {*side.columns.values(), *self._taken}
        free = (i for i in range(self.width) if i not in used and not self._named[i])
        return [index for index in free if self._mostly(index, test)]

    def _type_columns(self, side: Side) -> list[int]:
        others = [i for i, named in enumerate(self._named) if named and named.meaning == "type"]
        return self._free(side, _is_type) + [i for i in others if self._mostly(i, _is_type)]

    def _expiry_columns(self, side: Side) -> list[int]:
        found = self._free(side, lambda cell: len(cell) > 5 and _days(cell))
        found = [index for index in found if not _NO_EXPIRY.search(self._names[index])]
        found = [i for i in found if not self._mostly(i, re.compile(r"\d{5}[.,]\d+").fullmatch)]

        def latest(index: int) -> object:
            return max(day for cell in self._cells[index] for day in _days(cell).values())

        return sorted(found, key=lambda index: str(latest(index)))[-1:]

    def _strike_columns(self, side: Side) -> list[int]:
        found = self._free(side, lambda cell: any(strikes.readings(cell).values()))
        found = [i for i in found if not _NO_STRIKE.search(self._names[i])]
        found = [i for i in found if not self._mostly(i, re.compile(r"20\d{6}").fullmatch)]
        found = [i for i in found if self._names[i] or not self._sheet.header]
        if len(found) < 2 or not side.columns.keys() >= {"type", "expiry"}:
            return found
        return [index for index in found if self._pairs_up(side, index)]

    def _pairs_up(self, side: Side, index: int) -> bool:
        """Only a strike tells an expiry's calls apart, and is the same for its puts."""
        expiry, kind = side.columns["expiry"], side.columns["type"]
        series = {(row[expiry], row[kind], row[index]) for row in self._rows}
        pairs = {(row[expiry], row[index]) for row in self._rows}
        return len(series) == len(self._rows) and len(pairs) <= 0.6 * len(series)


def _days(cell: str) -> dict[dates.DateOrder, date]:
    return dates.readings(dates.expiry_text(cell))


def _is_type(cell: str) -> bool:
    return cell.casefold() in TYPES
