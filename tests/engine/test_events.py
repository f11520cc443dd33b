"""The events tell all that changes, in the shipped scenarios and in generated ones."""

from contextlib import suppress

import pytest
from referee.generator import write
from referee.play import read_line

from strikebook.engine.commands import CommandError
from strikebook.scenario.runner import EXAMPLES, find_files, load
from strikebook.scenario.stage import Stage
from strikebook.scenario.words import StepError
from support.audience import Audience
from support.walk.invariants import check_state


def hear(name, steps):
    """Return how many orders were followed."""
    stage = Stage()
    audience = Audience(stage.market)
    for step in steps:
        if step.is_expectation:
            continue
        try:
            with suppress(StepError, CommandError):
                step.run(stage)
            audience.compare()
            check_state(stage.market)
        except Exception as error:
            error.add_note(f"{name}: {step.text}")
            raise
    return audience.owners.last_id


@pytest.mark.parametrize("folder", sorted(path.name for path in EXAMPLES.iterdir()))
def test_in_the_shipped_scenarios(folder):
    runs = [run for path in find_files(EXAMPLES / folder) for run in load(path)]
    assert sum(hear(run.name, [step for _, step in run.steps]) for run in runs)


def test_in_generated_scenarios():
    scripts = {seed: [line for part in write(seed) for line in part] for seed in range(1, 151)}
    assert sum(hear(f"seed {seed}", map(read_line, lines)) for seed, lines in scripts.items())
