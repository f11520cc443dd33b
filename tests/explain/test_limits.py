"""The numbers that `explain` gives for a refusal by a firm's limits."""

import pytest

from strikebook.engine.prices import BUY
from strikebook.engine.reasons import BY_NAME
from strikebook.explain.limits import numbers
from strikebook.scenario.ticket import read_ticket
from strikebook.scenario.words import Words
from support.market import Market


@pytest.mark.parametrize(
    ("limits", "reason", "sentence"),
    [
        (
            "clearing credit 1000",
            "credit_limit",
            (
                "It is worth 600.00, with 500.00 open and 0.00 executed; the limit is 1000.00"
                " (set by the clearing firm)."
            ),
        ),
        ("desk D order-rate 1", "order_rate", "The limit is 1 order in 1000 ms (desk D)."),
        ("max-quantity 4", "max_quantity", "The firm's limit is 4 contracts."),
    ],
)
def test_a_refusal_names_the_limit_and_whose_it_is(limits, reason, sentence):
    market = Market("open", f"risk P {limits}", "B1 buys 4 at 1.25 desk D via P")
    order = read_ticket(Words("5 at 1.20 desk D")).order(
        market.port("P"), b"B2", market.series(), BUY
    )

    assert numbers(order, BY_NAME[reason]) == [sentence]
