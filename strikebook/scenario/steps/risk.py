"""Lines that set a firm's risk limits, reinstate it, or use its kill switch."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any, Final, get_args

from strikebook.config.convert import build
from strikebook.config.errors import BadKeyError
from strikebook.config.risk import RiskRuleSettings, RiskSettings, check_limits, risk_limits, scope
from strikebook.engine.commands import (
    KillAction,
    KillSwitch,
    Reinstate,
    SetRiskLimits,
    SetRiskRules,
)
from strikebook.engine.limits import BreachAction, Control, Refusable, RiskRules, Scope
from strikebook.engine.prices import MILLISECOND, format_price
from strikebook.scenario.stage import Action, Stage
from strikebook.scenario.steps.events import compare, drain, listed
from strikebook.scenario.words import StepError, Words

_Terms = dict[str, tuple[str, Callable[[Words], object]]]  # The field that a word sets, and how.


def _dollars(words: Words) -> str:
    return format_price(words.fixed_price())


def _word(value: object) -> Callable[[Words], object]:
    return lambda words: value


_WINDOW: Final[_Terms] = {
    "per": ("window_ms", lambda words: Decimal(words.duration()) / MILLISECOND)
}
_ACTIONS: Final[_Terms] = {action: ("action", _word(action)) for action in get_args(BreachAction)}
_GLOBAL_TERMS: Final[_Terms] = {**_WINDOW, **_ACTIONS}
_CREDIT_TERMS: Final[_Terms] = {"warn": ("warn_percent", Words.quantity), **_ACTIONS}
_ACTIVITY_TERMS: Final[_Terms] = {
    **_GLOBAL_TERMS,
    "orders": ("applies_to", _word("orders")),
    "quotes": ("applies_to", _word("quotes")),
    "class": ("root", lambda words: words.take("a root such as XYZ")),
    "ignoring-ioc": ("count_ioc", _word(False)),
    "ignoring-gtx": ("count_gtx", _word(False)),
}
_BAND_TERMS: Final[_Terms] = {
    "percent": ("percent", Words.quantity),
    "up-to": ("up_to", _dollars),
}
_ONCE: Final[dict[str, Callable[[Words], object]]] = {
    "max_quantity": Words.quantity,
    "max_notional": _dollars,
    "global_limit": lambda words: _terms(words, _GLOBAL_TERMS, limit=words.quantity()),
    "credit": lambda words: _terms(words, _CREDIT_TERMS, limit=_dollars(words)),
    "duplicates": lambda words: _terms(words, _WINDOW, limit=words.quantity()),
    "order_rate": lambda words: _terms(words, _WINDOW, limit=words.quantity()),
}
_REPEATED: Final[dict[str, tuple[str, Callable[[Words], object]]]] = {
    "restricted": ("restricted", lambda words: words.take("a symbol such as XYZ")),
    "refuse": ("refuse", lambda words: words.keyword(get_args(Refusable), "a kind of order")),
    "band": ("price_bands", lambda words: _terms(words, _BAND_TERMS, amount=_dollars(words))),
    "session": ("sessions", lambda words: words.name("a port's name")),
}
_KINDS: Final = (*_ONCE, *get_args(Control), *_REPEATED)


def rules(words: Words) -> Action:
    fields: dict[str, Any] = {}

    def rule() -> None:
        name = words.keyword(("nyse", *RiskRules.__struct_fields__), "a risk rule")
        if name == "nyse":
            _once(fields, "preset", name)
        else:
            _once(fields, name, words.choice({"on": True, "off": False}, "on or off"))

    listed(words, rule)
    command = SetRiskRules(RiskRuleSettings(**fields).rules())
    return lambda stage: stage.sequencer.apply(command)


def limits(words: Words) -> Action:
    firm = words.name("a firm's name")
    fields: dict[str, Any] = _within(words)
    if words.accept("clearing"):
        fields["set_by"] = "clearing"
    activity: list[dict[str, Any]] = []

    def limit() -> None:
        kind: Any = words.keyword(_KINDS, "a kind of limit")
        if kind in _ONCE:
            _once(fields, kind, _ONCE[kind](words))
        elif kind in _REPEATED:
            name, read = _REPEATED[kind]
            fields.setdefault(name, []).append(read(words))
        else:
            activity.append(_terms(words, _ACTIVITY_TERMS, control=kind, limit=words.quantity()))

    listed(words, limit)

    def send(stage: Stage) -> None:
        try:
            settings = build(RiskSettings, {**fields, "activity": activity})
            check_limits(settings, stage.market.classes)
        except BadKeyError as fault:
            raise StepError(str(fault)) from None
        _for_firm(SetRiskLimits(firm, risk_limits(settings), scope(settings)))(stage)

    return send


def reinstate(words: Words) -> Action:
    firm = words.name("a firm's name")
    whose = Scope(**_within(words))
    root = words.take("a root such as XYZ") if words.accept("class") else ""
    return _for_firm(Reinstate(firm, root, whose))


def kill(words: Words) -> Action:
    firm = words.name("a firm's name")
    whose = Scope(**_within(words))
    choices: dict[str, KillAction] = {action: action for action in get_args(KillAction)}
    actions = words.each(lambda: words.choice(choices, "a kill switch action"))
    return _for_firm(KillSwitch(firm, tuple(actions), whose))


def breaches(words: Words) -> Action:
    def entry() -> str:
        firm, reason = words.name("a firm's name"), words.reason()
        return f"{firm} {reason} {words.keyword(get_args(BreachAction), 'a breach action')}"

    expected = listed(words, entry)
    return lambda stage: compare(expected, drain(stage.private.breaches))


def _within(words: Words) -> dict[str, Any]:
    return {kind: words.take("an identifier") for kind in ("mmid", "desk") if words.accept(kind)}


def _terms(words: Words, table: _Terms, **fields: Any) -> dict[str, Any]:
    while words.peek() not in ("", ","):
        name, read = words.choice(table, "a term of this limit")
        _once(fields, name, read(words))
    return fields


def _once(fields: dict[str, Any], name: str, value: object) -> None:
    if name in fields:
        raise StepError(f"{name.removesuffix('_ms').replace('_', '-')} is given twice; keep one")
    fields[name] = value


def _for_firm(command: SetRiskLimits | Reinstate | KillSwitch) -> Action:
    def send(stage: Stage) -> None:
        if command.firm not in stage.market.firms:
            stage.port(command.firm)
        stage.sequencer.apply(command)

    return send
