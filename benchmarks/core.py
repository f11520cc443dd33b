"""The matching core alone, called from Python, against two other engines called the same way.

Each engine's function sets up, untimed, and returns the loop to be timed. The loop builds the
engine's own order objects, and returns the contracts traded as the engine reported them.
"""

import functools
import gc
import importlib.util
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any, Final

from benchmarks.harness import (
    AWAY_EDGE,
    LISTING,
    SERIES,
    Benchmark,
    Figures,
    Plan,
    Ratio,
    UnavailableError,
    check_volume,
    in_turns,
)
from strikebook import calendar
from strikebook.client.flow import MIDDLE, Step
from strikebook.demo.listings import OPEN
from strikebook.engine import commands
from strikebook.engine.model.events import Liquidity, MarketData, Reports
from strikebook.engine.model.order import Capacity, Order, TimeInForce
from strikebook.engine.prices import BUY, CENT, DOLLAR, SECOND
from strikebook.engine.reasons import Reason
from strikebook.engine.sequencer import Sequencer
from strikebook.simulator.stocks import primary_market

Loop = Callable[[], int]
_RATE: Final = "operations a second"


class _Fills(Reports):
    contracts = 0

    def filled(
        self,
        order: Order,
        price: int,
        quantity: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        self.contracts += quantity


def open_market(reports: Reports) -> Sequencer:
    now = calendar.to_ns(OPEN + timedelta(minutes=30))
    sequencer = Sequencer(reports, MarketData())
    sequencer.advance(now)
    for command in (
        commands.ListClass(LISTING.root, LISTING.root, market_makers=("BENCH",)),
        commands.ListSeries(tuple(SERIES)),
        commands.AddPort("BENCH", "BENCH"),
        *calendar.days_to_schedule(0, now),
        *(commands.AwayQuote(s, MIDDLE - AWAY_EDGE, 50, MIDDLE + AWAY_EDGE, 50) for s in SERIES),
        *primary_market(LISTING.root, LISTING.spot * DOLLAR),
    ):
        sequencer.apply(command)
    sequencer.advance(now + 60 * SECOND)  # Past the wait for the Market Maker's quote.
    return sequencer


def _strikebook(steps: list[Step]) -> Loop:
    fills = _Fills()
    sequencer = open_market(fills)
    port = sequencer.market.ports["BENCH"]
    books: list[Any] = [sequencer.find_series(symbol.encode()) for symbol in SERIES]
    rows = [
        (s.is_cancel, b"%d" % s.order, books[s.book], s.side, s.price, s.quantity) for s in steps
    ]

    def loop() -> int:
        day, firm = TimeInForce.DAY, Capacity.FIRM
        for is_cancel, name, series, side, price, quantity in rows:
            if is_cancel:
                sequencer.cancel(port, b"cancel", name)
            else:
                sequencer.submit(Order(port, name, series, side, quantity, price, 0, day, firm))
        return fills.contracts // 2

    return loop


def _liquibook(steps: list[Step]) -> Loop:
    import liquibook

    class Listener(liquibook.OrderListener):  # type: ignore[misc]
        contracts = 0

        def on_fill(self, _order: object, _matched: object, quantity: int, _price: int) -> None:
            self.contracts += quantity

        def on_accept(self, _order: object) -> None:
            """Its listener must define every callback that the stream causes."""

        on_cancel = on_accept

    listener = Listener()
    books = [liquibook.DepthOrderBook() for _ in SERIES]
    for book in books:
        book.set_order_listener(listener)
    rows = [
        (s.is_cancel, s.order, books[s.book], s.side == BUY, s.price // CENT, s.quantity)
        for s in steps
    ]
    orders: dict[int, object] = {}

    def loop() -> int:
        for is_cancel, number, book, is_buy, price, quantity in rows:
            if is_cancel:
                book.cancel(orders[number])
            else:
                orders[number] = order = liquibook.SimpleOrder(is_buy, price, quantity)
                book.add(order)
        return listener.contracts

    return loop


def _lightmatchingengine(steps: list[Step]) -> Loop:
    from lightmatchingengine.lightmatchingengine import LightMatchingEngine, Side

    engine = LightMatchingEngine()
    rows = [
        (
            s.is_cancel,
            s.order,
            SERIES[s.book],
            Side.BUY if s.side == BUY else Side.SELL,
            s.price,
            s.quantity,
        )
        for s in steps
    ]
    ids: dict[int, int] = {}

    def loop() -> int:
        contracts = 0
        for is_cancel, number, series, side, price, quantity in rows:
            if is_cancel:
                engine.cancel_order(ids[number], series)
            else:
                order, trades = engine.add_order(series, price, quantity, side)
                ids[number] = order.order_id
                for trade in trades:
                    contracts += trade.trade_qty
        return contracts // 2

    return loop


_ENGINES: Final = {
    "Strikebook": _strikebook,
    "liquibook": _liquibook,
    "lightmatchingengine": _lightmatchingengine,
}


def _run(name: str, steps: list[Step]) -> Figures:
    loop = _ENGINES[name](steps)
    gc.collect()
    gc.freeze()  # No engine should pay for collecting the stream itself.
    began = time.thread_time_ns()
    traded = loop()
    elapsed_ns = time.thread_time_ns() - began
    gc.unfreeze()
    check_volume(name, traded, sum(step.volume for step in steps))
    return {_RATE: len(steps) * 1e9 / elapsed_ns, "contracts traded": traded}


def _engines(plan: Plan) -> dict[str, Callable[[], Figures]]:
    for peer in ("liquibook", "lightmatchingengine"):
        if importlib.util.find_spec(peer) is None:
            raise UnavailableError(f"{peer} is not installed: pip install {peer}")
    steps = list(plan.flow().steps(plan.size(200_000)))
    return {name: functools.partial(_run, name, steps) for name in _ENGINES}


CORE: Final = Benchmark(
    "The core alone, all checks on (liquibook claims 2 to 2.5 million inserts a second from C++)",
    in_turns(_engines),
    (
        Ratio(_RATE, "Strikebook", "liquibook", at_least=2),
        Ratio(_RATE, "Strikebook", "lightmatchingengine"),
    ),
)
