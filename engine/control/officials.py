"""What Trading Officials may order during the day."""

from engine.commands import CommandError, GrantRelief
from engine.instruments.relief import Relief
from engine.instruments.series import Series
from engine.market import Market
from engine.prices import CENT, MAX_PRICE


def series_in(market: Market, scope: str) -> list[Series]:
    """Return what a scope names: a series, a class by its root, or if empty the whole market."""
    if not scope:
        return list(market.series.values())
    if len(scope) > 6:
        return [market.series_named(scope)]
    return list(market.class_named(scope).series)


def grant_relief(market: Market, command: GrantRelief) -> None:
    """Arca 6.60(a)(2), 6.64P-O(a)(10)(C) and 6.37-O(c)."""
    chosen = series_in(market, command.scope)
    for name in ("trading_collar", "legal_width"):
        amount = getattr(command, name) or 0
        if not 0 <= amount <= MAX_PRICE or amount % CENT:
            raise CommandError(f"{name} must be whole cents, from 0 to 9,999.99")
    if command.legal_width_multiplier not in (None, 0, 1, 2, 3):
        raise CommandError("legal_width_multiplier must be 1, 2 or 3, or 0 for the class's own")
    asked = (command.trading_collar, command.legal_width, command.legal_width_multiplier)
    for series in chosen:
        held = series.relief or Relief(0, 0, 0)
        before = (held.trading_collar, held.legal_width, held.legal_width_multiplier)
        values = [old if new is None else new for old, new in zip(before, asked, strict=True)]
        series.relief = Relief(*values) if any(values) else None
        series.inputs += 1
        market.touch(series)
