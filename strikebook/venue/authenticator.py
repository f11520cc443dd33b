"""Checks a Logon's address and password against the settings, and the hashes of added sessions."""

import asyncio
import hmac
import secrets
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Final, NamedTuple

from strikebook.config import SessionSettings
from strikebook.config.networks import is_among, networks
from strikebook.gateway.session.backoff import host_of
from strikebook.gateway.session.hooks import Authenticator
from strikebook.gateway.session.session import Session

MAX_WAITING: Final = 128


class _Claim(NamedTuple):
    comp_id: str
    host: str
    password: bytes
    answer: Callable[[bool], None]


class Passwords(Authenticator):
    """A session that is in the journal but no longer in the settings admits nobody.

    A hash is slow by design, so one is worked out at a time, off the event loop, and only until
    the session's password has been seen: guesses cannot then keep its client waiting.
    `run` handles an event between the host's time stamp and its seal.
    """

    def __init__(
        self, sessions: Iterable[SessionSettings], run: Callable[[Callable[[], None]], None]
    ) -> None:
        self._sessions = {session.comp_id: session for session in sessions}
        self._allowed = {
            comp_id: networks(session.allow_from)
            for comp_id, session in self._sessions.items()
            if session.allow_from is not None
        }
        self._run = run
        self._key = secrets.token_bytes(32)
        self._known = {
            comp_id: self._digest(session.password.encode())
            for comp_id, session in self._sessions.items()
            if session.password_hash is None
        }
        self._hasher = ThreadPoolExecutor(1, thread_name_prefix="passwords")
        self._hashing = False
        self._waiting: list[_Claim] = []

    def __contains__(self, comp_id: str) -> bool:
        return comp_id in self._sessions

    def add(self, session: SessionSettings) -> None:
        """Admit one more session, which has a `password_hash` if it needs a password."""
        self._sessions[session.comp_id] = session
        if session.allow_from is not None:
            self._allowed[session.comp_id] = networks(session.allow_from)

    def object_to_address(self, session: Session, host: str) -> str:
        allowed = self._allowed.get(session.comp_id)
        if allowed is None or is_among(host, allowed):
            return ""
        return f"the address is {host}, but allow_from has only {', '.join(map(str, allowed))}"

    def check(
        self, session: Session, password: bytes, peer: str, answer: Callable[[bool], None]
    ) -> None:
        comp_id = session.comp_id
        if comp_id in self._sessions and not self._sessions[comp_id].password_required:
            answer(True)
            return
        if comp_id in self._known or comp_id not in self._sessions:
            answer(self._is_known(comp_id, password))
            return
        self._waiting.append(_Claim(comp_id, host_of(peer), password, answer))
        if len(self._waiting) > MAX_WAITING:
            # No answer would be true, so its connection is left to time out.
            self._waiting.remove(self._in_turn()[-1])
        self._hash_next()

    def close(self) -> None:
        self._waiting.clear()
        self._hasher.shutdown(wait=False, cancel_futures=True)

    def _digest(self, password: bytes) -> bytes:
        return hmac.digest(self._key, password, "sha256")

    def _is_known(self, comp_id: str, password: bytes) -> bool:
        return hmac.compare_digest(self._digest(password), self._known.get(comp_id, b""))

    def _in_turn(self) -> list[_Claim]:
        """Put the quietest address first, then the quietest session, then the newest claim."""
        hosts = Counter(claim.host for claim in self._waiting)
        sessions = Counter(claim.comp_id for claim in self._waiting)
        newest_first = reversed(self._waiting)
        return sorted(newest_first, key=lambda claim: (hosts[claim.host], sessions[claim.comp_id]))

    def _hash_next(self) -> None:
        if self._hashing or not self._waiting:
            return
        self._hashing = True
        claim = self._in_turn()[0]
        self._waiting.remove(claim)
        accepts = self._sessions[claim.comp_id].accepts
        checking = asyncio.get_running_loop().run_in_executor(self._hasher, accepts, claim.password)
        checking.add_done_callback(lambda verdict: self._on_hashed(claim, verdict))

    def _on_hashed(self, claim: _Claim, verdict: asyncio.Future[bool]) -> None:
        self._hashing = False
        if verdict.cancelled():
            return
        settled = [claim]
        if verdict.result():
            self._known[claim.comp_id] = self._digest(claim.password)
            settled += [each for each in self._waiting if each.comp_id == claim.comp_id]
            self._waiting = [each for each in self._waiting if each.comp_id != claim.comp_id]
        self._run(lambda: self._answer(settled))
        self._hash_next()

    def _answer(self, claims: list[_Claim]) -> None:
        for claim in claims:
            claim.answer(self._is_known(claim.comp_id, claim.password))
