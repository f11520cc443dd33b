"""Pillar Deep: every displayed order, and every trade once.

Trades go out as they happen. Other changes wait for the end of the input, and are then compared
with what was last sent, so an order that the rules lift and put back never seems to move.
"""

from typing import Final, final

from librt.strings import BytesWriter, write_i32_le, write_i64_le, write_u32_le

from strikebook.engine.model.events import TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Order
from strikebook.engine.model.series import Phase, Series
from strikebook.feeds.publish.displayed import DisplayedBooks, Shown, is_displayed, rank_of
from strikebook.feeds.publish.imbalance import ImbalanceChannel
from strikebook.feeds.publish.packets import MAX_U32, Datagrams, trade_condition
from strikebook.feeds.publish.reference import side_code

_ARCA_PRODUCT_ID: Final = 161
_ADD_BYTES: Final = 40
_MODIFY_BYTES: Final = 35
_DELETE_BYTES: Final = 25
_EXECUTION_BYTES: Final = 42
_REPLACE_BYTES: Final = 43
_REFRESH_BYTES: Final = 44
_NON_DISPLAYED_BYTES: Final = 34
_CROSS_BYTES: Final = 29
_CANCEL_BYTES: Final = 20
_NO_FIRM: Final = b"     \0"  # With the reserved byte that follows it.


@final
class _Match:
    """A trade, with the order ids of the places that it came from, or 0."""

    def __init__(self, trade_id: int, price: int, size: int, kind: TradeKind) -> None:
        self.trade_id = trade_id
        self.price = price
        self.size = size
        self.kind = kind
        self.first = 0
        self.second = 0


@final
class DeepChannel(ImbalanceChannel):
    """Between inputs its books are the market's, so the only state it adds is `last_cross_id`."""

    def __init__(self, number: int, out: Datagrams) -> None:
        super().__init__(number, out, _ARCA_PRODUCT_ID)
        self.last_cross_id = 0
        self._books = DisplayedBooks()
        self._executing: list[int] = []
        self._auction: list[_Match] = []
        self._replacements: dict[int, Order] = {}  # By the id of the order that each replaces.

    def adopt(self, market: Market) -> None:
        super().adopt(market)
        self._books = DisplayedBooks()
        for series in self.series.values():
            self._books.load(series)

    def start_day(self) -> None:
        super().start_day()
        self.last_cross_id = 0

    def status(self, series: Series) -> None:
        """An auction's trades are followed at once by a change of phase."""
        if self._auction:
            self._send_auction(series)
        if series.phase is Phase.CLOSED:
            self._books.clear(series)
        super().status(series)

    def restate(self, series: Series) -> None:
        state = self.states[series.index]
        for shown in self._books.in_series(series):
            _write_order(self.long_opening(_REFRESH_BYTES, 306, series, state), shown)

    def executing(self, place: Order) -> None:
        self._executing.append(place.id)

    def replacing(self, order: Order, replacement: Order) -> None:
        self._replacements[order.id] = replacement

    def trade(self, series: Series, trade_id: int, price: int, size: int, kind: TradeKind) -> None:
        match = _Match(trade_id, price, size, kind)
        if len(self._executing) > 1:
            match.second = self._executing.pop()
        if self._executing:
            match.first = self._executing.pop()
        if kind is TradeKind.OPENING or kind is TradeKind.REOPENING:
            self._auction.append(match)
        else:
            self._send_fill(series, match, match.first, True)

    def cancel_trade(self, series: Series, trade_id: int) -> None:
        write_u32_le(self._open(_CANCEL_BYTES, 312, series), trade_id & MAX_U32)

    def late_trade(
        self, series: Series, trade_id: int, price: int, size: int, condition: int
    ) -> None:
        match = _Match(trade_id, price, size, TradeKind.REGULAR)
        self._send_non_displayed(series, match, True, condition)

    def places_changed(self, places: list[Order]) -> None:
        """Deletes go first, and the rest in rank order, so that each can join the back."""
        displayed: list[Order] = []
        replaced: dict[int, Shown] = {}  # By the id of the replacement.
        for place in places:
            if is_displayed(place):
                displayed.append(place)
                continue
            gone = self._books.orders.get(place.id)
            if gone is None:
                continue
            self._books.remove(gone)
            replacement = self._replacements.get(place.id)
            if replacement is not None and is_displayed(replacement):
                replaced[replacement.id] = gone
            else:
                self._send_delete(gone)
        self._replacements.clear()
        if len(displayed) > 1:
            displayed.sort(key=rank_of)
        for place in displayed:
            self._update(place, replaced.get(place.id))

    def _update(self, place: Order, replaced: Shown | None) -> None:
        old = self._books.orders.get(place.id)
        if old is not None and old.price == place.display and self._keeps_place(old, place):
            old.rank = rank_of(place)
            if old.size != place.resting:
                old.size = place.resting
                self._send_modify(old)
            return
        shown = Shown(place)
        if old is not None:
            self._books.remove(old)
            self._send_move(old, shown)
        elif replaced is not None:
            self._send_replace(replaced, shown)
        else:
            self._send_add(shown)
        self._join(shown)

    def _keeps_place(self, old: Shown, place: Order) -> bool:
        """A later time changes nothing for the last in a queue."""
        if old.public_id != place.public_id():
            return False
        rank = rank_of(place)
        return rank == old.rank or (rank > old.rank and not self._books.behind(old))

    def _join(self, shown: Shown) -> None:
        """No message inserts an order, so any that it outranks are sent again behind it."""
        overtaken = self._books.behind(shown)
        self._books.append(shown)
        for other in overtaken:
            self._books.remove(other)
            self._books.append(other)
            self._send_move(other, other)

    def _send_move(self, old: Shown, new: Shown) -> None:
        """Send an order to the back of a queue. Type 301 does that only with a new price."""
        if old.price == new.price or old.public_id != new.public_id:
            self._send_delete(old)
            self._send_add(new)
        else:
            self._send_modify(new)

    def _send_auction(self, series: Series) -> None:
        """Type 311 has the volume, so the fills of both sides are not printable."""
        matches = self._auction
        self._auction = []
        self.last_cross_id += 1
        body = self._open(_CROSS_BYTES, 311, series)
        write_u32_le(body, self.last_cross_id)
        write_i32_le(body, matches[0].price)
        write_u32_le(body, min(sum(match.size for match in matches), MAX_U32))
        body.append(ord("O") if matches[0].kind is TradeKind.OPENING else ord("5"))
        for match in matches:
            self._send_fill(series, match, match.first, False)
            self._send_fill(series, match, match.second, False)

    def _send_fill(self, series: Series, match: _Match, order_id: int, printable: bool) -> None:
        """Size that subscribers have not been shown trades as type 310."""
        shown = self._books.orders.get(order_id)
        if shown is None or shown.size < match.size:
            self._send_non_displayed(series, match, printable, trade_condition(match.kind))
            return
        body = self._open(_EXECUTION_BYTES, 303, series)
        write_i64_le(body, shown.public_id)
        _write_match(body, match, printable)
        body.append(0)
        body.append(trade_condition(match.kind))
        body.write(b"\0\0\0")
        shown.size -= match.size
        if not shown.size:
            self._books.remove(shown)

    def _send_non_displayed(
        self, series: Series, match: _Match, printable: bool, condition: int
    ) -> None:
        body = self._open(_NON_DISPLAYED_BYTES, 310, series)
        _write_match(body, match, printable)
        body.append(condition)
        write_u32_le(body, 0)

    def _send_add(self, shown: Shown) -> None:
        _write_order(self._open(_ADD_BYTES, 300, shown.series), shown)

    def _send_modify(self, shown: Shown) -> None:
        body = self._open(_MODIFY_BYTES, 301, shown.series)
        _write_terms(body, shown)
        body.append(0)
        body.append(side_code(shown.side))
        body.append(_customer_code(shown))

    def _send_delete(self, shown: Shown) -> None:
        body = self._open(_DELETE_BYTES, 302, shown.series)
        write_i64_le(body, shown.public_id)
        body.append(0)

    def _send_replace(self, old: Shown, new: Shown) -> None:
        body = self._open(_REPLACE_BYTES, 304, new.series)
        write_i64_le(body, old.public_id)
        _write_terms(body, new)
        body.append(side_code(new.side))
        body.append(0)
        body.append(_customer_code(new))

    def _open(self, size: int, kind: int, series: Series) -> BytesWriter:
        return self.short_opening(size, kind, series, self.states[series.index])


def _write_terms(body: BytesWriter, shown: Shown) -> None:
    write_i64_le(body, shown.public_id)
    write_i32_le(body, shown.price)
    write_u32_le(body, shown.size)


def _write_order(body: BytesWriter, shown: Shown) -> None:
    _write_terms(body, shown)
    body.append(side_code(shown.side))
    body.write(_NO_FIRM)
    body.append(_customer_code(shown))


def _write_match(body: BytesWriter, match: _Match, printable: bool) -> None:
    write_u32_le(body, match.trade_id & MAX_U32)
    write_i32_le(body, match.price)
    write_u32_le(body, match.size)
    body.append(1 if printable else 0)


def _customer_code(shown: Shown) -> int:
    return ord("C") if shown.is_customer else ord("N")
