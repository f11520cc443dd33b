"""The checks on a Logon. None of them changes anything."""

from typing import NamedTuple

from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.dictionary.faults import OUT_OF_RANGE, Fault
from strikebook.gateway.session.context import Context, mismatch, printable
from strikebook.gateway.session.hooks import Refusal
from strikebook.gateway.session.session import Session


class Objection(NamedTuple):
    """Why a Logon is refused."""

    refusal: Refusal
    text: str
    actual: str = ""  # For our log alone.
    takes_number: bool = True  # Whether the Logout does.


def identify(context: Context, logon: Message, host: str) -> Session | Objection:
    """Find the session that a connection's first message asks for, before any password check."""
    if logon.msg_type != b"A":
        text = (
            f"the first message is not a Logon: {mismatch(logon, tags.MSG_TYPE, 'MsgType', b'A')}"
        )
        return Objection(Refusal.INVALID_LOGON, text)
    session = context.sessions.get(logon.value(tags.SENDER_COMP_ID).decode("latin-1"))
    if session is None:
        return Objection(Refusal.UNKNOWN_SESSION, _unknown_text(context, logon))
    if text := context.authenticator.object_to_address(session, host):
        return Objection(Refusal.ADDRESS_NOT_ALLOWED, text)
    if wait_ms := session.lock_out.remaining_ms(context.wall_ms):
        return Objection(Refusal.LOCKED_OUT, f"locked out for another {-(-wait_ms // 1000)} s")
    objection = None if session.profile.rejects_logons else _object_to_form(session, logon)
    if objection is not None:
        return objection
    if session.outbox is not None:
        text = f"the session is in use on another connection, from {session.outbox.peer}"
        return Objection(Refusal.ALREADY_CONNECTED, text)
    return session


def _object_to_form(session: Session, logon: Message) -> Objection | None:
    context = session.context
    for tag, name, ours in (
        (tags.BEGIN_STRING, "BeginString", session.begin_string),
        (tags.TARGET_COMP_ID, "TargetCompID", session.our_comp_id),
    ):
        if text := mismatch(logon, tag, name, ours):
            return Objection(Refusal.UNKNOWN_SESSION, text)
    fault = session.validator.check(logon, session.profile.ignore_private_tags)
    if fault is not None:
        return Objection(Refusal.INVALID_LOGON, str(fault))
    if logon.integer(tags.MSG_SEQ_NUM) < 0:
        return Objection(Refusal.INVALID_LOGON, "MsgSeqNum is out of range")
    if not context.is_timely(logon):
        return Objection(Refusal.INVALID_LOGON, context.untimely_text(logon))
    return None


def _unknown_text(context: Context, logon: Message) -> str:
    text = f"no session has this SenderCompID (49): {_sent(logon, tags.SENDER_COMP_ID)}"
    if logon.equals(tags.SENDER_COMP_ID, context.comp_id):
        return f"{text}, which is ours and belongs in TargetCompID (56)"
    return text


def _sent(logon: Message, tag: int) -> str:
    return printable(logon.value(tag)) or "missing"


def restarts_numbers(session: Session, logon: Message) -> bool:
    return logon.flag(tags.RESET_SEQ_NUM_FLAG) or session.profile.reset_on_logon


def object_to_terms(session: Session, logon: Message) -> Objection | None:
    """Check what an authenticated client asks for. The text goes back to it in a Logout."""
    limits = session.context.limits
    if logon.integer(tags.ENCRYPT_METHOD) != 0:
        return Objection(
            Refusal.INVALID_LOGON, "EncryptMethod must be 0", _sent(logon, tags.ENCRYPT_METHOD)
        )
    if not limits.min_heartbeat_s <= logon.integer(tags.HEART_BT_INT) <= limits.max_heartbeat_s:
        text = f"HeartBtInt must be {limits.min_heartbeat_s} to {limits.max_heartbeat_s}"
        return Objection(Refusal.BAD_HEARTBEAT, text, _sent(logon, tags.HEART_BT_INT))
    if logon.flag(tags.RESET_SEQ_NUM_FLAG) and not session.profile.allow_reset:
        return Objection(Refusal.RESET_FORBIDDEN, "ResetSeqNumFlag is not allowed on this session")
    if logon.flag(tags.RESET_SEQ_NUM_FLAG) and logon.integer(tags.MSG_SEQ_NUM) != 1:
        text = f"MsgSeqNum must be 1 with ResetSeqNumFlag, not {_sent(logon, tags.MSG_SEQ_NUM)}"
        return Objection(Refusal.INVALID_LOGON, text, "", False)
    restart = restarts_numbers(session, logon)
    next_in, next_out = (1, 1) if restart else (session.next_in, session.next_out)
    if (number := logon.integer(tags.MSG_SEQ_NUM)) < next_in:
        return Objection(Refusal.NUMBER_TOO_LOW, too_low_text(next_in, number))
    if not restart and logon.integer(tags.NEXT_EXPECTED_MSG_SEQ_NUM) > next_out:
        text = f"NextExpectedMsgSeqNum too high, our next is {next_out}"
        return Objection(Refusal.INVALID_LOGON, text, _sent(logon, tags.NEXT_EXPECTED_MSG_SEQ_NUM))
    return None


def too_low_fault(session: Session) -> Fault:
    return Fault(OUT_OF_RANGE, tags.MSG_SEQ_NUM, f"MsgSeqNum too low, expecting {session.next_in}")


def too_low_text(expected: int, received: int) -> str:
    return f"MsgSeqNum too low, expecting {expected} but received {received}"
