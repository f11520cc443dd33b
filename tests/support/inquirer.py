"""A stepped venue, and clients that check each answer by the stock dictionary and by ours."""

from strikebook.engine import commands
from strikebook.engine.parameters import ClassParameters
from strikebook.engine.prices import parse_price
from strikebook.gateway.codec.message import Message
from strikebook.venue.records import AdmitSession
from support import stock
from support.stepped import SteppedVenue

CALL = "ABC270115C00050000"
PUT = "ABC270115P00050000"
LATER = "ABC270219C00052500"
ADJUSTED = "ABC1270115C00050000"
ABC = [CALL, PUT, LATER]


class Inquirer:
    def __init__(self, stepped, name, version):
        stepped.venue.apply(AdmitSession(name, name, version, "customer", False, True))
        self.is_44 = version == "4.4"
        self.client = stepped.connect(name, 1)
        self.client.version = version
        self.client.logon()
        self._stepped = stepped
        self._validator = stepped.gateway.sessions[name].validator

    def ask(self, kind, body):
        self.client.send(kind, body)
        return self.news()

    def news(self):
        self._stepped.settle()
        found, parsed = self.client.barrier(), Message()
        for message in found:
            if message[35] not in "38":
                stock.check(message)
            assert parsed.load(message.raw)
            assert self._validator.check(parsed, False) is None, message
        return found


class Listed(SteppedVenue):
    """Beside XYZ it has ABC, and ABC1 on the same stock."""

    def __init__(self, folder):
        super().__init__(folder)
        self.market = self.venue.sequencer.market
        self.apply(
            commands.ListClass("ABC", "ABC", ClassParameters(increments="penny")),
            commands.ListClass("ABC1", "ABC", ClassParameters(contract_multiplier=150)),
            commands.ListSeries((*ABC, ADJUSTED)),
        )

    def apply(self, *inputs):
        """They go in one batch."""
        for each in inputs:
            self.venue.apply(each)
        self.settle()

    def move_to(self, venue_ns):
        self.pump.move_clock(venue_ns)
        self.settle()

    def open(self, series=CALL):
        self.move_to(max(self.market.now, self.market.days[0].open_ns))
        self.apply(
            commands.AwayQuote(series, parse_price("1.00"), 50, parse_price("1.20"), 50),
            commands.UnderlyingQuote("ABC", 500_000, 501_000),
            commands.UnderlyingTrade("ABC", 500_500, 100),
        )
        self.move_to(self.market.now + 120 * 10**9)
        assert self.market.series_named(series).state() == "continuous"


def entries(message, count_tag=146):
    """Return each entry of a group that ends the message, as tags and values."""
    pairs = message.pairs[:-1]
    found = []
    for tag, value in pairs[[tag for tag, _ in pairs].index(count_tag) + 1 :]:
        if not found or tag == found[0][0][0]:
            found.append([])
        found[-1].append((tag, value))
    return [dict(each) for each in found]
