"""The series that a request for reference data or status means, and a walk through them."""

from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from operator import attrgetter
from typing import Final, NamedTuple

from strikebook.engine import reasons
from strikebook.engine.instruments.osi import LONGEST_ROOT, OSI_TAIL
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import OptionClass, Underlying
from strikebook.engine.model.series import Series
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields
from strikebook.gateway.codec.values import ABSENT
from strikebook.gateway.public.series_terms import INSTRUMENT, UNDERLYING, Spelling, Terms
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.naming import Naming, osi_ids, unknown_series, unknown_underlying
from strikebook.gateway.requests.screening import OTHER_NAMES, SERIES_PARTS, field_error

NO_SYMBOL: Final = b"[N/A]"  # Stock engines must send some symbol.
_NO_NAMES: Final = (b"", NO_SYMBOL, b"N/A", b"*")
SESSION_ID: Final = b"CORE"
_SERIES_A_STEP: Final = 8  # A slice has about a thousand steps.
_index: Final = attrgetter("index")
_OPTION_PRODUCTS: Final = (ABSENT, 5, 12)  # Equity, and other.
_INDEX_PRODUCT: Final = 7
_OWN_SOURCES: Final = (b"", b"8", b"J")  # None given, the exchange's symbol, and OPRA's.

# These would narrow a request by something that no series has.
_UNSUPPORTED: Final = (
    tags.SYMBOL_SFX,
    tags.UNDERLYING_SYMBOL_SFX,
    tags.SECURITY_SUB_TYPE,
    tags.UNDERLYING_SECURITY_SUB_TYPE,
    tags.CONTRACT_SETTL_MONTH,
)
_UNSUPPORTED_UNLESS_0: Final = (
    tags.NO_LEGS,
    tags.NO_EVENTS,
    tags.NO_INSTR_ATTRIB,
    tags.EXPIRATION_CYCLE,
)


class Extent(NamedTuple):
    """Part of a class as it once was: the core only appends to this list, or replaces it."""

    series: list[Series]
    start: int
    end: int


class Selection:
    """One series, or those that fit the terms in some classes, some underlyings or the market."""

    def __init__(self, market: Market, terms: list[Terms]) -> None:
        self._market = market
        self._terms = [each for each in terms if not each.are_empty()]
        self.series: Series | None = None
        self.option_class: OptionClass | None = None
        self.underlyings: list[Underlying] = []

    def is_whole_market(self) -> bool:
        return self.option_class is None and not self.underlyings

    def names_one(self) -> bool:
        return self.series is not None or any(terms.are_complete() for terms in self._terms)

    def name(self) -> str:
        """Return a name for the narrowest thing given, which is not the whole market."""
        if self.series is not None:
            return self.series.symbol
        return self.option_class.root if self.option_class else self.underlyings[0].symbol

    def indexes(self) -> list[int]:
        """Return the index of its one series, or else those of its underlyings."""
        if self.series is not None:
            return [self.series.index]
        stocks = [self.option_class.underlying] if self.option_class else self.underlyings
        return [each.index for each in stocks]

    def holds(self, series: Series) -> bool:
        return (
            self.series in (None, series)
            and self.option_class in (None, series.option_class)
            and (not self.underlyings or series.option_class.underlying in self.underlyings)
            and bool(self._narrow([series]))
        )

    def extents(self, after: int = 0) -> list[Extent]:
        """Fix what is listed at this moment, past an index, at a cost of one entry a class."""
        if self.series is not None:
            is_wanted = self.series.index > after and self.holds(self.series)
            return [Extent([self.series], 0, 1)] if is_wanted else []
        lists = (each.series for each in self._classes())
        return [
            Extent(each, bisect_right(each, after, key=_index), len(each))
            for each in lists
            if each and each[-1].index > after
        ]

    def walk(self, extent: Extent, size: int) -> Iterator[list[Series]]:
        """Yield what fits, so many at a time. An empty list marks a stretch of searching."""
        found: list[Series] = []
        for at in range(extent.start, extent.end, _SERIES_A_STEP):
            found += self._fitting(extent, at)
            if len(found) < size:
                yield []
            while len(found) >= size:
                yield found[:size]
                del found[:size]
        if found:
            yield found

    def count(self, extents: list[Extent]) -> Iterator[int]:
        """Yield numbers that add up to the count, each after a bounded amount of work."""
        for extent in extents:
            if not self._terms:
                yield extent.end - extent.start
                continue
            for at in range(extent.start, extent.end, _SERIES_A_STEP):
                yield len(self._fitting(extent, at))

    def _fitting(self, extent: Extent, at: int) -> list[Series]:
        return self._narrow(extent.series[at : min(at + _SERIES_A_STEP, extent.end)])

    def _narrow(self, some: list[Series]) -> list[Series]:
        for terms in self._terms:
            some = terms.narrow(some)
        return some

    def _classes(self) -> list[OptionClass]:
        if self.option_class is not None:
            is_wanted = not self.underlyings or self.option_class.underlying in self.underlyings
            return [self.option_class] if is_wanted else []
        if self.underlyings:
            return [each for underlying in self.underlyings for each in underlying.classes]
        return list(self._market.classes.values())


def select(message: Fields, market: Market) -> Selection:
    """Read a request, or raise RequestError. Whatever it gives narrows it."""
    check_session(message)
    _check(message, INSTRUMENT, (b"", b"OPT"), b"O")
    stocks = [message, *message.group(tags.NO_UNDERLYINGS), *message.group(tags.NO_RELATED_SYM)]
    for each in stocks:
        _check(each, UNDERLYING, (b"", b"OPT", b"CS"), b"OE")
    # A stock has no expiry or strike, so any that are given for it are meant for its options.
    terms = [Terms(message, INSTRUMENT), *(Terms(each, UNDERLYING) for each in stocks)]
    if sum(not each.are_empty() for each in terms[1:]) > 1:
        group = tags.NO_RELATED_SYM if message.has(tags.NO_RELATED_SYM) else tags.NO_UNDERLYINGS
        raise field_error(reasons.UNSUPPORTED_FIELD, group)
    selection = Selection(market, terms)
    series = _as_in_an_order(message, market, terms[0])
    if series is not None:
        selection.series, selection.option_class = series, series.option_class
        stocks = [*message.group(tags.NO_RELATED_SYM)]  # No order has these, so they are unchecked.
    names = dict.fromkeys(name for each in stocks for name in names_in(each, UNDERLYING)[:1])
    selection.underlyings = list(dict.fromkeys(_underlying(market, name) for name in names))
    if series is None:
        for name in names_in(message, INSTRUMENT) + [name for _, name in osi_ids(message)]:
            _narrow(selection, market, name, tags.SYMBOL)
    return selection


def _as_in_an_order(message: Fields, market: Market, terms: Terms) -> Series | None:
    """A month with no day stays a search, since more series may come to fit it."""
    symbol = message.value(tags.SYMBOL)
    if len(symbol) > OSI_TAIL or osi_ids(message) or terms.symbol(""):
        with suppress(RequestError):
            return Naming(market).series(message, symbol, SERIES_PARTS | OTHER_NAMES)
    return None


def select_leg(entry: Fields, market: Market) -> Series:
    """Return the one series that an entry names with the underlying's tags."""
    _check(entry, UNDERLYING, (b"", b"OPT"), b"O")
    terms = Terms(entry, UNDERLYING)
    selection = Selection(market, [terms])
    for name in names_in(entry, UNDERLYING):
        _narrow(selection, market, name, tags.UNDERLYING_SYMBOL)
    if selection.series is None and selection.option_class is not None:
        selection.series = market.find_series(terms.symbol(selection.option_class.root))
    if selection.series is None or not selection.holds(selection.series):
        raise field_error(reasons.UNKNOWN_SERIES, tags.UNDERLYING_SYMBOL)
    return selection.series


def check_session(message: Fields) -> None:
    if message.value(tags.TRADING_SESSION_ID) not in (b"", SESSION_ID):
        raise field_error(reasons.UNSUPPORTED_FIELD, tags.TRADING_SESSION_ID)
    if message.has(tags.TRADING_SESSION_SUB_ID):
        raise field_error(reasons.UNSUPPORTED_FIELD, tags.TRADING_SESSION_SUB_ID)


def check_product(fields: Fields, tag: int) -> None:
    if fields.integer(tag) == _INDEX_PRODUCT:  # The exchange cannot tell an index from a stock.
        raise field_error(reasons.UNSUPPORTED_FIELD, tag)
    if fields.integer(tag) not in _OPTION_PRODUCTS:
        raise field_error(reasons.UNKNOWN_SERIES, tag)


def names_in(fields: Fields, spelling: Spelling) -> list[bytes]:
    """Return the symbol and the identifier, if given. Another body's identifier is no name."""
    given = [fields.value(spelling.symbol)]
    if fields.value(spelling.source) in _OWN_SOURCES:
        given.append(fields.value(spelling.identifier))
    return [name for name in given if name not in _NO_NAMES]


def _check(fields: Fields, spelling: Spelling, types: tuple[bytes, ...], categories: bytes) -> None:
    for tag in _UNSUPPORTED:
        if fields.has(tag):
            raise field_error(reasons.UNSUPPORTED_FIELD, tag)
    is_named = names_in(fields, spelling) or (spelling is INSTRUMENT and osi_ids(fields))
    if fields.value(spelling.source) not in _OWN_SOURCES and not is_named:
        raise field_error(reasons.UNSUPPORTED_FIELD, spelling.source)
    unnamed = () if is_named else (spelling.other_identifiers,)
    for tag in (*_UNSUPPORTED_UNLESS_0, *unnamed):
        if fields.integer(tag) > 0:
            raise field_error(reasons.UNSUPPORTED_FIELD, tag)
    check_product(fields, spelling.product)
    for tag, is_listed in (
        (spelling.security_type, fields.value(spelling.security_type) in types),
        (spelling.cfi_code, fields.value(spelling.cfi_code)[:1] in categories),
        (spelling.currency, fields.value(spelling.currency) in (b"", b"USD")),
    ):
        if not is_listed:
            raise field_error(reasons.UNKNOWN_SERIES, tag)


def _underlying(market: Market, name: bytes) -> Underlying:
    underlying = market.underlyings.get(name.decode("latin-1"))
    if underlying is None:
        raise unknown_underlying(market, name, tags.UNDERLYING_SYMBOL)
    return underlying


def _narrow(selection: Selection, market: Market, name: bytes, tag: int) -> None:
    """A name is an OSI symbol, or else a root, or else an underlying."""
    text = name.decode("latin-1")
    series = market.find_series(name) if len(name) > LONGEST_ROOT else None
    option_class = market.classes.get(text) if series is None else series.option_class
    if option_class is not None:
        agrees = selection.option_class in (None, option_class)
        agrees = agrees and (series is None or selection.series in (None, series))
        selection.option_class, selection.series = option_class, series or selection.series
    elif text in market.underlyings:
        agrees = not selection.underlyings or market.underlyings[text] in selection.underlyings
        selection.underlyings = [market.underlyings[text]]
    elif text in market.partition.underlyings:
        raise unknown_underlying(market, name, tag)
    else:
        raise unknown_series(market, name, tag)
    if not agrees:
        raise field_error(reasons.UNKNOWN_SERIES, tag)
