"""A readable sample of the feeds: a few series, every CUBE and COA, and a count of the rest."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Final

from strikebook.feeds.subscribe.entries import Entry
from strikebook.feeds.subscribe.text import format_entry

_KINDS: Final = {"short_quote": "quote", "long_quote": "quote", "last_sale": "trade"}
_ROTATION: Final = "R"
_HALTED: Final = "T"
_REOPENING_SALE: Final = "J"
_CUBE_SALE: Final = "a"
_SECONDS_BETWEEN: Final = {"quote": 3.0, "imbalance": 0.5, "trade": 1.0, "auction": 1.0}
_SECONDS_BETWEEN_TOTALS: Final = 20


class Ticker:
    """Chooses lines by the feeds' own content, as any subscriber could."""

    def __init__(self, featured: Iterable[str], wide: str, now_s: float) -> None:
        self._wide = wide  # The series in which each move of the bid is a step of a collar walk.
        self._wide_bid = ""
        self._conditions = dict.fromkeys(featured, "")  # Rotation, halted, or "" for neither.
        self._shown_at: dict[tuple[str, str], float] = {}
        self._counts: Counter[str] = Counter()
        self._totals_at = now_s

    def lines(self, entries: Iterable[Entry], now_s: float) -> list[str]:
        lines = [line for entry in entries if (line := self._line(entry, now_s))]
        if now_s - self._totals_at >= _SECONDS_BETWEEN_TOTALS:
            self._totals_at = now_s
            totals = (f"{self._counts[kind]:,} {kind}s" for kind in ("quote", "trade", "imbalance"))
            lines.append(f"-- On the feeds so far: {', '.join(totals)}.")
        return lines

    def _line(self, entry: Entry, now_s: float) -> str:
        message: str = entry["message"]
        if message in ("quote", "trade"):  # A strategy's. Its legs are counted from OPRA.
            return format_entry(entry) if message == "trade" else ""
        kind, series = _KINDS.get(message, message), entry.get("series", "")
        self._counts[kind] += 1
        if kind == "series_rfq" or (kind == "trade" and entry["type"] == _CUBE_SALE):
            return format_entry(entry)
        if series and series == self._wide:
            return format_entry(entry) if kind == "trade" or self._moves_bid(kind, entry) else ""
        is_featured = series in self._conditions
        if kind == "trade" and self._conditions.get(series):
            name = "reopening" if entry["type"] == _REOPENING_SALE else "opening"
            is_first = self._is_due("auction", series, now_s)  # It prints each pair of orders.
            return f"{format_entry(entry)}  <- {name} print" if is_first else ""
        if kind == "trade":
            is_shown = self._is_due(kind, series if is_featured else "any other", now_s)
        elif kind == "quote" and is_featured:
            is_shown = self._quote_changes_state(entry) | self._is_due(kind, series, now_s)
        elif kind == "imbalance" and is_featured:
            has_interest = entry["paired_quantity"] or entry["total_imbalance"]
            is_shown = has_interest and self._is_due(kind, series, now_s)
        else:
            is_shown = False
        return format_entry(entry) if is_shown else ""

    def _moves_bid(self, kind: str, entry: Entry) -> bool:
        if kind != "quote" or entry["type"] in (_ROTATION, _HALTED):
            return False
        previous, self._wide_bid = self._wide_bid, entry["bid"]
        return previous not in ("", self._wide_bid)

    def _quote_changes_state(self, entry: Entry) -> bool:
        condition = entry["type"] if entry["type"] in (_ROTATION, _HALTED) else ""
        previous, self._conditions[entry["series"]] = self._conditions[entry["series"]], condition
        return condition != previous

    def _is_due(self, kind: str, series: str, now_s: float) -> bool:
        if now_s - self._shown_at.get((kind, series), -math.inf) < _SECONDS_BETWEEN[kind]:
            return False
        self._shown_at[kind, series] = now_s
        return True
