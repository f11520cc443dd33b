"""The day's most recent trades and their fills, kept to be shown, busted or corrected.

Rows are packed into pages of bytes, so no order stays alive. `control/trade_rows.py` reads them.
Snapshots hold the pages as they are, so a row's layout and its codes never change.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from librt.strings import BytesWriter, write_i64_le, write_u32_le

from strikebook.engine.model.events import TradeKind
from strikebook.engine.model.order import Order, TimeInForce
from strikebook.engine.prices import BUY

if TYPE_CHECKING:
    from strikebook.engine.model.series import Series

TRADES_KEPT: Final = 100_000  # At least this many trade ids.

KINDS: Final = [
    TradeKind.REGULAR,
    TradeKind.SWEEP,
    TradeKind.OPENING,
    TradeKind.REOPENING,
    TradeKind.CROSS,
    TradeKind.CUBE,
    TradeKind.COMPLEX,
    TradeKind.LEGGED,
    TradeKind.STOCK_OPTION,
    TradeKind.COMPLEX_CROSS,
]
_FIRST_COMPLEX_KIND: Final = KINDS.index(TradeKind.COMPLEX)
TIMES_IN_FORCE: Final = [
    TimeInForce.DAY,
    TimeInForce.GTC,
    TimeInForce.OPENING,
    TimeInForce.IOC,
    TimeInForce.FOK,
    TimeInForce.GTX,
    TimeInForce.GTC,
]
WITH_EXPIRY: Final = 6  # The last of them. The date and the time precede the client identifier.

# A trade's part in its execution. The legs come first, and their strategy's trade after them.
SINGLE: Final = 0
OF_LEG: Final = 1
OF_STRATEGY: Final = 2
AWAY: Final = 3

_PAGE_TRADES: Final = 250
_PAGES_KEPT: Final = TRADES_KEPT // _PAGE_TRADES

Page = tuple[int, bytes, bytes, bytes]
"""The number of its first trade row, the trade rows, the fill rows, and the fills' text."""

Totals = tuple[int, int, int, int, list[int]]
"""The last trade id at the time, then an order's quantity, filled, notional and leg notionals."""


@final
class TradeLog:
    """An execution never spans two pages."""

    def __init__(self) -> None:
        self.count = 0  # Trade rows are numbered from 1 each day.
        self.series: dict[int, Series] = {}  # Those that have traded today, by index.
        self.busted: set[int] = set()
        self.successors: dict[int, int] = {}  # Each corrected trade's id, and its correction's.
        # After each order's latest bust or correction, by its first id.
        self.corrected: dict[int, Totals] = {}
        self.full_pages: list[Page] = []
        self._first = 1
        self._in_legs = False
        self._trades = BytesWriter()
        self._fills = BytesWriter()
        self._text = BytesWriter()

    def clear(self) -> None:
        for series in self.series.values():
            series.last_row = 0
        self.count = 0
        self.series = {}
        self.busted = set()
        self.successors = {}
        self.corrected = {}
        self.full_pages = []
        self.reopen((1, b"", b"", b""))

    def open_page(self) -> Page:
        return self._first, self._trades.getvalue(), self._fills.getvalue(), self._text.getvalue()

    def reopen(self, page: Page) -> None:
        """Make this the page that is being written."""
        self._first = page[0]
        for writer, data in (self._trades, page[1]), (self._fills, page[2]), (self._text, page[3]):
            writer.truncate(0)
            writer.write(data)

    def add_trade(
        self, series: Series, trade_id: int, now: int, price: int, quantity: int, kind: TradeKind
    ) -> None:
        code = 0
        part = SINGLE
        if kind is not TradeKind.REGULAR:
            code = KINDS.index(kind)
            if code >= _FIRST_COMPLEX_KIND:
                part = OF_LEG if series.strategy is None else OF_STRATEGY
        self._add_row(series, trade_id, now, price, quantity, code, part)
        if not series.last_row:
            self.series[series.index] = series
        series.last_row = self.count

    def add_away(self, series: Series, trade_id: int, now: int, price: int, quantity: int) -> None:
        """An away fill counts in its order's totals, but is not among the series' trades."""
        self._add_row(series, trade_id, now, price, quantity, 0, AWAY)

    def _add_row(
        self,
        series: Series,
        trade_id: int,
        now: int,
        price: int,
        quantity: int,
        code: int,
        part: int,
    ) -> None:
        self.count += 1
        if self.count - self._first >= _PAGE_TRADES and not self._in_legs:
            self._turn_page()
        self._in_legs = part == OF_LEG
        out = self._trades
        write_i64_le(out, trade_id)
        write_i64_le(out, now)
        write_i64_le(out, price)
        write_i64_le(out, series.last_row)
        write_u32_le(out, series.index)
        write_u32_le(out, quantity)
        out.append(code)
        out.append(part)

    def _turn_page(self) -> None:
        self.full_pages.append(self.open_page())
        if len(self.full_pages) > _PAGES_KEPT:
            self.full_pages.pop(0)
        self.reopen((self.count, b"", b"", b""))

    def add_fill(self, order: Order, trade_id: int, report_id: int) -> None:
        """Keep what a report needs, in case the order has been forgotten by the time of a bust."""
        out = self._fills
        write_i64_le(out, trade_id)
        write_i64_le(out, order.first_id())
        write_i64_le(out, order.id)
        write_i64_le(out, report_id)
        write_i64_le(out, order.limit)
        write_i64_le(out, order.notional)
        write_u32_le(out, order.filled)
        write_u32_le(out, order.quantity)
        write_u32_le(out, order.flags)
        write_u32_le(out, order.port.index)
        text = self._text
        code = 0
        if order.time_in_force is not TimeInForce.DAY:
            code = TIMES_IN_FORCE.index(order.time_in_force)
            if order.terms is not None and order.has_expiry():
                code = WITH_EXPIRY
                write_i64_le(text, order.terms.expire_date)
                write_i64_le(text, order.terms.expires_at)
        write_u32_le(out, len(text))
        text.write(order.client_id)
        write_u32_le(out, len(text))
        text.write(order.echo)
        write_u32_le(out, len(text))
        out.append(1 if order.side == BUY else 0)
        out.append(code)

    def add_legs(self, prices: list[int], leg_notionals: list[int]) -> None:
        """Follows a complex order's `add_fill`."""
        for number in prices + leg_notionals:
            write_i64_le(self._text, number)
