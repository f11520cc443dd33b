"""The Pillar Complex channel. It describes a series only once a strategy has it as a leg."""

from typing import Final, final

from librt.strings import write_i32_le, write_u16_le, write_u32_le

from engine.complex.strategy import strategy_of
from engine.events import TradeKind
from engine.instruments.series import Phase, Series
from engine.market import Market
from feeds.publish.packets import MAX_U32, Datagrams, trade_type
from feeds.publish.pillar import (
    CLOSED,
    CORE_TRADING,
    MAPPING_BYTES,
    SYSTEM_ID,
    PillarChannel,
    market_id,
    wire_index,
)

_ARCA_PRODUCT_ID: Final = 163
_STRATEGY_BYTES: Final = 13
_LEG_BYTES: Final = 8
_UNDERLYING_BYTES: Final = 44
_QUOTE_BYTES: Final = 42
_TRADE_BYTES: Final = 36
_MAX_PRICE: Final = 0x7FFF_FFFF


@final
class ComplexChannel(PillarChannel):
    """`strategies` indexes the core's books, and `series` stays empty."""

    def __init__(self, number: int, out: Datagrams) -> None:
        super().__init__(number, out, _ARCA_PRODUCT_ID)
        self.strategies: dict[int, Series] = {}

    def adopt(self, market: Market) -> None:
        self.strategies = {book.index: book for book in market.strategies.values()}

    def start_day(self) -> None:
        """Only strategies with orders are carried. Any other is described when it is next used."""
        super().start_day()
        known = self.strategies
        self.strategies = {}
        for index in sorted(known):
            book = known[index]
            if book.bids.levels or book.offers.levels:
                self.quote(book)

    def end_day(self) -> None:
        for index in sorted(self.strategies):
            if index in self.standings and self.standings[index].market_state != CLOSED:
                self.report_phase(self.strategies[index], Phase.CLOSED)
        super().end_day()

    def listed(self, series: Series) -> None:
        """It is not a leg yet."""

    def delisted(self, series: Series) -> None:
        """Its strategies have lost their orders, so they are not carried."""

    def status(self, series: Series) -> None:
        if series.index in self.standings:
            self.report_phase(series, series.phase)

    def describe(self, book: Series) -> bool:
        """See that subscribers know a strategy and its legs. Between days, return False."""
        if self.in_day and book.index in self.standings:
            return True
        self.strategies[book.index] = book
        if not self.in_day:
            return False
        for leg in strategy_of(book).legs:
            if leg.series.index not in self.standings:
                self.introduce_underlying(leg.series)
                self.introduce(leg.series)
                if leg.series.phase is not Phase.CLOSED:
                    self.status(leg.series)
        self.introduce(book)
        phase = _phase(book, False)
        if phase is not Phase.CLOSED:
            self.report_phase(book, phase)
        return True

    def strategy_status(self, book: Series) -> None:
        if not self.describe(book):
            return
        standing = self.standings[book.index]
        was_halted = standing.halted
        self.report_phase(book, _phase(book, standing.market_state == CORE_TRADING))
        if standing.halted != was_halted:
            self.quote(book)

    def quote(self, book: Series) -> None:
        """Send the best complex orders as type 340. Only its size shows that a side is empty."""
        if not self.describe(book):
            return
        standing = self.standings[book.index]
        body = self.short_opening(_QUOTE_BYTES, 340, book, standing)
        for side in (book.offers, book.bids):
            write_i32_le(body, _fitted(side.published_price))
            write_u32_le(body, min(side.published_size, MAX_U32))
        body.append(ord("3") if standing.halted else ord("1"))
        body.append(0)
        write_u32_le(body, min(book.offers.published_customer, MAX_U32))
        write_u32_le(body, min(book.bids.published_customer, MAX_U32))

    def trade(self, book: Series, trade_id: int, price: int, units: int, kind: TradeKind) -> None:
        if not self.describe(book):
            return
        standing = self.standings[book.index]
        self.remind(book, standing, _TRADE_BYTES)
        body = self.long_opening(_TRADE_BYTES, 320, book, standing)
        write_u32_le(body, trade_id & MAX_U32)
        write_i32_le(body, _fitted(price))
        write_u32_le(body, units)
        body.append(trade_type(kind))
        body.write(b"\0\0\0")

    def repeat_mapping(self, series: Series, following_bytes: int) -> None:
        """A strategy's mapping means nothing to a late subscriber without those of its legs."""
        strategy = series.strategy
        if strategy is not None:
            legs_bytes = MAPPING_BYTES * len(strategy.legs) + _UNDERLYING_BYTES
            self.make_room(legs_bytes + _mapping_bytes(series) + following_bytes)
            if strategy.shares:
                self.underlying_mapping(series)
            for leg in strategy.legs:
                self.mapping(leg.series, 0)
        self.mapping(series, following_bytes)

    def mapping(self, series: Series, following_bytes: int) -> None:
        strategy = series.strategy
        if strategy is None:
            super().mapping(series, following_bytes)
            return
        size = _mapping_bytes(series)
        self.make_room(size + following_bytes)
        body = self.message(size, 60)
        write_u32_le(body, wire_index(series))
        write_u16_le(body, market_id(series))
        body.append(SYSTEM_ID)
        write_u16_le(body, (size - _STRATEGY_BYTES) // _LEG_BYTES)
        for leg in strategy.legs:
            self._leg(leg.series.index, leg.side * leg.ratio, ord("O"))
        if strategy.shares:
            self._leg(series.option_class.underlying.index, strategy.shares, ord("E"))

    def _leg(self, index: int, signed_ratio: int, security_type: int) -> None:
        write_u32_le(self.body, index)
        write_u16_le(self.body, abs(signed_ratio))
        self.body.append(ord("B") if signed_ratio > 0 else ord("S"))
        self.body.append(security_type)


def _mapping_bytes(book: Series) -> int:
    strategy = strategy_of(book)
    return _STRATEGY_BYTES + _LEG_BYTES * (len(strategy.legs) + (1 if strategy.shares else 0))


def _phase(book: Series, has_opened: bool) -> Phase:
    """Return the phase that a series would be in, if it traded when this strategy does."""
    strategy = strategy_of(book)
    phases = [leg.series.phase for leg in strategy.legs]
    if Phase.CLOSED in phases:
        return Phase.CLOSED
    if strategy.is_open:
        return Phase.CONTINUOUS
    return Phase.HALTED if has_opened or Phase.HALTED in phases else Phase.PRE_OPEN


def _fitted(price: int) -> int:
    return max(-_MAX_PRICE, min(price, _MAX_PRICE))
