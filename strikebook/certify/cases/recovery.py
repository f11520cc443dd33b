"""Gaps, duplicates and lost connections."""

from decimal import Decimal
from typing import Final

from strikebook.certify import trading
from strikebook.certify.cases.case import Group
from strikebook.certify.connecting import await_disconnect, catch_up
from strikebook.certify.relay import Line
from strikebook.certify.results import EndOfCase, Verdict
from strikebook.certify.stage import Stage, fail
from strikebook.certify.trading import Order, Position, check, fill, new_order

_TERMS: Final = (35, 11, 55, 200, 201, 202, 205, 541, 54, 38, 40, 44, 59)

cases = Group("recovery")


@cases.case("Asks again for a fill that was lost")
def lost_fill(stage: Stage) -> None:
    order = new_order(stage, least=2)
    since = stage.step("wait", "Do nothing. A fill is lost on its way to you.")
    stage.fault("skip", count=1000)
    fill(stage, order, order.quantity // 2)
    _reveal_gap(stage, since)
    _await_fill(stage, since, order)
    check(stage, order, "filled")


@cases.case("Accepts a gap fill in place of a lost session message", given="session")
def lost_heartbeat(stage: Stage) -> None:
    stage.settle()
    since = stage.step("wait", "Do nothing. A session message is lost on its way to you.")
    stage.fault("skip", count=1000)
    stage.test_request()
    _reveal_gap(stage, since)
    stage.expect(since, "The exchange's gap fill", lambda line: line.is_from("exchange", "4"))
    since, expected = stage.mark(), "The client goes on from the gap fill's NewSeqNo (36)"
    stage.expect_reading(expected)
    if stage.find(since, lambda line: line.is_from("client", "2")):
        fail(expected, "It sent another ResendRequest")


@cases.case("Resends an order that the exchange did not get, or gap-fills it")
def resend_order(stage: Stage) -> None:
    stage.relay.trap("D", loses=True)
    since = trading.ask_for_order(stage, then="It will be lost on the way.")
    lost = trading.sent(stage, since, "An order (35=D)", "D")
    again = _resent(stage, lost)
    if again[35] == "4":  # A stale order may be dropped, if the client then knows that it is dead.
        trading.compare(stage, lost[11], "open", Decimal(0))
    elif tag := next((tag for tag in _TERMS if again[tag] != lost[tag]), None):
        fail(f"The same order under 34={lost[34]}, with {tag}={lost[tag]}", f"{tag}={again[tag]}")
    elif trading.is_refusal(answer := trading.answer_to(stage, again)):
        fail("A resent order that the exchange accepts", f"It was rejected: {answer[58]}")


@cases.case("Gap-fills a session message that the exchange did not get", given="session")
def gap_fill(stage: Stage) -> None:
    stage.relay.trap("0", loses=True)
    since = stage.step("wait", "Do nothing. One of your Heartbeats is lost on the way.")
    stage.test_request()
    lost = stage.expect(since, "A Heartbeat", lambda line: line.is_from("client", "0"))
    again = _resent(stage, lost)
    if again[35] != "4" or again[123] != "Y":
        fail("A SequenceReset (35=4) with 123=Y", f"35={again[35]}, with 123={again[123]}")


@cases.case("Counts a fill once when it comes again with PossDupFlag")
def duplicate(stage: Stage) -> None:
    position, order = Position(stage, stage.terms.series[0]), new_order(stage, least=2)
    stage.say("The next fill is sent twice under one number, the copy with 43=Y")
    stage.fault("repeat", count=1000)
    fill(stage, order, quantity := order.quantity // 2)
    stage.fault("repeat", count=0)
    check(stage, order, "filled")
    position.check(order.sign * quantity)


@cases.case("Ends the session when a number is too low, with no PossDupFlag", given="session")
def number_too_low(stage: Stage) -> None:
    endings, hang_ups = stage.relay.endings, stage.relay.hang_ups
    text = "Do nothing. A message is sent twice under one number, with no 43=Y."
    since = stage.step("wait", text)
    stage.fault("repeat", count=1, poss_dup=False)
    stage.test_request()

    def ends() -> object:
        logout = stage.find(since, lambda line: line.is_from("client", "5"))
        return logout or stage.relay.hang_ups > hang_ups

    stage.until("The client logs out or disconnects, as MsgSeqNum is too low", ends)
    await_disconnect(stage, endings, "The connection ends")


@cases.case("Carries its numbers and its orders over a lost connection")
def reconnect(stage: Stage) -> None:
    order = new_order(stage)
    stage.settle()
    logon = _come_back(stage, "The connection is cut.")
    catch_up(stage)
    since = logon.index
    if again := stage.find(since, lambda line: line.is_from("client", "D") and line[43] != "Y"):
        fail(f"Order {order.name} is not sent again", f"A new order, {again[11]}")
    check(stage, order, "open")
    if logon[141] == "Y":
        raise EndOfCase(Verdict.NOT_JUDGED, "The client starts again from 1, with 141=Y")
    if stage.find(since, lambda line: line.is_from("client", "2") and line[7] == "1"):
        fail("The client remembers the exchange's number", "It asked for everything, with 7=1")


@cases.case("Recovers a fill that it missed while disconnected")
def missed_fill(stage: Stage) -> None:
    order = new_order(stage)
    stage.settle()
    # The line dies before the exchange knows, or cancel on disconnect could come before the fill.
    stage.fault("skip", count=1000)
    fill(stage, order)
    logon = _come_back(stage, "The connection is cut, and you have missed a report.")
    if logon[141] == "Y":
        stage.say("141=Y discards the missed report, so the client must ask for the order's status")
        catch_up(stage)
    else:
        _await_fill(stage, logon.index, order)
    check(stage, order, "filled", "open")


def _reveal_gap(stage: Stage, since: int) -> None:
    stage.fault("skip", count=0)
    stage.test_request()
    expected = "A ResendRequest (35=2), as the exchange's numbers have a gap"
    stage.expect(since, expected, lambda line: line.is_from("client", "2"))


def _await_fill(stage: Stage, since: int, order: Order) -> None:
    def is_fill(line: Line) -> bool:
        is_own = line.is_from("exchange", "8") and line[11] == order.name
        return is_own and line[150] in ("1", "2", "F")

    stage.expect(since, "A ResendRequest whose range has the missed fill", is_fill)


def _resent(stage: Stage, lost: Line) -> Line:
    """Make the client's next message show the gap, and return what fills it."""
    stage.test_request()
    asked = stage.expect(
        lost.index,
        "Another message, such as the answer to a TestRequest",
        lambda line: line.is_from("exchange", "2"),
    )

    def fills(line: Line) -> bool:
        return line.source == "client" and (line[35] == "4" or line[34] == lost[34])

    again = stage.expect(asked.index, f"Message {lost[34]} again, or a gap fill for it", fills)
    if again[43] != "Y" and (again[35] != "4" or again[123] == "Y"):
        fail("PossDupFlag (43=Y) on a resent message or a gap fill", "It has none")
    stage.settle()
    since = stage.mark()
    stage.settle()
    if stage.find(since, lambda line: line.is_from("exchange", "2")) or not _is_in_step(stage):
        fail("The whole gap is filled, up to the client's next number", "A gap remains")
    return again


def _is_in_step(stage: Stage) -> bool:
    numbers = [
        line[34] for line in stage.relay.lines[stage.judged_from :] if line.source == "client"
    ]
    last = max(int(each) for each in numbers if each.isdecimal() and len(each) < 21)

    def has_read_all() -> bool:
        return bool(stage.session()["next_in"] > last)

    return bool(stage.watch(has_read_all, 2))


def _come_back(stage: Stage, text: str) -> Line:
    """Cut the connection, and return the client's next Logon."""
    since, endings, number = stage.mark(), stage.relay.endings, stage.session()["next_in"]
    stage.fault("drop")
    await_disconnect(stage, endings, "The connection ends")
    expected = f"A Logon that goes on from the client's numbers, with 34={number} or more"
    stage.step("logon", f"{text} Log on again, keeping both sequence numbers.", from_one=False)
    logon = stage.expect(since, expected, lambda line: line.is_from("client", "A"))
    is_low = logon[34].isdecimal() and len(logon[34]) < 21 and int(logon[34]) < number
    if is_low and logon[141] != "Y":
        fail(expected, f"34={logon[34]}")
    stage.expect(since, expected, lambda line: line.is_from("exchange", "A"))
    stage.stay_connected()
    return logon
