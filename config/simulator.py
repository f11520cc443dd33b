"""The `[simulator]` table, and the kinds of value that a class gives the simulator."""

from collections.abc import Collection, Mapping
from typing import Annotated

from msgspec import Meta, field

from strikebook.config.errors import BadKeyError, suggest
from strikebook.config.values import Quantity, Table
from strikebook.engine.prices import CENT, DOLLAR

Volatility = Annotated[
    float,
    Meta(ge=0.001, le=10, description="a fraction a year from 0.001 to 10, such as 0.45 for 45%"),
]


class StockPrice(Quantity):
    """An underlying's price, which may be above any option's."""

    SCALE = DOLLAR
    LEAST_UNITS = CENT
    MOST_UNITS = 99_999 * DOLLAR
    EXPECTED = "a price in dollars from 0.01 to 99999, with at most four decimal places"


class SimulatorSettings(Table):
    enabled: bool = False
    seed: int = 1
    # What the demo shows. Each names classes by their roots, but the last names series.
    halts: list[str] = field(default_factory=list)
    cubes: list[str] = field(default_factory=list)
    spreads: list[str] = field(default_factory=list)
    empty_books: list[str] = field(default_factory=list)
    collar_walks: list[str] = field(default_factory=list)


def check_simulator(simulator: SimulatorSettings, series: Mapping[str, Collection[str]]) -> None:
    """Raise BadKeyError for a name that is not among the simulated classes and their `series`."""
    for key in ("halts", "cubes", "spreads", "empty_books"):
        for root in getattr(simulator, key):
            if root not in series:
                problem = f'"{root}" is not a simulated class; {suggest(root, list(series))}'
                raise BadKeyError(("simulator", key), problem)
    for symbol in simulator.collar_walks:
        if not any(symbol in listed for listed in series.values()):
            problem = f'"{symbol}" is not the unpadded symbol of a series in a simulated class'
            raise BadKeyError(("simulator", "collar_walks"), problem)
