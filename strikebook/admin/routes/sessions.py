"""FIX sessions."""

from msgspec import Struct

from strikebook.admin.route import Routes
from strikebook.admin.venue import Venue

routes = Routes()


class SessionState(Struct):
    comp_id: str
    firm: str
    fix: str
    logged_on: bool
    next_in: int
    next_out: int


class SessionList(Struct):
    sessions: list[SessionState]


@routes.get("/v1/sessions")
def list_sessions(venue: Venue) -> SessionList:
    """List the FIX sessions with their sequence numbers."""
    return SessionList([_state(venue, name) for name in venue.core.gateway.sessions])


def _state(venue: Venue, name: str) -> SessionState:
    admission, session = venue.core.admitted[name], venue.core.gateway.sessions[name]
    return SessionState(
        name, admission.firm, admission.fix, session.logged_on, session.next_in, session.next_out
    )
