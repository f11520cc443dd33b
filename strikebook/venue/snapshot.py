"""A venue as the parts of a snapshot: the venue's own state, then the core's records.

Data folders keep these for ever: never rename a field, and give a new one a default.
"""

from collections.abc import Callable, Iterator

from msgspec import UNSET, Struct, UnsetType, msgpack

from strikebook import releases
from strikebook.engine.snapshots.capture import capture
from strikebook.engine.snapshots.records import Record
from strikebook.engine.snapshots.restore import restore
from strikebook.feeds.saved import SavedFeeds, restore_feeds, save_feeds
from strikebook.gateway.saved import restore_clients, save_clients
from strikebook.venue.records import (
    AdmitSession,
    JoinPartition,
    NoteAddedClass,
    NotePlayed,
    NoteSettings,
    SetAside,
)
from strikebook.venue.venue import Venue


class SavedSession(Struct):
    admission: AdmitSession
    next_in: int
    next_out: int
    # Its resend store, as `ResendStore` names these.
    generation: int
    first_numbers: list[int]
    offsets: list[int]
    checksums: list[int]
    recent: bytes
    first_unread: int | None = None
    logouts_ahead: int | UnsetType = UNSET


class _Signed(Struct):
    release: str = releases.FIRST


class SavedVenue(Struct):
    comp_id: str
    wall_ns: int
    venue_ns: int
    last_exec_id: int
    sessions: list[SavedSession]  # By index.
    connected: list[str]  # In the order of their Logons.
    feeds: SavedFeeds
    order_entry: bytes
    noted_settings: NoteSettings = NoteSettings()
    played: tuple[NotePlayed, ...] = ()
    joined: JoinPartition | None = None
    release: str = (
        releases.FIRST
    )  # It also wrote the records that follow, until one says otherwise.
    set_aside: tuple[SetAside, ...] = ()
    rejects_due: dict[str, int] | UnsetType = UNSET
    added_classes: dict[str, NoteAddedClass] | UnsetType = UNSET
    engine_is_down: bool | UnsetType = UNSET


def save(venue: Venue) -> Iterator[bytes]:
    """Yield the parts. The last batch must be sealed, and no input may come meanwhile."""
    encode = msgpack.Encoder().encode
    yield encode(
        SavedVenue(
            venue.comp_id,
            venue.wall_ns,
            venue.venue_ns,
            venue.reports.last_exec_id,
            [_save_session(venue, admission) for admission in venue.admitted.values()],
            [session.comp_id for session in venue.connected],
            save_feeds(venue.publisher),
            save_clients(venue.entry.clients, venue.entry.members),
            venue.noted_settings,
            tuple(venue.played.values()),
            venue.joined,
            venue.release,
            tuple(venue.quarantine.notes.values()),
            venue.rejects_due or UNSET,
            venue.added_classes or UNSET,
            engine_is_down=venue.engine_is_down or UNSET,
        )
    )
    yield from map(encode, capture(venue.sequencer.market))


def release_of(first_part: bytes) -> str:
    return msgpack.decode(first_part, type=_Signed).release


def load(parts: Iterator[bytes], new_venue: Callable[[str], Venue]) -> Venue:
    saved = msgpack.decode(next(parts), type=SavedVenue)
    venue = new_venue(saved.comp_id)
    market = venue.sequencer.market
    restore(market, map(msgpack.Decoder(Record).decode, parts))
    venue.wall_ns, venue.venue_ns = saved.wall_ns, saved.venue_ns
    venue.release = saved.release
    venue.quarantine.notes = {note.fingerprint: note for note in saved.set_aside}
    venue.rejects_due = saved.rejects_due or {}
    venue.added_classes = saved.added_classes or {}
    venue.engine_is_down = bool(saved.engine_is_down)
    venue.noted_settings = saved.noted_settings
    venue.played = {note.source: note for note in saved.played}
    venue.gateway.set_time(saved.wall_ns)
    venue.reports.time(market.now)
    venue.reports.last_exec_id = saved.last_exec_id
    if saved.joined is not None:
        venue.join(saved.joined)
    for session in saved.sessions:
        _load_session(venue, session)
    restore_clients(venue.entry.clients, venue.entry.members, saved.order_entry)
    venue.connected.extend(venue.gateway.sessions[name] for name in saved.connected)
    restore_feeds(venue.publisher, market, saved.feeds)
    return venue


def _save_session(venue: Venue, admission: AdmitSession) -> SavedSession:
    session = venue.gateway.sessions[admission.comp_id]
    store = venue.stores.by_session[session.index]
    return SavedSession(
        admission,
        session.next_in,
        session.next_out,
        store.generation,
        store.first_numbers,
        store.offsets,
        store.checksums,
        store.recent(),
        session.first_unread,
        session.logouts_ahead or UNSET,
    )


def _load_session(venue: Venue, saved: SavedSession) -> None:
    venue.admit(saved.admission)
    session = venue.gateway.sessions[saved.admission.comp_id]
    session.restore(saved.next_in, saved.next_out)
    session.logouts_ahead = saved.logouts_ahead or 0
    store = venue.stores.by_session[session.index]
    store.restore(
        saved.generation, saved.first_numbers, saved.offsets, saved.checksums, saved.recent
    )
    # Release 0.1.0 did not say. Only a client that is there is sent a message that is not stored.
    first = saved.first_unread
    session.first_unread = store.trailing_run(saved.next_out) if first is None else first
