"""Corrections over FIX, against the real core."""

import pytest

from strikebook.engine import commands
from strikebook.engine.model.finished_orders import FinishedOrders
from strikebook.engine.prices import parse_price
from strikebook.engine.snapshots.capture import capture
from strikebook.gateway.dictionary.standard import VERSIONS
from support.fix import BUY, SELL
from support.order_entry import DAY, NEXT_DAY, Desk, Trader
from support.server import PUT, SERIES

TOTALS = (39, 38, 14, 151, 6)
SPREAD = f"38=5|40=2|555=2|600={SERIES}|623=1|624=1|600={PUT}|623=2|624=2"


@pytest.fixture(params=VERSIONS)
def desk(request):
    desk = Desk(request.param)
    desk.away("0.20", "0.40", series=PUT)
    return desk.open()


def correct(desk, trade_id, price=None, quantity=None, legs=()):
    legs = tuple((name, parse_price(each)) for name, each in legs)
    price = price and parse_price(price)
    desk.sequencer.apply(commands.CorrectTrade(int(trade_id), price, quantity, legs))


def refused(desk, why, *terms, **more):
    before = list(capture(desk.sequencer.market))
    with pytest.raises(commands.CommandError, match=why):
        correct(desk, *terms, **more)
    assert list(capture(desk.sequencer.market)) == before


def check_corrections(version, reports, fills):
    same = (55, 54, 442)
    assert [one.pick(19, *same) for one in reports] == [one.pick(17, *same) for one in fills]
    for report, fill in zip(reports, fills, strict=True):
        assert report.pick(20, 150) == (("2", report[39]) if version == "4.2" else (None, "G"))
        assert int(report[9483]) > int(fill[9483])


def trade(desk):
    """Fill all of a buy for 4 from a sell for 10."""
    desk.seller.order("S", SERIES, SELL, 10, "1.10")
    _, bought = desk.buyer.order("B", SERIES, BUY, 4, "1.10")
    return bought, *desk.seller.barrier()


def both(desk):
    return desk.buyer.barrier() + desk.seller.barrier()


def test_both_owners_and_their_drop_copies_are_told(desk):
    copies = [Trader(desk, f"COPY{each}", each, "SELLER", "fills") for each in VERSIONS]
    fills = trade(desk)
    correct(desk, 1, "1.07")
    buyer, seller = both(desk)
    check_corrections(desk.version, [buyer, seller], fills)
    assert buyer.pick(9483, 32, 31) == seller.pick(9483, 32, 31) == ("2", "4", "1.07")
    assert buyer.pick(*TOTALS) == ("2", "4", "4", "0", "1.07")
    assert seller.pick(*TOTALS) == ("1", "10", "4", "6", "1.07")
    for copy in copies:
        check_corrections(copy.version, copy.barrier()[1:], fills[1:])
    assert desk.buyer.ask("H", "11=B")[0].pick(*TOTALS) == buyer.pick(*TOTALS)


def test_size_that_is_taken_away_is_cancelled_and_can_be_given_back(desk):
    trade(desk)
    correct(desk, 1, quantity=1)
    smaller = both(desk)
    assert [one.pick(*TOTALS) for one in smaller] == [
        ("4", "4", "1", "0", "1.10"),
        ("1", "7", "1", "6", "1.10"),
    ]
    desk.maker.order("M", SERIES, BUY, 9, "1.10")
    assert desk.seller.barrier()[0].pick(*TOTALS) == ("2", "7", "7", "0", "1.10")
    refused(desk, "at most 4", 2, quantity=5)
    correct(desk, 2, "1.20", 4)
    larger = both(desk)
    check_corrections(desk.version, larger, smaller)
    assert [one.pick(*TOTALS) for one in larger] == [
        ("2", "4", "4", "0", "1.20"),
        ("2", "10", "10", "0", "1.14"),
    ]
    assert desk.seller.ask("H", "11=S")[0].pick(*TOTALS) == larger[1].pick(*TOTALS)
    refused(desk, "trade 4 took its place", 1, "1.11")
    desk.sequencer.apply(commands.BustTrade(4))
    assert [one.pick(19, 32, 31, 14) for one in both(desk)] == [
        (larger[0][17], "4", "1.20", "0"),
        (larger[1][17], "4", "1.20", "6"),
    ]


def test_a_replaced_order_that_its_port_has_forgotten_keeps_true_totals(desk):
    trade(desk)
    (new,) = desk.seller.ask("G", f"11=S2|41=S|55={SERIES}|54=2|38=10|40=2|44=1.11")
    desk.buyer.order("B2", SERIES, BUY, 6, "1.11")
    desk.seller.barrier()
    desk.seller.port.finished = FinishedOrders()
    correct(desk, 1, "1.11")
    correct(desk, 3, quantity=2)
    correct(desk, 2, quantity=5)
    assert [one.pick(11, 37, *TOTALS) for one in desk.seller.barrier()] == [
        ("S2", new[37], status, "10", filled, "0", "1.11")
        for status, filled in (("2", "10"), ("4", "8"), ("4", "7"))
    ]


def complex_trade(desk):
    desk.maker.quote("Q1", SERIES, "1.00", "1.20")
    desk.maker.quote("Q2", PUT, "0.20", "0.40")
    desk.seller.ask("AB", f"11=S|54=2|44=0.50|{SPREAD}")
    return desk.buyer.ask("AB", f"11=B|44=0.50|{SPREAD}")[1:] + desk.seller.barrier()


def test_a_complex_trade_is_corrected_by_leg_prices_and_units(desk):
    fills = complex_trade(desk)
    correct(desk, 1, quantity=3, legs=[(SERIES, "1.00"), (PUT, "0.60")])
    reports = both(desk)
    check_corrections(desk.version, reports, fills)
    assert [one.pick(32, 31, 14, 6) for one in reports] == 2 * [
        ("3", "-0.20", "3", "-0.20"),
        ("3", "1.00", "3", "1.00"),
        ("6", "0.60", "6", "0.60"),
    ]
    correct(desk, 6, "0.25", 8)  # The put's own trade.
    again = both(desk)
    check_corrections(desk.version, again, reports)
    assert [one.pick(32, 6) for one in again[:3]] == [("4", "0.50"), ("4", "1.00"), ("8", "0.25")]


def test_fewer_units_come_off_the_last_trades_in_the_leg_markets(desk):
    desk.seller.order("S1", SERIES, SELL, 3, "1.15")
    desk.seller.order("S2", SERIES, SELL, 2, "1.15")
    desk.maker.quote("Q2", PUT, "0.25", "0.40")
    _, whole, *_ = desk.buyer.ask("AB", f"11=B|44=0.65|{SPREAD}")
    first, second = desk.seller.barrier()
    correct(desk, whole[9483], quantity=2, legs=[(SERIES, "1.14")])
    corrected, busted = desk.seller.barrier()
    assert corrected.pick(19, 32, 31, 14) == (first[17], "2", "1.14", "2")
    assert busted.pick(19, 9483, 14) == (second[17], second[9483], "0")
    assert desk.maker.barrier()[-1].pick(32, 31, 151) == ("4", "0.25", "0")
    assert desk.buyer.barrier()[0].pick(32, 31) == ("2", "0.64")


def test_what_a_complex_trade_refuses(desk):
    complex_trade(desk)
    refused(desk, "follows from its leg prices", 1, "0.55")
    refused(desk, "multiple of 2", 3, quantity=7)
    refused(desk, "is not a leg", 1, legs=[("XYZ", "50")])
    refused(desk, "two prices", 3, "0.31", legs=[(PUT, "0.32")])
    refused(desk, "at most 5", 1, quantity=6)


def test_what_cannot_be_corrected(desk):
    trade(desk)
    refused(desk, "needs a price", 1)
    refused(desk, "already has", 1, "1.10", 4)
    refused(desk, "bust the trade", 1, quantity=0)
    refused(desk, "at most 4", 1, quantity=5)
    refused(desk, "whole cents", 1, "1.105")
    refused(desk, "not complex", 1, legs=[(SERIES, "1.00")])
    for price in ("0", "-1", "10000"):
        refused(desk, "must be from 0.01", 1, price)
    refused(desk, "there is no trade", 2, "1.00")
    *_, away = desk.buyer.order("A", PUT, BUY, 1, "0.40")
    refused(desk, "away market", away[9483], "0.39")
    desk.sequencer.apply(NEXT_DAY)
    desk.sequencer.advance(DAY.close_ns)
    refused(desk, "cannot be corrected after the close", 1, "1.00")
