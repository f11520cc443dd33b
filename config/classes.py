"""The settings of one class of options."""

from pathlib import Path
from typing import Annotated, Literal

from msgspec import Meta, field

from config.values import Name, Table

Root = Annotated[
    str,
    Meta(pattern=r"\A[A-Z0-9]{1,6}\Z", description="1 to 6 capital letters or digits, in quotes"),
]


class ClassSettings(Table):
    root: Root
    underlying: Name = ""  # The loader makes it the root, if left out.
    rules: Literal["arca-pillar", "arca-legacy", "american"] = "arca-pillar"
    increments: Literal["non-penny", "penny", "all-penny"] = "penny"
    market_makers: list[Name] = field(default_factory=list)
    lead_market_maker: Name | None = None
    cube_interval_ms: tuple[int, int] = (500, 750)
    series: list[str] = field(default_factory=list)  # The loader adds those of `series_file`.
    series_file: Path | None = None
    series_file_dates: Literal["month-first", "day-first"] | None = None
