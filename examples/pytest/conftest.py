"""One exchange for the whole run, and a clean market for each test."""

import pytest
from fix_client import FixClient

from strikebook import LocalExchange


@pytest.fixture(scope="session")
def running_exchange():
    with LocalExchange() as exchange:
        yield exchange


@pytest.fixture
def exchange(running_exchange):
    running_exchange.reset()
    return running_exchange


@pytest.fixture
def log_on(exchange):
    """Return a function that logs a session on. Put your own client here."""
    clients = []

    def connect(comp_id, version):
        client = FixClient(exchange.host, exchange.fix_port, comp_id, exchange.comp_id, version)
        clients.append(client)
        client.log_on(exchange.password)
        return client

    yield connect
    for client in clients:
        client.close()
