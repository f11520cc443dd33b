"""The checks that every request meets, and one pass over its tags to learn which apply.

That pass spares a plain order the search for what it lacks.
"""

from typing import Final
from zlib import crc32

from mypy_extensions import i64

from strikebook.engine import reasons
from strikebook.engine.reasons import Reason
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields, Message
from strikebook.gateway.dictionary.passed_over import REFUSED
from strikebook.gateway.dictionary.standard import VERSIONS, standard_dictionary
from strikebook.gateway.reports.fields import ECHOED_TAGS, SERIES_PART_TAGS
from strikebook.gateway.reports.rejects import RequestError

SERIES_PARTS: Final = 1
ECHOED: Final = 2
INSTRUCTIONS: Final = 4
RESTRICTED: Final = 8
UNDERLYING: Final = 16
_SECURITY_IDS: Final = 32
OTHER_NAMES: Final = UNDERLYING | _SECURITY_IDS  # Identifying fields, beyond Symbol and its parts.

MAX_IDENTIFIER: Final = 64
LONGEST_TEXT: Final = 256  # Of any other value that is kept, or repeated in many reports.

# Instructions that the exchange would not carry out, each with the values that ask for nothing.
_RESTRICTIONS: Final[dict[int, tuple[bytes, ...]]] = {
    tags.CURRENCY: (b"USD",),
    tags.VALID_UNTIL_TIME: (),
    tags.SETTL_TYPE: (b"0",),
    tags.SETTL_DATE: (),
    tags.NO_ALLOCS: (b"0",),
    tags.SETTL_CURRENCY: (b"USD",),
    tags.FOREX_REQ: (b"N",),
    tags.EXPIRE_TIME: (),
    tags.CASH_ORDER_QTY: (),
    tags.SECURITY_TYPE: (b"OPT",),
    tags.EFFECTIVE_TIME: (),
    tags.MAX_SHOW: (),
    tags.PEG_OFFSET_VALUE: (b"0",),
    tags.QUOTE_SET_VALID_UNTIL_TIME: (),
    tags.DISCRETION_INST: (),
    tags.DISCRETION_OFFSET_VALUE: (b"0",),
    tags.PRICE_TYPE: (b"2",),
    tags.EXPIRE_DATE: (),
    tags.ORDER_PERCENT: (),
    tags.QUOTE_TYPE: (b"1",),
    tags.MIN_BID_SIZE: (b"0",),
    tags.MIN_OFFER_SIZE: (b"0",),
    tags.TARGET_STRATEGY: (),
    tags.TARGET_STRATEGY_PARAMETERS: (),
    tags.PARTICIPATION_RATE: (),
    tags.STRIKE_CURRENCY: (b"USD",),
    tags.ATTRIBUTED_QUOTE: (b"0", b"8"),
    tags.ALLOCATION_PCT: (),
}

_EXPIRY_TAGS: Final = (tags.EXPIRE_DATE, tags.EXPIRE_TIME)  # Restricted, but for Good Till Date.

# Every private tag is looked up as the last one in the table.
_PRIVATE: Final = 1000


def _kinds() -> bytes:
    kinds = [0] * _PRIVATE + [INSTRUCTIONS]
    for tag in _RESTRICTIONS:
        kinds[min(tag, _PRIVATE)] |= RESTRICTED
    for tag in SERIES_PART_TAGS:
        kinds[tag] |= SERIES_PARTS
    for tag in ECHOED_TAGS:
        kinds[tag] |= ECHOED
    for tag in [tags.EXEC_INST, tags.STOP_PX, tags.MIN_QTY, tags.MAX_FLOOR]:
        kinds[tag] |= INSTRUCTIONS
    for tag in _EXPIRY_TAGS:
        kinds[tag] |= INSTRUCTIONS
    for tag in [tags.SECURITY_ID, tags.SECURITY_ALT_ID, tags.CONTRACT_MULTIPLIER]:
        kinds[tag] |= _SECURITY_IDS
    kinds[tags.UNDERLYING_SYMBOL] |= UNDERLYING
    return bytes(kinds)


_KINDS: Final = _kinds()

# What may change when a request is sent again: the envelope, and TransactTime.
_RESTAMPED_TAGS: Final = (10, 34, 43, 49, 52, 56, 60, 89, 90, 91, 93, 97, 122, 369, 370, 629, 630)
_RESTAMPED: Final = bytes([tag in _RESTAMPED_TAGS for tag in range(_PRIVATE)])


def field_kinds(message: Message) -> i64:
    """Return the kinds of field that a message has anywhere, its groups included."""
    given = message.tags
    kinds = _KINDS
    found: i64 = 0
    at: i64 = 3
    while at < message.count:
        tag = given[at]
        if tag < 0 or tag > _PRIVATE:
            tag = _PRIVATE
        kind: i64 = kinds[tag]
        if kind & RESTRICTED and _is_harmless(message, at):
            kind ^= RESTRICTED
        found |= kind
        at += 1
    return found


def _is_harmless(message: Message, at: i64) -> bool:
    harmless = _RESTRICTIONS.get(message.tags[at])
    return harmless is None or message.value_at(at) in harmless


def field_error(reason: Reason, tag: int) -> RequestError:
    """Blame one field, by name and tag."""
    return RequestError(reason, f"{standard_dictionary(VERSIONS[-1]).fields[tag].name} ({tag})")


def check_restrictions(fields: Fields, security_type: bytes = b"OPT") -> None:
    """Refuse, by name, an instruction that would otherwise be ignored."""
    for tag, harmless in _RESTRICTIONS.items():
        if fields.has(tag) and fields.value(tag) not in harmless:
            if tag == tags.SECURITY_TYPE and fields.equals(tags.SECURITY_TYPE, security_type):
                continue
            if tag in _EXPIRY_TAGS and is_good_till_date(fields):
                continue
            raise field_error(reasons.UNSUPPORTED_FIELD, tag)


def refuse_passed_over(message: Message) -> RequestError | None:
    """Name the first instruction among the standard tags that the message's layout lacks."""
    for at in message.passed_over:
        tag = message.tags[at]
        refused = REFUSED.get(tag)
        if refused is not None and message.value_at(at) != refused[1]:
            return RequestError(reasons.UNSUPPORTED_FIELD, f"{refused[0]} ({tag})")
    return None


def request_key(message: Message) -> bytes:
    """Return what a quote message or a bulk cancel is remembered by: type, identifier, terms."""
    given = message.tags
    ends = message.ends
    restamped = _RESTAMPED
    digest = 0
    start = ends[2]
    at: i64 = 3
    while at < message.count:
        tag = given[at]
        if 0 < tag < _PRIVATE and restamped[tag] != 0:
            if start < ends[at - 1]:
                digest = crc32(message.raw[int(start) : int(ends[at - 1])], digest)
            start = ends[at]
        at += 1
    identifier = message.value(tags.QUOTE_ID) or message.value(tags.CL_ORD_ID)
    return b"%b%b\x01%d" % (message.msg_type, identifier[:MAX_IDENTIFIER], digest)


def is_good_till_date(fields: Fields) -> bool:
    return fields.equals(tags.TIME_IN_FORCE, b"6")


def check_identifier(identifier: bytes, tag: i64) -> None:
    if len(identifier) > MAX_IDENTIFIER:
        raise field_error(reasons.BAD_CLIENT_ID, tag)
