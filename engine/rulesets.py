"""Each rule set, put together from its policies. Nothing else tells them apart by name."""

from collections.abc import Callable
from typing import Final

from strikebook.engine import reasons
from strikebook.engine.allocation.price_time import PriceTime
from strikebook.engine.allocation.pro_rata import CustomerThenProRata
from strikebook.engine.commands import CommandError
from strikebook.engine.model import order as bits
from strikebook.engine.model.policies import Mic, Quoting, RuleSet
from strikebook.engine.parameters import ClassParameters
from strikebook.engine.protections.limit_order_filter import LimitOrderFilter
from strikebook.engine.protections.pillar_checks import PillarChecks
from strikebook.engine.protections.trade_collar_protection import NoCollar, TradeCollarProtection
from strikebook.engine.protections.trading_collar import TradingCollar
from strikebook.engine.repricing.american import (
    AmericanQuoting,
    AmericanRepricing,
    PostNoPreference,
)
from strikebook.engine.repricing.pillar import PillarRepricing

_PILLAR_ONLY: Final = (
    bits.ALO | bits.NON_DISPLAYED | bits.CANCEL_IF_REPRICED | bits.CANCEL_AFTER_REPRICE
)
_AMERICAN_ONLY: Final = bits.REPRICING | bits.LIGHT_ONLY | bits.CUBE


def _pillar(parameters: ClassParameters) -> RuleSet:
    return RuleSet(
        Mic.ARCO,
        PriceTime(parameters),
        PillarChecks(parameters),
        TradingCollar(parameters),
        PillarRepricing(),
        Quoting(),
        ~(_AMERICAN_ONLY | bits.DIRECTED | bits.WITH_STOCK),
    )


def _legacy(parameters: ClassParameters) -> RuleSet:
    """An AON order receives immediate execution or cancel. Arca 6.60(a)(3)."""
    return RuleSet(
        Mic.ARCO,
        PriceTime(parameters),
        LimitOrderFilter(parameters, parameters.limit_order_filter is not False),
        _collar(parameters, parameters.trade_collar_protection is not False),
        PostNoPreference(reasons.PNP_WOULD_LOCK),
        Quoting(),
        ~(_AMERICAN_ONLY | _PILLAR_ONLY),
        bits.ALL_OR_NONE,
    )


def _american(parameters: ClassParameters) -> RuleSet:
    repricing = AmericanRepricing(parameters)
    return RuleSet(
        Mic.AMXO,
        CustomerThenProRata(parameters),
        LimitOrderFilter(parameters, parameters.limit_order_filter is True),
        _collar(parameters, parameters.trade_collar_protection is True),
        repricing,
        AmericanQuoting(repricing),
        ~(_PILLAR_ONLY | bits.COMPLEX | bits.WITH_STOCK),
    )


def _collar(parameters: ClassParameters, protected: bool) -> TradeCollarProtection | NoCollar:
    return TradeCollarProtection(parameters) if protected else NoCollar(parameters)


# Settings and scenarios accept exactly these names. Journals hold them, so never rename one.
RULE_SETS: Final[dict[str, Callable[[ClassParameters], RuleSet]]] = {
    "arca-pillar": _pillar,
    "arca-legacy": _legacy,
    "american": _american,
}


def market_of(name: str) -> Mic:
    """Return the market that lists the classes of a rule set."""
    return compose(ClassParameters(rules=name)).mic


def compose(parameters: ClassParameters) -> RuleSet:
    name: str = parameters.rules
    if name not in RULE_SETS:
        raise CommandError(f"there is no rule set {name!r}; choose from {', '.join(RULE_SETS)}")
    return RULE_SETS[name](parameters)
