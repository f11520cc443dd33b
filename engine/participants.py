"""Firms, the ports that they send through, and what is open on each port."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from engine.prices import BUY
from engine.risk.state import FirmRisk

if TYPE_CHECKING:
    from engine.book.order import Order
    from engine.instruments.series import Series

FINISHED_ORDERS_KEPT: Final = 10_000


@final
class Firm:
    def __init__(self, name: str) -> None:
        self.name = name
        self.ports: list[Port] = []
        self.risk: FirmRisk | None = None

    def own_risk(self) -> FirmRisk:
        if self.risk is None:
            self.risk = FirmRisk()
        return self.risk


@final
class Port:
    """One FIX session, as the core sees it.

    `orders` holds its open orders by their latest client identifier, and the most recently
    finished ones too, so that a late cancel can be told from a wrong one.
    """

    def __init__(self, index: int, name: str, firm: Firm) -> None:
        self.index = index  # From 0, in order of creation.
        self.name = name
        self.firm = firm
        self.orders: dict[bytes, Order] = {}
        self.quotes: dict[int, Quote] = {}  # By series index.
        self._finished: list[Order] = []
        self._oldest = 0

    def retire(self, order: Order) -> None:
        """Note that an order has finished, and forget the oldest such order if need be."""
        if len(self._finished) < FINISHED_ORDERS_KEPT:
            self._finished.append(order)
            return
        oldest = self._finished[self._oldest]
        self._finished[self._oldest] = order
        self._oldest = (self._oldest + 1) % FINISHED_ORDERS_KEPT
        if self.orders.get(oldest.client_id) is oldest:
            del self.orders[oldest.client_id]

    def may_have_forgotten(self) -> bool:
        return len(self._finished) == FINISHED_ORDERS_KEPT

    def finished_orders(self) -> list[Order]:
        """Return the finished orders still remembered, oldest first."""
        return self._finished[self._oldest :] + self._finished[: self._oldest]

    def open_orders(self) -> list[Order]:
        return [order for order in self.orders.values() if order.leaves]

    def open_quotes(self) -> list[Order]:
        return [side for quote in self.quotes.values() for side in quote.open_sides()]


@final
class Quote:
    """A port's latest bid and offer in one series. A side stays here after it has finished."""

    def __init__(self, port: Port, series: Series) -> None:
        self.port = port
        self.series = series
        self.bid: Order | None = None
        self.offer: Order | None = None

    def open_side(self, side: int) -> Order | None:
        order = self.bid if side == BUY else self.offer
        return order if order is not None and order.leaves else None

    def set_side(self, order: Order) -> None:
        if order.side == BUY:
            self.bid = order
        else:
            self.offer = order

    def open_sides(self) -> list[Order]:
        return [order for order in (self.bid, self.offer) if order is not None and order.leaves]


def firm_side(series: Series, firm: Firm, side: int) -> Order | None:
    """Return a firm's open quote on a side, whichever port it came from."""
    for quote in series.quotes:
        order = quote.open_side(side)
        if order is not None and quote.port.firm is firm:
            return order
    return None
