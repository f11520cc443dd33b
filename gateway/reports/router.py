"""The core's private events, each passed to the writer of the session that it concerns."""

from typing import Final, final

from mypy_extensions import i64

from strikebook.engine.model.events import Former, Liquidity, Reports
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import UNREPORTED, Order
from strikebook.engine.model.participants import Port
from strikebook.engine.model.risk_state import Breach
from strikebook.engine.model.series import Series
from strikebook.engine.reasons import Reason
from strikebook.gateway.codec.writers import Timestamps
from strikebook.gateway.reports.counters import Counters
from strikebook.gateway.reports.matches import Match

_NOBODY: Final = Reports()


@final
class ReportRouter(Reports):
    """It also holds what all writers share. A restart must bring back only `last_exec_id`."""

    def __init__(self) -> None:
        self.last_exec_id: i64 = 0
        self.counters = Counters()
        self.breaches: list[Breach] = []  # For the host to take, log and count.
        self._writers: list[Reports] = []  # By port index.
        self._symbols: list[bytes] = []  # By series index, as each is first needed.
        self._timestamps = Timestamps()
        self.now: i64 = 0
        self.market: Market | None = None  # Order entry sets it.
        # The parties to the trade that is being reported, and the trades in its legs' markets.
        self.first: Order | None = None
        self.second: Order | None = None
        self.leg_matches: list[Match] = []

    def attach(self, port: Port, writer: Reports) -> None:
        while len(self._writers) <= port.index:
            self._writers.append(_NOBODY)
        self._writers[port.index] = writer

    def next_exec_id(self) -> i64:
        """Count an ExecutionReport, and return its number."""
        self.counters.execution_reports += 1
        self.last_exec_id += 1
        return self.last_exec_id

    def transact_time(self) -> bytes:
        return self._timestamps.format(self.now)

    def symbol(self, series: Series) -> bytes:
        """Return a series' unpadded OSI symbol."""
        symbols = self._symbols
        while len(symbols) <= series.index:
            symbols.append(b"")
        symbol = symbols[series.index]
        if not symbol:
            symbol = symbols[series.index] = series.symbol.encode()
        return symbol

    def known_market(self) -> Market:
        if self.market is None:
            raise RuntimeError("the router has no market")
        return self.market

    def system_id(self) -> i64:
        """Return the System ID of the feeds' mapping messages."""
        return self.known_market().partition.number

    def contra_of(self, order: Order) -> Order | None:
        return self.second if order is self.first else self.first

    def time(self, now_ns: int) -> None:
        self.now = now_ns

    def last_report_id(self) -> int:
        return self.last_exec_id

    def day_started(self, date: int) -> None:
        for writer in self._writers:
            writer.day_started(date)

    def day_ended(self) -> None:
        for writer in dict.fromkeys(self._writers):
            writer.day_ended()

    def holds_back(self) -> bool:
        return any(writer.holds_back() for writer in self._writers)

    def release_some(self) -> None:
        for writer in self._writers:
            if writer.holds_back():
                writer.release_some()
                return

    def matched(self, first: Order, second: Order) -> None:
        self.first = first
        self.second = second

    def leg_traded(self, resting: Order, trade_id: int, price: int, quantity: int) -> None:
        self.leg_matches.append(Match(resting.series, trade_id, price, quantity, resting))

    def accepted(self, order: Order) -> None:
        self._writer(order.port).accepted(order)

    def rejected(self, order: Order, reason: Reason) -> None:
        self.counters.count_reject(reason)
        self._writer(order.port).rejected(order, reason)

    def filled(
        self,
        order: Order,
        price: int,
        quantity: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        self.counters.fills += 1
        self._writer(order.port).filled(order, price, quantity, trade_id, liquidity, reason)

    def legs_filled(
        self,
        order: Order,
        prices: list[int],
        units: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        self._writer(order.port).legs_filled(order, prices, units, trade_id, liquidity, reason)
        self.leg_matches = []

    def busted(
        self, order: Order, price: int, quantity: int, trade_id: int, report_id: int
    ) -> None:
        self._writer(order.port).busted(order, price, quantity, trade_id, report_id)

    def legs_busted(
        self, order: Order, prices: list[int], units: int, trade_id: int, report_id: int
    ) -> None:
        self._writer(order.port).legs_busted(order, prices, units, trade_id, report_id)

    def corrected(
        self, order: Order, price: int, quantity: int, trade_id: int, former: Former
    ) -> None:
        self._writer(order.port).corrected(order, price, quantity, trade_id, former)

    def legs_corrected(
        self, order: Order, prices: list[int], units: int, trade_id: int, former: Former
    ) -> None:
        self._writer(order.port).legs_corrected(order, prices, units, trade_id, former)

    def cancelled(self, order: Order, request_id: bytes, reason: Reason) -> None:
        if not order.marks & UNREPORTED:
            self._writer(order.port).cancelled(order, request_id, reason)

    def cancel_pending(self, order: Order, request_id: bytes, reason: Reason) -> None:
        self._writer(order.port).cancel_pending(order, request_id, reason)

    def replaced(self, order: Order, previous_id: bytes, reason: Reason) -> None:
        self._writer(order.port).replaced(order, previous_id, reason)

    def cancel_refused(
        self, port: Port, request_id: bytes, client_id: bytes, order: Order | None, reason: Reason
    ) -> None:
        self.counters.count_reject(reason)
        self._writer(port).cancel_refused(port, request_id, client_id, order, reason)

    def replace_refused(
        self, port: Port, request_id: bytes, client_id: bytes, order: Order | None, reason: Reason
    ) -> None:
        self.counters.count_reject(reason)
        self._writer(port).replace_refused(port, request_id, client_id, order, reason)

    def restated(self, order: Order, reason: Reason) -> None:
        self._writer(order.port).restated(order, reason)

    def noted(self, order: Order, reason: Reason, price: int, quantity: int) -> None:
        self._writer(order.port).noted(order, reason, price, quantity)

    def breached(self, breach: Breach) -> None:
        self.breaches.append(breach)
        for port in breach.firm.ports:
            self._writer(port).breached(breach)

    def _writer(self, port: Port) -> Reports:
        return self._writers[port.index] if port.index < len(self._writers) else _NOBODY
