"""`strikebook serve`: the exchange alone."""

from pathlib import Path
from typing import Annotated

import typer


def serve(
    config: Annotated[
        Path, typer.Option("--config", metavar="FILE", help="The settings file.")
    ] = Path("strikebook.toml"),
    ready_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Once ready, write the ports here as JSON."),
    ] = None,
    stop_on_eof: Annotated[
        bool,
        typer.Option("--stop-on-eof", help="Stop when standard input closes, as if by SIGTERM."),
    ] = False,
) -> None:
    """Run the exchange until Ctrl-C or SIGTERM, carrying on from its journal.

    \b
    strikebook serve --config strikebook.toml
    strikebook serve --config test.toml --ready-file ports.json
    """
    import uvloop

    from config import load
    from strikebook import logs
    from strikebook.cli.supervision import announcer, stop_at_end_of_input
    from strikebook.venue.exchange import Exchange
    from strikebook.venue.process import serve_until_signal

    settings = load(config)
    logs.configure(settings.log.level.upper(), settings.log.format)
    with announcer(ready_file) as announce:

        def on_ready(exchange: Exchange) -> None:
            announce(exchange)
            if stop_on_eof:
                stop_at_end_of_input()

        uvloop.run(serve_until_signal(settings, on_ready))
