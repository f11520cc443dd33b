"""`strikebook serve`: the exchange alone."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from strikebook.config import Settings, load
from strikebook.config.loader import Overrides
from strikebook.config.partitions.narrowing import named
from strikebook.errors import UserError


def serve(
    config: Annotated[
        Path, typer.Option("--config", "-c", metavar="FILE", help="The settings file.")
    ] = Path("strikebook.toml"),
    partition: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Run this partition. Default: all, as child processes."),
    ] = None,
    ready_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Once ready, write the ports here as JSON."),
    ] = None,
    stop_on_eof: Annotated[
        bool,
        typer.Option("--stop-on-eof", help="Stop when standard input closes, as if by SIGTERM."),
    ] = False,
    node: Annotated[
        str | None, typer.Option(metavar="NAME", help="This process's name in a cluster.")
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Instead of venue.data_dir.")
    ] = None,
    listen: Annotated[
        str | None, typer.Option(metavar="IP:PORT", help="Instead of gateway.listen.")
    ] = None,
    admin_listen: Annotated[
        str | None, typer.Option(metavar="IP:PORT", help="Instead of admin.listen.")
    ] = None,
    requests_listen: Annotated[
        str | None, typer.Option(metavar="IP:PORT", help="Instead of feeds.requests.listen.")
    ] = None,
) -> None:
    """Run the exchange until Ctrl-C or SIGTERM, carrying on from its journal.

    \b
    strikebook serve --config strikebook.toml
    strikebook serve --config test.toml --ready-file ports.json
    strikebook serve --config strikebook.toml --partition east
    """
    from strikebook.partitions.joining import refuse_stranded_journals

    settings = load(config)
    overrides = Overrides(node, data_dir, listen, admin_listen, requests_listen)
    own = settings if partition is None else named(settings, partition)
    if own.partitions and overrides != Overrides(node):
        raise UserError("a data folder or an address is one partition's: give --partition too")
    overrides.apply(own)
    if data_dir is None:
        refuse_stranded_journals(settings)
    if own.partitions:
        options = [f"--config={config}", *([f"--node={node}"] if node else [])]
        _serve_all(own, options, ready_file, stop_on_eof)
        return
    try:
        _serve_one(own, partition, ready_file, stop_on_eof)
    except UserError as error:
        if partition is None:
            raise
        raise UserError(f"partition {partition}: {error}") from error


def _serve_one(
    settings: Settings, partition: str | None, ready_file: Path | None, stop_on_eof: bool
) -> None:
    import uvloop

    from strikebook import logs
    from strikebook.cli.supervision import announcer, ports, stop_at_end_of_input
    from strikebook.server.exchange import Exchange
    from strikebook.server.process import serve_until_signal

    logs.configure(settings.log.level.upper(), settings.log.format, partition)
    with announcer(ready_file) as announce:

        def on_ready(exchange: Exchange) -> None:
            announce(ports(exchange))
            if sys.stdout.isatty():  # A program that reads our output finds it in the log.
                typer.echo(f"Console: {exchange.console_url} (it asks for admin.token)")
                for notice in exchange.notices():
                    typer.echo(notice)
            if stop_on_eof:
                stop_at_end_of_input()

        uvloop.run(serve_until_signal(settings, on_ready))


def _serve_all(
    settings: Settings, options: list[str], ready_file: Path | None, stop_on_eof: bool
) -> None:
    import asyncio

    from strikebook import logs
    from strikebook.cli.supervision import announcer, stop_at_end_of_input
    from strikebook.partitions.family import Family

    logs.configure(settings.log.level.upper(), settings.log.format)
    with announcer(ready_file) as announce:

        def on_ready(facts: dict[str, object]) -> None:
            announce(facts)
            if stop_on_eof:
                stop_at_end_of_input()

        asyncio.run(Family([each.name for each in settings.partitions], options).run(on_ready))
