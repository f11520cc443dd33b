"""OSI symbols: the root, YYMMDD, C or P, and the strike in thousandths."""

import re
from datetime import date
from typing import Final, NamedTuple

LONGEST_ROOT: Final = 6
OSI_TAIL: Final = 15  # The date, C or P, and the strike.
THOUSANDTH: Final = 10  # Of a dollar: the unit of its strike.
_SYMBOL = re.compile(r"([A-Z0-9]{1,6}) {0,5}([0-9]{6})([CP])([0-9]{8})")


class Contract(NamedTuple):
    """What an OSI symbol says. The expiration is YYYYMMDD and the strike is a price."""

    root: str
    expiration: int
    is_call: bool
    strike: int

    def symbol(self, *, padded: bool = False) -> str:
        """Return the OSI symbol; the exchange names series by the unpadded form."""
        root = self.root.ljust(6) if padded else self.root
        kind = "C" if self.is_call else "P"
        return f"{root}{self.expiration % 1_000_000:06d}{kind}{self.strike // THOUSANDTH:08d}"


def parse_osi(text: str) -> Contract:
    """Read an OSI symbol, padded or not, or raise ValueError with the cause."""
    match = _SYMBOL.fullmatch(text)
    if match is None:
        raise ValueError(f"{text!r} is not an OSI symbol such as XYZ270115C00050000")
    expiration = 20_000_000 + int(match[2])
    try:
        date(expiration // 10_000, expiration // 100 % 100, expiration % 100)
    except ValueError:
        raise ValueError(f"{text!r} has an expiration, {match[2]}, that is not a date") from None
    if int(match[4]) == 0:
        raise ValueError(f"{text!r} has a strike of zero")
    return Contract(match[1], expiration, match[3] == "C", int(match[4]) * THOUSANDTH)
