"""What every Pillar channel carries: resets, mappings, status, times, RFRs and heartbeats.

Messages about series are many, so they are written here field by field and tested against
`strikebook.feeds.wire`. The rest go through that codec.
"""

from typing import Final, final

from librt.strings import BytesWriter, write_i32_le, write_i64_le, write_u16_le, write_u32_le
from mypy_extensions import mypyc_attr

from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import OptionClass, Underlying
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.prices import NEVER, SECOND
from strikebook.feeds.publish.packets import Channel, Datagrams, is_american
from strikebook.feeds.publish.reference import side_code, symbol_mapping, wire_index, write_mapping
from strikebook.feeds.wire import pillar as wire
from strikebook.feeds.wire.pillar_messages import (
    Message,
    SecurityStatus,
    SequenceReset,
    SymbolMapping,
)

MAPPING_INTERVAL_NS: Final = 5 * SECOND

_HEADER_BYTES: Final = 16
MAPPING_BYTES: Final = 55
_CLEAR_BYTES: Final = 20
_STATUS_BYTES: Final = 23
_RFR_BYTES: Final = 44
_TIME_REFERENCE_BYTES: Final = 16
AMERICAN_PRODUCT_OFFSET: Final = 10

# Statuses. The first three are also the Market States.
_PRE_OPENING: Final = ord("P")
CORE_TRADING: Final = ord("O")
CLOSED: Final = ord("X")
_ACCEPTING_ORDERS: Final = ord("B")
_HALTED: Final = ord("4")
_RESUMED: Final = ord("5")


@final
@mypyc_attr(acyclic=True)
class SymbolState:
    """What a channel has said today about one series or underlying."""

    def __init__(self) -> None:
        self.sequence = 0
        self.market_state = _PRE_OPENING
        self.accepting = False
        self.halted = False
        self.next_mapping_ns = 0


class PillarChannel(Channel):
    """It adds `states`, `time_reference` and `day_product_id` to a Channel's state.

    `underlyings` indexes the core's objects. A subclass adds its own market data messages.
    """

    def __init__(self, number: int, out: Datagrams, arca_product_id: int) -> None:
        super().__init__(number, out, wire.MAX_PACKET_BYTES - _HEADER_BYTES)
        self.arca_product_id = arca_product_id
        self.day_product_id = 0
        self.first_channel_id = 1  # As it is in the first partition.
        self.live = True  # False while it writes a refresh, which uses no numbers.
        self.underlyings: dict[int, Underlying] = {}
        self.states: dict[int, SymbolState] = {}
        self.time_reference = -1  # The second that the latest one gave.
        self._packet = BytesWriter()

    def product_id(self) -> int:
        """A channel has one for the day: American's only if it began with nothing else."""
        if self.day_product_id:
            return self.day_product_id
        listed = self.series.values()
        american = bool(listed) and all(is_american(each.option_class) for each in listed)
        return self.arca_product_id + (AMERICAN_PRODUCT_OFFSET if american else 0)

    def catch_up(self, market: Market) -> None:
        self.start_day()
        for underlying in market.underlyings.values():
            if underlying.is_stopped():
                self.underlying_status(underlying)
        for series in self.series.values():
            if series.phase is not Phase.CLOSED:
                self.status(series)
                self.restate_auction(series)
                self.restate(series)
            elif market.trading_late:
                self.status(series)
        if market.trading_late:
            late = [market.classes[root].underlying for root in market.trading_late]
            self.regular_close([each for each in market.underlyings.values() if each not in late])

    def restate_auction(self, series: Series) -> None:
        """Send a series' current imbalance, if the channel carries those."""

    def restate(self, series: Series) -> None:
        """Send the rest of what a new subscriber needs about a series."""

    def find(self, index: int) -> Series | None:
        """Return the series or strategy with a wire index, if it has been described."""
        return self.series.get(index) if index in self.states else None

    def indexes(self) -> list[int]:
        return [*self.underlyings, *[index for index in self.series if index in self.states]]

    def mappings(self, index: int) -> list[bytes]:
        return self._aside(index, False)

    def refresh(self, index: int) -> tuple[list[bytes], int]:
        messages = self._aside(index, True)
        series = self.find(index)
        key = index if series is None else series.index
        return messages, self.states[key].sequence if messages else 0

    def _aside(self, index: int, with_state: bool) -> list[bytes]:
        """Run the usual writers into a packet of unlimited size that is never sent."""
        kept = self.body, self.count, self.body_limit, self.opened_at
        self.body, self.body_limit, self.live = BytesWriter(), NEVER, False
        try:
            self._describe(index, with_state)
            return split_messages(self.body.getvalue())
        finally:
            self.body, self.count, self.body_limit, self.opened_at = kept
            self.live = True

    def _describe(self, index: int, with_state: bool) -> None:
        series = self.find(index)
        if series is not None:
            self.mapping(series, 0)
            if with_state:
                state = self.states[series.index]
                self.restate_auction(series)
                self._options_status(series, state, _current_status(state, state.halted))
                self.restate(series)
        elif index in self.underlyings:
            underlying = self.underlyings[index]
            classes = [each for each in underlying.classes if each.series] or underlying.classes
            self.underlying_mapping(classes[0])
            if with_state:
                status = _current_status(self.states[index], underlying.is_stopped())
                self._security_status(underlying, status)

    def start_day(self) -> None:
        self.finish()
        self._reset_sequence()
        self.in_day = True
        self.time_reference = -1
        self.underlyings = {}
        self.states = {}
        for series in self.series.values():
            self.introduce_underlying(series)
        for series in self.series.values():
            self.introduce(series)

    def regular_close(self, closed: list[Underlying]) -> None:
        for underlying in closed:
            state = self.states.get(underlying.index)
            if state is not None and state.market_state != CLOSED:
                state.market_state = CLOSED
                self._security_status(underlying, CLOSED)

    def end_day(self) -> None:
        self.regular_close(list(self.underlyings.values()))
        self.in_day = False

    def listed(self, series: Series) -> None:
        super().listed(series)
        if self.in_day:
            self.introduce_underlying(series)
            self.introduce(series)

    def underlying_status(self, underlying: Underlying) -> None:
        if self.in_day and underlying.index in self.underlyings:
            self._security_status(underlying, _HALTED if underlying.is_stopped() else _RESUMED)

    def status(self, series: Series) -> None:
        self.report_phase(series, series.phase)

    def report_phase(self, series: Series, phase: Phase) -> None:
        """Report a change of phase. An auction's own phases have no status on the wire."""
        state = self.states[series.index]
        if phase is Phase.CLOSED:
            state.market_state = CLOSED
            self._announce(series, state, CLOSED)
            return
        if not state.accepting:
            state.accepting = True
            self._options_status(series, state, _ACCEPTING_ORDERS)
        is_open = phase is Phase.CONTINUOUS
        has_opened = state.market_state == CORE_TRADING
        # A series that was trading stays halted until its reopening auction is over.
        halted = phase is Phase.HALTED or (state.halted and has_opened and not is_open)
        if halted != state.halted:
            state.halted = halted
            self._announce(series, state, _HALTED if halted else _RESUMED)
        if is_open and not has_opened:
            self._open_underlying(series.option_class.underlying)
            state.market_state = CORE_TRADING
            self._announce(series, state, CORE_TRADING)

    def heartbeat(self, now_ns: int) -> bytes:
        """Return the bare header, which carries the next number to be used."""
        packet = wire.Packet(sequence=self.sequence, time_ns=now_ns, delivery_flag=wire.HEARTBEAT)
        return wire.encode(packet)

    def remind(self, series: Series, state: SymbolState, following_bytes: int) -> None:
        """Repeat a mapping now and then, for late subscribers, in the next message's packet."""
        if self.now >= state.next_mapping_ns and self.live:
            state.next_mapping_ns = self.now + MAPPING_INTERVAL_NS
            self.repeat_mapping(series, following_bytes)

    def repeat_mapping(self, series: Series, following_bytes: int) -> None:
        self.mapping(series, following_bytes)

    def request_for_responses(
        self, series: Series, auction_id: int, side: int, quantity: int, price: int, started: bool
    ) -> None:
        """Send an auction's start or end as type 307. American 971.1NY(c)(2)(A), Arca 6.91(c)."""
        state = self.states[series.index]
        state.next_mapping_ns = 0  # An auction is over too soon to wait for the next mapping.
        self.remind(series, state, _RFR_BYTES)
        body = self.long_opening(_RFR_BYTES, 307, series, state)
        body.append(side_code(side))
        body.write(b"P " if series.strategy is None else b"C ")
        write_u32_le(body, quantity)
        write_i32_le(body, price)
        write_u32_le(body, 0)
        write_i64_le(body, auction_id)
        body.append(ord("O") if started else ord("Q"))

    def tell_time(self) -> None:
        """Send a Time Reference, unless this second has had one."""
        second = self.now // SECOND
        if second != self.time_reference and self.live:
            self.time_reference = second
            body = self.message(_TIME_REFERENCE_BYTES, 2)
            write_u32_le(body, self.partition)
            write_u32_le(body, 0)
            write_u32_le(body, second)

    def short_opening(
        self, size: int, kind: int, series: Series, state: SymbolState
    ) -> BytesWriter:
        """Begin a message that has no seconds, after any Time Reference and mapping that is due."""
        self.tell_time()
        self.remind(series, state, size)
        body = self.message(size, kind)
        write_u32_le(body, self.now % SECOND)
        write_u32_le(body, wire_index(series))
        write_u32_le(body, self._next_number(state))
        return body

    def long_opening(self, size: int, kind: int, series: Series, state: SymbolState) -> BytesWriter:
        """Begin a message with its time, its series and that series' next number."""
        body = self.timed(size, kind, wire_index(series))
        write_u32_le(body, self._next_number(state))
        return body

    def _next_number(self, state: SymbolState) -> int:
        if self.live:
            state.sequence += 1
        return state.sequence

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
        self.day_product_id = 0
        self.day_product_id = self.product_id()
        reset = SequenceReset(
            source_seconds=self.now // SECOND,
            source_nanoseconds=self.now % SECOND,
            product_id=self.day_product_id,
            channel_id=wire.channel_id(self.first_channel_id, self.partition),
        )
        packet = wire.Packet(
            sequence=1, time_ns=self.now, messages=(reset,), delivery_flag=wire.SEQUENCE_RESET
        )
        self.emit(wire.encode(packet))
        self.sequence = 2

    def introduce(self, series: Series) -> None:
        state = self.states[series.index] = SymbolState()
        self.mapping(series, _CLEAR_BYTES + _STATUS_BYTES)
        self._clear(wire_index(series))
        self._options_status(series, state, _PRE_OPENING)

    def introduce_underlying(self, series: Series) -> None:
        underlying = series.option_class.underlying
        if underlying.index in self.underlyings:
            return
        self.underlyings[underlying.index] = underlying
        self.states[underlying.index] = SymbolState()
        self.make_room(SymbolMapping.SIZE + _CLEAR_BYTES + SecurityStatus.SIZE)
        self.underlying_mapping(series.option_class)
        self._clear(underlying.index)
        self._security_status(underlying, _PRE_OPENING)

    def _open_underlying(self, underlying: Underlying) -> None:
        state = self.states[underlying.index]
        if state.market_state != CORE_TRADING:
            state.market_state = CORE_TRADING
            self._security_status(underlying, CORE_TRADING)

    def _announce(self, series: Series, state: SymbolState, status: int) -> None:
        self.remind(series, state, _STATUS_BYTES)
        self._options_status(series, state, status)

    def _options_status(self, series: Series, state: SymbolState, status: int) -> None:
        body = self.long_opening(_STATUS_BYTES, 51, series, state)
        body.append(status)
        body.append(state.market_state)
        body.append(ord("h") if state.halted else ord("~"))

    def _security_status(self, underlying: Underlying, status: int) -> None:
        state = self.states[underlying.index]
        message = SecurityStatus(
            source_seconds=self.now // SECOND,
            source_nanoseconds=self.now % SECOND,
            symbol_index=underlying.index,
            symbol_sequence=self._next_number(state),
            status=chr(status),
            halt_condition=_halt_condition(underlying),
            market_state=chr(state.market_state),
        )
        self._write(message)

    def underlying_mapping(self, option_class: OptionClass) -> None:
        self._write(symbol_mapping(option_class, self.partition))

    def mapping(self, series: Series, following_bytes: int) -> None:
        """Send a series' mapping, in a packet with room for what follows it."""
        self.make_room(MAPPING_BYTES + following_bytes)
        write_mapping(self.message(MAPPING_BYTES, 50), series, self.partition)

    def _clear(self, index: int) -> None:
        write_u32_le(self.timed(_CLEAR_BYTES, 32, index), 1)

    def timed(self, size: int, kind: int, index: int) -> BytesWriter:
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


def _halt_condition(underlying: Underlying) -> str:
    """The core is not told why one underlying halts; "news pending" is the usual cause."""
    if level := underlying.breaker.halting():
        return str(level)
    return "P" if underlying.halted else "~"


def _current_status(state: SymbolState, halted: bool) -> int:
    if halted and state.market_state != CLOSED:
        return _HALTED
    if state.accepting and state.market_state == _PRE_OPENING:
        return _ACCEPTING_ORDERS
    return state.market_state


def split_messages(data: bytes) -> list[bytes]:
    """Split messages that we wrote, and that lie end to end."""
    messages: list[bytes] = []
    start = 0
    while start < len(data):
        end = start + data[start] + (data[start + 1] << 8)
        messages.append(data[start:end])
        start = end
    return messages
