"""What `strikebook listen` does with a subscriber's events."""

import asyncio
import contextlib
import heapq
import json
import signal
import sys
from collections.abc import AsyncIterator
from pathlib import Path
from typing import Final

from rich.console import Console
from rich.live import Live
from rich.table import Table

from feeds.subscribe.events import BadPacket, Event, Gap, Message
from feeds.subscribe.selection import Selection
from feeds.subscribe.sources import SubscriberError
from feeds.subscribe.table import book_table
from feeds.subscribe.text import format_entry
from feeds.transport.capture import read_capture
from strikebook.client.reports import printable
from strikebook.subscriber import Subscriber

_REDRAW_S: Final = 0.25
_OTHER_LINES: Final = 3


class Listener:
    """Messages go to standard output; gaps and unreadable datagrams to standard error."""

    def __init__(
        self, subscriber: Subscriber, selection: Selection, count: int | None, pcap: Path | None
    ) -> None:
        self._subscriber, self._selection = subscriber, selection
        self._count, self._pcap = count, pcap
        self._feeds: set[str] = set()
        self._messages = self._gaps = self._skipped = 0

    async def print_lines(self, as_json: bool) -> None:
        async with self._subscriber:
            async for message in self._wanted():
                entry = dict(message.fields)
                line = json.dumps(entry) if as_json else printable(format_entry(entry))
                print(line, flush=not self._pcap)  # A pipe's reader should not have to wait.

    async def show_table(self) -> None:
        """Redraw it while on a terminal, and print the whole of it at the end."""
        console = Console()
        if task := asyncio.current_task():
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
        async with self._subscriber:
            painter = asyncio.create_task(self._paint(console))
            try:
                with contextlib.suppress(asyncio.CancelledError):
                    async for message in self._wanted():
                        self._feeds.add(message.feed)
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
        books = {feed: self._subscriber.books(feed) for feed in self._feeds}
        keys = [
            (series, feed)
            for feed in books
            for series, book in books[feed].items()
            if self._selection.wants_series(series) and (book.volume or book.bid or book.offer)
        ]
        rows = [(feed, books[feed][series]) for series, feed in heapq.nsmallest(most_rows, keys)]
        caption = f"{len(rows)} of {len(keys)} books, {self._messages} messages, {self._gaps} gaps"
        return book_table(rows, caption)

    async def _wanted(self) -> AsyncIterator[Message]:
        if not self._pcap:
            _note(f"listening on {', '.join(self._subscriber.addresses)}")
        async for event in self._subscriber:
            if not isinstance(event, Message):
                self._report(event)
            elif self._selection.wants(event):
                self._messages += 1
                yield event
                if self._messages == self._count:
                    return
        if self._pcap and self._skipped:
            total = sum(1 for _ in read_capture(self._pcap))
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


def _note(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)
