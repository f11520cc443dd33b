"""What a series file says of one class, and which classes it holds."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from strikebook.config.series.reader import read_series
from strikebook.config.series.table import OSI_SHAPE
from strikebook.config.text import read_text
from strikebook.engine.instruments.osi import parse_osi
from strikebook.engine.parameters import Increments

if TYPE_CHECKING:
    from strikebook.config.classes import ClassSettings


@dataclass(frozen=True, slots=True)
class ChainQuote:
    """Prices are in the core's units, and the volatility is a fraction."""

    bid: int | None = None
    offer: int | None = None
    volatility: float | None = None


@dataclass
class Chain:
    series: list[str] = field(default_factory=list)
    quotes: dict[str, ChainQuote] = field(default_factory=dict)
    underlying_price: int | None = None
    date: dt.date | None = None  # Of the data.
    notes: list[str] = field(default_factory=list)  # What was read as what, and passed over.


@dataclass
class ClassGuess:
    root: str
    underlying: str
    increments: Increments
    underlying_price: int | None
    date: dt.date  # A day on which its series were alive.
    series: int
    said: list[str]  # What was inferred, and from what.


def read_chain(option_class: "ClassSettings") -> Chain:
    """Return what a class's `series_file` says of it."""
    root, path = option_class.root, option_class.series_file
    if path is None:
        return Chain()
    rows = read_series(path, root, option_class.underlying or root, option_class.series_file_dates)
    return Chain([symbol for _, symbol in rows])


def survey_chain(path: Path) -> list[ClassGuess]:
    """Return the class that each root of a file seems to be, the largest first."""
    contracts = [parse_osi(text.upper()) for text in set(OSI_SHAPE.findall(read_text(path)))]
    guesses = []
    for root, count in Counter(each.root for each in contracts).most_common():
        first = min(each.expiration for each in contracts if each.root == root)
        day = dt.date.fromisoformat(str(first)) - dt.timedelta(days=7)
        said = [f"{day} is a week before the first expiry"]
        guesses.append(ClassGuess(root, root, "penny", None, day, count, said))
    return guesses
