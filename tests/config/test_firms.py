import pytest

from strikebook import config
from strikebook.config.risk import risk_limits, risk_settings, scope
from strikebook.engine.limits import ActivityLimit, GlobalLimit, RiskLimits

START = """[[classes]]
root = "XYZ"
[[sessions]]
comp_id = "A"
[[sessions]]
comp_id = "B"
[[firms]]
name = "A"
[[firms.activity]]
control = "volume"
limit = 20
[[firms]]
"""
ACTIVITY = 'name = "B"\n[[firms.activity]]\ncontrol = "transactions"\n'


def test_limits_convert_to_the_cores_units_and_back():
    text = """name = "B"
        max_notional = 1_000_000.25
        global_limit = { limit = 25, action = "block" }
        activity = [{ control = "percentage", limit = 100, window_ms = 100.5, root = "XYZ" }]"""

    limits = risk_limits(config.loads(START + text).firms[1])

    assert limits == RiskLimits(
        max_notional=10_000_002_500,
        activity=(
            ActivityLimit(control="percentage", limit=100, window_ns=100_500_000, root="XYZ"),
        ),
        breaches=GlobalLimit(limit=25, action="block"),
    )
    assert risk_limits(risk_settings(limits)) == limits


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ('name = "A"', 'line 13: firms[1].name: "A" is already'),
        ('name = "b"', 'no session belongs to a firm "b"; did you mean "B"?'),
        ('name = "B"\nmax_notional = "1,000"', "line 14: firms[1].max_notional: expected dollars"),
        ('name = "B"\nglobal_limit = { limit = 24 }', "must be from 25 to 100, not 24"),
        (ACTIVITY, "line 14: firms[1].activity[0].limit: this key is required"),
        (ACTIVITY + "limit = 2", "line 16: firms[1].activity[0].limit: a transactions limit must"),
        (ACTIVITY + "limit = 3.5", "expected a whole number"),
        (ACTIVITY + "limit = 3\nwindow_ms = 99", "milliseconds from 100 to 300000, not 99"),
        (ACTIVITY + 'limit = 3\nroot = "XYY"', 'no class "XYY"; did you mean "XYZ"?'),
        (ACTIVITY + 'limit = 3\naction = "cancel_and_block"', 'did you mean "cancel-and-block"?'),
    ],
)
def test_a_mistake_is_named_with_its_line(text, error):
    with pytest.raises(config.SettingsError) as caught:
        config.loads(START + text)

    assert error in str(caught.value)


FURTHER = '[[sessions]]\ncomp_id = "A"\n[[firms]]\nname = "A"\n'


def test_further_limits_come_back_from_the_cores_units():
    keys = (
        'desk = "D"\nset_by = "clearing"\nsessions = ["A"]\ncredit = { limit = 12.5 }\n'
        'order_rate = { limit = 3 }\nrestricted = ["ABC"]\nprice_bands = [{ percent = 5 }]'
    )
    (firm,) = config.loads(FURTHER + keys).firms
    limits = risk_limits(firm)
    shown = risk_settings(limits, scope(firm))

    assert limits.credit.limit == 125_000
    assert (risk_limits(shown), scope(shown)) == (limits, scope(firm))


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ('refuse = ["markt"]', 'is not a choice; did you mean "market"'),
        ("credit = { limt = 5 }", 'unknown key; did you mean "limit"'),
        ("credit = { limit = 0 }", "must be above 0"),
        ("duplicates = { limit = 0 }", "must be from 1 to 100000"),
        ('mmid = "M"\ndesk = "D"', "not both"),
        ('sessions = ["A"]', "give the mmid or the desk"),
        ('desk = "D"\nsessions = ["B"]', 'no session "B"'),
        (
            'desk = "D"\nsessions = ["A"]\n[[firms]]\nname = "A"\ndesk = "E"\nsessions = ["A"]',
            '"A" already belongs to desk D',
        ),
        ("price_bands = [{ amount = 1 }, { amount = 2 }]", "only the last row"),
        ('[[firms]]\nname = "A"', "already the name"),
    ],
)
def test_a_faulty_further_limit_is_named(keys, complaint):
    with pytest.raises(config.SettingsError, match=complaint):
        config.loads(FURTHER + keys)


def test_a_risk_rule_overrides_the_preset():
    rules = config.loads('[risk]\npreset = "nyse"\nreport_quote_cancels = true').risk.rules()

    assert (rules.report_quote_cancels, rules.size_limits_on_quotes) == (True, False)


def test_any_underlying_can_be_restricted_in_either_case():
    (firm,) = config.loads(FURTHER + 'restricted = ["BRK.B", "^spx", "xyz"]').firms

    assert risk_limits(firm).restricted == ("BRK.B", "^SPX", "XYZ")
