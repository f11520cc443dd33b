"""Sentences for what the exchange does to an order, other than fill it."""

from engine import reasons
from engine.book.order import Order
from engine.prices import format_price
from engine.reasons import Reason
from strikebook.explain import words


def cancelled(order: Order, reason: Reason) -> str:
    return f"{order.quantity - order.filled} cancelled. {reason.text}."


def restated(order: Order, reason: Reason) -> str:
    working = words.own_price(order, order.working)
    if order.working == order.limit and not order.display:
        return f"{reason.text}."
    if order.display == order.working:
        return f"{reason.text}: now at {working}."
    shown = f"displayed at {format_price(order.display)}" if order.display else "not displayed"
    return f"{reason.text}: now working at {working} and {shown}."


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
