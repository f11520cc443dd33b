"""Rewrites a frame of the standard dialect so that the stock dictionary of its version takes it.

A field that the stock dictionary lacks moves to its nearest standard home, or else becomes a note
in Text. Rewriting a second time changes nothing, so a stored frame may be of either dialect.
"""

from collections.abc import Callable
from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from strikebook.gateway.codec import tags
from strikebook.gateway.codec.framer import TRAILER_BYTES
from strikebook.gateway.codec.notes import note, with_notes
from strikebook.gateway.codec.values import SOH, ZERO
from strikebook.gateway.codec.writers import frame, put
from strikebook.gateway.dictionary.model import tags_within
from strikebook.gateway.dictionary.plain import STOCK_VALUES, plain_dictionary, sent_layouts

# From a field's value and its frame, the fields that say the same; nothing if there are none.
Home = Callable[[bytes, bytes], bytes]

_EQUALS: Final = 61
_MINOR_VERSION_AT: Final = 8
_BEGIN_STRING_END: Final = 9
_LENGTH_AT: Final = 12

# What becomes of a tag.
_FOREIGN: Final = 0
_KEPT: Final = 1
_CHECKED: Final = 2
_TEXT: Final = 3
_LEGS: Final = 4
_ONLY_IN_LEGS: Final = 5
_TAG_LIMIT: Final = 1024

# Text says these already, or the session layer has its own way to.
_UNSAID: Final = frozenset([300, 368, 373, 789, 1409])
# What stands in for a value that the version lacks, where an answer needs the field.
_STAND_INS: Final = {
    54: b"54=7\x01",
    102: b"102=2\x01",
    103: b"103=0\x01",
    297: b"297=5\x01",
    378: b"378=4\x01",
    380: b"380=0\x01",
    530: b"530=7\x01",
}
_LIQUIDITY: Final = {b"A": b"851=1\x01", b"R": b"851=2\x01", b"X": b"851=3\x01"}
_PUT_OR_CALL: Final = {b"OP": b"201=0\x01", b"OC": b"201=1\x01"}


def _last_value(message: bytes, tag: int, before: int) -> bytes:
    prefix = b"\x01%d=" % tag
    at = message.rfind(prefix, 0, before)
    return b"" if at < 0 else message[at + len(prefix) : message.index(b"\x01", at + 1)]


def _value(message: bytes, tag: int) -> bytes:
    return _last_value(message, tag, len(message))


def _after(prefix: bytes, rest: bytes = b"") -> Home:
    return lambda value, _message: prefix + value + b"\x01" + rest


def _liquidity(value: bytes, _message: bytes) -> bytes:
    return _LIQUIDITY.get(value, b"")


def _month_and_day(date: bytes, message: bytes) -> bytes:
    month = b"" if _value(message, tags.MATURITY_MONTH_YEAR) else b"200=%b\x01" % date[:6]
    return month if _value(message, tags.MATURITY_DAY) else month + b"205=%b\x01" % date[6:]


def _date(day: bytes, message: bytes) -> bytes:
    month, day = _value(message, tags.MATURITY_MONTH_YEAR), day.lstrip(b"0").zfill(2)
    is_day = len(day) == 2 and b"01" <= day <= b"31"
    if len(month) != 6 or not is_day or _value(message, tags.MATURITY_DATE):
        return b""
    return b"541=%b%b\x01" % (month, day)


def _put_or_call(cfi_code: bytes, message: bytes) -> bytes:
    return b"" if _value(message, tags.PUT_OR_CALL) else _PUT_OR_CALL.get(cfi_code[:2], b"")


def _own_leg(reference: bytes, message: bytes) -> bytes:
    return b"555=1\x01600=%b\x01654=%b\x01" % (_value(message, tags.SYMBOL), reference)


# By version and MsgType.
_HOMES: Final[dict[tuple[str, str], dict[int, Home]]] = {
    ("4.2", "8"): {
        tags.SESSION_NAME: _after(b"109="),
        tags.MATURITY_DATE: _month_and_day,
        tags.CFI_CODE: _put_or_call,
    },
    ("4.4", "8"): {
        tags.SESSION_NAME: _after(b"453=1\x01448=", b"447=D\x01452=3\x01"),
        tags.MATURITY_DAY: _date,
        tags.LEG_REF_ID: _own_leg,
        9483: _after(b"527="),
        9730: _liquidity,
        tags.WORKING_PRICE: _after(b"839="),
    },
    ("4.2", "B"): {tags.RISK_CLASS: _after(b"146=1\x0146=")},
    ("4.4", "B"): {tags.RISK_CLASS: _after(b"146=1\x0155=")},
}


@final
class _Form:
    """One type of message in one version."""

    def __init__(self, version: str, msg_type: str) -> None:
        dictionary = plain_dictionary(version)
        self._names = {tag: field.name.encode() for tag, field in dictionary.fields.items()}
        self._homes = _HOMES.get((version, msg_type), {})
        self._values = {
            tag: set(values.encode().split()) for tag, values in STOCK_VALUES[version].items()
        }
        special = {tags.TEXT: _TEXT, tags.NO_LEGS: _LEGS, tags.LEG_REF_ID: _ONLY_IN_LEGS}
        roles = bytearray(_TAG_LIMIT)
        for tag in tags_within(dictionary.header + sent_layouts(version)[msg_type]):
            roles[tag] = _CHECKED if tag in self._values else special.get(tag, _KEPT)
        self._roles = bytes(roles)

    def rewrite(self, message: bytes, first: i64) -> bytes:
        """Keep the order of what stays, then write Text, then what has moved."""
        roles, kept = self._roles, BytesWriter()
        end: i64 = len(message) - TRAILER_BYTES
        at = copied = first
        text = moved = b""
        notes: list[bytes] = []
        in_legs = changed = False
        while at < end:
            start = at
            tag: i64 = 0
            while message[at] != _EQUALS:
                tag = tag * 10 + message[at] - ZERO
                at += 1
            value_at = at + 1
            while message[at] != SOH:
                at += 1
            at += 1
            role: i64 = _FOREIGN
            if tag < _TAG_LIMIT:
                role = roles[tag]
            if role == _KEPT or (role == _ONLY_IN_LEGS and in_legs):
                continue
            if role == _LEGS:
                in_legs = True
                continue
            value = message[int(value_at) : int(at - 1)]
            if role == _CHECKED and value in self._values[tag]:
                continue
            if copied < start:
                kept.write(message[int(copied) : int(start)])
            copied = at
            if role == _TEXT:
                text = value
                continue
            changed = True
            if role == _CHECKED:
                kept.write(_STAND_INS.get(tag, b""))
            moved += self._move(message, start, tag, value, notes)
        if not changed:
            return message
        kept.write(message[int(copied) : int(end)])
        if text or notes:
            put(kept, b"58=", with_notes(text, notes))
        kept.write(moved)
        return frame(message[2:_BEGIN_STRING_END], kept.getvalue())

    def _move(self, message: bytes, at: int, tag: int, value: bytes, notes: list[bytes]) -> bytes:
        """Return the fields that take a foreign one's place, or else make a note of it."""
        home = self._homes.get(tag)
        fields = b"" if home is None else home(value, message)
        if fields or tag in _UNSAID:
            return fields
        if tag == tags.QUOTE_ENTRY_TEXT:
            entry_id = _last_value(message, tags.QUOTE_ENTRY_ID, at)
            notes.append(note(self._names[tags.QUOTE_ENTRY_ID], entry_id))
        notes.append(note(self._names.get(tag) or b"%d" % tag, value))
        return b""


# By the character codes of the minor version and the MsgType, as each version is first met.
_FORMS: Final[dict[int, dict[int, _Form]]] = {}


def as_plain(message: bytes) -> bytes:
    """Return one of our own frames in stock FIX."""
    minor: int = message[_MINOR_VERSION_AT]
    forms = _FORMS.get(minor)
    if forms is None:
        version = f"4.{chr(minor)}"
        forms = _FORMS[minor] = {ord(kind): _Form(version, kind) for kind in sent_layouts(version)}
    at: i64 = _LENGTH_AT
    while message[at] != SOH:
        at += 1
    form = forms.get(message[at + 4]) if message[at + 5] == SOH else None
    return message if form is None else form.rewrite(message, at + 1)
