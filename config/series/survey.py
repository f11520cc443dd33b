"""Guesses the classes of a file that no settings describe yet."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Final

from strikebook.config.errors import SettingsError
from strikebook.config.series import titles
from strikebook.config.series.gather import Gathered, Owner
from strikebook.config.series.listing import Chain, Listing, Wanted
from strikebook.config.series.symbols import TAIL, bare_stock, unmarked_stock
from strikebook.engine.parameters import Increments
from strikebook.engine.prices import CENT, DOLLAR

_INDEXES: Final = {"SPXW": "SPX", "NDXP": "NDX", "RUTW": "RUT", "VIXW": "VIX", "XSPW": "XSP"}
_ANY_ROOT: Final = "XYZ"
_ENOUGH_PRICES: Final = 12  # That so many lie on a wider grid is no accident.
_FRIDAY: Final = 4


@dataclass
class ClassGuess:
    root: str
    underlying: str
    increments: Increments
    underlying_price: int | None
    date: dt.date  # A day on which its series were alive.
    series: int
    said: list[str]  # What was inferred, and from what.


def guess_classes(file: Gathered) -> list[ClassGuess]:
    """Return a guess for each root that can be a class, the largest first."""
    sheet = file.sheet
    unnamed = bare_stock(titles.stock(sheet.titles)) or titles.stock_in_name(sheet.path)
    named = [owner.root or owner.stock for owner in file.holdings if any(owner)]
    roots = dict.fromkeys(named or [unnamed or _ANY_ROOT])
    guesses, refused = [], []
    for root in roots:
        try:
            if not re.fullmatch("[A-Z0-9]{1,5}", root):
                raise SettingsError(f"{sheet.path}: the root {root} is longer than OPRA carries")
            guesses.append(_guess(file, root, roots))
        except SettingsError as error:
            refused.append(error)
    if not guesses:
        raise refused[0]
    guesses.sort(key=lambda guess: -guess.series)
    if not named:
        source = "the file's name" if unnamed else "nowhere"
        guesses[0].said.insert(0, f"No column names a root: {guesses[0].root} is from {source}.")
    if refused:
        guesses[0].said.append(f"Warning: roots passed over: {len(refused):,}. {refused[0]}")
    return guesses


def _guess(file: Gathered, root: str, roots: dict[str, None]) -> ClassGuess:
    owners = [Owner(root, ""), Owner("", root), Owner("", "")]
    held = (file.holdings[owner] for owner in owners if owner in file.holdings)
    stock = next((row.underlying for each in held for row in each.series if row.underlying), "")
    underlying, source = _underlying(file, root, stock, roots)
    listing = Listing(file, Wanted(root, underlying), owners, alone=False)
    chain = listing.chain
    increments, why = _increments(chain)
    if stock in file.sheet.increments:
        increments, why = file.sheet.increments[stock], "from the underlying's record"
    day, when = _day_alive(chain, listing.date_from)
    said = [f"The underlying is {underlying}, {source}.", f"Increments are {increments}, {why}."]
    if chain.underlying_price:
        said.append(f"The stock's price is from {listing.price_from}.")
    said += [f"The date is {day}, {when}.", *listing.remarks]
    return ClassGuess(
        root, underlying, increments, chain.underlying_price, day, len(chain.series), said
    )


def _underlying(file: Gathered, root: str, stock: str, roots: dict[str, None]) -> tuple[str, str]:
    for text, source in ((stock, "its column"), (titles.stock(file.sheet.titles), "the title")):
        if re.fullmatch(r"[A-Z0-9][A-Z0-9./ -]{0,9}", unmarked_stock(text)):
            return unmarked_stock(text), f"from {source}"
    # A weekly's or an adjusted root, beside its stock's own. Many roots mean many stocks.
    if root in _INDEXES or (root[-1] in "W123456789" and root[:-1] in roots and len(roots) <= 4):
        return _INDEXES.get(root, root[:-1]), f"from the root {root}"
    return root, "as the root"


def _increments(chain: Chain) -> tuple[Increments, str]:
    quoted = (price for each in chain.quotes.values() for price in (each.bid, each.offer))
    prices = [price for price in quoted if price and not price % CENT]
    low = [price for price in prices if price < 3 * DOLLAR]
    high = [price for price in prices if price >= 3 * DOLLAR]
    if _off_grid(high, 5):
        return "all-penny", "since quotes from 3.00 are in pennies"
    if _off_grid(low, 5) or _off_grid(high, 10):
        return "penny", "from the steps of its quotes"
    if len(set(prices)) >= _ENOUGH_PRICES:
        return "non-penny", "since its quotes are in nickels and dimes"
    return "penny", "the default, since too few quotes show them"


def _off_grid(prices: list[int], cents: int) -> bool:
    """A few stray prices do not make a finer grid."""
    return sum(bool(price % (cents * CENT)) for price in prices) * 20 > len(prices)


def _day_alive(chain: Chain, source: str) -> tuple[dt.date, str]:
    expiries = [dt.date.fromisoformat(f"20{each}") for each in {s[-TAIL:-9] for s in chain.series}]
    if chain.date and chain.date.year >= 2000 and chain.date <= max(expiries):
        return chain.date, f"from {source}"
    day = min(expiries) - dt.timedelta(days=7)
    day -= dt.timedelta(days=max(0, day.weekday() - _FRIDAY))
    return day, "a week before the first expiry"
