"""NYSE's reason codes, in our own words, and the one that stands for each of our reasons."""

import re
from typing import Final

from strikebook.engine import reasons
from strikebook.engine.model.order import CANCEL_AFTER_REPRICE, Order
from strikebook.engine.reasons import Reason
from strikebook.gateway.pillar import tables

# The code for a fault in each field.
FIELD_CODES: Final = {
    int(tag): int(code)
    for tag, _, code in (
        pair.partition(":")
        for pair in """
        49:1 50:2 52:3 56:4 57:5 115:6 116:7 128:8 97:108 43:134 1:10 11:11 41:11 18:12 38:14 40:15
        44:16 54:19 55:20 59:22 77:26 99:27 110:29 111:30 167:33 200:34 201:35 202:36 204:38 205:39
        336:42 386:43 439:47 440:48 526:50 7928:54 9303:57 9416:59 9448:60 9449:61 20001:74 20002:75
        20003:161 60:165 20041:328 203:37 548:51 9202:56 20015:243 20014:247 552:248 555:88 564:89
        600:90 608:91 611:92 612:93 623:95 624:96 654:97 65:25 20027:251 20026:254 20025:255 37:259
        """.split()  # noqa: SIM905
    )
}

UNKNOWN_SERIES: Final = 20
COMBINATION: Final = 98
CANCELLED: Final = 99
DONE_FOR_DAY: Final = 104
TOO_LATE_TO_CANCEL: Final = 107
CANCEL_ALREADY_PENDING: Final = 109
REPLACE_ALREADY_PENDING: Final = 114
MODIFY_ALREADY_PENDING: Final = 115
CANCEL_AWAITS_ROUTE: Final = 121
BY_THE_EXCHANGE: Final = 126
BAD_BULK_CANCEL: Final = 136
BULK_CANCEL_ACCEPTED: Final = 137
CANCEL_AWAITS_AUCTION: Final = 148
MODIFY_AWAITS_AUCTION: Final = 149
REPLACE_AWAITS_AUCTION: Final = 150
UNKNOWN_MMID: Final = 159
UNKNOWN_MPID: Final = 160
NO_PERMISSION: Final = 166
EXPIRED: Final = 246
REMOVED_OVERNIGHT: Final = 262
TOO_LATE_TO_REPLACE: Final = 263
BLOCKING: Final = (225, 284, 285, 286, 287)  # The breaches that may block a firm.

_FIELD_TEXTS: Final = {
    code: f"{tables.TAGS[tag].name} is not valid"
    for tag, code in FIELD_CODES.items()
    if tag != 41  # It shares ClOrdID's code.
}
TEXTS: Final = _FIELD_TEXTS | {
    20: "Series is not listed",
    22: "Time in force is not valid",
    76: "Not available",
    79: "Series is halted",
    80: "No right to the series",
    81: "Price is too far through",
    82: "Market-wide halt",
    83: "Market is closed",
    84: "Series is closed",
    98: "Combination is not valid",
    99: "Cancelled on request",
    102: "No market",
    104: "Done for Day",
    106: "Balance of an IOC order",
    107: "Too late to cancel",
    109: "A cancel is already pending",
    110: "Series is already open",
    111: "Cancelled by a bulk cancel",
    114: "A replace is already pending",
    115: "A modify is already pending",
    121: "Cancel is waiting on a route",
    122: "Part of the order is routed",
    123: "Modify is waiting on a route",
    125: "Duplicate order",
    126: "Cancelled by the exchange",
    132: "No market for a cross",
    133: "Self-trade prevented",
    136: "Bulk cancel is not valid",
    137: "Bulk cancel accepted",
    138: "Series is not open",
    148: "Cancel is waiting on an auction",
    149: "Modify is waiting on an auction",
    150: "Replace is waiting on an auction",
    159: "MMID is not known",
    160: "MPID is not known",
    161: "Repricing choice is not valid",
    163: "Session is not active",
    164: "MPID is blocked",
    166: "No permission",
    168: "Matching engine failure",
    200: "Would lock an away quote",
    213: "Trading Collar",
    214: "Underlying is in a limit state",
    223: "Size is above the risk limit",
    224: "Value is above the risk limit",
    225: "Credit limit reached",
    226: "Kill switch",
    228: "Market is too wide",
    230: "Would lock displayed interest",
    233: "Leg is repeated",
    234: "Leg has another underlying",
    235: "Ratios are not in lowest terms",
    236: "Leg ratio is too high",
    239: "Number of legs is not valid",
    241: "Cancelled instead of repriced",
    242: "Repriced once already",
    246: "Series has expired",
    253: "No legal width",
    262: "Removed overnight",
    263: "Too late to replace",
    269: "A Customer is at the price",
    271: "Price is outside the BBO",
    284: "Limit on executions reached",
    285: "Limit on contracts reached",
    286: "Limit on percentage reached",
    287: "Global risk limit reached",
    288: "Market Maker arbitrage breach",
    289: "Market Maker intrinsic breach",
    293: "Fails the Arbitrage Check",
    294: "Fails the Intrinsic Value Check",
    295: "Fails the debit and credit check",
    303: "Too many strategies",
    307: "Balance of a GTX order",
    308: "No such auction",
    310: "MMID is blocked",
    312: "ISOs are not allowed",
    313: "Market Orders are not allowed",
    317: "Symbol is restricted",
    321: "Duplicate order",
}

# Our codes from 500 up, by NYSE's. One of ours below 500 is NYSE's own, if TEXTS has it.
_OURS: Final = {
    11: (502,),
    14: (574,),
    16: (501, 726),
    27: (506,),
    29: (505,),
    30: (504,),
    38: (573,),
    80: (507,),
    81: (728, 567),
    95: (720,),
    98: (503,),
    99: (525, 528),
    102: (550, 551, 552, 553),
    107: (520,),
    109: (521,),
    110: (510,),
    121: (522,),
    122: (523,),
    132: (571,),
    138: (727,),
    160: (803,),
    214: (563,),
    241: (623,),
    271: (578, 579),
    287: (560, 561),
    288: (562,),
    303: (725,),
    307: (680, 740),
    308: (678, 732),
    312: (566,),
    313: (565,),
}
_TRANSLATED: Final = {ours: code for code, group in _OURS.items() for ours in group}
_NAMING_A_FIELD: Final = (500, 524, 800, 802)
_TAG: Final = re.compile(r"\((\d+)\)")
_UNPRINTABLE: Final = re.compile(r"[^ -~]")


class PillarError(Exception):
    """A request is refused with a NYSE code. `text` stands in for the code's own description."""

    def __init__(self, code: int, text: str = "", reason: Reason | None = None) -> None:
        super().__init__(code)
        self.code = code
        self.text = text
        self.reason = reason or _nearest(code)  # For metrics, and for copies in other dialects.


def field_error(tag: int, text: str = "") -> PillarError:
    """Refuse a field's value, or the lack of a conditional field."""
    return PillarError(FIELD_CODES.get(tag, COMBINATION), text)


def error_for(reason: Reason, detail: str = "", order: Order | None = None) -> PillarError:
    """Refuse for one of our reasons. A `detail` such as `Side (54)` names the field at fault."""
    named = _TAG.search(detail) if reason.code in _NAMING_A_FIELD else None
    if named is not None and int(named[1]) in FIELD_CODES:
        return PillarError(FIELD_CODES[int(named[1])], "", reason)
    code = code_of(reason, COMBINATION, order)
    return PillarError(code, "" if code != COMBINATION else _words(reason), reason)


def code_of(reason: Reason, otherwise: int, order: Order | None = None) -> int:
    """Return NYSE's code. `otherwise` is that of any other cancel, or of any other reject."""
    if reason is reasons.WOULD_REPRICE and order is not None and order.flags & CANCEL_AFTER_REPRICE:
        return 242
    if reason.code < 500 and reason.code in TEXTS:
        return reason.code
    return _TRANSLATED.get(reason.code, otherwise)


def cancel_text(reason: Reason, order: Order | None = None) -> bytes:
    """Return the Text of an order's cancel."""
    code = code_of(reason, BY_THE_EXCHANGE, order)
    is_other = code == BY_THE_EXCHANGE and reason is not reasons.EXCHANGE_CANCEL
    return text_field(code, _words(reason)) if is_other else _FIELDS[code]


def text_field(code: int, text: str = "", longest: int = tables.LONGEST_TEXT) -> bytes:
    """Return Text (58), cut to its greatest length."""
    words = _UNPRINTABLE.sub("?", f"R{code:03d}: {text or TEXTS.get(code, 'Refused')}")
    return b"58=%b\x01" % words[:longest].rstrip().encode()


def _words(reason: Reason) -> str:
    """A code that covers many causes is followed by the name of this one."""
    return reason.name.replace("_", " ").capitalize()


def _nearest(code: int) -> Reason:
    ours = _OURS.get(code, (code,))[0]
    same = [reason for reason in reasons.REASONS if reason.code in (code, ours)]
    return same[0] if same else reasons.BAD_FIELD


_FIELDS: Final = {code: text_field(code) for code in TEXTS}
