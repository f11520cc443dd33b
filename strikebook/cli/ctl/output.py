"""Answers as lines for people. Text from clients can neither add a line nor steer a terminal."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import typer

Json = dict[str, Any]
View = Callable[[Json], Iterable[str]]


def group(**options: Any) -> typer.Typer:
    return typer.Typer(rich_markup_mode=None, **options)


def fields(answer: Json) -> Iterator[str]:
    """Give a line to each key, and a table to each list of objects."""
    width = max(map(len, answer), default=0)
    for key, value in answer.items():
        if isinstance(value, dict) and value:
            yield key
            yield from (f"  {line}" for line in fields(value))
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield key
            yield from (f"  {line}" for line in table(value))
        else:
            yield f"{key:{width}}  {cell(value)}"


def done(what: str) -> View:
    return lambda answer: [f"{cell(what)} at {answer['time']}"]


def rows(key: str, columns: str = "") -> View:
    """Show one list of the answer as a table, and say if it is only a page."""

    def view(answer: Json) -> Iterator[str]:
        listed = answer[key]
        yield from table(listed, columns.split()) if listed else [f"no {key}"]
        if answer.get("total", 0) > len(listed):
            yield f"{len(listed)} of {answer['total']}; page with --offset and --limit"

    return view


def table(listed: list[Json], columns: Sequence[str] = ()) -> Iterator[str]:
    columns = columns or list(listed[0])
    lines = [columns, *([cell(row[name]) for name in columns] for row in listed)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        yield "  ".join(map(str.ljust, line, widths)).rstrip()


def cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(cell, value)) or "-"
    if isinstance(value, dict):
        return " ".join(map(cell, value.values()))
    text = "-" if value in (None, "") else str(value)
    return text if text.isprintable() else repr(text)[1:-1]
