"""The checks that every request meets, and one pass over its tags to learn which apply.

That pass spares a plain order the search for what it lacks.
"""

from typing import Final

from librt.strings import read_i64_le
from mypy_extensions import i64

from strikebook.engine import reasons
from strikebook.engine.instruments.osi import OSI_TAIL
from strikebook.engine.reasons import Reason
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields, Message
from strikebook.gateway.codec.values import POINT, ZERO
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

# What a quote message or a bulk cancel asks for. Any other field may change when it is resent.
_TERM_TAGS: Final = [
    tags.ACCOUNT,
    tags.SECURITY_ID,
    tags.SIDE,
    tags.SYMBOL,
    tags.BID_PX,
    tags.OFFER_PX,
    tags.BID_SIZE,
    tags.OFFER_SIZE,
    tags.DEF_BID_SIZE,
    tags.DEF_OFFER_SIZE,
    tags.QUOTE_CANCEL_TYPE,
    tags.UNDERLYING_SYMBOL,
    tags.MASS_CANCEL_REQUEST_TYPE,
    *SERIES_PART_TAGS,
]
_TERMS: Final = bytes([tag in _TERM_TAGS for tag in range(_PRIVATE)])
_PRIME: Final = (1 << 40) - 87
_DIGEST_BITS: Final = (1 << 40) - 1
_SPACE: Final = 32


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
    terms = _TERMS
    digest: i64 = 0
    entry: i64 = 1
    at: i64 = 3
    while at < message.count:
        tag: i64 = given[at]
        if tag == tags.QUOTE_ENTRY_ID:
            entry += 2
        elif (
            0 < tag < _PRIVATE and terms[tag] != 0
        ) or tags.SESSION_NAME <= tag <= tags.BULK_CANCEL_TYPE:
            # A sum, so that the order of an entry's fields makes no difference.
            digest = (digest + _field_digest(message, at) * (entry & 0xFFFFF)) & _DIGEST_BITS
        at += 1
    identifier = message.value(tags.QUOTE_ID) or message.value(tags.CL_ORD_ID)
    return b"%b%b\x01%d" % (message.msg_type, identifier[:MAX_IDENTIFIER], digest)


def _field_digest(message: Message, at: i64) -> i64:
    """A symbol's padding and a number's idle zeros make no difference."""
    raw = message.raw
    start: i64 = message.starts[at]
    end: i64 = message.ends[at]
    digest: i64 = 0
    if end - start > OSI_TAIL and message.tags[at] == tags.SYMBOL:  # Its tail has one spelling.
        end -= OSI_TAIL
        date, strike = read_i64_le(raw, end), read_i64_le(raw, end + OSI_TAIL - 8)
        digest = (date % _PRIME * 4_194_301 + strike % _PRIME) & _DIGEST_BITS
    significant: i64 = digest  # The digest as it stood before a point or the zeros that follow one.
    has_point = False
    while start < end:
        code: i64 = raw[start]
        start += 1
        if code != _SPACE and (digest != 0 or code != ZERO):
            digest = (digest * 4_194_301 + code) & _DIGEST_BITS
            has_point = has_point or code == POINT
            if not has_point or code > ZERO:
                significant = digest
    return ((significant + 1) * (message.tags[at] * 2 + 1)) & _DIGEST_BITS


def is_good_till_date(fields: Fields) -> bool:
    return fields.equals(tags.TIME_IN_FORCE, b"6")


def check_identifier(identifier: bytes, tag: i64) -> None:
    if len(identifier) > MAX_IDENTIFIER:
        raise field_error(reasons.BAD_CLIENT_ID, tag)
