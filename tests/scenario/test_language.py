"""What the words mean, how slips are reported, and that every kind of expectation can fail."""

import re
from pathlib import Path

import pytest

from strikebook.engine.model import order as core
from strikebook.engine.prices import BUY, parse_price
from strikebook.scenario.runner import loads, play
from strikebook.scenario.script import ScenarioError
from strikebook.scenario.steps import table
from strikebook.scenario.ticket import QUOTE_TERMS, TERMS, read_ticket
from strikebook.scenario.words import Words
from support.market import Market

MANUAL = (Path(__file__).parents[2] / "docs" / "scenarios.md").read_text()
BUSY = """
    away 1.00 / 1.20x5
    B0 buys 3 at 1.05 loo
    wait 1s
    trigger
    wait 2ms
    S1 sells 10 at 1.15
    B1 buys 20 at 1.20
    B2 buys 2 at 1.20
    S2 sells 4 at 1.30
    S3 sells 1 at 1.301
"""
# For each kind of expectation: what is so after BUSY, and then things that are not.
CLAIMS = {
    "fills": [
        "B1 10, S1 10 at 1.15",
        "B1 10 at 1.15",
        "B1 10, S1 10 at 1.16",
        "B1 10, S1 10, S2 1 at 1.15",
    ],
    "busts": ["none", "B1 10, S1 10 at 1.15"],
    "corrections": ["none", "B1 10, S1 10 at 1.15"],
    "away fills": ["B1 5 at 1.20", "B1 4 at 1.20", "none"],
    "trades": [
        "S1 sells 10 to B1 at 1.15 price_time",
        "S1 buys 10 from B1 at 1.15",
        "B1 buys 10 from S1 at 1.15 lmm_guarantee",
    ],
    "prints": ["10 at 1.15", "10 at 1.15 opening"],
    "cancels": ["B0 3 auction_only_unfilled", "B0 2 auction_only_unfilled", "B0 3 halt_cancel"],
    "rejects": ["S3 off_grid", "S3 bad_price", "none"],
    "breaches": ["none", "B1 volume_limit notify"],
    "rfrs": ["none", "buy 50 at 1.20"],
    "range": ["none", "1.15 / 1.20"],
    "conclusions": ["none", "B1 cube_halt"],
    "order": ["B1 working 1.20 filled 15 leaves 5", "B1 display 1.19", "B1 leaves 6"],
    "bids": ["B1 5 at 1.20, B2 2 at 1.20", "B2 2 at 1.20, B1 5 at 1.20", "B1 5 at 1.20"],
    "offers": ["S2 4 at 1.30", "none"],
    "quote": ["1.20x7 / 1.30x4", "1.20x7 / 1.30x4 rotation", "1.20x7 / -"],
    "quotes": [
        "- / - rotation, - / -, - / 1.15x10, 1.20x5 / -, 1.20x7 / -, 1.20x7 / 1.30x4",
        "1.20x7 / 1.30x4",
    ],
    "away": ["1.00x50 / -", "1.00x50 / 1.20x5"],
    "phase": ["continuous", "halted"],
    "imbalance": ["collars 1.00 / 1.20, price 0", "collars none", "total 3 to buy", "none"],
}


def outcomes(text, **options):
    return [play(run, **options) for run in loads(text, "t", mirror=True)]


# Those on complex orders need another market, and are in test_complex_steps.py.
COMPLEX = ("net", "leg", "complex", "derived")


@pytest.mark.parametrize("kind", [k for k in table.EXPECTATIONS if not k.startswith(COMPLEX)])
def test_an_expectation_passes_only_on_what_happened(kind):
    true, *false = CLAIMS[kind]
    ending = "" if kind == "rejects" else "expect rejects S3 off_grid"
    assert outcomes(f"{BUSY}expect {kind} {true}\n{ending}") == [""]
    for claim in false:
        (difference,) = outcomes(f"{BUSY}expect {kind} {claim}\n{ending}")
        assert difference.startswith(f"t, line 12: expect {kind} {claim}\n  expected: ")


def test_a_difference_shows_what_is_missing_and_what_is_extra():
    text = "open\nS1 sells 5 at 1.10\nB1 buys 4 at 1.10\nexpect fills B1 4,\n S1 5 at 1.10"
    assert outcomes(text)[0].splitlines() == [
        "t, line 4: expect fills B1 4, S1 5 at 1.10",
        "  expected: B1 4 at 1.10, S1 5 at 1.10",
        "  actual:   B1 4 at 1.10, S1 4 at 1.10",
        "  missing:  S1 5 at 1.10",
        "  extra:    S1 4 at 1.10",
    ]


def test_a_scenario_that_checks_nothing_fails():
    assert outcomes("open\nscenario Idle\nB1 buys 1 at 1") == [
        't, line 2: nothing is checked; add an "expect" line'
    ]


def test_an_unexpected_reject_fails_at_the_line_that_caused_it():
    assert outcomes("B1 buys 1 at 1.001\nexpect no fills") == [
        't, line 1: no later line says "expect rejects B1 off_grid"'
    ]


def test_unchecked_fills_fail_only_when_strict():
    text = "open\nS1 sells 5 at 1.10\nB1 buys 4 at 1.10\nexpect quote - / 1.10x1"
    assert outcomes(text) == [""]
    assert outcomes(text, strict=True) == [
        't, line 3: no later line says "expect fills B1 4 at 1.10, S1 4 at 1.10"'
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("B1 byus 5 at 1.10", 'did you mean "buys"?'),
        ("triger", 'did you mean "trigger"?'),
        ("expect fils B1 5 at 1.10", 'did you mean "fills"?'),
        ("B1 buys 5 at 1.10 gtcc", 'did you mean "gtc"?'),
        ("expect rejects B1 of_grid", 'did you mean "off_grid"?'),
        ("set increment = penny", 'did you mean "increments"?'),
        ("set increments = peny", 'did you mean "penny"?'),
        ("set legal_width_multiplier = 4", "from 1 to 3"),
        ("set route_delay_ms = 1,000", "ambiguous"),
        ("B1 buys 5", "has no price"),
        ("B1 buys 5 at 1,10", '"1,10" is not a decimal price'),
        ("B1 buys 1.5 at 1.10", 'expected a whole number such as 10, not "1.5"'),
        ("B1 buys 5 at 1.10 ioc gtc", "more than one time in force"),
        ("B1 buys 5 at 1.10 moo", "no limit price"),
        ("MM1 quotes 1.00 / 1.20", "a price and size"),
        ("away 1.00 1.20", 'expected "/"'),
        ("wait 2", "such as 2ms"),
        ("halt now", '"now" is left over'),
        ("at 25:00", "24-hour time"),
        ("at 08:00", "cannot go back"),
        ("at T+1s", "there is none"),
        ("at 2027-02-30 09:00", "expected a date"),
        ("cancel B2", 'there is no order "B2"'),
        ("B9 buys 1 at 1 in XYY", 'there is no series "XYY"; did you mean "XYZ"?'),
        ("open", "for an empty book"),
        ("start 2027-01-05 09:00", "before the first step"),
        ("port B1 of F", "already exists"),
        ("disconnect P9", "no session"),
        ("mirror 1.10", "choose from about, none"),
        ("variant", "needs a letter"),
        ("\x1b[0mhalt", "invisible character U+001B"),
    ],
)
def test_a_slip_is_reported_with_its_line_and_cause(text, message):
    with pytest.raises(ScenarioError, match=f"^t, line 3: .*{re.escape(message)}"):
        outcomes(f"B1 buys 1 at 1.00\n\n{text}\nexpect no fills")


def test_settings_that_disagree_are_reported():
    with pytest.raises(ScenarioError, match=r'"LMM" is not in this class\'s market_makers'):
        outcomes("set lead_market_maker = LMM\nopen")


def test_variants_share_their_set_up_and_nothing_else():
    runs = loads(
        "open\nscenario One\nhalt\nvariant a\nresume\nvariant (b) late\nwait 1s\nscenario Two", "t"
    )
    assert {run.name: [step.text for _, step in run.steps] for run in runs} == {
        "One (a)": ["open", "halt", "resume"],
        "One (b) late": ["open", "halt", "wait 1s"],
        "Two": ["open"],
    }


@pytest.mark.parametrize(
    ("written", "mirrored"),
    [
        ("B1 buys 30 at 1.15 stop 1.12", "B1 sells 30 at 1.05 stop 1.08"),
        ("MM1 quotes 1.01x10 / 1.20x5", "MM1 quotes 1.00x5 / 1.19x10"),
        ("MM1 bids 1.00x10 in A", "MM1 offers 1.20x10 in A"),
        ("away - / 1.20", "away 1.00 / -"),
        ("underlying quotes 50.00 / 50.10", "underlying quotes 50.00 / 50.10"),
        ("expect bids MM1 bid 5 at 1.00", "expect offers MM1 offer 5 at 1.20"),
        (
            "expect imbalance price 0, total 5 to buy",
            "expect imbalance price 0.00, total 5 to sell",
        ),
    ],
)
def test_mirroring_exchanges_sides_and_reflects_prices(written, mirrored):
    assert table.read_step(written, parse_price("1.10")).text == mirrored


def test_the_mirror_image_really_runs_on_the_other_side():
    text = "mirror about 1.10\nopen\nB1 buys 5 at 1.05\nexpect quote 1.05x5 / -\nmirrored: expect "
    assert outcomes(text + "quote - / 1.15x5") == ["", ""]
    assert "actual:   - / 1.15x5" in outcomes(text + "quote 1.05x5 / -")[1]


def test_a_price_with_no_mirror_image_is_reported():
    with pytest.raises(ScenarioError, match=r"line 2: 2\.50 has no mirror image about 1\.10"):
        outcomes("mirror about 1.10\nB1 buys 1 at 2.50")


def test_typed_variations_mean_the_same():
    market = Market(
        "SET Market-Makers [\u201cMM1\u201d]",
        "Open",
        "MM1\tQUOTES 1.00 \u00d7 1,000/\u2013",
        "B1\u00a0Buys 5 @ $.95 , GTC  # a comment",
        "Wait 2 ms",
        "at t + 1s",
    )
    assert [(o.resting, o.limit) for o in market.series().bids.orders()] == [
        (1000, 10_000),
        (5, 9_500),
    ]


def test_every_term_of_the_core_has_a_word():
    tickets = [read_ticket(Words(f"9 {term}")) for term in TERMS if _stands_alone(term)]
    valued = read_ticket(Words("9 stop 1.30 showing 2 minimum 3 directed MM1 sub-id desk"))
    reached = core.QUOTE
    for flags in [valued.flags, *QUOTE_TERMS.values(), *(ticket.flags for ticket in tickets)]:
        reached |= flags
    assert reached == (2 * core.DIRECTED - 1) | core.COMPLEX_ONLY | core.START_AUCTION
    market = Market("open")
    terms = valued.order(market.port("P"), b"B1", market.series(), BUY).terms
    assert (terms.stop_price, terms.display_size, terms.minimum_size) == (13_000, 2, 3)
    assert (terms.directed_to, terms.sub_id) == ("MM1", b"desk")


def _stands_alone(term):
    valued = ("stop", "showing", "minimum", "directed", "sub-id", "auction", "net", "gtd")
    return term not in ("at", "@", "via", "mmid", "desk", *valued)


@pytest.mark.parametrize("text", re.findall(r"```scenario\n(.*?)```", MANUAL, re.S))
def test_the_examples_in_the_manual_pass(text):
    assert set(outcomes(text, strict=True)) == {""}


def test_the_manual_names_every_step_and_term():
    code = " ".join(re.findall(r"`([^`\n]+)`", MANUAL))
    expectations = [f"expect {kind}" for kind in table.EXPECTATIONS]
    words = [*table.DECLARATIONS, *table.INPUTS, *table.VERBS, *expectations, *TERMS, *QUOTE_TERMS]
    assert [word for word in words if word != "@" and not re.search(rf"\b{word}\b", code)] == []
