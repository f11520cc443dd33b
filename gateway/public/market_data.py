"""Market data: takes each MarketDataRequest, and tells subscriptions which series have changed."""

from typing import final

from strikebook.engine.model.events import Former, TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Order
from strikebook.engine.model.series import Series
from strikebook.engine.reasons import Reason
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.public import market_requests as requests
from strikebook.gateway.public.books import Print
from strikebook.gateway.public.figures import Figures
from strikebook.gateway.public.line import MOST_ANSWERS, MOST_SERIES, MOST_SUBSCRIPTIONS, Line
from strikebook.gateway.public.market_requests import RefusedError
from strikebook.gateway.public.service import Service
from strikebook.gateway.public.subscriptions import Reader, Shelf, Subscription, Watched


@final
class MarketDataService(Service):
    """An event only marks its series. The rest is done once for each batch."""

    def __init__(self, market: Market, figures: Figures) -> None:
        super().__init__(market)
        self.shelf = Shelf(figures)
        self._readers: dict[Line, Reader] = {}
        self._changed: list[Watched] = []

    def msg_types(self) -> list[bytes]:
        return [b"V"]

    def subscriptions(self) -> int:
        return sum([reader.subscriptions for reader in self._readers.values()])

    def follows_books(self) -> bool:
        return True

    def on_request(self, line: Line, message: Message) -> None:
        reader = self._readers.get(line)
        if reader is None:
            reader = Reader(line)
            self._readers[line] = reader
        name = message.value(requests.MD_REQ_ID)
        try:
            self._take(reader, name, message)
        except RefusedError as refusal:
            line.send(b"Y", refusal.body(name))

    def on_end(self, line: Line) -> None:
        reader = self._readers.pop(line, None)
        if reader is not None:
            for subscription in list(reader.requests.values()):
                subscription.end()

    def _take(self, reader: Reader, name: bytes, message: Message) -> None:
        known = reader.requests.get(name)
        if message.equals(tags.SUBSCRIPTION_REQUEST_TYPE, b"2"):
            if known is None:
                raise RefusedError(b"", "No subscription has this MDReqID (262)")
            known.end()
            return
        if known is not None:
            raise RefusedError(requests.DUPLICATE_ID, "This MDReqID (262) is in use")
        request = requests.read(message, self.market, reader.line.speaks_42)
        if request.is_lasting and reader.line.subscriptions >= MOST_SUBSCRIPTIONS:
            text = f"A connection may have {MOST_SUBSCRIPTIONS} subscriptions"
            raise RefusedError(requests.TOO_MUCH, text)
        if not request.is_lasting and len(reader.requests) - reader.subscriptions >= MOST_ANSWERS:
            text = f"A connection may have {MOST_ANSWERS} requests for snapshots waiting"
            raise RefusedError(requests.TOO_MUCH, text)
        if reader.line.series + request.size > MOST_SERIES:
            text = f"A connection's requests may cover {MOST_SERIES} series at one time"
            raise RefusedError(requests.TOO_MUCH, text)
        Subscription(reader, self.shelf, request)

    def end_batch(self) -> None:
        for watched in self._changed:
            for cursor in watched.cursors:
                cursor.subscription.note(cursor)
            watched.book.end_batch()
        self._changed.clear()

    def places_changed(self, places: list[Order]) -> None:
        last: Series | None = None
        for place in places:
            if place.series is not last:
                last = place.series
                self._mark(last)

    def trade(
        self, series: Series, trade_id: int, price: int, quantity: int, kind: TradeKind
    ) -> None:
        watched = self._mark(series)
        if watched is not None:
            book, now_ns = watched.book, self.market.now
            is_opening = kind is TradeKind.OPENING or kind is TradeKind.REOPENING
            book.volume += quantity
            book.prints.append(Print(trade_id, price, quantity, now_ns, is_opening, book.volume))

    def trade_busted(self, series: Series, trade_id: int, price: int, quantity: int) -> None:
        watched = self._mark(series) if series.strategy is None else None
        if watched is not None:
            book = watched.book
            book.volume -= quantity
            book.prints.append(Print(trade_id, price, quantity, 0, False, book.volume))

    def trade_corrected(
        self, series: Series, trade_id: int, price: int, quantity: int, former: Former
    ) -> None:
        if series.strategy is None:
            self.trade_busted(series, former.trade_id, former.price, former.quantity)
            self.trade(series, trade_id, price, quantity, TradeKind.REGULAR)

    def status(self, series: Series, reason: Reason) -> None:
        self._mark(series)

    def day_started(self, date: int) -> None:
        for watched in self.shelf.watched.values():
            watched.book.volume = 0
            self._mark(watched.book.series)

    def listed(self, series: Series) -> None:
        for reader in self._readers.values():
            for subscription in reader.requests.values():
                wants = subscription.wants_listed
                if wants is not None and wants(series):
                    subscription.add(series)

    def delisted(self, series: Series) -> None:
        watched = self.shelf.watched.pop(series.index, None)
        if watched is not None:
            for cursor in watched.cursors:
                cursor.subscription.forget(series)

    def _mark(self, series: Series) -> Watched | None:
        watched = self.shelf.watched.get(series.index)
        if watched is not None and not watched.book.changed:
            watched.book.changed = True
            self._changed.append(watched)
        return watched
