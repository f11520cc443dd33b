"""Halts, openings, listings and look-ups."""

import pytest

from support.fix import BUY, SELL
from support.operated import OperatedServer
from support.server import OPENING_MS, PUT, SERIES

CHAIN = "/v1/classes/XYZ/series"
SCOPES = {f"series/{SERIES}": False, "classes/XYZ": True, "market": True}  # Is PUT within it?


def states(server):
    return [server.series(each)["state"] for each in (SERIES, PUT)]


@pytest.mark.parametrize(("scope", "has_put"), SCOPES.items())
def test_a_scope_is_forced_open_halted_and_resumed(server, scope, has_put):
    def only(state):
        return [state, state if has_put else "pre_open"]

    server.move_to("09:30:00")
    server.post(f"/v1/{scope}/force-open")
    server.advance(10)
    assert states(server) == only("continuous")

    server.post(f"/v1/{scope}/halt")
    assert states(server) == only("halted")
    assert "resume it first" in server.request("POST", f"/v1/{scope}/force-open")[1]["error"]

    server.post(f"/v1/{scope}/resume")
    server.post(f"/v1/{scope}/force-open")
    server.advance(10)
    assert states(server) == only("continuous")


@pytest.mark.parametrize(("scope", "has_put"), SCOPES.items())
def test_a_delayed_opening_waits_for_its_time(server, scope, has_put):
    server.post(f"/v1/{scope}/delay-open")
    assert server.series()["delayed_until"] == "further notice"
    assert (server.series(PUT)["delayed_until"] is not None) == has_put

    server.post(f"/v1/{scope}/delay-open", until="2027-01-04T14:45:00Z")
    server.open_market()
    assert server.series()["state"] == "auction"
    assert server.series()["delayed_until"] == "2027-01-04T09:45:00-05:00"

    server.move_to("09:45:00")
    assert server.series()["state"] == "continuous"


def test_the_chain_is_sorted_and_paged_and_follows_listings_and_expiries(server):
    february, low = "XYZ270219C00040000", "XYZ270115P00045000"
    assert server.get(CHAIN)["total"] == 2

    listed = server.post(CHAIN, series=[february, "xyz   270115p00045000", SERIES, february])

    def symbols(query):
        return [each["series"] for each in server.look(f"{CHAIN}?{query}")["series"]]

    assert (listed["listed"], listed["already_listed"]) == (2, 1)
    assert symbols("") == [low, SERIES, PUT, february]
    assert symbols("offset=2&limit=2") == [PUT, february]
    assert symbols("expiry=2027-02-19") == [february]
    assert symbols("expiry=2027-02-18") == symbols("offset=4") == []
    assert server.get("/v1/classes")["classes"][0]["expiries"] == ["2027-01-15", "2027-02-19"]
    server.move_to("16:00:00", "2027-01-15")
    assert symbols("") == [february]


def test_a_book_shows_places_in_rank_order_and_is_bounded(server):
    server.open_market()
    buyer = server.log_on("BUYER")
    buyer.order("reserve", SERIES, BUY, 30, "1.10", "111=10")
    buyer.order("plain", SERIES, BUY, 5, "1.10", "204=0")
    buyer.order("low", SERIES, BUY, 1, "1.05")

    bids = server.get(f"/v1/series/{SERIES}/book")["bids"]
    cut = server.look(f"/v1/series/{SERIES}/book?depth=1&orders=2")["bids"]

    places = [(each["client_id"], each["resting"], each["priority"]) for each in bids["orders"]]
    assert places == [("reserve", 10, 2), ("plain", 5, 2), ("reserve", 20, 3), ("low", 1, 2)]
    assert cut["levels"] == [{"price": "1.10", "size": 35, "displayed": 15, "customer": 5}]
    assert (cut["total_levels"], len(cut["orders"]), cut["more_orders"]) == (2, 2, True)
    assert not bids["more_orders"]


def test_orders_are_found_open_or_finished_by_either_identifier(server):
    server.open_market()
    buyer, seller = server.log_on("BUYER"), server.log_on("SELLER")
    buyer.order("null", SERIES, BUY, 10, "1.10")
    seller.order("null", SERIES, SELL, 4, "1.10")
    gone = seller.order("a&b \xe9", SERIES, SELL, 4, "1.15", "59=3")[0][37]
    buyer.ask("G", f"11=new|41=null|55={SERIES}|54=1|38=9|40=2|44=1.10")
    buyer.order("other", SERIES, BUY, 1, "1.05")

    def found(query):
        orders = server.look(f"/v1/orders?{query}")["orders"]
        return [(each["client_id"], each["status"], each["leaves"]) for each in orders]

    assert found("") == [("new", "open", 5), ("other", "open", 1)]
    assert found("offset=1&limit=1") == [("other", "open", 1)]
    assert found("client_id=null") == [("new", "open", 5), ("null", "filled", 0)]
    assert found("client_id=null&session=SELLER") == [("null", "filled", 0)]
    assert found(f"order_id={gone}") == [("a&b \xe9", "cancelled", 0)]
    assert found("client_id=a%26b+%C3%A9") == found(f"order_id={gone}")
    assert found("order_id=999") == found("session=SELLER") == []


@pytest.mark.parametrize(
    ("target", "status", "cause"),
    [
        (f"{CHAIN}?limit=1001", 400, "limit=1001"),
        (f"{CHAIN}?expiry=soon", 400, "expiry=soon"),
        (f"{CHAIN}?limt=1", 400, "takes expiry, offset, limit"),
        (f"{CHAIN}?limit=1&limit=2", 400, "twice"),
        ("/v1/classes/ABC/series", 404, "ABC"),
        ("/v1/orders?session=NOBODY", 404, "NOBODY"),
        (f"/v1/orders?order_id={10**30}", 400, "order_id"),
        ("/v1/sessions/NOBODY/log", 404, "NOBODY"),
    ],
)
def test_a_bad_query_is_explained(shared_server, target, status, cause):
    answer = shared_server.query(target)

    assert answer[0] == status
    assert cause in answer[1]["error"]


def test_a_refused_change_is_explained_and_changes_nothing(server):
    before, fine = server.state_hash(), "XYZ270219C00040000"
    for path, body, status, cause in [
        (CHAIN, {"series": [fine, "XYZ260116C00040000"]}, 400, "expired on 2026-01-16"),
        (CHAIN, {"series": [fine, "ABC270219C00040000"]}, 400, "the class is XYZ"),
        (CHAIN, {"series": [fine, "XYZ"]}, 400, "not an OSI symbol"),
        (f"/v1/classes/{SERIES}/halt", {}, 404, "no class"),
        ("/v1/series/XYZ/halt", {}, 404, "not listed"),
        ("/v1/market/force-open", {}, 400, "09:30"),
        ("/v1/market/delay-open", {"until": "2027-01-04T08:00:00-05:00"}, 400, "venue's time"),
        ("/v1/market/delay-open", {"until": "2028-01-04T08:00:00Z", "delay_ms": 1}, 400, "both"),
    ]:
        answer = server.request("POST", path, body)
        assert (answer[0], cause in answer[1]["error"]) == (status, True), answer
    assert server.state_hash() == before


def test_changes_survive_a_kill(tmp_path):
    with OperatedServer(tmp_path) as server:
        server.post(CHAIN, series=["XYZ270219C00040000"])
        server.post(f"/v1/series/{PUT}/halt")
        server.post(f"/v1/series/{SERIES}/delay-open", delay_ms=3_600_000)
        server.open_market()
        server.advance(OPENING_MS)
        before = server.state_hash(), server.get(CHAIN)
        server.kill()
        server.start()

        assert (server.state_hash(), server.get(CHAIN)) == before
        assert states(server) == ["auction", "halted"]
