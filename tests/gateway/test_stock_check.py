"""The check against the stock dictionaries can fail, for each kind of fault."""

import pytest

from support import stock
from support.fix import frame

HEAD = "34=2|49=STRK|52=20270104-14:00:00.000|56=A"
REPORT = f"35=8|{HEAD}|37=1|17=1|150=0|39=0|55=X|54=1|151=1|14=0|6=0"


@pytest.mark.parametrize(
    ("version", "fields", "fault"),
    [
        ("4.4", f"{REPORT}|555=2|600=A|623=1|600=B|58=fine", None),
        ("4.2", f"{REPORT}|20=0", None),
        ("4.2", REPORT, "required tag 20 is missing"),
        ("4.2", f"35=r|{HEAD}", "there is no message r"),
        ("4.4", f"{REPORT}|9483=1", "there is no tag 9483"),
        ("4.4", f"{REPORT}|132=1", "tag 132 is not in this message, or is out of order"),
        ("4.4", f"{REPORT}|57=DESK", "tag 57 is not in this message, or is out of order"),
        ("4.4", f"{REPORT}|55=Y", "tag 55 is repeated"),
        ("4.4", f"{REPORT}|40=Z", "40=Z is out of range"),
        ("4.4", f"{REPORT}|38=ten", "38=ten is not a QTY"),
        ("4.4", f"{REPORT}|555=2|600=A", "group 555 has 1 entries, not 2"),
        ("4.4", f"{REPORT}|555=1|600=A|624=1|623=1", "tag 623 is out of order in its group"),
    ],
)
def test_the_fault_is_named(version, fields, fault):
    assert stock.fault(frame(version, fields)) == fault
