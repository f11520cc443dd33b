"""What a case works with: steps for the client, waits on the wire, faults and questions."""

import time
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from typing import Any, Final, NoReturn, TypeVar
from urllib.parse import quote

from strikebook.certify.operators import Event, Operator, Reply
from strikebook.certify.relay import Line, Relay
from strikebook.certify.results import EndOfCase, Verdict
from strikebook.certify.terms import Terms
from strikebook.testing.child import AdminError
from strikebook.testing.launcher import LocalExchange

_Found = TypeVar("_Found")

_POLL_S: Final = 0.25
_SETTLE_S: Final = 5.0
_SHORT_SETTLE_S: Final = 0.2  # For a client that left the last TestRequest unanswered.


def fail(expected: str, seen: str) -> NoReturn:
    raise EndOfCase(Verdict.FAILED, seen, expected)


class Stage:
    def __init__(
        self,
        terms: Terms,
        exchange: LocalExchange,
        relay: Relay,
        operator: Operator,
        announce: Callable[[Event], None],
    ) -> None:
        self.terms = terms
        self.exchange = exchange
        self.relay = relay
        self.operator = operator
        self.session_path = f"/v1/sessions/{quote(terms.sender, safe='')}"
        self.case = ""
        self.has_begun = False
        self.judged_from = 0  # The case's first line, or its Logon.
        self.unjudged: list[str] = []
        self.refusal = ""  # The latest, in this case.
        self._announce = announce
        self._id = 0
        self._first_id = 0
        self._tests = 0
        self._answers_tests = True
        self._endings: int | None = None  # How many there may be, unless the case allows more.
        self._logs = {f"{self.session_path}/log": 0, "/v1/strangers/log": 0}

    def begin(self, case: str) -> None:
        self.case, self.unjudged, self.refusal = case, [], ""
        if self.has_begun:  # An earlier case's refusals would mislead.
            self._logs = {path: self.exchange.get(path, limit=1)["last_id"] for path in self._logs}
        self.has_begun = True
        self._first_id, self._endings = self._id + 1, None
        self.judged_from = self.mark()

    def mark(self) -> int:
        """Return the place of the next line."""
        return len(self.relay.lines)

    def stay_connected(self) -> None:
        """From here on, the connection's end fails the case."""
        self._endings = self.relay.endings - (self.relay.logon is None)

    def allow_disconnect(self) -> None:
        self._endings = None

    def step(self, action: str, text: str, seconds: float | None = None, **details: object) -> int:
        """Say what the client is to do. Return the place from which to look for it."""
        since, self._id = self.mark(), self._id + 1
        self.relay.note(text)
        event = {"event": "step", "id": self._id, "case": self.case, "action": action, "text": text}
        self._announce(event | {"timeout": seconds or self.terms.timeout_s} | details)
        return since

    def say(self, text: str) -> None:
        self.relay.note(text)
        self._announce({"event": "note", "case": self.case, "text": self.relay.hide(text)})

    def find(self, since: int, fits: Callable[[Line], bool]) -> Line | None:
        return next(filter(fits, self.relay.lines[since:]), None)

    def expect(
        self, since: int, expected: str, fits: Callable[[Line], bool], seconds: float | None = None
    ) -> Line:
        return self.until(expected, lambda: self.find(since, fits), seconds)

    def until(
        self, expected: str, look: Callable[[], _Found | None], seconds: float | None = None
    ) -> _Found:
        """Wait for something, and fail the case without it."""
        seconds = seconds or self.terms.timeout_s
        if found := self.watch(look, seconds, expected):
            return found
        self.read_refusals()
        fail(expected, f"It did not come within {seconds:g} s. {self.refusal}".strip())

    def watch(
        self, look: Callable[[], _Found | None], seconds: float, expected: str = ""
    ) -> _Found | None:
        """Wait for something, unless the case is skipped or has gone wrong meanwhile."""
        deadline = time.monotonic() + seconds
        next_read = time.monotonic() + _POLL_S
        while True:
            with self.operator.changed:
                if found := look():
                    return found
                self._check(expected or "The session goes on")
                if (left := deadline - time.monotonic()) <= 0:
                    return None
                self.operator.changed.wait(min(left, _POLL_S))
            if time.monotonic() >= next_read:
                self.read_refusals()
                next_read = time.monotonic() + _POLL_S

    def _check(self, expected: str) -> None:
        if any(reply.skips and self._is_of_case(reply) for reply in self.operator.replies):
            raise EndOfCase(Verdict.SKIPPED, "Skipped on request")
        if self.operator.gone:
            fail(expected, self.operator.gone)
        if self.relay.is_full:
            fail(expected, "The client has sent more messages than a run can record")
        if self._endings is not None and self.relay.endings > self._endings:
            self.check_rejects()
            logout = self.find(self.judged_from, lambda line: line[35] == "5" and bool(line[58]))
            said = f" The {logout.source}'s Logout says: {logout[58]}" if logout else ""
            fail(expected, f"The connection ended.{said}")

    def _is_of_case(self, reply: Reply) -> bool:
        return reply.to in range(self._first_id, self._id + 1)

    def check_rejects(self) -> None:
        """No case calls for a session-level reject, from either side."""
        if reject := self.find(self.judged_from, lambda line: line[35] in ("3", "j")):
            tag = f" (tag {reject[371]})" if reject[371] else ""
            seen = f"The {reject.source} rejected message {reject[45]}: {reject[58]}{tag}"
            fail("Neither side rejects a message as malformed", seen)

    def read_refusals(self) -> None:
        """Pass on the causes in the exchange's FIX log, since many refusals are silent."""
        for path, after in self._logs.items():
            log = self.exchange.get(path, after=after, limit=1000)
            self._logs[path] = log["last_id"]
            for message in log["messages"]:
                text = f"The exchange refused a message: {message['cause']}"
                if message["cause"] and text != self.refusal:
                    self.refusal = text
                    self.say(text)

    def fault(self, kind: str, **body: object) -> None:
        path = f"/v1/faults/sessions/{quote(self.terms.sender, safe='')}/{kind}"
        try:
            self.exchange.post(path, **body)
        except AdminError:
            if self.session()["logged_on"]:
                raise
            self.check_rejects()
            fail("The session goes on", "The connection ended")

    def session(self) -> dict[str, Any]:
        return dict(self.exchange.get(self.session_path))

    def test_request(self) -> str:
        """Have the exchange send a TestRequest, and return its TestReqID."""
        self._tests += 1
        self.fault("test-request", id=(name := f"CERTIFY-{self._tests}"))
        return name

    def settle(self) -> None:
        """Let the client read all that has been sent. Only one case judges its answer."""
        since, name = self.mark(), self.test_request()
        seconds = min(_SETTLE_S if self._answers_tests else _SHORT_SETTLE_S, self.terms.timeout_s)
        answer = self.watch(lambda: self.find(since, lambda line: _answers(line, name)), seconds)
        self._answers_tests = answer is not None

    def expect_reading(self, expected: str) -> None:
        """Only an answer shows that the client still reads: its Heartbeats go on regardless."""
        if not self.find(0, lambda line: line.is_from("client", "0") and bool(line[112])):
            raise EndOfCase(Verdict.NOT_JUDGED, "The client has answered no TestRequest")
        since, name = self.mark(), self.test_request()
        self.expect(since, f"{expected}, and answers a TestRequest", lambda x: _answers(x, name))

    def ask(self, subject: str, text: str, **details: object) -> Decimal | None:
        """Ask what the wire cannot show. With no answer, the case can no longer pass."""
        while self.operator.answers:
            self._id += 1
            event = {"event": "question", "id": self._id, "case": self.case, "ask": subject}
            self._announce(event | {"text": text, "timeout": self.terms.timeout_s} | details)
            self.watch(lambda: self._reply() or not self.operator.answers, self.terms.timeout_s)
            if (reply := self._reply()) is None and not self.operator.retries:
                self.operator.answers = False  # Or each question would wait as long.
            if reply is None or reply.answer is None:
                break
            self.relay.note(f"{text} Answer: {reply.answer}")
            if (number := _number(reply.answer)) is not None:
                return number
            self.say(f"{reply.answer!r} is not a number")
            if not self.operator.retries:
                break
        self.relay.note(f"{text} No answer.")
        self.unjudged.append(text)
        return None

    def _reply(self) -> Reply | None:
        with self.operator.changed:
            replies = self.operator.replies
            return next((one for one in replies if one.to == self._id and not one.skips), None)


def _answers(line: Line, test: str) -> bool:
    return line.is_from("client", "0") and line[112] == test


def _number(text: str) -> Decimal | None:
    try:
        number = Decimal(text.strip().removeprefix("$"))
    except InvalidOperation:
        return None
    return number if number.is_finite() and abs(number.adjusted()) < 30 else None
