"""Rebuilding a market from records. The listeners hear nothing of it."""

from collections import defaultdict
from collections.abc import Iterable

from strikebook.engine.auction.process import recount
from strikebook.engine.commands import AddPort
from strikebook.engine.complex.books import follow_legs
from strikebook.engine.complex.definition import new_book
from strikebook.engine.control.listings import add_class, add_series
from strikebook.engine.control.participants import add_port
from strikebook.engine.cube.auction import Cube
from strikebook.engine.instruments.osi import parse_osi
from strikebook.engine.limits import RiskRules
from strikebook.engine.matching.resting import new_hidden_part
from strikebook.engine.model.auction_state import (
    AuctionIndicator,
    AuctionState,
    Bounds,
    Held,
    Imbalance,
)
from strikebook.engine.model.directions import DELAY, HALT, RELIEFS, SCOPE_UNKNOWN
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import Underlying
from strikebook.engine.model.order import QUOTE, Capacity, Order, TimeInForce
from strikebook.engine.model.participants import Firm, Port, Quote
from strikebook.engine.model.risk_state import OWN, Credit, FirmRisk, Window
from strikebook.engine.model.series import Phase, QuoteCondition, Relief, Series
from strikebook.engine.model.strategy import Coa, OptionLeg, Strategy, strategy_of
from strikebook.engine.model.timers import Timer, TimerKind
from strikebook.engine.model.watch import Stops, Walk
from strikebook.engine.prices import BUY
from strikebook.engine.reasons import BY_NAME
from strikebook.engine.rulesets import compose
from strikebook.engine.snapshots import records
from strikebook.engine.snapshots.records import assign

_NOT_COPIED = frozenset(("port", "series", "time_in_force", "capacity", "resting", "terms"))


def restore(market: Market, saved: Iterable[records.Record]) -> None:
    """Fill a new, empty market with what `capture` gave."""
    restorer = _Restorer(market)
    for record in saved:
        match record:
            case records.MarketRecord():
                restorer.add_market(record)
            case records.SeriesRecord():
                restorer.add_series(record)
            case records.FinishedRecord():
                restorer.add_finished(record)
            case records.TimerRecord():
                restorer.add_timer(record)
            case records.PageRecord():
                market.trade_log.full_pages.append(record.page)
            case records.TradeLogRecord():
                restorer.add_trade_log(record)
    restorer.fill_ports()
    if not market.directions.given:
        _infer_directions(market)


def _infer_directions(market: Market) -> None:
    """A snapshot of release 0.1.0 has them on each series, and not what they were given for.

    So any order that covers the series lifts one, unless no other series of the class has it.
    """
    for option_class in market.classes.values():
        found: dict[str, dict[str, int]] = defaultdict(dict)
        for series in option_class.series:
            values = {HALT: int(series.suspended), DELAY: series.not_before}
            if series.relief is not None:
                values |= {kind: getattr(series.relief, kind) for kind in RELIEFS}
            for kind in filter(values.get, values):
                found[kind][series.symbol] = values[kind]
        for kind, by_symbol in found.items():
            is_own = len(by_symbol) == 1 < len(option_class.series)
            for symbol, value in by_symbol.items():
                market.directions.give(symbol, kind, value, 1 if is_own else SCOPE_UNKNOWN, [])


def _restore_risk(own: FirmRisk, record: records.RiskRecord) -> None:
    risk = own.part(record.key or OWN)
    risk.set_limits(record.limits)
    own.assign_ports()
    risk.killed, risk.blocked_everywhere = record.killed, record.blocked_everywhere
    risk.blocked, risk.quotes_blocked = set(record.blocked), set(record.quotes_blocked)
    risk.windows = {key: _window(entries) for key, entries in record.windows}
    risk.breaches = _window(record.breaches)
    risk.mmids_blocked = {root: set(mmids) for root, mmids in record.mmids_blocked}
    for recent, entries in ((risk.sent, record.sent), (risk.alike, record.alike)):
        if recent is not None:
            for time_ns, kind in entries:
                recent.add(time_ns, kind)
    if record.credit is not None:
        credit = risk.credit = Credit(record.credit.after_trade)
        credit.executed = record.credit.executed
        for order_id, each, leaves in record.credit.orders:
            credit.keep(order_id, each, leaves)


def _window(entries: list[tuple[int, int]]) -> Window:
    window = Window()
    window.entries.extend(entries)
    window.total = sum(amount for _, amount in entries)
    return window


class _Restorer:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.ports: list[Port] = []
        self.series: dict[int, Series] = {}
        self.places: dict[int, Order] = {}  # Open orders and hidden parts, by id.

    def add_market(self, record: records.MarketRecord) -> None:
        market = self.market
        built = ("underlyings", "classes", "ports", "risk", "strategies", "directions")
        assign(
            market,
            record,
            (*built, "breaker_level", "breaker_until", "self_trade_ids", "risk_rules"),
        )
        market.set_risk_rules(record.risk_rules or RiskRules())
        market.breaker.level = record.breaker_level
        market.breaker.until = record.breaker_until
        market.directions.given = {
            (scope, kind): (rank, value) for scope, kind, rank, value in record.directions
        }
        for saved in record.underlyings:
            market.underlyings[saved.symbol] = Underlying(saved.index, saved.symbol, market.breaker)
            assign(market.underlyings[saved.symbol], saved)
        for listing in record.classes:
            add_class(market, listing, compose(listing.parameters))
        for name, firm in record.ports:
            add_port(market, AddPort(name, firm, record.self_trade_ids.get(name, "")))
        self.ports = list(market.ports.values())
        for port, count in zip(self.ports, record.strategies, strict=False):
            port.strategies = count
        for risk in record.risk:
            _restore_risk(market.firms.setdefault(risk.firm, Firm(risk.firm)).own_risk(), risk)

    def add_series(self, record: records.SeriesRecord) -> None:
        series = self.series[record.index] = self._listing(record)
        series.phase = Phase(record.phase)
        series.condition = QuoteCondition(record.condition)
        series.inputs = record.inputs
        series.suspended, series.not_before = record.suspended, record.not_before
        series.relief = record.relief and Relief(*record.relief)
        self._add_book(series, record)
        for port, *sides in record.quotes:
            quote = self.ports[port].quotes[series.index] = Quote(self.ports[port], series)
            series.quotes.append(quote)
            for side in filter(None, sides):
                quote.set_side(self.places[side])
        if record.watch is not None:
            self._add_watch(series, record.watch)
        if record.auction is not None:
            series.auction = self._auction(record.auction)
        if record.strategy is not None:
            self._finish_strategy(series, record.strategy)
        recount(self.market, series)

    def _listing(self, record: records.SeriesRecord) -> Series:
        if record.strategy is None:
            series = add_series(self.market, record.index, parse_osi(record.symbol))
            if not record.listed:
                series.option_class.series.pop()
                del self.market.series[record.symbol.encode()]
            return series
        legs = [OptionLeg(self.series[index], *terms) for index, *terms in record.strategy.legs]
        book = new_book(Strategy(legs, record.strategy.shares))
        book.index = record.index
        if record.listed:
            self.market.strategies[book.symbol] = book
        return book

    def _finish_strategy(self, book: Series, record: records.StrategyRecord) -> None:
        strategy = strategy_of(book)
        strategy.is_open = record.is_open
        if (saved := record.coa) is not None:
            strategy.coa = Coa(
                saved.auction_id, self.places[saved.order], saved.began, saved.ends_at
            )
            strategy.coa.own_side = saved.own_side
        follow_legs(book)

    def _add_book(self, series: Series, record: records.SeriesRecord) -> None:
        resting: dict[int, int] = {}
        for saved in record.orders:
            order = self.places[saved.id] = self._order(saved)
            resting[order.id] = saved.resting
            if saved.terms is not None and saved.terms.hidden is not None:
                hidden = self.places[-order.id] = new_hidden_part(order)
                assign(hidden, saved.terms.hidden, ("resting",))
                resting[hidden.id] = saved.terms.hidden.resting
        for book, side in ((series.bids, record.bids), (series.offers, record.offers)):
            assign(book, side, ("queue",))
            for key in side.queue:
                book.add(self.places[key], resting[key])

    def _order(self, saved: records.OrderRecord) -> Order:
        order = Order(
            self.ports[saved.port],
            saved.client_id,
            self.series[saved.series],
            saved.side,
            saved.quantity,
            saved.limit,
            saved.flags,
            TimeInForce(saved.time_in_force),
            Capacity(saved.capacity),
        )
        assign(order, saved, _NOT_COPIED)
        if saved.terms is not None:
            terms = order.more_terms()
            assign(terms, saved.terms, ("cancel_reason", "hidden"))
            terms.cancel_reason = BY_NAME.get(saved.terms.cancel_reason)
        return order

    def _add_watch(self, series: Series, record: records.WatchRecord) -> None:
        watch = series.watched()
        for name in ("aside", "pegged", "all_or_none", "collared"):
            setattr(watch, name, {key: self.places[key] for key in getattr(record, name)})
        for key in record.stops:
            watch.add_stop(self.places[key])
        for side, sale in record.stop_sales:
            name = "buy_stops" if side == BUY else "sell_stops"
            setattr(watch, name, getattr(watch, name) or Stops())
            getattr(watch, name).sale = sale
        watch.seen_bids, watch.seen_offers = record.seen_bids, record.seen_offers
        for saved in record.walks:
            walk = watch.walks[saved.side] = Walk(saved.side, saved.price)
            walk.due = saved.due
            walk.collar = saved.collar
            walk.orders = {key: self.places[key] for key in saved.orders}
        if (running := record.exposure) is not None:
            orders = self.places[running.order], self.places[running.contra]
            watch.exposure = Cube(running.auction_id, *orders)
            assign(watch.exposure, running, ("order", "contra"))

    def _auction(self, record: records.AuctionRecord) -> AuctionState:
        state = AuctionState(record.reopening)
        assign(state, record, ("published", "bounds", "held"))
        if record.published is not None:
            state.published = Imbalance(
                state.reopening, AuctionIndicator(record.published.indicator)
            )
            state.published.set_figures(record.published.figures)
        if record.bounds is not None:
            state.bounds = Bounds(*record.bounds)
            state.held = []
        for held in record.held:
            target, arrival = (
                self.places.get(saved) if isinstance(saved, int) else self._order(saved)
                for saved in (held.target, held.arrival)
            )
            state.held.append(Held(target, arrival, held.request_id, BY_NAME[held.reason]))
        state.count_held(1)
        return state

    def fill_ports(self) -> None:
        for key in sorted(self.places):
            order = self.places[key]
            if key > 0 and not order.flags & QUOTE:
                order.port.add(order)

    def add_finished(self, record: records.FinishedRecord) -> None:
        for saved in record.orders:
            self.ports[record.port].finished.add(self._order(saved))

    def add_trade_log(self, record: records.TradeLogRecord) -> None:
        trade_log = self.market.trade_log
        trade_log.count, trade_log.corrected = record.count, record.corrected
        trade_log.busted, trade_log.successors = set(record.busted), record.successors
        trade_log.reopen(record.open_page)
        for index, row in record.last_rows.items():
            if series := self.series.get(index):  # Others went at the close.
                series.last_row = row
                trade_log.series[index] = series

    def add_timer(self, record: records.TimerRecord) -> None:
        series, order = self.series.get(record.series), self.places.get(record.order)
        timer = Timer(record.due, TimerKind(record.kind), series, order)
        assign(timer, record, ("kind", "series", "order", "option_class"))
        timer.option_class = self.market.classes.get(record.option_class)
        self.market.timers.set(timer)
