"""Who may log on: the sessions of the settings, and those that an operator has added."""

from collections.abc import Callable
from dataclasses import replace
from typing import Final

from msgspec import UNSET

from strikebook.config import Address, SessionSettings, Settings
from strikebook.config.membership import DEFAULT_CLEARING_NUMBER
from strikebook.config.schema import SHIPPED_SECRET
from strikebook.engine.commands import CommandError
from strikebook.engine.limits import SessionLimits
from strikebook.errors import UserError
from strikebook.gateway.dialects import dialect_named
from strikebook.gateway.pillar.member_terms import MemberTerms
from strikebook.order_words import CAPACITIES
from strikebook.venue.added_sessions import AddedSession, AddedSessions, SessionStore
from strikebook.venue.authenticator import Passwords
from strikebook.venue.pump import Pump, StoppedError
from strikebook.venue.records import DEFAULT_DIALECT, AdmitSession

_CAPACITIES: Final = {words.option: capacity for capacity, words in CAPACITIES.items()}
_NOTICES: Final = {"none": 0, "refills": 1, "all": 2}
_SELF_TRADE: Final = {"none": "T", "cancel-newest": "N", "cancel-oldest": "O", "cancel-both": "C"}


def admission(session: SessionSettings) -> AdmitSession:
    return AdmitSession(
        comp_id=session.comp_id,
        firm=session.firms()[0],
        fix=session.fix,
        capacity=_CAPACITIES[session.capacity].value,
        cancel_on_disconnect=session.cancel_on_disconnect,
        allow_reset=session.reset_on_logon,
        drop_copy=session.drop_copy,
        limits=SessionLimits(
            max_open_orders=session.max_open_orders,
            max_stops=session.max_stops,
            max_strategies=session.max_strategies,
            max_held=session.max_held,
        ),
        dialect=UNSET if session.dialect == DEFAULT_DIALECT else session.dialect,
        member=_member_terms(session) if session.market_name() else UNSET,
        client_id=UNSET if session.market_name() else session.client_id or UNSET,
    )


def _member_terms(session: SessionSettings) -> MemberTerms:
    return MemberTerms(
        market=session.market_name(),
        mpids=tuple(session.firms()),
        clearing_number=session.clearing_number or DEFAULT_CLEARING_NUMBER,
        mmids={mpid: tuple(mmids) for mpid, mmids in (session.mmids or {}).items()},
        client_id=session.client_id or "",
        directed_to=session.directed_to or "",
        notices=_NOTICES[session.notices or "none"],
        self_trade=_SELF_TRADE[session.self_trade or "none"],
        bold=session.bold or 0,
        copy_sessions=tuple(session.copy_sessions or ()),
        copy_mpids=tuple(session.copy_mpids or ()),
        copy_mmids=tuple(session.copy_mmids or ()),
        copy_clearing_numbers=tuple(session.copy_clearing_numbers or ()),
    )


def refuse_shipped(added: AddedSession, listen: Address) -> None:
    if not (added.password_required or added.allow_from or listen.is_loopback):
        raise UserError(
            f"the session {added.comp_id} was added with no password: give it one, or "
            f"allow_from, under [[sessions]] before listening on {listen}"
        )
    is_exposed = added.password_required and not listen.is_loopback
    if is_exposed and added.settings().accepts(SHIPPED_SECRET.encode()):
        raise UserError(
            f"the session {added.comp_id} was added with the shipped password: give it "
            f"another under [[sessions]] before listening on {listen}"
        )


class Roster:
    """Make it before the settings are applied, and call `admit_all` before the gateway listens."""

    def __init__(
        self,
        settings: Settings,
        pump: Pump,
        passwords: Passwords,
        store: SessionStore,
        provide_for: Callable[[int], None],
    ) -> None:
        """`provide_for` finds descriptors for a number of sessions, or raises UserError."""
        self._provide_for = provide_for
        self._listen = settings.gateway.listen
        self._pump = pump
        self._passwords = passwords
        self._named = {session.comp_id: session for session in settings.sessions}
        self._added = AddedSessions(store, pump.venue.admitted, self._named)

    def __contains__(self, comp_id: str) -> bool:
        return comp_id in self._passwords

    def admit_all(self) -> None:
        for session in self._named.values():
            self._configure(session)
        for added in self._added.sessions:
            refuse_shipped(added, self._listen)
            self._admit(added)

    def add(self, session: SessionSettings, password_hash: str | None) -> None:
        """Add a session, or take back one that has left the settings. May raise CommandError."""
        if self._pump.stopped:
            raise StoppedError("the exchange has stopped")
        admitting = admission(session)
        known = self._pump.venue.admitted.get(session.comp_id)
        if known is not None and known.firm != admitting.firm:
            raise CommandError(f"session {known.comp_id} belongs to the firm {known.firm}")
        try:
            self._provide_for(len(self._pump.venue.admitted) + (known is None))
        except UserError as error:
            raise CommandError(str(error)) from None
        added = AddedSession(
            session.comp_id,
            password_hash,
            session.throttle,
            session.reject_unknown_tags,
            session.password_required,
            session.allow_from,
        )
        self._added.add(added)
        self._pump.stamp()
        self._pump.venue.apply(admitting)
        self._pump.flush()
        self._admit(added)

    def _admit(self, added: AddedSession) -> None:
        self._passwords.add(added.settings())
        self._configure(added.settings())

    def _configure(self, wanted: SessionSettings) -> None:
        """Set a session's throttle and strictness, which are not journaled."""
        session = self._pump.venue.gateway.sessions[wanted.comp_id]
        usual = dialect_named(self._pump.venue.admitted[wanted.comp_id].dialect_name).profile
        lenient = usual.ignore_private_tags and not wanted.reject_unknown_tags
        session.profile = replace(
            session.profile, throttle=wanted.throttle or usual.throttle, ignore_private_tags=lenient
        )
