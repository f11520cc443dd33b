"""Good Till Date over FIX. The rules are in the scenario `day/good-till-date`."""

import pytest
from simulation.dictionaries import validating

from strikebook.client.ticket import Ticket, build
from strikebook.engine import commands
from strikebook.engine.model.events import MarketData, Reports
from strikebook.engine.model.finished_orders import FinishedOrders
from strikebook.engine.sequencer import STEPS_AT_ONCE, Sequencer
from strikebook.engine.snapshots.capture import capture
from strikebook.engine.snapshots.digest import state_hash
from strikebook.engine.snapshots.restore import restore
from strikebook.errors import UserError
from support.fix import BUY, SELL
from support.forked import ForkedServer, resent
from support.order_entry import DAY, Desk, Trader
from support.server import PUT, SERIES

TEN = "20270104-15:00:00"
TEN_NS = DAY.open_ns + 30 * 60 * 10**9


@pytest.mark.parametrize("version", ["4.2", "4.4"])
def test_reports_give_the_expiry_and_the_last_says_expired(version):
    desk = Desk(version).open()
    legs = f"555=2|600={SERIES}|623=1|624=1|600={PUT}|623=1|624=2"
    (simple,) = desk.buyer.order("A", SERIES, BUY, 5, "1.05", f"59=6|126={TEN}.000001")
    (spread,) = desk.buyer.ask("AB", f"11=B|54=1|38=1|40=2|44=0.05|59=6|432=20270104|{legs}")
    assert simple.pick(150, 59, 126, 432) == ("0", "6", f"{TEN}.001", None)
    assert spread.pick(150, 59, 126, 432) == ("0", "6", None, "20270104")
    desk.sequencer.advance(TEN_NS)
    assert desk.buyer.barrier() == []
    desk.sequencer.advance(DAY.close_ns)
    ends = desk.buyer.barrier()
    assert [each.pick(11, 150, 39, 151, 59) for each in ends] == [
        (name, "C", "C", "0", "6") for name in "AB"
    ]
    assert ends[0][58].startswith("R542")
    assert desk.buyer.ask("H", "11=A")[0].pick(39, 126) == ("C", f"{TEN}.001")


@pytest.mark.parametrize(
    ("terms", "code"),
    [
        ("59=6", "R543"),
        ("59=6|432=20270103", "R544"),
        ("59=6|126=20270104-14:00:00", "R544"),
        ("59=6|126=19700101-00:00:00", "R544"),
        (f"59=6|432=20270105|126={TEN}", "R545"),
        ("59=6|126=99991231-00:00:00", "R500"),
        ("59=1|432=20270105", "R800"),
        ("59=6|432=20270105|18=f", "R022"),
    ],
)
def test_a_bad_expiry_is_refused_with_its_cause(terms, code):
    buyer = Desk("4.4").open().buyer
    (report,) = buyer.order("A", SERIES, BUY, 5, "1.05", terms)
    assert (report[150], report[58][:4]) == ("8", code)
    buyer.order("B", SERIES, BUY, 5, "1.05")
    (refusal,) = buyer.ask("G", f"11=C|41=B|55={SERIES}|54=1|38=5|40=2|44=1.05|{terms}")
    assert (refusal[35], refusal[58][:4]) == ("9", code)


@pytest.mark.parametrize("date", ["20270104", "20270105"])
def test_the_date_beside_a_time_may_be_eastern_or_utc(date):
    desk = Desk("4.4").open()
    terms = f"59=6|432={date}|126=20270105-01:00:00"
    assert desk.buyer.order("A", SERIES, BUY, 5, "1.05", terms)[0].pick(150, 432) == ("0", date)
    desk.sequencer.advance(DAY.close_ns)
    assert desk.buyer.barrier() == []


@pytest.mark.parametrize("version", ["4.2", "4.4"])
def test_a_colleague_meets_nothing_that_the_first_dictionary_lacks(version):
    desk = Desk("4.4").open()
    copy, plain = (
        Trader(desk, name, version, "BUYER", drop_copy=True, dialect=name.lower())
        for name in ("STANDARD", "PLAIN")
    )
    colleague = Trader(desk, "COLLEAGUE", version, "BUYER")
    legs = f"555=2|654=1|600={SERIES}|623=1|624=1|654=2|600={PUT}|623=1|624=2"
    desk.buyer.order("A", SERIES, BUY, 5, "1.05", f"50=T|116=D|59=6|432=20270104|126={TEN}")
    desk.buyer.ask("AB", f"11=B|54=C|38=1|40=2|44=0.05|59=6|432=20270104|{legs}")
    desk.buyer.order("C", SERIES, BUY, 5, "1.05", "59=6|432=20270103")
    trade = desk.seller.order("S", SERIES, SELL, 2, "1.05")[-1][9483]
    statuses = colleague.ask("H", "11=M|37=FIRM") if version == "4.2" else []
    statuses = statuses or colleague.ask("AF", "584=M|585=7|20025=BUYER")
    desk.sequencer.advance(TEN_NS)
    desk.sequencer.apply(commands.BustTrade(int(trade)))
    desk.sequencer.advance(DAY.close_ns)
    copies = copy.barrier()
    for each in statuses + copies:
        assert validating("standard", version)[0].fault(each.raw) is None
    for each in (statuses[0], copies[0]):
        assert each.pick(59, 58) == ("6", f"[ExpireDate: 20270104; ExpireTime: {TEN}.000]")
    assert (copies[-1].pick(150, 39), copies[-1][58][:4]) == (("4", "4"), "R542")
    assert plain.barrier()[-1].pick(150, 39, 432) == ("C", "C", "20270104")


def test_the_bust_of_a_forgotten_order_gives_its_expiry():
    desk = Desk("4.4").open()
    desk.buyer.order("A", SERIES, BUY, 2, "1.05", f"59=6|432=20270104|126={TEN}")
    trade = desk.seller.order("S", SERIES, SELL, 2, "1.05")[-1][9483]
    desk.buyer.port.finished = FinishedOrders()
    desk.sequencer.apply(commands.BustTrade(int(trade)))
    bust = desk.buyer.barrier()[-1]
    assert bust.pick(11, 150, 59, 432, 126) == ("A", "H", "6", "20270104", f"{TEN}.000")


def test_a_finished_order_leaves_no_timer():
    desk = Desk("4.4").open()
    before = state_hash(desk.sequencer.market)
    desk.buyer.order("A", SERIES, BUY, 5, "1.05", "59=6|126=20270114-15:00:00")
    desk.buyer.ask("G", f"11=B|41=A|55={SERIES}|54=1|38=5|40=2|44=1.05|59=6|126={TEN}")
    desk.buyer.ask("F", "11=C|41=B")
    assert state_hash(desk.sequencer.market) == before


def test_many_expire_in_steps_which_a_snapshot_may_interrupt():
    desk = Desk("4.4").open()
    for number in range(40):
        desk.buyer.order(f"A{number}", SERIES, BUY, 1, "1.05", f"59=6|126={TEN}")
    desk.sequencer.advance(TEN_NS - 1)
    desk.sequencer.advance(TEN_NS, STEPS_AT_ONCE)
    assert [each[11] for each in desk.buyer.barrier()] == [f"A{n}" for n in range(STEPS_AT_ONCE)]
    copy = Sequencer(Reports(), MarketData())
    restore(copy.market, capture(desk.sequencer.market))
    for each in (copy, desk.sequencer):
        each.advance(TEN_NS)
        assert not each.market.ports["BUYER"].orders
    assert state_hash(copy.market) == state_hash(desk.sequencer.market)


def test_it_survives_restarts_and_nights_and_ends_before_a_weekend(tmp_path):
    with ForkedServer(tmp_path) as server:
        server.open_market()
        with server.log_on("BUYER") as buyer:
            buyer.order("TIME", SERIES, BUY, 2, "1.05", "59=6|126=20270108-15:00:00")
            buyer.order("DATE", SERIES, BUY, 2, "1.05", "59=6|432=20270110")
        server.kill()
        server.start()
        server.move_to("09:00:00", "2027-01-08")
        server.stop()
        server.start()
        orders = server.request("GET", "/v1/orders")[1]["orders"]
        assert [(each["time_in_force"], each["expires"]) for each in orders] == [
            ("gtd", "2027-01-08T10:00:00.000-05:00"),
            ("gtd", "2027-01-10"),
        ]
        server.move_to("16:00:00", "2027-01-08")
        server.kill()
        server.start()
        with server.log_on("BUYER") as buyer:
            ends = [each.pick(11, 60) for each in resent(buyer) if each.get(150) == "C"]
        assert ends == [("TIME", "20270108-15:00:00.000"), ("DATE", "20270108-21:00:00.000")]


@pytest.mark.parametrize(
    ("expires", "field"),
    [
        ("2027-01-15", (432, "20270115")),
        ("2027-01-15T14:30", (126, "20270115-19:30:00.000")),
        ("2027-07-15T14:30-05:00", (126, "20270715-19:30:00.000")),
    ],
)
def test_send_takes_a_date_or_an_eastern_time(expires, field):
    _, fields = build(Ticket(["buy", "1", SERIES], price="1.05", expires=expires))
    assert {(59, 6), field} <= set(fields)


@pytest.mark.parametrize(("tif", "expires"), [("gtd", None), ("gtc", "2027-01-15"), (None, "soon")])
def test_send_refuses_an_expiry_that_is_missing_or_misplaced(tif, expires):
    with pytest.raises(UserError, match="--expires"):
        build(Ticket(["buy", "1", SERIES], price="1.05", tif=tif, expires=expires))
