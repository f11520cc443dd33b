"""The ways that a request may name a series or an order, and fields that contradict them."""

import sys
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest

from strikebook.engine import commands
from strikebook.gateway.dictionary.standard import VERSIONS
from support.order_entry import Desk
from support.server import PUT, SERIES
from support.shared import shared_path

BUYS = "54=1|38=10|40=2|44=1.10"
PARTS = "201=1|202=50"
HIGHER = "XYZ270115C00055000"
SPREAD = f"555=2|600={SERIES}|623=1|624=1|600={HIGHER}|623=1|624=2"
NET = "38=5|40=2|44=0.10"
QUOTED = "132=1.00|134=5"


@pytest.fixture(params=VERSIONS)
def desk(request):
    desk = Desk(request.param)
    desk.sequencer.apply(commands.ListSeries((HIGHER, "XYZ270122C00055000")))
    return desk.open()


def booked(trader):
    return [order.series.symbol for order in trader.port.open_orders()]


@pytest.mark.parametrize(
    "name",
    [
        f"55=XYZ|48={SERIES}|22=J",
        "55=XYZ|48=XYZ   270115C00050000|22=8",
        f"55=[N/A]|48={SERIES}",
        f"48={SERIES}|22=J",
        f"55=XYZ|454=1|455={SERIES}|456=J",
        f"55=XYZ|48={SERIES}|22=J|200=202701|{PARTS}",
        f"55={SERIES}|48={PUT}|22=Z",
        f"55={SERIES}|48=12345|22=8",
        f"55={SERIES}|461=OXXXXX|231=100.0|311=XYZ",
        f"55={SERIES}|461=XXXXXX|231=0|711=1|311=[N/A]",
        f"55=XYZ|200=202701|{PARTS}",
        f"55=XYZ|200=20270115|{PARTS}",
        f"55=XYZ|200=202701w3|{PARTS}",
        f"55={SERIES}|110=0|111=0.0",
        f"55={SERIES}|1028=N|1031=FOK|768=2|769=20270104-14:00:00|769=20270104-14:00:00",
        f"1128=9|55={SERIES}|453=2|448=A|2376=24|452=1|448=B|452=3|1724=5",
        f"55={SERIES}|142=NY|128=X|57=Y|369=1",
    ],
)
def test_a_standard_spelling_is_booked(desk, name):
    (ack,) = desk.buyer.ask("D", f"11=A|{BUYS}|{name}")
    assert ack.get(150) == "0", ack
    assert booked(desk.buyer) == [SERIES]
    assert ack[55].replace(" ", "") == SERIES or 202 in ack
    assert desk.buyer.ask("F", f"11=B|41=A|{name.partition('|110=')[0]}")[0][150] == "4"


CONTRADICTIONS = [
    (f"55={SERIES}|48={PUT}|22=J", 48),
    (f"55=XYZ|541=20270115|{PARTS}|48={PUT}|22=8", 48),
    (f"55=ABC|48={SERIES}|22=J", 55),
    (f"55={SERIES}|454=2|455=1|456=1|455={PUT}|456=J", 455),
    (f"55={SERIES}|461=OPXXXX", 461),
    (f"55={SERIES}|461=FXXXXX", 461),
    (f"55={SERIES}|231=10", 231),
    (f"55={SERIES}|311=ABC", 311),
    (f"55={SERIES}|200=202701w2", 200),
]


@pytest.mark.parametrize(("name", "tag"), [*CONTRADICTIONS, (f"55={SERIES}|711=1|311=ABC", 311)])
def test_a_field_that_contradicts_the_series_is_refused_on_every_request(desk, name, tag):
    desk.maker.ask("D", f"11=A|55={SERIES}|{BUYS}")
    sides = "552=2|54=1|11=X|38=5|54=2|11=Y|38=5"
    for kind, body in [
        ("D", f"11=B|{BUYS}"),
        ("G", f"11=B|41=A|{BUYS}"),
        ("F", "11=B|41=A"),
        ("H", "11=A"),
        ("S", f"117=Q|{QUOTED}"),
        ("s", f"548=X|9202=C|40=2|44=1.15|204=0|{sides}"),
    ]:
        answer = desk.maker.ask(kind, f"{body}|{name}")[0]
        assert answer[58].startswith(("R020", "R802", "R830")), answer
        assert f"({tag})" in answer[58] or "48=" in name, answer
    assert [order.client_id for order in desk.maker.port.open_orders()] == [b"A"]
    assert desk.maker.port.open_quotes() == []


@pytest.mark.parametrize("name", [name for name, _ in CONTRADICTIONS])
def test_a_contradiction_reaches_nothing_in_a_request_for_many(desk, name):
    desk.maker.ask("D", f"11=A|55={SERIES}|{BUYS}")
    desk.maker.quote("Q", SERIES, "1.00", "1.20")
    rest, _, underlying = name.partition("|311=")
    sets = f"296=1|302=1|311={underlying or 'XYZ'}|295=1|299=a|{rest}|{QUOTED}"
    assert desk.maker.ask("Z", f"117=Z|298=1|295=1|{name}")[0][297] == "5"
    assert len(desk.maker.port.open_quotes()) == 2
    assert desk.maker.ask("i", f"117=R|{sets}")[0][297] == "5"
    desk.maker.ask("F", f"11=K|37=0|{name}")
    assert booked(desk.maker) == [SERIES]


@pytest.mark.parametrize("name", [f"55=XYZ|48={PUT}|22=J", f"55=[N/A]|48={PUT}|22=8"])
def test_a_security_id_narrows_a_request_for_many(desk, name):
    for series in (SERIES, PUT):
        desk.maker.ask("D", f"11={series}|55={series}|{BUYS}")
        desk.maker.quote("Q", series, "1.00", "1.20")
    desk.maker.ask("F", f"11=K|37=0|{name}")
    desk.maker.ask("Z", f"117=Z|298=1|295=1|{name}")
    assert booked(desk.maker) == [SERIES]
    assert {side.series.symbol for side in desk.maker.port.open_quotes()} == {SERIES}


def test_a_month_that_two_series_fit_needs_its_day(desk):
    (refusal,) = desk.buyer.ask("D", f"11=A|{BUYS}|55=XYZ|200=202701|201=1|202=55")
    assert "(205)" in refusal[58]
    desk.buyer.ask("D", f"11=A|{BUYS}|55=XYZ|200=202701w4|201=1|202=55")
    assert booked(desk.buyer) == ["XYZ270122C00055000"]


@pytest.mark.parametrize(
    ("leg", "blamed"),
    [
        (f"600=XYZ|602={SERIES}|603=J", None),
        (f"602={SERIES}|603=J", None),
        ("600=XYZ|610=202701w3|608=OCXXXX|612=50|614=100|685=5", None),
        (f"600={SERIES}|602={PUT}|603=J", 602),
        (f"600={SERIES}|604=1|605={PUT}|606=J", 605),
        (f"600={SERIES}|614=10", 614),
        (f"600={SERIES}|608=FXXXXX", 608),
        (f"600={SERIES}|685=7", 685),
        (f"600={SERIES}|1384=G", 1384),
    ],
)
@pytest.mark.parametrize("first", ["654=L|623=1", "623=1|654=L"])
def test_a_leg_may_start_with_any_field_and_must_agree_with_itself(desk, first, leg, blamed):
    legs = f"555=2|{first}|{leg}|624=1|{first}|624=2|600={HIGHER}"
    (answer,) = desk.buyer.ask("AB", f"11=A|{NET}|{legs}")
    if blamed:
        assert f"({blamed})" in answer[58]
    else:
        assert (answer[150], answer.all(600)) == ("0", [SERIES, HIGHER])


@pytest.mark.parametrize(("side", "reported", "other"), [("B", "1", "C"), ("C", "2", "B")])
def test_a_strategy_is_traded_as_defined_or_the_opposite_way(desk, side, reported, other):
    assert desk.buyer.ask("AB", f"11=A|54={side}|{NET}|{SPREAD}")[0][54] == reported
    assert desk.buyer.ask("AB", f"11=X|54={side}|38=0|40=2|44=1|{SPREAD}")[0][54] == reported
    assert desk.buyer.ask("AC", f"11=B|41=A|54={side}|{NET}|59=1|{SPREAD}")[0][150] == "5"
    assert desk.buyer.ask("F", f"11=C|41=B|54={other}")[0][35] == "9"
    assert desk.buyer.ask("F", f"11=C|41=B|54={side}")[0][150] == "4"


@pytest.mark.parametrize(("name", "tag"), [("711=1|311=ABC", 311), ("55=ABC", 55)])
def test_a_strategys_underlying_must_be_that_of_its_legs(desk, name, tag):
    assert f"({tag})" in desk.buyer.ask("AB", f"11=A|{name}|{NET}|{SPREAD}")[0].get(58)
    assert desk.buyer.ask("AB", f"11=A|55=MY-SPREAD|{NET}|{SPREAD}")[0][150] == "0"


@pytest.mark.parametrize("field", ["1138=5", "1100=4", "453=1|448=A|835=1", "2362=K", "236=1"])
def test_an_instruction_of_another_version_is_refused_by_name(desk, field):
    name = f"({field.rpartition('|')[2].partition('=')[0]})"
    assert name in desk.buyer.ask("D", f"11=A|55={SERIES}|{BUYS}|{field}")[0][58]
    assert name in desk.maker.ask("S", f"117=Q|55={SERIES}|{QUOTED}|{field}")[0][58]
    assert booked(desk.buyer) == desk.maker.port.open_quotes() == []


SAMPLES = {
    "UTCTIMESTAMP": "20270104-14:00:00",
    "LOCALMKTDATE": "20270115",
    "UTCDATE": "20270115",
    "MONTHYEAR": "202701",
    "BOOLEAN": "N",
}


def every_field(root, element):
    """Write all that an element allows, with two entries in each group."""
    for child in element:
        name = child.get("name")
        if child.tag == "component":
            yield from every_field(root, root.find(f"components/component[@name='{name}']"))
            continue
        field = root.find(f"fields/field[@name='{name}']")
        value = "2" if child.tag == "group" else SAMPLES.get(field.get("type"), "1")
        yield f"{field.get('number')}={value}"
        yield from 2 * list(every_field(root, child))


@pytest.mark.parametrize("file", ["FIX42.xml", "FIX44.xml", "FIX50SP2.xml"])
def test_no_field_of_a_stock_request_draws_a_session_reject(file):
    later = Path(sys.prefix, "share/quickfix", file)
    if file == "FIX50SP2.xml" and not later.exists():
        pytest.skip("QuickFIX's dictionaries are not installed")
    path = later if file == "FIX50SP2.xml" else shared_path(f"fix/dictionaries/{file}")
    root, maker = ET.parse(path).getroot(), Desk("4.2" if "42" in file else "4.4").maker
    answers = {}
    for kind in ["D", "F", "G", "H", "AB", "AC", "s", "S", "i", "Z", "q", "AF"]:
        message = root.find(f"messages/message[@msgtype='{kind}']")
        if message is not None:
            answers[kind] = maker.ask(kind, "|".join(every_field(root, message)))[0]
    assert len(answers) >= 7
    assert {kind: answer for kind, answer in answers.items() if answer[35] == "3"} == {}
