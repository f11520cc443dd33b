"""A firm's risk limits in the units that people use, for settings, the admin API and scenarios."""

from collections.abc import Collection
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, field

from strikebook.config.classes import Root
from strikebook.config.errors import BadKeyError, Key, suggest
from strikebook.config.values import Milliseconds, Name, Price, Table
from strikebook.engine.limits import (
    ALLOWED_LIMITS,
    ALLOWED_WINDOW_NS,
    ActivityLimit,
    BreachAction,
    Control,
    GlobalLimit,
    RiskLimits,
)
from strikebook.engine.prices import DOLLAR, MAX_QUANTITY, MILLISECOND

Limit = Annotated[int, Meta(description="a whole number, without quotes")]


class Notional(Price):
    MOST_UNITS = 10**12 * DOLLAR
    EXPECTED = "dollars from 0 to 1000000000000, with no commas and at most four decimal places"


class Window(Milliseconds):
    LEAST_UNITS, MOST_UNITS = ALLOWED_WINDOW_NS
    EXPECTED = "a number of milliseconds from 100 to 300000"


def _one_second() -> Window:
    return Window(1000)


class ActivitySettings(Table):
    control: Control
    limit: Limit
    window_ms: Window = field(default_factory=_one_second)
    action: BreachAction = "cancel-and-block"
    applies_to: Literal["orders", "quotes", "both"] = "both"
    root: Root | None = None  # None is each class, counted apart.
    count_ioc: bool = True


class GlobalSettings(Table):
    limit: Limit
    window_ms: Window = field(default_factory=_one_second)
    action: BreachAction = "cancel-and-block"


class RiskSettings(Table, kw_only=True):
    """A maximum that is left out, or is 0, is no limit."""

    max_quantity: Annotated[int, Meta(ge=0, le=MAX_QUANTITY)] | None = None
    max_notional: Notional | None = None
    activity: list[ActivitySettings] = field(default_factory=list)
    global_limit: GlobalSettings | None = None


class RiskRuleSettings(Table):
    """How risk controls work at this venue."""

    preset: Literal["nyse"] | None = None


class FirmSettings(RiskSettings):
    name: Name


def check_limits(settings: RiskSettings, roots: Collection[str], key: Key = ()) -> None:
    """Raise BadKeyError for a limit that is out of its range, or names none of `roots`."""
    for index, row in enumerate(settings.activity):
        place = (*key, "activity", index)
        _check_range(row.control, row.limit, place)
        if row.root is not None and row.root not in roots:
            hint = suggest(row.root, roots) if roots else "list it first"
            raise BadKeyError((*place, "root"), f'there is no class "{row.root}"; {hint}')
    if settings.global_limit is not None:
        _check_range("global", settings.global_limit.limit, (*key, "global_limit"))


def _check_range(control: str, limit: int, key: Key) -> None:
    least, most = ALLOWED_LIMITS[control]
    if not least <= limit <= most:
        problem = f"a {control} limit must be from {least} to {most}, not {limit}"
        raise BadKeyError((*key, "limit"), problem)


def risk_limits(settings: RiskSettings) -> RiskLimits:
    """Return the limits in the core's units."""
    breaches = None
    if (row := settings.global_limit) is not None:
        breaches = GlobalLimit(limit=row.limit, window_ns=row.window_ms.units, action=row.action)
    return RiskLimits(
        max_quantity=settings.max_quantity or 0,
        max_notional=settings.max_notional.units if settings.max_notional else 0,
        activity=tuple(map(_activity_limit, settings.activity)),
        breaches=breaches,
    )


def _activity_limit(row: ActivitySettings) -> ActivityLimit:
    return ActivityLimit(
        control=row.control,
        limit=row.limit,
        window_ns=row.window_ms.units,
        action=row.action,
        applies_to=row.applies_to,
        root=row.root or "",
        count_ioc=row.count_ioc,
    )


def risk_settings(limits: RiskLimits) -> RiskSettings:
    """The inverse of `risk_limits`."""
    global_limit = None
    if (row := limits.breaches) is not None:
        global_limit = GlobalSettings(row.limit, _window(row.window_ns), row.action)
    notional = Notional(Decimal(limits.max_notional) / DOLLAR)
    return RiskSettings(
        max_quantity=limits.max_quantity or None,
        max_notional=notional or None,
        activity=list(map(_activity_settings, limits.activity)),
        global_limit=global_limit,
    )


def _activity_settings(row: ActivityLimit) -> ActivitySettings:
    return ActivitySettings(
        control=row.control,
        limit=row.limit,
        window_ms=_window(row.window_ns),
        action=row.action,
        applies_to=row.applies_to,
        root=row.root or None,
        count_ioc=row.count_ioc,
    )


def _window(window_ns: int) -> Window:
    return Window(Decimal(window_ns) / MILLISECOND)
