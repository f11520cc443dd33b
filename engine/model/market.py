"""Everything that the core knows, in one place for the rules to work on."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, final

from strikebook.engine.commands import ScheduleDay, UnknownNameError
from strikebook.engine.limits import RiskRules
from strikebook.engine.model import phase_counts
from strikebook.engine.model.directions import Directions
from strikebook.engine.model.option_class import Breaker
from strikebook.engine.model.partition import Partition
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.model.timers import Timers
from strikebook.engine.model.trade_log import TradeLog
from strikebook.engine.parameters import LATE_CLOSE_NS

if TYPE_CHECKING:
    from strikebook.engine.model.events import MarketData, Reports, TradeKind
    from strikebook.engine.model.option_class import OptionClass, Underlying
    from strikebook.engine.model.order import Order
    from strikebook.engine.model.participants import Firm, Port
    from strikebook.engine.model.risk_state import Breach
    from strikebook.engine.reasons import Reason

_BUCKETS: Final = {
    Phase.PRE_OPEN: phase_counts.PRE_OPEN,
    Phase.HALTED: phase_counts.HALTED,
    Phase.AUCTION_PROCESS: phase_counts.ROTATION,
    Phase.AUCTION_PROCESSING: phase_counts.PROCESSING,
    Phase.CONTINUOUS: phase_counts.CONTINUOUS,
}


@final
class Market:
    def __init__(self, reports: Reports, market_data: MarketData) -> None:
        self.reports = reports
        self.market_data = market_data
        self.now = 0
        self.timers = Timers()
        self.in_hand: Series | None = None  # Where a step over many series is, should it fail.
        self.trade_log = TradeLog()
        self.partition = Partition("", 1, {}, {})

        self.underlyings: dict[str, Underlying] = {}
        self.classes: dict[str, OptionClass] = {}
        self.series: dict[bytes, Series] = {}  # By unpadded OSI symbol.
        self.strategies: dict[str, Series] = {}  # Their books, by symbol.
        self.firms: dict[str, Firm] = {}
        self.ports: dict[str, Port] = {}

        self.days: list[ScheduleDay] = []  # Those not yet closed, the current one first.
        self.scheduled_until = 0  # The close of the last day scheduled.
        self.in_session = False  # From the start of the pre-open state to the last class's close.
        self.trading_late: list[str] = []  # Between the two closes, the roots that still trade.
        self.expired_through = 0  # Series that expire on or before this date are gone.

        self.directions = Directions()
        self.breaker = Breaker()
        self.set_risk_rules(RiskRules())

        # Each is the last number given out.
        self.inputs = 0
        self.last_index = 0
        self.last_order_id = 0
        self.last_trade_id = 0
        self.last_stamp = 0
        self.last_auction_id = 0

        self.bucket_sizes = [0] * phase_counts.BUCKETS  # Series in each, but for the closed.
        self.auctions: dict[str, int] = {}  # Those ended, by `phase_counts.auction_key`.
        self.strategy_evaluations = 0  # For metrics. It is not saved.
        self.orders_visited = 0  # By the current timer, if it opened a series.
        self.breaches: list[Breach] = []  # Reached during this input, and not yet acted on.
        self.indivisible = False  # A step is under way that must complete before they are.

        # A queue of the series that the current input has yet to settle.
        self.first_touched: Series | None = None
        self.last_touched: Series | None = None
        # The displayed places that it has changed, if market data has asked for them.
        self.noted: list[Order] | None = None

    def set_risk_rules(self, rules: RiskRules) -> None:
        self.risk_rules: RiskRules = rules
        self.limits_market_makers: bool = rules.require_activity_limit  # Each fill reads it.

    def note_places(self, wanted: bool) -> None:
        """Start or stop the order-by-order events of `MarketData`. No rule depends on this."""
        self.noted = [] if wanted else None
        for series in self.series.values():
            series.bids.noted = series.offers.noted = self.noted

    def join(self, partition: Partition) -> None:
        self.partition = partition
        self.last_order_id = max(self.last_order_id, partition.ids_after())
        self.last_trade_id = max(self.last_trade_id, partition.ids_after())
        self.last_auction_id = max(self.last_auction_id, partition.ids_after())

    def set_time(self, now_ns: int) -> None:
        if now_ns > self.now:
            self.now = now_ns
            self.reports.time(now_ns)
            self.market_data.time(now_ns)

    def touch(self, series: Series) -> None:
        if series.touched:
            return
        series.touched = True
        if self.last_touched is None:
            self.first_touched = series
        else:
            self.last_touched.next_touched = series
        self.last_touched = series

    def wake_strategies(self, books: dict[int, Series]) -> None:
        """Have strategies retested after a change in a leg, the one with the oldest order first."""
        for book in sorted(books.values(), key=_oldest):
            if book.strategy is not None:
                book.strategy.legs_moved = True
            self.touch(book)

    def untouch_first(self, series: Series) -> None:
        self.first_touched = series.next_touched
        if self.first_touched is None:
            self.last_touched = None
        series.next_touched = None
        series.touched = False

    def set_phase(self, series: Series, phase: Phase, reason: Reason) -> None:
        series.phase = phase
        self.count_phase(series)
        self.market_data.status(series, reason)

    def count_phase(self, series: Series) -> None:
        self.count_in(series, _BUCKETS.get(series.phase, phase_counts.CLOSED))

    def count_in(self, series: Series, bucket: int) -> None:
        self.bucket_sizes[series.bucket] -= 1
        self.bucket_sizes[bucket] += 1
        series.bucket = bucket

    def count_auction(self, kind: str, outcome: str) -> None:
        key = phase_counts.auction_key(kind, outcome)
        self.auctions[key] = self.auctions.get(key, 0) + 1

    def print_trade(
        self, series: Series, trade_id: int, price: int, quantity: int, kind: TradeKind
    ) -> None:
        """Log a trade in a series or a strategy, and publish it. Its fills follow."""
        self.trade_log.add_trade(series, trade_id, self.now, price, quantity, kind)
        if series.strategy is None:
            self.market_data.trade(series, trade_id, price, quantity, kind)
        else:
            self.market_data.strategy_trade(series, trade_id, price, quantity, kind)

    def next_order_id(self) -> int:
        self.last_order_id += 1
        return self.last_order_id

    def next_trade_id(self) -> int:
        self.last_trade_id += 1
        return self.last_trade_id

    def next_stamp(self) -> int:
        self.last_stamp += 1
        return self.last_stamp

    def in_core_hours(self) -> bool:
        return self.in_session and self.now >= self.days[0].open_ns

    def is_in_session(self, option_class: OptionClass) -> bool:
        late = self.trading_late
        return self.in_session and (not late or option_class.root in late)

    def close_of(self, option_class: OptionClass) -> int:
        """Return when a class that is in session will close."""
        close: int = self.days[0].close_ns
        return close + LATE_CLOSE_NS if option_class.late_close or self.trading_late else close

    def find_series(self, symbol: bytes) -> Series | None:
        series = self.series.get(symbol)
        if series is None and len(symbol) > 16:
            return self.series.get(symbol[:-15].rstrip(b" ") + symbol[-15:])
        return series

    def series_named(self, symbol: str) -> Series:
        series = self.find_series(symbol.encode(errors="replace"))
        if series is None:
            _refuse_elsewhere(symbol, self.partition.holder(symbol))
            raise UnknownNameError(f"series {symbol!r} is not listed")
        return series

    def underlying_named(self, symbol: str) -> Underlying:
        if symbol not in self.underlyings:
            _refuse_elsewhere(symbol, self.partition.underlyings.get(symbol, ""))
            raise UnknownNameError(f"no class has the underlying {symbol!r}")
        return self.underlyings[symbol]

    def class_named(self, root: str) -> OptionClass:
        if root not in self.classes:
            _refuse_elsewhere(root, self.partition.holder(root))
            raise UnknownNameError(f"there is no class {root!r}")
        return self.classes[root]

    def firm_named(self, name: str) -> Firm:
        if name not in self.firms:
            raise UnknownNameError(f"no session belongs to a firm {name!r}")
        return self.firms[name]

    def port_named(self, name: str) -> Port:
        if name not in self.ports:
            raise UnknownNameError(f"there is no session {name!r}")
        return self.ports[name]


def _refuse_elsewhere(symbol: str, partition: str) -> None:
    if partition:
        raise UnknownNameError(f"{symbol!r} is in partition {partition}")


def _oldest(book: Series) -> tuple[int, int]:
    tops = [side.levels[-1].first for side in (book.bids, book.offers) if side.levels]
    return min((order.stamp for order in tops if order is not None), default=0), book.index
