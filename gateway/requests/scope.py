"""The series, orders and quotes that a request for many at once means."""

from collections.abc import Callable
from typing import Final

from strikebook.engine import reasons
from strikebook.engine.instruments.osi import LONGEST_ROOT
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import OptionClass
from strikebook.engine.model.order import COMPLEX, Order
from strikebook.engine.model.participants import Port, Quote
from strikebook.engine.model.series import Series
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields, Message
from strikebook.gateway.reports.complex_orders import sent_side
from strikebook.gateway.reports.fields import SERIES_PART_TAGS
from strikebook.gateway.reports.ports import session_of
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.naming import (
    NO_SYMBOL,
    Naming,
    disagreeing_part,
    has_other_multiplier,
    has_other_underlying,
    osi_ids,
    unknown_underlying,
)
from strikebook.gateway.requests.screening import OTHER_NAMES, SERIES_PARTS, field_error
from strikebook.gateway.requests.terms import read_side

_WHOLE_FIRM: Final = b"FIRM"

# MassCancelRequestType and MassStatusReqType.
_FOR_SECURITY: Final = b"1"
_FOR_UNDERLYING: Final = b"2"
_FOR_SECURITY_TYPE: Final = b"5"
_FOR_ALL: Final = b"7"

# QuoteCancelType, and the QuoteStatus that acknowledges it.
_QUOTES_FOR_SYMBOL: Final = 1
_QUOTES_FOR_SECURITY_TYPE: Final = 2
_QUOTES_FOR_UNDERLYING: Final = 3
_ALL_QUOTES: Final = 4

_MOST_SEARCHED_AGAIN: Final = 1_000_000


class _Search:
    """Bounds the series that one message's entries go through: all, and then so many more."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self._left = len(market.series) + _MOST_SEARCHED_AGAIN

    def through(self, option_class: OptionClass) -> list[Series]:
        self._left -= len(option_class.series)
        if self._left < 0:
            raise RequestError(reasons.TOO_MUCH_WORK)
        return option_class.series


def choose_orders(
    message: Message, type_tag: int, port: Port, market: Market, naming: Naming
) -> list[Order]:
    """Return the open orders meant, oldest first. `type_tag` is 0 if the message has no type."""
    ports = chosen_ports(message, port)
    series = _series(message, type_tag, market, naming)
    side = chosen_side(message)
    kind = message.value(tags.BULK_CANCEL_TYPE)
    if kind not in (b"", b"1", b"2", b"3"):
        raise field_error(reasons.BAD_FIELD, tags.BULK_CANCEL_TYPE)
    security_type = b"" if _names_stock(message) else message.value(tags.SECURITY_TYPE)
    simple = kind != b"2" and security_type in (b"", b"OPT")
    strategies = kind != b"1" and security_type in (b"", b"OPT", b"MLEG")
    chosen = [
        order
        for each in ports
        for order in each.open_orders()
        if (strategies if order.flags & COMPLEX else simple)
        and side in (None, sent_side(order))
        and (series is None or _trades_any(order, series))
    ]
    return sorted(chosen, key=lambda order: order.id)


def chosen_side(message: Message) -> int | None:
    """Return None for both. Stock 4.2 must send some side, and 7 is Undisclosed."""
    return None if message.value(tags.SIDE) in (b"", b"7") else read_side(message)


def is_for_many(message: Message) -> bool:
    """Tell whether a cancel or status request has a word for its OrderID, which no order has."""
    return message.equals(tags.ORDER_ID, b"ALL") or message.equals(tags.ORDER_ID, _WHOLE_FIRM)


def _names_stock(message: Message) -> bool:
    """Stock 4.2 has no 311 on these requests."""
    return is_for_many(message) and message.equals(tags.SECURITY_TYPE, b"CS")


def _trades_any(order: Order, series: set[Series]) -> bool:
    strategy = order.series.strategy
    if strategy is None:
        return order.series in series
    return any(leg.series in series for leg in strategy.legs)


def chosen_ports(message: Message, port: Port) -> list[Port]:
    """Another firm's session is refused exactly as one that does not exist."""
    firm = port.firm
    if message.has(tags.FIRM_NAME) and message.value(tags.FIRM_NAME) != firm.name.encode():
        raise field_error(reasons.OTHER_FIRM, tags.FIRM_NAME)
    if not message.has(tags.SESSION_NAME):
        is_wide = message.has(tags.FIRM_NAME) or message.equals(tags.ORDER_ID, _WHOLE_FIRM)
        return firm.ports if is_wide else [port]
    named = [
        each for each in firm.ports if session_of(each).encode() == message.value(tags.SESSION_NAME)
    ]
    if not named:
        raise field_error(reasons.OTHER_FIRM, tags.SESSION_NAME)
    return named


def _series(message: Message, type_tag: int, market: Market, naming: Naming) -> set[Series] | None:
    """Return None for every series. Whatever is given narrows the request; none is ignored."""
    request_type = message.value(type_tag) if type_tag else _FOR_ALL
    if _names_stock(message):
        request_type = _FOR_UNDERLYING
    if request_type not in (_FOR_SECURITY, _FOR_UNDERLYING, _FOR_SECURITY_TYPE, _FOR_ALL):
        raise field_error(reasons.UNSUPPORTED_FIELD, type_tag)
    if request_type == _FOR_SECURITY_TYPE and not message.has(tags.SECURITY_TYPE):
        raise field_error(reasons.BAD_FIELD, tags.SECURITY_TYPE)
    search = _Search(market)
    has_symbol = message.value(tags.SYMBOL) not in NO_SYMBOL or bool(osi_ids(message))
    if request_type == _FOR_UNDERLYING and not message.has(tags.UNDERLYING_SYMBOL):
        named = _by_underlying(message, search)
    elif has_symbol or request_type == _FOR_SECURITY:
        named = _by_symbol(message, search, naming)
    elif any(map(message.has, (tags.UNDERLYING_SYMBOL, tags.NO_UNDERLYINGS, *SERIES_PART_TAGS))):
        named = list(market.series.values())
    elif is_for_many(message) and message.has(tags.SECURITY_ID) and not osi_ids(message):
        raise field_error(reasons.UNKNOWN_SERIES, tags.SECURITY_ID)
    else:
        return None
    chosen = {series for series in named if not disagreeing_part(message, series)}
    if message.has(tags.UNDERLYING_SYMBOL) or message.group(tags.NO_UNDERLYINGS):
        chosen.intersection_update(_by_underlying(message, _Search(market)))
    return chosen


def _by_symbol(entry: Fields, search: _Search, naming: Naming) -> list[Series]:
    """A root means every series of its class that fits whatever else is given."""
    symbol = entry.value(tags.SYMBOL)
    option_class = search.market.classes.get(symbol.decode("latin-1"))
    if option_class is None or osi_ids(entry):
        parts = SERIES_PARTS if len(symbol) > LONGEST_ROOT else 0
        return [naming.series(entry, symbol, parts | OTHER_NAMES)]
    if has_other_multiplier(entry, option_class):
        raise field_error(reasons.UNKNOWN_SERIES, tags.CONTRACT_MULTIPLIER)
    if has_other_underlying(entry, option_class):
        raise field_error(reasons.UNKNOWN_SERIES, tags.UNDERLYING_SYMBOL)
    has_day = entry.has(tags.MATURITY_DAY) or entry.has(tags.MATURITY_DATE)
    if has_day and entry.has(tags.STRIKE_PRICE) and entry.has(tags.PUT_OR_CALL):
        return [naming.series(entry, symbol, SERIES_PARTS)]
    fitting = [each for each in search.through(option_class) if not disagreeing_part(entry, each)]
    if not fitting:
        raise field_error(reasons.UNKNOWN_SERIES, tags.SYMBOL)
    return fitting


def _by_underlying(entry: Fields, search: _Search) -> list[Series]:
    """Stock 4.2 names it in 311 and stock 4.4 in a group; failing those, Symbol will do."""
    parts = (entry, *entry.group(tags.NO_UNDERLYINGS))
    symbols = [symbol for each in parts if (symbol := each.value(tags.UNDERLYING_SYMBOL))]
    tag = tags.UNDERLYING_SYMBOL if symbols else tags.SYMBOL
    market, chosen = search.market, []
    for symbol in dict.fromkeys(symbols) or [entry.value(tags.SYMBOL)]:
        underlying = market.underlyings.get(symbol.decode("latin-1"))
        if not symbol:
            raise field_error(reasons.BAD_FIELD, tag)
        if underlying is None:
            raise unknown_underlying(market, symbol, tag)
        chosen += [series for each in underlying.classes for series in search.through(each)]
    return chosen


def choose_quotes(
    message: Message, port: Port, market: Market, naming: Naming
) -> tuple[list[Order], list[RequestError]]:
    """Return the open sides to cancel, and what was wrong with any entry.

    A bad entry does not keep the others from being cancelled: that is the safer mistake.
    """
    cancel_type = message.integer(tags.QUOTE_CANCEL_TYPE)
    entries: list[Fields] = [*message.group(tags.NO_QUOTE_ENTRIES)]
    if not entries or message.has(tags.SYMBOL) or message.has(tags.UNDERLYING_SYMBOL):
        entries.append(message)
    if cancel_type == _ALL_QUOTES:
        return port.open_quotes(), []
    if cancel_type == _QUOTES_FOR_SECURITY_TYPE:
        names_options = any(entry.value(tags.SECURITY_TYPE) in (b"", b"OPT") for entry in entries)
        return port.open_quotes() if names_options else [], []
    search = _Search(market)
    if cancel_type == _QUOTES_FOR_SYMBOL:
        return _quotes_named(port, entries, lambda entry: _by_symbol(entry, search, naming))
    if cancel_type == _QUOTES_FOR_UNDERLYING:
        return _quotes_named(port, entries, lambda entry: _by_underlying(entry, search))
    return [], [field_error(reasons.UNSUPPORTED_FIELD, tags.QUOTE_CANCEL_TYPE)]


def _quotes_named(
    port: Port, entries: list[Fields], named_by: Callable[[Fields], list[Series]]
) -> tuple[list[Order], list[RequestError]]:
    quotes: dict[int, Quote] = {}
    errors = []
    for entry in entries:
        try:
            named = named_by(entry)
        except RequestError as error:
            errors.append(error)
            continue
        quotes |= {
            each.index: port.quotes[each.index] for each in named if each.index in port.quotes
        }
    return [side for quote in quotes.values() for side in quote.open_sides()], errors
