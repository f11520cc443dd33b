"""The Auction Process, from the trigger to the auction. Arca 6.64P-O(a)(7) and (d)."""

from typing import Final

from strikebook.engine import reasons
from strikebook.engine.auction import legal_width
from strikebook.engine.auction.information import publish_imbalance, schedule_imbalance
from strikebook.engine.auction.match_price import Interest, indicative_match
from strikebook.engine.auction.transition import transition
from strikebook.engine.auction.uncross import uncross
from strikebook.engine.auction.waiting import Wait, process_waits
from strikebook.engine.matching.bbo import publish
from strikebook.engine.matching.lifecycle import cancel
from strikebook.engine.model import phase_counts
from strikebook.engine.model.auction_state import AuctionState, Bounds, auction_of
from strikebook.engine.model.events import TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import OptionClass, Underlying
from strikebook.engine.model.order import MARKET, Order
from strikebook.engine.model.series import Phase, QuoteCondition, Series
from strikebook.engine.model.timers import Timer, TimerKind
from strikebook.engine.prices import BUY, NEVER, SELL
from strikebook.engine.risk.checks import check_notional

_SERIES_A_STEP: Final = 8


def begin_class_steps(market: Market, kind: TimerKind, option_class: OptionClass, due: int) -> None:
    """Work through a class a few series to a timer, so that inputs can get between."""
    timer = Timer(due, kind)
    timer.option_class = option_class
    market.timers.set(timer)


def next_series(market: Market, timer: Timer, option_class: OptionClass) -> list[Series]:
    """Return this step's series, and set the timer again for the rest."""
    start = timer.position
    timer.position += _SERIES_A_STEP
    if timer.position < len(option_class.series):
        market.timers.set(timer)
    return option_class.series[start : timer.position]


def check_auction_trigger(market: Market, underlying: Underlying) -> None:
    """Fire once the latest two-sided quote holds the latest trade (reading 11). 6.64P-O(a)(7)."""
    if underlying.triggered or not (underlying.quote_counts and underlying.sale_counts):
        return
    if not 0 < underlying.bid <= underlying.last_sale <= underlying.offer:
        return
    underlying.triggered = True
    for option_class in underlying.classes:
        begin_class_steps(market, TimerKind.TRIGGER_STEP, option_class, market.now)


def begin_auction_process(market: Market, series: Series) -> None:
    """Arca 6.64P-O(a)(5), (d)(1)."""
    if series.suspended or series.phase not in (Phase.PRE_OPEN, Phase.HALTED):
        return
    auction_of(series).triggered_at = market.now
    market.set_phase(series, Phase.AUCTION_PROCESS, reasons.AUCTION_TRIGGER)
    publish_imbalance(market, series)
    market.touch(series)


def evaluate(market: Market, series: Series) -> None:
    """Conduct the auction if its conditions hold, or else wait. Arca 6.64P-O(d)(2) to (d)(4)."""
    send_rotational_quote(market, series)
    bounds = legal_width.auction_collars(series, market.now)
    waits = process_waits(series, bounds, market.now)
    if not waits:
        _cancel_market_orders_if_wide(market, series, bounds)
        _cancel_market_orders_over_limits(market, series, bounds)
        conduct(market, series, bounds)
        return
    if waits[0] is not Wait.ROTATION:
        schedule_imbalance(market, series)
    _count_wait(market, series, waits)
    _set_next_check(market, series, auction_of(series))


def recount(market: Market, series: Series) -> None:
    """Put a restored series in the phase counts, where `evaluate` had it."""
    market.count_phase(series)
    if series.phase is Phase.AUCTION_PROCESS:
        bounds = legal_width.auction_collars(series, market.now)
        _count_wait(market, series, process_waits(series, bounds, market.now))


def _count_wait(market: Market, series: Series, waits: list[Wait]) -> None:
    first = waits[0] if waits else Wait.ROTATION
    bucket = phase_counts.ROTATION
    if Wait.DELAYED in waits:
        bucket = phase_counts.DELAYED
    elif first is Wait.NO_LEGAL_WIDTH_QUOTE:
        bucket = phase_counts.NO_LEGAL_WIDTH_QUOTE
    elif first is Wait.NO_MARKET_MAKER_QUOTE:
        bucket = phase_counts.NO_MARKET_MAKER_QUOTE
    market.count_in(series, bucket)


def send_rotational_quote(market: Market, series: Series) -> None:
    """Arca 6.64P-O(d)(1), updated as (a)(13) requires."""
    bid = legal_width.rotational_quote(series, BUY)
    publish(
        market, series, QuoteCondition.ROTATION, bid, legal_width.rotational_quote(series, SELL)
    )


def _set_next_check(market: Market, series: Series, state: AuctionState) -> None:
    """Look again when the wait, an MMQ Timer or the initial period next ends. 6.64P-O(d)."""
    parameters = series.option_class.parameters
    timer: int = parameters.opening_mmq_timer_ns
    waits = (parameters.rotational_wait_ns, timer, 2 * timer, parameters.initial_auction_period_ns)
    ahead = [state.triggered_at + wait for wait in waits if state.triggered_at + wait > market.now]
    if market.now < series.not_before < NEVER:
        ahead.append(series.not_before)
    if ahead and min(ahead) != state.next_check:
        state.next_check = min(ahead)
        market.timers.set(Timer(state.next_check, TimerKind.AUCTION_CHECK, series))


def _cancel_market_orders_if_wide(market: Market, series: Series, bounds: Bounds) -> None:
    """Limit Orders still trade, as they do with no collars (reading 13). Arca 6.64P-O(d)(4)(A)."""
    bid, offer = legal_width.calculated_nbbo(series)
    if bounds.upper and offer - bid <= legal_width.differential(series, bid):
        return
    for order in _market_orders(series):
        cancel(market, order, reasons.WIDE_AUCTION)


def _cancel_market_orders_over_limits(market: Market, series: Series, bounds: Bounds) -> None:
    """Only now have they a price to be valued at, which each cancel may move. 6.40P-O(a)(2)(A)."""
    orders = [order for order in _market_orders(series) if order.port.firm.risk is not None]
    while orders:
        buys, sells = Interest(series.bids, False), Interest(series.offers, False)
        price = indicative_match(buys, sells, bounds, series.option_class.grid).price
        over = [order for order in orders if price and check_notional(order, price)]
        for order in over:
            cancel(market, order, reasons.MAX_NOTIONAL)
        orders = [order for order in orders if over and order.resting]


def _market_orders(series: Series) -> list[Order]:
    levels = [level for level in (series.bids.best(), series.offers.best()) if level is not None]
    return [order for level in levels for order in level.orders() if order.flags & MARKET]


def conduct(market: Market, series: Series, bounds: Bounds) -> None:
    """Begin the Auction Processing Period. Arca 6.64P-O(a)(6), (d)(2)."""
    state = auction_of(series)
    publish_imbalance(market, series)
    state.bounds = bounds
    state.held = []
    series.not_before = 0
    state.ends_at = market.now + series.option_class.parameters.auction_processing_period_ns
    market.set_phase(series, Phase.AUCTION_PROCESSING, reasons.AUCTION_CONDUCTED)
    if state.ends_at > market.now:
        market.timers.set(Timer(state.ends_at, TimerKind.AUCTION_END, series))
    else:
        conclude(market, series)


def conclude(market: Market, series: Series) -> None:
    """Open on a trade or on a quote, if the period is over. Arca 6.64P-O(d)(2)(A), (B)."""
    state = series.auction
    if state is None or state.bounds is None or market.now < state.ends_at:
        return
    kind = TradeKind.REOPENING if state.reopening else TradeKind.OPENING
    price = uncross(market, series, state.bounds, kind)
    series.auction = None
    market.count_auction(state.kind(), "trade" if price else "quote")
    reason = reasons.OPENED_ON_TRADE if price else reasons.OPENED_ON_QUOTE
    market.set_phase(series, Phase.CONTINUOUS, reason)
    state.count_held(-1)
    transition(market, series, price, state.bounds, state.held)
