"""What a plain session is sent. All tests on a `Desk` also put their traffic through it."""

import subprocess
import sys

import pytest

from strikebook import LocalExchange, config
from strikebook.gateway.codec.notes import read_notes
from strikebook.gateway.dictionary.model import tags_within, to_xml
from strikebook.gateway.dictionary.plain import STOCK_VALUES, sent_layouts, stock_part
from strikebook.gateway.reports.plain import as_plain
from support import stock
from support.fix import BUY, SELL, Fields, FixClient, frame
from support.order_entry import Desk, Trader
from support.server import PUT, SERIES

HEAD = "34=2|49=STRK|52=20270104-14:00:00.000|56=A"
STRIKEBOOK = [sys.executable, "-m", "strikebook"]
either_version = pytest.mark.parametrize("version", ["4.2", "4.4"])


def valid(messages):
    printed = {each: stock.XmlDictionary(to_xml(stock_part(each))) for each in ("4.2", "4.4")}
    for message in messages:
        stock.check(message)
        assert printed[message[8][4:]].fault(message.raw) is None, message
    return messages


def notes(message):
    return dict(read_notes(message[58])[1])


def flattened(members):
    return set(members).union(*(flattened(each.group) for each in members.values()))


@either_version
def test_the_dialects_tables_hold_nothing_that_the_stock_dictionary_lacks(version):
    known, printed = stock.dictionary(version), stock_part(version)
    for kind, members in sent_layouts(version).items():
        assert tags_within(members) <= flattened(known.messages[kind]), kind
    for tag, values in STOCK_VALUES[version].items():
        assert set(values.split()) <= known.values[tag] or tag == 205, tag
    assert set(printed.messages) <= set(known.messages)
    assert set(printed.fields) <= set(known.types)


@either_version
def test_a_fill_keeps_its_trade_its_liquidity_and_its_rule(version):
    desk = Desk(version, "plain").open()
    usual = Trader(desk, "USUAL", version, dialect="standard")
    usual.order("S", SERIES, SELL, 5, "1.10")

    _, bought = valid(desk.buyer.order("B", SERIES, BUY, 5, "1.10"))

    [sold] = usual.barrier()
    said = {"RuleRef": sold[20100]}
    if version == "4.2":
        said |= {"DealID": sold[9483], "LiquidityIndicator": "R"}
    else:
        assert bought.pick(527, 851) == (sold[9483], "2")
    assert read_notes(bought[58])[0] == sold[58]
    assert notes(bought) == said


@pytest.mark.parametrize(
    ("version", "other", "spelling", "expected"),
    [
        ("4.2", "4.4", "541=20270115|461=OCXXXX", {200: "202701", 205: "15", 201: "1", 109: "A"}),
        ("4.4", "4.2", "200=202701|205=15|201=1", {541: "20270115", 448: "A", 452: "3"}),
    ],
)
@pytest.mark.parametrize("dialect", ["standard", "plain"])
def test_a_copy_from_any_version_and_dialect_names_its_series_and_session(
    version, other, spelling, expected, dialect
):
    desk = Desk(version).open()
    copier = Trader(desk, "COPY", version, "FIRM", drop_copy=True, dialect="plain")
    Trader(desk, "A", other, "FIRM", dialect=dialect).order(
        "B", f"XYZ|{spelling}|202=50", BUY, 1, "1.20"
    )

    copies = valid(copier.barrier())

    assert [each.pick(*expected) for each in copies] == [tuple(expected.values())] * 2


@either_version
def test_a_reject_repeats_odd_values_only_as_text(version):
    odd = "77=X|167=a; RuleRef: 1]|201=7|200=202701|205=99"
    [reject] = valid(Desk(version, "plain").buyer.order("B", "XYZ", "Z", 1, "1.10", odd))

    assert reject.pick(39, 54, 77, 167, 201, 205, 541) == ("8", "7", *[None] * 5)
    repeated = {"OpenClose": "X", "SecurityType": "a; RuleRef: 1]", "PutOrCall": "7"}
    assert notes(reject) == repeated | {"MaturityDay": "99"}


@either_version
def test_a_complex_fill_names_its_legs(version):
    desk = Desk(version, "plain")
    desk.away("1.00", "1.20", series=PUT)
    desk.open()
    legs = f"555=2|600={SERIES}|623=1|624=1|654=C|600={PUT}|623=1|624=1|654=P"
    desk.seller.ask("AB", f"11=S|54=2|38=1|40=2|44=2.20|{legs}")

    _, whole, *parts = valid(desk.buyer.ask("AB", f"11=B|54=1|38=1|40=2|44=2.20|{legs}"))

    if version == "4.2":
        symbols = [value for name, value in read_notes(whole[58])[1] if name == "LegSymbol"]
        references = [notes(each)["LegRefID"] for each in parts]
    else:
        symbols, references = whole.all(600), [each[654] for each in parts]
    assert (whole[442], symbols, references) == ("3", [SERIES, PUT], ["C", "P"])


@either_version
def test_each_refused_entry_of_a_mass_quote_keeps_its_cause(version):
    entries = f"299=A|55=NONE|132=1|134=1|299=B|55={SERIES}|132=1|134=9999999999"
    [answer] = valid(Desk(version, "plain").maker.ask("i", f"117=Q|296=1|302=1|295=2|{entries}"))

    said = [(name, value[:1]) for name, value in read_notes(answer[58])[1] if "Rule" not in name]
    assert answer.all(299) == ["A", "B"]
    assert said == [
        *(("QuoteEntryID", "A"), ("QuoteEntryText", "R")),
        *(("QuoteEntryID", "B"), ("QuoteEntryText", "R")),
    ]


def test_a_mass_cancel_of_an_unknown_type_is_refused_in_stock_values():
    [report] = valid(Desk("4.4", "plain").buyer.ask("q", "11=Q|530=Z"))
    assert (report[531], notes(report)["MassCancelRequestType"]) == ("0", "Z")


@pytest.mark.parametrize(("version", "tag"), [("4.2", 46), ("4.4", 55)])
def test_news_of_a_breach_names_its_class(version, tag):
    body = "148=Breach|33=1|58=Why|20026=F|20106=XYZ|20107=block"
    [news] = valid([Fields(as_plain(frame(version, f"35=B|{HEAD}|{body}")))])
    assert news.pick(146, tag, 58) == ("1", "XYZ", "Why [FirmName: F; RiskAction: block]")


@pytest.mark.parametrize(("version", "next_day"), [("4.2", False), ("4.4", True)])
def test_reports_stored_for_a_standard_session_are_resent_plain(tmp_path, version, next_day):
    def exchange_of(dialect):
        return LocalExchange(sessions={"A": version}, folder=tmp_path, dialect=dialect)

    with exchange_of("standard") as exchange:
        exchange.open({SERIES: ("1.00", "1.20")})
        with FixClient(exchange.fix_port, "A", version) as client:
            client.logon(exchange.password)
            client.order("B", SERIES, BUY, 1, "1.10")
            client.logout()
        exchange.fill("B")
    with exchange_of("plain") as exchange:
        if next_day:
            exchange.post("/v1/clock", to="2027-01-05T09:00:00-05:00")
        number = 1 if next_day else client.next_number
        with FixClient(exchange.fix_port, "A", version, next_number=number) as client:
            messages = valid([client.logon(exchange.password), *client.ask("2", "7=1|16=0")])
            client.send("5")
            valid([client.receive()])
    [fill] = [each for each in messages if 32 in each]
    assert fill.pick(43, 97) == ("Y", "Y" if next_day else None)
    assert (fill.get(527) or notes(fill)["DealID"]) == "1"


@either_version
def test_the_bundled_client_and_the_admin_api_read_a_plain_session(version):
    settings = f"""
        [[sessions]]
        comp_id = "A"
        fix = "{version}"
        dialect = "plain"
        reset_on_logon = false
    """

    def send(*words):
        where = ["--config", exchange.settings_file, "--address", f"127.0.0.1:{exchange.fix_port}"]
        command = [*STRIKEBOOK, "send", "buy", "1", *words, *where]
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout

    with LocalExchange(settings=settings) as exchange:
        exchange.open({SERIES: ("1.00", "1.20")})
        repriced = send(SERIES, "--price", "1.21", "--tag", "9303=N")
        refused = send(SERIES, "--price", "1.10", "--id", "X", "--tag", "77=X")  # A second Logon.
        story = str(exchange.explain("X"))
        log = exchange.get("/v1/sessions/A/log")["messages"]

    assert "working at 1.20" in repriced
    assert "[rule " in repriced
    assert refused.startswith("rejected")
    assert "Rejected before it reached the market" in story
    assert "OpenClose: X" not in story + refused
    assert all(field["name"] for message in log for field in message["fields"])


def test_init_gives_every_session_the_dialect(tmp_path):
    subprocess.check_output([*STRIKEBOOK, "init", "--simulate", "--dialect", "plain"], cwd=tmp_path)
    sessions = config.load(tmp_path / "strikebook.toml").sessions
    assert [each.dialect for each in sessions] == ["plain"] * 3
