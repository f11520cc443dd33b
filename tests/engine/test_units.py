"""Prices, grids, symbols and risk limits, at the edges of what each allows."""

import pytest

from strikebook.engine.instruments.grid import GRIDS
from strikebook.engine.instruments.osi import Contract, parse_osi
from strikebook.engine.limits import ActivityLimit, GlobalLimit, RiskLimits, fault_in
from strikebook.engine.prices import CENT, DOLLAR, MILLISECOND, SECOND, format_price, parse_price


@pytest.mark.parametrize(
    ("text", "price"),
    [("0.00", 0), ("0.0001", 1), ("1.234", 12_340), ("-0.05", -500), ("9999.99", 99_999_900)],
)
def test_a_price_is_read_and_written_exactly(text, price):
    assert (parse_price(text), format_price(price)) == (price, text)


def test_a_price_may_leave_out_either_side_of_its_point():
    assert [parse_price(text) for text in ("2", "2.", ".5", "0.500000")] == [20_000] * 2 + [
        5000
    ] * 2


@pytest.mark.parametrize("text", ["", ".", "-", "1e3", "0.00001"])
def test_what_is_no_price(text):
    with pytest.raises(ValueError, match="decimal"):
        parse_price(text)


@pytest.mark.parametrize(
    ("name", "below", "above"), [("non-penny", 5, 10), ("penny", 1, 5), ("all-penny", 1, 1)]
)
def test_a_grid_agrees_with_a_list_of_its_prices(name, below, above):
    grid = GRIDS[name]
    valid = [cents * CENT for cents in (*range(below, 300, below), *range(300, 330, above))]
    for price in range(280 * CENT, 320 * CENT, CENT // 2):
        assert grid.contains(price) == (price in valid)
        assert grid.step_down(price) == max(one for one in valid if one < price)
        assert grid.step_up(price) == min(one for one in valid if one > price)
        assert grid.round_down(price) == max(one for one in valid if one <= price)
        assert grid.round_up(price) == min(one for one in valid if one >= price)
    assert (grid.lowest, grid.highest) == (valid[0], 10_000 * DOLLAR - above * CENT)
    ends = (0, grid.lowest, grid.highest, 10_000 * DOLLAR)
    assert [grid.contains(price) for price in ends] == [False, True, True, False]


@pytest.mark.parametrize("day", [270101, 271231, 280229])
def test_a_symbol_is_read_and_written_padded_or_not(day):
    contract = Contract("AB", 20_000_000 + day, False, parse_price("0.001"))
    plain, padded = f"AB{day}P00000001", f"AB    {day}P00000001"
    assert parse_osi(plain) == parse_osi(padded) == contract
    assert (contract.symbol(), contract.symbol(padded=True)) == (plain, padded)


@pytest.mark.parametrize(
    "tail", ["270229C00050000", "271301C00050000", "270100C00050000", "270115C00000000", "27"]
)
def test_what_is_no_symbol(tail):
    with pytest.raises(ValueError, match=tail):
        parse_osi(f"AB{tail}")


def _limits(control, limit, window_ns):
    if control == "global":
        return RiskLimits(breaches=GlobalLimit(limit=limit, window_ns=window_ns))
    return RiskLimits(activity=(ActivityLimit(control=control, limit=limit, window_ns=window_ns),))


@pytest.mark.parametrize(
    ("control", "least", "most"),
    [
        ("transactions", 3, 2000),
        ("volume", 20, 500_000),
        ("percentage", 100, 200_000),
        ("global", 25, 100),
    ],
)
def test_a_risk_limit_and_its_window_have_a_range(control, least, most):
    shortest, longest = 100 * MILLISECOND, 300 * SECOND
    for limit in (least - 1, least, most, most + 1):
        for window in (shortest - 1, shortest, longest, longest + 1):
            is_allowed = limit in (least, most) and window in (shortest, longest)
            assert (not fault_in(_limits(control, limit, window))) == is_allowed


@pytest.mark.parametrize("name", ["max_quantity", "max_notional"])
def test_a_maximum_is_not_negative(name):
    assert [bool(fault_in(RiskLimits(**{name: value}))) for value in (-1, 0)] == [True, False]
