"""`strikebook load`: a seeded stream of orders, and how fast the exchange answered."""

import json
import sys
from typing import TYPE_CHECKING, Annotated, Final

import typer

from strikebook import config
from strikebook.cli import connection, nearby
from strikebook.errors import UserError

if TYPE_CHECKING:
    from strikebook.client.driver import Outcome

_MOST_BOOKS: Final = 100
_PERCENTILES: Final = {"p50": 50, "p90": 90, "p99": 99, "p99.9": 99.9, "max": 100}


def load(
    count: Annotated[int, typer.Option(min=1, metavar="N", help="Messages to send.")] = 50_000,
    in_flight: Annotated[
        int,
        typer.Option(min=1, max=1024, metavar="N", help="Unanswered messages; 1 for round trips."),
    ] = 256,
    seed: Annotated[int, typer.Option(metavar="N", help="Chooses the stream.")] = 1,
    series: Annotated[
        list[str] | None,
        typer.Option(
            metavar="OSI",
            help="May be repeated. Default: the first 100 of --config, or the demo's class LAB.",
        ),
    ] = None,
    price: Annotated[
        str, typer.Option(metavar="2.00", help="Orders rest within five ticks of this price.")
    ] = "2.00",
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    config_file: connection.ConfigOption = None,
    partition: connection.PartitionOption = None,
    address: connection.AddressOption = None,
    comp_id: connection.CompIdOption = None,
    target: connection.TargetOption = None,
    password: connection.PasswordOption = None,
    fix: connection.FixOption = None,
    tls: connection.TlsOption = False,
    tls_ca: connection.TlsCaOption = None,
    tls_name: connection.TlsNameOption = None,
) -> None:
    """Send a seeded stream of orders and cancels, and report throughput and latency.

    It cancels what it leaves resting. Exits with status 1 if most messages were refused.

    \b
    strikebook load --count 100000
    strikebook load --config strikebook.toml --in-flight 1 --json
    """
    from rich.console import Console
    from rich.progress import track

    from strikebook.client.account import TlsOptions, choose_account
    from strikebook.client.driver import Driver
    from strikebook.client.flow import Flow
    from strikebook.partitions import finding

    settings = nearby.choose(config_file, address).settings
    if partitions := finding.candidates(settings, partition):
        partitions = finding.trading_any(partitions, series) if series else partitions[:1]
        if len(partitions) > 1:
            raise UserError("--series: a run loads one partition, and these are in several")
        settings = partitions[0]
    ladders = _ladders(settings, series, price)
    account = choose_account(
        settings,
        address=",".join(address) if address else None,
        target=target,
        comp_id=comp_id,
        fix=fix,
        password=password,
        tls=TlsOptions(tls, tls_ca, tls_name),
    )
    flow = Flow(seed, list(ladders.values()))
    steps = track(
        flow.steps(count),
        "Sending",
        total=count,
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    )
    with Driver(account, list(ladders)) as driver:
        outcome = driver.run(steps, in_flight)
        driver.run(flow.clear(), in_flight)
        driver.log_out()
    (_print_json if as_json else _print_text)(outcome)
    if outcome.refusals.total() * 2 > outcome.messages:
        raise UserError(
            "most messages were refused: check --series, --price and the market's hours"
        )


def _ladders(
    settings: config.Settings | None, chosen: list[str] | None, price: str
) -> dict[str, dict[int, list[int]]]:
    """Return each series' prices, on its class's grid where that is known."""
    from strikebook.client.flow import LEVELS, ladder
    from strikebook.client.ticket import read_price
    from strikebook.demo.listings import LAB
    from strikebook.engine.instruments.grid import GRIDS

    middle = read_price("--price", price)
    classes = settings.classes if settings else []
    grids = {symbol: GRIDS[each.increments] for each in classes for symbol in each.series}
    symbols = chosen or (list(grids)[:_MOST_BOOKS] if settings else LAB.symbols())
    if not symbols:
        raise UserError("the settings list no series: give --series")
    ladders = {}
    for symbol in symbols:
        if not (symbol.isascii() and symbol.isprintable() and symbol):
            raise UserError(f"--series: {symbol!r} is not an OSI symbol")
        grid = grids.get(symbol.replace(" ", ""), GRIDS["penny"])
        ladders[symbol] = ladder(grid, middle)
        if not all(grid.contains(prices[-1]) for prices in ladders[symbol].values()):
            raise UserError(f"--price: {price} leaves no room for {LEVELS} ticks on each side")
    return ladders


def _print_json(outcome: "Outcome") -> None:
    figures = {
        "messages": outcome.messages,
        "seconds": outcome.elapsed_ns / 1e9,
        "messages_per_second": round(outcome.rate),
        "latency_us": {name: outcome.latency_us(rank) for name, rank in _PERCENTILES.items()},
        "contracts_filled": outcome.filled,
        "refused": dict(outcome.refusals),
    }
    typer.echo(json.dumps(figures))


def _print_text(outcome: "Outcome") -> None:
    latencies = (f"{name} {outcome.latency_us(rank):,}" for name, rank in _PERCENTILES.items())
    typer.echo(f"sent        {outcome.messages:,} messages in {outcome.elapsed_ns / 1e9:.2f} s")
    typer.echo(f"throughput  {outcome.rate:,.0f} messages a second")
    typer.echo(f"latency     {', '.join(latencies)} (microseconds, to the first answer)")
    typer.echo(f"filled      {outcome.filled:,} contracts, buys and sells together")
    typer.echo(f"refused     {outcome.refusals.total():,}")
    for cause, times in outcome.refusals.most_common(5):
        typer.echo(f"  {times:>8,}  {cause}")
