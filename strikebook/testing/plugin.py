"""The `strikebook_exchange` fixture. Every pytest run loads this, so it imports only pytest."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from strikebook.testing.launcher import LocalExchange


@pytest.fixture(scope="session")
def _strikebook_launcher() -> Iterator["LocalExchange"]:
    from strikebook.testing.launcher import LocalExchange

    exchange = LocalExchange()
    yield exchange
    exchange.stop()


@pytest.fixture
def strikebook_exchange(_strikebook_launcher: "LocalExchange") -> "LocalExchange":
    """A default LocalExchange, started once and reset for each test."""
    exchange = _strikebook_launcher
    if exchange.is_running():
        exchange.reset()
    else:  # This is the first test, or the last one ended it.
        exchange.stop()
        exchange.start()
    return exchange
