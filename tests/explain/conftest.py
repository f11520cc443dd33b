"""One exchange on which the worked cases are played, each in a class of its own."""

import json
from contextlib import ExitStack

import pytest

from strikebook.cli.main import main
from support.fix import FixClient
from support.server import PASSWORD, TOKEN, Server

CLASSES = {
    "EA": 'market_makers = ["MM1", "MM2"]',
    "EC": "",
    "ED": "",
    "EG": "",
    "EH": "",
    "EI": 'market_makers = ["MM1"]',
    "EK": 'rules = "arca-legacy"\nmarket_makers = ["MM1"]',
    "ET": 'rules = "american"\nmarket_makers = ["MM1", "MM2"]\ncube_interval_ms = [500, 500]',
    "EW": "",
    "EX": 'rules = "arca-legacy"',
}
BUY, SELL = 1, 2


def call(root, strike=50):
    return f"{root}270115C000{strike}000"


class Played:
    def __init__(self, server, clients):
        self.server = server
        self.clients = clients
        self.live = ["--address", f"127.0.0.1:{server.admin_port}", "--token", TOKEN]
        self.folder = ["--data-dir", str(server.data_dir)]

    def order(self, root, name, side, quantity, price=None, extra=""):
        client = self.clients["BUYER" if side == BUY else "SELLER"]
        return client.order(f"{root}-{name}", call(root), side, quantity, price, extra or "204=1")

    def quote(self, root, maker, bid, offer, size=10):
        return self.clients[maker].quote(f"{root}-{maker}", call(root), bid, offer, size)

    def away(self, root, bid, offer, offer_size=50, strike=50):
        sides = {"bid": bid, "offer": offer, "bid_size": 50, "offer_size": offer_size}
        self.server.post(f"/v1/away/{call(root, strike)}", **sides)


def _before_the_open(market):
    for root in ("EA", "EC", "EX"):
        market.away(root, "1.00", "1.20")
    for root in ("EG", "EH", "EI", "EW"):
        market.away(root, "1.00", "1.60" if root != "EI" else "1.20")
    market.away("ED", "1.00", "1.20", 5)
    market.away("EX", "0.40", "0.60", strike=55)
    market.away("ET", "1.15", "1.25")
    market.quote("EA", "MM1", "1.00", "1.20")
    market.quote("EA", "MM2", "0.98", "1.22")
    market.quote("EI", "MM1", "1.00", "1.10")
    market.quote("EK", "MM1", "1.00", "1.20")
    market.quote("ET", "MM1", "1.15", "1.25", 100)
    orders = (
        "EA B1 30 1.15, EA B2 20 1.10, EA S1 15 1.05, EA S2 25 1.10, "
        "EC S1 10 1.04, EC B1 10 1.16, EC B2 5 1.13, ED B1 30 1.40, ED S1 10 1.10, ED S2 20 1.30"
    )
    for line in orders.split(", "):
        root, name, quantity, price = line.split()
        market.order(root, name, BUY if name[0] == "B" else SELL, quantity, price)
    for root in ("EG", "EH"):
        market.order(root, "M1", BUY, 5, extra="59=2")
        market.order(root, "M2", SELL, 5)
        market.order(root, "B1", BUY, 10, "1.40")
        market.order(root, "S1", SELL, 10, "1.20")


def _halt(market):
    server = market.server
    market.away("EI", "1.00", "1.60")
    market.order("EI", "G1", BUY, 5, "0.95", "59=1")
    market.order("EI", "B1", BUY, 25, "1.50")
    server.advance(200)
    server.post("/v1/underlyings/EI/halt")
    market.order("EI", "IOC", SELL, 5, "0.95", "59=3")
    market.order("EI", "S1", SELL, 5, "0.95")
    market.away("EI", "0.90", "1.10")
    market.quote("EI", "MM1", "0.90", "1.10")
    server.advance(2800)
    server.post("/v1/underlyings/EI/resume")
    server.trigger("EI")
    server.advance(2)


def _walk_and_cube(market):
    market.quote("EK", "MM1", "1.00", "2.00")
    market.order("EK", "M1", BUY, 10)
    market.server.advance(2000)
    sides = "552=2|54=1|11=CUBE|203=E|204=0|40=2|44=1.20|54=2|11=CONTRA|203=C|204=1|40=2|44=1.20"
    market.clients["BUYER"].ask("s", f"548=X|9202=P|55={call('ET')}|38=50|{sides}")
    for name, size, price in (("A", 5, 1.17), ("B", 10, 1.18), ("C", 40, 1.2), ("D", 80, 1.2)):
        market.order("ET", name, SELL, size, price, "59=5|204=1")
    market.server.advance(500)


def _others(market):
    buyer, seller = market.clients["BUYER"], market.clients["SELLER"]
    market.order("EA", "R1", BUY, 5, "1.05")
    for old, new, size, price in (("R1", "R2", 5, "1.10"), ("R2", "R3", 4, "1.10")):
        terms = f"55={call('EA')}|54=1|38={size}|40=2|44={price}|204=1"
        buyer.ask("G", f"11=EA-{new}|41=EA-{old}|{terms}")
    market.order("EA", "HIT", SELL, 2, "1.10")
    market.order("EA", "FAR", BUY, 1, "5.00")
    buyer.order("LOST", "NOPE270115C00050000", BUY, 1, "1.00")
    buyer.order("TWICE", call("EA"), BUY, 1, "0.50")
    seller.order("TWICE", call("EA"), SELL, 1, "2.00")
    buyer.ask("F", f"11=UNDO|41=TWICE|55={call('EA')}|54=1")
    market.quote("ET", "MM2", "1.15", "1.25", 50)
    market.order("ET", "TAKE", BUY, 30, "1.25")
    legs = f"555=2|600={call('EX')}|624=1|623=1|600={call('EX', 55)}|624=2|623=1"
    buyer.ask("AB", f"11=COA|55=EX|54=1|38=10|40=2|44=0.65|204=0|9416=C|{legs}")
    seller.ask("AB", f"11=REPLY|55=EX|54=2|38=6|40=2|44=0.62|59=5|{legs}")
    market.server.advance(1000)


@pytest.fixture(scope="session")
def market(tmp_path_factory):
    classes = "\n".join(
        f'[[classes]]\nroot = "{root}"\nunderlying = "{root}"\nincrements = "penny"\n{more}\n'
        f'series = ["{call(root)}", "{call(root, 55)}"]'
        for root, more in CLASSES.items()
    )
    sessions = dict.fromkeys(("MM1", "MM2", "BUYER", "SELLER"), "4.4")
    with ExitStack() as stack:
        folder = tmp_path_factory.mktemp("explain")
        server = stack.enter_context(Server(folder, classes=classes, sessions=sessions))
        clients = {n: stack.enter_context(FixClient(server.fix_port, n, "4.4")) for n in sessions}
        for client in clients.values():
            client.logon(PASSWORD)
        played = Played(server, clients)
        _before_the_open(played)
        server.move_to("09:30:00")
        for root in CLASSES.keys() - {"EW"}:
            server.trigger(root)
        server.move_to("09:30:50")
        played.away("EH", "1.20", "1.40")
        server.move_to("09:32:00")
        server.trigger("EW")
        _halt(played)
        _walk_and_cube(played)
        _others(played)
        yield played


@pytest.fixture
def run(capsys):
    """Return what `strikebook explain` prints, or its error."""

    def explain(*words):
        with pytest.raises(SystemExit) as ended:
            main(["explain", *words])
        return ended.value.code or capsys.readouterr().out

    return explain


@pytest.fixture
def told(market, run):
    """Return an explanation from the folder as lines: sentences, and table rows joined by |."""

    def explain(*words):
        answer = json.loads(run(*words, "--json", *market.folder))
        lines = [answer["title"], answer["summary"]]
        for step in answer["steps"]:
            lines += [f"{step['time'][11:23]} {step['text']} [{step['rule']}]", *step["details"]]
            lines += map("|".join, step["table"]["rows"] if step["table"] else [])
        return lines

    return explain
