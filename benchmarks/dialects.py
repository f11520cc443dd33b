"""What the pillar dialect costs: the same orders and cancels, in it and in the standard one."""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Final

from benchmarks import machine, servers
from benchmarks.end_to_end import CPU, WARM_UP, timed
from benchmarks.harness import SERIES, Benchmark, Figures, Plan, Ratio, Results, interleave
from strikebook.client.driver import Driver

_MESSAGES: Final = 20_000
_TURNS: Final = 5  # In a round. Short turns let both servers meet the same noise.
_STANDARD: Final = "standard"
_PILLAR: Final = "pillar"
_MPID: Final = "BNCH"
# The throttle still counts each message, but its limit is out of reach.
TABLES: Final = f"""
[gateway]
listen = "127.0.0.1:9978"
[admin]
listen = "127.0.0.1:9980"
[[sessions]]
comp_id = "MEMBER"
dialect = "pillar"
mpids = ["{_MPID}"]
throttle = 1000000
"""


def _measure(plan: Plan) -> Results:
    with contextlib.ExitStack() as stack:
        running = stack.enter_context(machine.started(_both))
        drivers = {
            name: stack.enter_context(Driver(server.account, SERIES, alone=True))
            for name, server in running.items()
        }
        flows = {name: plan.flow() for name in running}

        def run(name: str, count: int = _MESSAGES) -> Figures:
            steps = list(flows[name].steps(plan.size(count)))
            return timed(name, running[name].pid, drivers[name], steps)

        for name in running:
            run(name, WARM_UP)
        turns = replace(plan, rounds=plan.rounds * _TURNS)
        return interleave(turns, {name: functools.partial(run, name) for name in running})


@contextlib.contextmanager
def _both(folder: Path) -> Iterator[dict[str, servers.Running]]:
    start = functools.partial(servers.strikebook, durability="os", snapshots=False)
    standard, pillar = folder / _STANDARD, folder / _PILLAR
    standard.mkdir()
    pillar.mkdir()
    with start(standard) as first, start(pillar, tables=TABLES) as second:
        yield {_STANDARD: first, _PILLAR: second}


PILLAR: Final = Benchmark(
    "FIX in to reports and feeds out, in the pillar dialect and the standard one",
    _measure,
    (Ratio(CPU, _PILLAR, _STANDARD, at_most=1.3),),
)
