"""A series' trading today. The feeds keep the figures, and the venue lends them."""

from collections.abc import Callable
from typing import NamedTuple

from strikebook.engine.model.series import Series


class DayFigures(NamedTuple):
    """Each is 0 if there is none."""

    open: int
    high: int
    low: int
    last: int
    last_size: int
    volume: int
    previous_close: int


Figures = Callable[[Series], DayFigures]
