"""Numbers, times and checksums, read in place from a frame.

Each reader takes `raw[start:end]` and answers with a value or one of the markers below, which
lie under every real value. Nothing is rounded and nothing overflows.

The codec spells out `if` statements because mypyc boxes a conditional expression that mixes an
`i64` with a plain constant.
"""

from types import FunctionType
from typing import Final, final

from librt.strings import read_i64_le
from mypy_extensions import i64

ABSENT: Final = -1_000_000_000_000_000_001
MALFORMED: Final = -1_000_000_000_000_000_002
TOO_PRECISE: Final = -1_000_000_000_000_000_003
TOO_LARGE: Final = -1_000_000_000_000_000_004

SOH: Final = 1
MINUS: Final = 45
POINT: Final = 46
ZERO: Final = 48
NINE: Final = 57
_COLON: Final = 58

_LANES: Final = 0x00FF_00FF_00FF_00FF
_MAX_INTEGER: Final = 99_999_999_999_999_999
_MAX_WHOLE: Final = 9_999_999_999_999
_DAYS_IN_MONTH: Final = bytes((0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31))


def is_value(answer: i64) -> bool:
    """Tell a number from the markers `ABSENT`, `MALFORMED`, `TOO_PRECISE` and `TOO_LARGE`."""
    return answer > ABSENT


# Loops over bytes are the fastest way compiled and the slowest interpreted.
COMPILED: Final = not isinstance(is_value, FunctionType)


def read_integer(raw: bytes, start: i64, end: i64) -> i64:
    """Read digits with an optional minus sign."""
    negative = start < end and raw[start] == MINUS
    if negative:
        start += 1
    if start == end:
        return MALFORMED
    number: i64 = 0
    while start < end:
        byte: i64 = raw[start]
        if byte < ZERO or byte > NINE:
            return MALFORMED
        if number <= _MAX_INTEGER:
            number = number * 10 + byte - ZERO
        start += 1
    if number > _MAX_INTEGER:
        return TOO_LARGE
    return -number if negative else number


def read_decimal(raw: bytes, start: i64, end: i64) -> i64:
    """Read a decimal in units of 1/10,000. Zeros beyond the fourth place are harmless."""
    negative = start < end and raw[start] == MINUS
    if negative:
        start += 1
    if start == end or (start + 1 == end and raw[start] == POINT):
        return MALFORMED
    whole: i64 = 0
    while start < end:
        byte: i64 = raw[start]
        start += 1
        if byte == POINT:
            break
        if byte < ZERO or byte > NINE:
            return MALFORMED
        if whole <= _MAX_WHOLE:
            whole = whole * 10 + byte - ZERO
    fraction = _read_fraction(raw, start, end)
    if fraction < 0:
        return fraction
    if whole > _MAX_WHOLE:
        return TOO_LARGE
    number = whole * 10_000 + fraction
    return -number if negative else number


def _read_fraction(raw: bytes, start: i64, end: i64) -> i64:
    fraction: i64 = 0
    unit: i64 = 1000
    exact = True
    while start < end:
        byte: i64 = raw[start]
        if byte < ZERO or byte > NINE:
            return MALFORMED
        if unit == 0 and byte != ZERO:
            exact = False
        fraction += (byte - ZERO) * unit
        unit //= 10
        start += 1
    if exact:
        return fraction
    return TOO_PRECISE


def read_digits(raw: bytes, start: i64, end: i64) -> i64:
    """Read a short run of digits and nothing else; -1 if there is anything else."""
    if not COMPILED:
        digits = raw[start:end]
        return int(digits) if digits.isdigit() else -1
    number: i64 = 0
    while start < end:
        byte: i64 = raw[start]
        if byte < ZERO or byte > NINE:
            return -1
        number = number * 10 + byte - ZERO
        start += 1
    return number


@final
class _Minute:
    """A timestamp's first fourteen bytes, as two words, and what they mean."""

    def __init__(self, date: i64, time: i64, start_ms: i64) -> None:
        self.date = date
        self.time = time
        self.start_ms = start_ms


# Most timestamps are in the same minute as the last. It is replaced whole, for threads' sake.
_LATEST: Final = [_Minute(0, 0, MALFORMED)]


def read_timestamp_ms(raw: bytes, start: i64, end: i64) -> i64:
    """Read `YYYYMMDD-HH:MM:SS`, with up to nine fraction digits, as Unix milliseconds."""
    if end - start < 17 or raw[start + 8] != MINUS:
        return MALFORMED
    date, time = read_i64_le(raw, start), read_i64_le(raw, start + 6)
    minute = _LATEST[0]
    if date != minute.date or time != minute.time:
        days, minute_ms = read_date(raw, start, start + 8), _read_minute_ms(raw, start + 9)
        if days == MALFORMED or minute_ms == MALFORMED:
            return MALFORMED
        minute = _LATEST[0] = _Minute(date, time, days * 86_400_000 + minute_ms)
    return _add_seconds(minute.start_ms, raw, start + 14, end)


def read_date(raw: bytes, start: i64, end: i64) -> i64:
    """Read `YYYYMMDD` as days since 1970."""
    if end - start != 8:
        return MALFORMED
    date = read_digits(raw, start, end)
    year = date // 10_000
    month = date // 100 % 100
    day = date % 100
    if date < 0 or month < 1 or month > 12 or day < 1:
        return MALFORMED
    if day > _DAYS_IN_MONTH[month]:
        leap = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
        if not (leap and month == 2 and day == 29):
            return MALFORMED
    # Counting years from March puts the leap day last.
    if month <= 2:
        year -= 1
        month += 12
    leap_days = year // 4 - year // 100 + year // 400
    return year * 365 + leap_days + (153 * (month - 3) + 2) // 5 + day - 719_469


def read_time_ms(raw: bytes, start: i64, end: i64) -> i64:
    """Read `HH:MM:SS`, with up to nine fraction digits, as milliseconds since midnight."""
    if end - start < 8:
        return MALFORMED
    return _add_seconds(_read_minute_ms(raw, start), raw, start + 5, end)


def _read_minute_ms(raw: bytes, start: i64) -> i64:
    hour = read_digits(raw, start, start + 2)
    minute = read_digits(raw, start + 3, start + 5)
    if raw[start + 2] != _COLON or (hour | minute) < 0 or hour > 23 or minute > 59:
        return MALFORMED
    return (hour * 60 + minute) * 60_000


def _add_seconds(minute_ms: i64, raw: bytes, start: i64, end: i64) -> i64:
    """Read `:SS` and any fraction."""
    second = read_digits(raw, start + 1, start + 3)
    if minute_ms == MALFORMED or raw[start] != _COLON or second < 0 or second > 60:
        return MALFORMED
    time_ms = minute_ms + second * 1000
    places = end - start - 4
    if places < 0:
        return time_ms
    if places == 0 or places > 9 or raw[start + 3] != POINT:
        return MALFORMED
    fraction = read_digits(raw, start + 4, end)
    if fraction < 0:
        return MALFORMED
    while places > 3:
        fraction //= 10
        places -= 1
    while places < 3:
        fraction *= 10
        places += 1
    return time_ms + fraction


def checksum(raw: bytes, start: i64, end: i64) -> i64:
    """Sum bytes modulo 256, as tag 10 does."""
    if not COMPILED:
        return sum(raw[start:end]) & 255
    # Eight bytes at once, in lanes that are masked before one can carry into the next.
    lanes: i64 = 0
    while start + 8 <= end:
        word = read_i64_le(raw, start)
        lanes = (lanes + (word & _LANES) + (word >> 8 & _LANES)) & _LANES
        start += 8
    lanes += lanes >> 32
    total = lanes + (lanes >> 16)
    while start < end:
        total += raw[start]
        start += 1
    return total & 255
