"""`[simulator]` under `serve`: killed, behind TLS, in partitions, in a cluster and in the demo."""

import re
import shlex
import subprocess
import sys

import pytest

from support import netns
from support.cluster import Cluster
from support.partitioned import ABC, XYZ, Partitioned
from support.server import CLASSES, SERIES, Server
from support.simulated import fair, symbol

ON = "\n[simulator]\nenabled = true\n"
FREE_PORTS = ["--fix-port=0", "--admin-port=0", "--opra=127.0.0.1:0", "--imbalance=127.0.0.1:0"]


def newest_trade(server):
    return server.get(f"/v1/series/{SERIES}/trades")["trades"][0]["trade_id"]


def test_it_carries_on_after_a_kill(tmp_path):
    with Server(tmp_path, classes=CLASSES + ON, durability="fsync") as server:
        server.move_to("09:30:10")
        before = newest_trade(server)
        server.kill()
        server.start()
        server.move_to("09:30:20")
        assert newest_trade(server) > before > 0
        assert server.series()["state"] == "continuous"
        assert not server.logs("simulated_request_refused")


@pytest.mark.long
@netns.in_namespace
def test_its_traders_reach_a_port_with_tls_on_every_interface(tmp_path, openssl):
    request = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out own.pem -subj /CN=elsewhere"
    subprocess.run([openssl, *request.split()], cwd=tmp_path, check=True, capture_output=True)
    server = Server(tmp_path, classes=CLASSES + ON)
    gateway = '[gateway]\nlisten = "0.0.0.0:0"\ntls_certificate = "own.pem"\ntls_key = "key.pem"'
    text = server.config.read_text().replace('[gateway]\nlisten = "127.0.0.1:0"', gateway)
    server.config.write_text(text)
    with server:
        server.move_to("09:30:10")
        assert newest_trade(server) > 0
        assert server.stop() == 0


@pytest.mark.long
def test_each_partition_simulates_its_own_classes(tmp_path):
    with Partitioned(tmp_path) as exchange:
        exchange.config.write_text(exchange.config.read_text() + ON)
        exchange.start()
        for name, series in (("east", XYZ), ("west", ABC)):
            exchange.request(name, "/v1/clock", {"to": "2027-01-04T09:30:10-05:00"})
            assert exchange.request(name, f"/v1/series/{series}")[1]["state"] == "continuous"
            assert exchange.request(name, f"/v1/series/{series}/trades")[1]["trades"]


@pytest.mark.long
def test_a_new_leader_takes_the_simulator_over(tmp_path):
    with Cluster(tmp_path, extra=ON) as cluster:
        cluster.await_equal_states()
        before = newest_trade(cluster.leader)
        cluster.leader.kill()
        cluster.await_takeover()
        cluster.leader.advance(20_000)
        assert newest_trade(cluster.leader) > before > 0
        assert cluster.leader.series(SERIES)["state"] == "continuous"


@pytest.mark.long
def test_the_demo_on_a_chain_gives_a_fill_near_its_price(tmp_path):
    header = "Expiration Date,Calls,Last Sale,Bid,Ask,IV,Strike,Puts,Last Sale,Bid,Ask,IV"
    rows = ["Example Corp,Last: 412.50,Change:  0.12", '"Date: January 4, 2027 at 4:00 PM EST"']
    rows.append(header)
    for strike in range(390, 440, 5):
        call, put = (
            f"{symbol('EXM', kind, strike)},0,{max(value - 0.05, 0):.2f},{value + 0.05:.2f},0.25"
            for kind in "CP"
            for value in [round(fair(kind, 412.5, strike, "270115"), 1)]
        )
        rows.append(f"Fri Jan 15 2027,{call},{strike},{put}")
    (tmp_path / "chain.csv").write_text("\n".join(rows) + "\n")
    command = [sys.executable, "-m", "strikebook", "demo", "--chain=chain.csv", *FREE_PORTS]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as demo:
        try:
            lines = iter(demo.stdout)
            assert "EXM" in next(lines)
            send = next(line for line in lines if "strikebook send" in line)
            sent = subprocess.run(shlex.split(send), capture_output=True, text=True, check=True)
        finally:
            demo.terminate()
    filled = re.search(r"^filled +buy \d+ EXM270115C00410000 at ([\d.]+)", sent.stdout, re.M)
    assert float(filled[1]) == pytest.approx(fair("C", 412.5, 410, "270115"), abs=0.2)
