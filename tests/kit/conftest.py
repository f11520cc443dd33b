from contextlib import ExitStack

import pytest

from strikebook import LocalExchange
from support.fix import FixClient

RULES = {"PIL": "arca-pillar", "LEG": "arca-legacy", "AMR": "american"}
CLASSES = "".join(
    f"""
    [[classes]]
    root = "{root}"
    rules = "{rules}"
    market_makers = ["MM1", "MM2"]
    lead_market_maker = "MM1"
    series = ["{root}270115C00050000", "{root}270115P00050000"]
    """
    for root, rules in RULES.items()
)


@pytest.fixture(scope="session")
def three_classes():
    with LocalExchange(settings=CLASSES) as exchange:
        yield exchange


@pytest.fixture
def exchange(three_classes):
    three_classes.reset()
    return three_classes


@pytest.fixture
def log_on():
    def connect(exchange, comp_id):
        version = "4.4" if comp_id.endswith("2") else "4.2"
        client = stack.enter_context(FixClient(exchange.fix_port, comp_id, version))
        client.logon(exchange.password, "141=Y")
        return client

    with ExitStack() as stack:
        yield connect
