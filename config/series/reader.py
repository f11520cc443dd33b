"""Turns the rows of a series file into OSI symbols of one spelling: capitals, and no padding."""

from collections.abc import Collection
from datetime import date, timedelta
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Final

from strikebook.config.csv_rows import proven
from strikebook.config.series import dates, strikes
from strikebook.config.series.dates import DateOrder
from strikebook.config.series.names import PARTS
from strikebook.config.series.scale import STRIKE_UNITS
from strikebook.config.series.symbols import TYPES, as_osi
from strikebook.engine.instruments.osi import parse_osi

if TYPE_CHECKING:
    from strikebook.config.series.gather import Spelling

_FRIDAY: Final = 4


class RowReader:
    """Reads rows by the conventions that the file as a whole shows."""

    def __init__(
        self, rows: Collection["Spelling"], delimiter: str, root: str, order: DateOrder | None
    ) -> None:
        self.order = order or proven(dates.readings, {row.expiry for row in rows})
        strike_cells = {row.strike for row in rows}
        self.mark = proven(strikes.readings, strike_cells)
        if self.mark is None and delimiter in ("", ",") and "," not in "".join(strike_cells):
            self.mark = "."
        self.scale = 1  # How many of a strike column's units make a dollar.
        self._root = root
        # A long chain repeats a few expiries and strikes.
        self.number = cache(lambda text: strikes.parse_strike(text, self.mark))
        self._strike = cache(lambda text: strike_part(self.number(text) / self.scale))
        self._expiry = cache(
            lambda text: expiry_part(dates.parse_date(dates.expiry_text(text), self.order))
        )
        self._expiries, self._strikes = cache(_possible_expiries), cache(_possible_strikes)

    def symbol(self, row: "Spelling") -> str:
        if osi := as_osi(row.symbol):
            symbol = checked_symbol(osi, self._root)
            self._check_agreement(symbol, row)
            return symbol
        if row.symbol and not (row.expiry or row.strike):
            return checked_symbol(row.symbol, self._root)
        for part in PARTS:
            if not getattr(row, part):
                raise ValueError(f"the {part} is missing")
        expiry, strike = self._expiry(row.expiry), self._strike(row.strike)
        if row.type.casefold() not in TYPES:
            raise ValueError(f'the type "{row.type}" is not C, Call, P or Put')
        return f"{self._root}{expiry}{TYPES[row.type.casefold()]}{strike}"

    def _check_agreement(self, symbol: str, row: "Spelling") -> None:
        """Refuse a row that spells out another series than its symbol, under every reading."""
        for part, in_symbol, in_cell in (
            ("expiry", symbol[-15:-9], self._expiries(row.expiry)),
            ("type", symbol[-9], TYPES.get(row.type.casefold(), "")),
            ("strike", symbol[-8:], self._strikes(row.strike)),
        ):
            if in_cell and in_symbol not in in_cell:
                raise ValueError(f'the {part} "{getattr(row, part)}" is not that of {symbol}')


def _possible_expiries(text: str) -> set[str]:
    days = set(dates.readings(dates.expiry_text(text)).values())
    # Until 2015 a symbol named the Saturday after the last trading day.
    days |= {day + timedelta(1) for day in days if day.weekday() == _FRIDAY and day.year <= 2015}
    return {f"{day:%y%m%d}" for day in days}


def _possible_strikes(text: str) -> set[str]:
    numbers = strikes.readings(text).values()
    return {f"{n * 1000 / scale:08.0f}" for n in numbers for scale in STRIKE_UNITS.values()}


def checked_symbol(text: str, root: str) -> str:
    """Return the symbol of a series of the class `root`, or raise ValueError with the cause."""
    contract = parse_osi(" ".join(text.upper().split()))
    if contract.root != root:
        raise ValueError(f'"{text}" has the root {contract.root}, but the class is {root}')
    return contract.symbol()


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
