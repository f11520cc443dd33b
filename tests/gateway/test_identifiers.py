"""Identifiers that are reused, resent or mixed up, and the header fields that answers return."""

import pytest

from strikebook.engine import commands
from strikebook.gateway.dictionary.standard import VERSIONS
from strikebook.gateway.saved import restore_clients, save_clients
from support.fix import SELL
from support.order_entry import NEXT_DAY, Desk, Trader
from support.server import PUT, SERIES

TERMS = f"55={SERIES}|54=1|38=10|40=2|44=1.10"
OTHER_TERMS = TERMS.replace("38=10", "38=7")
SPREAD = f"38=10|40=2|44=0.10|555=2|600={SERIES}|623=1|624=1|600={PUT}|623=1|624=1"
CROSS = f"548=X|9202=C|55={SERIES}|40=2|44=1.10|204=0|552=2|54=1|11=1|38=10|54=2|11=2|38=10"
QUOTE = f"117=1|55={SERIES}|132=1.00|134=10"
MASS_QUOTE = f"117=1|296=1|302=1|295=1|299=a|55={SERIES}|132=1.00|134=10"
YESTERDAY, TODAY = "43=Y|122=20270104-13:59:00", "43=Y|122=20270104-13:59:59.500"
UNDATED = "43=Y|122=20270104-14:00:00"  # As SendingTime: the standard's "not known".
ROUTE = "50=TRADER|116=DESK|142=NY|144=CHI"
RETURNED = (57, 129, 143, 145, 128)


@pytest.fixture(params=VERSIONS)
def desk(request):
    return Desk(request.param).open()


def restart(desk):
    clients, members = desk.entry.clients, desk.entry.members
    restore_clients(clients, members, save_clients(clients, members))


def next_day(desk):
    """The day begins, by the wall clock, between YESTERDAY's and TODAY's first sending."""
    desk.gateway.set_time(desk.rig.now_ns - 10**9)
    desk.sequencer.apply(NEXT_DAY)
    desk.sequencer.advance(NEXT_DAY.open_ns)
    desk.gateway.set_time(desk.rig.now_ns)
    desk.away("1.00", "1.20")
    desk.sequencer.apply(commands.UnderlyingQuote("XYZ", 500_000, 501_000))
    desk.sequencer.apply(commands.UnderlyingTrade("XYZ", 500_500, 100))
    desk.advance(120_000)
    restart(desk)
    desk.maker.barrier()


def carried_out(answers):
    first = answers[0]
    if first[35] == "b":
        return first[297] != "5"
    return first[35] == "8" and first[150] in "045" and first.get(20) != "3"


REQUESTS = [("D", f"11=1|{TERMS}"), ("AB", f"11=1|{SPREAD}"), ("s", CROSS)]
REQUESTS += [("S", QUOTE), ("i", MASS_QUOTE)]


@pytest.mark.parametrize(("kind", "body"), REQUESTS)
@pytest.mark.parametrize("resent", ["97=Y", TODAY])
def test_yesterdays_identifier_with_other_terms_is_new(desk, kind, body, resent):
    assert carried_out(desk.maker.ask(kind, body))
    next_day(desk)
    other = body.replace("=10", "=7")
    assert carried_out(desk.maker.ask(kind, f"{resent}|{other}"))
    desk.maker.ask("F", "11=K|37=0")
    for repeat in (f"{resent}|{other}", f"97=Y|60=20270105-14:00:00|{body}", f"{YESTERDAY}|{body}"):
        assert not carried_out(desk.maker.ask(kind, repeat))
    assert desk.maker.port.open_orders() == []


@pytest.mark.parametrize(("kind", "body"), [*REQUESTS, ("Z", "117=1|298=4"), ("F", "11=1|37=0")])
def test_the_same_terms_are_new_only_if_first_sent_today(desk, kind, body):
    desk.maker.ask(kind, body)
    assert not carried_out(desk.maker.ask(kind, f"{TODAY}|{body}"))
    next_day(desk)
    for resent in ("97=Y", YESTERDAY, UNDATED, f"97=Y|{TODAY}"):
        assert not carried_out(desk.maker.ask(kind, f"{resent}|{body}"))
    assert carried_out(desk.maker.ask(kind, f"{TODAY}|{body}"))
    assert not carried_out(desk.maker.ask(kind, f"{TODAY}|{body}"))


PADDED = SERIES.replace("XYZ", "XYZ   ")
LEGS = f"600={PUT}|623=1|624=1|654=P|600={PADDED}|623=1|624=1"


@pytest.mark.parametrize(
    ("kind", "body", "again"),
    [
        ("D", f"11=1|{TERMS}", f"11=1|55=XYZ|48={PADDED}|54=1|38=10.0|40=2|44=1.1|59=0|110=0"),
        ("AB", f"11=1|{SPREAD}", f"11=1|54=B|38=10|40=2|44=.1|555=2|{LEGS}"),
        ("S", QUOTE, f"50=T|117=1|134=10.0|132=1|55={PADDED}|58=again"),
        ("i", MASS_QUOTE, f"117=1|301=2|296=1|302=9|295=1|299=b|55={SERIES}|134=10|132=01.0"),
        ("F", "11=1|37=0", "37=0|11=1|58=again"),
    ],
)
@pytest.mark.parametrize("resent", ["97=Y", TODAY])
def test_a_repeat_may_be_spelt_another_way(desk, kind, body, again, resent):
    assert carried_out(desk.maker.ask(kind, body))
    desk.maker.ask("F", "11=K|37=0")
    restart(desk)
    (answer,) = desk.maker.ask(kind, f"{resent}|{again}")
    assert answer.get(58).startswith("R805") if kind in "SiF" else answer[39] == "4"
    assert not carried_out([answer])


def test_quotes_that_exchange_their_prices_are_no_repeat(desk):
    entries = f"117=1|296=1|302=1|295=2|299=a|55={SERIES}|132=%s|134=1|299=b|55={PUT}|132=%s|134=1"
    desk.maker.ask("i", entries % ("1", "0.1"))
    assert carried_out(desk.maker.ask("i", "97=Y|" + entries % ("0.1", "1")))


def test_a_repeat_is_found_behind_later_orders_of_its_name(desk):
    first = desk.maker.ask("D", f"11=1|{TERMS}|59=3")[0][37]
    for terms in (OTHER_TERMS, f"{TERMS}|1=OTHER"):
        desk.maker.ask("D", f"11=1|{terms}|59=3")
    assert [each[37] for each in desk.maker.ask("D", f"97=Y|11=1|{TERMS}|59=3")] == [first]


def test_other_terms_on_the_same_day_are_judged_as_any_order(desk):
    desk.maker.ask("D", f"11=1|{TERMS}")
    assert desk.maker.ask("D", f"97=Y|11=1|{OTHER_TERMS}")[0][58].startswith("R502")
    desk.maker.ask("F", "11=2|41=1")
    assert carried_out(desk.maker.ask("D", f"97=Y|11=1|{OTHER_TERMS}"))


def test_an_order_is_a_repeat_though_a_replace_or_a_bust_has_changed_it(desk):
    desk.maker.ask("D", f"11=1|{TERMS}")
    desk.maker.ask("G", f"11=2|41=1|{OTHER_TERMS}")
    trade = desk.seller.order("S", SERIES, SELL, 2, "1.10")[-1][9483]
    desk.sequencer.apply(commands.BustTrade(int(trade)))
    desk.maker.ask("F", "11=3|41=2")
    restart(desk)
    for kind, body in (("D", f"11=1|{TERMS}"), ("G", f"11=2|41=1|{OTHER_TERMS}")):
        assert desk.maker.ask(kind, f"97=Y|{body}")[0].pick(35, 11, 39) == ("8", "2", "4")


def test_a_repeat_may_have_the_terms_that_a_replace_gave_it(desk):
    desk.maker.ask("D", f"11=1|{TERMS}")
    desk.maker.ask("G", f"11=2|41=1|{OTHER_TERMS}")
    desk.maker.ask("D", f"97=Y|11=1|{OTHER_TERMS}")
    assert len(desk.maker.port.open_orders()) == 1


def test_yesterdays_replace_and_cancel_do_not_touch_todays_orders(desk):
    steps = [("D", f"11=1|{TERMS}"), ("G", f"11=2|41=1|{OTHER_TERMS}"), ("F", "11=3|41=2")]
    for kind, body in steps:
        desk.maker.ask(kind, body)
    next_day(desk)
    for kind, body in steps:
        assert not carried_out(desk.maker.ask(kind, f"97=Y|{body}"))
        assert carried_out(desk.maker.ask(kind, f"{TODAY}|{body}"))


def test_status_follows_a_name_to_its_latest_order_and_no_further(desk):
    desk.maker.ask("D", f"11=1|{TERMS}")
    first = desk.maker.ask("G", f"11=2|41=1|{TERMS}|59=1")[0][37]
    desk.maker.ask("F", "11=3|41=2")
    desk.maker.ask("D", f"11=2|{TERMS}")
    restart(desk)
    for name in "13":
        assert desk.maker.ask("H", f"11={name}")[0].pick(37, 39) == (first, "4")
    latest = desk.maker.ask("G", f"11=4|41=2|{OTHER_TERMS}")[0][37]
    assert desk.maker.ask("H", "11=2")[0].pick(37, 11) == (latest, "4")


def test_a_request_cannot_take_an_open_orders_identifier(desk):
    for name in "AB":
        desk.maker.ask("D", f"11={name}|{TERMS}")
    for kind, body in [("F", "41=B"), ("F", "37=0"), ("G", f"41=B|{TERMS}"), ("q", "530=7")]:
        (refusal,) = desk.maker.ask(kind, f"11=A|{body}")
        assert refusal[35] != "8"
        assert refusal[58].startswith("R502") or desk.version == "4.2"
    assert len(desk.maker.port.open_orders()) == 2


@pytest.mark.parametrize(
    ("new", "kind", "terms"),
    [("D", "F", ""), ("D", "G", OTHER_TERMS), ("AB", "AC", f"59=1|{SPREAD}"), ("AB", "F", "")],
)
def test_an_order_id_finds_an_order_and_must_agree_with_41(desk, new, kind, terms):
    foreign = desk.buyer.ask("D", f"11=A|{TERMS}")[0][37]
    body = TERMS if new == "D" else SPREAD
    one, two = (desk.maker.ask(new, f"11={name}|{body}")[0][37] for name in "AB")
    for wrong in (f"41=A|37={two}", f"41=B|37={one}", f"41=B|37={foreign}", f"37={foreign}"):
        assert desk.maker.ask(kind, f"11=C|{wrong}|{terms}")[0][35] == "9"
    assert desk.maker.ask("H", f"11=A|37={two}")[0].pick(37, 39) == ("NONE", "8")
    assert desk.maker.ask(kind, f"11=C|37={one}|{terms}")[0].pick(35, 41) == ("8", "A")
    assert desk.maker.ask(kind, f"11=D|41=B|37=NONE|{terms}")[0].pick(35, 41) == ("8", "B")


def test_an_order_id_may_be_from_before_a_replace_but_never_reaches_a_namesake(desk):
    first = desk.maker.ask("D", f"11=A|{TERMS}")[0][37]
    second = desk.maker.ask("G", f"11=B|41=A|{TERMS}|59=1")[0][37]
    assert desk.maker.ask("F", f"11=C|41=B|37={first}|55=[N/A]")[0][150] == "4"
    desk.maker.ask("D", f"11=B|{TERMS}")
    for kind, terms in (("F", ""), ("G", TERMS)):
        assert desk.maker.ask(kind, f"11=D|37={second}|{terms}")[0].pick(41, 102) == ("B", "0")


@pytest.mark.parametrize("copied", [False, True])
@pytest.mark.parametrize(("kind", "body"), [*REQUESTS, ("D", "11=1|55=NONE"), ("E", "66=1")])
def test_every_answer_and_later_report_returns_the_route(desk, kind, body, copied):
    copy = Trader(desk, "COPY", desk.version, "MAKER", drop_copy=True) if copied else None
    answers = desk.maker.ask(kind, f"115=MAKER|{ROUTE}|{body}")
    desk.seller.order("S", SERIES, SELL, 12, "1.00", "59=3")
    desk.sequencer.apply(NEXT_DAY)
    desk.sequencer.advance(NEXT_DAY.open_ns)
    answers += desk.maker.barrier()
    assert {each.pick(*RETURNED) for each in answers} == {("TRADER", "DESK", "NY", "CHI", "MAKER")}
    if copy:
        assert len(copy.barrier()) == sum(each[35] == "8" for each in answers)
    assert desk.maker.ask("D", f"11=N|{TERMS}")[0].pick(*RETURNED) == (None,) * 5


def test_a_request_about_an_order_adds_to_its_route(desk):
    desk.maker.ask("D", f"{ROUTE}|11=A|{TERMS}|1=ACCOUNT")
    for kind, body, trader in [
        ("H", "11=A", "TRADER"),
        ("F", "11=B|41=A|54=2", "TRADER"),
        ("G", f"11=B|41=A|{OTHER_TERMS}", "TRADER"),
        ("G", f"50=SECOND|11=C|41=B|{TERMS}", "SECOND"),
        ("H", "50=THIRD|11=C", "THIRD"),
        ("F", "50=FOURTH|11=D|41=C", "FOURTH"),
        ("F", "11=E|41=C", "SECOND"),
    ]:
        (answer,) = desk.maker.ask(kind, body)
        assert answer.pick(57, 129) == (trader, "DESK"), answer


@pytest.mark.parametrize("given", ["N/A", "NONE", "*", "0", "XYZ US Equity", "xyz.N", PUT, "XYZW"])
def test_a_loose_underlying_contradicts_nothing(desk, given):
    quotes = MASS_QUOTE.replace("302=1", f"302=1|311={given}")
    for kind, body in (("i", quotes), ("D", f"11=1|{TERMS}|311={given}")):
        assert carried_out(desk.maker.ask(kind, body)) == (given != "XYZW")


@pytest.mark.parametrize("code", ["C", "CALL", "OXXXXX"])
def test_a_loose_cfi_code_contradicts_nothing(desk, code):
    assert carried_out(desk.maker.ask("D", f"11=1|{TERMS}|461={code}"))
