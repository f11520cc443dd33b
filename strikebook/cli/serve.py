"""`strikebook serve`: the exchange alone."""

from pathlib import Path
from typing import Annotated

import typer


def serve(
    config: Annotated[
        Path, typer.Option("--config", metavar="FILE", help="The settings file.")
    ] = Path("strikebook.toml"),
) -> None:
    """Run the exchange until Ctrl-C or SIGTERM, carrying on from its journal."""
    import uvloop

    from config import load
    from strikebook import logs
    from strikebook.venue.process import serve_until_signal

    settings = load(config)
    logs.configure(settings.log.level.upper(), settings.log.format)
    uvloop.run(serve_until_signal(settings))
