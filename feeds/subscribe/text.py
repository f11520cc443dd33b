"""For the terminal: which series to show, a readable line for an entry, and a table of books."""

import re
from collections.abc import Callable, Iterable
from typing import Final

from rich.table import Table
from rich.text import Text

from strikebook.engine.instruments.osi import OSI_TAIL, parse_osi
from strikebook.feeds.subscribe.books import Book, Level
from strikebook.feeds.subscribe.entries import SIDES, Entry
from strikebook.feeds.subscribe.events import Message

_ROOT: Final = re.compile(r"[A-Z0-9.]{1,6}")
_QUOTE_TYPES: Final = {
    " ": "",
    "A": "",
    "B": "customer bid",
    "O": "customer offer",
    "C": "customer bid and offer",
    "X": "offer not firm",
    "Y": "bid not firm",
    "F": "not firm",
    "R": "rotation",
    "T": "halted",
    "I": "indicative",
}
_PILLAR_QUOTE_CONDITIONS: Final = {"1": "", "2": "rotation", "3": "halted"}
_TRADE_TYPES: Final = {
    "I": "electronic",
    "S": "sweep",
    "J": "reopening",
    "a": "paired auction",
    "b": "paired auction sweep",
    "c": "cross",
    "f": "complex",
    "g": "complex paired auction",
    "h": "complex cross",
    "j": "complex against legs",
    "l": "complex paired auction against legs",
    "n": "stock-option",
    "D": "late",
    "B": "late, out of order",
    "H": "late first trade",
    "F": "late first trade, out of order",
    **dict.fromkeys("ACEG", "cancel"),
}
_CONTROLS: Final = {
    "C": "start of day",
    "N": "line integrity",
    "K": "sequence reset",
    "L": "start of open interest",
    "M": "end of open interest",
    "E": "start of summaries",
    "F": "end of summaries",
    "J": "end of day",
    "P": "backup site has taken over",
}
_STATUSES: Final = {
    "P": "pre-opening",
    "B": "accepting orders",
    "O": "core trading",
    "X": "closed",
    "4": "halted",
    "5": "resumed",
    "6": "suspended",
}
_AUCTION_TYPES: Final = {"M": "opening", "H": "reopening"}
_AUCTION_STATUSES: Final = {0: "", 4: "no legal width quote", 5: "no market maker quote"}
_RFR_TYPES: Final = {"P": "CUBE", "S": "all-or-none CUBE", "C": "COA", "B": "BOLD"}
_RFR_STATUSES: Final = {"O": "started", "Q": "ended"}
_NOT_REPEATED: Final = frozenset(
    {"feed", "sequence", "time", "message", "delivery", "series", "symbol", "category", "type"}
    | {"indicator", "transaction_id", "participant_reference", "series_index", "symbol_index"}
    | {"source_seconds", "source_nanoseconds", "series_sequence"}
)


def format_entry(entry: Entry) -> str:
    """Lay out the Eastern time, feed, sequence number, kind, subject and details."""
    kind, describe = _FORMS.get(
        entry["message"], (entry["message"].replace("_", " "), _every_field)
    )
    details = describe(entry)
    if entry["delivery"] not in ("live", "heartbeat", "reset"):
        details.append(entry["delivery"])
    return (
        f"{entry['time'][11:26]} {entry['feed']:<6} {entry['sequence']:>7} {kind:<14} "
        f"{_subject(entry):<19} {', '.join(filter(None, details))}"
    ).rstrip()


def _subject(entry: Entry) -> str:
    index = entry.get("series_index", entry.get("symbol_index"))
    return str(entry.get("series") or entry.get("symbol") or ("" if index is None else f"#{index}"))


def _named(names: dict[str, str], code: str) -> str:
    return names.get(code, f"type {code}")


def _market(entry: Entry) -> str:
    return f"{entry['bid']} x {entry['bid_size']} / {entry['offer']} x {entry['offer_size']}"


def _opra_quote(entry: Entry) -> list[str]:
    details = [f"{_market(entry)} on {entry['participant']}", _named(_QUOTE_TYPES, entry["type"])]
    for side in ("bid", "offer"):
        if best := entry.get(f"best_{side}"):
            details.append(f"best {side} {best['price']} x {best['size']} on {best['participant']}")
    return details


def _pillar_quote(entry: Entry) -> list[str]:
    return [_market(entry), _named(_PILLAR_QUOTE_CONDITIONS, entry["condition"])] + [
        f"customer {side} {size}"
        for side in ("bid", "offer")
        if (size := entry[f"{side}_customer_size"])
    ]


def _last_sale(entry: Entry) -> list[str]:
    sale = f"{entry['volume']} at {entry['price']} on {entry['participant']}"
    return [sale, _named(_TRADE_TYPES, entry["type"])]


def _pillar_trade(entry: Entry) -> list[str]:
    return [f"{entry['volume']} at {entry['price']}", _named(_TRADE_TYPES, entry["condition_1"])]


def _correction(entry: Entry) -> list[str]:
    ids = f"trade {entry['trade_id']} in place of {entry['original_trade_id']}"
    return [*_pillar_trade(entry), ids]


def _imbalance(entry: Entry) -> list[str]:
    side = SIDES.get(entry["imbalance_side"])
    status = entry["auction_status"]
    return [
        _named(_AUCTION_TYPES, entry["auction_type"]),
        f"{entry['paired_quantity']} paired at {entry['indicative_match_price']}",
        f"{side} imbalance {entry['total_imbalance']}" if side else "no imbalance",
        f"market imbalance {entry['market_imbalance']}" if entry["market_imbalance"] else "",
        f"collars {entry['lower_collar']} to {entry['upper_collar']}",
        f"book clears {entry['book_clearing_price']}",
        f"far {entry['auction_clearing_price']}",
        _AUCTION_STATUSES.get(status, f"auction status {status}"),
    ]


def _request_for_responses(entry: Entry) -> list[str]:
    auction = f"{_named(_RFR_TYPES, entry['rfq_type'])} {entry['auction_id']}"
    is_priced = entry["rfq_type"] != "C" or entry["working_price"] != "0.00"
    price = f" at {entry['working_price']}" if is_priced else ""
    return [
        f"{auction} {_RFR_STATUSES.get(entry['status'], '')}".rstrip(),
        f"{_named(SIDES, entry['side'])} {entry['quantity']}{price}",
    ]


def _status(entry: Entry) -> list[str]:
    is_still_halted = entry["halt_condition"] != "~" and entry["status"] != "4"
    return [_named(_STATUSES, entry["status"]), "halted" if is_still_halted else ""]


def _mapping(entry: Entry) -> list[str]:
    if "line" in entry:
        return [f"line {entry['line']}"]
    return [
        f"index {entry.get('series_index', entry.get('symbol_index'))}",
        f"market {entry['market_id']}",
    ]


def _every_field(entry: Entry) -> list[str]:
    hidden = _NOT_REPEATED - {"type"} if entry["message"] == "unknown" else _NOT_REPEATED
    return [
        f"{name.replace('_', ' ')} {value}"
        for name, value in entry.items()
        if name not in hidden and str(value).strip()
    ]


_FORMS: Final[dict[str, tuple[str, Callable[[Entry], list[str]]]]] = {
    "short_quote": ("quote", _opra_quote),
    "long_quote": ("quote", _opra_quote),
    "quote": ("quote", _pillar_quote),
    "last_sale": ("trade", _last_sale),
    "trade": ("trade", _pillar_trade),
    "trade_correction": ("correct", _correction),
    "control": ("control", lambda entry: [_named(_CONTROLS, entry["type"])]),
    "imbalance": ("imbalance", _imbalance),
    "series_rfq": ("rfr", _request_for_responses),
    "options_status": ("status", _status),
    "security_status": ("status", _status),
    "series_mapping": ("mapping", _mapping),
    "complex_mapping": ("mapping", _mapping),
    "symbol_mapping": ("mapping", _mapping),
    "symbol_clear": ("clear", lambda _: []),
}


def book_table(rows: Iterable[tuple[str, Book]], caption: str) -> Table:
    """Lay out a row for each feed's name and book. No cell is read as markup."""
    table = Table(box=None, caption=Text(caption), caption_justify="left", pad_edge=False)
    table.add_column("series", overflow="fold", min_width=18)
    table.add_column("feed", overflow="fold")
    for heading in ("size", "bid", "offer", "size", "last", "volume"):
        table.add_column(heading, justify="right", overflow="fold")
    table.add_column("")
    for feed, book in rows:
        last = "" if book.last_price is None else str(book.last_price)
        state = "halted" if book.halted else "closed" if book.status == "X" else ""
        market = (*reversed(_cells(book.bid)), *_cells(book.offer))
        table.add_row(*map(Text, (book.series, feed, *market, last, str(book.volume), state)))
    return table


def _cells(level: Level | None) -> tuple[str, str]:
    return (str(level.price), str(level.size)) if level else ("", "")


class Selection:
    """Roots and series, in any case. With neither it wants all. Raises ValueError on a bad one."""

    def __init__(self, roots: Iterable[str], series: Iterable[str]) -> None:
        self._roots = {root.strip().upper() for root in roots}
        self._series = {parse_osi(symbol.strip().upper()).symbol() for symbol in series}
        for root in self._roots:
            if not _ROOT.fullmatch(root):
                raise ValueError(f"{root!r} is not a root such as XYZ")

    def wants_series(self, series: str) -> bool:
        """A strategy is wanted if any of its legs is."""
        if not (self._roots or self._series):
            return True
        return any(leg in self._series or leg[:-OSI_TAIL] in self._roots for leg in series.split())

    def wants(self, message: Message) -> bool:
        """A root also selects the messages of an underlying that has the same symbol."""
        is_underlying = message.fields.get("symbol") in self._roots
        return is_underlying or self.wants_series(message.series or "")
