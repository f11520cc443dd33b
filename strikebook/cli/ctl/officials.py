"""Halts, openings, relief, busts, corrections, listings and the reset."""

from collections.abc import Iterator
from typing import Annotated

import typer

from strikebook.cli.ctl.arguments import Price, Scope, milliseconds, moment, scope_path
from strikebook.cli.ctl.link import get, post
from strikebook.cli.ctl.output import Json, cell, done, group
from strikebook.engine.instruments.osi import parse_osi
from strikebook.errors import UserError

commands = group()


@commands.command()
def halt(ctx: typer.Context, scope: Scope) -> None:
    """Halt a series, a class or the market.

    \b
    strikebook ctl halt XYZ270115C00050000
    strikebook ctl halt market
    """
    post(ctx, f"{scope_path(scope)}/halt", {}, done(f"halted {scope}"))


@commands.command()
def resume(ctx: typer.Context, scope: Scope) -> None:
    """Lift the exchange's halt; series reopen by auction.

    Name what the halt named: a halt of any other scope stays.

    \b
    strikebook ctl resume XYZ
    """

    def view(answer: Json) -> Iterator[str]:
        yield from done(f"resumed {scope}")(answer)
        if count := answer.get("still_halted"):
            yield f"{count:,} series still halted, by a halt of another scope: see `ctl market`"

    post(ctx, f"{scope_path(scope)}/resume", {}, view)


@commands.command()
def market(ctx: typer.Context) -> None:
    """Show the day's times, and each halt, delay and relief.

    \b
    strikebook ctl market
    """
    get(ctx, "/v1/market")


@commands.command()
def status(
    ctx: typer.Context,
    series: Annotated[str | None, typer.Argument(metavar="[SERIES]", show_default=False)] = None,
) -> None:
    """Say what keeps the market from trading, and what to do.

    \b
    strikebook ctl status
    strikebook ctl status XYZ270115C00050000
    """

    def view(answer: Json) -> list[str]:
        lines = [cell(f"{each['text']} {each['advice']}".rstrip()) for each in answer["notices"]]
        return lines or [f"open for trading at {answer['time']}"]

    get(ctx, "/v1/status", view, series=series and series.upper())


@commands.command("open")
def force_open(ctx: typer.Context, scope: Scope) -> None:
    """Force an opening, whatever the quotes.

    \b
    strikebook ctl open XYZ
    """
    post(ctx, f"{scope_path(scope)}/force-open", {}, done(f"forced the opening of {scope}"))


@commands.command()
def delay(
    ctx: typer.Context,
    scope: Scope,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="Such as 09:45.")] = None,
    by: Annotated[
        str | None, typer.Option(metavar="DURATION", help="From now, such as 5m.")
    ] = None,
) -> None:
    """Delay an opening, by default until further notice.

    \b
    strikebook ctl delay XYZ --until 09:45
    strikebook ctl delay market --by 5m
    """
    body = {"until": moment(ctx, until), "delay_ms": milliseconds(by)}
    post(ctx, f"{scope_path(scope)}/delay-open", body, done(f"delayed the opening of {scope}"))


@commands.command()
def relief(
    ctx: typer.Context,
    scope: Scope,
    trading_collar: Price = None,
    legal_width: Price = None,
    legal_width_multiplier: Annotated[int | None, typer.Option(metavar="1|2|3")] = None,
) -> None:
    """Widen collars or legal widths until the close.

    0 lifts what this scope was given.

    \b
    strikebook ctl relief XYZ --legal-width 1.00
    strikebook ctl relief market --legal-width-multiplier 2
    """
    body = {
        "trading_collar": trading_collar,
        "legal_width": legal_width,
        "legal_width_multiplier": legal_width_multiplier,
    }
    path = scope_path(scope).removesuffix("/market")
    post(ctx, f"{path}/relief", body, done(f"changed the relief of {scope}"))


@commands.command()
def bust(
    ctx: typer.Context,
    trade_id: Annotated[int, typer.Argument(metavar="TRADE_ID", help="As `trades` shows it.")],
) -> None:
    """Bust a trade, on FIX and the feeds.

    \b
    strikebook ctl bust 1
    """
    post(ctx, f"/v1/trades/{trade_id}/bust", {})


@commands.command()
def correct(
    ctx: typer.Context,
    trade_id: Annotated[int, typer.Argument(metavar="TRADE_ID", help="As `trades` shows it.")],
    price: Price = None,
    quantity: Annotated[
        int | None, typer.Option("--quantity", "--size", metavar="N", help="A strategy's units.")
    ] = None,
    leg: Annotated[
        list[str] | None,
        typer.Option(metavar="SYMBOL=DOLLARS", help="A complex trade's leg; may be repeated."),
    ] = None,
) -> None:
    """Correct a trade's price or size, on FIX and the feeds.

    The corrected trade has a new id.

    \b
    strikebook ctl correct 1 --price 1.15 --quantity 3
    strikebook ctl correct 7 --leg XYZ270115C00050000=1.15
    """
    leg_prices: dict[str, str] = {}
    for each in leg or []:
        symbol, _, dollars = each.upper().partition("=")
        if not dollars or symbol in leg_prices:
            raise UserError(f"--leg {each}: give each leg once, as SYMBOL=DOLLARS")
        leg_prices[symbol] = dollars
    body = {"price": price, "quantity": quantity, "leg_prices": leg_prices}
    post(ctx, f"/v1/trades/{trade_id}/correct", body, _corrections)


def _corrections(answer: Json) -> Iterator[str]:
    for trade in answer["trades"]:
        terms = f"{trade['quantity']} {trade['series']} at {trade['price']}"
        yield f"trade {trade['corrects']} is corrected by trade {trade['trade_id']}: {terms}"
    for trade_id in answer["busted"]:
        yield f"trade {trade_id} is busted"


@commands.command()
def add_series(
    ctx: typer.Context,
    symbols: Annotated[list[str], typer.Argument(metavar="SERIES...", help="Of one class.")],
) -> None:
    """List more series.

    \b
    strikebook ctl add-series XYZ270115C00055000 XYZ270115P00055000
    """
    try:
        root = parse_osi(symbols[0].upper()).root
    except ValueError as error:
        raise UserError(str(error)) from None
    post(ctx, f"/v1/classes/{root}/series", {"series": symbols})


@commands.command()
def reset(ctx: typer.Context) -> None:
    """Erase the data folder and start a clean market.

    The settings must have allow_reset = true under [admin].

    \b
    strikebook ctl reset
    """
    post(ctx, "/v1/reset", {}, done("started a clean market"))
