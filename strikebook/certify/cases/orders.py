"""New orders, their fills and their ends."""

import re
from collections.abc import Callable
from decimal import Decimal

from strikebook.certify import trading
from strikebook.certify.cases.case import Group
from strikebook.certify.results import EndOfCase, Verdict
from strikebook.certify.stage import Stage, fail
from strikebook.certify.trading import CENT, Order, Position, check, fill, new_order

cases = Group("orders")


@cases.case("Sends a limit order that the exchange accepts")
def order(stage: Stage) -> None:
    new_order(stage)
    stage.settle()


@cases.case("Books a whole fill")
def full_fill(stage: Stage) -> None:
    position, order = Position(stage, stage.terms.series[0]), new_order(stage)
    fill(stage, order)
    check(stage, order, "open")
    position.check(order.sign * order.quantity)


@cases.case("Adds up partial fills")
def partial_fills(stage: Stage) -> None:
    order = new_order(stage, least=4)
    fill(stage, order, 1)
    fill(stage, order, order.quantity // 2)
    check(stage, order, "filled", "open")
    fill(stage, order)
    check(stage, order, "filled", "open")


@cases.case("Averages fills at prices better than its limit")
def price_improvement(stage: Stage) -> None:
    order = _meet(
        stage, "day", lambda quantity: [(quantity // 2, 15), (quantity - quantity // 2, 5)]
    )
    check(stage, order, "filled", "average_price")


@cases.case("Takes an IOC order's partial fill, and the cancel of its rest")
def ioc(stage: Stage) -> None:
    order = _meet(stage, "ioc", lambda quantity: [(quantity // 2, 0)])
    check(stage, order, "filled", "open")


@cases.case("Treats a rejected order as dead")
def order_reject(stage: Stage) -> None:
    stage.exchange.reject_next(stage.terms.sender)
    since = trading.ask_for_order(stage, then="The exchange will reject it.")
    request = trading.sent(stage, since, "An order (35=D)", "D")
    trading.answer_to(stage, request)
    stage.settle()
    trading.compare(stage, request[11], "open", Decimal(0))


@cases.case("Takes a cancel that it did not ask for")
def unsolicited_cancel(stage: Stage) -> None:
    order = new_order(stage, least=2)
    fill(stage, order, order.quantity // 2)
    stage.say(f"The exchange cancels order {order.name}")
    stage.exchange.cancel(order.name, trading.state_of(stage, order.name)["session"])
    check(stage, order, "filled", "open")


def _meet(
    stage: Stage, time_in_force: str, offers: Callable[[int], list[tuple[int, int]]]
) -> Order:
    """Let the client's order arrive to find `offers`: sizes, and cents better than its limit."""
    stage.relay.trap("D")
    since = trading.ask_for_order(stage, 2, time_in_force)
    request = trading.sent(stage, since, "An order (35=D)", "D")
    side, sign = ("buy", 1) if request[54] == "1" else ("sell", -1)
    if not all(re.fullmatch(r"[0-9]{1,9}(\.[0-9]*)?|\.[0-9]+", request[tag]) for tag in (38, 44)):
        fail("A limit order, with 38 and 44", f"38={request[38]} and 44={request[44]}")
    quantity, limit = int(Decimal(request[38])), Decimal(request[44])
    if quantity < 2:
        fail("An order for at least 2", f"38={request[38]}")
    for size, cents in offers(quantity):
        trading.offer_against(stage, side, size, max(limit - sign * cents * CENT, CENT))
    stage.relay.release()
    if trading.is_refusal(answer := trading.answer_to(stage, request)):
        fail("An order that the exchange accepts", f"It was rejected: {answer[58]}")
    state = trading.state_of(stage, request[11])
    if state["time_in_force"] != time_in_force:
        fail(f"The time in force {time_in_force}", f"It is {state['time_in_force']}")
    if not state["filled"]:
        raise EndOfCase(Verdict.NOT_JUDGED, f"Order {request[11]} did not meet the other firm's")
    return trading.order_of(state)
