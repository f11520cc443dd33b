"""One OPRA line: mappings, quotes, last sales, summaries and control messages.

The busy messages are written here field by field, and tested against `strikebook.feeds.wire`.
"""

from typing import Final, final

from librt.strings import BytesWriter, write_i32_be, write_i64_be, write_u16_be, write_u32_be
from mypy_extensions import i64, mypyc_attr

from strikebook.engine.instruments.osi import THOUSANDTH
from strikebook.engine.model.events import TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.series import Phase, QuoteCondition, Series
from strikebook.engine.prices import CENT, DOLLAR, SECOND
from strikebook.feeds.publish.packets import (
    MAX_U16,
    MAX_U32,
    Channel,
    Datagrams,
    participant_id,
    trade_type,
)
from strikebook.feeds.publish.statistics import Sales, Statistics
from strikebook.feeds.wire import opra as wire
from strikebook.feeds.wire.opra_messages import CALL_MONTHS, PUT_MONTHS, Control

_HEADER_BYTES: Final = 21
_SHORT_QUOTE_BYTES: Final = 29
_LONG_BYTES: Final = 43
_CONTROL_BYTES: Final = 12
_SUMMARY_BYTES: Final = 72
_MAPPING_BYTES: Final = 155
_TENTH: Final = DOLLAR // 10
_UNUSED_IDS: Final = bytes(8)
_NO_SALES: Final = Sales()


@final
@mypyc_attr(acyclic=True)
class _Name:
    """The bytes that every message about one series repeats, from offset 4."""

    def __init__(self, series: Series) -> None:
        root = series.option_class.root.encode()
        date = series.expiration
        month = (CALL_MONTHS if series.is_call else PUT_MONTHS)[date // 100 % 100 - 1]
        expiration = bytes([ord(month), date % 100, date // 10_000 % 100])
        thousandths = (series.strike // THOUSANDTH).to_bytes(4, "big")
        tenths = series.strike // _TENTH
        self.parameters: object = series.option_class.parameters
        self.participant: int = ord(participant_id(series.option_class))
        self.long: bytes = _UNUSED_IDS + root.ljust(5) + b"\0" + expiration + b"C" + thousandths
        self.quoted: bool = False
        self.short: bytes = b""
        self.has_short: bool = len(root) <= 4 and series.strike % _TENTH == 0 and tenths <= MAX_U16
        if self.has_short:
            self.short = _UNUSED_IDS + root.ljust(4) + expiration + tenths.to_bytes(2, "big")


@final
class OpraLine(Channel):
    """To a Channel's state it adds which series have been quoted today, and `closing_quotes`."""

    def __init__(self, number: int, out: Datagrams, statistics: Statistics) -> None:
        super().__init__(number, out, wire.MAX_BLOCK_BYTES - _HEADER_BYTES)
        self._statistics = statistics
        self._names: list[_Name | None] = []
        self.closing_quotes: dict[int, tuple[int, int]] = {}  # From a series' close to the day's.
        self._block = BytesWriter()

    def quoted(self) -> list[int]:
        return [index for index, name in enumerate(self._names) if name is not None and name.quoted]

    def mark_quoted(self, indexes: list[int]) -> None:
        for index in indexes:
            if index in self.series:
                self._name(self.series[index]).quoted = True

    def start_day(self) -> None:
        self.finish()
        self.emit(_control("C", 0, self.now))
        self.sequence = 1
        self.in_day = True
        self.closing_quotes = {}
        self._names = []
        self._map_all()

    def catch_up(self, market: Market) -> None:
        """A line that was on earlier in the day goes on with its numbers."""
        self._names = []
        if self.in_day:
            self._map_all()
        else:
            self.start_day()
        for series in self.series.values():
            if series.phase is not Phase.CLOSED:
                self.quote(series)

    def listed(self, series: Series) -> None:
        super().listed(series)
        if self.in_day:
            self._map(series)

    def closing(self, series: Series) -> None:
        if series.condition is QuoteCondition.REGULAR:
            quote = series.bids.published_price, series.offers.published_price
            self.closing_quotes[series.index] = quote

    def end_day(self) -> None:
        self._summarise()
        self.closing_quotes = {}
        self.finish()
        self.emit(_control("J", self.sequence, self.now))
        self.in_day = False

    def _summarise(self) -> None:
        by_participant: dict[int, list[Series]] = {}
        for series in self.series.values():
            by_participant.setdefault(self._name(series).participant, []).append(series)
        for participant, listed in by_participant.items():
            self._numbered_control(participant, b"E")
            for series in listed:
                self._summary(series)
            self._numbered_control(participant, b"F")

    def indexes(self) -> list[int]:
        return list(self.series)

    def mappings(self, index: int) -> list[bytes]:
        return [_mapping(_Name(self.series[index]), self.partition)] if index in self.series else []

    def refresh(self, index: int) -> tuple[list[bytes], int]:
        if index not in self.series:
            return [], 0
        scratch = OpraLine(self.number, [], self._statistics)
        scratch._write_quote(self.series[index], _Name(self.series[index]))
        return [scratch.body.getvalue()], 0

    def _map_all(self) -> None:
        for series in self.series.values():
            self._map(series)

    def _map(self, series: Series) -> None:
        """Most series are never quoted, so this keeps no name."""
        self.begin(_MAPPING_BYTES).write(_mapping(_Name(series), self.partition))

    def _numbered_control(self, participant: int, kind: bytes) -> None:
        self.finish()
        self.begin(_CONTROL_BYTES).write(bytes([participant]) + b"H" + kind + b" " + _UNUSED_IDS)
        self.finish()

    def _summary(self, series: Series) -> None:
        """Send category `f`, unless there was neither a quote nor a trade."""
        name = self._name(series)
        sales = self._statistics.sales.get(series.index, _NO_SALES)
        if not (name.quoted or sales.volume):
            return
        previous = self._statistics.previous_closes.get(series.index, 0)
        bid, offer = self.closing_quotes.get(series.index, (0, 0))
        body = self.begin(_SUMMARY_BYTES)
        body.append(name.participant)
        body.write(b"f  " + name.long)
        write_u32_be(body, min(sales.volume, MAX_U32))
        write_u32_be(body, 0)  # Open interest is the clearing house's to know.
        body.append(ord("D"))
        for price in (sales.open, sales.high, sales.low, sales.last):
            write_u32_be(body, price)
        write_i32_be(body, sales.last - previous if sales.volume and previous else 0)
        body.append(ord("D"))
        write_i64_be(body, series.option_class.underlying.last_sale)
        write_u32_be(body, bid)
        write_u32_be(body, offer)

    def line_integrity(self, now_ns: int) -> bytes:
        """Return the heartbeat, which carries the last number used."""
        return _control("N", self.sequence - 1, now_ns)

    def quote(self, series: Series) -> None:
        name = self._name(series)
        if not name.quoted:
            name.quoted = series.bids.published_size + series.offers.published_size > 0
        self._write_quote(series, name)

    def _write_quote(self, series: Series, name: _Name) -> None:
        """Send the published quote: short where it fits, otherwise long."""
        bid = series.bids.published_price
        bid_size = series.bids.published_size
        offer = series.offers.published_price
        offer_size = series.offers.published_size
        is_short = name.has_short and _is_short(bid, bid_size) and _is_short(offer, offer_size)
        body = self.begin(_SHORT_QUOTE_BYTES if is_short else _LONG_BYTES)
        body.append(name.participant)
        body.append(ord("q") if is_short else ord("k"))
        body.append(_quote_type(series))
        body.append(_bbo_indicator(series))
        if is_short:
            body.write(name.short)
            write_u16_be(body, bid // CENT)
            write_u16_be(body, bid_size)
            write_u16_be(body, offer // CENT)
            write_u16_be(body, offer_size)
        else:
            body.write(name.long)
            body.append(ord("D"))
            write_u32_be(body, bid)
            write_u32_be(body, min(bid_size, MAX_U32))
            write_u32_be(body, offer)
            write_u32_be(body, min(offer_size, MAX_U32))

    def last_sale(self, series: Series, price: int, quantity: int, kind: TradeKind) -> None:
        self.write_sale(series, price, quantity, trade_type(kind))

    def cancel_sale(
        self, series: Series, price: int, quantity: int, was_first: bool, was_latest: bool
    ) -> None:
        """OPRA has no trade ids, so the type says which of the series' trades is meant."""
        if was_first:
            self.write_sale(series, price, quantity, ord("G") if was_latest else ord("E"))
        else:
            self.write_sale(series, price, quantity, ord("C") if was_latest else ord("A"))

    def write_sale(self, series: Series, price: int, quantity: int, sale_type: int) -> None:
        name = self._name(series)
        body = self.begin(_LONG_BYTES)
        body.append(name.participant)
        body.append(ord("a"))
        body.append(sale_type)
        body.append(ord(" "))
        body.write(name.long)
        write_u32_be(body, quantity)
        body.append(ord("D"))
        write_u32_be(body, price)
        body.write(_UNUSED_IDS)

    def seal(self) -> bytes:
        if self.sequence + self.count > MAX_U32:
            self.emit(_control("K", 1, self.now))
            self.sequence = 2
        body = self.body
        if (_HEADER_BYTES + len(body)) % 2:
            body.append(0)
        block = self._block
        block.truncate(0)
        block.append(6)
        write_u16_be(block, _HEADER_BYTES + len(body))
        block.write(b"O \0")
        write_u32_be(block, self.sequence)
        block.append(self.count)
        write_u32_be(block, self.now // SECOND)
        write_u32_be(block, self.now % SECOND)
        write_u16_be(block, (_byte_sum(block) + _byte_sum(body)) & MAX_U16)
        block.write(body.getvalue())
        return block.getvalue()

    def _name(self, series: Series) -> _Name:
        names = self._names
        while len(names) <= series.index:
            names.append(None)
        name = names[series.index]
        if name is not None and name.parameters is series.option_class.parameters:
            return name
        fresh = _Name(series)  # A class that changes its rules may change its participant.
        fresh.quoted = name is not None and name.quoted
        names[series.index] = fresh
        return fresh


def _control(kind: str, sequence: int, now_ns: int) -> bytes:
    message = Control(participant="O", type=kind)
    return wire.encode(wire.Block(sequence=sequence, time_ns=now_ns, messages=(message,)))


def _mapping(name: _Name, line: int) -> bytes:
    """Category `R` names a series as the long form does, but for the reserved byte."""
    reserved = len(_UNUSED_IDS) + 5
    message = b"ORA " + name.long[:reserved] + name.long[reserved + 1 :] + line.to_bytes(2, "big")
    return message + bytes(_MAPPING_BYTES - len(message))


def _byte_sum(writer: BytesWriter) -> int:
    total: i64 = 0
    for index in range(i64(len(writer))):
        total += i64(writer[index])
    return total


def _is_short(price: int, size: int) -> bool:
    return price % CENT == 0 and price <= MAX_U16 * CENT and size <= MAX_U16


def _quote_type(series: Series) -> int:
    if series.condition is not QuoteCondition.REGULAR:
        return ord("R") if series.condition is QuoteCondition.ROTATION else ord("T")
    if series.bids.published_customer:
        return ord("C") if series.offers.published_customer else ord("B")
    return ord("O") if series.offers.published_customer else ord("A")


def _bbo_indicator(series: Series) -> int:
    """Alone on the line, a quote that counts is the best. Beside an offer, a zero bid counts."""
    if series.condition is not QuoteCondition.REGULAR:
        return ord("L")
    if series.offers.published_price:
        return ord("F")
    return ord("H") if series.bids.published_price else ord("L")
