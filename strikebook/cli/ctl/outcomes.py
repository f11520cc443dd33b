"""Outcomes on demand for a client's orders."""

from typing import Annotated

import typer

from strikebook.cli.ctl.arguments import Session
from strikebook.cli.ctl.link import post
from strikebook.cli.ctl.output import group
from strikebook.client.admin import segment

ClientId = Annotated[str, typer.Argument(metavar="ID", help="The order's ClOrdID.")]
Owner = Annotated[
    str | None, typer.Option(metavar="COMPID", help="Needed if several have used the ID.")
]

commands = group()


@commands.command()
def fill(
    ctx: typer.Context,
    client_id: ClientId,
    quantity: Annotated[int | None, typer.Option(metavar="N", help="Default: all of it.")] = None,
    session: Owner = None,
) -> None:
    """Trade with any session's resting order, at its price.

    \b
    strikebook ctl fill A1 --quantity 4
    """
    post(ctx, "/v1/orders/fill", {"client_id": client_id, "quantity": quantity, "session": session})


@commands.command()
def exchange_cancel(ctx: typer.Context, client_id: ClientId, session: Owner = None) -> None:
    """Cancel any session's order, unasked by its owner.

    \b
    strikebook ctl exchange-cancel A1 --session CLIENT1
    """
    post(ctx, "/v1/orders/exchange-cancel", {"client_id": client_id, "session": session})


@commands.command()
def reject_next(
    ctx: typer.Context,
    session: Session,
    count: Annotated[int, typer.Option(metavar="N", help="0 ends it.")] = 1,
) -> None:
    """Reject a session's next new orders.

    \b
    strikebook ctl reject-next CLIENT1 --count 2
    """
    post(ctx, f"/v1/sessions/{segment(session)}/reject-next", {"count": count})
