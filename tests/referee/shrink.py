"""Shrinks a failing run to a scenario that a person can read."""

import re
from collections.abc import Callable, Iterator

from referee.ledger import Finding

Fails = Callable[[list[str]], bool]

# Terms that a line can do without.
_OPTIONAL = re.compile(
    r" (?:customer|via \w+|stp[noc]|gtc|ioc minimum \d+|ioc|fok|aon|alo|iso|loo|io|coa|r?pnp|mmrp"
    r"|mmlo|routable|non-routable|non-displayed|showing \d+|directed \w+|complex-only|all|class XYZ"
    r"|gtd (?:for )?\S+"
    r"|route-if-locked|cancel-after-reprice|in \w+)(?= |$)|(?<=\.\d\d) stop [\d.]+"
)
# An away size of 900 stays: a mirror image counts on a market that cannot be used up.
_SIZE = re.compile(r"(?:(?<=buys )|(?<=sells )|(?<=with )|(?<=\dx)(?!900))\d+")
_TELLING = re.compile(
    r"\b(?:aon|fok|minimum|alo|iso|stop|market\b|showing|non-displayed|non-routable|rpnp|mmrp|mmlo|io\b"
    r"|stp|cube|coa|net|halts?|replace|busts|corrects|risk|kill|disconnect|relief|delays|opens|route_delay"
    r"|auction_processing|trigger|gtd|series L)"
)


def shrink(lines: list[str], fails: Fails) -> list[str]:
    """Return lines that still fail, and from which no line, term or size can be taken."""
    while True:
        start = lines
        span = max(1, len(lines) // 2)
        while span:
            index = len(lines) - span
            while index >= 0:
                shorter = lines[:index] + lines[index + span :]
                if fails(shorter):
                    lines = shorter
                index -= span
            span //= 2
        for index in range(len(lines)):
            for simpler in _simpler(lines[index]):
                if fails(trial := [*lines[:index], simpler, *lines[index + 1 :]]):
                    lines = trial
                    break
        if lines == start:
            return lines


def _simpler(line: str) -> Iterator[str]:
    for term in _OPTIONAL.finditer(line):
        yield line[: term.start()] + line[term.end() :]
    for size in _SIZE.finditer(line):
        for smaller in (1, 2, 5):
            if smaller < int(size[0]):
                yield f"{line[: size.start()]}{smaller}{line[size.end() :]}"


def shape(lines: list[str]) -> str:
    """Name the features that a shrunk run needs, by which findings of one clause are told apart."""
    return " ".join(sorted(set(_TELLING.findall("\n".join(lines))))) or "plain"


def as_scenario(finding: Finding, lines: list[str]) -> str:
    heading = f"# {finding.clause}: {finding.detail}"
    return "\n".join([heading, *lines, ""])
