"""Which pillar drop copies take a report, and what they are sent."""

import re
from typing import Final

from strikebook.gateway.pillar.echo import SINGLE, STRATEGY, field_of
from strikebook.gateway.pillar.membership import Members, Membership

_AUCTION_ID: Final = re.compile(rb"\x0120041=[^\x01]*")
_EXEC_IDS: Final = re.compile(rb"\x011[79]=[^\x01]*")


def send_copies(
    members: Members, origin: str, firm: str, market: bytes, echo: bytes, kind: bytes, body: bytes
) -> None:
    """Copy a message of the session `origin`. The `echo` has what a `9` lacks to be selected by."""
    sender = members.by_name.get(origin)
    mmid = (field_of(echo, b"\x0157=") or field_of(echo, b"\x0120014=")).decode()
    numbers: set[int] = set()
    if sender is not None:
        given = field_of(echo, b"\x01440=") or sender.clearing_number, field_of(echo, b"\x01439=")
        numbers = {int(number) for number in given if number.isdigit()}
    is_fill = field_of(body, b"\x0139=") in (b"1", b"2")
    if kind == b"8":
        body = _AUCTION_ID.sub(b"", body)
        if b"\x01442=" not in body:
            body += STRATEGY if b"\x01167=MLEG\x01" in body else SINGLE
    for member in members.drop_copies:
        if member.market != market or (member.drop_copy == "fills" and not is_fill):
            continue
        if sender is None and member.notices < _notice_level(body):
            continue  # Its own session had no choice in the matter.
        times = len(numbers.intersection(member.terms.copy_clearing_numbers))
        if times or _is_named(member, origin, firm, mmid):
            member.client.send_in_turn(kind, body)
        if times > 1 and b"\x019483=" in body:
            member.client.send_in_turn(kind, _EXEC_IDS.sub(rb"\g<0>-2", body))


def _is_named(member: Membership, origin: str, firm: str, mmid: str) -> bool:
    terms = member.terms
    if terms.copy_sessions or terms.copy_mpids or terms.copy_mmids or terms.copy_clearing_numbers:
        return origin in terms.copy_sessions or firm in terms.copy_mpids or mmid in terms.copy_mmids
    return firm in terms.mpids


def may_take(member: Membership, origin: str, firm: str) -> bool:
    """Say whether a drop copy could select anything from a session of another dialect."""
    return bool(member.terms.copy_mmids) or _is_named(member, origin, firm, "")


def _notice_level(body: bytes) -> int:
    return 2 if b"\x01378=3\x01" in body else 1 if b"\x0120007=" in body else 0
