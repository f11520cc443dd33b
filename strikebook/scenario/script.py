"""Splits a scenario file into cases: one for each variant, with the lines that it shares."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Final

from strikebook.errors import UserError
from strikebook.scenario.words import StepError, Words

_HEADING: Final = re.compile(r"(scenario|variant|mirrored|mirror)(?:\s*:|\s|$)\s*(.*)", re.I)
# What word processors put in place of the signs that were typed.
_TYPOGRAPHY: Final = str.maketrans(
    "\u00d7\u2010\u2013\u2014\u2212\u201c\u201d\u2018\u2019\u03bc", "x----\"\"''u", "\u200b\ufeff"
)


class ScenarioError(UserError):
    """A scenario cannot be read or carried out."""

    def __init__(self, source: str, line: int, problem: object) -> None:
        super().__init__(f"{source}, line {line}: {problem}")


@dataclass
class Line:
    number: int
    text: str
    mirrored: list["Line"] = field(default_factory=list)  # What stands for it in the mirror image.


@dataclass
class Case:
    """`pivot` is None if the file says nothing of mirroring, and 0 after `mirror none`."""

    source: str
    number: int = 1
    title: str = ""
    variant: str = ""
    pivot: int | None = None
    lines: list[Line] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"{self.title} {self.variant}".strip()


def read_cases(text: str, source: str) -> list[Case]:
    """Return the cases of a file in order. A heading starts from all that its parent has."""
    file = scenario = current = Case(source)
    cases = [file]
    for line in logical_lines(text):
        heading = _HEADING.match(line.text)
        keyword, rest = (heading[1].lower(), heading[2]) if heading else ("", "")
        try:
            _require_printable(line.text)
            if keyword == "scenario":
                scenario = current = _branch(cases, file, line, _title(rest), "")
            elif keyword == "variant":
                current = _branch(cases, scenario, line, scenario.title, _label(rest))
            elif keyword == "mirror":
                current.pivot = _pivot(Words(rest))
            elif keyword == "mirrored":
                _add_mirrored(current, Line(line.number, rest))
            else:
                current.lines.append(line)
        except StepError as error:
            raise ScenarioError(source, line.number, error) from None
    return cases


def logical_lines(text: str) -> Iterator[Line]:
    """Drop comments and blank lines, and join a line that ends with a comma to the next."""
    held: Line | None = None
    for number, raw in enumerate(text.split("\n"), start=1):
        plain = unicodedata.normalize("NFKC", raw).translate(_TYPOGRAPHY)
        words = " ".join(plain.partition("#")[0].split())
        if not words:
            continue
        held = Line(held.number, f"{held.text} {words}") if held else Line(number, words)
        if not words.endswith(","):
            yield held
            held = None
    if held:
        yield held


def _require_printable(text: str) -> None:
    for character in text:
        if not character.isprintable():
            raise StepError(f"remove the invisible character U+{ord(character):04X} from the line")


def _branch(cases: list[Case], parent: Case, line: Line, title: str, variant: str) -> Case:
    """Add a case that starts as its parent does. A parent is only a set-up, and is not run."""
    case = replace(parent, number=line.number, title=title, variant=variant, lines=[*parent.lines])
    cases[:] = [other for other in cases if other is not parent]
    for other in cases:
        if other.name == case.name:
            raise StepError(f'line {other.number} is also "{case.name}"; rename one of them')
    cases.append(case)
    return case


def _title(text: str) -> str:
    if not text:
        raise StepError('a scenario needs a title, as in "scenario A plain opening"')
    return text


def _label(text: str) -> str:
    match = re.fullmatch(r"\(?(\w+)\)?[:.]?\s*(.*)", text)
    if match is None:
        raise StepError('a variant needs a letter, as in "variant a: nothing changes"')
    return f"({match[1]}) {match[2]}".strip()


def _pivot(words: Words) -> int:
    pivot = 0
    if words.keyword(("about", "none"), "a way to mirror") == "about":
        pivot = words.fixed_price()
        if pivot <= 0:
            raise StepError("the pivot must be above zero")
    words.finish()
    return pivot


def _add_mirrored(case: Case, line: Line) -> None:
    if not line.text or not case.lines or case.lines[-1].number < case.number:
        raise StepError('"mirrored:" needs a step after it, and above it the step that it replaces')
    case.lines[-1].mirrored.append(line)
