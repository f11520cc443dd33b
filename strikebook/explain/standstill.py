"""Why a venue or a class cannot trade, and what to do about it.

`check`, `serve`, `send`, `explain`, `ctl status` and the console all show these notices. The core
says what each series waits for, and this puts it into words.
"""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Final

from msgspec import Struct, field

from strikebook import calendar
from strikebook.config import Settings
from strikebook.engine.auction.waiting import Wait, waits
from strikebook.engine.commands import ScheduleDay
from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import OptionClass
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.prices import DOLLAR, NEVER, SECOND
from strikebook.venue.records import NoteAddedClass
from strikebook.venue.simulated import is_simulated

_SERIES_ASKED: Final = 2_000  # Matching waits meanwhile, so a larger market is sampled.
_CLASSES_NAMED: Final = 3
_SOON_NS: Final = 60 * SECOND
_PASSING: Final = frozenset({Wait.ROTATION, Wait.PROCESSING, Wait.CORE_HOURS})
_OUTSIDE: Final = frozenset({Wait.TRIGGER, Wait.NO_LEGAL_WIDTH_QUOTE})  # Other markets' data.
_QUOTES: Final = _OUTSIDE | {Wait.NO_MARKET_MAKER_QUOTE}
_SIMULATE: Final = "set enabled = true under [simulator], as `strikebook init --simulate` does"


class Notice(Struct):
    cause: str
    text: str
    advice: str = ""  # Empty if there is nothing to do but wait a moment.
    classes: list[str] = field(default_factory=list)  # None are named if it holds for all.
    until: str | None = None

    def __str__(self) -> str:
        return f"{self.text} {self.advice}".rstrip()


def notices(
    market: Market,
    now_ns: int,
    settings: Settings | None,
    only: Series | None = None,
    *,
    starting: bool = False,
    added: Mapping[str, NoteAddedClass] | None = None,
) -> list[Notice]:
    """Return what keeps the market, or `only` a series, from trading. A replay has no settings.

    While `starting`, as before the open, missing data is told of only if nobody will send it.
    """
    classes = [only.option_class] if only else list(market.classes.values())
    if not classes:
        advice = "Add a [[classes]] table to the settings, or use `strikebook ctl add-class`."
        return [Notice("no_classes", "No class is listed.", advice)]
    found = list(_of_the_day(market, now_ns, settings, classes))
    if empty := [each.root for each in classes if not each.series]:
        found.append(_no_series(empty, now_ns))
    supplied = _Supplied(settings, added or {}, starting or not market.in_core_hours())
    waiting: dict[Wait, dict[str, Series]] = {}
    partly: set[Wait] = set()
    for option_class in classes:
        asked = [only] if only else _sample(option_class, _SERIES_ASKED // len(classes))
        kinds = {(each.bucket, each.suspended, each.not_before): each for each in asked}
        unmet = {each: _unmet(market, each, now_ns, supplied) for each in kinds.values()}
        for series, causes in unmet.items():
            for wait in causes:
                waiting.setdefault(wait, {}).setdefault(option_class.root, series)
                if any(wait not in others for others in unmet.values()):
                    partly.add(wait)
    for wait, examples in waiting.items():
        series = next(iter(examples.values()))
        what, advice = _words(wait, series, market)
        if supplied.by_inbound(wait):
            advice = "The inbound data has not brought it: `strikebook check` shows what it holds."
        elif supplied.by_simulator(wait, series):
            advice = "The simulator supplies it, as the clock goes on."
        who = only.symbol if only else _named(list(examples))
        lead = f"Some series of {who} are" if wait in partly else _are(who, len(examples))
        found.append(Notice(wait.value, f"{lead} {what}.", advice, list(examples)))
    return found


def closed(now_ns: int, settings: Settings | None, day: ScheduleDay | None = None) -> Notice:
    """Tell of a market that takes no orders. Its next `day` is the calendar's, unless given."""
    if day is None:
        days = calendar.days_to_schedule(now_ns, now_ns, settings.closes() if settings else {})
        day = days[0]
    text = (
        f"The market is closed: it is {_moment(now_ns)} Eastern on the venue's clock. It takes "
        f"orders from {_moment(day.pre_open_ns)} and opens at {_time(day.open_ns)}."
    )
    if _skips(settings):
        return Notice("closed", f"{text} Its clock is about to skip there.", "", [], _iso(day))
    return Notice("closed", text, _get_to(day, settings), [], _iso(day))


def _of_the_day(
    market: Market, now_ns: int, settings: Settings | None, classes: list[OptionClass]
) -> Iterator[Notice]:
    if not market.in_session:
        yield closed(now_ns, settings, next((d for d in market.days if d.open_ns > now_ns), None))
    elif not market.in_core_hours():
        day = market.days[0]
        left_ns = day.open_ns - now_ns
        runs = settings is None or settings.clock.mode in ("wall", "shifted")
        left = timedelta(seconds=max(-(-left_ns // SECOND), 0))
        text = (
            f"The market opens at {_time(day.open_ns)} Eastern, in {left} on the venue's clock. "
            "Until then, orders wait for the opening auction."
        )
        advice = "" if runs and left_ns <= _SOON_NS else _get_to(day, settings)
        yield Notice("pre_open", text, advice, [], _iso(day))
    elif shut := [each.root for each in classes if not market.is_in_session(each)]:
        notice = closed(now_ns, settings, market.days[1] if len(market.days) > 1 else None)
        lead = f"{_are(_named(shut), len(shut))} closed, while the late classes trade on"
        text = f"{lead}. The next open is at {notice.until}."
        yield Notice("closed", text, notice.advice, shut, notice.until)


def _get_to(day: ScheduleDay, settings: Settings | None) -> str:
    """Say how to reach the open without waiting."""
    move = f"`strikebook ctl clock --to {_iso(day)}`"
    always = (
        'To trade at any hour, set mode = "shifted" and skip_closed_hours = true under [clock], '
        "as `strikebook init --simulate` does."
    )
    if settings is None:
        return f"On a shifted or manual clock, {move} goes there. {always}"
    if settings.clock.mode == "wall":
        return always
    if settings.clock.mode == "shifted" and not _skips(settings):
        return f"Go there with {move}, or set skip_closed_hours = true under [clock]."
    return f"Go there with {move}."


def _skips(settings: Settings | None) -> bool:
    return settings is not None and settings.clock.skips()


def _no_series(roots: list[str], now_ns: int) -> Notice:
    today = calendar.to_eastern(now_ns).date()
    text = f"No series of {_named(roots)} is listed: it has none, or all expired by {today}."
    advice = (
        "List later ones in the settings or with `strikebook ctl add-series`, or start a new data "
        'folder with mode = "shifted" and an earlier start under [clock].'
    )
    return Notice("no_series", text, advice, roots)


class _Supplied:
    """What the settings have arranged to arrive by itself."""

    def __init__(
        self, settings: Settings | None, added: Mapping[str, NoteAddedClass], is_early: bool
    ) -> None:
        self.is_early = is_early
        self._settings, self._added = settings, added
        self._inbound = settings.inbound if settings else None

    def by_simulator(self, wait: Wait, series: Series) -> bool:
        if self._settings is None or wait not in _QUOTES:
            return False
        return is_simulated(self._settings, self._added, series.option_class.root)

    def by_inbound(self, wait: Wait) -> bool:
        if self._inbound is None or wait not in _OUTSIDE:
            return False
        if wait is Wait.TRIGGER:
            return bool(self._inbound.underlyings.paths())
        away = self._inbound.away
        return bool(away.listen or away.capture or away.paths())

    def by_nobody(self, wait: Wait, series: Series) -> bool:
        is_known = self._inbound is not None
        return is_known and not (self.by_simulator(wait, series) or self.by_inbound(wait))


def _sample(option_class: OptionClass, most: int) -> Sequence[Series]:
    stride = len(option_class.series) // max(most, 1) + 1
    return option_class.series[:: stride | 1]  # An odd one meets calls and puts alike.


def _unmet(market: Market, series: Series, now_ns: int, supplied: _Supplied) -> list[Wait]:
    if series.phase is Phase.CLOSED:
        return [Wait.TRIGGER] if supplied.by_nobody(Wait.TRIGGER, series) else []
    if series.auction is None:
        return []
    found = [each for each in waits(market, series, now_ns) if each not in _PASSING]
    if holds := [each for each in found if each not in _QUOTES]:
        return holds
    if supplied.is_early:
        return [each for each in found if each in _OUTSIDE and supplied.by_nobody(each, series)]
    return [each for each in found if each in _OUTSIDE] or found


def _words(wait: Wait, series: Series, market: Market) -> tuple[str, str]:
    """Return what a series is, and the advice, with commands for this series as the example."""
    root, stock = series.option_class.root, series.option_class.underlying
    match wait:
        case Wait.HALTED:
            return "halted by the exchange", (
                "`strikebook ctl market` shows each halt, and `strikebook ctl resume SCOPE` "
                "lifts it."
            )
        case Wait.CIRCUIT_BREAKER:
            ends = market.breaker.until
            until = "the close" if ends == NEVER else _time(ends)
            return f"halted by the Level {market.breaker.level} circuit breaker until {until}", (
                "Wait, or move a shifted or manual clock on with `strikebook ctl clock`."
            )
        case Wait.UNDERLYING_HALTED:
            return "halted with the underlying, until its Primary Market resumes it", (
                f"To report that, use `strikebook ctl underlying {_word(stock.symbol)} --resume`."
            )
        case Wait.TRIGGER:
            price = max((stock.last_sale or series.strike) // DOLLAR, 1)
            report = f"strikebook ctl underlying {_word(stock.symbol)}"
            return "waiting for stock data: a quote in the underlying, and a trade within it", (
                f"To have it simulated, {_SIMULATE}. Or name a file under [inbound.underlyings], "
                f"or after the open send `{report} --bid {price}.00 --offer {price}.10` and "
                f"`{report} --trade {price}.05`."
            )
        case Wait.DELAYED:
            ends = series.not_before
            until = "further notice" if ends >= NEVER else _time(ends)
            return f"delayed by the exchange until {until}", (
                f"`strikebook ctl open {root}` ends the delay."
            )
        case Wait.NO_LEGAL_WIDTH_QUOTE:
            return "waiting for a Legal Width Quote: there is no away quote, or a wide one", (
                f"Send `strikebook ctl away {series.symbol} --bid 1.00 --offer 1.20`, name a "
                f"source under [inbound.away], or force it with `strikebook ctl open {root}`."
            )
        case _:
            return "waiting for Market Maker quotes, or for their timers to run out", (
                f"Send `strikebook send quote {series.symbol} --bid 1.00 --offer 1.20`, or force "
                f"it with `strikebook ctl open {root}`."
            )


def _word(symbol: str) -> str:
    return symbol if symbol.replace(".", "").isalnum() else f"'{symbol}'"


def _named(roots: list[str]) -> str:
    more = len(roots) - _CLASSES_NAMED
    return ", ".join(roots[:_CLASSES_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _are(who: str, count: int) -> str:
    return f"{who} {'is' if count == 1 else 'are'}"


def _moment(venue_ns: int) -> str:
    return f"{calendar.to_eastern(venue_ns):%A %Y-%m-%d %H:%M}"


def _time(venue_ns: int) -> str:
    return f"{calendar.to_eastern(venue_ns):%H:%M}"


def _iso(day: ScheduleDay) -> str:
    return calendar.to_eastern(day.open_ns).isoformat()
