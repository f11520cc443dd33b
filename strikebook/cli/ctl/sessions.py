"""FIX sessions."""

import sys
from getpass import getpass
from typing import Annotated, Literal

import typer

from strikebook.cli.connection import PasswordOption
from strikebook.cli.ctl.arguments import Session
from strikebook.cli.ctl.link import get, post
from strikebook.cli.ctl.output import group, rows
from strikebook.client.admin import segment
from strikebook.config.schema import Capacity, DialectName
from strikebook.errors import UserError

Most = Annotated[int | None, typer.Option(metavar="N", help="Default: as in the settings.")]
Number = Annotated[int | None, typer.Option(metavar="N")]

commands = group()


@commands.command()
def sessions(
    ctx: typer.Context, session: Annotated[str | None, typer.Argument(metavar="[SESSION]")] = None
) -> None:
    """List the sessions, or show one.

    \b
    strikebook ctl sessions
    strikebook ctl sessions MM1
    """
    if session is None:
        view = rows("sessions", "comp_id firm fix logged_on next_in next_out open_orders peer")
        get(ctx, "/v1/sessions", view)
    else:
        get(ctx, f"/v1/sessions/{segment(session)}")


@commands.command()
def add_session(
    ctx: typer.Context,
    session: Session,
    firm: Annotated[str | None, typer.Option(metavar="NAME", help="Default: its CompID.")] = None,
    fix: Annotated[Literal["4.2", "4.4"], typer.Option()] = "4.2",
    dialect: Annotated[
        DialectName | None,
        typer.Option(help="Default: standard."),
    ] = None,
    password: PasswordOption = None,
    password_hash: Annotated[
        str | None, typer.Option(metavar="HASH", help="From `strikebook hash-password`.")
    ] = None,
    password_required: bool = True,
    allow_from: Annotated[
        list[str] | None, typer.Option(metavar="NETWORK", help="Such as 10.0.0.0/8. Repeatable.")
    ] = None,
    capacity: Annotated[Capacity, typer.Option(help="For orders without tag 204.")] = "firm",
    cancel_on_disconnect: Annotated[Literal["no", "yes", "all"], typer.Option()] = "no",
    drop_copy: Annotated[Literal["no", "yes", "fills"], typer.Option()] = "no",
    throttle: Annotated[int, typer.Option(metavar="N", help="Messages in any 100 ms.")] = 0,
    reject_unknown_tags: bool = False,
    reset_on_logon: bool = True,
    max_open_orders: Most = None,
    max_stops: Most = None,
    max_strategies: Most = None,
    max_held: Most = None,
) -> None:
    """Add a session. With no password given, it asks for one.

    \b
    strikebook ctl add-session DESK2 --firm BROKER1 --fix 4.4 --password s3cret
    strikebook ctl add-session DESK3 --no-password-required --allow-from 10.0.0.0/8
    """
    if password_required and password is None and password_hash is None:
        password = _ask_password()
    switches = {"no": False, "yes": True}
    body = {
        "comp_id": session,
        "firm": firm,
        "fix": fix,
        "dialect": dialect,
        "password": password,
        "password_hash": password_hash,
        "password_required": None if password_required else False,
        "allow_from": allow_from or None,
        "capacity": capacity,
        "cancel_on_disconnect": switches.get(cancel_on_disconnect, cancel_on_disconnect),
        "drop_copy": switches.get(drop_copy, drop_copy),
        "throttle": throttle,
        "reject_unknown_tags": reject_unknown_tags,
        "reset_on_logon": reset_on_logon,
        "max_open_orders": max_open_orders,
        "max_stops": max_stops,
        "max_strategies": max_strategies,
        "max_held": max_held,
    }
    post(ctx, "/v1/sessions", body)


@commands.command()
def numbers(
    ctx: typer.Context, session: Session, next_in: Number = None, next_out: Number = None
) -> None:
    """Set the sequence numbers of a logged-out session.

    Lowering --next-out discards the reports that could have been resent.

    \b
    strikebook ctl numbers MM1 --next-in 1 --next-out 1
    """
    body = {"next_in": next_in, "next_out": next_out}
    post(ctx, f"/v1/sessions/{segment(session)}/sequence-numbers", body)


@commands.command()
def logout(
    ctx: typer.Context,
    session: Session,
    text: Annotated[str | None, typer.Option(metavar="REASON", help="For tag 58.")] = None,
) -> None:
    """Log a session out. It may log on again.

    \b
    strikebook ctl logout MM1 --text 'Please reconnect'
    """
    post(ctx, f"/v1/sessions/{segment(session)}/logout", {"text": text})


def _ask_password() -> str:
    if not sys.stdin.isatty():
        raise UserError("give --password, STRIKEBOOK_PASSWORD or --password-hash")
    return getpass("Password: ")
