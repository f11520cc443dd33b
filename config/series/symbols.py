"""OSI symbols as users write them, brought to one spelling: capitals, and no padding."""

import re
from datetime import date
from decimal import Decimal
from typing import Final

_OSI: Final = re.compile(r"([A-Z0-9]{1,6}) *(\d{6})([CP])(\d{8})", re.ASCII)


def checked_symbol(text: str, root: str) -> str:
    """Return the symbol of a series of the class `root`, or raise ValueError with the cause."""
    found = _OSI.fullmatch(text.strip().upper())
    if not found:
        raise ValueError(f'"{text}" is not an OSI symbol such as {root}270115C00050000')
    if found[1] != root:
        raise ValueError(f'"{text}" has the root {found[1]}, but the class is {root}')
    try:
        date.fromisoformat(f"20{found[2]}")
    except ValueError:
        raise ValueError(f'"{text}" has no valid expiry date') from None
    if not int(found[4]):
        raise ValueError(f'"{text}" has a strike of zero')
    return "".join(found.groups())


def expiry_part(expiry: date) -> str:
    if not 2000 <= expiry.year <= 2099:
        raise ValueError(f"the expiry {expiry} is not in the years 2000 to 2099")
    return f"{expiry:%y%m%d}"


def strike_part(strike: Decimal) -> str:
    thousandths = round(strike * 1000)
    # A spreadsheet may write 52.5 as 52.499999999999993.
    if abs(strike * 1000 - thousandths) > Decimal("1e-6") or not 0 < thousandths < 10**8:
        raise ValueError(f"the strike {strike:f} is not from 0.001 to 99999.999 in steps of 0.001")
    return f"{thousandths:08d}"
