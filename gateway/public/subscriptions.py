"""One MarketDataRequest being served: a W for each series, and then whatever changes.

It remembers the last picture that it sent of each series, and not what has happened since. So a
slow reader is owed one difference a series, however long it waits. Only trades queue up.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from typing import Final, final

from librt.strings import BytesWriter
from mypy_extensions import i64

from strikebook.engine.model.series import Series
from strikebook.gateway.codec.writers import Timestamps, put_decimal, put_int
from strikebook.gateway.public.books import Book, Print
from strikebook.gateway.public.figures import Figures
from strikebook.gateway.public.line import Line, Source
from strikebook.gateway.public.market_requests import RefusedError, Request
from strikebook.gateway.public.pictures import Picture

MOST_TRADES: Final = 20_000  # Waiting for one connection.
_TRADES_AT_ONCE: Final = 50
_FULL_BYTES: Final = 4096  # An X takes no further series past this size.
_SERIES_AT_ONCE: Final = 64
_NO_PRINTS: Final[list[Print]] = []  # Shared, and never changed.


@final
class Watched:
    """A series with subscribers."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.cursors: list[Cursor] = []


@final
class Shelf:
    """Every series that has a subscriber, by index."""

    def __init__(self, figures: Figures) -> None:
        self.watched: dict[int, Watched] = {}
        self.figures = figures
        self.clock = Timestamps()


@final
class Reader:
    """One connection's requests, by MDReqID, and how many trades wait for it."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.requests: dict[bytes, Subscription] = {}
        self.subscriptions = 0
        self.trades: i64 = 0


@final
class Cursor:
    """How far one subscription has got with one series."""

    def __init__(self, subscription: Subscription, book: Book, sent: Picture) -> None:
        self.subscription = subscription
        self.book = book
        self.sent = sent
        self.prints = _NO_PRINTS
        self.passed_over: i64 = 0  # Since the last that was sent. There is a later one to say so.
        self.is_due = False


@final
class Subscription(Source):
    """A request for a snapshot is one too, which ends with its last W."""

    def __init__(self, reader: Reader, shelf: Shelf, request: Request) -> None:
        self.id: bytes = request.id
        self.is_lasting: bool = request.is_lasting
        self.wants_listed: Callable[[Series], bool] | None = request.wants_listed
        self._reader = reader
        self._shelf = shelf
        self._view = request.view
        self._is_incremental: bool = request.is_incremental
        self._size: int = request.size
        self._speaks_42 = reader.line.speaks_42
        self._head = b"262=%b\x01" % request.id
        self._steps: Iterator[list[Series]] | None = request.steps
        self._unsent: deque[Series] = deque()
        self._cursors: dict[int, Cursor | None] = {}  # By index, for each that has had its W.
        self._due: list[Cursor] = []
        self._out = BytesWriter()
        self._count: i64 = 0  # The entries in `_out`.
        reader.requests[self.id] = self
        reader.subscriptions += self.is_lasting
        reader.line.subscriptions += self.is_lasting
        reader.line.series += self._size
        reader.line.wake(self)

    def end(self) -> None:
        reader, watched = self._reader, self._shelf.watched
        if reader.requests.get(self.id) is not self:
            return
        del reader.requests[self.id]
        reader.subscriptions -= self.is_lasting
        reader.line.subscriptions -= self.is_lasting
        reader.line.series -= self._size
        for index, cursor in self._cursors.items():
            if cursor is not None:
                watched[index].cursors.remove(cursor)
                if not watched[index].cursors:
                    del watched[index]
        for owed in self._due:
            reader.trades -= len(owed.prints)
        self._steps = None
        self._unsent.clear()
        self._cursors.clear()
        self._due.clear()

    def add(self, series: Series) -> None:
        """Take in a series that has just been listed."""
        self._unsent.append(series)
        self._reader.line.wake(self)

    def forget(self, series: Series) -> None:
        """A series has expired. What is still owed of it is sent."""
        del self._cursors[series.index]

    def note(self, cursor: Cursor) -> None:
        """The batch that is ending has changed a series."""
        prints = cursor.book.prints
        if prints and self._view.has_trades:
            if cursor.prints is _NO_PRINTS:
                cursor.prints = prints.copy()
            else:
                cursor.prints.extend(prints)
            self._reader.trades += len(prints)
            if self._reader.trades > MOST_TRADES:
                self._pass_over(cursor)
        if not cursor.is_due:
            cursor.is_due = True
            if not self._due:
                self._reader.line.wake(self)
            self._due.append(cursor)

    def write(self, line: Line) -> bool:
        while line.has_room():
            if self._due:
                self._write_changes(line)
            if self._unsent:
                self._write_first(line)
            elif self._steps is not None:
                self._find_more(line, self._steps)
            if not (self._due or self._unsent or self._steps is not None):
                if not self.is_lasting:
                    self.end()
                return True
        return False

    def _find_more(self, line: Line, steps: Iterator[list[Series]]) -> None:
        try:
            step = next(steps, None)
        except RefusedError as refusal:
            line.send(b"Y", refusal.body(self.id))
            self.end()
            return
        if step is None:
            self._steps = None
        elif step:
            self._unsent.extend(step)
        else:
            line.count_step()

    def _write_first(self, line: Line) -> None:
        for _ in range(_SERIES_AT_ONCE):
            if not self._unsent or not line.has_room():
                return
            series = self._unsent.popleft()
            if series.index in self._cursors:  # The request names it twice.
                line.count_step()
                continue
            watched = self._shelf.watched.get(series.index)
            if watched is None:
                watched = Watched(Book(series, self._shelf.figures))
            book, cursor = watched.book, None
            picture = book.picture(self._view)
            if self.is_lasting:
                cursor = Cursor(self, book, picture)
                watched.cursors.append(cursor)
                self._shelf.watched[series.index] = watched
            self._cursors[series.index] = cursor
            if self._view.has_trades and book.volume > 0:
                day = book.today()
                put_decimal(self._out, b"269=2\x01270=", day.last)
                put_int(self._out, b"271=", day.last_size)
                self._count += 1
            self._send_whole(line, book, picture)

    def _write_changes(self, line: Line) -> None:
        """Give a few series a turn each. One with trades left over goes to the back."""
        due = self._due
        most, taken = min(len(due), _SERIES_AT_ONCE), 0
        while taken < most:
            cursor = due[taken]
            taken += 1
            picture = cursor.book.picture(self._view)
            if self._is_incremental:
                self._add_changes(cursor, picture)
            else:
                self._refresh(line, cursor, picture)
            cursor.sent = picture
            if cursor.prints:
                due.append(cursor)
            else:
                cursor.is_due = False
            if len(self._out) >= _FULL_BYTES or not line.has_room():
                break
        del due[:taken]
        line.count_step()
        self._send_changes(line)

    def _add_changes(self, cursor: Cursor, picture: Picture) -> None:
        if cursor.prints:
            self._add_prints(cursor, min(len(cursor.prints), _TRADES_AT_ONCE), True)
        if picture is not cursor.sent:
            changes = picture.since(cursor.sent, cursor.book.symbol)
            self._out.write(changes.data)
            self._count += changes.count

    def _refresh(self, line: Line, cursor: Cursor, picture: Picture) -> None:
        """A W cannot take back a trade, so a bust goes in an X even here."""
        if busts := _run_of(cursor.prints, True):
            self._add_prints(cursor, busts, True)
            self._send_changes(line)
        if trades := _run_of(cursor.prints, False):
            self._add_prints(cursor, trades, False)
        if trades or not picture.equals(cursor.sent):
            self._send_whole(line, cursor.book, picture)

    def _add_prints(self, cursor: Cursor, count: int, is_for_x: bool) -> None:
        out, clock = self._out, self._shelf.clock
        for at in range(count):
            each = cursor.prints[at]
            if is_for_x:
                out.write(each.entry(cursor.book.symbol, clock))
                if self._speaks_42:
                    put_int(out, b"387=", each.volume)
            else:
                out.write(b"269=2\x01")
                each.write_terms(out, clock)
            if cursor.passed_over > 0:
                put_int(out, b"58=Trades and busts passed over: ", cursor.passed_over)
                cursor.passed_over = 0
        self._count += count
        self._reader.trades -= count
        cursor.prints = cursor.prints[count:] if count < len(cursor.prints) else _NO_PRINTS

    def _pass_over(self, cursor: Cursor) -> None:
        """Drop a series' oldest trades, several at a time so that it is seldom done."""
        waiting: int = len(cursor.prints)
        count = min(max(int(self._reader.trades) - MOST_TRADES, waiting // 16), waiting - 1)
        cursor.prints = cursor.prints[count:]
        cursor.passed_over += count
        self._reader.trades -= count

    def _send_changes(self, line: Line) -> None:
        if self._count > 0:
            line.send(b"X", b"%b268=%d\x01%b" % (self._head, self._count, self._take()))

    def _send_whole(self, line: Line, book: Book, picture: Picture) -> None:
        """Send a W, with the trades that have been written."""
        whole = picture.whole()
        head = self._head + book.name(self._speaks_42)
        if self._speaks_42 and self._view.has_trades:
            head += b"387=%d\x01" % book.volume
        count = whole.count + self._count
        line.send(b"W", b"%b268=%d\x01%b%b" % (head, count, whole.data, self._take()))

    def _take(self) -> bytes:
        entries = self._out.getvalue()
        self._out.truncate(0)
        self._count = 0
        return entries


def _run_of(prints: list[Print], busts: bool) -> int:
    """Count the busts, or the trades, that come first and fit in a message."""
    count = 0
    while count < min(len(prints), _TRADES_AT_ONCE) and prints[count].is_bust == busts:
        count += 1
    return count
