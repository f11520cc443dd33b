"""Reads the inbound files to their ends, for `strikebook check`."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path
from time import time_ns

from strikebook import calendar
from strikebook.config import Settings, SettingsError
from strikebook.config.inbound import FileSettings
from strikebook.feeds.inbound.abbo import osi_symbol
from strikebook.feeds.wire.layout import WireError
from strikebook.feeds.wire.opra_messages import LastSale, LongQuote, ShortQuote
from strikebook.inbound import times
from strikebook.inbound.sources import checked_block, opra_datagrams
from strikebook.inbound.symbols import Listed
from strikebook.inbound.ticks import TickFiles
from strikebook.inbound.track import venue_date
from strikebook.inbound.underlyings import UnderlyingFile
from strikebook.progress import tracked


def check_files(settings: Settings) -> Iterator[str]:
    """Yield an account of each table's files, or raise SettingsError for the first fault."""
    away, underlyings = settings.inbound.away, settings.inbound.underlyings
    if not (away.capture or away.file or underlyings.file):
        return
    start = settings.clock.start
    today = venue_date(calendar.to_ns(start) if start else time_ns(), settings)
    named: Iterable[tuple[int, str | None]]  # A circuit breaker names no symbol.
    expected = None if away.onto_venue_date else today
    if away.capture:
        passed: Counter[str] = Counter()
        named = tracked(_series_named(away.capture, passed), f"Reading {away.capture.name}")
        yield f"{away.capture}: {_summary(named, _series(settings), expected, 'quotes and sales')}"
        yield from (f"  Passed over {what}: {count:,}." for what, count in passed.items())
    if away.file:
        rows = TickFiles(away, series := _series(settings), today)
        named = ((each.time_ns, each.symbol) for each in rows.ticks(today))
        yield _headline(away, named, series, expected, "quotes and sales", rows.unlisted)
        yield from (f"  {note}" for note in [*rows.notes(), *_away_notes(rows, settings)])
    if underlyings.file:
        file = UnderlyingFile(underlyings, stocks := _stocks(settings), today)
        named = ((at_ns, getattr(report, "symbol", None)) for at_ns, report in file.reports(today))
        expected = None if underlyings.onto_venue_date else today
        yield _headline(underlyings, named, stocks, expected, "events", file.unlisted)
        yield from (f"  {note}" for note in file.notes())


def try_files(settings: Settings, today: date) -> None:
    """Raise SettingsError for a file that would stop a start."""
    away, underlyings = settings.inbound.away, settings.inbound.underlyings
    if away.capture:
        next(opra_datagrams(away.capture))
    if away.file:
        TickFiles(away, _series(settings), today)
    if underlyings.file:
        UnderlyingFile(underlyings, _stocks(settings), today)


def _series(settings: Settings) -> Listed:
    return Listed((symbol for each in settings.classes for symbol in each.series), may_guess=False)


def _stocks(settings: Settings) -> Listed:
    symbols = (each.underlying or each.root for each in settings.classes)
    return Listed(symbols, may_guess=not settings.partitions)


def _away_notes(rows: TickFiles, settings: Settings) -> Iterator[str]:
    quoted = sum("quote" in kinds for kinds in rows.kinds.values())
    yield f"{quoted:,} of {sum(len(each.series) for each in settings.classes):,} series are quoted."
    if named := sorted(rows.exchanges - {"", "O"}):
        excluded = settings.inbound.away.exclude_participants
        ours = "the class's own (N or A)" if excluded is None else ", ".join(excluded) or "none"
        yield f"The ABBO is the best of exchanges {', '.join(named)}, leaving out {ours}."
    elif quoted:
        yield "Each quote is taken as the whole ABBO."


def _series_named(path: Path, passed: Counter[str]) -> Iterator[tuple[int, str]]:
    for frame, datagram in opra_datagrams(path, passed):
        try:
            block = checked_block(datagram)
        except WireError as error:
            raise SettingsError(f"{path}, frame {frame}: {error}") from None
        for message in block.messages:
            if isinstance(message, LongQuote | ShortQuote | LastSale):
                yield block.time_ns, osi_symbol(message)


def _headline(
    table: FileSettings,
    named: Iterable[tuple[int, str | None]],
    listed: Listed,
    expected: date | None,
    what: str,
    unlisted: int,
) -> str:
    summary = _summary(tracked(named, f"Counting the {what}"), listed, expected, what, unlisted)
    return f"{', '.join(map(str, table.paths()))}: {summary}"


def _summary(
    named: Iterable[tuple[int, str | None]],
    listed: Listed,
    expected: date | None,
    what: str,
    rows: int = 0,
) -> str:
    count = unlisted = first_ns = last_ns = 0
    for at_ns, symbol in named:
        count += 1
        unlisted += symbol is not None and symbol not in listed
        first_ns, last_ns = first_ns or at_ns, max(last_ns, at_ns)
    if not count:
        return f"no {what}."
    first, last = (f"{calendar.to_eastern(each):%Y-%m-%d %H:%M:%S}" for each in (first_ns, last_ns))
    text = f"{count:,} {what} from {first} to {last} Eastern; {max(unlisted, rows):,} not listed."
    if expected is not None and times.eastern_date(first_ns) != expected:
        text += f" The venue's date is {expected}: set clock.start, or onto_venue_date = true."
    return text
