"""What a start adds to the journal: whatever has been edited in the settings since the last start.

A value that the file still has as it was stays as it is now, so an operator's change outlives a
restart.
"""

from collections.abc import Iterator
from typing import TypeVar

import structlog
from msgspec import Struct, structs

from strikebook.calendar import rescheduling, to_eastern
from strikebook.config import ClassSettings, Settings, list_class
from strikebook.config.risk import risk_limits, scope
from strikebook.engine.commands import ListClass, ListSeries, SetRiskLimits, SetRiskRules
from strikebook.engine.instruments.osi import parse_osi
from strikebook.engine.limits import RiskLimits
from strikebook.engine.model.market import Market
from strikebook.feeds.publish.publisher import CHANNEL_NAMES
from strikebook.partitions.joining import partition_changes
from strikebook.venue.records import Input, NoteSettings, SwitchFeeds
from strikebook.venue.roster import admission
from strikebook.venue.venue import Venue

S = TypeVar("S", bound=Struct)

log = structlog.get_logger()


def changes(venue: Venue, settings: Settings) -> Iterator[Input]:
    """Yield the inputs that carry the file's edits into the core. Apply each before the next."""
    market, before = venue.sequencer.market, venue.noted_settings
    yield from partition_changes(venue, settings)
    feeds = tuple(name for name in CHANNEL_NAMES if getattr(settings.feeds, name).enabled)
    if [name in feeds for name in CHANNEL_NAMES] != venue.publisher.switches():
        yield SwitchFeeds(feeds)
    said = noted(settings)
    yield from _session_changes(venue, before, said)
    yield from _class_changes(market, before, settings)
    yield from _limit_changes(market, before, said)
    if (rules := settings.risk.rules()) != market.risk_rules:
        yield SetRiskRules(rules)
    if said != before:
        yield said


def noted(settings: Settings) -> NoteSettings:
    return NoteSettings(
        tuple(map(admission, settings.sessions)),
        tuple(map(list_class, settings.classes)),
        tuple(SetRiskLimits(firm.name, risk_limits(firm), scope(firm)) for firm in settings.firms),
        settings.closes(),
    )


def calendar_changes(venue: Venue, settings: Settings) -> Iterator[Input]:
    """These come before time moves on, or a day that is to be shut might begin."""
    closures = settings.closes()
    if closures == venue.noted_settings.closures:
        return
    if command := rescheduling(venue.sequencer.market, closures):
        log.info("days_rescheduled", dates=[day.date for day in command.days])
        yield command


def merged(current: S | None, before: S | None, said: S) -> S:
    """Return `current` with each field that the file has changed from `before` to `said`."""
    if current is None or before is None:
        return said
    edits = {}
    for name in said.__struct_fields__:
        old, new = getattr(before, name), getattr(said, name)
        if old != new:
            nested = all(isinstance(one, Struct) for one in (new, old, getattr(current, name)))
            edits[name] = merged(getattr(current, name), old, new) if nested else new
    return structs.replace(current, **edits)


def _session_changes(venue: Venue, before: NoteSettings, said: NoteSettings) -> Iterator[Input]:
    earlier = {session.comp_id: session for session in before.sessions}
    for session in said.sessions:
        current = venue.admitted.get(session.comp_id)
        if (wanted := merged(current, earlier.get(session.comp_id), session)) != current:
            yield wanted


def _class_changes(market: Market, before: NoteSettings, settings: Settings) -> Iterator[Input]:
    earlier = {listing.root: listing for listing in before.classes}
    for option_class in settings.classes:
        listed = market.classes.get(option_class.root)
        current = listed.listing if listed else None
        wanted = merged(current, earlier.pop(option_class.root, None), list_class(option_class))
        if wanted != current:
            yield _without_stray_lead(wanted)
        if symbols := _unlisted(market, option_class):
            yield ListSeries(symbols)
    if earlier:
        log.warning("classes_stay_listed", roots=list(earlier), cause="the journal holds them")


def _without_stray_lead(listing: ListClass) -> ListClass:
    """The file may have withdrawn the appointment of a firm that an operator made the lead."""
    if listing.lead_market_maker in listing.market_makers:
        return listing
    return structs.replace(listing, lead_market_maker="")


def _limit_changes(market: Market, before: NoteSettings, said: NoteSettings) -> Iterator[Input]:
    """A firm that the file does not name has no limits there."""
    earlier, latest = (
        {(each.firm, each.scope): each.limits for each in note.firms} for note in (before, said)
    )
    none = RiskLimits()
    for key in earlier | latest:
        name, whose = key
        risk = market.firm_named(name).risk
        current = risk.limits_of(whose.key()) if risk else none
        if (wanted := merged(current, earlier.get(key, none), latest.get(key, none))) != current:
            yield SetRiskLimits(name, wanted, whose)


def _unlisted(market: Market, option_class: ClassSettings) -> tuple[str, ...]:
    missing = [each for each in option_class.series if market.find_series(each.encode()) is None]
    yesterday = int(f"{to_eastern(market.now):%Y%m%d}") - 1
    expired_through = max(market.expired_through, yesterday)
    alive = tuple(each for each in missing if parse_osi(each).expiration > expired_through)
    if len(alive) < len(missing):
        log.warning("series_expired", root=option_class.root, count=len(missing) - len(alive))
    return alive
