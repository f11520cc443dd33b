"""Tries beforehand what a takeover does, so that a standby can say that it would fail.

Nothing here changes the state that is followed. Certificates, and the FIX and admin ports, need no
trial: a standby has them from its start.
"""

import asyncio
import logging
import socket
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from typing import Final

from strikebook.clock import Wall
from strikebook.config import Address, Settings, SettingsError
from strikebook.engine.commands import CommandError
from strikebook.errors import UserError
from strikebook.feeds.transport.receiver import UdpReceiver
from strikebook.gateway.acceptor import listening_socket
from strikebook.inbound.check import try_files
from strikebook.inbound.track import venue_date
from strikebook.partitions.joining import partition_changes
from strikebook.server import ports, reconcile, startup
from strikebook.venue.added_sessions import read_added
from strikebook.venue.forking import run_forked
from strikebook.venue.roster import refuse_shipped
from strikebook.venue.venue import Venue

_DEADLINE_S: Final = 600


def leaders_ports(settings: Settings) -> tuple[str, ...]:
    """Name the ports that a node binds only once it leads."""
    return tuple(_port_name(at) for _, at, _ in _late_listeners(settings))


class Rehearsal:
    def __init__(self, settings: Settings, sessions_place: str, wall: Wall) -> None:
        self._wall = wall
        self._settings = settings
        self._noted = reconcile.noted(settings)
        self._sessions_place = sessions_place
        self._sound_sessions = b""  # Trying a password hash is slow.

    async def faults(self, venue: Venue, sessions: bytes, taken: tuple[str, ...] | None) -> str:
        """Say what would stop a takeover now. `taken` are the leader's ports, if they are known."""
        settings, journaled = self._settings, set(venue.admitted)
        found = [_fault(partial(_try_port, *each, taken)) for each in _late_listeners(settings)]
        now_ns = venue.venue_ns or self._wall.read()
        try:
            if settings.clock.mode != "held":
                now_ns = startup.start_clock(settings, venue, self._wall).now()
        except UserError as error:
            found.append(str(error))
        found.append(await self._settings_fault(venue, now_ns))
        for slow in (
            partial(_try_feeds, settings),
            partial(try_files, settings, venue_date(now_ns, settings)),
            partial(self._try_sessions, sessions, journaled),
        ):
            found.append(await asyncio.to_thread(_fault, slow))
        return "; ".join(filter(None, found))

    async def _settings_fault(self, venue: Venue, now_ns: int) -> str:
        """A child applies them to its copy of the market, unless they are the leader's own."""
        if venue.noted_settings == self._noted:
            return _fault(lambda: list(partition_changes(venue, self._settings)))
        try:
            async with asyncio.timeout(_DEADLINE_S):
                return await run_forked(partial(self._apply_settings, venue, now_ns))
        except OSError as error:
            return f"cannot try the settings in a child process: {error!r}"

    def _apply_settings(self, venue: Venue, now_ns: int) -> None:
        logging.disable()  # The child has no descriptor to log to.
        if venue.venue_ns == 0:
            venue.found(self._wall.read(), now_ns)
        venue.end_lost_connections(self._wall.read())
        startup.apply_changes(venue, reconcile.changes(venue, self._settings))

    def _try_sessions(self, encoded: bytes, journaled: set[str]) -> None:
        if encoded != self._sound_sessions:
            named = {session.comp_id for session in self._settings.sessions}
            added = [e for e in read_added(encoded, self._sessions_place) if e.comp_id not in named]
            for session in added:
                if session.comp_id in journaled:
                    refuse_shipped(session, self._settings.gateway.listen)
            if all(session.comp_id in journaled for session in added):
                self._sound_sessions = encoded


def _fault(attempt: Callable[[], object]) -> str:
    try:
        attempt()
    except CommandError as error:
        return f"cannot apply the settings: {error}"
    except (UserError, SettingsError) as error:
        return str(error)
    return ""


def _try_feeds(settings: Settings) -> None:
    for name, feed in settings.feeds.by_name().items():
        wanted = [feed.destination, feed.destination_b]
        if settings.feeds.requests.enabled:
            wanted += [feed.retransmit_to, feed.refresh_to]
        for to in wanted:
            if feed.enabled and to:
                ports.sender(name, feed, to).close()


_Bind = Callable[[str, int], None]


def _late_listeners(settings: Settings) -> Iterator[tuple[str, Address, _Bind]]:
    away, requests = settings.inbound.away, settings.feeds.requests

    def bind_away(host: str, port: int) -> None:
        with closing(UdpReceiver()) as receiver:
            receiver.listen(host, port, away.interface)

    if away.listen is not None:
        yield "inbound.away", away.listen, bind_away
    if requests.enabled:
        yield "feeds.requests", requests.listen, lambda *at: listening_socket(*at).close()


def _try_port(table: str, at: Address, bind: _Bind, taken: tuple[str, ...] | None) -> None:
    """A leader on this machine has the port until it ends, so then only the address is tried."""
    is_ours = taken is not None and _port_name(at) not in taken
    with ports.explained(f"cannot listen on {at} ({table}.listen)"):
        bind(at.host, at.port if is_ours else 0)


def _port_name(at: Address) -> str:
    return f"{socket.gethostname()}:{at.port}"
