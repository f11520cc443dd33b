"""`strikebook certify`, run as a user runs it."""

import io
import json
import os
import pty
import shlex
import signal
import socket
import subprocess
import sys
from pathlib import Path
from xml.etree.ElementTree import parse

import pytest

from strikebook.certify.cases import CASES
from strikebook.certify.display import Display
from strikebook.cli.main import main
from support import quickfix_engine
from support.shared import REPOSITORY

# With -E, the suite's PYTHONSAFEPATH does not hide the modules beside it.
EXAMPLE = shlex.join([sys.executable, "-E", str(REPOSITORY / "examples/certify/client.py")])
CERTIFY = [sys.executable, "-m", "strikebook", "certify", "--port", "0"]
long = pytest.mark.long


def changed(name):
    return shlex.join([sys.executable, str(Path(__file__).with_name("faulty_clients.py")), name])


def certify(folder, *arguments):
    command = [*CERTIFY, "--out", str(folder), "--timeout", "20", *arguments]
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
    )


def verdicts(folder):
    cases = parse(folder / "junit.xml").iter("testcase")
    return {
        case.get("name"): case[0].get("message").partition(":")[0] if len(case) else "passed"
        for case in cases
    }


def unpassed(folder):
    return {name: verdict for name, verdict in verdicts(folder).items() if verdict != "passed"}


def test_a_failure_is_shown_with_its_messages_and_spoils_no_later_case(tmp_path):
    account = ("--sender", "<i>ME", "--target", "THEM", "--password", "hunter2!")
    done = certify(tmp_path, "day-end", "bust,logon", *account, "--run", changed("IgnoresBusts"))
    page, junit = (tmp_path / "report.html").read_text(), (tmp_path / "junit.xml").read_text()

    assert done.returncode == 1
    assert verdicts(tmp_path) == {"logon": "passed", "bust": "failed", "day-end": "passed"}
    for text in (done.stdout, page, junit):
        for part in ("with filled 1", "It shows 6", "20=1|", "not NYSE"):
            assert part in text
        assert "hunter2" not in text
    assert "554=***" in page
    assert "49=&lt;i&gt;ME" in page
    assert "<i>" not in page


def test_the_list_marks_what_a_market_lacks(capsys):
    with pytest.raises(SystemExit):
        main(["certify", "--list", "--dialect", "pillar", "--market", "AMXO"])
    lines = capsys.readouterr().out.splitlines()

    lacking = [line.split()[0] for line in lines if "no complex orders on AMXO" in line]
    assert lacking == ["spread", "spread-cancel"]
    assert len(lines) - len(lacking) >= 25


def test_the_guide_names_every_case():
    guide = (REPOSITORY / "docs" / "guide" / "certify.md").read_text()

    assert [case.name for case in CASES if f"`{case.name}`" not in guide] == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("busts", "did you mean bust?"),
        ("--dialect pillar --fix 4.4", "--fix must be 4.2"),
        ("--dialect pillar --target STRK", "use --market"),
        ("--series XYZ270115C00050000", "--series twice"),
        ("--timeout nan", "--timeout must be"),
        ("--run x --json", "not both"),
        ("--run ''", "needs a command"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(SystemExit) as ending:
        main(["certify", *shlex.split(arguments)])

    assert cause in ending.value.code


@long
@pytest.mark.parametrize("dialect", ["standard", "plain --fix 4.4", "pillar"])
def test_the_example_passes(tmp_path, dialect):
    done = certify(tmp_path, "--dialect", *dialect.split(), "--strict", "--run", EXAMPLE)

    assert verdicts(tmp_path) == {case.name: "passed" for case in CASES}, done.stdout
    assert done.returncode == 0


@long
@pytest.mark.parametrize(
    ("arguments", "lacking"),
    [
        ("opening --dialect pillar --market AMXO", ["spread", "spread-cancel"]),
        ("spread --dialect plain", ["spread-cancel"]),
    ],
)
def test_spreads_are_not_asked_of_a_market_or_a_version_without_them(tmp_path, arguments, lacking):
    done = certify(tmp_path, "market", *arguments.split(), "--strict", "--run", EXAMPLE)

    assert unpassed(tmp_path) == dict.fromkeys(lacking, "not applicable"), done.stdout
    assert done.returncode == 0


@long
@pytest.mark.parametrize("dialect", ["standard --fix 4.4", "pillar --mpid TWO"])
def test_a_client_may_use_its_own_names_series_and_terms(tmp_path, dialect):
    series = ("--series", "SPY   250321P00560000", "--series", "SPY250321P00565000")
    account = ("--sender", "DESK/2", "--mpid", "WXYZ", "--password", "")
    own = (*series, *account, "--dialect", *dialect.split(), "--run", changed("OwnTerms"))
    done = certify(tmp_path, "opening,ioc,replace-race-partial,resend-order,market", *own)

    assert (done.returncode, unpassed(tmp_path)) == (0, {}), done.stdout


@long
def test_quickfix_passes(tmp_path):
    quickfix_engine.require()
    client = shlex.join([sys.executable, str(Path(__file__).with_name("quickfix_client.py"))])
    done = certify(tmp_path, "--dialect", "pillar", "--run", client)

    assert (done.returncode, unpassed(tmp_path)) == (0, {}), done.stdout


# The cases that each fault fails, and the nearest ones that it must still pass.
FAULTS = {
    "NoHeartbeats": ("heartbeat", "test-request logout"),
    "LateHeartbeats": ("heartbeat", "logon"),
    "NoTestReqId": ("test-request", "logout"),
    "SkipsGaps": ("lost-fill lost-heartbeat missed-fill", "resend-order duplicate reconnect"),
    "IgnoresGapFills": ("lost-heartbeat", "test-request"),
    "NoPossDup": ("resend-order gap-fill", "lost-fill unique-ids"),
    "UnmarkedGapFills": ("gap-fill", "lost-heartbeat"),
    "ResendsOtherTerms": ("resend-order", "gap-fill"),
    "BooksDuplicates": ("duplicate", "lost-fill missed-fill"),
    "ForgetsNumbers": ("reconnect missed-fill", "lost-fill new-day"),
    "ForgetsWhatItRead": ("reconnect", "lost-fill new-day"),
    "KeepsOldNumbers": ("new-day gtc-overnight", "reconnect day-end"),
    "DeafNextDay": ("new-day", "logon"),
    "StaleOrigClOrdId": ("replace-chain", "replace replace-reject cancel-race"),
    "CancelsAtOnce": ("cancel-race cancel-race-partial", "cancel replace-race"),
    "IgnoresBusts": ("bust", "price-correction size-correction"),
    "AddsCorrections": ("price-correction size-correction", "bust spread"),
    "IgnoresLegSides": ("spread", "full-fill spread-cancel"),
    "ReusesIds": ("unique-ids", "order full-fill day-end"),
}


@long
@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_fails_its_own_cases_and_not_their_neighbours(tmp_path, fault):
    own, others = map(str.split, FAULTS[fault])
    arguments = ("--dialect", "pillar", "--timeout", "3", "--run", changed(fault))
    done = certify(tmp_path, *own, *others, *arguments)

    assert unpassed(tmp_path) == dict.fromkeys(own, "failed"), done.stdout
    assert done.returncode == 1


@long
def test_a_client_that_resets_at_each_logon_fails_only_by_losing_a_fill(tmp_path):
    done = certify(tmp_path, "reconnect,missed-fill,new-day", "--run", changed("Resets"))

    assert unpassed(tmp_path) == {"reconnect": "not judged", "missed-fill": "failed"}, done.stdout
    assert "with filled 10" in done.stdout


def test_a_line_break_in_a_field_cannot_pass_for_a_line_of_ours():
    screen, forged = io.StringIO(), "58=x\n  PASSED\x1b[2J"
    result = {"event": "result", "verdict": "failed", "expected": "A Logon", "detail": forged}
    Display(screen, "")(result | {"messages": [forged]})

    assert screen.getvalue().splitlines() == [
        "  FAILED",
        "    Expected: A Logon",
        r"    Seen: 58=x\n  PASSED\x1b[2J",
        r"    58=x\n  PASSED\x1b[2J",
    ]


@long
def test_a_value_that_the_exchange_refuses_is_named_by_its_option(tmp_path):
    done = certify(tmp_path, "--dialect", "pillar", "--mpid", "TOOLONG")

    assert (done.returncode, done.stderr[:15]) == (1, "error: --mpid: ")


@long
def test_what_is_not_answered_is_not_judged(tmp_path):
    arguments = ("cancel", "duplicate", "replace-chain", "--unattended", "--run", EXAMPLE)

    assert certify(tmp_path, *arguments).returncode == 0
    assert unpassed(tmp_path) == {"cancel": "not judged", "duplicate": "not judged"}
    assert certify(tmp_path, *arguments, "--strict").returncode == 1


@long
@pytest.mark.parametrize("client", [(), ("--run", "true")])
def test_a_client_that_never_connects_passes_nothing(tmp_path, client):
    done = certify(tmp_path, "--timeout", "0.5", *client)

    assert done.returncode == 1
    assert set(verdicts(tmp_path).values()) <= {"failed", "not run"}


@long
def test_a_client_that_only_logs_on_passes_nothing_else(tmp_path):
    cases = "logon,test-request,exchange-logout,order,lost-heartbeat,gap-fill,number-too-low"
    certify(tmp_path, cases, "--timeout", "0.5", "--run", changed("Deaf"))

    assert set(verdicts(tmp_path)) - set(unpassed(tmp_path)) <= {"logon"}


def started(folder, *arguments, stdin=subprocess.PIPE):
    command = [*CERTIFY, "--out", str(folder), "--timeout", "20", *arguments]
    return subprocess.Popen(command, text=True, bufsize=1, stdin=stdin, stdout=subprocess.PIPE)


@long
def test_a_script_may_skip_and_an_interrupted_run_is_reported(tmp_path):
    with started(tmp_path, "--json") as process:
        events = map(json.loads, process.stdout)
        port = next(events)["port"]
        step = next(event for event in events if event["event"] == "step")
        with socket.create_connection(("127.0.0.1", port)) as stranger:
            stranger.sendall(b"GET / HTTP/1.1\r\n\r\n")
            assert "an HTTP request" in next(events)["text"]
        print(json.dumps({"id": step["id"], "skip": True}), file=process.stdin)
        next(event for event in events if event["event"] == "step")
        process.send_signal(signal.SIGTERM)

        assert list(events)[-1]["outcome"] == "incomplete"
    assert process.returncode == 130
    assert list(verdicts(tmp_path).values()) == ["skipped"] + ["not run"] * (len(CASES) - 1)
    assert "The run ended during this case" in (tmp_path / "report.html").read_text()


@long
def test_a_person_is_told_what_to_do_and_is_asked(tmp_path):
    keyboard, terminal = pty.openpty()
    client = subprocess.Popen(shlex.split(EXAMPLE), stdin=subprocess.PIPE, text=True, bufsize=1)
    with client, started(tmp_path, "ioc", "order-reject", "cancel", stdin=terminal) as process:

        def read(part):
            return next(line for line in process.stdout if part in line)

        def work(**event):
            print(json.dumps({"event": "step"} | event), file=client.stdin)

        port = int(read("Host and port").rpartition(":")[2])
        names = {"sender_comp_id": "CLIENT1", "target_comp_id": "STRK", "mpid": None}
        account = {"fix": "4.2", "password": "test-password"} | names
        work(event="connect", host="127.0.0.1", port=port, **account)
        work(action="logon", from_one=True)
        read("Send an IOC")
        os.write(keyboard, b"s\n")
        order = {"action": "order", "series": "XYZ270115C00050000", "side": "buy", "quantity": 3}
        order |= {"time_in_force": "day", "price": "2"}
        read("will reject it")
        work(**order)
        for answer in (b"none\n", b"0\n"):
            read("show as open?")
            os.write(keyboard, answer)
        read("Send a Day")
        work(**order | {"price": "2.001"})
        read("was rejected")
        read("Send a Day")
        work(**order)
        read("Cancel order C3")
        work(action="cancel", client_id="C3")
        read("show as open?")
        os.write(keyboard, b"?\n")
        read("INCOMPLETE")
        process.wait()
    os.close(keyboard)
    os.close(terminal)

    assert list(verdicts(tmp_path).values()) == ["skipped", "passed", "not judged"]
