"""`clock.skip_closed_hours`: nights, weekends and holidays take no time."""

import mmap
import time
from datetime import datetime

import pytest

from strikebook import calendar, config
from strikebook.clock import Machine, Wall
from strikebook.config.partitions.narrowing import every
from strikebook.engine.prices import SECOND
from strikebook.server import exchange
from strikebook.server.startup import ignored, start_clock
from strikebook.server.wall import WatchedMachine
from strikebook.venue.recovery import silent_venue
from support.fix import BUY
from support.forked import ForkedServer
from support.server import SERIES
from support.stepped import SetMachine

SKIPPING = 'mode = "shifted"\nskip_closed_hours = true'
DAY_S = 6.5 * 3600 + 7
LATE = '[[classes]]\nroot = "SPY"\nlate_close = true\n'


def at(text):
    return calendar.to_ns(datetime.fromisoformat(text).replace(tzinfo=calendar.EASTERN))


def resumed(settings, reached, down_s):
    venue, machine = silent_venue("STRK"), SetMachine()
    venue.venue_ns, venue.wall_ns = at(reached), machine.wall_ns()
    machine.passed_ns = int(down_s * SECOND)
    return start_clock(settings, venue, Wall(machine)).now()


@pytest.mark.parametrize(
    ("reached", "down_s", "more", "expected"),
    [
        ("2027-01-04T15:00", 60, "", "2027-01-04T15:01"),
        ("2027-01-04T16:00", 3, "", "2027-01-05T09:29:56"),
        ("2027-01-15T16:00", 7, "", "2027-01-19T09:30"),  # A weekend and a holiday.
        ("2027-03-12T16:00", 7, "", "2027-03-15T09:30"),  # The clocks change.
        ("2026-11-27T13:00", 7, "", "2026-11-30T09:30"),  # An early close.
        ("2027-01-04T16:00", 7, "[[closures]]\ndate = 2027-01-05", "2027-01-06T09:30"),
        ("2027-01-04T16:00", 7, LATE, "2027-01-04T16:00:07"),
        ("2027-01-04T16:15", 7, LATE, "2027-01-05T09:30"),
        ("2027-01-04T07:00", 60, "", "2027-01-04T07:01"),
        ("2027-01-05T02:00", 0, "", "2027-01-05T09:29:55"),
        ("2027-01-04T10:00", 20 * DAY_S, "", "2027-02-02T10:00"),
    ],
)
def test_time_spent_down_counts_as_trading_time(reached, down_s, more, expected):
    assert resumed(config.loads(f"[clock]\n{SKIPPING}\n{more}"), reached, down_s) == at(expected)


def test_a_partition_waits_for_the_late_class_of_another():
    text = f'[clock]\n{SKIPPING}\n{LATE}[[classes]]\nroot = "XYZ"\n' + "".join(
        f'[[partitions]]\nname = "{root}"\nclasses = ["{root}"]\n' for root in ("SPY", "XYZ")
    )

    times = {resumed(each, "2027-01-04T10:00", DAY_S + 900) for each in every(config.loads(text))}

    assert times == {at("2027-01-05T10:00")}


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        ("2027-01-10T12:00", "2027-01-11T09:29:55"),
        ("2027-01-11T07:00", "2027-01-11T09:29:55"),
        ("2027-01-11T12:00", "2027-01-11T12:00"),
    ],
)
def test_with_no_start_it_begins_when_it_can_trade(now, expected):
    class Stopped(Machine):
        def wall_ns(self):
            return at(now)

    settings = config.loads(f"[clock]\n{SKIPPING}")

    assert start_clock(settings, silent_venue("STRK"), Wall(Stopped())).now() == at(expected)


def test_other_clocks_do_not_skip_in_silence():
    with pytest.raises(config.SettingsError, match="the wall clock cannot skip"):
        config.loads("[clock]\nskip_closed_hours = true")
    manual = config.loads('[clock]\nmode = "manual"\nskip_closed_hours = true')
    assert "skip_closed_hours is ignored" in ignored(manual, 0)[0]


@pytest.fixture
def seconds(monkeypatch):
    """The seconds that pass at a stroke, and the wall clock's error, as a forked exchange sees."""
    shared = memoryview(mmap.mmap(-1, 16)).cast("q")

    class Hurried(WatchedMachine):
        def wall_ns(self):
            return super().wall_ns() + (shared[0] + shared[1]) * SECOND

        def steady_ns(self):
            return super().steady_ns() + shared[0] * SECOND

    monkeypatch.setattr(exchange, "WatchedMachine", Hurried)
    return shared


def reaches(server, prefix):
    deadline = time.monotonic() + 20
    while not (now := server.get("/v1/clock")["time"]).startswith(prefix):
        assert time.monotonic() < deadline, now
    return now


def test_it_runs_through_nights_an_expiry_a_wrong_step_and_a_kill(tmp_path, seconds):
    clock = f"{SKIPPING}\nstart = 2027-01-14T15:59:00-05:00"
    with ForkedServer(tmp_path, clock=clock) as server:
        with server.log_on("BUYER") as buyer:
            buyer.order("G", SERIES, BUY, 1, "1.10", "59=1")
            server.move_to("16:00:02", "2027-01-14")
            assert "new trading day" in buyer.receive()[58]
        reaches(server, "2027-01-15T09:")
        assert server.get("/v1/sessions/BUYER")["open_orders"] == 1
        assert server.numbers()["BUYER"][0] == 1

        seconds[1] = 30 * 86_400
        assert server.get("/v1/clock")["time"].startswith("2027-01-15T09:")
        seconds[1] = 0
        seconds[0] = int(DAY_S) + 3600
        reaches(server, "2027-01-19T10:")
        assert server.get("/v1/status")["notices"][0]["cause"] == "no_series"

        server.kill()
        seconds[0] += int(15 * DAY_S)
        server.start()
        assert server.get("/v1/clock")["time"].startswith("2027-02-09T10:")
