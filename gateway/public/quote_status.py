"""QuoteStatusRequest: the session's own open quotes, and nobody else's."""

from collections.abc import Iterator
from typing import Final, final

from strikebook.engine import reasons
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Order
from strikebook.engine.model.participants import Port, Quote
from strikebook.engine.prices import BUY, format_price
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.codec.writers import Timestamps
from strikebook.gateway.public.line import Line
from strikebook.gateway.public.own import PAUSE, Clients, Step, check_sender, series_fields, text
from strikebook.gateway.public.selection import NO_SYMBOL, select
from strikebook.gateway.public.service import Service
from strikebook.gateway.reports.fields import repeated
from strikebook.gateway.reports.rejects import RequestError
from strikebook.gateway.requests.scope import chosen_side
from strikebook.gateway.requests.screening import field_error

# QuoteRejectReason, for 4.2. It has no value for any other cause.
_REJECT_CODES: Final = {
    reasons.UNKNOWN_SERIES: b"300=1\x01",
    reasons.WRONG_PARTITION: b"300=1\x01",
    reasons.NO_QUOTE: b"300=5\x01",
}


@final
class QuoteStatus(Service):
    def __init__(self, market: Market, clients: Clients) -> None:
        super().__init__(market)
        self._clients = clients

    def msg_types(self) -> list[bytes]:
        return [b"a"]

    def on_request(self, line: Line, message: Message) -> None:
        reply = _Reply(message, line.speaks_42)
        try:
            query = _Query(message, self._clients(line.session).port, self.market)
            if not line.answer(query.answer(reply)):
                raise RequestError(reasons.TOO_MUCH_WORK)
        except RequestError as error:
            line.send(*reply.refusal(error))


class _Reply:
    """Neither version has a field for an answer's end: 4.2 adds a message, and 4.4 uses Text."""

    def __init__(self, message: Message, speaks_42: bool) -> None:
        self._speaks_42 = speaks_42
        self._request_id = repeated(message, tags.QUOTE_STATUS_REQ_ID)
        self._quote_id = repeated(message, tags.QUOTE_ID)
        self._symbol = message.value(tags.SYMBOL) or NO_SYMBOL

    def quote(self, sides: list[Order], now: bytes) -> bytes:
        fields = b"117=%b\x01" % sides[0].client_id
        fields += series_fields(sides[0].series, self._speaks_42)
        for order in sides:
            layout = b"132=%b\x01134=%d\x01" if order.side == BUY else b"133=%b\x01135=%d\x01"
            fields += layout % (format_price(order.limit).encode(), order.leaves)
        return b"%b60=%b\x01" % (fields, now)

    def found(self, quotes: list[bytes]) -> Iterator[Step]:
        for number, quote in enumerate(quotes, 1):
            place = b"297=0\x0158=Quote %d of %d\x01" % (number, len(quotes))
            yield (b"S", quote) if self._speaks_42 else (b"AI", self._request_id + quote + place)
        if self._speaks_42:
            yield b"b", b"%b297=0\x0158=Quotes: %d\x01" % (self._quote_id, len(quotes))

    def refusal(self, error: RequestError) -> Step:
        if self._speaks_42:
            code = _REJECT_CODES.get(error.reason, b"")
            return b"b", b"%b297=5\x01%b%b" % (self._quote_id, code, text(error))
        head = self._request_id + (self._quote_id or b"117=NONE\x01")
        status = 9 if error.reason is reasons.NO_QUOTE else 5
        return b"AI", b"%b55=%b\x01297=%d\x01%b" % (head, self._symbol, status, text(error))


class _Query:
    def __init__(self, message: Message, port: Port, market: Market) -> None:
        check_sender(message, port, tags.QUOTE_STATUS_REQ_ID, tags.QUOTE_ID, tags.SYMBOL)
        if message.value(tags.SUBSCRIPTION_REQUEST_TYPE) not in (b"", b"0"):
            raise field_error(reasons.UNSUPPORTED_FIELD, tags.SUBSCRIPTION_REQUEST_TYPE)
        self._port = port
        self._market = market
        self._selection = select(message, market)
        self._quote_id = message.value(tags.QUOTE_ID)
        self._side = chosen_side(message)

    def answer(self, reply: _Reply) -> Iterator[Step]:
        found, times = [], Timestamps()
        for quote in self._quotes():
            for sides in self._wanted(quote):
                found.append(reply.quote(sides, times.format(self._market.now)))
            yield PAUSE
        yield from reply.found(found) if found else [reply.refusal(RequestError(reasons.NO_QUOTE))]

    def _quotes(self) -> list[Quote]:
        quotes, series = self._port.quotes, self._selection.series
        if series is None:
            return list(quotes.values())
        return [quotes[series.index]] if series.index in quotes else []

    def _wanted(self, quote: Quote) -> list[list[Order]]:
        """A bid and an offer from different messages are reported apart, each under its QuoteID."""
        by_id: dict[bytes, list[Order]] = {}
        for order in quote.open_sides() if self._selection.holds(quote.series) else []:
            if self._quote_id in (b"", order.client_id) and self._side in (None, order.side):
                by_id.setdefault(order.client_id, []).append(order)
        return list(by_id.values())
