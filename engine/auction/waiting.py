"""What stands between a series and its auction. The Auction Process acts on this same answer."""

from enum import Enum
from typing import Final

from strikebook.engine.auction.legal_width import auction_collars, auction_indicator
from strikebook.engine.model.auction_state import AuctionIndicator, Bounds, auction_of
from strikebook.engine.model.market import Market
from strikebook.engine.model.series import Phase, Series


class Wait(Enum):
    """An unmet condition. The admin API shows these values."""

    HALTED = "halted"
    CIRCUIT_BREAKER = "circuit_breaker"
    CORE_HOURS = "core_hours"
    UNDERLYING_HALTED = "underlying_halted"
    TRIGGER = "trigger"
    ROTATION = "rotation"
    DELAYED = "delayed"
    NO_LEGAL_WIDTH_QUOTE = "no_legal_width_quote"
    NO_MARKET_MAKER_QUOTE = "no_market_maker_quote"
    PROCESSING = "processing"


RULES: Final = {
    Wait.HALTED: "6.64P-O(g)",
    Wait.CIRCUIT_BREAKER: "6.65-O(e)",
    Wait.CORE_HOURS: "6.64P-O(a)(7)",
    Wait.UNDERLYING_HALTED: "6.64P-O(a)(7)",
    Wait.TRIGGER: "6.64P-O(a)(7)",
    Wait.ROTATION: "6.64P-O(d)(2)",
    Wait.DELAYED: "6.64P-O(d)(5)",
    Wait.NO_LEGAL_WIDTH_QUOTE: "6.64P-O(a)(10)",
    Wait.NO_MARKET_MAKER_QUOTE: "6.64P-O(d)(3)",
    Wait.PROCESSING: "6.64P-O(a)(6)",
}


def waits(market: Market, series: Series, now: int) -> list[Wait]:
    """Return every unmet condition, in the order in which they apply. Arca 6.64P-O(a)(7), (d)."""
    if series.phase is Phase.AUCTION_PROCESSING:
        return [Wait.PROCESSING]
    found: list[Wait] = []
    if series.phase is not Phase.AUCTION_PROCESS:
        underlying = series.option_class.underlying
        if series.suspended:
            found.append(Wait.HALTED)
        if market.breaker.halting():
            found.append(Wait.CIRCUIT_BREAKER)
        if not market.in_core_hours():
            found.append(Wait.CORE_HOURS)
        if underlying.halted:
            found.append(Wait.UNDERLYING_HALTED)
        if not (series.suspended and underlying.triggered):  # It outlasts the exchange's halt.
            found.append(Wait.TRIGGER)
    return found + process_waits(series, auction_collars(series, now), now)


def process_waits(series: Series, bounds: Bounds, now: int) -> list[Wait]:
    """The auction is conducted once none of these is left. Arca 6.64P-O(d)(2) to (d)(5)."""
    state = auction_of(series)
    pause: int = series.option_class.parameters.rotational_wait_ns
    found: list[Wait] = []
    if series.phase is Phase.AUCTION_PROCESS and now < state.triggered_at + pause:
        found.append(Wait.ROTATION)
    if now < series.not_before:
        found.append(Wait.DELAYED)
    indicator = AuctionIndicator.READY if state.forced else auction_indicator(series, bounds, now)
    if indicator is AuctionIndicator.NO_LEGAL_WIDTH_QUOTE:
        found.append(Wait.NO_LEGAL_WIDTH_QUOTE)
    elif indicator is AuctionIndicator.NO_MARKET_MAKER_QUOTE:
        found.append(Wait.NO_MARKET_MAKER_QUOTE)
    return found
