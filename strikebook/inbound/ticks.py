"""The ticks of a table's files in time order, with an account of how they were read."""

import marshal
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import date
from typing import Final, NamedTuple

from strikebook.config import SettingsError
from strikebook.config.csv_rows import proven
from strikebook.config.inbound import AwaySettings, FileSettings
from strikebook.config.series import dates
from strikebook.config.series.dates import DateOrder
from strikebook.engine.prices import SECOND
from strikebook.inbound import bars, cells, symbols, times
from strikebook.inbound.cells import Reading, Tick
from strikebook.inbound.layouts import PRICES
from strikebook.inbound.rows import Row, Rows, parts_of
from strikebook.inbound.symbols import Listed
from strikebook.progress import tracked

_EXAMPLES: Final = 5
_CONSOLIDATED_RECORDS: Final = frozenset({"177", "192", "193", "194"})  # Databento's.
_TERMS: Final = ("expiry", "right", "strike")


class Timed(NamedTuple):
    time_ns: int
    symbol: str  # A circuit breaker has none.
    exchange: str
    tick: Tick


class _Part:
    """One file or member, and the conventions that it shows as a whole."""

    def __init__(self, rows: Rows, settings: FileSettings, listed: Listed) -> None:
        self.rows, self.count = rows, 0
        self.bar_ns: int | None = None
        self.newest_first = False
        self._settings, self._listed = settings, listed
        self._of_options = isinstance(settings, AwaySettings)
        self._instrument: str | None = None
        self._guess = listed.guess(rows.titles)
        # One example of each way in which a date or a price can be read.
        days: dict[tuple[DateOrder, ...], str] = {}
        prices: dict[tuple[str, ...], str] = {}
        has_comma, seen = False, ("", "")
        for row in tracked(rows, f"Scanning {rows.titles[1]}"):
            self.count += 1
            text = cells.time_text(row)
            found = (
                times.date_part(text) if ":" in text else text,
                row.cells.get("expiry", ""),
            )
            if found != seen and not times.is_unix(text):
                days |= {tuple(dates.readings(each)): each for each in found if each}
                seen = found
            for name in (*PRICES, "strike"):
                if price := row.cells.get(name):
                    prices[tuple(cells.readings(price))] = price
                    has_comma |= "," in price
        if not self.count:
            raise SettingsError(f"{rows.name}: there are no rows under the header")
        self.order = settings.dates or proven(dates.readings, days.values())
        self.mark = proven(cells.readings, prices.values())
        american = rows.delimiter != ";" and not any(each.own for each in rows.layouts.values())
        if (american or rows.delimiter in ("", ",")) and not has_comma:
            self.mark = "."

    def symbol(self, row: Row) -> str:
        """May raise ValueError."""
        found = row.cells
        if cells.is_market_wide(row):
            return ""
        text = found.get("symbol", "")
        if suffix := found.get("suffix"):
            text += f".{suffix}"
        if not self._of_options:
            return self._listed.stock(text or self._unnamed(row))
        if series := symbols.option(text):
            return series
        if "strike" not in found:
            text = text or self._unnamed(row)
            return symbols.option(text) or text.upper()
        root = found.get("root") or text or self._settings.symbol or ""
        if (root := symbols.root_of(cells.required("root", root))) not in self._listed.roots:
            return root
        terms = [cells.required(name, found.get(name, "")) for name in _TERMS]
        unit = row.layout.units.get("strike", 1)
        series = symbols.option_of((root, *terms), unit, self.order, self.mark)
        if series not in self._listed:
            other = symbols.option_of(
                (root, *terms), 1000 if unit == 1 else 1, self.order, self.mark
            )
            if other in self._listed:
                unit_name = "thousandths" if unit == 1 else "dollars"
                self.rows.remarks.add(f"Strikes are read in {unit_name}, to fit what is listed.")
                return other
        return series

    def _unnamed(self, row: Row) -> str:
        instrument = row.cells.get("instrument_id")
        if instrument is None and "symbol" in row.cells:
            raise ValueError("the symbol is missing")
        self._instrument = self._instrument or instrument
        if instrument != self._instrument:
            raise ValueError("there are several instrument ids and no symbols; ask for map_symbols")
        if row.layout.symbol and (len(self.rows.layouts) > 1 or not self._settings.symbol):
            return row.layout.symbol
        symbol, ground = self._guess
        if self._settings.symbol:
            symbol, ground = self._settings.symbol, "the settings say so"
        if not symbol:
            raise ValueError(f"the symbol is missing; set {self.rows.table}.symbol")
        self.rows.remarks.add(f"The rows are taken as {symbol}'s, since {ground}.")
        return symbol

    def fault(self, row: Row, cause: object) -> SettingsError:
        return SettingsError(f"{self.rows.name}, {self.rows.unit} {row.line}: {cause}")


class TickFiles:
    """Reads the files to their ends at once, so that a bad row raises SettingsError here."""

    def __init__(
        self, settings: FileSettings, listed: Listed, today: date, exchange: str | None = None
    ) -> None:
        self._settings, self._listed, self._exchange = settings, listed, exchange
        self.kinds: dict[str, set[str]] = {}  # Of the ticks of each listed symbol; also "bar".
        self.exchanges: set[str] = set()
        self.unlisted = 0  # Rows.
        self._examples: dict[str, None] = {}
        self._passed: Counter[str] = Counter()
        self._changed: Counter[str] = Counter()
        self._ordered = True  # The listed symbols' rows are in time order.
        self._all_ordered = True  # So are the rest, so they can be kept for a class added later.
        self._latest_ns = self._latest_listed_ns = 0
        self._parts = [
            _Part(rows, settings, listed)
            for path in settings.paths()
            for rows in parts_of(path, settings, self._is_symbol)
        ]
        for part in self._each_part("Checking"):
            self._survey(part, today)

    def ticks(self, today: date) -> Iterator[Timed]:
        """Yield each tick in time order. A time with no date is on `today`."""
        parts = self._parts if self._ordered else self._each_part("Sorting")
        ranked = (each for part in parts for each in self._placed(part, today))
        return (timed for _, timed in ranked) if self._ordered else _sorted(ranked)

    def notes(self) -> list[str]:
        """Say what was read as what, and what was passed over."""
        notes: list[str] = []
        for part in self._parts:
            for layout in part.rows.layouts.values():
                notes += layout.told()
                if "price" in layout.columns and "size" not in layout.columns:
                    notes.append(f"There are no sizes, so each trade is of {cells.USUAL_SIZE}.")
            notes += sorted(part.rows.remarks)
        if not self._ordered:
            notes.append("The events are put in time order.")
        notes += [f"{what.capitalize()}: {count:,}." for what, count in self._changed.items()]
        if self.unlisted:
            some = ", ".join(self._examples)
            notes.append(
                f"Passed over rows of what is not listed, such as {some}: {self.unlisted:,}."
            )
        notes += [f"Passed over {what}: {count:,}." for what, count in self._passed.items()]
        return [
            "".join(c if c.isprintable() else "?" for c in note) for note in dict.fromkeys(notes)
        ]

    def _each_part(self, doing: str) -> Iterable[_Part]:
        """A zip file may hold thousands, each too short to show its own progress."""
        parts = self._parts
        return tracked(parts, f"{doing} the files", len(parts)) if len(parts) > 2 else parts

    def _is_symbol(self, text: str) -> bool:
        if isinstance(self._settings, AwaySettings):
            return bool(symbols.option(text))
        return self._listed.stock(text) in self._listed

    def _rows(
        self, part: _Part, rows: Iterable[Row], reading: Reading, today: date
    ) -> Iterator[tuple[Row, int, str, list[Tick]]]:
        """Yield the rows that can be played. One of a symbol that is not listed may have none."""
        settings = self._settings
        for row in rows:
            kind, wanted = row.cells.get("rtype"), True
            if kind is not None and kind.isdecimal() and kind not in cells.PRICED_RECORDS:
                reading.passed[f"records of type {kind}"] += 1
                continue
            if self._exchange and row.cells.get("exchange", self._exchange) != self._exchange:
                reading.passed[f"rows of exchanges other than {self._exchange}"] += 1
                continue
            try:
                symbol = part.symbol(row)
                wanted = not symbol or symbol in self._listed
                if wanted or self._all_ordered:
                    day = None if settings.date else part.rows.date
                    time_ns = reading.time(row, settings.date or today, day)
                    yield row, time_ns, symbol, reading.ticks(row, symbol)
                    continue
            except ValueError as error:
                if wanted:
                    raise part.fault(row, row.fault or error) from None
            yield row, 0, symbol, []

    def _survey(self, part: _Part, today: date) -> None:
        reading = Reading(part.order, part.mark, part.rows.table)
        rows = tracked(part.rows, f"Checking {part.rows.titles[1]}", part.count)
        latest: dict[str, int] = {}
        least_gap, bar, forward, backward = None, None, False, None
        for row, time_ns, symbol, ticks in self._rows(part, rows, reading, today):
            if ticks:
                self._all_ordered &= time_ns >= self._latest_ns and not row.layout.has_bars
                self._latest_ns = time_ns
            if symbol and symbol not in self._listed:
                self.unlisted += 1
                if len(self._examples) < _EXAMPLES:
                    self._examples[symbol] = None
                continue
            gap, latest[symbol] = time_ns - latest.get(symbol, time_ns), time_ns
            forward |= gap > 0
            backward = backward or (row if gap < 0 else None)
            self._ordered &= time_ns >= self._latest_listed_ns and not row.layout.has_bars
            self._latest_listed_ns = time_ns
            self._note_kinds(row, symbol, ticks)
            if row.layout.has_bars:
                bar = row, time_ns
                least_gap = min(abs(gap), least_gap or abs(gap)) if gap else least_gap
        # People write the exchange's own layout in the order in which things are to happen.
        if backward and backward.layout.own and (forward or "event" in backward.cells):
            cause = f'"{cells.time_text(backward)}" is earlier than the row above; sort by time'
            raise part.fault(backward, cause)
        part.newest_first = backward is not None and not forward
        self._all_ordered &= self._ordered
        self._passed += reading.passed
        self._changed += reading.changed
        if bar is not None:
            self._measure_bars(part, *bar, least_gap)

    def _note_kinds(self, row: Row, symbol: str, ticks: list[Tick]) -> None:
        kinds = self.kinds.setdefault(symbol, set())
        kinds.update(tick.kind for tick in ticks)
        if row.layout.has_bars or row.layout.repeats:
            kinds.add("bar")
        self.exchanges.update(_exchange(row, each) for each in ticks if each.kind == "quote")

    def _measure_bars(self, part: _Part, row: Row, stamp_ns: int, least_gap: int | None) -> None:
        stated = row.layout.bar_ns or cells.BAR_RECORDS.get(row.cells.get("rtype", ""))
        part.bar_ns = stated or bars.length_of(least_gap, stamp_ns)
        length = f"{part.bar_ns / SECOND:,g} s from their times"
        if part.bar_ns == bars.DAY:
            length = "a trading day"
        elif row.layout.stamps_end:
            length = length.replace("from", "up to")
        part.rows.remarks.add(f"Bars last {length}: the open comes first, and the rest at the end.")

    def _placed(self, part: _Part, today: date) -> Iterator[tuple[int, Timed]]:
        """Yield each tick with its row's rank among those of the same time."""
        reading = Reading(part.order, part.mark, part.rows.table)
        rows = iter(part.rows)
        if not self._ordered:
            rows = tracked(rows, f"Sorting {part.rows.titles[1]}", part.count)
        shown: dict[str, tuple[int, list[Tick]]] = {}
        for number, (row, time_ns, symbol, ticks) in enumerate(
            self._rows(part, rows, reading, today)
        ):
            if row.layout.repeats:
                if shown.get(symbol) == (time_ns, ticks):
                    continue
                shown[symbol] = time_ns, ticks
            moments = (time_ns, time_ns, time_ns)
            if row.layout.has_bars and part.bar_ns and ticks:
                span = bars.span(time_ns, part.bar_ns, stamps_end=row.layout.stamps_end)
                moments = (span[1] if part.bar_ns == bars.DAY else time_ns, *span)
            rank = -number if part.newest_first else 0
            for tick in ticks:
                yield rank, Timed(moments[tick.when], symbol, _exchange(row, tick), tick)


def _exchange(row: Row, tick: Tick) -> str:
    """Beside a consolidated quote, a row's exchange is that of its trade."""
    text, kind = row.cells.get("exchange", ""), row.cells.get("rtype")
    is_consolidated = kind in _CONSOLIDATED_RECORDS if kind else row.layout.consolidated
    if not text or (is_consolidated and tick.kind == "quote"):
        return ""
    return symbols.participant(text, is_publisher=kind is not None)


def _sorted(ranked: Iterable[tuple[int, Timed]]) -> Iterator[Timed]:
    """SQLite sorts on disk, so a file that goes symbol by symbol may be of any size."""
    try:
        with closing(sqlite3.connect("", check_same_thread=False)) as database:
            database.execute("CREATE TABLE ticks (time, rank, rest)")
            rows = ((at, n, marshal.dumps((a, b, *tick))) for n, (at, a, b, tick) in ranked)
            database.executemany("INSERT INTO ticks VALUES (?, ?, ?)", rows)
            for time_ns, rest in database.execute(
                "SELECT time, rest FROM ticks ORDER BY time, rank, rowid"
            ):
                symbol, exchange, *tick = marshal.loads(rest)
                yield Timed(time_ns, symbol, exchange, Tick(*tick))
    except sqlite3.Error as error:
        raise SettingsError(f"cannot sort the inbound files in TMPDIR: {error}") from None
