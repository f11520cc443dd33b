"""Sequences inbound market data: files at their own times, and a live stream as it arrives."""

import asyncio
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from datetime import date
from typing import Final

import structlog

from strikebook.config import Address
from strikebook.config.inbound import FileSettings, InboundSettings
from strikebook.engine.commands import Command, CommandError
from strikebook.engine.prices import NEVER
from strikebook.errors import UserError
from strikebook.feeds.transport.receiver import UdpReceiver
from strikebook.inbound.sources import Away, AwayRows, Source, Underlyings
from strikebook.inbound.symbols import Listed
from strikebook.inbound.ticks import TickFiles
from strikebook.inbound.track import Track
from strikebook.inbound.underlyings import UnderlyingFile
from strikebook.venue.pump import Playback, Pump
from strikebook.venue.venue import Venue

_EVENTS_AT_ONCE: Final = 16  # Between two turns of the event loop.
_PRICED: Final = frozenset({"quote", "trade"})
log = structlog.get_logger()


class Inbound(Playback):
    """Give it to the pump, and `start` it once the settings are applied.

    In between it holds the venue's time, so that events missed while down keep their own.
    """

    _pump: Pump

    def __init__(
        self, settings: InboundSettings, venue: Venue, date_at: Callable[[int], date]
    ) -> None:
        super().__init__()
        self._date_at = date_at
        self.counts: Counter[str] = Counter()
        self.addresses: dict[str, str] = {}  # For the line that says the exchange is ready.
        # What the files of rows price, once started. The simulator leaves it to them.
        self.stocks: set[str] = set()  # In capitals.
        self.series: set[str] = set()
        self._settings = settings
        self._venue = venue
        self._market = venue.sequencer.market
        self._away = Away(settings.away, self._market, self.counts)
        self._tracks: list[Track] = []
        self._playing = False
        self._lagging = False
        self._resources = ExitStack()
        if settings.away.capture or settings.away.file or settings.underlyings.file:
            self.due_ns = 0

    def start(self, pump: Pump) -> None:
        """May raise SettingsError or UserError."""
        self._pump = pump
        if self.due_ns != NEVER:
            self._open_files()
            self._playing = self._lagging = True
            self._pump.stamp()
            self._pump.flush()
        if self._settings.away.listen is not None:
            self._listen(self._settings.away.listen)

    def stop(self) -> None:
        if not self._playing:  # The start failed, and nothing may wait for the files.
            self.due_ns = NEVER
        self._resources.close()
        if self.counts:
            log.info("inbound_totals", **self.counts)

    def _open_files(self) -> None:
        away, underlyings = self._settings.away, self._settings.underlyings
        today = self._date_at(self._pump.clock.now())
        # At equal times the away market goes first, so an opening that is triggered sees it.
        if away.capture:
            self._tracks.append(Track("away", self._away, onto_venue_date=away.onto_venue_date))
        market = self._market
        whole = not market.partition.name
        if away.file:
            series = Listed((symbol.decode() for symbol in market.series), may_guess=False)
            rows = TickFiles(away, series, today)
            self.series.update(rows.kinds)
            self._add("away", AwayRows(rows, away, market, self.counts), away, rows)
        if underlyings.file:
            file = UnderlyingFile(underlyings, Listed(market.underlyings, may_guess=whole), today)
            self.stocks.update(name for name, kinds in file.kinds.items() if kinds & _PRICED)
            self._add("underlyings", Underlyings(file, market, self.counts), underlyings, file)
        for track in self._tracks:
            track.resume(self._venue.played.get(track.note.source), today)
        self.counts.clear()

    def _add(
        self, name: str, source: Source, settings: FileSettings, read: TickFiles | UnderlyingFile
    ) -> None:
        self._tracks.append(Track(name, source, onto_venue_date=settings.onto_venue_date))
        log.info("inbound_file_read", source=name, notes=" ".join(read.notes()))

    def _reached_ns(self) -> int:
        return max(self._venue.venue_ns, self._market.now)

    def play(self, wall_ns: int, venue_ns: int) -> int:
        """Play a few events that are due, and return the time that the venue may now have."""
        if not self._playing or self._pump.stopped:
            return self._reached_ns()
        try:
            self._play_some(wall_ns, venue_ns)
        except Exception as error:  # noqa: BLE001
            self._pump.fail(error)
        self.due_ns = min(track.due_ns for track in self._tracks)
        if self.due_ns <= venue_ns:
            self._lagging = True
            return self._reached_ns()
        if self._lagging:  # The move of the clock that began the backlog is recorded only now.
            self._lagging = False
            self._venue.stamp(wall_ns, venue_ns)
            self._venue.record_time()
        return venue_ns

    def _play_some(self, wall_ns: int, venue_ns: int) -> None:
        venue = self._venue
        for _ in range(_EVENTS_AT_ONCE):
            track = min(self._tracks, key=lambda each: each.due_ns)
            if track.due_ns > venue_ns:
                return
            at_ns = max(track.due_ns, self._reached_ns())
            venue.stamp(wall_ns, at_ns)
            if venue.is_behind(at_ns):
                return
            if commands := track.take():
                self._apply(commands)
                venue.apply(track.note)  # In the same record, so a crash keeps both or neither.
            if track.due_ns == NEVER:
                log.info("inbound_file_ended", source=track.note.source, events=track.note.events)

    def _apply(self, commands: Iterable[Command]) -> None:
        for command in commands:
            try:
                self._venue.apply(command)
                self.counts["sequenced"] += 1
            except CommandError as error:
                self.counts["refused"] += 1
                log.debug("inbound_refused", cause=str(error))

    def _listen(self, at: Address) -> None:
        receiver = self._resources.enter_context(UdpReceiver())
        try:
            bound = receiver.listen(at.host, at.port, self._settings.away.interface)
        except OSError as error:
            cause = error.strerror or error
            raise UserError(f"cannot listen on {at} (inbound.away.listen): {cause}") from error
        self.addresses["away"] = str(Address(*bound))
        loop = asyncio.get_running_loop()
        loop.add_reader(receiver.fileno(), self._receive, receiver)
        self._resources.callback(loop.remove_reader, receiver.fileno())

    def _receive(self, receiver: UdpReceiver) -> None:
        try:
            for datagram in receiver.receive(0):
                if not self._pump.stopped and (block := self._away.decode(datagram)) is not None:
                    self._pump.stamp()
                    self._apply(self._away.commands(block, datagram, self._venue.venue_ns))
        except Exception as error:  # noqa: BLE001
            self._pump.fail(error)
        self._pump.flush()
