"""What the core says that it will do, for `strikebook explain`, against the rules' figures."""

import pytest

from strikebook.engine.auction.waiting import waits
from strikebook.engine.entry.orders import reference_price
from strikebook.engine.model import order as o
from strikebook.engine.prices import BUY, SELL, format_price, parse_price
from support.desk import Desk

PUT, LEGACY = "series P put 50", "set rules = arca-legacy"
AWAY = "away 2.00 / 2.20"
AT_52, AT_48 = "underlying trades 100 at 52.00", "underlying trades 100 at 48.00"


def arriving(lines, side, price, flags):
    set_up = [line for line in lines if line.startswith(("set", "series"))]
    desk = Desk(*set_up, "open", *lines[len(set_up) :])
    desk.market.underlyings["XYZ"].last_sale *= any("underlying" in line for line in lines)
    order = desk.order("O", side, 1, parse_price(price or "0"), flags | (0 if price else o.MARKET))
    return order, order.series.option_class.rules


def _words(finding):
    bound = "none" if finding.bound is None else format_price(finding.bound)
    verdict = "fails" if finding.failed else "passes"
    return f"{verdict} {finding.reason.name} {bound} {format_price(finding.figure)}"


@pytest.mark.parametrize(
    ("lines", "side", "price", "flags", "found"),
    [
        ([], BUY, "1.00", 0, []),
        ([], SELL, "1.00", 0, []),
        ([AWAY], BUY, "3.25", 0, ["passes limit_price_protection 3.30 0.00"]),
        ([AWAY], SELL, "1.00", 0, ["fails limit_price_protection 1.00 0.00"]),
        ([AT_52], BUY, "52.45", 0, ["passes arbitrage 52.50 52.00"]),
        ([AT_52], BUY, "52.50", 0, ["fails arbitrage 52.50 52.00"]),
        ([PUT], BUY, "50.00", 0, ["fails arbitrage 50.00 0.00"]),
        ([PUT], SELL, "1.00", 0, []),
        ([AT_52], SELL, "1.81", 0, ["passes intrinsic_value 1.80 2.00"]),
        ([PUT, AT_48], SELL, "1.80", 0, ["fails intrinsic_value 1.80 2.00"]),
        ([AT_52], SELL, "1.80", o.ISO, []),
        (["underlying trades 100 at 50.00"], SELL, "1.80", 0, []),
        (["set price_reasonability = false", AT_52], SELL, "1.80", 0, []),
        (
            [AWAY, AT_52],
            SELL,
            "1.80",
            0,
            ["passes limit_price_protection 1.00 0.00", "fails intrinsic_value 1.80 2.00"],
        ),
        ([AWAY], SELL, "", 0, ["passes spread_too_wide 1.25 0.20"]),
        (["away 1.60 / 2.40"], BUY, "", 0, ["fails spread_too_wide 0.75 0.80"]),
        (["away - / 0.50"], BUY, "", 0, ["passes spread_too_wide 0.75 0.50"]),
        (["away - / 0.50"], SELL, "", 0, ["passes spread_too_wide none 0.50"]),
        (["away - / 0.51"], SELL, "", 0, ["fails no_bid 0.50 0.51"]),
        (["away 1.00 / 1.00"], BUY, "", 0, ["passes spread_too_wide none 0.00"]),
        ([], BUY, "", 0, ["fails no_offer none 0.00"]),
        ([LEGACY, AWAY], BUY, "3.25", 0, ["passes limit_order_filter 3.30 0.00"]),
        ([LEGACY, AWAY], SELL, "1.00", 0, ["fails limit_order_filter 1.00 0.00"]),
        ([LEGACY, AWAY], SELL, "1.00", o.QUOTE, []),
        ([LEGACY, AWAY], SELL, "", 0, []),
        ([LEGACY], SELL, "1.00", 0, []),
        (["set rules = american", AWAY], SELL, "1.00", 0, []),
    ],
)
def test_each_price_check_gives_its_bound(lines, side, price, flags, found):
    order, rules = arriving(lines, side, price, flags)
    assert [*map(_words, rules.checks.findings(order, reference_price(order)))] == found


@pytest.mark.parametrize(
    ("lines", "flags", "told"),
    [
        ([AWAY], 0, "cap 2.50"),
        ([AWAY], o.ISO, None),
        ([AWAY], o.QUOTE, None),
        ([LEGACY, AWAY], 0, "through 0.40"),
        ([LEGACY, "away 1.00 / 2.00"], 0, "walk 0.25"),
        ([LEGACY, AWAY], o.ALL_OR_NONE, "exempt 0.00"),
        (["set rules = american", AWAY], 0, None),
    ],
)
def test_each_collar_gives_its_effect(lines, flags, told):
    order, rules = arriving(lines, BUY, "3.00", flags)
    effect = rules.collar.effect(order, reference_price(order))
    assert (effect and f"{effect[0].value} {format_price(effect[1])}") == told


@pytest.mark.parametrize(
    ("lines", "unmet"),
    [
        ([], "core_hours trigger"),
        (["at 09:30"], "trigger"),
        (["at 09:30", "halt"], "underlying_halted trigger"),
        (["at 09:30", "operator halts"], "halted trigger"),
        (["trigger", "operator halts"], "halted"),
        (["at 09:30", "circuit breaker 1"], "circuit_breaker trigger"),
        (["operator delays", "trigger"], "rotation delayed"),
        (["away 1.00 / 2.00", "trigger", "wait 2ms"], "no_legal_width_quote"),
        (["set market_makers = MM1", "trigger", "wait 2ms"], "no_market_maker_quote"),
        (["set auction_processing_period_ms = 10", "trigger", "wait 2ms"], "processing"),
    ],
)
def test_a_series_says_what_it_waits_for(lines, unmet):
    desk = Desk(AWAY, *lines)
    found = waits(desk.market, desk.stage.series(), desk.market.now)
    assert " ".join(wait.value for wait in found) == unmet
