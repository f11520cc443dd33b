"""When a bar starts and ends."""

from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Final

from strikebook import calendar
from strikebook.engine.prices import SECOND
from strikebook.inbound import times

MINUTE: Final = 60 * SECOND
DAY: Final = 86_400 * SECOND
_SHORTEST_DAY: Final = DAY - 60 * MINUTE


def length_of(least_gap_ns: int | None, stamp_ns: int) -> int:
    """Bars are as long as the least time between two. A lone one is a minute, or a day."""
    if least_gap_ns is not None:
        return DAY if least_gap_ns >= _SHORTEST_DAY else least_gap_ns
    local = calendar.to_eastern(stamp_ns)
    return DAY if stamp_ns % DAY == 0 or (local.hour, local.minute) == (0, 0) else MINUTE


def span(stamp_ns: int, length_ns: int, *, stamps_end: bool) -> tuple[int, int]:
    """Return a bar's first and last nanosecond. A daily bar lasts from the open to the close."""
    if length_ns < DAY:
        start_ns = stamp_ns - length_ns if stamps_end else stamp_ns
        return start_ns, start_ns + length_ns - 1
    if stamp_ns % DAY == 0:  # Midnight UTC is still the evening before in New York.
        return _session(date(1970, 1, 1) + timedelta(days=stamp_ns // DAY))
    return _session(times.eastern_date(stamp_ns))


@lru_cache(maxsize=64)
def _session(day: date) -> tuple[int, int]:
    if trading := calendar.trading_day(day):
        return trading.open_ns, trading.close_ns - 1
    start, end = (
        datetime.combine(day, at, calendar.EASTERN) for at in (calendar.OPEN, calendar.CLOSE)
    )
    return calendar.to_ns(start), calendar.to_ns(end) - 1
