"""What the journal must not hold of the sessions that an operator adds: their password hashes."""

import os
from collections.abc import Container
from pathlib import Path
from typing import Protocol

import msgspec
from msgspec import Struct

from strikebook.config import SessionSettings
from strikebook.errors import UserError
from strikebook.journal import folder
from strikebook.journal.syncing import sync_path


class AddedSession(Struct, frozen=True):
    """Data folders keep these for ever: never rename a field, and give a new one a default."""

    comp_id: str
    password_hash: str | None
    throttle: int = 0
    reject_unknown_tags: bool = False
    password_required: bool = True
    allow_from: list[str] | None = None

    def settings(self) -> SessionSettings:
        return SessionSettings(password="", **msgspec.structs.asdict(self))


class SessionStore(Protocol):
    """Where they are kept, as JSON. Both methods raise UserError, and `str` names the place."""

    def read(self) -> bytes | None: ...

    def write(self, encoded: bytes) -> None: ...


class SessionFile:
    def __init__(self, data_dir: Path) -> None:
        self._path = data_dir / folder.SESSIONS

    def __str__(self) -> str:
        return str(self._path)

    def read(self) -> bytes | None:
        try:
            return self._path.read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise UserError(f"cannot read {self._path}: {error.strerror}") from error

    def write(self, encoded: bytes) -> None:
        draft = self._path.with_name(folder.SESSIONS_DRAFT)
        try:
            fd = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
            with os.fdopen(fd, "wb") as file:
                file.write(encoded)
            sync_path(draft)
            draft.replace(self._path)
            sync_path(self._path.parent)
        except OSError as error:
            raise UserError(f"cannot write {self._path}: {error.strerror}") from error


def read_added(encoded: bytes | None, place: str) -> list[AddedSession]:
    try:
        return [] if encoded is None else msgspec.json.decode(encoded, type=list[AddedSession])
    except msgspec.DecodeError as error:
        raise UserError(
            f"{place} is damaged ({error}): remove it, and add its sessions again"
        ) from error


class AddedSessions:
    """A session is stored here before it is journaled, so a crash leaves none without a password.

    The constructor and `add` raise UserError.
    """

    def __init__(
        self, store: SessionStore, journaled: Container[str], named: Container[str]
    ) -> None:
        """Forget those that never reached the journal, and those that the settings now name."""
        self._store = store
        stored = read_added(store.read(), str(store))
        self.sessions = [
            each for each in stored if each.comp_id in journaled and each.comp_id not in named
        ]
        if self.sessions != stored:
            self._write(self.sessions)

    def add(self, session: AddedSession) -> None:
        self._write([*self.sessions, session])
        self.sessions.append(session)

    def _write(self, sessions: list[AddedSession]) -> None:
        self._store.write(msgspec.json.encode(sessions))
