"""QuickFIX as it comes: the stock dictionary, default validation and no password code."""

import contextlib
import re
import shlex
import subprocess
import sys

import pytest

from strikebook import LocalExchange
from support import quickfix_engine, stock
from support.fix import BUY, SELL, FixClient
from support.server import SERIES
from support.shared import REPOSITORY
from support.through_quickfix import ThroughQuickFix

EXAMPLE = REPOSITORY / "examples" / "quickfix"
QUICK_START = (REPOSITORY / "docs" / "fix-quickstart.md").read_text()
FILLED = ["new", "filled 1 at 1.20 R604 Filled at an away market"]
REQUIRED = "21=1|60=20270104-14:30:00"


@pytest.fixture(autouse=True)
def _installed():
    quickfix_engine.require()


class StockQuickFix(ThroughQuickFix):
    """The session STOCK. One made again in the same folder goes on from its stored numbers."""

    def __init__(self, folder, exchange, version):
        super().__init__("STOCK", version)
        self.process = quickfix_engine.start(
            folder, exchange.fix_port, self.comp_id, version, "", stock.path(version)
        )


@contextlib.contextmanager
def logged_on(folder, exchange, version):
    with contextlib.closing(StockQuickFix(folder, exchange, version)) as client:
        assert client.receive()[35] == "A"
        yield client


def stock_exchange(version, comp_id="STOCK"):
    return LocalExchange(
        settings=f"""
        [[sessions]]
        comp_id = "{comp_id}"
        fix = "{version}"
        dialect = "plain"
        password_required = false
        [[sessions]]
        comp_id = "OTHER"
        password = "{LocalExchange.password}"
        """
    )


def sell(exchange, quantity):
    with FixClient(exchange.fix_port, "OTHER") as other:
        other.logon(exchange.password, "141=Y")
        assert other.order(f"S{quantity}", SERIES, SELL, quantity, "1.10")[-1][39] == "2"
        other.logout()


@pytest.mark.parametrize("version", ["4.2", pytest.param("4.4", marks=pytest.mark.long)])
def test_it_trades_and_recovers_a_missed_fill_with_no_reject_either_way(tmp_path, version):
    terms = f"55={SERIES}|54=1|60=20270104-14:30:00"
    with stock_exchange(version) as exchange:
        exchange.open({SERIES: ("1.00", "1.20")})
        with logged_on(tmp_path, exchange, version) as client:
            answers = client.order("A", SERIES, BUY, 10, "1.05", REQUIRED)
            answers += client.order("B", SERIES, BUY, 1, "1.20", REQUIRED)
            answers += client.order("C", "NONE", BUY, 1, "1.20", f"{REQUIRED}|77=X|167=ODD")
            answers += client.ask("G", f"11=D|41=A|21=1|{terms}|38=9|40=2|44=1.10")
            answers += client.ask("F", f"11=E|41=B|{terms}")
            sell(exchange, 2)
            answers += client.barrier()
            client.barrier()  # QuickFIX has now stored the fill's number.
        assert [each.pick(35, 11, 14) for each in answers] == [
            *(("8", "A", "0"), ("8", "B", "0"), ("8", "B", "1"), ("8", "C", "0")),
            *(("8", "D", "0"), ("9", "E", None), ("8", "D", "2")),
        ]

        sell(exchange, 3)
        with logged_on(tmp_path, exchange, version) as client:
            while (missed := client.receive())[35] != "8":
                pass
            assert missed.pick(43, 11, 32, 14) == ("Y", "D", "3", "5")
            assert client.ask("F", f"11=F|41=D|{terms}")[-1].pick(150, 14) == ("4", "5")
            assert client.logout() == []
        assert not [line for line in exchange.fix_log("STOCK") if re.search(r"\|35=[3j]\|", line)]


@pytest.mark.parametrize(
    ("version", "listing"),
    [
        pytest.param("4.2", ("c", "320=L|321=3|55=XYZ"), marks=pytest.mark.long),
        ("4.4", ("x", "320=L|559=0|55=XYZ")),
    ],
)
def test_it_lists_a_class_subscribes_and_sees_the_opening(tmp_path, version, listing):
    def until(is_wanted):
        while not is_wanted(message := client.receive()):
            pass
        return message

    with stock_exchange(version) as exchange, logged_on(tmp_path, exchange, version) as client:
        client.send(*listing)
        until(lambda message: message[35] in "dy" and SERIES.encode() in message.raw)
        client.send("V", "262=M|263=1|264=1|265=1|267=3|269=0|269=1|269=2|146=1|55=XYZ")
        until(lambda message: message.pick(35, 55) == ("W", SERIES))
        client.order("A", SERIES, BUY, 2, "1.10", REQUIRED)
        with FixClient(exchange.fix_port, "OTHER") as other:
            other.logon(exchange.password)
            other.order("S", SERIES, SELL, 2, "1.10")
        exchange.open({SERIES: ("1.00", "1.20")})

        printed = until(lambda message: message[35] == "X" and "2" in message.all(269))

        assert "1.10" in printed.all(270)
        client.logout()


def block(language, containing=""):
    blocks = re.findall(rf"```{language}\n(.*?)```", QUICK_START, re.DOTALL)
    return next(each for each in blocks if containing in each)


def strikebook(line, folder):
    """Run a line of the quick start."""
    command, _, target = line.partition("#")[0].partition(">")
    words = [sys.executable, "-m", *shlex.split(command)]
    output = subprocess.check_output(words, cwd=folder)
    if target:
        (folder / target.strip()).write_bytes(output)


def run_example(folder, exchange, changes=""):
    settings = (EXAMPLE / "client.cfg").read_text()
    for line in [*changes.split(), f"SocketConnectPort={exchange.fix_port}"]:
        settings, count = re.subn(rf"(?m)^{line.partition('=')[0]}=.*", line, settings)
        assert count == 1
    (folder / "client.cfg").write_text(settings)
    exchange.open({SERIES: ("1.00", "1.20")})
    command = [sys.executable, EXAMPLE / "client.py", "client.cfg", SERIES, "1.20"]
    return subprocess.check_output(command, cwd=folder, text=True, timeout=30).splitlines()


def test_the_example_client_gets_a_fill_with_the_printed_dictionary(tmp_path):
    strikebook(block("sh", "dictionary").splitlines()[1], tmp_path)
    with stock_exchange("4.2", "PLAIN42") as exchange:
        assert run_example(tmp_path, exchange) == FILLED


@pytest.mark.long
def test_the_quick_start_matches_the_exchange_to_a_clients_own_settings(tmp_path):
    with LocalExchange(settings=block("toml").replace(":5001", ":0")) as exchange:
        changes = f"{block('ini')} DataDictionary={stock.path('4.4')}"
        assert run_example(tmp_path, exchange, changes) == FILLED
