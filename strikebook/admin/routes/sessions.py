"""FIX sessions: adding them, their sequence numbers, and logging them out."""

import asyncio
from http import HTTPStatus
from typing import Annotated, Any, Final

from msgspec import Meta, Struct, structs

from strikebook.admin.backend import Backend
from strikebook.admin.inputs import ApiError, Body, bad_request
from strikebook.admin.route import Routes
from strikebook.config import SessionSettings
from strikebook.config.errors import BadKeyError
from strikebook.config.members import check_member
from strikebook.config.networks import check_access
from strikebook.config.passwords import HASH_FORM, hash_password, matches_hash
from strikebook.config.schema import SHIPPED_SECRET, SessionTerms
from strikebook.config.values import Name, Secret
from strikebook.console import ticket
from strikebook.gateway.reports.ports import ports_of
from strikebook.gateway.session.session import Session

Number = Annotated[int, Meta(ge=1, le=2_000_000_000)]

_POLL_S: Final = 0.005
routes = Routes()


class NewSession(SessionTerms):
    """The keys of a session in the settings. Give `password` or `password_hash`, if required."""

    comp_id: Name
    firm: Name | None = None
    password: Secret | None = None
    password_hash: Secret | None = None


class Numbers(Body):
    """A number that is left out stays as it is."""

    next_in: Number | None = None
    next_out: Number | None = None


class Logout(Body):
    text: Annotated[str, Meta(pattern=r"\A[ -~]{0,200}\Z")] = "Logged out by the exchange"


class MemberState(Struct):
    """A pillar session's market, its MPIDs, the RawData in force, and its lock-out's counts."""

    market: str
    mpids: tuple[str, ...]
    raw_data: str
    logon_attempts: int
    rejects: int
    locked_out_ms: int


class SessionState(Struct, omit_defaults=True):
    comp_id: str
    firm: str
    fix: str
    logged_on: bool
    next_in: int
    next_out: int
    peer: str | None
    open_orders: int
    cancel_on_disconnect: bool | str
    drop_copy: bool | str
    dialect: str
    member: MemberState | None = None


class SessionList(Struct):
    sessions: list[SessionState]


@routes.get("/v1/sessions")
def list_sessions(backend: Backend) -> SessionList:
    """List the FIX sessions with their sequence numbers."""
    return SessionList([show_session(backend, name) for name in backend.venue.gateway.sessions])


@routes.get("/v1/sessions/{session}")
def show_session(backend: Backend, session: str) -> SessionState:
    """Show a FIX session with its sequence numbers."""
    found, admission = backend.session_named(session), backend.venue.admitted[session]
    return SessionState(
        session,
        admission.firm,
        admission.fix,
        found.logged_on,
        found.next_in,
        found.next_out,
        None if found.outbox is None else found.outbox.peer,
        sum(len(port.orders) for port in ports_of(backend.market, session)),
        admission.cancel_on_disconnect,
        admission.drop_copy,
        admission.dialect_name,
        _member_state(backend, found),
    )


def _member_state(backend: Backend, session: Session) -> MemberState | None:
    membership, counts = backend.venue.entry.membership(session), session.lock_out
    if membership is None:
        return None
    terms, raw_data = membership.terms, membership.raw_data().decode()
    remaining_ms = counts.remaining_ms(session.context.wall_ms)
    return MemberState(
        terms.market, terms.mpids, raw_data, counts.logons, counts.rejects, remaining_ms
    )


@routes.post("/v1/sessions", "session_added")
async def add_session(backend: Backend, body: NewSession) -> SessionState:
    """Add a FIX session. Only a hash of its password is kept."""
    if body.comp_id in (backend.venue.comp_id, ticket.SESSION):
        raise bad_request(f"the comp_id {body.comp_id} is the exchange's own")
    terms: dict[str, Any] = structs.asdict(body) | {
        "firm": body.firm or body.comp_id,
        "password": "",
    }
    try:
        check_member(structs.replace(SessionSettings(**terms), password=body.password or ""), ())
        check_access(body.password_required, body.allow_from, backend.settings.gateway.listen, ())
    except BadKeyError as error:
        raise bad_request(str(error)) from None
    password_hash = None
    if body.password_required:
        password_hash = await asyncio.to_thread(_password_hash, backend, body)
    if body.comp_id in backend.roster:
        raise ApiError(HTTPStatus.CONFLICT, f"there is a session {body.comp_id} already")
    backend.roster.add(SessionSettings(**terms), password_hash)
    return show_session(backend, body.comp_id)


@routes.post("/v1/sessions/{session}/sequence-numbers", "numbers_set")
def set_numbers(backend: Backend, session: str, body: Numbers) -> SessionState:
    """Set the next sequence numbers of a session that is not logged on."""
    found = backend.session_named(session)
    if body == Numbers():
        raise bad_request("give next_in or next_out")
    if found.logged_on:
        raise ApiError(HTTPStatus.CONFLICT, f"session {session} is logged on: log it out first")
    with backend.changing():
        backend.venue.record_time()
        found.lock_out.clear()
        next_in, next_out = body.next_in or found.next_in, body.next_out or found.next_out
        if next_out < found.next_out:
            found.reset()  # The store cannot hold two messages under one number.
        found.restore(next_in, next_out)
        found.context.log.on_numbers(found)
    return show_session(backend, session)


@routes.post("/v1/sessions/{session}/logout", "session_logged_out")
async def log_out(backend: Backend, session: str, body: Logout) -> SessionState:
    """Send a Logout, and return once the client has answered or had its time."""
    found = backend.session_named(session)
    outbox = found.outbox
    with backend.changing():
        backend.venue.gateway.log_out(found, body.text)
    while outbox and found.outbox is outbox and not backend.pump.stopped:  # noqa: ASYNC110
        await asyncio.sleep(_POLL_S)
    return show_session(backend, session)


def _password_hash(backend: Backend, body: NewSession) -> str:
    """This is slow by design, so it runs on a thread."""
    if body.password is not None and body.password_hash is None:
        password_hash = hash_password(body.password)
    elif body.password is not None or body.password_hash is None:
        raise bad_request("give either password or password_hash")
    elif not HASH_FORM.fullmatch(password_hash := body.password_hash):
        raise bad_request("password_hash: not a hash that `strikebook hash-password` printed")
    listen = backend.settings.gateway.listen
    if not listen.is_loopback and matches_hash(SHIPPED_SECRET.encode(), password_hash):
        raise bad_request(f"choose another password: the gateway listens on {listen}")
    return password_hash
