"""A series as one kind of subscriber sees it, and that as the entries of a W or an X.

Subscribers that asked alike share each picture, with its entries and its differences.
"""

from typing import Final, final

from librt.strings import BytesWriter, read_i64_le, write_i64_le
from mypy_extensions import i64, mypyc_attr

from strikebook.engine.model.series import Phase, Series
from strikebook.engine.model.side import BookSide
from strikebook.gateway.codec.writers import put_decimal, put_int
from strikebook.gateway.public.figures import DayFigures

# The MDEntryTypes that may be asked for. A view has a bit for each, in this order.
ENTRY_TYPES: Final = (b"0", b"1", b"2", b"4", b"5", b"7", b"8", b"B")
BIDS: Final = 1
OFFERS: Final = 2
TRADES: Final = 4
_FIRST_FIGURE: Final = 3
_FIGURES: Final = 0b11111000
_TYPE_FIELDS: Final = [b"269=%b\x01" % each for each in ENTRY_TYPES]
_VOLUME: Final = 7
_NO_FIGURES: Final[list[int]] = []
_LEVEL_BYTES: Final = 16

_NEW: Final = b"279=0\x01"
_CHANGE: Final = b"279=1\x01"
_DELETE: Final = b"279=2\x01"


@final
class View:
    """What a request asks to see of each series. A depth of 0 is the whole book."""

    def __init__(self, types: int, depth: int) -> None:
        self.types: i64 = types
        self.depth: i64 = depth
        self.key = depth << len(ENTRY_TYPES) | types & ~TRADES
        self.has_trades = types & TRADES != 0
        self.has_figures = types & _FIGURES != 0


@final
@mypyc_attr(acyclic=True)
class Entries:
    """Some entries of NoMDEntries, ready to send."""

    def __init__(self, count: i64, data: bytes) -> None:
        self.count = count
        self.data = data


@final
@mypyc_attr(acyclic=True)
class Picture:
    """It never changes. Each side is a packed price and size for each level, from the best."""

    def __init__(self, serial: int, series: Series, view: View, day: DayFigures | None) -> None:
        self.serial = serial
        self.key: int = view.key
        self.bids = _shown(series.bids, view.depth) if view.types & BIDS else b""
        self.offers = _shown(series.offers, view.depth) if view.types & OFFERS else b""
        self.figures = _NO_FIGURES if day is None else _figures(series, view, day)
        self._whole: Entries | None = None
        self._changes: Entries | None = None
        self._changes_since = 0  # An earlier picture's serial number.

    def equals(self, other: "Picture") -> bool:
        same_book = self.bids == other.bids and self.offers == other.offers
        return same_book and self.figures == other.figures

    def whole(self) -> Entries:
        """Return the entries of a W."""
        if self._whole is None:
            out = BytesWriter()
            _write_side(out, _TYPE_FIELDS[0], self.bids)
            _write_side(out, _TYPE_FIELDS[1], self.offers)
            count: i64 = (len(self.bids) + len(self.offers)) // _LEVEL_BYTES
            for at, value in enumerate(self.figures):
                if value:
                    out.write(_TYPE_FIELDS[_FIRST_FIGURE + at])
                    _put_figure(out, at, value)
                    count += 1
            self._whole = Entries(count, out.getvalue())
        return self._whole

    def since(self, old: "Picture", symbol: bytes) -> Entries:
        """Return the entries of an X that turn an earlier picture into this one.

        The latest answer is kept, since subscribers that keep up all ask the same.
        """
        entries = self._changes
        if entries is None or self._changes_since != old.serial:
            # Deletions go first, so that no book is ever too deep, or crossed, on the way.
            gone, rest = BytesWriter(), BytesWriter()
            count = _compare(gone, rest, 0, symbol, old.bids, self.bids)
            count += _compare(gone, rest, 1, symbol, old.offers, self.offers)
            for at, value in enumerate(self.figures):
                was = old.figures[at]
                if value != was:
                    rest.write(_NEW if not was else _CHANGE if value else _DELETE)
                    rest.write(_TYPE_FIELDS[_FIRST_FIGURE + at])
                    rest.write(symbol)
                    _put_figure(rest, at, value or was)
                    count += 1
            entries = Entries(count, gone.getvalue() + rest.getvalue())
            self._changes = entries
            self._changes_since = old.serial
        return entries


def _shown(side: BookSide, depth: i64) -> bytes:
    out = BytesWriter()
    levels = side.levels
    at: i64 = len(levels)
    while at > 0 and (depth == 0 or len(out) < _LEVEL_BYTES * depth):
        at -= 1
        level = levels[at]
        if level.shown > 0:
            write_i64_le(out, level.price)
            write_i64_le(out, level.shown)
    return out.getvalue()


def _figures(series: Series, view: View, day: DayFigures) -> list[int]:
    """Return them in the order of ENTRY_TYPES, with 0 for any that was not asked for."""
    close = day.last if day.last and series.phase is Phase.CLOSED else day.previous_close
    every = [day.open, close, day.high, day.low, day.volume]
    asked = int(view.types) >> _FIRST_FIGURE
    return [value if asked >> at & 1 else 0 for at, value in enumerate(every)]


def _put_figure(out: BytesWriter, at: int, value: int) -> None:
    if _FIRST_FIGURE + at == _VOLUME:
        put_int(out, b"271=", value)
    else:
        put_decimal(out, b"270=", value)


def _write_side(out: BytesWriter, kind: bytes, side: bytes) -> None:
    for at in range(0, len(side), _LEVEL_BYTES):
        out.write(kind)
        put_decimal(out, b"270=", read_i64_le(side, at))
        put_int(out, b"271=", read_i64_le(side, at + 8))


def _compare(
    gone: BytesWriter, rest: BytesWriter, kind: i64, symbol: bytes, old: bytes, new: bytes
) -> i64:
    """Walk two pictures of a side from the best, and return how many entries were written."""
    count: i64 = 0
    was: i64 = 0
    now: i64 = 0
    while was < len(old) or now < len(new):
        old_price: i64 = 0  # Past the end. No displayed price is 0.
        new_price: i64 = 0
        if was < len(old):
            old_price = read_i64_le(old, was)
        if now < len(new):
            new_price = read_i64_le(new, now)
        if old_price == new_price:
            size = read_i64_le(new, now + 8)
            if size != read_i64_le(old, was + 8):
                _write_level(rest, _CHANGE, kind, symbol, new_price, size)
                count += 1
            was += _LEVEL_BYTES
            now += _LEVEL_BYTES
            continue
        if new_price == 0 or (old_price != 0 and (old_price > new_price) == (kind == 0)):
            _write_level(gone, _DELETE, kind, symbol, old_price, 0)
            was += _LEVEL_BYTES
        else:
            _write_level(rest, _NEW, kind, symbol, new_price, read_i64_le(new, now + 8))
            now += _LEVEL_BYTES
        count += 1
    return count


def _write_level(
    out: BytesWriter, action: bytes, kind: i64, symbol: bytes, price: i64, size: i64
) -> None:
    out.write(action)
    out.write(_TYPE_FIELDS[kind])
    out.write(symbol)
    put_decimal(out, b"270=", price)
    put_int(out, b"271=", size)
