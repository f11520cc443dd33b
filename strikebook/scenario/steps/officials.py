"""Lines for what Trading Officials order during the day."""

from collections.abc import Callable
from typing import Final

from engine.commands import GrantRelief
from strikebook.scenario.stage import Action, Stage
from strikebook.scenario.words import StepError, Words

# Widths are distances, so mirroring leaves them alone.
_RELIEFS: Final[dict[str, Callable[[Words], int]]] = {
    "trading_collar": Words.fixed_price,
    "legal_width": Words.fixed_price,
    "legal_width_multiplier": Words.quantity,
}


def relief(words: Words) -> Action:
    """Read the scope, which is the line's series if none is given, and then the new values."""
    scope: str | None = None
    if words.accept("all"):
        scope = ""
    elif words.accept("class"):
        scope = words.take("a root such as XYZ")
    values: dict[str, int] = {}

    def item() -> None:
        name = words.keyword(_RELIEFS, "a kind of relief")
        if name in values:
            raise StepError(f"{name.replace('_', '-')} is given twice; keep one")
        values[name] = 0 if words.accept("none") else _RELIEFS[name](words)

    words.each(item)

    def grant(stage: Stage) -> None:
        if scope is not None and stage.line_series:
            raise StepError("relief is for one series, one class or all; keep one of them")
        chosen = stage.series().symbol if scope is None else scope
        stage.sequencer.apply(GrantRelief(chosen, **values))

    return grant
