"""Pillar Top's channels for quotes and for trades, whose messages Complex shares."""

from typing import Final, final

from librt.strings import BytesWriter, write_i32_le, write_u32_le

from strikebook.engine.model.events import TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Capacity, Order
from strikebook.engine.model.series import QuoteCondition, Series
from strikebook.engine.model.side import BookSide
from strikebook.feeds.publish.packets import MAX_U32, Datagrams, is_american, trade_condition
from strikebook.feeds.publish.pillar import PillarChannel

TRADES_PRODUCT_ID: Final = 165
_QUOTES_PRODUCT_ID: Final = 162
_QUOTE_BYTES: Final = 42
_TRADE_BYTES: Final = 36
_CANCEL_BYTES: Final = 24
_CORRECTION_BYTES: Final = 40
_MAX_PRICE: Final = 0x7FFF_FFFF


@final
class TopChannel(PillarChannel):
    """Between inputs what it last sent is what the market shows, so it saves nothing more."""

    def __init__(self, number: int, out: Datagrams) -> None:
        super().__init__(number, out, _QUOTES_PRODUCT_ID)
        self._customers: dict[int, tuple[int, int]] = {}  # As last sent, by series index.

    def adopt(self, market: Market) -> None:
        super().adopt(market)
        self._customers = {index: _customers(series) for index, series in self.series.items()}

    def delisted(self, series: Series) -> None:
        super().delisted(series)
        self._customers.pop(series.index, None)

    def quote(self, series: Series) -> None:
        customers = _customers(series)
        self._customers[series.index] = customers
        write_quote(self, series, _condition(series), customers[0], customers[1])

    def restate(self, series: Series) -> None:
        self.quote(series)

    def places_changed(self, places: list[Order]) -> None:
        """The core's quote stands when a Professional's size takes the place of a firm's."""
        for place in places:
            if place.capacity is Capacity.PROFESSIONAL:
                series = place.series
                if _customers(series) != self._customers.get(series.index, (0, 0)):
                    self.quote(series)


@final
class TradesChannel(PillarChannel):
    def __init__(self, number: int, out: Datagrams) -> None:
        super().__init__(number, out, TRADES_PRODUCT_ID)

    def trade(self, series: Series, trade_id: int, price: int, size: int, kind: TradeKind) -> None:
        self.tell_time()
        body = write_trade(self, series, trade_id, price, size, trade_condition(kind))
        if kind is TradeKind.OPENING:
            body.write(b"O\0Q")
        else:
            body.write(b"5\0 " if kind is TradeKind.REOPENING else b" \0 ")

    def cancel_trade(self, series: Series, trade_id: int) -> None:
        self.tell_time()
        write_trade_cancel(self, series, trade_id)

    def correct_trade(
        self, series: Series, old_id: int, trade_id: int, price: int, size: int, condition: int
    ) -> None:
        self.tell_time()
        write_trade_correction(self, series, old_id, trade_id, price, size, condition)


def write_quote(
    channel: PillarChannel, series: Series, condition: int, bid_customer: int, offer_customer: int
) -> None:
    """Send the published quote as type 340."""
    body = channel.short_opening(_QUOTE_BYTES, 340, series, channel.states[series.index])
    _write_side(body, series.offers)
    _write_side(body, series.bids)
    body.append(condition)
    body.append(0)
    write_u32_le(body, min(offer_customer, MAX_U32))
    write_u32_le(body, min(bid_customer, MAX_U32))


def write_trade(
    channel: PillarChannel, series: Series, trade_id: int, price: int, size: int, condition: int
) -> BytesWriter:
    """Send type 320, but for its last three bytes."""
    state = channel.states[series.index]
    channel.remind(series, state, _TRADE_BYTES)
    body = channel.long_opening(_TRADE_BYTES, 320, series, state)
    _write_terms(body, trade_id, price, size, condition)
    return body


def write_trade_correction(
    channel: PillarChannel,
    series: Series,
    old_id: int,
    trade_id: int,
    price: int,
    size: int,
    condition: int,
) -> None:
    """Send type 322."""
    state = channel.states[series.index]
    channel.remind(series, state, _CORRECTION_BYTES)
    body = channel.long_opening(_CORRECTION_BYTES, 322, series, state)
    write_u32_le(body, old_id & MAX_U32)
    _write_terms(body, trade_id, price, size, condition)
    body.write(b"\0\0\0")


def _write_terms(body: BytesWriter, trade_id: int, price: int, size: int, condition: int) -> None:
    write_u32_le(body, trade_id & MAX_U32)
    # No limit is so large, but the leg markets may improve on one by any amount.
    write_i32_le(body, max(-_MAX_PRICE, min(price, _MAX_PRICE)))
    write_u32_le(body, size)
    body.append(condition)


def write_trade_cancel(channel: PillarChannel, series: Series, trade_id: int) -> None:
    """Send type 321."""
    state = channel.states[series.index]
    channel.remind(series, state, _CANCEL_BYTES)
    write_u32_le(channel.long_opening(_CANCEL_BYTES, 321, series, state), trade_id & MAX_U32)


def counts_professionals(series: Series) -> bool:
    """Pillar's "customer" includes Professional Customers on Arca, but not on American."""
    return not is_american(series.option_class)


def _write_side(body: BytesWriter, side: BookSide) -> None:
    write_i32_le(body, side.published_price)
    write_u32_le(body, min(side.published_size, MAX_U32))


def _condition(series: Series) -> int:
    if series.condition is QuoteCondition.REGULAR:
        return ord("1")
    return ord("2") if series.condition is QuoteCondition.ROTATION else ord("3")


def _customers(series: Series) -> tuple[int, int]:
    return _customer_size(series, series.bids), _customer_size(series, series.offers)


def _customer_size(series: Series, side: BookSide) -> int:
    level = side.shown_best
    if level is None or not level.professional:
        return side.published_customer
    is_book = series.condition is QuoteCondition.REGULAR and level.price == side.published_price
    if is_book and counts_professionals(series):
        return side.published_customer + level.professional
    return side.published_customer
