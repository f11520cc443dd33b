"""A client's morning on the manual clock. Nothing sleeps, so every run is the same."""

from decimal import Decimal

CALL = "XYZ270115C00050000"
NEW, PARTLY_FILLED, FILLED = "0", "1", "2"


def fills(reports):
    """Return each fill's order status, quantity and price."""
    return [(each[39], int(each[32]), Decimal(each[31])) for each in reports]


def test_orders_wait_for_the_opening_auction_and_trade_at_one_price(exchange, log_on):
    buyer, seller = log_on("CLIENT1", "4.2"), log_on("CLIENT2", "4.4")
    assert [each[39] for each in buyer.order("B1", "buy", 10, CALL, "1.15")] == [NEW]
    assert [each[39] for each in seller.order("S1", "sell", 10, CALL, "1.05")] == [NEW]
    assert exchange.series(CALL)["state"] == "pre_open"

    exchange.move_to("09:30:00")
    exchange.away_quote(CALL, "1.00", "1.20")
    exchange.trigger("XYZ", "50.00")
    exchange.advance(59_999)  # No Market Maker quotes, so it waits two timers of 30 seconds.
    assert exchange.series(CALL)["state"] == "auction"
    assert buyer.reports() == []

    exchange.advance(1)
    assert exchange.series(CALL)["state"] == "continuous"
    assert fills(buyer.reports()) == fills(seller.reports()) == [(FILLED, 10, Decimal("1.10"))]


def test_after_the_opening_an_order_trades_at_the_resting_price(exchange, log_on):
    buyer, seller = log_on("CLIENT1", "4.2"), log_on("CLIENT2", "4.4")
    exchange.open({CALL: ("1.00", "1.20")})

    buyer.order("B1", "buy", 10, CALL, "1.12")
    seller.order("S1", "sell", 4, CALL, "1.08")

    assert fills(buyer.reports()) == [(PARTLY_FILLED, 4, Decimal("1.12"))]
    assert exchange.series(CALL)["bid_size"] == 6


def test_nothing_trades_during_a_halt(exchange, log_on):
    buyer, seller = log_on("CLIENT1", "4.2"), log_on("CLIENT2", "4.4")
    exchange.open({CALL: ("1.00", "1.20")})
    exchange.post("/v1/underlyings/XYZ/halt")

    buyer.order("B1", "buy", 10, CALL, "1.12")
    seller.order("S1", "sell", 10, CALL, "1.08")

    assert exchange.series(CALL)["state"] == "halted"
    assert buyer.reports() == []
