"""The plain dialect's dictionary: what stock FIX lets us say in the messages that we rewrite.

A message that is not listed here is valid by the stock dictionaries as it is first written.
"""

from dataclasses import replace
from functools import cache
from typing import Final

from strikebook.gateway.dictionary.model import Dictionary, Field, Member, tags_within
from strikebook.gateway.dictionary.standard import layout, standard_dictionary

_REPORT: Final = """
    37* 11 41 17* 19 150* 39* 103 378 1 55* 48 22 167 200 201 202 231 54* 38 40 44 99 59 432 126 77
    32 31 30 151* 14* 6* 60 58 442
"""
_SENT: Final = {
    "3": "45* 371 372 373 58",
    "5": "58",
    "9": "37* 11* 41* 39* 60 434* 102 58",
    "j": "45 372* 379 380* 58",
}
_SENT_BY_VERSION: Final = {
    "4.2": {
        "A": "98* 108* 141",
        "8": f"{_REPORT} 20* 205 109",
        "B": "42 148* 33*[58*] 146[46]",
        "b": "131 117 297* 300 58 296[302 295[299 368]]",
    },
    "4.4": {
        "A": "98* 108* 141 789",
        "8": f"""
            {_REPORT} 461 541 527 548 584 790 839 851 911 912 453[448 447 452]
            555[600 623 624 564 654]
        """,
        "B": "42 148* 33*[58*] 146[55]",
        "b": "131 117 297* 300 58 296[302 295[299 368]]",
        "r": "11 37* 530* 531* 532 533 58",
    },
}


def _numbers(first: int, last: int) -> str:
    return " ".join(map(str, range(first, last + 1)))


# The stock values of each field in which we may write another, or repeat a client's.
_VALUES_42: Final = {
    22: _numbers(1, 9),
    54: _numbers(1, 9),
    77: "O C",
    102: _numbers(0, 3),
    103: _numbers(0, 8),
    167: "OPT CS FUT",
    201: "0 1",
    205: f"{_numbers(1, 31)} 01 02 03 04 05 06 07 08 09",
    297: _numbers(0, 5),
    300: _numbers(1, 9),
    368: _numbers(1, 9),
    373: _numbers(0, 11),
    378: _numbers(0, 5),
    380: _numbers(0, 5),
}
STOCK_VALUES: Final = {
    "4.2": _VALUES_42,
    "4.4": {
        22: f"{_VALUES_42[22]} A B C D E F G H I J",
        54: f"{_VALUES_42[54]} A B C D E F G",
        77: "O C R F",
        167: "OPT CS FUT MLEG",
        201: "0 1",
        530: _numbers(1, 7),
    },
}

# The fields that only this dialect sends.
_FIELDS: Final = (
    Field(46, "RelatdSym", "STRING"),
    Field(146, "NoRelatedSym", "NUMINGROUP"),
    Field(527, "SecondaryExecID", "STRING"),
    Field(839, "PeggedPrice", "PRICE"),
    Field(851, "LastLiquidityInd", "INT", {"1": "ADDED", "2": "REMOVED", "3": "ROUTED_OUT"}),
)

_LAST_TAG: Final = {"4.2": 446, "4.4": 956}
_GAPS: Final = {
    "4.2": {*range(220, 262)} - {223, 231},
    "4.4": {20, 46, 47, 76, 109, 204, 205, 314, 370, 439, 440},
}
_LAST_TYPE_OF_42: Final = "m"


@cache
def sent_layouts(version: str) -> dict[str, tuple[Member, ...]]:
    return {kind: layout(text) for kind, text in (_SENT | _SENT_BY_VERSION[version]).items()}


@cache
def plain_dictionary(version: str) -> Dictionary:
    """Return all that the standard dialect takes, with what this one sends in other fields."""
    standard = standard_dictionary(version)
    messages = dict(standard.messages)
    for kind, sent in sent_layouts(version).items():
        known = tags_within(messages[kind].members)
        added = (replace(each, required=False) for each in sent if each.tag not in known)
        messages[kind] = replace(messages[kind], members=(*messages[kind].members, *added))
    fields = {field.tag: field for field in _FIELDS} | dict(standard.fields)
    return replace(standard, messages=messages, fields=dict(sorted(fields.items())))


def stock_part(version: str) -> Dictionary:
    """Return the dialect's dictionary without the messages and tags that the stock one lacks."""
    whole, sent = plain_dictionary(version), sent_layouts(version)
    messages = {
        kind: replace(
            message,
            members=_stock_members(
                message.members if message.admin else sent.get(kind, message.members), version
            ),
        )
        for kind, message in whole.messages.items()
        if version != "4.2" or (len(kind) == 1 and kind <= _LAST_TYPE_OF_42)
    }
    header = _stock_members(whole.header, version)
    layouts = [header, whole.trailer, *(message.members for message in messages.values())]
    used = {tag for members in layouts for tag in tags_within(members)}
    fields = {tag: field for tag, field in whole.fields.items() if tag in used}
    return replace(whole, header=header, messages=messages, fields=fields)


def _stock_members(members: tuple[Member, ...], version: str) -> tuple[Member, ...]:
    return tuple(
        replace(member, members=_stock_members(member.members, version))
        for member in members
        if member.tag <= _LAST_TAG[version] and member.tag not in _GAPS[version]
    )
