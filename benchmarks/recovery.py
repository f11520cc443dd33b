"""What a long day costs: the time that a restart takes, and the memory of the process.

Each day runs in a process of its own. FIX messages enter the exchange just behind the socket, and
are matched, reported, journaled and snapshotted as usual; the feeds are off.
"""

import asyncio
import functools
import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Final

import config
from benchmarks.harness import Benchmark, Figures, InvalidRunError, Plan, Ratio
from gateway.codec.writers import frame
from strikebook import logs
from strikebook.venue.exchange import Exchange
from strikebook.venue.process import tune_collector

_RESTART: Final = "restart, ms"
_MEMORY: Final = "peak memory, MiB"
_BATCH: Final = 200
_SERIES: Final = b"XYZ270115C00050000"
_SETTINGS: Final = f"""
venue = {{ durability = "os" }}
clock = {{ mode = "manual", start = 2027-01-04T09:00:00-05:00 }}
gateway = {{ listen = "127.0.0.1:0" }}
admin = {{ listen = "127.0.0.1:0" }}
feeds = {{ opra = {{ enabled = false }}, imbalance = {{ enabled = false }} }}
classes = [{{ root = "XYZ", underlying = "XYZ", series = ["{_SERIES.decode()}"] }}]
sessions = [{{ comp_id = "BUYER" }}]
"""


def _requests(resting: int, messages: int) -> Iterator[tuple[bytes, bytes]]:
    terms = b"55=%b|54=1|38=1|40=2|44=1.10|" % _SERIES
    for index in range(resting):
        yield b"D", b"11=R%d|%b" % (index, terms)
    for index in range(messages // 2):
        yield b"D", b"11=A%d|%b" % (index, terms)
        yield b"F", b"11=C%d|41=A%d|55=%b|54=1|" % (index, index, _SERIES)


async def _enter(exchange: Exchange, requests: Iterable[tuple[bytes, bytes]]) -> None:
    gateway = exchange.pump.core.gateway
    for number, (kind, body) in enumerate(requests, 1):
        text = b"35=%b|34=%d|49=BUYER|52=20270104-14:00:00|56=STRK|%b" % (kind, number, body)
        gateway.replay(gateway.sessions["BUYER"], frame(b"FIX.4.2", text.replace(b"|", b"\x01")))
        if number % _BATCH == 0:
            await exchange.pump.sent()
            exchange.pump.stamp()


async def _day(path: Path, resting: int, messages: int) -> Figures:
    async with Exchange(config.load(path)) as exchange:
        await _enter(exchange, _requests(resting, messages))
        peak_kib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    began = time.perf_counter()
    async with Exchange(config.load(path)) as exchange:
        seconds = time.perf_counter() - began
        market = exchange.pump.core.sequencer.market
        found = len(market.ports["BUYER"].open_orders()), market.last_order_id
    if found != (resting, resting + messages // 2):
        raise InvalidRunError(f"{found[0]} orders of {found[1]} rest after {messages} messages")
    return {_RESTART: seconds * 1000, _MEMORY: peak_kib / 1024}


def _run_day(resting: int, messages: int) -> Figures:
    logs.configure("WARNING", "auto")
    tune_collector()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "strikebook.toml"
        path.write_text(_SETTINGS)
        return asyncio.run(_day(path, resting, messages))


def _in_new_process(resting: int, messages: int) -> Figures:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_run_day, resting, messages).result()


def _days(plan: Plan) -> dict[str, Callable[[], Figures]]:
    return {
        name: functools.partial(_in_new_process, plan.size(50_000), plan.size(messages))
        for name, messages in (("short day", 500_000), ("long day", 5_000_000))
    }


RECOVERY: Final = Benchmark(
    "the same book after a short day of adds and cancels, and after one ten times as long",
    _days,
    [
        Ratio(_RESTART, "long day", "short day", at_most=1.5),
        Ratio(_MEMORY, "long day", "short day", at_most=1.1),
    ],
)
