"""Expiry dates in their usual spellings."""

import re
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Final, Literal
from zoneinfo import ZoneInfo

from strikebook.config.series import strikes

DateOrder = Literal["month-first", "day-first"]

_MONTHS: Final = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_TIME_OF_DAY: Final = re.compile(r"[t ,]+\d{1,2}:\d\d.*")
_DECORATION: Final = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b")
_COMPACT: Final = re.compile(r"(20\d\d)(\d\d)(\d\d)")
_YEAR_FIRST: Final = re.compile(r"(\d{4})[-/. ]+(\d\d?)[-/. ]+(\d\d?)")
_YEAR_LAST: Final = re.compile(r"(\d\d?)[-/. ]+(\d\d?)(?:[-/. ]+(\d{4})|[/.](\d\d))")
_SERIAL: Final = re.compile(r"([3-7]\d{4})(?:[.,]0+)?")
_UNIX: Final = re.compile(r"([1-3]\d{9})(?:\d{3}){0,3}(?:\.\d+)?")  # Seconds to nanoseconds.
_SPREADSHEET_EPOCH: Final = date(1899, 12, 30)


def readings(text: str) -> dict[DateOrder, date]:
    """Return the date that `text` is under each order of day and month that makes it one."""
    plain = _DECORATION.sub("", _TIME_OF_DAY.sub("", text.casefold())).strip(" ,.")
    if found := _YEAR_LAST.fullmatch(plain):
        year = found[3] or found[4]
        month_first, day_first = _date(year, found[1], found[2]), _date(year, found[2], found[1])
    else:
        month_first = day_first = _unambiguous(plain)
    both: dict[DateOrder, date | None] = {"month-first": month_first, "day-first": day_first}
    return {order: day for order, day in both.items() if day}


def parse_date(
    text: str, order: DateOrder | None, what: str = "expiry", key: str = "series_file_dates"
) -> date:
    """Return the one date that `text` can be, or raise ValueError with the cause."""
    found = readings(text)
    if not found:
        raise ValueError(f'cannot read the {what} "{text}" as a date; write it like 2027-01-15')
    if order is not None:
        if order not in found:
            raise ValueError(f'the {what} "{text}" is not a {order} date')
        return found[order]
    first, *others = sorted(set(found.values()))
    if others:
        raise ValueError(
            f'the {what} "{text}" is ambiguous: {first} or {others[0]}; write it one of those '
            f'ways, or set {key} to "month-first" or "day-first"'
        )
    return first


def expiry_text(text: str) -> str:
    """Return a date in place of a Unix time, or of a formatted number."""
    text = _whole(text)
    if found := _UNIX.fullmatch(text):
        return f"{datetime.fromtimestamp(int(found[1]), UTC):%Y-%m-%d}"
    return text


@lru_cache(maxsize=4096)
def day_of_data(text: str) -> tuple[date | None, date | None]:
    """Return the day in New York of a date or a time, read month-first and day-first."""
    text = _whole(text)
    try:
        unix = _UNIX.fullmatch(text)
        moment = datetime.fromtimestamp(int(unix[1]), UTC) if unix else datetime.fromisoformat(text)
    except ValueError:
        found = readings(text)
        return found.get("month-first"), found.get("day-first")
    if moment.tzinfo and moment.time() != time() and 2000 <= moment.year < 2100:
        moment = moment.astimezone(ZoneInfo("America/New_York"))  # Midnight stands for a date.
    return moment.date(), moment.date()


def _whole(text: str) -> str:
    """Undo what a spreadsheet does to a date that is a number: 20270115.0, or 20,270,115."""
    if (digits := strikes.whole(text)).isdecimal() and len(digits) > 7:
        return digits
    numbers = strikes.readings(text).values()
    return next((f"{each:.0f}" for each in numbers if each >= 10**7 and each == int(each)), text)


def _unambiguous(text: str) -> date | None:
    if found := _COMPACT.fullmatch(text) or _YEAR_FIRST.fullmatch(text):
        return _date(found[1], found[2], found[3])
    if found := _SERIAL.fullmatch(text):
        return _SPREADSHEET_EPOCH + timedelta(days=int(found[1]))
    words, numbers = re.findall("[a-z]+", text), re.findall("[0-9]+", text)
    if len(words) != 1 or len(words[0]) < 3 or len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    for month, name in enumerate(_MONTHS, start=1):
        if name.startswith(words[0]) and len(year) in (2, 4) and len(day) <= 2:
            return _date(year, str(month), day)
    return None


def _date(year: str, month: str, day: str) -> date | None:
    try:
        return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
    except ValueError:
        return None
