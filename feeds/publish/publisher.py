"""The core's listener for public events, which hands each to the channels that are on."""

from typing import Final, final

from engine.auction.imbalance import Imbalance
from engine.events import MarketData, TradeKind
from engine.instruments.series import Series
from engine.instruments.underlying import Underlying
from engine.reasons import Reason
from feeds.publish.imbalance import ImbalanceChannel
from feeds.publish.opra import OpraLine
from feeds.publish.packets import Channel, Datagrams, wire_time
from feeds.publish.pillar import PillarChannel

OPRA: Final = 0
IMBALANCE: Final = 1
CHANNEL_NAMES: Final = ("opra", "imbalance")


@final
class Publisher(MarketData):
    """Sans-IO. What `take` returns depends only on the calls made, so a replay repeats it."""

    def __init__(self, opra: bool = True, imbalance: bool = True) -> None:
        self._out: Datagrams = []
        self.opra_line = OpraLine(OPRA, self._out) if opra else None
        self.imbalance_channel = ImbalanceChannel(IMBALANCE, self._out) if imbalance else None
        self._pillar: list[PillarChannel] = []
        self._channels: list[Channel] = []
        if self.opra_line is not None:
            self._channels.append(self.opra_line)
        if self.imbalance_channel is not None:
            self._pillar.append(self.imbalance_channel)
            self._channels.append(self.imbalance_channel)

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
        for channel in self._channels:
            channel.start_day()

    def day_ended(self, date: int) -> None:
        for channel in self._channels:
            channel.end_day()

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
