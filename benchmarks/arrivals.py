"""Messages that arrive on a schedule, whether or not the exchange has answered the earlier ones.

Latency runs from the time at which a message was due, so a stall counts against every message
that it delays: there is no coordinated omission.
"""

import bisect
import functools
import itertools
import select
import socket
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Final

from benchmarks import machine, plot, servers
from benchmarks.end_to_end import RATE, check, timed
from benchmarks.harness import (
    SERIES,
    Benchmark,
    Figures,
    InvalidRunError,
    Plan,
    Ratio,
    Results,
    interleave,
)
from strikebook.client.driver import Driver, Outcome, tally
from strikebook.client.flow import Step

_LOADS: Final = {f"{percent}% of capacity": percent / 100 for percent in (25, 50, 80)}
_PERCENTILES: Final = (50, 99, 99.9)
_MESSAGES: Final = 40_000
_OVERLOAD_MESSAGES: Final = 600_000
_TWICE: Final = "twice capacity"
_PATIENCE_NS: Final = 20 * 10**9
_SAMPLE_NS: Final = 20 * 10**6
_SEND_BUFFER: Final = 1 << 18


@dataclass
class _Run:
    latencies_us: list[float] = field(default_factory=list)
    lateness_us: list[float] = field(default_factory=list)  # Of the client, in sending.
    most_unanswered: int = 0
    most_held_back: int = 0  # Due, but not taken by the socket.
    peak_bytes: int = 0


def _on_schedule(pid: int, driver: Driver, steps: Sequence[Step], rate: float) -> _Run:
    frames = driver.encode(steps)
    data, ends = memoryview(b"".join(frames)), [0, *itertools.accumulate(map(len, frames))]
    reports = list(itertools.accumulate(step.reports for step in steps))
    endpoint, gap_ns, run = driver.endpoint, 1e9 / rate, _Run()
    chunks: list[bytes] = []
    sent_at: list[int] = []
    done_at: list[int] = []
    written = heard = now = heard_at = sample_at = 0
    began = time.perf_counter_ns()
    while len(done_at) < len(steps):
        now = time.perf_counter_ns() - began
        due = min(int(now / gap_ns) + 1, len(steps))
        writers = [endpoint] if written < ends[due] else []
        readable, writable, _ = select.select([endpoint], writers, [], 0)
        if writable:
            written += endpoint.send(data[written : ends[due]])
            sent_at += [now] * (bisect.bisect(ends, written) - 1 - len(sent_at))
        if readable:
            chunks.append(driver.receive())
            heard_at = time.perf_counter_ns() - began
            heard += chunks[-1].count(b"\x0135=8\x01")
            done_at += [heard_at] * (bisect.bisect(reports, heard) - len(done_at))
        if now >= sample_at:
            sample_at = now + _SAMPLE_NS
            run.peak_bytes = max(run.peak_bytes, machine.resident_bytes(pid))
            run.most_unanswered = max(run.most_unanswered, len(sent_at) - len(done_at))
            run.most_held_back = max(run.most_held_back, due - len(sent_at))
            if now - heard_at > _PATIENCE_NS:
                raise InvalidRunError(f"{len(steps) - len(done_at)} messages were never answered")
    tally(b"".join(chunks) + driver.catch_up(), outcome := Outcome())
    check("Strikebook", outcome, steps)
    run.latencies_us = sorted((at - n * gap_ns) / 1000 for n, at in enumerate(done_at))
    run.lateness_us = sorted((at - n * gap_ns) / 1000 for n, at in enumerate(sent_at))
    return run


def _measure(plan: Plan) -> Results:
    flow = plan.flow()
    pooled: dict[str, list[float]] = {name: [] for name in _LOADS}

    def stretch(messages: int) -> list[Step]:
        return list(flow.steps(plan.size(messages)))

    def offer(load: float, messages: int) -> _Run:
        with machine.no_collections():
            return _on_schedule(server.pid, driver, stretch(messages), load * capacity)

    def latency(name: str) -> Figures:
        run = offer(_LOADS[name], _MESSAGES)
        pooled[name] += run.latencies_us
        return {
            RATE: _LOADS[name] * capacity,
            **{f"p{rank} us": plot.percentile(run.latencies_us, rank) for rank in _PERCENTILES},
            "longest us": run.latencies_us[-1],
            "client late, p99 us": plot.percentile(run.lateness_us, 99),
        }

    start = functools.partial(servers.strikebook, durability="os", snapshots=False)
    with machine.started(start) as server, Driver(server.account, SERIES, alone=True) as driver:
        driver.endpoint.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER)
        results = interleave(
            plan, {"capacity": lambda: timed("Strikebook", server.pid, driver, stretch(_MESSAGES))}
        )
        capacity = results["capacity"][RATE]
        results |= interleave(plan, {name: functools.partial(latency, name) for name in _LOADS})
        before = machine.resident_bytes(server.pid)
        run = offer(2, _OVERLOAD_MESSAGES)
    if plan.plot:
        plan.plot.write_text(plot.latencies(pooled, capacity), encoding="utf-8")
    results[_TWICE] = {
        "answered": len(run.latencies_us),
        "most held back": run.most_held_back,
        "most unanswered": run.most_unanswered,
        "MiB before": before / 2**20,
        "peak MiB": run.peak_bytes / 2**20,
    }
    return results


ARRIVALS: Final = Benchmark(
    "a fixed arrival rate, below capacity and at twice it",
    _measure,
    [
        Ratio("peak MiB", _TWICE, _TWICE, at_most=1.1, their_figure="MiB before"),
        Ratio("most held back", _TWICE, _TWICE, at_least=1, their_figure="most unanswered"),
    ],
)
