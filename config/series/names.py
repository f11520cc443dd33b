"""What the names of a chain's columns mean, and the settings that name them where that fails."""

import re
from functools import lru_cache
from typing import Annotated, Final, NamedTuple

from msgspec import Meta, structs

from strikebook.config.csv_rows import bare_name
from strikebook.config.units import BRACKETS, PRICE_UNITS, unit_in
from strikebook.config.values import Table

PARTS: Final = ("expiry", "type", "strike")

# Without case, spaces or signs. Of two that a file has, the earlier here is used.
_SYNONYMS: Final = {
    "symbol": "osi osisymbol occ occsymbol optionsymbol contractsymbol contractname series "
    "contract symbol ticker rawsymbol symbolvalue optionticker actsymbol",
    "root": "root optionroot rootsymbol osiroot class",
    "underlying": "underlying underlyingsymbol underlier underlyingticker underlyingassetticker "
    "stocksymbol",
    "expiry": "expiry expiration expirydate expirationdate expdate exp expires maturity "
    "maturitydate expiredate exdate optionexpiration",
    "type": "putcall callput putorcall callorput cp pc right optiontype type kind contracttype "
    "cpflag optionright instrumentclass",
    "strike": "strike strikeprice strikepx exerciseprice",
    "bid": "bid bidprice bidpx bestbid bid1545 bideod bidpx00 closebid bidclose bp",
    "offer": "ask offer askprice offerprice askpx bestask bestoffer ask1545 askeod askpx00 "
    "closeask askclose ap",
    "volatility": "iv impliedvolatility impliedvol implvol implvolatility impliedvolatility1545 "
    "ivol midiv ivmid volatility",
    "underlying_price": "underlyingprice underlyinglast underlyinglastprice underlyingclose "
    "underlyingassetprice underlyingassetvalue underlyingcurrentprice activeunderlyingprice "
    "activeunderlyingprice1545 underlyingquoteregularmarketprice stockprice spot spotprice "
    "underlyingpx undprice stkpx",
    "underlying_bid": "underlyingbid underlyingbid1545 underlyingbideod",
    "underlying_offer": "underlyingask underlyingask1545 underlyingaskeod",
    "date": "quotedate datadate date tradedate asof asofdate snapshotdate quotedatetime "
    "quotetime datetime timestamp tsrecv tsevent siptimestamp windowstart",
    # Each row's own last event. Only the latest of these says when the file was made.
    "updated": "lastquotelastupdated lastupdated updated lasttradedate lasttradetime",
    "close": "close",
    "multiplier": "multiplier contractmultiplier sharespercontract",
}
MEANINGS: Final = tuple(_SYNONYMS)
_RANKED: Final = {
    name: (meaning, rank)
    for meaning, names in _SYNONYMS.items()
    for rank, name in enumerate(names.split())
}
_SIDE: Final = r"(calls?|puts?|c|p)"
_UNITS: Final = {  # How many make a dollar, or a volatility of 1.
    r"ten.?thousandths|[x*/] ?10,?000\b": 10_000,
    r"thousandths|millis?\b|mills\b|[x*/] ?1,?000\b": 1000,
    r"(per)?cents?\b|pct\b|pennies|[%¢]|[x*/] ?100\b": 100,
}

Column = Annotated[
    str | int, Meta(description="a column's name in quotes, or its number counting from 1")
]
Given = tuple[tuple[str, str | int], ...]  # The keys that are set, with their columns.


class ColumnSettings(Table):
    """Where calls stand beside puts, the keys without `put_` are those of the calls."""

    symbol: Column | None = None
    root: Column | None = None
    underlying: Column | None = None
    expiry: Column | None = None
    type: Column | None = None
    strike: Column | None = None
    bid: Column | None = None
    offer: Column | None = None
    volatility: Column | None = None
    underlying_price: Column | None = None
    date: Column | None = None
    put_symbol: Column | None = None
    put_bid: Column | None = None
    put_offer: Column | None = None
    put_volatility: Column | None = None

    def given(self) -> Given:
        return tuple(each for each in structs.asdict(self).items() if each[1] is not None)


class Named(NamedTuple):
    meaning: str
    rank: int  # Among the meaning's synonyms.
    side: str = ""  # C or P, for a name such as "Put Bid".


@lru_cache(maxsize=1024)
def meaning_of(name: str) -> Named | None:
    """Return what a column's name says that it holds."""
    name = re.sub(r"\.\d$", "", name.casefold())  # The second "Bid" of pandas is "Bid.1".
    if bare_name(name) in _RANKED:
        return Named(*_RANKED[bare_name(name)])
    if "." in name and not name.startswith("underlying"):  # A field within a JSON object.
        within, _, leaf = name.rpartition(".")
        if (inner := meaning_of(leaf)) and inner.meaning not in ("date", "close"):
            side = within[0].upper() if re.fullmatch(_SIDE, within) else inner.side
            return Named(inner.meaning, inner.rank + len(_RANKED), side)
    bare = bare_name(re.sub(rf"(\bin )?({'|'.join(_UNITS)})", "", name.replace("_", " ")))
    if bare in _RANKED:
        return Named(*_RANKED[bare])
    if re.fullmatch("calls?|puts?", bare):
        return Named("symbol", len(_RANKED), bare[0].upper())
    for form in (rf"{_SIDE}(?P<rest>.+)", rf"(?P<rest>.+?){_SIDE}"):
        if (found := re.fullmatch(form, bare)) and found["rest"] in _RANKED:
            meaning, rank = _RANKED[found["rest"]]
            if meaning in ("symbol", "bid", "offer", "volatility") and len(found["rest"]) > 1:
                side = found[1] if form.startswith(_SIDE) else found[2]
                return Named(meaning, rank, side[0].upper())
    return None


def unit_of(name: str) -> int | None:
    """Return how many of a column's units make one, if its name says: 100 for "Bid (cents)"."""
    words = name.casefold().replace("_", " ")
    counts = [count for form, count in _UNITS.items() if re.search(form, words)]
    remarked = (unit_in(PRICE_UNITS, remark) or 1 for remark in BRACKETS.findall(name))
    return next((count for count in (*counts, *remarked) if count != 1), None)


def unknown_unit(name: str) -> str:
    """Return a remark in a price's name that is not understood."""
    remarks = [] if unit_of(name) or name.startswith("[") else BRACKETS.findall(name)
    return next((each for each in remarks if not unit_in(PRICE_UNITS, each)), "")


def header_score(cells: list[str]) -> int:
    """Return how many meanings a row names, if that could be enough to find a series."""
    found = {named.meaning for cell in cells if len(cell) < 80 and (named := meaning_of(cell))}
    return len(found) if "symbol" in found or len(found.intersection(PARTS)) > 1 else 0
