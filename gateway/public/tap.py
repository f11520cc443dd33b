"""Stands between the core and the feeds while anyone subscribes, so it costs nothing otherwise."""

from typing import final

from strikebook.engine.model.auction_state import Imbalance
from strikebook.engine.model.events import Former, MarketData, TradeKind
from strikebook.engine.model.option_class import Underlying
from strikebook.engine.model.order import Order
from strikebook.engine.model.series import Series
from strikebook.engine.reasons import Reason
from strikebook.gateway.public.service import Service


@final
class Tap(MarketData):
    """The feeds hear everything, and first. A service's exception never reaches the core."""

    def __init__(self, feeds: MarketData) -> None:
        self.feeds = feeds
        self.listeners: list[Service] = []
        self.followers: list[Service] = []  # Those of them that follow the books.
        self.fault: Exception | None = None

    def day_started(self, date: int) -> None:
        self.feeds.day_started(date)
        try:
            for service in self.listeners:
                service.day_started(date)
        except Exception as error:  # noqa: BLE001
            self.fault = error

    def day_ended(self, date: int) -> None:
        self.feeds.day_ended(date)
        try:
            for service in self.listeners:
                service.day_ended(date)
        except Exception as error:  # noqa: BLE001
            self.fault = error

    def regular_close(self, closed: list[Underlying]) -> None:
        self.feeds.regular_close(closed)
        try:
            for service in self.listeners:
                service.regular_close(closed)
        except Exception as error:  # noqa: BLE001
            self.fault = error

    def listed(self, series: Series) -> None:
        self.feeds.listed(series)
        try:
            for service in self.listeners:
                service.listed(series)
        except Exception as error:  # noqa: BLE001
            self.fault = error

    def delisted(self, series: Series) -> None:
        self.feeds.delisted(series)
        try:
            for service in self.listeners:
                service.delisted(series)
        except Exception as error:  # noqa: BLE001
            self.fault = error

    def underlying_status(self, underlying: Underlying) -> None:
        self.feeds.underlying_status(underlying)
        try:
            for service in self.listeners:
                service.underlying_status(underlying)
        except Exception as error:  # noqa: BLE001
            self.fault = error

    def status(self, series: Series, reason: Reason) -> None:
        self.feeds.status(series, reason)
        try:
            for service in self.listeners:
                service.status(series, reason)
        except Exception as error:  # noqa: BLE001
            self.fault = error

    def imbalance(self, series: Series, information: Imbalance) -> None:
        self.feeds.imbalance(series, information)
        try:
            for service in self.listeners:
                service.imbalance(series, information)
        except Exception as error:  # noqa: BLE001
            self.fault = error

    def strategy_listed(self, book: Series) -> None:
        self.feeds.strategy_listed(book)
        try:
            for service in self.listeners:
                service.strategy_listed(book)
        except Exception as error:  # noqa: BLE001
            self.fault = error

    def strategy_status(self, book: Series) -> None:
        self.feeds.strategy_status(book)
        try:
            for service in self.listeners:
                service.strategy_status(book)
        except Exception as error:  # noqa: BLE001
            self.fault = error

    def trade(
        self, series: Series, trade_id: int, price: int, quantity: int, kind: TradeKind
    ) -> None:
        self.feeds.trade(series, trade_id, price, quantity, kind)
        try:
            for service in self.followers:
                service.trade(series, trade_id, price, quantity, kind)
        except Exception as error:  # noqa: BLE001
            self.fault = error

    def trade_busted(self, series: Series, trade_id: int, price: int, quantity: int) -> None:
        self.feeds.trade_busted(series, trade_id, price, quantity)
        try:
            for service in self.followers:
                service.trade_busted(series, trade_id, price, quantity)
        except Exception as error:  # noqa: BLE001
            self.fault = error

    def trade_corrected(
        self, series: Series, trade_id: int, price: int, quantity: int, former: Former
    ) -> None:
        self.feeds.trade_corrected(series, trade_id, price, quantity, former)
        try:
            for service in self.followers:
                service.trade_corrected(series, trade_id, price, quantity, former)
        except Exception as error:  # noqa: BLE001
            self.fault = error

    def places_changed(self, places: list[Order]) -> None:
        self.feeds.places_changed(places)
        try:
            for service in self.followers:
                service.places_changed(places)
        except Exception as error:  # noqa: BLE001
            self.fault = error

    def time(self, now_ns: int) -> None:
        self.feeds.time(now_ns)

    def quote(self, series: Series) -> None:
        self.feeds.quote(series)

    def executing(self, place: Order) -> None:
        self.feeds.executing(place)

    def replacing(self, order: Order, replacement: Order) -> None:
        self.feeds.replacing(order, replacement)

    def closing(self, series: Series) -> None:
        self.feeds.closing(series)

    def request_for_responses(
        self, series: Series, auction_id: int, side: int, quantity: int, price: int, started: bool
    ) -> None:
        self.feeds.request_for_responses(series, auction_id, side, quantity, price, started)

    def strategy_quote(self, book: Series) -> None:
        self.feeds.strategy_quote(book)

    def strategy_trade(
        self, book: Series, trade_id: int, price: int, units: int, kind: TradeKind
    ) -> None:
        self.feeds.strategy_trade(book, trade_id, price, units, kind)
