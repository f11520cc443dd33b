"""What a start adds to the journal: the settings that differ from those it already holds."""

from collections.abc import Iterator
from typing import Final

import structlog

from config import ClassSettings, SessionSettings, Settings, list_class
from engine.book.order import Capacity
from engine.commands import ListSeries
from engine.instruments.osi import parse_osi
from engine.market import Market
from feeds.publish.publisher import CHANNEL_NAMES
from strikebook.calendar import to_eastern
from strikebook.venue.core import Core
from strikebook.venue.records import AdmitSession, Input, SwitchFeeds

_CAPACITIES: Final = {
    "customer": Capacity.CUSTOMER,
    "professional-customer": Capacity.PROFESSIONAL,
    "firm": Capacity.FIRM,
    "broker": Capacity.BROKER,
    "market-maker": Capacity.MARKET_MAKER,
    "away-market-maker": Capacity.AWAY_MARKET_MAKER,
}
log = structlog.get_logger()


def changes(core: Core, settings: Settings) -> Iterator[Input]:
    """Yield the inputs that bring the core into line with the settings."""
    market = core.sequencer.market
    feeds = tuple(name for name in CHANNEL_NAMES if getattr(settings.feeds, name).enabled)
    if [name in feeds for name in CHANNEL_NAMES] != core.publisher.switches():
        yield SwitchFeeds(feeds)
    for session in map(_admission, settings.sessions):
        if core.admitted.get(session.comp_id) != session:
            yield session
    for option_class in settings.classes:
        listing = list_class(option_class)
        listed = market.classes.get(listing.root)
        if listed is None or listed.listing != listing:
            yield listing
        if symbols := _unlisted(market, option_class):
            yield ListSeries(symbols)
    roots = {option_class.root for option_class in settings.classes}
    if dropped := [root for root in market.classes if root not in roots]:
        log.warning("classes_stay_listed", roots=dropped, cause="the journal holds them")


def _admission(session: SessionSettings) -> AdmitSession:
    return AdmitSession(
        comp_id=session.comp_id,
        firm=session.firm or session.comp_id,
        fix=session.fix,
        capacity=_CAPACITIES[session.capacity].value,
        cancel_on_disconnect=session.cancel_on_disconnect,
        allow_reset=session.reset_on_logon,
        drop_copy=session.drop_copy,
    )


def _unlisted(market: Market, option_class: ClassSettings) -> tuple[str, ...]:
    missing = [each for each in option_class.series if market.find_series(each.encode()) is None]
    yesterday = int(f"{to_eastern(market.now):%Y%m%d}") - 1
    expired_through = max(market.expired_through, yesterday)
    alive = tuple(each for each in missing if parse_osi(each).expiration > expired_through)
    if len(alive) < len(missing):
        log.warning("series_expired", root=option_class.root, count=len(missing) - len(alive))
    return alive
