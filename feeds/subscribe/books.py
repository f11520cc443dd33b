"""Books, built from one feed's events in the order in which they are delivered."""

from collections import OrderedDict
from collections.abc import Iterator
from decimal import Decimal
from typing import Final

import msgspec
from msgspec.structs import replace

from strikebook.feeds.subscribe import events

_REMEMBERED_TRADES: Final = 100_000
_OUT_OF_ORDER: Final = ("B", "F")  # Late reports of trades that others have followed.


class Order(msgspec.Struct, frozen=True, kw_only=True):
    """The displayed part of a resting order or quote."""

    order_id: int
    size: int
    customer: bool


class Level(msgspec.Struct, frozen=True, kw_only=True):
    """The size displayed at a price. Only Deep gives the `orders`, first in the queue first."""

    price: Decimal
    size: int
    orders: tuple[Order, ...] = ()


class Book:
    """What one feed has said of one series. It changes as the subscriber is iterated."""

    def __init__(self, series: str) -> None:
        self.series = series
        self.volume = 0
        self.last_price: Decimal | None = None
        self.status: str | None = None
        self.halted = False
        self._last_id = 0  # Of the trade that set `last_price`.
        self._quote: events.Quote | None = None
        self._queues: dict[str, dict[Decimal, dict[int, Order]]] = {"buy": {}, "sell": {}}
        self._places: dict[int, tuple[str, Decimal]] = {}

    @property
    def bids(self) -> list[Level]:
        """The levels, best first: all of them from Deep, and at most one from another feed."""
        return list(self._levels("buy"))

    @property
    def offers(self) -> list[Level]:
        """The levels, best first."""
        return list(self._levels("sell"))

    @property
    def bid(self) -> Level | None:
        return next(self._levels("buy"), None)

    @property
    def offer(self) -> Level | None:
        return next(self._levels("sell"), None)

    def __repr__(self) -> str:
        return f"<Book {self.series}: {self.bid} / {self.offer}, volume {self.volume}>"

    def _levels(self, side: str) -> Iterator[Level]:
        if quote := self._quote:
            is_bid = side == "buy"
            price, size = (quote.bid, quote.bid_size) if is_bid else (quote.offer, quote.offer_size)
            if size:
                yield Level(price=price, size=size)
            return
        queues = self._queues[side]
        for price in sorted(queues, reverse=side == "buy"):
            orders = tuple(queues[price].values())
            yield Level(price=price, size=sum(order.size for order in orders), orders=orders)

    def _clear(self) -> None:
        self._quote = None
        self._drop_orders()

    def _drop_orders(self) -> None:
        self._queues = {"buy": {}, "sell": {}}
        self._places = {}

    def _update(self, update: events.OrderUpdate) -> None:
        side, price = self._places.get(update.order_id, (update.side, None))
        if update.kind != "modify_order" or update.price != price:
            self._remove(update.order_id)
        if side and update.price is not None:
            order_id = update.order_id if update.new_order_id is None else update.new_order_id
            if order_id != update.order_id:
                self._remove(order_id)
            customer = update.fields["customer"] == "C"
            order = Order(order_id=order_id, size=update.size, customer=customer)
            self._queues[side].setdefault(update.price, {})[order_id] = order
            self._places[order_id] = side, update.price

    def _execute(self, order_id: int, volume: int) -> None:
        if place := self._places.get(order_id):
            queue = self._queues[place[0]][place[1]]
            queue[order_id] = replace(queue[order_id], size=queue[order_id].size - volume)
            if queue[order_id].size <= 0:
                self._remove(order_id)

    def _remove(self, order_id: int) -> None:
        if place := self._places.pop(order_id, None):
            side, price = place
            queue = self._queues[side][price]
            del queue[order_id]
            if not queue:
                del self._queues[side][price]


class BookBuilder:
    """Keeps `books`, by series, for one feed."""

    def __init__(self) -> None:
        self.books: dict[str, Book] = {}
        self._volumes: OrderedDict[tuple[str, int], int] = OrderedDict()  # For cancels.

    def apply(self, event: events.Event) -> None:
        if isinstance(event, events.Reset):
            self._reset(event)
        elif isinstance(event, events.Message) and event.series is not None:
            self._change(self._book(event.series, event), event)
        elif isinstance(event, events.Message) and event.kind == "symbol_clear":
            self._clear(f"#{event.fields['symbol_index']}")

    def _reset(self, reset: events.Reset) -> None:
        for series in list(self.books) if reset.series is None else [reset.series]:
            self._clear(series)
        if reset.reason == "new_day":
            self.books.clear()
            self._volumes.clear()

    def _clear(self, series: str) -> None:
        if book := self.books.get(series):
            book._clear()

    def _book(self, series: str, message: events.Message) -> Book:
        if series not in self.books:
            unnamed = self.books.pop(f"#{message.fields.get('series_index')}", None)
            self.books[series] = unnamed or Book(series)
            self.books[series].series = series
        return self.books[series]

    def _change(self, book: Book, message: events.Message) -> None:
        if isinstance(message, events.Quote):
            book._quote = message
            if message.fields["feed"] == "opra":
                book.halted = message.fields["type"] == "T"
        elif isinstance(message, events.OrderUpdate):
            book._update(message)
        elif isinstance(message, events.Trade):
            self._trade(book, message)
        elif isinstance(message, events.Status):
            book.status, book.halted = message.status, message.halted
            if message.status == "X":  # The close empties Deep without deletes.
                book._drop_orders()
        elif message.kind == "symbol_clear":
            book._clear()
        elif message.kind == "series_summary":
            book.volume = message.fields["volume"]
            book.last_price = Decimal(message.fields["close"])
        else:
            self._amend_volume(book, message)

    def _trade(self, book: Book, trade: events.Trade) -> None:
        if trade.order_id is not None:
            book._execute(trade.order_id, trade.volume)
        if trade.printable:
            if trade.fields.get("condition_1", trade.fields["type"]) not in _OUT_OF_ORDER:
                book.last_price, book._last_id = trade.price, trade.fields.get("trade_id", 0)
            if trade.delivery != "refresh":
                self._count(book, trade.fields.get("trade_id", 0), trade.volume)
        else:  # It was counted in its auction's total, but is cancelled by its own id.
            self._remember(book, trade.fields["trade_id"], trade.volume)

    def _count(self, book: Book, trade_id: int, volume: int) -> None:
        book.volume += volume
        self._remember(book, trade_id, volume)

    def _remember(self, book: Book, trade_id: int, volume: int) -> None:
        if trade_id:
            self._volumes[book.series, trade_id] = volume
            if len(self._volumes) > _REMEMBERED_TRADES:
                self._volumes.popitem(last=False)

    def _amend_volume(self, book: Book, message: events.Message) -> None:
        fields = message.fields
        if message.kind == "last_sale":  # One that is not a Trade is a cancel.
            book.volume = max(0, book.volume - fields["volume"])
        elif message.kind in ("trade_cancel", "deep_trade_cancel", "trade_correction"):
            original = fields.get("original_trade_id", fields.get("trade_id"))
            book.volume -= self._volumes.pop((book.series, original), 0)
            if message.kind == "trade_correction":
                self._count(book, fields["trade_id"], fields["volume"])
                # Complex calls every correction in order.
                is_in_order = fields["condition_1"] not in _OUT_OF_ORDER
                if original == book._last_id or (is_in_order and message.feed != "complex"):
                    book.last_price, book._last_id = Decimal(fields["price"]), fields["trade_id"]
