"""A second dialect is one row of a table, and its sessions trade with the standard ones."""

from dataclasses import replace
from functools import partial

import pytest

from strikebook.engine import commands
from strikebook.engine.model.events import Reports
from strikebook.engine.model.order import STP_NEWEST, Order, TimeInForce
from strikebook.engine.parameters import ClassParameters
from strikebook.engine.prices import BUY, SECOND
from strikebook.gateway.dialects import DIALECTS, Dialect
from strikebook.gateway.dictionary.model import Member, MessageType
from strikebook.gateway.dictionary.standard import standard_dictionary
from strikebook.gateway.reports.router import ReportRouter
from strikebook.gateway.requests.translator import Translator
from strikebook.venue import records
from strikebook.venue.recovery import silent_venue
from support.fix import SELL
from support.order_entry import DAY
from support.sans_io import START_NS, Pipe, PipedConversation, Rig
from support.server import SERIES

TERSE_BUY = "11=T1|38=3|44=1.10"


def terse_dictionary(version):
    """Its one request buys, and is of a type that the standard dialect does not have."""
    standard = standard_dictionary(version)
    buy = MessageType("U1", "Buy", (Member(11), Member(38), Member(44)))
    return replace(standard, messages={**standard.messages, "U1": buy})


class TerseReports(Reports):
    def __init__(self, client, router):
        self.client, self.router = client, router

    def filled(self, order, price, quantity, *_):
        fields = order.client_id, self.router.next_exec_id(), quantity
        self.client.send(b"U2", b"11=%b\x0117=%d\x0132=%d\x01" % fields)


class TerseTranslator(Translator):
    def __init__(self, sequencer, reports):
        self.sequencer, self.client = sequencer, reports.client

    def asked_self_trade(self, logon):
        return STP_NEWEST

    def on_message(self, message):
        client, series = self.client, self.sequencer.market.series_named(SERIES)
        terms = BUY, message.quantity(38), message.decimal(44), 0, TimeInForce.DAY, client.capacity
        self.sequencer.submit(Order(client.port, message.value(11), series, *terms))


AdmitTerse = partial(records.AdmitSession, dialect="terse")


class Speaker(PipedConversation):
    def __init__(self, venue, rig, admission, comp_id):
        super().__init__(comp_id, "4.4")
        venue.apply(admission(comp_id, comp_id, "4.4", "firm", False, True))
        self.pipe = Pipe(rig)
        self.logon()

    def sending_time(self):
        return "20270104-14:00:00.000"


@pytest.fixture
def venue():
    """One series is open, and no session is admitted."""
    venue = silent_venue("STRK")
    venue.found(START_NS, START_NS)
    venue.apply(commands.ListClass("XYZ", "XYZ", ClassParameters(), ()))
    venue.apply(commands.ListSeries((SERIES,)))
    venue.stamp(START_NS, DAY.open_ns)
    venue.apply(commands.AwayQuote(SERIES, 10_000, 50, 12_000, 50))
    venue.apply(commands.UnderlyingQuote("XYZ", 500_000, 501_000))
    venue.apply(commands.UnderlyingTrade("XYZ", 500_500, 100))
    venue.stamp(START_NS, DAY.open_ns + 120 * SECOND)
    return venue


@pytest.fixture
def speakers(venue, monkeypatch):
    monkeypatch.setitem(DIALECTS, "terse", Dialect(terse_dictionary, TerseReports, TerseTranslator))
    rig = Rig(venue.gateway)
    return Speaker(venue, rig, records.AdmitSession, "USUAL"), Speaker(venue, rig, AdmitTerse, "T")


def test_each_side_of_a_trade_is_told_in_its_own_dialect(venue, speakers):
    usual, terse = speakers
    usual.order("S1", SERIES, SELL, 5, "1.10")

    [bought] = terse.ask("U1", TERSE_BUY)
    [sold] = usual.barrier()

    assert bought.pick(35, 11, 32, 150) == ("U2", "T1", "3", None)
    assert sold.pick(35, 11, 32, 150) == ("8", "S1", "3", "F")
    assert {bought[17], sold[17]} == {"2", "3"}  # The sell's acknowledgment had 1.
    assert venue.reports.counters.fills == 2


def test_a_session_is_validated_by_its_own_dictionary(speakers):
    [reject] = speakers[0].ask("U1", TERSE_BUY)
    assert reject.pick(35, 58) == ("3", "Invalid MsgType")


@pytest.mark.usefixtures("speakers")
def test_a_dialect_reads_its_own_logon(venue):
    assert [client.self_trade for client in venue.entry.clients] == [0, STP_NEWEST]


def test_an_unknown_dialect_is_refused_with_the_known_ones(venue):
    with pytest.raises(commands.CommandError, match="'terse': the dialects are standard"):
        venue.apply(AdmitTerse("T", "T", "4.4", "firm", False, True))
    assert not venue.sequencer.market.ports


def test_no_event_stops_at_the_router_by_omission():
    assert {name for name in vars(Reports) if not name.startswith("_")} <= set(vars(ReportRouter))
