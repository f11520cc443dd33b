"""Through seeded days, a book built from W and X is the Deep feed's."""

from collections import Counter

import pytest

from strikebook.engine.commands import CorrectTrade, HaltUnderlying
from strikebook.engine.prices import DOLLAR
from support.market_data import WalkedVenue, entries, request
from support.walk.inputs import SERIES, Apply

# The rule set is the seed's remainder by three.
SEEDS = [0, 1, 2, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(3, 30))]
DEPTHS = {"all": 0, "top": 1, "three": 3, "whole": 0, "whole2": 2}


def subscribe(venue):
    watchers = [venue.watcher("W42", "4.2"), venue.watcher("W44", "4.4", dialect="plain")]
    for watcher in watchers:
        types = "0124578" + "B" * (watcher.version == "4.4")
        for name, depth in DEPTHS.items():
            update = int(not name.startswith("whole"))
            watcher.tell("V", request(name, "XYZ", depth=depth, update=update, types=types))
    return watchers


def check_books(venue, watcher):
    for symbol in SERIES:
        deep = venue.feeds.builders["deep"].books[symbol]
        for name, depth in DEPTHS.items():
            picture = watcher.pictures[name, symbol]
            for side, levels in (("0", deep.bids), ("1", deep.offers)):
                expected = [(level.price, level.size) for level in levels][: depth or None]
                assert picture.levels(side) == expected, (name, symbol)


def check_figures(venue, watcher):
    for symbol in SERIES:
        sales = venue.venue.publisher.statistics.sales.get(venue.market.series_named(symbol).index)
        figures = watcher.pictures["all", symbol].figures
        heard = [figures.get(kind, 0) * DOLLAR for kind in "478"]
        assert heard == ([sales.open, sales.high, sales.low] if sales else [0, 0, 0])
        if watcher.version == "4.4":
            assert figures.get("B", 0) == (sales.volume if sales else 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_books_are_deeps_through_openings_halts_a_restart_and_the_close(seed):
    venue = WalkedVenue(seed)
    watchers, states, seen = subscribe(venue), set(), Counter()

    def check():
        states.add(venue.market.series_named(SERIES[0]).state())
        for watcher in watchers:
            for message in watcher.hear():
                seen.update((each[269], each.get(279)) for each in entries(message))
            check_books(venue, watcher)
            check_figures(venue, watcher)

    for batch in range(220):
        venue.walk(1 + batch % 4)
        if batch == 70 and not venue.market.underlyings["XYZ"].halted:
            venue.send(Apply(HaltUnderlying("XYZ")))
        elif batch == 120:
            check()
            venue.restart()
            watchers = subscribe(venue)
        elif batch == 190 and venue.market.days:
            venue.send(venue.inputs.close())
        check()
    assert states >= {"halted", "continuous", "closed"}
    assert {(side, action) for side in "01" for action in "012"} | {("2", "0")} <= set(seen)
    assert venue.venue.public.faults == 0


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_the_trades_add_up_to_deeps_volume_after_busts_and_corrections(seed):
    venue = WalkedVenue(seed)
    venue.inputs.days = 8  # It never closes.
    watchers = subscribe(venue)
    for _ in range(60):
        venue.walk(10)
    for trade_id in range(1, venue.market.last_trade_id, 3):
        venue.send(Apply(CorrectTrade(trade_id, 700, 1), may_fail=True))
    assert venue.market.trade_log.successors
    sales = venue.venue.publisher.statistics.sales
    volumes = [sales[venue.market.series_named(symbol).index].volume for symbol in SERIES]
    assert min(volumes) > 0
    for watcher in watchers:
        assert any(each.get(285) for message in watcher.hear() for each in entries(message))
        for name in DEPTHS:
            assert [watcher.pictures[name, symbol].volume for symbol in SERIES] == volumes


@pytest.mark.parametrize("seed", SEEDS[:3])
def test_a_stalled_reader_is_sent_nothing_more_and_then_the_latest_state(seed):
    venue = WalkedVenue(seed)
    stalled, reader = subscribe(venue)
    stalled.pipe.stalled = True
    for _ in range(100):
        venue.walk(5)
        reader.hear()
        check_books(venue, reader)
    assert 0 < len(stalled.pipe.backlog) < 10_000
    stalled.pipe.catch_up()
    venue.settle()
    stalled.hear()
    check_books(venue, stalled)
    check_figures(venue, stalled)


def test_the_books_are_the_same_with_every_feed_off():
    pictures = []
    for feeds in (("deep",), ()):
        venue = WalkedVenue(4, feeds)
        watcher = venue.watcher("W")
        watcher.tell("V", request("A", "XYZ"))
        for _ in range(40):
            venue.walk(5)
        pictures.append([message.raw for message in watcher.hear()])
    assert len(pictures[0]) > 20
    assert pictures[0] == pictures[1]
