"""What the sequencer does for inputs that a scenario cannot write, and what it refuses."""

import pytest
from msgspec.structs import replace

from strikebook.engine import commands as c
from strikebook.engine import reasons
from strikebook.engine.complex.definition import StrategyError
from strikebook.engine.control.trade_rows import execution, trades_of
from strikebook.engine.crosses.immediate import CrossKind
from strikebook.engine.limits import ActivityLimit, RiskLimits
from strikebook.engine.model.strategy import Leg
from strikebook.engine.parameters import ClassParameters
from strikebook.engine.prices import BUY, CENT, DOLLAR, MAX_PRICE, NEVER, SECOND, SELL
from support.desk import Desk

A, B = "XYZ270219C00050000", "XYZ270219P00045000"
TWO_SERIES = (f"series A {A}", f"series B {B}", "strategy V +1 A, -1 B")


def _multiplier(value):
    return c.ListClass("ABC", "ABC", ClassParameters(contract_multiplier=value))


def _volume(root):
    limit = ActivityLimit(control="volume", limit=20, root=root)
    return c.SetRiskLimits("F", RiskLimits(activity=(limit,)))


_DEAREST = 10_000_000 * DOLLAR
# Each pair is the last that is allowed, and the first that is not.
EDGES = [
    (c.AwayQuote(A, 3 * DOLLAR, 1, 0, 0), c.AwayQuote(A, 301 * CENT, 1, 0, 0)),
    (c.AwayQuote(A, 0, 0, 3 * DOLLAR, 1), c.AwayQuote(A, 0, 0, 301 * CENT, 1)),
    (c.AwayQuote(A, CENT, 0, 0, 0), c.AwayQuote(A, CENT, -1, 0, 0)),
    (c.AwayQuote(A, 0, 0, CENT, 10**9 - 1), c.AwayQuote(A, 0, 0, CENT, 10**9)),
    (c.AwayTrade(A, CENT), c.AwayTrade(A, 0)),
    (c.AwayTrade(A, MAX_PRICE), c.AwayTrade(A, MAX_PRICE + 1)),
    (c.UnderlyingQuote("XYZ", 0, 0), c.UnderlyingQuote("XYZ", -1, 0)),
    (c.UnderlyingQuote("XYZ", 0, _DEAREST), c.UnderlyingQuote("XYZ", 0, _DEAREST + 1)),
    (c.UnderlyingTrade("XYZ", 1, 1), c.UnderlyingTrade("XYZ", 0, 1)),
    (c.UnderlyingTrade("XYZ", DOLLAR, 1), c.UnderlyingTrade("XYZ", DOLLAR, 0)),
    (c.GrantRelief("", 0), c.GrantRelief("", -CENT)),
    (c.GrantRelief("", MAX_PRICE), c.GrantRelief("", MAX_PRICE + CENT)),
    (c.GrantRelief("", None, CENT), c.GrantRelief("", None, CENT + 1)),
    *((c.GrantRelief("", 0, 0, n), c.GrantRelief("", 0, 0, 4)) for n in range(4)),
    (c.DelayOpening("", 0), c.DelayOpening("", -1)),
    (c.DelayOpening("", NEVER), c.DelayOpening("", NEVER + 1)),
    (c.ListClass("ABCDE", "ABC"), c.ListClass("ABCDEF", "ABC")),
    (c.ListClass("ABC", "A" * 10), c.ListClass("ABC", "A" * 11)),
    (c.ListClass("XYZ", "XYZ"), c.ListClass("XYZ", "ABC")),
    (_multiplier(1), _multiplier(0)),
    (_multiplier(65_535), _multiplier(65_536)),
    (c.ListSeries((A,)), c.ListSeries((A, "ABC270219C00050000"))),
    (c.ListSeries((B,)), c.ListSeries((B[:-1],))),
    (_volume("XYZ"), _volume("ABC")),
    (_volume(""), c.SetRiskLimits("F", RiskLimits(max_quantity=-1))),
    (c.KillSwitch("F", ("block",)), c.KillSwitch("F", ("block", "unblock"))),
    (c.KillSwitch("F", ("unblock",)), c.KillSwitch("F", ())),
]


@pytest.mark.parametrize(("allowed", "refused"), EDGES)
def test_a_command_out_of_range_is_refused_and_changes_nothing(allowed, refused):
    desk = Desk(*TWO_SERIES, "F buys 1 at 1.00")
    desk.refuses(refused)
    desk.play(allowed)


def test_cancel_all_is_one_input_that_publishes_what_is_left():
    desk = Desk("open", *(f"B{n} buys {n} at 1.0{n} via P" for n in (1, 2, 3)))
    inputs = desk.market.inputs
    desk.sequencer.cancel_all(desk.market.ports["P"].open_orders()[1:], reasons.BULK_CANCEL)
    assert desk.market.inputs == inputs + 1
    desk.play("expect cancels B2 2 bulk_cancel, B3 3 bulk_cancel", "expect quote 1.01x1 / -")


def test_a_request_about_an_unknown_order_is_refused():
    desk = Desk("open")
    desk.sequencer.cancel(desk.stage.port("P"), b"C", b"X")
    desk.sequencer.replace(b"Y", desk.order("R", BUY, 1, DOLLAR))
    desk.play("expect rejects X unknown_order, Y unknown_order")


def test_the_clock_stops_short_after_so_many_timers():
    lines = ("set route_delay_ms = 10", "open", "away - / 1.00")
    desk = Desk(*lines, *(x for n in (1, 2, 3) for x in (f"B{n} buys 1 at 1.00", "wait 1ms")))
    due = desk.sequencer.next_due()
    desk.sequencer.advance(due + SECOND, 1)
    assert (desk.market.now, desk.sequencer.firing) == (due, None)
    desk.play("expect away fills B1 1 at 1.00")
    desk.sequencer.advance(due + SECOND, 9)
    assert desk.market.now == due + SECOND
    desk.play("expect away fills B2 1, B3 1 at 1.00")


def test_a_repeated_halt_or_resume_says_nothing():
    desk = Desk("open", "halt", "halt", "expect phase halted", "resume", "resume")
    desk.play("away 1.00 / 1.10", "trigger", "wait 1s", "expect phase continuous")


def test_a_port_moves_to_another_firm_only_with_nothing_open():
    desk = Desk("set market_makers = F", "port P of F", "open", "B1 buys 1 at 1.00 via P")
    port = desk.market.ports["P"]
    desk.play(c.AddPort("P", "F"))
    desk.refuses(c.AddPort("P", "G"), "open orders or quotes")
    desk.play("cancel B1", "P bids 1.00x1")
    desk.refuses(c.AddPort("P", "G"), "open orders or quotes")
    desk.play("P quotes - / -", c.AddPort("P", "G"))
    firms = desk.market.firms
    assert (firms["F"].ports, firms["G"].ports, port.firm) == ([], [port], firms["G"])


@pytest.mark.parametrize(
    "change",
    [{"rules": "american"}, {"increments": "non-penny"}, {"trade_collar_protection": True}],
)
def test_only_a_class_with_nothing_open_changes_its_rules(change):
    desk = Desk(*TWO_SERIES, "series W XYZW270219C00050000", "open", "away 1.01 / 1.12")
    desk.play(c.ListClass("XYZ2", "XYZ"), "B0 buys 1 at 1.00 in W")
    changed = c.ListClass("XYZ", "XYZ", ClassParameters(**change))
    sibling = replace(changed, root="XYZ2")
    desk.play("B1 buys 1 at 1.00", sibling)
    desk.refuses(changed, "open orders")
    desk.play("cancel B1", "C1 buys 1 net 0.50")
    desk.refuses(changed, "open orders")
    desk.refuses(c.ListClass("XYZ2", "XYZ"), "open orders")  # It could be a leg's class.
    desk.play("cancel C1", changed)
    desk.play("expect away - / -" if "increments" in change else "expect away 1.01x50 / 1.12x50")


def test_a_market_maker_that_loses_its_appointment_loses_its_quotes():
    desk = Desk("set market_makers = M1, M2", "open", "M1 bids 1.01x1", "M2 bids 1.00x2")
    desk.play("set market_makers = M2", "expect cancels M1 bid 1 not_market_maker")
    desk.play("expect quote 1.00x2 / -")


def test_series_that_are_listed_or_expired_are_passed_over():
    desk = Desk(*TWO_SERIES, "open")
    yesterday, today = "XYZ270103C00050000", "XYZ270104C00050000"
    desk.stage.public.names[today] = "Today"
    desk.play(c.ListSeries((A, yesterday, today)))
    assert [series.symbol for series in desk.market.series.values()] == [A, B, today]


def test_the_schedule_stays_in_order_and_a_day_under_way_changes_only_its_close():
    desk = Desk("open")
    today = desk.market.days[0]
    times = ("start_ns", "pre_open_ns", "imbalance_ns", "open_ns", "close_ns")
    shifted = {name: getattr(today, name) + 86_400 * SECOND for name in times}
    tomorrow = replace(today, date=today.date + 1, **shifted)
    desk.refuses(today, "already scheduled")
    desk.refuses(c.Reschedule(()), "needs a day")
    desk.refuses(c.Reschedule((replace(today, open_ns=today.open_ns + 1),)), "has begun")
    desk.refuses(c.Reschedule((replace(today, close_ns=today.start_ns - 1),)), "has begun")
    desk.refuses(c.Reschedule((today, tomorrow, tomorrow)), "out of order")
    desk.refuses(c.Reschedule((today, today)), "out of order")
    desk.play(c.Reschedule((today, tomorrow)))
    desk.refuses(tomorrow, "already scheduled")
    desk.play(c.Reschedule((replace(today, close_ns=today.close_ns - SECOND),)))
    desk.play(tomorrow)
    desk.sequencer.advance(today.close_ns - SECOND)
    desk.play("expect phase closed")
    desk.sequencer.advance(tomorrow.pre_open_ns)
    desk.play("expect phase pre_open")


def test_a_cube_order_has_one_contra_order():
    desk = Desk("set rules = american", "open", "away 1.00 / 1.20")
    contras = [desk.order(name, SELL, 5, 110 * CENT) for name in ("C1", "C2")]
    desk.sequencer.cross(CrossKind.CUBE, desk.order("B1", BUY, 5, 110 * CENT), contras)
    desk.play("expect rejects B1 cross_mismatch, C1 cross_mismatch, C2 cross_mismatch")
    desk.play("expect no rfrs")


def test_a_series_trades_are_read_newest_first_across_pages():
    desk = Desk(*TWO_SERIES, "open", "S1 sells 900 at 1.00", "S2 sells 900 at 2.00 in B")
    series = desk.market.series_named(A)
    assert not list(trades_of(desk.market.trade_log, series))
    for number in range(260):
        book = series if number % 2 == 0 else desk.market.series_named(B)
        desk.sequencer.submit(desk.order(f"B{number}", BUY, 1, book.offers.national(), 0, book))
    rows = trades_of(desk.market.trade_log, series)
    assert [row.trade_id for row in rows] == list(range(259, 0, -2))


def test_any_id_of_a_complex_execution_names_all_of_it_and_no_more():
    single = ("B{0} buys 1 at 1.00", "S{0} sells 1 at 1.00")
    desk = Desk(*TWO_SERIES, "open", *(line.format(1) for line in single))
    desk.play("C1 buys 1 net 0.50", "C2 sells 1 net 0.50", *(line.format(2) for line in single))
    found = [execution(desk.market.trade_log, number) for number in range(1, 7)]
    ids = [sorted(row.trade_id for row, _ in rows) for rows in found]
    assert ids == [[1], [2, 3, 4], [2, 3, 4], [2, 3, 4], [5], []]


def _legs(desk, *terms):
    """Each term is a signed ratio of the next call, or as text a number of shares."""
    symbols = tuple(f"XYZ270319C{strike:05}000" for strike in range(1, len(terms) + 1))
    desk.stage.public.names |= {symbol: symbol for symbol in symbols}
    desk.play(c.ListSeries(symbols))
    return [
        Leg(
            None if isinstance(term, str) else desk.market.series_named(symbol),
            BUY if int(term) > 0 else SELL,
            abs(int(term)),
        )
        for symbol, term in zip(symbols, terms, strict=True)
    ]


@pytest.mark.parametrize(
    ("allowed", "refused", "reason", "leg"),
    [
        ((1, -1), (1,), reasons.LEG_COUNT, 0),
        ((1,) * 12, (1,) * 13, reasons.LEG_COUNT, 0),
        ((99, 100), (100, 101), reasons.LEG_RATIO, 2),
        ((1, 1), (0, 1), reasons.LEG_RATIO, 1),
        ((-1, "65535"), (-1, "65536"), reasons.LEG_RATIO, 2),
        ((1, -3), (1, -4), reasons.RATIO_TOO_HIGH, 2),
        ((2, -3), (2, -2), reasons.RATIOS_NOT_REDUCED, 0),
        ((-2, "100"), (-2, "200"), reasons.RATIOS_NOT_REDUCED, 0),
        ((-2, "250"), (-3, "300"), reasons.RATIOS_NOT_REDUCED, 0),
        ((-1, "13"), (-1, "12"), reasons.STOCK_RATIO, 2),
        (("-100", 1), ("100", 1), reasons.STOCK_SAME_SIDE, 1),
        ((1, "100", 1), (1, "100", "100"), reasons.LEG_REPEATED, 3),
    ],
)
def test_a_strategy_out_of_range_names_the_leg_at_fault(allowed, refused, reason, leg):
    desk = Desk("set rules = arca-legacy", "open")
    desk.sequencer.strategy(_legs(desk, *allowed))
    with pytest.raises(StrategyError) as caught:
        desk.sequencer.strategy(_legs(desk, *refused))
    assert (caught.value.reason, caught.value.leg) == (reason, leg)
    assert str(caught.value) == reason.text + (f" (leg {leg})" if leg else "")


def test_a_strategy_is_named_by_its_legs_with_the_first_a_buy():
    desk = Desk("set rules = arca-legacy", "open")
    book, sign = desk.sequencer.strategy(_legs(desk, -1, 2, "100")[::-1])
    assert (book.symbol, sign) == ("+1 XYZ270319C00001000 -2 XYZ270319C00002000 -100 XYZ", -1)
    assert (book.expiration, book.is_call, book.strike) == (20270319, False, 0)


@pytest.mark.parametrize("count", [8, 9, 17])
def test_every_series_of_a_large_class_opens(count):
    desk = Desk(*(f"series S{n} call {n + 1}" for n in range(count)), "at 09:30")
    desk.play(*(f"away 1.00 / 1.10 in S{n}" for n in range(count)), "trigger", "wait 2ms")
    desk.play(*(f"expect phase continuous in S{n}" for n in range(count)))


@pytest.mark.parametrize(("first", "last"), [("buys", "sells"), ("sells", "buys")])
def test_the_later_of_two_resting_aon_orders_is_the_aggressor(first, last):
    desk = Desk("open", f"O1 {first} 3 at 1.48 aon", f"O2 {first} 1 at 1.48")
    desk.play(f"O3 {last} 3 at 1.48 aon", "expect no fills", "cancel O2")
    assert [fill.party for fill in desk.stage.private.fills] == ["O1", "O3"]


def test_a_smaller_quote_keeps_its_place_and_takes_the_new_identifier():
    desk = Desk("set market_makers = M", "open", "M bids 1.00x5")
    port = desk.market.ports["M"]
    (bid,) = port.open_quotes()
    desk.sequencer.quote(port, b"next", bid.series, DOLLAR, 4, 0, 0, 0)
    assert (port.open_quotes(), bid.client_id, bid.leaves) == ([bid], b"next", 4)


@pytest.mark.parametrize(
    "line",
    [
        "B2 buys 1 at 1.00 via P",
        "cancel B1",
        "replace B1 with 2",
        "P bids 1.01x1",
        "cross customer X1 buys 1 at 1.10 customer via P with X2 sells 1 customer via P",
        "away 1.00 / 1.30",
        "away trades at 1.10",
        "relief trading-collar 0.50",
        "operator halts",
        "circuit breaker 1",
        "disconnect P",
    ],
)
def test_each_input_takes_the_next_number_in_the_market_and_in_its_series(line):
    desk = Desk("set market_makers = P", "open", "away 1.00 / 1.20", "B1 buys 1 at 1.00 via P")
    market, series = desk.market, desk.stage.series()
    before = (market.inputs, series.inputs)
    desk.play(line, "expect no rejects")
    assert (market.inputs - 1, series.inputs - 1) == before


def test_levels_1_and_2_halt_up_to_and_including_15_25():
    """Arca 7.12-E(b)."""
    desk = Desk("open", "at 15:25", "circuit breaker 1", "expect phase halted", "wait 1ns")
    desk.refuses(c.TripCircuitBreaker(2), "last 35 minutes")
    desk.play("circuit breaker 3")
