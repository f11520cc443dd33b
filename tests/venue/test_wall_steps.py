"""A large step of the wall clock is not followed until it is confirmed."""

import mmap
import re
from datetime import UTC, datetime
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from typer.testing import CliRunner

from strikebook import config
from strikebook.cli.ctl import ctl
from strikebook.clock import LARGEST_CORRECTION_NS, Clock, Wall
from strikebook.engine.prices import SECOND
from strikebook.server import exchange
from strikebook.server.startup import start_clock
from strikebook.server.wall import WatchedMachine
from support.fix import BUY
from support.forked import ForkedServer
from support.sans_io import START_NS
from support.server import SERIES, TOKEN
from support.stepped import SetMachine

MONTH_S = 30 * 86_400
MONTH = MONTH_S * SECOND
SHIFTED = 'mode = "shifted"\nstart = 2027-01-04T09:00:00-05:00'


def clock_on(machine, mode):
    return Clock(mode, START_NS, START_NS, Wall(machine))


@pytest.mark.parametrize("mode", ["wall", "shifted"])
@pytest.mark.parametrize("step", [MONTH, -MONTH, LARGEST_CORRECTION_NS + 1])
def test_time_goes_on_at_the_steady_pace_until_the_wall_comes_back(mode, step):
    clock = clock_on(machine := SetMachine(), mode)
    machine.error_ns, machine.passed_ns = step, 2 * SECOND
    assert (clock.now(), clock.wall_ns()) == (START_NS + 2 * SECOND,) * 2
    assert (clock.step_ns(), clock.wait_ns()) == (step, 0)

    machine.error_ns, machine.passed_ns = 0, 3 * SECOND
    assert (clock.now(), clock.step_ns()) == (START_NS + 3 * SECOND, 0)


@pytest.mark.parametrize(
    ("mode", "step", "moved", "wait"),
    [
        ("wall", MONTH, MONTH, 0),
        ("shifted", MONTH, MONTH, 0),
        ("wall", -MONTH, 0, MONTH),
        ("shifted", -MONTH, 0, 0),
    ],
)
def test_a_confirmed_step_is_followed(mode, step, moved, wait):
    clock = clock_on(machine := SetMachine(), mode)
    machine.error_ns = step
    clock.confirm_step()

    assert (clock.now(), clock.wall_ns()) == (START_NS + moved, START_NS + step)
    assert (clock.step_ns(), clock.wait_ns()) == (0, wait)


def test_a_suspension_and_small_corrections_are_followed():
    clock = clock_on(machine := SetMachine(), "wall")
    machine.passed_ns = MONTH
    for _ in range(3):
        machine.error_ns += 50 * SECOND
        assert (clock.now(), clock.step_ns()) == (machine.wall_ns(), 0)
    machine.error_ns -= 5 * SECOND

    assert (clock.now() - machine.wall_ns(), clock.wait_ns()) == (5 * SECOND,) * 2


def test_a_manual_clock_leaves_the_wall_alone():
    clock = clock_on(machine := SetMachine(), "manual")
    machine.error_ns = MONTH

    assert (clock.now(), clock.wall_ns(), clock.step_ns()) == (START_NS, START_NS + MONTH, 0)


@pytest.mark.parametrize("step", [MONTH, -MONTH])
def test_a_standby_takes_over_at_the_time_of_a_leader_that_has_confirmed_a_step(step):
    wall = Wall(machine := SetMachine())
    machine.error_ns = step
    journaled = SimpleNamespace(wall_ns=START_NS + step, venue_ns=START_NS + max(step, 0))
    settings = config.loads('[clock]\nmode = "shifted"')
    clock = start_clock(settings, journaled, wall)

    assert (clock.now(), clock.step_ns()) == (journaled.venue_ns, min(step, 0))


@pytest.fixture
def error_s(monkeypatch):
    """Its one item is how far the wall clock is out, also in a forked exchange."""
    shared = memoryview(mmap.mmap(-1, 8)).cast("q")

    class Stepping(WatchedMachine):
        def wall_ns(self):
            return super().wall_ns() + shared[0] * SECOND

    monkeypatch.setattr(exchange, "WatchedMachine", Stepping)
    return shared


def test_a_step_and_its_end_are_each_logged_once(tmp_path, error_s):
    wall = exchange.WatchedMachine(tmp_path).guarded_wall()
    with patch("strikebook.server.wall.log") as log:  # Other tests set the level of the real one.
        for error_s[0] in (MONTH_S, MONTH_S, 0, 0):
            wall.read()

    assert [call.args[0] for call in log.method_calls] == [
        "wall_clock_stepped",
        "wall_clock_followed",
    ]
    assert list(tmp_path.iterdir()) == []


def gauge(server, name):
    return round(float(re.search(rf"\nstrikebook_{name} (.+)", server.get("/metrics"))[1]))


@pytest.mark.parametrize("step", [MONTH_S, -MONTH_S])
def test_trading_goes_on_through_a_step_and_through_a_restart_in_it(tmp_path, error_s, step):
    with ForkedServer(tmp_path, clock=SHIFTED) as server:
        with server.log_on("BUYER") as buyer:
            error_s[0] = step
            (ack,) = buyer.order("B", SERIES, BUY, 1, "1.10", "59=1")
        sent = datetime.strptime(ack[52], "%Y%m%d-%H:%M:%S.%f").replace(tzinfo=UTC)
        assert abs((datetime.now(UTC) - sent).total_seconds()) < 120

        for error_s[0] in (step, step, 0):
            ready = server.get("/readyz")
            assert round(ready.get("clock_step_seconds", 0)) == error_s[0]
            assert gauge(server, "clock_step_seconds") == error_s[0]
            assert ("not confirmed" in ready.get("warning", "")) == bool(error_s[0])
            server.kill()
            server.start()
            assert server.get("/v1/clock")["time"].startswith("2027-01-04T09:")
            assert server.get("/v1/sessions/BUYER")["open_orders"] == 1


def test_an_operator_confirms_a_step_and_a_restart_goes_on_from_it(tmp_path, error_s):
    with ForkedServer(tmp_path, clock=SHIFTED) as server:
        error_s[0] = MONTH_S
        at = ["--address", f"127.0.0.1:{server.admin_port}", "--token", TOKEN]
        assert "2027-02-03T09:" in CliRunner().invoke(ctl, [*at, "clock", "--confirm"]).output
        server.kill()
        server.start()

        assert server.get("/readyz") == {"status": "ready"}
        assert server.post("/v1/clock/confirm")["time"].startswith("2027-02-03T09:")


def test_with_follow_steps_no_step_needs_confirming(tmp_path, error_s):
    with ForkedServer(tmp_path, clock=f"{SHIFTED}\nfollow_steps = true") as server:
        error_s[0] = MONTH_S

        assert server.get("/v1/clock")["time"].startswith("2027-02-03T09:")
        assert server.get("/readyz") == {"status": "ready"}


def test_venue_time_that_waits_for_the_wall_is_reported(tmp_path, error_s):
    with ForkedServer(tmp_path, clock=SHIFTED) as server:
        error_s[0] = -55

        assert "venue time waits" in server.get("/readyz")["warning"]
        assert 0 < gauge(server, "clock_wait_seconds") <= 55
