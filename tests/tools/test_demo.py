"""The demo and the benchmarks as users run them, on real time and in a network namespace."""

import re
import shlex
import signal
import subprocess
import sys
import urllib.request
from pathlib import Path

import pytest

from support import netns
from support.fix import FixClient
from support.shared import REPOSITORY

STRIKEBOOK = [sys.executable, "-m", "strikebook"]


@pytest.fixture
def demo():
    with subprocess.Popen(
        [*STRIKEBOOK, "demo"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        yield process
        process.kill()


def expect(demo, pattern):
    """Read on to the next line that matches, and return the match."""
    seen = []
    for line in demo.stdout:
        if match := re.search(pattern, line):
            return match
        seen.append(line)
    pytest.fail(f"no {pattern!r} in:\n{''.join(seen)}{demo.stderr.read()}")


def output_of(command):
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def stop(demo):
    demo.send_signal(signal.SIGINT)
    assert demo.communicate(timeout=30)[1] == ""
    assert demo.returncode == 0


@netns.in_namespace
def test_the_demo_opens_and_its_send_line_gets_a_fill(demo):
    settings = Path(expect(demo, r"Settings +(.*)")[1])
    send_line = shlex.split(expect(demo, r".*strikebook send .*")[0])
    assert re.search(r"^filled +buy", output_of(send_line), re.MULTILINE)
    for name in ("PLAIN42", "PLAIN44"):
        with FixClient(9878, name, f"4.{name[-1]}") as client:
            stock_fix = client.ask("A", "98=0|108=30")
            assert [each.pick(35, 1409) for each in stock_fix] == [("A", None)]
    expect(demo, r" imbalance .* opening, [1-9]\d* paired")
    expect(demo, r" quote +XYZ.* rotation")
    expect(demo, r" trade +XYZ.*<- opening print")
    expect(demo, r" quote +XYZ.* on \w(, customer.*)?$")
    stop(demo)
    assert not settings.parent.exists()


@pytest.mark.long
@netns.in_namespace
def test_the_console_link_works_and_the_demo_outlives_a_traders_logout(demo):
    address, token = expect(demo, r"Console +(http://\S+)/console/#token=(\w+)").groups()
    expect(demo, r" trade +XYZ.*<- opening print")
    headers = {"Authorization": f"Bearer {token}"}
    logout = urllib.request.Request(f"{address}/v1/sessions/SIMCUST1/logout", b"{}", headers)
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(logout).close()
    expect(demo, r"^-- AMR: a CUBE Auction")  # SIMCUST1 starts it.
    expect(demo, r" rfr +AMR.* CUBE 1 started")
    stop(demo)


@pytest.mark.long
@netns.in_namespace
def test_the_demo_halts_and_reopens_a_class_while_the_user_trades(demo):
    send_line = shlex.split(expect(demo, r".*strikebook send .*")[0])
    expect(demo, r" quote +ABC.* halted")
    assert re.search(r"^filled +buy", output_of(send_line), re.MULTILINE)
    expect(demo, r" imbalance +ABC.* reopening, [1-9]\d* paired")
    expect(demo, r" trade +ABC.*<- reopening print")
    assert "refused     0" in output_of([*STRIKEBOOK, "load", "--count", "2000"])
    stop(demo)


@pytest.mark.long
@netns.in_namespace
def test_the_demo_shows_a_cube_auction_and_a_collar_walk(demo):
    expect(demo, r" rfr +AMR.* CUBE 1 started")
    for _ in range(2):  # With no response there would be one print.
        expect(demo, r" trade +AMR.* on A, paired auction")
    expect(demo, r" quote +LEG.* 1.25 x 5 / 2.00")
    expect(demo, r" quote +LEG.* 1.50 x 5 / 2.00")
    expect(demo, r" trade +LEG.* 5 at 2.00")
    stop(demo)


@pytest.mark.long
@netns.in_namespace
def test_the_demo_trades_a_spread_and_runs_a_coa(demo):
    expect(demo, r" trade +\+1 XYZ\w+ -1 XYZ\w+ 5 at .*, complex")
    expect(demo, r" rfr +\+1 XYZ.* COA \d+ started")
    expect(demo, r" trade +\+1 XYZ.*, complex$")  # With a response, not with the leg markets.
    stop(demo)


@pytest.mark.long
def test_the_demo_runs_on_free_ports_for_a_set_time_and_keeps_its_folder(tmp_path):
    options = ["--fix-port", "0", "--admin-port", "0", "--opra", "127.0.0.1:0", "--duration", "1"]
    output = output_of(netns.isolated([*STRIKEBOOK, "demo", *options, "--data-dir", tmp_path]))
    address = re.search(r"FIX port +([\d.:]+)", output)[1]
    assert f"--address {address}" in output
    assert address in (tmp_path / "strikebook.toml").read_text()


@pytest.mark.long
def test_the_three_cores_trade_the_same_volume_in_the_benchmark(tmp_path, monkeypatch):
    pytest.importorskip("liquibook", reason="`make bench` installs the peers")
    (tmp_path / "benchmarks").symlink_to(REPOSITORY / "benchmarks")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=":")
    output = output_of([sys.executable, "-m", "benchmarks", "core", "--quick"])
    volumes = re.findall(r"^\w+ +[\d,]+ +([\d,]+) *$", output, re.MULTILINE)
    assert len(volumes) == 3
    assert len(set(volumes)) == 1
