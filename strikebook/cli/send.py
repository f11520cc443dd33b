"""`strikebook send`: one FIX request from the command line."""

import shlex
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from strikebook import config
from strikebook.cli import connection, nearby
from strikebook.config.partitions.narrowing import OnePartition
from strikebook.gateway.codec import tags

if TYPE_CHECKING:
    from strikebook.client.wire import Field, Received


def send(
    words: Annotated[list[str], typer.Argument(metavar="ACTION ...", show_default=False)],
    price: Annotated[str | None, typer.Option(metavar="1.25", help="The limit price.")] = None,
    market: Annotated[bool, typer.Option("--market", help="Send a Market Order.")] = False,
    tif: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="day (default), gtc, gtd, opening, ioc, fok or gtx."),
    ] = None,
    expires: Annotated[
        str | None,
        typer.Option(
            metavar="WHEN",
            help="The end of a gtd order: 2027-01-15 for that day's close, or 2027-01-15T14:30 "
            "in Eastern time.",
        ),
    ] = None,
    capacity: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="customer, professional-customer, firm, broker, market-maker or "
            "away-market-maker. Default: the session's.",
        ),
    ] = None,
    bid: Annotated[str | None, typer.Option(metavar="1.20", help="A quote's bid.")] = None,
    offer: Annotated[str | None, typer.Option(metavar="1.30", help="A quote's offer.")] = None,
    size: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Each side of a quote: 10 by default, 0 withdraws."),
    ] = None,
    stop_price: Annotated[
        str | None, typer.Option(metavar="1.20", help="A CUBE's single stop price.")
    ] = None,
    auto_match: Annotated[
        bool, typer.Option("--auto-match", help="A CUBE's Contra Order matches every response.")
    ] = False,
    auto_match_limit: Annotated[
        str | None, typer.Option(metavar="1.18", help="It matches responses up to this price.")
    ] = None,
    legs: Annotated[
        list[str] | None,
        typer.Option(
            "--leg",
            metavar="+1:SERIES",
            help="A leg of a complex order, in place of SERIES: + buys and - sells the ratio. "
            "For stock, give shares and the underlying. --price is then the net price.",
        ),
    ] = None,
    coa: Annotated[bool, typer.Option("--coa", help="Ask for a Complex Order Auction.")] = False,
    auction_id: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="The auction that a GTX response is meant for."),
    ] = None,
    client_id: Annotated[
        str | None,
        typer.Option("--id", metavar="ID", help="The ClOrdID or QuoteID. Default: a new one."),
    ] = None,
    extra_tags: Annotated[
        list[str] | None,
        typer.Option("--tag", metavar="N=VALUE", help="Add or override a field. May be repeated."),
    ] = None,
    wait: Annotated[
        float,
        typer.Option(min=0, metavar="SECONDS", help="Wait this long for an open order to finish."),
    ] = 0,
    raw: Annotated[bool, typer.Option("--raw", help="Print the answers as FIX.")] = False,
    config_file: connection.ConfigOption = None,
    partition: connection.PartitionOption = None,
    address: connection.AddressOption = None,
    comp_id: connection.CompIdOption = None,
    target: connection.TargetOption = None,
    mpid: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="A pillar session's firm. Default: its first. With no settings, this says that "
            "the session is a pillar one.",
        ),
    ] = None,
    password: connection.PasswordOption = None,
    fix: connection.FixOption = None,
    tls: connection.TlsOption = False,
    tls_ca: connection.TlsCaOption = None,
    tls_name: connection.TlsNameOption = None,
) -> None:
    """Send an order, cancel, replace, quote or CUBE, and print the reports.

    Exits with status 1 if the exchange rejects it.

    \b
    strikebook send buy 5 XYZ270115C00050000 --market
    strikebook send sell 5 XYZ270115C00050000 --price 1.60 --id A1
    strikebook send replace A1 sell 3 XYZ270115C00050000 --price 1.55 --id A2
    strikebook send cancel A2
    strikebook send quote XYZ270115C00050000 --bid 1.00 --offer 1.50 --size 20
    strikebook send cube buy 50 AMR270115C00040000 --price 1.30 --auto-match --wait 2
    strikebook send sell 10 AMR270115C00040000 --price 1.10 --tif gtx
    strikebook send buy 5 --leg +1:XYZ270115C00050000 --leg -1:XYZ270115C00055000 --price 0.80
    """
    import asyncio

    from strikebook.client import reports
    from strikebook.client.account import TlsOptions, choose_account
    from strikebook.client.admin import client_of
    from strikebook.client.pillar import look_up
    from strikebook.client.ticket import Ticket, build, submit
    from strikebook.partitions import finding
    from strikebook.partitions.orders import destination

    heard: list[Received] = []

    def show(message: "Received") -> None:
        heard.append(message)
        typer.echo(reports.printable(str(message)) if raw else reports.describe(message))

    ticket = Ticket(
        words,
        client_id,
        price,
        market,
        tif,
        capacity,
        bid,
        offer,
        size,
        extra_tags or [],
        auction_id,
        stop_price,
        auto_match,
        auto_match_limit,
        legs or None,
        coa,
        expires,
    )
    kind, fields = build(ticket)
    settings = nearby.choose(config_file, address).settings
    partitions = finding.candidates(settings, partition)
    trust = TlsOptions(tls, tls_ca, tls_name)
    account_in = partial(
        choose_account,
        address=",".join(address) if address else None,
        target=target,
        comp_id=comp_id,
        fix=fix,
        password=password,
        tls=trust,
        quoting=kind == "S",
        mpid=mpid,
    )
    if partitions and not address:
        settings = destination(partitions, fields, account_in, trust)
    account = account_in(settings)
    if account.member:
        admin = None if address else client_of(settings, None, None, trust)
        account, fields = look_up(admin, account, kind, fields, mpid)
    accepted = asyncio.run(submit(account, kind, fields, wait, show))
    if not raw and words[0].lower() != "cancel" and not any(map(reports.is_fill, heard)):
        for notice in _hindrances(heard, fields, settings, bool(address)):
            typer.echo(f"note: {reports.printable(notice)}", err=True)
    name = next((str(value) for tag, value in fields if tag in (tags.CL_ORD_ID, tags.QUOTE_ID)), "")
    if name and name.isprintable() and not raw:
        typer.echo(
            f"why: {_explain_command(name, account.comp_id, config_file, settings)}", err=True
        )
    if not accepted:
        raise typer.Exit(1)


def _hindrances(
    heard: list["Received"],
    fields: list["Field"],
    settings: config.Settings | None,
    is_addressed: bool,
) -> list[str]:
    """Say why its series cannot trade. A FIX address does not tell where the admin API is."""
    from strikebook import calendar
    from strikebook.client import reports
    from strikebook.engine.reasons import MARKET_CLOSED, UNKNOWN_SERIES
    from strikebook.explain.standstill import closed

    def refused_as(code: int) -> list["Received"]:
        return [each for each in heard if reports.cause(each).startswith(f"R{code:03d}")]

    series = next((str(v) for tag, v in fields if tag in (tags.SYMBOL, tags.LEG_SYMBOL)), None)
    asked = None if refused_as(UNKNOWN_SERIES.code) else series  # Perhaps all have expired.
    if not is_addressed and (found := nearby.notices_of(settings, asked)) is not None:
        return [str(each) for each in found if asked or each.cause in ("no_series", "no_classes")]
    for report in refused_as(MARKET_CLOSED.code):
        with suppress(ValueError):
            at = datetime.strptime(f"{report[tags.TRANSACT_TIME][:17]}Z", "%Y%m%d-%H:%M:%S%z")
            return [str(closed(calendar.to_ns(at), settings))]
    return []


def _explain_command(
    name: str, session: str, config_file: Path | None, settings: config.Settings | None
) -> str:
    options = ["--session", session, *(["--config", str(config_file)] if config_file else [])]
    if isinstance(settings, OnePartition):
        options += ["--partition", settings.own.name]
    is_plain = name not in ("order", "auction") and not name.startswith("-")
    words = [name, *options] if is_plain else ["order", *options, "--", name]
    return shlex.join(["strikebook", "explain", *words])
