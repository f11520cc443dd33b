"""The steps for complex orders notice what differs, and name a slip."""

import pytest

from strikebook.scenario.runner import loads, play
from strikebook.scenario.script import ScenarioError

MARKET = """
series A call 50
series B put 45
strategy V +1 A, -1 B
open
S1 sells 5 at 2.10
B1 buys 5 at 1.00 in B
C1 buys 8 net 1.10
expect fills S1 5 at 2.10, B1 5 at 1.00
"""


def outcome(line):
    return play(loads(MARKET + line, "test")[0], strict=True)


@pytest.mark.parametrize(
    ("line", "difference"),
    [
        ("", 'no later line says "expect net fills C1 5 at 1.10"'),
        ("expect net fills C1 5 at -1.10", "actual:   C1 5 at 1.10"),
        ("expect no leg fills", "actual:   C1 B 5 at 1.00, C1 A 5 at 2.10"),
        ("expect no complex bids", "actual:   C1 3 at 1.10"),
        ("expect derived - / 1.10x5", "actual:   - / -"),
        ("expect complex rfrs buy 8", "actual:   none"),
    ],
)
def test_a_difference_is_shown(line, difference):
    assert difference in outcome(line)


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("strategy W 1 A, -1 B", "signed ratio"),
        ("strategy A +1 A, -1 B", "is taken"),
        ("strategy W +1 A, -1 Z", 'no series "Z"'),
        ("C2 buys 1 net 1.00 in A", 'no strategy "A"'),
        ("C2 buys 1 net 1.00 at 1.00", "only a net price"),
        ("replace C1 with 9 at 1.00", 'with "net"'),
        ("expect net fills S1 5 at 2.10", "not a complex order"),
    ],
)
def test_a_slip_is_named(line, problem):
    with pytest.raises(ScenarioError, match=problem):
        outcome(line)
