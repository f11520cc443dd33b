"""The expiry, type, strike and multiplier by which a request narrows its series."""

from operator import attrgetter
from typing import Final, NamedTuple

from strikebook.engine.instruments.osi import Contract
from strikebook.engine.model.series import Series
from strikebook.gateway.codec.message import Fields
from strikebook.gateway.codec.values import ABSENT
from strikebook.gateway.requests.naming import type_by_cfi_code

_LAST_MONTH: Final = 999_912


class Spelling(NamedTuple):
    """The tags that describe a security. FIX has one set for it, and one for an underlying."""

    symbol: int
    identifier: int
    source: int
    other_identifiers: int
    security_type: int
    product: int
    month: int
    day: int
    date: int
    put_or_call: int
    cfi_code: int
    strike: int
    multiplier: int
    currency: int


INSTRUMENT: Final = Spelling(55, 48, 22, 454, 167, 460, 200, 205, 541, 201, 461, 202, 231, 15)
UNDERLYING: Final = Spelling(311, 309, 305, 457, 310, 462, 313, 314, 542, 315, 463, 316, 436, 318)


class Terms:
    """What a request says of the series that it wants. Each part that it gives must fit."""

    def __init__(self, fields: Fields, spelling: Spelling) -> None:
        month = fields.integer(spelling.month)
        week = fields.value(spelling.month).partition(b"w")
        if week[1]:
            month = int(week[0])
        said = (
            (_week, int(week[2]) if week[1] else ABSENT),
            (_month, month if month <= _LAST_MONTH else ABSENT),
            (_date, month if month > _LAST_MONTH else ABSENT),
            (_day, fields.integer(spelling.day)),
            (_date, fields.integer(spelling.date)),
            (_is_call, fields.integer(spelling.put_or_call)),
            (_is_call, type_by_cfi_code(fields, spelling.cfi_code)),
            (_strike, fields.decimal(spelling.strike)),
            (_multiplier, fields.quantity(spelling.multiplier) or ABSENT),
        )
        self._given = [(part, value) for part, value in said if value != ABSENT]

    def narrow(self, some: list[Series]) -> list[Series]:
        for part, value in self._given:
            some = [each for each in some if part(each) == value]
        return some

    def symbol(self, root: str) -> bytes:
        """Return the OSI symbol that they spell with a root, or nothing if they lack a part."""
        given = dict(self._given)
        date = given.get(_date, given.get(_month, 0) * 100 + given.get(_day, 0))
        if not self.are_complete() or date % 100 == 0:
            return b""
        return Contract(root, date, given[_is_call] == 1, given[_strike]).symbol().encode()

    def are_empty(self) -> bool:
        return not self._given

    def are_complete(self) -> bool:
        """Tell whether they give an expiry, a type and a strike, as an order must."""
        parts = {part for part, _ in self._given}
        return {_is_call, _strike} <= parts and not parts.isdisjoint((_month, _date))


_date: Final = attrgetter("expiration")
_is_call: Final = attrgetter("is_call")
_strike: Final = attrgetter("strike")
_multiplier: Final = attrgetter("option_class.parameters.contract_multiplier")


def _month(series: Series) -> int:
    return series.expiration // 100


def _week(series: Series) -> int:
    return (_day(series) + 6) // 7


def _day(series: Series) -> int:
    return series.expiration % 100
