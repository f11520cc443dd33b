"""The exchange's sockets, as the settings describe them. None of this is journaled."""

import os
import socket
import ssl
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Literal

from msgspec import structs

from strikebook.config import Address, Settings
from strikebook.config.schema import SHIPPED_SECRET, FeedSettings
from strikebook.errors import UserError
from strikebook.feeds.transport.sender import UdpSender
from strikebook.gateway.acceptor import listening_socket
from strikebook.gateway.session.gateway import Gateway
from strikebook.gateway.session.profile import Limits
from strikebook.server.descriptors import Descriptors


class Ports:
    """What outlasts a reset, so that clients find the exchange where it was."""

    def __init__(self, settings: Settings) -> None:
        self.descriptors = Descriptors(settings)
        self.admin_tls = tls(settings, "admin")
        self.gateway_tls = tls(settings, "gateway")
        self.inbound = settings.inbound
        self.addresses: dict[str, tuple[str, int]] = {}  # By table, once bound.
        self._listeners: dict[str, socket.socket] = {}
        self._listening = ExitStack()

    def listener(self, table: str, at: Address) -> socket.socket:
        """Return a copy of a table's listening socket, for its server to close."""
        if table not in self._listeners:
            with explained(f"cannot listen on {at} ({table}.listen)"):
                bound = listening_socket(at.host, at.port)
            self._listeners[table] = self._listening.enter_context(bound)
            self.addresses[table] = (at.host, bound.getsockname()[1])
        return self._listeners[table].dup()

    def room(self, table: str) -> Callable[[], int]:
        """Return what tells how many connections a table's listener may hold at the time."""
        return partial(self.descriptors.most, table)

    def keep_away_port(self, bound: str) -> None:
        away = structs.replace(self.inbound.away, listen=Address.parse(bound))
        self.inbound = structs.replace(self.inbound, away=away)

    def close(self) -> None:
        self._listening.close()


@contextmanager
def explained(attempt: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
        raise UserError(f"{attempt}: {cause}") from error


def sender(name: str, feed: FeedSettings, to: Address) -> UdpSender:
    with explained(f"cannot send to {to} from {feed.interface} (feeds.{name})"):
        return UdpSender(to.host, to.port, feed.interface, feed.ttl)


def configure(gateway: Gateway, settings: Settings) -> None:
    """Set the limits, before the gateway listens."""
    refuse_shipped_hashes(settings)
    chosen = settings.gateway
    gateway.set_limits(
        Limits(
            message_bytes=chosen.max_message_bytes,
            group_entries=chosen.max_group_entries,
            pending_connections=chosen.max_pending_connections,
            logon_timeout_ms=chosen.logon_timeout_ms,
            gap_messages=chosen.max_gap_messages,
            gap_bytes=chosen.max_gap_bytes,
            unsent_bytes=chosen.max_unsent_bytes,
            logged_messages=chosen.logged_messages,
            slow_failures=True,
        )
    )


def refuse_shipped_hashes(settings: Settings) -> None:
    """Find the shipped password behind a hash, which is too slow for every reader of settings."""
    listen = settings.gateway.listen
    if listen.is_loopback:
        return
    for index, session in enumerate(settings.sessions):
        if session.password_required and session.accepts(SHIPPED_SECRET.encode()):
            raise UserError(
                f"sessions[{index}].password_hash is that of the shipped password: "
                f"choose a password before listening on {listen}"
            )


def tls(settings: Settings, table: Literal["gateway", "admin"]) -> ssl.SSLContext | None:
    """Return a port's TLS context, or None if it is plain. Raises UserError for a bad file."""
    listener = settings.gateway if table == "gateway" else settings.admin
    certificate = listener.tls_certificate
    if certificate is None:
        return None
    named = f"{table}.tls_certificate: {certificate}"
    _require_readable(certificate, named)
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(certificate)
    except ssl.SSLError:
        raise UserError(f"{named} holds no certificate in PEM form") from None
    if listener.tls_key is not None:
        named = f"{table}.tls_key: {listener.tls_key}"
        _require_readable(listener.tls_key, named)
    return _context(certificate, listener.tls_key, named)


def _context(certificate: Path, key: Path | None, key_named: str) -> ssl.SSLContext:
    def refuse_to_prompt() -> str:
        raise UserError(f"{key_named} is encrypted; store the key without a passphrase")

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(certificate, key, refuse_to_prompt)
    except ssl.SSLError as error:
        if error.reason in ("KEY_VALUES_MISMATCH", "NO_CERTIFICATE_ASSIGNED"):
            problem = f"is not the key of {certificate}"
        elif error.reason in (None, "PEM_LIB"):
            problem = "holds no private key in PEM form" + ("" if key else "; give tls_key")
        else:
            problem = f"cannot be used: {error.reason}"
        raise UserError(f"{key_named} {problem}") from None
    return context


def _require_readable(path: Path, named: str) -> None:
    try:
        path.open("rb").close()
    except OSError as error:
        raise UserError(f"{named} cannot be read: {error.strerror}") from None
