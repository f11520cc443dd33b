"""The Pillar Complex channel. It describes a series only once a strategy has it as a leg."""

from typing import Final, final

from librt.strings import write_u16_le, write_u32_le

from strikebook.engine.model.events import TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import Underlying
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.model.strategy import strategy_of
from strikebook.feeds.publish.packets import Datagrams, trade_type
from strikebook.feeds.publish.pillar import CLOSED, CORE_TRADING, MAPPING_BYTES, PillarChannel
from strikebook.feeds.publish.reference import STRATEGY_INDEX_BASE, market_id, wire_index
from strikebook.feeds.publish.top import (
    write_quote,
    write_trade,
    write_trade_cancel,
    write_trade_correction,
)

_ARCA_PRODUCT_ID: Final = 163
_STRATEGY_BYTES: Final = 13
_LEG_BYTES: Final = 8
_UNDERLYING_BYTES: Final = 44


@final
class ComplexChannel(PillarChannel):
    """`strategies` and `legs` index the core's books, and `series` stays empty."""

    def __init__(self, number: int, out: Datagrams) -> None:
        super().__init__(number, out, _ARCA_PRODUCT_ID)
        self.strategies: dict[int, Series] = {}
        self.legs: dict[int, Series] = {}

    def adopt(self, market: Market) -> None:
        self.strategies = {book.index: book for book in market.strategies.values()}
        self.legs = {
            leg.series.index: leg.series
            for book in market.strategies.values()
            for leg in strategy_of(book).legs
        }

    def start_day(self) -> None:
        """Only strategies with orders are carried. Any other is described when it is next used."""
        super().start_day()
        known = self.strategies
        self.strategies = {}
        self.legs = {}
        for index in sorted(known):
            book = known[index]
            if book.bids.levels or book.offers.levels:
                self.quote(book)

    def regular_close(self, closed: list[Underlying]) -> None:
        for index in sorted(self.strategies):
            book = self.strategies[index]
            is_closed = _phase(book, False) is Phase.CLOSED
            if is_closed and index in self.states and self.states[index].market_state != CLOSED:
                self.report_phase(book, Phase.CLOSED)
        super().regular_close(closed)

    def listed(self, series: Series) -> None:
        """It is not a leg yet."""

    def delisted(self, series: Series) -> None:
        """Its strategies have lost their orders, so they are not carried."""

    def status(self, series: Series) -> None:
        if series.index in self.states:
            self.report_phase(series, series.phase)

    def describe(self, book: Series) -> bool:
        """See that subscribers know a strategy and its legs. Between days, return False."""
        if self.in_day and book.index in self.states:
            return True
        self.strategies[book.index] = book
        if not self.in_day:
            return False
        for leg in strategy_of(book).legs:
            if leg.series.index not in self.states:
                self.legs[leg.series.index] = leg.series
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
        state = self.states[book.index]
        was_halted = state.halted
        self.report_phase(book, _phase(book, state.market_state == CORE_TRADING))
        if state.halted != was_halted:
            self.quote(book)

    def quote(self, book: Series) -> None:
        """Send the best complex orders as type 340. Only its size shows that a side is empty."""
        if self.describe(book):
            self._write_quote(book)

    def _write_quote(self, book: Series) -> None:
        condition = ord("3") if self.states[book.index].halted else ord("1")
        write_quote(
            self, book, condition, book.bids.published_customer, book.offers.published_customer
        )

    def trade(self, book: Series, trade_id: int, price: int, units: int, kind: TradeKind) -> None:
        if self.describe(book):
            write_trade(self, book, trade_id, price, units, trade_type(kind)).write(b"\0\0\0")

    def cancel_trade(self, book: Series, trade_id: int) -> None:
        if self.describe(book):
            write_trade_cancel(self, book, trade_id)

    def correct_trade(
        self, book: Series, old_id: int, trade_id: int, price: int, units: int
    ) -> None:
        """Of the four types of late report, Complex has only D."""
        if self.describe(book):
            write_trade_correction(self, book, old_id, trade_id, price, units, ord("D"))

    def restate(self, series: Series) -> None:
        if series.strategy is not None:
            self._write_quote(series)

    def find(self, index: int) -> Series | None:
        key = index % STRATEGY_INDEX_BASE
        found = self.legs.get(key) or self.strategies.get(key)
        known = found is not None and key in self.states and wire_index(found) == index
        return found if known else None

    def indexes(self) -> list[int]:
        wanted = sorted(self.legs) + [STRATEGY_INDEX_BASE + key for key in sorted(self.strategies)]
        return [*self.underlyings, *[index for index in wanted if self.find(index) is not None]]

    def repeat_mapping(self, series: Series, following_bytes: int) -> None:
        """A strategy's mapping means nothing to a late subscriber without those of its legs."""
        strategy = series.strategy
        if strategy is not None:
            legs_bytes = MAPPING_BYTES * len(strategy.legs) + _UNDERLYING_BYTES
            self.make_room(legs_bytes + _mapping_bytes(series) + following_bytes)
            if strategy.shares:
                self.underlying_mapping(series.option_class)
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
        write_u16_le(body, market_id(series.option_class))
        body.append(self.partition)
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
