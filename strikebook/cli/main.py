"""The `strikebook` command: its table of subcommands, and errors as one plain line."""

import sys
from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from typing import Annotated, Any, Final

import typer

import strikebook
from strikebook.config import SettingsError
from strikebook.config.compressed import PROGRESS
from strikebook.errors import UserError

# Each command is the function or group of that name in the given module, in help order.
COMMANDS: Final = {
    "demo": "demo",
    "serve": "serve",
    "cluster": "cluster",
    "init": "settings",
    "check": "settings",
    "hash-password": "settings",
    "send": "send",
    "ctl": "ctl",
    "explain": "explain",
    "listen": "listen",
    "load": "load",
    "certify": "certify",
    "scenario": "scenario",
    "replay": "replay",
    "backup": "backup",
    "move": "move",
    "dictionary": "dictionary",
}


def _print_version(wanted: bool) -> None:
    if wanted:
        build = "compiled" if strikebook.is_compiled() else "interpreted"
        typer.echo(f"strikebook {strikebook.__version__} ({build})")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_print_version,
            is_eager=True,
            help="Print the version, and whether this build is compiled or interpreted.",
        ),
    ] = False,
) -> None:
    """A US options exchange in one command. Start with `strikebook demo`.

    \b
    strikebook demo
    strikebook send buy 5 XYZ270115C00050000 --market
    strikebook serve --help
    """


def build_app(first_argument: str = "") -> typer.Typer:
    """Build the command line. Naming a command imports that one alone, for a quick start."""
    app = typer.Typer(
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name in [first_argument] if first_argument in COMMANDS else COMMANDS:
        module = import_module(f"strikebook.cli.{COMMANDS[name]}")
        command = getattr(module, name.replace("-", "_"))
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def _tracked(
    items: Iterable[Any], label: str, total: int, size: Callable[[Any], int]
) -> Iterator[Any]:
    from strikebook.progress import tracked  # It imports the journal, which most commands skip.

    return tracked(items, label, total, size)


def main(arguments: list[str] | None = None) -> None:
    """Run one command and exit with its status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    PROGRESS.set(_tracked)
    try:
        build_app(arguments[0] if arguments else "")(arguments, prog_name="strikebook")
    except (UserError, SettingsError) as error:
        sys.exit(f"error: {error}")
