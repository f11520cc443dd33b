"""A run's progress, in words."""

from collections.abc import Iterator
from typing import Final, TextIO

from strikebook.certify.operators import Event
from strikebook.certify.results import printable
from strikebook.certify.terms import in_words
from strikebook.testing.settings import PASSWORD

_MOST_MESSAGES: Final = 12


class Display:
    def __init__(self, out: TextIO, hint: str) -> None:
        self._out = out
        self._hint = hint  # How to type, if a person does.

    def __call__(self, event: Event) -> None:
        for line in self._lines(event):
            print(printable(line), file=self._out, flush=True)

    def _lines(self, event: Event) -> Iterator[str]:
        match event["event"]:
            case "connect":
                yield from self._connect(event)
            case "case":
                yield ""
                yield f"[{event['number']}/{event['of']}] {event['case']}: {event['title']}"
            case "step":
                yield f"  > {event['text']} (waiting up to {event['timeout']:g} s)"
            case "question" if self._hint:
                how = f"a number, or ? if you cannot tell; {event['timeout']:g} s"
                yield f"  ? {event['text']} ({how})"
            case "note":
                yield f"    {event['text']}"
            case "result":
                yield from _result(event)
            case "end":
                yield ""
                yield f"{event['outcome'].upper()}: {event['tally']}"
                yield f"Reports: {event['html']} and {event['junit']}"

    def _connect(self, event: Event) -> Iterator[str]:
        shown = {PASSWORD: f"{PASSWORD}, in tag 554", None: "none is needed"}
        facts = {
            "Host and port": f"{event['host']}:{event['port']}",
            "Version": f"FIX.{event['fix']}, {event['dialect']} dialect, market {event['market']}",
            "SenderCompID": event["sender_comp_id"],
            "TargetCompID": event["target_comp_id"],
            "Password": shown.get(event["password"], "the one that you gave, in tag 554"),
            "MPID": event["mpid"] and f"{event['mpid']}, in tag 115; the Logon needs 553 too",
            "Series": ", ".join(f"{each} ({in_words(each)})" for each in event["series"]),
            "Trading day": f"{event['date']}, but SendingTime (52) is the real time",
            "Heartbeats": "two cases wait for a whole interval, so a short one saves time",
            "Dictionary": event["dictionary"],
        }
        yield from (event["notice"], "", "Connect your client:")
        yield from (f"  {name:<14} {value}" for name, value in facts.items() if value)
        if self._hint:
            yield from ("", self._hint)


def _result(event: Event) -> Iterator[str]:
    verdict = event["verdict"].upper()
    if not event["expected"]:
        yield f"  {verdict}: {event['detail']}" if event["detail"] else f"  {verdict}"
        return
    yield f"  {verdict}"
    yield f"    Expected: {event['expected']}"
    yield f"    Seen: {event['detail']}"
    yield from (f"    {line}" for line in event["messages"][-_MOST_MESSAGES:])
