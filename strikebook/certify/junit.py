"""The findings as JUnit XML. What was not judged is skipped, and what was not run is an error."""

from typing import Final
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from strikebook.certify.results import Findings, Verdict, printable
from strikebook.certify.terms import DISCLAIMER

_ELEMENTS: Final = {
    Verdict.FAILED: "failure",
    Verdict.NOT_RUN: "error",
    Verdict.NOT_JUDGED: "skipped",
    Verdict.SKIPPED: "skipped",
    Verdict.NOT_APPLICABLE: "skipped",
}


def to_junit(findings: Findings) -> str:
    terms, results = findings.terms, findings.results
    kinds = [_ELEMENTS.get(result.verdict) for result in results]
    totals = {
        "name": "strikebook certify",
        "tests": str(len(results)),
        "failures": str(kinds.count("failure")),
        "errors": str(kinds.count("error")),
        "skipped": str(kinds.count("skipped")),
        "time": f"{sum(result.seconds for result in results):.3f}",
    }
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", totals, timestamp=f"{findings.started:%Y-%m-%dT%H:%M:%S}")
    properties = SubElement(suite, "properties")
    facts = {"notice": DISCLAIMER, "dialect": terms.dialect, "fix": terms.fix}
    for name, value in (facts | {"market": terms.market, "session": terms.sender}).items():
        SubElement(properties, "property", name=name, value=printable(value))
    for result, kind in zip(results, kinds, strict=True):
        where = {"classname": f"certify.{result.group}", "name": result.name}
        case = SubElement(suite, "testcase", where, time=f"{result.seconds:.3f}")
        if kind is not None:
            summary = result.summary()
            message = f"{result.verdict.value}: {summary}".replace("\n", ". ")
            lines = result.transcript() if kind == "failure" else []
            SubElement(case, kind, message=message).text = "\n".join([summary, *lines])
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'
