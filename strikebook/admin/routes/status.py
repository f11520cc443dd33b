"""Whether the venue can trade, and if not, why not."""

from msgspec import Struct

from strikebook import calendar
from strikebook.admin.backend import Backend
from strikebook.admin.route import Routes
from strikebook.explain.standstill import Notice, notices

routes = Routes()


class VenueStatus(Struct):
    time: str
    notices: list[Notice]


@routes.get("/v1/status")
def show_status(backend: Backend, *, series: str | None = None) -> VenueStatus:
    """Say what keeps the market or one series from trading, and what to do about it."""
    backend.stamp()
    market = backend.market
    only = None if series is None else market.series_named(series)
    added = backend.venue.added_classes
    found = notices(market, backend.now_ns(), backend.settings, only, added=added)
    return VenueStatus(calendar.to_eastern(backend.now_ns()).isoformat(), found)
