"""Sentences for what the exchange does to an order, other than fill it."""

from strikebook.engine import reasons
from strikebook.engine.auction.legal_width import calculated_nbbo
from strikebook.engine.complex.checks import filter_figures
from strikebook.engine.model.order import WALKING, Order
from strikebook.engine.prices import CENT, format_price, milder
from strikebook.engine.reasons import Reason
from strikebook.explain import limits, words


def cancelled(order: Order, reason: Reason) -> str:
    size = order.quantity - order.filled
    if reason.text.startswith(("Cancelled ", "Expired ")):
        return f"{size} {reason.text[0].lower()}{reason.text[1:]}."
    return f"{size} cancelled. {reason.text}."


def restated(order: Order, reason: Reason) -> str:
    working = words.own_price(order, order.working)
    if order.working == order.limit and not order.display:
        return f"{reason.text}."
    if order.display == order.working:
        return f"{reason.text}: now at {working}."
    shown = f"displayed at {format_price(order.display)}" if order.display else "not displayed"
    return f"{reason.text}: now working at {working} and {shown}."


def reach(order: Order) -> list[str]:
    """Say how far an order under Trade Collar Protection can now trade. Arca 6.60(a)(4)(B)."""
    series = order.series
    collar = series.option_class.rules.collar
    walk = series.watch.walk(order.side) if series.watch and order.marks & WALKING else None
    if walk is None:
        return []
    furthest = milder(order.side, order.limit, collar.reach(series, walk))
    return [f"From there it can trade as far as {format_price(max(furthest, CENT))}."]


def noted(order: Order, reason: Reason, price: int, quantity: int) -> str:
    if reason is reasons.ROUTED:
        here = order.series.contra(order.side).best()
        rival = f"better than {format_price(here.price)} here" if here else "with nothing left here"
        if here is not None and here.price == price:
            rival = "as nothing here could trade at that price"
        return f"Routed {quantity} to the away market at {format_price(price)}, {rival}."
    if reason is reasons.STOP_ELECTED:
        series = order.series
        return f"Elected: its stop of {format_price(price)} was reached. NBBO {words.nbbo(series)}."
    return f"{reason.text}: {quantity} at {format_price(price)}." if price else f"{reason.text}."


def numbers(order: Order, reason: Reason) -> list[str]:
    """Give the numbers behind a rejection or a cancel that the price checks do not."""
    series = order.series
    if reason is reasons.OFF_GRID:
        tick = format_price(series.option_class.grid.step_at(order.limit))
        return [f"Around {words.limit(order)}, prices move in steps of {tick}."]
    if reason is reasons.WIDE_AUCTION:
        return [f"The Calculated NBBO was {words.pair(*calculated_nbbo(series))}."]
    if reason is reasons.COMPLEX_FILTER and series.strategy is not None:
        national, allowance = filter_figures(order, series.strategy)
        opposite = f"The complex NBBO opposite is {words.own_price(order, national)}"
        return [f"{opposite}, and a price may be up to {format_price(allowance)} through it."]
    return limits.numbers(order, reason)
