"""Series files give the same listing however they were saved, or name the line and the cause."""

import pytest

from strikebook import config

CALL, PUT = "XYZ270115C00052500", "XYZ270205P01250000"
HEADER = "expiry,type,strike\n"


@pytest.fixture
def listing(tmp_path):
    def load(text, keys=""):
        (tmp_path / "chain.csv").write_text(text, encoding="utf-8")
        settings = f'[[classes]]\nroot = "XYZ"\nseries_file = "chain.csv"\n{keys}'
        return config.loads(settings, tmp_path / "s.toml").classes[0].series

    return load


@pytest.mark.parametrize(
    "text",
    [
        f"{CALL}\n{PUT}",
        f"My chain\n\n# A comment\n{CALL.lower()}, XYZ   {PUT[3:]}\n",
        f"Series\nOSI Symbol,Bid\n{CALL},1\n\n,\n{PUT},2\n",
        f"symbol,expiry,type,strike\n{CALL},2027-01-15,C,52.5\n{PUT},2/5/2027,Put,1250\n",
        HEADER + f'2027-01-15,C,$52.50\n{HEADER}20270205,P,"1,250"\n',
        "sep=;\nStrike Price;Put/Call;EXPIRATION\n52,5;Call;15.01.2027\n1.250;put;05.02.2027\n",
        "Symbol\tExp. date\tRight\tStrike ($)\nXYZ\t1/15/27\tC\t52.5\nXYZ\t2/5/27\tP\t1 250\n",
        "root|maturity|cp|strike\nXYZ|15-Jan-27|C|52.499999999999993\nXYZ|46423|P|1.25E+3\n",
        HEADER + '"Friday, January 15th, 2027",C,52.500\n2027-02-05T00:00:00Z,P,1250\n',
    ],
)
def test_usual_forms_give_the_same_listing(listing, text):
    assert listing(text) == [CALL, PUT]


@pytest.mark.parametrize(("order", "expiry"), [("month-first", "270205"), ("day-first", "270502")])
def test_a_setting_settles_ambiguous_dates(listing, order, expiry):
    series = listing(HEADER + "2/5/2027,C,50", f'series_file_dates = "{order}"')

    assert series == [f"XYZ{expiry}C00050000"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (HEADER + "\n2/5/2027,C,50", 'line 3: the expiry "2/5/2027" is ambiguous: 2027-02-05 or'),
        (HEADER + "1/15/2027,C,50\n15/2/2027,C,50\n2/5/2027,C,50", "line 4: the expiry"),
        (HEADER + "27-01-15,C,50", "line 2: cannot read the expiry"),
        (HEADER + "2027-02-30,C,50", "line 2: cannot read the expiry"),
        (HEADER + "1927-01-15,C,50", "not in the years"),
        (HEADER + "2027-01-15,X,50", 'line 2: the type "X" is not'),
        (HEADER + "2027-01-15,C", "line 2: the strike is missing"),
        (HEADER + "2027-01-15,C,52,5", "line 2: 4 cells under a header of 3"),
        (HEADER + "2027-01-15,C,50.0001", "in steps of 0.001"),
        (HEADER + "2027-01-15,C,-50", "cannot read the strike"),
        (HEADER + '2027-01-15,C,"1,250"', "is ambiguous: 1.25 or 1250"),
        ("expiry;type;strike\n2027-01-15;C;1.250", "is ambiguous: 1.25 or 1250"),
        (f'symbol,note\n{CALL},"open\n{PUT},x\n', "line 2: a cell never ends"),
        (f"symbol,strike\n{CALL},55", f'line 2: the strike "55" is not that of {CALL}'),
        (f"XYZ270115C5\n{PUT}", "line 1: 'XYZ270115C5' is not an OSI symbol"),
        ("ABC270115C00050000", 'line 1: the root is "ABC", and no row is of the class XYZ'),
        ("root," + HEADER + "ABC,2027-01-15,C,50", 'line 2: the root is "ABC"'),
        ("type,strike\nC,50", 'found no header.*series_file_columns = { expiry = "NAME" }'),
        ("just some words", "found no header"),
        (f'[{{"symbol": "{CALL}"}},\n{{', "line 2: not valid JSON"),
        (HEADER, "no series under the header"),
    ],
)
def test_a_bad_file_names_its_line_and_cause(listing, text, expected):
    with pytest.raises(config.SettingsError, match=rf"chain\.csv.*{expected}"):
        listing(text)
