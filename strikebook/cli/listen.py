"""`strikebook listen`: print the feeds, live or from a capture file."""

import contextlib
import sys
from pathlib import Path
from typing import Annotated

import typer

from strikebook.cli import nearby
from strikebook.cli.connection import PartitionOption
from strikebook.errors import UserError


def listen(
    addresses: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ADDRESS:PORT]...",
            help="Multicast groups, local unicast addresses or feeds' names (such as deep). "
            "Default: the default groups.",
        ),
    ] = None,
    config_file: Annotated[
        Path | None,
        typer.Option(
            "--config", "-c", metavar="FILE", help="Listen to the feeds of a settings file."
        ),
    ] = None,
    partition: PartitionOption = None,
    pcap: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Read a pcap or pcapng file instead of the network."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")] = False,
    count: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Stop after printing N messages.")
    ] = None,
    heartbeats: Annotated[
        bool, typer.Option("--heartbeats", help="Print live heartbeats too.")
    ] = False,
    interface: Annotated[
        str | None,
        typer.Option(metavar="IP", help="Join groups on the interface that has this address."),
    ] = None,
    roots: Annotated[
        list[str] | None,
        typer.Option("--root", metavar="ROOT", help="Only this root. May be repeated."),
    ] = None,
    series: Annotated[
        list[str] | None,
        typer.Option("--series", metavar="OSI", help="Only this series. May be repeated."),
    ] = None,
    table: Annotated[
        bool, typer.Option("--table", help="Show a live table of the books instead of lines.")
    ] = False,
    write: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write every datagram to a new pcap file."),
    ] = None,
    requests: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS:PORT", help="Recover through this request server."),
    ] = None,
    source_id: Annotated[
        str | None, typer.Option(metavar="ID", help="The Source Id to give the request server.")
    ] = None,
    raw: Annotated[
        bool, typer.Option("--raw", help="Print datagrams as they come: copies, disorder and all.")
    ] = False,
) -> None:
    """Print the OPRA and Pillar feeds, live or from a capture file.

    \b
    strikebook listen --table --root XYZ
    strikebook listen --config strikebook.toml --json --count 100
    strikebook listen --pcap morning.pcap --series XYZ270115C00050000
    """
    import asyncio

    from strikebook import Subscriber, SubscriberError
    from strikebook.client.listener import Listener
    from strikebook.client.reports import printable
    from strikebook.feeds.subscribe.text import Selection
    from strikebook.partitions import finding

    is_addressed = any(not address.isalpha() for address in addresses or ())
    if is_addressed and (config_file or pcap):
        raise UserError("give only one of: addresses, --config, --pcap")
    if table and as_json:
        raise UserError("give only one of: --table, --json")
    try:
        selection = Selection(roots or (), series or ())
    except ValueError as error:
        raise UserError(printable(str(error))) from None
    config_file, settings = nearby.choose(config_file, is_addressed or pcap or requests)
    partitions = finding.candidates(settings, partition)
    partitions = finding.trading_any(partitions, [*(roots or ()), *(series or ())])
    if partitions and (pcap or write or requests):
        finding.only(partitions, "--pcap, --write and --requests are for one partition")
    names: list[str | None] = [each.own.name for each in partitions]
    try:
        subscribers = [
            Subscriber(
                *addresses or (),
                settings=config_file,
                partition=name,
                requests=requests,
                source_id=source_id,
                interface=interface,
                pcap=pcap,
                record=write,
                heartbeats=heartbeats or bool(pcap),
                raw=raw,
            )
            for name in names or [None]
        ]
        listener = Listener(subscribers, selection, count, pcap)
        with contextlib.suppress(KeyboardInterrupt):
            asyncio.run(listener.show_table() if table else listener.print_lines(as_json))
    except SubscriberError as error:
        raise UserError("\n".join(map(printable, str(error).split("\n")))) from None
    finally:
        sys.stdout.flush()
