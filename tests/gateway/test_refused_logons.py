"""No refusal and no Logout costs a client a report, though it counts Logouts as QuickFIX does."""

import pytest

from strikebook.client.account import Account
from strikebook.client.logon import log_on
from strikebook.client.wire import ClientError
from strikebook.config import Address
from support import quickfix_engine
from support.access import logged_on, server_with
from support.fix import BUY, SELL, Fields, FixClient
from support.quickfix_attempt import attempt
from support.server import PASSWORD, SERIES
from support.session_rig import LOGON, Client, Venue, report

RIGHT = f"554={PASSWORD}"


def away_with_a_report():
    """The client's next number is 3, and so is that of the report."""
    venue = Venue()
    venue.logged_on().logout()
    report(venue.session, b"waiting")
    return venue


@pytest.mark.parametrize("extra", ["", "|141=Y"])  # Without 34=1, that is no fresh start.
def test_a_wrong_password_gets_no_logout_while_a_report_waits(extra):
    venue = away_with_a_report()
    before = list(venue.log.journal)
    client = Client(venue, number=3)
    client.send("A", f"98=0|108=30|554=wrong{extra}")
    assert (client.got(35), client.pipe.closed, venue.log.journal) == ([], True, before)
    assert "closed with no Logout" in venue.log.lines[0]


def test_a_wrong_password_gets_its_logout_if_no_report_can_be_lost():
    venue = Venue()
    venue.logged_on().logout()
    client = Client(venue, number=3)
    client.send("A", "98=0|108=30|554=wrong")
    assert client.got(35, 1409) == [("5", "5")]


def test_a_reset_that_is_not_numbered_1_changes_nothing():
    venue = away_with_a_report()
    before = list(venue.log.journal)
    client = Client(venue, number=4)
    client.send("A", f"{LOGON}|141=Y")
    assert client.got(35, 58) == [("5", "MsgSeqNum must be 1 with ResetSeqNumFlag, not 4")]
    assert (client.pipe.closed, venue.log.journal) == (True, before)
    assert [m.get(58) for m in venue.logged_on(number=3).ask("2", "7=3|16=3")] == ["waiting"]


def test_nor_does_it_reset_a_live_session():
    venue = away_with_a_report()
    client = venue.logged_on(number=3)
    client.send("A", f"{LOGON}|141=Y")
    assert client.got(35, 34) == [("5", "5")]
    assert len(venue.session.store.read(3, 3, 1)) == 1


@pytest.mark.parametrize("version", ["4.2", "4.4"])
@pytest.mark.parametrize(
    "extra",
    [
        "553=user|464=N|383=65536|141=N",
        "1137=9|1407=1|1408=x|1128=9",
        "1600=engine|1601=1.0|1602=vendor|1603=app|1604=2|1605=firm",
        "384=2|372=D|385=S|1130=9|1410=Y|372=8|385=R",
    ],
)
def test_what_stock_engines_put_in_a_logon_is_accepted(version, extra):
    venue = Venue(version=version)
    Client(venue).logon(extra=extra)
    assert (venue.events, venue.refusals) == (["logon"], [])


def rest_an_order(server, comp_id):
    """Leave the session away with a bid, and return its client."""
    server.move_to("09:30:00")
    server.away("1.00", "1.20")
    server.trigger()
    server.advance(100_000)
    with logged_on(server, comp_id) as client:
        assert client.order("BID", SERIES, BUY, 9, "1.10")[0][150] == "0"
        client.logout()
    return client


def fill(server):
    with logged_on(server, "SELLER") as seller:
        assert seller.order(f"S{server.state_hash()[:9]}", SERIES, SELL, 1, "1.10")[-1][150] == "2"
        seller.logout()


class Counter:
    """Counts every Logout if `counts`, and otherwise only one that is in sequence."""

    def __init__(self, server, counts):
        self.server, self.counts = server, counts
        state = server.get("/v1/sessions/BUYER")
        self.next_out, self.expected = state["next_in"], state["next_out"]

    def connect(self):
        return FixClient(self.server.fix_port, "BUYER", next_number=self.next_out)

    def count(self, logout):
        assert logout[35] == "5"
        self.expected += self.counts or int(logout[34]) == self.expected

    def refused(self, terms, number=None):
        with self.connect() as client:
            client.next_number = number or client.next_number
            client.send("A", f"98=0|{terms}")
            try:
                self.count(logout := client.receive())
            except ConnectionError:
                return None
            return logout[58]

    def leave_at_once(self):
        with self.connect() as client:
            client.logon(PASSWORD)
            client.send("5")
            self.count(client.receive())
            self.next_out = client.next_number

    def recover(self, by_789=False):
        with self.connect() as client:
            client.logon(PASSWORD, f"789={self.expected}" if by_789 else "")
            got = client.barrier() if by_789 else client.ask("2", f"7={self.expected}|16=0")
            client.send("5")
            self.next_out, self.expected = client.next_number, int(client.receive()[34]) + 1
        return sorted(int(message[14]) for message in got if message[35] == "8")


def test_each_fill_arrives_once_after_any_refusals_and_restarts(tmp_path):
    with server_with(tmp_path) as server:
        rest_an_order(server, "BUYER")
        client = Counter(server, counts=True)
        assert client.refused("108=30|554=wrong") is None  # Its bid may yet trade.
        for _ in range(3):
            fill(server)
        assert client.refused("108=30|554=wrong") is None
        assert "HeartBtInt" in client.refused(f"108=4000|{RIGHT}")
        server.kill()
        server.start()
        assert "too low" in client.refused(f"108=30|{RIGHT}", number=1)
        server.stop()
        server.start()
        assert client.recover() == [1, 2, 3]

        fill(server)
        assert "NextExpected" in client.refused(f"108=30|789=999|{RIGHT}")
        assert client.recover(by_789=True) == [4]

        fill(server)
        client.leave_at_once()
        assert client.recover() == [5]

        client.counts = False
        fill(server)
        client.refused(f"108=0|{RIGHT}")
        assert client.recover() == [6]

        assert "must be 1" in client.refused(f"108=30|141=Y|{RIGHT}")
        fill(server)
        assert client.recover() == [7]
        before = server.state_hash()
        server.kill()
        assert server.start().state_hash() == before


@pytest.mark.parametrize(
    "refusals",
    [
        ["554=wrong", f"{RIGHT}|108=4000"],
        *(
            pytest.param(each, marks=pytest.mark.long)
            for each in (
                ["554=wrong"] * 3,
                [f"{RIGHT}|34=1", f"{RIGHT}|789=99", "restart", f"{RIGHT}|98=1", "kill"],
                [f"{RIGHT}|56=OTHER", f"{RIGHT}|999=x"],
            )
        ),
    ],
)
def test_quickfix_gets_its_fill(tmp_path, refusals):
    quickfix_engine.require()

    def connect(terms):
        return [Fields(line) for line in attempt(tmp_path, server.fix_port, "BUYER", terms)]

    with server_with(tmp_path) as server:
        rest_an_order(server, "BUYER")
        server.post("/v1/sessions/BUYER/sequence-numbers", next_in=1, next_out=1)
        assert connect(RIGHT)[0][35] == "A"
        fill(server)
        for terms in refusals:
            if terms in ("restart", "kill"):
                server.stop() if terms == "restart" else server.kill()
                server.start()
            else:
                assert [message[35] for message in connect(terms)] in ([], ["5"])
        assert [m.pick(11, 32) for m in connect(RIGHT) if m[35] == "8"] == [("BID", "1")]


def test_the_bundled_client_points_to_the_cause_of_a_silent_refusal(tmp_path):
    with server_with(tmp_path) as server:
        rest_an_order(server, "BUYER")
        server.post("/v1/sessions/BUYER/sequence-numbers", next_in=1, next_out=1)
        address = Address("127.0.0.1", server.fix_port)
        with pytest.raises(ClientError, match=r"password.*`strikebook ctl log BUYER`"):
            log_on(Account(address, "STRK", "BUYER", "4.2", "wrong", reset=False))
        assert "554 differs" in server.get("/v1/sessions/BUYER/log")["messages"][-1]["cause"]


def test_only_the_short_forms_of_raw_data_choose_anything(tmp_path):
    tokens = {"1aN" + "f" * 29: False, "2aNxy": False, "1234": False, "10N": True, "20C0": True}
    with server_with(tmp_path) as server:
        for index, (raw, chooses) in enumerate(tokens.items()):
            with FixClient(server.fix_port, "BUYER") as client:
                client.logon(PASSWORD, f"141=Y|95={len(raw)}|96={raw}")
                (ack,) = client.order(f"A{index}", SERIES, BUY, 1, "1.00")
                client.logout()
            assert (7928 in ack) == chooses
            assert server.get("/v1/sessions/BUYER")["open_orders"] == (0 if chooses else index + 1)
