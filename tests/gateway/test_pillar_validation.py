"""What earns a session Reject in the pillar dialect."""

import xml.etree.ElementTree as ET

import pytest

from strikebook.cli.main import main
from strikebook.gateway.codec.message import Message
from strikebook.gateway.dictionary.validation import Validator
from strikebook.gateway.pillar.dictionary import pillar_dictionary
from support.fix import frame
from support.pillar_requests import GOOD, LEG, changed, msg_type

VALIDATOR = Validator(pillar_dictionary())
MESSAGE = Message()
NOW = "20270104-14:35:00.000"

# Written apart from the product's tables. Y is required, N may be given, and a dot is undefined.
KINDS = ("D", "G", "AB", "AC", "s", "As", "F", "bulk")
TAGS = """
    1 NNNNNN.. 16      11 YYYYYYYY 20     18 NN...... 1      37 .......Y 20     38 YYYYYY.. 9
    40 YYYYYY.. 1      41 .Y.Y..Y. 20     44 NNYYNN.. 16     54 YY..Y.NN 1      55 YY..Y.NN 16
    59 YYYYYY.. 1      60 NNNNNNNN 27     65 .......N 10     77 YN..Y... 1      99 NN...... 16
    110 NN...... 5     111 NN...... 5     167 YYYYYY.. 4     200 YY..Y... 6     201 YY..Y... 1
    202 YY..Y... 16    203 ....YY.. 1     204 YYYYYY.. 1     205 YY..Y... 2     386 YYYYYY.. 1
    336 YYYYYY.. 1     439 NNNNNN.. 5     440 NNNNNN.. 5     526 NNNNNN.. 16    548 ....YY.. 20
    552 ....YY.. 1     555 ..YY.Y.. 2     600 ..YY.Y.. 16    564 ..YY.Y.. 1     608 ..YY.Y.. 2
    611 ..YY.Y.. 8     612 ..YY.Y.. 16    623 ..YY.Y.. 6     624 ..YY.Y.. 1     654 ..YY.Y.. 10
    7928 NNNN.... 1    9202 ....YY.. 1    9303 NNNN.... 1    9416 NNNN.... 1    9448 NNNNNN.. 4
    9449 NNNNNN.. 4    20001 NN...... 1   20002 NN...... 1   20003 NNNN.... 1   20013 NNNN.... 1
    20014 ....NN.. 4   20015 ....NN.. 2   20025 .......N 32  20026 .......N 4   20027 .......Y 1
    20041 N.N..... 20  50 NNNNNNNN 32     115 NNNNNNNN 4     116 NNNNNNNN 4     128 NNNNNNNN 5
    21 ........ 1      47 ........ 1      58 ........ 1      100 ........ 1     207 ........ 1
    453 ........ 1     461 ........ 1     541 ........ 1     549 ........ 1     20004 ........ 1
"""
WORDS = TAGS.split()
ROWS = [(int(WORDS[at]), WORDS[at + 1], int(WORDS[at + 2])) for at in range(0, len(WORDS), 3)]


def fault_in(kind, body, sent=NOW):
    assert MESSAGE.load(frame("4.2", f"35={msg_type(kind)}|34=2|49=A|52={sent}|56=ARCO|{body}"))
    fault = VALIDATOR.check(MESSAGE, False)
    assert fault is None or len(fault.text) <= 40
    return fault and (fault.reason, fault.tag)


@pytest.mark.parametrize(("tag", "needs", "longest"), ROWS)
def test_each_tag_has_its_messages_and_its_length(tag, needs, longest):
    for kind, need in zip(KINDS, needs, strict=True):
        size = 6 if tag == 38 and kind in ("AB", "AC") else longest
        value = NOW if tag == 60 else "1" * size
        given = fault_in(kind, changed(kind, f"{tag}={value}"))
        if need == ".":
            # With OrigClOrdID, a bulk cancel is a cancel that has too much.
            assert given == (2, 37 if (kind, tag) == ("bulk", 41) else tag), kind
            continue
        assert given is None, kind
        assert fault_in(kind, changed(kind, f"{tag}={value}1")) in ((5, tag), (6, tag)), kind
        assert fault_in(kind, changed(kind, f"{tag}=")) == (4, tag), kind
        without = fault_in(kind, changed(kind, f"{tag}={value}|-{tag}"))
        assert without == ((1, tag) if need == "Y" else None), kind


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        *[(f"11=A{mark}B", (6, 11)) for mark in ",;@<>&'\"\x7f\té"],
        ("11=a b-c/d_#", None),
        ("55=X\nZ", (6, 55)),
        ("44=1.00000000", None),
        ("44=1.000000000", (6, 44)),
        ("44=1e2", (6, 44)),
        ("38=ten", (6, 38)),
        ("439=012", (6, 439)),
        ("440=1A", (6, 440)),
        ("440=-1", (6, 440)),
        ("60=20270104-14:35:00", (6, 60)),
        ("60=20270104-14:35:00.000000", (6, 60)),
        ("60=20271304-14:35:00.000", (6, 60)),
        ("97=X", (6, 97)),
        ("43=Y", None),
        ("0=1", (0, 0)),
        ("4999=1", (3, 4999)),
        ("20102=MM", (3, 20102)),
        ("999999=1", (3, 999999)),
        ("59=4|54=7|200=NEVER|38=-1", None),  # These are the translator's to refuse.
    ],
)
def test_forms(change, expected):
    assert fault_in("D", changed("D", change)) == expected


def test_order_and_repeats():
    good = GOOD["D"]
    assert fault_in("D", f"{good}|38=10") == (13, 38)
    assert fault_in("D", f"{good}|115=ABCD") == (14, 115)
    assert fault_in("D", good.replace("386=1|336=2", "336=2|386=1")) == (15, 336)
    assert fault_in("D", good, "20270104-14:35:00") == (6, 52)
    assert fault_in("AB", GOOD["AB"].replace("600=XYZ|564=O", "564=O|600=XYZ", 1)) == (15, 564)
    assert fault_in("s", GOOD["s"].replace("54=1|11=N", "11=N|54=1")) == (15, 11)
    assert fault_in("As", GOOD["As"].replace("11=N|40=2", "40=2|11=N")) == (15, 40)
    assert fault_in("AB", changed("AB", "-600'")) == (1, 600)
    assert fault_in("s", changed("s", "-203'")) == (1, 203)
    assert fault_in("AB", "|".join([GOOD["AB"], *[LEG.format(50, 1, 1)] * 98])) == (5, 555)


@pytest.mark.parametrize("kind", ["8", "9", "H", "S", "i", "Z", "q", "AF", "j", "B", "V", "ZZ"])
def test_other_types_are_invalid(kind):
    assert fault_in(kind, "11=A") == (11, None)


@pytest.mark.parametrize(
    ("kind", "body", "expected"),
    [
        ("A", "98=0|108=30|95=4|96=10N0|141=N|553=A|554=p<ä>", None),
        ("A", "98=0|108=30|554=p", (1, 553)),
        ("A", "98=1|108=30|553=A|554=p", (5, 98)),
        ("A", "98=0|108=30|141=Y|553=A|554=p", (5, 141)),
        ("A", "98=0|108=30|553=A|554=p|789=1", (2, 789)),
        ("A", "98=0|108=30|95=2|96=10|553=A|554=p", (5, 95)),
        ("0", "115=UNCHECKED|112=T", None),
        ("0", "57=X|112=T", (2, 57)),
        ("1", f"112={'T' * 21}", (5, 112)),
        ("3", "45=1|373=16|58=Incorrect NumInGroup count for repeating group", None),
        ("4", "36=5", None),
        ("5", f"58={'T' * 100}|789=3|1409=4", None),
        ("5", f"58={'T' * 101}", (5, 58)),
    ],
)
def test_session_messages(kind, body, expected):
    assert fault_in(kind, body) == expected


def test_the_command_prints_a_dictionary_for_both_directions(capsys):
    with pytest.raises(SystemExit) as exit_info:
        main(["dictionary", "--dialect", "pillar"])
    assert not exit_info.value.code
    root = ET.fromstring(capsys.readouterr().out)
    messages = {each.get("msgtype"): each for each in root.find("messages")}
    assert set(messages) == {*"A01234589DFGs", "AB", "AC", "As"}
    assert [each.get("name") for each in messages["F"] if each.get("required") == "Y"] == [
        "ClOrdID"
    ]
    assert messages["As"].find("group[@name='NoSides']/group")[0].get("name") == "LegSymbol"
    defined = [each.get("name") for each in root.find("fields")]
    parts = [root.find("header"), root.find("trailer"), *messages.values()]
    used = {each.get("name") for part in parts for each in part.findall(".//*")}
    assert sorted(used) == sorted(defined)


def test_the_command_has_no_later_version():
    with pytest.raises(SystemExit, match=r"the pillar dialect is FIX\.4\.2 only"):
        main(["dictionary", "--dialect", "pillar", "--fix", "4.4"])
