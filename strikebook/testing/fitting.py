"""A starting time and a stock price that suit real series."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from statistics import median
from typing import Final, NamedTuple

Price = str | Decimal | None
Quotes = Mapping[str, tuple[Price, Price]]

START: Final = datetime.fromisoformat("2027-01-04T09:00:00-05:00")
STOCK_PRICE: Final = Decimal("50.00")
_LIFE: Final = timedelta(days=7)  # Room for a test that runs over several days.
_CENT: Final = Decimal("0.01")
# By default a sale is refused 10% below intrinsic value, and a call's bid 0.50 above the stock.
_INTRINSIC_SLACK: Final = 1 / Decimal("0.9")
_ARBITRAGE_SLACK: Final = Decimal("0.50")


def start_for(series: Iterable[str]) -> datetime:
    """Return START, or if one has expired by then, a full trading day's morning before it does."""
    first = START.date()
    for symbol in series:
        with suppress(ValueError):  # The exchange says what is wrong with the symbol.
            first = min(first, date.fromisoformat(f"20{symbol.strip()[-15:-9]}"))
    if first == START.date():
        return START
    from strikebook import calendar  # It needs more than the standard library.

    day = first - _LIFE
    while not (hours := calendar.trading_day(day)) or (
        calendar.to_eastern(hours.close_ns).time() != calendar.CLOSE
    ):
        day -= timedelta(days=1)
    return datetime.combine(day, time(9), calendar.EASTERN)


def series_in(settings_file: Path) -> list[str]:
    """Return what the settings list, or nothing if they are wrong: the exchange will say how."""
    from strikebook.config import load  # As above.
    from strikebook.config.errors import SettingsError

    try:
        return [symbol for each in load(settings_file).classes for symbol in each.series]
    except SettingsError:
        return []


class _Quoted(NamedTuple):
    expiry: str
    strike: Decimal
    sign: int  # 1 for a call, and -1 for a put.
    low: Decimal
    high: Decimal

    @property
    def middle(self) -> Decimal:
        return (self.low + self.high) / 2


def allows(quotes: Quotes, price: Decimal) -> bool:
    """Say whether orders at these quotes pass the default price checks, with the stock here."""
    low, high = _bounds(_read(quotes), _INTRINSIC_SLACK)
    return low < price < high


def stock_price(quotes: Quotes) -> Decimal:
    """Go by put-call parity, or else by the strikes, within what the quotes allow."""
    options = _read(quotes)
    puts = {(one.expiry, one.strike): one for one in options if one.sign < 0}
    guesses = [
        call.strike + call.middle - put.middle
        for call in options
        if call.sign > 0 and (put := puts.get((call.expiry, call.strike)))
    ]
    # Of a lone option's price, up to a tenth of its strike is taken for time value.
    alone = [
        one.strike + one.sign * max(one.middle - one.strike / 10, Decimal(0)) for one in options
    ]
    price = median(guesses or alone or [STOCK_PRICE])
    for slack in (_INTRINSIC_SLACK,) if guesses else (Decimal(1), _INTRINSIC_SLACK):
        low, high = _bounds(options, slack)
        if low + _CENT <= high - _CENT:
            price = min(max(price, low + _CENT), high - _CENT)
            break
    return max(price, _CENT).quantize(_CENT)


def _read(quotes: Quotes) -> list[_Quoted]:
    """The exchange has taken these quotes, so they are well formed."""
    options = []
    for symbol, sides in quotes.items():
        if prices := [price for side in sides if side and (price := Decimal(str(side)))]:
            tail = symbol.strip()[-15:]
            strike, sign = Decimal(tail[7:]) / 1000, 1 if tail[6] in "Cc" else -1
            options.append(_Quoted(tail[:6], strike, sign, min(prices), max(prices)))
    return options


def _bounds(options: list[_Quoted], slack: Decimal) -> tuple[Decimal, Decimal]:
    """No option is worth less than its intrinsic value, nor a call more than the stock."""
    low, high = Decimal(0), Decimal("Infinity")
    for one in options:
        if one.sign > 0:
            low = max(low, one.high - _ARBITRAGE_SLACK)
            high = min(high, one.strike + one.low * slack)
        else:
            low = max(low, one.strike - one.low * slack)
    return low, high
