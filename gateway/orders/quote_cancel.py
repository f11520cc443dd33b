"""Which of a port's quotes a QuoteCancel means."""

from collections.abc import Callable
from typing import Final

from engine import reasons
from engine.book.order import Order
from engine.instruments.series import Series
from engine.market import Market
from engine.participants import Port, Quote
from gateway.codec.message import Fields, Message
from gateway.orders.faults import RequestError, field_error
from gateway.orders.naming import Naming, disagreeing_part
from gateway.orders.survey import SERIES_PARTS

# QuoteCancelType, and the QuoteStatus that acknowledges it.
_FOR_SYMBOL: Final = 1
_FOR_SECURITY_TYPE: Final = 2
_FOR_UNDERLYING: Final = 3
_ALL: Final = 4

_LONGEST_ROOT: Final = 6


def choose_quotes(
    message: Message, port: Port, market: Market, naming: Naming
) -> tuple[list[Order], list[RequestError]]:
    """Return the open sides to cancel, and what was wrong with any entry.

    A bad entry does not keep the others from being cancelled: that is the safer mistake.
    """
    cancel_type = message.integer(298)
    entries: list[Fields] = [*message.group(295)]
    if not entries or message.has(55) or message.has(311):
        entries.append(message)
    if cancel_type == _ALL:
        return port.open_quotes(), []
    if cancel_type == _FOR_SECURITY_TYPE:
        names_options = any(entry.value(167) in (b"", b"OPT") for entry in entries)
        return port.open_quotes() if names_options else [], []
    if cancel_type == _FOR_SYMBOL:
        return _choose(port, entries, lambda entry: _by_symbol(entry, market, naming))
    if cancel_type == _FOR_UNDERLYING:
        return _choose(port, entries, lambda entry: _by_underlying(entry, market))
    return [], [field_error(reasons.UNSUPPORTED_FIELD, 298)]


def _choose(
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


def _by_symbol(entry: Fields, market: Market, naming: Naming) -> list[Series]:
    """A root means every series of its class that fits whatever else is given."""
    symbol = entry.value(55)
    option_class = market.classes.get(symbol.decode("latin-1"))
    if option_class is None:
        return [naming.series(entry, symbol, SERIES_PARTS if len(symbol) > _LONGEST_ROOT else 0)]
    if entry.has(202) and entry.has(201) and (entry.has(205) or entry.has(541)):
        return [naming.series(entry, symbol, SERIES_PARTS)]
    fitting = [series for series in option_class.series if not disagreeing_part(entry, series)]
    if not fitting:
        raise field_error(reasons.UNKNOWN_SERIES, 55)
    return fitting


def _by_underlying(entry: Fields, market: Market) -> list[Series]:
    """Stock 4.2 names it in 311 and stock 4.4 in a group; failing those, Symbol will do."""
    symbols = [each.value(311) for each in (entry, *entry.group(711)) if each.has(311)]
    tag = 311 if symbols else 55
    chosen = []
    for symbol in symbols or [entry.value(55)]:
        underlying = market.underlyings.get(symbol.decode("latin-1"))
        if underlying is None:
            raise field_error(reasons.UNKNOWN_SERIES if symbol else reasons.BAD_FIELD, tag)
        chosen += [series for each in underlying.classes for series in each.series]
    return chosen
