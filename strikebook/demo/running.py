"""Runs the exchange, with its simulator, and a feed subscriber on one event loop."""

import asyncio
import signal
import time
from collections.abc import Coroutine
from pathlib import Path
from typing import Any, Final

from strikebook import config
from strikebook.config import Address
from strikebook.config.schema import FeedsSettings
from strikebook.demo.settings import Endpoints, banner, settings_text
from strikebook.demo.shows import Show
from strikebook.demo.ticker import Ticker
from strikebook.engine.prices import SECOND
from strikebook.errors import UserError
from strikebook.feeds.subscribe.entries import Entry, EntryReader
from strikebook.feeds.transport.receiver import UdpReceiver
from strikebook.feeds.wire.layout import WireError
from strikebook.server.exchange import Exchange
from strikebook.venue.memory import tune_collector

_ANY_PORT: Final = Address("127.0.0.1", 0)
_POLL_S: Final = 0.02
_DATAGRAMS_A_POLL: Final = 64


async def run_demo(
    folder: Path, endpoints: Endpoints, show: Show, seed: int, duration_s: float | None
) -> None:
    """Return after `duration_s`, at the close, or on Ctrl-C, SIGTERM or a lost terminal."""
    interrupted = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, interrupted.set)
    tune_collector()
    path = folder / "strikebook.toml"
    with UdpReceiver() as receiver, UdpReceiver() as unread:
        endpoints.opra = _subscribe(receiver, endpoints.opra)
        endpoints.imbalance = _subscribe(receiver, endpoints.imbalance)
        endpoints.complex = _subscribe(receiver, endpoints.complex)
        _place_unread_feeds(endpoints, unread)
        settings = config.loads(settings_text(endpoints, show, seed), path)
        async with Exchange(settings) as exchange:
            endpoints.fix = Address(*exchange.fix_address)
            endpoints.admin = Address(*exchange.admin_address)
            if exchange.requests_address is not None:
                endpoints.requests = Address(*exchange.requests_address)
            path.touch(0o600)
            path.write_text(settings_text(endpoints, show, seed))
            print(banner(endpoints, settings, show, path), flush=True)
            work = (
                exchange.wait(),
                _until_the_close(exchange),
                _tell_news(exchange),
                _show_feeds(receiver, show),
                interrupted.wait(),
            )
            await _until_one_ends(work, duration_s)
    print("-- Stopped.", flush=True)


def _place_unread_feeds(endpoints: Endpoints, unread: UdpReceiver) -> None:
    """Put the feeds that the ticker does not show on their groups, or else on ports of ours."""
    uses_groups = endpoints.opra.is_multicast and endpoints.imbalance.is_multicast
    endpoints.answers = _subscribe(unread, _ANY_PORT)
    for name, feed in FeedsSettings().by_name().items():
        if name not in endpoints.feeds():
            to = feed.destination if uses_groups else _subscribe(unread, _ANY_PORT)
            endpoints.more_feeds[name] = to


def _subscribe(receiver: UdpReceiver, address: Address) -> Address:
    try:
        return Address(*receiver.listen(address.host, address.port))
    except OSError as error:
        raise UserError(
            f"cannot receive a feed on {address}: {error.strerror or error}. "
            "Without multicast, use --opra 127.0.0.1:0 --imbalance 127.0.0.1:0"
        ) from None


async def _until_the_close(exchange: Exchange) -> None:
    close_ns = exchange.pump.venue.sequencer.market.days[0].close_ns
    while exchange.trading.now() < close_ns - 10 * SECOND:  # noqa: ASYNC110 (the venue's clock)
        await asyncio.sleep(0.5)
    print("-- The trading day is over.", flush=True)


async def _tell_news(exchange: Exchange) -> None:
    while True:
        print(f"-- {await exchange.trading.simulator.news.get()}", flush=True)


async def _show_feeds(receiver: UdpReceiver, show: Show) -> None:
    reader = EntryReader()
    ticker = Ticker(show.featured, "".join(show.events.get("collar_walks", ())), time.monotonic())
    while True:
        entries: list[Entry] = []
        datagrams = receiver.receive(0)
        for datagram in datagrams:
            try:
                entries += reader.read(datagram)
            except WireError:
                continue  # Anyone may send to a group.
        entries.sort(key=lambda entry: entry["time"])
        for line in ticker.lines(entries, time.monotonic()):
            print(line, flush=True)
        await asyncio.sleep(_POLL_S if len(datagrams) < _DATAGRAMS_A_POLL else 0)


async def _until_one_ends(
    work: tuple[Coroutine[Any, Any, object], ...], duration_s: float | None
) -> None:
    tasks = [asyncio.create_task(each) for each in work]
    done, _ = await asyncio.wait(tasks, timeout=duration_s, return_when=asyncio.FIRST_COMPLETED)
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
    for task in tasks:
        if task in done:
            task.result()
