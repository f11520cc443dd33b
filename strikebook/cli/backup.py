"""`strikebook backup`: a consistent copy of an exchange, running or not."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from strikebook import config, logs
from strikebook.cli import nearby
from strikebook.cli.connection import PartitionOption
from strikebook.client.admin import running_demos
from strikebook.cluster import require_extra
from strikebook.config.partitions import narrowing
from strikebook.errors import UserError
from strikebook.journal.folder import JOURNAL
from strikebook.journal.syncing import sync_path
from strikebook.partitions import finding


def backup(
    folder: Annotated[Path, typer.Argument(help="Where to put the copy: a new or empty folder.")],
    config_file: Annotated[
        Path | None,
        typer.Option(
            "--config",
            "-c",
            metavar="FILE",
            help="The settings file. Default: strikebook.toml, or else the running demo's.",
        ),
    ] = None,
    data_dir: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Copy this data folder instead.")
    ] = None,
    partition: PartitionOption = None,
) -> None:
    """Copy an exchange while it runs, and check that the copy starts.

    The copy is a data folder with all that was acknowledged before the command began. To restore
    it, put it in place of the data folder.

    \b
    strikebook backup backups/monday
    strikebook backup backups/monday --config strikebook.toml
    """
    logs.configure("WARNING", "auto")
    sources = _sources(config_file, data_dir, partition)
    try:
        if folder.exists() and any(folder.iterdir()):
            raise UserError(f"{folder} is not empty: choose a new folder")
        is_new = not folder.exists()
        home = folder.resolve().parent if is_new else folder  # One that exists may be a mount.
        home.mkdir(parents=True, exist_ok=True)
        # Built aside, so that a backup that was cut short is never taken for a whole one.
        with TemporaryDirectory(dir=home, prefix=".partial-") as scratch:
            built = Path(scratch, "data")
            lines = [_copy(each, built / part, folder / part) for part, each in sources.items()]
            if is_new:
                built.rename(folder)
            else:
                for path in sorted(built.iterdir(), key=lambda each: each.name == JOURNAL):
                    path.rename(folder / path.name)
        sync_path(home)
    except OSError as error:
        raise UserError(f"cannot write {folder}: {error.strerror}") from error
    typer.echo("\n".join(lines))


def _sources(
    config_file: Path | None, data_dir: Path | None, partition: str | None
) -> dict[Path, config.Settings]:
    """Return the settings of each journal, by its place within the copy."""
    if data_dir is not None:
        if config_file or partition:
            raise UserError("--data-dir cannot be combined with --config or --partition")
        settings = config.Settings()
        settings.venue.data_dir = data_dir
        return {Path(): settings}
    if config_file is None:
        found = list(running_demos())
        if nearby.DEFAULT_FILE.exists() and (len(found) != 1 or nearby.choose(None).path):
            found = [nearby.DEFAULT_FILE]  # An exchange that has stopped can be copied too.
        if len(found) != 1:
            demos = f"{len(found)} demos are" if found else "no demo is"
            raise UserError(f"there is no strikebook.toml here and {demos} running: give --config")
        config_file = found[0]
    settings = config.load(config_file)
    partitions = finding.candidates(settings, partition)
    return {Path(narrowing.FOLDER, each.own.name): each for each in partitions} or {
        Path(): settings
    }


def _copy(settings: config.Settings, built: Path, shown: Path) -> str:
    from strikebook.venue.copies import back_up

    if settings.cluster is None:
        return f"{shown} holds {back_up(settings.venue.data_dir, built)}."
    require_extra()
    from strikebook.cluster.moving import to_folder

    return f"{shown} holds {to_folder(settings.cluster, built, live=True)}."
