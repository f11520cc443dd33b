"""The one pass over a file. It keeps a row for each series, as text, and counts the others.

What a date or a number means may be settled only by a later row, so nothing is converted here.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from operator import itemgetter
from typing import Final, NamedTuple

from strikebook.config import csv_rows
from strikebook.config.errors import SettingsError
from strikebook.config.series import dates
from strikebook.config.series.layout import Layout
from strikebook.config.series.names import Given, header_score, meaning_of
from strikebook.config.series.sheet import Sheet
from strikebook.config.series.symbols import TAIL, TYPES, as_osi, bare_stock

Day = tuple[date | None, date | None]  # Read month-first, and day-first.
NO_DAY: Final[Day] = (None, None)

_TICKER: Final = re.compile(r"[$^]?[A-Z][A-Z./ -]{0,6}\d?")
_NOT_OPTIONS: Final = re.compile(r"(?i)stock|equity|index|futures?|spread|underlying")


class Spelling(NamedTuple):
    """The cells that say which series a row is of."""

    symbol: str
    root: str
    underlying: str
    expiry: str
    type: str
    strike: str


class Values(NamedTuple):
    bid: str
    offer: str
    volatility: str
    underlying_price: str
    underlying_bid: str
    underlying_offer: str
    updated: str
    multiplier: str


class Owner(NamedTuple):
    """Whose a row is. With no root, it is of any class on that stock, or with no stock, any."""

    root: str
    stock: str


@dataclass
class Holding:
    """The rows of one owner."""

    first: int  # Its first row's number.
    rows: int = 0
    series: dict[Spelling, int] = field(default_factory=dict)  # With the number of its first row.
    firsts: dict[Spelling, Values] = field(default_factory=dict)  # Of whatever day.
    days: Counter[Day] = field(default_factory=Counter)
    values: dict[Day, dict[Spelling, Values]] = field(default_factory=dict)

    def keep(self, day: Day, spelling: Spelling, values: Values, wanted: date | None) -> None:
        """Keep a series' last quote of the day, if that may be the first day or the one wanted."""
        if day not in self.days:
            days = [*self.values, day]
            if wanted is None:
                days = [min(days, key=lambda each: each[i] or date.max) for i in (0, 1)]
            else:
                days = [each for each in days if wanted in each or each == NO_DAY]
            self.values = {each: self.values.get(each, {}) for each in days}
        self.days[day] += 1
        self.firsts.setdefault(spelling, values)
        kept = self.values.get(day)
        if kept is not None and (spelling not in kept or values.offer.strip("0.,")):
            kept[spelling] = values


class Gathered:
    def __init__(
        self, sheet: Sheet, given: Given, day: date | None, wants: Callable[[Owner], bool]
    ) -> None:
        self.sheet, self.wanted_day = sheet, day
        self.holdings: dict[Owner, Holding] = {}
        self.closes: dict[str, str] = {}  # From the stocks' own rows.
        self.strays = 0  # Rows of no option.
        self.first_stray = 0
        self.odd_date = ""  # One that cannot be read.
        self._wants, self._bare = cache(wants), cache(bare_stock)
        self._known: dict[tuple[str, ...], tuple[Spelling, Holding]] = {}
        sample = sheet.sample()
        if not sample:
            passed = "".join(f"; passed over {n:,} {why}" for why, n in sheet.passed_over.items())
            where = " under the header" if sheet.format == "CSV" else ""
            problem = f"there are no series{where}{passed}"
            if sheet.titles and not sheet.header:
                problem = (
                    "found no header; name a column symbol (OSI symbols), "
                    "or three columns expiry, type and strike"
                )
            raise SettingsError(f"{sheet.path}: {problem}")
        self._lay_out(sample, given)
        for number, cells in sheet.rows:
            if len(sheet.header) > self.layout.width:
                sample.append(cells.copy())
                self._lay_out(sample, given)
            self._take(number, cells)
        self.rows = sum(each.rows for each in self.holdings.values())
        self.largest = sorted(self.holdings, key=lambda owner: -self.holdings[owner].rows)

    def _lay_out(self, sample: list[list[str]], given: Given) -> None:
        self.layout = Layout(self.sheet, sample, given)
        self._lists_others = csv_rows.bare_name(self.layout.name("type")) == "instrumentclass"
        self._sides = []
        for side in self.layout.sides:
            # A row is given three more cells: C, P, and an empty one for an absent column.
            at = {"type": {"C": -3, "P": -2, "": -1}[side.kind]} | side.columns
            spelling = itemgetter(*(at.get(each, -1) for each in Spelling._fields))
            values = itemgetter(*(at.get(each, -1) for each in Values._fields))
            self._sides.append((side, spelling, values, at.get("date", -1)))

    def _take(self, number: int, cells: list[str]) -> None:
        if len(cells) != self.layout.width:
            csv_rows.by_meaning((number, cells), {}, self.layout.width, self.sheet.path)
        width = self.layout.width
        cells = [*cells[:width], "C", "P", ""]
        taken = dropped = False
        for side, spelling_of, values_of, day_at in self._sides:
            key = spelling_of(cells)
            if known := self._known.get(key):
                spelling, holding = known
            else:
                spelling = Spelling(*key)
                if side.kind and "symbol" in side.columns and not spelling.symbol.strip("-"):
                    dropped |= any(cell.strip("-0.,") for cell in values_of(cells)[:2])
                    continue  # This strike has only a call, or only a put.
                owner = self._owner(spelling, cells[:width], bool(side.kind))
                if owner is None:
                    dropped = True
                    continue
                holding = self.holdings.get(owner) or self.holdings.setdefault(
                    owner, Holding(number)
                )
                if not self._wants(owner):
                    holding.rows += 1
                    taken = True
                    continue
                holding.series[spelling] = number
                self._known[key] = spelling, holding
            taken = True
            holding.rows += 1
            day = dates.day_of_data(cells[day_at]) if cells[day_at] else NO_DAY
            if day == NO_DAY and cells[day_at].strip("-"):
                self.odd_date = cells[day_at]
            holding.keep(day, spelling, Values(*values_of(cells)), self.wanted_day)
        if taken and dropped:
            self.sheet.passed_over["in part: the call or the put has no symbol"] += 1
        if not taken:
            if self._is_other_header(cells[:width]):
                raise SettingsError(f"{self.sheet.at(number)}: {csv_rows.SECOND_HEADER}")
            self.strays += 1
            self.first_stray = self.first_stray or number
            if (close := self.layout.sides[0].columns.get("close")) is not None:
                stock = self._sides[0][1](cells)[0]
                if cells[close][:1].isdigit():
                    self.closes.setdefault(bare_stock(stock), cells[close])

    def _is_other_header(self, cells: list[str]) -> bool:
        """The rows under it would be read by the first header's columns."""
        if self.sheet.format != "CSV" or sum(map(bool, cells)) < 2 or header_score(cells) < 2:
            return False
        used = (index for side in self.layout.sides for index in side.columns.values())
        pairs = ((meaning_of(cells[i]), meaning_of(self.sheet.header[i])) for i in used)
        return any(old and (not new or new.meaning != old.meaning) for new, old in pairs)

    def _owner(self, row: Spelling, cells: list[str], is_sided: bool) -> Owner | None:
        """Return whose series the row spells, or None for a stock, a spread or a remark."""
        if osi := as_osi(row.symbol):
            return Owner(osi[:-TAIL], "")
        is_typed = row.type.casefold() in TYPES
        if _NOT_OPTIONS.fullmatch(row.type) or (self._lists_others and not is_typed):
            return None
        # A stock's row, a total or a remark has no part of a series. A damaged row has some.
        is_dated = row.expiry[:1].isdigit() or (row.expiry and dates.readings(row.expiry))
        if not (is_dated or (is_typed and not is_sided) or re.search(r"\d{5}", row.symbol)):
            return None if len(cells) > 1 or _TICKER.fullmatch(row.symbol) else Owner("", "")
        if row.root:
            return Owner(self._bare(row.root), "")
        if _TICKER.fullmatch(row.symbol.upper()):
            return Owner("", self._bare(row.symbol))
        # A damaged symbol stops only the class whose it is.
        if found := re.match(r"(?:O:)?([A-Z]{1,6}) *\d{6}[CP]", row.symbol):
            return Owner(found[1], "")
        return Owner("", self._bare(row.underlying))
