"""Risk controls over FIX and the admin API."""

import pytest
from prometheus_client.parser import text_string_to_metric_families

from strikebook.engine import reasons
from support.fix import BUY, SELL, FixClient
from support.forked import ForkedServer
from support.server import CLASSES, OPENING_MS, PASSWORD, PUT, SERIES, TOKEN, Server, http_request

FIRM = "/v1/firms/BUYER"
OTHER = "ABC270115C00050000"
TWO_CLASSES = f'{CLASSES}\n[[classes]]\nroot = "ABC"\nseries = ["{OTHER}"]\n'
GTC, AUCTION_ONLY, IOC = "59=1", "59=2", "59=3"


@pytest.fixture
def server(tmp_path):
    with ForkedServer(tmp_path, classes=TWO_CLASSES) as running:
        running.open_market()
        yield running


def limit(server, control, count, **more):
    server.post(f"{FIRM}/limits", activity=[{"control": control, "limit": count, **more}])


def rule_against(client, name, series=SERIES, quantity=1, price="1.01"):
    """Return the rule that rejects a bid, or None if it is accepted."""
    (report,) = executions(client.order(name, series, BUY, quantity, price))
    return report[20100] if report[39] == "8" else None


def executions(messages):
    return [each for each in messages if each[35] == "8"]


def cancelled(client):
    return {each[11] for each in executions(client.barrier()) if each[39] == "4"}


def sell(seller, *quantities):
    for quantity in quantities:
        seller.order(f"S{seller.next_number}", SERIES, SELL, quantity, "1.10", IOC)


def test_pre_trade_limits_reject_only_what_exceeds_them(server):
    server.post(f"{FIRM}/limits", max_quantity=10, max_notional="1010.00")
    with server.log_on("BUYER") as buyer:
        assert rule_against(buyer, "A", quantity=10) is None
        assert rule_against(buyer, "B", quantity=11, price="0.50") == reasons.MAX_QUANTITY.rule
        assert rule_against(buyer, "C", quantity=10, price="1.02") == reasons.MAX_NOTIONAL.rule
        server.post(f"{FIRM}/limits")
        assert rule_against(buyer, "D", quantity=11) is None


@pytest.mark.parametrize(
    ("action", "gone", "rule"),
    [
        ("notify", set(), None),
        ("block", set(), reasons.RISK_BLOCKED.rule),
        ("cancel-and-block", {"DAY"}, reasons.RISK_BLOCKED.rule),
    ],
)
def test_a_breach_acts_in_its_class_until_reinstatement(server, action, gone, rule):
    limit(server, "volume", 20, action=action)
    with server.log_on("BUYER") as buyer, server.log_on("SELLER") as seller:
        buyer.order("DAY", SERIES, BUY, 50, "1.10")
        buyer.order("GTC", SERIES, BUY, 5, "1.05", GTC)
        sell(seller, 19, 1)
        assert cancelled(buyer) == gone
    server.kill()
    server.start()
    with server.log_on("BUYER") as buyer:
        assert server.get(FIRM)["blocked_classes"] == (["XYZ"] if rule else [])
        assert rule_against(buyer, "ELSEWHERE", OTHER) is None
        server.post(f"{FIRM}/reinstate", root="ABC")
        server.post(f"{FIRM}/kill-switch", actions=["unblock"])
        assert rule_against(buyer, "BLOCKED") == rule
        server.post(f"{FIRM}/reinstate", root="XYZ")
        assert rule_against(buyer, "AGAIN") is None


@pytest.mark.parametrize(
    ("control", "most", "count"),
    [("transactions", 3, 2), ("volume", 20, 5), ("percentage", 100, 12.5)],
)
def test_counters_show_what_is_in_the_window(server, control, most, count):
    limit(server, control, most, window_ms=250)
    with server.log_on("BUYER") as buyer, server.log_on("SELLER") as seller:
        buyer.order("B", SERIES, BUY, 40, "1.10")
        sell(seller, 2, 3)
    server.advance(249)
    (counter,) = server.get(FIRM)["counters"]
    assert list(counter.values()) == ["XYZ", 0, control, "orders", count, most]
    server.advance(1)
    assert server.get(FIRM)["counters"] == []


def test_the_global_limit_blocks_every_class(server):
    activity = [{"control": "volume", "limit": 20, "action": "notify"}]
    server.post(f"{FIRM}/limits", activity=activity, global_limit={"limit": 25, "action": "block"})
    with server.log_on("BUYER") as buyer, server.log_on("SELLER") as seller:
        buyer.order("B", SERIES, BUY, 500, "1.10")
        sell(seller, *[20] * 24)
        assert server.get(FIRM)["global_count"] == 24
        sell(seller, 20)
        buyer.barrier()
        server.post(f"{FIRM}/reinstate", root="ABC")
        assert server.get(FIRM)["blocked_in_all_classes"]
        assert rule_against(buyer, "A", OTHER) == reasons.RISK_BLOCKED.rule
        server.post(f"{FIRM}/reinstate")
        assert rule_against(buyer, "C", OTHER) is None


def test_each_kill_switch_action_stands_alone(server):
    with server.log_on("BUYER") as buyer:
        for name, terms in {"DAY": "", "GTC": GTC, "OPG": AUCTION_ONLY}.items():
            buyer.order(name, OTHER, BUY, 1, "1.00", terms)
        server.post(f"{FIRM}/kill-switch", actions=["block"])
        assert cancelled(buyer) == set()
    server.kill()
    server.start()
    with server.log_on("BUYER") as buyer:
        server.post(f"{FIRM}/reinstate")
        assert rule_against(buyer, "A") == reasons.KILL_SWITCH.rule
        for action, name in {"others": "DAY", "gtc": "GTC", "auction-only": "OPG"}.items():
            server.post(f"{FIRM}/kill-switch", actions=[f"cancel-{action}"])
            assert cancelled(buyer) == {name}
        server.post(f"{FIRM}/kill-switch", actions=["unblock"])
        assert rule_against(buyer, "B") is None


def test_a_failed_quote_blocks_quoting_where_the_class_says_so(tmp_path):
    with ForkedServer(tmp_path, classes=CLASSES + "block_on_failed_quote = true") as server:
        server.away("49.00", "49.50", series=PUT)
        server.open_market()
        with server.log_on("MM1") as maker:
            maker.quote("GOOD", SERIES, "1.05", "1.15")
            maker.quote("BAD", PUT, "50.00", "51.00")
            assert server.get("/v1/firms/MM1")["quotes_blocked_classes"] == ["XYZ"]
            assert server.series()["bid"] is None
            server.post("/v1/firms/MM1/reinstate")
            maker.quote("AGAIN", SERIES, "1.05", "1.15")
            assert server.series()["bid"] == "1.05"


@pytest.mark.parametrize("state", ["limit", "straddle"])
def test_a_limit_state_refuses_market_orders(server, state):
    with server.log_on("BUYER") as buyer:
        server.post("/v1/underlyings/XYZ/limit-state", state=state)
        assert server.get("/v1/underlyings/XYZ")["limit_state"] == state
        assert rule_against(buyer, "A", price=None) == reasons.LIMIT_STATE.rule
        server.post("/v1/underlyings/XYZ/limit-state", state="normal")
        assert buyer.order("B", SERIES, BUY, 1)[-1][39] == "2"


def test_an_away_sale_elects_a_stop(server):
    with server.log_on("BUYER") as buyer:
        buyer.ask("D", f"11=STOP|55={SERIES}|54=1|38=1|40=4|44=1.16|99=1.15")
        server.post(f"/v1/away/{SERIES}/trade", price="1.14")
        assert server.series()["bid"] is None
        server.post(f"/v1/away/{SERIES}/trade", price="1.15")
        assert server.series()["bid"] == "1.16"


def test_serve_counts_across_a_kill_and_logs_each_breach_once(tmp_path):
    firms = '[[firms]]\nname = "BUYER"\nactivity = [{ control = "volume", limit = 20 }]'

    def trade(quantity):
        with (
            FixClient(server.fix_port, "BUYER") as buyer,
            FixClient(server.fix_port, "SELLER", "4.4") as seller,
        ):
            buyer.logon(PASSWORD, "141=Y")
            seller.logon(PASSWORD, "141=Y")
            buyer.order(f"B{quantity}", SERIES, BUY, quantity, "1.10")
            seller.order(f"S{quantity}", SERIES, SELL, quantity, "1.10")

    def risk_metrics():
        families = text_string_to_metric_families(server.get("/metrics"))
        samples = (each for family in families if "risk" in family.name for each in family.samples)
        return {tuple(sorted(each.labels.values())): each.value for each in samples}

    with Server(tmp_path, classes=CLASSES + firms) as server:
        server.move_to("09:30:00")
        server.away("1.00", "1.20")
        server.trigger()
        server.advance(OPENING_MS)
        trade(19)
        server.kill()
        server.start()
        trade(1)
        assert risk_metrics() == {("cancel-and-block", "volume_limit"): 1, (): 1}
        server.kill()
        (breach,) = server.logs("risk_breach")
        assert (breach["firm"], breach["root"]) == ("BUYER", "XYZ")
        server.start()
        server.post(f"{FIRM}/reinstate", root="XYZ")
        assert risk_metrics() == {(): 0}
        server.stop()
        assert server.logs("risk_breach") == []
        (entry,) = server.logs("firm_reinstated")
        assert (entry["firm"], entry["body"]) == ("BUYER", {"root": "XYZ"})


def test_a_further_set_of_limits_is_kept_apart_and_shown(server):
    wanted = {
        "desk": "D1",
        "set_by": "clearing",
        "sessions": ["BUYER"],
        "credit": {"limit": "500.00", "warn_percent": 80, "action": "block"},
        "duplicates": {"limit": 5, "window_ms": 1000},
        "refuse": ["moo"],
    }
    server.post(f"{FIRM}/limits", **wanted)
    server.post(f"{FIRM}/limits", max_quantity=100)
    path = f"{FIRM}/limits?desk=D1&set_by=clearing"
    _, shown = http_request(server.admin_port, "GET", path, None, TOKEN)
    assert {key: shown[key] for key in wanted} == wanted

    with server.log_on("BUYER") as buyer:
        assert rule_against(buyer, "A", quantity=4) is None
        assert rule_against(buyer, "B") == reasons.CREDIT_LIMIT.rule
        (part,) = server.get(FIRM)["within"]
        assert part["credit"] == {"open": "404.00", "executed": "0.00", "limit": "500.00"}
        assert (part["blocked_in_all_classes"], part["duplicates_count"]) == (True, 1)
        server.post(f"{FIRM}/reinstate", desk="D1")
        assert rule_against(buyer, "C", price="0.90") is None


def test_a_session_cannot_be_given_to_two_desks(server):
    server.post(f"{FIRM}/limits", desk="D1", sessions=["BUYER"])
    server.post(f"{FIRM}/limits", desk="D1", sessions=["BUYER"], set_by="clearing")
    server.post(f"{FIRM}/limits", mmid="M1", sessions=["BUYER"])

    status, answer = server.request("POST", f"{FIRM}/limits", {"desk": "D2", "sessions": ["BUYER"]})

    assert (status, "already belongs to desk D1" in str(answer)) == (400, True)
