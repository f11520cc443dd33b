"""What market data over FIX costs: ten subscribers to the stream's class, against none."""

import contextlib
import functools
import re
import selectors
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Final

from benchmarks import machine, servers
from benchmarks.end_to_end import CPU, timed
from benchmarks.harness import (
    LISTING,
    SERIES,
    Benchmark,
    Figures,
    InvalidRunError,
    Plan,
    Ratio,
    Results,
    check_volume,
    interleave,
)
from strikebook.client.driver import Driver

_MESSAGES: Final = 100_000
_MEMORY: Final = "resident MB"
_GROWTH: Final = "resident, over that before the round"
_ALONE: Final = "no subscriber"
_TEN: Final = "ten subscribers"
_NAMES: Final = [f"WATCH{number}" for number in range(10)]
# A server's own account is its first session.
_SESSIONS: Final = "".join(f'[[sessions]]\ncomp_id = "{name}"\n' for name in ["FIRST", *_NAMES])
_OTHER_PORTS: Final = '[gateway]\nlisten = "127.0.0.1:9978"\n[admin]\nlisten = "127.0.0.1:9980"\n'
# The whole depth and every trade, incrementally.
_REQUEST: Final = f"262=A|263=1|264=0|265=1|267=3|269=0|269=1|269=2|146=1|55={LISTING.root}|"
_TRADE: Final = re.compile(rb"\x01269=2\x01278=[^\x01]*\x01[^\x01]*\x01[^\x01]*\x01271=(\d+)")


def _measure(plan: Plan) -> Results:
    with contextlib.ExitStack() as stack:
        running = stack.enter_context(machine.started(_both))
        drivers = {
            name: stack.enter_context(Driver(server.account, SERIES, alone=True))
            for name, server in running.items()
        }
        flows = {name: plan.flow() for name in running}
        accounts = [replace(running[_TEN].account, comp_id=name) for name in _NAMES]
        stalled, *readers = (stack.enter_context(Driver(each, SERIES)) for each in accounts)
        for each in (stalled, *readers):
            each.endpoint.sendall(each.frame("V", _REQUEST.replace("|", "\x01")))
            books = 0
            while books < len(SERIES):  # The read times out if some never come.
                books += each.receive().count(b"\x0135=W\x01")

        def run(name: str) -> Figures:
            steps = list(flows[name].steps(plan.size(_MESSAGES)))
            stalled.endpoint.sendall(stalled.frame("0", ""))  # It talks, but never reads.
            before = machine.resident_bytes(running[name].pid)
            with _reading(readers if name == _TEN else []) as heard:
                figures = timed(name, running[name].pid, drivers[name], steps)
            for chunks in heard:
                traded = sum(map(int, _TRADE.findall(b"".join(chunks))))
                check_volume("a subscriber's market", traded, sum(step.volume for step in steps))
            after = machine.resident_bytes(running[name].pid)
            return figures | {_MEMORY: after / 1e6, _GROWTH: after / before}

        for name in running:
            run(name)  # The stalled one falls behind.
        results = interleave(plan, {name: functools.partial(run, name) for name in running})
        if b"\x0135=X\x01" not in stalled.catch_up():
            raise InvalidRunError("the stalled subscriber was sent nothing")
        return results


@contextlib.contextmanager
def _both(folder: Path) -> Iterator[dict[str, servers.Running]]:
    start = functools.partial(servers.strikebook, durability="os", snapshots=False)
    alone, ten = folder / "alone", folder / "ten"
    alone.mkdir()
    ten.mkdir()
    with start(alone) as first, start(ten, tables=_OTHER_PORTS + _SESSIONS) as second:
        yield {_ALONE: first, _TEN: second}


@contextlib.contextmanager
def _reading(readers: list[Driver]) -> Iterator[list[list[bytes]]]:
    """Keep all that each is sent during the block. Nothing is parsed until afterwards."""
    heard: list[list[bytes]] = [[] for _ in readers]
    done = threading.Event()

    def read() -> None:
        with selectors.DefaultSelector() as selector:
            for reader, chunks in zip(readers, heard, strict=True):
                selector.register(reader.endpoint, selectors.EVENT_READ, (reader, chunks))
            while (ready := selector.select(0.2)) or not done.is_set():
                for key, _ in ready:
                    key.data[1].append(key.data[0].receive())

    with ThreadPoolExecutor(1) as pool:
        reading = pool.submit(read)
        try:
            yield heard
        finally:
            done.set()
        reading.result()
    for reader, chunks in zip(readers, heard, strict=True):
        chunks.append(reader.catch_up())


SUBSCRIBED: Final = Benchmark(
    "FIX in to reports and market data out, with one subscriber of the ten stalled",
    _measure,
    (Ratio(CPU, _TEN, _ALONE, at_most=2), Ratio(_GROWTH, _TEN, _ALONE, at_most=1.02)),
)
