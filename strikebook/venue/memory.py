"""Keeps the size of the heap from stalling the market: in garbage collection, or in a fork.

Whatever survives two collections is frozen, so that no later one looks at it. Cycles that die
after that wait for a collection of everything, which runs while the market is closed.
"""

import asyncio
import ctypes
import gc
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Final

from strikebook.engine.model.finished_orders import FinishedOrders
from strikebook.engine.model.market import Market
from strikebook.engine.model.series import Series

_YOUNGEST: Final = 2_000  # Objects between collections; the next generation holds five such lots.
_COLLECT_CHECK_S: Final = 1_800
_HUGE_PAGE: Final = 2 << 20
_LARGE_REGION: Final = 16 << 20
_MADV_COLLAPSE: Final = 25  # Linux 6.1 and later.


def tune_collector() -> None:
    gc.set_threshold(_YOUNGEST, 4, 1_000)
    gc.callbacks.append(_freeze_survivors)


def _freeze_survivors(phase: str, details: dict[str, int]) -> None:
    if phase == "stop" and details["generation"] > 0:
        gc.freeze()


def collect_all() -> None:
    """Collect everything, frozen or not. It takes as long as the market is large."""
    gc.unfreeze()
    gc.collect()
    release_free_pages()


def release_free_pages() -> None:
    """A day's first datagrams describe every series, and glibc would keep their memory."""
    with suppress(AttributeError, OSError):
        ctypes.CDLL(None).malloc_trim(0)


def gather_huge_pages() -> None:
    """Ask for the heap in huge pages, where that can be had. It is slow, so give it a thread.

    A fork copies the page tables while the market waits, and these are 512 times smaller.
    """
    with suppress(AttributeError, OSError):
        madvise = ctypes.CDLL(None).madvise
        madvise.argtypes = (ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int)
        for line in Path("/proc/self/maps").read_text(errors="replace").splitlines():
            span, access, _, _, inode, *_ = line.split()
            start, end = (int(address, 16) for address in span.split("-"))
            if access == "rw-p" and inode == "0" and end - start >= _LARGE_REGION:
                for at in range(start + -start % _HUGE_PAGE, end - _HUGE_PAGE + 1, _HUGE_PAGE):
                    madvise(at, _HUGE_PAGE, _MADV_COLLAPSE)


async def collect_while_closed(is_closed: Callable[[], bool]) -> None:
    while True:
        await asyncio.sleep(_COLLECT_CHECK_S)
        if is_closed():
            collect_all()


def dismantle(market: Market) -> None:
    """Cut every way from a series or a port to an order, so that a replaced market is freed.

    Compiled orders and levels are hidden from the collector, so a cycle through one would stay.
    """
    for book in chain(market.series.values(), market.strategies.values()):
        _empty(book)
    for port in market.ports.values():
        port.siblings.clear()
        port.orders.clear()
        port.reduced.clear()
        port.quotes.clear()
        port.finished = FinishedOrders()


def _empty(book: Series) -> None:
    for side in (book.bids, book.offers):
        for level in side.levels:
            for order in level.orders():
                level.unlink(order)
                order.parent = None
        side.levels.clear()
        side.shown_best = side.noted = None
    for quote in book.quotes:
        quote.bid = quote.offer = None
    book.quotes.clear()
    book.auction = book.watch = book.strategy = None
