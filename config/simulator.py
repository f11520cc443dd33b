"""The `[simulator]` table, and the kinds of value that a class gives the simulator."""

from typing import Annotated

from msgspec import Meta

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
