"""A received message: one frame, and the offsets of its fields.

A `Message` is reused for every frame, so it and its group entries are good only until the next
`load`. Keep `raw` or a `value`, never the message.
"""

from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from strikebook.gateway.codec import tags
from strikebook.gateway.codec.values import (
    ABSENT,
    COMPILED,
    MINUS,
    NINE,
    SOH,
    TOO_PRECISE,
    ZERO,
    read_decimal,
    read_integer,
    read_timestamp_ms,
)

_EQUALS: Final = 61
_YES: Final = 89
_MAX_TAG_DIGITS: Final = 9
_NOT_A_TAG: Final = ABSENT
# Tags below this are found through a table, and the rest by a search.
_INDEXED_TAGS: Final = 32_768

# The standard's length fields. Each announces a data field, which may hold any byte.
LENGTH_TAGS: Final = (90, 93, 95, 212, *range(348, 365, 2), 445, 618, 621, 1184)
_LAST_LENGTH_TAG: Final = 1184
_IS_LENGTH: Final = bytes([tag in LENGTH_TAGS for tag in range(_LAST_LENGTH_TAG + 1)])


def data_tag_after(tag: i64) -> i64:
    """Return the data field whose length `tag` gives, or something that is no tag."""
    if tag < 90 or tag > _LAST_LENGTH_TAG or _IS_LENGTH[tag] == 0:
        return _NOT_A_TAG
    if tag == tags.SIGNATURE_LENGTH:
        return tags.SIGNATURE
    return tag + 1


class Fields:
    """Typed access by tag, to a message or to one entry of a repeating group.

    Numeric accessors answer with a marker from `values.py` when they have no value.
    """

    raw: bytes
    # By position: the tag, where its value starts and ends, and the next field on the same level.
    tags: vec[i64]
    starts: vec[i64]
    ends: vec[i64]
    nexts: vec[i64]

    def find(self, tag: i64) -> i64:
        """Return the position of `tag` on this level, or -1."""
        raise NotImplementedError

    def has(self, tag: i64) -> bool:
        return self.find(tag) >= 0

    def value(self, tag: i64) -> bytes:
        """Return the value as sent, or empty bytes."""
        at = self.find(tag)
        return self.value_at(at) if at >= 0 else b""

    def value_at(self, at: i64) -> bytes:
        return self.raw[int(self.starts[at]) : int(self.ends[at])]

    def equals(self, tag: i64, value: bytes) -> bool:
        """Compare a value without copying it."""
        at = self.find(tag)
        if at < 0:
            return False
        if not COMPILED:
            return self.value_at(at) == value
        raw = self.raw
        start = self.starts[at]
        size: i64 = len(value)
        if self.ends[at] - start != size:
            return False
        while size > 0:
            size -= 1
            if raw[start + size] != value[size]:
                return False
        return True

    def char(self, tag: i64) -> i64:
        """Return a one-byte value as its code; 0 if absent and -1 if of another length."""
        at = self.find(tag)
        if at < 0:
            return 0
        start = self.starts[at]
        if self.ends[at] != start + 1:
            return -1
        return self.raw[start]

    def flag(self, tag: i64) -> bool:
        """Tell whether a Boolean field is present and `Y`."""
        return self.char(tag) == _YES

    def integer(self, tag: i64) -> i64:
        at = self.find(tag)
        if at < 0:
            return ABSENT
        return read_integer(self.raw, self.starts[at], self.ends[at])

    def decimal(self, tag: i64) -> i64:
        """Return a price in units of 1/10,000."""
        at = self.find(tag)
        if at < 0:
            return ABSENT
        return read_decimal(self.raw, self.starts[at], self.ends[at])

    def quantity(self, tag: i64) -> i64:
        """Return a whole number that may be spelled `10.0`; `10.5` is `TOO_PRECISE`."""
        number = self.decimal(tag)
        if number <= ABSENT:
            return number
        if number % 10_000 != 0:
            return TOO_PRECISE
        return number // 10_000

    def timestamp_ms(self, tag: i64) -> i64:
        at = self.find(tag)
        if at < 0:
            return ABSENT
        return read_timestamp_ms(self.raw, self.starts[at], self.ends[at])

    def group(self, count_tag: i64) -> list["Entry"]:
        """Return a repeating group's entries. Validation must have marked them out."""
        entries: list[Entry] = []
        counter = self.find(count_tag)
        if counter < 0:
            return entries
        end = self.nexts[counter]
        first = counter + 1
        at = first
        while at < end:
            at = self.nexts[at]
            if at == end or self.tags[at] == self.tags[first]:
                entries.append(Entry(self, first, at))
                first = at
        return entries


@final
class Entry(Fields):
    """One entry of a repeating group."""

    def __init__(self, parent: Fields, first: i64, end: i64) -> None:
        self.raw = parent.raw
        self.tags = parent.tags
        self.starts = parent.starts
        self.ends = parent.ends
        self.nexts = parent.nexts
        self._first = first
        self._end = end

    def find(self, tag: i64) -> i64:
        at, end = self._first, self._end
        given, nexts = self.tags, self.nexts
        while at < end:
            if given[at] == tag:
                return at
            at = nexts[at]
        return -1


@final
class Overlay(Fields):
    """An entry's fields, with those of its message standing in for any that it lacks."""

    def __init__(self, entry: Entry, message: Fields) -> None:
        self.raw = entry.raw
        self.tags = entry.tags
        self.starts = entry.starts
        self.ends = entry.ends
        self.nexts = entry.nexts
        self._entry = entry
        self._message = message

    def find(self, tag: i64) -> i64:
        at = self._entry.find(tag)
        if at >= 0:
            return at
        return self._message.find(tag)


@final
class Message(Fields):
    """A whole frame. Once it is validated, fields inside groups are reached only by `group`."""

    def __init__(self) -> None:
        self.raw = b""
        self.msg_type = b""
        self.count: i64 = 0
        self.passed_over: list[int] = []  # Where it has standard tags that its layout lacks.
        self.tags = vec[i64]()
        self.starts = vec[i64]()
        self.ends = vec[i64]()
        self.nexts = vec[i64]()
        # A slot holds `_base` plus a position, so raising the base empties the whole table.
        self._slots = vec[i64]([0] * _INDEXED_TAGS)
        self._base: i64 = 1

    def load(self, raw: bytes) -> bool:
        """Take a frame from the framer. Return False if it is garbled."""
        return self.load_by_bytes(raw) if COMPILED else self.load_by_split(raw)

    def find(self, tag: i64) -> i64:
        if 0 <= tag < _INDEXED_TAGS:
            at = self._slots[tag] - self._base
            if at < 0:
                return -1
            return at
        at = 0
        while at < self.count:
            if self.tags[at] == tag:
                return at
            at = self.nexts[at]
        return -1

    def claim(self, tag: i64, at: i64) -> bool:
        """Make `at` the place of `tag` outside groups. Return False if it has an earlier one."""
        first = self.find(tag)
        if first < 0 and 0 <= tag < _INDEXED_TAGS:
            self._slots[tag] = self._base + at
            return True
        return first == at

    def enclose(self, counter: i64, end: i64) -> None:
        """Mark the fields after position `counter`, up to `end`, as the inside of its group."""
        self.nexts[counter] = end
        at = counter + 1
        while at < end:
            tag = self.tags[at]
            if 0 <= tag < _INDEXED_TAGS and self._slots[tag] == self._base + at:
                self._slots[tag] = 0
            at += 1

    def load_by_bytes(self, raw: bytes) -> bool:
        """Scan one byte at a time. It does `_add`'s work itself, with the tables in locals."""
        if not self._start(raw):
            return False
        given, starts, ends, nexts = self.tags, self.starts, self.ends, self.nexts
        slots, base = self._slots, self._base
        count: i64 = 0
        size: i64 = len(raw)
        data_tag: i64 = _NOT_A_TAG
        at: i64 = 0
        while at < size:
            negative = raw[at] == MINUS
            if negative:
                at += 1
            first = at
            tag: i64 = 0
            byte: i64 = raw[at]
            while ZERO <= byte <= NINE and at - first < _MAX_TAG_DIGITS:
                tag = tag * 10 + byte - ZERO
                at += 1
                byte = raw[at]
            if byte != _EQUALS or at == first:
                return False
            if raw[first] == ZERO and (negative or at - first > 1):
                return False
            if negative:
                tag = -tag
            at += 1
            start = at
            if tag == data_tag:
                at = self._data_end(start)
                if at < 0:
                    return False
            else:
                while raw[at] != SOH:
                    at += 1
            given[count] = tag
            starts[count] = start
            ends[count] = at
            nexts[count] = count + 1
            if 0 <= tag < _INDEXED_TAGS and slots[tag] < base:
                slots[tag] = base + count
            count += 1
            self.count = count
            data_tag = data_tag_after(tag)
            at += 1
        return self._finish()

    def load_by_split(self, raw: bytes) -> bool:
        """Scan with `bytes.split`, to the same result."""
        if not self._start(raw):
            return False
        data_tag: i64 = _NOT_A_TAG
        at: i64 = 0
        end: i64 = -1
        for piece in raw[:-1].split(b"\x01"):
            first = at
            at += len(piece) + 1
            if first <= end:
                continue  # Still inside a data field.
            name, equals, _ = piece.partition(b"=")
            tag = _read_tag(name)
            if not equals or tag == _NOT_A_TAG:
                return False
            start = first + len(name) + 1
            end = self._data_end(start) if tag == data_tag else at - 1
            if end < 0:
                return False
            self._add(tag, start, end)
            data_tag = data_tag_after(tag)
        return self._finish()

    def _start(self, raw: bytes) -> bool:
        self._base += self.count
        self.count = 0
        self.raw = raw
        self.msg_type = b""
        if self.passed_over:
            self.passed_over = []
        size: i64 = len(raw)
        most_fields = size // 3
        if most_fields > len(self.tags):
            zeros = [0] * (2 * int(most_fields))
            self.tags = vec[i64](zeros)
            self.starts = vec[i64](zeros)
            self.ends = vec[i64](zeros)
            self.nexts = vec[i64](zeros)
        return size > 0 and raw[size - 1] == SOH

    def _add(self, tag: i64, start: i64, end: i64) -> None:
        at = self.count
        self.tags[at] = tag
        self.starts[at] = start
        self.ends[at] = end
        self.nexts[at] = at + 1
        self.count = at + 1
        if 0 <= tag < _INDEXED_TAGS and self._slots[tag] < self._base:
            self._slots[tag] = self._base + at

    def _data_end(self, start: i64) -> i64:
        """Find the end of a data field from the length just before it; -1 if that is wrong."""
        last = self.count - 1
        length = read_integer(self.raw, self.starts[last], self.ends[last])
        end = start + length
        if length < 0 or end >= len(self.raw) or self.raw[end] != SOH:
            return -1
        return end

    def _finish(self) -> bool:
        if self.count < 4 or self.tags[self.count - 1] != tags.CHECK_SUM:
            return False
        if self.tags[0] != tags.BEGIN_STRING or self.tags[1] != tags.BODY_LENGTH:
            return False
        if self.tags[2] != tags.MSG_TYPE:
            return False
        self.msg_type = self.value_at(2)
        return True


def _read_tag(name: bytes) -> i64:
    """Read a tag. Zero and negative ones get this far so that a Reject can name them."""
    digits = name[1:] if name.startswith(b"-") else name
    if not digits.isdigit() or len(digits) > _MAX_TAG_DIGITS:
        return _NOT_A_TAG
    return _NOT_A_TAG if digits[0] == ZERO and name != b"0" else int(name)
