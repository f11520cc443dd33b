"""`strikebook init`, `check` and `hash-password`: write and validate settings."""

import os
import shlex
import sys
from datetime import UTC, date, datetime, time
from pathlib import Path
from typing import Annotated, Final

import typer

from strikebook import config
from strikebook.cli.first_steps import next_steps
from strikebook.cli.nearby import DEFAULT_FILE
from strikebook.client.reports import printable
from strikebook.config import passwords
from strikebook.config.partitions.narrowing import every, processes
from strikebook.config.schema import DialectName
from strikebook.config.series.chain import read_chain
from strikebook.config.template import inferred_classes, starter_settings
from strikebook.errors import UserError

_MAKERS: Final = ("MM1", "MM2")


def init(
    file: Annotated[Path | None, typer.Argument(help=f"[default: {DEFAULT_FILE}]")] = None,
    path: Annotated[
        Path, typer.Option("--config", "-c", metavar="FILE", help="The same, as for `serve`.")
    ] = DEFAULT_FILE,
    simulate: Annotated[
        bool, typer.Option("--simulate", help="Trade at any hour, against simulated participants.")
    ] = False,
    chain: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Take the classes and the date from an option chain."),
    ] = None,
    dialect: Annotated[
        DialectName,
        typer.Option(
            help="For every session. plain suits a stock FIX dictionary; pillar is modelled on "
            "NYSE's own, and sets the venue as NYSE is."
        ),
    ] = "standard",
) -> None:
    """Write a commented settings file that works unchanged.

    \b
    strikebook init --simulate
    strikebook init --simulate --chain spy_quotedata.csv
    strikebook init --simulate --dialect plain
    strikebook init --simulate --dialect pillar
    strikebook init venues/test.toml
    """
    path = file or path
    if path.is_dir():
        path /= DEFAULT_FILE
    if path.exists():
        raise UserError(f"{path} already exists; move it away, or name another file")
    inferred = None
    said: list[str] = []
    if chain is not None:
        classes, start, said = inferred_classes(chain, folder=path.parent, market_makers=_MAKERS)
        # With nobody to open it, there is nothing to watch before the open.
        inferred = classes, start if simulate else start.replace(minute=30, second=0)
    today = datetime.now(UTC).date()
    text = starter_settings(today, simulate=simulate, chain=inferred, dialect=dialect)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        settings = config.loads(text, path)
        path.touch(mode=0o600, exist_ok=False)  # It holds passwords.
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise UserError(f"{path}: cannot write the file: {error.strerror}") from None
    for line in said:
        typer.echo(printable(line))
    typer.echo(f"Wrote {path}. Next: strikebook serve --config {shlex.quote(str(path))}")
    typer.echo(next_steps(settings, None if path == DEFAULT_FILE else path))


def check(
    path: Annotated[
        Path, typer.Option("--config", "-c", metavar="FILE", help="The settings file.")
    ] = DEFAULT_FILE,
    list_series: Annotated[
        bool, typer.Option("--series", help="Also print every series, as an OSI symbol.")
    ] = False,
) -> None:
    """Validate a settings file and the series, inbound and TLS files that it names.

    On standard error it says what would keep the exchange from trading, if it started now.

    \b
    strikebook check --config strikebook.toml
    strikebook check --series
    """
    from strikebook.inbound.check import check_files
    from strikebook.server import ports

    settings = config.load(path)
    for process in processes(settings):
        ports.refuse_shipped_hashes(process)
    ports.tls(settings, "gateway")
    ports.tls(settings, "admin")
    inbound = list(check_files(settings))
    series = [symbol for option_class in settings.classes for symbol in option_class.series]
    typer.echo(
        f"{path} is valid: {_count(len(settings.classes), 'class', 'classes')}, "
        f"{len(series):,} series, {_count(len(settings.sessions), 'session', 'sessions')}."
    )
    for each in every(settings):
        typer.echo(
            f"Partition {each.own.name}: {_count(len(each.classes), 'class', 'classes')}, FIX "
            f"{each.gateway.listen}, admin {each.admin.listen}, data in {each.venue.data_dir}."
        )
    for closure in settings.closures:
        typer.echo(_closure(closure.date, closure.close))
    for summary in inbound:
        typer.echo(summary)
    for option_class in settings.classes:
        for note in read_chain(option_class).notes if option_class.series_file else ():
            typer.echo(printable(f"{option_class.root}: {note}"), err=list_series)
    if list_series and series:
        typer.echo("\n".join(series))
    for line in dict.fromkeys(line for each in processes(settings) for line in _outlook(each)):
        typer.echo(line, err=True)


def _outlook(settings: config.Settings) -> list[str]:
    """An exchange that is running knows more than its settings do."""
    from strikebook.cli.nearby import notices_of
    from strikebook.server.outlook import outlook

    warnings, found = outlook(settings)
    if _is_running(settings) and (live := notices_of(settings)) is not None:
        found = live
    return [*(f"warning: {each}" for each in warnings), *(f"note: {each}" for each in found)]


def _is_running(settings: config.Settings) -> bool:
    from strikebook.journal.folder import LOCK

    try:
        os.kill(int((settings.venue.data_dir / LOCK).read_text()), 0)
    except (OSError, ValueError):
        return False
    return True


def hash_password() -> None:
    """Print a session's password_hash, for a password that is typed or piped in.

    \b
    strikebook hash-password
    strikebook hash-password < password.txt
    """
    if sys.stdin.isatty():
        password = typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    if not password:
        raise UserError("the password is empty")
    typer.echo(passwords.hash_password(password))


def _closure(day: date, close: time | None) -> str:
    """Say what a closure does, since the calendar may have done it already."""
    from strikebook.calendar import trading_day

    usual, lead = trading_day(day), f"{day:%A} {day}:"
    if usual is None:
        return f"{lead} a holiday, so its closure changes nothing."
    if close is None:
        return f"{lead} closed all day."
    if usual == trading_day(day, {day: close}):
        return f"{lead} the calendar closes it by {close:%H:%M}, so its closure changes nothing."
    return f"{lead} closes at {close:%H:%M}."


def _count(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"
