"""The ways in which vendors spell a series, a type and a stock."""

import re
from decimal import Decimal
from typing import Final

TYPES: Final = {"c": "C", "call": "C", "calls": "C", "p": "P", "put": "P", "puts": "P"}
TAIL: Final = 15  # Of an OSI symbol: the date, C or P, and the strike.

_ROOT: Final = r"(?P<root>[A-Z0-9]{1,6}?|[A-Z]{1,4}[./][A-Z])"
_STRIKE: Final = r"(?P<strike>\d{1,5}(?:\.\d{1,3})?)"
_YMD: Final = r"(?P<y>\d\d)(?P<m>\d\d)(?P<d>\d\d)"
_OSI: Final = re.compile(r"(?:O:|[-.+])?([A-Z0-9]{1,6})[ _]*(\d{6}[CP]\d{8})", re.ASCII)
_OTHERS: Final = (
    rf"[-.]{_ROOT}{_YMD}(?P<type>[CP]){_STRIKE}",  # .XYZ270115C52.5
    rf"{_ROOT}_(?P<m>\d\d)(?P<d>\d\d)(?P<y>\d\d)(?P<type>[CP]){_STRIKE}",  # XYZ_011527C52.5
    rf"{_ROOT} (?P<m>\d\d)/(?P<d>\d\d)/20(?P<y>\d\d) {_STRIKE} (?P<type>[CP])",
    # Cboe's: 27 Jan 52.50 (XYZ2715A52.5-E). A to L are the calls' months, and M to X the puts'.
    rf"(?:[^(]*\()?{_ROOT}(?P<y>\d\d)(?P<d>\d\d)(?P<code>[A-X]){_STRIKE}(?:-\w+)?\)",
)


def as_osi(text: str) -> str | None:
    """Return a series' symbol in the shape of an unpadded OSI symbol, or None if it is not one."""
    text = text.upper()
    if found := _OSI.fullmatch(text):
        return found[1] + found[2]
    if len(text) < 10:
        return None
    for form in _OTHERS:
        if found := re.fullmatch(form, text, re.ASCII):
            part = found.groupdict()
            if "code" in part:
                is_put, month = divmod(ord(part["code"]) - ord("A"), 12)
                part |= {"type": "CP"[is_put], "m": f"{month + 1:02d}"}
            tail = f"{part['y']}{part['m']}{part['d']}{part['type']}"
            return f"{bare_stock(part['root'])}{tail}{Decimal(part['strike']) * 1000:08.0f}"
    return None


def unmarked_stock(text: str) -> str:
    """Return a stock's symbol without a vendor's mark for an index: ^SPX, $SPX.X and I:SPX."""
    return re.sub(r"^(I:|[$^_.])|\.X$", "", text.upper())


def bare_stock(text: str) -> str:
    """Return what all spellings of a stock share: BRK B, BRK.B and BRK/B are BRKB."""
    return re.sub(r"[^A-Z0-9]", "", unmarked_stock(text))
