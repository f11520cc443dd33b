"""What the value of each tag must look like."""

import re
from typing import Final, final

from mypy_extensions import i64

from strikebook.gateway.codec import tags
from strikebook.gateway.codec.values import (
    MALFORMED,
    MINUS,
    POINT,
    ZERO,
    read_date,
    read_decimal,
    read_integer,
    read_time_ms,
    read_timestamp_ms,
)
from strikebook.gateway.dictionary.model import Field

TEXT: Final = 0
CHAR: Final = 1
DECIMAL: Final = 2
INTEGER: Final = 3
UNSIGNED: Final = 4
TIMESTAMP: Final = 5
BOOLEAN: Final = 6
TIME: Final = 7
DATE: Final = 8
MONTH: Final = 9
WORDS: Final = 10
DATA: Final = 11
SPELLED: Final = 12  # From an alphabet.
DIGITS: Final = 13
EIGHT_PLACES: Final = 14
MILLISECONDS: Final = 15

_FORMATS: Final = {
    "CHAR": CHAR,
    "FLOAT": DECIMAL,
    "QTY": DECIMAL,
    "PRICE": DECIMAL,
    "PRICEOFFSET": DECIMAL,
    "AMT": DECIMAL,
    "PERCENTAGE": DECIMAL,
    "INT": INTEGER,
    "LENGTH": UNSIGNED,
    "SEQNUM": UNSIGNED,
    "NUMINGROUP": UNSIGNED,
    "DAYOFMONTH": UNSIGNED,
    "UTCTIMESTAMP": TIMESTAMP,
    "BOOLEAN": BOOLEAN,
    "UTCTIMEONLY": TIME,
    "UTCDATE": DATE,
    "UTCDATEONLY": DATE,
    "LOCALMKTDATE": DATE,
    "MONTHYEAR": MONTH,
    "MULTIPLEVALUESTRING": WORDS,
    "DATA": DATA,
    "PRINTABLE": SPELLED,
    "FREE": SPELLED,
    "DIGITS": DIGITS,
    "EIGHT_PLACES": EIGHT_PLACES,
    "MILLISECONDS": MILLISECONDS,
}
_PRINTABLE: Final = bytes([32 <= code < 127 for code in range(256)])
_FREE: Final = bytes([32 <= code < 127 and chr(code) not in ",;@<>&|'\"" for code in range(256)])
_UNBOUNDED: Final = 1 << 40
_MONTH_YEAR: Final = re.compile(rb"\d{4}(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01]|w[1-5])?")
_YES: Final = 89
_NO: Final = 78
# The session layer judges BeginString and MsgType itself, each with an answer of its own.
_JUDGED_ELSEWHERE: Final = (tags.BEGIN_STRING, tags.MSG_TYPE)
# Each of these must equal a known value, so its spelling needs no check.
_COMPARED_ELSEWHERE: Final = (
    *_JUDGED_ELSEWHERE,
    tags.SENDER_COMP_ID,
    tags.TARGET_COMP_ID,
    tags.CHECK_SUM,
)


@final
class Rule:
    """What one tag's value must look like, and the part of a message that it belongs in."""

    def __init__(self, field: Field, section: i64) -> None:
        self.section = section
        self.format: i64 = _FORMATS.get(field.form or field.type, TEXT)
        if field.tag in _COMPARED_ELSEWHERE:
            self.format = TEXT
        self.longest: i64 = field.longest or _UNBOUNDED
        self._alphabet = _FREE if field.form == "FREE" else _PRINTABLE
        values = [] if field.tag in _JUDGED_ELSEWHERE else list(field.values)
        self._values = {value.encode() for value in values}
        self.enumerated = len(values) > 0
        singles = bytearray(256)
        for value in values:
            if len(value) == 1:
                singles[ord(value)] = 1
        self._singles = bytes(singles)

    def is_well_formed(self, raw: bytes, start: i64, end: i64) -> bool:
        form = self.format
        if form == CHAR:
            return end - start == 1
        if form == SPELLED:
            return _is_spelled(raw, start, end, self._alphabet)
        if form == DECIMAL:
            return read_decimal(raw, start, end) != MALFORMED
        if form == INTEGER:
            return read_integer(raw, start, end) != MALFORMED
        if form == UNSIGNED:
            return raw[start] != MINUS and read_integer(raw, start, end) != MALFORMED
        if form == TIMESTAMP:
            return read_timestamp_ms(raw, start, end) != MALFORMED
        if form == BOOLEAN:
            return end - start == 1 and (raw[start] == _YES or raw[start] == _NO)
        if form == TIME:
            return read_time_ms(raw, start, end) != MALFORMED
        if form == DATE:
            return read_date(raw, start, end) != MALFORMED
        if form == MONTH:
            return _is_month(raw, start, end)
        if form == EIGHT_PLACES:
            return read_decimal(raw, start, end) != MALFORMED and _places(raw, start, end) <= 8
        if form == MILLISECONDS:
            return end - start == 21 and read_timestamp_ms(raw, start, end) != MALFORMED
        if form == DIGITS:
            return raw[start] > ZERO and read_integer(raw, start, end) != MALFORMED
        return True

    def allows(self, raw: bytes, start: i64, end: i64) -> bool:
        """Tell whether a well-formed value is in the enumeration, however a number is spelled."""
        if end - start == 1:
            return self._singles[raw[start]] != 0
        value = raw[int(start) : int(end)]
        if value in self._values:
            return True
        if self.format == WORDS:
            return self._values.issuperset(value.split(b" "))
        if self.format in (INTEGER, UNSIGNED):
            return b"%d" % read_integer(raw, start, end) in self._values
        return False


def _is_spelled(raw: bytes, start: i64, end: i64, alphabet: bytes) -> bool:
    while start < end:
        byte: i64 = raw[start]
        allowed: i64 = alphabet[byte]
        if allowed == 0:
            return False
        start += 1
    return True


def _places(raw: bytes, start: i64, end: i64) -> i64:
    while start < end:
        start += 1
        if raw[start - 1] == POINT:
            break
    return end - start


def _is_month(raw: bytes, start: i64, end: i64) -> bool:
    if end - start == 6:
        month = read_integer(raw, start, end)
        return month > 0 and 1 <= month % 100 <= 12
    return _MONTH_YEAR.fullmatch(raw, start, end) is not None
