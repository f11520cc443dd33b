"""Strike prices with a decimal point or a decimal comma, and any usual grouping of thousands."""

import re
from decimal import Decimal
from typing import Final

_DECORATION: Final = re.compile(r"(?i)^(us)?\$|^usd|usd$|\$$|(?<=\d)['\u2019 ](?=\d{3}(?!\d))")
_FORMS: Final = {
    ".": re.compile(r"(\d{0,15}|[1-9]\d{0,2}(?:,\d{3})+)(?:\.(\d*))?([eE]\+?\d\d?)?", re.ASCII),
    ",": re.compile(r"(\d{0,15}|[1-9]\d{0,2}(?:\.\d{3})+)(?:,(\d*))?([eE]\+?\d\d?)?", re.ASCII),
}
_WHOLE: Final = re.compile(
    r"(\d+)\.0{1,2}|([1-9]\d{0,2}(?:(?:[,. ]\d{3}){2,}|[, ]\d{3}))", re.ASCII
)


def whole(text: str) -> str:
    """Undo what a spreadsheet or pandas does to a whole number: 1,200 and 1200.0 are 1200."""
    if text.isdecimal() or not (found := _WHOLE.fullmatch(text)):
        return text
    return found[1] or re.sub(r"\D", "", found[2])


def readings(text: str) -> dict[str, Decimal]:
    """Return the number that `text` is under each decimal mark that makes it one."""
    plain = _DECORATION.sub("", text).strip()
    return {
        mark: Decimal(f"{re.sub('[.,]', '', found[1]) or 0}.{found[2] or 0}{found[3] or ''}")
        for mark, form in _FORMS.items()
        if (found := form.fullmatch(plain)) and (found[1] or found[2])
    }


def parse_strike(text: str, mark: str | None) -> Decimal:
    """Return the one number that `text` can be, or raise ValueError with the cause."""
    found = readings(text)
    if not found:
        raise ValueError(f'cannot read the strike "{text}" as a price; write it like 52.50')
    if mark in found:
        return found[mark]
    low, *others = sorted(set(found.values()))
    if others:
        raise ValueError(
            f'the strike "{text}" is ambiguous: {low.normalize():f} or {others[0].normalize():f}; '
            "write it one of those ways"
        )
    return low
