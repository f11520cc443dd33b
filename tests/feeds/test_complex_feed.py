"""The Complex feed, from real orders in the core to what a subscriber reads."""

from datetime import timedelta

import msgspec
import pytest

from benchmarks.harness import SERIES
from benchmarks.strategies import evaluations, with_strategies
from strikebook import calendar, config
from strikebook.admin.routes.strategies import list_strategies, show_strategy
from strikebook.demo.listings import OPEN
from strikebook.engine import commands
from strikebook.engine.model.events import Reports
from strikebook.engine.model.order import COMPLEX, START_AUCTION, Capacity, Order, TimeInForce
from strikebook.engine.model.strategy import Leg
from strikebook.engine.parameters import ClassParameters
from strikebook.engine.prices import BUY, DOLLAR, SECOND, SELL, parse_price
from strikebook.engine.sequencer import Sequencer
from strikebook.feeds.publish import publisher as channels
from strikebook.feeds.saved import SavedFeeds, restore_feeds, save_feeds
from strikebook.feeds.subscribe.entries import EntryReader
from strikebook.feeds.subscribe.text import format_entry
from strikebook.feeds.wire import pillar
from strikebook.simulator.stocks import primary_market

CALL, PUT, OTHER = "XYZ270115C00050000", "XYZ270115P00050000", "XYZ270115C00060000"
NAME = f"+1 {CALL} -1 {PUT}"


class Floor:
    def __init__(self, on=True, rules="arca-pillar"):
        self.publisher = channels.Publisher()
        self.sequencer = Sequencer(Reports(), self.publisher)
        self.market = self.sequencer.market
        self.reader = EntryReader()
        now = calendar.to_ns(OPEN + timedelta(minutes=30))
        self.sequencer.advance(now)
        self.publisher.switch([True, True, on], self.market)
        for command in (
            commands.ListClass("XYZ", "XYZ", ClassParameters(rules=rules), ("A",)),
            commands.ListSeries((CALL, PUT, OTHER)),
            commands.AddPort("A", "A"),
            *calendar.days_to_schedule(0, now),
            *(commands.AwayQuote(each, 9_000, 5, 13_000, 5) for each in (CALL, PUT)),
            *primary_market("XYZ", 50 * DOLLAR),
        ):
            self.sequencer.apply(command)
        self.wait(10)
        self.legs = [Leg(self.market.series_named(s), d, 1) for s, d in ((CALL, BUY), (PUT, SELL))]
        for leg in self.legs:
            self.sequencer.quote(self.market.ports["A"], b"q", leg.series, 10_000, 9, 12_000, 9, 0)
        self.opening = self.read()

    def wait(self, seconds):
        self.sequencer.advance(self.market.now + seconds * SECOND)

    def order(self, side, size, price, flags=0, lasting=TimeInForce.DAY):
        book, _ = self.sequencer.strategy(self.legs)
        terms = side, size, parse_price(price), COMPLEX | flags, lasting, Capacity.CUSTOMER
        self.sequencer.submit(
            Order(self.market.ports["A"], b"%d" % self.market.inputs, book, *terms)
        )

    def read(self, channel=channels.COMPLEX):
        taken = [data for number, data in self.publisher.take(self.market.now) if number == channel]
        if channel == channels.COMPLEX:
            assert [pillar.encode(pillar.decode(data)) for data in taken] == taken
        return [entry for data in taken for entry in self.reader.read(data)]


def pick(entries, message, *keys, series=NAME):
    chosen = (e for e in entries if e["message"] == message and e.get("series") == series)
    return [tuple(entry[key] for key in keys) for entry in chosen]


def test_a_strategy_follows_its_legs_and_its_quote_a_time_reference():
    floor = Floor()
    assert [(e["message"], e["product_id"]) for e in floor.opening] == [("sequence_reset", 163)]
    floor.order(BUY, 3, "-0.05")
    floor.order(SELL, 4, "0")
    entries = floor.read()
    mappings = [e.get("series", "XYZ") for e in entries if e["message"].endswith("mapping")]
    assert list(dict.fromkeys(mappings)) == ["XYZ", CALL, PUT, NAME]
    assert pick(entries, "complex_mapping", "series_index")[0][0] > 1_000_000_000
    assert pick(entries, "options_status", "status") == [("P",), ("B",), ("O",)]
    assert pick(entries, "quote", "bid", "bid_customer_size", "offer", "offer_size") == [
        ("-0.05", 3, "0.00", 0),
        ("-0.05", 3, "0.00", 4),
    ]
    messages = [e["message"] for e in entries]
    assert messages.count("time_reference") == 1
    assert messages.index("time_reference") < messages.index("quote")


@pytest.mark.parametrize(
    ("price", "net", "letter"), [("-0.05", "-0.05", "f"), ("-0.20", "-0.20", "j")]
)
def test_a_trade_prints_here_and_each_leg_on_opra(price, net, letter):
    here, there = Floor(), Floor()
    for floor in (here, there):
        if letter == "f":
            floor.order(BUY, 2, price)
        floor.order(SELL, 2, price)
    assert pick(here.read(), "trade", "price", "volume", "condition_1") == [(net, 2, letter)]
    sales = [e for e in there.read(channels.OPRA) if e["message"] == "last_sale"]
    assert [(e["series"], e["type"]) for e in sales] == [(CALL, letter), (PUT, letter)]


def test_a_late_subscriber_can_name_a_coa():
    floor = Floor()
    floor.order(BUY, 3, "-0.05")
    floor.read()
    floor.reader = EntryReader()
    floor.order(BUY, 7, "0.15", START_AUCTION)
    assert show_strategy(floor, NAME).coa.quantity == 7
    floor.wait(1)
    lines = [format_entry(e) for e in floor.read() if e["message"] == "series_rfq"]
    assert [line.partition(NAME)[2] for line in lines] == [
        " COA 1 started, buy 7",
        " COA 1 ended, buy 7",
    ]


def test_a_stock_leg_is_named_by_its_underlying():
    floor = Floor(rules="arca-legacy")
    floor.legs[1] = Leg(None, SELL, 100)
    floor.order(BUY, 1, "-51")
    assert pick(floor.read(), "quote", "bid", series=f"+1 {CALL} -100 XYZ") == [("-51.00",)]


def test_a_halt_shows_in_the_status_and_the_quote():
    floor = Floor()
    floor.order(BUY, 3, "-0.05")
    floor.read()
    floor.sequencer.apply(commands.HaltUnderlying("XYZ"))
    entries = floor.read()
    assert pick(entries, "options_status", "status") == [("4",)]
    assert pick(entries, "quote", "condition")[-1] == ("3",)


@pytest.mark.parametrize(("lasting", "quotes"), [(TimeInForce.GTC, [(3,)]), (TimeInForce.DAY, [])])
def test_only_a_strategy_with_orders_starts_the_next_day(lasting, quotes):
    floor = Floor()
    floor.order(BUY, 3, "-0.05", lasting=lasting)
    for day in calendar.days_to_schedule(
        floor.market.scheduled_until, floor.market.scheduled_until + 1
    ):
        floor.sequencer.apply(day)
    floor.wait(7 * 3600)
    assert pick(floor.read(), "options_status", "status").count(("X",)) == 1
    floor.wait(12 * 3600)
    entries = floor.read()
    assert entries[0]["message"] == "sequence_reset"
    assert pick(entries, "quote", "bid_size") == quotes


def test_a_restored_publisher_sends_the_same_bytes():
    steady, restarted = Floor(), Floor()
    for floor in (steady, restarted):
        floor.order(BUY, 3, "-0.05")
        floor.read()
    saved = msgspec.convert(msgspec.to_builtins(save_feeds(restarted.publisher)), SavedFeeds)
    restarted.publisher = restarted.market.market_data = channels.Publisher()
    restore_feeds(restarted.publisher, restarted.market, saved)
    sent = []
    for floor in (steady, restarted):
        floor.order(SELL, 1, "-0.05")
        floor.wait(7 * 3600)
        sent.append(floor.publisher.take(floor.market.now))
    assert sent[0] == sent[1] != []


def test_the_feed_is_silent_when_off_and_catches_up_when_switched_on():
    floor = Floor(on=False)
    floor.order(BUY, 7, "0.15", START_AUCTION)
    floor.wait(1)
    assert floor.opening == floor.read() == []
    floor.publisher.switch([True, True, True], floor.market)
    assert pick(floor.read(), "quote", "bid", "bid_size") == [("0.15", 7)]


def test_an_operator_sees_the_book_and_the_derived_prices():
    floor = Floor()
    floor.order(BUY, 3, "-0.05")
    (state,) = list_strategies(floor).strategies
    assert (state.bid, state.offer) == ("-0.05", None)
    assert (state.derived_bid, state.derived_offer, state.derived_bid_size) == ("-0.20", "0.20", 9)
    assert show_strategy(floor, str(state.index)) == state
    with pytest.raises(commands.UnknownNameError):
        show_strategy(floor, "7")


def test_only_a_change_in_a_legs_bbo_evaluates_a_strategy():
    sequencer = with_strategies(6)
    assert evaluations(sequencer, SERIES[0], [10, 11]) == 0
    assert evaluations(sequencer, SERIES[1], [10]) == 6
    assert evaluations(sequencer, SERIES[1], [10, 10]) == 0


@pytest.mark.parametrize(
    ("text", "is_on"),
    [
        ("", True),
        ("feeds.opra.enabled = false", True),
        ('feeds.opra.destination = "127.0.0.1:5000"', False),
        ("feeds.opra.enabled = false\nfeeds.imbalance.enabled = false", False),
        ('feeds.opra.destination = "127.0.0.1:5000"\n[feeds.complex]', True),
    ],
)
def test_left_out_the_feed_is_on_only_beside_multicast(text, is_on):
    assert config.loads(text).feeds.complex.enabled is is_on
