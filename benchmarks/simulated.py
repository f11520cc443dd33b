"""The simulator on a large chain: its share of a core, and its memory from day to day."""

import asyncio
import multiprocessing
import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from pathlib import Path
from typing import Final

from benchmarks import machine
from benchmarks.harness import Benchmark, InvalidRunError, Plan, Ratio, Results, UnavailableError
from strikebook import calendar, config, logs
from strikebook.engine.model.series import Phase
from strikebook.engine.prices import SECOND
from strikebook.server.exchange import Exchange
from strikebook.testing.wire import feed_socket
from strikebook.venue import memory

_FIRST_DAY: Final = date(2027, 1, 4)
_DAYS: Final = 5
_WHOLE_DAY: Final = 23_340  # Seconds from the open to the last minute.
_STRIKES: Final = 250
_PACE: Final = "CPU ms a venue second"
_OPENING: Final = "CPU s to quote and open"
_MEMORY: Final = "resident MB"
_SETTINGS: Final = f"""
venue.durability = "os"
clock = {{ mode = "manual", start = {_FIRST_DAY}T05:00:00-05:00 }}
simulator = {{ enabled = true, seed = %d }}
gateway.listen = "127.0.0.1:0"
admin.listen = "127.0.0.1:0"

[[classes]]
root = "XYZ"
underlying_price = 412.50
series_file = "chain.csv"
"""


def _chain(series: int) -> str:
    """Weekly expiries that outlast the run, with a smile."""
    rows = ["symbol,implied_volatility"]
    for week in range(series // (2 * _STRIKES)):
        expiry = _FIRST_DAY + timedelta(days=11, weeks=week)
        for strike in range(290, 290 + _STRIKES):
            volatility = 0.2 + (strike / 430 - 1) ** 2
            rows += [f"XYZ{expiry:%y%m%d}{kind}{strike:05d}000,{volatility:.4f}" for kind in "CP"]
    return "\n".join(rows) + "\n"


async def _move(exchange: Exchange, to_ns: int) -> float:
    began = time.process_time()
    exchange.pump.move_clock(to_ns)
    await exchange.pump.sent()
    return time.process_time() - began


async def _live(settings: config.Settings, seconds: int) -> Results:
    """Each day plays every turn of its first `seconds` and of its last minute."""
    results = {}
    async with Exchange(settings) as exchange:
        market = exchange.pump.venue.sequencer.market
        for number in range(_DAYS):
            day = calendar.trading_day(_FIRST_DAY + timedelta(days=number))
            assert day is not None
            opening = await _move(exchange, day.open_ns + SECOND)
            if any(each.phase is not Phase.CONTINUOUS for each in market.series.values()):
                raise InvalidRunError(f"a series did not open on {day.date}")
            trades, spent = market.last_trade_id, 0.0
            for _ in range(seconds):
                spent += await _move(exchange, market.now + SECOND)
            if market.last_trade_id - trades < seconds // 4:
                raise InvalidRunError(f"the simulated customers hardly traded on {day.date}")
            await _move(exchange, day.close_ns - SECOND)
            resident = machine.resident_bytes(os.getpid()) / 1e6
            await _move(exchange, day.close_ns + SECOND)
            memory.collect_all()  # As `serve` does each night.
            figures = {_PACE: spent * 1000 / seconds, _OPENING: opening, _MEMORY: resident}
            results[f"day {number + 1}"] = figures
    return results


def _run(path: Path, seconds: int) -> Results:
    logs.configure("WARNING", "auto")
    memory.tune_collector()
    settings = config.load(path)
    with feed_socket() as sink:
        for feed in settings.feeds.switched_on():
            feed.destination = config.Address(*sink.getsockname())
        return asyncio.run(_live(settings, seconds))


def _measure(plan: Plan) -> Results:
    if sys.platform != "linux":
        raise UnavailableError("it reads the memory from Linux's /proc")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "strikebook.toml"
        path.write_text(_SETTINGS % plan.seed)
        path.with_name("chain.csv").write_text(_chain(plan.size(10_000)))
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            seconds = _WHOLE_DAY if plan.whole_days else plan.size(600)
            return pool.submit(_run, path, seconds).result()


SIMULATOR: Final = Benchmark(
    "the simulator trades a chain of 10,000 series for five days",
    _measure,
    [
        Ratio(_PACE, "day 1", at_most=500),
        Ratio(_PACE, "day 5", at_most=500),
        Ratio(_MEMORY, "day 5", "day 2", at_most=1.1),
    ],
)
