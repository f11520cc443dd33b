"""`strikebook certify`: take a client through a list of cases, and write a report."""

import signal
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from strikebook.config.schema import DialectName
from strikebook.errors import UserError


def certify(
    cases: Annotated[
        list[str] | None, typer.Argument(metavar="[CASE]...", help="Cases or groups. Default: all.")
    ] = None,
    list_cases: Annotated[bool, typer.Option("--list", help="List the cases, and stop.")] = False,
    dialect: Annotated[DialectName, typer.Option(help="As in a session's settings.")] = "standard",
    fix: Annotated[str, typer.Option(metavar="VERSION", help="4.2 or 4.4.")] = "4.2",
    market: Annotated[Literal["ARCO", "AMXO"], typer.Option(help="Arca or American.")] = "ARCO",
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="On 127.0.0.1; 0 takes any.")
    ] = 9878,
    sender: Annotated[str, typer.Option(metavar="ID", help="Your SenderCompID.")] = "CLIENT1",
    target: Annotated[
        str | None,
        typer.Option(metavar="ID", help="Your TargetCompID. Default: STRK, or pillar's market."),
    ] = None,
    password: Annotated[
        str,
        typer.Option(metavar="TEXT", envvar="STRIKEBOOK_PASSWORD", help="In tag 554; '' for none."),
    ] = "test-password",
    mpid: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Your firm, in tag 115.")
    ] = None,
    series: Annotated[
        list[str] | None,
        typer.Option(metavar="OSI", help="Twice: the series to trade, and a spread's other leg."),
    ] = None,
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", help="The longest wait for a step or an answer.")
    ] = 120,
    run: Annotated[
        str | None,
        typer.Option(metavar="COMMAND", help="Start a client, and feed it steps as JSON lines."),
    ] = None,
    json_lines: Annotated[
        bool, typer.Option("--json", help="Give steps and take answers as JSON lines.")
    ] = False,
    unattended: Annotated[
        bool, typer.Option("--unattended", help="Ask nothing. The default with no terminal.")
    ] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Also exit 1 if a case is skipped or not judged.")
    ] = False,
    out: Annotated[
        Path, typer.Option(metavar="FOLDER", help="For report.html, junit.xml and dictionary.xml.")
    ] = Path("certification"),
) -> None:
    """Take your FIX client through a list of cases, and write a report.

    It starts an exchange and plays the other side. This is our check, and not NYSE's.
    The JSON lines of --run and --json are described in docs/guide/certify.md.

    \b
    strikebook certify --list
    strikebook certify --dialect pillar --sender FIRM01 --mpid ABCD
    strikebook certify recovery bust --fix 4.4 --run "python client.py"
    """
    from strikebook.certify import operators
    from strikebook.certify.display import Display
    from strikebook.certify.results import Verdict
    from strikebook.certify.run import Run, choose
    from strikebook.certify.terms import SERIES, Terms

    if not 0 < timeout <= 86_400:
        raise UserError("--timeout must be above 0, and at most 86400 seconds")
    if run is not None and json_lines:
        raise UserError("give --run or --json, not both")
    symbols = tuple(each.replace(" ", "").upper() for each in series or SERIES)
    account = (sender, target, password or None, tuple(mpid or ()))
    named = tuple(name for each in cases or () for name in each.split(","))
    terms = Terms(dialect, fix, market, *account, symbols, port, timeout, named)
    chosen = choose(named)
    if list_cases:
        for case in chosen:
            lack = terms.why_without(case.name, case.needs)
            note = f" (not applicable: {lack})" if lack else ""
            typer.echo(f"{case.name:<21} {case.group:<11} {case.title}{note}")
        return
    operator = operators.Operator()
    if run is not None:
        operator = operators.Child(run)
    elif json_lines:
        operator = operators.Script()
    elif not unattended and sys.stdin is not None and sys.stdin.isatty():
        operator = operators.Person()
    operator.answers = operator.answers and not unattended
    display = Display(sys.stderr if json_lines else sys.stdout, operator.hint)
    certification = Run(terms, chosen, operator, out, display)
    for ending in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(ending) is not signal.SIG_IGN:  # As under nohup.
            signal.signal(ending, signal.default_int_handler)
    try:
        certification.play()
    except KeyboardInterrupt:
        raise typer.Exit(130) from None
    findings = certification.findings
    is_lacking = findings.count(Verdict.FAILED, Verdict.NOT_RUN)
    if is_lacking or (strict and findings.outcome() != "passed"):
        raise typer.Exit(1)
