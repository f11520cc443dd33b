"""Finds columns by what they hold, where their names do not tell; and Lean's, which have none."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from decimal import Decimal
from typing import Final

from strikebook.config.series import dates, strikes
from strikebook.config.series.records import lean_series
from strikebook.engine.prices import DOLLAR, SECOND
from strikebook.inbound import times
from strikebook.inbound.layouts import PRICES, Layout

Sample = Sequence[Sequence[str]]

_LEAN_TIME: Final = re.compile(r"\d{1,8}(\.\d+)?|\d{8} \d\d:\d\d", re.ASCII)
_LEAN_STOCK: Final = re.compile(r"\d{8}_([a-z0-9.]+)_(?:second|minute|trade_tick|quote_tick)")
_LEAN_BARS: Final = {"second": SECOND, "minute": 60 * SECOND, "hour": 3600 * SECOND}
_QUOTE_BAR: Final = "time bid_open - - bid bid_size offer_open - - offer offer_size"


def is_time(text: str) -> bool:
    with suppress(ValueError):
        return bool(times.parse_time(text, "month-first", date(2027, 1, 4))) and (
            ":" in text or times.is_unix(text)
        )
    return bool(dates.readings(times.date_part(text)))


def is_date(text: str) -> bool:
    return not re.fullmatch(r"\d{5}([.,]\d*)?", text) and bool(dates.readings(text))


def lean(name: str, sample: Sample) -> Layout | None:
    """Return the layout of one of Lean's files, whose prices are whole ten-thousandths."""
    fullest, name = max(sample, key=lambda each: sum(map(bool, each))), name.casefold()
    row = [_digits(cell) for cell in fullest]
    while len(row) > 2 and not row[-1]:  # A delimiter may end each line.
        row.pop()
    is_bidless = len(row) == 11 and not any(row[1:5]) and row[9].isdigit()
    if not _LEAN_TIME.fullmatch(row[0]) or not (is_bidless or all(map(str.isdigit, row[1:3]))):
        return None
    if is_date(row[0]) and ":" not in row[0] and not re.search("trade|quote", name):
        return None
    prices = [int(each) for each in row[1:5] if each.isdigit()]
    if len(row) == 11:
        meanings = _QUOTE_BAR
    elif len(row) in (7, 8):
        meanings = f"time bid bid_size offer offer_size {'- ' * (len(row) - 6)}suspicious"
    elif len(row) == 6 and "tick" not in name and len(prices) == 4 and _is_bar(*prices):
        meanings = "time open high low close size"
    elif len(row) in (5, 6) and ("tick" in name or not row[3].isdigit()):
        meanings = f"time price size exchange {'- ' * (len(row) - 5)}suspicious"
    else:
        return None
    columns = {each: at for at, each in enumerate(meanings.split()) if each != "-"}
    layout = Layout([""] * len(row), columns, time_unit=1_000_000, one_side_a_row=len(row) == 8)
    layout.units = dict.fromkeys((*PRICES, "bid_open", "offer_open"), DOLLAR)
    words = re.split("[^a-z]", name)
    layout.bar_ns = next((_LEAN_BARS[word] for word in words if word in _LEAN_BARS), None)
    layout.doubts.append("There is no header, and the rows have the shape of Lean's.")
    if series := lean_series(name):
        layout.symbol = series
    elif found := _LEAN_STOCK.search(name):
        layout.symbol = found[1].upper()
    return layout


def _digits(cell: str) -> str:
    found = [each for each in strikes.readings(cell).values() if each == int(each)]
    return str(int(max(found))) if found else times.whole(cell)


def complete(layout: Layout, sample: Sample, is_symbol: Callable[[str], bool]) -> None:
    """Give a layout the time, symbol and prices that its names did not."""
    free = {
        at: cells
        for at in range(len(layout.names))
        if at not in layout.columns.values()
        and (cells := [row[at] for row in sample if at < len(row) and row[at]])
    }

    def claim(meaning: str, at: int | None) -> None:
        if at is not None and meaning not in layout.columns:
            layout.columns[meaning] = at
            layout.guessed.add(meaning)
            del free[at]

    def first(test: Callable[[str], bool]) -> int | None:
        return next((at for at, cells in free.items() if all(map(test, cells))), None)

    if not layout.has_time:
        claim("time", first(is_time))
        if not any(times.date_part(cell) or times.is_unix(cell) for cell in _times(layout, sample)):
            claim("date", first(is_date))
    elif not any(":" in cell or times.is_unix(cell) for cell in _times(layout, sample)):
        claim("time", first(is_time))
    if not layout.symbol and "strike" not in layout.columns:
        claim("symbol", next((at for at in free if any(map(is_symbol, free[at]))), None))
    if not layout.has_values:
        numbers = {at: each for at, cells in free.items() if (each := _numbers(cells))}
        for meaning, at in zip(_shape(list(numbers.values())), numbers, strict=False):
            claim(meaning, at)
    layout.columns = dict(sorted(layout.columns.items(), key=lambda each: each[1]))


def _times(layout: Layout, sample: Sample) -> list[str]:
    at = layout.columns.get("time", layout.columns.get("date"))
    return [] if at is None else [row[at] for row in sample if at < len(row)]


def _numbers(cells: list[str]) -> list[Decimal]:
    found = [strikes.readings(cell) for cell in cells]
    return [min(each.values()) for each in found] if all(found) else []


def _is_bar(*prices: Decimal | int) -> bool:
    first, high, low, last = prices
    return high / 2 <= low <= min(first, last) and max(first, last) <= high


def _shape(columns: list[list[Decimal]]) -> list[str]:
    """Name the columns of numbers only if they can hardly be anything else."""
    rows = list(zip(*columns, strict=False))
    whole = [all(value == int(value) for value in column) for column in columns]
    if len(columns) >= 4 and all(_is_bar(*row[:4]) for row in rows):
        return ["open", "high", "low", "close", "size"]
    if whole == [False, True]:
        return ["price", "size"]
    shapes = {
        (False, False): "bid offer",
        (False, False, True, True): "bid offer bid_size offer_size",
        (False, True, False, True): "bid bid_size offer offer_size",
    }
    meanings = shapes.get(tuple(whole), "").split()
    sides = [dict(zip(meanings, row, strict=True)) for row in rows if meanings]
    return meanings if all(each["bid"] <= each["offer"] for each in sides) else []
