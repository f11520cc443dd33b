"""Status, bulk cancel, drop copy, access and resent requests, against the real core."""

from pathlib import Path

import pytest

from strikebook.engine import commands
from strikebook.engine.model.finished_orders import FINISHED_ORDERS_KEPT
from strikebook.gateway.dictionary.standard import VERSIONS
from strikebook.gateway.reports import reason_table
from strikebook.gateway.reports.clients import KEPT, Recent
from strikebook.gateway.saved import restore_clients, save_clients
from support.fix import BUY, SELL
from support.order_entry import OTHER_CLASS, Desk, Trader
from support.server import PUT, SERIES

TERMS = f"55={SERIES}|54=1|38=10|40=2|44=1.10"
RESENT = ["97=Y", "43=Y|122=20270104-14:00:00.000"]


@pytest.fixture(params=VERSIONS)
def desk(request):
    return Desk(request.param).open()


def open_ids(*traders):
    return "".join(one.client_id.decode() for each in traders for one in each.port.open_orders())


def is_status(report):
    return report.get(20) == "3" or report[150] == "I"


def test_status_finds_open_finished_and_renamed_orders(desk):
    order_id = desk.buyer.ask("D", f"11=A|{TERMS}")[0][37]
    desk.seller.order("S", SERIES, SELL, 4, "1.10")
    desk.buyer.barrier()
    for name in ("11=A", f"37={order_id}"):
        (report,) = desk.buyer.ask("H", f"{name}|790=R")
        assert is_status(report)
        assert report.pick(11, 39, 14, 151, 790, 32) == ("A", "1", "4", "6", "R", None)
        assert desk.seller.ask("H", name)[0].pick(37, 39, 103) == ("NONE", "8", "5")
    desk.buyer.ask("G", f"11=B|41=A|{TERMS}|59=1")
    desk.buyer.ask("F", "11=C|41=B")
    assert desk.buyer.ask("H", "11=A")[0].pick(11, 39, 151) == ("B", "4", "0")


def spread_orders(desk):
    colleague = Trader(desk, "SECOND", desk.version, "BUYER")
    desk.buyer.order("A", SERIES, BUY, 1, "1.05")
    desk.buyer.order("B", PUT, SELL, 1, "2.00", "59=1")
    desk.buyer.order("C", OTHER_CLASS, BUY, 1, "1.00")
    colleague.order("D", SERIES, BUY, 1, "1.05")
    desk.seller.order("E", SERIES, BUY, 1, "1.05")
    return colleague


@pytest.mark.parametrize(
    ("scope", "left"),
    [
        ("", "DE"),
        ("41=X|20027=1|55=[N/A]|54=7", "DE"),
        ("20026=BUYER", "E"),
        ("20025=SECOND|20026=BUYER", "ABCE"),
        ("20027=2", "ABCDE"),
        ("55=XYZ", "CDE"),
        ("55=XYZ|201=0", "ACDE"),
        (f"55={SERIES}|20026=BUYER", "BCE"),
        ("54=1", "BDE"),
    ],
)
def test_a_bulk_cancel_reaches_its_scope_and_is_answered_once(desk, scope, left):
    colleague = spread_orders(desk)
    *cancels, answer = desk.buyer.ask("F", f"11=K|37=0|{scope}")
    cancels += colleague.barrier()
    assert open_ids(desk.buyer, colleague, desk.seller) == left
    assert sorted(each[11] for each in cancels) == sorted(set("ABCDE") - set(left))
    assert answer.pick(11, 37, 150, 533) == ("K", "0", "4", str(len(cancels)))


@pytest.mark.parametrize(
    "scope", ["20025=SELLER", "20026=SELLER", "20025=NOBODY", "55=NONE", "20027=9", "54=5"]
)
def test_a_bad_bulk_cancel_cancels_nothing(desk, scope):
    colleague = spread_orders(desk)
    (answer,) = desk.buyer.ask("F", f"11=K|37=0|{scope}")
    assert answer.pick(35, 11) == ("9", "K")
    assert open_ids(desk.buyer, colleague, desk.seller) == "ABCDE"


@pytest.mark.parametrize(
    ("scope", "meant", "response"),
    [
        ("7", "ABC", "7"),
        ("7|20026=BUYER|54=1", "ACD", "7"),
        (f"1|55={PUT}", "B", "1"),
        (f"1|55={PUT}|54=1", "", "1"),
        ("2|311=ABC", "C", "2"),
        ("2|55=XYZ", "AB", "2"),
        ("5|167=FUT", "", "5"),
        ("1", "", "0"),
        ("2|311=NONE", "", "0"),
        ("6", "", "0"),
        ("7|20026=SELLER", "", "0"),
    ],
)
def test_mass_status_and_mass_cancel_mean_the_same_orders(scope, meant, response):
    desk = Desk("4.4").open()
    colleague = spread_orders(desk)
    reports = desk.buyer.ask("AF", f"584=M|585={scope}")
    assert [each[11] for each in reports] == (list(meant) or ["NONE"])
    assert {each.pick(150, 584, 911) for each in reports} == {("I", "M", str(len(meant)))}
    assert "".join(each[912] for each in reports) == "N" * (len(meant) - 1) + "Y"
    *cancels, answer = desk.buyer.ask("q", f"11=K|530={scope}")
    assert "".join(each[11] for each in cancels + colleague.barrier()) == meant
    assert answer.pick(35, 11, 531) == ("r", "K", response)


def test_a_mass_quote_covers_a_class_of_thousands():
    desk = Desk("4.4")
    symbols = [f"XYZ270219C{strike * 1000:08d}" for strike in range(1, 3001)]
    desk.sequencer.apply(commands.ListSeries(tuple(symbols)))
    entries = "|".join(f"299={at}|55={name}|132=0.50|133=0.60" for at, name in enumerate(symbols))
    (ack,) = desk.maker.ask("i", f"117=M|293=5|294=5|296=1|302=S|295=3000|{entries}")
    assert ack.pick(297, 296) == ("0", None)
    assert len(desk.maker.port.open_quotes()) == 6000


@pytest.mark.parametrize("version", VERSIONS)
def test_drop_copy_gives_a_firms_reports_in_its_own_version(desk, version):
    everything = Trader(desk, "ALL", version, "MAKER", True)
    fills = Trader(desk, "FILLS", version, "MAKER", "fills")
    desk.seller.order("S", SERIES, SELL, 4, "1.10")
    sent = desk.maker.quote("Q", SERIES, "1.10", "1.15")[1:]
    sent += desk.maker.order("A", SERIES, BUY, 5, "1.01")
    sent += desk.maker.ask("G", f"11=B|41=A|55={SERIES}|54=1|38=5|40=2|44=1.02")
    sent += desk.maker.order("C", "NONE", BUY, 5, "1.01")
    assert len(desk.maker.ask("H", "11=B")) == 1
    copies = everything.barrier()
    same = (17, 37, 11, 55, 14, 151, 58)
    assert [each.pick(*same) for each in copies] == [each.pick(*same) for each in sent]
    kinds = "11 00 55 88" if version == "4.2" else "F1 00 50 88"
    assert " ".join(each[150] + each[39] for each in copies) == kinds
    assert {each.pick(20025, 20) for each in copies} == {
        ("MAKER", "0" if version == "4.2" else None)
    }
    assert [each.pick(11, 32) for each in fills.barrier()] == [("Q", "4")]


def test_a_drop_copy_session_cannot_trade_and_misses_nothing(desk):
    drop = Trader(desk, "DROP", "4.4", "BUYER", True)
    for kind, body in [("D", f"11=A|{TERMS}"), ("F", "11=K|37=0|20026=BUYER")]:
        (answer,) = drop.ask(kind, body)
        assert (answer[35], answer[58][:4]) == ("j", "R804")
    drop.pipe.hang_up()
    desk.buyer.ask("D", f"11=B|{TERMS}")
    assert b"\x0111=B\x01" in drop.store.frames[-1]


@pytest.mark.parametrize(
    ("kind", "body", "answer"),
    [
        ("D", f"11=B|{TERMS}", "8"),
        ("F", "11=B|41=A", "9"),
        ("F", "11=B|37=0", "9"),
        ("G", f"11=B|41=A|{TERMS}", "9"),
        ("H", "11=A", "8"),
        ("S", f"117=Q|55={SERIES}|132=1|134=1", "b"),
        ("Z", "117=Q|298=4", "b"),
    ],
)
def test_no_request_is_taken_on_behalf_of_another_firm(desk, kind, body, answer):
    desk.maker.ask("D", f"115=MAKER|11=A|{TERMS}")
    (refusal,) = desk.maker.ask(kind, f"115=SELLER|{body}")
    assert (refusal[35], refusal[58][:4]) == (answer, "R803")
    assert (open_ids(desk.maker), desk.maker.port.open_quotes()) == ("A", [])


def test_the_firm_may_be_named_among_the_fields_of_the_body(desk):
    (ack,) = desk.maker.ask("D", f"11=A|115=MAKER|{TERMS}|116=DESK|50=TRADER")
    (refusal,) = desk.maker.ask("D", f"11=B|{TERMS}|115=SELLER")
    assert (ack[150], refusal[58][:4]) == ("0", "R803")


def test_another_firm_cannot_reach_an_order_or_claim_a_role(desk):
    order_id = desk.buyer.ask("D", f"11=A|{TERMS}")[0][37]
    for names in (f"37={order_id}", f"41=A|37={order_id}|20026=BUYER"):
        assert desk.seller.ask("F", f"11=B|{names}")[0].pick(35, 37) == ("9", "NONE")
    assert open_ids(desk.buyer) == "A"
    assert desk.seller.ask("D", f"11=C|{TERMS}|204=3")[0][58].startswith("R507")


@pytest.mark.parametrize("flag", RESENT)
def test_resent_requests_are_carried_out_once(desk, flag):
    requests = [
        ("D", f"11=A|{TERMS}"),
        ("G", f"11=B|41=A|{TERMS}|59=1"),
        ("G", f"11=C|41=B|{TERMS}"),
        ("F", "11=D|41=C"),
        ("F", "11=K|37=0"),
        ("S", f"117=Q|55={SERIES}|132=1.01|134=5"),
        ("Z", "117=Q|298=4"),
    ]
    first = [desk.maker.ask(kind, f"{flag}|{body}")[0] for kind, body in requests]
    assert [each.get(150) or each[297] for each in first] == list("0554404")
    desk.maker.ask("D", f"11=E|{TERMS}")
    desk.maker.quote("R", SERIES, "1.02", "1.19")
    clients, members = desk.entry.clients, desk.entry.members
    restore_clients(clients, members, save_clients(clients, members))
    again = [one for kind, body in requests for one in desk.maker.ask(kind, f"{flag}|{body}")]
    assert "".join(each[35] for each in again) == "88899bb"
    assert all(is_status(each) and each[39] == "4" for each in again[:3])
    assert open_ids(desk.maker) == "E"
    assert [side.client_id for side in desk.maker.port.open_quotes()] == [b"R", b"R"]


def test_a_resent_order_that_may_have_been_forgotten_is_refused(desk):
    desk.buyer.ask("D", f"11=A|{TERMS}|59=3")
    port = desk.buyer.port
    (later,) = port.finished.orders(port)
    later.client_id = b"LATER"
    for _ in range(2 * FINISHED_ORDERS_KEPT):
        port.finished.add(later)
    assert desk.buyer.ask("D", f"97=Y|11=A|{TERMS}")[0][58].startswith("R806")


def test_the_memory_of_identifiers_is_bounded():
    recent = Recent()
    for number in range(2 * KEPT + 1):
        assert not recent.has_forgotten
        recent.add(b"%d" % number, b"")
    assert (recent.has_forgotten, recent.get(b"0"), recent.get(b"%d" % KEPT)) == (True, None, b"")


def test_descriptive_standard_tags_draw_no_reject(desk):
    extra = "223=0|470=US|864=1|865=1|866=20270115|711=1|311=XYZ|810=50|318=USD|589=0|494=X"
    assert desk.buyer.ask("D", f"11=A|{TERMS}|{extra}")[0][150] == "0"


def test_the_page_of_reasons_is_current():
    page = Path(__file__).parents[2] / "docs" / "reasons.md"
    assert page.read_text() == reason_table.page(), reason_table.__doc__
