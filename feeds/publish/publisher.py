"""The core's listener for public events, which hands each to the channels that are on."""

from typing import Final, final

from engine.auction.imbalance import Imbalance
from engine.events import MarketData, TradeKind
from engine.instruments.series import Phase, Series
from engine.instruments.underlying import Underlying
from engine.market import Market
from engine.reasons import Reason
from feeds.publish.complex import ComplexChannel
from feeds.publish.imbalance import ImbalanceChannel
from feeds.publish.opra import OpraLine
from feeds.publish.packets import Channel, Datagrams, wire_time
from feeds.publish.pillar import PillarChannel

OPRA: Final = 0
IMBALANCE: Final = 1
COMPLEX: Final = 2
CHANNEL_NAMES: Final = ("opra", "imbalance", "complex")


@final
class Publisher(MarketData):
    """Sans-IO. What `take` returns depends only on the calls made, so a replay repeats it."""

    def __init__(self, opra: bool = True, imbalance: bool = True) -> None:
        """Journals begin with these two on. Any other channel waits for `switch`."""
        self._out: Datagrams = []
        self._opra = OpraLine(OPRA, self._out)
        self._imbalance = ImbalanceChannel(IMBALANCE, self._out)
        self._complex = ComplexChannel(COMPLEX, self._out)
        self.every_channel: list[Channel] = [self._opra, self._imbalance, self._complex]
        self.in_day = False
        # These hold only the channels that are on.
        self.opra_line: OpraLine | None = None
        self.imbalance_channel: ImbalanceChannel | None = None
        self.complex_channel: ComplexChannel | None = None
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
        self.time(market.now)
        if self.opra_line is not None and self.opra_line not in before and self.in_day:
            _catch_up_opra(self.opra_line, market)
        for pillar in self._pillar:
            if pillar not in before:
                pillar.adopt(market)
                if self.in_day:
                    pillar.catch_up(market)

    def _select(self, switches: list[bool]) -> None:
        """A channel beyond the end of `switches` is off."""
        switches = switches + [False] * (len(self.every_channel) - len(switches))
        self.opra_line = self._opra if switches[OPRA] else None
        self.imbalance_channel = self._imbalance if switches[IMBALANCE] else None
        self.complex_channel = self._complex if switches[COMPLEX] else None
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

    def time(self, now_ns: int) -> None:
        for channel in self._channels:
            channel.set_time(now_ns)

    def day_started(self, date: int) -> None:
        self.in_day = True
        for channel in self._channels:
            channel.start_day()

    def day_ended(self, date: int) -> None:
        for channel in self._channels:
            channel.end_day()
        self.in_day = False
        for channel in self.every_channel:
            channel.in_day = False

    def listed(self, series: Series) -> None:
        for channel in self._pillar:
            channel.listed(series)

    def delisted(self, series: Series) -> None:
        for channel in self._pillar:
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

    def trade(
        self, series: Series, trade_id: int, price: int, quantity: int, kind: TradeKind
    ) -> None:
        if self.opra_line is not None:
            self.opra_line.last_sale(series, price, quantity, kind)

    def imbalance(self, series: Series, information: Imbalance) -> None:
        if self.imbalance_channel is not None:
            self.imbalance_channel.imbalance(series, information)

    def request_for_responses(
        self, series: Series, auction_id: int, side: int, quantity: int, price: int, started: bool
    ) -> None:
        channel: PillarChannel | None = self.imbalance_channel
        if series.strategy is not None:
            self.strategy_listed(series)
            channel = self.complex_channel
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


def _catch_up_opra(line: OpraLine, market: Market) -> None:
    """A line that was on earlier in the day goes on with its numbers."""
    if not line.in_day:
        line.start_day()
    for series in market.series.values():
        if series.phase is not Phase.CLOSED:
            line.quote(series)
