"""One venue at work: all that a reset, or a standby's fresh start, replaces."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress
from functools import partial
from typing import Final

import structlog

from strikebook.admin.backend import Backend
from strikebook.admin.server import AdminServer
from strikebook.clock import Wall
from strikebook.config import Address, Settings
from strikebook.config.schema import FeedSettings
from strikebook.config.values import MEGABYTE
from strikebook.errors import UserError
from strikebook.feeds.publish.publisher import CHANNEL_NAMES
from strikebook.feeds.transport.sender import UdpSender
from strikebook.gateway.acceptor import Acceptor
from strikebook.gateway.log_files import LogFiles
from strikebook.gateway.reports.counters import Counters
from strikebook.inbound.service import Inbound
from strikebook.inbound.track import venue_date
from strikebook.journal import folder
from strikebook.journal.interface import Journal
from strikebook.journal.resend import ResendStores
from strikebook.metrics.services import InboundCollector, RequestCollector
from strikebook.server import startup
from strikebook.server.closed_hours import Skipper
from strikebook.server.ports import Ports, configure, sender
from strikebook.server.standby import StandbyBackend
from strikebook.simulator.roster import SESSIONS
from strikebook.simulator.service import Simulator
from strikebook.venue.added_sessions import SessionStore
from strikebook.venue.authenticator import Passwords
from strikebook.venue.lines import Lines
from strikebook.venue.memory import dismantle
from strikebook.venue.pump import Pump, StoppedError
from strikebook.venue.recovery import Recovery
from strikebook.venue.requests import RequestService, packet_stores
from strikebook.venue.roster import Roster
from strikebook.venue.snapshotter import Snapshotter
from strikebook.venue.venue import Venue, Witness

_PORT_RETRY_S: Final = 0.25
log = structlog.get_logger()


class Trading:
    """Call `recover`, `stand_by` if it is to follow, and then `connect`, `run` and `serve`."""

    venue: Venue
    recovery: Recovery
    pump: Pump
    inbound: Inbound
    simulator: Simulator
    snapshotter: Snapshotter
    backend: Backend
    _acceptor: Acceptor
    _skipper: Skipper | None = None
    _awaiting_port: asyncio.Task[None] | None = None

    def __init__(
        self,
        settings: Settings,
        journal: Journal,
        ports: Ports,
        admin: AdminServer,
        wall: Wall,
        on_failure: Callable[[Exception], None],
    ) -> None:
        self._settings = settings
        self._journal = journal
        self._ports = ports
        self._admin = admin
        self._wall = wall
        self._on_failure = on_failure
        self._discarding = False
        self._passwords = Passwords(settings.sessions, self._run_event)
        self._resources = AsyncExitStack()
        self._resources.callback(journal.close)
        self._resources.callback(self._passwords.close)

    def now(self) -> int:
        return self.pump.clock.now()

    def recover(self, witness: Witness) -> None:
        self.venue, self.recovery = startup.recover_venue(
            self._settings, self._journal, self._new_venue, witness
        )
        self._provide_for_sessions()

    def stand_by(self) -> None:
        """Let the admin API read the venue, through a pump that is never started."""
        silent: list[UdpSender | None] = [None] * len(CHANNEL_NAMES)
        self._make_pump(Lines(silent, silent), None)
        self._admin.attach(StandbyBackend(self.pump, self._journal, self._settings))

    def connect(self, may_send: Callable[[], bool] | None = None) -> None:
        """Give the venue its clock and its feeds' sockets."""
        lines = Lines([], [])
        for name in CHANNEL_NAMES:
            feed = getattr(self._settings.feeds, name)
            for line, to in ((lines.a, feed.destination), (lines.b, feed.destination_b)):
                line.append(self._sender(name, feed, to) if feed.enabled and to else None)
        self._make_pump(lines, may_send)
        self._resources.callback(self.pump.stop)

    def run(self, added: SessionStore, reset: Callable[[], Awaitable[Backend]]) -> None:
        """Start the journal, and bring the market up to date with the settings and the files."""
        settings, pump = self._settings, self.pump
        self.venue.reports.counters = Counters()  # What replay counted is no total of anything.
        pump.start()
        with suppress(UserError):  # Sessions added since a standby's start must not stop it now.
            self._provide_for_sessions()
        roster = Roster(settings, pump, self._passwords, added, self._ports.descriptors.provide_for)
        if settings.clock.skips():
            self._skipper = Skipper(settings, pump)
        startup.apply_settings(settings, pump)
        interval_bytes = int(settings.venue.snapshot_interval_mb * MEGABYTE)
        self.snapshotter = Snapshotter(pump, self._journal, interval_bytes, self.recovery)
        self._resources.push_async_callback(self._end_snapshots)
        self._resources.callback(self.simulator.follow_files)
        self._resources.callback(self.inbound.stop)
        self.inbound.start(pump)
        if bound := self.inbound.addresses.get("away"):
            self._ports.keep_away_port(bound)
        configure(self.venue.gateway, settings)
        self._write_fix_logs()
        roster.admit_all()
        self.simulator.enrol(pump, self._passwords)
        self.backend = Backend(pump, self._journal, settings)
        self.backend.roster, self.backend.reset = roster, reset
        self._admin.attach(self.backend)
        self._admin.registry.register(InboundCollector(self.inbound.counts))

    async def serve(self) -> None:
        """Open the request server and the FIX port, once any days that were missed have passed."""
        if self.venue.roll.pending or self.now() >= self.venue.sequencer.market.scheduled_until:
            await self.pump.sent()
        if self._settings.feeds.requests.enabled:
            # A paused leader on this machine may hold the port still, which must not stop trading.
            if self._settings.cluster is not None and (cause := self._lacks_requests_port()):
                log.warning("requests_port_awaited", cause=cause)
                self._awaiting_port = asyncio.create_task(self._serve_requests_later())
            else:
                await self._serve_requests()
        self._acceptor = Acceptor(self.venue.gateway, self.pump)
        listener = self._ports.listener("gateway", self._settings.gateway.listen)
        self._acceptor.serve(listener, self._ports.room("gateway"), self._ports.gateway_tls)
        self._resources.push_async_callback(self._stop_trading)
        if self._settings.simulator.enabled:
            self._resources.push_async_callback(self.simulator.stop)
            self.simulator.start(Address(*self._ports.addresses["gateway"]))
        self._admin.ready = True
        if self._skipper is not None:
            self._resources.callback(asyncio.create_task(self._skipper.run()).cancel)
        await self.pump.sent()

    async def close(self) -> None:
        """Log every client out, and take a last snapshot."""
        if self._awaiting_port is not None:
            self._awaiting_port.cancel()
        await self._resources.aclose()

    async def discard(self) -> None:
        """Close with no waiting and no snapshot, and free the market."""
        self._discarding = True
        await self.close()
        dismantle(self.venue.sequencer.market)

    def _new_venue(self, comp_id: str) -> Venue:
        stores = ResendStores(self._settings.venue.data_dir / folder.RESEND)
        self._resources.callback(stores.close)
        return Venue(comp_id, stores, self._passwords, packet_stores(self._settings.feeds))

    def _write_fix_logs(self) -> None:
        chosen = self._settings.gateway
        if chosen.log_dir is not None:
            files = LogFiles(chosen.log_dir, int(chosen.log_file_mb * MEGABYTE), chosen.log_backups)
            files.start()
            self._resources.push_async_callback(asyncio.to_thread, files.close)
            self.venue.gateway.copy_logs(files.tap)

    def _provide_for_sessions(self) -> None:
        named = {session.comp_id for session in self._settings.sessions}
        simulated = SESSIONS if self._settings.simulator.enabled else 0
        self._ports.descriptors.provide_for(len(named | self.venue.admitted.keys()) + simulated)

    def _run_event(self, event: Callable[[], None]) -> None:
        self._acceptor.run(event)

    def _make_pump(self, lines: Lines, may_send: Callable[[], bool] | None) -> None:
        clock = startup.start_clock(self._settings, self.venue, self._wall)
        date_at = partial(venue_date, settings=self._settings)
        self.inbound = Inbound(self._ports.inbound, self.venue, date_at)
        self.simulator = Simulator(self._settings, self.inbound)
        playback = self.simulator if self._settings.simulator.enabled else self.inbound
        self.pump = Pump(
            self.venue, clock, self._journal, lines, playback, may_send, self._on_failure
        )

    def _sender(self, name: str, feed: FeedSettings, to: Address) -> UdpSender:
        opened = sender(name, feed, to)
        self._resources.callback(opened.close)
        return opened

    async def _serve_requests(self) -> None:
        feeds = self._settings.feeds
        service = RequestService(self.pump, feeds, self.now, self._sender)
        self._admin.registry.register(RequestCollector(service))
        self._resources.push_async_callback(service.stop)
        listener = self._ports.listener("feeds.requests", feeds.requests.listen)
        service.start(listener, self._ports.room("feeds.requests"))

    def _lacks_requests_port(self) -> str:
        try:
            self._ports.listener("feeds.requests", self._settings.feeds.requests.listen).close()
        except UserError as error:
            return str(error)
        return ""

    async def _serve_requests_later(self) -> None:
        while self._lacks_requests_port():  # noqa: ASYNC110
            await asyncio.sleep(_PORT_RETRY_S)
        try:
            await self._serve_requests()
        except Exception as error:  # noqa: BLE001
            self.pump.fail(error)

    async def _stop_trading(self) -> None:
        self._admin.ready = False
        gateway = self.venue.gateway
        if self.pump.stopped:  # Not even a Logout may go: its number would be reused.
            for connection in gateway.connections:
                connection.outbox.abort()
        elif self._discarding:  # No answer matters now, so none is waited for.
            self.pump.stamp()
            for session in self.venue.connected.copy():
                gateway.drop(session, "The market is being reset")
        await self._acceptor.stop()
        with suppress(StoppedError):
            await self.pump.sent()

    async def _end_snapshots(self) -> None:
        await (self.snapshotter.stop() if self._discarding else self.snapshotter.take_last())
