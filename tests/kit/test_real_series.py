"""The launcher chooses a start and a stock price that suit the series it is given."""

from decimal import Decimal

import pytest

from strikebook import LaunchError, LocalExchange
from strikebook.testing import fitting
from support.fix import BUY, SELL, FixClient


@pytest.mark.parametrize(
    ("expiries", "start"),
    [
        (["270104", "291221"], "2027-01-04T09:00:00-05:00"),
        (["270115", "240621"], "2024-06-14T09:00:00-04:00"),
        (["250711"], "2025-07-02T09:00:00-04:00"),  # Before a holiday and an early close.
        (["120121"], "2012-01-13T09:00:00-05:00"),  # Expiries were on Saturdays.
    ],
)
def test_the_start(expiries, start):
    assert fitting.start_for(f"SPY   {day}C00500000" for day in expiries).isoformat() == start


@pytest.mark.parametrize(
    ("quotes", "price"),
    [
        ({"C00500000": ("12.00", "12.20"), "P00500000": ("4.00", "4.20")}, "508.00"),
        ({"P00200000": ("3.00", "3.10")}, "200.00"),
        ({"C00100000": ("95.00", "96.00")}, "185.50"),
        ({"C00005000": (None, "0.05"), "P00004000": ("0.10", "0.15")}, "4.50"),
        ({"C00400000": ("30.00", "31.00"), "C00600000": ("0.05", "0.10")}, "429.99"),
    ],
)
def test_a_stock_price_that_fits(quotes, price):
    quotes = {f"ABC270115{name}": sides for name, sides in quotes.items()}

    assert fitting.stock_price(quotes) == Decimal(price)
    assert fitting.allows(quotes, Decimal(price))


def test_the_usual_price_stays_while_it_works_for_all_that_was_opened(exchange):
    def price_after(series, bid, offer):
        exchange.open({series: (bid, offer)})
        return exchange.get("/v1/underlyings/PIL")["last_sale"]

    exchange.post("/v1/classes/PIL/series", series=["PIL270115P00200000"])

    assert price_after("PIL270115C00050000", "1.00", "1.20") == "50.00"
    exchange.reset()
    exchange.post("/v1/classes/PIL/series", series=["PIL270115P00200000", "PIL270115C00200000"])
    assert price_after("PIL270115P00200000", "3.00", "3.10") == "200.00"
    assert price_after("PIL270115C00200000", "5.00", "5.10") == "202.00"


def test_past_series_trade_at_their_quotes_with_any_session_as_market_maker():
    call, put = "SPY   240621C00530000", "SPY240621P00530000"
    options = {"sessions": {"DESK": "4.4"}, "market_makers": "DESK", "increments": "all-penny"}
    with LocalExchange(series=[call, put], **options) as exchange:
        exchange.open({call: ("13.21", "13.27"), put: ("1.11", "1.13")})
        with FixClient(exchange.fix_port, "DESK", "4.4") as client:
            client.logon(exchange.password)
            for name, series, side, price in [("A", call, BUY, "13.21"), ("B", put, SELL, "1.13")]:
                client.order(name, series, side, 5, price)
                assert exchange.fill(name)["average_price"] == price
            client.quote("Q", call, "13.22", "13.26")
            assert exchange.series(call)["bid"] == "13.22"


def test_series_from_a_file_and_sessions_from_the_settings(tmp_path):
    (tmp_path / "chain.csv").write_text("symbol\nABC240621C00030000\n")
    classes = 'classes = [{root = "ABC", series_file = "chain.csv"}]'
    with LocalExchange(settings=classes, folder=tmp_path) as exchange:
        assert exchange.series("ABC240621C00030000")["state"] == "pre_open"
    sessions = 'sessions = [{comp_id = "D", password = "secret", capacity = "market-maker"}]'
    with LocalExchange(settings=sessions) as exchange:
        assert exchange.get("/v1/classes")["classes"][0]["market_makers"] == ["D"]


def test_a_market_maker_must_be_a_session():
    with pytest.raises(LaunchError, match="DESK is not one of"):
        LocalExchange(market_makers=["DESK"])


def test_a_later_trigger_keeps_the_fitted_price_until_a_reset():
    series = "SPY240621P00500000"
    with LocalExchange(series=series) as exchange:
        exchange.open({series: ("4.00", "4.20")})
        exchange.halt("SPY")
        exchange.resume("SPY")
        exchange.trigger("SPY")
        assert exchange.get("/v1/underlyings/SPY")["last_sale"] == "500.00"
        exchange.reset()
        exchange.trigger("SPY")
        assert exchange.get("/v1/underlyings/SPY")["last_sale"] == "50.00"


def test_the_wall_clock_is_given_no_start():
    with LocalExchange(series="SPY991218P00500000", settings='clock.mode = "wall"') as exchange:
        assert exchange.get("/v1/clock")["mode"] == "wall"
