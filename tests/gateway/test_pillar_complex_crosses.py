"""`As`: Complex QCC and complex Customer crosses, from the request to the reports and copies."""

import pytest

from strikebook.engine import commands
from strikebook.engine.limits import ActivityLimit, RiskLimits
from strikebook.engine.prices import parse_price
from strikebook.feeds.subscribe.entries import EntryReader
from strikebook.venue.records import SwitchFeeds
from support.pillar import CALL_55, SERIES, Floor
from support.pillar_requests import changed

QCC = "9202=Q|38=1000|204=1"


def start():
    floor = Floor().open()
    return floor, floor.member("P1", mmids={"ABCD": ["MM01"]})


def cross(firm, changes=""):
    return firm.ask("As", changed("As", changes))


def columns(reports, *tags):
    return [" ".join(report.get(tag) or "-" for tag in tags) for report in reports]


def test_each_side_has_its_reports_at_both_levels():
    _, firm = start()
    reports = cross(firm, f"{QCC}|564'''=C|204'=3|20014'=MM01|1=ONE")
    assert columns(reports, 11, 150, 442, 654, 54, 44, 203, 77, 1) == [
        "N 0 3 - - 0.40 E - ONE",
        "N 0 2 1 1 0.40 E O ONE",
        "N 0 2 2 2 0.40 E O ONE",
        "M 0 3 - - -0.40 C - -",
        "M 0 2 1 2 -0.40 C O -",
        "M 0 2 2 1 -0.40 C C -",
        "N 2 2 1 1 0.40 E O ONE",
        "N 2 2 2 2 0.40 E O ONE",
        "M 2 2 1 2 -0.40 C O -",
        "M 2 2 2 1 -0.40 C C -",
    ]
    assert set(columns(reports, 548, 9202, 167, 38)) == {"X Q MLEG 1000"}
    assert columns(reports[6:], 31, 32, 9730, 20016, 20018, 20019, 20020, 20021) == [
        "1.10 1000 C 3 O MM01 Q C",
        "0.70 1000 C 3 C MM01 Q C",
        "1.10 1000 C 1 O - Q E",
        "0.70 1000 C 1 O - Q E",
    ]
    deals = columns(reports[6:], 9483)
    assert deals[:2] == deals[2:]
    assert deals[0] != deals[1]
    assert len(set(columns(reports, 17))) == len(reports)


def test_the_exposed_side_may_sell_the_strategy_and_the_legs_come_in_any_order():
    _, firm = start()
    fills = cross(firm, "624=2|624'=1|44=-0.40|44'=0.40|612''=55|612'''=50")[6:]
    assert columns(fills, 11, 202, 54, 31) == [
        "N 50 2 1.10",
        "N 55 1 0.70",
        "M 55 2 0.70",
        "M 50 1 1.10",
    ]


def test_only_a_qcc_may_have_a_wide_ratio():
    _, firm = start()
    wide = "623'=4|623'''=4|44=-1.70|44'=1.70"
    assert columns(cross(firm, f"{QCC}|{wide}")[6:], 32) == ["1000", "4000"] * 2
    assert {each[58][:4] for each in cross(firm, wide)} == {"R236"}


def test_a_refusal_is_for_each_side_s_strategy_alone():
    floor, firm = start()
    assert firm.ask("AB", changed("AB", "11=V|44=0.30"))[0][150] == "0"
    for changes, code in [
        ("9202=Q", 14),
        ("204'=1", 38),
        ("44'=0.40", 16),
        ("-44'", 16),
        ("44=0.405|44'=-0.405", 16),
        ("624''=1|624'''=2", 96),
        ("624'''=2", 90),
        ("612'''=60", 90),
        ("654'''=1", 97),
        ("564'''=X", 89),
        (f"{QCC}|623=101|623''=101", 95),
        ("40'=9", 15),
        ("167=OPT", 33),
        ("59=0", 22),
        ("11'=N", 11),
        ("11'=V", 11),
        ("548=V", 51),
        ("204'=3", 247),
        ("44=0.61|44'=-0.61", 271),
        ("44=0.29|44'=-0.29", 271),
        ("44=0.30|44'=-0.30", 269),
    ]:
        floor.wait(1, step=1)
        answers = cross(firm, changes)
        assert [(each[442], each[58][:4]) for each in answers] == [("3", f"R{code:03}")] * 2, (
            changes
        )
    assert [each[58][:4] for each in cross(firm, "612'''=61")] == ["R020"] * 2
    floor.apply(commands.HaltSeries(CALL_55))
    assert {each[58][:4] for each in cross(firm)} == {"R138"}


def test_a_firm_s_limits_apply():
    floor, firm = start()
    floor.apply(commands.SetRiskLimits("ABCD", RiskLimits(max_quantity=999)))
    assert [each[58][:4] for each in cross(firm, QCC)] == ["R223"] * 2
    assert not floor.market.strategies


@pytest.mark.parametrize("clean", [False, True])
def test_a_correction_and_a_bust_copy_the_fills_after_a_restart(clean):
    floor, firm = start()
    copy = floor.member("COPY", drop_copy=True)
    standard = floor.trader("STANDARD", firm="ABCD", drop_copy=True)
    reports = cross(firm, f"{QCC}|623'=4|623'''=4|44=-1.70|44'=1.70")
    assert columns(copy.barrier(), 17, 11, 150) == columns(reports, 17, 11, 150)
    filled = [each for each in standard.barrier() if each.get(9730) == "C"]
    assert columns(filled, 11, 442) == ["N 3", "N 2", "N 2", "M 3", "M 2", "M 2"]
    floor.restart(clean)
    firm.connect()
    same = (11, 654, 32, 9730, 548, 20020, 20021)
    leg_id = floor.market.last_trade_id
    floor.apply(commands.CorrectTrade(leg_id, price=parse_price("0.71")))
    corrections = firm.barrier()
    assert columns(corrections, *same) == columns(reports[6:], *same)
    assert columns(corrections, 19) == columns(reports[6:], 17)
    assert columns(corrections, 20, 31) == ["2 1.10", "2 0.71"] * 2
    floor.apply(commands.BustTrade(floor.market.last_trade_id))
    busts = firm.barrier()
    assert columns(busts, *same, 9483) == columns(corrections, *same, 9483)
    assert set(columns(busts, 20, 14)) == {"1 0"}
    floor.restart(clean=False)


def test_a_breach_waits_until_both_sides_have_traded():
    floor, firm = start()
    limit = ActivityLimit(control="volume", limit=2000, action="cancel-and-block", count_ioc=True)
    floor.apply(commands.SetRiskLimits("ABCD", RiskLimits(activity=(limit,))))
    assert columns(cross(firm, QCC)[6:], 39) == ["2"] * 4
    assert [each[58][:4] for each in cross(firm)] == ["R285"] * 2


def test_the_feeds_have_the_legs_and_the_strategy_as_a_complex_cross():
    floor = Floor()
    floor.apply(SwitchFeeds(("opra", "trades", "deep", "complex")))
    cross(floor.open().member())
    reader = EntryReader()
    entries = [entry for _, datagram in floor.datagrams for entry in reader.read(datagram)]
    kinds = ("last_sale", "trade", "non_displayed_trade")
    trades = [entry for entry in entries if entry["message"] in kinds]
    assert all("h" in entry.values() for entry in trades)
    assert sorted((entry["series"], float(entry["price"])) for entry in trades) == [
        (f"+1 {SERIES} -1 {CALL_55}", 0.4),
        *[(SERIES, 1.1)] * 3,
        *[(CALL_55, 0.7)] * 3,
    ]
