"""`strikebook explain`: why an order or an auction did what it did."""

import json
import shutil
from pathlib import Path
from typing import Annotated, Final

import msgspec
import typer

from strikebook import config
from strikebook.cli import connection, nearby
from strikebook.cluster import readable_folder
from strikebook.config.partitions.narrowing import OnePartition
from strikebook.errors import UserError
from strikebook.explain.answer import AuctionQuestion, Explanation, OrderQuestion, Question
from strikebook.explain.render import render
from strikebook.partitions import finding

_WIDEST: Final = 120
_USAGE: Final = "give CLORDID, order CLORDID, order --order-id N or auction SERIES"


def explain(
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[order] CLORDID | auction SERIES", show_default=False),
    ] = None,
    session: Annotated[
        str | None, typer.Option(metavar="COMPID", help="The sender, if several used the ClOrdID.")
    ] = None,
    order_id: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The exchange's OrderID (37).")
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="The last auction begun by this Eastern time. Default: the latest."
        ),
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the series' auctions.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    data_dir: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Read this data folder.")
    ] = None,
    config_file: Annotated[
        Path | None,
        typer.Option(
            "--config", "-c", metavar="FILE", help="Read the data folder of these settings."
        ),
    ] = None,
    partition: connection.PartitionOption = None,
    address: Annotated[
        str | None,
        typer.Option(metavar="IP:PORT", help="Ask the admin API here. Default: the demo's."),
    ] = None,
    token: Annotated[
        str | None,
        typer.Option(
            metavar="TEXT", envvar="STRIKEBOOK_TOKEN", show_envvar=True, help="The admin token."
        ),
    ] = None,
    tls: connection.TlsOption = False,
    tls_ca: connection.TlsCaOption = None,
    tls_name: connection.TlsNameOption = None,
) -> None:
    """Tell why an order or an auction did what it did, step by step, with the rules.

    It replays the journal of the running exchange, or of a data folder, which it only reads.

    \b
    strikebook explain A1
    strikebook explain order A1 --session CLIENT1 --json
    strikebook explain order --order-id 42 --data-dir data
    strikebook explain auction XYZ270115C00050000
    strikebook explain auction XYZ270115C00050000 --list --config strikebook.toml
    strikebook explain auction XYZ270115C00050000 --at 09:30:05
    """
    question = _question(words or [], session, order_id, at, listing)
    if data_dir is not None and (config_file or address):
        raise UserError("--data-dir cannot be combined with --config or --address")
    settings = nearby.choose(config_file, address or data_dir).settings
    partitions = finding.candidates(settings, partition)
    if partitions and address is None:
        explanation = _from_partitions(partitions, question)
    elif settings is not None and address is None:
        explanation = _from_settings(settings, question)
    elif data_dir is not None:
        explanation = _from_folder(data_dir, question)
    else:
        from strikebook.client.account import TlsOptions
        from strikebook.client.admin import connect

        client = connect(config_file, address, token, TlsOptions(tls, tls_ca, tls_name))
        path, query = _request(question)
        explanation = msgspec.convert(client.get(path, **query), Explanation)
    if as_json:
        typer.echo(json.dumps(msgspec.to_builtins(explanation)))
    else:
        width = min(shutil.get_terminal_size((100, 0)).columns, _WIDEST)
        typer.echo("\n".join(render(explanation, width)))


def _question(
    words: list[str], session: str | None, order_id: int | None, at: str | None, listing: bool
) -> Question:
    for word in (*words, session or "", at or ""):
        if not word.isprintable():
            raise UserError(f"{word!a} has a character that is not printable")
    if words[:1] == ["auction"]:
        if len(words) != 2:
            raise UserError("give one series: explain auction SERIES")
        if session or order_id or (at and listing):
            raise UserError("an auction takes --at or --list, and neither --session nor --order-id")
        return AuctionQuestion(words[1], at, listing)
    names = words[1:] if words[:1] == ["order"] else words
    if len(names) + (order_id is not None) != 1:
        raise UserError(_USAGE)
    if at or listing:
        raise UserError("--at and --list are for explain auction SERIES")
    return OrderQuestion(names[0] if names else None, session, order_id)


def _request(question: Question) -> tuple[str, dict[str, object]]:
    from strikebook.client.admin import segment

    if isinstance(question, OrderQuestion):
        return "/v1/explain/order", msgspec.structs.asdict(question)
    query: dict[str, object] = {"at": question.at, "list": "true" if question.listing else None}
    return f"/v1/explain/auction/{segment(question.series)}", query


def _from_partitions(partitions: list[OnePartition], question: Question) -> Explanation:
    """A ClOrdID does not say where its order went, so every journal is read."""
    if isinstance(question, AuctionQuestion):
        # A class that was added since the start is in no settings.
        having = [each for each in partitions if finding.trades(each, question.series)]
        partitions = having or partitions
    elif question.order_id is not None:
        partitions = [finding.issuing(partitions, question.order_id)]
    found, failures = [], []
    for each in partitions:
        try:
            found.append((each, _from_settings(each, question)))
        except UserError as error:
            failures.append(f"partition {each.own.name}: {error}")
    if not found:
        raise UserError("; ".join(failures))
    finding.only([each for each, _ in found], "several partitions know that ClOrdID")
    return found[0][1]


def _from_settings(settings: config.Settings, question: Question) -> Explanation:
    with readable_folder(settings) as folder:
        return _from_folder(folder, question)


def _from_folder(folder: Path, question: Question) -> Explanation:
    from strikebook import logs
    from strikebook.explain import replaying

    logs.configure("WARNING", "auto")
    return replaying.explain(folder, question)
