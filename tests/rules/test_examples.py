"""The shipped examples are the rule tests. Each runs as written and on the other side."""

import pytest

from strikebook.scenario.runner import EXAMPLES, find_files, load, play

RUNS = {
    f"{path.stem}: {run.name}": run
    for path in find_files(EXAMPLES)
    for run in load(path, mirror=True)
}


@pytest.mark.parametrize("name", RUNS)
def test_example(name):
    difference = play(RUNS[name], strict=True)
    assert not difference, difference


def test_every_example_is_mirrored_or_says_that_it_cannot_be():
    assert [name for name, run in RUNS.items() if run.case.pivot is None] == []
