"""What a file's columns mean, and in what units, by their names and by the settings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import Final

from strikebook import calendar
from strikebook.config.inbound import AwaySettings, FileSettings
from strikebook.config.units import BRACKETS, PRICE_UNITS, SIZE_UNITS, TIME_UNITS, unit_in
from strikebook.config.zones import zone_named
from strikebook.engine.prices import SECOND
from strikebook.inbound.times import whole

_RECORD: Final = ("rtype", "action", "instrument_id", "ts_event")  # What a Databento row is.
# Of two names that a header has, the earlier is used.
_OWN: Final = {
    "time": "time timestamp datetime ts timens eventtime timeet",
    "date": "date tradedate day",
    "symbol": "symbol underlying underlyingsymbol ticker sym",
    "event": "event eventtype type kind",
    "bid": "bestbidprice bid bidprice bidpx",
    "offer": "bestofferprice offer ask offerprice askprice offerpx askpx",
    "price": "price tradeprice last lastprice",
    "size": "size tradesize lastsize quantity qty shares volume",
    "state": "state limitstate",
}
_VENDORS: Final = {
    "time": "tsrecv tsevent siptimestamp participanttimestamp windowstart quotedatetime msofday "
    "tradetimestamp quotetimestamp quotetime tradetime timem timeofday epoch unixtime t",
    "date": "quotedate",
    "symbol": "rawsymbol root symroot stock instrument",
    "bid": "bidpx00 bidpx0 bestbid nbbobid bidclose closebid bp",
    "offer": "askpx00 askpx0 bestask bestoffer nbboask askclose closeask ap",
    "bid_size": "bestbidsize bidsize bidsz00 bidsz bidsiz bidqty bidquantity bs",
    "offer_size": "bestoffersize offersize asksize asksz00 asksz asksiz askqty askquantity as",
    "price": "tradepx lastpx lasttradeprice px",
    "size": "tradevolume vol v",
    "open": "open openprice o",
    "high": "high highprice h",
    "low": "low lowprice l",
    "close": "close closeprice closelast c adjclose",
    "exchange": "exchange participant participantid exchangeid exch ex venue publisherid",
    "zone": "timezone tz",
    "suffix": "symsuffix",
    "strike": "strike strikeprice",
    "correction": "correction tradecorrectionindicator trcorr",
    **{name: name.replace("_", "") for name in _RECORD},
}
_OF_OPTIONS: Final = {
    "symbol": "osi osisymbol optionsymbol contractsymbol occsymbol series contract option "
    "symbol ticker rawsymbol sym instrument",
    "root": "root optionroot underlying underlyingsymbol",
    "expiry": "expiry expiration expirationdate expirydate expiredate expdate exp exdate maturity",
    "right": "right optiontype putcall callput cp cpflag pc",
}
_IN_A_CHAIN: Final = {  # The stock's own columns, in a file of options.
    "symbol": "underlyingsymbol underlying symbol ticker root",
    "bid": "underlyingbid underlyingbidprice",
    "offer": "underlyingask underlyingaskprice",
    "price": "underlyingprice activeunderlyingprice underlyinglast",
}
PRICES: Final = ("bid", "offer", "price", "open", "high", "low", "close")
_CODES: Final = frozenset({*_RECORD, "exchange", "correction", "suspicious", "date", "expiry"})
_VALUES: Final = frozenset({*PRICES, "event", "state", "rtype"})
_COUNTS: Final = (["bid", "ct"], ["ask", "ct"])
_WORDS: Final = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_SOME_ZONE: Final = re.compile(r"\b[A-Z]{1,3}[SD]?T\b|\w/[A-Z][a-z]")


@dataclass
class Layout:
    """`own` is the exchange's own layout, which people write, so that an oddity is a mistake."""

    names: Sequence[str]
    columns: dict[str, int]
    own: bool = False
    symbol: str = ""  # Of every row, where no column has it.
    zone: tzinfo = calendar.EASTERN
    time_unit: int | None = None  # In nanoseconds, for a time that counts from midnight.
    units: dict[str, int] = field(default_factory=dict)  # In a dollar; shares in a size.
    bar_ns: int | None = None
    stamps_end: bool = False
    one_side_a_row: bool = False
    consolidated: bool = False  # Its quotes are the best of all exchanges'.
    repeats: bool = False  # A chain gives the stock's price again with each series.
    guessed: set[str] = field(default_factory=set)
    doubts: list[str] = field(default_factory=list)

    @property
    def has_values(self) -> bool:
        return not _VALUES.isdisjoint(self.columns)

    @property
    def has_time(self) -> bool:
        return "time" in self.columns or "date" in self.columns

    @property
    def has_bars(self) -> bool:
        return "close" in self.columns or "bid_open" in self.columns

    def pick(self, row: Sequence[str]) -> dict[str, str]:
        """Return a row's cells by their meaning."""
        cells = {meaning: row[at] for meaning, at in self.columns.items()}
        for meaning in _CODES.intersection(cells):
            cells[meaning] = whole(cells[meaning])
        return cells

    def told(self) -> list[str]:
        """Say what each column is read as, and which are not."""
        read = [self._told(key, at) for key, at in self.columns.items() if key not in _RECORD]
        used = set(self.columns.values())
        shown = [at for at, name in enumerate(self.names) if name or not any(self.names)]
        unused = [self._name(at) for at in shown if at not in used]
        lines = [f"Read {', '.join(read)}."]
        if unused:
            lines.append(f"Columns not used: {', '.join(unused)}.")
        return lines + self.doubts

    def _name(self, at: int) -> str:
        return f'"{self.names[at]}"' if self.names[at] else f"column {at + 1}"

    def _told(self, meaning: str, at: int) -> str:
        how = ["by its contents"] if meaning in self.guessed else []
        if meaning == "time" or (meaning == "date" and "time" not in self.columns):
            how.append(f"{self.zone} unless it says otherwise")
            how += [TIME_UNITS[self.time_unit].split()[0]] if self.time_unit else []
        elif (unit := self.units.get(meaning, 1)) != 1:
            how.append(f"times {unit}" if "size" in meaning else PRICE_UNITS[unit].split()[0])
        text = f"{self._name(at)} as {meaning.replace('_', ' ')}"
        return f"{text} ({', '.join(how)})" if how else text


def named(names: Sequence[str], settings: FileSettings) -> Layout:
    """Return what a header's names and the settings say."""
    bare = [_split(name)[0] for name in names]
    if "T" in names and "t" in names:  # Polygon's ticker and time.
        bare[names.index("T")] = "ticker"
    if {"p", "s", "t"} <= set(names) and "P" not in names:  # A trade of Polygon's stream.
        bare[names.index("p")], bare[names.index("s")] = "price", "size"
    own = _find(bare, _OWN)
    columns = _find(bare, _VENDORS) | own
    if isinstance(settings, AwaySettings):
        _as_options(columns, bare)
    elif "strike" in columns and (stock := _find(bare, _IN_A_CHAIN)).keys() & set(PRICES):
        columns = {each: columns[each] for each in ("time", "date") if each in columns} | stock
    if "rtype" in columns and "instrument_id" not in columns:
        del columns["rtype"]
    if "rtype" not in columns:  # They mean something only in Databento's records.
        for meaning in _RECORD:
            columns.pop(meaning, None)
    for meaning, choice in settings.columns.items():
        if (at := _chosen(choice, names)) is not None:
            columns = {other: index for other, index in columns.items() if index != at}
            columns[meaning] = at
    of_quotes = {"symbol", "bid"} <= own.keys() and not own.keys().isdisjoint({"time", "date"})
    if of_quotes or columns.keys() & {"event", "price"} or "close" not in columns:
        for meaning in ("open", "high", "low", "close"):  # Those of the day, beside each tick.
            columns.pop(meaning, None)
    layout = Layout(names, dict(sorted(columns.items(), key=lambda each: each[1])))
    layout.repeats = any(bare[at].startswith(("underlying", "active")) for at in _prices(layout))
    layout.stamps_end = "time" in columns and bare[columns["time"]] == "quotedatetime"
    layout.consolidated = any(name.startswith(("bidexch", "bestbid", "nbb")) for name in bare)
    layout.own = (
        "symbol" in own
        and not own.keys().isdisjoint({"time", "date"})
        and own.get("time") == columns.get("time")
        and not (layout.has_bars or layout.repeats or isinstance(settings, AwaySettings))
        and columns.keys().isdisjoint({"exchange", "rtype"})
    )
    if "msofday" in bare:  # ThetaData's, whose strikes are in tenths of a cent.
        layout.time_unit, layout.units["strike"] = 1_000_000, 1000
    if "rtype" in columns:
        layout.zone = UTC
    return layout


def settle(
    layout: Layout, settings: FileSettings, table: str, *, every_column: bool = True
) -> None:
    """Add the units that the names and the settings give, or raise ValueError with the cause."""
    for key, choice in settings.columns.items():
        if every_column and _chosen(choice, layout.names) is None:
            raise ValueError(f'there is no column "{choice}" ({table}.columns.{key})')
    if "strike" in layout.columns and not isinstance(settings, AwaySettings):
        raise ValueError("these are prices of options, not of a stock; see inbound.away.file")
    for meaning, at in layout.columns.items():
        name = layout.names[at]
        for remark in _split(name)[1]:
            if _understood(layout, meaning, remark):
                continue
            if meaning in ("time", "date") and _SOME_ZONE.search(remark):
                if not settings.time_zone:
                    raise ValueError(
                        f'cannot tell the time zone of "{name}"; set {table}.time_zone'
                    )
            else:
                layout.doubts.append(f'"{remark}" in "{name}" is no known unit, and is ignored.')
    layout.zone = zone_named(settings.time_zone or "") or layout.zone
    layout.time_unit = unit_in(TIME_UNITS, settings.time_unit or "") or layout.time_unit
    if unit := unit_in(PRICE_UNITS, settings.price_unit or ""):
        layout.units |= dict.fromkeys((*PRICES, "bid_open", "offer_open"), unit)
    if settings.bar_seconds:
        layout.bar_ns = settings.bar_seconds * SECOND
    if settings.bar_time:
        layout.stamps_end = settings.bar_time == "end"


def _prices(layout: Layout) -> list[int]:
    return [at for meaning, at in layout.columns.items() if meaning in PRICES]


def _as_options(columns: dict[str, int], bare: list[str]) -> None:
    columns.pop("symbol", None)
    columns |= _find(bare, _OF_OPTIONS)
    if "strike" in columns and "right" not in columns and "event" in columns:
        columns["right"] = columns.pop("event")
    if "bid" in columns and "price" in columns and bare[columns["price"]].startswith("last"):
        del columns["price"]  # An old sale, shown beside each quote.
        columns.pop("size", None)


def _find(bare: list[str], synonyms: dict[str, str]) -> dict[str, int]:
    columns = {}
    for meaning, choices in synonyms.items():
        if name := next((name for name in choices.split() if name in bare), None):
            columns[meaning] = bare.index(name)
    return columns


def _chosen(choice: str | int, names: Sequence[str]) -> int | None:
    if isinstance(choice, int):
        return choice - 1 if 0 < choice <= len(names) else None
    wanted = choice.strip().casefold()
    folded = [name.casefold() for name in names]
    if wanted not in folded:  # A row of units adds to the names.
        folded = [name.rpartition(" (")[0] for name in folded]
    return folded.index(wanted) if wanted in folded else None


def _split(name: str) -> tuple[str, list[str]]:
    """Take `Bid (cents)`, `bid_cents` or `UTC Time` apart into a bare name and its remarks."""
    remarks = [each.strip() for text in BRACKETS.findall(name) for each in text.split(",")]
    rest = BRACKETS.sub("", name)
    if found := re.search(r"(?i)(utc|gmt) ?[-+][\d:]+|\b(america|us|europe|asia)/\w+", rest):
        remarks.append(found[0])
        rest = rest.replace(found[0], "")
    words = _WORDS.findall(rest)
    # Databento's bid_ct is a count, and is not in Central Time.
    while len(words) > 1 and _is_unit(words[-1]) and words[-2:] not in _COUNTS:
        remarks.append(words.pop())
        if len(words) > 1 and words[-1].casefold() == "in":
            words.pop()
    if len(words) > 1 and len(words[0]) > 1 and zone_named(words[0]):
        remarks.append(words.pop(0))
    return "".join(words).casefold(), [remark for remark in remarks if remark]


def _is_unit(word: str) -> bool:
    units = unit_in(PRICE_UNITS, word) or unit_in(TIME_UNITS, word)
    return len(word) > 1 and bool(units or zone_named(word))


def _understood(layout: Layout, meaning: str, remark: str) -> bool:
    if meaning not in ("time", "date"):
        unit = unit_in(SIZE_UNITS if "size" in meaning else PRICE_UNITS, remark)
        layout.units |= {meaning: unit} if unit else {}
        return unit is not None
    found = False
    for word in [remark] if zone_named(remark) else remark.split():
        if zone := zone_named(word):
            layout.zone, found = zone, True
        elif unit := unit_in(TIME_UNITS, word):
            layout.time_unit, found = unit, True
    return found
