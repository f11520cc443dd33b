"""Runs a case, and says where and how it differs from what it expects."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Final

from strikebook.calendar import to_eastern
from strikebook.config.text import read_text
from strikebook.engine.commands import CommandError
from strikebook.errors import UserError
from strikebook.scenario.script import Case, ScenarioError, read_cases
from strikebook.scenario.stage import Stage
from strikebook.scenario.steps.events import MismatchError, fill_totals
from strikebook.scenario.steps.table import Step, read_step
from strikebook.scenario.words import StepError

SUFFIX: Final = ".scenario"
EXAMPLES: Final = Path(__file__).parent / "examples"


@dataclass(frozen=True)
class Run:
    """A case as written or mirrored, with each step's line number."""

    case: Case
    mirrored: bool
    steps: list[tuple[int, Step]]

    @property
    def name(self) -> str:
        return f"{self.case.name}{' [mirrored]' if self.mirrored else ''}".strip()


def find_files(path: Path) -> list[Path]:
    """Return a file itself, or the scenario files in and below a folder."""
    if not path.is_dir():
        return [path]
    found = sorted(file for file in path.rglob("*") if file.suffix.lower() == SUFFIX)
    if not found:
        raise UserError(f"{path}: the folder holds no *{SUFFIX} files")
    return found


def load(path: Path, *, mirror: bool = False) -> list[Run]:
    return loads(read_text(path), str(path), mirror=mirror)


def loads(text: str, source: str, *, mirror: bool = False) -> list[Run]:
    """Read every line of every case, so that a slip is found before anything runs."""
    runs = []
    for case in read_cases(text, source):
        runs.append(Run(case, False, list(_steps(case, 0))))
        if mirror and case.pivot:
            runs.append(Run(case, True, list(_steps(case, case.pivot))))
    return runs


def _steps(case: Case, pivot: int) -> Iterator[tuple[int, Step]]:
    for line in case.lines:
        by_hand = line.mirrored if pivot else []
        for each in by_hand or [line]:
            with _blame(case, each.number):
                step = read_step(each.text, 0 if by_hand else pivot)
            yield each.number, step


@contextmanager
def _blame(case: Case, number: int) -> Iterator[None]:
    try:
        yield
    except (StepError, CommandError) as error:
        raise ScenarioError(case.source, number, error) from None


def play(run: Run, *, strict: bool = False, echo: Callable[[str], None] | None = None) -> str:
    """Return the first difference, or nothing if the run passes. `echo` is told the story."""

    def narrate(now_ns: int, event: str) -> None:
        if echo:
            echo(f"        {to_eastern(now_ns):%H:%M:%S.%f}  {event}")

    case, stage = run.case, Stage(narrate if echo else None)
    surprises: list[tuple[int, str, str]] = []
    for number, step in run.steps:
        if echo:
            echo(f"{number:>6}  {step.text}")
        try:
            with _blame(case, number):
                step.run(stage)
        except MismatchError as mismatch:
            unheeded = [f"  unexpected reject: {reject}" for reject in stage.private.rejects]
            heading = f"{case.source}, line {number}: {step.text}"
            return "\n".join([heading, *_difference(mismatch), *unheeded])
        surprises = _surprises(stage, strict, number, surprises)
    if not any(step.is_expectation for _, step in run.steps):
        return f'{case.source}, line {case.number}: nothing is checked; add an "expect" line'
    return "\n".join(
        f'{case.source}, line {number}: no later line says "expect {kind} {events}"'
        for number, kind, events in surprises
    )


def _surprises(
    stage: Stage, strict: bool, number: int, earlier: list[tuple[int, str, str]]
) -> list[tuple[int, str, str]]:
    """Return the events that are still unchecked, by kind, with the line where they began."""
    record = stage.private
    unchecked = {"rejects": record.rejects}
    if strict:
        unchecked["fills"] = fill_totals(record.fills)
        unchecked["net fills"] = fill_totals(record.net_fills)
        unchecked["away fills"] = fill_totals(record.away_fills)
        unchecked["busts"] = fill_totals(record.busts)
        unchecked["corrections"] = fill_totals(record.corrections)
        unchecked["cancels"] = record.cancels
        unchecked["breaches"] = record.breaches
    since = {kind: line for line, kind, _ in earlier}
    return [
        (since.get(kind, number), kind, ", ".join(events))
        for kind, events in unchecked.items()
        if events
    ]


def _difference(mismatch: MismatchError) -> list[str]:
    expected, actual = mismatch.expected, mismatch.actual
    rows = {"expected": expected, "actual": actual}
    lines = [f"  {label + ':':<10}{', '.join(row) or 'none'}" for label, row in rows.items()]
    if set(expected) & set(actual):
        missing, extra = Counter(expected) - Counter(actual), Counter(actual) - Counter(expected)
        for label, only in (("missing:", missing), ("extra:", extra)):
            if only:
                lines.append(f"  {label:<10}{', '.join(only.elements())}")
        if not missing and not extra:
            lines.append("  The same entries, in another order.")
    return lines
