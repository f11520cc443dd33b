"""What every channel has in common: numbered messages, packed into datagrams of bounded size."""

from typing import Final

from librt.strings import BytesWriter

from strikebook.engine.model.events import TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import OptionClass
from strikebook.engine.model.policies import Mic
from strikebook.engine.model.series import Series
from strikebook.engine.prices import MILLISECOND, SECOND

Datagrams = list[tuple[int, bytes]]
"""Each is a channel's number and a payload."""

MAX_U16: Final = 0xFFFF
MAX_U32: Final = 0xFFFF_FFFF
_WIRE_ERA_NS: Final = (MAX_U32 + 1) * SECOND
_TRADE_TYPES: Final = {
    TradeKind.OPENING: ord("I"),  # Reported on time, it has no type of its own.
    TradeKind.REOPENING: ord("J"),
    TradeKind.SWEEP: ord("S"),
    TradeKind.CROSS: ord("c"),
    TradeKind.CUBE: ord("a"),
    TradeKind.COMPLEX: ord("f"),
    TradeKind.LEGGED: ord("j"),
    TradeKind.STOCK_OPTION: ord("n"),
    TradeKind.COMPLEX_CROSS: ord("h"),
}


class Channel:
    """Packs messages into `out`. A subclass writes them to `body` and supplies the header.

    Between batches no packet is open, so the state is `in_day` and `sequence`, the next number.
    `series` indexes the core's objects.
    """

    def __init__(self, number: int, out: Datagrams, body_limit: int) -> None:
        self.number = number
        self.partition = 1  # Pillar's System ID, and OPRA's line.
        self.out = out
        self.body_limit = body_limit
        self.body = BytesWriter()
        self.count = 0
        self.sequence = 1
        self.in_day = False
        self.now = 0
        self.opened_at = 0
        self.series: dict[int, Series] = {}

    def adopt(self, market: Market) -> None:
        """Index what the market already holds. This sends nothing."""
        self.series = {series.index: series for series in market.series.values()}

    def listed(self, series: Series) -> None:
        self.series[series.index] = series

    def delisted(self, series: Series) -> None:
        del self.series[series.index]

    def set_time(self, now_ns: int) -> None:
        """A packet has one timestamp, so it never spans a millisecond, even if the clock jumps."""
        now_ns = wire_time(now_ns)
        if now_ns - self.opened_at >= MILLISECOND:
            self.finish()
        self.now = now_ns

    def make_room(self, size: int) -> None:
        """See that the next `size` bytes of messages share a packet."""
        if len(self.body) + size > self.body_limit:
            self.finish()

    def begin(self, size: int) -> BytesWriter:
        """Number one message, and return the writer that its `size` bytes must go to."""
        self.make_room(size)
        if self.count == 0:
            self.opened_at = self.now
        self.count += 1
        return self.body

    def finish(self) -> None:
        """Close the open packet, if there is one."""
        if self.count:
            self.emit(self.seal())
            self.sequence += self.count
            self.count = 0
            self.body.truncate(0)

    def emit(self, datagram: bytes) -> None:
        self.out.append((self.number, datagram))

    def seal(self) -> bytes:
        """Return the open packet as a datagram."""
        raise NotImplementedError

    def start_day(self) -> None:
        raise NotImplementedError

    def end_day(self) -> None:
        raise NotImplementedError

    def catch_up(self, market: Market) -> None:
        """Describe the market, on being switched on during a day."""
        raise NotImplementedError

    def indexes(self) -> list[int]:
        """Return the wire index of each symbol that can be refreshed."""
        raise NotImplementedError

    def mappings(self, index: int) -> list[bytes]:
        """Return a symbol's mapping, or nothing if it is unknown. This changes nothing."""
        raise NotImplementedError

    def refresh(self, index: int) -> tuple[list[bytes], int]:
        """Return a symbol's state as messages, and its last per-series number.

        This changes nothing. An unknown symbol has no messages.
        """
        raise NotImplementedError


def wire_time(now_ns: int) -> int:
    """Both formats count seconds in 32 bits, which wrap in 2106."""
    return now_ns % _WIRE_ERA_NS


def is_american(option_class: OptionClass) -> bool:
    """Say whether a class goes out under NYSE American's identifiers, or else Arca's."""
    return option_class.rules.mic is Mic.AMXO


def participant_id(option_class: OptionClass) -> str:
    """Return OPRA's letter for the market that a class goes out under."""
    return "A" if is_american(option_class) else "N"


def trade_type(kind: TradeKind) -> int:
    """Return OPRA's letter for a trade."""
    if kind is TradeKind.REGULAR:
        return ord("I")
    return _TRADE_TYPES[kind]


def late_type(is_first: bool, is_latest: bool) -> int:
    """Return the type of a late report, which says where it stands among its series' trades."""
    if is_first:
        return ord("H") if is_latest else ord("F")
    return ord("D") if is_latest else ord("B")


def trade_condition(kind: TradeKind) -> int:
    """Return Pillar's Trade Cond 1, which has only some of OPRA's letters."""
    if kind is TradeKind.REOPENING:
        return ord("I")
    return ord("f") if kind is TradeKind.STOCK_OPTION else trade_type(kind)
