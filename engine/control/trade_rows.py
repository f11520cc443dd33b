"""Reading the rows that `engine/model/trade_log.py` packs."""

from bisect import bisect_right
from collections.abc import Iterator
from struct import Struct, unpack_from
from typing import Final, NamedTuple

from strikebook.engine.model.series import Series
from strikebook.engine.model.trade_log import OF_LEG, WITH_EXPIRY, Page, TradeLog

_TRADE: Final = Struct("<4q2I2B")
_FILL: Final = Struct("<6q7I2B")
_EXPIRY: Final = Struct("<2q")
_FIRST_ID_AT: Final = 8


class TradeRow(NamedTuple):
    trade_id: int
    time_ns: int
    price: int
    previous: int  # The number of its series' previous row, or 0.
    series: int
    quantity: int
    kind: int
    part: int


class FillRow(NamedTuple):
    """One side of a trade, and its order as the fill left it."""

    trade_id: int
    first_id: int
    order_id: int
    report_id: int
    limit: int
    notional: int
    filled: int
    quantity: int
    flags: int
    port: int
    client_id_at: int
    echo_at: int
    legs_at: int
    is_buy: int
    time_in_force: int
    text: bytes  # Its page's.

    def client_id(self) -> bytes:
        return self.text[self.client_id_at : self.echo_at]

    def echo(self) -> bytes:
        return self.text[self.echo_at : self.legs_at]

    def expiry(self) -> tuple[int, int]:
        """Return a Good Till Date order's date and time, and zeros for any other."""
        if self.time_in_force != WITH_EXPIRY:
            return 0, 0
        date, time_ns = _EXPIRY.unpack_from(self.text, self.client_id_at - _EXPIRY.size)
        return date, time_ns

    def legs(self, series: Series) -> tuple[list[int], list[int]]:
        """Return each leg's price, and each leg's notional. A simple order has none."""
        strategy = series.strategy
        count = 0 if strategy is None else len(strategy.legs) + bool(strategy.shares)
        numbers = list(unpack_from(f"<{2 * count}q", self.text, self.legs_at))
        return numbers[:count], numbers[count:]


def trades_of(trade_log: TradeLog, series: Series) -> Iterator[TradeRow]:
    """Yield a series' trades that are still kept, newest first."""
    pages = _pages(trade_log)
    number = series.last_row
    while number >= pages[0][0]:
        first, trades, _, _ = pages[bisect_right(pages, number, key=lambda page: page[0]) - 1]
        row = TradeRow(*_TRADE.unpack_from(trades, (number - first) * _TRADE.size))
        yield row
        number = row.previous


def execution(trade_log: TradeLog, trade_id: int) -> list[tuple[TradeRow, list[FillRow]]]:
    """Return a trade with its fills, and if it is complex the rest of its execution."""
    for page in reversed(_pages(trade_log)):
        for at in _places(page[1], _TRADE.size, 0, trade_id):
            rows = [TradeRow(*values) for values in _TRADE.iter_unpack(page[1])]
            first = last = at // _TRADE.size
            while first and rows[first - 1].part == OF_LEG:
                first -= 1
            while rows[last].part == OF_LEG:
                last += 1
            return [(row, _fills(page, 0, row.trade_id)) for row in rows[first : last + 1]]
    return []


def fills_after(page: Page, number: int) -> Iterator[tuple[TradeRow, FillRow]]:
    """Yield each fill of a page's trades past a row number, with its trade, oldest first."""
    first, trades, fills, text = page
    later = trades[max(number + 1 - first, 0) * _TRADE.size :]
    rows = {values[0]: TradeRow(*values) for values in _TRADE.iter_unpack(later)}
    if rows:
        for values in _FILL.iter_unpack(fills):
            if values[0] in rows:
                yield rows[values[0]], FillRow._make((*values, text))


def latest_fill(trade_log: TradeLog, fill: FillRow) -> FillRow:
    """Return the latest fill of the same order."""
    by_page = (_fills(page, _FIRST_ID_AT, fill.first_id) for page in reversed(_pages(trade_log)))
    return next(filter(None, by_page))[-1]


def largest_size(trade_log: TradeLog, fill: FillRow) -> int:
    """Return the most that the same order has been for at any of its fills."""
    by_page = (_fills(page, _FIRST_ID_AT, fill.first_id) for page in _pages(trade_log))
    return max(each.quantity for fills in by_page for each in fills)


def _pages(trade_log: TradeLog) -> list[Page]:
    return [*trade_log.full_pages, trade_log.open_page()]


def _fills(page: Page, field_at: int, value: int) -> list[FillRow]:
    _, _, fills, text = page
    places = _places(fills, _FILL.size, field_at, value)
    return [FillRow._make((*_FILL.unpack_from(fills, at), text)) for at in places]


def _places(rows: bytes, size: int, field_at: int, value: int) -> Iterator[int]:
    """Yield where each row with this value in a field begins, without unpacking the others."""
    wanted = value.to_bytes(8, "little")
    at = rows.find(wanted, field_at)
    while at >= 0:
        start = at - field_at
        if start % size == 0:
            yield start
        at = rows.find(wanted, start - start % size + size + field_at)
