"""Where a client connects, as whom, and whom it trusts over TLS."""

import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from ssl import SSLContext
from typing import Final, Literal, NamedTuple

from msgspec import structs

from strikebook.config import Address, SessionSettings, Settings
from strikebook.errors import UserError

_CERTIFICATE: Final = re.compile(r"-----BEGIN CERTIFICATE-----.+?-----END CERTIFICATE-----", re.S)


class TlsOptions(NamedTuple):
    """The command line's `--tls`, `--tls-ca` and `--tls-name`. Each of them switches TLS on."""

    enabled: bool = False
    authority: Path | None = None
    name: str | None = None


def client_context(options: TlsOptions, own_certificate: Path | None) -> ssl.SSLContext | None:
    """Trust the authority given; else just the certificate in the settings; else the system's."""
    if options.authority is not None:
        return _trusting(options.authority, pinned=False)
    if own_certificate is not None:
        return _trusting(own_certificate, pinned=True)
    return ssl.create_default_context() if options.enabled or options.name else None


def _trusting(path: Path, *, pinned: bool) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    context.check_hostname = not pinned
    try:
        found = _CERTIFICATE.findall(path.read_text(encoding="latin-1"))
        context.load_verify_locations(cadata="\n".join(found[:1] if pinned else found))
    except (ssl.SSLError, ValueError, TypeError):
        raise UserError(f"{path} holds no certificate in PEM form") from None
    except OSError as error:
        raise UserError(f"{path}: cannot read the certificate: {error.strerror}") from None
    return context


_PLAIN: Final[dict[str, Literal["4.2", "4.4"]]] = {"PLAIN42": "4.2", "PLAIN44": "4.4"}
# The sessions that the demo leaves free, and that a client assumes when given no settings.
FREE_SESSIONS: Final = (
    SessionSettings(comp_id="CLIENT1", firm="BROKER1", capacity="customer"),
    SessionSettings(comp_id="CLIENT42", firm="BROKER42", capacity="customer"),
    SessionSettings(comp_id="CLIENT44", firm="BROKER44", capacity="customer", fix="4.4"),
    SessionSettings(comp_id="MM1", firm="MM1", capacity="market-maker"),
    *(
        SessionSettings(
            comp_id=name,
            firm=name,
            capacity="customer",
            fix=fix,
            dialect="plain",
            password_required=False,
        )
        for name, fix in _PLAIN.items()
    ),
)


class Member(NamedTuple):
    """What a pillar session's requests say unless they are told otherwise."""

    mpid: str
    mmid: str
    capacity: str


@dataclass(frozen=True)
class Account:
    address: Address
    target: str
    comp_id: str
    fix: str
    password: str = field(repr=False)
    reset: bool = True  # Start both sequence numbers again at each Logon.
    tls: SSLContext | None = None
    tls_name: str | None = None
    fallbacks: tuple[Address, ...] = ()  # The cluster's other nodes.
    member: Member | None = None
    first_number: int = 1  # Of the first Logon that is tried.

    @property
    def server_name(self) -> str | None:
        """The name that the exchange's certificate must bear, if TLS is used."""
        return (self.tls_name or self.address.host) if self.tls else None


def choose_account(
    settings: Settings | None,
    *,
    address: str | None = None,
    target: str | None = None,
    comp_id: str | None = None,
    fix: str | None = None,
    password: str | None = None,
    tls: TlsOptions | None = None,
    quoting: bool = False,
    mpid: str | None = None,
) -> Account:
    """Take what was given, and the rest from the settings or else from the demo's defaults."""
    if fix not in (None, "4.2", "4.4"):
        raise UserError(f"--fix is 4.2 or 4.4, not {fix!r}")
    known = settings or Settings(sessions=list(FREE_SESSIONS))
    session = _session(known, comp_id, fix, quoting)
    if session is None:
        if settings or not comp_id:
            names = ", ".join(each.comp_id for each in known.sessions) or "none"
            wanted = comp_id or (f"for FIX {fix}" if fix else "to use")
            raise UserError(f"the settings have no session {wanted} (they have: {names})")
        session = SessionSettings(comp_id=comp_id)
    if mpid and not session.market_name():
        if settings:
            raise UserError(f"--mpid is for a pillar session, and {session.comp_id} is not one")
        session = structs.replace(session, dialect="pillar", fix="4.2")
    market = session.market_name()
    if password is None and session.password_hash:
        raise UserError(f"the settings hold only a hash for {session.comp_id}: give --password")
    tls = tls or TlsOptions()
    given = [None] if address is None else [each.strip() for each in address.split(",")]
    first, *fallbacks = (reachable(each, known.gateway.listen) for each in given)
    return Account(
        first,
        target or market or known.venue.comp_id,
        session.comp_id,
        fix or session.fix,
        session.password if password is None else password,
        session.reset_on_logon and not market,
        client_context(tls, known.gateway.tls_certificate),
        tls.name,
        tuple(fallbacks),
        _member(session, mpid or session.firms()[0]) if market else None,
    )


def _member(session: SessionSettings, mpid: str) -> Member:
    mmids = (session.mmids or {}).get(mpid) or [mpid]
    return Member(mpid, mmids[0], session.capacity)


def _session(
    settings: Settings, comp_id: str | None, fix: str | None, quoting: bool
) -> SessionSettings | None:
    """Find the named session, or the first of the version, preferring the right kind of firm."""
    if comp_id:
        return next((each for each in settings.sessions if each.comp_id == comp_id), None)
    makers = {firm for each in settings.classes for firm in each.market_makers}
    return min(
        (each for each in settings.sessions if fix in (None, each.fix)),
        key=lambda each: (
            quoting and bool(each.market_name()),
            (each.firms()[0] in makers or each.capacity == "market-maker") != quoting,
        ),
        default=None,
    )


def reachable(given: str | None, listen: Address) -> Address:
    """Return `--address`, or else where this machine reaches a listener."""
    if given is None:
        if listen.port == 0:
            raise UserError("the settings let the exchange choose its port: give --address")
        return Address(
            {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(listen.host, listen.host), listen.port
        )
    try:
        return Address.parse(given)
    except ValueError as error:
        raise UserError(f"--address: {error}") from None
