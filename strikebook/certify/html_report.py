"""The findings as one page, with no script and nothing to fetch."""

from html import escape
from typing import Final

import strikebook
from strikebook.certify.relay import Line
from strikebook.certify.results import Findings, Result, Verdict, printable
from strikebook.certify.terms import DISCLAIMER

_MOST_LINES: Final = 300
_KINDS: Final = {
    "0": "Heartbeat",
    "1": "TestRequest",
    "2": "ResendRequest",
    "3": "Reject",
    "4": "SequenceReset",
    "5": "Logout",
    "8": "ExecutionReport",
    "9": "CancelReject",
    "A": "Logon",
    "D": "Order",
    "F": "Cancel",
    "G": "Replace",
    "AB": "Complex order",
}
_HEAD: Final = """<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Strikebook certification</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2330; background: #fff;
       max-width: 72rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin-bottom: .3rem } h2 { margin: 1.6rem 0 .4rem; font-size: 1.1rem }
.notice { background: #f2f4f8; border-left: 4px solid #8792a6; padding: .5rem .8rem }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .15rem 1rem; margin: .6rem 0 }
dt, .quiet { color: #596377 } dd { margin: 0 }
details { border-top: 1px solid #dde1e8; padding: .35rem 0 } summary { cursor: pointer }
.verdict { display: inline-block; width: 8.5rem; text-align: center; border-radius: 4px;
           font-weight: 600; background: #e6e9ef; margin-right: .5rem }
.passed { background: #d7f2df; color: #135c2b } .failed { background: #fbdcdc; color: #961b1b }
.not-judged, .incomplete { background: #fdeec5; color: #6d4c00 }
summary .quiet { display: block; margin-left: 10rem }
summary code { display: inline-block; min-width: 12.5rem }
table { border-collapse: collapse; width: 100%; font-size: 13px; margin: .4rem 0 }
td { padding: .15rem .5rem; vertical-align: top; white-space: nowrap }
td:last-child { white-space: normal; width: 100% }
tr.client { background: #eef4fd } tr.note { color: #596377; font-style: italic }
@media (max-width: 50rem) {
  table, tbody, tr, td:last-child { display: block; width: auto }
  td { display: inline-block } td:empty { display: none }
  summary code { min-width: 0 } summary .title, summary .quiet { display: block; margin-left: 0 }
}
</style></head><body>"""


def to_html(findings: Findings) -> str:
    terms, results = findings.terms, findings.results
    facts = {
        "Cases": f"{findings.tally()} ({len(results)} of {findings.of_cases} were chosen)",
        "Session": f"{terms.sender} to {terms.target_comp_id}",
        "Dialect": f"{terms.dialect}, FIX {terms.fix}, market {terms.market}",
        "Started": f"{findings.started:%Y-%m-%d %H:%M:%S} UTC",
        "Strikebook": strikebook.__version__,
    }
    parts = [
        _HEAD,
        "<h1>Strikebook certification</h1>",
        f"<p>{_badge(findings.outcome())}</p>",
        _list(facts),
        f'<p class="notice">{_text(DISCLAIMER)}</p>',
    ]
    if failures := [result for result in results if result.verdict is Verdict.FAILED]:
        links = ", ".join(f'<a href="#{each.name}">{each.name}</a>' for each in failures)
        parts.append(f"<p>Failed: {links}</p>")
    for group in dict.fromkeys(result.group for result in results):
        parts.append(f"<h2>{group.title()}</h2>")
        parts += [_case(result) for result in results if result.group == group]
    return "\n".join([*parts, "</body></html>\n"])


def _case(result: Result) -> str:
    has_failed = result.verdict is Verdict.FAILED
    heading = f"{_badge(result.verdict.value)}<code>{result.name}</code> "
    heading += f'<span class="title">{_text(result.title)}</span>'
    if result.detail and not has_failed:
        heading += f'<span class="quiet">{_text(result.detail)}</span>'
    body = _list({"Expected": result.expected, "Seen": result.detail}) if has_failed else ""
    if (more := len(result.lines) - _MOST_LINES) > 0:
        body += f'<p class="quiet">{more} earlier lines are left out.</p>'
    rows = "\n".join(map(_row, result.lines[-_MOST_LINES:]))
    return (
        f'<details id="{result.name}"{" open" if has_failed else ""}>'
        f"<summary>{heading}</summary>{body}<table>{rows}</table></details>"
    )


def _row(line: Line) -> str:
    when = f'<tr class="{line.source}"><td>{line.time:%H:%M:%S}.{line.time.microsecond // 1000:03}'
    if line.source == "note":
        return f"{when}</td><td></td><td></td><td>{_text(line.text)}</td></tr>"
    message = _text(line.text).replace("|", "|<wbr>")
    remark = f" <b>({line.remark})</b>" if line.remark else ""
    return (
        f"{when}</td><td>{line.source}</td><td>{_KINDS.get(line[35], '')}</td>"
        f"<td><code>{message}</code>{remark}</td></tr>"
    )


def _badge(word: str) -> str:
    return f'<span class="verdict {word.replace(" ", "-")}">{word}</span>'


def _list(facts: dict[str, str]) -> str:
    rows = (f"<dt>{name}</dt><dd>{_text(value)}</dd>" for name, value in facts.items())
    return f"<dl>{''.join(rows)}</dl>"


def _text(text: str) -> str:
    return escape(printable(text))
