"""Reads a MarketDataRequest, or says why it is refused."""

from collections.abc import Callable, Iterator
from typing import Final, NamedTuple

from strikebook.engine import reasons
from strikebook.engine.model.market import Market
from strikebook.engine.model.series import Series
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Entry, Message
from strikebook.gateway.public.inquiries import words
from strikebook.gateway.public.pictures import ENTRY_TYPES, View
from strikebook.gateway.public.selection import Extent, Selection, check_session, select
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.screening import LONGEST_TEXT, field_error

MD_REQ_ID: Final = 262
_MARKET_DEPTH: Final = 264
_MD_UPDATE_TYPE: Final = 265
_AGGREGATED_BOOK: Final = 266
_NO_MD_ENTRY_TYPES: Final = 267
_MD_ENTRY_TYPE: Final = 269
_NO_TRADING_SESSIONS: Final = 386
_DEEPEST: Final = 1_000_000  # No book has more levels.
_SERIES_A_STEP: Final = 100

# MDReqRejReason
_UNKNOWN_SYMBOL: Final = b"0"
DUPLICATE_ID: Final = b"1"
TOO_MUCH: Final = b"2"
_BAD_ENTRY_TYPE: Final = b"8"
_BAD_SESSION: Final = b"9"

# The words that a field may hold, and the MDReqRejReason and advice for any other.
_CHOICES: Final = {
    tags.SUBSCRIPTION_REQUEST_TYPE: (
        b"0 1",
        b"4",
        "SubscriptionRequestType (263) must be 0, 1 or 2",
    ),
    _MD_UPDATE_TYPE: (b"0 1", b"6", "MDUpdateType (265) must be 0 or 1"),
    _AGGREGATED_BOOK: (b"Y", b"7", "AggregatedBook (266) must be Y: depth is by price"),
}
_CHOICES_44: Final = _CHOICES | {
    546: (b"1", b"A", "Scope (546) must be 1: only this exchange's market is shown"),
    286: (b"0 1", b"B", "OpenCloseSettlFlag (286) must be 0 or 1"),
    815: (b"0 2", b"", "ApplQueueAction (815) must be 0 or 2: a slow reader gets the latest state"),
}


class RefusedError(Exception):
    """A request gets a MarketDataRequestReject, with no MDReqRejReason if none fits."""

    def __init__(self, code: bytes, text: str) -> None:
        super().__init__(text)
        self._fields = (b"281=%b\x01" % code if code else b"") + b"58=%b\x01" % text.encode()

    def body(self, name: bytes) -> bytes:
        return b"262=%b\x01%b" % (name, self._fields)


class Request(NamedTuple):
    id: bytes
    is_lasting: bool
    is_incremental: bool
    view: View
    size: int  # The series that it names, with a part of a class counted as the whole.
    steps: Iterator[list[Series]]  # Those series, a few at a time. It may raise RefusedError.
    wants_listed: Callable[[Series], bool] | None


def read(message: Message, market: Market, speaks_42: bool) -> Request:
    """Read a request for a snapshot or a subscription. One bad part refuses it all."""
    name = message.value(MD_REQ_ID)
    if len(name) > LONGEST_TEXT:
        raise RefusedError(b"", f"MDReqID (262) may have {LONGEST_TEXT} bytes")
    for tag, (allowed, code, advice) in (_CHOICES if speaks_42 else _CHOICES_44).items():
        given = {word.lstrip(b"0") or b"0" for word in message.value(tag).split()}
        if not given <= set(allowed.split()) or (
            tag == tags.SUBSCRIPTION_REQUEST_TYPE and not given
        ):
            raise RefusedError(code, advice)
    depth = message.integer(_MARKET_DEPTH)
    if depth < 0:
        raise RefusedError(b"5", "MarketDepth (264) must be a number of levels, or 0 for all")
    view = View(_entry_types(message, speaks_42), min(depth, _DEEPEST))
    _check_sessions(message, speaks_42)
    named, wide = _scope(message, market)
    parts = [(selection, selection.extents(), place) for selection, place in wide]
    size = len(named) + sum(each.end - each.start for _, extents, _ in parts for each in extents)
    is_lasting = message.equals(tags.SUBSCRIPTION_REQUEST_TYPE, b"1")

    def wants(series: Series) -> bool:
        return any(selection.holds(series) for selection, _ in wide)

    is_incremental = message.integer(_MD_UPDATE_TYPE) == 1
    listed = wants if is_lasting and wide else None
    return Request(name, is_lasting, is_incremental, view, size, _steps(named, parts), listed)


def _entry_types(message: Message, speaks_42: bool) -> int:
    offered = ENTRY_TYPES[:-1] if speaks_42 else ENTRY_TYPES
    asked = {entry.value(_MD_ENTRY_TYPE) for entry in message.group(_NO_MD_ENTRY_TYPES)}
    if not asked or not asked.issubset(offered):
        listed = b", ".join(offered).decode()
        raise RefusedError(_BAD_ENTRY_TYPE, f"MDEntryType (269) must be among {listed}")
    return sum(1 << ENTRY_TYPES.index(each) for each in asked)


def _check_sessions(message: Message, speaks_42: bool) -> None:
    try:
        for entry in message.group(_NO_TRADING_SESSIONS):
            check_session(entry)
    except RequestError as error:
        raise RefusedError(b"" if speaks_42 else _BAD_SESSION, words(error)) from error


def _scope(message: Message, market: Market) -> tuple[list[Series], list[tuple[Selection, int]]]:
    """Return the series named one by one, and each wider entry with its place in the request."""
    entries = message.group(tags.NO_RELATED_SYM)
    if not entries:
        raise RefusedError(_UNKNOWN_SYMBOL, "NoRelatedSym (146) must name a series or a class")
    counter = message.find(tags.NO_RELATED_SYM)
    only_symbols = message.nexts[counter] - counter - 1 == len(entries)
    named, wide = [], []
    for place, entry in enumerate(entries, 1):
        found: Series | Selection | None = None
        if only_symbols:  # A long list of them is common, and quick to look up.
            found = market.find_series(entry.value(tags.SYMBOL))
        try:
            found = found or _select(entry, market)
        except RequestError as error:
            raise _unknown(error, place) from error
        if isinstance(found, Series):
            named.append(found)
        else:
            wide.append((found, place))
    return named, wide


def _select(entry: Entry, market: Market) -> Series | Selection:
    selection = select(entry, market)
    if selection.is_whole_market():
        raise field_error(reasons.BAD_FIELD, tags.SYMBOL)
    series = selection.series
    if series is not None and not selection.holds(series):
        raise field_error(reasons.UNKNOWN_SERIES, tags.SYMBOL)
    return series or selection


def _steps(
    named: list[Series], parts: list[tuple[Selection, list[Extent], int]]
) -> Iterator[list[Series]]:
    for selection, extents, place in parts:  # Nothing is sent until each is known to hold one.
        for step in _walk(selection, extents, 1):
            if step:
                break
            yield []
        else:
            raise _unknown(field_error(reasons.UNKNOWN_SERIES, tags.SYMBOL), place)
    if named:
        yield named
    for selection, extents, _ in parts:
        yield from _walk(selection, extents, _SERIES_A_STEP)


def _walk(selection: Selection, extents: list[Extent], size: int) -> Iterator[list[Series]]:
    return (step for extent in extents for step in selection.walk(extent, size))


def _unknown(error: RequestError, place: int) -> RefusedError:
    return RefusedError(_UNKNOWN_SYMBOL, f"{words(error)}, in entry {place} of NoRelatedSym")
