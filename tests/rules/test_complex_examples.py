"""The complex order examples hold under the legacy rule set as they do under Pillar's."""

import pytest

from strikebook.scenario.runner import EXAMPLES, find_files, loads, play

RUNS = {
    f"{path.stem}: {run.name}": run
    for path in find_files(EXAMPLES / "complex")
    for run in loads(f"set rules = arca-legacy\n{path.read_text()}", path.name, mirror=True)
}


@pytest.mark.parametrize("name", RUNS)
def test_under_the_legacy_rules(name):
    difference = play(RUNS[name], strict=True)
    assert not difference, difference
