"""Tries mutants in copies of the checkout: first the tests, then a comparison of outputs."""

import os
import resource
import shlex
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from enum import Enum
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

from mutate.mutants import Mutant
from mutate.outputs import SAME, UNREACHED


class Stage(NamedTuple):
    """One run of pytest."""

    arguments: str
    subjects: tuple[str, ...] = ("engine/",)  # How the paths of the mutants that meet it begin.


# The cheapest and likeliest come first. None reads the source as text.
STAGES = (
    Stage("tests/rules/test_examples.py tests/rules/test_complex_examples.py"),
    Stage(
        "tests/engine/test_units.py tests/engine/test_commands.py tests/engine/test_findings.py "
        "tests/engine/test_events.py"
    ),
    Stage(
        "tests/feeds/test_complex_feed.py tests/feeds/test_publisher.py "
        "tests/feeds/test_top_and_deep.py tests/scenario tests/engine/test_walk.py tests/referee "
        "--ignore=tests/scenario/test_scenario_command.py"
    ),
    Stage("tests/rules --ignore-glob=*_examples.py --ignore=tests/rules/test_rule_map.py"),
    Stage(
        "tests/engine/test_unscoped_snapshots.py tests/feeds/test_day_status.py "
        "tests/busts/test_bust_reports.py tests/busts/test_bust_feeds.py "
        "tests/gateway/test_complex_entry.py tests/gateway/test_crosses.py "
        "tests/gateway/test_order_entry.py tests/gateway/test_order_lifecycle.py "
        "tests/gateway/test_order_requests.py tests/gateway/test_order_types.py "
        "tests/gateway/test_quote_entry.py tests/gateway/test_risk_news.py "
        "tests/limits/test_session_limits.py tests/limits/test_extreme_trading.py "
        "tests/feeds/test_publisher_walks.py"
    ),
    Stage("tests/explain", ("engine/protections/", "engine/auction/waiting.py")),
)
_COPIED = ("benchmarks", "config", "docs", "engine", "feeds", "gateway", "strikebook", "tests")
_FIRST_LIMIT = 600
_MEMORY_KB = 2_000_000


class Fate(Enum):
    KILLED = "killed"
    CHANGED = "survived, and changes behaviour"
    UNREACHED = "survived, and no compared run reaches it"
    UNCHANGED = "survived, and changes nothing"


class Result(NamedTuple):
    mutant: Mutant
    fate: Fate
    evidence: str


class UnsoundError(Exception):
    """The tests fail with no mutant, so a failure would prove nothing."""


def _run(copy: Path, arguments: Sequence[str], seconds: int, caches: bool = False):
    """The limit is on CPU time, so that a busy machine kills no mutant."""
    limits = f'ulimit -c 0; ulimit -S -t {seconds}; ulimit -v {_MEMORY_KB}; exec "$@"'
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join((str(copy), str(copy / "tests"))),
        "PYTHONHASHSEED": "0",
        "PYTHONDONTWRITEBYTECODE": "" if caches else "1",
    }
    command = ["sh", "-c", limits, "sh", sys.executable, "-P", "-m", *arguments]
    return subprocess.run(
        command, cwd=copy, env=environment, capture_output=True, text=True, check=False
    )


def _pytest(stage: Stage) -> list[str]:
    return [
        "pytest",
        "-x",
        "-q",
        "--tb=no",
        "-p",
        "no:cacheprovider",
        *shlex.split(stage.arguments),
    ]


def _why(done: subprocess.CompletedProcess[str]) -> str:
    if done.returncode == -signal.SIGXCPU:
        return "the time limit"
    failed = [line for line in done.stdout.splitlines() if line.startswith(("FAILED", "ERROR"))]
    last = (failed or done.stderr.splitlines() or [f"exit status {done.returncode}"])[-1]
    return last.removeprefix("FAILED ").partition(" - ")[0]


def _cpu() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


@contextmanager
def _planted(copy: Path, mutant: Mutant) -> Iterator[None]:
    file = copy / mutant.path
    source = file.read_text()
    for cached in file.parent.glob(f"__pycache__/{file.stem}.*"):
        cached.unlink()  # Python would trust it after an edit that keeps the size and the second.
    file.write_text(mutant.apply(source))
    try:
        yield
    finally:
        file.write_text(source)


class Bench:
    """Copies the checkout into `folder` and runs everything once, or raises UnsoundError."""

    def __init__(self, root: Path, folder: Path, seeds: int, stages: Sequence[Stage] = STAGES):
        self.folder, self.original = folder, folder / "original"
        shutil.rmtree(folder, ignore_errors=True)
        for name in _COPIED:
            skipped = shutil.ignore_patterns("__pycache__")
            shutil.copytree(root / name, self.original / name, symlinks=True, ignore=skipped)
        shutil.copy(root / "pyproject.toml", self.original)
        self.limits = {stage: self._measure(_pytest(stage))[1] for stage in stages}
        self.outputs = ("mutate.outputs", str(seeds))
        hashes, self.outputs_limit = self._measure(self.outputs)
        (folder / "hashes").write_text(hashes)

    def _measure(self, command: Sequence[str]) -> tuple[str, int]:
        """Return a sound run's output, and the time that a mutant is given for it."""
        before = _cpu()
        done = _run(self.original, command, _FIRST_LIMIT, caches=True)
        if done.returncode:
            raise UnsoundError(_why(done))
        return done.stdout, int(3 * (_cpu() - before)) + 5

    def try_all(self, mutants: Sequence[Mutant], jobs: int) -> Iterator[Result]:
        free: SimpleQueue[Path] = SimpleQueue()
        for job in range(jobs):
            free.put(shutil.copytree(self.original, self.folder / f"job-{job}", symlinks=True))

        def attempt(mutant: Mutant) -> Result:
            copy = free.get()
            try:
                with _planted(copy, mutant):
                    return Result(mutant, *self._fate(copy, mutant))
            finally:
                free.put(copy)

        with ThreadPoolExecutor(jobs) as pool:
            yield from pool.map(attempt, mutants)

    def _fate(self, copy: Path, mutant: Mutant) -> tuple[Fate, str]:
        for stage, limit in self.limits.items():
            meets = mutant.path.startswith(stage.subjects)
            if meets and (done := _run(copy, _pytest(stage), limit)).returncode:
                return Fate.KILLED, _why(done)
        command = (*self.outputs, str(self.folder / "hashes"), mutant.path, str(mutant.line))
        done = _run(copy, command, self.outputs_limit)
        found = _why(done) if done.returncode else done.stdout.strip()
        fate = {SAME: Fate.UNCHANGED, UNREACHED: Fate.UNREACHED}.get(found)
        return (fate, "") if fate else (Fate.CHANGED, found)


def score(results: Sequence[Result]) -> tuple[int, int]:
    """Return the number killed, and the number not shown to change nothing."""
    fates = [result.fate for result in results]
    return fates.count(Fate.KILLED), len(fates) - fates.count(Fate.UNCHANGED)
