"""Times in their usual spellings, and the laying of one date's times onto another."""

import re
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import lru_cache
from typing import Final

from strikebook import calendar
from strikebook.config.series import dates
from strikebook.config.series.dates import DateOrder
from strikebook.config.series.strikes import whole as whole
from strikebook.config.zones import zone_named
from strikebook.engine.prices import SECOND

_TIME: Final = re.compile(
    r"(?P<date>.*?)(?:^|[t ,_@-]+)(?:at )?(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)? *(?:(?P<half>[ap])\.?m\.?)? *"
    r"(?P<zone>z|[a-z]{1,3}t|utc|[a-z]+/[a-z_]+)? *"
    r"(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>[0-5]\d)?)?",
    re.ASCII,
)
# Seconds, milliseconds, microseconds or nanoseconds: the years 2001 to 2099 tell them apart.
_UNIX: Final = re.compile(r"(\d{10})(?:[.,](\d+)|(\d{3}|\d{6}|\d{9}))?", re.ASCII)
_SERIAL: Final = re.compile(r"([3-7]\d{4})[.,](\d+)", re.ASCII)  # A spreadsheet's days.
_DAY_MS: Final = 86_400_000
_STAMP: Final = re.compile(r"(20\d\d[01]\d[0-3]\d)[ tT_-]?(\d\d)(\d\d)(\d\d)(z|Z)?", re.ASCII)
# HHMMSS with 0, 3, 6 or 9 more digits, as in TAQ. A spreadsheet drops the hour's first zero.
_PACKED: Final = re.compile(r"(\d\d?)([0-5]\d)([0-5]\d)(\d{9}|\d{6}|\d{3}|)", re.ASCII)
_COUNT: Final = re.compile(r"\d{1,15}(\.\d*)?([eE]\+?\d\d?)?", re.ASCII)


def date_part(text: str) -> str:
    found = _TIME.fullmatch(text.casefold())
    return found["date"] if found else ""


def is_unix(text: str) -> bool:
    return _UNIX.fullmatch(text) is not None


def is_day(text: str) -> bool:
    """Say whether `text` lacks a time of day."""
    serial = _SERIAL.fullmatch(text)
    return not (":" in text or is_unix(text) or (serial and serial[2].strip("0")))


def spelled_out(text: str, unit_ns: int | None) -> str:
    """Put colons in a time that is all digits. With a unit, a small one counts from midnight."""
    text = whole(text)
    if unit_ns and _COUNT.fullmatch(text) and (since := Decimal(text) * unit_ns) < 86_400 * SECOND:
        seconds, rest = divmod(int(since), SECOND)
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}.{rest:09}"
    if found := _STAMP.fullmatch(text):
        return f"{found[1]} {found[2]}:{found[3]}:{found[4]}{found[5] or ''}"
    # Eight digits could as well be milliseconds from midnight, and five a spreadsheet's day.
    if not unit_ns and len(text) != 8 and (found := _PACKED.fullmatch(text)):
        return f"{found[1]}:{found[2]}:{found[3]}.{found[4] or 0}"
    return text


def parse_time(
    text: str,
    order: DateOrder | None,
    today: date,
    zone: tzinfo = calendar.EASTERN,
    key: str = "dates",
) -> int:
    """Return a time, or raise ValueError with the cause. It is in `zone` unless it names one."""
    if unix := _UNIX.fullmatch(text):
        time_ns = int(unix[1]) * SECOND + _nanoseconds(unix[2] or unix[3])
    elif serial := _SERIAL.fullmatch(text):
        since_midnight = timedelta(milliseconds=round(float(f"0.{serial[2]}") * _DAY_MS))
        midnight = datetime.combine(parse_day(serial[1], None, key), time(), zone)
        time_ns = calendar.to_ns(midnight + since_midnight)
    elif found := _TIME.fullmatch(text.casefold()):
        day = parse_day(found["date"], order, key) if found["date"] else today
        try:
            moment = datetime.combine(day, _time_of_day(found), _zone(found, zone))
        except ValueError:
            raise ValueError(f'"{text}" is not a time of day') from None
        time_ns = calendar.to_ns(moment) + _nanoseconds(found["fraction"])
    else:
        raise ValueError(f'cannot read the time "{text}"; write it like 2027-01-04 09:30:00.250')
    if not calendar.EARLIEST_NS <= time_ns < calendar.LATEST_NS:
        raise ValueError(f'the time "{text}" is not in the years 2000 to 2099')
    return time_ns


def eastern_date(time_ns: int) -> date:
    return calendar.to_eastern(time_ns).date()


def days_later(time_ns: int, days: timedelta) -> int:
    """Return the same Eastern time of day on another date, across any change of the clocks."""
    return calendar.to_ns(calendar.to_eastern(time_ns) + days) + time_ns % 1000


@lru_cache(maxsize=64)
def parse_day(text: str, order: DateOrder | None, key: str) -> date:
    return dates.parse_date(text, order, "day", key)


def _time_of_day(found: re.Match[str]) -> time:
    hour = int(found["hour"])
    if found["half"]:
        if hour > 12:
            raise ValueError
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    return time(hour, int(found["minute"]), int(found["second"] or 0))


def _zone(found: re.Match[str], otherwise: tzinfo) -> tzinfo:
    if found["sign"]:
        offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
        return timezone(-offset if found["sign"] == "-" else offset)
    zone = zone_named(found["zone"]) if found["zone"] else otherwise
    if zone is None:
        raise ValueError
    return zone


def _nanoseconds(fraction: str | None) -> int:
    return int((fraction or "").ljust(9, "0")[:9])
