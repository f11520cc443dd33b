"""What a file says outside its table: in the lines above it, as Cboe's do, and in its name."""

import re
from datetime import date
from pathlib import Path
from typing import Final

from strikebook.config.series import dates

_OLD_CBOE: Final = re.compile(r"([$^]?[A-Z][A-Z.]{0,6}) \(.+\)")  # XYZ (EXAMPLE CORP),50.05,+0.12
_DATE: Final = re.compile(r"[A-Za-z]{3,9}\.? \d\d?,? 20\d\d|20\d\d-\d\d-\d\d|\d\d?/\d\d?/20\d\d")
_NOT_TICKERS: Final = ("chain", "calls", "puts", "data", "quote", "quotes", "list", "my", "the")


def stock(titles: list[list[str]]) -> str:
    return next((found[1] for row in titles if (found := _OLD_CBOE.fullmatch(row[0]))), "")


def price(titles: list[list[str]]) -> str:
    for row in titles:
        if _OLD_CBOE.fullmatch(row[0]) and row[1:] and row[1][:1].isdigit():
            return row[1]
        for cell in row:
            if found := re.fullmatch(r"(?i)last(?: price)?: *(\S+)", cell):
                return found[1]
    return ""


def day(titles: list[list[str]]) -> date | None:
    for row in titles:
        line = ", ".join(row)
        if (found := _DATE.search(line)) and "expir" not in line.casefold():
            days = set(dates.readings(found[0]).values())
            if len(days) == 1:
                return days.pop()
    return None


def day_in_name(path: Path) -> date | None:
    found = re.search(r"(?<!\d)20\d\d([-_]?)\d\d\1\d\d(?!\d)", path.name)
    return dates.readings(found[0].replace("_", "-")).get("month-first") if found else None


def stock_in_name(path: Path) -> str:
    """Return the ticker that starts a file's name, or that names a folder of days as Lean's do."""
    name = path.absolute().parent.name if re.match(r"\d{8}\.", path.name) else path.name
    found = re.match(r"([A-Za-z]{1,5})(?![A-Za-z])", name)
    return found[1].upper() if found and found[1].lower() not in _NOT_TICKERS else ""
