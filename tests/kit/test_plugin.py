"""The pytest fixture, and the recipes that use it."""

import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import entry_points

import pytest

import strikebook
from support.shared import REPOSITORY

PLUGIN = "strikebook.testing.plugin"
SUITE = """
import sys

ports = []

def test_nothing_is_loaded_until_asked_for():
    ours = {name for name in sys.modules if name.startswith("strikebook")}
    assert ours == {"strikebook", "strikebook.testing", "strikebook.testing.plugin"}
    assert not {"aiohttp", "msgspec", "http.client"} & set(sys.modules)

def test_first(strikebook_exchange):
    ports.append(strikebook_exchange.admin_port)
    strikebook_exchange.move_to("10:00")

def test_it_is_the_same_one_and_reset(strikebook_exchange):
    assert ([strikebook_exchange.admin_port], strikebook_exchange.now().hour) == (ports, 9)
    assert "msgspec" not in sys.modules
    strikebook_exchange.stop()

def test_it_is_started_again_if_need_be(strikebook_exchange):
    assert strikebook_exchange.now().hour == 9
"""


def run_pytest(folder, *options, **variables):
    script = "import strikebook, pytest; raise SystemExit(pytest.main())"
    command = [sys.executable, "-c", script, "-W", "error", "-p", "no:asyncio", *options]
    environment = os.environ | variables
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_with_plugin_alone(folder):
    return run_pytest(folder, "-p", PLUGIN, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1")


def test_the_fixture_is_lazy_shared_and_reset(tmp_path):
    (tmp_path / "test_suite.py").write_text(SUITE)

    assert " 4 passed" in run_with_plugin_alone(tmp_path)


def test_the_recipes_run(tmp_path):
    page = (REPOSITORY / "docs" / "guide" / "recipes.md").read_text()
    code = "\n\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    (tmp_path / "test_recipes.py").write_text(code)
    shutil.copy(REPOSITORY / "examples" / "pytest" / "fix_client.py", tmp_path)

    assert " 6 passed" in run_with_plugin_alone(tmp_path)


@pytest.mark.skipif(strikebook.__file__.startswith(f"{REPOSITORY}/strikebook/"), reason="source")
def test_installing_gives_pytest_the_fixture(tmp_path):
    assert entry_points(group="pytest11")["strikebook"].value == PLUGIN
    assert "strikebook_exchange" in run_pytest(tmp_path, "--fixtures")
