"""Pillar drop copies, and copies between the pillar dialect and the others."""

import pytest

from strikebook.engine import commands
from support.fix import BUY, SELL
from support.pillar import CALL_55, CALL_60, OTHER_MARKET, SERIES, Floor, order
from support.pillar_reports import EVENING, cancel, cross, picked, spread


@pytest.fixture
def floor():
    return Floor().open()


def body(message):
    return [pair for pair in message.pairs if pair[0] not in (9, 10, 34, 56)]


@pytest.mark.parametrize(
    ("selection", "copied"),
    [
        ({}, ["A1", "A3"]),
        ({"copy_sessions": ["FIRM01"]}, ["A1", "A2"]),
        ({"copy_mpids": ["WXYZ"]}, ["A2"]),
        ({"copy_mmids": ["MM01"]}, ["A3"]),
        ({"copy_clearing_numbers": [456]}, ["A2", "A3"]),
        ({"copy_clearing_numbers": [123]}, ["A1", "A2"]),
    ],
)
def test_a_drop_copy_selects(floor, selection, copied):
    first = floor.member(mpids=["ABCD", "WXYZ"])
    second = floor.member("FIRM02", clearing_number=456)
    drop = floor.member("DROP", drop_copy=True, **selection)
    sent = first.ask("D", order("A1")) + first.ask("D", order("A2", changes="115=WXYZ|439=456"))
    sent += second.ask("D", order("A3", changes="50=MM01|204=3"))
    assert list(map(body, drop.barrier())) == [body(each) for each in sent if each[11] in copied]


def test_it_takes_every_8_and_9_or_only_fills(floor):
    firm, every = floor.member(), floor.member("ALL", drop_copy=True)
    fills = floor.member("FILLS", drop_copy="fills")
    elsewhere = floor.member("FAR", drop_copy=True, market="AMXO")
    firm.ask("D", order("A1"))
    floor.seller.order("S1", SERIES, SELL, 10, "1.10")
    firm.ask("F", cancel("C1", "A1"))
    firm.ask("D", order("A2", changes="202=51"))
    assert picked(every.barrier(), 35, 39, 50, 442) == [
        ("8", "0", "FIRM01", "1"),
        ("8", "2", "FIRM01", "1"),
        ("9", "8", "FIRM01", None),
        ("8", "8", "FIRM01", "1"),
    ]
    assert (picked(fills.barrier(), 39), elsewhere.barrier()) == ([("2",)], [])


def test_a_refused_mpid_is_not_copied_to_its_owner(floor):
    firm, drop = floor.member(), floor.member("DROP", drop_copy=True, mpids=["WXYZ"])
    assert firm.ask("D", order("A1", changes="115=WXYZ"))[0][150] == "8"
    assert drop.barrier() == []


def test_a_fill_is_copied_for_each_of_its_clearing_numbers(floor):
    firm = floor.member()
    drop = floor.member("DROP", drop_copy=True, copy_clearing_numbers=[456, 789])
    firm.ask("D", order("A1", changes="439=456|440=789"))
    floor.seller.order("S1", SERIES, SELL, 10, "1.10")
    _, first, second = drop.barrier()
    assert first.pick(9483, 54) == second.pick(9483, 54)
    assert first[17] != second[17]


def test_a_quote_is_copied_only_when_it_is_filled(floor):
    drop = floor.member("DROP", drop_copy=True, copy_sessions=["MAKER"])
    floor.maker.quote("Q1", SERIES, "1.00", "1.10")
    floor.buyer.order("B1", SERIES, BUY, 4, "1.10")
    floor.move_to(EVENING)
    assert picked(drop.barrier(), 9478, 50, 204, 32, 337) == [("1", "MAKER", "3", "4", "BUYE")]


@pytest.mark.parametrize("keys", [{}, {"dialect": "plain", "fix": "4.4"}])
def test_another_dialects_orders_are_copied_in_pillars_form(floor, keys):
    trader = floor.trader("OTHER", **keys)
    drop = floor.member("DROP", drop_copy=True, copy_sessions=["OTHER"])
    name = "a<name;that-is-too-long-for-pillar"
    (ack,) = trader.order(name, SERIES, BUY, 10, "1.10")
    trader.order("FAR", OTHER_MARKET, BUY, 10, "1.10")
    trader.order("BAD", SERIES, BUY, 10, "1.10", "204=7")
    trader.ask("F", f"11=C1|41={name}|54=2|55={SERIES}")
    floor.seller.order("S1", SERIES, SELL, 4, "1.10")
    floor.apply(commands.BustTrade(floor.market.last_trade_id))
    floor.move_to(EVENING)
    copies = drop.barrier()
    assert picked(copies, 35, 20, 39) == [
        ("8", "0", "0"),
        ("8", "0", "8"),
        ("9", None, "8"),
        ("8", "0", "1"),
        ("8", "1", "0"),
        ("8", "0", "3"),
    ]
    assert copies[0].pick(17, 37) == ack.pick(17, 37)
    assert copies[0].pick(11, 50, 55, 202) == ("a_name_that-is-too-l", "OTHER", "XYZ", "50")
    assert (copies[1][58][:4], copies[2][58][:4]) == ("R038", "R019")
    assert copies[4][19] == copies[3][17] == trader.barrier()[0][17]
    floor.restart(clean=False)


def test_a_standard_complex_order_is_copied_by_its_legs(floor):
    drop = floor.member("DROP", drop_copy=True, copy_sessions=["BUYER"])
    floor.member().ask("AB", spread("W1", 2, "-0.40", sides=(SELL, BUY)))
    legs = f"555=2|600={CALL_55}|623=1|624=1|600={CALL_60}|623=1|624=2"
    _, _, *fills = floor.buyer.ask("AB", f"11=V1|54=1|38=2|40=2|44=0.40|{legs}")
    copies = drop.barrier()
    assert picked(copies, 442, 150) == [("3", "0"), ("2", "0"), ("2", "0"), ("2", "2"), ("2", "2")]
    assert picked(copies[3:], 17, 54, 31) == picked(fills, 17, 54, 31)


@pytest.mark.parametrize("keys", [{}, {"fix": "4.4"}, {"dialect": "plain", "fix": "4.4"}])
def test_a_firms_standard_drop_copy_gets_its_pillar_orders(floor, keys):
    firm = floor.member(mpids=["ABCD", "WXYZ"])
    drop = floor.trader("DROP", firm="WXYZ", drop_copy=True, **keys)
    firm.ask("D", order("NOT"))
    own = firm.ask("D", order("A1", SELL, 12, changes="115=WXYZ|1=ACCT7|116=DSK"))
    own += firm.ask("D", order("A2", changes="115=WXYZ|59=4"))
    ack, fill, reject = drop.barrier()
    assert [ack[17], fill[17], reject[17]] == [each[17] for each in own if each[11] != "NOT"]
    assert fill.pick(1, 129, 6, 32, 20009, 440) == ("ACCT7", "DSK", "1.10", "10", None, None)
    firm.ask("s", "115=WXYZ|" + cross("C").replace("1.10", "1.05"))
    assert [each[11] for each in drop.barrier()] == ["X1", "X2", "X1", "X2"]
    firm.ask("AB", spread("W1", 2, "-0.40", sides=(SELL, BUY)))
    fills = firm.ask("AB", spread("V1", changes="115=WXYZ"))[-2:]
    copies = drop.barrier()
    assert [each[442] for each in copies] == ["3", "3", "2", "2"]
    assert picked(copies[2:], 17, 54, 31) == picked(fills, 17, 54, 31)
    floor.restart(clean=False)
