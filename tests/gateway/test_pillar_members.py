"""A pillar session's settings, and the tools that go by session, over all of its MPIDs."""

import asyncio
from datetime import date

import pytest

from strikebook import LocalExchange, config
from strikebook.client import reports
from strikebook.client.account import Member, choose_account
from strikebook.client.driver import Driver
from strikebook.client.flow import Flow, ladder
from strikebook.client.pillar import reword
from strikebook.client.ticket import Ticket, build, submit
from strikebook.client.wire import Received
from strikebook.config import SessionSettings
from strikebook.config.errors import SettingsError
from strikebook.config.template import starter_settings
from strikebook.engine.commands import CommandError
from strikebook.engine.instruments.grid import GRIDS
from strikebook.engine.prices import parse_price
from strikebook.engine.snapshots.digest import state_hash
from strikebook.server.reconcile import merged
from strikebook.server.startup import empty_markets
from strikebook.testing.child import AdminError
from strikebook.venue.records import FailEngine, RestartSession
from strikebook.venue.roster import admission
from support.fix import BUY, SELL, FixClient
from support.pillar import CALL_55, SERIES, Floor, order

PILLAR = '[[sessions]]\ncomp_id = "FIRM01"\ndialect = "pillar"\n'
ABCD = 'mpids = ["ABCD"]\n'
CLASS = f'[[classes]]\nroot = "XYZ"\nseries = ["{SERIES}"]\n'


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PILLAR, 'line 2: sessions[0].comp_id: "FIRM01" cannot be its MPID'),
        (PILLAR + 'firm = "BROKER"', 'firm: "BROKER" cannot be its MPID'),
        (PILLAR + ABCD + 'fix = "4.4"', 'speaks only FIX "4.2"'),
        (PILLAR.replace("FIRM01", "F" * 17) + ABCD, "at most 16 characters"),
        (PILLAR.replace("FIRM01", "ARCO"), "the name of its market"),
        (PILLAR + ABCD + f'password = "{"p" * 33}"', "at most 32 characters"),
        (PILLAR + 'mpids = ["ABCDE"]', '1 to 4 letters or digits, in quotes, not "ABCDE"'),
        (PILLAR + "mpids = []", "name an MPID"),
        (PILLAR + 'mpids = ["A", "A"]', "given twice"),
        (PILLAR + ABCD + 'mmids = { ABCD = ["MM001"] }', 'not "MM001"'),
        (PILLAR + ABCD + 'mmids = { ABCE = ["M"] }', '"ABCE" is not one of its MPIDs'),
        (PILLAR + ABCD + 'mmids = ["M"]', "expected a table"),
        (PILLAR + ABCD + 'market = "NYSE"', '"NYSE" is not a choice'),
        (PILLAR + ABCD + "bold = 3", "expected 0 or 4 or 5"),
        (PILLAR + ABCD + "bold = 4", 'only the market "AMXO"'),
        (PILLAR + ABCD + 'copy_mpids = ["A"]', "set drop_copy"),
        (PILLAR + ABCD + 'drop_copy = true\ncopy_mpids = ["A"]\ncopy_mmids = ["M"]', "not both"),
        (PILLAR.replace("pillar", "plain") + ABCD, "a plain session has no such key"),
    ],
)
def test_a_fault_in_the_settings_is_named(text, cause):
    with pytest.raises(SettingsError) as error:
        config.loads(text)

    assert cause in str(error.value)


def test_a_sessions_firm_stands_for_its_mpids():
    appointed = 'market_makers = ["FIRM01"]\nlead_market_maker = "FIRM01"\n'
    limits = '[[firms]]\nname = "FIRM01"\nmax_quantity = 5\n'

    settings = config.loads(f'{CLASS}{appointed}{PILLAR}mpids = ["AB", "CD"]\n{limits}')

    (listed,) = settings.classes
    assert (listed.market_makers, listed.lead_market_maker) == (["AB", "CD"], "AB")
    assert [(firm.name, firm.max_quantity) for firm in settings.firms] == [("AB", 5), ("CD", 5)]


def test_an_edit_may_make_a_session_a_pillar_one_and_back():
    usual = admission(SessionSettings(comp_id="ABCD"))
    pillar = admission(SessionSettings(comp_id="ABCD", dialect="pillar"))

    assert (merged(usual, usual, pillar), merged(pillar, pillar, usual)) == (pillar, usual)


def test_a_market_with_none_of_its_classes_draws_a_warning():
    assert empty_markets(config.loads(CLASS + PILLAR + ABCD)) == []
    (warning,) = empty_markets(config.loads(f'{CLASS}{PILLAR}{ABCD}market = "AMXO"'))
    assert "FIRM01 can trade nothing: AMXO" in warning


@pytest.mark.parametrize("simulate", [False, True])
def test_init_sets_both_markets_as_nyse_does(simulate):
    text = starter_settings(date(2030, 1, 1), simulate=simulate, dialect="pillar")

    settings = config.loads(text)

    assert {each.market_name() for each in settings.sessions} == {"ARCO", "AMXO"}
    assert (settings.risk.preset, empty_markets(settings)) == ("nyse", [])


@pytest.mark.parametrize(
    ("key", "changes"), [("max_open_orders", ""), ("max_stops", "40=4|99=1.15")]
)
def test_its_mpids_share_the_sessions_limits(key, changes):
    floor = Floor().open()
    firm = floor.member(mpids=["ABCD", "EFGH"], **{key: 1})
    assert firm.ask("D", order("A", changes=changes))[0][39] == "0"
    floor.restart(clean=True)
    firm.connect()

    assert firm.ask("D", order("B", changes=f"115=EFGH|{changes}"))[0][39] == "8"


def test_its_ports_and_client_id_survive_a_snapshot_unchanged():
    floor = Floor()
    floor.member(mpids=["ABCD", "EFGH"], client_id="ID1").logout()
    before = state_hash(floor.market)

    floor.restart(clean=True)

    assert state_hash(floor.market) == before
    assert floor.market.ports["FIRM01 EFGH"].self_trade_id == "ID1"


def test_an_mpid_that_is_withdrawn_keeps_its_reports_and_the_dialect_cannot_change():
    floor = Floor().open()
    firm = floor.member(mpids=["ABCD", "EFGH"])
    firm.ask("D", order("A", changes="115=EFGH"))

    floor.member(connect=False)
    floor.seller.order("S", SERIES, SELL, 1, "1.10")

    assert firm.barrier()[0].pick(128, 32) == ("EFGH", "1")
    assert firm.ask("D", order("B", changes="115=EFGH"))[0][58].startswith("R160")
    with pytest.raises(CommandError, match="has open orders"):
        floor.trader("FIRM01", firm="ABCD")


def test_a_session_restart_cancels_all_its_orders_and_no_others():
    floor = Floor().open()
    firm, other = floor.member(mpids=["ABCD", "EFGH"]), floor.member("FIRM02")
    firm.ask("D", order("GTC", changes="115=EFGH|59=1"))
    other.ask("D", order("KEPT"))

    floor.apply(RestartSession("FIRM01"))

    assert [each.pick(11, 150) for each in firm.barrier() + other.barrier()] == [("GTC", "4")]


@pytest.mark.parametrize("clean", [True, False])
def test_an_engine_failure_cancels_everything_and_refuses_orders_until_it_is_back(clean):
    floor = Floor().open()
    firm = floor.member()
    firm.ask("D", order("GTC", changes="59=1"))
    floor.maker.quote("Q", SERIES, "1.01", "1.19")

    floor.apply(FailEngine(True))

    assert firm.barrier()[0][58].startswith("R168: ")
    assert [each[58][:4] for each in floor.maker.barrier()] == ["R168"] * 2
    floor.restart(clean)
    firm.connect()
    assert firm.ask("D", order("A"))[0][58].startswith("R076: ")
    floor.apply(FailEngine(False))
    assert firm.ask("D", order("A"))[0][39] == "0"


@pytest.mark.parametrize(
    ("ticket", "line"),
    [
        (Ticket(["buy", "2", SERIES], price="1.05"), f"buy 2 {SERIES} at 1.05"),
        (Ticket(["sell", "2", SERIES], market=True, capacity="market-maker"), "at market"),
        (Ticket(["sell", "2"], price="0.55", leg=[f"+1:{SERIES}", f"-1:{CALL_55}"]), "at -0.55"),
        (Ticket(["cube", "buy", "50", SERIES], price="1.15", auto_match=True), "buy 50"),
    ],
)
def test_the_bundled_clients_requests_are_accepted(ticket, line):
    firm = Floor("AMXO" if ticket.auto_match else "ARCO").open().member()
    kind, fields = build(ticket)

    fields = reword(Member("ABCD", "MM01", "customer"), kind, fields)
    first, *_ = firm.ask(kind, "|".join(f"{tag}={value}" for tag, value in fields))

    told = reports.describe(Received(first.raw))
    assert told.startswith("accepted")
    assert line in told


@pytest.mark.long
def test_the_admin_api_covers_every_mpid_under_the_sessions_name():
    faults = "[faults]\nenabled = true"
    with LocalExchange(dialect="pillar", settings=faults) as exchange:
        assert (exchange.comp_id, exchange.mpids["CLIENT1"]) == ("ARCO", ["CLI1"])
        exchange.open({SERIES: ("1.00", "1.20")})
        keys = {"comp_id": "FIRM01", "dialect": "pillar", "password": "secret"}
        with pytest.raises(AdminError, match="cannot be its MPID"):
            exchange.post("/v1/sessions", **keys)
        exchange.post("/v1/sessions", **keys, mpids=["ABCD", "EFGH"])
        with FixClient(exchange.fix_port, "FIRM01", target="ARCO") as firm:
            firm.logon("secret", "553=FIRM01")
            firm.ask("D", f"115=EFGH|{order('A', BUY, 10, '1.10')}")
            firm.ask("D", f"115=ABCD|{order('B', BUY, 10, '1.05')}")
            firm.ask("D", f"115=EFGH|{order('B', BUY, 10, '1.04')}")

            listed = exchange.get("/v1/orders", session="FIRM01")["orders"]
            assert [(each["session"], each["firm"]) for each in listed[:2]] == [
                *(("FIRM01", "EFGH"), ("FIRM01", "ABCD"))
            ]
            assert exchange.get("/v1/sessions/FIRM01")["open_orders"] == 3
            assert exchange.get("/v1/firms/EFGH")["sessions"] == ["FIRM01"]
            exchange.fill("A", 4, "FIRM01")
            exchange.cancel("A", "FIRM01")
            with pytest.raises(AdminError, match="ABCD and EFGH have each used 'B': name the mpid"):
                exchange.cancel("B")
            exchange.post("/v1/orders/exchange-cancel", client_id="B", mpid="EFGH")
            exchange.reject_next("FIRM01")
            answers = firm.ask("D", f"115=EFGH|{order('C')}")
            assert [each[150] for each in answers] == ["1", "4", "4", "8"]
            assert "of FIRM01:" in exchange.explain("A", "FIRM01")["title"]

            exchange.post("/v1/faults/sessions/FIRM01/restart")
            assert exchange.get("/v1/sessions/FIRM01")["open_orders"] == 0

        account = choose_account(
            config.load(exchange.settings_file), address=f"127.0.0.1:{exchange.fix_port}"
        )
        request, heard = build(Ticket(["buy", "1", SERIES], price="1.05")), []
        exchange.post("/v1/faults/engine")
        assert not asyncio.run(submit(account, *request, 0, heard.append))
        exchange.post("/v1/faults/clear")
        assert asyncio.run(submit(account, *request, 0, heard.append))
        assert [each[58][:4] for each in heard] == ["R076", ""]


@pytest.mark.long
def test_a_burst_through_a_real_socket_is_marked_from_the_throttle_to_its_end():
    with LocalExchange(dialect="pillar") as exchange:
        with FixClient(exchange.fix_port, "MM1", target="ARCO") as firm:
            firm.logon(exchange.password, "553=MM1")
            firm.write(b"".join(firm.encode("D", f"115=MM1|{order(n)}") for n in range(3000)))
            marks = "".join(each[20005] for each in firm.barrier())
        assert len(marks) == 3000
        assert set(marks[:499]) == {"0"}
        assert "1" in marks
        assert "10" not in marks


@pytest.mark.long
@pytest.mark.parametrize("name", ["CLIENT1", "MM1"])
def test_the_load_driver_speaks_the_dialect(name):
    flow = Flow(1, [ladder(GRIDS["penny"], parse_price("1.10"))])
    with LocalExchange(dialect="pillar") as exchange:
        exchange.open({SERIES: ("0.90", "1.30")})
        settings, address = config.load(exchange.settings_file), f"127.0.0.1:{exchange.fix_port}"
        with Driver(choose_account(settings, address=address, comp_id=name), [SERIES]) as driver:
            outcome = driver.run(flow.steps(300), 20)
            driver.run(flow.clear(), 20)
        assert (outcome.messages, outcome.refusals) == (300, {})
        assert outcome.filled > 0
        assert exchange.get(f"/v1/sessions/{name}")["open_orders"] == 0
