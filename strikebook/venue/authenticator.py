"""Checks Logon passwords against the settings."""

import asyncio
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Final

from config import SessionSettings
from gateway.session.hooks import Authenticator
from gateway.session.session import Session

_MAX_QUEUED: Final = 64


class Passwords(Authenticator):
    """A session that is in the journal but no longer in the settings admits nobody.

    `run` handles an event between the host's time stamp and its seal.
    """

    def __init__(
        self, sessions: Iterable[SessionSettings], run: Callable[[Callable[[], None]], None]
    ) -> None:
        self._sessions = {session.comp_id: session for session in sessions}
        self._run = run
        self._hasher = ThreadPoolExecutor(1, thread_name_prefix="passwords")
        self._queued = 0

    def check(
        self, session: Session, password: bytes, peer: str, answer: Callable[[bool], None]
    ) -> None:
        settings = self._sessions.get(session.comp_id)
        if settings is None:
            answer(False)
        elif settings.password_hash is None:
            answer(settings.accepts(password))
        elif self._queued >= _MAX_QUEUED:
            answer(False)
        else:  # A hash is slow by design, so it must not hold up the market.
            self._queued += 1
            loop = asyncio.get_running_loop()
            checking = loop.run_in_executor(self._hasher, settings.accepts, password)
            checking.add_done_callback(lambda verdict: self._deliver(verdict, answer))

    def close(self) -> None:
        self._hasher.shutdown(wait=False, cancel_futures=True)

    def _deliver(self, verdict: asyncio.Future[bool], answer: Callable[[bool], None]) -> None:
        self._queued -= 1
        if not verdict.cancelled():
            self._run(lambda: answer(verdict.result()))
