"""The kinds of file as streams of timed events, and what each event asks of the venue."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol
from zlib import crc32

import structlog
from msgspec.structs import replace

from strikebook import calendar
from strikebook.config import SettingsError
from strikebook.config.inbound import AwaySettings
from strikebook.config.text import open_binary
from strikebook.engine.commands import Command, TripCircuitBreaker
from strikebook.engine.model.market import Market
from strikebook.feeds.inbound.abbo import Consolidator, Quote
from strikebook.feeds.wire import opra
from strikebook.feeds.wire.layout import WireError
from strikebook.inbound import times
from strikebook.inbound.ticks import TickFiles, Timed
from strikebook.inbound.underlyings import Report, UnderlyingFile
from strikebook.venue import records

log = structlog.get_logger()


class Event(NamedTuple):
    time_ns: int
    content: bytes  # What tells it from any other event.
    commands: Callable[[], Iterable[Command]]  # To be called once, when its time has come.


class Source(Protocol):
    def events(self, today: date, /) -> Iterator[Event]:
        """Read the file from its start, as if for the first time. May raise SettingsError."""

    def forget_sent(self) -> None:
        """Note that the commands so far never reached the market."""


class Away:
    """OPRA blocks, from a capture or from the network."""

    def __init__(self, settings: AwaySettings, market: Market, counts: Counter[str]) -> None:
        self._capture = settings.capture
        self._counts = counts
        self._new = partial(Consolidator, market, settings.exclude_participants, counts)
        self._consolidator = self._new()
        self._day = date.min

    def events(self, _today: date, /) -> Iterator[Event]:
        assert self._capture is not None
        self._consolidator, self._day = self._new(), date.min
        for frame, datagram in opra_datagrams(self._capture):
            if (block := self.decode(datagram, frame=frame)) is not None:
                commands = partial(self.commands, block, datagram, block.time_ns)
                yield Event(block.time_ns, datagram, commands)

    def forget_sent(self) -> None:
        self._consolidator.forget_sent()

    def decode(self, datagram: bytes, **place: int) -> opra.Block | None:
        """Return None for a damaged block. All are counted, and the first is logged."""
        try:
            return checked_block(datagram)
        except WireError as error:
            self._counts["damaged_blocks"] += 1
            if self._counts["damaged_blocks"] == 1:
                log.warning("away_block_damaged", cause=str(error), **place)
            return None

    def commands(self, block: opra.Block, datagram: bytes, now_ns: int) -> Iterable[Command]:
        return self._consolidator_at(now_ns).take(block, crc32(datagram))

    def _consolidator_at(self, now_ns: int) -> Consolidator:
        if (day := times.eastern_date(now_ns)) > self._day:
            self._day = day
            self._consolidator.start_day()
        return self._consolidator


class AwayRows(Away):
    """Options' quotes and sales from rows. Those that name no exchange are one participant's."""

    def __init__(
        self, files: TickFiles, settings: AwaySettings, market: Market, counts: Counter[str]
    ) -> None:
        super().__init__(settings, market, counts)
        self._files = files

    def events(self, today: date, /) -> Iterator[Event]:
        self._consolidator, self._day = self._new(), date.min
        for timed in self._files.ticks(today):
            content = f"{timed[:3]}{timed.tick[:5]}".encode()
            yield Event(timed.time_ns, content, partial(self._commands, timed))

    def _commands(self, timed: Timed) -> Iterable[Command]:
        time_ns, symbol, exchange, tick = timed
        consolidator = self._consolidator_at(time_ns)
        if tick.kind == "trade":
            return consolidator.take_sale(symbol, exchange, tick.price)
        if tick.kind not in ("quote", "halt"):  # A halt has no prices, so it withdraws the quote.
            return ()
        quote = Quote(time_ns, tick.price, tick.size, tick.offer, tick.offer_size)
        return consolidator.take_quote(symbol, exchange, quote)


class Underlyings:
    def __init__(self, file: UnderlyingFile, market: Market, counts: Counter[str]) -> None:
        self._file = file
        self._market = market
        self._counts = counts

    def events(self, today: date, /) -> Iterator[Event]:
        for time_ns, report in self._file.reports(today):
            content = time_ns.to_bytes(8) + records.encode(report)
            yield Event(time_ns, content, partial(self._commands, report))

    def forget_sent(self) -> None:
        """Every row stands by itself."""

    def _commands(self, report: Report) -> Iterator[Command]:
        listed = self._market.underlyings
        if not isinstance(report, TripCircuitBreaker) and report.symbol not in listed:
            symbol = next((name for name in listed if name.upper() == report.symbol), None)
            if symbol is None:
                self._counts["unknown_underlying"] += 1
                return
            report = replace(report, symbol=symbol)
        self._counts["underlying_events"] += 1
        yield report


def checked_block(datagram: bytes) -> opra.Block:
    """Decode a block, or raise WireError."""
    block = opra.decode(datagram)
    if not calendar.EARLIEST_NS <= block.time_ns < calendar.LATEST_NS:
        raise WireError("the block's time is not in the years 2000 to 2099")
    return block


def opra_datagrams(path: Path, passed: Counter[str] | None = None) -> Iterator[tuple[int, bytes]]:
    """Yield each OPRA block of a capture with its frame number, or raise SettingsError."""
    from strikebook.feeds.transport.capture import (  # dpkt is slow to import.
        CaptureError,
        read_capture,
    )

    found = False
    try:
        for frame, datagram in read_capture(path, open_binary, passed):
            if opra.is_block(datagram):
                found = True
                yield frame, datagram
            elif passed is not None:
                passed["datagrams that are not OPRA's"] += 1
    except CaptureError as error:
        raise SettingsError(f"{path}: {error}") from None
    except OSError as error:
        raise SettingsError(f"{path}: cannot read the file: {error.strerror}") from None
    if not found:
        raise SettingsError(f"{path}: the capture holds no OPRA block")
