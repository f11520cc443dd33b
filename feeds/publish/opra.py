"""One OPRA line: quotes, last sales and control messages.

The busy messages are written here field by field, and tested against `feeds.wire`.
"""

from typing import Final, final

from librt.strings import BytesWriter, write_u16_be, write_u32_be
from mypy_extensions import i64

from engine.events import TradeKind
from engine.instruments.series import QuoteCondition, Series
from engine.prices import CENT, DOLLAR, SECOND
from feeds.publish.packets import MAX_U16, MAX_U32, Channel, Datagrams, is_american, trade_type
from feeds.wire import opra as wire
from feeds.wire.opra_messages import CALL_MONTHS, PUT_MONTHS, Control

_HEADER_BYTES: Final = 21
_SHORT_QUOTE_BYTES: Final = 29
_LONG_BYTES: Final = 43
_TENTH: Final = DOLLAR // 10
_THOUSANDTH: Final = DOLLAR // 1000
_UNUSED_IDS: Final = bytes(8)


@final
class _Name:
    """The bytes that every message about one series repeats, from offset 4."""

    def __init__(self, series: Series) -> None:
        root = series.option_class.root.encode()
        date = series.expiration
        month = (CALL_MONTHS if series.is_call else PUT_MONTHS)[date // 100 % 100 - 1]
        expiration = bytes([ord(month), date % 100, date // 10_000 % 100])
        thousandths = (series.strike // _THOUSANDTH).to_bytes(4, "big")
        tenths = series.strike // _TENTH
        self.participant: int = ord("A") if is_american(series) else ord("N")
        self.long: bytes = _UNUSED_IDS + root.ljust(5) + b"\0" + expiration + b"C" + thousandths
        self.short: bytes = b""
        self.has_short: bool = len(root) <= 4 and series.strike % _TENTH == 0 and tenths <= MAX_U16
        if self.has_short:
            self.short = _UNUSED_IDS + root.ljust(4) + expiration + tenths.to_bytes(2, "big")


@final
class OpraLine(Channel):
    """It adds no state to a Channel's: the names are a cache."""

    def __init__(self, number: int, out: Datagrams) -> None:
        super().__init__(number, out, wire.MAX_BLOCK_BYTES - _HEADER_BYTES)
        self._names: list[_Name | None] = []
        self._block = BytesWriter()

    def start_day(self) -> None:
        self.finish()
        self.emit(_control("C", 0, self.now))
        self.sequence = 1
        self.in_day = True
        self._names = []

    def end_day(self) -> None:
        self.finish()
        self.emit(_control("J", self.sequence, self.now))
        self.in_day = False

    def line_integrity(self, now_ns: int) -> bytes:
        """Return the heartbeat, which carries the last number used."""
        return _control("N", self.sequence - 1, now_ns)

    def quote(self, series: Series) -> None:
        """Send the published quote: short where it fits, otherwise long."""
        name = self._name(series)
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
        name = self._name(series)
        body = self.begin(_LONG_BYTES)
        body.append(name.participant)
        body.append(ord("a"))
        body.append(trade_type(kind))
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
        if name is None:
            name = names[series.index] = _Name(series)
        return name


def _control(kind: str, sequence: int, now_ns: int) -> bytes:
    message = Control(participant="O", type=kind)
    return wire.encode(wire.Block(sequence=sequence, time_ns=now_ns, messages=(message,)))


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
