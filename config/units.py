"""The units that a column's name, or a row under the header, may give."""

import re
from typing import Final

from strikebook.config.zones import zone_named
from strikebook.engine.prices import SECOND

PRICE_UNITS: Final = {
    1: "dollars dollar usd $ us$",
    100: "cents cent c ¢ uscents usc pennies",
    1000: "thousandths mills x1000",
    10_000: "ten-thousandths decicents deci-cents x10000 1/10000 1e-4",
    1_000_000: "millionths micros x1000000 1e-6",
    SECOND: "billionths nanos nanodollars 1e-9",
}
SIZE_UNITS: Final = {1: "shares contracts", 100: "lots roundlots hundreds 100s", 1000: "000s k"}
TIME_UNITS: Final = {
    SECOND: "s sec secs seconds",
    1_000_000: "ms millis milliseconds",
    1000: "us micros microseconds \N{GREEK SMALL LETTER MU}s",
    1: "ns nanos nanoseconds",
}
BRACKETS: Final = re.compile(r"[(\[](.*?)[)\]]")


def unit_in(table: dict[int, str], text: str) -> int | None:
    word = text.casefold().removeprefix("in ").replace(" ", "")
    return next((unit for unit, names in table.items() if word in names.split()), None)


def with_units(header: list[str], below: list[str]) -> list[str] | None:
    """Return the names with their units, as in `Bid (cents)`, if the row below is one of units."""
    units = [cell.strip("()[]- ") for cell in below]
    tables = (PRICE_UNITS, SIZE_UNITS, TIME_UNITS)
    known = [u for u in units if u == "%" or any(unit_in(each, u) for each in tables)]
    has_values = any(re.search(r"\d", each) for each in units if each not in known)
    # One letter may be a call, and two a ticker.
    is_plain = any(len(each) > 2 or not each.isalpha() for each in known)
    is_plain |= all(
        BRACKETS.fullmatch(cell) or zone_named(cell) for cell in below if cell.strip("-")
    )
    if has_values or not is_plain:
        return None
    units += [""] * len(header)
    return [f"{n} ({u})" if n and u else n for n, u in zip(header, units, strict=False)]
