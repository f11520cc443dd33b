"""The seeded stream, and the demo's prices."""

from collections import Counter

import pytest

from strikebook.client.flow import MIDDLE, Flow, ladder
from strikebook.engine.instruments.grid import GRIDS


def stream(seed, count):
    return list(Flow(seed, [ladder(GRIDS["penny"], MIDDLE)] * 100).steps(count))


def test_the_stream_depends_on_its_seed_alone():
    assert stream(1, 300) == stream(1, 300) != stream(2, 300)


def test_the_stream_is_half_adds_four_tenths_cancels_and_a_tenth_marketable():
    steps = stream(1, 10_000)
    kinds = Counter("cancel" if s.is_cancel else "take" if s.volume else "add" for s in steps)
    assert kinds == pytest.approx({"add": 5000, "cancel": 4000, "take": 1000}, abs=200)
