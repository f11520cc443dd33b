"""Starts and stops a whole exchange on the running event loop."""

import asyncio
from contextlib import AsyncExitStack
from typing import Self

import structlog

from strikebook import calendar, is_compiled
from strikebook.admin.backend import Backend
from strikebook.admin.server import AdminServer
from strikebook.client.account import reachable
from strikebook.config import Address, Settings
from strikebook.config.values import MEGABYTE
from strikebook.engine.commands import Command
from strikebook.errors import UserError
from strikebook.explain.standstill import notices
from strikebook.journal import folder
from strikebook.journal.interface import Journal, LostError
from strikebook.journal.mark import Mark
from strikebook.progress import ShownJournal
from strikebook.role import Role
from strikebook.server.ports import Ports
from strikebook.server.trading import Trading
from strikebook.server.wall import WatchedMachine
from strikebook.venue.added_sessions import SessionFile
from strikebook.venue.memory import collect_all
from strikebook.venue.pump import Pump, StoppedError
from strikebook.venue.venue import Witness

log = structlog.get_logger()


class Keeper:
    """Has the journal, and so decides when an exchange trades. This one has it in the folder."""

    def role(self) -> Role:
        return Role()

    async def connect(self, exchange: "Exchange") -> None:
        """Take what must outlast the market."""

    def open(self, exchange: "Exchange") -> None:
        """Give the exchange a venue that its admin API can read."""
        chosen = exchange.settings.venue
        journal = ShownJournal(
            chosen.data_dir / folder.JOURNAL,
            fsync=chosen.durability == "fsync",
            segment_bytes=int(chosen.segment_size_mb * MEGABYTE),
            kept=chosen.snapshots_kept,
            mark=Mark(chosen.data_dir),
        )
        trading = exchange.new_trading(journal)
        trading.recover(Witness())
        if not journal.last_number():
            folder.refuse_remains(chosen.data_dir)
        trading.connect()
        trading.run(SessionFile(chosen.data_dir), exchange.reset)

    async def begin(self, exchange: "Exchange") -> None:
        """Do what remains of the start once the admin port listens."""
        await exchange.trading.serve()


class Exchange:
    """Use as `async with Exchange(settings) as exchange`. Leaving logs every client out."""

    admin_address: tuple[str, int]
    ports: Ports
    trading: Trading

    def __init__(self, settings: Settings, keeper: Keeper | None = None) -> None:
        self.settings = settings
        self.keeper = keeper or Keeper()
        self.admin = AdminServer(settings.admin, self.keeper.role)
        self.wall = WatchedMachine(settings.venue.data_dir).guarded_wall(
            settings.clock.follow_steps
        )
        self.resources = AsyncExitStack()
        self._changing = asyncio.Lock()
        self.stopping = asyncio.Event()
        self._failure: Exception | None = None

    async def __aenter__(self) -> Self:
        try:
            await self._start()
        except BaseException as error:
            await self.resources.aclose()
            if isinstance(error, StoppedError):
                self.raise_failure()
            raise
        return self

    async def __aexit__(self, *_exception: object) -> None:
        await self.resources.aclose()
        self.raise_failure()
        log.info("stopped")

    @property
    def failure(self) -> Exception | None:
        return self._failure

    @property
    def pump(self) -> Pump:
        return self.trading.pump

    @property
    def fix_address(self) -> tuple[str, int]:
        return self.ports.addresses["gateway"]

    @property
    def requests_address(self) -> tuple[str, int] | None:
        return self.ports.addresses.get("feeds.requests")

    def new_trading(self, journal: Journal) -> Trading:
        """Put a new one in place of any that has been discarded."""
        self.trading = Trading(self.settings, journal, self.ports, self.admin, self.wall, self.fail)
        return self.trading

    async def apply(self, *commands: Command) -> None:
        """Carry out commands, and return once their outputs are sent. May raise CommandError."""
        self.pump.stamp()
        try:
            for command in commands:
                self.pump.venue.apply(command)
        finally:
            await self.pump.sent()

    async def reset(self) -> Backend:
        """Erase the data folder and start afresh on the same ports. May raise StoppedError."""
        async with self._changing:
            if self.pump.stopped:
                raise StoppedError("the exchange has stopped")
            try:
                await self.trading.discard()
                folder.erase(self.settings.venue.data_dir)
                collect_all()  # A test suite may reset many times before the market closes.
                self.keeper.open(self)
                await self.trading.serve()
            except Exception as error:
                self.fail(error)
                raise StoppedError(f"the reset failed, and the exchange stops: {error}") from error
            return self.trading.backend

    def is_closed(self) -> bool:
        return not self.pump.venue.sequencer.market.in_session

    def request_stop(self) -> None:
        self.stopping.set()

    def fail(self, error: Exception) -> None:
        """Stop for this cause, unless an earlier one has stopped the exchange."""
        self._failure = self._failure or error
        self.stopping.set()
        if not isinstance(error, UserError):
            log.error("internal_error", exc_info=error)

    async def wait(self) -> None:
        """Return when a stop is requested, or raise the failure that has stopped the exchange."""
        await self.stopping.wait()
        self.raise_failure()

    async def _start(self) -> None:
        await self.keeper.connect(self)
        self.resources.enter_context(folder.locked(self.settings.venue.data_dir))
        self.resources.push_async_callback(self.admin.stop)
        self.ports = Ports(self.settings)
        self.resources.push_async_callback(self._close_market)
        self.keeper.open(self)
        listener = self.ports.listener("admin", self.settings.admin.listen)
        await self.admin.start(listener, self.ports.room("admin"), self.ports.admin_tls)
        self.admin_address = self.ports.addresses["admin"]
        await self.keeper.begin(self)
        self._log_ready()

    async def _close_market(self) -> None:
        async with self._changing:
            self.ports.close()
            if hasattr(self, "trading"):  # The start may have failed before there was any.
                await self.trading.close()

    @property
    def console_url(self) -> str:
        """It has no token, so it may be logged."""
        at = reachable(None, Address(*self.admin_address))
        return f"{'https' if self.ports.admin_tls else 'http'}://{at}/console/"

    def notices(self) -> list[str]:
        """Say what keeps it from trading. A standby may not have read the market yet."""
        if self.keeper.role().name == "standby":
            return []
        market, added = self.pump.venue.sequencer.market, self.pump.venue.added_classes
        found = notices(market, self.trading.now(), self.settings, starting=True, added=added)
        return [*map(str, found)]

    def _log_ready(self) -> None:
        log.info(
            "ready",
            fix=str(Address(*self.fix_address)),
            admin=str(Address(*self.admin_address)),
            console=self.console_url,
            **({"requests": str(Address(*at))} if (at := self.requests_address) else {}),
            **self.trading.inbound.addresses,
            **({"node": now.node, "role": now.name} if (now := self.keeper.role()).node else {}),
            clock=self.pump.clock.mode,
            venue_time=calendar.to_eastern(self.trading.now()).isoformat(),
            series=len(self.pump.venue.sequencer.market.series),
            durability=self.settings.venue.durability,
            build="compiled" if is_compiled() else "interpreted",
            **({"not_trading": said} if (said := self.notices()) else {}),
        )

    def raise_failure(self) -> None:
        if isinstance(error := self._failure, LostError):
            raise error
        if error is not None:
            cause = str(error) if isinstance(error, UserError) else f"internal error {error!r}"
            raise UserError(
                f"{cause}; the exchange has stopped, and has acknowledged nothing that its "
                "journal lacks"
            ) from error
