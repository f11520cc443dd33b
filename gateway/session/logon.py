"""The checks on a Logon. None of them changes anything."""

from typing import NamedTuple

from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.session.context import Context, printable
from strikebook.gateway.session.hooks import Refusal
from strikebook.gateway.session.session import Session


class Objection(NamedTuple):
    """Why a Logon is refused."""

    refusal: Refusal
    text: str


def identify(context: Context, logon: Message, host: str) -> Session | Objection:
    """Find the session that a connection's first message asks for, before any password check."""
    if logon.msg_type != b"A":
        return Objection(Refusal.INVALID_LOGON, "the first message is not a Logon")
    session = context.sessions.get(logon.value(tags.SENDER_COMP_ID).decode("latin-1"))
    if session is None:
        return Objection(Refusal.UNKNOWN_SESSION, "no session has this SenderCompID")
    if text := context.authenticator.object_to_address(session, host):
        return Objection(Refusal.ADDRESS_NOT_ALLOWED, text)
    for tag, name, ours in (
        (tags.BEGIN_STRING, "BeginString", session.begin_string),
        (tags.TARGET_COMP_ID, "TargetCompID", context.comp_id),
    ):
        if not logon.equals(tag, ours):
            text = f"{name} is {printable(logon.value(tag))}, not {printable(ours)}"
            return Objection(Refusal.UNKNOWN_SESSION, text)
    fault = session.validator.check(logon, session.profile.ignore_private_tags)
    if fault is not None:
        return Objection(Refusal.INVALID_LOGON, str(fault))
    if logon.integer(tags.MSG_SEQ_NUM) < 0:
        return Objection(Refusal.INVALID_LOGON, "MsgSeqNum is out of range")
    if not context.is_timely(logon):
        text = f"SendingTime is more than {context.clock_skew_ms // 1000} seconds from ours"
        return Objection(Refusal.INVALID_LOGON, text)
    if session.logged_on:
        return Objection(Refusal.ALREADY_CONNECTED, "the session is in use on another connection")
    return session


def restarts_numbers(session: Session, logon: Message) -> bool:
    return logon.flag(tags.RESET_SEQ_NUM_FLAG) or session.profile.reset_on_logon


def object_to_terms(session: Session, logon: Message) -> Objection | None:
    """Check what an authenticated client asks for. The text goes back to it in a Logout."""
    limits = session.context.limits
    if logon.integer(tags.ENCRYPT_METHOD) != 0:
        return Objection(Refusal.INVALID_LOGON, "EncryptMethod must be 0")
    if not limits.min_heartbeat_s <= logon.integer(tags.HEART_BT_INT) <= limits.max_heartbeat_s:
        text = f"HeartBtInt must be {limits.min_heartbeat_s} to {limits.max_heartbeat_s}"
        return Objection(Refusal.BAD_HEARTBEAT, text)
    if logon.flag(tags.RESET_SEQ_NUM_FLAG) and not session.profile.allow_reset:
        return Objection(Refusal.RESET_FORBIDDEN, "ResetSeqNumFlag is not allowed on this session")
    restart = restarts_numbers(session, logon)
    next_in, next_out = (1, 1) if restart else (session.next_in, session.next_out)
    if (number := logon.integer(tags.MSG_SEQ_NUM)) < next_in:
        return Objection(Refusal.NUMBER_TOO_LOW, too_low_text(next_in, number))
    if not restart and logon.integer(tags.NEXT_EXPECTED_MSG_SEQ_NUM) > next_out:
        text = f"NextExpectedMsgSeqNum too high, our next is {next_out}"
        return Objection(Refusal.INVALID_LOGON, text)
    return None


def too_low_text(expected: int, received: int) -> str:
    return f"MsgSeqNum too low, expecting {expected} but received {received}"
