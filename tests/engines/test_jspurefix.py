"""jspurefix, an engine that shares nothing with QuickFIX, with its own dictionaries."""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import pytest

from strikebook import LocalExchange

pytestmark = [pytest.mark.long, pytest.mark.timeout(600)]

PACKAGE = "jspurefix@5.11.4"
CALL, PUT = "XYZ270115C00050000", "XYZ270115P00050000"
SETTINGS = """
[[sessions]]
comp_id = "NODE"
firm = "NODE"
fix = "4.4"
dialect = "plain"
password_required = false
"""


@pytest.fixture(scope="module")
def modules():
    """The package is kept in build/. It is unpacked here, so that no install script need run."""
    if not (shutil.which("node") and shutil.which("npm")):
        pytest.skip("node and npm are not installed")
    folder = Path(__file__).parents[2] / "build" / PACKAGE
    data = folder / "node_modules" / "jspurefix" / "data"
    if not (folder / "ready").exists():
        options = ["--no-package-lock", "--no-save", "--no-audit", "--no-fund", "--ignore-scripts"]
        command = ["npm", "install", "--prefix", folder, "--fetch-retries=0", *options, PACKAGE]
        folder.mkdir(parents=True, exist_ok=True)
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        if result.returncode:
            pytest.skip(f"npm cannot install {PACKAGE}: {result.stderr.strip()[:300]}")
        shutil.unpack_archive(data / "fix_repo.zip", data)
        (folder / "ready").touch()
    return folder / "node_modules"


class Initiator:
    def __init__(self, process, dictionary):
        self.process = process
        self._dictionary = dictionary
        self._unread = []

    def send(self, kind, **body):
        print(json.dumps([kind, body]), file=self.process.stdin, flush=True)

    def expect(self, kind, **wanted):
        """Return the first unread message that has these fields, leaving the others unread."""
        at = 0
        while True:
            if at == len(self._unread):
                line = self.process.stdout.readline()
                assert line, f"jspurefix has ended, after {self._unread}"
                self._unread.append(json.loads(line))
            found, body = self._unread[at]
            assert found in (kind, *"8fhyWX"), (found, body)
            if found == kind and wanted.items() <= body.items():
                return self._unread.pop(at)[1]
            at += 1

    def group(self, count_name, entries):
        """Its QuickFIX-style dictionary has one more level than its FIX Repository one."""
        return {count_name: entries} if self._dictionary == "qf44" else entries

    def entries(self, component):
        return next(iter(component.values())) if self._dictionary == "qf44" else component

    def order(self, client_id, instrument, side, quantity, price):
        terms = {"Side": side, "OrdType": "2", "Price": price, "Instrument": instrument}
        terms |= {"OrderQtyData": {"OrderQty": quantity}}
        self.send("D", ClOrdID=client_id, TransactTime=datetime.now(UTC).isoformat(), **terms)
        self.expect("8", ClOrdID=client_id, ExecType="0")


@contextmanager
def connected(exchange, modules, dictionary, store):
    application = {"type": "initiator", "name": "node", "protocol": "ascii"}
    application |= {
        "dictionary": dictionary,
        "tcp": {"host": "127.0.0.1", "port": exchange.fix_port},
    }
    description = {
        "application": application,
        "store": {"type": "file", "directory": str(store)},
        "BeginString": "FIX.4.4",
        "SenderCompId": "NODE",
        "TargetCompID": exchange.comp_id,
        "HeartBtInt": 30,
        "ResetSeqNumFlag": False,
    }
    with subprocess.Popen(
        ["node", Path(__file__).with_name("initiator.js"), json.dumps(description)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | {"NODE_PATH": str(modules)},
    ) as process:
        try:
            client = Initiator(process, dictionary)
            client.expect("ready")
            yield client
            process.stdin.close()
            assert client.expect("stopped") == {}
            assert process.wait() == 0
        finally:
            process.kill()


def subscribe(client):
    """List the class, subscribe to everything, and return the call as the list describes it."""
    root = {"Symbol": "XYZ"}
    client.send("x", SecurityReqID="L", SecurityListRequestType=0, Instrument=root)
    listed = client.entries(client.expect("y", LastFragment=True)["SecListGrp"])
    assert [each["Instrument"]["Symbol"] for each in listed] == [CALL, PUT]
    call = listed[0]["Instrument"]
    assert (call["StrikePrice"], call["CFICode"], call["ContractMultiplier"]) == (50, "OCXXXX", 100)
    client.send("g", TradSesReqID="T", SubscriptionRequestType="1")
    client.expect("h", TradSesStatus=4)
    client.send("e", SecurityStatusReqID="S", Instrument=call, SubscriptionRequestType="1")
    client.expect("f", SecurityTradingStatus=21)
    client.send(
        "V",
        MDReqID="M",
        SubscriptionRequestType="1",
        MarketDepth=0,
        MDUpdateType=1,
        MDReqGrp=client.group("NoMDEntryTypes", [{"MDEntryType": each} for each in "012"]),
        InstrmtMDReqGrp=client.group("NoRelatedSym", [{"Instrument": call}]),
    )
    assert client.expect("W")["Instrument"]["Symbol"] == CALL
    return call


@pytest.mark.parametrize("dictionary", ["qf44", "repo44"])
def test_it_learns_the_market_trades_and_recovers_a_fill(modules, dictionary, tmp_path):
    with LocalExchange(series=[CALL, PUT], settings=SETTINGS) as exchange:
        with connected(exchange, modules, dictionary, tmp_path) as client:
            call = subscribe(client)
            client.order("BUY", call, "1", 10, 1.1)
            client.order("SELL", call, "2", 4, 1.1)
            exchange.open({CALL: ("1.00", "1.20")})
            client.expect("h", TradSesStatus=2)
            client.expect("f", SecurityTradingStatus=17, LastPx=1.1)
            client.expect("8", ClOrdID="BUY", ExecType="F", LastQty=4)
            trades = []
            while not trades:
                entries = client.entries(client.expect("X")["MDIncGrp"])
                trades = [each for each in entries if each["MDEntryType"] == "2"]
            assert [(each["MDEntryPx"], each["MDEntrySize"]) for each in trades] == [(1.1, 4)]
        exchange.fill("BUY")
        with connected(exchange, modules, dictionary, tmp_path) as client:
            missed = client.expect("8", ClOrdID="BUY", ExecType="F")
            assert (missed["LastQty"], missed["StandardHeader"]["PossDupFlag"]) == (6, True)
            client.order("AFTER", call, "1", 1, 1.0)
        log = exchange.fix_log("NODE")
    assert any("|35=2|" in each for each in log)
    assert [each for each in log if any(f"|35={kind}|" in each for kind in "3jY9")] == []
    assert not any("|554=" in each for each in log)
