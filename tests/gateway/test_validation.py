"""Dictionary validation and repeating groups, on our own dialect."""

import random
from dataclasses import replace

import pytest

from strikebook.gateway.codec.message import Message
from strikebook.gateway.dictionary.model import STANDARD_TYPES
from strikebook.gateway.dictionary.standard import standard_dictionary
from strikebook.gateway.dictionary.validation import Validator
from support.fix import frame

VALIDATOR = Validator(
    replace(standard_dictionary("4.4"), recognised=STANDARD_TYPES), max_group_entries=3
)
MESSAGE = Message()


def fault_in(kind, body, ignore_private=True):
    assert MESSAGE.load(frame("4.4", f"35={kind}|34=2|49=A|52=20270104-14:00:00|56=B|{body}"))
    fault = VALIDATOR.check(MESSAGE, ignore_private)
    return fault and (fault.reason, fault.tag)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("11=A|54=1|44=001.10|38=10.0|204=01|200=202701|541=20270115", None),
        ("11=A|7777=x|7777=|999999=y", None),
        ("11=A|4999=x", (0, 4999)),
        ("54=1", (1, 11)),
        ("11=A|355=x", (1, 354)),
        ("11=A|112=x", (2, 112)),
        ("11=A|55=", (4, 55)),
        ("11=A|354=-1", (6, 354)),
        ("11=A|54=12", (6, 54)),
        ("11=A|38=+1", (6, 38)),
        ("11=A|200=202713", (6, 200)),
        ("11=A|60=20270104", (6, 60)),
        ("11=A|11=A", (13, 11)),
        ("11=A|57=desk", None),
        ("11=A|50=desk", None),
        ("11=A|93=1|89=x|50=desk", (14, 50)),
        ("11=A|93=1|89=x|55=X", (14, 55)),
        ("11=A|453=0", None),
        ("11=A|453=2|448=a", (16, 453)),
        ("11=A|453=1|448=a|448=b", (16, 453)),
        ("11=A|453=1|447=D|448=a", (16, 453)),
        ("11=A|453=2|448=a|447=D|447=D", (16, 453)),
        ("11=A|453=1|448=a|802=2|523=x", (16, 802)),
        ("11=A|453=1|448=a|452=x", (6, 452)),
        ("11=A|453=4|448=a|448=b|448=c|448=d", (5, 453)),
    ],
)
def test_an_order_gets_its_first_fault(body, expected):
    assert fault_in("D", body) == expected


def test_a_value_outside_its_enumeration_is_out_of_range_but_leading_zeros_are_not():
    assert fault_in("b", "117=Q|297=004") is None
    assert fault_in("b", "117=Q|297=44") == fault_in("b", "117=Q|297=9") == (5, 297)


def test_private_tags_can_be_refused():
    assert fault_in("D", "11=A|7777=x", ignore_private=False) == (0, 7777)


def test_an_unknown_type_comes_before_its_fields():
    assert fault_in("*", "55=") == (11, None)


def test_a_standard_type_that_we_lack_has_only_its_header_checked():
    assert fault_in("R", "131=x|146=2|55=A|55=B") is None
    assert fault_in("R", "43=maybe|131=x") == (6, 43)
    assert fault_in("BE", "923=x|554=secret") == (11, None)


def test_the_fault_reported_does_not_depend_on_field_order():
    rng, fields = random.Random(1), ["11=A", "38=x", "44=y", "54=~", "55=", "112=z"]
    for _ in range(30):
        rng.shuffle(fields)
        assert fault_in("D", "|".join(fields)) == (6, 38)


def test_nested_groups_keep_their_order_and_their_own_fields():
    first = "302=a|295=2|299=1|55=X|7777=x|132=1.5|299=2|55=Y|60=20270104-14:00:01"
    body = f"296=2|{first}|302=b|295=1|299=3|117=Q|60=20270104-14:00:02"
    assert fault_in("i", body) is None
    assert [
        (each.value(302), [(quote.value(299), quote.value(55)) for quote in each.group(295)])
        for each in MESSAGE.group(296)
    ] == [(b"a", [(b"1", b"X"), (b"2", b"Y")]), (b"b", [(b"3", b"")])]
    assert (MESSAGE.value(60), MESSAGE.has(55)) == (b"20270104-14:00:02", False)


def test_each_entry_needs_its_required_fields():
    assert fault_in("i", "117=Q|296=2|302=a|295=1|299=1|302=b") == (1, 295)
