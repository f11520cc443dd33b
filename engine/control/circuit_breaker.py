"""Market-wide circuit breakers. Arca 6.65-O(e), which follows the stock market's 7.12-E."""

from typing import Final

from strikebook.engine.commands import CommandError, TripCircuitBreaker
from strikebook.engine.control import day
from strikebook.engine.model.market import Market
from strikebook.engine.model.series import Phase
from strikebook.engine.model.timers import Timer, TimerKind
from strikebook.engine.prices import NEVER, SECOND

_HALT_NS: Final = 15 * 60 * SECOND
_LAST_MINUTES_NS: Final = 35 * 60 * SECOND  # From 15:25, or 12:25 on an early close.


def trip(market: Market, command: TripCircuitBreaker) -> None:
    """Halt every series: for 15 minutes, or at Level 3 for the day. Arca 6.65-O(e), 7.12-E(b)."""
    level: int = command.level
    check_decline(market, level)
    market.breaker.level = level
    market.breaker.until = NEVER if level == 3 else market.now + _HALT_NS
    if level < 3:
        market.timers.set(Timer(market.breaker.until, TimerKind.BREAKER_END))
    for underlying in market.underlyings.values():
        underlying.forget_trigger()
        market.market_data.underlying_status(underlying)
    for series in market.series.values():
        series.inputs += 1
        if series.phase is not Phase.HALTED:
            day.begin_halt(market, series)


def check_decline(market: Market, level: int) -> None:
    """Refuse a decline that halts nothing. Arca 6.65-O(e), 7.12-E(a) and (b)."""
    if level not in (1, 2, 3):
        raise CommandError("the level must be 1, 2 or 3")
    if not market.in_core_hours() or market.now >= market.days[0].close_ns:
        raise CommandError("a decline counts only from 09:30 to the regular close, 7.12-E(a)")
    if level <= market.breaker.level:
        raise CommandError(
            f"Level {market.breaker.level} has been reached today, and each level halts trading "
            "only once a day, 7.12-E(b)"
        )
    if level < 3 and market.now > market.days[0].close_ns - _LAST_MINUTES_NS:
        raise CommandError(
            f"Level {level} halts nothing in the last 35 minutes before the close, 7.12-E(b)"
        )


def on_timer(market: Market, due: int) -> None:
    """Each series stays halted until a trigger from after now. Arca 6.65-O(e), 6.64P-O(a)(7)."""
    if due != market.breaker.until:
        return  # A higher level has taken over.
    market.breaker.until = 0
    for underlying in market.underlyings.values():
        market.market_data.underlying_status(underlying)
