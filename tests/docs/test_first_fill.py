"""The guide's commands lead from an empty folder to a fill, on a Sunday."""

import json
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import datetime

import pytest

from strikebook.calendar import EASTERN, to_ns
from support import netns
from support.shared import REPOSITORY

PAGE = (REPOSITORY / "docs" / "guide" / "first-fill.md").read_text()
SUNDAY = datetime(2027, 1, 10, 12, tzinfo=EASTERN)
# The command, in a process whose wall clock is so many nanoseconds ahead.
_SHIFTED = """
import sys, time
real, ahead = time.time_ns, int(sys.argv.pop(1))
time.time_ns = lambda: real() + ahead
time.time = lambda: time.time_ns() / 1e9
from strikebook.client import wire
class Shifted(wire.datetime):
    now = classmethod(lambda cls, zone: cls.fromtimestamp(time.time(), zone))
wire.datetime = Shifted
from strikebook.cli.main import main
main()
"""


class Terminal:
    def __init__(self, folder):
        self.folder, self._ahead_ns = folder, to_ns(SUNDAY) - time.time_ns()

    def _command(self, line):
        program, *words = shlex.split(line)
        assert program == "strikebook"
        return [sys.executable, "-c", _SHIFTED, str(self._ahead_ns), *words]

    def run(self, line):
        options = {"cwd": self.folder, "capture_output": True, "text": True}
        done = subprocess.run(self._command(line), check=False, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    @contextmanager
    def serving(self, line="strikebook serve"):
        """Yield the log's ready line."""
        options = {"cwd": self.folder, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(self._command(line), **options) as process:
            try:
                yield json.loads(next(each for each in process.stderr if '"ready"' in each))
                process.send_signal(signal.SIGINT)
                process.communicate(timeout=30)
                assert process.returncode == 0
            finally:
                process.kill()

    def fills(self, *lines):
        said = "".join(map(self.run, lines))
        return [float(each) for each in re.findall(r"(?m)^filled +buy 1 \w+ at ([\d.]+)", said)]


def commands(heading):
    section = PAGE.split(f"## {heading}\n")[1].split("\n## ")[0]
    return "".join(re.findall(r"```sh\n(.*?)```", section, re.DOTALL)).splitlines()


def suggested(output):
    return re.findall(r"(?m)^  (strikebook .*)", output)


@pytest.fixture
def terminal(tmp_path):
    shutil.copy(REPOSITORY / "examples" / "chain.csv", tmp_path)
    return Terminal(tmp_path)


@netns.in_namespace
def test_a_class_of_ours(terminal):
    init, check, serve = commands("With a class of ours")
    (send,) = suggested(terminal.run(init))
    assert "warning" not in terminal.run(check)

    with terminal.serving(serve) as ready:
        assert ready["venue_time"].startswith("2027-01-11T09:")
        assert ready["console"] == "http://127.0.0.1:9880/console/"
        assert terminal.fills(send)


@pytest.mark.long
@netns.in_namespace
def test_your_own_chain_and_then_a_night_a_restart_and_another_class(terminal):
    init, check, serve, send, explain, status = commands("With your own chain")
    assert send.startswith(*suggested(terminal.run(init)))
    assert "ACME: " in terminal.run(check)
    again = send.partition(" --id")[0]

    with terminal.serving(serve):
        assert terminal.fills(send) == [pytest.approx(5.3, abs=0.4)]
        assert "Bought all 1" in terminal.run(explain)
        assert "closed" not in terminal.run(status)
        terminal.run("strikebook ctl clock --to 16:00:02")
        assert terminal.fills(again)
        terminal.run("strikebook ctl add-class NEW NEW280121C00010000 --underlying-price 30")
    with terminal.serving(serve) as ready:
        assert ready["venue_time"].startswith("2027-01-05T09:3")
        assert terminal.fills(again)
        added = "strikebook send buy 1 NEW280121C00010000 --market --wait 30"
        assert terminal.fills(added) == [pytest.approx(20.5, abs=1.5)]


@pytest.mark.long
@netns.in_namespace
def test_a_chain_with_nobody_simulated(terminal):
    steps = suggested(terminal.run("strikebook init venue/own.toml --chain chain.csv"))

    with terminal.serving("strikebook serve -c venue/own.toml"):
        assert terminal.fills(*steps) == [pytest.approx(5.3, abs=0.4)]


@pytest.mark.long
@netns.in_namespace
def test_the_containers_settings_give_its_pages_fill_a_year_on(terminal, monkeypatch):
    for name in ("STRIKEBOOK_TOKEN", "STRIKEBOOK_PASSWORD"):
        monkeypatch.setenv(name, "my-own")
    text = (REPOSITORY / "docker" / "strikebook.toml").read_text()
    (terminal.folder / "strikebook.toml").write_text(text.replace("/var/lib/strikebook", "data"))
    page = (REPOSITORY / "docs" / "containers.md").read_text()
    (send,) = re.findall(r"exec exchange (strikebook send .*)", page)

    with terminal.serving():
        assert terminal.fills(send)
        terminal.run("strikebook ctl clock --to 2028-01-07T16:00:02-05:00")
        assert terminal.fills(send)
