"""The session-level messages that we send."""

import re
from typing import Final

from librt.strings import BytesWriter

from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.codec.writers import put, put_int, put_text
from strikebook.gateway.dictionary.faults import INVALID_MSG_TYPE, Fault
from strikebook.gateway.session.session import Session

# SessionStatus (1409).
_ACTIVE: Final = 0
_LOGOUT_COMPLETE: Final = 4
_BAD_CREDENTIALS: Final = 5

_MSG_TYPE: Final = re.compile(rb"[ -~]{1,2}")  # What a strict dialect's RefMsgType can hold.
_REVERSED_ROUTE: Final = {
    tags.SENDER_SUB_ID: 57,  # TargetSubID
    tags.SENDER_LOCATION_ID: 143,  # TargetLocationID
    tags.ON_BEHALF_OF_COMP_ID: tags.DELIVER_TO_COMP_ID,
    tags.ON_BEHALF_OF_SUB_ID: tags.DELIVER_TO_SUB_ID,
    tags.ON_BEHALF_OF_LOCATION_ID: tags.DELIVER_TO_LOCATION_ID,
    tags.DELIVER_TO_COMP_ID: tags.ON_BEHALF_OF_COMP_ID,
    tags.DELIVER_TO_SUB_ID: tags.ON_BEHALF_OF_SUB_ID,
    tags.DELIVER_TO_LOCATION_ID: tags.ON_BEHALF_OF_LOCATION_ID,
}


def send_logon(session: Session, heartbeat_s: int, reset: bool, own_fields: bytes) -> None:
    body = BytesWriter()
    put_int(body, b"98=", 0)
    put_int(body, b"108=", heartbeat_s)
    if reset:
        put(body, b"141=", b"Y")
    body.write(own_fields)
    if session.profile.send_status:
        put_int(body, b"789=", session.next_in)
        put_int(body, b"1409=", _ACTIVE)
    session.send_admin(b"A", {}, body.getvalue())


def send_logout(session: Session, text: str, is_answer: bool = False) -> None:
    status = _ACTIVE if is_answer and session.profile.client_closes else _LOGOUT_COMPLETE
    session.send_admin(b"5", {}, _logout_body(session, text, status))


def unnumbered_logout(session: Session, text: str) -> bytes:
    """Build the refusal of a reset. Under our next number, it would hide that number's report."""
    return session.compose(b"5", 1, {}, _logout_body(session, text, _LOGOUT_COMPLETE))


def _shortened(session: Session, text: str) -> bytes:
    """Keep a whole clause, or failing that whole words."""
    whole = text.encode()
    cut = whole[: session.profile.longest_text or None]
    return whole if cut == whole else cut.rpartition(b": ")[0] or cut.rpartition(b" ")[0] or cut


def _logout_body(session: Session, text: str, status: int) -> bytes:
    body = BytesWriter()
    if text:
        put_text(body, b"58=", _shortened(session, text))
    if session.profile.send_status:
        put_int(body, b"789=", session.next_in)
        put_int(body, b"1409=", status)
    return body.getvalue()


def bad_credentials_logout(session: Session) -> bytes:
    """Build the answer to a wrong password. It is numbered 1, to reveal and consume nothing."""
    return session.compose(b"5", 1, {}, bad_credentials_body(session))


def bad_credentials_body(session: Session) -> bytes:
    body = BytesWriter()
    put(body, b"58=", b"Invalid username or password")
    if session.profile.tells_expected:
        put_int(body, b"789=", session.next_in)
    if session.profile.send_status:
        put_int(body, b"1409=", _BAD_CREDENTIALS)
    return body.getvalue()


def send_heartbeat(session: Session, test_request_id: bytes) -> None:
    session.send_admin(b"0", {}, b"112=%b\x01" % test_request_id if test_request_id else b"")


def send_test_request(session: Session) -> None:
    session.send_admin(b"1", {}, b"112=TEST\x01")


def send_resend_request(session: Session) -> None:
    session.send_admin(b"2", {}, b"7=%d\x0116=0\x01" % session.next_in)


def send_reject(session: Session, message: Message, fault: Fault) -> None:
    route = {} if session.profile.tells_expected else reversed_route(message)
    session.send_admin(b"3", route, reject_body(session, message, fault))


def reject_body(session: Session, message: Message, fault: Fault) -> bytes:
    body, is_strict = BytesWriter(), session.profile.tells_expected
    put_int(body, b"45=", max(0, message.integer(tags.MSG_SEQ_NUM)))
    put(body, b"58=", _shortened(session, fault.text))
    if fault.tag is not None:
        put_int(body, b"371=", fault.tag)
    if message.msg_type and (not is_strict or _MSG_TYPE.fullmatch(message.msg_type)):
        put(body, b"372=", message.msg_type)
    if is_strict or fault.reason <= INVALID_MSG_TYPE or session.begin_string != b"FIX.4.2":
        put_int(body, b"373=", fault.reason)
    if is_strict:
        put_int(body, b"789=", session.next_in)
    return body.getvalue()


def reversed_route(message: Message) -> dict[int, bytes]:
    """Return the header fields that send an answer back to a trader, a desk or a third party."""
    return {
        ours: value for theirs, ours in _REVERSED_ROUTE.items() if (value := message.value(theirs))
    }
