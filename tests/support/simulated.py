"""An exchange with its simulator on the test's own loop, and invented chains for it."""

import math
from contextlib import asynccontextmanager
from datetime import date, datetime
from statistics import NormalDist

from strikebook import calendar, config
from strikebook.client import reports, requests
from strikebook.client.account import Account
from strikebook.client.initiator import connect
from strikebook.engine.model.series import Phase
from strikebook.feeds.subscribe.entries import EntryReader
from strikebook.gateway.codec import tags
from strikebook.server.exchange import Exchange
from strikebook.testing.wire import drain, feed_socket

TODAY = date(2027, 1, 4)
MANUAL = 'mode = "manual"\nstart = 2027-01-04T09:29:58-05:00'


def symbol(root, kind, strike, expiry="270115"):
    return f"{root}{expiry}{kind}{round(strike * 1000):08d}"


def listing(root, strikes=(45, 50, 55), more=""):
    series = [symbol(root, kind, strike) for strike in strikes for kind in "CP"]
    return f'[[classes]]\nroot = "{root}"\nseries = {series}\n{more}\n'


def fair(kind, spot, strike, expiry, rate=0.0):
    """Black-Scholes with a smile, written apart from the product's."""
    years = (date.fromisoformat(f"20{expiry}") - TODAY).days / 365
    volatility = 0.25 + 0.8 * math.log(strike / spot) ** 2 - 0.1 * math.log(strike / spot)
    deviation, paid = volatility * math.sqrt(years), strike * math.exp(-rate * years)
    upper = math.log(spot / paid) / deviation + deviation / 2
    call = spot * NormalDist().cdf(upper) - paid * NormalDist().cdf(upper - deviation)
    return max(call if kind == "C" else call - spot + paid, 0)


def settings_in(folder, classes, *, clock=MANUAL, simulator="enabled = true", gateway=""):
    return config.loads(
        f"""
        [venue]
        durability = "os"
        [clock]
        {clock}
        [simulator]
        {simulator}
        [gateway]
        {gateway or 'listen = "127.0.0.1:0"'}
        [admin]
        listen = "127.0.0.1:0"
        [[sessions]]
        comp_id = "USER"
        password = "secret"
        capacity = "customer"
        {classes}
        """,
        folder / "strikebook.toml",
    )


@asynccontextmanager
async def simulating(settings):
    with feed_socket() as opra, feed_socket() as sink:
        for name, feed in settings.feeds.by_name().items():
            feed.destination = config.Address(*(opra if name == "opra" else sink).getsockname())
        async with Exchange(settings) as exchange:
            yield Simulated(exchange, opra)


class Simulated:
    def __init__(self, exchange, opra):
        self.exchange = exchange
        self._opra, self._reader = opra, EntryReader()

    @property
    def market(self):
        return self.exchange.pump.venue.sequencer.market

    async def move_to(self, time, day="2027-01-04"):
        moment = datetime.fromisoformat(f"{day}T{time}").replace(tzinfo=calendar.EASTERN)
        self.exchange.pump.move_clock(calendar.to_ns(moment))
        await self.exchange.pump.sent()
        assert self.market.now == calendar.to_ns(moment)

    def quote(self, name):
        series = self.market.series_named(name)
        return series.bids.published_price, series.offers.published_price

    def unopened(self):
        every = self.market.series.values()
        return [each.symbol for each in every if each.phase is not Phase.CONTINUOUS]

    def published(self):
        """Return OPRA's quotes and trades since the last call."""
        entries = (each for data in drain(self._opra) for each in self._reader.read(data))
        return [each for each in entries if "series" in each]

    def user(self, hear=lambda message: None):
        address = config.Address(*self.exchange.fix_address)
        return connect(Account(address, "STRK", "USER", "4.2", "secret"), hear)

    async def fills(self, name, side, quantity=5):
        """Send a Market Order as the user, and return its fills' prices in dollars."""
        heard = []
        async with self.user(heard.append) as user:
            user.send("D", requests.order("mine", name, side, quantity, None))
            await user.barrier()
        return [float(each[tags.LAST_PX]) for each in heard if reports.is_fill(each)]
