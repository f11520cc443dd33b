"""Busts through the admin API of a real server, with the feeds heard, across restarts."""

import signal

import pytest

from strikebook.feeds.wire import opra, pillar
from strikebook.feeds.wire import pillar_messages as m
from support.feed_requests import RecoveryServer
from support.fix import BUY, SELL, FixClient
from support.server import OPENING_MS, PASSWORD, SERIES, SESSIONS, TOKEN, http_request

EXPLAIN_B5 = "/v1/explain/order?client_id=B5"
PRICES = ("1.10", "1.15", "1.05", "1.11", "1.12")


def log_on(server, name, number=1):
    client = FixClient(server.fix_port, name, SESSIONS[name], next_number=number)
    client.logon(PASSWORD)
    return client


def heard(server, feed, wanted):
    codec = opra if feed == "opra" else pillar
    messages = (one for data in server.datagrams(feed) for one in codec.decode(data).messages)
    return [one for one in messages if wanted(one)]


def trade(server):
    """Trade 1 to 5 contracts at PRICES, and return each session's fills and next number."""
    server.move_to("09:30:00")
    server.away("1.00", "1.20")
    server.trigger()
    server.advance(OPENING_MS)
    with log_on(server, "BUYER") as buyer, log_on(server, "SELLER") as seller:
        bought, sold = [], []
        for size, price in enumerate(PRICES, 1):
            seller.order(f"S{size}", SERIES, SELL, size, price)
            bought.append(buyer.order(f"B{size}", SERIES, BUY, size, price)[-1])
            sold += seller.barrier()
        buyer.logout()
        seller.logout()
    return (bought, buyer.next_number), (sold, seller.next_number)


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM], ids=["killed", "stopped"])
def test_busts_survive_a_restart_and_reach_the_feeds(tmp_path, ending):
    with RecoveryServer(tmp_path) as server:
        (bought, buyer_next), (sold, seller_next) = trade(server)
        assert server.post("/v1/trades/2/bust")["trade_ids"] == [2]
        server.stop(ending)
        server.start()
        assert server.request("POST", "/v1/trades/2/bust")[0] == 400
        for unknown in ("6", "x", "9" * 30):
            assert server.request("POST", f"/v1/trades/{unknown}/bust")[0] == 404
        with (
            log_on(server, "BUYER", buyer_next) as buyer,
            log_on(server, "SELLER", seller_next) as seller,
        ):
            for trade_id in (1, 5, 3):
                server.post(f"/v1/trades/{trade_id}/bust")
            for client, fills in ((buyer, bought), (seller, sold)):
                assert [one[19] for one in client.barrier()] == [fills[n][17] for n in (0, 4, 2)]
        trades = server.get(f"/v1/series/{SERIES}/trades")["trades"]
        assert [(one["trade_id"], one["price"], one["busted"]) for one in trades] == [
            (n, PRICES[n - 1], n != 4) for n in range(5, 0, -1)
        ]
        server.move_to("16:00:00")
        server.stop()
        on_opra = heard(server, "opra", lambda one: one.CATEGORY in "af")
        *sales, summary = on_opra[5:]
        assert [(one.type, one.volume) for one in sales] == [("A", 2), ("E", 1), ("C", 5), ("E", 3)]
        assert (summary.volume, summary.high, summary.low) == (4, 11100, 11100)
        on_deep = heard(server, "deep", lambda one: isinstance(one, m.DeepTradeCancel))
        assert [one.trade_id for one in on_deep] == [2, 1, 5, 3]


@pytest.mark.long
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM], ids=["killed", "stopped"])
def test_corrections_survive_a_restart_and_reach_the_feeds(tmp_path, ending):
    with RecoveryServer(tmp_path) as server:
        (bought, buyer_next), _ = trade(server)
        answer = server.post("/v1/trades/5/correct", price="1.02", quantity=2)
        assert answer["trades"] == [
            {"trade_id": 6, "corrects": 5, "series": SERIES, "price": "1.02", "quantity": 2}
        ]
        server.stop(ending)
        server.start()
        assert server.request("POST", "/v1/trades/5/bust")[0] == 400
        for bad in ({}, {"price": "x"}, {"price": -1}, {"quantity": 6}, {"size": 1}):
            assert server.request("POST", "/v1/trades/6/correct", bad)[0] == 400
        with log_on(server, "BUYER", buyer_next) as buyer:
            assert server.post("/v1/trades/6/correct", quantity=3)["trade_id"] == 7
            server.post("/v1/trades/1/correct", price=1.2)
            again, first = buyer.barrier()
            assert (again.pick(9483, 32, 31, 14), first[19]) == (
                ("7", "3", "1.02", "3"),
                bought[0][17],
            )
        trades = server.get(f"/v1/series/{SERIES}/trades")["trades"]
        assert [(one["trade_id"], one["corrects"], one["corrected_by"]) for one in trades[:4]] == [
            *((8, 1, None), (7, 6, None), (6, 5, 7), (5, None, 6))
        ]
        status, story = http_request(server.admin_port, "GET", EXPLAIN_B5, None, TOKEN)
        assert status == 200, story
        assert "2 at 1.02 (trade 6) was corrected to 3 at 1.02 (trade 7)" in str(story)
        server.move_to("16:00:00")
        server.stop()
        *sales, summary = heard(server, "opra", lambda one: one.CATEGORY in "af")[5:]
        assert [f"{one.type}{one.volume}" for one in sales] == ["C5", "D2", "C2", "D3", "E1", "F1"]
        assert (summary.volume, summary.high, summary.low) == (13, 12000, 10200)
        on_deep = heard(server, "deep", lambda one: isinstance(one, m.NonDisplayedTrade))
        assert [f"{one.condition_1}{one.trade_id}" for one in on_deep] == ["D6", "D7", "F8"]
