"""What all the subscribers to one series share: its pictures, and its trades."""

from typing import final

from librt.strings import BytesWriter
from mypy_extensions import i64, mypyc_attr

from strikebook.engine.model.series import Series
from strikebook.gateway.codec.writers import Timestamps, put, put_decimal, put_int
from strikebook.gateway.public.descriptions import instrument
from strikebook.gateway.public.figures import DayFigures, Figures
from strikebook.gateway.public.pictures import Picture, View


@final
@mypyc_attr(acyclic=True)
class Print:
    """A trade, or with no time the bust of one. Its fields are written when first needed."""

    def __init__(
        self, trade_id: i64, price: i64, size: i64, time_ns: i64, is_opening: bool, volume: i64
    ) -> None:
        self.is_bust = time_ns == 0
        self.volume = volume  # The day's, with this counted.
        self._id = trade_id
        self._price = price
        self._size = size
        self._time_ns = time_ns
        self._is_opening = is_opening
        self._entry = b""

    def write_terms(self, out: BytesWriter, clock: Timestamps) -> None:
        put_decimal(out, b"270=", self._price)
        put_int(out, b"271=", self._size)
        if not self.is_bust:
            stamp = clock.format(self._time_ns)
            put(out, b"272=", stamp[:8])
            put(out, b"273=", stamp[9:])
        if self._is_opening:
            out.write(b"277=E\x01")

    def entry(self, symbol: bytes, clock: Timestamps) -> bytes:
        """Return it as an entry of an X."""
        if not self._entry:
            out = BytesWriter()
            out.write(b"279=2\x01285=1\x01269=2\x01" if self.is_bust else b"279=0\x01269=2\x01")
            put_int(out, b"278=", self._id)
            out.write(symbol)
            self.write_terms(out, clock)
            self._entry = out.getvalue()
        return self._entry


@final
class Book:
    """A picture is taken only when a subscriber has room for it, so a stalled one costs none."""

    def __init__(self, series: Series, figures: Figures) -> None:
        self.series = series
        self.symbol = b"55=%b\x01" % series.symbol.encode()
        self._day = figures(series)
        self.volume = self._day.volume
        self.changed = False  # In the open batch.
        self.prints: list[Print] = []  # Those of the open batch.
        self._figures = figures
        self._day_is_old = False
        self._first: Picture | None = None  # Most often there is only one view.
        self._others: dict[int, Picture] = {}  # By the view's key.
        self._taken = 0
        self._names = [b"", b""]

    def name(self, speaks_42: bool) -> bytes:
        """Return the fields that name the series in a W."""
        if not self._names[speaks_42]:
            self._names[speaks_42] = instrument(self.series, not speaks_42).encode()
        return self._names[speaks_42]

    def picture(self, view: View) -> Picture:
        first = self._first
        if first is not None and first.key == view.key:
            return first
        picture = None if first is None else self._others.get(view.key)
        if picture is None:
            self._taken += 1
            day = self.today() if view.has_figures else None
            picture = Picture(self._taken, self.series, view, day)
            if first is None:
                self._first = picture
            else:
                self._others[view.key] = picture
        return picture

    def today(self) -> DayFigures:
        if self._day_is_old:
            self._day_is_old = False
            self._day = self._figures(self.series)
        return self._day

    def end_batch(self) -> None:
        self.changed = False
        self._day_is_old = True
        self._first = None
        if self._others:
            self._others.clear()
        if self.prints:
            self.prints.clear()
