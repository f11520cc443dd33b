"""The options with which every subcommand finds the exchange, and the calls that it makes."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Final

import typer
from typer.core import TyperGroup

from strikebook.cli.connection import (
    AdminAddressOption,
    TlsCaOption,
    TlsNameOption,
    TlsOption,
    TokenOption,
)
from strikebook.cli.ctl.output import Json, View, fields
from strikebook.client.admin import AdminClient, connect
from strikebook.client.tls import TlsOptions

_FLAGS: Final = ("--json", "--tls")
_VALUED: Final = ("--config", "--address", "--token", "--tls-ca", "--tls-name")


@dataclass(frozen=True)
class _Link:
    client: Callable[[], AdminClient]  # Not made until needed, so that `--help` always works.
    as_json: bool


class OptionsAnywhere(TyperGroup):
    """Takes its own options after the subcommand too."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ours: list[str] = []
        others: list[str] = []
        words = iter(args)
        for word in words:
            if word == "--":
                others += [word, *words]
            elif word in _VALUED:
                if (value := next(words, None)) is None:
                    ctx.fail(f"Option '{word}' requires an argument.")
                ours.append(f"{word}={value}")
            elif word in _FLAGS or word.partition("=")[0] in _VALUED:
                ours.append(word)
            else:
                others.append(word)
        return super().parse_args(ctx, ours + others)


def options(
    ctx: typer.Context,
    config: Annotated[
        Path | None,
        typer.Option(
            "--config",
            metavar="FILE",
            help="Take the address, token and certificate from a settings file.",
        ),
    ] = None,
    address: AdminAddressOption = None,
    token: TokenOption = None,
    tls: TlsOption = False,
    tls_ca: TlsCaOption = None,
    tls_name: TlsNameOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as JSON.")] = False,
) -> None:
    """Operate a running exchange through its admin API. With no options, that is the demo.

    These options may also follow the subcommand.

    \b
    strikebook ctl series XYZ
    strikebook ctl halt XYZ
    strikebook ctl book XYZ270115C00050000 --json
    strikebook ctl kill MM1 --config strikebook.toml
    """
    trust = TlsOptions(tls, tls_ca, tls_name)
    ctx.obj = _Link(cache(lambda: connect(config, address, token, trust)), as_json)


def client(ctx: typer.Context) -> AdminClient:
    link: _Link = ctx.obj
    return link.client()


def print_answer(ctx: typer.Context, answer: Json, view: View) -> None:
    link: _Link = ctx.obj
    typer.echo(json.dumps(answer, indent=2) if link.as_json else "\n".join(view(answer)))


def get(ctx: typer.Context, path: str, view: View = fields, **query: object) -> None:
    """Print the answer to a GET."""
    print_answer(ctx, client(ctx).get(path, **query), view)


def post(ctx: typer.Context, path: str, body: dict[str, Any], view: View = fields) -> None:
    """Print the answer to a POST. Keys that are None are left out."""
    given = {key: value for key, value in body.items() if value is not None}
    print_answer(ctx, client(ctx).post(path, given), view)
