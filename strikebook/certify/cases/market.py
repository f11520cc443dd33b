"""Halts, changes to trades, and spreads."""

from strikebook.certify import trading
from strikebook.certify.cases.case import Group
from strikebook.certify.stage import Stage
from strikebook.certify.terms import in_words
from strikebook.certify.trading import CENT, Order, Position, State, check, fill, new_order

cases = Group("market")


@cases.case("Keeps an order through a halt, and books its fill in the reopening")
def halt(stage: Stage) -> None:
    order = new_order(stage, least=2)
    stage.say(f"{stage.terms.root} is halted")
    stage.exchange.halt(stage.terms.root)
    try:
        stage.settle()
        trading.carried_out(stage, order, trading.ask_to_replace(stage, order))
        trading.offer_against(stage, order.side, order.quantity // 2, order.price)
    finally:
        stage.exchange.resume(stage.terms.root)
    stage.say(f"{stage.terms.root} reopens by auction")
    trading.open_market(stage, order.price)
    check(stage, order, "filled", "open")


@cases.case("Takes a busted fill out of its position")
def bust(stage: Stage) -> None:
    position, order = Position(stage, stage.terms.series[0]), new_order(stage, least=4)
    fill(stage, order, order.quantity // 2)
    trade = _last_trade(stage, order)
    fill(stage, order, 1)
    stage.say("The exchange busts the first of those trades")
    stage.exchange.post(f"{trade}/bust")
    check(stage, order, "filled", "open")
    position.check(order.sign)


@cases.case("Takes a correction of a fill's price")
def price_correction(stage: Stage) -> None:
    position, order = Position(stage, stage.terms.series[0]), new_order(stage)
    fill(stage, order)
    price = order.price - order.sign * 5 * CENT
    price = price if price > 0 else order.price + 5 * CENT
    stage.say(f"The exchange corrects that trade's price to {price}")
    stage.exchange.post(f"{_last_trade(stage, order)}/correct", price=str(price))
    check(stage, order, "average_price")
    position.check(order.sign * order.quantity)


@cases.case("Takes a correction of a fill's size")
def size_correction(stage: Stage) -> None:
    position, order = Position(stage, stage.terms.series[0]), new_order(stage, least=2)
    fill(stage, order)
    stage.say(f"The exchange corrects that trade's size to {order.quantity - 1}")
    stage.exchange.post(f"{_last_trade(stage, order)}/correct", quantity=order.quantity - 1)
    check(stage, order, "filled")
    position.check(order.sign * (order.quantity - 1))


@cases.case("Books a spread's fill once in each leg", needs="complex")
def spread(stage: Stage) -> None:
    positions = {series: Position(stage, series) for series in stage.terms.series}
    order = _new_spread(stage)
    # The legs need prices, between which the net price fits.
    for series in stage.terms.series:
        stage.exchange.away_quote(series, "0.05", str(abs(order.price) + 5))
    try:
        fill(stage, order)
    finally:
        trading.clear_away(stage)
    stage.settle()
    strategies = stage.exchange.get("/v1/strategies")["strategies"]
    for leg in next(each["legs"] for each in strategies if each["strategy"] == order.series):
        sign = order.sign * (1 if leg["side"] == "buy" else -1)
        positions[leg["symbol"]].check(sign * leg["ratio"] * order.quantity)


@cases.case("Cancels a spread", needs="complex")
def spread_cancel(stage: Stage) -> None:
    order = _new_spread(stage)
    trading.carried_out(stage, order, trading.ask_to_cancel(stage, order))
    check(stage, order, "open")


def _last_trade(stage: Stage, order: Order) -> str:
    (trade,) = stage.exchange.get(f"/v1/series/{order.series}/trades", limit=1)["trades"]
    return f"/v1/trades/{trade['trade_id']}"


def _new_spread(stage: Stage) -> Order:
    bought, sold = stage.terms.series
    text = (
        f"Send a Day spread (35=AB), such as 5 at a net 0.40 that buys {bought} "
        f"({in_words(bought)}) and sells {sold} ({in_words(sold)}). Any size will do."
    )
    legs = [{"series": bought, "side": "buy"}, {"series": sold, "side": "sell"}]

    def ask() -> int:
        return stage.step("spread", text, legs=legs, quantity=5, price="0.40", time_in_force="day")

    def misfit(state: State) -> str:
        return "" if state["leaves"] else "It did not rest"

    order = trading.take_order(stage, "AB", ask, misfit)
    stage.exchange.advance(1000)  # Past any Complex Order Auction that it asked for.
    return order
