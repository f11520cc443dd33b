"""The symbols that the venue lists, and vendors' ways of writing them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Final

from strikebook.config.series import dates, strikes
from strikebook.config.series.dates import DateOrder
from strikebook.config.series.symbols import TYPES, as_osi, bare_stock, unmarked_stock
from strikebook.engine.instruments.osi import OSI_TAIL

_OPTION: Final = re.compile(
    r"(?:O:|\.|-)?([A-Z0-9]{1,6}?)[ _]*(\d{6}[CP])(\d{8}|\d{1,5}(?:\.\d+)?)"
)
# Databento's publishers 20 to 37, and their MICs, as OPRA's participant ids. O is OPRA itself.
_LETTERS: Final = "ABCDEHIJMNOPQTWXZU"
_MICS: Final = (
    "AMXO XBOX XCBO EMLD EDGO GMNI XISX MCRY XMIO ARCO OPRA MPRL XNDQ XBXO C2OX XPHL BATO MXOP"
)
_PUBLISHERS: Final = {str(number): letter for number, letter in enumerate(_LETTERS, start=20)}
_EXCHANGES: Final = dict(zip(_MICS.split(), _LETTERS, strict=True)) | {
    **dict.fromkeys(("ARCA", "NYSE ARCA"), "N"),
    **dict.fromkeys(("AMEX", "NYSE AMEX", "NYSE AMERICAN"), "A"),
}


class Listed:
    """A partition sees only its own symbols, so it may not guess whose a file is."""

    def __init__(self, symbols: Iterable[str], *, may_guess: bool = True) -> None:
        self._exact = {symbol.upper() for symbol in symbols}
        self._loose = {_loose(symbol): symbol for symbol in sorted(self._exact)}
        self._may_guess = may_guess

    @cached_property
    def roots(self) -> set[str]:
        return {symbol[:-OSI_TAIL] for symbol in self._exact}

    def __contains__(self, symbol: str) -> bool:
        return symbol in self._exact

    def stock(self, text: str) -> str:
        """Return the listed symbol that `text` is a spelling of, or else `text` in capitals."""
        text = text.upper()
        return text if text in self._exact else self._loose.get(_loose(text), text)

    def guess(self, titles: Iterable[str]) -> tuple[str, str]:
        """Return the symbol of a file that has none in it, and the ground; or two blanks."""
        if not self._may_guess:
            return "", ""
        for title in titles:
            words = {*re.split(r"[^^\w]|_", title), *re.split(r"[_ ]|\.[a-z]{2,}", title)}
            if len(found := {self.stock(word) for word in words} & self._exact) == 1:
                return found.pop(), "the file's name has it"
        return (min(self._exact), "nothing else is listed") if len(self._exact) == 1 else ("", "")


@lru_cache(maxsize=4096)
def _loose(symbol: str) -> str:
    """BRK.B is also BRK B, BRK/B and BRK-B, and SPX is ^SPX, $SPX and I:SPX."""
    return re.sub("[ /_-]", ".", unmarked_stock(symbol))


@lru_cache(maxsize=4096)
def option(text: str) -> str:
    """Return the OSI symbol that `text` is a spelling of, or ""."""
    if series := as_osi(text):
        return series
    if (found := _OPTION.fullmatch(text.upper())) is None:
        return ""
    strike = int(found[3]) if re.fullmatch(r"\d{8}", found[3]) else int(Decimal(found[3]) * 1000)
    return f"{found[1]}{found[2]}{strike:08}"


@lru_cache(maxsize=4096)
def option_of(terms: tuple[str, ...], unit: int, order: DateOrder | None, mark: str | None) -> str:
    """Return the OSI symbol of a root, expiry, right and strike, or raise ValueError."""
    root, expiry, right, strike = terms
    day = dates.parse_date(expiry, order, "expiry", "inbound.away.dates")
    if right.casefold() not in TYPES:
        raise ValueError(f'"{right}" is neither call nor put')
    thousandths = strikes.parse_strike(strike, mark) * 1000 / unit
    return f"{root}{day:%y%m%d}{right[0].upper()}{round(thousandths):08}"


@lru_cache(maxsize=4096)
def root_of(text: str) -> str:
    return bare_stock(text)


def participant(text: str, *, is_publisher: bool) -> str:
    """Return OPRA's id for an exchange where it is known, and otherwise the text itself."""
    return (_PUBLISHERS if is_publisher else _EXCHANGES).get(text.upper(), text.upper())
