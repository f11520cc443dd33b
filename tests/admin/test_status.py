"""A venue that cannot trade says why, in the same words everywhere."""

import os
import re
import shlex
import subprocess
import tempfile

import pytest

from strikebook import LocalExchange
from strikebook.cli import nearby
from strikebook.cli.main import main
from strikebook.client.admin import demo_token
from strikebook.config import Address
from strikebook.journal.folder import LOCK
from support import netns
from support.forked import ForkedServer
from support.server import CLASSES, OPENING_MS, PASSWORD, PUT, SERIES, TOKEN

SUNDAY = 'mode = "manual"\nstart = 2027-01-10T12:00:00-05:00'


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command in the server's folder, and return all that it said."""

    def run(line):
        with pytest.raises(SystemExit) as ending:
            main(shlex.split(line))
        said = capsys.readouterr()
        return " ".join(f"{said.out} {said.err} {ending.value.code or ''}".split())

    monkeypatch.chdir(tmp_path)
    return run


def publish_ports(server):
    text = server.config.read_text()
    for port in (server.fix_port, server.admin_port):
        text = text.replace('listen = "127.0.0.1:0"', f'listen = "127.0.0.1:{port}"', 1)
    server.config.write_text(text)


def causes(server):
    return [each["cause"] for each in server.get("/v1/status")["notices"]]


def test_every_command_tells_of_a_sunday(tmp_path, run):
    closed = "it is Sunday 2027-01-10 12:00 Eastern on the venue's clock. It takes orders from Mon"
    server = ForkedServer(tmp_path, clock=SUNDAY)
    assert closed in run("check")
    with server:
        publish_ports(server)
        order = f"send buy 1 {SERIES} --price 1 --comp-id BUYER"
        addressed = f"{order} --address 127.0.0.1:{server.fix_port} --password {PASSWORD}"
        for line in ("check", f"{order} --id A", addressed, "explain A", "ctl status"):
            assert closed in run(line), line


def test_check_does_not_ask_for_data_that_the_settings_provide(tmp_path, run):
    text = '[clock]\nmode = "shifted"\nstart = 2027-01-04T12:00:00-05:00\n' + CLASSES
    (tmp_path / "strikebook.toml").write_text(text)
    assert "XYZ is waiting for stock data" in run("check")

    (tmp_path / "strikebook.toml").write_text(f"{text}[simulator]\nenabled = true\n")
    assert "note:" not in run("check")


def test_following_the_advice_opens_the_series(tmp_path, run):
    with ForkedServer(tmp_path, clock=SUNDAY) as server:
        publish_ports(server)
        for expected in ("closed", "trigger", "no_legal_width_quote"):
            notice = server.request("GET", "/v1/status")[1]["notices"][0]
            assert notice["cause"] == expected
            commands = re.findall(r"`strikebook (ctl (?!open).*?)`", notice["advice"])
            assert commands
            for line in commands:
                assert "error" not in run(line)
        server.advance(1000)
        assert set(causes(server)) == {"no_market_maker_quote", "no_legal_width_quote"}
        server.away("1.00", "1.20")
        server.advance(OPENING_MS)
        assert run("ctl status").startswith("open for trading")

        server.post(f"/v1/series/{PUT}/halt")
        assert "Some series of XYZ are halted" in run("ctl status")
        assert run(f"ctl status {SERIES}").startswith("open for trading")
        assert f"{PUT} is halted by the exchange" in run(f"send buy 1 {PUT} --price 1")
        server.post("/v1/underlyings/XYZ/halt")
        server.post("/v1/market/circuit-breaker", level=1)
        assert set(causes(server)) == {"halted", "underlying_halted", "circuit_breaker"}


def test_check_warns_of_an_ignored_start_and_of_an_expired_chain(tmp_path, run):
    with ForkedServer(tmp_path) as server:
        server.move_to("12:00:00", "2027-01-19")
        publish_ports(server)
        assert "No series of XYZ is listed" in run(f"send buy 1 {SERIES} --price 1")

    said = run("check")

    assert "clock.start is ignored: the data folder" in said
    assert "has reached 2027-01-19T12:00:00" in said
    assert "warning: all 2 series of XYZ have expired, the last on 2027-01-15" in said


def test_the_file_nearby_is_used_only_if_its_exchange_accepts_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with ForkedServer(tmp_path) as server:
        publish_ports(server)
        assert nearby.choose(None).path == nearby.DEFAULT_FILE
        assert nearby.choose(None, "127.0.0.1:1").path is None
        right = server.config.read_text()
        for wrong in (right.replace(TOKEN, "another"), "not TOML"):
            server.config.write_text(wrong)
            assert nearby.choose(None).path is None
        server.config.write_text(right)
    assert nearby.choose(None).path is None


@pytest.fixture
def leave_demo(tmp_path, monkeypatch):
    """Write what a running demo leaves in the temporary folder."""

    def leave(pid, port):
        folder = tmp_path / "strikebook-demo-1"
        (folder / "data").mkdir(parents=True, exist_ok=True)
        (folder / "data" / LOCK).write_text(str(pid))
        (folder / "strikebook.toml").write_text(
            f'admin = {{listen = "127.0.0.1:{port}", token = "t"}}'
        )

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return leave


def test_a_killed_demo_does_not_hide_the_file_nearby(tmp_path, monkeypatch, leave_demo):
    monkeypatch.chdir(tmp_path)
    with ForkedServer(tmp_path) as server:
        publish_ports(server)
        leave_demo(os.getpid(), server.admin_port)  # Its process id has been used again.
        assert nearby.choose(None).path == nearby.DEFAULT_FILE


def test_a_demo_in_another_network_namespace_is_not_at_its_address(leave_demo):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(netns.isolated(["sh", "-c", "echo; cat"]), **pipes) as elsewhere:
        elsewhere.stdout.readline()
        for pid, token in ((os.getpid(), "t"), (elsewhere.pid, None)):
            leave_demo(pid, 9880)
            assert demo_token(Address("127.0.0.1", 9880)) == token


def test_an_added_class_is_whole_or_absent_and_outlasts_restarts(tmp_path, run):
    (tmp_path / "abc.csv").write_text(
        "ABC261218C00020000\nABC270115C00020000\nABC270115P00020000\n"
    )
    with ForkedServer(tmp_path) as server:
        publish_ports(server)
        assert "expired on 2026-12-18" in run("ctl add-class ABC ABC261218C00020000")
        assert "is not in this class's" in run("ctl add-class ABC --lead-market-maker MM1")
        assert "only of ABC" in run("ctl add-class ABD --chain abc.csv")
        assert "already listed" in run("ctl add-class XYZ")
        assert server.get("/v1/classes")["total"] == 1

        said = run("ctl add-class abc --chain abc.csv --rules american --market-maker MM1")
        assert "passed over 1 series that have expired listed ABC with 2 series" in said
        assert "accepted" in run("send buy 1 ABC270115C00020000 --price 1 --comp-id BUYER")
        before = server.get("/v1/classes")
        for end in (server.kill, server.stop):
            end()
            server.start()
            assert server.get("/v1/classes") == before
            assert server.get("/v1/sessions/BUYER")["open_orders"] == 1
        assert before["classes"][1]["rules"] == "american"


def test_an_added_class_is_simulated_on_its_own_terms(tmp_path, run):
    (tmp_path / "abc.csv").write_text(
        "symbol,bid,ask,underlying_price\n"
        "ABC270115C00020000,2.40,2.50,21.00\n"
        "ABC270115P00020000,1.40,1.50,21.00\n"
    )
    for is_first in (True, False):
        with LocalExchange(simulate=True, folder=tmp_path / "venue") as exchange:
            add = (
                f"ctl --address 127.0.0.1:{exchange.admin_port} --token {exchange.token} add-class"
            )
            if is_first:
                exchange.open()
                assert "listed ABC with 2" in run(f"{add} ABC --chain abc.csv")
                assert "listed" in run(f"{add} VOL VOL270115C00020000 --volatility 2")
                assert "listed" in run(f"{add} OWN OWN270115C00020000 --not-simulated")
            exchange.advance(3_000)

            for root, value in (("ABC", 2.45), ("VOL", 2.80)):
                offer = exchange.series(f"{root}270115C00020000")["offer"]
                assert float(offer) == pytest.approx(value, abs=0.25)
            found = exchange.get("/v1/status")["notices"]
            assert {root for each in found for root in each["classes"]} == {"OWN"}
            assert "The simulator supplies it" not in str(found)
