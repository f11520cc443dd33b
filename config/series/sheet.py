"""A chain file of any format, as rows of text."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import Final

from strikebook.config.csv_rows import Record
from strikebook.engine.parameters import Increments

SAMPLE_ROWS: Final = 300


@dataclass
class Sheet:
    path: Path
    format: str  # In words.
    header: list[str]  # Empty if there is none. That of JSON grows as new fields appear.
    rows: Iterator[Record]
    delimiter: str = ""
    titles: list[list[str]] = field(default_factory=list)  # The rows above the header.
    place: str = "line"  # What a row's number counts.
    notes: list[str] = field(default_factory=list)
    # These three are complete only once the rows have been read.
    passed_over: Counter[str] = field(default_factory=Counter)
    increments: dict[str, Increments] = field(default_factory=dict)  # By underlying.
    members: list[tuple[int, str]] = field(default_factory=list)  # Each after so many numbers.

    def sample(self) -> list[list[str]]:
        """Return the next rows' cells, and leave them to be read."""
        early = list(islice(self.rows, SAMPLE_ROWS))
        self.rows = chain(early, self.rows)
        return [cells for _, cells in early]

    def at(self, number: int) -> str:
        return f"{self.path}{' ' if self.members else ', '}{self.within(number)}"

    def within(self, number: int) -> str:
        if not self.members:
            return f"{self.place} {number}"
        before, name = self.members[bisect_left(self.members, (number, "")) - 1]
        return f"({name}), {self.place} {number - before}"
