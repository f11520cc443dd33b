"""The data folder: its layout, and the lock that keeps a second exchange out."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final

from strikebook.errors import UserError

JOURNAL: Final = "journal"
RESEND: Final = "resend"
LOCK: Final = "lock"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create the folder if need be and hold its lock, which ends with the process at the latest."""
    try:
        (folder / RESEND).mkdir(parents=True, exist_ok=True)
        fd = os.open(folder / LOCK, os.O_RDWR | os.O_CREAT, 0o600)
    except OSError as error:
        raise UserError(f"cannot use {folder} as the data folder: {error.strerror}") from error
    try:
        _take(fd, folder)
        yield
    finally:
        os.close(fd)


def _take(fd: int, folder: Path) -> None:
    try:
        fcntl.flock(fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        os.ftruncate(fd, 0)
        os.write(fd, b"%d\n" % os.getpid())
    except BlockingIOError:
        holder = os.read(fd, 20).decode(errors="replace").strip() or "unknown"
        raise UserError(
            f"the data folder {folder} is in use by another exchange (process {holder})"
        ) from None
    except OSError as error:
        raise UserError(f"cannot lock the data folder {folder}: {error.strerror}") from error
