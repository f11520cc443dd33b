"""The steps from a data folder and the settings to a venue that is ready to trade."""

from collections.abc import Callable, Iterable

import structlog

from strikebook import calendar
from strikebook.clock import LARGEST_CORRECTION_NS, Clock, Wall
from strikebook.config import Settings
from strikebook.config.partitions.narrowing import OnePartition
from strikebook.engine.commands import CommandError
from strikebook.engine.rulesets import RULE_SETS, market_of
from strikebook.errors import UserError
from strikebook.journal.folder import RESEND
from strikebook.journal.interface import Journal
from strikebook.progress import tracked
from strikebook.server import closed_hours, reconcile
from strikebook.venue.pump import Pump
from strikebook.venue.records import Input
from strikebook.venue.recovery import Recovery, recover
from strikebook.venue.venue import Venue, Witness

log = structlog.get_logger()


def recover_venue(
    settings: Settings, journal: Journal, new_venue: Callable[[str], Venue], witness: Witness
) -> tuple[Venue, Recovery]:
    chosen = settings.venue
    recovery = recover(journal, new_venue, witness, resend=chosen.data_dir / RESEND)
    if (venue := recovery.venue) is None:
        venue = recovery.venue = recovery.make_venue(chosen.comp_id)
    elif venue.comp_id != chosen.comp_id:
        raise UserError(
            f"the data folder {chosen.data_dir} belongs to the exchange {venue.comp_id}, not "
            f"{chosen.comp_id}: restore venue.comp_id or choose another venue.data_dir"
        )
    else:
        log.info("recovered", snapshot=recovery.snapshot, records=recovery.records)
    for number in recovery.damaged:
        journal.discard_snapshot(number)
    for store, channel in zip(venue.packet_stores, venue.publisher.every_channel, strict=False):
        if store is not None:
            store.resume_at(channel.sequence)
    return venue, recovery


def start_clock(settings: Settings, venue: Venue, wall: Wall) -> Clock:
    """Start the clock where the settings say, but never before the journal's last time."""
    mode, start = settings.clock.mode, settings.clock.start
    runs = mode in ("wall", "shifted")
    if runs and venue.wall_ns > wall.read() + LARGEST_CORRECTION_NS and wall.step_ns() > 0:
        wall.confirm()  # The leader's clock made the same step, and it was confirmed there.
    wall_ns, resume_ns = wall.read() if runs else wall.machine.wall_ns(), venue.venue_ns
    if mode == "held" and resume_ns:  # The last stamp may be past the step that cannot be taken.
        venue.venue_ns = venue.sequencer.market.now
        return Clock("manual", venue.venue_ns, wall_ns, wall)
    mode = "manual" if mode == "held" else mode
    if mode == "wall" and resume_ns > wall_ns + LARGEST_CORRECTION_NS:
        raise UserError(
            f"the journal in {settings.venue.data_dir} has reached "
            f"{calendar.to_eastern(resume_ns).isoformat()}, ahead of the wall clock: "
            'set clock.mode to "shifted" or choose another venue.data_dir'
        )
    if mode == "shifted" and resume_ns:
        # Idle time is in no record. A leader may have confirmed a step back that we have not.
        passed_ns = max(wall_ns + min(wall.step_ns(), 0) - venue.wall_ns, 0)
        if settings.clock.skips():
            resume_ns = closed_hours.run_on(settings, venue.sequencer.market, resume_ns, passed_ns)
        else:
            resume_ns += passed_ns
    if mode == "wall":
        start_ns = wall_ns
    else:
        start_ns = (resume_ns or wall_ns) if start is None else calendar.to_ns(start)
    if not calendar.EARLIEST_NS <= start_ns < calendar.LATEST_NS:
        raise UserError("clock.start must be in the years 2000 to 2099")
    if settings.clock.skips() and start_ns > resume_ns:
        market, chosen = venue.sequencer.market, start is not None
        start_ns = closed_hours.run_on(settings, market, start_ns, pre_open=chosen)
    return Clock(mode, max(start_ns, resume_ns), wall_ns, wall)


def ignored(settings: Settings, reached_ns: int) -> list[str]:
    """Tell of each clock setting that has no effect, in a journal that has reached this time."""
    clock, found = settings.clock, []
    if clock.start is not None and calendar.to_ns(clock.start) < reached_ns:
        reached = calendar.to_eastern(reached_ns).isoformat(timespec="seconds")
        found.append(
            f"clock.start is ignored: the data folder {settings.venue.data_dir} has reached "
            f"{reached}, and the clock goes on from there. To begin at {clock.start.isoformat()}, "
            "choose another venue.data_dir"
        )
    if clock.skip_closed_hours and clock.mode == "manual":
        found.append("clock.skip_closed_hours is ignored: a manual clock moves only on request")
    return found


def empty_markets(settings: Settings) -> list[str]:
    """Tell of each session whose market lists none of the classes. A partition may lack them."""
    if isinstance(settings, OnePartition):
        return []
    markets = {name: market_of(name).value for name in RULE_SETS}
    listed = {markets[each.rules] for each in settings.classes}
    return [
        f"session {each.comp_id} can trade nothing: {market} lists only classes whose rules are "
        f"{' or '.join(name for name in markets if markets[name] == market)}"
        for each in settings.sessions
        if (market := each.market_name()) and market not in listed
    ]


def log_doubts(settings: Settings) -> None:
    for each in settings.classes:
        if each.series_file:
            from strikebook.config.series.chain import read_chain  # Slow to import.

            for doubt in read_chain(each).warnings:
                log.warning("chain_in_doubt", root=each.root, cause=doubt.removeprefix("Warning: "))


def apply_settings(settings: Settings, pump: Pump) -> None:
    venue, wall_ns = pump.venue, pump.clock.wall_ns()
    venue.roll.closures = settings.closes()
    for cause in ignored(settings, venue.venue_ns):
        log.warning("setting_ignored", cause=cause)
    for cause in empty_markets(settings):
        log.warning("market_has_no_classes", cause=cause)
    log_doubts(settings)
    if venue.venue_ns == 0:
        venue.found(wall_ns, pump.clock.read(wall_ns))
    else:
        venue.end_lost_connections(wall_ns)  # Before any timer can trade their orders.
        apply_changes(venue, reconcile.calendar_changes(venue, settings))
        pump.stamp()
    apply_changes(venue, tracked(reconcile.changes(venue, settings), "Listing series"))
    pump.stamp()
    pump.flush()


def apply_changes(venue: Venue, changes: Iterable[Input]) -> None:
    try:
        for change in changes:
            venue.apply(change)
    except CommandError as error:
        raise UserError(f"cannot apply the settings: {error}") from error
