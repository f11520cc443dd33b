"""Every row of the rule map points at a function that cites the rule, and at a scenario."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

from strikebook.scenario.runner import EXAMPLES

ROOT = Path(__file__).parents[2]
HEADING = re.compile(r"## .*?(\d+\.\d+\S*)")


def read_rows():
    rows, rule = [], ""
    for line in (ROOT / "docs/rules/map.md").read_text(encoding="utf-8").splitlines():
        if heading := HEADING.match(line):
            rule = heading[1]
        elif line.startswith("|") and not line.startswith(("| Paragraph", "|--")):
            paragraph, _, function, scenario = (cell.strip() for cell in line.strip("|").split("|"))
            rows.append((rule, paragraph, function.strip("`"), scenario))
    return rows


@cache
def parsed(path):
    return ast.parse((ROOT / "engine" / path).read_text(encoding="utf-8"))


def fault(rule, function, scenario):
    path, _, name = function.partition(":")
    if not (ROOT / "engine" / path).is_file():
        return "no such module"
    node = parsed(path)
    for part in name.split("."):
        node = next((each for each in node.body if getattr(each, "name", "") == part), None)
        if node is None:
            return "no such function"
    if rule not in (ast.get_docstring(node) or ""):
        return "rule not cited"
    stem, _, title = scenario.partition(": ")
    file = EXAMPLES / f"{stem.strip('`')}.scenario"
    lines = file.read_text(encoding="utf-8").splitlines() if file.is_file() else []
    return "" if f"scenario {title}" in lines else "no such scenario"


ROWS = read_rows()


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0] + row[1])
def test_row(row):
    rule, _, function, scenario = row
    assert rule
    assert fault(rule, function, scenario) == ""


def test_the_auction_rule_has_each_paragraph_once():
    paragraphs = [paragraph for rule, paragraph, _, _ in ROWS if rule == "6.64P-O"]
    assert len(paragraphs) == len(set(paragraphs)) == 99
    assert {paragraph.rpartition("(")[0] for paragraph in paragraphs} <= {"", *paragraphs}


@pytest.mark.parametrize(
    ("rule", "function", "expected"),
    [
        ("6.64P-O", "gone.py:halt", "no such module"),
        ("6.64P-O", "auction/halts.py:gone", "no such function"),
        ("6.91", "auction/halts.py:halt", "rule not cited"),
        ("6.64P-O", "auction/halts.py:halt", "no such scenario"),
    ],
)
def test_a_row_that_points_at_nothing_is_found(rule, function, expected):
    assert fault(rule, function, "`auctions/halts`: Gone") == expected
