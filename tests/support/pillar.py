"""A whole venue with no sockets, in which pillar sessions and standard ones trade.

    floor = Floor().open()                       # or Floor("AMXO")
    firm = floor.member("FIRM01", mpids=["ABCD", "EFGH"])
    (ack,) = firm.ask("D", order("A1", BUY, 10, "1.10"))    # 115 is its first MPID, unless given
    floor.seller.order("S1", SERIES, SELL, 4, "1.10")       # a standard session
    (fill,) = firm.barrier()
    floor.restart(clean=False)                   # replays the journal; `firm.connect()` again

Every message that a session receives is checked against its dictionary.
"""

from dataclasses import replace
from datetime import UTC, date, datetime
from functools import cache

from strikebook.calendar import trading_day
from strikebook.config import SessionSettings
from strikebook.engine import commands
from strikebook.engine.parameters import ClassParameters
from strikebook.engine.prices import MILLISECOND, parse_price
from strikebook.gateway.codec.message import Message
from strikebook.gateway.dictionary.validation import Validator
from strikebook.gateway.session.hooks import Authenticator
from strikebook.journal.resend import ResendStores
from strikebook.venue import snapshot
from strikebook.venue.roster import admission
from strikebook.venue.venue import Venue, Witness
from support.fix import BUY, take_frame
from support.sans_io import START_NS, Pipe, PipedConversation

DAY = trading_day(date(2027, 1, 4))
NEXT_DAY = trading_day(date(2027, 1, 5))
SERIES, CALL_55, CALL_60 = (f"XYZ270115C000{strike}000" for strike in (50, 55, 60))
PUT = "XYZ270115P00050000"
OTHER_CLASS = "ABC270115C00012500"
OTHER_MARKET = "FAR270115C00050000"  # Listed on the market that the floor is not.
RULES = {"ARCO": "arca-pillar", "AMXO": "american"}
PASSWORD = "change-me"
CALL = "167=OPT|55=XYZ|200=202701|205=15|201=1|202=50"


def order(client_id, side=BUY, quantity=10, price="1.10", changes=""):
    """Return a `D`'s body. `changes` is like `59=1|77=|111=2`: an empty value drops its tag."""
    terms = "40=1" if price is None else f"40=2|44={price}"
    body = f"11={client_id}|54={side}|{CALL}|38={quantity}|{terms}|59=0|77=O|204=0|386=1|336=2"
    return changed(body, changes)


def changed(body, changes):
    fields = dict(field.split("=", 1) for field in f"{body}|{changes}".split("|") if field)
    return "|".join(f"{tag}={value}" for tag, value in fields.items() if value)


@cache
def _both_ways(dictionary):
    """A strict dialect's own validator takes only what a client may send."""
    return Validator(replace(dictionary, strictness=None))


class _Passwords(Authenticator):
    def check(self, session, password, peer, answer):
        answer(password == PASSWORD.encode())


class Trader(PipedConversation):
    """A client of any dialect. It writes the header's tags first, wherever a body has them."""

    def __init__(self, floor, settings):
        super().__init__(settings.comp_id, settings.fix, settings.market_name() or "STRK")
        self.floor = floor
        self.is_member = bool(settings.market_name())
        self.mpid = settings.firms()[0] if self.is_member else ""
        self.pipe = None

    @property
    def session(self):
        return self.floor.gateway.sessions[self.comp_id]

    @property
    def membership(self):
        return self.floor.venue.entry.members.by_name[self.comp_id]

    def sending_time(self):
        now = datetime.fromtimestamp(self.floor.now_ns // 10**6 / 1000, UTC)
        return now.strftime("%Y%m%d-%H:%M:%S.%f")[:-3]

    def encode(self, kind, body=""):
        """`115=` leaves out the MPID."""
        fields = [field for field in body.split("|") if field]
        if self.mpid and kind not in tuple("A012345") and "|115=" not in f"|{body}":
            fields.insert(0, f"115={self.mpid}")
        header = ("43=", "50=", "57=", "97=", "115=", "116=", "122=", "128=")
        fields.sort(key=lambda field: not field.startswith(header))
        return super().encode(kind, "|".join(field for field in fields if field != "115="))

    def receive(self):
        return self._checked(super().receive())

    def drain(self):
        """Return what has arrived, sending nothing."""
        self._buffer += self.read()
        return [self._checked(each) for each in iter(lambda: take_frame(self._buffer), None)]

    def dial(self, changes=""):
        """Send a Logon on a new connection, and return whatever answers it."""
        self.pipe = Pipe(self.floor)
        self._buffer.clear()
        name = f"553={self.comp_id}|" if self.is_member else ""
        self.send("A", changed(f"98=0|108=30|{name}554={PASSWORD}", changes))
        return self.drain()

    def connect(self, raw_data=""):
        """Log on, and return the reply."""
        reply, *_ = self.dial(f"95=4|96={raw_data}" if raw_data else "")
        assert reply[35] == "A", reply
        return reply

    def _checked(self, received):
        message = Message()
        assert message.load(received.raw)
        fault = _both_ways(self.session.validator.dictionary).check(message, False)
        assert fault is None or not self.floor.checks, (fault, received)
        return received


class Floor:
    """Classes XYZ and ABC before the open, with the standard `maker`, `buyer` and `seller`.

    MAKER, ABCD and WXYZ are their Market Makers.
    """

    def __init__(self, market="ARCO", folder=None, **parameters):
        """The store keeps nothing without a `folder`, so resends need one."""
        self.market_name, self.folder = market, folder
        self.checks = True
        self.now_ns = self.venue_ns = START_NS
        self.soon, self.records, self.datagrams = [], [], []
        self._snapshot = None
        self.venue = self._new_venue("STRK")
        self.venue.found(self.now_ns, self.venue_ns)
        (other,) = (rules for name, rules in RULES.items() if name != market)
        for root, rules in (("XYZ", RULES[market]), ("ABC", RULES[market]), ("FAR", other)):
            terms = ClassParameters(**{"rules": rules} | (parameters if root != "FAR" else {}))
            self.venue.apply(commands.ListClass(root, root, terms, ("MAKER", "ABCD", "WXYZ")))
        listed = (SERIES, CALL_55, CALL_60, PUT, OTHER_CLASS, OTHER_MARKET)
        self.venue.apply(commands.ListSeries(listed))
        self.advance(0)
        self.maker, self.buyer, self.seller = map(self.trader, ("MAKER", "BUYER", "SELLER"))

    @property
    def gateway(self):
        return self.venue.gateway

    @property
    def market(self):
        return self.venue.sequencer.market

    def trader(self, comp_id, raw_data="", connect=True, **keys):
        """Add a session with the keys of the settings, and log it on."""
        settings = SessionSettings(comp_id=comp_id, **keys)
        self.apply(admission(settings))
        trader = Trader(self, settings)
        if connect:
            trader.connect(raw_data)
        return trader

    def member(self, comp_id="FIRM01", raw_data="", **keys):
        defaults = {"dialect": "pillar", "market": self.market_name, "mpids": ["ABCD"]}
        return self.trader(comp_id, raw_data, **defaults | keys)

    def apply(self, command):
        self.venue.apply(command)
        self.settle()

    def away(self, bid, offer, size=50, series=SERIES):
        self.apply(commands.AwayQuote(series, parse_price(bid), size, parse_price(offer), size))

    def open(self, day=DAY):
        """Open XYZ past every opening timer, with the away markets below."""
        self.move_to(day.open_ns - MILLISECOND)
        self.away("1.00", "1.20")
        self.away("1.00", "1.20", series=PUT)
        self.away("0.60", "0.80", series=CALL_55)
        self.away("0.20", "0.40", series=CALL_60)
        self.move_to(day.open_ns)
        self.apply(commands.UnderlyingQuote("XYZ", 500_000, 501_000))
        self.apply(commands.UnderlyingTrade("XYZ", 500_500, 100))
        self.advance(120_000)
        assert self.market.series_named(SERIES).state() == "continuous"
        return self

    def advance(self, milliseconds):
        """Move the market's clock alone, so that no session times out."""
        self.move_to(self.venue_ns + milliseconds * MILLISECOND)

    def move_to(self, venue_ns):
        self.venue_ns = venue_ns
        while True:
            self.venue.roll.batch_has_day = False
            self.venue.stamp(self.now_ns, venue_ns)
            self.venue.record_time()
            self.settle()
            if not self.venue.roll.pending and not self.venue.is_behind(venue_ns):
                return

    def wait(self, milliseconds, step=50):
        """Move the wall clock alone, which the sessions' timers follow."""
        for _ in range(milliseconds // step):
            self.now_ns += step * MILLISECOND
            self.venue.stamp(self.now_ns, self.venue_ns)
            self.gateway.tick()
            self.settle()

    def settle(self):
        while True:
            calls, self.soon = self.soon, []
            for call in calls:
                call()
            batch = self.venue.seal()
            if batch is None and not self.soon:
                return
            if batch is not None:
                self.records += [batch.record] if batch.record else []
                self.datagrams += batch.datagrams
                self.gateway.release(batch.outputs)

    def restart(self, clean):
        """Start again from a new snapshot, or as after a kill. Every connection is lost."""
        if clean:
            self._snapshot, self.records = list(snapshot.save(self.venue)), []
        if self._snapshot is None:
            self.venue = self._new_venue("STRK")
        else:
            self.venue = snapshot.load(iter(self._snapshot), self._new_venue)
        for record in self.records:
            assert self.venue.replay(record, Witness()), "the replay sent other bytes"
        self.soon = []
        self.venue.end_lost_connections(self.now_ns)
        self.advance(0)

    def _new_venue(self, comp_id):
        return Venue(comp_id, ResendStores(self.folder), _Passwords())
