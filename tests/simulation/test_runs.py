"""A short simulation passes, covers what it claims to, and repeats exactly on both builds."""

import os
import subprocess
import sys

import pytest

from support.shared import REPOSITORY, SHARED

TESTS = str(REPOSITORY / "tests")
DICTIONARIES = ("0.1.0's", "stock") if SHARED.exists() else ("0.1.0's",)
VERSIONS = ("4.2", "4.4")


def run(*arguments, hash_seed="0", source=False):
    """Run the build under test, or the source."""
    first = str(REPOSITORY) if source else os.environ["PYTHONPATH"]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(filter(None, (first, TESTS))),
        "PYTHONHASHSEED": hash_seed,
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    command = [sys.executable, "-m", "simulation", *arguments]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.splitlines()


def happened(lines):
    return {line.split(maxsplit=1)[1] for line in lines[:-3]}


def test_both_builds_send_and_journal_the_same_bytes():
    arguments = ("--seed", "100", "--events", "10000", "--events-per-seed", "5000")

    built = run(*arguments, hash_seed="1")
    source = run(*arguments, hash_seed="2", source=True)

    assert source[-3].endswith("interpreted")
    assert built[-1].startswith("digest ")
    assert built[-1] == source[-1]
    assert happened(built) >= {
        *("crashes", "links cut", "nights"),
        *("busted fills", "corrected fills", "complex fills", "fills matched with the model"),
        *("pillar fills", "messages valid by the pillar dictionary"),
        *(f"fills {liquidity}" for liquidity in "ARCOX"),
        *(f"messages valid by {whose} FIX {fix}" for whose in DICTIONARIES for fix in VERSIONS),
    }


@pytest.mark.long
def test_many_seeds():
    lines = run("--events", "500000", "--jobs", "2")

    assert lines[-2].endswith("all passed")
    assert happened(lines) >= {
        *("records torn or lost", "snapshots", "starts refused for a lost segment"),
        *(f"full disks for a {kind} file" for kind in ("journal", "resend", "snapshot")),
        *("steps of the wall by days", "steps confirmed"),
        *("reports carried over", "silent clients timed out"),
    }
