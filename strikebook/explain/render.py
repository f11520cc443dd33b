"""An explanation as lines for a terminal. Nothing that a client wrote can act on it."""

import re
import textwrap
from collections.abc import Iterator
from typing import Final

from typer import style

from strikebook.explain.answer import Explanation, Step, Table

_MARGIN: Final = " " * 14
_NUMBER: Final = re.compile(r"[-\d.]*|market")
_COLOURS: Final = {
    "fill": "green",
    "opened": "green",
    "rejected": "red",
    "refused": "red",
    "check_failed": "red",
    "cancelled": "yellow",
    "left_out": "yellow",
}


def escaped(text: str) -> str:
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def render(explanation: Explanation, width: int) -> Iterator[str]:
    yield from (style(line, bold=True) for line in _wrap(explanation.title, width))
    yield from _wrap(explanation.summary, width)
    last = ""
    for step in explanation.steps:
        if step.time[:10] != last[:10]:
            yield from ("", style(f"{escaped(step.time[:10])}, Eastern time", dim=True))
        time = "" if step.time[:23] == last[:23] else escaped(step.time[11:23])
        first, *rest = _body(step, width - len(_MARGIN))
        yield time.ljust(len(_MARGIN)) + first
        yield from (_MARGIN + line for line in rest)
        last = step.time


def _wrap(text: str, width: int, indent: str = "") -> list[str]:
    lines = textwrap.wrap(escaped(text), max(width - len(indent), 30), break_on_hyphens=False)
    return [indent + line for line in lines or [""]]


def _body(step: Step, width: int) -> Iterator[str]:
    rule = f"[{escaped(step.rule)}]" if step.rule else ""
    for line in _wrap(f"{step.text} {rule}", width):
        words = line.removesuffix(rule)
        yield style(words, fg=_COLOURS.get(step.kind)) + style(line[len(words) :], fg="cyan")
    for detail in step.details:
        yield from (style(line, dim=True) for line in _wrap(detail, width, "  "))
    if step.table is not None:
        yield from _table(step.table)


def _table(table: Table) -> Iterator[str]:
    rows = [[escaped(cell) for cell in row] for row in (table.columns, *table.rows)]
    columns = []
    for column in zip(*rows, strict=True):
        pad = str.rjust if all(map(_NUMBER.fullmatch, column[1:])) else str.ljust
        width = max(map(len, column))
        columns.append([pad(cell, width) for cell in column])
    for index, row in enumerate(zip(*columns, strict=True)):
        yield "  " + style("  ".join(row).rstrip(), underline=index == 0 or None)
