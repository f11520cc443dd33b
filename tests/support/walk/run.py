"""Runs a walk, with a twin that is rebuilt from a snapshot now and then and must agree."""

from msgspec import msgpack

from strikebook.engine.sequencer import Sequencer
from strikebook.engine.snapshots.capture import capture
from strikebook.engine.snapshots.digest import state_hash
from strikebook.engine.snapshots.records import Record
from strikebook.engine.snapshots.restore import restore
from support.audience import Audience
from support.walk.inputs import Cancel, Inputs, NewOrder, Wait
from support.walk.invariants import check_market
from support.walk.listeners import CheckedReports, LoggedMarketData

DECODER = msgpack.Decoder(list[Record])


class Core:
    def __init__(self):
        self.log = []
        self.reports = CheckedReports(self.log)
        self.market_data = LoggedMarketData(self.log)
        self.sequencer = Sequencer(self.reports, self.market_data)
        self.market = self.sequencer.market

    def send(self, step):
        self.log.clear()
        step.send(self.sequencer)
        return self.log

    def twin(self):
        twin = Core()
        restore(twin.market, DECODER.decode(msgpack.encode(list(capture(self.market)))))
        assert state_hash(twin.market) == state_hash(self.market)
        assert twin.market.auctions == self.market.auctions
        assert twin.market.bucket_sizes[1:] == self.market.bucket_sizes[1:]
        return twin


def walk(seed, steps, trace=None):
    """Return how often each reason came up. A failure names the seed and step that replay it."""
    inputs = Inputs(seed)
    core = Core()
    audience = Audience(core.market)
    for step in inputs.opening():
        core.send(step)
    requests = []
    for number in range(steps):
        if number % 23 == 0:
            twin = core.twin()
        step = inputs.next(core.market)
        if isinstance(step, NewOrder | Cancel):
            requests.append(step.request_id if isinstance(step, Cancel) else step.client_id)
        try:
            assert core.send(step) == twin.send(step), "a restored market went another way"
            check_market(core.market, core.reports, core.market_data)
            audience.compare()
        except Exception as error:
            error.add_note(f"walk({seed}) failed at step {number}: {step}\n{core.log}")
            raise
        finally:
            if trace:
                trace(step, core)
    core.send(Wait(10**10))
    unanswered = [name for name in requests if core.reports.answers[name] != 1]
    assert not unanswered, f"walk({seed}): not exactly one final answer for {unanswered}"
    return core.reports.seen
