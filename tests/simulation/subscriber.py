"""Follows the feeds: every channel's numbers, and the volume on the Trades feed."""

from collections import Counter
from struct import Struct

from strikebook.feeds.publish import publisher as channels
from strikebook.feeds.wire import pillar
from strikebook.feeds.wire.pillar_messages import PacketHeader, Trade, TradeCancel, TradeCorrection
from support.walk.feeds import Reader

_PILLAR_HEADER = Struct("<2xBBI").unpack_from
_OPRA_HEADER = Struct(">6xIB").unpack_from
_MESSAGE_HEADER = Struct("<HH").unpack_from
_CORRECTION = Struct("<12xI4xII4xI").unpack_from
_TRADE = Struct("<12xI4xI4xI").unpack_from
_TRADE_CANCEL = Struct("<12xI4xI").unpack_from


class Subscriber:
    """If `thorough`, the walk's reader also decodes every message, which is much slower."""

    def __init__(self, digest, thorough):
        self.digest = digest
        self.reader = Reader() if thorough else None
        self.volume = Counter()  # By series index.
        self._sizes = {}  # By trade id.
        self._next = [0] * len(channels.CHANNEL_NAMES)

    def read(self, datagrams):
        for channel, data in datagrams:
            self.digest.update(data)
            if channel == channels.OPRA:
                number, count = _OPRA_HEADER(data)
                restarts = number == 0
            else:
                flag, count, number = _PILLAR_HEADER(data)
                restarts = flag == pillar.SEQUENCE_RESET
            assert restarts or number == self._next[channel], f"feed {channel} skips or repeats"
            self._next[channel] = number + count
            if channel == channels.TRADES:
                self._read_trades(data)
        if self.reader is not None:
            self.reader.read(datagrams)

    def _read_trades(self, data):
        at = PacketHeader.SIZE
        while at < len(data):
            size, kind = _MESSAGE_HEADER(data, at)
            if kind == Trade.TYPE:
                index, trade_id, volume = _TRADE(data, at)
                assert trade_id not in self._sizes, "a trade id was used twice"
                self._sizes[trade_id] = volume
                self.volume[index] += volume
            elif kind == TradeCancel.TYPE:
                index, trade_id = _TRADE_CANCEL(data, at)
                self.volume[index] -= self._sizes[trade_id]
            elif kind == TradeCorrection.TYPE:
                index, old_id, trade_id, volume = _CORRECTION(data, at)
                assert trade_id not in self._sizes, "a trade id was used twice"
                self._sizes[trade_id] = volume
                self.volume[index] += volume - self._sizes[old_id]
            at += size
