"""The options with which every subcommand finds the exchange, and the calls that it makes."""

import json
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Final
from urllib.parse import unquote

import typer
from typer.core import TyperGroup

from strikebook.cli.connection import (
    AdminAddressOption,
    PartitionOption,
    TlsCaOption,
    TlsNameOption,
    TlsOption,
    TokenOption,
)
from strikebook.cli.ctl.output import Json, View, fields
from strikebook.cli.nearby import choose
from strikebook.client.account import TlsOptions
from strikebook.client.admin import AdminClient, client_of
from strikebook.config import Settings
from strikebook.config.partitions.narrowing import OnePartition
from strikebook.errors import UserError
from strikebook.partitions import finding

_FLAGS: Final = ("--json", "--tls")
_VALUED: Final = ("--config", "--partition", "--address", "--token", "--tls-ca", "--tls-name")


Call = Callable[[AdminClient, Settings | None], Json]


@dataclass(frozen=True)
class _Link:
    """It reads no file until it must, so that `--help` always works."""

    config: Path | None
    partition: str | None
    address: str | None
    token: str | None
    trust: TlsOptions
    as_json: bool

    @cached_property
    def settings(self) -> Settings | None:
        return choose(self.config, self.address).settings

    @cached_property
    def partitions(self) -> list[OnePartition]:
        """An address is that of one process, whatever the settings have."""
        found = finding.candidates(self.settings, self.partition)
        return [] if self.address else found

    def call(self, call: Call, settings: Settings | None) -> Json:
        return call(self.client_in(settings), settings)

    def client_in(self, settings: Settings | None) -> AdminClient:
        return client_of(settings, self.address, self.token, self.trust)

    def call_all(self, call: Call) -> tuple[dict[str, Json], dict[str, str]]:
        """Call all at once, so that one that hangs keeps a kill switch from no other."""
        answers, failures = {}, {}
        with ThreadPoolExecutor(len(self.partitions)) as pool:
            calls = {each.own.name: pool.submit(self.call, call, each) for each in self.partitions}
        for name, made in calls.items():
            try:
                answers[name] = made.result()
            except UserError as error:
                failures[name] = str(error)
        return answers, failures

    def show(self, answer: Json, view: View) -> None:
        typer.echo(json.dumps(answer, indent=2) if self.as_json else "\n".join(view(answer)))


class OptionsAnywhere(TyperGroup):
    """Takes its own options after the subcommand too."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ours: list[str] = []
        others: list[str] = []
        words = iter(args)
        for word in words:
            if word == "--":
                others += [word, *words]
            elif (word := "--config" if word == "-c" else word) in _VALUED:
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
            "-c",
            metavar="FILE",
            help="Take the address, token and certificate from a settings file.",
        ),
    ] = None,
    partition: PartitionOption = None,
    address: AdminAddressOption = None,
    token: TokenOption = None,
    tls: TlsOption = False,
    tls_ca: TlsCaOption = None,
    tls_name: TlsNameOption = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as JSON.")] = False,
) -> None:
    """Operate a running exchange through its admin API.

    With no options, that is the one of ./strikebook.toml, or else the demo.
    These options may also follow the subcommand.

    \b
    strikebook ctl series XYZ
    strikebook ctl halt XYZ
    strikebook ctl book XYZ270115C00050000 --json
    strikebook ctl kill MM1 --config strikebook.toml
    """
    trust = TlsOptions(tls, tls_ca, tls_name)
    ctx.obj = _Link(config, partition, address, token, trust, as_json)


def get(ctx: typer.Context, path: str, view: View = fields, **query: object) -> None:
    """Print the answer to a GET."""
    ask(ctx, path, query, lambda client, _settings: client.get(path, **query), view)


def post(ctx: typer.Context, path: str, body: dict[str, Any], view: View = fields) -> None:
    """Print the answer to a POST. Keys that are None are left out."""
    given = {key: value for key, value in body.items() if value is not None}
    ask(ctx, path, given, lambda client, _settings: client.post(path, given), view)


def ask(ctx: typer.Context, path: str, given: Json, call: Call, view: View) -> None:
    """Make a call to the exchange, or to each partition that it concerns, and print the answer."""
    link: _Link = ctx.obj
    if symbol := _subject(path, given):
        finding.learn_added(link.partitions, symbol, link.client_in)
    if not link.partitions:
        link.show(link.call(call, link.settings), view)
    elif link.partition is not None:
        link.show(link.call(call, link.partitions[0]), view)
    elif one := recipient(link.partitions, path, given):
        link.show(link.call(call, one), view)
    else:
        answers, failures = link.call_all(call)
        if answers:
            link.show({"partitions": answers, "failures": failures}, _by_partition(view))
        if failures and not (answers and is_search(path)):
            causes = (f"partition {name}: {cause}" for name, cause in failures.items())
            raise UserError("; ".join(causes))


def ask_home(ctx: typer.Context, root: str, underlying: str, call: Call, view: View) -> None:
    """Make a call to the partition where a new class belongs. Each must say what it lists."""
    link: _Link = ctx.obj
    home = link.settings
    if link.partitions:
        everyone = finding.candidates(link.settings, None)
        listed = {each.own.name: finding.listed_classes(link.client_in(each)) for each in everyone}
        names = [name for name, has in listed.items() if root in has or underlying in has.values()]
        homes = [each for each in link.partitions if not names or each.own.name in names]
        if not homes:
            raise UserError(f"partition {names[0]} has the class {root} or its underlying")
        home = finding.only(homes, f"no partition has {underlying} yet")
    link.show(link.call(call, home), view)


def venue_time(ctx: typer.Context) -> str:
    """Any partition that answers will do, so that one that is down holds up no other."""
    link: _Link = ctx.obj

    def call(client: AdminClient, _settings: Settings | None) -> Any:
        return client.get("/v1/clock")

    answers = link.call_all(call)[0].values() if link.partitions else ()
    if answers:
        return str(next(iter(answers))["time"])
    return str(link.call(call, link.partitions[0] if link.partitions else link.settings)["time"])


def _by_partition(view: View) -> View:
    def marked(whole: Json) -> Iterator[str]:
        for name, answer in whole["partitions"].items():
            for line in "\n".join(view(answer)).split("\n"):
                yield f"{name}: {line}"

    return marked


# These name an order without its series, so all are asked, and one answer is enough.
_SEARCHES: Final = (
    "/v1/explain/order",
    "/v1/orders/cancel",
    "/v1/orders/fill",
    "/v1/orders/exchange-cancel",
)


def recipient(
    partitions: list[OnePartition], path: str, given: Mapping[str, Any]
) -> OnePartition | None:
    """Return the one partition that a request concerns, or None if it concerns all."""
    match [unquote(part) for part in path.split("/")[2:]]:
        case ["series" | "classes" | "away", symbol, *_] | ["explain", "auction", symbol]:
            return finding.trading(partitions, symbol)
        case ["underlyings", symbol, *_]:
            return finding.following(partitions, symbol)
        case ["trades", trade_id, _]:
            return finding.issuing(partitions, int(trade_id))
        case ["strategies", name] if name.isdecimal():
            return finding.only(partitions, "each partition numbers its own strategies")
    if named := given.get("series") or given.get("root"):
        return finding.trading(partitions, named)
    if order_id := given.get("order_id"):
        return finding.issuing(partitions, order_id)
    return None


def _subject(path: str, given: Mapping[str, Any]) -> str | None:
    """Return the series, root or underlying that a request names."""
    match [unquote(part) for part in path.split("/")[2:]]:
        case ["series" | "classes" | "away" | "underlyings", symbol, *_] | [_, "auction", symbol]:
            return symbol
    return given.get("series") or given.get("root")


def is_search(path: str) -> bool:
    return path in _SEARCHES or path.startswith("/v1/strategies/")
