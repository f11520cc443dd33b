"""Logon, Logout and silence."""

from typing import Final

from strikebook.certify.cases.case import Group
from strikebook.certify.connecting import await_disconnect, log_on_from_one
from strikebook.certify.relay import Line
from strikebook.certify.results import EndOfCase, Verdict
from strikebook.certify.stage import Stage, fail

_LONGEST_INTERVAL_S: Final = 120

cases = Group("session")


@cases.case("Sends a Logon that the exchange accepts", given="nothing")
def logon(stage: Stage) -> None:
    log_on_from_one(stage, 0)
    stage.settle()


@cases.case("Answers a TestRequest with its TestReqID", given="session")
def test_request(stage: Stage) -> None:
    since = stage.step("wait", "Do nothing. The exchange sends a TestRequest.")
    name = stage.test_request()
    expected = f"A Heartbeat with 112={name}"
    # The next Heartbeat but one is too late to be the answer.
    stage.expect(since, expected, lambda line: line.is_from("client", "0"))
    seconds = min(stage.terms.timeout_s, 5)
    stage.expect(
        since, expected, lambda one: one.is_from("client", "0") and one[112] == name, seconds
    )


@cases.case("Sends a Heartbeat when it has been idle", given="session")
def heartbeat(stage: Stage) -> None:
    interval = _interval(stage)
    seconds = 2 * interval + 1
    since = stage.step("wait", f"Send nothing. A Heartbeat is due in {interval} s.", seconds)
    # A TestRequest may be due at the same moment, and its answer would prove nothing.
    stage.fault("delay", delay_ms=interval * 600)

    def decides(line: Line) -> bool:
        return line.is_from("exchange", "1") or (line.is_from("client", "0") and not line[112])

    expected = f"A Heartbeat, unasked, after {interval} s without sending"
    line = stage.watch(lambda: stage.find(since, decides), seconds, expected)
    if line is None:
        raise EndOfCase(Verdict.NOT_JUDGED, "The client was never idle for long enough")
    if line.source == "exchange":
        fail(expected, "It was silent until the exchange sent a TestRequest")
    last = max(each.time for each in stage.relay.lines[: line.index] if each.source == "client")
    if (idle := (line.time - last).total_seconds()) > 1.2 * interval + 1:
        fail(expected, f"It came after {idle:.1f} s")


@cases.case("Notices when the exchange falls silent", given="session")
def silence(stage: Stage) -> None:
    seconds, hang_ups = 3 * _interval(stage) + 1, stage.relay.hang_ups
    since = stage.step("wait", "Do nothing. The exchange stops sending, even Heartbeats.", seconds)
    stage.fault("delay", delay_ms=600_000)

    def reacts() -> object:
        asks = stage.find(since, lambda line: line.is_from("client", "1", "5"))
        return asks or stage.relay.hang_ups > hang_ups

    stage.until("The client sends a TestRequest or a Logout, or disconnects", reacts, seconds)


@cases.case("Answers the exchange's Logout", given="session")
def exchange_logout(stage: Stage) -> None:
    endings = stage.relay.endings
    since = stage.step("wait", "Do nothing. The exchange logs you out.")
    stage.exchange.post(f"{stage.session_path}/logout", text="Certification")
    stage.expect(since, "A Logout in answer", lambda line: line.is_from("client", "5"))
    await_disconnect(stage, endings, "The connection ends")


@cases.case("Logs out before it disconnects", given="session")
def logout(stage: Stage) -> None:
    endings = stage.relay.endings
    since = stage.step("logout", "Log out.")
    stage.expect(since, "A Logout (35=5)", lambda line: line.is_from("client", "5"))
    await_disconnect(stage, endings, "The connection ends")


def _interval(stage: Stage) -> int:
    if stage.relay.logon is None:
        fail("The session goes on", "The connection ended")
    if (interval := int(stage.relay.logon[108])) > _LONGEST_INTERVAL_S:
        advice = f"log on with at most {_LONGEST_INTERVAL_S}"
        raise EndOfCase(Verdict.NOT_JUDGED, f"HeartBtInt (108) is {interval}: {advice}")
    return interval
