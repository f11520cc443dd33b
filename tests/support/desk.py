"""A scenario's market, for tests that mix its lines with calls on the sequencer."""

import pytest

from strikebook.engine.commands import CommandError
from strikebook.engine.model import order as o
from strikebook.engine.snapshots.digest import state_hash
from strikebook.scenario.stage import Stage
from strikebook.scenario.steps.table import read_step
from support.audience import Audience


class Desk:
    def __init__(self, *lines):
        self.stage = Stage()
        self.sequencer, self.market = self.stage.sequencer, self.stage.market
        self.audience = Audience(self.market)
        self.play(*lines)

    def play(self, *steps):
        """Each step is a scenario's line or a command."""
        for step in steps:
            if isinstance(step, str):
                read_step(step, 0).run(self.stage)
            else:
                self.sequencer.apply(step)
            self.audience.compare()

    def refuses(self, command, words=None):
        before = state_hash(self.market)
        with pytest.raises(CommandError, match=words):
            self.sequencer.apply(command)
        assert state_hash(self.market) == before

    def order(self, name, side, quantity, limit, flags=0, series=None):
        series = series or self.stage.series()
        terms = (flags, o.TimeInForce.DAY, o.Capacity.CUSTOMER)
        return o.Order(self.stage.port("P"), name.encode(), series, side, quantity, limit, *terms)
