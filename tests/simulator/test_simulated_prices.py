"""The simulator's values against a chain's, and its quotes against a class's own limits."""

import math
from datetime import timedelta

import pytest

from strikebook.config.series.chain import Chain, ChainQuote
from strikebook.engine.commands import ListClass
from strikebook.engine.instruments.grid import GRIDS
from strikebook.engine.instruments.osi import parse_osi
from strikebook.engine.model.option_class import Breaker, OptionClass, Underlying
from strikebook.engine.parameters import Band, ClassParameters
from strikebook.engine.prices import CENT, DOLLAR
from strikebook.engine.rulesets import compose
from strikebook.simulator.prices import Surface, black, stock_price
from strikebook.simulator.quoting import Quoter
from support.simulated import TODAY, fair, symbol

SPOT = 412.5
UNITS = round(SPOT * DOLLAR)
TERMS = [
    (kind, strike, expiry)
    for expiry in ("270115", "270618")
    for strike in range(300, 540, 10)
    for kind in "CP"
]


def chain_of(terms, rate=0.0):
    quotes = {}
    for kind, strike, expiry in terms:
        cents = round(fair(kind, SPOT, strike, expiry, rate) * 100)
        quotes[symbol("XYZ", kind, strike, expiry)] = ChainQuote(
            max(cents - 5, 0) * CENT, (cents + 5) * CENT
        )
    return Chain(quotes=quotes)


def value(surface, kind, strike, expiry="270115", spot=UNITS, today=TODAY):
    return surface.value(parse_osi(symbol("XYZ", kind, strike, expiry)), spot, today)


def test_an_option_at_the_money_is_worth_about_four_tenths_of_a_deviation():
    assert round(black(True, 100 * DOLLAR, 100 * DOLLAR, 0.2)) == 79_656
    assert round(black(False, 100 * DOLLAR, 100 * DOLLAR, 0.2)) == 79_656


@pytest.mark.parametrize("rate", [0, 0.05])
def test_values_start_within_the_chains_quotes(rate):
    chain = chain_of(TERMS, rate)
    surface = Surface(chain, UNITS, TODAY, None)
    for kind, strike, expiry in TERMS:
        quote = chain.quotes[symbol("XYZ", kind, strike, expiry)]
        assert quote.bid <= value(surface, kind, strike, expiry) <= quote.offer


def test_a_put_is_worth_its_exercise_where_the_file_has_none_for_less():
    out_of_reach = [each for each in TERMS if each[0] == "C" or each[1] <= 420]
    surface = Surface(chain_of(out_of_reach, 0.05), UNITS, TODAY, None)
    assert value(surface, "P", 530, "270618") == 530 * DOLLAR - UNITS


def test_puts_that_are_quoted_at_their_exercise_value_do_not_misprice_the_calls():
    strikes, expiry = range(200, 800, 20), "290119"
    chain = chain_of([(kind, strike, expiry) for strike in strikes for kind in "CP"], 0.05)
    for strike in strikes:
        name, exercise = symbol("XYZ", "P", strike, expiry), strike * DOLLAR - UNITS
        if chain.quotes[name].bid < exercise:
            chain.quotes[name] = ChainQuote(exercise - 5 * CENT, exercise + 5 * CENT)
    surface = Surface(chain, UNITS, TODAY, None)
    for name, quote in chain.quotes.items():
        assert quote.bid <= surface.value(parse_osi(name), UNITS, TODAY) <= quote.offer, name


def test_parity_outlasts_a_stale_quote_a_move_and_a_week():
    chain = chain_of(TERMS)
    chain.quotes[symbol("XYZ", "C", 400)] = ChainQuote(30 * DOLLAR, 31 * DOLLAR)
    surface, later = Surface(chain, UNITS, TODAY, None), TODAY + timedelta(days=7)
    for strike in range(300, 540, 10):
        call, put = (value(surface, k, strike, spot=420 * DOLLAR, today=later) for k in "CP")
        assert call - put == pytest.approx((420 - strike) * DOLLAR, abs=3 * CENT)


def test_a_series_without_a_quote_takes_the_smile_of_its_neighbours():
    surface = Surface(chain_of([each for each in TERMS if each[1] != 350]), UNITS, TODAY, 0.9)
    expected = fair("P", SPOT, 350, "270618") * DOLLAR
    assert value(surface, "P", 350, "270618") == pytest.approx(expected, rel=0.01)


def test_volatilities_come_from_the_file_and_else_from_the_class():
    quotes = {
        symbol("XYZ", "C", SPOT): ChainQuote(0, 0, 0.5),
        symbol("XYZ", "C", 500): ChainQuote(None, None, 0.00001),
    }
    given = Surface(Chain(quotes=quotes), UNITS, TODAY, 0.2)
    flat = Surface(Chain(), UNITS, TODAY, 0.2)
    each_point = 0.4 * UNITS * math.sqrt(11 / 365)
    assert value(given, "P", SPOT) == pytest.approx(0.5 * each_point, rel=0.02)
    assert value(flat, "P", SPOT) == pytest.approx(0.2 * each_point, rel=0.02)
    assert value(given, "C", 500) > CENT


def test_the_stock_comes_from_the_file_or_from_parity():
    assert stock_price(chain_of(TERMS)) == pytest.approx(UNITS, abs=CENT)
    assert stock_price(Chain(underlying_price=7 * DOLLAR)) == 7 * DOLLAR
    assert stock_price(chain_of([each for each in TERMS if each[0] == "C"])) is None


@pytest.mark.parametrize("increments", GRIDS)
@pytest.mark.parametrize("widths", [None, (Band(10_000 * DOLLAR, 10 * CENT),)])
def test_quotes_are_on_the_grid_of_legal_width_and_under_the_ceiling(increments, widths):
    terms = ClassParameters(increments=increments, **({"legal_widths": widths} if widths else {}))
    stock = Underlying(1, "XYZ", Breaker())
    option_class = OptionClass(stock, ListClass("XYZ", "XYZ", terms), compose(terms))
    quoter, grid, ceiling = Quoter(option_class), GRIDS[increments], 900 * DOLLAR
    for worth in (*range(0, 6 * DOLLAR, 73), *range(6 * DOLLAR, 1000 * DOLLAR, 7919)):
        bid, offer = quoter.around(worth, None, 2 * CENT, ceiling)
        assert grid.contains(offer)
        assert bid == 0 or grid.contains(bid)
        assert 0 < offer - bid <= option_class.legal_widths.value(bid)
        assert bid < ceiling
        assert bid <= min(worth, ceiling) <= offer
