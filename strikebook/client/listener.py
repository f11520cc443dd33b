"""What `strikebook listen` does with a subscriber's events."""

import asyncio
import contextlib
import heapq
import json
import signal
import sys
from collections.abc import AsyncGenerator, AsyncIterator
from pathlib import Path
from typing import Final

from rich.console import Console
from rich.live import Live
from rich.table import Table

from strikebook.client.reports import printable
from strikebook.config.text import open_binary
from strikebook.feeds.subscribe.events import BadPacket, Event, Gap, Message
from strikebook.feeds.subscribe.sources import SubscriberError
from strikebook.feeds.subscribe.text import Selection, book_table, format_entry
from strikebook.feeds.transport.capture import read_capture
from strikebook.subscriber import Subscriber

_REDRAW_S: Final = 0.25
_OTHER_LINES: Final = 3


class Listener:
    """Messages go to standard output; gaps and unreadable datagrams to standard error."""

    def __init__(
        self,
        subscribers: list[Subscriber],
        selection: Selection,
        count: int | None,
        pcap: Path | None,
    ) -> None:
        self._subscribers, self._selection = subscribers, selection
        self._count, self._pcap = count, pcap
        self._feeds: set[tuple[Subscriber, str]] = set()
        self._events = _merged(subscribers)
        self._messages = self._gaps = self._skipped = 0

    async def print_lines(self, as_json: bool) -> None:
        async with self._listening():
            async for _, message in self._wanted():
                entry = dict(message.fields)
                line = json.dumps(entry) if as_json else printable(format_entry(entry))
                print(line, flush=not self._pcap)  # A pipe's reader should not have to wait.

    async def show_table(self) -> None:
        """Redraw it while on a terminal, and print the whole of it at the end."""
        console = Console()
        if task := asyncio.current_task():
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
        async with self._listening():
            painter = asyncio.create_task(self._paint(console))
            try:
                with contextlib.suppress(asyncio.CancelledError):
                    async for subscriber, message in self._wanted():
                        self._feeds.add((subscriber, message.feed))
            finally:
                painter.cancel()
                await asyncio.wait([painter])
                Console(width=None if console.is_terminal else 200).print(self._table(sys.maxsize))

    async def _paint(self, console: Console) -> None:
        if console.is_terminal:
            with Live(console=console, auto_refresh=False, transient=True) as live:
                while True:
                    live.update(self._table(console.height - _OTHER_LINES), refresh=True)
                    await asyncio.sleep(_REDRAW_S)

    def _table(self, most_rows: int) -> Table:
        books = {
            (series, feed): book
            for subscriber, feed in self._feeds
            for series, book in subscriber.books(feed).items()
            if self._selection.wants_series(series) and (book.volume or book.bid or book.offer)
        }
        rows = [(feed, books[series, feed]) for series, feed in heapq.nsmallest(most_rows, books)]
        caption = f"{len(rows)} of {len(books)} books, {self._messages} messages, {self._gaps} gaps"
        return book_table(rows, caption)

    @contextlib.asynccontextmanager
    async def _listening(self) -> AsyncIterator[None]:
        async with contextlib.AsyncExitStack() as stack:
            for subscriber in self._subscribers:
                await stack.enter_async_context(subscriber)
            stack.push_async_callback(self._events.aclose)
            yield

    async def _wanted(self) -> AsyncIterator[tuple[Subscriber, Message]]:
        if not self._pcap:
            addresses = (address for each in self._subscribers for address in each.addresses)
            _note(f"listening on {', '.join(addresses)}")
        async for subscriber, event in self._events:
            if not isinstance(event, Message):
                self._report(event)
            elif self._selection.wants(event):
                self._messages += 1
                yield subscriber, event
                if self._messages == self._count:
                    return
        if self._pcap and self._skipped:
            total = sum(1 for _ in read_capture(self._pcap, open_binary))
            cause = f"{self._skipped} of {total} datagrams could not be read"
            raise SubscriberError(f"{self._pcap}: {cause}")

    def _report(self, event: Event) -> None:
        if isinstance(event, Gap):
            self._gaps += 1
            _note(f"gap on {event.feed}: messages {event.first} to {event.last}: {event.reason}")
        elif isinstance(event, BadPacket):
            self._skipped += 1
            where = f"{self._pcap}: frame {event.frame}" if self._pcap else "skipped a datagram"
            _note(f"{where}: {event.reason}")


async def _merged(subscribers: list[Subscriber]) -> AsyncGenerator[tuple[Subscriber, Event], None]:
    """Yield each partition's events in order. Several never end, as they are not captures."""
    if len(subscribers) == 1:
        async for event in subscribers[0]:
            yield subscribers[0], event
        return
    waits = {asyncio.ensure_future(anext(each)): each for each in subscribers}
    try:
        while True:
            arrived, _ = await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
            for wait in arrived:
                subscriber = waits[wait]
                yield subscriber, wait.result()
                del waits[wait]
                waits[asyncio.ensure_future(anext(subscriber))] = subscriber
    finally:
        for wait in waits:
            wait.cancel()
        await asyncio.wait(waits)


def _note(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)
