"""Orders, cancels and replaces over FIX, against the real core."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from strikebook.engine.model import order as terms
from strikebook.engine.model.order import Capacity, TimeInForce
from strikebook.gateway.codec.message import Message
from strikebook.gateway.dictionary.standard import VERSIONS
from strikebook.gateway.requests.naming import Naming
from strikebook.gateway.requests.terms import read_order
from support.fix import BUY, SELL, Fields
from support.order_entry import DAY, NEXT_DAY, Desk
from support.server import PUT, SERIES

PLAIN = {11: "A", 55: SERIES, 54: 1, 38: 10, 40: 2, 44: "1.10"}


@pytest.fixture(params=VERSIONS)
def desk(request):
    return Desk(request.param).open()


def plain_order(changes=""):
    """A Limit Order with some fields changed; `44=` leaves that one out."""
    pairs = (pair.split("=") for pair in changes.split("|") if pair)
    fields = PLAIN | {int(tag): value for tag, value in pairs}
    return "|".join(f"{tag}={value}" for tag, value in fields.items() if value != "")


def test_an_acknowledgment_restates_the_order(desk):
    (ack,) = desk.buyer.order("A", SERIES, BUY, "10.0", "001.100")
    version = "20=0|" if desk.version == "4.2" else ""
    assert (
        f"|37=1|11=A|17=1|{version}150=0|39=0|55={SERIES}|54=1|38=10|40=2|44=1.10|59=0|"
        "151=10|14=0|6=0|60=20270104-14:32:00.000|10="
    ) in repr(ack)


@pytest.mark.parametrize(
    "series",
    [
        "XYZ   270115C00050000",
        "XYZ|167=OPT|200=202701|205=15|201=1|202=50",
        "XYZ|200=20270115|201=1|202=50.000000",
        "XYZ|541=20270115|201=1|202=50",
        "XYZ|541=20270115|461=OCXXXX|202=50",
        f"{SERIES}|200=202701|202=50|1=ACCOUNT|77=C",
    ],
)
def test_reports_spell_the_series_as_the_order_did(desk, series):
    desk.seller.order("S", SERIES, SELL, 10, "1.10")
    ack, fill = desk.buyer.order("A", series, BUY, 10, "1.10")
    assert f"|55={series}|54=1|" in repr(ack)
    assert f"|55={series}|54=1|" in repr(fill)


def test_what_stock_engines_add_is_accepted(desk):
    header = "115=BUYER|116=DESK|50=TRADER|57=X|369=1|"
    parties = "453=2|448=P|447=D|452=3|802=1|523=X|803=1|448=Q|447=D|452=1"
    extra = "21=1|60=20270104-14:00:00|15=USD|207=XNYS|100=ARCO|58=hello|47=A|528=A|386=1|336=2"
    (ack,) = desk.buyer.ask("D", f"{header}{plain_order()}|{parties}|{extra}|63=0|99=0|7001=x")
    assert ack.pick(150, 58) == ("0", None)


def test_a_trading_session_needs_no_count(desk):
    (ack,) = desk.buyer.ask("D", f"{plain_order()}|336=2")
    assert ack.pick(150, 58) == ("0", None)


@pytest.mark.parametrize(
    ("changes", "code", "blamed"),
    [
        (f"11={'X' * 65}", "R011", "ClOrdID (11)"),
        ("38=0", "R014", "OrderQty (38)"),
        ("38=1.5", "R014", "OrderQty (38)"),
        ("38=", "R014", "OrderQty (38)"),
        (f"38={2**64 + 1}", "R014", "OrderQty (38)"),
        ("40=P", "R015", "OrdType (40)"),
        ("44=", "R016", "Price (44)"),
        ("44=-1.10", "R016", "Price (44)"),
        ("44=10000", "R016", "Price (44)"),
        ("44=1.10001", "R501", "Price (44)"),
        ("40=1", "R503", "Price (44)"),
        ("99=1.00", "R503", "StopPx (99)"),
        ("40=4", "R506", "StopPx (99)"),
        ("54=5", "R500", "Side (54)"),
        ("54=", "R500", "Side (54)"),
        ("59=7", "R022", "TimeInForce (59)"),
        ("204=7", "R038", "CustomerOrFirm (204)"),
        ("77=X", "R500", "OpenClose (77)"),
        ("55=", "R500", "Symbol (55)"),
        ("55=XYZ", "R020", "Symbol (55)"),
        ("55=XYZ|200=202701|205=0|201=1|202=50", "R500", "MaturityDay (205)"),
        ("55=XYZ|541=19270115|201=1|202=50", "R020", "MaturityDate (541)"),
        ("55=XYZ|541=20270115|201=1|202=50.0001", "R020", "StrikePrice (202)"),
        ("201=0", "R020", "PutOrCall (201)"),
        (f"1={'X' * 300}", "R500", "Account (1)"),
        ("167=FUT", "R800", "SecurityType (167)"),
        ("15=EUR", "R800", "Currency (15)"),
        ("18=f 6", "R800", "ExecInst (18)"),
        ("126=20270104-15:00:00", "R800", "ExpireTime (126)"),
        ("211=0.01", "R800", "PegOffsetValue (211)"),
        ("7928=D", "R800", "SelfTradeType (7928)"),
        ("20041=7", "R503", "AuctionID (20041)"),
        ("111=-1", "R504", "MaxFloor (111)"),
    ],
)
def test_a_bad_order_is_rejected_by_name(changes, code, blamed):
    buyer = Desk("4.4").buyer
    (reject,) = buyer.ask("D", plain_order(changes))
    assert reject.pick(35, 37, 150, 39, 151) == ("8", "NONE", "8", "8", "0")
    assert reject[58].startswith(code)
    assert reject[58].endswith(blamed)
    assert buyer.port.open_orders() == []


def test_the_cores_reject_cites_its_rule(desk):
    (reject,) = desk.buyer.order("A", SERIES, BUY, 10, "1.105")
    assert reject.pick(150, 44, 20100) == ("8", "1.105", "6.72-O(a)")
    assert reject[58].startswith("R501 Price is not a multiple")
    assert desk.reports.counters.rejected() == {"off_grid": 1}


@pytest.mark.parametrize(
    ("changes", "flags", "expected"),
    [
        ("40=1|44=", terms.MARKET, {}),
        ("40=3|44=|99=1.5", terms.MARKET | terms.STOP, {"stop_price": 15_000}),
        ("40=4|99=1.5", terms.STOP, {"stop_price": 15_000}),
        ("59=2|9416=8", terms.IMBALANCE_OFFSET, {"time_in_force": TimeInForce.OPENING}),
        ("59=1|111=2", terms.RESERVE, {"display_size": 2, "time_in_force": TimeInForce.GTC}),
        ("59=3|110=4", terms.MINIMUM_SIZE, {"minimum_size": 4, "time_in_force": TimeInForce.IOC}),
        ("59=4|204=0", 0, {"time_in_force": TimeInForce.FOK, "capacity": Capacity.CUSTOMER}),
        ("18=N|204=8", terms.NON_DISPLAYED, {"capacity": Capacity.PROFESSIONAL}),
        ("18=G f", terms.ALL_OR_NONE | terms.ISO, {"capacity": Capacity.FIRM}),
        ("9303=R|20002=1", terms.ROUTABLE | terms.ROUTE_IF_LOCKED, {}),
        ("9303=N|20003=3", terms.NON_ROUTABLE | terms.CANCEL_IF_REPRICED, {}),
        ("9416=A|20003=4", terms.ALO | terms.CANCEL_AFTER_REPRICE, {}),
        ("9303=P|20102=MM", terms.REPRICING | terms.DIRECTED, {"directed_to": "MM"}),
        ("7928=N|116=DESK", terms.STP_NEWEST, {"sub_id": b"DESK"}),
        ("7928=O|116=DESK|20013=1", terms.STP_OLDEST, {"sub_id": b""}),
        ("7928=C", terms.SELF_TRADE, {}),
    ],
)
def test_each_tag_sets_its_term(changes, flags, expected):
    desk = Desk("4.2")
    message = Message()
    message.load(desk.buyer.encode("D", plain_order(changes)))
    order = read_order(message, desk.buyer.port, Capacity.FIRM, Naming(desk.sequencer.market))
    assert order.flags == flags
    for name, value in expected.items():
        assert getattr(order if hasattr(order, name) else order.more_terms(), name) == value


def test_fills_share_a_deal_and_give_the_average_price(desk):
    desk.seller.order("S1", SERIES, SELL, 1, "1.10")
    desk.seller.order("S2", SERIES, SELL, 1, "1.11")
    desk.seller.order("S3", SERIES, SELL, 1, "1.13")
    _, *bought = desk.buyer.order("A", SERIES, BUY, 3, "1.15")
    sold = desk.seller.barrier()
    assert [fill.pick(31, 14, 151, 6, 39, 9730) for fill in bought] == [
        ("1.10", "1", "2", "1.10", "1", "R"),
        ("1.11", "2", "1", "1.105", "1", "R"),
        ("1.13", "3", "0", "1.11333333", "2", "R"),
    ]
    assert "".join(fill[150] for fill in bought) == ("112" if desk.version == "4.2" else "FFF")
    assert [fill[9483] for fill in bought] == [fill[9483] for fill in sold]
    assert sold[0].pick(9730, 20100) == ("A", "6.76AP-O(a)")
    assert len({fill[17] for fill in bought + sold}) == 6


def test_a_routed_fill_says_so(desk):
    _, fill = desk.buyer.order("A", SERIES, BUY, 5, "1.20")
    assert fill.pick(31, 32, 30, 9730) == ("1.20", "5", "AWAY", "X")


def test_a_cancel_is_answered_once_and_then_is_too_late(desk):
    (ack,) = desk.buyer.order("A", SERIES, BUY, 10, "1.10")
    (done,) = desk.buyer.ask("F", "11=B|41=A|54=1|55=XYZ|200=202701")
    assert done.pick(37, 11, 41, 150, 39, 151) == (ack[37], "B", "A", "4", "4", "0")
    (late,) = desk.buyer.ask("F", "11=C|41=A")
    assert late.pick(35, 37, 11, 41, 39, 434, 102) == ("9", ack[37], "C", "A", "4", "1", "0")


@pytest.mark.parametrize("wrong", ["54=2", f"55={PUT}", "55=ABC", "55=XYZ|201=0"])
def test_a_cancel_that_describes_another_order_is_refused(desk, wrong):
    desk.buyer.order("A", SERIES, BUY, 10, "1.10")
    (refusal,) = desk.buyer.ask("F", f"11=B|41=A|{wrong}")
    assert refusal.pick(35, 39) == ("9", "0")
    assert refusal[58].startswith("R802")


@pytest.mark.parametrize(("kind", "response_to"), [("F", "1"), ("G", "2")])
def test_another_firms_order_is_unknown(desk, kind, response_to):
    desk.buyer.order("A", SERIES, BUY, 10, "1.10")
    (refusal,) = desk.seller.ask(kind, plain_order("11=B|41=A"))
    assert refusal.pick(35, 37, 39, 434, 102) == ("9", "NONE", "8", response_to, "1")


def test_a_replace_keeps_the_capacity_and_a_bad_one_changes_nothing(desk):
    desk.buyer.ask("D", plain_order("204=0"))
    (refusal,) = desk.buyer.ask("G", plain_order("11=B|41=A|38=0"))
    assert refusal.pick(35, 39, 434) == ("9", "0", "2")
    (done,) = desk.buyer.ask("G", plain_order("11=B|41=A|38=20|44=1.11|1=NEW"))
    assert done.pick(11, 41, 150, 38, 44, 151, 1) == ("B", "A", "5", "20", "1.11", "20", "NEW")
    assert done[39] == ("5" if desk.version == "4.2" else "0")
    assert desk.buyer.port.orders[b"B"].capacity is Capacity.CUSTOMER


def test_a_resent_order_gets_its_status_and_does_not_trade_again(desk):
    desk.buyer.order("A", SERIES, BUY, 10, "1.20")
    (status,) = desk.buyer.ask("D", f"97=Y|{plain_order('44=1.20')}")
    assert status.pick(39, 14, 32) == ("2", "10", None)
    assert status.pick(20, 150) == (("3", "2") if desk.version == "4.2" else (None, "I"))
    assert desk.buyer.ask("D", f"97=Y|{plain_order('11=B')}")[0][150] == "0"


def test_a_fill_is_stored_for_a_session_that_is_logged_out(desk):
    desk.buyer.order("A", SERIES, BUY, 10, "1.10")
    desk.buyer.pipe.hang_up()
    desk.seller.order("S", SERIES, SELL, 10, "1.10")
    assert Fields(desk.buyer.store.frames[-1]).pick(11, 39, 32) == ("A", "2", "10")


def test_the_close_ends_day_orders_and_the_morning_restates_gtc(desk):
    desk.buyer.ask("D", plain_order())
    desk.buyer.ask("D", plain_order("11=B|59=1"))
    desk.sequencer.apply(NEXT_DAY)
    desk.sequencer.advance(DAY.close_ns)
    assert [each.pick(11, 150, 39, 151) for each in desk.buyer.barrier()] == [("A", "3", "3", "0")]
    desk.sequencer.advance(NEXT_DAY.pre_open_ns)
    assert [each.pick(11, 150, 378) for each in desk.buyer.barrier()] == [("B", "D", "1")]


def test_a_repriced_order_is_told_its_working_price(desk):
    _, restated = desk.buyer.ask("D", plain_order("44=1.25|9303=N"))
    assert restated.pick(150, 378, 44, 20004) == ("D", "3", "1.25", "1.20")


def test_an_unsupported_message_gets_a_business_reject(desk):
    (reject,) = desk.buyer.ask("V", "262=A|263=1|264=0|267=2|269=0|269=1")
    assert reject.pick(35, 45, 372, 380) == ("j", "2", "V", "3")
    assert desk.buyer.ask("j", "372=8|380=0") == []
    assert desk.reports.counters.received()["other"] == 2
    assert desk.reports.counters.sent() == {"8": 0, "9": 0, "B": 0, "b": 0, "j": 1, "r": 0}


TAGS = [1, 18, 38, 40, 44, 54, 55, 59, 77, 99, 110, 111, 167, 200, 201, 202, 204, 205, 461, 541]
TAGS += [7928, 9303, 9416, 20002, 20003, 20102]
VALUES = ["", "0", "1", "2", "3", "4", "5", "8", "-1", "1.15", "9" * 30, "A", "N", "XYZ", "\xe9"]


@settings(max_examples=25)
@given(st.lists(st.dictionaries(st.sampled_from(TAGS), st.sampled_from(VALUES), max_size=3)))
def test_any_order_gets_a_valid_answer(orders):
    buyer = Desk("4.2").open().buyer
    for number, fields in enumerate(orders):
        changes = "|".join(f"{tag}={value}" for tag, value in fields.items())
        answer = buyer.ask("D", plain_order(f"11={number}|{changes}"))[0]
        assert answer[35] == "3" or answer.pick(11, 150) in [(str(number), "0"), (str(number), "8")]
