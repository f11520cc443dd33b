"""A Good Till Date order neither outlives its end nor ends before it."""

from referee.ledger import Entry, Ledger
from strikebook.calendar import days_to_schedule
from strikebook.engine.model.series import Phase


def judge_until(ledger: Ledger, last: int) -> None:
    """Like a cancel, an expiry waits for a route, a COA or an Auction Processing Period."""
    for book in ledger.books.values():
        for entry in book.entries.values():
            waits = entry.exposed or (book.phase is Phase.AUCTION_PROCESSING and not entry.held)
            if ledger.rescheduled and book.phase is Phase.CLOSED and not entry.expires_at:
                continue  # The close that it was waiting for may never come.
            if entry.local and not waits and _has_ended(entry, last):
                ledger.object("contracts.outlived", f"{entry.name} is open after its expiry")


def judge_cancels(ledger: Ledger) -> None:
    for entry, _, reason in ledger.cancels:
        if reason == "gtd_expired" and not _has_ended(entry, ledger.now):
            ledger.object("contracts.expired_early", f"{entry.name} expired before its time")


def _has_ended(entry: Entry, now: int) -> bool:
    if entry.expires_at or not entry.expire_date:
        return 0 < entry.expires_at <= now
    series = entry.book.series
    legs = [leg.series for leg in series.strategy.legs] if series.strategy else [series]
    late = all(leg.option_class.late_close for leg in legs)
    return days_to_schedule(0, now, late=late)[0].date > entry.expire_date
