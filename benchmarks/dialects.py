"""What the pillar dialect costs: the same orders and cancels, in it and in the standard one."""

import contextlib
import functools
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Final

from benchmarks import machine, servers
from benchmarks.end_to_end import CPU, WARM_UP, timed
from benchmarks.harness import LISTING, SERIES, Benchmark, Figures, Plan, Ratio, Results, interleave
from strikebook.client.account import Account
from strikebook.client.driver import Driver
from strikebook.client.flow import Step
from strikebook.engine.instruments.osi import OSI_TAIL
from strikebook.engine.prices import BUY, format_price

_MESSAGES: Final = 100_000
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


class PillarDriver(Driver):
    """Each request has the tags that the dialect requires, and the same 60 as a standard one."""

    speaks_pillar = True

    def __init__(self, account: Account, series: Sequence[str]) -> None:
        super().__init__(account, series, alone=True)
        self._terms = [_series_terms(symbol) for symbol in series]

    def encode(self, steps: Iterable[Step]) -> list[bytes]:
        prefix, now = self._prefix, datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]
        frames = []
        for step in steps:
            if step.is_cancel:
                kind, terms = "F", f"11={prefix}c{step.order}|41={prefix}-{step.order}"
            else:
                kind, terms = "D", f"11={prefix}-{step.order}|{self._terms[step.book]}"
                terms += f"|38={step.quantity}|40=2|44={format_price(step.price)}"
                terms += "|59=0|77=O|204=0|386=1|336=2"
            side = 1 if step.side == BUY else 2
            terms = f"115={_MPID}|{terms}|55={LISTING.root}|54={side}|60={now}|"
            frames.append(self.frame(kind, terms.replace("|", "\x01"), now))
        return frames


def _series_terms(symbol: str) -> str:
    tail = symbol[-OSI_TAIL:]
    strike = format_price(int(tail[7:]) * 10)
    return f"167=OPT|200=20{tail[:4]}|205={tail[4:6]}|201={int(tail[6] == 'C')}|202={strike}"


def _measure(plan: Plan) -> Results:
    with contextlib.ExitStack() as stack:
        running = stack.enter_context(machine.started(_both))
        drivers = {
            _STANDARD: stack.enter_context(Driver(running[_STANDARD].account, SERIES, alone=True)),
            _PILLAR: stack.enter_context(PillarDriver(running[_PILLAR].account, SERIES)),
        }
        flows = {name: plan.flow() for name in running}

        def run(name: str, count: int = _MESSAGES) -> Figures:
            steps = list(flows[name].steps(plan.size(count)))
            return timed(name, running[name].pid, drivers[name], steps)

        for name in running:
            run(name, WARM_UP)
        return interleave(plan, {name: functools.partial(run, name) for name in running})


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
