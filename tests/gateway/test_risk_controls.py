"""The further risk controls, and the venue's risk rules, as FIX sessions meet them."""

import pytest

from strikebook.engine import commands
from strikebook.engine.limits import (
    NYSE_RULES,
    ActivityLimit,
    CountLimit,
    CreditLimit,
    GlobalLimit,
    RiskLimits,
    RiskRules,
    Scope,
)
from strikebook.engine.prices import DOLLAR
from strikebook.engine.snapshots.digest import state_hash
from support.fix import BUY, SELL
from support.market import Market
from support.pillar import PUT, SERIES, Floor, order

QUOTE = f"117=Q|55={SERIES}|132=1.10|134=30"


@pytest.fixture
def floor():
    return Floor().open()


def codes(trader, *bodies):
    """Return the code that rejects each order, or nothing."""
    firsts = [trader.ask("D", body)[0] for body in bodies]
    return [each[58][:4] if each[39] == "8" else "" for each in firsts]


@pytest.mark.parametrize(
    ("limits", "second", "code"),
    [
        (RiskLimits(credit=CreditLimit(limit=2000 * DOLLAR)), order("B"), "R225"),
        (RiskLimits(duplicates=CountLimit(limit=1)), order("B"), "R321"),
        (RiskLimits(refuse=("market",)), order("B", price=None), "R313"),
    ],
)
@pytest.mark.parametrize("clean", [True, False])
def test_a_refusal_has_nyses_code_after_a_restart(floor, limits, second, code, clean):
    firm = floor.member()
    floor.apply(commands.SetRiskLimits("ABCD", limits, Scope(by_clearing=True)))
    assert codes(firm, order("A")) == [""]
    before = state_hash(floor.market)

    floor.restart(clean=clean)

    assert state_hash(floor.market) == before
    firm.connect()
    assert codes(firm, second) == [code]


def test_116_names_a_desk_in_each_dialect(floor):
    firm = floor.member()
    for name in ("ABCD", "BUYER"):
        floor.apply(commands.SetRiskLimits(name, RiskLimits(max_quantity=5), Scope(desk="D1")))

    sent = order("A", changes="116=D1|20013=1"), order("B", changes="116=D2"), order("C")
    assert codes(firm, *sent) == ["R223", "", ""]
    body = f"55={SERIES}|54=1|38=10|40=2|44=1.10|60=20270104-14:30:00"
    assert codes(floor.buyer, f"116=D1|11=A|{body}", f"116=D2|11=B|{body}") == ["R223", ""]


def test_a_market_makers_failed_order_blocks_its_mmid(floor):
    firm = floor.member(mmids={"ABCD": ["M1", "M2"]})
    floor.apply(commands.SetRiskRules(NYSE_RULES))
    floor.away("0", "0", size=0, series=PUT)
    first, second = "204=3|50=M1", "204=3|50=M2"
    assert codes(firm, order("A", changes=first), order("B", changes=second)) == ["", ""]

    answers = firm.ask("D", order("C", price="50", changes=f"{first}|201=0"))

    assert [(each[11], each[58][:4]) for each in answers] == [("C", "R293"), ("A", "R288")]
    assert codes(firm, order("D", changes=first), order("E", changes=second)) == ["R310", ""]


@pytest.mark.parametrize(
    ("resting", "arriving", "prevented"),
    [
        ("", "", True),
        ("116=D1", "116=D1", True),
        ("116=D1", "116=D2", False),
        ("116=D1", "", False),
        ("116=D1|20013=1", "116=D2|20013=1", True),
    ],
)
def test_who_is_one_owner_on_a_pillar_session(floor, resting, arriving, prevented):
    firm = floor.member()
    firm.ask("D", order("A", SELL, changes=f"7928=N|{resting}"))

    answers = firm.ask("D", order("B", changes=f"7928=N|{arriving}"))

    assert answers[-1][39] == ("4" if prevented else "2")


def test_a_client_id_spans_firms_and_dialects(floor):
    firm, other = floor.member(client_id="ID"), floor.trader("OTHER", client_id="ID")
    floor.restart(clean=True)
    firm.connect()
    other.connect()
    other.order("S", SERIES, SELL, 10, "1.10", "7928=N")

    assert firm.ask("D", order("A", changes="7928=N"))[-1][58][:4] == "R133"
    assert floor.member("FIRM02").ask("D", order("B", BUY, changes="7928=N"))[-1][39] == "2"


@pytest.mark.parametrize(("rules", "reports"), [(RiskRules(), ["1", "4"]), (NYSE_RULES, ["1"])])
def test_whether_a_breach_reports_the_quotes_that_it_cancels(floor, rules, reports):
    floor.apply(commands.SetRiskRules(rules))
    limits = RiskLimits(activity=(ActivityLimit(control="volume", limit=20),))
    floor.apply(commands.SetRiskLimits("MAKER", limits))
    floor.maker.ask("S", QUOTE)

    floor.seller.order("S", SERIES, SELL, 20, "1.10")

    assert [each[39] for each in floor.maker.barrier() if each[35] == "8"] == reports
    assert floor.market.port_named("MAKER").open_quotes() == []


@pytest.mark.parametrize(("rules", "left"), [("nyse", 0), ("global-limit-cancels off", 50)])
def test_the_global_limit_may_always_cancel(rules, left):
    stage = Market("open", f"risk-rules {rules}", "S1 sells 550 at 1.10 via P")
    activity = (ActivityLimit(control="volume", limit=20, action="notify"),)
    limits = RiskLimits(activity=activity, breaches=GlobalLimit(limit=25, action="notify"))
    stage.sequencer.apply(commands.SetRiskLimits("P", limits))

    stage.do(*(f"B{n} buys 20 at 1.10" for n in range(25)))

    assert stage.private.orders["S1"].leaves == left


@pytest.mark.parametrize(("rule", "blocked"), [("on", {"XYZ"}), ("off", set())])
def test_a_market_maker_with_no_activity_limit_may_get_the_widest(rule, blocked):
    stage = Market("set market_makers = MM1", "open", f"risk-rules require-activity-limit {rule}")
    stage.do(*(f"B{n} buys 1 at 1.10 via P" for n in range(2_000)), "MM1 offers 1.10x3000")

    assert stage.market.firm_named("MM1").own_risk().blocked == blocked


@pytest.mark.parametrize(("term", "blocked"), [("", {"XYZ"}), ("ignoring-gtx", set())])
def test_gtx_orders_may_be_left_out(term, blocked):
    stage = Market("set rules = american", "away 1.00 / 1.20", "open", f"risk P volume 20 {term}")
    stage.do("cube B1 buys 50 at 1.20 with C1 stop 1.18", "S1 sells 50 at 1.15 gtx via P")
    stage.do("wait 1s")

    assert stage.private.orders["S1"].filled == 50
    assert stage.market.firm_named("P").own_risk().blocked == blocked


def test_credit_holds_for_a_cube_and_for_a_held_order():
    stage = Market("set rules = american", "away 1.00 / 1.20", "open", "risk P credit 5000")
    stage.do("cube B1 buys 50 at 1.20 via P with C1 stop 1.18")
    stage.do("expect rejects B1 credit_limit, C1 credit_limit")

    stage = Market("set auction_processing_period_ms = 10", "away 2.00 / 2.20", "risk P credit 500")
    stage.do("trigger", "wait 2ms", "expect phase auction_processing")
    stage.do("B1 buys 3 at 2.00 via P", "expect rejects B1 credit_limit")


def two_classes(*more):
    """MM1 has a quote and an order in ABC, and then fails in XYZ, which has the same underlying."""
    terms = ("set market_makers = MM1", "set block_on_failed_quote = true")
    first = ("class XYZ", *terms, "series P put 5")
    second = ("class ABC", "set underlying = XYZ", *terms, "series A put 5")
    stage = Market(*first, *second, "open", *more)
    stage.do("MM1 bids 1.00x5 in A", "B1 buys 1 at 0.90 market-maker via MM1 in A")
    stage.do("MM1 bids 5.00x5 in P")
    return stage, stage.market.firm_named("MM1").own_risk()


def test_a_classs_own_setting_blocks_quotes_in_it_and_orders_in_the_underlying():
    stage, risk = two_classes()

    assert risk.quotes_blocked == {"XYZ"}
    assert len(stage.market.port_named("MM1").open_quotes()) == 1
    assert stage.private.orders["B1"].leaves == 0
    stage.do("MM1 bids 5.00x5 in A", "reinstate MM1 class XYZ")
    assert risk.quotes_blocked == {"ABC"}


def test_the_venues_rule_blocks_and_reinstates_the_whole_underlying():
    stage, risk = two_classes("risk-rules nyse")

    assert risk.quotes_blocked == {"ABC", "XYZ"}
    assert stage.market.port_named("MM1").open_quotes() == []
    stage.do("reinstate MM1 class XYZ")
    assert risk.quotes_blocked == set()
