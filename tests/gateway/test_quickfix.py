"""The real QuickFIX engine trades on `strikebook serve`, while a subscriber hears the feeds."""

import contextlib

import pytest

from strikebook.feeds.subscribe.entries import EntryReader
from strikebook.feeds.transport.receiver import UdpReceiver
from support import quickfix_engine
from support.fix import BUY, SELL, Conversation, FixClient
from support.netns import in_namespace
from support.server import CLASSES, PASSWORD, PUT, SERIES, Server

GROUPS = {"opra": "239.192.0.1:31001", "imbalance": "239.192.0.2:31002"}
BY_ROOT = "XYZ|167=OPT|200=202701|205=15|201=1|202=50"
CROSS_SIDES = "552=2|54=1|11=X1|203=E|204=1|40=2|44=1.10|54=2|11=X2|203=C|204=1|40=2|44=1.10"


@pytest.fixture(autouse=True)
def _installed():
    quickfix_engine.require()


class QuickFix(Conversation):
    """QuickFIX rewrites the header of what it sends, and does the session's work itself."""

    def __init__(self, folder, server, comp_id, version):
        super().__init__(comp_id, version)
        self.process = quickfix_engine.start(folder, server.fix_port, comp_id, version, PASSWORD)

    def write(self, data):
        self.process.stdin.write(data + b"\n")

    def read(self):
        return self.process.stdout.read(65536)

    def close(self):
        with self.process:
            self.process.kill()


@contextlib.contextmanager
def logged_on(folder, server, **versions):
    with contextlib.ExitStack() as stack:
        clients = [
            stack.enter_context(contextlib.closing(QuickFix(folder, server, comp_id, version)))
            for comp_id, version in versions.items()
        ]
        for client in clients:
            assert client.receive()[35] == "A"
        yield clients


class Subscriber:
    def __init__(self, receiver):
        self.receiver = receiver
        self.reader = EntryReader()
        self.entries = []
        for group in GROUPS.values():
            host, port = group.split(":")
            receiver.listen(host, int(port))

    def heard(self, message, *fields):
        """Return chosen fields of every message of one kind so far, for the traded series."""
        while datagrams := self.receiver.receive(0.05):
            self.entries += [entry for each in datagrams for entry in self.reader.read(each)]
        return [
            tuple(entry[field] for field in fields)
            for entry in self.entries
            if entry["message"].endswith(message) and entry.get("series") == SERIES
        ]

    def quotes(self):
        return self.heard("_quote", "type", "bid", "bid_size", "offer", "offer_size")


def fills(messages):
    assert {message[35] for message in messages} <= {"8", "b"}, messages
    return [message.pick(11, 32, 31, 9730) for message in messages if 32 in message]


@in_namespace
def test_quickfix_trades_in_the_opening_and_after_it_and_the_feeds_agree(tmp_path):
    with contextlib.ExitStack() as stack:
        subscriber = Subscriber(stack.enter_context(UdpReceiver()))
        server = stack.enter_context(Server(tmp_path, destinations=GROUPS))
        maker, buyer, seller = stack.enter_context(
            logged_on(tmp_path, server, MM1="4.2", BUYER="4.2", SELLER="4.4")
        )
        server.away("1.00", "1.20")
        assert [ack[297] for ack in maker.quote("Q1", SERIES, "1.00", "1.20")] == ["0"]
        assert [ack[150] for ack in buyer.order("B1", BY_ROOT, BUY, 30, "1.10")] == ["0"]
        assert [ack[150] for ack in seller.order("S1", SERIES, SELL, 20, "1.10")] == ["0"]

        server.advance(1000)
        imbalance = ("paired_quantity", "indicative_match_price", "total_imbalance")
        latest = subscriber.heard("imbalance", *imbalance, "imbalance_side")[-1]
        assert latest == (20, "1.10", 10, "B")

        server.move_to("09:30:00")
        server.trigger()
        assert subscriber.quotes()[-1] == ("R", "1.00", 10, "1.20", 10)
        server.move_to("09:30:31")  # One Market Maker of two has quoted, so a timer must run.
        bought, sold = buyer.barrier(), seller.barrier()
        assert fills(bought) == [("B1", "20", "1.10", "O")]
        assert fills(sold) == [("S1", "20", "1.10", "O")]
        assert (bought[0][150], sold[0][150]) == ("1", "F")
        assert subscriber.quotes()[-1][1:] == ("1.10", 10, "1.20", 10)

        sold += seller.order("S2", SERIES, SELL, 14, "1.00")
        assert fills(sold)[1:] == [("S2", "10", "1.10", "R"), ("S2", "4", "1.00", "R")]
        assert fills(buyer.barrier()) == [("B1", "10", "1.10", "A")]
        assert fills(maker.barrier()) == [("Q1", "4", "1.00", "A")]

        reported = [(int(each[32]), each[31]) for each in sold if 32 in each]
        assert subscriber.heard("last_sale", "volume", "price") == reported
        assert subscriber.quotes()[-1][1:] == ("1.00", 6, "1.20", 10)
        book = server.series()
        assert (book["bid"], book["bid_size"], book["offer"]) == ("1.00", 6, "1.20")


@pytest.mark.parametrize(("comp_id", "version"), [("MM1", "4.2"), ("MM2", "4.4")])
def test_quickfix_runs_a_day_with_every_kind_of_message(tmp_path, comp_id, version):
    entries = (
        f"299=1|55={SERIES}|132=1.00|134=5|299=2|55=NONE|132=1|134=1|299=3|55={PUT}|132=-1|134=1"
    )
    limit = 'activity = [{control = "volume", limit = 2000, action = "notify"}]'
    server = Server(tmp_path, classes=f'{CLASSES}\n[[firms]]\nname = "{comp_id}"\n{limit}\n')
    with server, logged_on(tmp_path, server, **{comp_id: version}) as (client,):
        server.away("1.00", "1.20", size=3)
        answers = client.ask("i", f"117=M|296=1|302=S|311=XYZ|304=3|295=3|{entries}")
        server.move_to("09:30:00")
        server.trigger()
        server.move_to("09:32:00")
        for kind, body in [
            ("D", f"11=A|55={BY_ROOT}|54=1|38=7|40=2|44=1.20|1=ACCOUNT|77=O|21=1"),
            ("G", f"11=B|41=A|55={SERIES}|54=1|38=8|40=2|44=1.05"),
            ("F", "11=C|41=B"),
            ("F", "11=D|41=B"),
            ("D", f"11=E|55={SERIES}|54=Z|38=1.5|40=P"),
            ("D", f"11=F|55={SERIES}|54=1|38=1|40=2|44=1.001"),
            ("S", f"117=Q|55={SERIES}|133=1.001|135=5"),
            ("Z", "117=Z|298=4"),
            ("b", "297=0"),
            ("j", "372=8|380=0"),
            ("D", f"11=G|55={SERIES}|54=1|38=1|40=2|44=0.50"),
            ("H", "11=G|790=R"),
            ("H", "37=999"),
            ("D", f"11=H|55={SERIES}|54=2|38=1|40=2|44=3.00"),
            ("F", "11=I|37=0|20027=3|54=2"),
            ("q", "11=J|530=7|54=2"),
            ("q", "11=K|530=3"),
            ("AF", "584=L|585=7"),
        ]:
            answers += client.ask(kind, body)
        server.away("1.00", "1.20")
        for kind, body in [
            ("s", f"548=X|9202=Q|55={BY_ROOT}|38=1000|{CROSS_SIDES}"),
            ("s", f"548=Y|9202=Q|55={SERIES}|38=1|{CROSS_SIDES}"),
            ("D", f"11=N|55={SERIES}|54=1|38=1|40=4|44=0.40|99=0.50|7928=N"),
            ("D", f"11=O|55={SERIES}|54=2|38=1|40=2|44=0.95|18=G|9416=A"),
            ("D", f"11=P|55={SERIES}|54=2|38=1|40=2|44=0.95|9303=N"),
            ("F", "11=R|37=0|20027=3|54=2"),
        ]:
            answers += client.ask(kind, body)
        server.post("/v1/underlyings/XYZ/halt")
        answers += client.order("M", SERIES, BUY, 1, "1.00", "59=3")
        server.post("/v1/underlyings/XYZ/resume")
        server.move_to("16:00:00")
        answers += client.barrier()
        assert client.logout() == []

    fill = "1" if version == "4.2" else "F"
    kinds = [answer[35] + (answer.get(150) or "") for answer in answers]
    status, mass = ("80 88", "j j j") if version == "4.2" else ("8I 8I", "r r 8I")
    expected = f"b 80 8{fill} 85 84 9 88 88 b b 84 j 80 {status} 80 84 84 {mass}"
    filled = "82" if version == "4.2" else "8F"
    expected += f" 80 80 {filled} {filled} B 88 88 80 8D 88 80 8D 84 84 88 83 83"
    assert " ".join(kinds) == expected


def open_market(server):
    server.away("1.00", "1.20")
    server.move_to("09:30:00")
    server.trigger()
    server.move_to("09:32:00")


def resent_fill(client):
    while (message := client.receive())[35] != "8":
        assert message[35] != "3", message
    return message.pick(43, 11, 32, 14)


@pytest.mark.parametrize(("comp_id", "version"), [("BUYER", "4.2"), ("SELLER", "4.4")])
def test_quickfix_recovers_fills_after_a_disconnect_and_a_kill(tmp_path, comp_id, version):
    def sell(quantity):
        with FixClient(server.fix_port, "MM1") as other:
            other.logon(PASSWORD, "141=Y")
            assert other.order(f"S{quantity}", SERIES, SELL, quantity, "1.10")[-1][39] == "2"
            other.logout()

    with Server(tmp_path) as server:
        open_market(server)
        with logged_on(tmp_path, server, **{comp_id: version}) as (client,):
            client.order("A", SERIES, BUY, 10, "1.10")
            client.barrier()
        sell(3)
        with logged_on(tmp_path, server, **{comp_id: version}) as (client,):
            assert resent_fill(client) == ("Y", "A", "3", "3")
            client.barrier()  # QuickFIX has now stored the fill's number.
        sell(4)
        server.kill()
        server.start()
        with logged_on(tmp_path, server, **{comp_id: version}) as (client,):
            assert resent_fill(client) == ("Y", "A", "4", "7")
            assert client.ask("F", "11=B|41=A")[-1].pick(150, 14) == ("4", "7")


@pytest.mark.parametrize(("comp_id", "version"), [("BUYER", "4.2"), ("SELLER", "4.4")])
def test_quickfix_trades_a_vertical_and_a_coa_through_a_kill(tmp_path, comp_id, version):
    high = "XYZ270115C00055000"
    low_leg = "600=XYZ|608=OC|611=20270115|612=50|623=1"
    vertical = f"555=2|{low_leg}|624=1|654=L|600={high}|623=1|624=2|654=H"
    mirror = f"555=2|600={high}|623=1|624=1|654=H|{low_leg}|624=2|564=O|654=L"
    sessions = {comp_id: version, "MM1": "4.2"}

    def executions(reports):
        return [each.pick(11, 442, 55, 54, 32, 31) for each in reports]

    with Server(tmp_path, classes=CLASSES.replace(PUT, high)) as server:
        server.away("0.40", "0.60", series=high)
        open_market(server)
        with logged_on(tmp_path, server, **sessions) as (client, maker):
            maker.quote("Q1", SERIES, "1.00", "1.20")
            maker.quote("Q2", high, "0.40", "0.60")
            assert executions(client.ask("AB", f"11=A|38=2|40=2|44=0.80|{vertical}")[1:]) == [
                ("A", "3", "XYZ", "1", "2", "0.80"),
                ("A", "2", SERIES, "1", "2", "1.20"),
                ("A", "2", high, "2", "2", "0.40"),
            ]
            answers = client.ask("AB", f"11=R|38=1|40=2|44=-0.95|59=1|{mirror}")
            answers += client.ask("AC", f"11=S|41=R|38=1|40=2|44=-0.90|59=1|{mirror}")
            answers += client.ask("AB", f"11=X|38=1|40=2|44=0|555=1|{low_leg}|624=1")
            answers += client.ask("AB", f"11=B|38=5|40=2|44=0.80|9416=C|{vertical}")
            answers += maker.ask("AB", f"11=G|38=5|40=2|44=-0.70|59=5|{mirror}")[-1:]
            assert [each[150] for each in answers] == ["0", "5", "8", "0", "0"]
            client.barrier(), maker.barrier()  # QuickFIX has now stored the reports' numbers.
        before = server.state_hash()
        server.kill()
        server.start()
        assert server.state_hash() == before
        assert server.stop() == 0  # The next start is from a snapshot.
        server.start()
        with logged_on(tmp_path, server, **sessions) as (client, maker):
            client.barrier(), maker.barrier()
            server.advance(500)
            bought, sold = client.barrier(), maker.barrier()
            assert executions(bought)[0] == ("B", "3", "XYZ", "1", "5", "0.70")
            assert executions(sold) == [
                ("G", "3", "XYZ", "1", "5", "-0.70"),
                ("G", "2", high, "1", "5", bought[2][31]),
                ("G", "2", SERIES, "2", "5", bought[1][31]),
            ]
            assert [each[654] for each in sold[1:]] == ["H", "L"]
            (cancelled,) = client.ask("F", "11=T|41=S")
            assert cancelled.pick(150, 54, 44, 600) == ("4", "1", "-0.90", high)
