"""The README's commands do what it says, and the manual's links lead somewhere."""

import re
import shlex
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from support import netns
from support.shared import REPOSITORY

README = (REPOSITORY / "README.md").read_text()
PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").rglob("*.md"))]


def commands(heading):
    """Return a section's commands, as this build runs them. `make run` installs, then does this."""
    section = README.split(f"## {heading}\n")[1].split("\n## ")[0]
    lines = "".join(re.findall(r"```sh\n(.*?)```", section, re.DOTALL)).splitlines()
    assert "$(BIN)/strikebook demo" in (REPOSITORY / "Makefile").read_text()
    lines = [".venv/bin/strikebook demo" if line == "make run" else line for line in lines]
    assert all(line.startswith(".venv/bin/strikebook ") for line in lines)
    return [[sys.executable, "-m", "strikebook", *shlex.split(line)[1:]] for line in lines]


def run(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@contextmanager
def running(command, folder, ready):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=folder, **options) as process:
        try:
            assert any(ready in line for line in process.stdout)
            yield
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=30)
            assert process.returncode == 0
        finally:
            process.kill()


@netns.in_namespace
def test_from_clone_to_a_fill_and_its_explanation(tmp_path):
    demo, *others = commands("From clone to a fill")

    with running(demo, tmp_path, "strikebook send"):
        sent, explained, heard = (run(command, tmp_path) for command in others)

    assert re.search(r"^filled +buy", sent, re.MULTILINE)
    assert "Bought all 5" in explained
    assert "[6." in explained
    assert len(heard.splitlines()) == 5


@netns.in_namespace
def test_an_exchange_of_your_own(tmp_path):
    init, check, serve, send = commands("An exchange of your own")
    (tmp_path / "examples").symlink_to(REPOSITORY / "examples")
    assert shlex.join(send[3:]) in run(init, tmp_path)
    run(check, tmp_path)

    with running(serve, tmp_path, '"ready"'):
        assert re.search(r"^filled +buy", run(send, tmp_path), re.MULTILINE)


def links(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", page.read_text())
    return [target.partition("#") for target in targets if "://" not in target]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(REPOSITORY)))
def test_every_link_leads_somewhere(page):
    for path, _, anchor in links(page):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    listed = {REPOSITORY / path for path, _, _ in links(PAGES[0])}

    assert set(PAGES[1:]) <= listed
