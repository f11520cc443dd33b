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
from strikebook.config.membership import MarketName, Notices, SelfTrade
from strikebook.config.schema import Capacity, DialectName
from strikebook.errors import UserError

Most = Annotated[int | None, typer.Option(metavar="N", help="Default: as in the settings.")]
Number = Annotated[int | None, typer.Option(metavar="N")]

_COPIED = "What a pillar drop copy selects by. Repeatable."
Copied = Annotated[list[str] | None, typer.Option(metavar="NAME", help=_COPIED)]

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
    market: Annotated[MarketName | None, typer.Option(help="pillar. Default: ARCO.")] = None,
    mpid: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="pillar. Repeatable. Default: the firm."),
    ] = None,
    mmid: Annotated[
        list[str] | None,
        typer.Option(metavar="MPID:MMID", help="pillar. Repeatable. Default: any."),
    ] = None,
    clearing_number: Annotated[int | None, typer.Option(metavar="N", help="pillar.")] = None,
    client_id: Annotated[str | None, typer.Option(metavar="ID", help="pillar.")] = None,
    directed_to: Annotated[str | None, typer.Option(metavar="MPID", help="pillar.")] = None,
    notices: Annotated[Notices | None, typer.Option(help="pillar.")] = None,
    self_trade: Annotated[SelfTrade | None, typer.Option(help="pillar.")] = None,
    bold: Annotated[int | None, typer.Option(metavar="N", help="pillar.")] = None,
    copy_session: Copied = None,
    copy_mpid: Copied = None,
    copy_mmid: Copied = None,
    copy_clearing_number: Annotated[
        list[int] | None, typer.Option(metavar="N", help=_COPIED)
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
    strikebook ctl add-session FIRM01 --dialect pillar --mpid ABCD --password s3cret
    """
    if password_required and password is None and password_hash is None:
        password = _ask_password()
    switches = {"no": False, "yes": True}
    body = {
        "comp_id": session,
        "firm": firm,
        "fix": fix,
        "dialect": dialect,
        "market": market,
        "mpids": mpid or None,
        "mmids": _by_mpid(mmid or []) or None,
        "clearing_number": clearing_number,
        "client_id": client_id,
        "directed_to": directed_to,
        "notices": notices,
        "self_trade": self_trade,
        "bold": bold,
        "copy_sessions": copy_session or None,
        "copy_mpids": copy_mpid or None,
        "copy_mmids": copy_mmid or None,
        "copy_clearing_numbers": copy_clearing_number or None,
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


def _by_mpid(pairs: list[str]) -> dict[str, list[str]]:
    mmids: dict[str, list[str]] = {}
    for pair in pairs:
        mpid, colon, mmid = pair.partition(":")
        if not colon:
            raise UserError(f"--mmid takes MPID:MMID, such as ABCD:MM01, not {pair!r}")
        mmids.setdefault(mpid, []).append(mmid)
    return mmids


def _ask_password() -> str:
    if not sys.stdin.isatty():
        raise UserError("give --password, STRIKEBOOK_PASSWORD or --password-hash")
    return getpass("Password: ")
