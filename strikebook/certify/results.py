"""What a run found."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import Enum

from strikebook.certify.relay import Line
from strikebook.certify.terms import Terms


class Verdict(Enum):
    PASSED = "passed"
    FAILED = "failed"
    NOT_JUDGED = "not judged"
    SKIPPED = "skipped"
    NOT_APPLICABLE = "not applicable"
    NOT_RUN = "not run"


class EndOfCase(Exception):  # noqa: N818
    def __init__(self, verdict: Verdict, detail: str, expected: str = "") -> None:
        super().__init__(detail)
        self.verdict = verdict
        self.detail = detail
        self.expected = expected


@dataclass
class Result:
    """On a failure, `detail` is what was seen in place of what was `expected`."""

    name: str
    group: str
    title: str
    verdict: Verdict = Verdict.NOT_RUN
    detail: str = "The run ended before this case"
    expected: str = ""
    seconds: float = 0
    lines: list[Line] = field(default_factory=list)

    def summary(self) -> str:
        expected, detail = printable(self.expected), printable(self.detail)
        return f"Expected: {expected}\nSeen: {detail}" if expected else detail

    def transcript(self) -> list[str]:
        return [
            f"{line.source:>8}  {printable(line.text)}" + (line.remark and f"  ({line.remark})")
            for line in self.lines
        ]


@dataclass
class Findings:
    terms: Terms
    results: list[Result]
    of_cases: int  # How many there are, chosen or not.
    started: datetime = field(default_factory=lambda: datetime.now(UTC))

    def count(self, *verdicts: Verdict) -> int:
        return sum(result.verdict in verdicts for result in self.results)

    def tally(self) -> str:
        counts = Counter(result.verdict for result in self.results)
        return ", ".join(f"{counts[each]} {each.value}" for each in Verdict if counts[each])

    def outcome(self) -> str:
        if self.count(Verdict.FAILED):
            return "failed"
        is_whole = self.count(Verdict.PASSED, Verdict.NOT_APPLICABLE) == len(self.results)
        return "passed" if is_whole and self.count(Verdict.PASSED) else "incomplete"


def printable(text: str) -> str:
    """Spell out what would act on a terminal, or is not allowed in XML."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
