"""A hash of the market's state."""

from collections.abc import Iterator
from hashlib import sha256

from msgspec import msgpack, structs

from strikebook.engine.model.market import Market
from strikebook.engine.model.timers import TimerKind
from strikebook.engine.snapshots import records
from strikebook.engine.snapshots.capture import market_record, series_records, timer_record


def state_hash(market: Market) -> str:
    """Hash the books with their queue order, the phases, the timers, listings and risk counters.

    The clock, the counters and what was last published are left out, so an input that is refused
    leaves the hash as it was.
    """
    digest = sha256()
    for part in _parts(market):
        digest.update(msgpack.encode(part))
    return digest.hexdigest()


def _parts(market: Market) -> Iterator[object]:
    whole = market_record(market)
    yield whole.days[:1], whole.underlyings, whole.classes, whole.risk
    # Each series' record shows what it has been given, unless something wider overlaps that.
    if any(not scope or scope in market.classes for scope, *_ in whole.directions):
        yield [(scope, kind, value) for scope, kind, _, value in whole.directions]
    if whole.trading_late or whole.breaker_level:
        yield whole.trading_late, whole.breaker_level, whole.breaker_until
    if whole.risk_rules:
        yield whole.risk_rules
    for series in series_records(market):
        if series.listed:
            yield _without_bookkeeping(series)
    for timer in market.timers.pending():
        if timer.series is not None and timer.kind is not TimerKind.IMBALANCE:
            yield timer_record(timer)


def _without_bookkeeping(series: records.SeriesRecord) -> records.SeriesRecord:
    auction = series.auction and structs.replace(series.auction, published=None, update_due=False)
    quotes = [quote for quote in series.quotes if any(quote[1:])]
    return structs.replace(series, inputs=0, auction=auction, quotes=quotes)
