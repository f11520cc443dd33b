"""Firms, the ports that they send through, and what is open on each port."""

from __future__ import annotations

from typing import TYPE_CHECKING, final

from mypy_extensions import mypyc_attr
from sortedcontainers import SortedDict

from strikebook.engine.limits import SessionLimits
from strikebook.engine.model.finished_orders import FinishedOrders
from strikebook.engine.model.order import HELD, Order, by_entry
from strikebook.engine.model.risk_state import FirmRisk
from strikebook.engine.prices import BUY, NEVER

if TYPE_CHECKING:
    from strikebook.engine.model.series import Series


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
    """One FIX session, as the core sees it."""

    def __init__(self, index: int, name: str, firm: Firm) -> None:
        self.index = index  # From 0, in order of creation.
        self.name = name
        self.firm = firm
        self.siblings: list[Port] = []  # Its session's other ports, which share its limits.
        self.self_trade_id = ""  # Its ClientID, if it has one.
        self.orders: dict[bytes, Order] = {}  # The open ones, by their latest client identifier.
        # Those that a reduction has renamed, and so moved. The rest are in the order of their ids.
        self.reduced: SortedDict[Order, None] = SortedDict(by_entry)
        self.quotes: dict[int, Quote] = {}  # By series index.
        self.finished = FinishedOrders()
        self.stops = 0  # Open, and not yet elected.
        self.strategies = 0  # Created today, or kept overnight for one of its orders.
        self.held = 0  # Arrivals that Auction Processing Periods hold, even if cancelled since.
        self.max_open_orders = 0
        self.max_stops = 0
        self.max_strategies = 0
        self.max_held = 0
        self.set_limits(SessionLimits())

    def set_limits(self, limits: SessionLimits) -> None:
        self.max_open_orders = limits.max_open_orders
        self.max_stops = limits.max_stops
        self.max_strategies = limits.max_strategies
        self.max_held = limits.max_held

    def add(self, order: Order) -> None:
        """Its id must be above that of every open order."""
        self.orders[order.client_id] = order
        if order.awaits_election():
            self.stops += 1

    def remove(self, order: Order) -> None:
        del self.orders[order.client_id]
        if order.awaits_election():
            self.stops -= 1
        if self.reduced:
            self.reduced.pop(order, None)

    def rename(self, order: Order, client_id: bytes) -> None:
        del self.orders[order.client_id]
        order.client_id = client_id
        self.orders[client_id] = order
        self.reduced[order] = None

    def find(self, client_id: bytes) -> Order | None:
        """Return the open order of that name, or else a copy of a recently finished one."""
        return self.orders.get(client_id) or self.finished.named(self, client_id)

    def find_by_id(self, order_id: int) -> Order | None:
        for order in self.orders.values():
            if order.id == order_id:
                return order
        return self.finished.numbered(self, order_id) if order_id < NEVER else None

    def open_orders(self) -> list[Order]:
        return list(self.orders.values())

    def open_quotes(self) -> list[Order]:
        return [side for quote in self.quotes.values() for side in quote.open_sides()]


@final
@mypyc_attr(acyclic=True)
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
    """Return a firm's open quote on a side, whichever port it came from, and a held one last."""
    held: Order | None = None
    for quote in series.quotes:
        order = quote.open_side(side)
        if order is not None and quote.port.firm is firm:
            if not order.marks & HELD:
                return order
            held = order
    return held
