"""The commented settings file that `strikebook init` writes, and its classes for a chain file."""

import json
from calendar import FRIDAY, SATURDAY, WEDNESDAY
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Final
from zoneinfo import ZoneInfo

from strikebook.config import template_sessions
from strikebook.config.schema import DialectName, SessionTerms
from strikebook.config.series.chain import ClassGuess, survey_chain
from strikebook.engine.prices import format_price

_EASTERN: Final = ZoneInfo("America/New_York")
_JUST_BEFORE_OPEN: Final = time(9, 29, 55)
_OWN_CLASS: Final = """\
[[classes]]
root = "XYZ"
underlying = "XYZ"
rules = "arca-pillar"
increments = "penny"                # "non-penny", "penny" or "all-penny"
market_makers = ["MM1", "MM2"]      # appointed and assigned firms
lead_market_maker = "MM1"           # optional
# late_close = true                 # trade to 16:15
# underlying_price = 50.00          # for the simulator, as is the next
# volatility = 0.30
series = [                          # OSI symbols, padded or not; or series_file = "chain.csv"
{series}
]
"""
_LATE_CLOSE: Final = """\
# NYSE trades some classes, such as SPY, QQQ and IWM, until 16:15. Its list changes, so give each
# such class late_close = true.
"""
_AMERICAN_CLASS: Final = """
[[classes]]
root = "AMR"
rules = "american"                  # so it is listed on AMXO, and the others on ARCO
market_makers = ["MM1", "MM2"]
series = [
{series}
]
"""


def starter_settings(
    today: date,
    *,
    simulate: bool = False,
    chain: tuple[str, datetime] | None = None,
    dialect: DialectName = "standard",
) -> str:
    """Return settings that work unchanged. A `chain` is its classes and its start."""
    # No holiday falls on a Wednesday in March.
    trading_day = _on_or_after(date(today.year + 1, 3, 1), WEDNESDAY)
    example = datetime.combine(trading_day, time(9, 29), _EASTERN)
    # Series expire five times as fast on a clock that skips.
    years = (2, 4, 10) if simulate else (2,)
    classes, start = chain or (_OWN_CLASS.format(series=_series("XYZ", today, years)), example)
    sessions = template_sessions.USUAL
    if SessionTerms(dialect=dialect).market_name():
        classes, sessions = _LATE_CLOSE + classes, template_sessions.OF_A_MARKET
        if chain is None:
            classes += _AMERICAN_CLASS.format(series=_series("AMR", today, years))
            sessions += template_sessions.OF_AMERICAN
    clock = [
        f'mode = "{"shifted" if simulate or chain else "wall"}"',
        f"{'' if chain else '# '}start = {start.isoformat()}",
        *(["skip_closed_hours = true"] if simulate else []),
    ]
    template = Template(
        files("strikebook.config").joinpath("template.toml").read_text(encoding="utf-8")
    )
    simulator = f"{'' if simulate else '# '}enabled = true"
    return template.substitute(
        clock="\n".join(clock),
        simulator=simulator,
        classes=classes,
        sessions=Template(sessions).substitute(dialect=dialect),
    )


def _series(root: str, today: date, years_ahead: Sequence[int]) -> str:
    """They expire on the third Friday of January."""
    expiries = (_on_or_after(date(today.year + each, 1, 15), FRIDAY) for each in years_ahead)
    series = (
        f'    "{root}{expiry:%y%m%d}C{strike * 1000:08d}", '
        f'"{root}{expiry:%y%m%d}P{strike * 1000:08d}",'
        for expiry in expiries
        for strike in (45, 50, 55)
    )
    return "\n".join(series)


def inferred_classes(
    path: Path, *, folder: Path | None = None, market_makers: Sequence[str] = ("MM1",)
) -> tuple[str, datetime, list[str]]:
    """Return a chain's `[[classes]]`, a start on which its series are alive, and what was inferred.

    The tables name the file by its full path, or from the settings' `folder` if it lies within.
    """
    guesses = survey_chain(path)
    named = path.absolute()
    if folder is not None and named.is_relative_to(folder.absolute()):
        named = named.relative_to(folder.absolute())
    tables = [_class_table(each, named, market_makers) for each in guesses]
    start = _last_open(min(each.date for each in guesses))
    said = [line for each in guesses for line in _said(each)]
    said.append(f"The clock starts on {start:%A %Y-%m-%d}, just before the open.")
    return "\n\n".join(tables) + "\n", start, said


def _said(guess: ClassGuess) -> list[str]:
    price = f" at {format_price(guess.underlying_price)}" if guess.underlying_price else ""
    terms = f"{guess.series:,} series on {guess.underlying}{price}, {guess.increments} increments"
    return [f"{guess.root}: {terms}", *(f"  {line}" for line in guess.said)]


def _class_table(guess: ClassGuess, path: Path, market_makers: Sequence[str]) -> str:
    values = {
        "root": guess.root,
        "underlying": guess.underlying,
        "increments": guess.increments,
        "market_makers": list(market_makers),
        "series_file": str(path),
    }
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in values.items()]
    if guess.underlying_price:
        lines.append(f"underlying_price = {format_price(guess.underlying_price)}")
    return "\n".join(["[[classes]]", *lines])


def _last_open(day: date) -> datetime:
    """Series that were alive on a weekend or a holiday were alive on the trading day before."""
    import holidays  # Slow to import.

    shut = holidays.financial_holidays("NYSE")
    while day.weekday() >= SATURDAY or day in shut:
        day -= timedelta(days=1)
    return datetime.combine(day, _JUST_BEFORE_OPEN, _EASTERN)


def _on_or_after(day: date, weekday: int) -> date:
    return day + timedelta(days=(weekday - day.weekday()) % 7)
