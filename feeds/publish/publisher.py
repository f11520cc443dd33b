"""The core's listener for public events, which hands each to the channels that are on."""

from typing import Final, final

from strikebook.engine.model.auction_state import Imbalance
from strikebook.engine.model.events import Former, MarketData, TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import Underlying
from strikebook.engine.model.order import Order
from strikebook.engine.model.series import Series
from strikebook.engine.prices import NEVER
from strikebook.engine.reasons import Reason
from strikebook.feeds.publish.complex import ComplexChannel
from strikebook.feeds.publish.deep import DeepChannel
from strikebook.feeds.publish.imbalance import IMBALANCE_PRODUCT_ID, ImbalanceChannel
from strikebook.feeds.publish.opra import OpraLine
from strikebook.feeds.publish.packets import Channel, Datagrams, late_type, wire_time
from strikebook.feeds.publish.pillar import PillarChannel
from strikebook.feeds.publish.statistics import Statistics
from strikebook.feeds.publish.summary import SummaryChannel
from strikebook.feeds.publish.top import TopChannel, TradesChannel

OPRA: Final = 0
IMBALANCE: Final = 1
COMPLEX: Final = 2
TOP: Final = 3
TRADES: Final = 4
SUMMARY: Final = 5
DEEP: Final = 6
CHANNEL_NAMES: Final = ("opra", "imbalance", "complex", "top", "trades", "summary", "deep")


@final
class Publisher(MarketData):
    """Sans-IO. What `take` returns depends only on the calls made, so a replay repeats it."""

    def __init__(self, opra: bool = True, imbalance: bool = True) -> None:
        """Journals begin with these two on. Any other channel waits for `switch`."""
        self._out: Datagrams = []
        self.statistics = Statistics()  # Always kept, for a channel that comes on during a day.
        self._opra = OpraLine(OPRA, self._out, self.statistics)
        self._imbalance = ImbalanceChannel(IMBALANCE, self._out, IMBALANCE_PRODUCT_ID)
        self._complex = ComplexChannel(COMPLEX, self._out)
        self._top = TopChannel(TOP, self._out)
        self._trades = TradesChannel(TRADES, self._out)
        self._summary = SummaryChannel(SUMMARY, self._out, self.statistics)
        self._deep = DeepChannel(DEEP, self._out)
        self.every_channel: list[Channel] = [self._opra, self._imbalance, self._complex]
        self.every_channel += [self._top, self._trades, self._summary, self._deep]
        self.in_day = False
        # These hold only the channels that are on.
        self.opra_line: OpraLine | None = None
        self.imbalance_channel: ImbalanceChannel | None = None
        self.complex_channel: ComplexChannel | None = None
        self.top_channel: TopChannel | None = None
        self.trades_channel: TradesChannel | None = None
        self.summary_channel: SummaryChannel | None = None
        self.deep_channel: DeepChannel | None = None
        self._pillar: list[PillarChannel] = []
        self._channels: list[Channel] = []
        self._select([opra, imbalance])

    def switches(self) -> list[bool]:
        """Tell which channels are on, by number."""
        return [channel in self._channels for channel in self.every_channel]

    def switch(self, switches: list[bool], market: Market) -> None:
        """Turn channels on or off. One that comes on during a day describes the market first."""
        before = self._channels
        for channel in before:
            channel.finish()
        self._select(switches)
        market.note_places(self.top_channel is not None or self.deep_channel is not None)
        for pillar in self._pillar:
            if pillar not in before:
                pillar.in_day = False  # It starts again, with a reset.
        self.time(market.now)
        for channel in self._channels:
            if channel not in before:
                channel.adopt(market)
                if self.in_day:
                    channel.catch_up(market)

    def _select(self, switches: list[bool]) -> None:
        """A channel beyond the end of `switches` is off."""
        switches = switches + [False] * (len(self.every_channel) - len(switches))
        self.opra_line = self._opra if switches[OPRA] else None
        self.imbalance_channel = self._imbalance if switches[IMBALANCE] else None
        self.complex_channel = self._complex if switches[COMPLEX] else None
        self.top_channel = self._top if switches[TOP] else None
        self.trades_channel = self._trades if switches[TRADES] else None
        self.summary_channel = self._summary if switches[SUMMARY] else None
        self.deep_channel = self._deep if switches[DEEP] else None
        self._channels = [each for each in self.every_channel if switches[each.number]]
        self._pillar = [each for each in self._channels if isinstance(each, PillarChannel)]

    def take(self, now_ns: int) -> Datagrams:
        """End a batch at this venue time, and return its datagrams, each with its channel."""
        for channel in self._channels:
            channel.set_time(now_ns)
            channel.finish()
        datagrams = self._out.copy()
        self._out.clear()
        return datagrams

    def heartbeats(self, now_ns: int) -> Datagrams:
        """Return heartbeats, to be sent after all that was taken. This changes nothing."""
        now_ns = wire_time(now_ns)
        datagrams = [(channel.number, channel.heartbeat(now_ns)) for channel in self._pillar]
        if self.opra_line is not None and self.opra_line.in_day:
            datagrams.append((OPRA, self.opra_line.line_integrity(now_ns)))
        return datagrams

    def next_due(self) -> int:
        """Return the venue time by which `time` should next be called, or NEVER."""
        return NEVER if self.summary_channel is None else self.summary_channel.next_due()

    def time(self, now_ns: int) -> None:
        for channel in self._channels:
            channel.set_time(now_ns)

    def day_started(self, date: int) -> None:
        self.in_day = True
        self.statistics.start_day()
        for channel in self._channels:
            channel.start_day()

    def day_ended(self, date: int) -> None:
        for channel in self._channels:
            channel.end_day()
        self.in_day = False
        for channel in self.every_channel:
            channel.in_day = False

    def regular_close(self, closed: list[Underlying]) -> None:
        for channel in self._pillar:
            channel.regular_close(closed)

    def listed(self, series: Series) -> None:
        for channel in self._channels:
            channel.listed(series)

    def delisted(self, series: Series) -> None:
        self.statistics.forget(series.index)
        for channel in self._channels:
            channel.delisted(series)

    def underlying_status(self, underlying: Underlying) -> None:
        for channel in self._pillar:
            channel.underlying_status(underlying)

    def status(self, series: Series, reason: Reason) -> None:
        for channel in self._pillar:
            channel.status(series)

    def quote(self, series: Series) -> None:
        if self.opra_line is not None:
            self.opra_line.quote(series)
        if self.top_channel is not None:
            self.top_channel.quote(series)

    def closing(self, series: Series) -> None:
        if self.opra_line is not None:
            self.opra_line.closing(series)

    def trade(
        self, series: Series, trade_id: int, price: int, quantity: int, kind: TradeKind
    ) -> None:
        self.statistics.record(series.index, trade_id, price, quantity)
        if self.opra_line is not None:
            self.opra_line.last_sale(series, price, quantity, kind)
        if self.trades_channel is not None:
            self.trades_channel.trade(series, trade_id, price, quantity, kind)
        if self.summary_channel is not None:
            self.summary_channel.outdated = True
        if self.deep_channel is not None:
            self.deep_channel.trade(series, trade_id, price, quantity, kind)

    def trade_busted(self, series: Series, trade_id: int, price: int, quantity: int) -> None:
        if series.strategy is not None:
            if self.complex_channel is not None:
                self.complex_channel.cancel_trade(series, trade_id)
            return
        was_first, was_latest = self.statistics.sales[series.index].replace(trade_id, [])
        if self.opra_line is not None:
            self.opra_line.cancel_sale(series, price, quantity, was_first, was_latest)
        if self.trades_channel is not None:
            self.trades_channel.cancel_trade(series, trade_id)
        if self.summary_channel is not None:
            self.summary_channel.outdated = True
        if self.deep_channel is not None:
            self.deep_channel.cancel_trade(series, trade_id)

    def trade_corrected(
        self, series: Series, trade_id: int, price: int, quantity: int, former: Former
    ) -> None:
        """OPRA and Deep have no correction, so they cancel the trade and report it again, late."""
        old_id = former.trade_id
        if series.strategy is not None:
            if self.complex_channel is not None:
                self.complex_channel.correct_trade(series, old_id, trade_id, price, quantity)
            return
        sales = self.statistics.sales[series.index]
        was_first, was_latest = sales.replace(old_id, [(trade_id, price, quantity)])
        late = late_type(was_first, was_latest)
        if self.opra_line is not None:
            self.opra_line.cancel_sale(series, former.price, former.quantity, was_first, was_latest)
            self.opra_line.write_sale(series, price, quantity, late)
        if self.trades_channel is not None:
            self.trades_channel.correct_trade(series, old_id, trade_id, price, quantity, late)
        if self.summary_channel is not None:
            self.summary_channel.outdated = True
        if self.deep_channel is not None:
            self.deep_channel.cancel_trade(series, old_id)
            self.deep_channel.late_trade(series, trade_id, price, quantity, late)

    def executing(self, place: Order) -> None:
        if self.deep_channel is not None:
            self.deep_channel.executing(place)

    def replacing(self, order: Order, replacement: Order) -> None:
        if self.deep_channel is not None:
            self.deep_channel.replacing(order, replacement)

    def places_changed(self, places: list[Order]) -> None:
        if self.top_channel is not None:
            self.top_channel.places_changed(places)
        if self.deep_channel is not None:
            self.deep_channel.places_changed(places)

    def imbalance(self, series: Series, information: Imbalance) -> None:
        if self.imbalance_channel is not None:
            self.imbalance_channel.imbalance(series, information)
        if self.deep_channel is not None:
            self.deep_channel.imbalance(series, information)

    def request_for_responses(
        self, series: Series, auction_id: int, side: int, quantity: int, price: int, started: bool
    ) -> None:
        channels: list[PillarChannel | None]
        channels = [self.imbalance_channel, self.top_channel, self.deep_channel]
        if series.strategy is not None:
            self.strategy_listed(series)
            channels = [self.complex_channel]
        for channel in channels:
            if channel is not None:
                channel.request_for_responses(series, auction_id, side, quantity, price, started)

    def strategy_listed(self, book: Series) -> None:
        if self.complex_channel is not None:
            self.complex_channel.describe(book)

    def strategy_status(self, book: Series) -> None:
        if self.complex_channel is not None:
            self.complex_channel.strategy_status(book)

    def strategy_quote(self, book: Series) -> None:
        if self.complex_channel is not None:
            self.complex_channel.quote(book)

    def strategy_trade(
        self, book: Series, trade_id: int, price: int, units: int, kind: TradeKind
    ) -> None:
        if self.complex_channel is not None:
            self.complex_channel.trade(book, trade_id, price, units, kind)
