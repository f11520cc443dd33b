"""Each event of an order's life, in the pillar dialect. The rig checks the dictionary."""

import re
from datetime import date

import pytest

from strikebook.calendar import trading_day
from strikebook.engine import commands, reasons
from strikebook.engine.limits import ActivityLimit, RiskLimits
from strikebook.engine.prices import MILLISECOND, SECOND, parse_price
from strikebook.engine.reasons import REASONS
from strikebook.feeds.subscribe.entries import EntryReader
from strikebook.gateway.pillar import codes
from strikebook.gateway.session.refusing import send_anew
from strikebook.venue.records import CancelOrder, JoinPartition, SwitchFeeds
from support.fix import BUY, SELL
from support.pillar import CALL_55, CALL_60, DAY, NEXT_DAY, SERIES, Floor, order
from support.pillar_reports import EVENING, cancel, cross, picked, spread

ALWAYS = (11, 17, 20, 38, 39, 40, 59, 77, 150, 167, 200, 201, 202, 204, 205, 386, 336, 20005)
CONTRA = (382, 375, 337, 20016, 20017, 20018, 20019, 20020, 20021)


def deal_id(trade_id, market_id=4, system_id=1):
    return str((trade_id << 32) + (market_id << 16) + (system_id << 8))


@pytest.fixture
def floor():
    return Floor().open()


@pytest.fixture
def firm(floor):
    return floor.member()


def test_every_reason_has_a_code_and_a_text_that_fits():
    for reason in REASONS:
        for otherwise in (codes.COMBINATION, codes.BY_THE_EXCHANGE):
            assert codes.code_of(reason, otherwise) in codes.TEXTS, reason
        error = codes.error_for(reason)
        for text in (codes.text_field(error.code, error.text), codes.cancel_text(reason)):
            assert re.fullmatch(rb"58=R\d{3}: [ -~]{1,34}\x01", text)
    assert [text for text in codes.TEXTS.values() if len(text) > 34] == []


@pytest.mark.parametrize(
    ("reason", "detail", "code"),
    [
        (reasons.OFF_GRID, "", 16),
        (reasons.NO_BID, "", 102),
        (reasons.NO_COA, "", 308),
        (reasons.BAD_FIELD, "OpenClose (77)", 26),
        (reasons.OPEN_ORDER_LIMIT, "", 98),
        (reasons.ARBITRAGE, "", 293),
    ],
)
def test_our_reasons_are_translated(reason, detail, code):
    assert codes.error_for(reason, detail).code == code


def test_accepted(floor):
    firm = floor.member(raw_data="00N0", client_id="C1", clearing_number=456)
    given = "50=MM01|116=DSK|204=3|1=ACCT7|439=789|526=note|9448=12|9449=BILL|20013=1"
    (ack,) = firm.ask("D", order("A1", changes=given))
    assert [tag for tag in ALWAYS if tag not in ack] == []
    assert ack.pick(49, 50, 57, 116, 128) == ("ARCO", "FIRM01", "MM01", "DSK", "ABCD")
    assert ack.pick(150, 39, 14, 151, 31, 32, 442) == ("0", "0", "0", "10", "0", "0", "1")
    assert ack.pick(1, 439, 526, 9448, 9449, 20013) == ("ACCT7", "789", "note", "12", "BILL", "1")
    assert ack.pick(440, 7928, 109, 20004, 20006, 20005) == ("456", "N", "C1", "1.10", "0", "0")
    assert ack.pick(6, 58, 103, 20100) == (None,) * 4
    assert ack[37] == str(floor.market.last_order_id)


def test_the_times_are_the_events_and_the_messages(floor, firm):
    floor.move_to(floor.venue_ns + 1_002_003)
    (ack,) = firm.ask("D", order("A1"))
    assert ack.pick(60, 20010) == ("20270104-14:32:00.001", "20270104-14:32:00.001002003")
    assert ack[20009] == ack[52] + "000000"


def test_an_acknowledgement_says_which_best_price_it_may_set(firm):
    sent = [("0.95", ""), ("1.00", ""), ("1.05", ""), ("1.05", ""), ("1.10", "59=3")]
    acks = [firm.ask("D", order(f"A{n}", BUY, 1, *terms))[0] for n, terms in enumerate(sent)]
    assert [ack[9730] for ack in acks] == ["1", "4", "5", "0", "0"]


def test_rejected(firm):
    (by_core,) = firm.ask("D", order("A1", price="9.01"))
    (unlisted,) = firm.ask("D", order("A2", changes="202=51"))
    assert by_core.pick(150, 39, 37, 151, 442) == ("8", "8", "0", "0", "1")
    assert by_core[58] == "R016: Price is not valid"
    assert (unlisted[58][:4], unlisted[202], unlisted.get(442)) == ("R020", "51", None)


def test_fills_name_the_contra_and_share_a_deal_id(floor, firm):
    other = floor.member("FIRM02", mpids=["WXYZ"], clearing_number=456)
    firm.ask("D", order("A1"))
    _, theirs = other.ask("D", order("S1", SELL, 4, changes="50=MM01|204=3|439=789|77=C"))
    (part,) = firm.barrier()
    assert part.pick(150, 39, 14, 151, 31, 32, 30) == ("1", "1", "4", "6", "1.10", "4", "ARCO")
    assert part.pick(*CONTRA) == ("1", "789", "WXYZ", "3", "456", "C", "MM01", None, None)
    assert theirs.pick(*CONTRA) == ("1", "123", "ABCD", "0", "123", "O", None, None, None)
    assert (part[9730], theirs[9730], theirs[150], part.get(58)) == ("A", "R", "2", None)
    assert part[9483] == theirs[9483] == deal_id(floor.market.last_trade_id)


def test_a_standard_order_or_a_quote_is_a_contra_too(floor, firm):
    floor.seller.order("S1", SERIES, SELL, 1, "1.05", "77=C|204=1")
    floor.maker.quote("Q", SERIES, "1.00", "1.10")
    _, first, second = firm.ask("D", order("A1", quantity=2))
    assert first.pick(337, 20016, 20018, 20019) == ("SELL", "1", "C", None)
    assert second.pick(337, 20016, 20018, 20019) == ("MAKE", "3", "O", "MAKE")


def test_a_routed_fill_has_our_market_and_no_contra(firm):
    _, fill = firm.ask("D", order("A1", price="1.20"))
    assert fill.pick(150, 30, 9730, 382, 20016) == ("2", "ARCO", "X", None, None)


def test_an_auction_fill_names_its_contra():
    floor = Floor()
    firm = floor.member()
    floor.move_to(DAY.open_ns - SECOND)
    assert firm.ask("D", order("A1"))[0][9730] == "0"
    floor.seller.order("S1", SERIES, SELL, 10, "1.10")
    floor.open()
    (fill,) = firm.barrier()
    assert fill.pick(150, 9730, 337, 20020) == ("2", "O", "SELL", None)


def test_a_deal_id_has_the_feeds_32_bits_and_the_partition(floor, firm):
    floor.venue.join(JoinPartition("third", 3, {}, {}))
    floor.market.last_trade_id = (5 << 32) + (1 << 31)
    floor.seller.order("S1", SERIES, SELL, 10, "1.10")
    assert firm.ask("D", order("A1"))[1][9483] == deal_id((1 << 31) + 1, 4, 3)


def test_cancelled_on_request_and_unasked(floor, firm):
    firm.ask("D", order("A1"))
    firm.ask("D", order("A2"))
    (asked,) = firm.ask("F", "116=DSK|" + cancel("C1", "A1"))
    floor.apply(CancelOrder("FIRM01", b"A2"))
    (unasked,) = firm.barrier()
    assert asked.pick(150, 39, 11, 41, 151, 116) == ("4", "4", "C1", "A1", "0", "DSK")
    assert unasked.pick(150, 39, 11, 41) == ("4", "4", "A2", None)
    assert (asked[58][:4], unasked[58][:4]) == ("R099", "R126")


def test_a_cancel_reject_has_39_of_8_and_only_its_own_tags(floor, firm):
    (ack,) = firm.ask("D", order("A1"))
    (open_still,) = firm.ask("G", order("A2", price="9.01", changes="41=A1"))
    (unknown,) = firm.ask("F", cancel("C1", "B"))
    assert open_still.pick(35, 39, 37, 11, 41, 434) == ("9", "8", ack[37], "A2", "A1", "2")
    assert (unknown[37], unknown[58]) == ("0", "R107: Too late to cancel")
    tags = [tag for tag, _ in unknown.pairs]
    assert sorted(tags[tags.index(37) : -1]) == [11, 37, 39, 41, 58, 60, 434, 20009, 20010]


def test_a_modify_keeps_its_order_id_and_a_replace_does_not(firm):
    (ack,) = firm.ask("D", order("A1", changes="77=C"))
    (modified,) = firm.ask("G", order("A2", quantity=8, changes="41=A1|77="))
    (replaced,) = firm.ask("G", order("A3", price="1.12", changes="41=A2"))
    assert modified.pick(150, 39, 37, 41, 38, 77) == ("5", "5", ack[37], "A1", "8", "C")
    assert replaced.pick(150, 39, 41, 20004, 9730) == ("5", "5", "A2", "1.12", "5")
    assert replaced[37] != ack[37]


def test_a_cancel_waits_for_a_route():
    floor = Floor(route_delay_ns=SECOND, route_fill_percent=0).open()
    firm = floor.member()
    firm.ask("D", order("A1", price="1.20"))
    (refused,) = firm.ask("G", order("A2", price="1.19", changes="41=A1"))
    assert refused.pick(35, 58) == ("9", "R122: Part of the order is routed")
    (pending,) = firm.ask("F", cancel("C1", "A1"))
    floor.advance(1000)
    assert (pending.pick(150, 39, 11, 41), pending[58][:4]) == (("6", "6", "C1", "A1"), "R121")
    assert picked(firm.barrier(), 150, 11, 41) == [("4", "C1", "A1")]


@pytest.mark.parametrize(
    ("kind", "body", "pending", "codes", "final"),
    [
        ("F", cancel("A2", "A1"), "6", ("R148", "R109"), "4"),
        ("G", order("A2", quantity=5, changes="41=A1"), "M", ("R149", "R115"), "5"),
        ("G", order("A2", price="1.05", changes="41=A1"), "E", ("R150", "R114"), "5"),
    ],
)
def test_a_request_waits_for_an_auction(kind, body, pending, codes, final):
    floor = Floor(auction_processing_period_ns=SECOND).open()
    firm = floor.member()
    firm.ask("D", order("A1"))
    floor.apply(commands.HaltSeries(SERIES))
    floor.apply(commands.ResumeSeries(SERIES))
    floor.apply(commands.ForceOpening(SERIES))
    floor.advance(10)
    (waiting,) = firm.ask(kind, body)
    (refused,) = firm.ask("F", cancel("C9", "A1"))
    floor.advance(1000)
    assert waiting.pick(150, 39, 11, 41) == (pending, pending, "A2", "A1")
    assert (waiting[58][:4], refused[58][:4]) == codes
    assert picked(firm.barrier(), 150, 11, 41) == [(final, "A2", "A1")]


@pytest.mark.parametrize("notices", [0, 1, 2])
def test_a_refill_is_an_opt_in_notice(floor, notices):
    firm = floor.member(raw_data=f"0{notices}T0")
    (ack,) = firm.ask("D", order("A0", quantity=12, changes="111=3"))
    firm.ask("G", order("A1", changes="111=3|41=A0"))
    floor.seller.order("S1", SERIES, SELL, 3, "1.10")
    fill, *told = firm.barrier()
    wanted = [("0", "0", "2", "3", "0", "1")] if notices else []
    assert picked(told, 150, 39, 20007, 38, 151, 9730) == wanted
    assert fill[37] == ack[37] not in [notice[37] for notice in told]


@pytest.mark.parametrize("notices", [0, 1])
@pytest.mark.parametrize("clean", [True, False])
def test_a_refilled_order_has_one_id_on_deep_and_in_its_reports(notices, clean):
    floor = Floor()
    floor.apply(SwitchFeeds(("deep",)))
    firm = floor.open().member(raw_data=f"0{notices}T0")
    (ack,) = firm.ask("D", order("A1", changes="111=3"))
    floor.seller.order("S1", SERIES, SELL, 3, "1.10")
    latest = firm.barrier()[-1][37]
    assert (latest != ack[37]) == bool(notices)
    floor.restart(clean)
    firm.connect()
    floor.seller.connect()
    floor.seller.order("S2", SERIES, SELL, 1, "1.10")
    told = firm.barrier() + firm.ask("G", order("A2", quantity=9, changes="111=3|41=A1"))
    told += firm.ask("F", "11=C1|41=A2|54=2|55=XYZ")
    assert picked(told, 39, 37) == [("1", latest), ("5", latest), ("8", latest)]
    (replaced,) = firm.ask("G", order("A3", price="1.11", changes="111=3|41=A2"))
    reader = EntryReader()
    entries = [entry for _, datagram in floor.datagrams for entry in reader.read(datagram)]
    entries = [entry for entry in entries if "order_id" in entry]
    assert [str(entry["order_id"]) for entry in entries] == [ack[37]] * 2 + [latest] * 3
    assert str(entries[-1]["new_order_id"]) == replaced[37] != latest


@pytest.mark.parametrize("notices", [1, 2])
def test_a_repricing_is_an_opt_in_notice(floor, notices):
    firm = floor.member(raw_data=f"0{notices}T0")
    ack, *_ = firm.ask("D", order("A1", price="1.25", changes="9303=N"))
    assert ack.pick(150, 20004, 20006) == ("0", "1.20", "1")
    floor.away("1.00", "1.30")
    wanted = [("D", "0", "3", "10", "0", "1.25", "0", "1")] if notices == 2 else []
    assert picked(firm.barrier(), 150, 39, 378, 38, 151, 20004, 20006, 9730) == wanted


def test_a_stop_is_elected_in_silence(floor, firm):
    firm.ask("D", order("A1", price="1.05", changes="40=4|99=1.10"))
    floor.apply(commands.AwayTrade(SERIES, parse_price("1.10")))
    assert not floor.market.ports["FIRM01"].orders[b"A1"].awaits_election()
    assert firm.barrier() == []


def test_a_block_rejects_with_its_breachs_code_and_sends_no_news(floor, firm):
    limits = RiskLimits(activity=(ActivityLimit(control="transactions", limit=3, action="block"),))
    floor.apply(commands.SetRiskLimits("ABCD", limits))
    for name in ("S1", "S2", "S3", "S4"):
        floor.seller.order(name, SERIES, SELL, 1, "1.10")
    assert {message[35] for message in firm.ask("D", order("A1", quantity=4))} == {"8"}
    floor.restart(clean=True)
    firm.connect()
    assert firm.ask("D", order("A2"))[0][58][:4] == "R284"


@pytest.mark.parametrize("clean", [True, False])
def test_the_day_ends_at_a_quarter_to_five_even_after_a_restart(floor, firm, clean):
    firm.ask("D", order("DAY"))
    for name in ("GTC", "GONE"):
        firm.ask("D", order(name, changes="59=1"))
    floor.move_to(DAY.close_ns)
    assert firm.barrier() == []
    floor.restart(clean)
    firm.connect()
    assert firm.ask("F", cancel("C1", "DAY"))[0][58][:4] == "R107"
    assert firm.ask("F", cancel("C2", "GONE"))[0][150] == "4"
    floor.move_to(EVENING - MILLISECOND)
    assert firm.barrier() == []
    floor.move_to(EVENING)
    ended = ("3", "3", "0", "R104: Done for Day", "20270104-21:45:00.000")
    assert picked(firm.barrier(), 11, 150, 39, 151, 58, 60) == [("DAY", *ended), ("GTC", *ended)]
    floor.restart(clean=False)


def test_the_days_end_goes_in_bounded_steps(floor, firm):
    floor.checks = False
    for number in range(200):
        firm.send("D", order(f"A{number}"))
    firm.barrier()
    floor.move_to(DAY.close_ns)
    floor.venue.stamp(floor.now_ns, EVENING)
    floor.settle()
    first = len(firm.drain())
    sent = firm.session.next_out
    floor.restart(clean=True)
    floor.move_to(EVENING)
    assert (first, firm.session.next_out - sent) == (128, 72)


def next_day(floor, firm, day):
    """Jump to a day's pre-open state, and return the reports that the session has missed."""
    firm.logout()
    floor.move_to(day.pre_open_ns)
    firm.next_number = 1
    firm.connect()
    return [message for message in firm.ask("2", "7=1|16=0") if message[35] == "8"]


def test_a_jump_ends_the_day_and_loads_a_gtc_order(tmp_path):
    floor = Floor(folder=tmp_path).open()
    firm = floor.member()
    firm.ask("D", order("GTC", changes="59=1|116=DSK"))
    floor.seller.order("S1", SERIES, SELL, 4, "1.10")
    assert picked(next_day(floor, firm, NEXT_DAY), 150, 39, 378, 151, 97, 116) == [
        ("3", "3", None, "0", "Y", "DSK"),
        ("D", "1", "1", "6", None, "DSK"),
    ]


def test_a_gtc_order_in_an_expiring_series_is_cancelled_in_the_evening(floor, firm):
    floor.apply(commands.ListSeries(("XYZ270104C00050000",)))
    firm.ask("D", order("GTC", changes="59=1|205=04"))
    floor.move_to(DAY.close_ns)
    assert firm.barrier() == []
    floor.move_to(EVENING)
    assert picked(firm.barrier(), 150, 39, 58) == [("4", "4", "R246: Series has expired")]


def test_a_gtc_order_that_goes_overnight_is_rejected_at_loading(tmp_path):
    floor = Floor(folder=tmp_path).open()
    firm = floor.member()
    floor.apply(commands.ListSeries(("XYZ270105C00050000",)))
    firm.ask("D", order("GTC", changes="59=1|205=05"))
    later = trading_day(date(2027, 1, 6))
    floor.apply(commands.Reschedule((DAY, later)))  # Its last day is called off.
    _, removed = next_day(floor, firm, later)
    assert removed.pick(150, 39, 60) == ("8", "8", "20270106-11:00:00.000")
    assert removed[58][:4] == "R262"


def test_a_report_sent_anew_is_still_valid(floor, firm):
    (ack,) = firm.ask("D", order("A1", changes="50=MM01|116=DSK|204=3"))
    send_anew(firm.session, ack.raw)
    floor.gateway.release(floor.gateway.seal())
    assert picked(firm.drain(), 97, 57, 128, 17) == [("Y", "MM01", "ABCD", ack[17])]


def test_a_correction_and_then_a_bust_copy_the_fill(floor, firm):
    floor.seller.order("S1", SERIES, SELL, 4, "1.10", "204=1")
    _, fill = firm.ask("D", order("A1"))
    floor.apply(commands.CorrectTrade(floor.market.last_trade_id, parse_price("1.05"), 3))
    floor.apply(commands.BustTrade(floor.market.last_trade_id))
    right, bust = firm.barrier()
    assert right.pick(20, 150, 39, 19, 31, 32) == ("2", "1", "1", fill[17], "1.05", "3")
    assert right.pick(9483, 30002) == (deal_id(floor.market.last_trade_id), fill[9483])
    assert bust.pick(20, 150, 39, 19, 9483, 14) == ("1", "0", "0", right[17], right[9483], "0")
    copied = (30, 9730, *CONTRA)
    assert right.pick(*copied) == bust.pick(*copied) == fill.pick(*copied)


def test_a_response_may_have_any_ratio(firm):
    answers = [firm.ask("AB", spread("V1", changes=f"59={time}", ratio=4)) for time in "05"]
    assert [reject[58][:4] for (reject,) in answers] == ["R236", "R308"]


def test_a_complex_order_is_reported_at_both_levels(floor, firm):
    whole, *legs = firm.ask("AB", spread("V1", price="0.10", ratio=2))
    assert whole.pick(442, 167, 44, 38) == ("3", "MLEG", "0.10", "5")
    assert whole.pick(54, 55, 77, 200, 555, 654) == (None,) * 6
    assert picked(legs, 442, 167, 44, 37) == [("2", "MLEG", "0.10", whole[37])] * 2
    assert picked(legs, 54, 202, 77, 654, 38, 151) == [
        ("1", "55", "O", "7", "5", "5"),
        ("2", "60", "C", "8", "10", "10"),
    ]
    replaced = firm.ask("AC", spread("V2", 4, "0.10", "41=V1", ratio=2))
    cancelled = firm.ask("F", "11=C1|41=V2")
    assert picked(replaced, 442, 150, 41) == [(level, "5", "V1") for level in "322"]
    assert picked(cancelled, 442, 150, 41) == [(level, "4", "V2") for level in "322"]
    assert picked(firm.ask("AB", spread("V3", price="90")), 442, 150) == [("3", "8")]
    firm.ask("AB", spread("V4"))
    floor.move_to(EVENING)
    assert picked(firm.barrier(), 442, 150) == [(level, "3") for level in "322"]


def test_complex_orders_that_meet_have_fills_for_their_legs_alone(floor, firm):
    other = floor.member("FIRM02", mpids=["WXYZ"])
    other.ask("AB", spread("W1", 2, "-0.40", sides=(SELL, BUY)))
    fills = firm.ask("AB", spread("V1"))[3:]
    theirs, last = other.barrier(), floor.market.last_trade_id
    assert picked(fills, 442, 39, 32, 151, 337, 20018) == [
        ("2", "1", "2", "3", "WXYZ", "O"),
        ("2", "1", "2", "3", "WXYZ", "C"),
    ]
    assert picked(fills, 9483) == picked(theirs, 9483) == [(deal_id(last - 1),), (deal_id(last),)]
    assert picked(theirs, 54, 39) == [("2", "2"), ("1", "2")]
    floor.apply(commands.BustTrade(last))
    assert picked(firm.barrier(), 19, 9483, 9730, *CONTRA) == picked(fills, 17, 9483, 9730, *CONTRA)


def test_a_leg_has_a_fill_for_each_order_that_it_meets(floor, firm):
    other = floor.member("FIRM02", mpids=["WXYZ"])
    floor.seller.order("S1", CALL_55, SELL, 2, "0.70")
    floor.maker.order("S2", CALL_55, SELL, 3, "0.70")
    other.ask("D", order("B1", BUY, 5, "0.30", "202=60"))
    fills = firm.ask("AB", spread("V1"))[3:]
    assert picked(fills, 654, 32, 14, 39, 337) == [
        ("7", "2", "2", "1", "SELL"),
        ("7", "3", "5", "2", "MAKE"),
        ("8", "5", "5", "2", "WXYZ"),
    ]
    (theirs,) = other.barrier()
    assert theirs.pick(9483, 337, 20018) == (fills[2][9483], "ABCD", "C")
    floor.apply(commands.CorrectTrade(floor.market.last_trade_id, quantity=2))
    changes = firm.barrier()
    assert picked(changes, 20, 32) == [("2", "2"), ("1", "3"), ("2", "2")]
    assert picked(changes, 19, 337) == picked(fills, 17, 337)
    assert len({message[17] for message in fills + changes}) == 6
    assert picked(other.barrier(), 20, 32, 337, 20018) == [("2", "2", "ABCD", "C")]
    floor.apply(commands.BustTrade(floor.market.last_trade_id))
    assert picked(firm.barrier(), 19) == picked(changes[::2], 17)


def test_each_side_of_a_cross_has_its_own_reports(floor, firm):
    reports = firm.ask("s", cross("C"))
    assert picked(reports, 11, 150, 548, 9202, 203, 20020, 20021, 20018) == [
        ("X1", "0", "X", "C", "E", None, None, None),
        ("X2", "0", "X", "C", "C", None, None, None),
        ("X1", "2", "X", "C", "E", "C", "C", "C"),
        ("X2", "2", "X", "C", "C", "C", "E", "O"),
    ]
    floor.apply(commands.BustTrade(floor.market.last_trade_id))
    assert picked(firm.barrier(), 9730, *CONTRA) == picked(reports[2:], 9730, *CONTRA)
    assert picked(firm.ask("s", cross("Z")), 11, 150, 54) == [("X1", "8", "1"), ("X2", "8", "2")]


def test_a_cube_and_a_directed_order_on_american():
    floor = Floor("AMXO").open()
    firm = floor.member()
    assert firm.ask("D", order("A1", price="1.00", changes="128=WXYZ"))[0][115] == "WXYZ"
    firm.ask("s", cross("P", covered="40=2|44=1.10|204=3|20014=MM01"))
    floor.advance(1000)
    exposed, covered = firm.barrier()
    assert exposed.pick(30, 9730, 20019, 20020, 20021) == ("AMXO", "O", "MM01", "P", "C")
    assert covered.pick(20021, 9483) == ("E", deal_id(floor.market.last_trade_id, 8))


def test_standard_sessions_see_the_same_trade_by_its_own_id(floor, firm):
    firm.ask("D", order("A1", changes="202=60|44=0.30"))
    _, fill = floor.seller.order("S1", CALL_60, SELL, 1, "0.30")
    assert int(firm.barrier()[0][9483]) >> 32 == int(fill[9483])
