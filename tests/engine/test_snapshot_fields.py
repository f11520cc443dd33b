"""A snapshot brings back every field of the core's data, or this file says why it need not.

The fields are read from the classes, and each market is compared with its restored twin field by
field. A field that never takes a second value here would pass whether or not it was saved, so
that fails too: a new one needs a scenario that sets it, or a line in one of the tables below.
"""

import ast
from collections import defaultdict, deque
from enum import Enum

import pytest
from msgspec import msgpack

from strikebook.engine.model.events import MarketData, Reports
from strikebook.engine.model.market import Market
from strikebook.engine.snapshots import restore as restoring
from strikebook.engine.snapshots.capture import capture
from strikebook.engine.snapshots.records import Record
from strikebook.scenario.runner import EXAMPLES, find_files, load
from strikebook.scenario.stage import Stage
from support import market as support
from support.shared import REPOSITORY

# What a restored market need not have, and why.
NOT_RESTORED = {
    "Market.reports": "a listener, given to the new core",
    "Market.market_data": "a listener, given to the new core",
    "Market.partition": "from the settings, at each start",
    "Market.noted": "the feeds ask for it again, and it is empty between inputs",
    "BookSide.noted": "the market's list of that name",
    "Market.strategy_evaluations": "a metric, which starts again",
    "Market.orders_visited": "reset before each timer",
    "Port.max_open_orders": "from the session's admission, which the venue saves",
    "Port.max_stops": "as `max_open_orders`",
    "Port.max_strategies": "as `max_open_orders`",
    "Port.max_held": "as `max_open_orders`",
    "Port.siblings": "as `max_open_orders`",
    "Port.reduced": "`orders` comes back in the order of the ids, so none is out of place",
    "FirmRisk.bands": "derived from `limits`",
    "OptionClass.rules": "composed from `parameters`",
    "OptionClass.grid": "derived from `parameters`",
    "OptionClass.legal_widths": "derived from `parameters`",
    "OptionClass.complex_filter": "derived from `parameters`",
    "OptionClass.away_market": "derived from `parameters`",
    "OptionClass.stock_broker": "it has no state",
}
# What is compared, but has one value between inputs, which is when snapshots are taken.
AT_REST = {
    "Market.breaches": "acted on within the input",
    "Market.indivisible": "cleared when its step completes",
    "Market.first_touched": "every touched series is settled within the input",
    "Market.in_hand": "cleared after each timer",
    "Market.last_touched": "as `first_touched`",
    "Series.touched": "as `Market.first_touched`",
    "Series.next_touched": "as `Market.first_touched`",
    "Strategy.legs_moved": "cleared when the strategy is settled",
    "Watch.depleted": "replenished within the input",
    "Terms.responses_up_to": "cleared once the order has met a CUBE Auction's leftovers",
    "Terms.found": "cleared once the order that ended a CUBE Auction is worked",
    "Terms.rested_before": "only on a leg's stand-in, which never rests",
    "TradeLog._in_legs": "a strategy's trade follows its legs within the input",
}
# Dictionaries that come back in another order. A rule that goes through one sorts it first.
UNORDERED = {
    "Port.orders",
    "Port.quotes",
    "Series.strategies",
    "Series.near_strategies",
    "Underlying.strategies",
    "FirmRisk.windows",
    "FirmRisk.parts",
    "FirmRisk.mmids_blocked",
    "Credit.orders",
    "Recent.times",
}
# Classes whose packed storage differs with their history, and how to read what they hold.
CONTENTS = {
    "Timers": lambda timers, owner: (timers.next_due, timers.pending()),
    "FinishedOrders": lambda finished, port: finished.orders(port),
}
# Classes that are not compared at all.
NOT_COMPARED = {
    "Breach": "it lasts one input",
    "Finding": "an answer to a question",
    "Found": "see `Terms.found`",
    "Leg": "a request's, from which an `OptionLeg` is made",
    "FixedRatioMarket": "see `OptionClass.away_market`",
    "Partition": "see `Market.partition`",
    "RuleSet": "see `OptionClass.rules`",
    "_Generation": "see `FinishedOrders`",
}
# What no shipped scenario leaves standing between two steps. Each is played to its end.
RARE = [
    ("open", "S1 sells 1 at 1.10", "B1 buys 1 at 1.10", "risk B1 desk D session B1, credit 500"),
    ("away 1.00 / 1.20", "operator delays", "at 09:30", "operator opens"),
    ("relief legal-width 0.50, legal-width-multiplier 2",),
    ("set auction_processing_period_ms = 10", "away 2.00 / 2.20", "trigger", "wait 2ms"),
    ("open", "B1 buys 5 stop 1.50", "S1 sells 5 stop 0.50", "halt"),
    ("open", "S1 sells 300 at 1.10", *(f"B{n} buys 1 at 1.10 via P" for n in range(260))),
    (*(f"series S{n} call {n}" for n in range(1, 200)), "trigger"),
]

DECODER = msgpack.Decoder(list[Record])


def read_fields(sources):
    """Return the attributes that each class sets on itself. A compiled object cannot list them."""
    fields = {}
    for kind in (node for text in sources for node in ast.parse(text).body):
        if isinstance(kind, ast.ClassDef):
            targets = (node for node in ast.walk(kind) if isinstance(node, ast.Attribute))
            stored = (node for node in targets if isinstance(node.ctx, ast.Store))
            if names := {node.attr for node in stored if ast.unparse(node.value) == "self"}:
                fields[kind.name] = sorted(names)
    return fields


SOURCES = [path.read_text() for path in (REPOSITORY / "engine" / "model").glob("*.py")]
FIELDS = read_fields(SOURCES)


class Comparison:
    def __init__(self):
        self.lost = set()
        self.values = defaultdict(set)

    def check(self, market):
        twin = Market(Reports(), MarketData())
        restoring.restore(twin, DECODER.decode(msgpack.encode(list(capture(market)))))
        self._met = {}
        self._pending = deque([("Market", market, twin)])
        while self._pending:
            self._compare(*self._pending.popleft())

    def _compare(self, field, one, other):
        if type(one) is not type(other):
            self.lost.add(field)
        elif isinstance(one, dict):
            self._compare(field, list(one.items()), list(other.items()))
        elif isinstance(one, list | tuple | deque):
            if len(one) != len(other):
                self.lost.add(field)
            self._pending += [(field, *pair) for pair in zip(one, other, strict=False)]
        elif kind := next((k.__name__ for k in type(one).__mro__ if k.__name__ in FIELDS), None):
            if (id(one), id(other)) not in self._met:
                self._met[id(one), id(other)] = one, other  # Kept, so that no id is used again.
                self._compare_fields(kind, one, other)
        elif one != other:
            self.lost.add(field)

    def _compare_fields(self, kind, one, other):
        for name in FIELDS[kind]:
            if (field := f"{kind}.{name}") not in NOT_RESTORED:
                value, restored = read(one, name), read(other, name)
                self.values[field].add(outline(value))
                self._pending.append((field, value, restored))


def read(owner, name):
    value = getattr(owner, name)
    kind = type(value).__name__
    if kind in CONTENTS:
        return CONTENTS[kind](value, owner)
    if f"{type(owner).__name__}.{name}" in UNORDERED:
        return value and sorted(value.items())
    if kind == "Stops" and not value.waiting:
        return None  # It is made again for the next stop.
    if kind == "BytesWriter":
        return value.getvalue()
    if kind == "Order" and type(owner).__name__ in ("Quote", "Timer") and not value.leaves:
        return None  # Nothing more can happen to a finished order, so these let go of it.
    return value


def outline(value):
    """Tell values apart well enough to see that a field has had more than one."""
    if isinstance(value, int | str | bytes | Enum | None):
        return value
    if isinstance(value, list | tuple | deque):
        return tuple(map(outline, value))
    return len(value) if isinstance(value, dict | set) else id(value)


def with_an_echo():
    """Only the gateway gives an order these bytes, or another id."""
    stage = support.Market("open", "B1 buys 5 at 1.10")
    stage.private.orders["B1"].echo = b"1=ACCOUNT"
    stage.private.orders["B1"].more_terms().public_id = 1 << 62
    return stage.market


@pytest.fixture(scope="module")
def examples():
    """The comparison after each input of every shipped scenario."""
    comparison = Comparison()
    for run in (run for path in find_files(EXAMPLES) for run in load(path, mirror=True)):
        stage = Stage()
        for _, step in run.steps:
            step.run(stage)
            if not (step.is_declaration or step.is_expectation):
                comparison.check(stage.market)
    for lines in RARE:
        comparison.check(support.Market(*lines).market)
    comparison.check(with_an_echo())
    return comparison


def test_every_field_comes_back(examples):
    assert sorted(examples.lost) == []


def unproven(fields, comparison):
    kinds = fields.keys() - CONTENTS.keys() - NOT_COMPARED.keys()
    every = {f"{kind}.{name}" for kind in kinds for name in fields[kind]}
    return {field for field in every if len(comparison.values[field]) < 2}


def test_every_field_was_put_to_the_test_or_has_its_reason(examples):
    """No example has a `Stops.sale` between inputs, so the last test here makes one."""
    assert sorted(unproven(FIELDS, examples)) == sorted({*NOT_RESTORED, *AT_REST, "Stops.sale"})


@pytest.mark.parametrize("kind", ["Order", "Terms"])
def test_a_new_field_is_noticed(examples, kind):
    header = f"class {kind}:\n"
    added = f"{header}    def reset(self):\n        self.novelty = 0\n"
    fields = read_fields(source.replace(header, added) for source in SOURCES)

    assert unproven(fields, examples) - unproven(FIELDS, examples) == {f"{kind}.novelty"}


def test_a_field_that_does_not_come_back_is_noticed(monkeypatch):
    monkeypatch.setattr(restoring, "_NOT_COPIED", restoring._NOT_COPIED | {"echo"})
    comparison = Comparison()

    comparison.check(with_an_echo())

    assert comparison.lost == {"Order.echo"}


def test_a_sale_that_ends_at_a_halt_is_kept_for_the_stops():
    """A halt concludes a CUBE Auction, whose trade elects the stop when the series reopens."""
    opened = "set rules = american", "away 1.00 / 1.20", "open", "B1 buys 5 stop 1.15"
    stage = support.Market(*opened, "cube B2 buys 50 at 1.20 with C1 stop 1.18", "halt")
    comparison = Comparison()

    comparison.check(stage.market)

    assert comparison.lost == set()
