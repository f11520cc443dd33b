"""The real QuickFIX engine on a pillar session, with `strikebook dictionary --dialect pillar`."""

import contextlib

import pytest

from support import quickfix_engine
from support.fix import BUY, SELL, FixClient
from support.pillar import CALL, CALL_55, RULES, SERIES, order
from support.server import OPENING_MS, PASSWORD, Server
from support.through_quickfix import ThroughQuickFix

pytestmark = pytest.mark.long

LEGS = "|".join(
    f"600=XYZ|564=O|608=OC|611=20270115|612={strike}|623=1|624={side}|654={side}"
    for strike, side in ((50, 1), (55, 2))
)
SPREAD = f"167=MLEG|38=2|40=2|59=0|204=0|386=1|336=2|555=2|{LEGS}"
SIDES = "54=1|11=X1|77=O|40=2|44=1.11|203=E|204=0|54=2|11=X2|77=O|40=2|44=1.11|203=C|204=0"


class QuickFix(ThroughQuickFix):
    """One made again in the same folder goes on from its stored numbers."""

    def __init__(self, folder, server, market):
        super().__init__("FIRM01", "4.2", market)
        self.process = quickfix_engine.start(
            folder, server.fix_port, self.comp_id, "4.2", PASSWORD, market=market
        )

    def encode(self, kind, body=""):
        return super().encode(kind, body if kind in "15" else f"115=ABCD|{body}")


@contextlib.contextmanager
def logged_on(folder, server, market):
    with contextlib.closing(QuickFix(folder, server, market)) as client:
        assert client.receive()[35] == "A"
        yield client


def sell(server, name, quantity, price):
    with FixClient(server.fix_port, "SELLER") as seller:
        seller.logon(PASSWORD, "141=Y")
        assert seller.order(name, SERIES, SELL, quantity, price)[-1][39] == "2"
        seller.logout()


def events(messages):
    return [each.pick(11, 150) for each in messages if each[35] in "89"]


@pytest.mark.parametrize("market", list(RULES))
def test_it_runs_a_day_with_no_reject_and_recovers_after_our_kill(tmp_path, market):
    quickfix_engine.require()
    tables = f"""
        [[classes]]
        root = "XYZ"
        rules = "{RULES[market]}"
        series = ["{SERIES}", "{CALL_55}"]
        [[sessions]]
        comp_id = "FIRM01"
        password = "{PASSWORD}"
        dialect = "pillar"
        market = "{market}"
        mpids = ["ABCD"]
        notices = "all"
    """
    with Server(tmp_path, classes=tables, sessions={"SELLER": "4.2"}) as server:
        with logged_on(tmp_path, server, market) as client:
            early = client.ask("D", order("LOO", BUY, 1, "1.01", "59=2"))
            server.move_to("09:30:00")
            server.away("1.00", "1.20")
            server.away("0.60", "0.80", series=CALL_55)
            server.trigger()
            server.advance(OPENING_MS)
            assert events(early + client.barrier()) == [("LOO", "0"), ("LOO", "4")]

            answers = client.ask("D", order("A", BUY, 10, "1.05", "1=ACCT|111=2|439=77|116=D1"))
            answers += client.ask("D", order("B", BUY, 1, "1.20"))
            answers += client.ask("D", order("C", changes="59=4"))
            answers += client.ask("F", "11=D|41=B|54=1|55=XYZ")
            answers += client.ask("G", order("E", BUY, 9, "1.10", "41=A|111=2|116=D1"))
            answers += client.ask("s", f"548=X|9202=C|38=5|59=3|386=1|336=2|{CALL}|552=2|{SIDES}")
            answers += client.ask("AB", f"11=V|44=0.25|{SPREAD}")
            answers += client.ask("F", "11=K|37=0|20025=FIRM01|20027=2")
            answers += client.ask("D", order("G", BUY, 3, "1.02", "59=1"))
            assert set(events(answers)) == {
                *(("A", "0"), ("B", "0"), ("B", "2"), ("C", "8"), ("D", None), ("E", "5")),
                *(("X1", "0"), ("X2", "0"), ("X1", "2"), ("X2", "2"), ("G", "0")),
                ("K", "6"),
                *([("V", "0"), ("V", "4")] if market == "ARCO" else [("V", "8")]),
            }
            sell(server, "S1", 2, "1.10")
            fill, refill = client.barrier()
            assert (fill[32], refill[20007]) == ("2", "2")
            server.post(f"/v1/trades/{int(fill[9483]) >> 32}/bust")
            assert client.barrier()[0].pick(20, 19) == ("1", fill[17])
            client.barrier()  # QuickFIX has now stored every number.

        sell(server, "S2", 1, "1.10")
        server.kill()
        server.start()
        with logged_on(tmp_path, server, market) as client:
            while (missed := client.receive())[35] != "8":
                pass
            assert missed.pick(43, 11, 32) == ("Y", "E", "1")
            client.barrier()
            server.move_to("16:45:00")
            assert sorted(events(client.barrier())) == [("E", "3"), ("G", "3")]
            assert client.logout() == []
        assert not server.logs("refused")
