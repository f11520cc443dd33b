"""What every Pillar channel carries: resets, mappings, status, times, RFRs and heartbeats.

Messages about series are many, so they are written here field by field and tested against
`feeds.wire`. The rest go through that codec.
"""

from typing import Final, final

from librt.strings import BytesWriter, write_i32_le, write_i64_le, write_u16_le, write_u32_le

from engine.instruments.series import Phase, Series
from engine.instruments.underlying import Underlying
from engine.market import Market
from engine.prices import BUY, CENT, SECOND, SELL, format_price
from feeds.publish.packets import MAX_U16, Channel, Datagrams, is_american
from feeds.wire import pillar as wire
from feeds.wire.pillar_messages import Message, SecurityStatus, SequenceReset, SymbolMapping

MAPPING_INTERVAL_NS: Final = 5 * SECOND
STRATEGY_INDEX_BASE: Final = 1_000_000_000

_HEADER_BYTES: Final = 16
MAPPING_BYTES: Final = 55
_CLEAR_BYTES: Final = 20
_STATUS_BYTES: Final = 23
_RFR_BYTES: Final = 44
_TIME_REFERENCE_BYTES: Final = 16
_AMERICAN_PRODUCT_OFFSET: Final = 10
_CHANNEL_ID: Final = 1
SYSTEM_ID: Final = 1
_PRICE_SCALE: Final = 4
_PRICE_RESOLUTIONS: Final = {CENT: 0, 5 * CENT: 1, 10 * CENT: 5}

# Statuses. The first three are also the Market States.
_PRE_OPENING: Final = ord("P")
CORE_TRADING: Final = ord("O")
CLOSED: Final = ord("X")
_ACCEPTING_ORDERS: Final = ord("B")
_HALTED: Final = ord("4")
_RESUMED: Final = ord("5")


@final
class Standing:
    """What a channel has said today about one series or underlying."""

    def __init__(self) -> None:
        self.sequence = 0
        self.market_state = _PRE_OPENING
        self.accepting = False
        self.halted = False
        self.next_mapping_ns = 0


class PillarChannel(Channel):
    """It adds `standings` and `time_reference` to a Channel's state.

    The other two tables index the core's objects. A subclass adds its own market data messages.
    """

    def __init__(self, number: int, out: Datagrams, arca_product_id: int) -> None:
        super().__init__(number, out, wire.MAX_PACKET_BYTES - _HEADER_BYTES)
        self.arca_product_id = arca_product_id
        self.series: dict[int, Series] = {}
        self.underlyings: dict[int, Underlying] = {}
        self.standings: dict[int, Standing] = {}
        self.time_reference = -1  # The second that the latest one gave.
        self._packet = BytesWriter()

    def adopt(self, market: Market) -> None:
        """Index what the market already holds. This sends nothing."""
        self.series = {series.index: series for series in market.series.values()}

    def catch_up(self, market: Market) -> None:
        """Describe the market, on being switched on during a day."""
        self.start_day()
        for underlying in market.underlyings.values():
            if underlying.halted:
                self.underlying_status(underlying)
        for series in self.series.values():
            if series.phase is not Phase.CLOSED:
                self.status(series)

    def start_day(self) -> None:
        self.finish()
        self._reset_sequence()
        self.in_day = True
        self.time_reference = -1
        self.underlyings = {}
        self.standings = {}
        for series in self.series.values():
            self.introduce_underlying(series)
        for series in self.series.values():
            self.introduce(series)

    def end_day(self) -> None:
        for underlying in self.underlyings.values():
            self.standings[underlying.index].market_state = CLOSED
            self._security_status(underlying, CLOSED)
        self.in_day = False

    def listed(self, series: Series) -> None:
        self.series[series.index] = series
        if self.in_day:
            self.introduce_underlying(series)
            self.introduce(series)

    def delisted(self, series: Series) -> None:
        del self.series[series.index]

    def underlying_status(self, underlying: Underlying) -> None:
        if self.in_day and underlying.index in self.underlyings:
            self._security_status(underlying, _HALTED if underlying.halted else _RESUMED)

    def status(self, series: Series) -> None:
        self.report_phase(series, series.phase)

    def report_phase(self, series: Series, phase: Phase) -> None:
        """Report a change of phase. An auction's own phases have no status on the wire."""
        standing = self.standings[series.index]
        if phase is Phase.CLOSED:
            standing.market_state = CLOSED
            self._announce(series, standing, CLOSED)
            return
        if not standing.accepting:
            standing.accepting = True
            self._options_status(series, standing, _ACCEPTING_ORDERS)
        is_open = phase is Phase.CONTINUOUS
        has_opened = standing.market_state == CORE_TRADING
        # A series that was trading stays halted until its reopening auction is over.
        halted = phase is Phase.HALTED or (standing.halted and has_opened and not is_open)
        if halted != standing.halted:
            standing.halted = halted
            self._announce(series, standing, _HALTED if halted else _RESUMED)
        if is_open and not has_opened:
            self._open_underlying(series.option_class.underlying)
            standing.market_state = CORE_TRADING
            self._announce(series, standing, CORE_TRADING)

    def heartbeat(self, now_ns: int) -> bytes:
        """Return the bare header, which carries the next number to be used."""
        packet = wire.Packet(sequence=self.sequence, time_ns=now_ns, delivery_flag=wire.HEARTBEAT)
        return wire.encode(packet)

    def remind(self, series: Series, standing: Standing, following_bytes: int) -> None:
        """Repeat a mapping now and then, for late subscribers, in the next message's packet."""
        if self.now >= standing.next_mapping_ns:
            standing.next_mapping_ns = self.now + MAPPING_INTERVAL_NS
            self.repeat_mapping(series, following_bytes)

    def repeat_mapping(self, series: Series, following_bytes: int) -> None:
        self.mapping(series, following_bytes)

    def request_for_responses(
        self, series: Series, auction_id: int, side: int, quantity: int, price: int, started: bool
    ) -> None:
        """Send an auction's start or end as type 307. American 971.1NY(c)(2)(A), Arca 6.91(c)."""
        standing = self.standings[series.index]
        standing.next_mapping_ns = 0  # An auction is over too soon to wait for the next mapping.
        self.remind(series, standing, _RFR_BYTES)
        body = self.long_opening(_RFR_BYTES, 307, series, standing)
        body.append(side_code(side))
        body.write(b"P " if series.strategy is None else b"C ")
        write_u32_le(body, quantity)
        write_i32_le(body, price)
        write_u32_le(body, 0)
        write_i64_le(body, auction_id)
        body.append(ord("O") if started else ord("Q"))

    def short_opening(
        self, size: int, kind: int, series: Series, standing: Standing
    ) -> BytesWriter:
        """Begin a message that has no seconds, after any Time Reference and mapping that is due."""
        second = self.now // SECOND
        if second != self.time_reference:
            self.time_reference = second
            body = self.message(_TIME_REFERENCE_BYTES, 2)
            write_u32_le(body, SYSTEM_ID)
            write_u32_le(body, 0)
            write_u32_le(body, second)
        self.remind(series, standing, size)
        body = self.message(size, kind)
        write_u32_le(body, self.now % SECOND)
        write_u32_le(body, wire_index(series))
        standing.sequence += 1
        write_u32_le(body, standing.sequence)
        return body

    def long_opening(self, size: int, kind: int, series: Series, standing: Standing) -> BytesWriter:
        """Begin a message with its time, its series and that series' next number."""
        body = self._timed(size, kind, wire_index(series))
        standing.sequence += 1
        write_u32_le(body, standing.sequence)
        return body

    def seal(self) -> bytes:
        packet = self._packet
        packet.truncate(0)
        write_u16_le(packet, _HEADER_BYTES + len(self.body))
        packet.append(wire.LIVE)
        packet.append(self.count)
        write_u32_le(packet, self.sequence)
        write_u32_le(packet, self.now // SECOND)
        write_u32_le(packet, self.now % SECOND)
        packet.write(self.body.getvalue())
        return packet.getvalue()

    def _reset_sequence(self) -> None:
        """A channel has one Product ID: American's only if it carries nothing else."""
        american = bool(self.series) and all(is_american(each) for each in self.series.values())
        reset = SequenceReset(
            source_seconds=self.now // SECOND,
            source_nanoseconds=self.now % SECOND,
            product_id=self.arca_product_id + (_AMERICAN_PRODUCT_OFFSET if american else 0),
            channel_id=_CHANNEL_ID,
        )
        packet = wire.Packet(
            sequence=1, time_ns=self.now, messages=(reset,), delivery_flag=wire.SEQUENCE_RESET
        )
        self.emit(wire.encode(packet))
        self.sequence = 2

    def introduce(self, series: Series) -> None:
        standing = self.standings[series.index] = Standing()
        self.mapping(series, _CLEAR_BYTES + _STATUS_BYTES)
        self._clear(wire_index(series))
        self._options_status(series, standing, _PRE_OPENING)

    def introduce_underlying(self, series: Series) -> None:
        underlying = series.option_class.underlying
        if underlying.index in self.underlyings:
            return
        self.underlyings[underlying.index] = underlying
        self.standings[underlying.index] = Standing()
        self.make_room(SymbolMapping.SIZE + _CLEAR_BYTES + SecurityStatus.SIZE)
        self.underlying_mapping(series)
        self._clear(underlying.index)
        self._security_status(underlying, _PRE_OPENING)

    def _open_underlying(self, underlying: Underlying) -> None:
        standing = self.standings[underlying.index]
        if standing.market_state != CORE_TRADING:
            standing.market_state = CORE_TRADING
            self._security_status(underlying, CORE_TRADING)

    def _announce(self, series: Series, standing: Standing, status: int) -> None:
        self.remind(series, standing, _STATUS_BYTES)
        self._options_status(series, standing, status)

    def _options_status(self, series: Series, standing: Standing, status: int) -> None:
        body = self.long_opening(_STATUS_BYTES, 51, series, standing)
        body.append(status)
        body.append(standing.market_state)
        body.append(ord("h") if standing.halted else ord("~"))

    def _security_status(self, underlying: Underlying, status: int) -> None:
        standing = self.standings[underlying.index]
        standing.sequence += 1
        message = SecurityStatus(
            source_seconds=self.now // SECOND,
            source_nanoseconds=self.now % SECOND,
            symbol_index=underlying.index,
            symbol_sequence=standing.sequence,
            status=chr(status),
            # The core is not told why an underlying halts; "news pending" is the usual cause.
            halt_condition="P" if underlying.halted else "~",
            market_state=chr(standing.market_state),
        )
        self._write(message)

    def underlying_mapping(self, series: Series) -> None:
        self._write(_symbol_mapping(series))

    def mapping(self, series: Series, following_bytes: int) -> None:
        """Send a series' mapping, in a packet with room for what follows it."""
        self.make_room(MAPPING_BYTES + following_bytes)
        option_class = series.option_class
        body = self.message(MAPPING_BYTES, 50)
        write_u32_le(body, series.index)
        body.append(0)
        write_u16_le(body, market_id(series))
        body.append(SYSTEM_ID)
        _write_text(body, option_class.root, 6)
        _write_text(body, option_class.underlying.symbol, 11)
        write_u32_le(body, option_class.underlying.index)
        body.append(_PRICE_SCALE)
        write_u16_le(body, min(option_class.parameters.contract_multiplier, MAX_U16))
        _write_text(body, str(series.expiration)[2:], 6)
        body.append(1 if series.is_call else 0)
        _write_text(body, format_price(series.strike).rstrip("0").rstrip("."), 10)
        body.write(b"0\0")

    def _clear(self, index: int) -> None:
        write_u32_le(self._timed(_CLEAR_BYTES, 32, index), 1)

    def _timed(self, size: int, kind: int, index: int) -> BytesWriter:
        body = self.message(size, kind)
        write_u32_le(body, self.now // SECOND)
        write_u32_le(body, self.now % SECOND)
        write_u32_le(body, index)
        return body

    def message(self, size: int, kind: int) -> BytesWriter:
        body = self.begin(size)
        write_u16_le(body, size)
        write_u16_le(body, kind)
        return body

    def _write(self, message: Message) -> None:
        data = wire.encode_message(message)
        self.begin(len(data)).write(data)


def wire_index(series: Series) -> int:
    """Return the Series Index of a series, or of a strategy's book."""
    return series.index if series.strategy is None else STRATEGY_INDEX_BASE + series.index


def side_code(side: int) -> int:
    if side == BUY:
        return ord("B")
    return ord("S") if side == SELL else ord(" ")


def market_id(series: Series) -> int:
    return 8 if is_american(series) else 4


def _write_text(body: BytesWriter, text: str, size: int) -> None:
    body.write(text.encode())
    for _ in range(len(text), size):
        body.append(0)


def _symbol_mapping(series: Series) -> SymbolMapping:
    """Describe a series' underlying. Its listing market and previous close are not known."""
    option_class = series.option_class
    return SymbolMapping(
        symbol_index=option_class.underlying.index,
        symbol=option_class.underlying.symbol,
        market_id=market_id(series),
        system_id=SYSTEM_ID,
        exchange_code=" ",
        price_scale=_PRICE_SCALE,
        security_type="C",
        lot_size=100,
        previous_close=0,
        previous_close_volume=0,
        price_resolution=_PRICE_RESOLUTIONS[option_class.grid.high_step],
        round_lot="Y",
    )
