"""A session that is sent a copy of its firm's ExecutionReports."""

import re
from typing import Final, final

from strikebook.gateway.reports.expiry import without_expiry
from strikebook.gateway.session.session import Session

# The only part of a report that differs between the versions.
_KIND: Final = re.compile(rb"\x01(?:20=([012])\x01)?150=(.)\x0139=(.)\x01")
_FILLS: Final = (b"1", b"2", b"F")
# A bust and a correction: the ExecTransType of 4.2, and the ExecType of 4.4.
_CHANGES: Final = {b"1": b"H", b"2": b"G"}
_TRANSACTIONS: Final = {b"H": b"1", b"G": b"2"}


@final
class DropCopy:
    def __init__(self, session: Session, fills_only: bool) -> None:
        self._session = session
        self._fills_only = fills_only

    def send(self, origin: bytes, body: bytes) -> None:
        """Copy the body of a report that went to the session named `origin`."""
        if not self._session.profile.knows_expiry:
            body = without_expiry(body)
        start, transaction, exec_type, status, rest = _KIND.split(body, maxsplit=1)
        if transaction in _CHANGES:
            exec_type = _CHANGES[transaction]
        if self._fills_only and exec_type not in _FILLS and exec_type not in _TRANSACTIONS:
            return
        is_42 = self._session.begin_string == b"FIX.4.2"
        kind = _as_42(exec_type, status) if is_42 else _as_44(exec_type, status)
        self._session.begin(b"8").write(b"%b\x01%b%b20025=%b\x01" % (start, kind, rest, origin))
        self._session.finish()


def _as_42(exec_type: bytes, status: bytes) -> bytes:
    if exec_type in _TRANSACTIONS:
        return b"20=%b\x01150=%b\x0139=%b\x01" % (_TRANSACTIONS[exec_type], status, status)
    if exec_type == b"F":
        exec_type = b"2" if status == b"2" else b"1"
    elif exec_type == b"5" and status == b"0":
        status = b"5"
    return b"20=0\x01150=%b\x0139=%b\x01" % (exec_type, status)


def _as_44(exec_type: bytes, status: bytes) -> bytes:
    exec_type = b"F" if exec_type in _FILLS else exec_type
    return b"150=%b\x0139=%b\x01" % (exec_type, b"0" if status == b"5" else status)
