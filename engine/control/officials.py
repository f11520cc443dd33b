"""What Trading Officials may order during the day."""

from strikebook.engine import commands
from strikebook.engine.auction.process import begin_auction_process
from strikebook.engine.commands import CommandError
from strikebook.engine.control import day
from strikebook.engine.instruments.osi import LONGEST_ROOT
from strikebook.engine.model.auction_state import auction_of
from strikebook.engine.model.directions import AWAITING_AUCTION, DELAY, HALT, RELIEFS
from strikebook.engine.model.market import Market
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.prices import CENT, MAX_PRICE, NEVER


def series_in(market: Market, scope: str) -> list[Series]:
    """Return what a scope names: a series, a class by its root, or if empty the whole market."""
    if not scope:
        return list(market.series.values())
    if len(scope) > LONGEST_ROOT:
        return [market.series_named(scope)]
    return list(market.class_named(scope).series)


def grant_relief(market: Market, command: commands.GrantRelief) -> None:
    """Arca 6.60(a)(2), 6.64P-O(a)(10)(C) and 6.37-O(c)."""
    chosen = series_in(market, command.scope)
    for name in ("trading_collar", "legal_width"):
        amount = getattr(command, name) or 0
        if not 0 <= amount <= MAX_PRICE or amount % CENT:
            raise CommandError(f"{name} must be whole cents, from 0 to 9,999.99")
    if command.legal_width_multiplier not in (None, 0, 1, 2, 3):
        raise CommandError("legal_width_multiplier must be 1, 2 or 3, or 0 for the class's own")
    for kind in RELIEFS:
        if (value := getattr(command, kind)) is not None:
            _give(market, command.scope, kind, value)
    for series in chosen:
        _follow(market, series)
        market.touch(series)


def halt_series(market: Market, command: commands.HaltSeries) -> None:
    """Arca 6.64P-O(g), for a halt that the exchange declares."""
    for series in _give(market, command.scope, HALT, 1):
        _follow(market, series)
        if series.phase not in (Phase.HALTED, Phase.CLOSED):
            day.begin_halt(market, series)


def resume_series(market: Market, command: commands.ResumeSeries) -> None:
    """If the underlying has traded all along, its trigger stands and the process starts at once."""
    for series in _give(market, command.scope, HALT, 0):
        if series.suspended:
            _follow(market, series)
            day.leave_halt(market, series)


def delay_opening(market: Market, command: commands.DelayOpening) -> None:
    """Adjust the timing of an auction, or suspend it. Arca 6.64P-O(d)(5), (h)."""
    until = NEVER if command.until_ns is None else command.until_ns
    if not 0 <= until <= NEVER:
        raise CommandError("the time to delay until is out of range")
    waiting = _waiting(market, command.scope)
    _give(market, command.scope, DELAY, until)
    for series in waiting:
        auction_of(series).forced = False
        _follow(market, series)
        market.touch(series)


def force_opening(market: Market, command: commands.ForceOpening) -> None:
    """Open or reopen although there is no Legal Width Quote. Arca 6.64P-O(d)(5).

    It ends the delays within its scope. A wider one goes on for the other series.
    """
    waiting = _waiting(market, command.scope)
    if not market.in_core_hours():
        raise CommandError("nothing can open before Core Trading Hours begin at 09:30")
    if level := market.breaker.halting():
        raise CommandError(f"the Level {level} circuit breaker has halted the market")
    free = [one for one in waiting if not (one.suspended or one.option_class.underlying.halted)]
    if waiting and not free:
        raise CommandError(f"{command.scope or 'the market'} is halted: resume it first")
    _give(market, command.scope, DELAY, 0)
    for series in free:
        auction_of(series).forced = True
        series.inputs += 1
    for series in waiting:
        market.directions.apply(series, market.now)
    for series in free:
        begin_auction_process(market, series)
        market.touch(series)


def _give(market: Market, scope: str, kind: str, value: int) -> list[Series]:
    """Keep a direction for its scope, or with 0 lift it, and return the series that it covers."""
    covered = series_in(market, scope)
    name = covered[0].symbol if len(scope) > LONGEST_ROOT else scope  # It may have come padded.
    market.directions.give(name, kind, value, market.inputs + 1, covered)
    return covered


def _follow(market: Market, series: Series) -> None:
    market.directions.apply(series, market.now)
    series.inputs += 1


def _waiting(market: Market, scope: str) -> list[Series]:
    """With none waiting, a scope's own delay can still be changed or ended."""
    waiting = [series for series in series_in(market, scope) if series.phase in AWAITING_AUCTION]
    if not waiting and market.directions.value(scope, DELAY) <= market.now:
        raise CommandError(f"nothing in {scope or 'the market'} is waiting for an auction")
    return waiting
