"""Opening a session: the same few steps for the asyncio initiator and the load driver."""

import socket
from typing import Final, NamedTuple

from strikebook.client.account import Account
from strikebook.client.reports import printable
from strikebook.client.wire import ClientError, Field, FrameReader, Received, encode

HEARTBEAT_S: Final = 30
PATIENCE_S: Final = 20


class OpenSession(NamedTuple):
    """A logged-on socket, with anything that was read after the exchange's Logon."""

    endpoint: socket.socket
    next_number: int
    reader: FrameReader
    early: list[Received]


def log_on(account: Account) -> OpenSession:
    """Connect and log on, blocking. Raises ClientError with the cause.

    This client keeps no state, so where it may not reset the sequence numbers it takes its next
    one from the exchange's refusal (789) and tries again.
    """
    session, answer = _attempt(account, 1)
    if answer[35] != "A" and not account.reset and answer[789].isdecimal():
        session.endpoint.close()
        session, answer = _attempt(account, int(answer[789]))
    if answer[35] != "A":
        session.endpoint.close()
        cause = printable(answer[58]) or "no reason given"
        raise ClientError(f"{account.address} refused the Logon of {account.comp_id}: {cause}")
    return session


def session_ended(logout: Received | None = None) -> ClientError:
    if logout is None:
        return ClientError("the exchange closed the connection")
    return ClientError(f"the exchange logged out: {printable(logout[58]) or 'no reason given'}")


def _attempt(account: Account, number: int) -> tuple[OpenSession, Received]:
    address = account.address
    try:
        endpoint = socket.create_connection((address.host, address.port), PATIENCE_S)
    except OSError as error:
        raise ClientError(
            f"cannot connect to {address}: {error.strerror or error}. "
            "Is `strikebook demo` or `strikebook serve` running there?"
        ) from None
    reader = FrameReader()
    try:
        endpoint.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        endpoint.sendall(encode(account, number, "A", _logon_fields(account)))
        answer, *early = _first_messages(endpoint, reader)
    except (OSError, ClientError) as error:
        endpoint.close()
        who = f"{account.comp_id} to {account.target} on FIX {account.fix}"
        raise ClientError(f"no Logon at {address} for {who}: {error}") from None
    return OpenSession(endpoint, number + 1, reader, early), answer


def _logon_fields(account: Account) -> list[Field]:
    fields: list[Field] = [(98, 0), (108, HEARTBEAT_S)]
    if account.reset:
        fields.append((141, "Y"))
    if account.password:
        fields.append((554, account.password))
    return fields


def _first_messages(endpoint: socket.socket, reader: FrameReader) -> list[Received]:
    while data := endpoint.recv(65_536):
        if messages := reader.feed(data):
            return messages
    raise ClientError(
        "the connection was closed. Check the CompIDs and the version, "
        "and that no other client is logged on to this session"
    )
