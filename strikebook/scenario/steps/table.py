"""Every kind of step, by the words that begin it. A new kind is one entry here."""

import re
from collections.abc import Callable
from functools import partial
from typing import Final, NamedTuple

from strikebook.config.errors import suggest
from strikebook.engine.commands import ForceOpening, HaltSeries, ResumeSeries
from strikebook.engine.prices import BUY, SELL
from strikebook.scenario.stage import Action, Stage
from strikebook.scenario.steps import (
    clock,
    complex_orders,
    cube,
    events,
    officials,
    orders,
    outside,
    risk,
    setup,
    state,
)
from strikebook.scenario.words import StepError, Words

Kind = Callable[[Words], Action]

# These only take note, and the market does not start for them.
DECLARATIONS: Final[dict[str, Kind]] = {
    "start": clock.start,
    "closure": clock.closure,
    "class": setup.option_class,
    "set": setup.setting,
    "series": setup.series,
}
INPUTS: Final[dict[str, Kind]] = {
    "use": setup.use,
    "port": setup.port,
    "strategy": complex_orders.strategy,
    "wait": clock.wait,
    "at": clock.at,
    "away": outside.away,
    "away trades": outside.away_trade,
    "underlying state": outside.underlying_state,
    "underlying quotes": outside.underlying_quote,
    "underlying trades": outside.underlying_trade,
    "halt": outside.halt,
    "resume": outside.resume,
    "circuit breaker": outside.circuit_breaker,
    "trigger": outside.trigger,
    "open": outside.open_all,
    "cancel": orders.cancel,
    "replace": orders.replace,
    "disconnect": orders.disconnect,
    "cross": orders.cross,
    "cube": cube.order,
    "risk": risk.limits,
    "risk-rules": risk.rules,
    "reinstate": risk.reinstate,
    "kill": risk.kill,
    "relief": officials.relief,
    "operator halts": partial(officials.order, HaltSeries),
    "operator resumes": partial(officials.order, ResumeSeries),
    "operator opens": partial(officials.order, ForceOpening),
    "operator delays": officials.delay,
    "operator busts": officials.bust,
    "operator corrects": officials.correct,
}
# These follow a name, and read it and themselves.
VERBS: Final[dict[str, Kind]] = {
    "buys": partial(orders.order, BUY),
    "sells": partial(orders.order, SELL),
    "quotes": orders.quote,
    "bids": partial(orders.quote_side, BUY),
    "offers": partial(orders.quote_side, SELL),
}
# These follow `expect`.
EXPECTATIONS: Final[dict[str, Kind]] = {
    "fills": partial(events.fills, "fills"),
    "away fills": partial(events.fills, "away_fills"),
    "busts": partial(events.fills, "busts"),
    "corrections": partial(events.fills, "corrections"),
    "trades": events.trades,
    "prints": events.prints,
    "cancels": events.cancels,
    "rejects": events.rejects,
    "breaches": risk.breaches,
    "rfrs": cube.rfrs,
    "range": cube.permissible_range,
    "conclusions": cube.conclusions,
    "net fills": complex_orders.net_fills,
    "leg fills": complex_orders.leg_fills,
    "complex bids": partial(complex_orders.book, BUY),
    "complex offers": partial(complex_orders.book, SELL),
    "complex rfrs": complex_orders.rfrs,
    "derived": complex_orders.derived,
    "order": state.order,
    "bids": partial(state.book, BUY),
    "offers": partial(state.book, SELL),
    "quote": state.quote,
    "quotes": state.quotes,
    "away": state.away,
    "phase": state.phase,
    "imbalance": state.imbalance,
}

_HEADINGS: Final = ("expect", "scenario", "variant", "mirror", "mirrored")
_NEGATED: Final = re.compile(r"expect no (.+?)( in \S+)?", re.I)


class Step(NamedTuple):
    text: str
    action: Action
    series: str = ""
    is_declaration: bool = False
    is_expectation: bool = False

    def run(self, stage: Stage) -> None:
        if not self.is_declaration:
            stage.prepare()
        stage.line_series = self.series
        if self.series and self.series not in stage.strategies:
            stage.series()
        self.action(stage)


def read_step(text: str, pivot: int = 0) -> Step:
    """Read one line, mirrored if there is a pivot."""
    negated = _NEGATED.fullmatch(text)
    words = Words(f"expect {negated[1]} none{negated[2] or ''}" if negated else text, pivot)
    if declaration := _find(words, DECLARATIONS):
        action = declaration(words)
        words.finish()
        return Step(text, action, is_declaration=True)
    series = words.trailing("in")
    is_expectation = words.accept("expect")
    action = (_expectation(words) if is_expectation else _input(words))(words)
    words.finish()
    return Step(str(words) if pivot else text, action, series, is_expectation=is_expectation)


def _find(words: Words, table: dict[str, Kind]) -> Kind | None:
    for phrase in ([words.peek(), words.peek(1)], [words.peek()]):
        if kind := table.get(" ".join(phrase)):
            for word in phrase:
                words.require(word)
            return kind
    return None


def _expectation(words: Words) -> Kind:
    return _find(words, EXPECTATIONS) or words.choice(EXPECTATIONS, "something to expect")


def _input(words: Words) -> Kind:
    if kind := _find(words, INPUTS) or VERBS.get(words.peek(1)):
        return kind
    first, second = words.take("a step"), words.peek()
    starts = [*DECLARATIONS, *INPUTS, *_HEADINGS]
    hints = (suggest(first, starts), suggest(second, VERBS), suggest(f"{first} {second}", starts))
    nearest = next((hint for hint in hints if hint.endswith("?")), None)
    usual = f"{hints[0]}, or a name and then one of {', '.join(VERBS)}"
    begun = f"{first} {second}".strip()
    raise StepError(f'no step begins "{begun}"; {nearest or usual}')
