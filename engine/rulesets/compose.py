"""Each rule set, put together from its policies."""

from __future__ import annotations

from typing import Final

from engine.book.order import DIRECTED, LIGHT_ONLY, REPRICING
from engine.matching.non_routable import PillarRepricing
from engine.matching.price_time import PriceTime
from engine.parameters import ClassParameters
from engine.protections.pillar_checks import PillarChecks
from engine.protections.trading_collar import TradingCollar
from engine.rulesets.policies import RuleSet

_PILLAR_INSTRUCTIONS: Final = ~(REPRICING | LIGHT_ONLY | DIRECTED)


def compose(parameters: ClassParameters) -> RuleSet:
    return RuleSet(
        PriceTime(parameters),
        PillarChecks(parameters),
        TradingCollar(parameters),
        PillarRepricing(),
        _PILLAR_INSTRUCTIONS,
    )
