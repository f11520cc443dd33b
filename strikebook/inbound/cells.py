"""Turns one row into ticks, by the conventions that its file as a whole shows."""

import math
import re
import struct
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache
from typing import Final, NamedTuple

from strikebook import calendar
from strikebook.config.csv_rows import bare_name
from strikebook.config.series import strikes
from strikebook.config.series.dates import DateOrder
from strikebook.config.zones import zone_named
from strikebook.engine.prices import DOLLAR, SECOND
from strikebook.inbound import times
from strikebook.inbound.rows import Row

AT_STAMP, BAR_START, BAR_END = range(3)
STATES: Final = ("normal", "limit", "straddle")
USUAL_SIZE: Final = 100  # Of a trade, where the file gives none.
USUAL_QUOTE_SIZE: Final = 10

_KINDS: Final = {
    **dict.fromkeys(("quote", "q"), "quote"),
    **dict.fromkeys(("trade", "t", "sale"), "trade"),
    **dict.fromkeys(("halt", "halted", "pause"), "halt"),
    **dict.fromkeys(("resume", "resumed"), "resume"),
    **{state: state for state in STATES},
}
_NO_PRICE: Final = str(2**63 - 1)  # Databento's.
_NOTHING: Final = frozenset({"", "-", "na", "n/a", "#n/a", "nan", "null", "none", _NO_PRICE})
_DECLINE: Final = re.compile("(?:circuitbreaker|mwcb)(?:level)?([0-9]*)")
_HIGHEST: Final = 10_000_000
_MOST: Final = 2**31 - 1
# Databento's record types and status actions.
BAR_RECORDS: Final = {"32": SECOND, "33": 60 * SECOND, "34": 3600 * SECOND} | dict.fromkeys(
    ("35", "36"), 86_400 * SECOND
)
_SAMPLED_RECORDS: Final = frozenset({"192", "193", "195", "196"})
_STATUS_RECORD: Final = "18"
_STATUSES: Final = {"7": "resume", "8": "halt", "9": "halt", "10": "halt"}
PRICED_RECORDS: Final = frozenset(
    {"0", "1", "10", "160", "177", "194", "197", _STATUS_RECORD, *_SAMPLED_RECORDS, *BAR_RECORDS}
)

readings: Final = lru_cache(maxsize=4096)(strikes.readings)
_zone: Final = lru_cache(maxsize=16)(zone_named)
_bare: Final = lru_cache(maxsize=256)(bare_name)


class Tick(NamedTuple):
    """A quote has its bid in `price` and `size`, and a circuit breaker its level in `size`."""

    kind: str
    price: int = 0
    size: int = 0
    offer: int = 0
    offer_size: int = 0
    when: int = AT_STAMP


class Reading:
    """One pass over a file. Its methods raise ValueError with the cause."""

    def __init__(self, order: DateOrder | None, mark: str | None, table: str) -> None:
        self.passed: Counter[str] = Counter()
        self.changed: Counter[str] = Counter()
        self._order, self._mark, self._key = order, mark, f"{table}.dates"
        self._last_sale: dict[str, str] = {}
        self._last_quote: dict[str, Tick] = {}

    def time(self, row: Row, today: date, file_date: date | None) -> int:
        text = required("time", time_text(row))
        if row.layout.time_unit and "e+" in row.cells.get("time", "").casefold():
            self.changed["times with an exponent, which may have lost digits"] += 1
        if row.layout.has_bars and times.is_day(text):
            day = times.parse_day(text, self._order, self._key)
            return calendar.to_ns(datetime.combine(day, time(), calendar.EASTERN))
        if file_date and not (row.layout.own and ":" in row.cells.get("time", ":")):
            today = file_date
        zone = _zone(name) if (name := row.cells.get("zone")) else row.layout.zone
        if zone is None:
            raise ValueError(f'the time zone "{name}" is not known; write it like America/Chicago')
        return times.parse_time(text, self._order, today, zone, self._key)

    def ticks(self, row: Row, symbol: str) -> list[Tick]:
        cells = row.cells
        if row.fault:
            raise ValueError(row.fault)
        if event := cells.get("event"):
            return [self._event(event, row, symbol)]
        if cells.get("correction", "").lstrip("0") not in ("", "1"):
            return self._pass("cancelled or corrected trades")
        if cells.get("suspicious") == "1":
            return self._pass("ticks marked as suspicious")
        if cells.get("rtype") == _STATUS_RECORD:
            kind = _STATUSES.get(cells.get("action", ""))
            return [Tick(kind)] if kind else self._pass("statuses that are no halt or resume")
        found = list(self._bar(row) if row.layout.has_bars else self._shown(row, symbol))
        if not found and row.layout.own:
            raise ValueError("the event is missing")
        return found or self._pass("rows with no quote or trade")

    def _pass(self, what: str) -> list[Tick]:
        self.passed[what] += 1
        return []

    def _event(self, event: str, row: Row, symbol: str) -> Tick:
        cells, name = row.cells, _bare(event)
        if decline := _DECLINE.fullmatch(name):
            if (level := decline[1] or cells.get("state", "")) not in ("1", "2", "3"):
                raise ValueError(f'"{event}" needs a level of 1, 2 or 3, as in circuit-breaker-1')
            return Tick("breaker", size=int(level))
        if name == "limitstate":
            if (state := required("state", cells.get("state", ""))).casefold() not in STATES:
                raise ValueError(f'the state "{state}" is not limit, straddle or normal')
            return Tick(state.casefold())
        match _KINDS.get(name):
            case "quote":
                if not cells.keys() & {"bid", "offer"}:
                    raise ValueError("a quote needs a bid and an offer")
                return self._quote(row, symbol)
            case "trade":
                if not (price := self._price(row, "price")):
                    raise ValueError("a trade needs a price above zero")
                return Tick("trade", price, max(1, self._size(row, "size", USUAL_SIZE)))
            case str(kind):
                return Tick(kind)
        raise ValueError(
            f'the event "{event}" is not quote, trade, halt, resume, limit, straddle or normal, '
            "nor circuit-breaker-1, -2 or -3"
        )

    def _shown(self, row: Row, symbol: str) -> Iterator[Tick]:
        """A row that names no event is what its filled cells make it."""
        cells, own = row.cells, row.layout.own
        is_sale = _has(cells, "price") and self._is_sale(row, symbol)
        # A vendor's row with both sides empty withdraws the quote.
        withdraws = not own and "bid" in cells and ("rtype" in cells or not is_sale)
        withdraws &= not _has(cells, "state")
        if withdraws or _has(cells, "bid") or _has(cells, "offer"):
            yield self._quote(row, symbol)
        if is_sale and (own or self._price(row, "price")):
            yield self._event("trade", row, symbol)
        if _has(cells, "state"):
            yield self._event("limit-state", row, symbol)

    def _is_sale(self, row: Row, symbol: str) -> bool:
        """In Databento's records a price may be an order's, or an earlier sale's shown again."""
        if row.cells.get("rtype") in _SAMPLED_RECORDS:
            sale = row.cells.get("ts_event", "") + row.cells["price"]
            before, self._last_sale[symbol] = self._last_sale.get(symbol), sale
            return sale != before
        return row.cells.get("action", "T") == "T"

    def _quote(self, row: Row, symbol: str, suffix: str = "", when: int = AT_STAMP) -> Tick:
        bid, offer = self._price(row, "bid" + suffix), self._price(row, "offer" + suffix)
        bid_size = self._size(row, "bid_size", USUAL_QUOTE_SIZE)
        offer_size = self._size(row, "offer_size", USUAL_QUOTE_SIZE)
        quote = Tick("quote", bid, bid_size, offer, offer_size, when)
        if row.layout.one_side_a_row:
            held = self._last_quote.get(symbol, quote)
            bids, offers = quote if bid else held, quote if offer else held
            quote = Tick("quote", bids.price, bids.size, offers.offer, offers.offer_size)
            self._last_quote[symbol] = quote
        return quote

    def _bar(self, row: Row) -> Iterator[Tick]:
        """Only the open is known at a bar's start, so all the rest comes at its end."""
        first, high, low, last = (self._price(row, n) for n in ("open", "high", "low", "close"))
        extremes = (low, high) if last >= first else (high, low)
        sales = [(first, BAR_START)] if first else []
        sales += [(each, BAR_END) for each in extremes if each not in (0, first, last)]
        sales += [(last, BAR_END)] if last else []
        if _has(row.cells, "bid_open") or _has(row.cells, "offer_open"):
            yield self._quote(row, "", "_open", BAR_START)
        share, rest = divmod(self._size(row, "size", USUAL_SIZE), len(sales) or 1)
        for price, when in sales:
            yield Tick("trade", price, max(1, share + rest), when=when)
            rest = 0
        if _has(row.cells, "bid") or _has(row.cells, "offer"):
            yield self._quote(row, "", when=AT_STAMP if row.layout.stamps_end else BAR_END)

    def _price(self, row: Row, name: str) -> int:
        if not _has(row.cells, name):
            return 0
        text = row.cells[name]
        try:
            price, exact = _price(text, self._mark, _unit(row, name))
        except ValueError as error:
            raise ValueError(str(error).replace("{}", f'the {name} "{text}"')) from None
        if price > _HIGHEST * DOLLAR or (row.layout.own and not exact):
            raise ValueError(f'the {name} "{text}" is not up to {_HIGHEST:,} in steps of 0.0001')
        if not exact:
            self.changed["prices rounded to 0.0001"] += 1
        return price

    def _size(self, row: Row, name: str, usual: int) -> int:
        """Shares are whole, so 1,000 and 1.000 are both a thousand."""
        strict = row.layout.own and name == "size"
        if name not in row.cells or not (strict or _has(row.cells, name)):
            return usual
        text, unit = required("size", row.cells[name]), row.layout.units.get(name, 1)
        found = {".": Decimal(text)} if text.isdecimal() else readings(text)
        if not strict and self._mark in found:
            found = {self._mark: found[self._mark]}
        sizes = [size * unit for size in found.values()]
        whole = [int(size) for size in sizes if size == int(size)]
        if strict and not 0 < max(whole, default=0) <= _MOST:
            raise ValueError(f'the size "{text}" is not a whole number from 1 to {_MOST:,}')
        if not sizes and not row.layout.own:
            raise ValueError(f'cannot read the {name.replace("_", " ")} "{text}" as a number')
        if sizes and not whole:
            self.changed["fractional sizes rounded up"] += 1
        return min(max(whole) if whole else math.ceil(min(sizes, default=usual)), _MOST)


def _unit(row: Row, name: str) -> int:
    """Databento writes billionths unless it is asked for decimals."""
    if name in row.layout.units or "rtype" not in row.cells:
        return row.layout.units.get(name, 1)
    digits = times.whole(row.cells[name])
    # A spreadsheet drops the zeros after a point, but it keeps the time in words.
    most = 5 if row.cells.get("time", "").isdecimal() else 7
    return SECOND if digits.isdecimal() and len(digits) > most else 1


@lru_cache(maxsize=4096)
def _price(text: str, mark: str | None, unit: int) -> tuple[int, bool]:
    """Return a price, and whether it was on the grid. An error's text has {} for the cell."""
    found = {".": Decimal(text)} if text.isdecimal() else readings(text)
    if not found:
        raise ValueError("cannot read {} as a price; write it like 50.25")
    low, *others = [found[mark]] if mark in found else sorted(set(found.values()))
    if others and unit >= 1000:  # So small a unit has no fractions.
        low = others[0]
    elif others:
        raise ValueError(
            f"{{}} is ambiguous: {low.normalize():f} or {others[0].normalize():f}; "
            "write it with two or four decimal places"
        )
    low /= unit
    # A spreadsheet may write 50.1 as 50.100000000000001, and yfinance as 50.099998474121094.
    if abs(low * DOLLAR - round(low * DOLLAR)) <= Decimal("1e-4") or low > _HIGHEST:
        return round(low * DOLLAR), True
    for short in (round(low, 2), round(low, 4)) if len(text) > 12 else ():
        if struct.pack("f", short) == struct.pack("f", low):
            return int(short * DOLLAR), True
    return round(low * DOLLAR), False


def time_text(row: Row) -> str:
    day, clock = row.cells.get("date", ""), row.cells.get("time", "")
    if ":" not in clock:
        clock = times.spelled_out(clock, row.layout.time_unit)
    if not (day and clock):
        return clock or (times.spelled_out(day, None) if len(day) > 13 else day)
    if ":" not in clock or times.date_part(clock):
        return clock
    return f"{times.date_part(day) or day} {clock}"


def is_market_wide(row: Row) -> bool:
    return _DECLINE.fullmatch(_bare(row.cells.get("event", ""))) is not None


def _has(cells: dict[str, str], name: str) -> bool:
    return cells.get(name, "").casefold() not in _NOTHING


def required(name: str, text: str) -> str:
    if not text:
        raise ValueError(f"the {name} is missing")
    return text
