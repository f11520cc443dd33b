"""What an exchange that has a process to itself sets up: signals and the garbage collector."""

import asyncio
import gc
import signal
from collections.abc import Callable

from config import Settings
from strikebook.venue.exchange import Exchange


def tune_collector() -> None:
    """Make full collections rare: one walks every resting order while the market waits."""
    gc.set_threshold(10_000, 10, 1000)


async def serve_until_signal(settings: Settings, on_ready: Callable[[Exchange], None]) -> None:
    exchange = Exchange(settings)
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, exchange.request_stop)
    tune_collector()
    async with exchange:
        gc.freeze()
        on_ready(exchange)
        await exchange.wait()
