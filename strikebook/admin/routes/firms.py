"""Firms: their risk limits, counters and blocks, and the kill switch."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from strikebook.admin.backend import Backend, Done
from strikebook.admin.inputs import Body
from strikebook.admin.route import Routes
from strikebook.config.risk import RiskSettings, check_limits, risk_limits, risk_settings
from strikebook.engine import commands
from strikebook.engine.limits import Control
from strikebook.engine.model.participants import Firm
from strikebook.engine.model.risk_state import FirmRisk, Window
from strikebook.engine.risk import PERCENT
from strikebook.gateway.reports.ports import session_of

routes = Routes()


class Reinstatement(Body):
    root: Annotated[str, Meta(min_length=1)] | None = None  # None is every class.


class KillSwitchUse(Body):
    actions: tuple[commands.KillAction, ...]


class ActivityCount(Struct):
    root: str
    activity: int  # The limit's place in the firm's list, from 0.
    control: Control
    applies_to: Literal["orders", "quotes"]
    count: float
    limit: int


class FirmState(Struct):
    name: str
    sessions: list[str]
    kill_switch_blocked: bool
    blocked_in_all_classes: bool
    blocked_classes: list[str]
    quotes_blocked_classes: list[str]
    counters: list[ActivityCount]
    global_count: int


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
def show_limits(backend: Backend, firm: str) -> RiskSettings:
    """Show a firm's risk limits."""
    return risk_settings((backend.market.firm_named(firm).risk or FirmRisk()).limits)


@routes.post("/v1/firms/{firm}/limits", "risk_limits_set")
def set_limits(backend: Backend, firm: str, body: RiskSettings) -> Done:
    """Replace all of a firm's risk limits, and start its counters again."""
    check_limits(body, backend.market.classes)
    return backend.apply(commands.SetRiskLimits(firm, risk_limits(body)))


@routes.post("/v1/firms/{firm}/reinstate", "firm_reinstated")
def reinstate(backend: Backend, firm: str, body: Reinstatement) -> Done:
    """Lift the blocks that breaches have put on a firm, in one class or in all."""
    return backend.apply(commands.Reinstate(firm, body.root or ""))


@routes.post("/v1/firms/{firm}/kill-switch", "kill_switch_used")
def kill_switch(backend: Backend, firm: str, body: KillSwitchUse) -> Done:
    """Cancel a firm's orders and quotes, block it or unblock it."""
    return backend.apply(commands.KillSwitch(firm, body.actions))


def _state(firm: Firm, now_ns: int) -> FirmState:
    risk = firm.risk or FirmRisk()  # Not `own_risk`: looking must not change the market.
    overall = risk.limits.breaches
    return FirmState(
        name=firm.name,
        sessions=[session_of(port) for port in firm.ports],
        kill_switch_blocked=risk.killed,
        blocked_in_all_classes=risk.blocked_everywhere,
        blocked_classes=sorted(risk.blocked),
        quotes_blocked_classes=sorted(risk.quotes_blocked),
        counters=_counts(risk, now_ns),
        global_count=_total(risk.breaches, now_ns - overall.window_ns) if overall else 0,
    )


def _counts(risk: FirmRisk, now_ns: int) -> list[ActivityCount]:
    counts = []
    for root, place, quotes in sorted(risk.windows):
        limit = risk.limits.activity[place]
        if total := _total(risk.windows[root, place, quotes], now_ns - limit.window_ns):
            count = round(total / PERCENT, 4) if limit.control == "percentage" else total
            kind: Literal["orders", "quotes"] = "quotes" if quotes else "orders"
            counts.append(ActivityCount(root, place, limit.control, kind, count, limit.limit))
    return counts


def _total(window: Window, after_ns: int) -> int:
    """A window drops old entries only when it gains one, so its own total may be stale."""
    return sum(amount for time_ns, amount in window.entries if time_ns > after_ns)
