"""FIX in to reports out, over loopback: ours against QuickFIX's `ordermatch`."""

import contextlib
import functools
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Final

from benchmarks import machine, quickfix, servers
from benchmarks.harness import (
    SERIES,
    Benchmark,
    Figures,
    InvalidRunError,
    Plan,
    Ratio,
    check_volume,
    in_turns,
)
from strikebook.client.driver import Driver, Outcome
from strikebook.client.flow import Step

Server = Callable[[Path], contextlib.AbstractContextManager[servers.Running]]
Summary = Callable[[Outcome, int], Figures]

_OURS: Final = "Strikebook os"
_SYNCED: Final = "Strikebook fsync"
_REFERENCE: Final = "QuickFIX"
_BARE: Final = "QuickFIX bare"
_SERVERS: Final[dict[str, Server]] = {
    _OURS: functools.partial(servers.strikebook, durability="os"),
    _REFERENCE: functools.partial(quickfix.ordermatch, bare=False),
    _SYNCED: functools.partial(servers.strikebook, durability="fsync"),
    _BARE: functools.partial(quickfix.ordermatch, bare=True),
}
WARM_UP: Final = 4_000
IN_FLIGHT: Final = 256
CPU: Final = "CPU us a message"
RATE: Final = "messages a second"


def _engines(
    plan: Plan, *, count: int, in_flight: int, summary: Summary
) -> dict[str, Callable[[], Figures]]:
    quickfix.require()
    machine.require_isolation()
    flow = plan.flow()
    warm_up, steps = list(flow.steps(plan.size(WARM_UP))), list(flow.steps(plan.size(count)))
    return {
        name: functools.partial(_run, name, server, warm_up, steps, in_flight, summary)
        for name, server in _SERVERS.items()
    }


def _run(
    name: str,
    start: Server,
    warm_up: list[Step],
    steps: list[Step],
    in_flight: int,
    summary: Summary,
) -> Figures:
    with machine.started(start) as server, Driver(server.account, SERIES, alone=True) as driver:
        driver.run(warm_up, in_flight)
        return timed(name, server.pid, driver, steps, in_flight=in_flight, summary=summary)


def check(name: str, outcome: Outcome, steps: Sequence[Step]) -> None:
    if outcome.refusals:
        raise InvalidRunError(f"{name} refused messages: {dict(outcome.refusals)}")
    check_volume(name, outcome.filled / 2, sum(step.volume for step in steps))


def cost(outcome: Outcome, cpu_ns: int) -> Figures:
    return {CPU: cpu_ns / 1000 / outcome.messages, RATE: outcome.rate}


def timed(
    name: str,
    pid: int,
    driver: Driver,
    steps: Sequence[Step],
    *,
    in_flight: int = IN_FLIGHT,
    summary: Summary = cost,
) -> Figures:
    """Send a stream to a running server, check its reports, and summarize what it took."""
    with machine.no_collections():
        before = machine.cpu_ns(pid)
        outcome = driver.run(steps, in_flight)
        cpu_ns = machine.cpu_ns(pid) - before
    check(name, outcome, steps)
    return summary(outcome, cpu_ns) | {"contracts traded": outcome.filled / 2}


def _latency(outcome: Outcome, _cpu_ns: int) -> Figures:
    return {"p50 us": outcome.latency_us(50), "p99 us": outcome.latency_us(99)}


THROUGHPUT: Final = Benchmark(
    "FIX in to reports and feeds out, 256 messages in flight",
    in_turns(functools.partial(_engines, count=60_000, in_flight=IN_FLIGHT, summary=cost)),
    (
        Ratio(CPU, _OURS, _REFERENCE, at_most=0.1),
        Ratio(CPU, _OURS, _BARE),
        Ratio(CPU, _SYNCED, _REFERENCE),
        Ratio(RATE, _SYNCED, _OURS, at_least=0.6),
    ),
)
ROUND_TRIP: Final = Benchmark(
    "Round trip, one message in flight",
    in_turns(functools.partial(_engines, count=10_000, in_flight=1, summary=_latency)),
    (
        Ratio("p50 us", _OURS, _REFERENCE, at_most=1),
        Ratio("p99 us", _OURS, _REFERENCE, at_most=1),
        Ratio("p50 us", _OURS, _BARE),
        Ratio("p50 us", _SYNCED, _REFERENCE),
    ),
)
