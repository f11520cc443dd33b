import json
import resource
import signal
import subprocess
import sys

import pytest

from support.fix import BUY, SELL, FixClient
from support.server import OPENING_MS, PASSWORD, SERIES, TOKEN, Server

BOTH_WHEN_LONG = ["fsync", pytest.param("os", marks=pytest.mark.long)]


def strikebook(*arguments):
    command = [sys.executable, "-m", "strikebook", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=30, check=False)


def log_on(server, comp_id, version="4.2", next_number=1):
    client = FixClient(server.fix_port, comp_id, version, next_number=next_number)
    client.logon(PASSWORD)
    return client


def edit(server, old, new):
    assert old in server.config.read_text()
    server.config.write_text(server.config.read_text().replace(old, new))


def numbers(server):
    return [(each["next_in"], each["next_out"]) for each in server.get("/v1/sessions")["sessions"]]


def open_market(server):
    server.move_to("09:30:00")
    server.away("1.00", "1.20")
    server.trigger()
    server.advance(OPENING_MS)


@pytest.mark.parametrize("durability", BOTH_WHEN_LONG)
def test_a_killed_exchange_comes_back_with_its_book_numbers_and_reports(tmp_path, durability):
    with Server(tmp_path, durability=durability) as server, log_on(server, "BUYER") as buyer:
        open_market(server)
        (accepted,) = buyer.order("B1", SERIES, BUY, 10, "1.10")
        buyer.order("B2", SERIES, BUY, 10, "1.10")
        assert buyer.ask("1")[0][35] == "3"  # A session-level Reject uses up numbers too.
        before = server.state_hash(), numbers(server), server.series()

        server.kill()
        replayed = json.loads(strikebook("replay", server.data_dir, "--json").stdout)
        server.start()

        assert (server.state_hash(), numbers(server), server.series()) == before
        assert replayed["state_hash"] == before[0]
        with log_on(server, "SELLER", "4.4") as seller:
            seller.order("S1", SERIES, SELL, 4, "1.10")
        server.kill()
        server.start()
        with log_on(server, "BUYER", next_number=buyer.next_number) as buyer:
            resent = [each for each in buyer.ask("2", "7=1|16=0") if each[35] == "8"]
        assert [each.pick(11, 14) for each in resent] == [("B1", "0"), ("B2", "0"), ("B1", "4")]
        assert resent[0].pick(34, 17, 122) == accepted.pick(34, 17, 52)


def test_a_restart_cancels_for_lost_connections_and_applies_new_settings(tmp_path):
    server = Server(tmp_path)
    edit(server, 'comp_id = "BUYER"', 'comp_id = "BUYER"\ncancel_on_disconnect = true')
    with server, log_on(server, "BUYER") as buyer, log_on(server, "MM1") as other:
        open_market(server)
        buyer.order("GOES", SERIES, BUY, 1, "1.10")
        other.order("STAYS", SERIES, BUY, 1, "1.05")
        server.kill()
        edit(server, "series = [", 'series = ["XYZ270115C00055000", ')
        edit(server, "[feeds.opra]", "[feeds.opra]\nenabled = false")
        server.start()

        assert server.series()["bid"] == "1.05"
        assert server.series("XYZ270115C00055000")["bid"] is None
        assert server.get("/v1/clock")["time"] == "2027-01-04T09:31:40-05:00"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_logs_clients_out_and_no_secret_is_left_behind(tmp_path, number):
    with Server(tmp_path, durability="fsync") as server, log_on(server, "BUYER") as buyer:
        buyer.order("B1", SERIES, BUY, 10, "1.10")
        server.process.send_signal(number)

        assert buyer.receive()[35] == "5"
        buyer.send("5")
        assert server.wait() == 0

    events = [json.loads(line)["event"] for line in server.output]
    assert events == ["ready", "logon", "disconnect", "stopped"]
    files = [path.read_text("latin-1") for path in server.data_dir.rglob("*") if path.is_file()]
    assert not any(secret in "".join(server.output + files) for secret in (PASSWORD, TOKEN))


@pytest.mark.parametrize("durability", BOTH_WHEN_LONG)
def test_a_full_disk_stops_the_exchange_with_every_acknowledgment_kept(tmp_path, durability):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))

    server = Server(tmp_path, durability=durability).start(preexec_fn=limit_files)
    last_seen = 0
    with log_on(server, "BUYER") as buyer, pytest.raises(ConnectionError):  # noqa: PT012
        for count in range(1000):
            buyer.send("D", f"11=B{count}|55={SERIES}|54=1|38=1|40=2|44=1.10")
            last_seen = int(buyer.receive()[34])

    assert server.wait() == 1
    assert server.output[-1].startswith(f"error: cannot write the journal {server.data_dir}")
    with server:
        assert numbers(server)[2] == (last_seen + 1, last_seen + 1)


def test_an_obstacle_to_a_start_is_one_plain_error(tmp_path):
    with Server(tmp_path) as server:
        result = strikebook("serve", "--config", server.config)

    assert result.returncode == 1
    assert result.stderr == (
        f"error: the data folder {server.data_dir} is in use by another exchange "
        f"(process {server.process.pid})\n"
    )
