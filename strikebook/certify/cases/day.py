"""The opening, the close and the night."""

from datetime import datetime, time
from typing import Final

from strikebook.certify import trading
from strikebook.certify.cases.case import Group
from strikebook.certify.connecting import await_disconnect, catch_up, log_on_from_one
from strikebook.certify.relay import LOST, Line
from strikebook.certify.stage import Stage, fail
from strikebook.certify.trading import check, fill, new_order

_DONE_FOR_DAY: Final = time(16, 46)
_MORNING: Final = time(9)

morning = Group("day")
evening = Group("day")


@morning.case("Sends an order before the open, and books its fill in the auction", given="session")
def opening(stage: Stage) -> None:
    stage.say("The market has not opened yet")
    order = new_order(stage, least=2)
    trading.offer_against(stage, order.side, order.quantity // 2, order.price)
    stage.say("The market opens by auction")
    trading.open_market(stage, order.price)
    check(stage, order, "filled", "open")


@evening.case("Uses no ClOrdID twice in a day, even once its order is over")
def unique_ids(stage: Stage) -> None:
    """The exchange refuses only the ClOrdID of an open order, so this looks back over the run."""
    fill(stage, new_order(stage))
    stage.settle()
    new_order(stage)
    firsts: dict[str, Line] = {}
    for line in stage.relay.lines:
        is_new = "Y" not in (line[43], line[97]) and line.remark != LOST
        if is_new and line.is_from("client", "D", "F", "G", "AB", "AC"):
            first = firsts.setdefault(line[11], line)
            if first is not line:
                seen = f"11={line[11]} is in the client's messages {first[34]} and {line[34]}"
                fail("Each request of the day has a ClOrdID of its own", seen)


@evening.case("Ends a Day order at the close")
def day_end(stage: Stage) -> None:
    order = new_order(stage, least=2)
    fill(stage, order, order.quantity // 2)
    _close(stage)
    check(stage, order, "filled", "open")


@evening.case("Starts a new day with new sequence numbers", given="session")
def new_day(stage: Stage) -> None:
    _next_morning(stage)
    stage.expect_reading("The client takes the exchange's numbers from 1 too")


@evening.case("Keeps a GTC order overnight", given="session")
def gtc_overnight(stage: Stage) -> None:
    if stage.exchange.now().time() >= _DONE_FOR_DAY:
        _next_morning(stage)
    order = new_order(stage, time_in_force="gtc")
    _close(stage)
    stage.settle()
    _next_morning(stage)
    check(stage, order, "open")
    trading.carried_out(stage, order, trading.ask_to_cancel(stage, order))


def _close(stage: Stage) -> None:
    if stage.exchange.now().time() < _DONE_FOR_DAY:
        stage.say("The market closes, and the day ends")
        stage.exchange.move_to(_DONE_FOR_DAY)


def _next_morning(stage: Stage) -> None:
    """The client's Logon waits for the morning, since many engines reconnect at once."""
    exchange, endings = stage.exchange, stage.relay.endings
    _close(stage)
    stage.settle()
    since = stage.step("wait", "Do nothing. The night passes, and the exchange logs you out.")
    stage.allow_disconnect()
    stage.relay.trap("A")
    stage.relay.wants_number_one = True
    opens = datetime.fromisoformat(exchange.get("/v1/market")["opens"])
    exchange.move_to(datetime.combine(opens.date(), _MORNING, opens.tzinfo))
    await_disconnect(stage, endings, "The connection ends")
    stage.relay.release()
    log_on_from_one(stage, since, "It is a new day.")
    catch_up(stage)
