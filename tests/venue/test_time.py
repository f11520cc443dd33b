from datetime import date, datetime

import pytest

from strikebook.calendar import days_to_schedule, to_ns, trading_day
from strikebook.clock import Clock


def ns(text):
    return to_ns(datetime.fromisoformat(text))


@pytest.mark.parametrize(
    "day",
    ["2027-01-02", "2027-01-03", "2027-01-01", "2027-01-18", "2027-03-26", "2027-06-18"],
    ids=["Saturday", "Sunday", "New Year", "King Day", "Good Friday", "Juneteenth observed"],
)
def test_the_exchange_is_shut(day):
    assert trading_day(date.fromisoformat(day)) is None


@pytest.mark.parametrize(
    ("day", "opens", "closes"),
    [
        ("2027-03-12", "14:30", "21:00"),
        ("2027-03-15", "13:30", "20:00"),
        ("2027-11-08", "14:30", "21:00"),
        ("2027-11-26", "14:30", "18:00"),
        ("2028-07-03", "13:30", "17:00"),
    ],
)
def test_hours_follow_daylight_saving_and_early_closes(day, opens, closes):
    schedule = trading_day(date.fromisoformat(day))

    assert (schedule.open_ns, schedule.close_ns) == (ns(f"{day}T{opens}Z"), ns(f"{day}T{closes}Z"))


@pytest.mark.parametrize(
    ("now", "first"),
    [("01-15T15:59:59", 20270115), ("01-15T16:00", 20270119), ("01-14T23:30", 20270115)],
)
def test_a_new_market_gets_the_current_or_next_day(now, first):
    assert [day.date for day in days_to_schedule(0, ns(f"2027-{now}-05:00"))] == [first]


def test_a_jump_gets_every_day_that_it_passes_and_the_next():
    thursday_close = ns("2027-01-14T16:00-05:00")

    days = days_to_schedule(thursday_close, ns("2027-01-19T17:00-05:00"))

    assert [day.date for day in days] == [20270115, 20270119, 20270120]
    assert days_to_schedule(thursday_close, thursday_close - 1) == []


def test_a_wall_clock_waits_while_the_wall_is_set_back():
    clock = Clock("wall", 100, 100)

    assert [clock.read(wall) for wall in (110, 90, 105, 120)] == [110, 110, 110, 120]


@pytest.mark.parametrize(("mode", "times"), [("shifted", [510, 905]), ("manual", [500, 900])])
def test_a_clock_moves_forward_only(mode, times):
    clock = Clock(mode, 500, 100)
    before = clock.read(110)
    clock.move_to(900, 120)
    clock.move_to(600, 121)

    assert [before, clock.read(125)] == times
