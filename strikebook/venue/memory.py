"""Keeps garbage collection from ever walking the market while it trades.

Whatever survives two collections is frozen, so that no later one looks at it. Cycles that die
after that wait for a sweep of everything, which runs while the market is closed.
"""

import asyncio
import ctypes
import gc
from collections.abc import Callable
from contextlib import suppress
from typing import Final

_YOUNGEST: Final = 2_000  # Objects between collections; the next generation holds five such lots.
_SWEEP_CHECK_S: Final = 1_800


def tune_collector() -> None:
    gc.set_threshold(_YOUNGEST, 4, 1_000)
    gc.callbacks.append(_freeze_survivors)


def _freeze_survivors(phase: str, details: dict[str, int]) -> None:
    if phase == "stop" and details["generation"] > 0:
        gc.freeze()


def sweep() -> None:
    """Collect everything, frozen or not. It takes as long as the market is large."""
    gc.unfreeze()
    gc.collect()
    release_free_pages()


def release_free_pages() -> None:
    """A day's first datagrams describe every series, and glibc would keep their memory."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)


async def sweep_while_closed(is_closed: Callable[[], bool]) -> None:
    while True:
        await asyncio.sleep(_SWEEP_CHECK_S)
        if is_closed():
            sweep()
