"""Makes one class's chain from the rows that were gathered, and says how."""

import datetime as dt
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Final

from strikebook.config.csv_rows import bare_name
from strikebook.config.errors import SettingsError
from strikebook.config.series import dates, titles
from strikebook.config.series.dates import DateOrder
from strikebook.config.series.gather import NO_DAY, Day, Gathered, Owner, Spelling, Values
from strikebook.config.series.quotes import ChainQuote, QuoteReader, parity_price
from strikebook.config.series.reader import RowReader
from strikebook.config.series.scale import STRIKE_UNITS, StrikeUnit, strike_scale
from strikebook.config.series.symbols import TAIL, as_osi, bare_stock
from strikebook.engine.prices import DOLLAR, format_price

_MOST_NAMED: Final = 8


@dataclass
class Chain:
    series: list[str] = field(default_factory=list)
    quotes: dict[str, ChainQuote] = field(default_factory=dict)
    underlying_price: int | None = None
    date: dt.date | None = None  # Of the data.
    notes: list[str] = field(default_factory=list)  # What was read as what, and passed over.

    @property
    def warnings(self) -> list[str]:
        """The notes that name a doubt."""
        return [note for note in self.notes if note.startswith("Warning: ")]


@dataclass(frozen=True)
class Wanted:
    """A class, as far as its file is concerned."""

    root: str
    underlying: str
    order: DateOrder | None = None
    strikes: StrikeUnit | None = None
    multiplier: int = 100

    def owners(self) -> list[Owner]:
        stocks = dict.fromkeys(("", self.root, bare_stock(self.underlying)))
        return [Owner(self.root, ""), *(Owner("", stock) for stock in stocks)]


class Listing:
    def __init__(
        self, file: Gathered, wanted: Wanted, owners: list[Owner], *, alone: bool = True
    ) -> None:
        """`alone` is false where every class of the file is read, so none is passed over."""
        self._alone = alone
        self._file, self._sheet, self._wanted = file, file.sheet, wanted
        self._owners = [owner for owner in owners if owner in file.holdings]
        self._holdings = [file.holdings[owner] for owner in self._owners]
        self._rows = dict(
            sorted((row for each in self._holdings for row in each.series.items()), key=_number)
        )
        if not self._rows:
            raise SettingsError(self._no_series())
        self._reader = RowReader(self._rows, self._sheet.delimiter, wanted.root, wanted.order)
        self._notes = [*file.layout.doubts, *file.sheet.notes]
        if file.odd_date:
            self._notes.append(
                f'Warning: passed over dates that cannot be read, such as "{file.odd_date}".'
            )
        self.price_from = self.date_from = ""
        self.stock = next((row.underlying for row in self._rows if row.underlying), "")
        self.chain = self._read()

    def _read(self) -> Chain:
        day, values = self._choose_day()
        quotes = QuoteReader(self._file.layout, values.values(), self._reader.mark)
        self._reader.mark = self._reader.mark or quotes.mark
        price = self._underlying_price(quotes)
        self._settle_scale(price)
        series: dict[str, None] = {}
        latest: dict[str, Values] = {}
        for row, number in self._rows.items():
            try:
                symbol = self._reader.symbol(row)
            except ValueError as error:
                raise SettingsError(f"{self._sheet.at(number)}: {error}") from None
            series[symbol] = None
            # Cboe follows the best quote with each exchange's own, as in (XYZ2715A50-E).
            if row in values and (symbol not in latest or "-" not in row.symbol[-4:]):
                latest[symbol] = values[row]
        chain = Chain(list(series), quotes.quotes(latest), price)
        if price is None and (implied := parity_price(chain.quotes)):
            chain.underlying_price, self.price_from = implied, "put-call parity"
        chain.date = day or self._other_date(chain, values)
        self._check_class(values)
        chain.notes = [self._summary(chain), *self._file.layout.notes(), *self._facts(chain)]
        self.remarks = [*self._notes, *quotes.notes, *self._passed_over(len(series))]
        chain.notes += self.remarks
        return chain

    def _choose_day(self) -> tuple[dt.date | None, dict[Spelling, Values]]:
        """Take the first day's prices: no series in the file has expired by then."""
        seen = {day for each in self._holdings for day in each.days} - {NO_DAY}
        order = self._reader.order
        if order is None or any(day[order == "day-first"] is None for day in seen):
            order = "month-first" if all(day[0] for day in seen) else "day-first"
            if all(map(all, seen)) and any(day[0] != day[1] for day in seen):
                self._notes.append(
                    "Warning: the data's dates were read month-first, but could be day-first; "
                    "set series_file_dates."
                )
        self._reader.order = self._reader.order or (order if _is_proven(seen) else None)
        days = {day: date for day in seen if (date := day[order == "day-first"])}
        wanted = self._file.wanted_day
        chosen = wanted or min(days.values(), default=None)
        span = f"{min(days.values())} to {max(days.values())}" if days else ""
        if wanted and wanted not in days.values():
            has = f"its days run from {span}" if days else "it has no column of dates"
            raise SettingsError(f"{self._sheet.path}: series_file_day is {wanted}, but {has}")
        count = len(set(days.values()))
        if count > 1 and not wanted and not self._has_repeats():
            # No series has a second row, so these are the days of their last trades.
            self.date_from = f'the latest "{self._file.layout.name("date")}"'
            firsts = {row: one for each in self._holdings for row, one in each.firsts.items()}
            return max(days.values()), firsts
        if count > 1:
            self._notes.append(
                f"The file has {count:,} days, {span}. Every day's series are listed, with the "
                f"prices of {chosen}; series_file_day chooses another."
            )
        if days and (undated := sum(each.days[NO_DAY] for each in self._holdings)):
            self._notes.append(f"Passed over the prices of {_count(undated, 'row')} with no date.")
        self.date_from = f'the column "{self._file.layout.name("date")}"'
        values = {
            row: each
            for holding in self._holdings
            for day, kept in holding.values.items()
            if days.get(day) == chosen
            for row, each in kept.items()
        }
        return chosen, values

    def _has_repeats(self) -> bool:
        series = {
            as_osi(row.symbol) or (row.expiry, row.type[:1].upper(), row.strike)
            for row in self._rows
        }
        return sum(each.rows for each in self._holdings) > len(series)

    def _underlying_price(self, quotes: QuoteReader) -> int | None:
        closes, wanted = self._file.closes, self._wanted
        own = (closes[each] for each in (bare_stock(wanted.underlying), "") if each in closes)
        for source, price in (
            ("its columns", quotes.underlying_price()),
            ("the lines above the table", quotes.price(titles.price(self._sheet.titles))),
            ("the stock's own row", quotes.price(next(own, ""))),
        ):
            if price:
                self.price_from = source
                return price
        return None

    def _settle_scale(self, price: int | None) -> None:
        if self._wanted.strikes:
            self._reader.scale = STRIKE_UNITS[self._wanted.strikes]
            return
        numbers = set()
        for text in {row.strike for row in self._rows if not as_osi(row.symbol)}:
            with suppress(ValueError):  # Its row is refused later, with its number.
                numbers.add(self._reader.number(text).normalize())
        layout = self._file.layout
        if numbers and self._sheet.format != "NYSE's series mapping":
            theta = [bare_name(layout.name(each)) for each in ("root", "type")] == ["root", "right"]
            self._reader.scale, note = strike_scale(
                numbers, self._wanted.root, layout.unit("strike"), price and price / DOLLAR, theta
            )
            self._notes += [note] if note else []

    def _other_date(self, chain: Chain, values: dict[Spelling, Values]) -> dt.date | None:
        stamps = {each.updated for each in values.values()}
        updates = [day[0] for day in map(dates.day_of_data, stamps) if day[0] == day[1] and day[0]]
        expiries = {symbol[-TAIL:-9] for symbol in chain.series}
        named = titles.day_in_name(self._sheet.path)
        if named and (f"{named:%y%m%d}" > min(expiries) or {f"{named:%y%m%d}"} == expiries):
            named = None  # The name may give the expiry.
        for source, day in (
            ("the lines above the table", titles.day(self._sheet.titles)),
            (f'the latest "{self._file.layout.name("updated")}"', max(updates, default=None)),
            ("the file's name", named),
        ):
            if day:
                self.date_from = source
                return day
        return None

    def _check_class(self, values: dict[Spelling, Values]) -> None:
        wanted = self._wanted
        if self.stock and bare_stock(self.stock) not in (
            bare_stock(wanted.underlying),
            wanted.root,
        ):
            self._notes.append(
                f'Warning: the file\'s underlying is "{self.stock}", but that of the class is '
                f"{wanted.underlying}; set underlying."
            )
        sizes = Counter(each.multiplier.partition(".")[0] for each in values.values())
        for size, count in sizes.items():
            if size.isdecimal() and len(size) < 6 and int(size) not in (0, wanted.multiplier):
                self._notes.append(
                    f"Warning: {count:,} series have a multiplier of {size}, but the class's "
                    f"contract_multiplier is {wanted.multiplier}."
                )

    def _summary(self, chain: Chain) -> str:
        calls = sum(symbol[-9] == "C" for symbol in chain.series)
        quoted = sum(bool(each.bid or each.offer) for each in chain.quotes.values())
        return (
            f"Read {self._sheet.path.name} as {self._sheet.format}: {len(chain.series):,} series "
            f"of {self._wanted.root} ({_count(calls, 'call')}, "
            f"{_count(len(chain.series) - calls, 'put')})"
            + (f", {quoted:,} with quotes." if quoted else ".")
        )

    def _facts(self, chain: Chain) -> list[str]:
        facts = []
        if chain.underlying_price:
            price = format_price(chain.underlying_price)
            facts.append(f"The stock's price is {price}, from {self.price_from}.")
        if chain.date:
            facts.append(f"The data is of {chain.date}, from {self.date_from}.")
        return facts

    def _passed_over(self, series: int) -> list[str]:
        file = self._file
        counts = Counter(self._sheet.passed_over)
        own = sum(each.rows for each in self._holdings)
        if self._alone:
            counts[f"of other classes: {self._others()}"] = file.rows - own
        counts["with a series that was already listed"] = own - series
        counts[f"with no option, the first at {self._sheet.within(file.first_stray)}"] = file.strays
        return [f"Passed over {_count(n, 'row')} {why}." for why, n in counts.items() if n]

    def _others(self) -> str:
        holdings = self._file.holdings
        others = (owner for owner in self._file.largest if owner not in self._owners)
        named = [
            f"{owner.root or owner.stock} ({holdings[owner].rows:,})"
            for owner in islice(others, _MOST_NAMED)
        ]
        more = len(holdings) - len(self._owners) - len(named)
        return ", ".join(named) + (f" and {more:,} more" if more else "")

    def _no_series(self) -> str:
        root, file = self._wanted.root, self._file
        if not file.holdings:
            return f"{self._sheet.path}: there are no series in its {_count(file.strays, 'row')}"
        owner, first = next(iter(file.holdings.items()))
        return (
            f"{self._sheet.at(first.first)}: the {'root' if owner.root else 'underlying'} is "
            f'"{owner.root or owner.stock}", and no row is of the class {root}; the file has '
            f"{self._others()}"
        )


def _is_proven(days: set[Day]) -> bool:
    return all(day[0] for day in days) != all(day[1] for day in days)


def _number(row: tuple[Spelling, int]) -> int:
    return row[1]


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
