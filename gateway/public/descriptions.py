"""A series or a strategy, as fields that an order may repeat. Each is in the stock order."""

from strikebook.engine.model.market import Market
from strikebook.engine.model.option_class import OptionClass
from strikebook.engine.model.series import Series
from strikebook.engine.model.strategy import Leg
from strikebook.engine.prices import BUY, format_price


def instrument(series: Series, is_44: bool) -> str:
    """Name a series in every form at once."""
    symbol, date, is_call = series.symbol, series.expiration, int(series.is_call)
    if is_44:
        kind = f"461={_cfi_code(series)}\x01167=OPT\x01200={date // 100}\x01541={date}"
    else:
        kind = f"167=OPT\x01200={date // 100}\x01205={date % 100:02d}"
    return (
        f"55={symbol}\x0148={symbol}\x0122=8\x01{kind}\x01201={is_call}\x01"
        f"202={format_price(series.strike)}\x01"
    )


def class_fields(option_class: OptionClass) -> str:
    """The multiplier; the underlying as Issuer, and the root as SecurityDesc."""
    multiplier, underlying = option_class.parameters.contract_multiplier, option_class.underlying
    return f"231={multiplier}\x01106={underlying.symbol}\x01107={option_class.root}\x01"


def underlyings(option_class: OptionClass) -> str:
    return f"711=1\x01311={option_class.underlying.symbol}\x01"


def notes(option_class: OptionClass, market: Market) -> str:
    """Neither version has a field for the ticks, so Text holds them as `name:value` words."""
    grid, partition = option_class.grid, market.partition.name
    ticks = f"tick:{format_price(grid.lowest)} tick_from_3:{format_price(grid.high_step)}"
    return f"{ticks} partition:{partition}" if partition else ticks


def related(series: Series) -> str:
    """An entry of NoRelatedSym in 4.2, which spells each series with the underlying's tags."""
    symbol, date, option_class = series.symbol, series.expiration, series.option_class
    return (
        f"311={symbol}\x01309={symbol}\x01305=8\x01310=OPT\x01313={date // 100}\x01"
        f"314={date % 100:02d}\x01315={int(series.is_call)}\x01"
        f"316={format_price(series.strike)}\x01436={option_class.parameters.contract_multiplier}\x01"
        f"306={option_class.underlying.symbol}\x01307={option_class.root}\x01"
    )


def leg_entry(leg: Leg, stock: str, is_44: bool) -> str:
    series, side = leg.series, 1 if leg.side == BUY else 2
    if not is_44:
        name = f"311={stock}\x01310=CS\x01" if series is None else related(series)
        return f"{name}319={leg.ratio}\x0154={side}\x01"
    name = f"600={stock}\x01609=CS\x01"
    if series is not None:
        name = (
            f"600={series.symbol}\x01608={_cfi_code(series)}\x01609=OPT\x01"
            f"611={series.expiration}\x01612={format_price(series.strike)}\x01"
        )
    return f"{name}623={leg.ratio}\x01624={side}\x01"


def _cfi_code(series: Series) -> str:
    return "OCXXXX" if series.is_call else "OPXXXX"
