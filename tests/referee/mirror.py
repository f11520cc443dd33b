"""A run and its mirror image agree.

Some rules favour a side, so only runs that avoid them are compared: midpoints round down (reading
4), tables go by the NBB (reading 19), a missing bid counts as zero, a two-sided quote's bid goes
first (reading 31), and a Market Order needs an offer on either side (6.62P-O(a)(1)(A)). An auction
fills the buyer first, which tells in the percentage of a firm that is on both sides.
"""

from collections import Counter

from referee.flow import PIVOT
from referee.ledger import Finding
from referee.play import Verdict, judge_lines

CLAUSE = "mirror.agrees"


def judge_both(lines: list[str], **listeners: type) -> Verdict:
    """Compare each order's fills, cancels and rejects. Any listeners hear the mirror image."""
    verdict, image = judge_lines(lines), judge_lines(lines, PIVOT, **listeners)
    straight, reflected = Counter(), Counter()
    for what, name, side, quantity, price in verdict.outcomes:
        straight[name, what, side, price] += quantity
    for what, name, side, quantity, price in image.outcomes:
        reflected[name, what, -side, price and 2 * PIVOT - price] += quantity
    if straight != reflected:
        name, what, _, _ = min((straight - reflected) + (reflected - straight))
        verdict.findings[CLAUSE] = Finding(CLAUSE, f"{name} is {what} differently when mirrored")
    verdict.events += image.events
    return verdict
