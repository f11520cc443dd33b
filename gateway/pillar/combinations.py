"""The values of an order's instructions on each market, and which of them go together."""

from typing import Final, final

from mypy_extensions import i64

from strikebook.engine.model.order import (
    ALO,
    CANCEL_AFTER_REPRICE,
    CANCEL_IF_REPRICED,
    COMPLEX,
    COMPLEX_ONLY,
    IMBALANCE_OFFSET,
    ISO,
    MARKET,
    NON_ROUTABLE,
    RESERVE,
    ROUTABLE,
    ROUTE_IF_LOCKED,
    START_AUCTION,
    STOP,
)
from strikebook.engine.model.policies import Mic
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.values import ZERO

# By tag, the flags that each value sets.
Choices = dict[int, dict[bytes, int]]

_SHARED: Final[Choices] = {tags.SUB_ID_INDICATOR: {b"0": 0, b"1": 0}}
_SINGLE: Final[Choices] = _SHARED | {
    tags.EXEC_INST: {b"f": ISO},
    tags.MIN_QTY: {},
    tags.ROUTING_INST: {b"N": NON_ROUTABLE, b"R": ROUTABLE},
    tags.PROACTIVE_IF_LOCKED: {b"0": 0, b"1": ROUTE_IF_LOCKED},
    tags.CANCEL_INSTEAD_OF_REPRICE: {b"0": 0, b"3": CANCEL_IF_REPRICED, b"4": CANCEL_AFTER_REPRICE},
}
SINGLE_CHOICES: Final[dict[Mic, Choices]] = {
    Mic.ARCO: _SINGLE
    | {tags.EXTENDED_EXEC_INST: {b"8": IMBALANCE_OFFSET, b"N": ALO}, tags.ATTRIBUTED_QUOTE: {}},
    Mic.AMXO: _SINGLE
    | {
        tags.EXTENDED_EXEC_INST: {b"8": IMBALANCE_OFFSET},
        tags.ATTRIBUTED_QUOTE: {b"0": 0, b"8": 0},
    },
}
COMPLEX_CHOICES: Final[Choices] = _SHARED | {
    tags.ROUTING_INST: {b"C": COMPLEX_ONLY},
    tags.EXTENDED_EXEC_INST: {b"C": START_AUCTION},
    tags.CANCEL_INSTEAD_OF_REPRICE: {b"0": 0},
}
# The values of TimeInForce.
SINGLE_TIMES: Final = {Mic.ARCO: b"0123", Mic.AMXO: b"01235"}
COMPLEX_TIMES: Final = b"0135"

# What NYSE takes and no rule set here has, by market, tag and value.
NOT_OFFERED: Final = {
    (Mic.AMXO, tags.ATTRIBUTED_QUOTE, value): "BOLD is not offered"
    for value in (b"4", b"5", b"6", b"7")
}


def times_mask(times: bytes) -> i64:
    """Return a bit for each value of TimeInForce."""
    return sum([1 << (code - ZERO) for code in times])


@final
class _Combination:
    def __init__(self, times: bytes, needed: int, optional: int = 0) -> None:
        self.times: i64 = times_mask(times)
        self.needed: i64 = needed
        self.optional: i64 = optional


_ROUTING: Final = ROUTABLE | ROUTE_IF_LOCKED
_NO_REPRICING: Final = CANCEL_IF_REPRICED | CANCEL_AFTER_REPRICE

# The commonest come first. A type that one market lacks is kept out by that market's values.
_COMBINATIONS: Final = [
    _Combination(b"01", 0, _ROUTING | RESERVE),  # Limit, and Reserve.
    _Combination(b"3", 0, NON_ROUTABLE),  # IOC.
    _Combination(b"3", ROUTABLE),  # Routable IOC.
    _Combination(b"012", MARKET),  # Market, and MOO.
    _Combination(b"01", NON_ROUTABLE, _NO_REPRICING | RESERVE),  # Non-Routable Limit.
    _Combination(b"01", ALO, NON_ROUTABLE | _NO_REPRICING),
    _Combination(b"03", ISO, NON_ROUTABLE),  # Day ISO, and IOC ISO.
    _Combination(b"0", ISO | ALO, NON_ROUTABLE | _NO_REPRICING),  # Day ISO ALO.
    _Combination(b"01", STOP, MARKET),  # Stop Limit, and Stop.
    _Combination(b"2", 0, IMBALANCE_OFFSET),  # LOO, and Imbalance Offset.
    _Combination(b"5", 0),  # A response to a CUBE.
    _Combination(b"013", COMPLEX, COMPLEX_ONLY | START_AUCTION),
    _Combination(b"5", COMPLEX),  # A response to a COA.
]


def go_together(flags: i64, time_bit: i64) -> bool:
    """Tell whether an order's type and instructions, and its time in force, make an order type."""
    for row in _COMBINATIONS:
        if row.times & time_bit and flags & ~row.optional == row.needed:
            return True
    return False
