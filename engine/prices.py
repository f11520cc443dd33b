"""Units. Prices are integers in 1/10,000 dollar, times are nanoseconds, and 0 is no price."""

import re
from typing import Final

CENT: Final = 100
DOLLAR: Final = 10_000
MAX_PRICE: Final = 99_999_900
MAX_NET_PRICE: Final = 2_147_483_600  # Of a strategy, either way: what the Complex feed can carry.
MAX_QUANTITY: Final = 999_999

MILLISECOND: Final = 1_000_000
SECOND: Final = 1_000_000_000
NEVER: Final = (1 << 62) - 1

# A side is a sign, so that `side * price` grows as a price gets more aggressive on either side.
BUY: Final = 1
SELL: Final = -1

# The limits of Market Orders: beyond every valid price, so that they compare like any other.
UNPRICED_BUY: Final = 1_000_000_000
UNPRICED_SELL: Final = 0

_DECIMAL: Final = re.compile(r"(-?)([0-9]{0,12})(?:\.([0-9]*))?")


def parse_price(text: str) -> int:
    """Return the exact value of decimal text, or raise ValueError with the cause."""
    match = _DECIMAL.fullmatch(text)
    if match is None or not (match[2] or match[3]):
        raise ValueError(f"{text!r} is not a decimal price such as 1.25")
    fraction = (match[3] or "").rstrip("0")
    if len(fraction) > 4:
        raise ValueError(f"{text!r} has more than four decimal places")
    value = int(match[2] or "0") * DOLLAR + int(fraction.ljust(4, "0"))
    return -value if match[1] else value


def format_price(price: int) -> str:
    """Return a price with two decimal places, or as many more as it needs."""
    size = abs(price)
    fraction = str(size % DOLLAR).rjust(4, "0").rstrip("0").ljust(2, "0")
    return f"{'-' if price < 0 else ''}{size // DOLLAR}.{fraction}"


def reaches(side: int, limit: int, price: int) -> bool:
    """Say whether an order on `side` with this limit may trade at `price`."""
    return limit >= price if side == BUY else limit <= price  # Compiled, faster than a product.


def milder(side: int, first: int, second: int) -> int:
    """Return the less aggressive of two prices for an order on `side`."""
    return second if reaches(side, first, second) else first


def toward(side: int, price: int, amount: int) -> int:
    """Return a price that is `amount` more aggressive for an order on `side`."""
    return price + amount if side == BUY else price - amount
