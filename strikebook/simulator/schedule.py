"""When the simulated market takes its turns, and which it leaves out of a jump of the clock."""

from datetime import datetime, time
from typing import Final

from strikebook import calendar
from strikebook.engine.parameters import LATE_CLOSE_NS
from strikebook.engine.prices import SECOND

GLANCE_NS: Final = SECOND // 4  # Between looks for an auction to answer. A turn is every second.
LATE_NS: Final = 2 * SECOND  # A running clock that is this far ahead has jumped.
_IN_FULL_NS: Final = 60 * SECOND


def next_turn(earliest_ns: int, clock_ns: int, closures: calendar.Closures, *, runs: bool) -> int:
    """Return the time of the next turn, given where the clock has come to.

    Only the clock's own date is played: its pre-open, its open, and then turns that halve the
    distance, until every turn of the last minute. A running clock goes from the open to now.
    """
    midnight = datetime.combine(calendar.to_eastern(clock_ns), time(), calendar.EASTERN)
    earliest_ns = max(earliest_ns, calendar.to_ns(midnight))
    day = calendar.days_to_schedule(0, earliest_ns, closures, late=True)[0]
    if earliest_ns <= day.pre_open_ns:
        return day.pre_open_ns
    if clock_ns - earliest_ns <= (LATE_NS if runs else _IN_FULL_NS):
        return earliest_ns
    wanted_ns = clock_ns if runs else (earliest_ns + clock_ns) // 2
    stops = (day.open_ns, day.close_ns - SECOND, day.close_ns + LATE_CLOSE_NS - SECOND)
    stop_ns = next((each for each in stops if each >= earliest_ns), earliest_ns)
    return max(earliest_ns, min(wanted_ns - wanted_ns % SECOND, stop_ns))
