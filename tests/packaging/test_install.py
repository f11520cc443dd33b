"""The package installs and runs away from the checkout, compiled or not."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

import strikebook
from support.shared import REPOSITORY

PACKAGES = ["config", "engine", "feeds", "gateway", "strikebook"]


def run(*command, cwd=None, **variables):
    environment = {**os.environ, "PYTHONPATH": "", "STRIKEBOOK_INTERPRETED": "", **variables}
    result = subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def files_under(folder):
    return {
        path.relative_to(folder)
        for package in PACKAGES
        for path in (folder / package).rglob("*")
        if path.is_file() and path.suffix not in (".pyc", ".so")
    }


@pytest.fixture
def source(tmp_path):
    """A copy of what a build needs, so that the checkout stays clean."""
    folder = tmp_path / "source"
    for package in PACKAGES:
        skipped = shutil.ignore_patterns("__pycache__")
        shutil.copytree(REPOSITORY / package, folder / package, ignore=skipped)
    for name in ("LICENSE", "README.md", "pyproject.toml", "setup.py"):
        shutil.copy(REPOSITORY / name, folder)
    return folder


@pytest.fixture
def venv(tmp_path):
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    return tmp_path / "venv"


def install(venv, requirement, **variables):
    constraints = REPOSITORY / "constraints.txt"
    run(venv / "bin/pip", "install", "--constraint", constraints, requirement, **variables)


def check_installation(venv, build):
    command = venv / "bin/strikebook"
    site = Path(sysconfig.get_path("purelib", "venv", {"base": str(venv)}))

    assert run(command, "--version", cwd=venv).endswith(f"({build})\n")
    assert files_under(site) == files_under(REPOSITORY)
    assert "demo" in run(command, "--help", cwd=venv)  # This imports every command.
    run(command, "init", cwd=venv)
    assert "is valid" in run(command, "check", cwd=venv)
    scenarios = sorted(site.glob("strikebook/**/*.scenario"))
    assert scenarios
    run(command, "scenario", *scenarios, cwd=venv)


def test_a_child_process_runs_the_same_build_as_the_tests():
    command = [sys.executable, "-m", "strikebook", "--version"]
    build = "compiled" if strikebook.is_compiled() else "interpreted"

    output = subprocess.check_output(command, cwd=REPOSITORY, text=True)

    assert output == f"strikebook {strikebook.__version__} ({build})\n"


@pytest.mark.long
def test_a_built_wheel_runs_compiled(source, venv, tmp_path):
    run(venv / "bin/pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, source)
    shutil.rmtree(source)

    install(venv, next(tmp_path.glob("strikebook-*.whl")))

    check_installation(venv, "compiled")


@pytest.mark.long
def test_a_git_url_installs_without_a_c_compiler(source, venv):
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    author = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid")
    run("git", *author, "commit", "--message", "Test", cwd=source)

    install(venv, f"git+{source.as_uri()}", CC="no-such-compiler")

    check_installation(venv, "interpreted")
