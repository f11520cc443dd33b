"""Each fault shows on the wire, is mended by the usual protocol, and leaves the journal sound."""

import asyncio
import time

import pytest

from strikebook import Gap, Subscriber
from strikebook.admin.routes import faults
from strikebook.feeds.publish.publisher import CHANNEL_NAMES
from support.feed_requests import RecoveryServer, parse, resend
from support.fix import BUY, SELL
from support.forked import resent, substance
from support.operated import OperatedServer
from support.server import OPENING_MS, SERIES

BUYER = "/v1/faults/sessions/BUYER"


def test_faults_and_resets_are_refused_unless_the_settings_allow_them(tmp_path):
    server = OperatedServer(tmp_path)
    server.settings.admin.allow_reset = server.settings.faults.enabled = False
    with server:
        buyer = server.log_on("BUYER")
        for route in (each for each in faults.routes if each.path.startswith("/v1/faults/")):
            body = {"delay_ms": 1} if route.path.endswith("delay") else {}
            path = route.path.format(session="BUYER", feed="opra")
            status, answer = server.request("POST", path, body)
            assert (status, "enabled = true under [faults]" in answer["error"]) == (403, True)
        status, answer = server.request("POST", "/v1/reset")

        assert (status, "allow_reset = true under [admin]" in answer["error"]) == (403, True)
        assert server.get("/v1/faults") == {"enabled": False, "sessions": [], "feeds": []}
        assert buyer.order("A", SERIES, BUY, 1, "1.00")[0][34] == "2"


def test_a_skipped_report_is_resent_on_request(server):
    buyer = server.log_on("BUYER")
    server.post(f"{BUYER}/skip")

    assert buyer.order("A", SERIES, BUY, 1, "1.00") == []
    assert buyer.order("B", SERIES, BUY, 1, "1.00")[0][34] == "4"
    assert buyer.ask("2", "7=2|16=2")[0].pick(34, 43, 11) == ("2", "Y", "A")
    assert server.get("/v1/faults")["sessions"] == []


@pytest.mark.parametrize(("poss_dup", "flag"), [(True, "Y"), (False, None)])
def test_a_repeat_has_the_same_number(server, poss_dup, flag):
    buyer = server.log_on("BUYER")
    server.post(f"{BUYER}/repeat", poss_dup=poss_dup)

    first, again = buyer.order("A", SERIES, BUY, 1, "1.00")

    assert substance(first) == substance(again)
    assert (first.get(43), again.get(43)) == (None, flag)
    assert len(buyer.order("B", SERIES, BUY, 1, "1.00")) == 1


def test_a_test_request_is_sent_on_demand(server):
    buyer = server.log_on("BUYER")
    server.post(f"{BUYER}/test-request", id="PING")

    assert buyer.receive().pick(35, 34, 112) == ("1", "2", "PING")


def test_a_delay_holds_back_one_session_in_order(server):
    server.open_market()
    buyer, seller = server.log_on("BUYER"), server.log_on("SELLER")
    buyer.order("A", SERIES, BUY, 3, "1.10")
    server.post(f"{BUYER}/delay", delay_ms=600_000)
    for name in "XY":
        assert seller.order(name, SERIES, SELL, 1, "1.10")[-1][39] == "2"
    buyer.socket.setblocking(False)
    with pytest.raises(BlockingIOError):
        buyer.receive()
    buyer.socket.settimeout(10)

    server.post(f"{BUYER}/delay", delay_ms=50)
    began = time.monotonic()
    assert [each[14] for each in buyer.barrier()] == ["1", "2"]
    assert time.monotonic() - began > 0.04


def test_a_dropped_session_gets_what_it_missed_and_the_journal_replays(tmp_path):
    with OperatedServer(tmp_path) as server:
        server.open_market()
        buyer, seller = server.log_on("BUYER"), server.log_on("SELLER")
        for path in ("sessions/SELLER/skip", "sessions/BUYER/repeat", "feeds/opra/drop"):
            server.post(f"/v1/faults/{path}")
        server.post("/v1/faults/feeds/opra/reorder", percent=50)
        buyer.order("A", SERIES, BUY, 3, "1.10")

        server.post(f"{BUYER}/drop")
        with pytest.raises(ConnectionError):
            buyer.receive()
        assert server.request("POST", f"{BUYER}/drop")[0] == 409
        seller.order("X", SERIES, SELL, 3, "1.10")
        assert [each[39] for each in resent(server.log_on("BUYER"))] == ["0", "2"]

        before = server.state_hash()
        server.kill()
        server.start()  # It checks each record's digest.
        assert server.state_hash() == before
        assert [each[39] for each in resent(server.log_on("SELLER"))] == ["0", "2"]


def recovery_server(folder):
    server = RecoveryServer(folder)
    with server.config.open("a") as settings:
        settings.write("[faults]\nenabled = true\nallow_reset = true\n")
    return server


def opened(server):
    server.move_to("09:30:00")
    server.away("1.00", "1.20")
    server.trigger()
    server.advance(OPENING_MS)
    for name in server.feeds:
        server.datagrams(name)
    return server


@pytest.fixture(scope="module")
def recovering(tmp_path_factory):
    with recovery_server(tmp_path_factory.mktemp("feeds")) as server:
        yield server


@pytest.fixture
def feeds(recovering):
    recovering.post("/v1/reset")
    return opened(recovering)


@pytest.fixture
def own_feeds(tmp_path):
    with recovery_server(tmp_path) as server:
        yield opened(server)


def bid_up(server, count):
    for cents in range(1, count + 1):
        server.post("/v1/orders", series=SERIES, side="buy", quantity=1, price=f"1.{cents:02}")


def data(server, line):
    return [packet for packet in map(parse, server.datagrams(line)) if packet.messages]


def test_packets_are_dropped_and_reordered_on_one_line_and_can_be_resent(feeds):
    feeds.post("/v1/faults/feeds/top/drop", count=2, line="a")
    feeds.post("/v1/faults/feeds/top/reorder", line="a")
    bid_up(feeds, 5)

    whole = data(feeds, "top_b")
    assert data(feeds, "top") == [whole[3], whole[2], whole[4]]
    assert [each["applied"] for each in feeds.get("/v1/faults")["feeds"]] == [2, 1]

    with feeds.client() as client:
        assert client.ask(resend(whole[0].sequence, whole[1].sequence - 1, product=162)) == "0"
        assert parse(feeds.until("top_resend", bool)[0]).messages == whole[0].messages


def test_a_seed_chooses_the_same_packets_again(feeds):
    def lost(seed):
        feeds.post("/v1/faults/feeds/deep/drop", percent=50, seed=seed, line="a")
        bid_up(feeds, 12)
        heard = data(feeds, "deep")
        return [packet not in heard for packet in data(feeds, "deep_b")]

    assert lost(1) == lost(1) != lost(2)
    feeds.post("/v1/faults/clear")
    bid_up(feeds, 3)
    assert data(feeds, "deep") == data(feeds, "deep_b") != []


async def test_the_subscriber_mends_a_lossy_feed(own_feeds):
    """It takes over the Deep feed's ports, so no other test can use its exchange."""
    feeds = own_feeds
    for name in ("deep", "deep_b", "deep_resend", "deep_refresh"):
        feeds.feeds.pop(name).close()
    requests = feeds.logs("ready")[0]["requests"]
    async with (
        asyncio.timeout(20),
        Subscriber("deep", settings=feeds.config, requests=requests) as subscriber,
    ):
        feeds.post("/v1/orders", series=SERIES, side="sell", quantity=1, price="1.19")
        while not subscriber.is_current("deep"):
            await anext(subscriber)
        feeds.post("/v1/faults/feeds/deep/drop", percent=40, seed=3)
        feeds.post("/v1/faults/feeds/deep/reorder", percent=40, seed=4)
        bid_up(feeds, 15)
        assert all(each["applied"] for each in feeds.get("/v1/faults")["feeds"])
        prices = []
        while len(prices) < 15:
            event = await anext(subscriber)
            assert not isinstance(event, Gap)
            if getattr(event, "side", "") == "buy":
                prices.append(str(event.price)[:4])

    assert prices == [f"1.{cents:02}" for cents in range(1, 16)]


def test_a_feed_that_is_unknown_or_off_is_refused(server):
    for feed, body, status, cause in [
        ("nope", {}, 404, ", ".join(CHANNEL_NAMES)),
        ("deep", {}, 409, "switched off"),
        ("opra", {"line": "b"}, 409, "destination_b"),
        ("opra", {"percent": 101}, 400, "percent"),
    ]:
        answer = server.request("POST", f"/v1/faults/feeds/{feed}/drop", body)
        assert (answer[0], cause in answer[1]["error"]) == (status, True), answer
