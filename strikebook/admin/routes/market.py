"""Looking at the market."""

from datetime import date
from typing import Literal

from msgspec import UNSET, Struct, UnsetType

from strikebook import calendar
from strikebook.admin.backend import Backend
from strikebook.admin.route import Routes
from strikebook.engine.model.series import Relief, Series
from strikebook.engine.model.side import BookSide
from strikebook.engine.prices import NEVER, format_price
from strikebook.engine.snapshots.digest import state_hash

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
    expiry: date
    type: Literal["call", "put"]
    strike: str
    away_bid: str | None
    away_bid_size: int
    away_offer: str | None
    away_offer_size: int
    halted_by_exchange: bool
    delayed_until: str | None  # A time, or "further notice".


class UnderlyingState(Struct):
    symbol: str
    halted: bool
    limit_state: str
    bid: str | None
    offer: str | None
    last_sale: str | None
    circuit_breaker: int | None  # Its level, while it halts the market.


class StateHash(Struct):
    hash: str
    record: int | UnsetType = UNSET


@routes.get("/v1/series/{series}")
def show_series(backend: Backend, series: str) -> SeriesState:
    """Show a series' state, its published quote and any relief."""
    return series_state(backend.market.series_named(series))


@routes.get("/v1/underlyings/{symbol}")
def show_underlying(backend: Backend, symbol: str) -> UnderlyingState:
    """Show what the Primary Market has reported of an underlying."""
    found = backend.market.underlying_named(symbol)
    prices = (found.bid, found.offer, found.last_sale)
    bid, offer, sale = (format_price(price) if price else None for price in prices)
    state = found.limit_state or "normal"
    return UnderlyingState(
        found.symbol, found.halted, state, bid, offer, sale, found.breaker.halting() or None
    )


@routes.get("/v1/state-hash")
def show_state_hash(backend: Backend) -> StateHash:
    """Show a hash over the market's whole state, and in a cluster the record that it is at."""
    record = UNSET if backend.settings.cluster is None else backend.record_number()
    return StateHash(state_hash(backend.market), record)


def series_state(series: Series) -> SeriesState:
    return SeriesState(
        series.symbol,
        series.option_class.underlying.symbol,
        series.state(),
        series.condition.value,
        *published(series.bids),
        *published(series.offers),
        None if series.relief is None else _relief(series.relief),
        as_date(series.expiration),
        "call" if series.is_call else "put",
        format_price(series.strike),
        *_away(series.bids),
        *_away(series.offers),
        series.suspended,
        _delayed_until(series),
    )


def as_date(number: int) -> date:
    return date(number // 10_000, number // 100 % 100, number % 100)


def published(side: BookSide) -> tuple[str | None, int]:
    size = side.published_size
    return format_price(side.published_price) if size else None, size


def _away(side: BookSide) -> tuple[str | None, int]:
    return format_price(side.away_price) if side.away_price else None, side.away_size


def _delayed_until(series: Series) -> str | None:
    if series.auction is None or not series.not_before:
        return None
    return until_text(series.not_before)


def until_text(until_ns: int) -> str:
    return "further notice" if until_ns == NEVER else calendar.to_eastern(until_ns).isoformat()


def _relief(relief: Relief) -> ReliefState:
    return ReliefState(
        format_price(relief.trading_collar) if relief.trading_collar else None,
        format_price(relief.legal_width) if relief.legal_width else None,
        relief.legal_width_multiplier or None,
    )
