"""What every benchmark shares: the stream, interleaved runs, and ratios against targets."""

import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Final, NamedTuple

from rich.console import Console
from rich.table import Table

from engine.instruments.grid import GRIDS
from strikebook.client.flow import MIDDLE, Flow, ladder
from strikebook.simulator.listings import Listing

LISTING: Final = Listing("XYZ", 50, 0.0, "penny", range(50, 150), (2027_01_15,), puts=False)
SERIES: Final = LISTING.symbols()
AWAY_EDGE: Final = (
    1000  # Away quotes are ten cents out: the checks have a reference, nothing routes.
)

Figures = dict[str, float]
console = Console(highlight=False, markup=False, width=110)


class UnavailableError(Exception):
    """This machine cannot run a benchmark. The message says what is missing."""


class InvalidRunError(Exception):
    """An engine did not do the stream's work, so its figures would mean nothing."""


@dataclass(frozen=True)
class Plan:
    seed: int
    rounds: int
    quick: bool

    def size(self, full: int) -> int:
        return full // 20 if self.quick else full

    def flow(self) -> Flow:
        return Flow(self.seed, [ladder(GRIDS[LISTING.increments], MIDDLE)] * len(SERIES))


class Ratio(NamedTuple):
    """One figure of `ours` over the same figure of `theirs`, and its target if it has one."""

    figure: str
    ours: str
    theirs: str
    at_most: float | None = None
    at_least: float | None = None


class Benchmark(NamedTuple):
    """`engines` returns a function for each engine, which does one run from a fresh start."""

    title: str
    engines: Callable[[Plan], Mapping[str, Callable[[], Figures]]]
    ratios: Sequence[Ratio]


def check_volume(engine: str, traded: float, expected: int) -> None:
    if traded != expected:
        raise InvalidRunError(f"{engine} traded {traded:g} contracts of the stream's {expected}")


def measure(benchmark: Benchmark, plan: Plan) -> dict[str, Figures]:
    """Run the engines in turn, round after round, and return each one's medians."""
    engines = benchmark.engines(plan)
    runs: dict[str, list[Figures]] = {name: [] for name in engines}
    for _ in range(plan.rounds):
        for name, run in engines.items():
            runs[name].append(run())
    return {
        name: {figure: statistics.median(run[figure] for run in each) for figure in each[0]}
        for name, each in runs.items()
    }


def report(benchmark: Benchmark, medians: dict[str, Figures]) -> bool:
    """Print the figures and the ratios. Return whether every target was met."""
    figures = Table("Engine", box=None, pad_edge=False)
    for name in next(iter(medians.values())):
        figures.add_column(name, justify="right")
    for engine, values in medians.items():
        figures.add_row(engine, *(f"{v:,.{0 if v >= 1000 else 1}f}" for v in values.values()))
    ratios = Table("Figure", "Engines", "Ratio", "Target", "", box=None, pad_edge=False)
    verdicts = []
    for ratio in benchmark.ratios:
        value = medians[ratio.ours][ratio.figure] / medians[ratio.theirs][ratio.figure]
        target, verdict = _judge(ratio, value)
        ratios.add_row(
            ratio.figure, f"{ratio.ours} / {ratio.theirs}", f"{value:.3f}", target, verdict
        )
        verdicts.append(verdict)
    console.print(figures, "", ratios)
    return "MISSED" not in verdicts


def _judge(ratio: Ratio, value: float) -> tuple[str, str]:
    if ratio.at_most is not None:
        return f"<= {ratio.at_most:g}", "met" if value <= ratio.at_most else "MISSED"
    if ratio.at_least is not None:
        return f">= {ratio.at_least:g}", "met" if value >= ratio.at_least else "MISSED"
    return "", ""
