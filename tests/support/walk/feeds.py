"""A core with every feed on, and a strict reader that rebuilds the market from the datagrams."""

from collections import Counter, defaultdict

from msgspec import msgpack

from strikebook.engine.model.events import Liquidity, Reports
from strikebook.engine.sequencer import Sequencer
from strikebook.engine.snapshots.capture import capture
from strikebook.engine.snapshots.restore import restore
from strikebook.feeds.publish import publisher as channels
from strikebook.feeds.saved import SavedFeeds, restore_feeds, save_feeds
from strikebook.feeds.wire import opra, opra_messages, pillar
from strikebook.feeds.wire import pillar_messages as m
from support.walk.run import DECODER

ALL_ON = [True] * len(channels.CHANNEL_NAMES)


class Fills(Reports):
    """Counts the contracts bought here in each series, as their buyers are told."""

    def __init__(self):
        self.volume = Counter()

    def filled(self, order, price, quantity, trade_id, liquidity, reason):
        if order.series.strategy is None and order.side > 0 and liquidity is not Liquidity.ROUTED:
            self.volume[order.series.index] += quantity

    def legs_filled(self, order, prices, units, trade_id, liquidity, reason):
        for leg in order.series.strategy.legs:
            if order.side * leg.side > 0:
                self.volume[leg.series.index] += leg.ratio * units

    def busted(self, order, price, quantity, trade_id, report_id):
        self.filled(order, price, -quantity, trade_id, None, None)

    def legs_busted(self, order, prices, units, trade_id, report_id):
        self.legs_filled(order, prices, -units, trade_id, None, None)

    def corrected(self, order, price, quantity, trade_id, former):
        self.filled(order, price, quantity - former.quantity, trade_id, None, None)

    def legs_corrected(self, order, prices, units, trade_id, former):
        self.legs_filled(order, prices, units - former.quantity, trade_id, None, None)


class PublishingCore:
    def __init__(self):
        self.fills = Fills()
        self.publisher = channels.Publisher()
        self.sequencer = Sequencer(self.fills, self.publisher)
        self.market = self.sequencer.market

    def send(self, *steps):
        for step in steps:
            step.send(self.sequencer)
        return self.publisher.take(self.market.now)

    def switch(self, switches=ALL_ON):
        self.publisher.switch(switches, self.market)
        return self.send()

    def twin(self):
        twin = PublishingCore()
        restore(twin.market, DECODER.decode(msgpack.encode(list(capture(self.market)))))
        saved = msgpack.decode(msgpack.encode(save_feeds(self.publisher)), type=SavedFeeds)
        restore_feeds(twin.publisher, twin.market, saved)
        return twin


def messages(datagrams, channel):
    codec = opra if channel == channels.OPRA else pillar
    chosen = [data for number, data in datagrams if number == channel]
    return [message for data in chosen for message in codec.decode(data).messages]


def opra_symbol(message):
    places = opra_messages.DENOMINATORS.index(getattr(message, "strike_denominator", "A"))
    kind = "C" if message.month in opra_messages.CALL_MONTHS else "P"
    month = (ord(message.month) - ord("A")) % 12 + 1
    strike = message.strike * 1000 // 10**places
    return f"{message.symbol}{message.year:02}{month:02}{message.day:02}{kind}{strike:08}"


class Reader:
    def __init__(self):
        self.seen = Counter()  # By Pillar message type.
        self.next_number = {}
        self.series_numbers = {}
        self.second = {}
        self.orders = {}  # In queue order: series index, side, price, size and customer code.
        self.tops = {}
        self.opra_tops = {}
        self.volume = defaultdict(Counter)
        self.sizes = {}  # By trade id.

    def read(self, datagrams):
        for channel, data in datagrams:
            if channel == channels.OPRA:
                for message in opra.decode(data).messages:
                    self.read_opra(message)
                continue
            packet = pillar.decode(data)
            if packet.delivery_flag != pillar.SEQUENCE_RESET:
                assert packet.sequence == self.next_number[channel]
            self.next_number[channel] = packet.sequence + len(packet.messages)
            for message in packet.messages:
                self.check_numbers(channel, message, packet.time_ns)
                self.read_pillar(channel, message)

    def read_opra(self, message):
        if message.CATEGORY == "a":
            sign = -1 if message.type in "ACEG" else 1
            self.volume[channels.OPRA][opra_symbol(message)] += sign * message.volume
        elif message.CATEGORY in "qk":
            scale = 100 if message.CATEGORY == "q" else 1
            top = (message.bid * scale, message.bid_size, message.offer * scale, message.offer_size)
            self.opra_tops[opra_symbol(message)] = top

    def check_numbers(self, channel, message, time_ns):
        if isinstance(message, m.SymbolClear):
            self.series_numbers[channel, message.symbol_index] = 0
        elif isinstance(message, m.TimeReference):
            self.second[channel] = message.source_seconds
        elif isinstance(message, m.LongOpening | m.ShortOpening):
            self.series_numbers[channel, message.series_index] += 1
            assert message.series_sequence == self.series_numbers[channel, message.series_index]
        if isinstance(message, m.ShortOpening):
            assert 0 <= time_ns - self.second[channel] * 10**9 - message.source_nanoseconds < 10**6

    def read_pillar(self, channel, message):
        self.seen[message.TYPE] += 1
        if channel == channels.TOP and isinstance(message, m.Quote):
            self.tops[message.series_index] = message
        elif channel == channels.TRADES and isinstance(message, m.Trade):
            self.volume[channel][message.series_index] += message.volume
            self.sizes[message.trade_id] = message.volume
        elif channel == channels.TRADES and isinstance(message, m.TradeCancel):
            self.volume[channel][message.series_index] -= self.sizes[message.original_trade_id]
        elif isinstance(message, m.DeepTradeCancel):
            self.volume[channel][message.series_index] -= self.sizes[message.trade_id]
        elif channel == channels.DEEP:
            self.read_deep(message)

    def read_deep(self, message):
        orders = self.orders
        if isinstance(message, m.CrossTrade) or getattr(message, "printable", 0):
            self.volume[channels.DEEP][message.series_index] += message.volume
        if isinstance(message, m.DeleteOrder | m.ReplaceOrder):
            del orders[message.order_id]
        if isinstance(message, m.AddOrder | m.AddOrderRefresh | m.ReplaceOrder):
            order_id = getattr(message, "new_order_id", message.order_id)
            assert order_id not in orders
            orders[order_id] = terms(message)
        elif isinstance(message, m.ModifyOrder):
            assert orders[message.order_id] != terms(message)
            if orders[message.order_id][2] != message.price:
                del orders[message.order_id]
            orders[message.order_id] = terms(message)
        elif isinstance(message, m.OrderExecution):
            orders[message.order_id][3] -= message.volume
            if not orders[message.order_id][3]:
                del orders[message.order_id]
        elif isinstance(message, m.SymbolClear):
            self.clear(message.symbol_index)
        elif isinstance(message, m.OptionsStatus) and message.status == "X":
            self.clear(message.series_index)

    def clear(self, index):
        self.orders = {key: order for key, order in self.orders.items() if order[0] != index}

    def depth(self, index, side):
        """Return each order's id, price, size and customer code, the first in line first."""
        found = [(key, *one[2:]) for key, one in self.orders.items() if one[:2] == [index, side]]
        return sorted(found, key=lambda order: -order[1] if side == "B" else order[1])


def terms(message):
    return [message.series_index, message.side, message.price, message.volume, message.customer]
