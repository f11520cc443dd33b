"""Judges ratios against their targets, and prints the tables."""

import itertools
from typing import NamedTuple

from rich.table import Table

from benchmarks.harness import Ratio, Results, console


class Verdict(NamedTuple):
    figure: str
    of: str
    value: float
    target: str
    met: bool | None


def judge(ratio: Ratio, results: Results) -> Verdict:
    value, of = results[ratio.ours][ratio.figure], ratio.ours
    if ratio.theirs:
        value /= results[ratio.theirs][ratio.their_figure or ratio.figure]
        of = f"{of} / {ratio.theirs} {ratio.their_figure}".strip()
    if ratio.at_most is not None:
        return Verdict(ratio.figure, of, value, f"<= {ratio.at_most:.3g}", value <= ratio.at_most)
    if ratio.at_least is not None:
        return Verdict(ratio.figure, of, value, f">= {ratio.at_least:g}", value >= ratio.at_least)
    return Verdict(ratio.figure, of, value, "", None)


def show(results: Results, verdicts: list[Verdict], *, markdown: bool) -> None:
    """Print a table for each run of cases that have the same figures, and one of the ratios."""
    draw = _markdown if markdown else _plain
    for names, cases in itertools.groupby(results, lambda case: list(results[case])):
        rows = [[case, *(_number(v, 1) for v in results[case].values())] for case in cases]
        draw(["Case", *names], rows, range(1, len(names) + 1))
        console.print()
    words = {True: "met", False: "MISSED", None: ""}
    rows = [[v.figure, v.of, _number(v.value, 3), v.target, words[v.met]] for v in verdicts]
    draw(["Figure", "Of", "Value", "Target", ""], rows, range(2, 3))


def _number(value: float, decimals: int) -> str:
    return f"{value:,.{0 if value >= 100 else decimals}f}"


def _plain(header: list[str], rows: list[list[str]], numeric: range) -> None:
    table = Table(box=None, pad_edge=False)
    for index, name in enumerate(header):
        table.add_column(name, justify="right" if index in numeric else "left")
    for row in rows:
        table.add_row(*row)
    console.print(table)


def _markdown(header: list[str], rows: list[list[str]], numeric: range) -> None:
    rule = ["---:" if index in numeric else "---" for index in range(len(header))]
    for row in (header, rule, *rows):
        console.print(f"| {' | '.join(row)} |", soft_wrap=True)
