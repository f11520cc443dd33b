"""The gateway on the real core, with no sockets. Every message sent is checked by the dialect."""

from datetime import date

from strikebook.calendar import trading_day
from strikebook.engine import commands
from strikebook.engine.model.events import MarketData
from strikebook.engine.model.order import Capacity
from strikebook.engine.parameters import ClassParameters
from strikebook.engine.prices import MILLISECOND, parse_price
from strikebook.engine.sequencer import Sequencer
from strikebook.gateway.codec.message import Message
from strikebook.gateway.dialects import dialect_named
from strikebook.gateway.entry import OrderEntry
from strikebook.gateway.reports.plain import as_plain
from strikebook.gateway.reports.router import ReportRouter
from strikebook.gateway.session.gateway import Gateway
from strikebook.gateway.session.hooks import Authenticator, MessageStore, SessionLog
from support import stock
from support.sans_io import START_NS, Pipe, PipedConversation, Rig
from support.server import PUT, SERIES
from support.shared import SHARED

OTHER_CLASS = "ABC270115C00012500"
DAY = trading_day(date(2027, 1, 4))
NEXT_DAY = trading_day(date(2027, 1, 5))


class KeptFrames(MessageStore):
    def __init__(self):
        self.frames = []

    def append(self, number, frame):
        self.frames.append(frame)


class KeptQuotes(MarketData):
    def __init__(self):
        self.quoted = []

    def quote(self, series):
        self.quoted.append(series)


class Trader(PipedConversation):
    """A logged-on client, which is its own firm unless one is named."""

    def __init__(self, desk, comp_id, version, firm=None, drop_copy=False, dialect=None):
        super().__init__(comp_id, version)
        self.store = KeptFrames()
        dialect = dialect_named(dialect or desk.dialect)
        dictionary = dialect.dictionary(version)
        self.session = desk.gateway.add_session(comp_id, dictionary, self.store, dialect.profile)
        desk.sequencer.apply(commands.AddPort(comp_id, firm or comp_id))
        self.port = desk.sequencer.market.ports[comp_id]
        desk.entry.attach(self.session, self.port, dialect, Capacity.FIRM, drop_copy)
        self.pipe = Pipe(desk.rig)
        self._message = Message()
        self.logon()

    def sending_time(self):
        return "20270104-14:00:00.000"

    def receive(self):
        received = super().receive()
        assert self._message.load(received.raw)
        assert self.session.validator.check(self._message, False) is None, received
        if SHARED.exists():  # So that the plain dialect meets all that these tests provoke.
            rewritten = as_plain(received.raw)
            stock.check(rewritten)
            assert as_plain(rewritten) == rewritten
        return received


class Desk:
    """Classes XYZ and ABC before the open, with `maker`, `buyer` and `seller` logged on."""

    def __init__(self, version, dialect="standard", **parameters):
        self.version, self.dialect = version, dialect
        self.reports = ReportRouter()
        self.public = KeptQuotes()
        self.sequencer = Sequencer(self.reports, self.public)
        self.entry = OrderEntry(self.sequencer, self.reports)
        self.gateway = Gateway("STRK", self.entry, SessionLog(), Authenticator())
        self.rig = Rig(self.gateway)
        for root in ("XYZ", "ABC"):
            listing = commands.ListClass(root, root, ClassParameters(**parameters), ("MAKER",))
            self.sequencer.apply(listing)
        self.sequencer.apply(commands.ListSeries((SERIES, PUT, OTHER_CLASS)))
        self.sequencer.apply(DAY)
        self.sequencer.advance(START_NS)
        self.maker = Trader(self, "MAKER", version)
        self.buyer = Trader(self, "BUYER", version)
        self.seller = Trader(self, "SELLER", version)

    def away(self, bid, offer, size=50, series=SERIES):
        quote = commands.AwayQuote(series, parse_price(bid), size, parse_price(offer), size)
        self.sequencer.apply(quote)

    def open(self):
        """Open XYZ's call against an away market of 1.00 to 1.20, past every opening timer."""
        self.away("1.00", "1.20")
        self.sequencer.advance(DAY.open_ns)
        self.sequencer.apply(commands.UnderlyingQuote("XYZ", 500_000, 501_000))
        self.sequencer.apply(commands.UnderlyingTrade("XYZ", 500_500, 100))
        self.advance(120_000)
        assert self.sequencer.market.series_named(SERIES).state() == "continuous"
        return self

    def advance(self, milliseconds):
        self.sequencer.advance(self.sequencer.market.now + milliseconds * MILLISECOND)
