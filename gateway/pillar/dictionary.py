"""The pillar dialect's dictionary, made from its tables."""

from dataclasses import replace
from functools import cache
from typing import Final

from strikebook.gateway.dictionary import faults
from strikebook.gateway.dictionary.model import (
    Dictionary,
    Field,
    Member,
    MessageType,
    Strictness,
)
from strikebook.gateway.dictionary.standard import layout
from strikebook.gateway.pillar import tables

# Each type's name in FIX, and the narrower form that the validator holds it to.
_TYPES: Final = {
    "text": ("STRING", "PRINTABLE"),
    "any": ("STRING", ""),
    "free": ("STRING", "FREE"),
    "digits": ("STRING", "DIGITS"),
    "char": ("CHAR", "PRINTABLE"),
    "flag": ("BOOLEAN", ""),
    "int": ("INT", ""),
    "number": ("SEQNUM", ""),
    "length": ("LENGTH", ""),
    "data": ("DATA", ""),
    "count": ("NUMINGROUP", ""),
    "qty": ("QTY", ""),
    "price": ("PRICE", "EIGHT_PLACES"),
    "time": ("UTCTIMESTAMP", "MILLISECONDS"),
    "nanos": ("STRING", "PRINTABLE"),  # Few FIX 4.2 engines read nine places in a timestamp.
}
_WORDINGS: Final = {
    faults.NOT_IN_MESSAGE: "Tag is not allowed here",
    faults.OUT_OF_RANGE: "Value is out of range for this tag",
}


def pillar_dictionary(version: str = "4.2") -> Dictionary:
    """Return the dictionary, which is of FIX 4.2 whatever is asked for."""
    return _dictionary()


@cache
def _dictionary() -> Dictionary:
    taken = {
        msg_type: [layout(text)]
        for table in (tables.SESSION_MESSAGES, tables.REQUESTS)
        for msg_type, (_, text) in table.items()
    }
    taken["F"].append(layout(tables.BULK_CANCEL))
    messages = {}
    for msg_type, (name, _) in (tables.SESSION_MESSAGES | tables.REQUESTS | tables.ANSWERS).items():
        sent = [layout(tables.ANSWERS[msg_type][1])] if msg_type in tables.ANSWERS else []
        members = _either(taken.get(msg_type, []) + sent)
        is_admin = msg_type in tables.SESSION_MESSAGES
        messages[msg_type] = MessageType(msg_type, name, members, is_admin)
    left_out = tables.NOT_IN_SESSION_HEADER | tables.UNCHECKED_IN_SESSION_HEADER
    return Dictionary(
        begin_string="FIX.4.2",
        fields={number: _field(number, tag) for number, tag in tables.TAGS.items()},
        header=layout(tables.HEADER),
        trailer=layout(tables.TRAILER),
        messages=messages,
        passed_over=dict.fromkeys(tables.SESSION_MESSAGES, tables.UNCHECKED_IN_SESSION_HEADER),
        strictness=Strictness(
            taken, dict.fromkeys(tables.SESSION_MESSAGES, left_out), tables.SHORTER, _WORDINGS
        ),
    )


def _field(number: int, tag: tables.Tag) -> Field:
    fix_type, form = _TYPES[tag.type]
    values = dict(pair.split(":") for pair in tables.VALUES.get(number, "").split())
    return Field(number, tag.name, fix_type, values, tag.longest, form)


def _either(forms: list[tuple[Member, ...]]) -> tuple[Member, ...]:
    """QuickFIX has one layout for a MsgType, so it requires only what every form does."""
    required = [{member.tag for member in form if member.required} for form in forms]
    members = {member.tag: member for form in forms for member in form}
    return tuple(
        replace(member, required=all(tag in each for each in required))
        for tag, member in members.items()
    )
