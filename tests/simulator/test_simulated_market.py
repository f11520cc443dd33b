"""`[simulator]` in a whole exchange, mostly on the manual clock."""

import asyncio
import functools

import pytest
from structlog.testing import capture_logs

from strikebook.client import requests
from strikebook.config import SettingsError
from strikebook.engine.commands import (
    AwayQuote,
    HaltUnderlying,
    KillSwitch,
    ListClass,
    ListSeries,
    ResumeUnderlying,
    UnderlyingTrade,
)
from strikebook.engine.prices import BUY, CENT, DOLLAR, SELL
from support.simulated import listing, settings_in, simulating, symbol

CALL = symbol("XYZ", "C", 50)


def on_a_loop(test):
    @functools.wraps(test)
    def run(*arguments, **fixtures):
        with capture_logs() as logs:
            asyncio.run(asyncio.wait_for(test(*arguments, **fixtures), 60))
        assert [
            e for e in logs if e["event"].startswith("simulated_") and e["log_level"] == "warning"
        ] == []

    return run


@pytest.mark.parametrize(
    ("rules", "increments"),
    [("arca-pillar", "penny"), ("arca-legacy", "non-penny"), ("american", "all-penny")],
)
@on_a_loop
async def test_every_series_opens_and_trades_with_no_refusal(tmp_path, rules, increments):
    terms = f'rules = "{rules}"\nincrements = "{increments}"\nunderlying_price = 412.5'
    strikes = (0.5, 5, 200, 410, 415, 600, 3000)
    async with simulating(settings_in(tmp_path, listing("XYZ", strikes, terms))) as venue:
        await venue.move_to("09:30:00.500")
        assert venue.unopened() == []
        bid, offer = venue.quote(symbol("XYZ", "C", 200))
        assert 211.5 * DOLLAR < bid < offer < 213.5 * DOLLAR
        assert await venue.fills(symbol("XYZ", "P", 415), SELL)
        opening_trades = venue.market.last_trade_id
        await venue.move_to("09:30:40")
        assert venue.market.last_trade_id > opening_trades + 10


@pytest.mark.parametrize("rules", ["arca-pillar", "american"])
@on_a_loop
async def test_a_users_order_at_the_best_price_soon_trades_in_any_series(tmp_path, rules):
    classes = listing("XYZ", range(20, 81), f'rules = "{rules}"\nvolatility = 0.01')
    call, put = symbol("XYZ", "C", 25), symbol("XYZ", "P", 75)
    async with simulating(settings_in(tmp_path, classes)) as venue:
        await venue.move_to("09:30:01")
        async with venue.user() as user:
            user.send("D", requests.order("bid", call, BUY, 2, 2490 * CENT))
            user.send("D", requests.order("offer", put, SELL, 2, 2510 * CENT))
            user.send("D", requests.order("behind", call, BUY, 2, 20 * DOLLAR))
            await user.barrier()
        assert len(venue.market.ports["USER"].orders) == 3
        await venue.move_to("09:30:45")
        assert list(venue.market.ports["USER"].orders) == [b"behind"]


@on_a_loop
async def test_one_seed_publishes_the_same_however_a_minute_is_stepped(tmp_path):
    async def run(name, seed, steps):
        (tmp_path / name).mkdir()
        classes = listing("XYZ") + listing("AMR", more='rules = "american"')
        chosen = (
            f'enabled = true\nseed = {seed}\nhalts = ["XYZ"]\ncubes = ["AMR"]\nspreads = ["XYZ"]'
        )
        async with simulating(settings_in(tmp_path / name, classes, simulator=chosen)) as venue:
            published = []
            for step in steps:
                await venue.move_to(step)
                published += venue.published()
            return published

    first = await run("first", 1, ["09:30:15"])
    assert {"last_sale", "short_quote"} <= {each["message"] for each in first}
    assert first == await run("second", 1, ["09:30:00.100", "09:30:06.300", "09:30:15"])
    assert first != await run("third", 2, ["09:30:15"])


@on_a_loop
async def test_it_trades_day_after_day_and_a_long_jump_plays_few_turns(tmp_path):
    async with simulating(settings_in(tmp_path, listing("XYZ"))) as venue:
        for day, time in (("04", "15:00"), ("05", "09:30:01"), ("12", "12:00")):
            before = venue.market.last_trade_id
            await venue.move_to(time, f"2027-01-{day}")
            assert venue.unopened() == []
            assert 0 < venue.market.last_trade_id - before < 300
            assert await venue.fills(CALL, BUY)


@on_a_loop
async def test_after_a_restart_prices_carry_on_and_nothing_is_stale(tmp_path):
    settings = settings_in(tmp_path, listing("XYZ"))
    async with simulating(settings) as venue:
        await venue.exchange.apply(UnderlyingTrade("XYZ", 52 * DOLLAR, 100))
        await venue.move_to("09:30:50")
        price = venue.market.underlyings["XYZ"].last_sale
        resting = set(venue.market.ports["SIMCUST1"].orders)
    assert resting
    assert 51 * DOLLAR < price != 52 * DOLLAR
    async with simulating(settings) as venue:
        assert abs(venue.market.underlyings["XYZ"].last_sale - price) < DOLLAR // 5
        assert all(venue.quote(CALL))
        await venue.move_to("09:31:40")
        now_resting = set(venue.market.ports["SIMCUST1"].orders)
        assert now_resting
        assert not now_resting & resting


@on_a_loop
async def test_a_very_different_price_in_the_settings_counts_after_a_restart(tmp_path):
    for price, time in ((50, "09:30:03"), (70, "09:30:06")):
        classes = listing("XYZ", more=f"underlying_price = {price}")
        async with simulating(settings_in(tmp_path, classes)) as venue:
            await venue.move_to(time)
            assert venue.market.underlyings["XYZ"].last_sale == pytest.approx(price * DOLLAR, 0.01)


@on_a_loop
async def test_a_reset_begins_the_same_market_again(tmp_path):
    async with simulating(settings_in(tmp_path, listing("XYZ"))) as venue:
        await venue.move_to("09:30:05")
        first = venue.quote(CALL), venue.market.last_trade_id
        await venue.exchange.reset()
        assert venue.market.last_trade_id == 0
        await venue.move_to("09:30:05")
        assert (venue.quote(CALL), venue.market.last_trade_id) == first


@on_a_loop
async def test_a_class_or_series_added_while_running_opens(tmp_path):
    async with simulating(settings_in(tmp_path, listing("XYZ"))) as venue:
        await venue.move_to("09:30:02")
        added = (symbol("NEW", "C", 20), symbol("NEW", "P", 20), symbol("XYZ", "C", 51))
        await venue.exchange.apply(ListClass("NEW", "NEW"), ListSeries(added))
        await venue.move_to("09:30:04")
        assert venue.unopened() == []
        assert await venue.fills(added[0], BUY)


@on_a_loop
async def test_the_users_classes_sessions_and_lead_are_left_alone(tmp_path):
    own = 'market_makers = ["SIMMM1"]\nlead_market_maker = "SIMMM1"'
    classes = listing("XYZ", more=own) + listing("OWN", more="simulated = false")
    classes += '[[sessions]]\ncomp_id = "SIMMM1"\n[[sessions]]\ncomp_id = "B"\nfirm = "SIMCUST1"'
    async with simulating(settings_in(tmp_path, classes)) as venue:
        await venue.move_to("09:30:02")
        market = venue.market
        assert {name[:3] for name in venue.unopened()} == {"OWN"}
        assert (market.underlyings["OWN"].last_sale, market.classes["OWN"].market_makers) == (
            0,
            set(),
        )
        assert market.classes["XYZ"].lead_market_maker == "SIMMM1"
        connected = [each.comp_id for each in venue.exchange.pump.venue.connected]
        assert connected == ["SIMMM1-2", "SIMMM2", "SIMCUST1-2", "SIMCUST2"]


@on_a_loop
async def test_switching_it_off_takes_its_appointments_and_away_quotes_with_it(tmp_path):
    classes = listing("XYZ", more='market_makers = ["USER"]')
    async with simulating(settings_in(tmp_path, classes)) as venue:
        await venue.move_to("09:30:02")
    async with simulating(settings_in(tmp_path, classes, simulator="")) as venue:
        series = venue.market.series_named(CALL)
        assert series.option_class.market_makers == {"USER"}
        assert (series.bids.national(), series.offers.national()) == (0, 0)


@on_a_loop
async def test_makers_follow_an_away_quote_that_the_user_gives(tmp_path):
    async with simulating(settings_in(tmp_path, listing("XYZ"))) as venue:
        await venue.move_to("09:30:02")
        await venue.exchange.apply(AwayQuote(CALL, 70_000, 10, 72_000, 10))
        await venue.move_to("09:30:20")
        series = venue.market.series_named(CALL)
        assert (series.bids.away_price, series.offers.away_price) == venue.quote(CALL)
        assert venue.quote(CALL) == (70_000, 72_000)


@on_a_loop
async def test_a_stock_with_inbound_data_is_not_simulated_but_its_options_are(tmp_path):
    rows = ["time,symbol,bid,ask,price,size", "2027-01-04T09:30:03-05:00,XYZ,59.99,60.01,60.00,100"]
    (tmp_path / "stocks.csv").write_text("\n".join(rows))
    classes = listing("XYZ") + listing("ABC") + '[inbound.underlyings]\nfile = "stocks.csv"'
    async with simulating(settings_in(tmp_path, classes)) as venue:
        await venue.move_to("09:30:02")
        assert {name[:3] for name in venue.unopened()} == {"XYZ"}
        await venue.move_to("09:30:20")
        assert venue.unopened() == []
        assert venue.market.underlyings["XYZ"].last_sale == 60 * DOLLAR
        assert 9.7 * DOLLAR < venue.quote(CALL)[0] <= 10.1 * DOLLAR


@on_a_loop
async def test_makers_quote_around_inbound_away_quotes_where_there_are_some(tmp_path):
    rows = [f"2027-01-04T09:30:0{n}-05:00,{CALL},{n}.00,10,{n}.10,10" for n in (1, 5)]
    (tmp_path / "away.csv").write_text("\n".join(["time,symbol,bid,bid_size,ask,ask_size", *rows]))
    classes = listing("XYZ") + '[inbound.away]\nfile = "away.csv"'
    async with simulating(settings_in(tmp_path, classes)) as venue:
        await venue.move_to("09:30:00.500")
        assert not venue.market.series_named(CALL).offers.away_price
        assert venue.market.series_named(symbol("XYZ", "P", 50)).offers.away_price
        for second, bid in ((3, DOLLAR), (7, 5 * DOLLAR)):
            await venue.move_to(f"09:30:0{second}")
            assert bid <= venue.quote(CALL)[0] < venue.quote(CALL)[1] <= bid + DOLLAR // 10


@on_a_loop
async def test_makers_bid_even_where_an_away_quote_is_under_the_exercise_value(tmp_path):
    deep = symbol("XYZ", "C", 45)
    async with simulating(settings_in(tmp_path, listing("XYZ"))) as venue:
        await venue.move_to("09:30:02")
        await venue.exchange.apply(AwayQuote(deep, 250 * CENT, 10, 260 * CENT, 10))
        await venue.move_to("09:30:04")
        bid, offer = venue.quote(deep)
        assert 250 * CENT <= bid < 260 * CENT
        assert offer == 0


@on_a_loop
async def test_a_class_reopens_after_the_operators_halt(tmp_path):
    async with simulating(settings_in(tmp_path, listing("XYZ"))) as venue:
        await venue.move_to("09:30:02")
        await venue.exchange.apply(HaltUnderlying("XYZ"))
        await venue.move_to("09:30:10")
        assert len(venue.unopened()) == 6
        await venue.exchange.apply(ResumeUnderlying("XYZ"))
        await venue.move_to("09:30:12")
        assert venue.unopened() == []


def test_a_blocked_maker_warns_once_for_each_reason_and_comes_back(tmp_path):
    async def run():
        async with simulating(settings_in(tmp_path, listing("XYZ"))) as venue:
            await venue.move_to("09:30:02")
            await venue.exchange.apply(KillSwitch("SIMMM1", ("cancel-others", "block")))
            await venue.move_to("09:30:10")
            assert not venue.market.ports["SIMMM1"].open_quotes()
            await venue.exchange.apply(KillSwitch("SIMMM1", ("unblock",)))
            await venue.move_to("09:30:12")
            assert venue.market.ports["SIMMM1"].open_quotes()

    with capture_logs() as logs:
        asyncio.run(run())
    refusals = [each for each in logs if each["event"] == "simulated_request_refused"]
    assert {each["trader"] for each in refusals} == {"SIMMM1"}
    assert len({each["why"] for each in refusals}) == len(refusals)


@on_a_loop
async def test_it_trades_on_across_skipped_hours(tmp_path):
    clock = 'mode = "shifted"\nskip_closed_hours = true\nstart = 2027-01-08T15:00:00-05:00'
    async with simulating(settings_in(tmp_path, listing("XYZ"), clock=clock)) as venue:
        pump = venue.exchange.pump
        assert all(venue.quote(CALL))
        pump.move_clock(venue.market.days[0].close_ns + 3_000_000_000)
        await pump.sent()
        while not venue.market.in_session:  # noqa: ASYNC110
            await asyncio.sleep(0.02)
        pump.move_clock(venue.market.days[0].open_ns)
        while venue.unopened():  # noqa: ASYNC110
            await asyncio.sleep(0.02)
        assert venue.market.days[0].date == 2027_01_11
        assert await venue.fills(CALL, BUY)


def test_an_event_in_an_unknown_class_is_refused(tmp_path):
    with pytest.raises(SettingsError, match=r'simulator\.halts.*"XYY" is not a simulated class'):
        settings_in(tmp_path, listing("XYZ"), simulator='halts = ["XYY"]')
