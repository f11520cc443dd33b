"""The state-machine test: seeded walks over all order types, away moves, halts and timers."""

import pytest

from support.walk.run import walk


@pytest.mark.parametrize("seed", range(24))
def test_the_invariants_hold_after_every_step(seed):
    seen = walk(seed, 500)

    assert seen["price_time"] + seen["auction_trade"] > 0


@pytest.mark.long
@pytest.mark.parametrize("seed", range(100, 400))
def test_the_invariants_hold_over_long_walks(seed):
    seen = walk(seed, 2000)

    assert seen["price_time"] + seen["customer_priority"] > 0  # American has no price-time.
