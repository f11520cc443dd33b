"""SecurityStatus and TradingSessionStatus."""

from datetime import date, time

import pytest

from strikebook.calendar import trading_day
from strikebook.engine import commands
from strikebook.engine.parameters import ClassParameters
from strikebook.gateway.public.line import MOST_SUBSCRIPTIONS
from support.inquirer import ABC, ADJUSTED, CALL, PUT, Inquirer, Listed

SECOND = 10**9


@pytest.fixture
async def venue(tmp_path):
    with Listed(tmp_path) as listed:
        yield listed


@pytest.fixture(params=["4.2", "4.4"])
async def asker(venue, request):
    return Inquirer(venue, "ASKER", request.param)


def codes(messages, tag=326):
    return [int(each[tag]) for each in messages]


def pre_open(asker):
    return 21 if asker.is_44 else 14


async def test_a_day_of_a_series(venue, asker):
    (first,) = asker.ask("e", f"324=S|55={CALL}|263=1")
    assert first.pick(35, 324, 55, 325, 326) == ("f", "S", CALL, "N", str(pre_open(asker)))
    trader = Inquirer(venue, "TRADER", "4.4").client
    trader.order("B", CALL, 1, 10, "1.15")
    trader.order("S", CALL, 2, 4, "1.05")
    venue.apply(commands.AwayQuote(CALL, 10_000, 50, 12_000, 50))
    assert asker.news() == []  # Like the feed, it waits for the interval.
    venue.move_to(venue.market.now + 5 * SECOND)
    (imbalance,) = asker.news()
    assert imbalance.pick(325, 326, 330, 331) == ("Y", "7", "10", "4")
    assert imbalance.pick(31, 333, 332) == ("1.15", "1.00", "1.20")
    again = asker.ask("e", f"324=T|55={CALL}|263=0")
    assert codes(again) == [pre_open(asker), 7]

    venue.open()
    opening = asker.news()
    assert codes(opening) == ([22, 17] if asker.is_44 else [17])
    assert opening[-1][31] == "1.15"
    assert asker.ask("e", f"324=T|55={CALL}|263=0")[0].pick(326, 31) == ("17", "1.15")

    venue.apply(commands.HaltUnderlying("ABC"))
    assert asker.news()[0].pick(326, 328, 329) == ("2", "Y", "Y")
    venue.apply(commands.ResumeUnderlying("ABC"))
    venue.open()
    assert asker.news()[-1].pick(326, 31) == ("3", None)
    venue.close_day()
    assert codes(asker.news()) == [18]


async def test_each_cause_of_a_halt_is_told_apart(venue, asker):
    venue.open()
    venue.apply(commands.HaltSeries(CALL))
    (halted,) = asker.ask("e", f"324=S|55={CALL}|263=0")
    assert halted.pick(326, 328, 329) == ("2", "N", "N")
    venue.apply(commands.TripCircuitBreaker(1))
    (halted,) = asker.ask("e", f"324=S|55={PUT}|263=0")
    assert halted.pick(326, 328, 329) == ("2", "N", "Y")
    assert not asker.is_44 or halted[58] == "Halted: Level 1 market-wide circuit breaker"


async def test_a_halt_and_its_end_in_one_batch_are_both_seen(venue, asker):
    asker.ask("e", "324=S|55=ABC|201=0|263=1")
    venue.apply(commands.HaltUnderlying("ABC"), commands.ResumeUnderlying("ABC"))
    news = asker.news()
    assert [each.pick(55, 326) for each in news] == [(PUT, "2"), (PUT, str(pre_open(asker)))]


async def test_a_class_covers_series_that_come_and_go(venue, asker):
    assert [each[55] for each in asker.ask("e", "324=S|55=ABC|263=1")] == ABC
    today = "ABC270104C00050000"
    venue.apply(commands.ListSeries((today, "ABC1270104C00050000")))
    assert [each[55] for each in asker.news()] == [today]
    venue.close_day()
    assert codes(each for each in asker.news() if each[55] == today) == [18, 19]
    both = asker.ask("e", "324=U|55=[N/A]|711=1|311=ABC|263=0")
    assert [each.pick(55, 326) for each in both] == [(each, "18") for each in [*ABC, ADJUSTED]]


async def test_a_slow_reader_ends_with_the_latest_state(venue, asker):
    asker.ask("e", f"324=S|55={CALL}|263=1")
    asker.client.pipe.stalled = True
    for _ in range(200):
        venue.apply(commands.HaltUnderlying("ABC"))
        venue.apply(commands.ResumeUnderlying("ABC"))
    venue.apply(commands.HaltUnderlying("ABC"))
    asker.client.pipe.catch_up()
    news = codes(asker.news())
    assert news[-1] == 2
    assert len(news) < 20


async def test_a_subscription_ends_when_asked_or_with_its_connection(venue, asker):
    asker.ask("e", "324=S|55=ABC|263=1")
    assert asker.ask("e", "324=S|55=ABC|263=2") == []
    venue.apply(commands.HaltUnderlying("ABC"))
    assert asker.news() == []
    asker.ask("e", "324=S|55=ABC|263=1")
    asker.ask("g", "335=S|263=1")
    assert venue.market.market_data is not venue.venue.publisher
    asker.client.pipe.hang_up()
    assert venue.market.market_data is venue.venue.publisher


async def test_every_kind_of_subscription_shares_one_limit(asker):
    market_data = f"263=1|264=1|265=1|267=1|269=0|146=1|55={CALL}"
    asker.ask("V", f"262=M|{market_data}")
    asker.ask("e", f"324=S|55={CALL}|263=1")
    others = range(MOST_SUBSCRIPTIONS - 2)
    asker.client.write(b"".join(asker.client.encode("g", f"335={at}|263=1") for at in others))
    assert len(asker.client.barrier()) == len(others)
    (refusal,) = asker.ask("e", f"324=T|55={PUT}|263=1")
    assert refusal.pick(35, 379) == ("j", "T")
    assert refusal[58].startswith("R862")
    assert asker.ask("V", f"262=N|{market_data}")[0][35] == "Y"
    asker.ask("g", "335=0|263=2")
    assert asker.ask("e", f"324=T|55={PUT}|263=1")[0][35] == "f"


@pytest.mark.parametrize(
    ("fields", "text"),
    [("55=NONE", "R020"), ("55=ABC|202=7", "R020"), ("55=[N/A]", "Symbol (55)")],
)
async def test_an_unknown_security(asker, fields, text):
    (answer,) = asker.ask("e", f"324=S|263=0|{fields}")
    assert answer.pick(35, 324, 326) == ("f", "S", "20")
    assert text in answer[58 if asker.is_44 else 107]


@pytest.mark.parametrize("fields", ["55=NONE", "55=ABC|200=202701|205=15|201=1|202=7"])
async def test_a_refused_subscription_leaves_its_identifier_free(asker, fields):
    assert codes(asker.ask("e", f"324=S|263=1|{fields}")) == [20]
    (answer,) = asker.ask("e", f"324=S|263=1|55={CALL}")
    assert answer.pick(35, 326) == ("f", str(pre_open(asker)))


async def test_a_day_of_the_market(venue, asker):
    venue.apply(commands.ListClass("SPY", "SPY", ClassParameters(late_close=True)))
    day = venue.market.days[0]
    (first,) = asker.ask("g", "335=T|263=1")
    assert first.pick(35, 335, 336, 325, 340) == ("h", "T", "CORE", "N", "4")
    times = ("11:00", "14:30", "21:00", "21:15")
    assert first.pick(341, 342, 344, 345) == tuple(f"20270104-{each}:00.000" for each in times)
    venue.pump.clock.move_to(day.open_ns, venue.machine.wall_ns())  # With no input to carry it.
    venue.settle()
    assert b"\x01340=2\x01" in asker.client.pipe.received
    venue.apply(commands.TripCircuitBreaker(1))
    venue.move_to(day.close_ns + 3600 * SECOND)
    news = asker.news()
    assert codes(news, 340) == [2, 1, 2, 5, 3]
    assert news[-1].pick(325, 342) == ("Y", "20270105-14:30:00.000")


async def test_an_early_close_is_announced(venue, asker):
    asker.ask("g", "335=T|336=CORE|263=1")
    early = trading_day(date(2027, 1, 4), {date(2027, 1, 4): time(13)})
    venue.apply(commands.Reschedule((early,)))
    assert [each.pick(340, 344) for each in asker.news()] == [("4", "20270104-18:00:00.000")]


async def test_an_unknown_trading_session(asker):
    (answer,) = asker.ask("g", "335=T|336=NIGHT|263=0")
    wanted = ("h", "6", "1", None) if asker.is_44 else ("j", None, None, "T")
    assert answer.pick(35, 340, 567, 379) == wanted
    assert answer[58].endswith("TradingSessionID (336) is CORE")
