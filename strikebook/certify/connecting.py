"""Getting the client logged on."""

import time

from strikebook.certify.relay import TURNED_AWAY, Line
from strikebook.certify.stage import Stage, fail


def log_on_from_one(stage: Stage, since: int, occasion: str = "") -> None:
    """Wait for the day's first good Logon. Only a script is held to its first try."""
    text = f"{occasion} Log on, with both sequence numbers starting at 1.".strip()
    expected, told = "A Logon with 34=1 that the exchange accepts", set[str]()
    stage.step("logon", text, from_one=True)

    def look() -> Line | None:
        stale = stage.find(since, lambda line: line.remark == TURNED_AWAY and line[34] not in told)
        if stale is not None:
            told.add(stale[34])
            stage.refusal = f"A Logon with 34={stale[34]} was turned away: reset your numbers"
            if not stage.operator.retries:
                fail(expected, f"34={stale[34]}")
            stage.say(stage.refusal)
        return stage.find(since, lambda line: line.is_from("exchange", "A"))

    stage.judged_from = stage.until(expected, look).index
    stage.stay_connected()


def ensure_logged_on(stage: Stage) -> None:
    """Between cases any number is taken, so that one case's mistake does not spoil the next."""
    relay, since = stage.relay, stage.mark()
    if relay.logon is not None:
        return
    if relay.wants_number_one:
        log_on_from_one(stage, since)
    else:
        relay.trap("A")
        since = stage.step("logon", "Log on again.", from_one=False)
        stage.until("A Logon", lambda: relay.logon or stage.find(since, _is_held))
        if (logon := stage.find(since, _is_held)) and logon[141] != "Y":
            _follow_numbers(stage, logon[34])
        relay.release()
        answer = stage.until("A Logon that the exchange accepts", lambda: relay.logon)
        stage.judged_from = answer.index
    stage.stay_connected()
    catch_up(stage)


def catch_up(stage: Stage) -> None:
    """A TestRequest sent into a resend may be covered by its gap fill, and never answered."""
    since = stage.relay.logon.index if stage.relay.logon else stage.mark()
    name = stage.test_request()

    def has_read(line: Line) -> bool:
        return line.is_from("client", "2") or (line.source == "client" and line[112] == name)

    if (line := stage.watch(lambda: stage.find(since, has_read), 1)) and line[35] == "2":
        stage.watch(lambda: stage.find(line.index, lambda each: each[43] == "Y"), 1)
        stage.settle()


def await_disconnect(stage: Stage, endings: int, expected: str) -> None:
    stage.allow_disconnect()
    stage.until(expected, lambda: stage.relay.endings > endings)


def _follow_numbers(stage: Stage, number: str) -> None:
    deadline = time.monotonic() + 2
    while (state := stage.session())["logged_on"] and time.monotonic() < deadline:
        time.sleep(0.01)
    if number.isdecimal() and len(number) < 10 and 0 < int(number) < state["next_in"]:
        numbers = {"next_in": int(number)} | ({"next_out": 1} if int(number) == 1 else {})
        stage.exchange.post(f"{stage.session_path}/sequence-numbers", **numbers)
        stage.say(f"The exchange has gone back to the client's number, {number}, to carry on")


def _is_held(line: Line) -> bool:
    return line.is_from("client", "A") and bool(line.remark)
