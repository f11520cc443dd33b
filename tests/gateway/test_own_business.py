"""QuoteStatusRequest and TradeCaptureReportRequest. Stock FIX validates every answer."""

import asyncio

from strikebook.engine import commands
from strikebook.engine.parameters import ClassParameters
from strikebook.gateway.public.trade_capture import MOST_SUBSCRIPTIONS
from strikebook.venue.records import AdmitSession
from support import stock
from support.fix import BUY, SELL
from support.stepped import SERIES, SteppedVenue

PUT = "XYZ991218P00050000"
SESSIONS = {"ONE": "US", "TWO": "US", "DROP": "US", "RIVAL": "THEM", "OLD": "US"}


class Floor:
    """An open class, with every session of SESSIONS logged on."""

    def __init__(self, rig):
        self.rig = rig
        for name, firm in SESSIONS.items():
            version = "4.2" if name == "OLD" else "4.4"
            self.apply(AdmitSession(name, firm, version, "firm", False, True, name == "DROP"))
        self.apply(commands.ListClass("XYZ", "XYZ", ClassParameters(), ("US", "THEM")))
        self.apply(commands.ListSeries((PUT,)))
        rig.pump.move_clock(rig.venue.sequencer.market.days[0].open_ns)
        rig.settle()
        for series in (SERIES, PUT):
            self.apply(commands.AwayQuote(series, 10_000, 50, 12_000, 50))
        self.apply(commands.UnderlyingQuote("XYZ", 500_000, 501_000))
        self.apply(commands.UnderlyingTrade("XYZ", 500_500, 100))
        self.wait(120)
        self.one, self.two, self.drop, self.rival, self.old = map(self.log_on, SESSIONS)

    def apply(self, command):
        self.rig.venue.apply(command)
        self.rig.settle()

    def wait(self, seconds):
        self.rig.pump.move_clock(self.rig.venue.venue_ns + seconds * 10**9)
        self.rig.settle()

    def log_on(self, name):
        client = self.rig.connect(name, self.rig.gateway.sessions[name].next_in)
        client.version = "4.2" if name == "OLD" else "4.4"
        client.logon()
        return client

    def ask(self, client, kind, body):
        client.barrier()
        client.send(kind, body)
        return self.heard(client)

    def heard(self, client):
        self.rig.settle()
        answer = [each for each in client.barrier() if each[35] != "8"]
        for each in answer:
            stock.check(each)
        return answer

    def trade(self, client, name, series=SERIES, side=BUY, extra=""):
        self.rival.order(f"R{name}", series, SELL if side == BUY else BUY, 2, "1.10")
        return client.order(name, series, side, 2, "1.10", extra)[-1]

    def names(self, client, filters):
        ack, *reports = self.ask(client, "AD", f"568=T|569=1|{filters}")
        assert ack.pick(35, 749, 748) == ("AQ", "0", str(len(reports))), ack
        return [each[11] for each in reports]


def on_a_floor(test):
    def run(tmp_path):
        async def inside():
            with SteppedVenue(tmp_path) as rig:
                test(Floor(rig))

        asyncio.run(inside())

    return run


@on_a_floor
def test_quote_status_on_44_shows_the_sessions_own_open_sides(floor):
    floor.one.quote("Q1", SERIES, "1.05", "1.15")
    floor.one.quote("Q2", PUT, "1.05", "1.15")
    floor.one.ask("S", f"117=Q3|55={PUT}|132=1.06|134=4")
    floor.two.quote("THEIRS", SERIES, "1.01", "1.19")
    floor.rival.order("S", SERIES, SELL, 3, "1.05")
    answer = floor.ask(floor.one, "a", "649=R|55=XYZ")
    assert [each.pick(649, 117, 55, 132, 134, 133, 135, 297, 58) for each in answer] == [
        ("R", "Q1", SERIES, "1.05", "7", "1.15", "10", "0", "Quote 1 of 3"),
        ("R", "Q3", PUT, "1.06", "4", None, None, "0", "Quote 2 of 3"),
        ("R", "Q2", PUT, None, None, "1.15", "10", "0", "Quote 3 of 3"),
    ]
    for request, expected in {
        f"55={SERIES}": ("Q1", "0"),
        "55=[N/A]|117=Q2": ("Q2", "0"),
        "55=XYZ|117=THEIRS": ("THEIRS", "9"),
        "55=NOPE": ("NONE", "5"),
        "55=XYZ|263=1": ("NONE", "5"),
        "115=THEM|55=XYZ": ("NONE", "5"),
    }.items():
        assert [each.pick(117, 297) for each in floor.ask(floor.one, "a", request)] == [expected]


@on_a_floor
def test_quote_status_on_42_is_quotes_and_then_an_acknowledgment(floor):
    assert floor.ask(floor.old, "a", "55=XYZ")[0].pick(35, 297, 300) == ("b", "5", "5")
    assert floor.ask(floor.old, "a", "55=NOPE")[0].pick(35, 297, 300) == ("b", "5", "1")
    floor.old.quote("Q1", SERIES, "1.05", "1.15")
    quote, end = floor.ask(floor.old, "a", "55=XYZ|54=2")
    assert quote.pick(35, 117, 132, 133, 135) == ("S", "Q1", None, "1.15", "10")
    assert end.pick(35, 297, 58) == ("b", "0", "Quotes: 1")
    assert floor.old.ask("AD", "568=T|569=0")[0][35] == "j"


@on_a_floor
def test_a_trade_report_agrees_with_its_fill_and_hides_the_other_side(floor):
    assert floor.ask(floor.one, "AD", "568=T|569=0")[0].pick(748, 749, 750) == ("0", "0", "1")
    fill = floor.trade(floor.one, "A", extra="1=ACC|77=O")
    ack, report = floor.ask(floor.one, "AD", "568=T|569=0")
    assert ack.pick(568, 748, 750) == ("T", "1", "0")
    same = (17, 37, 11, 55, 54, 32, 31, 60, 1, 77)
    assert report.pick(*same, 880, 912) == (*fill.pick(*same, 9483), "Y")
    assert report.all(448) == ["US", "ONE"]
    assert b"THEM" not in report.raw
    assert b"RIVAL" not in report.raw


@on_a_floor
def test_each_filter_narrows_the_trades(floor):
    first = floor.trade(floor.one, "A", extra="1=ACC")
    floor.wait(1)
    second = floor.trade(floor.one, "B", PUT, SELL)
    floor.trade(floor.two, "C")
    for filters, names in {
        "55=XYZ": "AB",
        f"55={PUT}": "B",
        "55=XYZ|201=1": "A",
        "54=2": "B",
        "11=A": "A",
        "11=RA": "",
        f"37={second[37]}": "B",
        f"17={first[17]}": "A",
        f"571={first[17]}": "A",
        f"880={second[9483]}": "B",
        f"580=1|75=20270104|60={second[60]}": "B",
        f"580=2|75=20270101|75=20270104|60={first[60]}": "A",
        "150=H": "",
        "453=1|448=US|447=D|452=1": "ABC",
        "453=1|448=TWO|447=D|452=3": "C",
        "453=1|448=ACC|447=D|452=24": "A",
        "20026=US": "ABC",
    }.items():
        assert floor.names(floor.one, filters) == list(names), filters
    assert floor.names(floor.drop, "") == list("ABC")


@on_a_floor
def test_what_cannot_be_honoured_is_refused_by_name(floor):
    for request, (result, cause) in {
        "569=2": ("8", "TradeRequestType (569)"),
        "569=77": ("8", "TradeRequestType (569)"),
        "569=1|55=NOPE": ("1", "Symbol (55)"),
        "569=1|725=1": ("4", "ResponseTransportType (725)"),
        "569=1|820=X": ("99", "TradeLinkID (820)"),
        "569=1|453=1|448=THEM|447=D|452=1": ("9", "PartyID (448)"),
        "569=1|453=1|448=RIVAL|447=D|452=3": ("9", "PartyID (448)"),
        "569=1|453=1|448=THEM|447=D|452=17": ("3", "PartyRole (452)"),
        "569=1|580=1|75=20270103": ("99", "only the trades of 20270104 are kept"),
        "569=1|263=2": ("99", "no subscription has this TradeRequestID (568)"),
    }.items():
        (ack,) = floor.ask(floor.one, "AD", f"568=T|{request}")
        assert (ack[750], ack[749], ack[58][-len(cause) :]) == ("2", result, cause)


@on_a_floor
def test_a_complex_execution_is_told_as_its_execution_reports_were(floor):
    legs = f"555=2|600={PUT}|623=1|624=1|600={SERIES}|623=1|624=2"
    for client, side in ((floor.rival, BUY), (floor.one, SELL)):
        reports = client.ask("AB", f"11=C|54={side}|38=3|40=2|44=0.02|{legs}")
    fills = [each for each in reports if each[150] == "F"]
    _, *told = floor.ask(floor.one, "AD", f"568=T|569=1|55={PUT}")
    same = (17, 442, 55, 54, 32, 31)
    assert [each.pick(*same) for each in told] == [each.pick(*same) for each in fills]
    assert told[0].all(637) == [each[31] for each in fills[1:]] != []
    assert floor.names(floor.one, "442=2") == ["C", "C"]


@on_a_floor
def test_a_subscriber_hears_of_fills_and_busts_which_a_restart_keeps(floor):
    first = floor.trade(floor.one, "A")
    assert floor.names(floor.drop, "263=1") == ["A"]
    floor.trade(floor.two, "B")
    floor.apply(commands.BustTrade(int(first[9483])))
    floor.one.order("AWAY", PUT, BUY, 1, "1.20")
    floor.wait(1)
    assert [each.pick(11, 150, 325, 572, 55, 30) for each in floor.heard(floor.drop)] == [
        ("B", "F", "Y", None, SERIES, None),
        ("A", "H", "Y", first[17], SERIES, None),
        ("AWAY", "F", "Y", None, PUT, "AWAY"),
    ]
    assert floor.ask(floor.drop, "AD", "568=T|569=1|263=1")[0][750] == "2"
    assert floor.ask(floor.drop, "AD", "568=T|569=1|263=2")[0][750] == "1"
    floor.trade(floor.one, "D")
    assert floor.heard(floor.drop) == []
    for snapshot in (False, True):
        floor.rig.restart(snapshot=snapshot)
        _, *told = floor.ask(floor.log_on("ONE"), "AD", "568=T|569=0")
        expected = [("A", "F"), ("A", "H"), ("AWAY", "F"), ("D", "F")]
        assert [each.pick(11, 150) for each in told] == expected


@on_a_floor
def test_a_correction_is_a_report_that_names_the_one_it_replaces(floor):
    fill = floor.trade(floor.one, "A")
    assert floor.names(floor.drop, "263=1") == ["A"]
    floor.apply(commands.CorrectTrade(int(fill[9483]), 700))
    (told,) = floor.heard(floor.drop)
    assert told.pick(150, 487, 572, 31) == ("G", "2", fill[17], "0.07")
    floor.apply(commands.BustTrade(int(told[880])))
    assert [each.pick(150, 572) for each in floor.heard(floor.drop)] == [("H", told[571])]
    for snapshot in (False, True):
        floor.rig.restart(snapshot=snapshot)
        _, again = floor.ask(floor.log_on("ONE"), "AD", "568=T|569=0|150=G")
        assert again.pick(571, 572) == told.pick(571, 572)


@on_a_floor
def test_subscriptions_are_limited_and_end_with_the_connection(floor):
    requests = (f"568=T{number}|569=0|263=1" for number in range(MOST_SUBSCRIPTIONS + 1))
    statuses = [floor.ask(floor.one, "AD", each)[0][750] for each in requests]
    assert statuses == ["0"] * MOST_SUBSCRIPTIONS + ["2"]
    floor.one.logout()
    floor.rig.settle()
    assert not any(each.subscriptions() for each in floor.rig.venue.public.services)


@on_a_floor
def test_a_long_answer_comes_in_slices_and_says_if_trades_are_forgotten(floor):
    floor.rival.order("R", SERIES, SELL, 600, "1.10")
    terms = f"55={SERIES}|54=1|38=1|40=2|44=1.10"
    floor.one.write(b"".join(floor.one.encode("D", f"11={n}|{terms}") for n in range(600)))
    floor.one.barrier()
    request = floor.one.encode("AD", "568=T|569=0")
    floor.one.write(request + floor.one.encode("1", "112=MEANWHILE"))
    assert floor.one.receive().pick(35, 112) == ("0", "MEANWHILE")
    ack, *told = floor.heard(floor.one)
    assert [each.pick(11, 912) for each in told] == [(str(n), "NY"[n == 599]) for n in range(600)]
    assert 58 not in ack
    floor.rig.venue.sequencer.market.trade_log.full_pages.pop(0)
    ack = floor.ask(floor.one, "AD", "568=T|569=0")[0]
    assert (ack[748], ack[58][:4]) == ("350", "R841")
