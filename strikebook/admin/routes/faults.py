"""For test suites: a clean market, and faults on the wire, which a restart ends."""

import asyncio
from collections.abc import Iterator
from http import HTTPStatus
from typing import Annotated, Literal

from msgspec import Meta, Struct

from strikebook.admin.backend import Backend, Done
from strikebook.admin.inputs import ApiError, Body
from strikebook.admin.route import Routes
from strikebook.engine.commands import UnknownNameError
from strikebook.feeds.publish.publisher import CHANNEL_NAMES
from strikebook.gateway.session.faulty import FaultyTransport
from strikebook.gateway.session.outbox import Outbox
from strikebook.venue.lines import Chooser, Kind
from strikebook.venue.records import FailEngine, RestartSession

Count = Annotated[int, Meta(ge=0, le=1_000_000_000)]

routes = Routes()


class Skip(Body):
    count: Count = 1


class Repeat(Skip):
    """Without PossDupFlag, a client that follows the standard logs out."""

    poss_dup: bool = True


class Lag(Body):
    delay_ms: Annotated[int, Meta(ge=0, le=600_000)]


class Probe(Body):
    id: Annotated[str, Meta(pattern=r"\A[!-~]{1,20}\Z")] = "TEST"


class PacketChoice(Body):
    """The next `count` packets, or a seeded `percent`, or that until `count`. By default, one."""

    count: Count | None = None
    percent: Annotated[float, Meta(ge=0, le=100)] | None = None
    seed: Annotated[int, Meta(ge=0, le=2**63 - 1)] = 0
    line: Literal["a", "b", "both"] = "both"


class SessionFault(Struct):
    session: str
    skip: int
    repeat: int
    delay_ms: int


class FeedFault(Struct):
    feed: str
    line: str
    fault: Kind
    remaining: int | None
    percent: float
    seed: int
    applied: int


class FaultList(Struct, omit_defaults=True):
    enabled: bool
    sessions: list[SessionFault]
    feeds: list[FeedFault]
    engine_is_down: bool = False


@routes.get("/v1/faults")
def list_faults(backend: Backend) -> FaultList:
    """List the faults that are set."""
    sessions = [
        SessionFault(name, wire.to_skip, wire.to_repeat, wire.delay_ms)
        for name, wire in _faulty_wires(backend)
        if wire.to_skip or wire.to_repeat or wire.delay_ms
    ]
    feeds = [
        FeedFault(CHANNEL_NAMES[channel], name, kind, at.remaining, at.percent, at.seed, at.applied)
        for (channel, name), line in backend.pump.lines.faulty.items()
        for kind, at in line.faults.items()
    ]
    return FaultList(backend.settings.faults.enabled, sessions, feeds, backend.venue.engine_is_down)


@routes.post("/v1/faults/clear", "faults_cleared")
def clear_faults(backend: Backend) -> FaultList:
    """End every fault, and send whatever they hold back."""
    if not backend.venue.engine_is_down:  # That outlives a restart, and so the setting.
        _require_enabled(backend)
    for _, wire in _faulty_wires(backend):
        wire.clear()
    backend.pump.lines.clear_faults()
    if backend.venue.engine_is_down:
        backend.apply(FailEngine(False))
    return list_faults(backend)


@routes.post("/v1/faults/sessions/{session}/drop", "fault_session_dropped")
def drop_session(backend: Backend, session: str) -> FaultList:
    """Close a session's connection, with no Logout."""
    _outbox(backend, session)
    with backend.changing():
        backend.venue.gateway.cut_off(backend.session_named(session))
    return list_faults(backend)


@routes.post("/v1/faults/sessions/{session}/restart", "fault_session_restarted")
def restart_session(backend: Backend, session: str) -> FaultList:
    """Close a session's connection, and cancel all its orders and quotes, GTC too."""
    _require_enabled(backend)
    with backend.changing():
        backend.venue.gateway.cut_off(backend.session_named(session))
        backend.venue.apply(RestartSession(session))
    return list_faults(backend)


@routes.post("/v1/faults/engine", "fault_engine_failed")
def fail_engine(backend: Backend) -> FaultList:
    """Cancel every order and quote, and refuse new ones until the faults are cleared."""
    _require_enabled(backend)
    backend.apply(FailEngine(True))
    return list_faults(backend)


@routes.post("/v1/faults/sessions/{session}/skip", "fault_skip_set")
async def skip_messages(backend: Backend, session: str, body: Skip) -> FaultList:
    """Leave a session's next messages off the wire, so that its client sees a gap."""
    (await _wire(backend, session)).to_skip = body.count
    return list_faults(backend)


@routes.post("/v1/faults/sessions/{session}/repeat", "fault_repeat_set")
async def repeat_messages(backend: Backend, session: str, body: Repeat) -> FaultList:
    """Send each of a session's next messages twice under one sequence number."""
    wire = await _wire(backend, session)
    wire.to_repeat, wire.poss_dup = body.count, body.poss_dup
    return list_faults(backend)


@routes.post("/v1/faults/sessions/{session}/delay", "fault_delay_set")
async def delay_messages(backend: Backend, session: str, body: Lag) -> FaultList:
    """Hold all that goes to a session for a time on the wall clock; 0 ends it."""
    (await _wire(backend, session)).set_delay(body.delay_ms)
    return list_faults(backend)


@routes.post("/v1/faults/sessions/{session}/test-request", "test_request_sent", routine=True)
def send_test_request(backend: Backend, session: str, body: Probe) -> FaultList:
    """Send a TestRequest. Its answer shows that the client has read all that came before."""
    _outbox(backend, session)
    with backend.changing():
        backend.session_named(session).send_admin(b"1", {}, b"112=%b\x01" % body.id.encode())
    return list_faults(backend)


@routes.post("/v1/faults/feeds/{feed}/drop", "fault_packet_drop_set")
async def drop_packets(backend: Backend, feed: str, body: PacketChoice) -> FaultList:
    """Leave some of a feed's packets off the wire. They can still be retransmitted."""
    return await _set_feed_fault(backend, feed, "drop", body)


@routes.post("/v1/faults/feeds/{feed}/reorder", "fault_packet_reorder_set")
async def reorder_packets(backend: Backend, feed: str, body: PacketChoice) -> FaultList:
    """Send some of a feed's packets behind the one that follows."""
    return await _set_feed_fault(backend, feed, "reorder", body)


async def _set_feed_fault(backend: Backend, feed: str, kind: Kind, body: PacketChoice) -> FaultList:
    _require_enabled(backend)
    if feed not in CHANNEL_NAMES:
        raise UnknownNameError(f"there is no feed {feed!r}; choose {', '.join(CHANNEL_NAMES)}")
    channel = CHANNEL_NAMES.index(feed)
    if backend.pump.lines.a[channel] is None:
        raise ApiError(HTTPStatus.CONFLICT, f"the feed {feed} is switched off")
    if body.line == "b" and backend.pump.lines.b[channel] is None:
        raise ApiError(HTTPStatus.CONFLICT, f"the feed {feed} has no destination_b")
    count = 1 if body.count is None and body.percent is None else body.count
    percent = 100.0 if body.percent is None else body.percent
    await backend.pump.sent()  # What earlier input caused is not among the next packets.
    for line in ("a", "b") if body.line == "both" else (body.line,):
        backend.pump.lines.set_fault(channel, line, kind, Chooser(count, percent, body.seed))
    return list_faults(backend)


def _require_enabled(backend: Backend) -> None:
    if not backend.settings.faults.enabled:
        message = "faults are switched off: set enabled = true under [faults], and restart"
        raise ApiError(HTTPStatus.FORBIDDEN, message)


def _outbox(backend: Backend, session: str) -> Outbox:
    _require_enabled(backend)
    if (outbox := backend.session_named(session).outbox) is None:
        raise ApiError(HTTPStatus.CONFLICT, f"session {session} is not logged on")
    return outbox


async def _wire(backend: Backend, session: str) -> FaultyTransport:
    await backend.pump.sent()  # What earlier input caused is not among the next messages.
    outbox = _outbox(backend, session)
    if isinstance(outbox.transport, FaultyTransport):
        return outbox.transport
    return FaultyTransport(outbox, asyncio.get_running_loop().call_later)


def _faulty_wires(backend: Backend) -> Iterator[tuple[str, FaultyTransport]]:
    for name, session in backend.venue.gateway.sessions.items():
        if session.outbox is not None and isinstance(session.outbox.transport, FaultyTransport):
            yield name, session.outbox.transport


@routes.post("/v1/reset", "market_reset", replaces_venue=True)
async def reset_market(backend: Backend) -> Done:
    """Log every client out, erase the data folder, and start afresh on the same ports."""
    if not (backend.settings.admin.allow_reset or backend.settings.faults.allow_reset):
        message = "a reset erases the journal: to allow it, set allow_reset = true under [admin]"
        raise ApiError(HTTPStatus.FORBIDDEN, message)
    if backend.settings.cluster is not None:
        message = "a replicated journal cannot be reset: use another cluster.name and data folders"
        raise ApiError(HTTPStatus.CONFLICT, message)
    return Done((await backend.reset()).stamped_time())
