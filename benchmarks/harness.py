"""What every benchmark shares: the stream, interleaved runs, and ratios against targets."""

import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Final, NamedTuple

from rich.console import Console

from strikebook.client.flow import MIDDLE, Flow, ladder
from strikebook.demo.listings import Listing
from strikebook.engine.instruments.grid import GRIDS

LISTING: Final = Listing("XYZ", 50, 0.0, "penny", range(50, 150), (2027_01_15,), puts=False)
SERIES: Final = LISTING.symbols()
AWAY_EDGE: Final = (
    1000  # Away quotes are ten cents out: the checks have a reference, nothing routes.
)

Figures = dict[str, float]
Results = dict[str, Figures]
Engines = Mapping[str, Callable[[], Figures]]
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
    plot: Path | None = None
    whole_days: bool = False

    def size(self, full: int) -> int:
        return full // 20 if self.quick else full

    def flow(self, books: int = len(SERIES)) -> Flow:
        return Flow(self.seed, [ladder(GRIDS[LISTING.increments], MIDDLE)] * books)


class Ratio(NamedTuple):
    """One figure of `ours` over that of `theirs`, and its target if it has one.

    `their_figure` names the divisor if it is another figure. With no `theirs` there is no divisor.
    """

    figure: str
    ours: str
    theirs: str = ""
    at_most: float | None = None
    at_least: float | None = None
    their_figure: str = ""


class Benchmark(NamedTuple):
    """`measure` returns the figures of each engine or case."""

    title: str
    measure: Callable[[Plan], Results]
    ratios: Sequence[Ratio]


def check_volume(engine: str, traded: float, expected: int) -> None:
    if traded != expected:
        raise InvalidRunError(f"{engine} traded {traded:g} contracts of the stream's {expected}")


def interleave(plan: Plan, engines: Engines) -> Results:
    """Run the engines in turn, round after round, and return each one's medians."""
    runs: dict[str, list[Figures]] = {name: [] for name in engines}
    for _ in range(plan.rounds):
        for name, run in engines.items():
            runs[name].append(run())
    return {
        name: {figure: statistics.median(run[figure] for run in each) for figure in each[0]}
        for name, each in runs.items()
    }


def in_turns(engines: Callable[[Plan], Engines]) -> Callable[[Plan], Results]:
    """Make a `measure` for engines that keep nothing between rounds."""
    return lambda plan: interleave(plan, engines(plan))
