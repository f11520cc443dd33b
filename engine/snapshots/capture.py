"""Turning the market into records. Call it only between inputs."""

from collections import defaultdict
from collections.abc import Iterator

from strikebook.engine.limits import RiskRules
from strikebook.engine.model.auction_state import AuctionState, Held
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Order, Terms
from strikebook.engine.model.participants import Port
from strikebook.engine.model.risk_state import OWN, Credit, FirmRisk
from strikebook.engine.model.series import Series
from strikebook.engine.model.side import BookSide
from strikebook.engine.model.strategy import Strategy
from strikebook.engine.model.timers import Timer
from strikebook.engine.model.trade_log import TradeLog
from strikebook.engine.model.watch import Exposure, Watch
from strikebook.engine.prices import BUY, SELL
from strikebook.engine.snapshots import records
from strikebook.engine.snapshots.records import record_of


def capture(market: Market) -> Iterator[records.Record]:
    """Yield the whole state, in the order in which `restore` reads it."""
    yield market_record(market)
    yield from series_records(market)
    for port in market.ports.values():
        yield _finished(port)
    for timer in market.timers.pending():
        yield timer_record(timer)
    yield from map(records.PageRecord, market.trade_log.full_pages)
    yield _trade_log(market.trade_log)


def market_record(market: Market) -> records.MarketRecord:
    return record_of(
        records.MarketRecord,
        market,
        days=list(market.days),
        directions=[(*key, *held) for key, held in market.directions.given.items()],
        trading_late=list(market.trading_late),
        breaker_level=market.breaker.level,
        breaker_until=market.breaker.until,
        auctions=dict(market.auctions),
        underlyings=[
            record_of(records.UnderlyingRecord, one) for one in market.underlyings.values()
        ],
        classes=[option_class.listing for option_class in market.classes.values()],
        ports=[(port.name, port.firm.name) for port in market.ports.values()],
        self_trade_ids={
            name: port.self_trade_id for name, port in market.ports.items() if port.self_trade_id
        },
        strategies=[port.strategies for port in market.ports.values()],
        risk=[
            _risk(name, risk)
            for name, firm in sorted(market.firms.items())
            if firm.risk
            for risk in firm.risk.every()
        ],
        risk_rules=None if market.risk_rules == RiskRules() else market.risk_rules,
    )


def _risk(firm: str, risk: FirmRisk) -> records.RiskRecord:
    return record_of(
        records.RiskRecord,
        risk,
        firm=firm,
        blocked=sorted(risk.blocked),
        quotes_blocked=sorted(risk.quotes_blocked),
        windows=[(key, list(risk.windows[key].entries)) for key in sorted(risk.windows)],
        breaches=list(risk.breaches.entries),
        key=None if risk.key == OWN else risk.key,
        mmids_blocked=sorted((root, sorted(mmids)) for root, mmids in risk.mmids_blocked.items()),
        credit=risk.credit and _credit(risk.credit),
        sent=list(risk.sent.entries) if risk.sent else [],
        alike=list(risk.alike.entries) if risk.alike else [],
    )


def _credit(credit: Credit) -> records.CreditRecord:
    orders = [(order_id, *credit.orders[order_id]) for order_id in sorted(credit.orders)]
    return records.CreditRecord(credit.after_trade, credit.executed, orders)


def series_records(market: Market) -> Iterator[records.SeriesRecord]:
    """Yield the listed series, then strategies and what has gone but is still referred to."""
    open_orders: dict[int, list[Order]] = defaultdict(list)
    named = {timer.series.index: timer.series for timer in market.timers.pending() if timer.series}
    for port in market.ports.values():
        for order in port.open_orders() + port.open_quotes():
            open_orders[order.series.index].append(order)
            named[order.series.index] = order.series
        named.update((order.series.index, order.series) for order in port.finished.orders(port))
    named.update((book.index, book) for book in market.strategies.values())
    for strategy in [book.strategy for book in named.values() if book.strategy]:
        named.update((leg.series.index, leg.series) for leg in strategy.legs)
    for series in market.series.values():
        named.pop(series.index, None)
        yield _series(series, open_orders.get(series.index, []), listed=True)
    for index in sorted(named):
        listed = market.strategies.get(named[index].symbol) is named[index]
        yield _series(named[index], open_orders.get(index, []), listed=listed)


def _series(series: Series, orders: list[Order], *, listed: bool) -> records.SeriesRecord:
    by_id = {order.id: order for order in orders}
    for held in series.auction.held if series.auction else []:
        if held.arrival is not None and held.arrival.leaves:
            by_id[held.arrival.id] = held.arrival  # A quote's replacement is not yet its port's.
    relief = series.relief
    return record_of(
        records.SeriesRecord,
        series,
        listed=listed,
        phase=series.phase.value,
        condition=series.condition.value,
        bids=_side(series.bids),
        offers=_side(series.offers),
        orders=[order_record(by_id[key]) for key in sorted(by_id)],
        quotes=[(one.port.index, _id(one.bid), _id(one.offer)) for one in series.quotes],
        watch=series.watch and _watch(series.watch),
        auction=series.auction and _auction(series.auction),
        relief=relief
        and (relief.trading_collar, relief.legal_width, relief.legal_width_multiplier),
        strategy=series.strategy and _strategy(series.strategy),
    )


def _strategy(strategy: Strategy) -> records.StrategyRecord:
    coa = strategy.coa
    return record_of(
        records.StrategyRecord,
        strategy,
        legs=[(leg.series.index, leg.side, leg.ratio) for leg in strategy.legs],
        coa=coa and record_of(records.CoaRecord, coa, order=coa.order.id),
    )


def _id(order: Order | None) -> int:
    """Return an open order's id. Nothing more can happen to any other, so it is saved as 0."""
    return order.id if order is not None and order.leaves else 0


def _side(book: BookSide) -> records.SideRecord:
    return record_of(records.SideRecord, book, queue=[place.id for place in book.orders()])


def order_record(order: Order) -> records.OrderRecord:
    return record_of(
        records.OrderRecord,
        order,
        port=order.port.index,
        series=order.series.index,
        time_in_force=order.time_in_force.value,
        capacity=order.capacity.value,
        terms=None if order.terms is None else _terms(order.terms),
    )


def _terms(terms: Terms) -> records.TermsRecord:
    return record_of(
        records.TermsRecord,
        terms,
        cancel_reason=terms.cancel_reason.name if terms.cancel_reason else "",
        hidden=record_of(records.HiddenRecord, terms.hidden) if terms.hidden else None,
    )


def _watch(watch: Watch) -> records.WatchRecord:
    both = ((BUY, watch.buy_stops), (SELL, watch.sell_stops))
    sides = {side: stops for side, stops in both if stops is not None}
    return record_of(
        records.WatchRecord,
        watch,
        aside=list(watch.aside),
        pegged=list(watch.pegged),
        all_or_none=list(watch.all_or_none),
        collared=list(watch.collared),
        stops=[order.id for stops in sides.values() for order in stops.waiting.values()],
        stop_sales=[(side, stops.sale) for side, stops in sides.items() if stops.sale],
        walks=[
            record_of(records.WalkRecord, walk, orders=list(walk.orders))
            for walk in watch.walks.values()
        ],
        exposure=watch.exposure and _exposure(watch.exposure),
    )


def _exposure(exposure: Exposure) -> records.ExposureRecord:
    return record_of(
        records.ExposureRecord, exposure, order=exposure.order.id, contra=exposure.contra.id
    )


def _auction(state: AuctionState) -> records.AuctionRecord:
    shown, bounds = state.published, state.bounds
    return record_of(
        records.AuctionRecord,
        state,
        published=shown and records.ImbalanceRecord(shown.indicator.value, shown.figures()),
        bounds=bounds and (bounds.lower, bounds.upper, bounds.midpoint),
        held=[_held(held) for held in state.held],
    )


def _held(held: Held) -> records.HeldRecord:
    target, arrival = (
        order_record(order) if order is not None and not order.leaves else _id(order)
        for order in (held.target, held.arrival)
    )
    return records.HeldRecord(target, arrival, held.request_id, held.reason.name)


def _finished(port: Port) -> records.FinishedRecord:
    return records.FinishedRecord(port.index, list(map(order_record, port.finished.orders(port))))


def _trade_log(trade_log: TradeLog) -> records.TradeLogRecord:
    last_rows = {index: series.last_row for index, series in trade_log.series.items()}
    return records.TradeLogRecord(
        trade_log.count,
        trade_log.open_page(),
        last_rows,
        sorted(trade_log.busted),
        dict(trade_log.corrected),
        dict(trade_log.successors),
    )


def timer_record(timer: Timer) -> records.TimerRecord:
    return record_of(
        records.TimerRecord,
        timer,
        kind=timer.kind.value,
        series=timer.series.index if timer.series else 0,
        order=_id(timer.order),
        option_class=timer.option_class.root if timer.option_class else "",
    )
