"""The venue's own journaled inputs, beside the core's. Never rename a tag or a field."""

from datetime import date, time
from typing import Final

from msgspec import UNSET, Struct, UnsetType, msgpack

from strikebook.engine.commands import Command, CommandError, ListClass, SetRiskLimits
from strikebook.engine.limits import SessionLimits
from strikebook.gateway.pillar.member_terms import MemberTerms

DEFAULT_DIALECT: Final = "standard"


class Found(Struct, frozen=True, tag=True):
    """A journal's first input: what is fixed for its whole life."""

    comp_id: str


class AdmitSession(Struct, frozen=True, tag=True):
    """Add a FIX session or change its settings. It never holds a secret."""

    comp_id: str
    firm: str
    fix: str
    capacity: str
    cancel_on_disconnect: bool | str
    allow_reset: bool
    drop_copy: bool | str = False
    limits: SessionLimits = SessionLimits()
    dialect: str | UnsetType = UNSET  # The standard one is left out, as 0.1.0 saved it.
    member: MemberTerms | UnsetType = UNSET
    client_id: str | UnsetType = UNSET  # For self-trade prevention. A member has its own.

    @property
    def dialect_name(self) -> str:
        return self.dialect or DEFAULT_DIALECT


class AskCancelLevel(Struct, frozen=True, tag=True):
    """What a session's Logon asked to have cancelled on disconnect."""

    comp_id: str
    level: int


class AskSelfTrade(Struct, frozen=True, tag=True):
    """The self-trade prevention that a session's Logon asked for, as an order's flags."""

    comp_id: str
    flags: int


class ChooseRawData(Struct, frozen=True, tag=True):
    """What a pillar session's Logon has put in force. Nothing brings back its defaults."""

    comp_id: str
    raw_data: bytes


class NoteThrottled(Struct, frozen=True, tag=True):
    """The session's message that comes next had to wait for the throttle."""

    comp_id: str


class CancelOnDisconnect(Struct, frozen=True, tag=True):
    """A pillar session's connection has ended. Its level says what is cancelled."""

    comp_id: str


class NoteLogouts(Struct, frozen=True, tag=True):
    """How many Logouts a session was sent while a report waited for it."""

    comp_id: str
    count: int


class RepeatReport(Struct, frozen=True, tag=True):
    """Send under a new number a report that its client has passed over."""

    comp_id: str
    report: bytes


class SwitchFeeds(Struct, frozen=True, tag=True):
    """Name the feeds that are on. Until a journal says otherwise, all are."""

    on: tuple[str, ...]


class NoteSettings(Struct, frozen=True, tag=True):
    """What the settings file said at a start, so that the next start can tell what was edited."""

    sessions: tuple[AdmitSession, ...] = ()
    classes: tuple[ListClass, ...] = ()
    firms: tuple[SetRiskLimits, ...] = ()
    closures: dict[date, time | None] = {}


class NotePlayed(Struct, frozen=True, tag=True):
    """How far an inbound file has been played, so that a restart goes on from there."""

    source: str
    venue_date: int  # The ordinal of the date that the file is laid onto, if it is.
    events: int = 0
    checksum: int = 0  # Of those events, to tell whether the file is still the same.
    time_ns: int = 0  # Of the last of them.


class JoinPartition(Struct, frozen=True, tag=True):
    """Which partition this is, and which of the others has each other root and underlying."""

    name: str
    number: int
    roots: dict[str, str]
    underlyings: dict[str, str]


class SetAside(Struct, frozen=True, tag=True):
    """An input broke the venue at this time. Its own batch was never journaled."""

    fingerprint: bytes
    at_ns: int


class CancelOrder(Struct, frozen=True, tag=True):
    """The exchange cancels an open order, unasked by its owner."""

    comp_id: str
    client_id: bytes


class RejectNext(Struct, frozen=True, tag=True):
    """Reject this many of a session's next new orders, in place of any earlier count."""

    comp_id: str
    count: int


class RestartSession(Struct, frozen=True, tag=True):
    """A staged restart of a session, which cancels all that it has open."""

    comp_id: str


class FailEngine(Struct, frozen=True, tag=True):
    """A staged failure of the matching engine begins, cancelling everything, or ends."""

    is_down: bool


class NoteAddedClass(Struct, frozen=True, tag=True):
    """What the simulator needs of a class that is in no settings. The core reads none of it."""

    root: str
    day: date  # On which the quotes held.
    simulated: bool = True
    price: int | None = None
    volatility: float | None = None
    chain_price: int | None = None
    quotes: dict[str, tuple[int | None, int | None, float | None]] = {}  # Bid, offer, volatility.


Input = (
    Command
    | Found
    | AdmitSession
    | AskCancelLevel
    | AskSelfTrade
    | ChooseRawData
    | NoteThrottled
    | CancelOnDisconnect
    | NoteLogouts
    | RepeatReport
    | SwitchFeeds
    | NoteSettings
    | NotePlayed
    | JoinPartition
    | SetAside
    | CancelOrder
    | RejectNext
    | RestartSession
    | FailEngine
    | NoteAddedClass
)

_ENCODER: Final = msgpack.Encoder()
_DECODER: Final[msgpack.Decoder[Input]] = msgpack.Decoder(Input)


def encode(command: Input) -> bytes:
    try:
        return _ENCODER.encode(command)
    except (OverflowError, UnicodeError) as error:
        raise CommandError(f"a value cannot be stored: {error}") from None


def decode(encoded: bytes) -> Input:
    return _DECODER.decode(encoded)
