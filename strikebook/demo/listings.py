"""What the demo lists, and when it trades. The stocks are fictional."""

from dataclasses import dataclass
from datetime import datetime
from typing import Final

from strikebook.engine.instruments.osi import Contract
from strikebook.engine.parameters import DEFAULT_RULES, Increments
from strikebook.engine.prices import DOLLAR

OPEN: Final = datetime.fromisoformat("2027-01-04T09:30:00-05:00")
_EXPIRATIONS: Final = (2027_01_15, 2027_02_19)


@dataclass(frozen=True)
class Listing:
    """A class. Its root is also its underlying's symbol, and its strikes are in dollars."""

    root: str
    spot: int
    volatility: float
    increments: Increments
    strikes: range
    expirations: tuple[int, ...] = _EXPIRATIONS
    puts: bool = True
    rules: str = DEFAULT_RULES
    thin: tuple[Contract, ...] = ()  # Listed too, but outside the price model.

    def contracts(self) -> list[Contract]:
        return [
            Contract(self.root, expiration, is_call, strike * DOLLAR)
            for expiration in self.expirations
            for strike in self.strikes
            for is_call in ((True, False) if self.puts else (True,))
        ]

    def symbols(self) -> list[str]:
        return [contract.symbol() for contract in (*self.contracts(), *self.thin)]

    @property
    def featured(self) -> Contract:
        """The nearest call at the money: the series that the terminal follows."""
        return Contract(self.root, self.expirations[0], True, self.spot * DOLLAR)


STEADY: Final = Listing("XYZ", 50, 0.35, "penny", range(40, 61))  # Never halted.
HALTING: Final = Listing("ABC", 120, 0.28, "non-penny", range(100, 141, 2))
FOLLOWED: Final = (STEADY, HALTING, Listing("IDX", 300, 0.15, "all-penny", range(280, 321, 2)))

WIDE: Final = Contract("LEG", 2027_06_18, True, 90 * DOLLAR)  # Where Market Orders are collared.
LEGACY: Final = Listing("LEG", 75, 0.30, "penny", range(73, 78), rules="arca-legacy", thin=(WIDE,))
AMERICAN: Final = Listing("AMR", 40, 0.40, "penny", range(38, 43), rules="american")
SIMULATED: Final = (*FOLLOWED, LEGACY, AMERICAN)

# Opened and then left alone, for `strikebook load` and for users' own books.
LAB: Final = Listing("LAB", 50, 0.0, "penny", range(50, 70), _EXPIRATIONS[:1], puts=False)
