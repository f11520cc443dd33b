"""The console's order ticket."""

from typing import Annotated, Literal

import typer

from strikebook.cli.ctl.arguments import Price, Series
from strikebook.cli.ctl.link import ask, get
from strikebook.cli.ctl.output import Json, cell, group, rows
from strikebook.client.admin import AdminClient
from strikebook.errors import UserError

commands = group()


@commands.command()
def order(
    ctx: typer.Context,
    side: Annotated[Literal["buy", "sell"], typer.Argument(metavar="buy|sell")],
    quantity: Annotated[int, typer.Argument(metavar="QUANTITY")],
    series: Series,
    price: Price = None,
    market: Annotated[bool, typer.Option("--market", help="Instead of --price.")] = False,
    stop_price: Price = None,
    time_in_force: Annotated[str | None, typer.Option(metavar="day|gtc|ioc|...")] = None,
    expires: Annotated[str | None, typer.Option(metavar="WHEN")] = None,
    capacity: Annotated[str | None, typer.Option(metavar="customer|firm|...")] = None,
    client_id: Annotated[str | None, typer.Option(metavar="ID")] = None,
) -> None:
    """Send an order from the console's session.

    \b
    strikebook ctl order buy 5 XYZ270115C00050000 --price 1.05 --client-id A1
    """
    if market == (price is not None):
        raise UserError("give either --price or --market")
    body = {
        "side": side,
        "quantity": quantity,
        "series": series.upper(),
        "price": price,
        "stop_price": stop_price,
        "time_in_force": time_in_force,
        "expires": expires,
        "capacity": capacity,
        "client_id": client_id,
    }
    _send(ctx, "/v1/orders", {key: value for key, value in body.items() if value is not None})


@commands.command()
def cancel(ctx: typer.Context, client_id: Annotated[str, typer.Argument(metavar="ID")]) -> None:
    """Cancel an order of the console's session.

    \b
    strikebook ctl cancel A1
    """
    _send(ctx, "/v1/orders/cancel", {"client_id": client_id})


@commands.command()
def ticket(ctx: typer.Context) -> None:
    """Show the console's working orders and latest reports.

    \b
    strikebook ctl ticket
    """
    get(ctx, "/v1/ticket")


def _send(ctx: typer.Context, path: str, body: dict[str, object]) -> None:
    def call(client: AdminClient, _settings: object) -> Json:
        answer: Json = client.post(path, body)
        for report in answer["reports"]:
            if report["refused"]:
                raise UserError(cell(report["text"]))
        return answer

    ask(ctx, path, body, call, rows("reports", "client_id text"))
