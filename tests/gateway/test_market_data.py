"""MarketDataRequest: what it may say, its limits, its pace, and its place in the session."""

import pytest

from strikebook.engine import commands
from strikebook.engine.commands import ListClass, ListSeries
from strikebook.engine.model import order as o
from strikebook.engine.parameters import ClassParameters
from strikebook.engine.prices import BUY, CENT, SECOND, SELL
from strikebook.gateway.public.line import MOST_ANSWERS, MOST_SERIES, MOST_SUBSCRIPTIONS
from strikebook.gateway.public.service import Service
from strikebook.gateway.public.subscriptions import MOST_TRADES
from strikebook.venue.records import SwitchFeeds
from support.market_data import WalkedVenue, entries, request
from support.walk.inputs import SERIES, Apply, NewOrder, Wait, trading_day

CALL, OTHER = SERIES
both_versions = pytest.mark.parametrize("version", ["4.2", "4.4"])


@pytest.fixture
def venue():
    venue = WalkedVenue(0, feeds=())
    away = [commands.AwayQuote(series, 100 * CENT, 5, 120 * CENT, 5) for series in SERIES]
    stock = [
        commands.UnderlyingQuote("XYZ", 500_000, 501_000),
        commands.UnderlyingTrade("XYZ", 500_500, 100),
    ]
    venue.send(*map(Apply, away + stock), Wait(120 * SECOND), Wait(SECOND))
    assert venue.market.series_named(CALL).state() == "continuous"
    return venue


def order(venue, side, quantity, cents, flags=0, **terms):
    port, day = "A" if side == BUY else "B", o.TimeInForce.DAY
    name, price = venue.inputs.name(), cents * CENT
    return NewOrder(port, name, CALL, side, quantity, price, flags, day, o.Capacity.FIRM, terms)


def strikes(first, count, root="XYZ"):
    symbols = (f"{root}270219P{strike:05}000" for strike in range(first, first + count))
    return Apply(ListSeries(tuple(symbols)))


@both_versions
def test_a_snapshot_shows_only_what_is_displayed(venue, version):
    watcher = venue.watcher("W", version, drop_copy=True)
    (empty,) = watcher.tell("V", request("S", CALL, kind=0))
    assert empty.pick(35, 262, 55, 202, 268) == ("W", "S", CALL, "50.00", "0")
    venue.send(
        order(venue, BUY, 50, 105, o.RESERVE, display_size=5),
        order(venue, BUY, 3, 105),
        order(venue, BUY, 7, 106, o.NON_DISPLAYED),
        order(venue, BUY, 9, 104, o.ALL_OR_NONE),
        order(venue, SELL, 2, 106),
    )
    assert watcher.hear() == []
    (full,) = watcher.tell("V", request("S", CALL, kind=0))
    assert entries(full) == [{269: "0", 270: "1.05", 271: "8"}, {269: "2", 270: "1.06", 271: "2"}]
    assert full.get(387) == ("2" if version == "4.2" else None)


@pytest.mark.parametrize(
    ("version", "scope", "expected"),
    [
        ("4.2", ["XYZ   270115C00050000"], [CALL]),
        ("4.2", ["55=XYZ|167=OPT|200=202701|205=15|201=1|202=51"], [OTHER]),
        ("4.4", ["55=XYZ|461=OCXXXX|541=20270115|202=50.0"], [CALL]),
        ("4.4", [f"55=[N/A]|48={OTHER}|22=8"], [OTHER]),
        ("4.2", [OTHER, CALL, OTHER], [OTHER, CALL]),
        ("4.2", ["XYZ", CALL], [CALL, OTHER, "XYZ270219P00001000"]),
        ("4.2", ["55=XYZ|200=202701"], [CALL, OTHER]),
        ("4.4", ["55=[N/A]|201=0|711=1|311=XYZ"], ["XYZ270219P00001000", "XYZ1270219P00002000"]),
    ],
)
def test_each_way_to_name_series(venue, version, scope, expected):
    adjusted = Apply(ListClass("XYZ1", "XYZ", ClassParameters()))
    venue.send(strikes(1, 1), adjusted, strikes(2, 1, "XYZ1"))
    answers = venue.watcher("W", version).tell("V", request("S", *scope, kind=0))
    assert [each[55] for each in answers] == expected


@pytest.mark.parametrize(
    ("version", "body", "code", "word"),
    [
        ("4.2", request("R", CALL, "NOPE"), "0", "entry 2"),
        ("4.2", request("R", CALL, "55=XYZ|200=202712"), "0", "entry 2"),
        ("4.2", request("R", f"55={CALL}|202=51"), "0", "not listed"),
        ("4.2", request("R", "55=XYZ|167=FUT"), "0", "(167)"),
        ("4.4", request("R", "55=XYZ|555=1|600=XYZ"), "0", "(555)"),
        ("4.4", request("R", "[N/A]"), "0", "(55)"),
        ("4.4", "262=R|263=1|264=0|267=1|269=0", "0", "(146)"),
        ("4.2", request("R", CALL, kind=7), "4", "(263)"),
        ("4.2", request("R", CALL, depth=-1), "5", "(264)"),
        ("4.2", request("R", CALL, update=2), "6", "(265)"),
        ("4.2", request("R", CALL, extra="266=N|"), "7", "(266)"),
        ("4.2", request("R", CALL, types="0B"), "8", "(269)"),
        ("4.4", request("R", CALL, types="09"), "8", "(269)"),
        ("4.4", request("R", CALL, extra="386=1|336=NIGHT|"), "9", "(336)"),
        ("4.4", request("R", CALL, extra="546=2|"), "A", "(546)"),
        ("4.4", request("R", CALL, extra="286=5|"), "B", "(286)"),
        ("4.4", request("R", CALL, extra="815=3|"), None, "(815)"),
        ("4.4", request("R", CALL, kind=2), None, "No subscription"),
    ],
)
def test_a_refusal_names_its_cause_and_leaves_nothing_behind(venue, version, body, code, word):
    watcher = venue.watcher("W", version)
    (refusal,) = watcher.tell("V", body)
    assert refusal.pick(35, 262, 281) == ("Y", "R", code)
    assert word in refusal[58]
    assert [each[35] for each in watcher.tell("V", request("R", CALL))] == ["W"]


def test_an_identifier_is_in_use_until_it_is_unsubscribed(venue):
    watcher, publisher = venue.watcher("W"), venue.market.market_data
    watcher.tell("V", request("A", CALL))
    assert watcher.tell("V", request("A", OTHER))[0].pick(35, 281) == ("Y", "1")
    venue.send(order(venue, BUY, 1, 105))
    assert [each[35] for each in watcher.hear()] == ["X"]
    assert watcher.tell("V", "262=A|263=2") == []
    venue.send(order(venue, BUY, 1, 105))
    assert watcher.hear() == []
    assert (venue.market.market_data, venue.market.noted) == (publisher, None)
    assert watcher.tell("V", request("A", CALL))[0][271] == "2"


def test_a_subscription_outlasts_a_switch_of_the_feeds(venue):
    watcher = venue.watcher("W")
    watcher.tell("V", request("A", CALL))
    for feeds in (("deep",), (), ("deep",)):
        venue.venue.apply(SwitchFeeds(feeds))
        venue.send(order(venue, BUY, 1, 105))
        assert len(watcher.hear()) == 1
    watcher.pipe.hang_up()
    assert venue.market.noted is not None


def test_the_close_is_the_days_last_price_and_is_kept_for_the_next_day(venue):
    watcher = venue.watcher("W")
    watcher.tell("V", request("A", CALL, types="45"))
    venue.send(order(venue, BUY, 1, 105), order(venue, SELL, 1, 105))
    venue.send(order(venue, BUY, 1, 107), order(venue, SELL, 1, 107))
    heard, days = [], [venue.market.days[0], trading_day(1)]
    venue.send(Apply(days[1]))
    for until_ns in (days[0].close_ns - 1, days[0].close_ns, days[1].open_ns):
        venue.send(Wait(until_ns - venue.market.now))
        watcher.hear()
        heard.append({kind: str(px) for kind, px in watcher.pictures["A", CALL].figures.items()})
    assert heard == [{"4": "1.05"}, {"4": "1.05", "5": "1.07"}, {"5": "1.07"}]


def test_subscriptions_are_limited(venue):
    watcher = venue.watcher("W")
    names = range(MOST_SUBSCRIPTIONS + 1)
    watcher.write(b"".join(watcher.encode("V", request(name, CALL)) for name in names))
    (refusal,) = [each for each in watcher.hear() if each[35] != "W"]
    assert refusal.pick(35, 262, 281) == ("Y", str(MOST_SUBSCRIPTIONS), "2")
    assert watcher.tell("V", request("once", CALL, kind=0))[0][35] == "W"


@pytest.mark.long
def test_snapshots_do_not_pile_up_for_a_client_that_asks_and_never_reads(venue):
    watcher = venue.watcher("W")
    watcher.tell("V", request("lasting", CALL))
    watcher.pipe.connection.outbox.set_writable(False)
    names = range(MOST_ANSWERS + 1)
    watcher.write(b"".join(watcher.encode("V", request(name, CALL, kind=0)) for name in names))
    refusal, *answers = watcher.hear()
    assert refusal.pick(35, 262, 281) == ("Y", str(MOST_ANSWERS), "2")
    assert len(answers) == MOST_ANSWERS


def test_a_class_takes_in_the_series_listed_later(venue):
    watcher = venue.watcher("W")
    watcher.tell("V", request("class", "XYZ"))
    watcher.tell("V", request("calls", "55=XYZ|201=1"))
    venue.send(strikes(1, 1))
    assert [each.pick(35, 262, 55) for each in watcher.hear()] == [
        ("W", "class", "XYZ270219P00001000")
    ]


def test_a_large_class_comes_in_slices_and_only_as_it_is_read(venue):
    venue.send(strikes(1, 9998))
    watcher = venue.watcher("W", "4.2")
    watcher.pipe.stalled = True
    watcher.send("V", request("A", "XYZ"))
    assert len(watcher.pipe.backlog) < 70_000
    watcher.send("V", request("B", *["XYZ"] * (MOST_SERIES // 10_000), kind=0))
    watcher.send("D", f"11=1|55={CALL}|54=1|38=1|40=2|44=1.05")
    assert b"\x01281=2\x01" in watcher.pipe.backlog
    assert b"\x0135=8\x01" in watcher.pipe.backlog
    watcher.pipe.catch_up()
    venue.settle()
    assert watcher.pipe.received.count(b"\x0135=W\x01") == 10_000
    assert max(len(output.data) for each in venue.batches for output in each.outputs) < 70_000
    assert max(len(each.record) for each in venue.batches[-10:]) < 50


@pytest.mark.parametrize("update", [0, 1])
def test_a_slow_reader_is_told_how_many_trades_it_missed(venue, update):
    watcher, count, each = venue.watcher("W"), 250, 100
    for name in range(each):
        watcher.tell("V", request(name, CALL, update=update, types="2"))
    watcher.pipe.connection.outbox.set_writable(False)
    venue.send(order(venue, BUY, count, 105))
    for _ in range(count):
        venue.send(order(venue, SELL, 1, 105))
    watcher.pipe.catch_up()
    venue.settle()
    heard = bytes(watcher.pipe.received)
    missed = [int(part.split(b"\x01")[0]) for part in heard.split(b"passed over: ")[1:]]
    assert heard.count(b"\x01269=2\x01") <= MOST_TRADES
    assert heard.count(b"\x01269=2\x01") + sum(missed) == count * each


class Broken(Service):
    def __init__(self, market):
        super().__init__(market)
        self.count = 0

    def msg_types(self):
        return [b"V"]

    def on_request(self, line, message):
        self.count = 1 // len(message.value(262).strip(b"!"))

    def subscriptions(self):
        return self.count

    def follows_books(self):
        return True

    def places_changed(self, places):
        raise RuntimeError("broken")


@pytest.mark.parametrize("name", ["!", "A"])
def test_a_fault_ends_the_subscriptions_and_not_the_trading(venue, name):
    venue.venue.public.serve([Broken(venue.market)])
    watcher = venue.watcher("W")
    heard = watcher.tell("V", request(name, CALL))
    heard += watcher.tell("D", f"11=1|55={CALL}|54=1|38=1|40=2|44=1.05")
    assert sorted(each[35] for each in heard) == ["8", "j"]
    assert venue.venue.public.faults == 1
