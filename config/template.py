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

from strikebook.config.series.chain import ClassGuess, survey_chain
from strikebook.engine.prices import format_price

_EASTERN: Final = ZoneInfo("America/New_York")
_JUST_BEFORE_OPEN: Final = time(9, 29, 55)


def starter_settings(today: date) -> str:
    """Return settings that work unchanged, with series that have a year or more to run."""
    expiry = _on_or_after(date(today.year + 2, 1, 15), FRIDAY)  # The third Friday of January.
    series = (
        f'    "XYZ{expiry:%y%m%d}C{strike * 1000:08d}", "XYZ{expiry:%y%m%d}P{strike * 1000:08d}",'
        for strike in (45, 50, 55)
    )
    # No holiday falls on a Wednesday in March.
    trading_day = _on_or_after(date(today.year + 1, 3, 1), WEDNESDAY)
    start = datetime.combine(trading_day, time(9, 29), _EASTERN)
    template = Template(
        files("strikebook.config").joinpath("template.toml").read_text(encoding="utf-8")
    )
    return template.substitute(series="\n".join(series), start=start.isoformat())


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
    said = [line for each in guesses for line in each.said]
    return "\n\n".join(tables) + "\n", start, said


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
