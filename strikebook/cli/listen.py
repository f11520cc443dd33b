"""`strikebook listen`: print the feeds, live or from a capture file."""

import contextlib
import itertools
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

import config
from config.schema import FeedsSettings
from strikebook.errors import UserError

Entries = Iterator[dict[str, Any]]


def listen(
    addresses: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[ADDRESS:PORT]...",
            help="Multicast groups or local unicast addresses. Default: the default groups.",
        ),
    ] = None,
    config_file: Annotated[
        Path | None,
        typer.Option("--config", metavar="FILE", help="Listen to the feeds of a settings file."),
    ] = None,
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
) -> None:
    """Print the OPRA and Pillar feeds, live or from a capture file."""
    from feeds.subscribe.entries import is_heartbeat
    from feeds.subscribe.text import format_entry

    if sum(map(bool, (addresses, config_file, pcap))) > 1:
        raise UserError("give only one of: addresses, --config, --pcap")
    if pcap:
        entries = _captured(pcap)
    else:
        live = _live(_sources(addresses, config_file), interface)
        entries = (entry for entry in live if heartbeats or not is_heartbeat(entry))
    with contextlib.suppress(KeyboardInterrupt):
        for entry in itertools.islice(entries, count):
            print(json.dumps(entry) if as_json else format_entry(entry))
    sys.stdout.flush()


def _sources(addresses: list[str] | None, config_file: Path | None) -> dict[config.Address, str]:
    """Return each address to listen on, with the interface for it."""
    feeds = config.load(config_file).feeds if config_file else FeedsSettings()
    if addresses:
        try:
            return dict.fromkeys(map(config.Address.parse, addresses), feeds.opra.interface)
        except ValueError as error:
            raise UserError(str(error)) from None
    enabled = feeds.switched_on()
    if not enabled:
        raise UserError(f"{config_file}: every feed is switched off")
    return {feed.destination: feed.interface for feed in enabled}


def _live(sources: dict[config.Address, str], interface: str | None) -> Entries:
    from feeds.subscribe.entries import EntryReader
    from feeds.transport.receiver import UdpReceiver
    from feeds.wire.layout import WireError

    reader = EntryReader()
    with UdpReceiver() as receiver:
        bound = []
        for address, its_interface in sources.items():
            try:
                host, port = receiver.listen(address.host, address.port, interface or its_interface)
            except OSError as error:
                where = f"{address} (interface {interface or its_interface})"
                raise UserError(f"cannot listen on {where}: {error.strerror or error}") from None
            bound.append(f"{host}:{port}")
        typer.echo(f"listening on {', '.join(bound)}", err=True)
        while True:
            sys.stdout.flush()  # A pipe's reader should not wait for a full buffer.
            for datagram in receiver.receive():
                try:
                    yield from reader.read(datagram)
                except WireError as error:
                    typer.echo(f"skipped a datagram: {error}", err=True)


def _captured(path: Path) -> Entries:
    from feeds.subscribe.entries import EntryReader
    from feeds.transport.capture import CaptureError, read_capture
    from feeds.wire.layout import WireError

    reader = EntryReader()
    total = skipped = 0
    try:
        for frame, datagram in read_capture(path):
            total += 1
            try:
                yield from reader.read(datagram)
            except WireError as error:
                skipped += 1
                typer.echo(f"{path}: frame {frame}: {error}", err=True)
    except CaptureError as error:
        raise UserError(f"{path}: {error}") from None
    except OSError as error:
        raise UserError(f"{path}: {error.strerror or error}") from None
    if not total:
        raise UserError(f"{path}: the capture holds no UDP datagram")
    if skipped:
        raise UserError(f"{path}: {skipped} of {total} datagrams could not be read")
