"""Lines for what Trading Officials order during the day."""

from collections.abc import Callable
from typing import Final

from strikebook.engine.commands import BustTrade, Command, CorrectTrade, DelayOpening, GrantRelief
from strikebook.scenario.stage import Action, Stage
from strikebook.scenario.words import StepError, Words

# Widths are distances, so mirroring leaves them alone.
_RELIEFS: Final[dict[str, Callable[[Words], int]]] = {
    "trading_collar": Words.fixed_price,
    "legal_width": Words.fixed_price,
    "legal_width_multiplier": Words.quantity,
}


def relief(words: Words) -> Action:
    scope = _scope(words, "relief")
    values: dict[str, int] = {}

    def item() -> None:
        name = words.keyword(_RELIEFS, "a kind of relief")
        if name in values:
            raise StepError(f"{name.replace('_', '-')} is given twice; keep one")
        values[name] = 0 if words.accept("none") else _RELIEFS[name](words)

    words.each(item)
    return lambda stage: stage.sequencer.apply(GrantRelief(scope(stage), **values))


def order(command: Callable[[str], Command], words: Words) -> Action:
    scope = _scope(words, "this step")
    return lambda stage: stage.sequencer.apply(command(scope(stage)))


def delay(words: Words) -> Action:
    scope = _scope(words, "a delay")
    length = words.duration() if words.accept("for") else None

    def postpone(stage: Stage) -> None:
        until = None if length is None else stage.market.now + length
        stage.sequencer.apply(DelayOpening(scope(stage), until))

    return postpone


def bust(words: Words) -> Action:
    name = words.party()
    return lambda stage: stage.sequencer.apply(BustTrade(_latest_trade(stage, name, "bust")))


def correct(words: Words) -> Action:
    def leg() -> tuple[str, int]:
        named = "" if words.accept("shares") else words.name("a series' name")
        words.require("at")
        return named, words.price() if named else words.fixed_price()

    name = words.party()
    quantity = words.quantity() if words.accept("to") else None
    price = words.price() if words.accept("at") else None
    legs = words.each(leg) if words.accept("with") else []
    if quantity is None and price is None and not legs:
        raise StepError("say what is right: `to 3`, `at 1.15`, or for legs `with A at 1.15`")

    def correct_latest(stage: Stage) -> None:
        trade_id = _latest_trade(stage, name, "correct")
        symbols = {named: symbol for symbol, named in stage.public.names.items()}
        symbols[""] = stage.private.orders[name].series.option_class.underlying.symbol
        prices = tuple((symbols.get(named, named), each) for named, each in legs)
        stage.sequencer.apply(CorrectTrade(trade_id, price, quantity, prices))

    return correct_latest


def _latest_trade(stage: Stage, name: str, verb: str) -> int:
    unbusted = stage.private.unbusted.get(name)
    if not unbusted:
        raise StepError(f"{name} has no trade to {verb}")
    return unbusted[-1]


def _scope(words: Words, what: str) -> Callable[[Stage], str]:
    """Read `all` or `class ROOT`. With neither, the scope is the line's series."""
    scope: str | None = None
    if words.accept("all"):
        scope = ""
    elif words.accept("class"):
        scope = words.take("a root such as XYZ")

    def chosen(stage: Stage) -> str:
        if scope is not None and stage.line_series:
            raise StepError(f"{what} is for one series, one class or all; keep one of them")
        return stage.series().symbol if scope is None else scope

    return chosen
