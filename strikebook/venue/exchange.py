"""Starts and stops a whole exchange on the running event loop."""

import asyncio
import os
from collections.abc import Callable, Iterator
from contextlib import AsyncExitStack, contextmanager, suppress
from time import time_ns
from typing import Final, Self

import structlog

from config import Address, Settings
from config.schema import FeedSettings
from engine.commands import Command, CommandError
from engine.prices import SECOND
from feeds.publish.publisher import CHANNEL_NAMES
from feeds.transport.sender import UdpSender
from gateway.acceptor import Acceptor
from gateway.orders.counters import Counters
from strikebook import calendar, is_compiled
from strikebook.admin.server import AdminServer
from strikebook.clock import Clock
from strikebook.errors import UserError
from strikebook.inbound.service import Inbound
from strikebook.journal import folder
from strikebook.journal.files import FileJournal
from strikebook.journal.interface import Journal
from strikebook.journal.resend import ResendStores
from strikebook.metrics.requests import RequestCollector
from strikebook.venue import listeners, reconcile
from strikebook.venue.authenticator import Passwords
from strikebook.venue.core import Core
from strikebook.venue.pump import Pump, StoppedError
from strikebook.venue.recovery import Recovery, recover
from strikebook.venue.requests import RequestService, packet_stores
from strikebook.venue.snapshotter import Snapshotter

# A wall clock this little behind the journal has been corrected; the venue's clock waits for it.
_WALL_CLOCK_SLACK_NS: Final = 60 * SECOND
_MEGABYTE: Final = 1 << 20
log = structlog.get_logger()


class Exchange:
    """Use as `async with Exchange(settings) as exchange`. Leaving logs every client out."""

    fix_address: tuple[str, int]
    admin_address: tuple[str, int]
    requests_address: tuple[str, int] | None = None
    pump: Pump
    inbound: Inbound
    snapshotter: Snapshotter
    _acceptor: Acceptor

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._resources = AsyncExitStack()
        self._stopping = asyncio.Event()
        self._failure: Exception | None = None

    async def __aenter__(self) -> Self:
        try:
            await self._start()
        except BaseException as error:
            await self._resources.aclose()
            if isinstance(error, StoppedError):
                self._raise_failure()
            raise
        return self

    async def __aexit__(self, *_exception: object) -> None:
        await self._resources.aclose()
        self._raise_failure()
        log.info("stopped")

    def now(self) -> int:
        """Return the venue's time."""
        return self.pump.clock.read(time_ns())

    async def apply(self, *commands: Command) -> None:
        """Carry out commands, and return once their outputs are sent. May raise CommandError."""
        self.pump.stamp()
        try:
            for command in commands:
                self.pump.core.apply(command)
        finally:
            await self.pump.sent()

    def request_stop(self) -> None:
        self._stopping.set()

    async def wait(self) -> None:
        """Return when a stop is requested, or raise the failure that has stopped the exchange."""
        await self._stopping.wait()
        self._raise_failure()

    async def _start(self) -> None:
        venue = self.settings.venue
        self._resources.enter_context(folder.locked(venue.data_dir))
        journal = FileJournal(
            venue.data_dir / folder.JOURNAL,
            fsync=venue.durability == "fsync",
            segment_bytes=int(venue.segment_size_mb * _MEGABYTE),
            kept=venue.snapshots_kept,
        )
        self._resources.callback(journal.close)
        core, recovery = self._recover(journal)
        self.pump = Pump(core, self._clock(core), journal, *self._lines(), self._on_failure)
        self._resources.callback(self.pump.stop)
        self.pump.start()
        self.inbound = Inbound(self.settings.inbound, self.pump)
        self._apply_settings(core)
        interval_bytes = int(venue.snapshot_interval_mb * _MEGABYTE)
        self.snapshotter = Snapshotter(self.pump, journal, interval_bytes, recovery)
        self._resources.push_async_callback(self.snapshotter.take_last)
        self._resources.callback(self.inbound.stop)
        self.inbound.start()
        await self._listen(core)
        await self.pump.sent()
        log.info(
            "ready",
            fix=str(Address(*self.fix_address)),
            admin=str(Address(*self.admin_address)),
            **({"requests": str(Address(*at))} if (at := self.requests_address) else {}),
            **self.inbound.addresses,
            clock=self.pump.clock.mode,
            venue_time=calendar.to_eastern(self.now()).isoformat(),
            series=len(core.sequencer.market.series),
            durability=venue.durability,
            build="compiled" if is_compiled() else "interpreted",
        )

    def _recover(self, journal: Journal) -> tuple[Core, Recovery]:
        venue = self.settings.venue
        passwords = Passwords(self.settings.sessions, self._run_event)
        self._resources.callback(passwords.close)

        def new_core(comp_id: str) -> Core:
            stores = ResendStores(venue.data_dir / folder.RESEND)
            self._resources.callback(stores.close)
            core = Core(comp_id, stores, passwords)
            core.packet_stores = packet_stores(self.settings.feeds)
            return core

        recovery = recover(journal, new_core)
        if (core := recovery.core) is None:
            core = new_core(venue.comp_id)
        elif core.comp_id != venue.comp_id:
            raise UserError(
                f"the data folder {venue.data_dir} belongs to the exchange {core.comp_id}, not "
                f"{venue.comp_id}: restore venue.comp_id or choose another venue.data_dir"
            )
        else:
            log.info("recovered", snapshot=recovery.snapshot, records=recovery.records)
        for number in recovery.damaged:
            journal.discard_snapshot(number)
        core.reports.counters = Counters()  # What replay counted is no total of anything.
        for store, channel in zip(core.packet_stores, core.publisher.every_channel, strict=False):
            if store is not None:
                store.resume_at(channel.sequence)
        return core, recovery

    def _clock(self, core: Core) -> Clock:
        """Start the clock where the settings say, but never before the journal's last time."""
        mode, start = self.settings.clock.mode, self.settings.clock.start
        wall_ns, resume_ns = time_ns(), core.venue_ns
        if mode == "wall" and resume_ns > wall_ns + _WALL_CLOCK_SLACK_NS:
            raise UserError(
                f"the journal in {self.settings.venue.data_dir} has reached "
                f"{calendar.to_eastern(resume_ns).isoformat()}, ahead of the wall clock: "
                'set clock.mode to "shifted" or choose another venue.data_dir'
            )
        if mode == "shifted" and resume_ns:
            resume_ns += max(wall_ns - core.wall_ns, 0)  # Idle time is in no record.
        if mode == "wall":
            start_ns = wall_ns
        else:
            start_ns = (resume_ns or wall_ns) if start is None else calendar.to_ns(start)
        if not calendar.EARLIEST_NS <= start_ns < calendar.LATEST_NS:
            raise UserError("clock.start must be in the years 2000 to 2099")
        return Clock(mode, max(start_ns, resume_ns), wall_ns)

    def _lines(self) -> tuple[list[UdpSender | None], list[UdpSender | None]]:
        """Open the senders of lines A and B, by channel."""
        line_a: list[UdpSender | None] = []
        line_b: list[UdpSender | None] = []
        for name in CHANNEL_NAMES:
            feed = getattr(self.settings.feeds, name)
            for line, to in ((line_a, feed.destination), (line_b, feed.destination_b)):
                line.append(self._sender(name, feed, to) if feed.enabled and to else None)
        return line_a, line_b

    def _sender(self, name: str, feed: FeedSettings, to: Address) -> UdpSender:
        with _explained(f"cannot send to {to} from {feed.interface} (feeds.{name})"):
            sender = UdpSender(to.host, to.port, feed.interface, feed.ttl)
        self._resources.callback(sender.close)
        return sender

    def _apply_settings(self, core: Core) -> None:
        if core.venue_ns == 0:
            core.found(time_ns(), self.now())
        else:
            core.end_lost_connections(time_ns())  # Before any timer can trade their orders.
            self.pump.stamp()
        try:
            for change in reconcile.changes(core, self.settings):
                core.apply(change)
        except CommandError as error:
            raise UserError(f"cannot apply the settings: {error}") from error
        self.pump.stamp()
        self.pump.flush()

    async def _listen(self, core: Core) -> None:
        listeners.configure(core.gateway, self.settings)
        admin, at = AdminServer(self.pump, self.settings.admin.token), self.settings.admin.listen
        self._resources.push_async_callback(admin.stop)
        with _explained(f"cannot listen on {at} (admin.listen)"):
            tls = listeners.tls(self.settings, "admin")
            self.admin_address = (at.host, await admin.start(at.host, at.port, tls))
        if self.settings.feeds.requests.enabled:
            await self._serve_requests(admin)
        self._acceptor, at = Acceptor(core.gateway, self.pump), self.settings.gateway.listen
        with _explained(f"cannot listen on {at} (gateway.listen)"):
            tls = listeners.tls(self.settings, "gateway")
            self.fix_address = (at.host, await self._acceptor.start(at.host, at.port, tls))
        self._resources.push_async_callback(self._stop_trading, admin)
        admin.ready = True

    async def _serve_requests(self, admin: AdminServer) -> None:
        feeds = self.settings.feeds
        service = RequestService(self.pump, feeds, self.now, self._sender)
        admin.registry.register(RequestCollector(service))
        self._resources.push_async_callback(service.stop)
        with _explained(f"cannot listen on {feeds.requests.listen} (feeds.requests.listen)"):
            self.requests_address = await service.start()

    async def _stop_trading(self, admin: AdminServer) -> None:
        admin.ready = False
        if self._failure is not None:  # Not even a Logout may go: its number would be reused.
            for connection in self.pump.core.gateway.connections:
                connection.outbox.abort()
        await self._acceptor.stop()
        with suppress(StoppedError):
            await self.pump.sent()

    def _run_event(self, event: Callable[[], None]) -> None:
        self._acceptor.run(event)

    def _on_failure(self, error: Exception) -> None:
        self._failure = error
        self._stopping.set()
        if not isinstance(error, UserError):
            log.error("internal_error", exc_info=error)

    def _raise_failure(self) -> None:
        if (error := self._failure) is not None:
            cause = str(error) if isinstance(error, UserError) else f"internal error {error!r}"
            raise UserError(
                f"{cause}; the exchange has stopped, and has acknowledged nothing that its "
                "journal lacks"
            ) from error


@contextmanager
def _explained(attempt: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
        raise UserError(f"{attempt}: {cause}") from error
