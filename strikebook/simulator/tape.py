"""A readable sample of the feeds: one series in each class, and a count of everything else."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Final

from feeds.subscribe.entries import Entry
from feeds.subscribe.text import format_entry

_KINDS: Final = {"short_quote": "quote", "long_quote": "quote", "last_sale": "trade"}
_ROTATION: Final = "R"
_HALTED: Final = "T"
_REOPENING_SALE: Final = "J"
_SECONDS_BETWEEN: Final = {"quote": 3.0, "imbalance": 1.5, "other trade": 2.0}
_SECONDS_BETWEEN_TOTALS: Final = 20


class Tape:
    """Chooses lines by the feeds' own content, as any subscriber could."""

    def __init__(self, featured: Iterable[str], now_s: float) -> None:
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
        kind, series = _KINDS.get(message, message), entry.get("series", "")
        self._counts[kind] += 1
        is_featured = series in self._conditions
        if kind == "trade" and self._conditions.get(series):
            name = "reopening" if entry["type"] == _REOPENING_SALE else "opening"
            return f"{format_entry(entry)}  <- {name} print" if self._first(series, now_s) else ""
        if kind == "trade":
            is_shown = is_featured or self._is_due("other trade", "", now_s)
        elif kind == "quote" and is_featured:
            is_shown = self._quote_changes_state(entry) | self._is_due(kind, series, now_s)
        else:
            is_shown = kind == "imbalance" and is_featured and self._is_due(kind, series, now_s)
        return format_entry(entry) if is_shown else ""

    def _first(self, series: str, now_s: float) -> bool:
        """An auction prints once for each pair of orders, all at one price."""
        is_first = now_s - self._shown_at.get(("auction", series), -math.inf) > 1
        self._shown_at["auction", series] = now_s
        return is_first

    def _quote_changes_state(self, entry: Entry) -> bool:
        condition = entry["type"] if entry["type"] in (_ROTATION, _HALTED) else ""
        previous, self._conditions[entry["series"]] = self._conditions[entry["series"]], condition
        return condition != previous

    def _is_due(self, kind: str, series: str, now_s: float) -> bool:
        if now_s - self._shown_at.get((kind, series), -math.inf) < _SECONDS_BETWEEN[kind]:
            return False
        self._shown_at[kind, series] = now_s
        return True
