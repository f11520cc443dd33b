"""Mistakes in risk and cross lines are named, and breaches are really checked."""

import pytest

from strikebook.scenario.runner import loads, play
from strikebook.scenario.script import ScenarioError

BREACH = """open
risk F volume 20 notify
B1 buys 20 at 1.10 via F
S1 sells 20 at 1.10
expect fills B1 20, S1 20 at 1.10
"""


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("risk F volume 5", "from 20 to 500,000"),
        ("risk F volume 20 block notify", "action is given twice"),
        ("risk F volum 20", "volume"),
        ("risk F global-limit 25 quotes", "not a term of this limit"),
        ("reinstate F class NONE", "no class"),
        ("kill F block, unblock", "not both"),
        ("cross qcc B1 buys 1000 at 1.10", "write a cross as in"),
        ("underlying state up", "straddle"),
    ],
)
def test_a_bad_line_is_named(line, message):
    with pytest.raises(ScenarioError, match=message):
        play(loads(line, "test")[0])


def test_a_breach_is_compared():
    assert "F volume_limit notify" in play(loads(BREACH + "expect no breaches", "test")[0])


def test_strict_finds_an_unchecked_breach():
    assert "expect breaches" in play(loads(BREACH, "test")[0], strict=True)
