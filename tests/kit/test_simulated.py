"""`simulate=True`: a live market on the manual clock."""

from decimal import Decimal

import pytest

from strikebook import LocalExchange
from support.fix import BUY
from support.server import SERIES


def morning(exchange):
    exchange.open()
    exchange.advance(15_000)
    return exchange.series(SERIES), exchange.get(f"/v1/series/{SERIES}/trades")


@pytest.mark.long
def test_one_seed_gives_one_market_in_another_process_and_after_a_reset():
    with LocalExchange(simulate=True) as exchange:
        first = morning(exchange)
        exchange.reset()
        assert morning(exchange) == first
    with LocalExchange(simulate=True) as exchange:
        assert morning(exchange) == first
    with LocalExchange(simulate=True, settings="simulator.seed = 2") as exchange:
        assert morning(exchange) != first
    assert first[1]["trades"]


def test_a_client_trades_with_it_and_is_filled_on_demand_in_a_real_series(log_on):
    series = "SPY240621P00530000"
    with LocalExchange(series=series, simulate=True) as exchange:
        exchange.open()
        client, quote = log_on(exchange, "CLIENT1"), exchange.series(series)

        assert client.order("A", series, BUY, 1, quote["offer"])[-1][39] == "2"
        client.order("B", series, BUY, 1, Decimal(quote["bid"]) + Decimal("0.05"))
        assert exchange.fill("B")["status"] == "filled"
