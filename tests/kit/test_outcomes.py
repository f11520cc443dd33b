"""Fills, cancels and rejects on demand, as a FIX client sees them."""

import shutil

import pytest

from strikebook import AdminError, LocalExchange
from strikebook.client import requests
from support.fix import BUY, SELL
from support.server import SERIES

ROOTS = ["PIL", "LEG", "AMR"]
CALL, PUT = "PIL270115C00050000", "PIL270115P00050000"
AWAY = ("1.00", "1.20")
CUSTOMER = "204=0"


def opened(exchange, root="PIL"):
    call, put = f"{root}270115C00050000", f"{root}270115P00050000"
    exchange.open({call: AWAY, put: AWAY})
    return call, put


def fills(client):
    return [(int(each[32]), each[31], each[39]) for each in client.barrier()]


def refuses(exchange, cause, *arguments):
    """Check that a fill is refused for this cause, and leaves no trace."""

    def traces():
        sessions = [each["next_out"] for each in exchange.get("/v1/sessions")["sessions"]]
        return exchange.get("/v1/state-hash"), sessions

    before = traces()
    with pytest.raises(AdminError, match=cause):
        exchange.fill(*arguments)
    assert traces() == before


@pytest.mark.parametrize("root", ROOTS)
def test_a_fill_is_a_printed_trade_at_the_orders_price(exchange, log_on, root):
    (call, _), client = opened(exchange, root), log_on(exchange, "CLIENT1")
    for name, side in (("B", BUY), ("S", SELL)):
        client.order(name, call, side, 10, "1.10")

        assert exchange.fill(name, 4)["leaves"] == 6
        refuses(exchange, "only 6 left", name, 7)
        assert exchange.fill(name)["status"] == "filled"

        assert fills(client) == [(4, "1.10", "1"), (6, "1.10", "2")]
        refuses(exchange, "is filled", name)
    assert len(exchange.get(f"/v1/series/{call}/trades")["trades"]) == 4
    assert exchange.get("/v1/orders")["total"] == 0


@pytest.mark.parametrize("root", ROOTS)
def test_price_time_and_the_away_market_come_first(exchange, log_on, root):
    (call, _), client = opened(exchange, root), log_on(exchange, "CLIENT1")
    for name, price in (("FIRST", "1.10"), ("SECOND", "1.10"), ("WORSE", "1.09"), ("LOW", "0.95")):
        client.order(name, call, BUY, 10, price, CUSTOMER)

    refuses(exchange, r"give 10 to FIRST \(CLIENT1\).*\[", "SECOND")
    refuses(exchange, "give 1 to FIRST", "WORSE", 1)
    for name in ("FIRST", "SECOND", "WORSE"):
        exchange.fill(name)
    refuses(exchange, "away market's bid of 1.00 is better than its 0.95", "LOW")
    exchange.away_quote(call, "0.95", "1.20")
    assert exchange.fill("LOW")["average_price"] == "0.95"


@pytest.mark.parametrize("root", ROOTS)
def test_the_lead_market_makers_share_is_not_given_away(exchange, log_on, root):
    (call, _), client = opened(exchange, root), log_on(exchange, "CLIENT1")
    client.order("FIRM", call, BUY, 10, "1.10")
    client.order("CUSTOMER", call, SELL, 10, "1.15", CUSTOMER)
    log_on(exchange, "MM1").quote("Q", call, "1.10", "1.15")

    refuses(exchange, r"give \d to Q \(MM1\), a Market Maker quote", "FIRM")
    assert exchange.fill("CUSTOMER")["filled"] == 10


def test_pro_rata_shares_what_time_priority_would_not(exchange, log_on):
    (call, _), client = opened(exchange, "AMR"), log_on(exchange, "CLIENT1")
    client.order("FIRST", call, BUY, 10, "1.10")
    client.order("SECOND", call, BUY, 10, "1.10")
    client.order("CUSTOMER", call, BUY, 10, "1.10", CUSTOMER)

    assert exchange.fill("CUSTOMER")["filled"] == 10
    refuses(exchange, "give 5 to SECOND.*pro rata", "FIRST")


@pytest.mark.parametrize("root", ROOTS)
def test_a_reserve_order_fills_until_another_ranks_ahead(exchange, log_on, root):
    (call, _), client = opened(exchange, root), log_on(exchange, "CLIENT1")
    client.order("R", call, BUY, 20, "1.10", f"111=3|{CUSTOMER}")

    assert exchange.fill("R", 8)["filled"] == 8
    client.order("SHOWN", call, BUY, 5, "1.10", CUSTOMER)
    refuses(exchange, "give 5 to SHOWN", "R")
    exchange.cancel("SHOWN")
    assert exchange.fill("R")["filled"] == 20


def test_hidden_all_or_none_repriced_and_stop_orders(exchange, log_on):
    opened(exchange)
    client = log_on(exchange, "CLIENT1")
    client.order("HIDDEN", CALL, SELL, 10, "1.10", "18=N")
    assert exchange.fill("HIDDEN")["average_price"] == "1.10"

    client.order("AON", CALL, BUY, 10, "1.10", "18=G")
    refuses(exchange, "all-or-none, so all 10", "AON", 9)
    assert exchange.fill("AON")["filled"] == 10

    client.order("REPRICED", CALL, BUY, 10, "1.25", "9303=N")
    assert exchange.fill("REPRICED")["average_price"] == "1.20"

    client.ask("D", f"11=STOP|55={PUT}|54=1|38=1|40=4|44=1.50|99=1.50")
    refuses(exchange, "not reached its stop", "STOP")
    assert exchange.cancel("STOP")["status"] == "cancelled"


@pytest.mark.parametrize("root", ["PIL", "LEG"])
def test_complex_orders_as_written_mirrored_and_behind_the_legs(exchange, log_on, root):
    (call, put), client = opened(exchange, root), log_on(exchange, "CLIENT2")

    def send(name, price, call_side, put_side):
        legs = f"555=2|600={call}|623=1|624={call_side}|600={put}|623=1|624={put_side}"
        assert client.ask("AB", f"11={name}|38=5|40=2|44={price}|{legs}")[0][39] == "0"

    for name, price, *sides in [("A", "2.20", 1, 1), ("B", "-0.03", 2, 1), ("C", "0.00", 1, 2)]:
        send(name, price, *sides)
        assert exchange.fill(name, 2)["leaves"] == 3
        assert exchange.fill(name)["status"] == "filled"
        assert client.barrier()[0].pick(11, 32, 31) == (name, "2", price)

    send("D", "2.10", 1, 1)
    client.order("L1", call, BUY, 5, "1.08")
    client.order("L2", put, BUY, 5, "1.08")
    refuses(exchange, "give 5 to the leg markets", "D")
    exchange.halt(root)
    refuses(exchange, "leg .* is halted", "D")


def test_a_stock_option_order(exchange, log_on):
    call, _ = opened(exchange, "LEG")
    legs = f"555=2|600={call}|623=1|624=2|600=LEG|623=100|624=1"
    log_on(exchange, "CLIENT2").ask("AB", f"11=W|38=5|40=2|44=48.90|{legs}")

    assert exchange.fill("W")["filled"] == 5


def test_nothing_fills_before_the_opening_or_in_a_halt(exchange, log_on):
    client = log_on(exchange, "CLIENT1")
    client.order("A", CALL, BUY, 10, "1.10")
    refuses(exchange, "not open.*Auction Trigger", "A")
    opened(exchange)

    exchange.halt("PIL")
    refuses(exchange, "is halted", "A")
    exchange.resume("PIL")
    opened(exchange)

    assert exchange.fill("A")["filled"] == 10


def test_a_contra_order_that_would_be_rejected_is_not_sent(exchange, log_on):
    exchange.open({CALL: AWAY}, "60.00")
    log_on(exchange, "CLIENT1").order("A", CALL, BUY, 10, "1.10")

    refuses(exchange, "contra order would be rejected.*Intrinsic", "A")


def test_an_order_goes_by_any_of_its_identifiers_and_by_session_if_need_be(exchange, log_on):
    opened(exchange)
    one, two = log_on(exchange, "CLIENT1"), log_on(exchange, "CLIENT2")
    one.order("A", CALL, BUY, 10, "1.10")
    one.ask("G", f"11=B|41=A|55={CALL}|54=1|38=10|40=2|44=1.11")
    assert [exchange.fill(name, 1)["filled"] for name in "AB"] == [1, 2]
    one.barrier()
    two.order("A", PUT, BUY, 10, "1.10")

    refuses(exchange, "CLIENT1 and CLIENT2 have each used 'A'", "A")
    refuses(exchange, "no order 'B' from CLIENT2", "B", 1, "CLIENT2")
    refuses(exchange, "NOBODY", "A", 1, "NOBODY")
    refuses(exchange, "quantity", "B", 0)
    assert exchange.fill("A", session="CLIENT2")["series"] == PUT
    exchange.cancel("A", "CLIENT1")

    (report,) = one.barrier()
    assert report.pick(11, 41, 39, 58) == ("B", None, "4", "R761 Cancelled by the exchange")
    with pytest.raises(AdminError, match="is cancelled"):
        exchange.cancel("B")
    kinds = [step["kind"] for step in exchange.explain("A", "CLIENT1")["steps"]]
    assert (kinds.count("fill"), kinds[-1]) == (2, "cancelled")


def test_only_that_sessions_next_new_orders_are_rejected(exchange, log_on):
    one, two = log_on(exchange, "CLIENT1"), log_on(exchange, "CLIENT2")
    one.order("OLD", CALL, BUY, 1, "1.10")
    exchange.reject_next("CLIENT1", 2)

    assert two.order("X", CALL, BUY, 1, "1.10")[0][39] == "0"
    assert one.ask("D", f"97=Y|11=OLD|55={CALL}|54=1|38=1|40=2|44=1.10")[0][39] == "0"
    assert one.ask("F", "11=C|41=OLD")[0][39] == "4"
    answers = [one.order(name, CALL, BUY, 1, "1.10")[0].pick(39, 58) for name in "ABC"]

    assert answers == [("8", "R762 Rejected by the exchange")] * 2 + [("0", None)]
    assert "Rejected by the exchange" in exchange.explain("A")["summary"]
    for end in (lambda: exchange.reject_next("MM1", 0), exchange.reset):
        exchange.reject_next("MM1")
        end()
        assert log_on(exchange, "MM1").order("M", CALL, BUY, 1, "1.10")[0][39] == "0"


def test_the_fix_log_has_both_ways_and_says_when_it_is_cut_short(exchange, log_on):
    client = log_on(exchange, "CLIENT1")
    for _ in range(100):
        client.barrier()

    log = exchange.fix_log("CLIENT1")

    assert len(log) == 202
    assert log[0].startswith("8=FIX.4.2|")
    assert ("|49=CLIENT1|" in log[0], "|56=CLIENT1|" in log[1]) == (True, True)
    for _ in range(450):
        client.barrier()
    numbers = [int(text.split("|34=")[1].split("|")[0]) for text in exchange.fix_log("CLIENT1")]
    assert numbers == sorted([*range(1, 552)] * 2)

    with LocalExchange(settings="gateway.logged_messages = 600") as short:
        client = log_on(short, "CLIENT1")
        for _ in range(550):
            client.barrier()
        with pytest.warns(UserWarning, match="last 600 of CLIENT1's 1102"):
            log = short.fix_log("CLIENT1")
    assert ("|34=252|" in log[0], "|34=551|" in log[-1]) == (True, True)


@pytest.mark.long
def test_outcomes_outlive_a_kill_and_a_clean_stop(tmp_path, log_on):
    with LocalExchange(folder=tmp_path / "stopped") as exchange:
        exchange.open({SERIES: AWAY})
        client = log_on(exchange, "CLIENT1")
        client.order("A", SERIES, BUY, 10, "1.10")
        exchange.fill("A", 4)
        exchange.cancel("A")
        exchange.reject_next("CLIENT1", 2)
        client.order("B", SERIES, BUY, 10, "1.10")
        before = exchange.get("/v1/state-hash")
        client.close()
        shutil.copytree(tmp_path / "stopped", tmp_path / "killed")

    for name in ("stopped", "killed"):
        with (
            LocalExchange(folder=tmp_path / name) as exchange,
            log_on(exchange, "CLIENT1") as again,
        ):
            assert exchange.get("/v1/state-hash") == before
            assert [again.order(each, SERIES, BUY, 1, "1.10")[0][39] for each in "CD"] == ["8", "0"]


def test_a_rejected_cross_or_complex_order_counts_once(exchange, log_on):
    (call, _), client = opened(exchange, "AMR"), log_on(exchange, "CLIENT2")
    cube = requests.cube("X", call, 1, 50, 11_000, requests.Contra(False, 11_000))
    cross = "|".join(f"{tag}={value}" for tag, value in cube)
    legs = f"555=2|600={CALL}|623=1|624=1|600={PUT}|623=1|624=1"
    exchange.reject_next("CLIENT2", 2)

    refused = client.ask("s", cross) + client.ask("AB", f"11=S|38=5|40=2|44=2.10|{legs}")

    assert [each[58][:4] for each in refused] == ["R762"] * 3
    assert [each[39] for each in client.ask("s", cross)] == ["0", "0"]
    refuses(exchange, "waiting for an auction", "X")
    assert exchange.cancel("X")["status"] == "open"
