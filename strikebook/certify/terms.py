"""What is being certified, and the exchange that is set up for it."""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Final, NamedTuple

from strikebook.errors import UserError
from strikebook.gateway.dialects import dialect_named
from strikebook.gateway.dictionary.model import to_xml
from strikebook.testing import settings as tables
from strikebook.testing.launcher import LocalExchange

DISCLAIMER: Final = (
    "This is Strikebook's own check, against its own model of an exchange. "
    "It is not NYSE's certification, and NYSE has not seen or approved it."
)
SERIES: Final = ("XYZ270115C00050000", "XYZ270115C00055000")


class _Market(NamedTuple):
    rules: str
    lacks: dict[str, str]  # Why, by what a case needs.


class _Habits(NamedTuple):
    """How a dialect's session is set up. The cases themselves are the same in every dialect."""

    versions: tuple[str, ...]
    names_market: bool = False  # The TargetCompID is the market, and requests name an MPID.
    is_stock: bool = False  # Its clients may know only their FIX version's own messages.


_MARKETS: Final = {
    "ARCO": _Market("arca-pillar", {}),
    "AMXO": _Market("american", {"complex": "Strikebook has no complex orders on AMXO"}),
}
_HABITS: Final = {
    "standard": _Habits(("4.2", "4.4")),
    "plain": _Habits(("4.2", "4.4"), is_stock=True),
    "pillar": _Habits(("4.2",), names_market=True),
}
_OPTIONS: Final = {
    "venue.comp_id": "--target",
    "sessions.comp_id": "--sender",
    "sessions.password": "--password",
    "sessions.mpids": "--mpid",
    "classes.market_makers": "--sender or --mpid",
    "classes.root": "--series",
    "classes.series": "--series",
}


@dataclass(frozen=True)
class Terms:
    """A `password` of None is not asked for. The first series is traded; a spread has both."""

    dialect: str = "standard"
    fix: str = "4.2"
    market: str = "ARCO"
    sender: str = "CLIENT1"
    target: str | None = None
    password: str | None = field(default=tables.PASSWORD, repr=False)
    mpids: tuple[str, ...] = ()
    series: tuple[str, ...] = SERIES
    port: int = 0
    timeout_s: float = 120
    named: tuple[str, ...] = ()  # The cases and groups that were asked for.

    def __post_init__(self) -> None:
        habits, dialect = _HABITS[self.dialect], f"the {self.dialect} dialect"
        if self.fix not in habits.versions:
            versions = " or ".join(habits.versions)
            raise UserError(f"--fix must be {versions} in {dialect}, not {self.fix!r}")
        if habits.names_market and self.target not in (None, self.market):
            raise UserError(f"in {dialect} the TargetCompID is the market: use --market")
        if not habits.names_market and len(self.mpids) > 1:
            raise UserError(f"a session of {dialect} has one firm, so give --mpid once")
        if len(self.series) != 2 or len(set(self.series)) != 2:
            raise UserError("give --series twice: the series to trade, and a spread's other leg")
        if len({tables.root_of(symbol) for symbol in self.series}) > 1:
            raise UserError("both --series must be OSI symbols of one root, such as " + SERIES[0])

    @property
    def root(self) -> str:
        return tables.root_of(self.series[0])

    @property
    def target_comp_id(self) -> str:
        return self.market if _HABITS[self.dialect].names_market else self.target or "STRK"

    @property
    def firms(self) -> tuple[str, ...]:
        return self.mpids or ("ABCD" if _HABITS[self.dialect].names_market else self.sender,)

    @property
    def mpid(self) -> str | None:
        """What requests must have in OnBehalfOfCompID (115), if anything."""
        return self.firms[0] if _HABITS[self.dialect].names_market else None

    def why_without(self, case: str, need: str) -> str:
        if lack := _MARKETS[self.market].lacks.get(need):
            return lack
        is_beyond = _HABITS[self.dialect].is_stock and (self.fix, need) == ("4.2", "complex")
        if is_beyond and case not in self.named:
            return "Stock FIX 4.2 has no 35=AB; name this case to run it"
        return ""

    def dictionary(self) -> str:
        dialect = dialect_named(self.dialect)
        return to_xml((dialect.published or dialect.dictionary)(self.fix))

    def exchange(self) -> LocalExchange:
        session: dict[str, Any] = {"comp_id": self.sender, "fix": self.fix, "dialect": self.dialect}
        settings: dict[str, Any] = {"faults": {"enabled": True}, "sessions": [session]}
        if self.password is None:
            session["password_required"] = False
        else:
            session["password"] = self.password
        if _HABITS[self.dialect].names_market:
            session |= {"market": self.market, "mpids": list(self.firms)}
        else:
            session["firm"] = self.firms[0]
            settings["venue"] = {"comp_id": self.target_comp_id}
        # So that any price in whole cents is taken, in any capacity.
        settings["classes"] = [
            {
                "root": self.root,
                "series": list(self.series),
                "rules": _MARKETS[self.market].rules,
                "increments": "all-penny",
                "price_reasonability": False,
                "market_makers": list(self.firms),
            }
        ]
        return LocalExchange(series=self.series, settings=tables.to_toml(settings))


def by_option(error: str) -> str:
    """Name the option behind a refused setting, as the user has not seen the settings."""
    key = re.match(r"the exchange did not start: (\w+)(?:\[\d+\])?\.(\w+)\S*: ", error)
    option = key and _OPTIONS.get(f"{key[1]}.{key[2]}")
    return f"{option}: {error[key.end() :]}" if key and option else error


def in_words(series: str) -> str:
    """Spell an OSI symbol out, for those whose screens do."""
    tail = series[-15:]
    strike = (Decimal(tail[7:]) / 1000).normalize()
    kind = "call" if tail[6] == "C" else "put"
    return f"{tables.root_of(series)} 20{tail[:2]}-{tail[2:4]}-{tail[4:6]} {strike:f} {kind}"
