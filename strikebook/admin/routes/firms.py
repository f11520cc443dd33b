"""Firms: their risk limits, counters and blocks, and the kill switch."""

from typing import Annotated, Any, Literal

from msgspec import UNSET, Meta, Struct, UnsetType

from strikebook.admin.backend import Backend, Done
from strikebook.admin.inputs import Body
from strikebook.admin.route import Routes
from strikebook.config.risk import (
    RiskSettings,
    SetBy,
    SubName,
    check_limits,
    check_sessions,
    risk_limits,
    risk_settings,
    scope,
)
from strikebook.engine import commands
from strikebook.engine.limits import Control, CountLimit, Scope
from strikebook.engine.model.participants import Firm
from strikebook.engine.model.risk_state import FirmRisk, Recent, Window
from strikebook.engine.prices import format_price
from strikebook.engine.risk.activity import PERCENT
from strikebook.gateway.reports.ports import session_of

routes = Routes()


class _Within(Body, kw_only=True):
    mmid: SubName | UnsetType = UNSET
    desk: SubName | UnsetType = UNSET

    def scope(self) -> Scope:
        return Scope(mmid=self.mmid or "", desk=self.desk or "")


class Reinstatement(_Within):
    root: Annotated[str, Meta(min_length=1)] | None = None  # None is every class.


class KillSwitchUse(_Within):
    actions: tuple[commands.KillAction, ...]


class ActivityCount(Struct):
    root: str
    activity: int  # The limit's place in the firm's list, from 0; -1 is the exchange's own.
    control: Control
    applies_to: Literal["orders", "quotes"]
    count: float
    limit: int


class CreditState(Struct):
    open: str
    executed: str
    limit: str


class PartState(Struct):
    """The state of a further set of limits: an MMID's, a desk's or the clearing firm's."""

    mmid: str | None
    desk: str | None
    set_by: SetBy
    kill_switch_blocked: bool
    blocked_in_all_classes: bool
    blocked_classes: list[str]
    counters: list[ActivityCount]
    global_count: int
    credit: CreditState | UnsetType = UNSET
    order_rate_count: int | UnsetType = UNSET
    duplicates_count: int | UnsetType = UNSET


class FirmState(Struct):
    """What is unset is left out."""

    name: str
    sessions: list[str]
    kill_switch_blocked: bool
    blocked_in_all_classes: bool
    blocked_classes: list[str]
    quotes_blocked_classes: list[str]
    counters: list[ActivityCount]
    global_count: int
    credit: CreditState | UnsetType = UNSET
    order_rate_count: int | UnsetType = UNSET
    duplicates_count: int | UnsetType = UNSET
    blocked_mmids: dict[str, list[str]] | UnsetType = UNSET
    within: list[PartState] | UnsetType = UNSET


class FirmList(Struct):
    firms: list[FirmState]


@routes.get("/v1/firms")
def list_firms(backend: Backend) -> FirmList:
    """List the firms with their counters and blocks."""
    return FirmList([_state(firm, backend.now_ns()) for firm in backend.market.firms.values()])


@routes.get("/v1/firms/{firm}")
def show_firm(backend: Backend, firm: str) -> FirmState:
    """Show a firm's counters and blocks."""
    return _state(backend.market.firm_named(firm), backend.now_ns())


@routes.get("/v1/firms/{firm}/limits")
def show_limits(
    backend: Backend,
    firm: str,
    *,
    mmid: SubName | None = None,
    desk: SubName | None = None,
    set_by: SetBy = "firm",
) -> RiskSettings:
    """Show one set of a firm's risk limits."""
    whose = Scope(mmid=mmid or "", desk=desk or "", by_clearing=set_by == "clearing")
    risk = backend.market.firm_named(firm).risk or FirmRisk()
    return risk_settings(risk.limits_of(whose.key()), whose)


@routes.post("/v1/firms/{firm}/limits", "risk_limits_set")
def set_limits(backend: Backend, firm: str, body: RiskSettings) -> Done:
    """Replace one set of a firm's risk limits, and start its counters again."""
    check_limits(body, backend.market.classes)
    if body.sessions:
        found = backend.market.firm_named(firm)
        others = [
            risk_settings(one.limits, Scope(mmid=one.key[0], desk=one.key[1]))
            for one in (found.risk or FirmRisk()).every()
        ]
        check_sessions(body, [port.name for port in found.ports], others)
    return backend.apply(commands.SetRiskLimits(firm, risk_limits(body), scope(body)))


@routes.post("/v1/firms/{firm}/reinstate", "firm_reinstated")
def reinstate(backend: Backend, firm: str, body: Reinstatement) -> Done:
    """Lift the blocks that breaches have put on a firm, in one class or in all."""
    return backend.apply(commands.Reinstate(firm, body.root or "", body.scope()))


@routes.post("/v1/firms/{firm}/kill-switch", "kill_switch_used")
def kill_switch(backend: Backend, firm: str, body: KillSwitchUse) -> Done:
    """Cancel a firm's orders and quotes, block it or unblock it."""
    return backend.apply(commands.KillSwitch(firm, body.actions, body.scope()))


def _state(firm: Firm, now_ns: int) -> FirmState:
    risk = firm.risk or FirmRisk()  # Not `own_risk`: looking must not change the market.
    return FirmState(
        name=firm.name,
        sessions=[session_of(port) for port in firm.ports],
        quotes_blocked_classes=sorted(risk.quotes_blocked),
        blocked_mmids={root: sorted(ids) for root, ids in sorted(risk.mmids_blocked.items())}
        or UNSET,
        within=[_part(one, now_ns) for one in risk.every()[1:]] or UNSET,
        **_shared(risk, now_ns),
    )


def _part(risk: FirmRisk, now_ns: int) -> PartState:
    mmid, desk, by_clearing = risk.key
    set_by: SetBy = "clearing" if by_clearing else "firm"
    return PartState(mmid or None, desk or None, set_by, **_shared(risk, now_ns))


def _shared(risk: FirmRisk, now_ns: int) -> dict[str, Any]:
    limits, overall = risk.limits, risk.limits.breaches
    state: dict[str, Any] = {
        "kill_switch_blocked": risk.killed,
        "blocked_in_all_classes": risk.blocked_everywhere,
        "blocked_classes": sorted(risk.blocked),
        "counters": _counts(risk, now_ns),
        "global_count": _total(risk.breaches, now_ns - overall.window_ns) if overall else 0,
    }
    if risk.credit and limits.credit:
        figures = (risk.credit.open, risk.credit.executed, limits.credit.limit)
        state["credit"] = CreditState(*map(format_price, figures))
    if risk.sent and limits.order_rate:
        state["order_rate_count"] = _most(risk.sent, limits.order_rate, now_ns)
    if risk.alike and limits.duplicates:
        state["duplicates_count"] = _most(risk.alike, limits.duplicates, now_ns)
    return state


def _most(recent: Recent, limit: CountLimit, now_ns: int) -> int:
    after_ns = now_ns - limit.window_ns
    return max((sum(one > after_ns for one in times) for times in recent.times.values()), default=0)


def _counts(risk: FirmRisk, now_ns: int) -> list[ActivityCount]:
    counts = []
    for root, place, quotes in sorted(risk.windows):
        limit = risk.activity(place)
        if total := _total(risk.windows[root, place, quotes], now_ns - limit.window_ns):
            count = round(total / PERCENT, 4) if limit.control == "percentage" else total
            kind: Literal["orders", "quotes"] = "quotes" if quotes else "orders"
            counts.append(ActivityCount(root, place, limit.control, kind, count, limit.limit))
    return counts


def _total(window: Window, after_ns: int) -> int:
    """A window drops old entries only when it gains one, so its own total may be stale."""
    return sum(amount for time_ns, amount in window.entries if time_ns > after_ns)
