"""Faults on demand."""

from collections.abc import Callable, Iterator
from typing import Annotated, Literal

import typer

from strikebook.cli.ctl.arguments import Session, milliseconds
from strikebook.cli.ctl.link import get, post
from strikebook.cli.ctl.output import Json, group, table
from strikebook.client.admin import segment

Count = Annotated[int | None, typer.Option(metavar="N", help="Default: 1. With 0 it ends.")]

commands = group()


@commands.callback(invoke_without_command=True)
def faults(ctx: typer.Context) -> None:
    """List the faults that are set, or set one.

    The settings must have enabled = true under [faults].

    \b
    strikebook ctl faults
    """
    if ctx.invoked_subcommand is None:
        get(ctx, "/v1/faults", _faults)


@commands.command()
def skip(ctx: typer.Context, session: Session, count: Count = None) -> None:
    """Leave a session's next messages off the wire.

    \b
    strikebook ctl faults skip MM1 --count 2
    """
    _on_session(ctx, session, "skip", count=count)


@commands.command()
def repeat(
    ctx: typer.Context,
    session: Session,
    count: Count = None,
    poss_dup: Annotated[bool, typer.Option(help="Mark the copy with 43=Y.")] = True,
) -> None:
    """Send a session's next messages twice.

    \b
    strikebook ctl faults repeat MM1 --no-poss-dup
    """
    _on_session(ctx, session, "repeat", count=count, poss_dup=poss_dup)


@commands.command()
def delay(
    ctx: typer.Context,
    session: Session,
    duration: Annotated[str, typer.Argument(metavar="DURATION", help="With 0 it ends.")],
) -> None:
    """Delay all that goes to a session.

    \b
    strikebook ctl faults delay MM1 250ms
    """
    _on_session(ctx, session, "delay", delay_ms=milliseconds(duration))


@commands.command()
def drop(ctx: typer.Context, session: Session) -> None:
    """Close a session's connection with no Logout.

    \b
    strikebook ctl faults drop MM1
    """
    post(ctx, f"/v1/faults/sessions/{segment(session)}/drop", {}, lambda _: [f"dropped {session}"])


@commands.command("test-request")
def send_test_request(
    ctx: typer.Context,
    session: Session,
    name: Annotated[str, typer.Option("--id", metavar="TEXT", help="Its TestReqID.")] = "TEST",
) -> None:
    """Send a session a TestRequest.

    \b
    strikebook ctl faults test-request MM1 --id PING
    """
    path = f"/v1/faults/sessions/{segment(session)}/test-request"
    post(ctx, path, {"id": name}, lambda _: [f"sent {session} a TestRequest"])


@commands.command()
def restart(ctx: typer.Context, session: Session) -> None:
    """Close a session's connection, and cancel all its orders, GTC too.

    \b
    strikebook ctl faults restart MM1
    """
    path = f"/v1/faults/sessions/{segment(session)}/restart"
    post(ctx, path, {}, lambda _: [f"restarted {session}"])


@commands.command()
def engine(ctx: typer.Context) -> None:
    """Cancel every order and quote, and refuse new ones until `faults clear`.

    \b
    strikebook ctl faults engine
    """
    post(ctx, "/v1/faults/engine", {}, _faults)


def _packet_command(fault: str) -> Callable[..., None]:
    def command(
        ctx: typer.Context,
        feed: Annotated[str, typer.Argument(metavar="FEED", help="Such as opra or deep.")],
        count: Count = None,
        percent: Annotated[
            float | None, typer.Option(metavar="0-100", help="Of all packets, or until --count.")
        ] = None,
        seed: Annotated[int, typer.Option(metavar="N", help="Chooses which.")] = 0,
        line: Annotated[Literal["a", "b", "both"], typer.Option()] = "both",
    ) -> None:
        body = {"count": count, "percent": percent, "seed": seed, "line": line}
        post(ctx, f"/v1/faults/feeds/{segment(feed)}/{fault}", body, _faults)

    return command


for _fault in ("drop", "reorder"):
    _help = (
        f"{_fault.title()} some of a feed's packets.\n\n\b\n"
        f"strikebook ctl faults {_fault}-packets opra --count 3\n"
        f"strikebook ctl faults {_fault}-packets imbalance --percent 5 --seed 7"
    )
    commands.command(f"{_fault}-packets", help=_help)(_packet_command(_fault))


@commands.command()
def clear(ctx: typer.Context) -> None:
    """End every fault.

    \b
    strikebook ctl faults clear
    """
    post(ctx, "/v1/faults/clear", {}, _faults)


def _on_session(ctx: typer.Context, session: str, fault: str, **body: object) -> None:
    post(ctx, f"/v1/faults/sessions/{segment(session)}/{fault}", body, _faults)


def _faults(answer: Json) -> Iterator[str]:
    for listed in filter(None, (answer["sessions"], answer["feeds"])):
        yield from table(listed)
    if answer.get("engine_is_down"):
        yield "the matching engine is down"
    elif not answer["sessions"] and not answer["feeds"]:
        yield "no faults are set" if answer["enabled"] else "faults are switched off"
