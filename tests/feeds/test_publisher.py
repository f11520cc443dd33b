"""The hand-written hot encoders, read back with the declarative codecs."""

import random

import pytest

from strikebook.engine import reasons
from strikebook.engine.commands import ListClass, ListSeries
from strikebook.engine.model.auction_state import AuctionIndicator, Imbalance
from strikebook.engine.model.events import Reports, TradeKind
from strikebook.engine.model.series import Phase, QuoteCondition
from strikebook.engine.parameters import ClassParameters
from strikebook.engine.prices import BUY, MILLISECOND, SECOND, SELL, parse_price
from strikebook.engine.sequencer import Sequencer
from strikebook.feeds.publish.publisher import IMBALANCE, OPRA, Publisher
from strikebook.feeds.subscribe.entries import EntryReader
from strikebook.feeds.wire import opra, pillar

START = 1_799_071_200 * SECOND  # 09:00 Eastern on 4 January 2027.
CALL = "XYZ270115C00050000"
PUT = "XYZ271217P00007500"


class Line:
    """A publisher over real series, whose events the test raises itself."""

    def __init__(self, *symbols, american=False, **switches):
        self.publisher = Publisher(**switches)
        self.sequencer = Sequencer(Reports(), self.publisher)
        self.reader = EntryReader()
        self.now = START
        self.sequencer.advance(START)
        self.series = [self.list(symbol) for symbol in symbols or [CALL]]
        if american:
            self.sequencer.apply(ListClass("XYZ", "XYZ B", ClassParameters(rules="american")))
        self.publisher.day_started(20270104)
        self.opening = self.take()

    def list(self, symbol):
        self.sequencer.apply(ListClass(root=symbol[:-15], underlying="XYZ B"))
        self.sequencer.apply(ListSeries((symbol,)))
        return self.sequencer.find_series(symbol.encode())

    def wait(self, span_ns):
        self.now += span_ns
        self.publisher.time(self.now)

    def quote(self, bid=("1.00", 10, 0), offer=("1.20", 20, 0), condition=QuoteCondition.REGULAR):
        series = self.series[0]
        series.condition = condition
        for side, (price, size, customer) in ((series.bids, bid), (series.offers, offer)):
            side.published_price = parse_price(price)
            side.published_size = size
            side.published_customer = customer
        self.publisher.quote(series)

    def imbalance(self):
        self.publisher.imbalance(self.series[0], Imbalance(False, AuctionIndicator.READY))

    def enter(self, *phases):
        for phase in phases:
            self.series[0].phase = phase
            self.publisher.status(self.series[0], reasons.PRE_OPEN)

    def take(self):
        datagrams = self.publisher.take(self.now)
        for channel, data in datagrams:
            codec = opra if channel == OPRA else pillar
            assert codec.encode(codec.decode(data)) == data
        return datagrams

    def read(self, channel, *keys, datagrams=None):
        """Return the chosen fields of each message that has them all."""
        datagrams = self.take() if datagrams is None else datagrams
        entries = [e for number, d in datagrams if number == channel for e in self.reader.read(d)]
        return [tuple(e[key] for key in keys) for e in entries if set(keys) <= set(e)]


@pytest.mark.parametrize(
    ("symbol", "price", "size", "category"),
    [
        (CALL, "1.20", 20, "q"),
        (PUT, "655.35", 65_535, "q"),
        ("ABCD270115C06553500", "1.20", 1, "q"),
        (CALL, "655.36", 1, "k"),
        (CALL, "1.205", 1, "k"),
        (CALL, "9999.99", 65_536, "k"),
        ("GOOGL270115C00050000", "1.20", 1, "k"),
        ("XYZ270115P00161750", "1.20", 1, "k"),
        ("XYZ270115C06553600", "1.20", 1, "k"),
        ("XYZ991231P99999999", "1.20", 1, "k"),
    ],
)
def test_a_quote_is_short_only_where_it_fits(symbol, price, size, category):
    line = Line(symbol)
    line.quote(bid=(price, size, 0), offer=("0.50", 7, 0))
    line.quote(bid=("0.50", 7, 0), offer=(price, size, 0))
    assert line.read(OPRA, "category", "series", "bid", "bid_size", "offer", "offer_size") == [
        (category, symbol, price, size, "0.50", 7),
        (category, symbol, "0.50", 7, price, size),
    ]
    assert (symbol,) in line.read(IMBALANCE, "series", datagrams=line.opening)


def test_a_size_beyond_the_format_is_capped():
    line = Line()
    line.quote(bid=("1.00", 2**32, 0))
    assert line.read(OPRA, "bid_size") == [(2**32 - 1,)]


@pytest.mark.parametrize(
    ("quote", "kind", "indicator"),
    [
        ({}, "A", "F"),
        ({"bid": ("1.00", 10, 1)}, "B", "F"),
        ({"offer": ("1.20", 10, 1)}, "O", "F"),
        ({"bid": ("1.00", 10, 1), "offer": ("1.20", 10, 1)}, "C", "F"),
        ({"bid": ("0", 0, 0)}, "A", "F"),
        ({"offer": ("0", 0, 0)}, "A", "H"),
        ({"bid": ("0", 0, 0), "offer": ("0", 0, 0)}, "A", "L"),
        ({"bid": ("1.00", 10, 1), "condition": QuoteCondition.ROTATION}, "R", "L"),
        ({"condition": QuoteCondition.HALTED}, "T", "L"),
    ],
)
def test_quote_types_and_bbo_indicators(quote, kind, indicator):
    line = Line()
    line.quote(**quote)
    assert line.read(OPRA, "participant", "type", "indicator") == [("N", kind, indicator)]


def test_last_sales_carry_their_trade_types():
    line = Line(PUT)
    for kind in TradeKind:
        line.publisher.trade(line.series[0], 1, 10_500, 7, kind)
    assert line.read(OPRA, "message", "series", "price", "volume", "type") == [
        ("last_sale", PUT, "1.05", 7, kind) for kind in "ISIJcafjnh"
    ]


def test_opra_numbers_a_day_as_the_real_feed_does():
    line = Line()
    datagrams = line.opening + line.publisher.heartbeats(START)
    line.quote()
    line.quote()
    datagrams += line.take() + line.publisher.heartbeats(START)
    line.quote()
    line.publisher.day_ended(20270104)
    datagrams += line.take() + line.publisher.heartbeats(START)
    line.publisher.day_started(20270105)
    line.quote()
    assert line.read(OPRA, "sequence", "type", datagrams=datagrams + line.take()) == [
        *[(0, "C"), (1, "A"), (1, "N"), (2, "A"), (3, "A"), (3, "N"), (4, "A")],
        *[(5, "E"), (6, " "), (7, "F"), (8, "J")],
        *[(0, "C"), (1, "A"), (2, "A")],
    ]


def test_opra_rolls_over_with_a_reset():
    line = Line()
    line.publisher.opra_line.sequence = 2**32 - 1
    line.quote()
    line.quote()
    assert line.read(OPRA, "sequence", "type") == [(1, "K"), (2, "A"), (3, "A")]


def test_a_packet_keeps_its_own_time_when_the_clock_jumps():
    line = Line()
    line.quote(condition=QuoteCondition.ROTATION)
    line.wait(2 * MILLISECOND)
    line.quote()
    line.wait(1000)
    line.quote()
    line.wait(60 * SECOND)
    blocks = [opra.decode(data) for _, data in line.take()]
    assert [(b.time_ns - START, len(b.messages)) for b in blocks] == [(0, 1), (2_001_000, 2)]


def test_a_burst_fills_datagrams_within_their_limits_and_without_gaps():
    rng = random.Random(1)
    line = Line()
    for _ in range(600):
        line.quote(bid=("1.00", rng.choice([1, 100_000]), 0))
        line.imbalance()
    datagrams = line.take()
    for channel, limit, first, count in ((OPRA, 1000, 2, 600), (IMBALANCE, 1400, 8, 601)):
        sizes = [len(data) for number, data in datagrams if number == channel]
        assert max(sizes) <= limit
        assert min(sizes[:-1]) > limit - 65
        numbers = line.read(channel, "sequence", datagrams=datagrams)
        assert numbers == [(n,) for n in range(first, first + count)]


def test_pillar_starts_the_day_with_a_reset_then_a_group_for_each_index():
    line = Line(CALL, PUT)
    reset, groups = [pillar.decode(data) for number, data in line.opening if number == IMBALANCE]
    assert (reset.sequence, reset.delivery_flag, reset.messages[0].product_id) == (1, 12, 164)
    assert (groups.sequence, groups.delivery_flag, groups.time_ns) == (2, 11, START)
    assert [message.TYPE for message in groups.messages] == [3, 32, 34, 50, 32, 51, 50, 32, 51]
    underlying, _, _, call, _, _, put, clear, status = groups.messages
    assert (underlying.symbol, underlying.market_id, underlying.price_resolution) == ("XYZ B", 4, 1)
    assert (put.root, put.maturity, put.put_or_call, put.strike) == ("XYZ", "271217", 0, "7.5")
    assert (put.underlying, put.underlying_index) == ("XYZ B", underlying.symbol_index)
    assert (call.strike, call.multiplier, call.price_scale, call.market_id) == ("50", 100, 4, 4)
    assert (clear.symbol_index, clear.next_sequence) == (put.series_index, 1)
    assert (status.series_index, status.series_sequence) == (put.series_index, 1)
    assert status.status + status.market_state + status.halt_condition == "PP~"


def test_no_group_is_split_between_packets():
    line = Line(*(f"XYZ270115C{strike:05}000" for strike in range(1, 60)))
    packets = [pillar.decode(data) for number, data in line.opening if number == IMBALANCE]
    assert [packet.messages[0].TYPE for packet in packets] == [1, 3, 50, 50, 50, 50]


def test_a_series_is_mapped_when_listed_and_no_more_once_expired():
    line = Line()
    line.list(PUT)
    assert line.read(IMBALANCE, "series", "type") == [(PUT, 50), (PUT, 32), (PUT, 51)]
    line.publisher.day_ended(20270115)
    line.take()
    line.publisher.delisted(line.series[0])
    line.publisher.day_started(20270119)
    assert line.read(IMBALANCE, "series", "sequence") == [(PUT, 5), (PUT, 6), (PUT, 7)]


def test_an_american_class_has_its_own_identifiers():
    line = Line(american=True)
    line.quote()
    assert line.read(OPRA, "participant") == [("A",)]
    assert line.read(IMBALANCE, "product_id", datagrams=line.opening) == [(174,)]
    assert line.read(IMBALANCE, "market_id", datagrams=line.opening) == [(8,), (8,)]


@pytest.mark.parametrize(
    ("reopening", "indicator", "side", "codes"),
    [
        (False, AuctionIndicator.READY, BUY, ("M", 0, "B")),
        (True, AuctionIndicator.NO_LEGAL_WIDTH_QUOTE, SELL, ("H", 4, "S")),
        (False, AuctionIndicator.NO_MARKET_MAKER_QUOTE, 0, ("M", 5, " ")),
    ],
)
def test_an_imbalance_carries_every_item(reopening, indicator, side, codes):
    line = Line()
    item = Imbalance(reopening, indicator)
    item.lower_collar, item.match_price, item.upper_collar = 10_000, 11_000, 12_000
    item.book_clearing_price, item.far_clearing_price = 13_000, 10_500
    item.matched_volume, item.total_imbalance, item.market_imbalance = 30, 20, 10
    item.side = side
    line.publisher.imbalance(line.series[0], item)
    ((_, data),) = line.take()
    _, got = pillar.decode(data).messages
    assert (got.auction_type, got.auction_status, got.imbalance_side) == codes
    assert (got.lower_collar, got.upper_collar) == (10_000, 12_000)
    assert got.indicative_match_price == 11_000
    assert (got.book_clearing_price, got.auction_clearing_price) == (13_000, 10_500)
    assert (got.paired_quantity, got.total_imbalance, got.market_imbalance) == (30, 20, 10)
    assert (got.source_seconds * SECOND, got.series_sequence) == (START, 2)


def test_a_late_subscriber_learns_names_from_repeated_mappings():
    line = Line()
    for _ in range(7):
        line.imbalance()
        line.wait(SECOND)
    types = [50, 305, 305, 305, 305, 305, 50, 305, 305]
    assert line.read(IMBALANCE, "series", "type") == [(CALL, kind) for kind in types]


@pytest.mark.parametrize(
    ("phases", "statuses"),
    [
        ("pre_open auction_process auction_processing continuous closed", "BP~ OO~ XX~"),
        ("pre_open continuous halted pre_open auction_process", "BP~ OO~ 4Oh"),
        ("pre_open continuous halted auction_process continuous", "BP~ OO~ 4Oh 5O~"),
        ("pre_open halted pre_open continuous", "BP~ 4Ph 5P~ OO~"),
        ("halted closed", "BP~ 4Ph XXh"),
    ],
)
def test_series_status_follows_the_phases(phases, statuses):
    line = Line()
    line.enter(*map(Phase, phases.split()))
    sent = line.read(IMBALANCE, "series_sequence", "status", "market_state", "halt_condition")
    assert sent == [(number, *codes) for number, codes in enumerate(statuses.split(), 2)]


def test_an_underlying_opens_halts_resumes_and_closes():
    line = Line()
    line.enter(Phase.PRE_OPEN, Phase.CONTINUOUS)
    underlying = line.series[0].option_class.underlying
    for halted in (True, False):
        underlying.halted = halted
        line.publisher.underlying_status(underlying)
    line.publisher.day_ended(20270104)
    sent = line.read(IMBALANCE, "symbol_sequence", "status", "market_state", "halt_condition")
    assert sent == [(2, *"OO~"), (3, *"4OP"), (4, *"5O~"), (5, *"XX~")]


def test_a_pillar_heartbeat_carries_the_next_number_and_uses_none():
    line = Line(opra=False)
    beats = line.publisher.heartbeats(START) + line.publisher.heartbeats(START)
    line.imbalance()
    assert line.read(IMBALANCE, "message", "sequence", datagrams=beats + line.take()) == [
        ("heartbeat", 8),
        ("heartbeat", 8),
        ("series_mapping", 8),
        ("imbalance", 9),
    ]


@pytest.mark.parametrize(("off", "left"), [("opra", IMBALANCE), ("imbalance", OPRA)])
def test_a_feed_that_is_off_sends_nothing(off, left):
    line = Line(**{off: False})
    line.quote()
    line.imbalance()
    datagrams = line.opening + line.take() + line.publisher.heartbeats(START)
    assert {channel for channel, _ in datagrams} == {left}
