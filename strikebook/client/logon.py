"""Opening a session: the same few steps for the asyncio initiator and the load driver."""

import os
import re
import socket
import ssl
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Final

from strikebook.client.account import Account
from strikebook.client.reports import printable
from strikebook.client.wire import (
    ClientError,
    Field,
    FrameReader,
    Received,
    StandbyError,
    UnansweredError,
    encode,
)
from strikebook.gateway.codec import tags
from strikebook.role import STANDBY_NOTICE

HEARTBEAT_S: Final = 30
PATIENCE_S: Final = 20
_NODE_PATIENCE_S: Final = 3  # A leader that is paused accepts connections, and says nothing.
_ROUND_PAUSE_S: Final = 0.1
_SESSION_STATUS: Final = 1409
_BAD_CREDENTIALS: Final = "5"
_TOO_LOW: Final = re.compile(r"MsgSeqNum too low, expecting (\d+)")


class Search:
    """Yields the account at each of its addresses, with the seconds to wait before trying it.

    It goes round again while a standby answers, since a takeover may be under way.
    """

    def __init__(self, account: Account) -> None:
        self._account = account
        self._faults: list[UnansweredError] = []

    def __iter__(self) -> Iterator[tuple[Account, float]]:
        account, deadline, pause = self._account, time.monotonic() + PATIENCE_S, 0.0
        while True:
            self._faults.clear()
            for address in (account.address, *account.fallbacks):
                yield replace(account, address=address), pause
                pause = 0.0
            stands_by = any(isinstance(each, StandbyError) for each in self._faults)
            if not (account.fallbacks and stands_by and time.monotonic() < deadline):
                return
            pause = _ROUND_PAUSE_S

    def note(self, fault: UnansweredError) -> None:
        self._faults.append(fault)

    def failure(self) -> ClientError:
        return ClientError("\n".join(map(str, self._faults)))


def patience(account: Account) -> int:
    """Return the seconds for which a connection, and then a Logon, is waited for."""
    return _NODE_PATIENCE_S if account.fallbacks else PATIENCE_S


def check_for_standby(first_bytes: bytes) -> None:
    if first_bytes.startswith(STANDBY_NOTICE):
        notice = first_bytes.removeprefix(STANDBY_NOTICE).decode(errors="replace")
        raise StandbyError(printable(notice.strip()))


def log_on(account: Account) -> tuple[socket.socket, int]:
    """Log on, blocking. Return the socket and our next number, or raise ClientError."""
    search = Search(account)
    for node, pause in search:
        time.sleep(pause)
        try:
            return _log_on_at(node)
        except UnansweredError as fault:
            search.note(fault)
    raise search.failure()


def _log_on_at(account: Account) -> tuple[socket.socket, int]:
    number = account.first_number
    while True:
        endpoint, answer = _attempt(account, number)
        if answer[tags.MSG_TYPE] == "A":
            endpoint.settimeout(PATIENCE_S)
            return endpoint, number + 1
        endpoint.close()
        number = number_to_retry(account, number, answer)


def number_to_retry(account: Account, tried: int, refusal: Received) -> int:
    """Return the number for a second Logon, or raise ClientError with the refusal's cause.

    This client keeps no state, so where it may not reset the sequence numbers it takes its next
    one from the exchange's refusal: from 789, or from the text in a dialect that has no such tag.
    """
    told = _TOO_LOW.match(refusal[tags.TEXT])
    expected = refusal[tags.NEXT_EXPECTED_MSG_SEQ_NUM] or (told[1] if told else "")
    is_first = tried == account.first_number and refusal[_SESSION_STATUS] != _BAD_CREDENTIALS
    if is_first and not account.reset and expected.isdecimal() and int(expected) > tried:
        return int(expected)
    cause = printable(refusal[tags.TEXT]) or "no reason given"
    raise ClientError(f"{account.address} refused the Logon of {account.comp_id}: {cause}")


def logon_fields(account: Account) -> list[Field]:
    fields: list[Field] = [(tags.ENCRYPT_METHOD, 0), (tags.HEART_BT_INT, HEARTBEAT_S)]
    if account.reset:
        fields.append((tags.RESET_SEQ_NUM_FLAG, "Y"))
    if account.member:
        fields.append((tags.USERNAME, account.comp_id))
    if account.password:
        fields.append((tags.PASSWORD, account.password))
    return fields


def cannot_connect(account: Account, error: OSError | ValueError) -> ClientError:
    address = account.address
    if isinstance(error, ssl.SSLCertVerificationError):
        return ClientError(
            f"the certificate of {address} is not trusted: {error.verify_message.rstrip('.')}. "
            "Check --tls-ca and --tls-name"
        )
    if not isinstance(error, OSError):
        return ClientError(f"--tls-name: {account.tls_name!r} is not a host name")
    if account.tls and isinstance(error, ssl.SSLError | ConnectionResetError):
        return UnansweredError(f"no TLS handshake with {address}. Does that port use TLS?")
    cause = os.strerror(error.errno) if error.errno else str(error) or "timed out"
    return UnansweredError(
        f"cannot connect to {address}: {cause}. "
        "Is `strikebook demo` or `strikebook serve` running there?"
    )


def closed_unanswered(account: Account) -> str:
    return (
        "the connection was closed. Check the password, the CompIDs and the version, whether the "
        "port needs TLS, and that no other client is logged on to this session. "
        f"`strikebook ctl log {account.comp_id}`, or the exchange's own log, gives the cause"
    )


def no_logon(account: Account, cause: object) -> ClientError:
    who = f"{account.comp_id} to {account.target} on FIX {account.fix}"
    kind = StandbyError if isinstance(cause, StandbyError) else UnansweredError
    return kind(f"no Logon at {account.address} for {who}: {cause}")


def session_ended(logout: Received | None = None) -> ClientError:
    if logout is None:
        return ClientError("the exchange closed the connection")
    cause = printable(logout[tags.TEXT]) or "no reason given"
    return ClientError(f"the exchange logged out: {cause}")


def _attempt(account: Account, number: int) -> tuple[socket.socket, Received]:
    address = account.address
    try:
        endpoint = socket.create_connection((address.host, address.port), patience(account))
        endpoint.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if account.tls:
            endpoint = account.tls.wrap_socket(endpoint, server_hostname=account.server_name)
    except (OSError, ValueError) as error:
        raise cannot_connect(account, error) from None
    try:
        endpoint.sendall(encode(account, number, "A", logon_fields(account)))
        return endpoint, _first_message(account, endpoint)
    except (OSError, ClientError) as error:
        endpoint.close()
        raise no_logon(account, error) from None


def _first_message(account: Account, endpoint: socket.socket) -> Received:
    reader = FrameReader()
    while data := endpoint.recv(65_536):
        check_for_standby(data)
        if messages := reader.feed(data):
            return messages[0]
    raise ClientError(closed_unanswered(account))
