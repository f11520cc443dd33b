"""An asyncio FIX initiator. It keeps no store: it neither resends nor asks for a resend."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Iterable

from strikebook.client import logon
from strikebook.client.account import Account
from strikebook.client.logon import HEARTBEAT_S, PATIENCE_S, session_ended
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

Handler = Callable[[Received], None]


class Initiator(asyncio.Protocol):
    """A logged-on session. Reports and session-level Rejects go to the handler."""

    _transport: asyncio.WriteTransport

    def __init__(self, account: Account, number: int, handler: Handler) -> None:
        self._account = account
        self._reader = FrameReader()
        self._logon_answer: Received | None = None
        self._handler = handler
        self._next_number = number
        self._barriers: set[str] = set()
        self._activity = asyncio.Event()
        self._ended: Exception | None = None
        self._lost = asyncio.Event()

    def send(self, kind: str, fields: Iterable[Field] = ()) -> None:
        if self._ended:
            raise self._ended
        self._transport.write(encode(self._account, self._next_number, kind, fields))
        self._next_number += 1

    async def log_on(self) -> Received:
        """Send the Logon and return its answer. Unless that is a Logon, the connection closes."""
        with contextlib.suppress(ClientError):
            self.send("A", logon.logon_fields(self._account))
            await self.wait_until(
                lambda: self._logon_answer is not None, logon.patience(self._account)
            )
        answer = self._logon_answer
        if answer is None or answer[tags.MSG_TYPE] != "A":
            await self._close()
        if isinstance(self._ended, StandbyError):
            raise logon.no_logon(self._account, self._ended)
        if answer is None:
            cause = logon.closed_unanswered(self._account) if self._ended else "timed out"
            raise logon.no_logon(self._account, cause)
        return answer

    async def barrier(self) -> None:
        """Return once the handler has had every report caused by what was sent before."""
        name = f"barrier-{self._next_number}"
        self._barriers.add(name)
        self.send("1", [(tags.TEST_REQ_ID, name)])
        if not await self.wait_until(lambda: name not in self._barriers, PATIENCE_S):
            raise ClientError(f"the exchange did not answer within {PATIENCE_S} seconds")

    async def wait_until(self, condition: Callable[[], bool], seconds: float) -> bool:
        """Test `condition` after each read. Return False if the time runs out first."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not condition():
                    if self._ended:
                        raise self._ended
                    self._activity.clear()
                    await self._activity.wait()
        return condition()

    async def log_out(self) -> None:
        """Wait for the exchange's Logout, so that the session is free for the next client."""
        self._heartbeat.cancel()
        if not self._ended:
            self.send("5")
            await self.wait_until(lambda: self._ended is not None, 2)
        await self._close()

    async def _close(self) -> None:
        """Over TLS a close takes a round trip, and a loop that ends sooner leaks the socket."""
        self._transport.close()
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._lost.wait(), 1)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = transport  # type: ignore[assignment]
        self._schedule_heartbeat()

    def data_received(self, data: bytes) -> None:
        try:
            if self._logon_answer is None:
                logon.check_for_standby(data)
            for message in self._reader.feed(data):
                self._dispatch(message)
        except (ClientError, OSError) as error:
            self._ended = error
            self._transport.close()
        self._activity.set()

    def connection_lost(self, exc: Exception | None) -> None:
        self._heartbeat.cancel()
        self._ended = self._ended or session_ended()
        self._lost.set()
        self._activity.set()

    def _dispatch(self, message: Received) -> None:
        if self._logon_answer is None:
            self._logon_answer = message
            return
        match message[tags.MSG_TYPE]:
            case "0":
                self._barriers.discard(message[tags.TEST_REQ_ID])
            case "1":
                self.send("0", [(tags.TEST_REQ_ID, message[tags.TEST_REQ_ID])])
            case "5":
                self._ended = session_ended(message)
            case "2":
                raise ClientError("the exchange asked for a resend, which this client cannot give")
            case _:
                self._handler(message)

    def _schedule_heartbeat(self) -> None:
        self._heartbeat = asyncio.get_running_loop().call_later(HEARTBEAT_S, self._beat)

    def _beat(self) -> None:
        if not self._ended:
            self.send("0")
            self._schedule_heartbeat()


@contextlib.asynccontextmanager
async def connect(account: Account, handler: Handler) -> AsyncIterator[Initiator]:
    """Log on, and log out at the end of the block. Raises ClientError with the cause."""
    initiator = await _find(account, handler)
    try:
        yield initiator
    finally:
        await initiator.log_out()


async def _find(account: Account, handler: Handler) -> Initiator:
    search = logon.Search(account)
    for node, pause in search:
        await asyncio.sleep(pause)
        try:
            return await _log_on_at(node, handler)
        except UnansweredError as fault:
            search.note(fault)
    raise search.failure()


async def _log_on_at(account: Account, handler: Handler) -> Initiator:
    number = account.first_number
    while True:
        initiator = await _open(account, number, handler)
        answer = await initiator.log_on()
        if answer[tags.MSG_TYPE] == "A":
            return initiator
        number = logon.number_to_retry(account, number, answer)


async def _open(account: Account, number: int, handler: Handler) -> Initiator:
    try:
        async with asyncio.timeout(logon.patience(account)):
            _, initiator = await asyncio.get_running_loop().create_connection(
                lambda: Initiator(account, number, handler),
                account.address.host,
                account.address.port,
                ssl=account.tls,
                server_hostname=account.server_name,
            )
    except (OSError, ValueError) as error:
        raise logon.cannot_connect(account, error) from None
    return initiator
