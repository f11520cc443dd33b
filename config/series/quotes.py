"""Bids, offers, volatilities and the stock's price. A bad one is counted, and stops nothing."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from statistics import median
from typing import Final

from strikebook.config.csv_rows import proven
from strikebook.config.series import strikes
from strikebook.config.series.gather import Values
from strikebook.config.series.layout import Layout
from strikebook.config.series.symbols import TAIL
from strikebook.engine.prices import DOLLAR

_NOTHING: Final = re.compile(r"(?i)[-\u2013\u2014]*|#?n/?a|nan|null|none|9223372036854775807")
_TINY: Final = re.compile(r"\d([.,]\d+)?[eE]-\d+")
_FIXED_POINT: Final = 10**7  # Databento counts billionths, so a cent is this.
_LEAST_VOLATILITY: Final = 0.001  # Below it is a vendor's mark for "not computed".
_MOST_VOLATILITY: Final = 5.0  # For the median of fractions.


@dataclass(frozen=True, slots=True)
class ChainQuote:
    """Prices are in the core's units, and the volatility is a fraction."""

    bid: int | None = None
    offer: int | None = None
    volatility: float | None = None


class QuoteReader:
    def __init__(self, layout: Layout, rows: Collection[Values], mark: str | None) -> None:
        cells = {cell.rstrip("%") for row in rows for cell in row[:6]}
        self.mark = proven(strikes.readings, cells) or mark  # The decimal one, if it is known.
        self._layout, self._rows = layout, rows
        self._units = {meaning: layout.unit(meaning) for meaning in Values._fields}
        self._number = cache(self._read)
        self._unreadable: dict[str, None] = {}
        self._is_fixed_point = False
        self.notes: list[str] = []

    def price(self, text: str, meaning: str = "") -> int | None:
        """Return a price in the core's units. Vendors write 0 for no price."""
        number = self._number(text) / (self._units.get(meaning) or 1)
        if number >= _FIXED_POINT:
            number, self._is_fixed_point = number / 10**9, True
        return round(number * DOLLAR) or None

    def underlying_price(self) -> int | None:
        prices = Counter[int]()
        for row in self._rows:
            bid = self.price(row.underlying_bid, "underlying_bid")
            offer = self.price(row.underlying_offer, "underlying_offer")
            price = self.price(row.underlying_price, "underlying_price")
            if price := price or (bid and offer and (bid + offer) // 2):
                prices[price] += 1
        return prices.most_common(1)[0][0] if prices else None

    def quotes(self, rows: Mapping[str, Values]) -> dict[str, ChainQuote]:
        whole = self._whole_volatility()
        quotes, crossed = {}, 0
        for symbol, row in rows.items():
            bid, offer = self.price(row.bid, "bid"), self.price(row.offer, "offer")
            if bid and offer and bid > offer:
                bid, offer, crossed = None, None, crossed + 1
            volatility = self._number(row.volatility) / (100 if "%" in row.volatility else whole)
            known = volatility if volatility >= _LEAST_VOLATILITY else None
            if bid or offer or known:
                quotes[symbol] = ChainQuote(bid, offer, known)
        if any(quote.volatility for quote in quotes.values()):
            unit = "fractions (0.3 is 30%)" if whole == 1 else "percentages"
            self.notes.append(f"Volatilities were read as {unit}.")
        if self._is_fixed_point or self._units["bid"] or self._units["offer"]:
            parts = self._units["bid"] or self._units["offer"] or 10**9
            self.notes.append(f"Prices were read in units of 1/{parts:,} of a dollar.")
        if crossed:
            self.notes.append(f"Passed over quotes with the bid above the offer: {crossed:,}.")
        if self._unreadable:
            self.notes.append(
                "Warning: passed over prices and volatilities that cannot be read: "
                f'{len(self._unreadable):,}, such as "{next(iter(self._unreadable))}".'
            )
        return quotes

    def _whole_volatility(self) -> int:
        numbers = [number for row in self._rows if (number := self._number(row.volatility))]
        marked = any("%" in row.volatility for row in self._rows)
        is_percent = marked or (numbers and median(numbers) > _MOST_VOLATILITY)
        return self._units["volatility"] or (100 if is_percent else 1)

    def _read(self, text: str) -> float:
        if _NOTHING.fullmatch(text):
            return 0
        if _TINY.fullmatch(text):
            return float(text.replace(",", "."))
        try:
            return float(strikes.parse_strike(text.rstrip("% "), self.mark or "."))
        except ValueError:
            self._unreadable[text] = None
            return 0


def parity_price(quotes: Mapping[str, ChainQuote]) -> int | None:
    """Return the stock's price that the first expiry's call and put nearest the money imply."""
    pairs = []
    for symbol, call in quotes.items():
        put = quotes.get(f"{symbol[:-9]}P{symbol[-8:]}") if symbol[-9] == "C" else None
        if put and call.offer and put.offer:
            gap = ((call.bid or 0) + call.offer - (put.bid or 0) - put.offer) // 2
            pairs.append((symbol[-TAIL:-9], abs(gap), int(symbol[-8:]) * DOLLAR // 1000 + gap))
    price = round(min(pairs)[2], -2) if pairs else 0
    return price if price > 0 else None
