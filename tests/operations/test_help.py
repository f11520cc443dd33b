import re
import shlex

import pytest
import typer
from typer.testing import CliRunner

from strikebook.cli.main import COMMANDS, build_app


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_examples_whose_options_exist(name):
    app = build_app(name)
    text = CliRunner().invoke(app, [name, "--help"], prog_name="strikebook").output
    examples = re.findall(rf"^ +strikebook {name}\b(.*)", text, re.MULTILINE)
    known = options_of(typer.main.get_command(app))

    assert examples
    for example in examples:
        words = shlex.split(example, comments=True)
        assert {word.partition("=")[0] for word in words if word.startswith("--")} <= known


def options_of(command):
    own = {name for each in command.params for name in (*each.opts, *each.secondary_opts)}
    return own.union(["--help"], *map(options_of, getattr(command, "commands", {}).values()))
