"""The Logon of a session whose profile `rejects_logons`: each fault gets its own answer."""

from typing import NamedTuple

from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.dictionary import faults
from strikebook.gateway.dictionary.faults import Fault
from strikebook.gateway.session import admin, refusing
from strikebook.gateway.session.context import mismatch, printable
from strikebook.gateway.session.hooks import Refusal
from strikebook.gateway.session.logon import too_low_fault, too_low_text
from strikebook.gateway.session.session import Session


class Rejection(NamedTuple):
    refusal: Refusal
    fault: Fault | None  # For a Reject. Wrong credentials get a Logout instead.
    detail: str  # For our log alone.


def judge(session: Session, logon: Message, is_password: bool) -> Rejection | None:
    """Return the first reason to refuse a Logon, changing nothing."""
    for tag in (tags.USERNAME, tags.PASSWORD):
        if not logon.has(tag):
            return _for(Fault(faults.REQUIRED_MISSING, tag), Refusal.BAD_CREDENTIALS)
    if text := mismatch(logon, tags.USERNAME, "Username", session.wire_comp_id):
        return Rejection(Refusal.BAD_CREDENTIALS, None, text)
    if not is_password:
        return Rejection(Refusal.BAD_CREDENTIALS, None, "wrong password: tag 554 differs")
    return _judge_form(session, logon) or _judge_terms(session, logon)


def _judge_form(session: Session, logon: Message) -> Rejection | None:
    for tag, name, ours, reason in (
        (tags.BEGIN_STRING, "BeginString", session.begin_string, faults.OUT_OF_RANGE),
        (tags.TARGET_COMP_ID, "TargetCompID", session.our_comp_id, faults.BAD_COMP_ID),
    ):
        if text := mismatch(logon, tag, name, ours):
            fault = Fault(reason, tag, f"{name} must be {ours.decode()}")
            return Rejection(Refusal.INVALID_LOGON, fault, text)
    if logon.flag(tags.RESET_SEQ_NUM_FLAG):
        fault = Fault(faults.OUT_OF_RANGE, tags.RESET_SEQ_NUM_FLAG, "Numbers cannot be reset")
        return _for(fault, Refusal.RESET_FORBIDDEN)
    if (found := session.validator.check(logon, False)) is not None:
        return _for(found)
    if not session.context.is_timely(logon):
        fault = Fault(faults.BAD_SENDING_TIME, tags.SENDING_TIME)
        return Rejection(Refusal.INVALID_LOGON, fault, session.context.untimely_text(logon))
    return None


def _judge_terms(session: Session, logon: Message) -> Rejection | None:
    longest = session.profile.max_heartbeat_s
    if logon.integer(tags.ENCRYPT_METHOD) != 0:
        return _for(Fault(faults.OUT_OF_RANGE, tags.ENCRYPT_METHOD, "EncryptMethod must be 0"))
    if not 1 <= logon.integer(tags.HEART_BT_INT) <= longest:
        fault = Fault(faults.OUT_OF_RANGE, tags.HEART_BT_INT, f"HeartBtInt must be 1 to {longest}")
        sent = printable(logon.value(tags.HEART_BT_INT))
        return Rejection(Refusal.BAD_HEARTBEAT, fault, f"{fault.text}; it was {sent}")
    if (number := logon.integer(tags.MSG_SEQ_NUM)) < 0:
        return _for(Fault(faults.OUT_OF_RANGE, tags.MSG_SEQ_NUM))
    if number < session.next_in:
        text = too_low_text(session.next_in, number)
        return Rejection(Refusal.NUMBER_TOO_LOW, too_low_fault(session), text)
    found = session.context.application.object_to_logon(session, logon)
    return None if found is None else _for(found)


def _for(fault: Fault, refusal: Refusal = Refusal.INVALID_LOGON) -> Rejection:
    return Rejection(refusal, fault, str(fault))


def answer(session: Session, logon: Message, rejection: Rejection) -> bytes:
    """Make the refusal, which leaves the expected number as it is.

    A client counts it, so it takes a number and is remembered. Only a stranger at a session that
    has nothing to lose changes nothing.
    """
    if rejection.fault is None:
        msg_type, body = b"5", admin.bad_credentials_body(session)
    else:
        msg_type, body = b"3", admin.reject_body(session, logon, rejection.fault)
        session.lock_out.rejects += 1
    message = session.compose(msg_type, session.next_out, {}, body)
    is_unused = session.next_out == 1 and not session.context.application.may_report(session)
    if not (is_unused and rejection.refusal is Refusal.BAD_CREDENTIALS):
        refusing.count_logout(session)
        session.next_out += 1
        session.context.log.on_numbers(session)
    session.traffic.add(session.context.wall_ms, message, False)
    return message
