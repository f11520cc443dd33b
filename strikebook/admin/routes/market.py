"""Looking at the market."""

from msgspec import Struct

from engine.book.side import BookSide
from engine.instruments.relief import Relief
from engine.prices import format_price
from engine.state.digest import state_hash
from strikebook.admin.route import Routes
from strikebook.admin.venue import Venue

routes = Routes()


class ReliefState(Struct):
    trading_collar: str | None
    legal_width: str | None
    legal_width_multiplier: int | None


class SeriesState(Struct):
    series: str
    underlying: str
    state: str
    condition: str
    bid: str | None
    bid_size: int
    offer: str | None
    offer_size: int
    relief: ReliefState | None


class UnderlyingState(Struct):
    symbol: str
    halted: bool
    limit_state: str
    bid: str | None
    offer: str | None
    last_sale: str | None


class StateHash(Struct):
    hash: str


@routes.get("/v1/series/{series}")
def show_series(venue: Venue, series: str) -> SeriesState:
    """Show a series' state, its published quote and any relief."""
    found = venue.market.series_named(series)
    return SeriesState(
        found.symbol,
        found.option_class.underlying.symbol,
        found.state(),
        found.condition.value,
        *published(found.bids),
        *published(found.offers),
        None if found.relief is None else _relief(found.relief),
    )


@routes.get("/v1/underlyings/{symbol}")
def show_underlying(venue: Venue, symbol: str) -> UnderlyingState:
    """Show what the Primary Market has reported of an underlying."""
    found = venue.market.underlying_named(symbol)
    prices = (found.bid, found.offer, found.last_sale)
    shown = (format_price(price) if price else None for price in prices)
    return UnderlyingState(found.symbol, found.halted, found.limit_state or "normal", *shown)


@routes.get("/v1/state-hash")
def show_state_hash(venue: Venue) -> StateHash:
    """Show a hash over the market's whole state."""
    return StateHash(state_hash(venue.market))


def published(side: BookSide) -> tuple[str | None, int]:
    size = side.published_size
    return format_price(side.published_price) if size else None, size


def _relief(relief: Relief) -> ReliefState:
    return ReliefState(
        format_price(relief.trading_collar) if relief.trading_collar else None,
        format_price(relief.legal_width) if relief.legal_width else None,
        relief.legal_width_multiplier or None,
    )
