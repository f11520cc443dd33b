"""Turns the ticks of the underlyings' files into timed commands."""

from collections.abc import Iterator
from datetime import date
from typing import Final, Literal

from strikebook.config.inbound import UnderlyingsSettings
from strikebook.engine.commands import (
    HaltUnderlying,
    ResumeUnderlying,
    TripCircuitBreaker,
    UnderlyingLimitState,
    UnderlyingQuote,
    UnderlyingTrade,
)
from strikebook.engine.prices import CENT
from strikebook.inbound.cells import BAR_START, USUAL_SIZE, Tick
from strikebook.inbound.symbols import Listed
from strikebook.inbound.ticks import TickFiles
from strikebook.inbound.times import eastern_date

Report = (
    UnderlyingQuote
    | UnderlyingTrade
    | HaltUnderlying
    | ResumeUnderlying
    | UnderlyingLimitState
    | TripCircuitBreaker
)

_STATES: Final[dict[str, Literal["normal", "limit", "straddle"]]] = {
    "normal": "normal",
    "limit": "limit",
    "straddle": "straddle",
}
_MADE: Final = {
    "quote": "each trade brings a quote a cent either side of it",
    "trade": "each two-sided quote brings a trade at its middle",
}


class UnderlyingFile:
    """May raise SettingsError."""

    def __init__(self, settings: UnderlyingsSettings, listed: Listed, today: date) -> None:
        self._files = TickFiles(settings, listed, today, settings.exchange)
        self.kinds, self.unlisted = self._files.kinds, self._files.unlisted
        # The Auction Trigger needs both a quote and a trade.
        self._lacking = {
            symbol: lacks.pop()
            for symbol, kinds in self.kinds.items()
            if len(lacks := _MADE.keys() - kinds) == 1
        }
        self._made = {
            symbol: kind
            for symbol, kind in self._lacking.items()
            if settings.fill_in or "bar" in self.kinds[symbol]
        }

    def reports(self, today: date) -> Iterator[tuple[int, Report]]:
        """Yield each report with its time. A time with no date is on `today`."""
        quoted: dict[str, int] = {}
        for time_ns, symbol, _, tick in self._files.ticks(today):
            made = self._made.get(symbol)
            if tick.kind == "quote":
                quoted[symbol] = time_ns
            elif tick.when == BAR_START and (
                eastern_date(quoted.get(symbol, 0)) != eastern_date(time_ns)
            ):
                made = "quote"  # A bar's own quote comes only at its end, too late for the open.
            if made == "quote" and tick.kind == "trade":
                yield time_ns, UnderlyingQuote(symbol, max(1, tick.price - CENT), tick.price + CENT)
            yield time_ns, _report(symbol, tick)
            if made == "trade" and tick.kind == "quote" and 0 < tick.price <= tick.offer:
                yield time_ns, UnderlyingTrade(symbol, (tick.price + tick.offer) // 2, USUAL_SIZE)

    def notes(self) -> list[str]:
        notes = self._files.notes()
        if len(self._files.exchanges) > 1:
            notes.append(
                f"Rows of {len(self._files.exchanges)} exchanges count as the Primary Market's; "
                "inbound.underlyings.exchange picks one."
            )
        for symbol, kind in self._lacking.items():
            result = (
                _MADE[kind]
                if symbol in self._made
                else "the files give no Auction Trigger: add them in `files`, or set fill_in = true"
            )
            notes.append(f"{symbol} has no {kind}s, so {result}.")
        return notes


def _report(symbol: str, tick: Tick) -> Report:
    match tick.kind:
        case "quote":
            return UnderlyingQuote(symbol, tick.price, tick.offer)
        case "trade":
            return UnderlyingTrade(symbol, tick.price, tick.size)
        case "halt":
            return HaltUnderlying(symbol)
        case "resume":
            return ResumeUnderlying(symbol)
        case "breaker":
            return TripCircuitBreaker(tick.size)
    return UnderlyingLimitState(symbol, _STATES[tick.kind])
