"""`strikebook replay`: re-run a journal without changing it."""

import json
from pathlib import Path
from typing import Annotated

import typer

from strikebook.cli.connection import PartitionOption
from strikebook.cluster import readable_folder
from strikebook.errors import UserError


def replay(
    data_dir: Annotated[
        Path | None, typer.Argument(help="The data folder, unless --config names it.")
    ] = None,
    config: Annotated[
        Path | None, typer.Option("--config", "-c", metavar="FILE", help="The settings file.")
    ] = None,
    partition: PartitionOption = None,
    latest: Annotated[
        bool, typer.Option("--latest", help="Begin at the newest snapshot, as a start does.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Re-run a journal, check it against what was sent, and print the state hash.

    It begins as far back as the folder goes. It only reads, so the exchange may be running.

    \b
    strikebook replay data
    strikebook replay --config strikebook.toml --latest --json
    """
    from strikebook.cli import nearby
    from strikebook.partitions import finding

    settings = None if data_dir else nearby.choose(config).settings
    if partitions := finding.candidates(settings, partition):
        settings = finding.only(partitions, "each partition has its own journal")
    if settings is not None:
        with readable_folder(settings) as folder:
            summary = _summarise(folder, latest)
    elif config is not None or data_dir is None:
        raise UserError("give either a data folder or --config FILE")
    else:
        summary = _summarise(data_dir, latest)
    lines = (f"{key.replace('_', ' '):<12}{value}" for key, value in summary.items())
    typer.echo(json.dumps(summary) if as_json else "\n".join(lines))


def _summarise(data_dir: Path, latest: bool) -> dict[str, object]:
    from strikebook import logs
    from strikebook.calendar import to_eastern
    from strikebook.engine.snapshots.digest import state_hash
    from strikebook.journal.folder import JOURNAL
    from strikebook.journal.mark import Mark
    from strikebook.progress import ShownJournal
    from strikebook.venue.recovery import recover

    logs.configure("WARNING", "auto")
    recovery = recover(
        ShownJournal(data_dir / JOURNAL, fsync=False, mark=Mark(data_dir)),
        oldest=not latest,
    )
    if (venue := recovery.venue) is None:
        raise UserError(f"{data_dir} is not a data folder: {data_dir / JOURNAL} has no records")
    market = venue.sequencer.market
    return {
        "snapshot": recovery.snapshot,
        "records": recovery.records,
        "inputs": market.inputs,
        "venue_time": to_eastern(market.now).isoformat(),
        "state_hash": state_hash(market),
    }
