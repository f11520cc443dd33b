"""Keeps a Logout from costing a client a report.

QuickFIX counts every Logout, whatever its number. It then passes over the next message that it
was due, and never asks for it.
"""

from typing import Final

from strikebook.gateway.codec import tags
from strikebook.gateway.codec.framer import TRAILER_BYTES
from strikebook.gateway.codec.message import Message
from strikebook.gateway.session.delivery import FOLLOWING
from strikebook.gateway.session.session import Session

WITHHELD: Final = "; closed with no Logout, which could make the client pass over a report"
_HEADER: Final = (49, 50, 52, 56, 57, 97, 115, 116, 128, 129, 142, 143, 144, 145)  # As we write it.
_MOST_COUNTED: Final = 1000


def unread_reports(session: Session, most: int = _MOST_COUNTED) -> int:
    """Count, up to `most`, the reports that the client has had no chance to read."""
    first = session.first_unread
    if first == FOLLOWING or first >= session.next_out:
        return 0
    return len(session.store.read(first, session.next_out - 1, most))


def may_answer(session: Session, logon: Message) -> bool:
    """Say whether a wrong password can safely get its Logout.

    A stranger must change nothing, so that Logout is neither numbered nor remembered. It leaves a
    client that counts it one ahead of us, which puts later reports at risk too.
    """
    is_first = logon.integer(tags.MSG_SEQ_NUM) == 1
    if is_first and logon.flag(tags.RESET_SEQ_NUM_FLAG) and session.profile.allow_reset:
        return True
    may_come = session.context.application.may_report(session)
    if is_first:  # It starts afresh, and expects number 1.
        if session.next_out == 1:
            return not may_come
        return session.first_unread != 1 or not session.store.read(1, 1, 1)
    # Any of the day's trades may yet be busted.
    return not may_come and not session.store.read(1, session.next_out, 1)


def count_logout(session: Session) -> None:
    """Remember a numbered Logout that overtakes a report."""
    if unread_reports(session, 1) > 0:
        session.set_logouts_ahead(session.logouts_ahead + 1)


def passed_over(session: Session, asked_from: int) -> list[bytes]:
    """Return the unread reports that a client skips, having counted Logouts in their place."""
    first = max(session.first_unread, asked_from - session.logouts_ahead)
    session.set_logouts_ahead(0)
    if session.first_unread == FOLLOWING or first >= asked_from:
        return []
    return session.store.read(first, asked_from - 1, asked_from - first)


def send_anew(session: Session, report: bytes) -> None:
    """Send a stored report under a new number, marked PossResend."""
    _, _, msg_type, _, *fields = report[:-TRAILER_BYTES].split(b"\x01")
    header = {}
    while (tag := int(fields[0].partition(b"=")[0] or 0)) in _HEADER:
        header[tag] = fields.pop(0).partition(b"=")[2]
    session.send(msg_type[3:], header | {tags.POSS_RESEND: b"Y"}, b"\x01".join(fields))
