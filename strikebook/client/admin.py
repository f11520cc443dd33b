"""A blocking client of the admin API, and how it finds the exchange."""

import http.client
import json
import os
import tempfile
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from ssl import SSLContext, SSLError
from typing import Any, Final
from urllib.parse import quote, urlencode

from strikebook.client.account import TlsOptions, client_context, reachable
from strikebook.config import Address, Settings, load
from strikebook.errors import UserError
from strikebook.journal import folder

_CONNECT_S: Final = 10
_ANSWER_S: Final = 600  # A jump of the clock or an explanation may take minutes.


@dataclass(frozen=True)
class AdminClient:
    """A refusal, like any other failure, is a UserError."""

    address: Address
    token: str = field(repr=False)
    tls: SSLContext | None = None
    tls_name: str | None = None
    patience_s: float = _ANSWER_S

    def is_accepted(self) -> bool:
        """Say whether the exchange takes the token. One that is not ready has checked it too."""
        status, _ = self._exchange("GET", "/v1/clock", None)
        return status in (http.client.OK, http.client.SERVICE_UNAVAILABLE)

    def get(self, path: str, **query: object) -> Any:
        """Parameters that are None are left out."""
        given = {name: value for name, value in query.items() if value is not None}
        return self._call("GET", f"{path}?{urlencode(given)}" if given else path, None)

    def post(self, path: str, body: Mapping[str, object] | None = None) -> Any:
        return self._call("POST", path, json.dumps(body or {}))

    def _call(self, method: str, target: str, body: str | None) -> Any:
        status, data = self._exchange(method, target, body)
        try:
            answer = json.loads(data)
            if status == http.client.OK:
                return answer
            cause = answer["error"]
        except (ValueError, KeyError, TypeError):
            raise UserError(f"{self.address} is not an admin API: it answered {status}") from None
        if status == http.client.UNAUTHORIZED:
            cause = f"{self.address} refuses the token: give --token, or --config with its settings"
        raise UserError(cause if str(cause).isprintable() else ascii(cause))

    def _exchange(self, method: str, target: str, body: str | None) -> tuple[int, bytes]:
        host = self.address.host
        timeout_s = min(_CONNECT_S, self.patience_s)
        connection = http.client.HTTPConnection(host, self.address.port, timeout=timeout_s)
        headers = {
            "Authorization": b"Bearer " + self.token.encode(errors="surrogateescape"),
            "Content-Type": b"application/json",
        }
        doubt = ""
        try:
            connection.connect()
            if self.tls is not None:
                name = self.tls_name or host
                connection.sock = self.tls.wrap_socket(connection.sock, server_hostname=name)
            connection.sock.settimeout(self.patience_s)
            doubt = "; the change may have been made" if method == "POST" else ""
            connection.request(method, target, body, headers)
            response = connection.getresponse()
            return response.status, response.read()
        except (OSError, http.client.HTTPException) as error:
            cause = self._cause(error)
            raise UserError(
                f"no answer from the admin API at {self.address}: {cause}{doubt}"
            ) from None
        finally:
            connection.close()

    def _cause(self, error: Exception) -> str:
        if isinstance(error, SSLError):
            return f"TLS failed: {getattr(error, 'verify_message', None) or error.reason}"
        if isinstance(error, ConnectionRefusedError):
            return "nothing listens there (is the exchange running?)"
        if isinstance(error, ConnectionError | http.client.HTTPException):
            return "the connection ended" + ("" if self.tls else " (does it need --tls?)")
        return getattr(error, "strerror", None) or str(error)


def connect(
    config: Path | None, address: str | None, token: str | None, tls: TlsOptions
) -> AdminClient:
    """Take what was given, and the rest from the settings, or else from a demo that is running."""
    return client_of(load(config) if config else None, address, token, tls)


def client_of(
    settings: Settings | None, address: str | None, token: str | None, tls: TlsOptions
) -> AdminClient:
    admin = (settings or Settings()).admin
    at = reachable(address, admin.listen)
    if token is None:
        token = admin.token if settings else demo_token(at) or admin.token
    if any(character < " " for character in token.strip()):
        raise UserError("the token has a control character")
    return AdminClient(at, token.strip(), client_context(tls, admin.tls_certificate), tls.name)


def segment(name: str) -> str:
    """Make a name one part of a path."""
    return quote(name, safe="", errors="surrogateescape")


def running_demos() -> Iterator[Path]:
    """Yield the settings file of each demo that this user is running."""
    for path in Path(tempfile.gettempdir()).glob("strikebook-demo-*/strikebook.toml"):
        with suppress(OSError, ValueError):
            if path.parent.stat().st_uid == os.getuid():
                os.kill(_process_of(path), 0)
                yield path


def demo_token(at: Address) -> str | None:
    for path in running_demos():
        with suppress(OSError, ValueError, KeyError):
            admin = tomllib.loads(path.read_text(encoding="utf-8"))["admin"]
            if Address.parse(admin["listen"]) == at and _shares_network(_process_of(path)):
                return str(admin["token"])
    return None


def _process_of(demo_settings: Path) -> int:
    return int((demo_settings.parent / "data" / folder.LOCK).read_text())


def _shares_network(pid: int) -> bool:
    """In another network namespace, the same address is another port."""
    try:
        return Path(f"/proc/{pid}/ns/net").samefile("/proc/self/ns/net")
    except OSError:
        return True
