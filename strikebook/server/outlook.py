"""What `check` can tell of a start without making one: its time, and whether it could trade."""

from contextlib import suppress
from pathlib import Path

from strikebook import calendar
from strikebook.clock import Machine, Wall
from strikebook.config import ClassSettings, Settings, list_class
from strikebook.engine.commands import CommandError, ListSeries
from strikebook.engine.instruments.osi import parse_osi
from strikebook.engine.model.events import MarketData, Reports
from strikebook.engine.sequencer import Sequencer
from strikebook.errors import UserError
from strikebook.explain.standstill import Notice, notices
from strikebook.journal import batch
from strikebook.journal.folder import JOURNAL
from strikebook.journal.interface import JournalError
from strikebook.journal.segment import SegmentReader
from strikebook.journal.snapshots import numbered
from strikebook.journal.writer import SUFFIX, segment_name
from strikebook.server import startup
from strikebook.venue.recovery import silent_venue


def outlook(settings: Settings) -> tuple[list[str], list[Notice]]:
    """Return the warnings of a start at this moment, and the notices of a new market then."""
    venue = silent_venue(settings.venue.comp_id)
    venue.wall_ns, venue.venue_ns = _last_time(settings.venue.data_dir / JOURNAL)
    warnings = startup.ignored(settings, venue.venue_ns) + startup.empty_markets(settings)
    if settings.clock.mode == "held" or (settings.cluster and settings.clock.mode != "wall"):
        return warnings, []  # Only a replay could tell the time.
    try:
        now_ns = startup.start_clock(settings, venue, Wall(Machine())).now()
        sequencer = _market_at(settings, now_ns)
    except (UserError, CommandError) as error:
        return [*warnings, f"a start would be refused: {error}"], []
    found = notices(sequencer.market, now_ns, settings, starting=True)
    for each in settings.classes:
        if each.series and not sequencer.market.classes[each.root].series:
            last = str(parse_osi(_last_to_expire(each)).expiration)
            warnings.append(
                f"all {len(each.series):,} series of {each.root} have expired, the last on "
                f"{last[:4]}-{last[4:6]}-{last[6:]}"
            )
    return warnings, found


def _market_at(settings: Settings, now_ns: int) -> Sequencer:
    """One series stands for each class, since with no data all wait for the same."""
    sequencer = Sequencer(Reports(), MarketData())
    sequencer.advance(now_ns)
    for each in settings.classes:
        sequencer.apply(list_class(each))
    late = any(each.late_close for each in settings.classes)
    for day in calendar.days_to_schedule(0, now_ns, settings.closes(), late=late):
        sequencer.apply(day)
    sequencer.advance(now_ns)
    today = int(f"{calendar.to_eastern(now_ns):%Y%m%d}")
    lasts = (_last_to_expire(each) for each in settings.classes if each.series)
    sequencer.apply(ListSeries(tuple(s for s in lasts if parse_osi(s).expiration >= today)))
    return sequencer


def _last_to_expire(option_class: ClassSettings) -> str:
    return max(option_class.series)  # The expiry follows the root.


def _last_time(journal: Path) -> tuple[int, int]:
    """Return the wall's and the venue's time in the last record that begins with them, or 0s."""
    with suppress(OSError, JournalError):  # A start tells of damage.
        for first in reversed(numbered(journal, SUFFIX)):
            timed = b""
            for record in SegmentReader(journal / segment_name(first), first, is_last=True):
                timed = record if record[0] in (batch.TIME, batch.STEP) else timed
            if timed:
                reader = batch.BatchReader(timed)
                reader.kind()
                return reader.read_i64(), reader.read_i64()
    return 0, 0
