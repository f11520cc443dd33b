"""The one door into the core: it times and numbers each input, and finishes it."""

from collections.abc import Sequence
from typing import Final, final

from strikebook.engine import reasons
from strikebook.engine.commands import Command
from strikebook.engine.complex.definition import define
from strikebook.engine.control import dispatch, timer_dispatch
from strikebook.engine.control.settle import settle
from strikebook.engine.crosses import immediate
from strikebook.engine.crosses.immediate import CrossKind
from strikebook.engine.cube import auction as cube
from strikebook.engine.entry import instructions, orders, quotes
from strikebook.engine.matching.withdrawal import withdraw_all
from strikebook.engine.model.events import MarketData, Reports
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Order
from strikebook.engine.model.participants import Port
from strikebook.engine.model.series import Series
from strikebook.engine.model.strategy import Leg
from strikebook.engine.model.timers import Timer
from strikebook.engine.prices import NEVER
from strikebook.engine.reasons import Reason

UNCHANGED: Final = quotes.UNCHANGED
# About a millisecond's work. Replay depends on it, so a change needs a new journal format.
STEPS_AT_ONCE: Final = 16
_ORDERS_A_STEP: Final = 32


@final
class Sequencer:
    """Each call is one input. When it returns, the listeners have heard all that followed.

    `market` may be read from outside, but only these calls change it.
    """

    def __init__(self, reports: Reports, market_data: MarketData) -> None:
        self.market = Market(reports, market_data)
        self.firing: Timer | None = None  # For the error, should it fail.

    def advance(self, now_ns: int, steps: int = NEVER) -> None:
        """Move the time on, firing each timer at its own due time. Time never goes back.

        After `steps` timers it stops short, at the time of the last, and inputs may come between.
        The opening of a deep book counts as several.
        """
        market = self.market
        while market.timers.next_due <= now_ns:
            if steps <= 0:
                return
            market.orders_visited = 0
            timer = self.firing = market.timers.pop()
            market.set_time(timer.due)
            market.inputs += 1
            timer_dispatch.fire(market, timer)
            settle(market)
            self.firing = market.in_hand = None
            steps -= 1 + market.orders_visited // _ORDERS_A_STEP
        market.set_time(now_ns)

    def next_due(self) -> int:
        """Return when the next timer is due, or NEVER."""
        return self.market.timers.next_due

    def find_series(self, symbol: bytes) -> Series | None:
        """Look up an OSI symbol, padded or not."""
        return self.market.find_series(symbol)

    def strategy(self, legs: Sequence[Leg], any_ratio: bool = False) -> tuple[Series, int]:
        """Return a complex order's book and a sign, or raise StrategyError. This is no input.

        The order is for that book, with COMPLEX set. If the sign is -1 it also has MIRRORED, and
        its side and net price are the opposite of those that go with the legs given. Only a QCC
        may have `any_ratio`.
        """
        return define(self.market, legs, any_ratio)

    def submit(self, order: Order) -> None:
        self._number(order.series)
        orders.submit(self.market, order)
        settle(self.market)

    def cancel(self, port: Port, request_id: bytes, client_id: bytes) -> None:
        order = port.find(client_id)
        if order is None:
            self.market.reports.cancel_refused(
                port, request_id, client_id, None, reasons.UNKNOWN_ORDER
            )
            return
        self._number(order.series)
        instructions.cancel(self.market, order, request_id)
        settle(self.market)

    def replace(self, client_id: bytes, replacement: Order) -> None:
        """Give an order new terms. The new quantity includes what has been filled."""
        port = replacement.port
        order = port.find(client_id)
        if order is None:
            self.market.reports.replace_refused(
                port, replacement.client_id, client_id, None, reasons.UNKNOWN_ORDER
            )
            return
        self._number(order.series)
        instructions.replace(self.market, order, replacement)
        settle(self.market)

    def quote(
        self,
        port: Port,
        quote_id: bytes,
        series: Series,
        bid: int,
        bid_size: int,
        offer: int,
        offer_size: int,
        flags: int,
    ) -> None:
        """Update a port's quote. A size of UNCHANGED leaves that side; 0 withdraws it."""
        self._number(series)
        quotes.update(self.market, port, quote_id, series, bid, bid_size, offer, offer_size, flags)
        settle(self.market)

    def cross(self, kind: CrossKind, origin: Order, contras: list[Order]) -> None:
        """Enter an order together with its other side. All are accepted, or all rejected."""
        self._number(origin.series)
        if kind is CrossKind.CUBE:
            cube.submit(self.market, origin, contras)
        else:
            immediate.cross(self.market, kind, origin, contras)
        settle(self.market)

    def cancel_all(self, chosen: Sequence[Order], reason: Reason) -> None:
        """Cancel orders or quote sides, taken from `Port.open_orders` or `Port.open_quotes`."""
        self.market.inputs += 1
        withdraw_all(self.market, chosen, reason)
        settle(self.market)

    def apply(self, command: Command) -> None:
        """Carry out a command, or raise CommandError having changed nothing."""
        dispatch.apply(self.market, command)
        self.market.inputs += 1
        settle(self.market)
        self.advance(self.market.now, STEPS_AT_ONCE)

    def _number(self, series: Series) -> None:
        self.market.inputs += 1
        series.inputs += 1
        self.market.touch(series)
