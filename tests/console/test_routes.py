"""The console's files and routes, on a real exchange."""

import re
import urllib.request

import pytest

from support.fix import FixClient
from support.server import OPENING_MS, PASSWORD, SERIES, SESSIONS, Server
from support.shared import REPOSITORY

AUCTION = f"/v1/series/{SERIES}/auction"
ORDER = {"series": SERIES, "side": "buy", "quantity": 5, "price": "1.10"}


@pytest.fixture
def server(tmp_path):
    with Server(tmp_path) as running:
        yield running


def order(server, **terms):
    return server.post("/v1/orders", **ORDER | terms)


def causes(server):
    return [wait["cause"] for wait in server.get(AUCTION)["auction"]["waiting_for"]]


def test_no_script_turns_text_into_markup_or_names_another_site():
    scripts = list((REPOSITORY / "strikebook/console/static").rglob("*.js"))
    banned = (
        r"innerHTML|outerHTML|insertAdjacentHTML|document\.write|eval\(|https?://(?!www.w3.org)"
    )
    assert scripts
    assert [path.name for path in scripts if re.search(banned, path.read_text())] == []


def test_the_pages_need_no_token_but_the_routes_do_and_a_bad_order_changes_nothing(server):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://127.0.0.1:{server.admin_port}/") as page:
        assert page.url.endswith("/console/")
        assert page.headers["Content-Security-Policy"].startswith("default-src 'none'")
    assert server.request("GET", "/console/../pages.py", token=None)[0] == 404
    assert server.request("POST", "/v1/orders", ORDER, token=None)[0] == 401
    before = server.state_hash()
    for key, value in [
        ("client_id", "A\x0154=2"),
        ("client_id", "A\n"),
        ("client_id", ""),
        ("series", "é"),
        ("price", "cheap"),
        ("quantity", 1.5),
        ("side", "short"),
    ]:
        status, answer = server.request("POST", "/v1/orders", ORDER | {key: value})
        assert (status, key in answer["error"]) == (400, True), answer
    assert server.state_hash() == before


def test_the_tickets_orders_are_checked_as_fix_is_and_outlive_a_crash(server):
    (refusal,) = order(server, price="1.105")["reports"]
    assert refusal["refused"]
    order(server, client_id="A")
    order(server, client_id="B", side="sell", price=None, stop_price="0.90")
    server.post("/v1/firms/CONSOLE/limits", max_quantity=9)
    assert order(server, quantity=10)["reports"][0]["refused"]
    before = server.state_hash(), server.get("/v1/ticket")
    assert [each["client_id"] for each in before[1]["working"]] == ["B", "A"]

    log = server.get("/v1/sessions/CONSOLE/log")["messages"]
    assert [(each["direction"], each["type"]) for each in log[:2]] == [("in", "D"), ("out", "8")]

    server.kill()
    server.start()

    assert (server.state_hash(), server.get("/v1/ticket")) == before
    (report,) = server.post("/v1/orders/cancel", client_id="A")["reports"]
    assert report["text"].startswith(f"cancelled: buy 5 {SERIES} at 1.10, id A")
    assert server.post("/v1/orders/cancel", client_id="A")["reports"][0]["refused"]
    with FixClient(server.fix_port, "CONSOLE", "4.4") as client:
        client.send("A", f"98=0|108=30|554={PASSWORD}")
        assert client.receive()[35] == "5"


def test_the_ticket_never_takes_over_a_users_session(tmp_path):
    with Server(tmp_path, sessions=SESSIONS | {"CONSOLE": "4.2"}) as server:
        status, answer = server.request("POST", "/v1/orders", ORDER)
    assert (status, "needs the name CONSOLE" in answer["error"]) == (400, True)


def test_an_auction_shows_its_curves_and_each_thing_that_it_waits_for(server):
    order(server, quantity=5, price="1.15")
    order(server, quantity=3, price=None)
    order(server, side="sell", quantity=6, price="1.05")
    assert causes(server) == ["core_hours", "trigger", "no_legal_width_quote"]
    server.away("1.00", "1.20")
    auction = server.get(AUCTION)["auction"]
    del auction["waiting_for"]
    assert auction == {
        "reopening": False,
        "lower_collar": "1.00",
        "upper_collar": "1.20",
        "indicative_price": "1.15",
        "matched_volume": 6,
        "imbalance": 2,
        "imbalance_side": "buy",
        "market_imbalance": 0,
        "demand": {"unpriced": 3, "steps": [{"price": "1.15", "quantity": 8}], "truncated": False},
        "supply": {"unpriced": 0, "steps": [{"price": "1.05", "quantity": 6}], "truncated": False},
    }
    server.move_to("09:30:00")
    server.trigger()
    assert causes(server) == ["rotation", "no_market_maker_quote"]
    server.post(f"/v1/series/{SERIES}/delay-open", delay_ms=OPENING_MS + 1)
    server.advance(OPENING_MS)
    assert causes(server) == ["delayed"]
    server.advance(1)
    assert server.get(AUCTION) == {"series": SERIES, "state": "continuous", "auction": None}
    server.post(f"/v1/series/{SERIES}/halt")
    assert causes(server)[0] == "halted"


def test_a_deep_books_curve_keeps_the_steps_around_the_indicative_price(server):
    for cents in range(101, 201):
        order(server, quantity=1, price=f"{cents / 100:.2f}")
    order(server, side="sell", quantity=90, price="1.01")
    auction = server.get(AUCTION)["auction"]
    steps = auction["demand"]["steps"]
    assert (len(steps), auction["demand"]["truncated"]) == (60, True)
    assert {"price": auction["indicative_price"], "quantity": 91} in steps
