"""The trading day: its times, what holds for the whole market, and the circuit breaker."""

from datetime import date
from typing import Annotated

from msgspec import Meta, Struct

from strikebook import calendar
from strikebook.admin.backend import Backend, Done
from strikebook.admin.inputs import Body
from strikebook.admin.route import Routes
from strikebook.admin.routes.market import as_date, until_text
from strikebook.engine.commands import TripCircuitBreaker
from strikebook.engine.model.directions import DELAY, HALT, RELIEFS
from strikebook.engine.parameters import LATE_CLOSE_NS
from strikebook.engine.prices import NEVER, format_price

routes = Routes()


class Decline(Body):
    level: Annotated[int, Meta(ge=1, le=3)]


class Tripped(Done):
    halted_until: str


class Direction(Struct):
    scope: str  # A series, a class's root, or "market".
    kind: str
    value: str | None


class MarketState(Struct):
    date: date  # Of the trading day under way, or else of the next.
    opens: str
    closes: str
    late_classes_close: str | None
    circuit_breaker_level: int  # The highest reached today, or 0.
    halted_until: str | None  # While the circuit breaker's halt lasts.
    in_force: list[Direction]


@routes.get("/v1/market")
def show_market(backend: Backend) -> MarketState:
    """Show the day's times, the circuit breaker, and each halt, delay and relief in force."""
    backend.stamp()
    market = backend.market
    today = market.days[0]
    has_late = market.trading_late or any(each.late_close for each in market.classes.values())
    return MarketState(
        as_date(today.date),
        _time(today.open_ns),
        _time(today.close_ns),
        _time(today.close_ns + LATE_CLOSE_NS) if has_late else None,
        market.breaker.level,
        _halted_until(backend) if market.breaker.halting() else None,
        [
            Direction(scope or "market", kind, _value(kind, value) if value else "lifted")
            for (scope, kind), (_, value) in market.directions.given.items()
            if kind != DELAY or not 0 < value <= market.now
        ],
    )


@routes.post("/v1/market/circuit-breaker", "circuit_breaker_tripped")
def trip_circuit_breaker(backend: Backend, body: Decline) -> Tripped:
    """Report a Level 1, 2 or 3 decline in the stock market, which halts every series."""
    return Tripped(backend.apply(TripCircuitBreaker(body.level)).time, _halted_until(backend))


def _halted_until(backend: Backend) -> str:
    until_ns = backend.market.breaker.until
    return "the close" if until_ns == NEVER else _time(until_ns)


def _time(venue_ns: int) -> str:
    return calendar.to_eastern(venue_ns).isoformat()


def _value(kind: str, value: int) -> str | None:
    if kind == HALT:
        return None
    if kind == DELAY:
        return until_text(value)
    return str(value) if kind == RELIEFS[-1] else format_price(value)
