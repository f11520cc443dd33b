"""The client's orders, the other side of the market, and questions about the client's books."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Final

from strikebook.certify.relay import Line
from strikebook.certify.results import EndOfCase, Verdict
from strikebook.certify.stage import Stage, fail
from strikebook.certify.terms import in_words
from strikebook.console import ticket

State = dict[str, Any]

PRICE: Final = Decimal("1.10")
CENT: Final = Decimal("0.01")
_QUANTITY: Final = 10
_TIMES_IN_FORCE: Final = {"day": "a Day", "gtc": "a GTC", "ioc": "an IOC"}
# What to ask, and the key of the exchange's own figure.
_QUESTIONS: Final = {
    "filled": ("How many contracts of order {} does your system show as filled?", "filled"),
    "open": ("How many contracts of order {} does your system show as open?", "leaves"),
    "average_price": ("What average price does your system show for order {}?", "average_price"),
}


@dataclass
class Order:
    """One of the client's orders as it was entered, under its latest ClOrdID."""

    name: str
    series: str
    side: str
    quantity: int
    price: Decimal

    @property
    def sign(self) -> int:
        return 1 if self.side == "buy" else -1


def state_of(stage: Stage, name: str) -> State:
    """Return what the exchange knows of the client's order."""
    found = stage.exchange.get("/v1/orders", client_id=name)["orders"]
    if not (own := [each for each in found if each["session"] != ticket.SESSION]):
        raise EndOfCase(Verdict.NOT_JUDGED, f"The exchange has no order {name}")
    return dict(own[-1])


def open_orders(stage: Stage) -> list[State]:
    return list(stage.exchange.get("/v1/orders", limit=1000)["orders"])


def open_market(stage: Stage, price: Decimal = PRICE) -> None:
    """Run any pending auction. The away quotes then go, so that no price is out of bounds."""
    exchange, every = stage.exchange, stage.terms.series
    if all(exchange.series(each)["state"] == "continuous" for each in every):
        return
    bid = price - 5 * CENT
    exchange.open(dict.fromkeys(every, (bid if bid > 0 else None, price + 5 * CENT)), "50.00")
    clear_away(stage)


def clear_away(stage: Stage) -> None:
    for each in stage.terms.series:
        stage.exchange.away_quote(each, None, None)


def ask_for_order(stage: Stage, least: int = 1, time_in_force: str = "day", then: str = "") -> int:
    series = stage.terms.series[0]
    size = "any size" if least == 1 else f"any size from {least}"
    text = (
        f"Send {_TIMES_IN_FORCE[time_in_force]} limit order in {series} ({in_words(series)}), such "
        f"as buy {_QUANTITY} at {PRICE}. Either side, any price and {size} will do. {then}"
    )
    terms = {"series": series, "side": "buy", "quantity": _QUANTITY, "price": str(PRICE)}
    return stage.step("order", text.strip(), None, time_in_force=time_in_force, **terms)


def sent(stage: Stage, since: int, expected: str, *kinds: str) -> Line:
    """Wait for a request that is not a resend."""
    return stage.expect(
        since, expected, lambda one: one.is_from("client", *kinds) and one[43] != "Y"
    )


def answer_to(stage: Stage, request: Line) -> Line:
    def answers(line: Line) -> bool:
        if line.is_from("exchange", "3", "j"):
            return line[45] == request[34]
        is_pending = line[150] in ("6", "A", "E", "M")
        return line.is_from("exchange", "8", "9") and line[11] == request[11] and not is_pending

    answer = stage.expect(request.index, "A request that the exchange can read", answers)
    stage.check_rejects()
    return answer


def is_refusal(answer: Line) -> bool:
    return answer[35] == "9" or answer[150] == "8"


def new_order(stage: Stage, least: int = 1, time_in_force: str = "day") -> Order:
    """Have the client send an order that rests."""

    def misfit(state: State) -> str:
        if state["series"] != stage.terms.series[0]:
            return f"It is in {state['series']}"
        if state["type"] != "limit" or state["time_in_force"] != time_in_force:
            return f"It is a {state['type']} order whose time in force is {state['time_in_force']}"
        return f"It is for only {state['quantity']}" if state["quantity"] < least else ""

    return take_order(stage, "D", lambda: ask_for_order(stage, least, time_in_force), misfit)


def take_order(
    stage: Stage, kind: str, ask: Callable[[], int], misfit: Callable[[State], str]
) -> Order:
    """A person may try again, if the order is refused or is not what the case needs."""
    expected = f"An order (35={kind}) as the step describes, which the exchange accepts"
    for tries_left in reversed(range(3 if stage.operator.retries else 1)):
        request = sent(stage, ask(), expected, kind)
        if is_refusal(answer := answer_to(stage, request)):
            problem = f"Order {request[11]} was rejected: {answer[58]}"
        elif problem := misfit(state := state_of(stage, request[11])):
            problem = f"Order {request[11]} does not fit. {problem}"
            if state["leaves"]:
                stage.exchange.cancel(request[11], state["session"])
        else:
            return order_of(state)
        if tries_left:
            stage.say(problem)
    raise EndOfCase(Verdict.FAILED, problem, expected)


def order_of(state: State) -> Order:
    price = Decimal(state["price"] or 0)
    return Order(state["client_id"], state["series"], state["side"], state["quantity"], price)


def fill(stage: Stage, order: Order, quantity: int | None = None) -> None:
    stage.say(f"Another firm trades {quantity or 'all that is left'} of order {order.name}")
    stage.exchange.fill(order.name, quantity, state_of(stage, order.name)["session"])


def offer_against(stage: Stage, side: str, quantity: int, price: Decimal) -> None:
    """Rest another firm's order opposite the client's side."""
    other = "sell" if side == "buy" else "buy"
    stage.say(f"Another firm enters an order to {other} {quantity} at {price}")
    terms = {"side": other, "quantity": quantity, "price": str(price), "capacity": "firm"}
    answer = stage.exchange.post("/v1/orders", series=stage.terms.series[0], **terms)
    for report in answer["reports"]:
        if report["refused"]:
            raise EndOfCase(Verdict.NOT_JUDGED, f"The other firm's order was {report['text']}")


def ask_to_cancel(stage: Stage, order: Order) -> Line:
    since = stage.step("cancel", f"Cancel order {order.name}.", client_id=order.name)
    return _request(stage, since, order, "An OrderCancelRequest", "F")


def ask_to_replace(stage: Stage, order: Order, text: str = "", **terms: object) -> Line:
    price = str(order.price + 2 * CENT)
    text = text or f"Replace order {order.name}, changing its price, say to {price}."
    since = stage.step("replace", text, None, client_id=order.name, **(terms or {"price": price}))
    return _request(stage, since, order, "An OrderCancelReplaceRequest", "G")


def _request(stage: Stage, since: int, order: Order, name: str, kind: str) -> Line:
    request = sent(stage, since, f"{name} (35={kind})", kind)
    if request[41] != order.name and (request[41] or not request[37]):
        fail(f"{name} with 41={order.name}, the order's latest ClOrdID", f"41={request[41]}")
    if request[11] == order.name:
        fail(f"{name} with a ClOrdID of its own", f"11={request[11]}, which is the order's")
    return request


def carried_out(stage: Stage, order: Order, request: Line) -> None:
    if is_refusal(answer := answer_to(stage, request)):
        fail("A request that the exchange carries out", f"It was refused: {answer[58]}")
    if request[35] == "G":
        order.name, order.price = request[11], order_of(state_of(stage, request[11])).price


def check(stage: Stage, order: Order, *subjects: str) -> None:
    """Compare the client's view of an order with the exchange's."""
    stage.settle()
    state = state_of(stage, order.name)
    for subject in subjects:
        compare(stage, order.name, subject, Decimal(state[_QUESTIONS[subject][1]] or 0))


def compare(stage: Stage, name: str, subject: str, right: Decimal) -> None:
    question = _QUESTIONS[subject][0].format(name)
    answer = stage.ask(subject, question, client_id=name)
    if answer is not None and abs(answer - right) > CENT / 2:  # A screen may round to cents.
        figure = subject.replace("_", " ")
        fail(f"The client shows order {name} with {figure} {right}", f"It shows {answer}")


class Position:
    """Only the change is judged, so that a mistake in one case does not fail the next."""

    def __init__(self, stage: Stage, series: str) -> None:
        self._stage, self._series = stage, series
        stage.settle()
        self._before = self._ask("before this case trades")

    def check(self, change: int) -> None:
        if self._before is None or (now := self._ask("now")) is None:
            return
        if now != self._before + change:
            expected = f"The position in {self._series} moves by {change:+}"
            fail(f"{expected}, from {self._before} to {self._before + change}", f"It is {now}")

    def _ask(self, when: str) -> Decimal | None:
        text = f"What is your position in {self._series} {when}, in contracts (negative if short)?"
        return self._stage.ask("position", text, series=self._series)


def tidy(stage: Stage) -> None:
    """Undo whatever a case may have left behind."""
    exchange = stage.exchange
    stage.relay.release()
    exchange.post("/v1/faults/clear")
    exchange.reject_next(stage.terms.sender, 0)
    for state in open_orders(stage):
        stage.relay.note(f"The exchange cancels what is left of order {state['client_id']}")
        exchange.cancel(state["client_id"], state["session"])
