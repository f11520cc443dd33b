"""The standard dialect's dictionary: the gateway validates by it, and clients get it as XML.

Each message is a list of tags. A star marks a required field, and brackets hold the members of a
repeating group. A request requires only what its answer must quote: anything else that is missing
gets a business reject.
"""

import re
from collections.abc import Iterator
from functools import cache
from typing import Final

from strikebook.gateway.codec import tags
from strikebook.gateway.dictionary import market_data, own_business, reference, standard_fields
from strikebook.gateway.dictionary.model import (
    STANDARD_TYPES,
    Dictionary,
    Field,
    Member,
    MessageType,
    tags_within,
)
from strikebook.gateway.dictionary.passed_over import passed_over

VERSIONS: Final = ("4.2", "4.4")

_HEADER: Final = """
    8* 9* 35* 49* 56* 115 128 90 91 34* 50 142 57 143 116 144 129 145 43 97 52* 122 212 213 347 369
    370 627[628 629 630]
"""
_TRAILER: Final = "93 89 10*"

_TEXT: Final = "58 354 355"
_PARTIES: Final = "1 660 581 76 109 453[448 447 452 802[523 803]]"
_SERIES: Final = """
    55 65 48 22 454[455 456] 460 461 167 762 200 205 541 201 202 947 206 231 207 106 348 349 107 350
    351 223 224 225 226 227 228 239 240 255 470 471 472 543 667 691 873 874 875 876
    864[865 866 867 868]
"""
_UNDERLYING: Final = """
    311 312 309 305 463 310 308 307 306 313 314 315 316 317 318 362 363 364 365 435 436
    457[458 459] 462 542 763 810 879 941 241 242 243 244 245 246 247 256 592 593 594 595 877 878
    882 883 884 885 886 887[888 889]
"""
_FINANCING: Final = "788 898 913 914 915 916 917 918 919"
_INSTRUMENT: Final = f"{_SERIES} {_FINANCING} 311 711[{_UNDERLYING}]"
_REQUEST: Final = f"""
    11* 526 583 66 {_PARTIES} {_INSTRUMENT} 54 38 152 516 468 469 60 376 377 {_TEXT}
"""
_OWNERS: Final = "20025 20026 20027"
_MASS_SCOPE: Final = f"{_PARTIES} 336 625 {_SERIES} {_UNDERLYING} 54 60 {_OWNERS} {_TEXT}"

# What an order means, what is only noted, and what is known so that it can be refused by name.
_ORDER_TERMS: Final = """
    40 44 99 59 18 110 111 77 204 386[336 625] 336
    7928 9303 9416 20001 20002 20003 20013 20041 20102
    12 13 15 21 23 47 70 75 81 100 114 117 120 121 140 203 229 423 427 439 440 528 529 544 582 635
    775 854 479 480 481 494 497 513 589 590 591
    63 64 78[79 661 736 467 539[524 525 538 804[545 805]] 80]
    126 168 210 211 388 389 432 847 848 849
"""
# A side of a cross takes from its message whatever it does not give itself.
_CROSS_TERMS: Final = f"{_PARTIES} 38 152 516 468 469 376 377 20015 {_TEXT} {_ORDER_TERMS}"
_CROSS_SIDES: Final = f"552*[54* 11* 526 583 {_CROSS_TERMS}]"
_LEGS: Final = """
    555[600 601 602 603 604[605 606] 607 608 609 764 610 611 248 249 250 251 252 253 257 599 596 597
    598 254 612 942 613 614 615 616 617 618 619 620 621 622 623 624 556 740 739 955 956 1358 687 690
    683[688 689] 564 565 539[524 525 538 804[545 805]] 654 566 587 588]
"""
_MULTILEG: Final = f"{_REQUEST} {_ORDER_TERMS} 563 {_LEGS}"
_QUOTE_HEAD: Final = f"131 117* 537 301 {_PARTIES} 204 7928 20101"
_QUOTE_SIDES: Final = """
    132 133 134 135 647 648 62 60 336 625 40 15 64 188 189 190 191 631 632 633 634 642 643
"""
_QUOTE_NOTES: Final = f"12 13 63 100 156 423 528 582 645 646 656 657 693 {_TEXT}"
_QUOTE_SETS: Final = f"296*[302* {_UNDERLYING} 367 304 893 295*[299* {_SERIES} {_QUOTE_SIDES}]]"
_CANCEL_SCOPE: Final = f"55 167 200 205 541 201 202 311 295[{_INSTRUMENT}]"

# MsgType: name and layout.
_SESSION_MESSAGES: Final = {
    "0": ("Heartbeat", "112"),
    "1": ("TestRequest", "112*"),
    "2": ("ResendRequest", "7* 16*"),
    "3": ("Reject", f"45* 371 372 373 789 {_TEXT}"),
    "4": ("SequenceReset", "123 36*"),
    "5": ("Logout", f"789 1409 {_TEXT}"),
    "A": ("Logon", f"98* 108* 95 96 141 789 383 384[372 385] 464 553 554 1409 {_TEXT}"),
}

_APPLICATION_MESSAGES: Final = {
    "D": ("NewOrderSingle", f"{_REQUEST} {_ORDER_TERMS}"),
    "F": ("OrderCancelRequest", f"41 37 586 {_REQUEST} 21 40 44 59 77 204 15 100 {_OWNERS}"),
    "G": ("OrderCancelReplaceRequest", f"41 37 586 {_REQUEST} {_ORDER_TERMS}"),
    "AB": ("NewOrderMultileg", _MULTILEG),
    "AC": ("MultilegOrderCancelReplace", f"41 37 586 {_MULTILEG}"),
    "s": ("NewOrderCross", f"548 549 550 9202 {_INSTRUMENT} 60 {_CROSS_TERMS} {_CROSS_SIDES}"),
    "H": ("OrderStatusRequest", f"11 37 790 526 583 {_PARTIES} {_INSTRUMENT} 54 60"),
    "S": ("Quote", f"{_QUOTE_HEAD} {_INSTRUMENT} {_QUOTE_SIDES} {_QUOTE_NOTES}"),
    "i": ("MassQuote", f"{_QUOTE_HEAD} 60 293 294 {_QUOTE_SETS}"),
    "Z": ("QuoteCancel", f"131 117* 298* 301 {_PARTIES} 60 336 625 {_CANCEL_SCOPE}"),
    "8": (
        "ExecutionReport",
        """
        37* 11* 41 17* 19 20 150* 39* 103 378 1 55* 167 200 205 541 201 461 202 54* 38 40 44 99 59
        77 32 31 30 151* 14* 6* 60 58 9483 9730 20004 20100 533 584 790 911 912 20025
        432 126 548 7928 20006 442 654 555[600 623 624 564 654]
        """,
    ),
    "9": ("OrderCancelReject", "37* 11* 41* 39* 60 434* 102 58 20100"),
    "B": ("News", f"42 61 148* 149 33*[{_TEXT}] 20026 20100 20105 20106 20107"),
    "b": ("QuoteAcknowledgement", "117 297* 300 58 20100 296[302 295[299 368 20103 20104]]"),
    "j": ("BusinessMessageReject", f"45 372* 379 380* {_TEXT} 20100"),
}

_MESSAGES_BY_VERSION: Final[dict[str, dict[str, tuple[str, str]]]] = {
    "4.2": {},
    "4.4": {
        "q": ("OrderMassCancelRequest", f"11* 526 530* {_MASS_SCOPE}"),
        "r": ("OrderMassCancelReport", "11 37* 530* 531* 532 533 58 20100"),
        "AF": ("OrderMassStatusRequest", f"584* 585* {_MASS_SCOPE}"),
    },
}

_FIELD_TABLES: Final = (
    standard_fields.FIELDS_BY_TYPE,
    market_data.FIELDS_BY_TYPE,
    reference.FIELDS_BY_TYPE,
    own_business.FIELDS_BY_TYPE,
)

_TOKEN: Final = re.compile(r"(\d+)(\*?)(\[?)|\]")


@cache
def standard_dictionary(version: str) -> Dictionary:
    """Return the dictionary for FIX `4.2` or `4.4`."""
    tables = (
        _SESSION_MESSAGES,
        _APPLICATION_MESSAGES,
        _MESSAGES_BY_VERSION[version],
        market_data.messages(version, _INSTRUMENT, _LEGS),
        reference.messages(version, _SERIES, _UNDERLYING, _FINANCING, _LEGS),
        own_business.messages(version, _INSTRUMENT, _LEGS, _PARTIES),
    )
    messages = {
        msg_type: MessageType(msg_type, name, layout(text), table is tables[0])
        for table in tables
        for msg_type, (name, text) in table.items()
    }
    header, trailer = layout(_HEADER), layout(_TRAILER)
    layouts = [header, trailer, *(message.members for message in messages.values())]
    used = {tag for layout in layouts for tag in tags_within(layout)}
    return Dictionary(
        begin_string=f"FIX.{version}",
        fields={tag: field for tag, field in _fields(version).items() if tag in used},
        header=header,
        trailer=trailer,
        messages=messages,
        recognised=STANDARD_TYPES,
        # Clients often write the trader, the desk and the like with the order's own fields.
        also_in_body=frozenset(member.tag for member in header if not member.required),
        passed_over=passed_over(messages),
        any_start=frozenset([tags.NO_LEGS]),
    )


def _fields(version: str) -> dict[int, Field]:
    values = standard_fields.VALUES | standard_fields.VALUES_BY_VERSION[version]
    fields = [
        Field(int(tag), name, kind, _pairs(values.get(int(tag), "")))
        for by_type in _FIELD_TABLES
        for kind, table in by_type.items()
        for tag, name in _pairs(table).items()
    ]
    return {field.tag: field for field in sorted(fields, key=lambda field: field.tag)}


def _pairs(table: str) -> dict[str, str]:
    return dict(pair.split(":") for pair in table.split())


def layout(text: str) -> tuple[Member, ...]:
    return _members(_TOKEN.finditer(text))


def _members(tokens: Iterator[re.Match[str]]) -> tuple[Member, ...]:
    """Read members up to the bracket that closes their group, or to the end."""
    members = []
    for token in tokens:
        if token[0] == "]":
            break
        members.append(Member(int(token[1]), bool(token[2]), _members(tokens) if token[3] else ()))
    return tuple(members)
