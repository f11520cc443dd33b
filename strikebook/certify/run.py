"""One run: an exchange, the chosen cases in turn, and the reports."""

import difflib
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Final

from strikebook.certify import trading
from strikebook.certify.cases import CASES
from strikebook.certify.cases.case import Case
from strikebook.certify.connecting import ensure_logged_on
from strikebook.certify.html_report import to_html
from strikebook.certify.junit import to_junit
from strikebook.certify.operators import Event, Operator
from strikebook.certify.relay import Relay
from strikebook.certify.results import EndOfCase, Findings, Result, Verdict
from strikebook.certify.stage import Stage
from strikebook.certify.terms import DISCLAIMER, Terms, by_option
from strikebook.errors import UserError
from strikebook.testing.child import AdminError, LaunchError
from strikebook.testing.wire import HOST

HTML: Final = "report.html"
JUNIT: Final = "junit.xml"
_DICTIONARY: Final = "dictionary.xml"
_MOST_ABSENCES: Final = 2  # Cases in a row for which the client does not log on.


def choose(wanted: Sequence[str]) -> list[Case]:
    """Return the cases with these names or groups, or all."""
    known = {name for case in CASES for name in (case.name, case.group)}
    for name in wanted:
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            advice = f"did you mean {close[0]}?" if close else "--list shows them"
            raise UserError(f"there is no case {name!r}; {advice}")
    return [case for case in CASES if not wanted or case.name in wanted or case.group in wanted]


class Run:
    def __init__(
        self,
        terms: Terms,
        cases: list[Case],
        operator: Operator,
        folder: Path,
        show: Callable[[Event], None],
    ) -> None:
        results = [Result(case.name, case.group, case.title) for case in cases]
        self.findings = Findings(terms, results, len(CASES))
        self._terms = terms
        self._cases = cases
        self._operator = operator
        self._folder = folder
        self._show = show
        self._absences = 0

    def play(self) -> None:
        """However this ends, the reports say how far it came."""
        self._write_reports()  # An earlier run's must not pass for this one's.
        self._write(_DICTIONARY, self._terms.dictionary())
        with ExitStack() as resources:
            relay = Relay(self._terms.port, self._terms.password, self._operator.changed)
            resources.callback(relay.close)
            try:
                exchange = resources.enter_context(self._terms.exchange())
                relay.start(exchange.fix_port)
                resources.callback(self._operator.close)
                self._operator.start()
                self._play_all(Stage(self._terms, exchange, relay, self._operator, self._announce))
            except LaunchError as error:
                raise UserError(relay.hide(by_option(str(error)))) from None

    def _announce(self, event: Event) -> None:
        self._operator.tell(event)
        self._show(event)

    def _play_all(self, stage: Stage) -> None:
        self._announce(self._connect_event(stage))
        try:
            pairs = zip(self._cases, self.findings.results, strict=True)
            for number, (case, result) in enumerate(pairs, 1):
                if reason := self._operator.gone or self._why_absent(stage):
                    result.detail = reason
                    continue
                place = {"number": number, "of": len(self._cases)}
                self._announce({"event": "case", "case": case.name, "title": case.title} | place)
                self._play_one(stage, case, result)
                self._write_reports()
        finally:
            self._write_reports()
            self._announce(self._end_event())

    def _why_absent(self, stage: Stage) -> str:
        is_absent = self._absences >= (_MOST_ABSENCES if stage.relay.endings else 1)
        return "The client did not log on" if is_absent and not stage.relay.logon else ""

    def _play_one(self, stage: Stage, case: Case, result: Result) -> None:
        began, first = time.monotonic(), stage.mark() if stage.has_begun else 0
        result.detail = "The run ended during this case"
        try:
            ending = self._judge(stage, case)
            result.verdict = ending.verdict
            result.detail, result.expected = map(stage.relay.hide, (ending.detail, ending.expected))
        finally:
            result.seconds = time.monotonic() - began
            result.lines = stage.relay.lines[first:]
        event = {"event": "result", "case": case.name, "verdict": result.verdict.value}
        details = {"expected": result.expected, "detail": result.detail}
        messages = result.transcript() if result.verdict is Verdict.FAILED else []
        self._operator.tell(event | details)
        self._show(event | details | {"messages": messages})
        self._tidy(stage)

    def _judge(self, stage: Stage, case: Case) -> EndOfCase:
        stage.begin(case.name)
        if reason := self._terms.why_without(case.name, case.needs):
            return EndOfCase(Verdict.NOT_APPLICABLE, reason)
        was_absent, endings = stage.relay.logon is None, stage.relay.endings
        try:
            if case.given != "nothing":
                ensure_logged_on(stage)
                stage.stay_connected()
            if case.given == "market":
                trading.open_market(stage)
            case.play(stage)
            stage.check_rejects()
        except EndOfCase as ending:
            never_came = was_absent and not stage.relay.logon and stage.relay.endings == endings
            has_failed = ending.verdict is Verdict.FAILED
            self._absences = self._absences + 1 if never_came and has_failed else 0
            return ending
        except LaunchError as error:
            if not stage.exchange.is_running():
                raise
            return EndOfCase(Verdict.NOT_JUDGED, f"The exchange could not stage it: {error}")
        self._absences = 0
        if stage.unjudged:
            unanswered = " ".join(stage.unjudged)
            return EndOfCase(Verdict.NOT_JUDGED, f"The wire cannot show this: {unanswered}")
        return EndOfCase(Verdict.PASSED, "")

    def _tidy(self, stage: Stage) -> None:
        stage.begin("")
        with suppress(AdminError, EndOfCase):
            trading.tidy(stage)
            if stage.relay.logon is not None:
                stage.stay_connected()
                stage.settle()

    def _connect_event(self, stage: Stage) -> Event:
        terms = self._terms
        return {
            "event": "connect",
            "host": HOST,
            "port": stage.relay.port,
            "dialect": terms.dialect,
            "fix": terms.fix,
            "market": terms.market,
            "sender_comp_id": terms.sender,
            "target_comp_id": terms.target_comp_id,
            "password": terms.password,
            "mpid": terms.mpid,
            "series": list(terms.series),
            "date": stage.exchange.now().date().isoformat(),
            "dictionary": str((self._folder / _DICTIONARY).absolute()),
            "notice": DISCLAIMER,
        }

    def _end_event(self) -> Event:
        files = {"html": str(self._folder / HTML), "junit": str(self._folder / JUNIT)}
        outcome = {"outcome": self.findings.outcome(), "tally": self.findings.tally()}
        return {"event": "end"} | outcome | files

    def _write_reports(self) -> None:
        self._write(HTML, to_html(self.findings))
        self._write(JUNIT, to_junit(self.findings))

    def _write(self, name: str, text: str) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            draft = self._folder / f".{name}.part"
            draft.write_text(text, "utf-8")
            draft.replace(self._folder / name)
        except OSError as error:
            raise UserError(f"cannot write {self._folder / name}: {error.strerror}") from None
