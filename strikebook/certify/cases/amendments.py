"""Cancels and replaces, and their races with a fill."""

from collections.abc import Callable
from urllib.parse import quote

from strikebook.certify import trading
from strikebook.certify.cases.case import Group
from strikebook.certify.relay import Line
from strikebook.certify.results import EndOfCase, Verdict
from strikebook.certify.stage import Stage, fail
from strikebook.certify.trading import (
    Order,
    ask_to_cancel,
    ask_to_replace,
    carried_out,
    check,
    fill,
    new_order,
)

cases = Group("amendments")


@cases.case("Cancels an order")
def cancel(stage: Stage) -> None:
    order = new_order(stage)
    carried_out(stage, order, ask_to_cancel(stage, order))
    check(stage, order, "open")


@cases.case("Replaces an order, and books its fill under the new ClOrdID")
def replace(stage: Stage) -> None:
    order = new_order(stage)
    carried_out(stage, order, ask_to_replace(stage, order))
    fill(stage, order)
    check(stage, order, "filled", "average_price")


@cases.case("Names an order by its latest ClOrdID")
def replace_chain(stage: Stage) -> None:
    order = new_order(stage)
    for _ in range(2):
        carried_out(stage, order, ask_to_replace(stage, order))
        stage.settle()
    carried_out(stage, order, ask_to_cancel(stage, order))


@cases.case("Counts what is filled in a replace's OrderQty")
def replace_after_fill(stage: Stage) -> None:
    order = new_order(stage, least=3)
    fill(stage, order, filled := order.quantity // 3)
    stage.settle()
    left, price = order.quantity - filled, str(order.price + 2 * trading.CENT)
    text = f"Replace order {order.name}, changing its price, say to {price}. Leave {left} open."
    request = ask_to_replace(stage, order, text, price=price)
    carried_out(stage, order, request)
    if trading.state_of(stage, order.name)["leaves"] != left:
        fail(f"38={order.quantity}: {filled} filled and {left} open", f"38={request[38]}")


@cases.case("Keeps its order when a replace is rejected")
def replace_reject(stage: Stage) -> None:
    order = new_order(stage)
    firm = quote(trading.state_of(stage, order.name)["firm"], safe="")
    stage.say("The exchange blocks your firm, so that it will refuse the replace")
    stage.exchange.post(f"/v1/firms/{firm}/kill-switch", actions=["block"])
    try:
        answer = trading.answer_to(stage, ask_to_replace(stage, order))
    finally:
        stage.exchange.post(f"/v1/firms/{firm}/kill-switch", actions=["unblock"])
    if not trading.is_refusal(answer):
        raise EndOfCase(Verdict.NOT_JUDGED, "The exchange did not refuse the replace")
    check(stage, order, "open")
    carried_out(stage, order, ask_to_cancel(stage, order))


@cases.case("A cancel loses its race with a whole fill")
def cancel_race(stage: Stage) -> None:
    order = new_order(stage)
    trading.answer_to(stage, _race(stage, order, ask_to_cancel, None))
    check(stage, order, "filled", "open")


@cases.case("A partial fill comes just before its cancel")
def cancel_race_partial(stage: Stage) -> None:
    order = new_order(stage, least=2)
    carried_out(stage, order, _race(stage, order, ask_to_cancel, order.quantity // 2))
    check(stage, order, "filled", "open")


@cases.case("A replace loses its race with a whole fill")
def replace_race(stage: Stage) -> None:
    order = new_order(stage)
    trading.answer_to(stage, _race(stage, order, ask_to_replace, None))
    check(stage, order, "filled", "open")


@cases.case("A partial fill comes just before its replace")
def replace_race_partial(stage: Stage) -> None:
    order = new_order(stage, least=3)
    carried_out(stage, order, _race(stage, order, ask_to_replace, order.quantity // 3))
    check(stage, order, "filled", "open")


def _race(
    stage: Stage, order: Order, ask: Callable[[Stage, Order], Line], quantity: int | None
) -> Line:
    """Fill the order while the client's request is on its way."""
    stage.relay.trap("F", "G")
    request = ask(stage, order)
    fill(stage, order, quantity)
    stage.relay.release()
    return request
