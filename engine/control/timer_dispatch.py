"""What each timer does when it fires."""

from strikebook.engine import reasons
from strikebook.engine.auction.information import on_imbalance_timer, publish_imbalance
from strikebook.engine.auction.process import begin_auction_process, conclude, next_series
from strikebook.engine.complex import coa
from strikebook.engine.control import circuit_breaker, day
from strikebook.engine.entry import expiry
from strikebook.engine.matching.arrival import on_route_timer
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import OptionClass
from strikebook.engine.model.series import Series
from strikebook.engine.model.timers import Timer, TimerKind


def fire(market: Market, timer: Timer) -> None:
    kind = timer.kind
    if timer.series is not None:
        _fire_in_series(market, timer, timer.series)
    elif timer.option_class is not None:
        _step_through_class(market, timer, timer.option_class)
    elif kind is TimerKind.DAY_START:
        day.start_day(market)
    elif kind is TimerKind.PRE_OPEN:
        day.begin_pre_open(market)
    elif kind is TimerKind.IMBALANCE_START:
        day.begin_imbalances(market, timer.due)
    elif kind is TimerKind.BREAKER_END:
        circuit_breaker.on_timer(market, timer.due)
    elif kind is TimerKind.HELD_REPORTS:
        market.reports.release_some()
        day.await_reports(market, timer.due)
    else:
        day.close(market)


def _step_through_class(market: Market, timer: Timer, option_class: OptionClass) -> None:
    for series in next_series(market, timer, option_class):
        market.in_hand = series
        if timer.kind is TimerKind.IMBALANCE_STEP:
            publish_imbalance(market, series)
        elif option_class.underlying.triggered:
            begin_auction_process(market, series)


def _fire_in_series(market: Market, timer: Timer, series: Series) -> None:
    kind = timer.kind
    series.inputs += 1
    if kind is TimerKind.IMBALANCE:
        on_imbalance_timer(market, series)
        return
    market.touch(series)  # That is all that an AUCTION_CHECK needs.
    order = timer.order
    if kind is TimerKind.AUCTION_END:
        conclude(market, series)
    elif kind is TimerKind.ROUTE and order is not None:
        on_route_timer(market, order, timer)
    elif kind is TimerKind.EXPIRY and order is not None:
        expiry.on_timer(market, order)
    elif kind is TimerKind.COLLAR:
        series.option_class.rules.collar.on_timer(market, series, order)
    elif kind is TimerKind.COA_END:
        coa.on_timer(market, series)
    elif kind is TimerKind.RESPONSE_TIME:
        exposure = series.exposure()
        if exposure is not None and exposure.ends_at == timer.due:
            exposure.conclude(market, reasons.RESPONSE_TIME_ENDED)
