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
        ("risk F volume 5", "volume limit must be from 20 to 500000, not 5"),
        ("risk F volume 20 per 50ms", "milliseconds from 100 to 300000"),
        ("risk F volume 20 class XYY", 'no class "XYY"'),
        ("relief trading-collar 0.505", "whole cents"),
        ("relief legal-width 1, legal-width 2", "given twice"),
        ("relief class NONE legal-width 1", "no class"),
        ("relief all legal-width 1 in XYZ", "keep one"),
        ("cube B1 buys 50 with C1 auto-match", "write it as in"),
        ("cube B1 buys 50 at 1.20", 'needs "with"'),
        ("cube B1 buys 50 at 1.20 with C1 automatch", "auto-match"),
        ("cube B1 buys 50 at 1.20 with C1 auto-match 1.18", "not an order term"),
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


@pytest.mark.parametrize(
    ("line", "actual"),
    [
        ("expect no rfrs", "buy 50 at 1.20, buy 50 at 1.20 ended, buy 60 at 1.21"),
        ("expect range 1.15 / 1.20", "1.15 / 1.21"),
        ("expect no range", "1.15 / 1.21"),
        ("expect conclusions B1 cube_halt", "B1 cube_new_auction"),
    ],
)
def test_a_cube_expectation_is_compared(line, actual):
    text = f"""set rules = american
    open
    away 1.15 / 1.25
    cube B1 buys 50 at 1.20 with C1 auto-match
    cube B2 buys 60 at 1.21 with C2 auto-match
    {line}"""
    assert f"actual:   {actual}" in play(loads(text, "test")[0])
