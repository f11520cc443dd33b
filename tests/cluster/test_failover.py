"""Failures under load, on real servers: no acknowledged order is lost or repeated."""

import random
import signal
import time

import pytest

from strikebook.feeds.subscribe.packets import read_packet
from support.cluster import Cluster
from support.failover import load
from support.fix import FixClient
from support.nats import wait_until
from support.server import PASSWORD, SERIES


def quotes(cluster):
    """Return the new OPRA messages that show an offer of 1.17."""
    items = (item for each in cluster.files.datagrams("opra") for item in read_packet(each).items)
    return [item for item in items if getattr(item.message, "offer", 0) == 117]


def await_trouble(node):
    def trouble():
        answer = node.readiness()
        return not answer["quorum"] and answer

    return wait_until(trouble, "the loss of the quorum to be noticed")


@pytest.mark.parametrize(
    ("seed", "servers", "kills"),
    [(0, 1, 1), *(pytest.param(seed, 3, 5, marks=pytest.mark.long) for seed in range(1, 11))],
)
def test_killing_the_leader(tmp_path, seed, servers, kills):
    """The long ones are 50 failovers. A seed chooses each instant, within a batch or between."""
    dice = random.Random(seed)
    with Cluster(tmp_path, servers=servers) as cluster:
        with load(cluster) as buyer:
            for _ in range(kills):
                buyer.await_more(dice.randint(1, 300))
                time.sleep(dice.uniform(0, 0.02))
                assert not cluster.standby.logs("leading"), "a role was lost without a kill"
                cluster.leader.kill()
                assert cluster.leader.wait() == -signal.SIGKILL, cluster.leader.output[-1]
                cluster.await_takeover()
                cluster.standby.start()
        cluster.await_equal_states()


@pytest.mark.parametrize("servers", [1, pytest.param(3, marks=pytest.mark.long)])
@pytest.mark.long
def test_a_leader_paused_past_its_lease_says_nothing_more_and_stops(tmp_path, servers):
    with Cluster(tmp_path, servers=servers) as cluster, load(cluster) as buyer:
        old = cluster.leader
        with FixClient(old.fix_port, "MM1") as loyal:
            loyal.logon(PASSWORD)
            old.process.send_signal(signal.SIGSTOP)
            cluster.await_takeover()
            buyer.await_more()
            loyal.send("1", "112=anyone")
            loyal.send("S", f"117=Q|55={SERIES}|132=1.00|133=1.20|134=1|135=1")
            old.process.send_signal(signal.SIGCONT)

            with pytest.raises(ConnectionError):
                loyal.receive()
        assert old.wait() == 1
        assert "deposed" in old.output[-1]
        assert cluster.leader.get("/v1/sessions/MM1")["next_in"] == 2


@pytest.mark.long
@pytest.mark.parametrize("stream", ["STRK", "KV_STRK-lease"])
def test_killing_the_nats_server_that_leads(tmp_path, stream):
    with Cluster(tmp_path, servers=3, lease_ms=2000) as cluster:
        with load(cluster) as buyer:
            cluster.nats.stream_leader(stream).kill()
            cluster.nats.stream_leader(stream)
            buyer.await_more()
        cluster.await_equal_states()


@pytest.mark.parametrize("servers", [1, pytest.param(3, marks=pytest.mark.long)])
@pytest.mark.long
def test_without_a_quorum_it_stops_says_why_and_recovers(tmp_path, servers):
    with Cluster(tmp_path, servers=servers) as cluster:
        leader, lost = cluster.leader, cluster.nats.nodes[:2]
        with load(cluster) as buyer:
            for node in lost:
                node.kill()
            assert "without a quorum" in await_trouble(leader)["error"]
            buyer.await_disconnection()
            acknowledged = len(buyer.acknowledged)
            status, answer = leader.request("POST", "/v1/clock", {"advance_ms": 1})
            assert (status, "without a quorum" in answer["error"]) == (503, True)
            assert leader.metric("cluster_quorum") == 0
            assert await_trouble(cluster.standby)["role"] == "standby"
            time.sleep(cluster.lease_s)  # The lease must lapse, and still nobody takes it.
            assert len(buyer.acknowledged) == acknowledged
            for node in lost:
                node.start()
            wait_until(leader.leads, "the leader to recover", 60)
        wait_until(lambda: leader.logs("quorum_regained"), "the recovery to be logged")
        assert leader.logs("quorum_lost")
        cluster.await_equal_states()


@pytest.mark.long
def test_a_standby_that_falls_behind_what_is_kept_loads_a_snapshot(tmp_path):
    with Cluster(tmp_path) as cluster, load(cluster) as buyer:
        cluster.standby.process.send_signal(signal.SIGSTOP)
        wait_until(lambda: len(cluster.leader.logs("snapshot")) >= 5, "snapshots")
        cluster.standby.process.send_signal(signal.SIGCONT)
        wait_until(lambda: cluster.standby.logs("standby_fell_behind"), "a fresh start")
        buyer.await_more()
        cluster.leader.kill()
        cluster.await_takeover()


@pytest.mark.long
def test_datagrams_that_were_stored_and_never_sent_follow_the_takeover(tmp_path):
    with Cluster(tmp_path, lease_ms=3000) as cluster:
        (server,), old = cluster.nats.nodes, cluster.leader
        with FixClient(old.fix_port, "MM1") as maker:
            maker.logon(PASSWORD)
            server.pause()
            cluster.files.datagrams("opra")
            maker.send("S", f"117=Q|55={SERIES}|132=1.03|133=1.17|134=1|135=1")
            await_trouble(old)
            old.kill()
        assert not quotes(cluster)
        server.resume()
        cluster.await_takeover()

        assert quotes(cluster)


@pytest.mark.long
def test_a_stop_without_a_quorum_does_not_hang(tmp_path):
    with Cluster(tmp_path) as cluster, FixClient(cluster.leader.fix_port, "MM1") as client:
        client.logon(PASSWORD)
        cluster.nats.nodes[0].kill()

        assert cluster.leader.stop() == 1
        assert "without a quorum" in cluster.leader.output[-1]
        assert cluster.standby.stop() == 0
