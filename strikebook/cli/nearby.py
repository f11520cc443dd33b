"""Which settings a command uses: those named, or ./strikebook.toml if its exchange is running."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Final, NamedTuple

import msgspec
import typer

from strikebook.config import Settings, SettingsError, load
from strikebook.config.partitions.narrowing import processes
from strikebook.errors import UserError

if TYPE_CHECKING:
    from strikebook.client.admin import AdminClient
    from strikebook.explain.standstill import Notice

DEFAULT_FILE: Final = Path("strikebook.toml")
_NOTICE_S: Final = 5
_PROBE_S: Final = 30  # A large market may be busy with its opening.


class Chosen(NamedTuple):
    """With neither, the command assumes the demo."""

    path: Path | None = None
    settings: Settings | None = None


def choose(named: Path | None, address: object = None) -> Chosen:
    """An `address`, or anything else that says where to look, rules out the file nearby."""
    if named is not None:
        return Chosen(named, load(named))
    if address or not DEFAULT_FILE.is_file():
        return Chosen()
    from strikebook.client.admin import running_demos

    try:
        settings = load(DEFAULT_FILE)
        require_running(settings)
    except (SettingsError, UserError) as error:
        if not any(running_demos()):
            cause = f"assuming the demo, not ./{DEFAULT_FILE} (--config insists): {error}"
            typer.echo(f"note: {cause}", err=True)
        return Chosen()
    return Chosen(DEFAULT_FILE, settings)


def require_running(settings: Settings) -> None:
    """Raise UserError unless some process of these settings takes their admin token.

    The token tells an exchange from a demo on the same ports, whose sessions may be alike. A Logon
    would also reset a session's numbers.
    """
    from strikebook.client.admin import demo_token

    causes = []
    for each in processes(settings):
        try:
            client = _client(each, _PROBE_S)
            # A demo is asked with its own token, since it holds back the answer to a wrong one.
            other = demo_token(client.address) or client.token
            is_demo = other != client.token and replace(client, token=other).is_accepted()
            if not is_demo and client.is_accepted():
                return
            causes.append(f"{client.address} does not accept its token")
        except UserError as error:
            causes.append(str(error))
    raise UserError(causes[0])


def notices_of(settings: Settings | None, series: str | None = None) -> "list[Notice] | None":
    """Ask a running exchange, or the demo, why it cannot trade. Return None if it does not say."""
    from strikebook.explain.standstill import Notice

    try:
        answer = _client(settings, _NOTICE_S).get("/v1/status", series=series)
    except UserError:
        return None
    return msgspec.convert(answer["notices"], list[Notice])


def _client(settings: Settings | None, patience_s: float) -> "AdminClient":
    from strikebook.client.account import TlsOptions
    from strikebook.client.admin import client_of

    return replace(client_of(settings, None, None, TlsOptions()), patience_s=patience_s)
