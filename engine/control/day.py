"""The trading day: its start, the pre-open state, and the close."""

from strikebook.engine import reasons
from strikebook.engine.auction.halts import abandon_auction, end_exposure, halt, return_to_limit
from strikebook.engine.auction.information import publish_imbalance
from strikebook.engine.auction.process import begin_auction_process, begin_class_steps
from strikebook.engine.commands import ScheduleDay
from strikebook.engine.complex import books, coa
from strikebook.engine.control.settle import settle
from strikebook.engine.entry.expiry import expire_dated
from strikebook.engine.matching.bbo import publish
from strikebook.engine.matching.lifecycle import cancel, lift
from strikebook.engine.matching.resting import wait_for_auction
from strikebook.engine.model import order as bits
from strikebook.engine.model.auction_state import AuctionState
from strikebook.engine.model.directions import HALT
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import OptionClass
from strikebook.engine.model.order import Order, TimeInForce, by_entry, by_time
from strikebook.engine.model.series import Phase, QuoteCondition, Series
from strikebook.engine.model.timers import Timer, TimerKind
from strikebook.engine.parameters import DONE_FOR_DAY_NS, LATE_CLOSE_NS
from strikebook.engine.risk import credit


def schedule(market: Market, day: ScheduleDay) -> None:
    market.days.append(day)
    market.scheduled_until = day.close_ns
    market.timers.set(Timer(day.start_ns, TimerKind.DAY_START))
    market.timers.set(Timer(day.pre_open_ns, TimerKind.PRE_OPEN))
    market.timers.set(Timer(day.imbalance_ns, TimerKind.IMBALANCE_START))
    market.timers.set(Timer(day.close_ns, TimerKind.CLOSE))


def reschedule(market: Market, days: list[ScheduleDay], begun: bool) -> None:
    """If the first day has begun, what is left of it goes on up to its new close."""
    kept_until = days[0].close_ns if begun else 0
    for kind in (TimerKind.PRE_OPEN, TimerKind.IMBALANCE_START):
        market.timers.discard(kind, kept_until)
    market.timers.discard(TimerKind.DAY_START, days[0].start_ns if begun else 0)
    market.timers.discard(TimerKind.CLOSE, 0)
    market.days = []
    if begun:
        market.days.append(days[0])
        market.scheduled_until = kept_until
        if not market.trading_late:
            market.timers.set(Timer(kept_until, TimerKind.CLOSE))
    for later in days[len(market.days) :]:
        schedule(market, later)


def start_day(market: Market) -> None:
    date = market.days[0].date
    orders = _open_orders(market)
    expire_dated(market, orders, date - 1)  # Their last day was taken out of the calendar.
    _cancel_expired(market, orders, date - 1)
    _delist_expired(market, date - 1)
    market.trade_log.clear()
    credit.start_day(market)
    market.reports.day_started(date)
    market.market_data.day_started(date)
    await_reports(market, market.days[0].pre_open_ns)


def await_reports(market: Market, due: int) -> None:
    """Give the listener a step at that time, if it has reports to send then."""
    if market.reports.holds_back():
        market.timers.set(Timer(due, TimerKind.HELD_REPORTS))


def begin_pre_open(market: Market) -> None:
    """GTC orders return in their old time order. Arca 6.64P-O(a)(12)(A)."""
    market.in_session = True
    carried = [order for order in sorted(_open_orders(market), key=by_time) if order.local()]
    for order in carried:  # First, since a series that is still halted publishes its imbalance.
        market.in_hand = order.series
        lift(order)
        wait_for_auction(market, order, True)
    for series in market.series.values():
        market.in_hand = series
        enter_pre_open(market, series)
    for order in carried:
        market.in_hand = order.series
        market.reports.restated(order, reasons.GTC_CARRIED)
        market.touch(order.series)


def enter_pre_open(market: Market, series: Series) -> None:
    """Start a series on its way to the Core Open Auction, as far as its underlying has come."""
    underlying = series.option_class.underlying
    series.auction = AuctionState(False)
    market.set_phase(series, Phase.PRE_OPEN, reasons.PRE_OPEN)
    market.directions.apply(series, market.now)
    publish(market, series, QuoteCondition.REGULAR)
    if underlying.is_stopped() or series.suspended:
        begin_halt(market, series)
    elif underlying.triggered:
        begin_auction_process(market, series)
    else:
        publish_imbalance(market, series)


def begin_halt(market: Market, series: Series) -> None:
    """A delay of its class or of the market holds back its reopening too. Arca 6.64P-O(h)."""
    cause = reasons.TRADING_HALT
    if level := market.breaker.halting():
        cause = reasons.CIRCUIT_BREAKER if level < 3 else reasons.CIRCUIT_BREAKER_FOR_DAY
    halt(market, series, cause)
    market.directions.apply(series, market.now)


def leave_halt(market: Market, series: Series) -> None:
    """A series stays halted until its trigger, unless the Core Open Auction is still ahead."""
    underlying = series.option_class.underlying
    if series.phase is not Phase.HALTED or series.suspended or underlying.is_stopped():
        return
    if not market.in_core_hours():
        enter_pre_open(market, series)
    elif underlying.triggered:
        begin_auction_process(market, series)


def begin_imbalances(market: Market, due: int) -> None:
    """Arca 6.64P-O(c)(1)."""
    for option_class in market.classes.values():
        begin_class_steps(market, TimerKind.IMBALANCE_STEP, option_class, due)


def close(market: Market) -> None:
    """End Core Trading Hours, and with them any Auction Process. Arca 6.64P-O(d)(4)(B)(iii).

    This runs a second time for `late_close` classes, and the day ends with the last to close.
    """
    today = market.days[0]
    trading = market.trading_late or list(market.classes)
    late: list[str] = []
    if market.in_session and not market.trading_late:
        late = [root for root in trading if market.classes[root].late_close]
    market.trading_late = late
    if late:
        market.timers.set(Timer(today.close_ns + LATE_CLOSE_NS, TimerKind.LATE_CLOSE))
    else:
        market.days.pop(0)
        market.in_session = False
        market.directions.end_day("")
    closed = []
    freed: list[OptionClass] = []
    for underlying in market.underlyings.values():
        if late and underlying.limit_state:
            freed += [each for each in underlying.classes if market.is_in_session(each)]
        underlying.limit_state = ""  # The stock market has closed, whatever its options do.
        if not any(market.is_in_session(each) for each in underlying.classes):
            underlying.forget_trigger()
            closed.append(underlying)
    _close_classes(market, set(trading), set(trading) - set(late), today.date)
    if late:
        market.market_data.regular_close(closed)
        for series in [one for each in freed for one in each.series if one.watch is not None]:
            market.touch(series)  # Its Stop Orders are tested again. Arca 6.65A-O.
    else:
        _end_day(market, today.date)
        market.reports.day_ended()
        await_reports(market, today.close_ns + DONE_FOR_DAY_NS)


def _close_classes(market: Market, trading: set[str], closing: set[str], date: int) -> None:
    for root in market.classes:
        if root in closing:
            market.directions.end_day(root)
    for series in market.series.values():
        market.in_hand = series
        if series.option_class.root in closing:
            _close_series(market, series)
        market.directions.apply(series, market.now)
    for book in market.strategies.values():
        market.in_hand = book
        if _closes(book, trading, closing):
            books.close(market, book)
    orders = [order for order in _open_orders(market) if _closes(order.series, trading, closing)]
    for order in orders:
        market.in_hand = order.series
        if order.time_in_force is TimeInForce.GTC:
            _carry(market, order)
        else:
            cancel(market, order, reasons.DONE_FOR_DAY)
    following: int = min([day.date for day in market.days if day.date > date], default=date + 1)
    expire_dated(market, orders, following - 1)
    _cancel_expired(market, orders, date)
    settle(market)  # Nothing may be published after the end of the day.


def _closes(book: Series, trading: set[str], closing: set[str]) -> bool:
    """A strategy closes with the first of its legs."""
    if book.strategy is None:
        return book.option_class.root in closing
    roots = {leg.series.option_class.root for leg in book.strategy.legs}
    return roots <= trading and not roots.isdisjoint(closing)


def _end_day(market: Market, date: int) -> None:
    market.market_data.day_ended(date)
    market.breaker.level = market.breaker.until = 0
    _delist_expired(market, date)


def _close_series(market: Market, series: Series) -> None:
    coa.end_at_close(market, series)
    end_exposure(market, series, reasons.RESPONSE_TIME_ENDED)
    abandon_auction(market, series)
    series.auction = None
    market.directions.end_day(series.symbol)
    market.market_data.closing(series)
    publish(market, series, QuoteCondition.REGULAR)
    market.set_phase(series, Phase.CLOSED, reasons.CORE_TRADING_ENDED)
    for book in (series.bids, series.offers):
        book.away_price = book.away_size = 0  # The other markets close too.
    for quote in series.quotes:
        for order in quote.open_sides():
            cancel(market, order, reasons.DONE_FOR_DAY)
        del quote.port.quotes[series.index]
    series.quotes = []


def _carry(market: Market, order: Order) -> None:
    """Keep a GTC order overnight, at its limit. Arca 6.62P-O(b)(4)."""
    lift(order)
    return_to_limit(order)
    order.marks &= ~(bits.MOVE_USED | bits.THROUGH_HALT)
    if order.flags & bits.UNDISPLAYED and not order.flags & bits.COMPLEX:
        order.marks |= bits.THROUGH_HALT  # It keeps its rank at the opening (reading 17).
    if order.local():
        wait_for_auction(market, order)


def _cancel_expired(market: Market, orders: list[Order], through: int) -> None:
    for order in orders:
        market.in_hand = order.series
        if order.leaves and order.series.expiration <= through:
            cancel(market, order, reasons.SERIES_EXPIRED)
    market.in_hand = None


def _delist_expired(market: Market, through: int) -> None:
    market.expired_through = through
    _delist_unused_strategies(market)
    for option_class in market.classes.values():
        for series in option_class.series:
            if series.expiration <= through:
                market.in_hand = series
                del market.series[series.symbol.encode()]
                market.directions.end_day(series.symbol)
                market.directions.lift(series.symbol, HALT)
                market.market_data.delisted(series)
        option_class.series = [one for one in option_class.series if one.expiration > through]


def _delist_unused_strategies(market: Market) -> None:
    """One that stays counts for the session whose order is first in its book."""
    for port in market.ports.values():
        port.strategies = 0
    kept: dict[str, Series] = {}
    for symbol, book in market.strategies.items():
        level = book.bids.best() or book.offers.best()
        if level is not None:
            kept[symbol] = book
            if level.first is not None:
                level.first.port.strategies += 1
    market.strategies = kept


def _open_orders(market: Market) -> list[Order]:
    found = [order for port in market.ports.values() for order in port.open_orders()]
    return sorted(found, key=by_entry)
