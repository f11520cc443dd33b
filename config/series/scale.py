"""Works out the unit of a column of strikes: ThetaData writes 50 as 50000."""

import math
from collections.abc import Collection
from decimal import Decimal
from typing import Final, Literal

StrikeUnit = Literal["dollars", "cents", "thousandths", "ten-thousandths", "billionths"]
STRIKE_UNITS: Final[dict[StrikeUnit, int]] = {
    "dollars": 1,
    "cents": 100,
    "thousandths": 1000,
    "ten-thousandths": 10_000,
    "billionths": 10**9,
}
_WORDS: Final = {count: unit for unit, count in STRIKE_UNITS.items()}
_HIGH_INDEXES: Final = ("SPX", "NDX", "RUT", "MXEA", "MXEF", "XEO", "OEX", "CBTX")
_TOO_HIGH: Final = 100_000  # For an OSI symbol.
_UNHEARD_OF: Final = 10_000  # For a stock.


def strike_scale(
    numbers: Collection[Decimal], root: str, named: int | None, price: float | None, theta: bool
) -> tuple[int, str]:
    """Return how many of the numbers' units make a dollar, and a note unless that is plain.

    `named` is what the column's name says, `price` is the stock's in dollars, and `theta` is
    whether the columns are named as ThetaData's are.
    """
    if named:
        return named, _read_as(numbers, named, "as the column's name says")
    low, high = min(numbers), max(numbers)
    if low < 100 or any(number % 10 for number in numbers):
        return 1, ""
    if price:
        ratio = float(sorted(numbers)[len(numbers) // 2]) / price
        scale = min(_WORDS, key=lambda each: abs(math.log(ratio / each)))
        if ratio < 50:
            return 1, ""
        return scale, _read_as(numbers, scale, f"to fit the stock's price of {price:g}")
    if high >= _TOO_HIGH and low >= 500:
        scale = 1000 if high < _TOO_HIGH * 1000 else 10**9
        return scale, _read_as(numbers, scale, "since no strike is that high")
    if root.startswith(_HIGH_INDEXES) or (high < _UNHEARD_OF and any(n % 500 for n in numbers)):
        return 1, ""
    if theta and high >= _UNHEARD_OF:
        return 1000, _read_as(numbers, 1000, "as ThetaData writes them")
    return 1, (
        f"Warning: the strikes were read as dollars, but may be in thousandths: is {high:f} "
        f'meant as {(high / 1000).normalize():f}? Set series_file_strikes to "thousandths" '
        'or "dollars".'
    )


def _read_as(numbers: Collection[Decimal], scale: int, why: str) -> str:
    low = min(numbers)
    return (
        f"Strikes were read as {_WORDS[scale]} ({low:f} is {(low / scale).normalize():f}), {why}; "
        "series_file_strikes sets another unit."
    )
