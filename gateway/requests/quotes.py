"""Quote, MassQuote and QuoteCancel. Each is acknowledged before any report that it causes."""

from typing import Final, final

from mypy_extensions import i64

from strikebook.engine import reasons
from strikebook.engine.model.option_class import OptionClass
from strikebook.engine.model.series import Series
from strikebook.engine.prices import BUY, CENT, MAX_PRICE, MAX_QUANTITY, SELL
from strikebook.engine.sequencer import UNCHANGED, Sequencer
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Fields, Message
from strikebook.gateway.codec.values import ABSENT, TOO_PRECISE
from strikebook.gateway.codec.writers import put, put_int
from strikebook.gateway.reports.rejects import (
    RejectedEntry,
    RequestError,
    quote_rejection,
    rejected_entries,
)
from strikebook.gateway.reports.standard import StandardReports
from strikebook.gateway.requests.instructions import leaves_self_trade_open, quote_flags
from strikebook.gateway.requests.naming import Naming, may_be_underlying
from strikebook.gateway.requests.scope import choose_quotes
from strikebook.gateway.requests.screening import (
    INSTRUCTIONS,
    LONGEST_TEXT,
    RESTRICTED,
    UNDERLYING,
    check_identifier,
    check_restrictions,
    field_error,
    field_kinds,
    refuse_passed_over,
    request_key,
)

# QuoteStatus.
_ACCEPTED: Final = 0
_REJECTED: Final = 5

# QuoteResponseLevel.
_NEVER: Final = 0
_ONLY_REFUSALS: Final = 1


@final
class QuoteEntry:
    """Handles one quote message at a time, and holds what its entries share."""

    def __init__(self, sequencer: Sequencer, reports: StandardReports, naming: Naming) -> None:
        self._sequencer = sequencer
        self._reports = reports
        self._client = reports.client
        self._naming = naming
        self._quote_id = b""
        self._kinds: i64 = 0
        self._flags = 0
        self._bid_size: i64 = ABSENT
        self._offer_size: i64 = ABSENT
        self._shared_error: RequestError | None = None
        # A quote set's UnderlyingSymbol, and the last class that was found to fit it.
        self._underlying = b""
        self._fitting: OptionClass | None = None

    def quote(self, message: Message) -> None:
        self._start(message)
        self._enter(message, message.value(tags.SYMBOL), self._shared_error)
        errors = self._reports.quote_rejects
        if errors:
            self._acknowledge(message, _REJECTED, quote_rejection(errors))
            errors.clear()
        else:
            self._acknowledge(message, _ACCEPTED, b"")

    def mass_quote(self, message: Message) -> None:
        """Entries stand or fall one by one. The message is rejected only if none stands whole."""
        self._start(message)
        errors = self._reports.quote_rejects
        self._kinds &= ~UNDERLYING  # Only sets have it.
        rejected: list[RejectedEntry] = []
        status: i64 = _REJECTED
        for quote_set in message.group(tags.NO_QUOTE_SETS):
            shared_error = self._shared_error or self._restriction(quote_set)
            # Every entry may read these. A root that is cut here is refused all the same.
            root = quote_set.value(tags.UNDERLYING_SYMBOL)[:LONGEST_TEXT]
            self._underlying, self._fitting = root, None
            set_id = quote_set.value(tags.QUOTE_SET_ID)
            for entry in quote_set.group(tags.NO_QUOTE_ENTRIES):
                self._enter(entry, entry.value(tags.SYMBOL) or root, shared_error)
                if not errors:
                    status = _ACCEPTED
                    continue
                for error in errors:
                    rejected.append(RejectedEntry(set_id, entry.value(tags.QUOTE_ENTRY_ID), error))
                errors.clear()
        why = b""
        if rejected:
            why = quote_rejection([rejected[0].error]) + rejected_entries(rejected)
        elif status == _REJECTED:
            why = self._refusal(field_error(reasons.BAD_FIELD, tags.NO_QUOTE_ENTRIES))
        self._acknowledge(message, status, why)

    def cancel(self, message: Message) -> None:
        market = self._sequencer.market
        chosen, errors = choose_quotes(message, self._client.port, market, self._naming)
        self._quote_id = message.value(tags.QUOTE_ID)
        self._client.requests.add(request_key(message), self._client.day)
        if errors:
            self._acknowledge(message, _REJECTED, self._refusal(errors[0]))
        else:
            self._acknowledge(message, message.integer(tags.QUOTE_CANCEL_TYPE), b"")
        self._sequencer.cancel_all(chosen, reasons.QUOTE_WITHDRAWN)

    def refuse(self, message: Message, error: RequestError) -> None:
        """Refuse a whole message, leaving the session's quotes as they are."""
        self._quote_id = message.value(tags.QUOTE_ID)
        self._acknowledge(message, _REJECTED, self._refusal(error))

    def _start(self, message: Message) -> None:
        self._client.holding = True
        self._quote_id = message.value(tags.QUOTE_ID)
        self._client.requests.add(request_key(message), self._client.day)
        self._underlying = b""
        self._kinds = field_kinds(message)
        self._bid_size = message.quantity(tags.DEF_BID_SIZE)
        self._offer_size = message.quantity(tags.DEF_OFFER_SIZE)
        self._shared_error = self._restriction(message) or refuse_passed_over(message)
        try:
            check_identifier(self._quote_id, tags.QUOTE_ID)
            self._flags = quote_flags(message) if self._kinds & INSTRUCTIONS else 0
            if self._client.self_trade and leaves_self_trade_open(message):
                self._flags |= self._client.self_trade
        except RequestError as error:
            self._shared_error = error

    def _restriction(self, fields: Fields) -> RequestError | None:
        if self._kinds & RESTRICTED:
            try:
                check_restrictions(fields)
            except RequestError as error:
                return error
        return None

    def _enter(self, fields: Fields, symbol: bytes, shared_error: RequestError | None) -> None:
        """Enter one series' quote, leaving its faults in the reports' `quote_rejects`."""
        reports = self._reports
        try:
            series = self._naming.series(fields, symbol, self._kinds)
            if self._underlying and series.option_class is not self._fitting:
                if not may_be_underlying(self._underlying, series.option_class):
                    raise field_error(reasons.UNKNOWN_SERIES, tags.UNDERLYING_SYMBOL)
                self._fitting = series.option_class
            reports.quote_echo = self._naming.echo(fields, symbol, series, self._kinds)
        except RequestError as unnamed:
            self._note(unnamed)
            return
        bid = fields.decimal(tags.BID_PX)
        offer = fields.decimal(tags.OFFER_PX)
        bid_size = _size(bid, fields.quantity(tags.BID_SIZE), self._bid_size)
        offer_size = _size(offer, fields.quantity(tags.OFFER_SIZE), self._offer_size)
        error = shared_error or self._restriction(fields)
        if error is not None:
            self._note(error)
            self._cancel_replaced(series, bid_size, offer_size)
        elif bid_size == UNCHANGED and offer_size == UNCHANGED:
            self._note(field_error(reasons.BAD_FIELD, tags.BID_PX))
        else:
            reports.quoted_series = series
            self._sequencer.quote(
                self._client.port,
                self._quote_id,
                series,
                _price(bid, BUY),
                bid_size,
                _price(offer, SELL),
                offer_size,
                self._flags,
            )

    def _cancel_replaced(self, series: Series, bid_size: i64, offer_size: i64) -> None:
        """A rejected quote takes with it the one that it was to replace. Arca 6.37AP-O(a)(1)."""
        quote = self._client.port.quotes.get(series.index)
        if quote is not None:
            replaced = [
                order
                for order in quote.open_sides()
                if (bid_size if order.side == BUY else offer_size) != UNCHANGED
            ]
            self._sequencer.cancel_all(replaced, reasons.REPLACEMENT_REJECTED)

    def _note(self, error: RequestError) -> None:
        self._reports.router.counters.count_reject(error.reason)
        self._reports.quote_rejects.append(error)

    def _refusal(self, error: RequestError) -> bytes:
        self._reports.router.counters.count_reject(error.reason)
        return quote_rejection([error])

    def _acknowledge(self, message: Message, status: i64, why: bytes) -> None:
        level = message.integer(tags.QUOTE_RESPONSE_LEVEL)
        if level != _NEVER and (why or level != _ONLY_REFUSALS):
            self._reports.router.counters.quote_acknowledgements += 1
            out = self._client.session.begin(b"b")
            out.write(self._client.route)
            put(out, b"117=", self._quote_id)
            put_int(out, b"297=", status)
            out.write(why)
            self._client.session.finish()
        self._reports.quoted_series = None
        self._reports.quote_echo = b""
        self._client.release_reports()


def _size(price: i64, size: i64, default: i64) -> i64:
    """Return a side's size. One that is missing or unusable is left for the core to reject."""
    if size == ABSENT:
        if price == ABSENT:
            return UNCHANGED
        size = default
    if size < 0 or size > MAX_QUANTITY:
        return MAX_QUANTITY + 1
    return size


def _price(price: i64, side: int) -> i64:
    """Stand in for an unusable price with one that has its fault and crosses nothing."""
    if 0 < price <= MAX_PRICE:
        return price
    if price == TOO_PRECISE:
        return CENT + 1 if side == BUY else MAX_PRICE - 1
    return 0 if side == BUY else MAX_PRICE + CENT
