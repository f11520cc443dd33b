"""A firm's risk limits in the units that people use, for settings, the admin API and scenarios."""

from collections.abc import Collection, Iterable
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import UNSET, Meta, UnsetType, field, structs

from strikebook.config.classes import BandSettings, Root, Underlying, band, check_price_table
from strikebook.config.errors import BadKeyError, Key, suggest
from strikebook.config.values import Milliseconds, Name, Price, Table
from strikebook.engine.limits import (
    ALLOWED_LIMITS,
    ALLOWED_WINDOW_NS,
    MAX_BANDS,
    NYSE_RULES,
    ActivityLimit,
    BreachAction,
    Control,
    CountLimit,
    CreditLimit,
    GlobalLimit,
    Refusable,
    RiskLimits,
    RiskRules,
    Scope,
)
from strikebook.engine.parameters import Band
from strikebook.engine.prices import DOLLAR, MAX_QUANTITY, MILLISECOND

Limit = Annotated[int, Meta(description="a whole number, without quotes")]
SubName = Annotated[
    str, Meta(pattern=r"\A[!-~]{1,32}\Z", description="1 to 32 characters, with no spaces")
]
SetBy = Literal["firm", "clearing"]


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
    count_gtx: bool | UnsetType = UNSET


class GlobalSettings(Table):
    limit: Limit
    window_ms: Window = field(default_factory=_one_second)
    action: BreachAction = "cancel-and-block"


class CreditSettings(Table):
    limit: Notional
    warn_percent: Annotated[int, Meta(ge=0, le=100)] = 0
    action: BreachAction = "block"


class CountSettings(Table):
    limit: Limit
    window_ms: Window = field(default_factory=_one_second)


class RiskSettings(Table, kw_only=True):
    """A maximum that is left out, or is 0, is no limit. What is unset is left out of answers."""

    max_quantity: Annotated[int, Meta(ge=0, le=MAX_QUANTITY)] | None = None
    max_notional: Notional | None = None
    activity: list[ActivitySettings] = field(default_factory=list)
    global_limit: GlobalSettings | None = None
    credit: CreditSettings | UnsetType = UNSET
    duplicates: CountSettings | UnsetType = UNSET
    order_rate: CountSettings | UnsetType = UNSET
    restricted: list[Underlying] | UnsetType = UNSET
    refuse: list[Refusable] | UnsetType = UNSET
    price_bands: list[BandSettings] | UnsetType = UNSET
    mmid: SubName | UnsetType = UNSET
    desk: SubName | UnsetType = UNSET
    set_by: SetBy | UnsetType = UNSET
    sessions: list[Name] | UnsetType = UNSET


class RiskRuleSettings(Table):
    """How risk controls work at this venue. A key that is given overrides the preset."""

    preset: Literal["nyse"] | None = None
    block_on_failed_quote: bool | None = None
    size_limits_on_quotes: bool | None = None
    require_activity_limit: bool | None = None
    global_limit_cancels: bool | None = None
    report_quote_cancels: bool | None = None

    def rules(self) -> RiskRules:
        given = {name: getattr(self, name) for name in RiskRules.__struct_fields__}
        changes = {name: value for name, value in given.items() if value is not None}
        return structs.replace(NYSE_RULES if self.preset else RiskRules(), **changes)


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
    for name in ("duplicates", "order_rate"):
        if count := getattr(settings, name):
            _check_range(name, count.limit, (*key, name))
    if settings.credit and not settings.credit.limit:
        raise BadKeyError((*key, "credit", "limit"), "must be above 0; for none, leave credit out")
    if settings.price_bands:
        if len(settings.price_bands) > MAX_BANDS:
            raise BadKeyError((*key, "price_bands"), f"there may be at most {MAX_BANDS} bands")
        check_price_table(settings.price_bands, (*key, "price_bands"))
    if settings.mmid and settings.desk:
        raise BadKeyError((*key, "desk"), "limits are an MMID's or a desk's, not both")
    if settings.sessions and not (settings.mmid or settings.desk):
        raise BadKeyError((*key, "sessions"), "give the mmid or the desk that they belong to")


def check_sessions(
    settings: RiskSettings, own: Collection[str], others: Iterable[RiskSettings], key: Key = ()
) -> None:
    """A session has at most one MMID and one desk, among all the firm's `others` sets."""
    taken = {
        name: f"MMID {other.mmid}" if other.mmid else f"desk {other.desk}"
        for other in others
        if bool(other.mmid) == bool(settings.mmid)
        and (other.mmid, other.desk) != (settings.mmid, settings.desk)
        for name in other.sessions or ()
    }
    for index, name in enumerate(settings.sessions or ()):
        if name not in own:
            problem = f'the firm has no session "{name}"; {suggest(name, own)}'
            raise BadKeyError((*key, "sessions", index), problem)
        if name in taken:
            problem = f'"{name}" already belongs to {taken[name]}'
            raise BadKeyError((*key, "sessions", index), problem)


def scope(settings: RiskSettings) -> Scope:
    by_clearing = settings.set_by == "clearing"
    return Scope(mmid=settings.mmid or "", desk=settings.desk or "", by_clearing=by_clearing)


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
        credit=_credit_limit(settings.credit) if settings.credit else UNSET,
        duplicates=_count_limit(settings.duplicates) if settings.duplicates else UNSET,
        order_rate=_count_limit(settings.order_rate) if settings.order_rate else UNSET,
        restricted=tuple(map(str.upper, settings.restricted or ())) or UNSET,
        refuse=tuple(settings.refuse or ()) or UNSET,
        price_bands=tuple(map(band, settings.price_bands or ())) or UNSET,
        sessions=tuple(settings.sessions or ()) or UNSET,
    )


def _credit_limit(row: CreditSettings) -> CreditLimit:
    return CreditLimit(limit=row.limit.units, warn_percent=row.warn_percent, action=row.action)


def _count_limit(row: CountSettings) -> CountLimit:
    return CountLimit(limit=row.limit, window_ns=row.window_ms.units)


def _activity_limit(row: ActivitySettings) -> ActivityLimit:
    return ActivityLimit(
        control=row.control,
        limit=row.limit,
        window_ns=row.window_ms.units,
        action=row.action,
        applies_to=row.applies_to,
        root=row.root or "",
        count_ioc=row.count_ioc,
        count_gtx=row.count_gtx,
    )


def risk_settings(limits: RiskLimits, whose: Scope | None = None) -> RiskSettings:
    """The inverse of `risk_limits`."""
    global_limit = None
    if (row := limits.breaches) is not None:
        global_limit = GlobalSettings(row.limit, _window(row.window_ns), row.action)
    notional = Notional(Decimal(limits.max_notional) / DOLLAR)
    whose = whose or Scope()
    return RiskSettings(
        mmid=whose.mmid or UNSET,
        desk=whose.desk or UNSET,
        set_by="clearing" if whose.by_clearing else UNSET,
        sessions=list(limits.sessions or ()) or UNSET,
        max_quantity=limits.max_quantity or None,
        max_notional=notional or None,
        activity=list(map(_activity_settings, limits.activity)),
        global_limit=global_limit,
        credit=_credit_settings(limits.credit) if limits.credit else UNSET,
        duplicates=_count_settings(limits.duplicates) if limits.duplicates else UNSET,
        order_rate=_count_settings(limits.order_rate) if limits.order_rate else UNSET,
        restricted=list(limits.restricted or ()) or UNSET,
        refuse=list(limits.refuse or ()) or UNSET,
        price_bands=list(map(_band_settings, limits.price_bands or ())) or UNSET,
    )


def _credit_settings(row: CreditLimit) -> CreditSettings:
    return CreditSettings(Notional(Decimal(row.limit) / DOLLAR), row.warn_percent, row.action)


def _count_settings(row: CountLimit) -> CountSettings:
    return CountSettings(row.limit, _window(row.window_ns))


def _band_settings(row: Band) -> BandSettings:
    up_to, amount = (Price(Decimal(each) / DOLLAR) for each in (row.up_to, row.amount))
    return BandSettings(up_to, amount, row.percent)


def _activity_settings(row: ActivityLimit) -> ActivitySettings:
    return ActivitySettings(
        control=row.control,
        limit=row.limit,
        window_ms=_window(row.window_ns),
        action=row.action,
        applies_to=row.applies_to,
        root=row.root or None,
        count_ioc=row.count_ioc,
        count_gtx=row.count_gtx,
    )


def _window(window_ns: int) -> Window:
    return Window(Decimal(window_ns) / MILLISECOND)
