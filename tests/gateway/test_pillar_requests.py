"""The pillar translator: each tag's values, the combinations, cancels, replaces and crosses."""

import random
from itertools import product

import pytest

from strikebook.engine import commands, reasons
from strikebook.engine.model import order as bits
from strikebook.engine.parameters import ClassParameters
from strikebook.gateway.codec.message import Message
from strikebook.venue.records import RejectNext
from support.fix import BUY, SELL
from support.pillar import CALL_55, OTHER_MARKET, SERIES, Floor
from support.pillar_requests import GOOD, LEG, changed, msg_type

ARCO, AMXO = BOTH = ("ARCO", "AMXO")
MAKER = "204=3|50=MM01"
CUBE = "9202=P|204'=1"


def ask(firm, kind, changes=""):
    firm.floor.wait(1, step=1)  # To stay under the throttle.
    return firm.ask(msg_type(kind), changed(kind, changes, firm.mpid))


def code(answer):
    """Return a refusal's reason code, or 0."""
    assert answer[35] in "89", answer
    return int(answer[58][1:4]) if answer[39] == "8" else 0


def outcome(firm, kind, changes=""):
    return code(ask(firm, kind, changes)[0])


def start(market=ARCO, **parameters):
    floor = Floor(market, **parameters).open()
    return floor, floor.member("P1", mpids=["ABCD", "EFGH"], mmids={"ABCD": ["MM01", "MM02"]})


def open_order(firm, client_id, mpid="ABCD"):
    return firm.membership.port_of(mpid.encode()).orders.get(client_id.encode())


@pytest.fixture(scope="module")
def resting():
    """A session on each market with the order A open, and on Arca the spread V. Only refusals."""
    firms = {market: start(market)[1] for market in BOTH}
    for firm in firms.values():
        assert outcome(firm, "D", "11=A") == 0
    assert outcome(firms[ARCO], "AB", "11=V|44=0.10") == 0
    return firms


SINGLE, LEGGED, ORDERS = "D G", "AB AC", "D G AB AC"
EVERY = "D G AB AC s As F bulk"
# The messages, the changes (each tried alone), the code, and the markets.
REFUSED = [
    (EVERY, "115=", 6, BOTH),
    (EVERY, "115=WXYZ", 160, BOTH),
    (EVERY, "57=X", 5, BOTH),
    (EVERY, "50=MM01", 2, BOTH),
    (EVERY, "128=MAKER 128=0", 8, [ARCO]),
    ("D G s", "128=NONE", 8, [AMXO]),
    (ORDERS, "204=3 204=4", 2, BOTH),
    (ORDERS, "204=3|50=MM03 204=4|50=LONGER", 159, BOTH),
    ("D G AB AC s F bulk", "11=A", 11, BOTH),
    ("s", "11'=N 11'=A", 11, BOTH),
    (SINGLE, "18=G 18=N", 12, BOTH),
    (f"{ORDERS} s", "38=1000000 38=-1 38=1.5", 14, BOTH),
    ("D AB s", "38=0", 14, BOTH),
    (LEGGED, "38=500000|623=2", 14, BOTH),
    (SINGLE, "40=5 40=9 40=P", 15, BOTH),
    (LEGGED, "40=1 40=9", 15, BOTH),
    ("s", "40=3 40'=4", 15, BOTH),
    ("s", "40'=9 40'=1|-44'", 15, [ARCO]),
    ("s", f"40'=9 {CUBE}|40=9 {CUBE}|40'=1", 98, [AMXO]),
    ("s", f"{CUBE}|40'=9|-44'", 16, [AMXO]),
    ("D G s", "-44 44=0 44=-1 44=0.009 44=10000 44=1.00001", 16, BOTH),
    (LEGGED, "44=0.405 44=0.40001 44=214748.37 44=-214748.37", 16, BOTH),
    (SINGLE, "40=1 40=1|44=0 99=1 99=0 40=3|99=1", 98, BOTH),
    (SINGLE, "40=4 40=3|-44 40=4|99=0 40=4|99=10000", 27, BOTH),
    ("D G s F bulk", "54=5 54=7", 19, BOTH),
    ("s", "54'=1", 19, BOTH),
    ("D G s", f"55=NONE 55=FAR 55={SERIES[2:]} 202=51 202=50.000001 202=100050", 20, BOTH),
    ("D G s", "200=212701 205=16", 20, BOTH),
    (SINGLE, "59=4 59=6 59=7", 22, BOTH),
    (SINGLE, "59=5", 22, [ARCO]),
    (LEGGED, "59=2 59=4", 22, BOTH),
    ("s As", "59=0 59=1", 22, BOTH),
    ("D G s", "77=X", 26, BOTH),
    (SINGLE, "110=1|59=3 110=0", 29, BOTH),
    (SINGLE, "111=0 111=10 111=1.5", 30, BOTH),
    ("D G s", "167=MLEG 167=CS", 33, BOTH),
    (LEGGED, "167=OPT", 33, BOTH),
    ("D G s", "200=202713 200=2701 200=2027AB", 34, BOTH),
    ("D G s", "201=2 201=C", 35, BOTH),
    ("D G s", "202=0 202=-50 202=1000000000 202=50.0000001", 36, BOTH),
    ("s As", "203=C|203'=E 203=0 203'=E", 37, BOTH),
    (f"{ORDERS} s", "204=5 204=C", 38, BOTH),
    ("D G s", "205=5 205=00 205=32", 39, BOTH),
    (f"{ORDERS} s As", "336=1", 42, BOTH),
    (f"{ORDERS} s As", "386=2 386=0", 43, BOTH),
    ("s", "548=A", 51, BOTH),
    ("s As", "552=3 552=1", 248, BOTH),
    (LEGGED, "555=3", 88, BOTH),
    (ORDERS, "7928=D 7928=1", 54, BOTH),
    ("s As", "9202=X", 56, BOTH),
    ("s As", "9202=P 9202=S", 56, [ARCO]),
    (SINGLE, "9303=P 9303=C", 57, BOTH),
    (LEGGED, "9303=N 9303=R", 57, BOTH),
    (SINGLE, "9416=A 9416=C", 59, BOTH),
    (SINGLE, "9416=N", 59, [AMXO]),
    (LEGGED, "9416=N 9416=8", 59, BOTH),
    (f"{ORDERS} s", "9448=A1", 60, BOTH),
    (f"{ORDERS} s", "9449=A-1", 61, BOTH),
    (SINGLE, "20001=0 20001=8", 74, [ARCO]),
    (SINGLE, "20001=1 20001=9", 74, [AMXO]),
    (SINGLE, "20002=2", 75, BOTH),
    (ORDERS, "20003=1", 161, BOTH),
    (LEGGED, "20003=3 20003=4", 161, BOTH),
    (ORDERS, "20013=2", 98, BOTH),
    ("s", "204=3 204'=4 20014=MM01 204=3|20014=MM09", 247, BOTH),
    ("s", "20015'=50", 243, BOTH),
    ("D AB", "20041=1", 328, BOTH),
    ("AB", "59=5|20041=1", 328, [ARCO]),
    ("D", "59=5|20041=X 59=5|20041=0", 328, [AMXO]),
    ("D", f"59=5 59=5|20041={'9' * 20}", 308, [AMXO]),
    (LEGGED, "600=NONE 600'=FAR 612=51", 20, BOTH),
    (LEGGED, "564=X", 89, BOTH),
    (LEGGED, "608=EQ 608'=OX", 91, BOTH),
    (LEGGED, "611=20270132 611=202701", 92, BOTH),
    (LEGGED, "612=0", 93, BOTH),
    (LEGGED, "623=0 623=65536 623=1.5 623=101|623'=102", 95, BOTH),
    (LEGGED, "624=3", 96, BOTH),
    (LEGGED, "654=0 654=4294967296 654'=1 654'=01", 97, BOTH),
    (LEGGED, "612'=50", 233, BOTH),
    (LEGGED, "600'=ABC|612'=12.5", 234, BOTH),
    (LEGGED, "623=2|623'=2 623=200|623'=400", 235, BOTH),
    (LEGGED, "623=4 623=400", 236, BOTH),
    ("F", "-54 54=2", 19, BOTH),
    ("F", "-55 55=ABC", 20, BOTH),
    ("F G", "115=EFGH", 6, BOTH),
    ("F", "41=GONE", 107, BOTH),
    ("G AC", "41=GONE", 263, BOTH),
    ("G", "54=2", 19, BOTH),
    ("G", "202=55", 20, BOTH),
    ("G AC", "204=1", 38, BOTH),
    ("G", "41=V", 33, [ARCO]),
    ("AC", "41=A", 33, [ARCO]),
    ("AC", "612'=60", 90, [ARCO]),
    ("AC", "624=2|624'=1", 96, [ARCO]),
    ("bulk", "37=1 37=ALL", 259, BOTH),
    ("bulk", "-20025", 136, BOTH),
    ("bulk", "20025=BUYER", 255, BOTH),
    ("bulk", "20026=WXYZ", 254, BOTH),
    ("bulk", "20027=0 20027=4", 251, BOTH),
    ("bulk", "55=NONE 55=FAR", 20, BOTH),
    ("bulk", "65=B 55=XYZ|65=B", 25, BOTH),
]


@pytest.mark.parametrize(("kinds", "changes", "expected", "markets"), REFUSED)
def test_a_bad_value_gets_its_own_code(resting, kinds, changes, expected, markets):
    for market, kind, change in product(markets, kinds.split(), changes.split()):
        has_legs = kind in ("AB", "AC")
        if has_legs and (market == AMXO or change == "38=1000000"):
            continue  # American has no complex orders here, and their 38 is shorter.
        answers = ask(resting[market], kind, change)
        case = (market, kind, change, answers)
        assert [code(each) for each in answers] == [expected] * (2 if "s" in kind else 1), case
        response_to = {"G": "2", "AC": "2", "F": "1", "bulk": "1"}.get(kind)
        assert answers[0].get(434) == response_to, case
        assert open_order(resting[market], "A").quantity == 10


@pytest.mark.parametrize(
    ("market", "kind", "changes", "text"),
    [
        *[(AMXO, "D", f"20001={each}", "R074: BOLD is not offered") for each in "4567"],
        (AMXO, "s", "9202=S", "R056: All-or-none CUBE is not offered"),
        (AMXO, "As", "9202=P", "R056: Complex CUBE not offered"),
        (AMXO, "As", "9202=Q", "R056: Complex QCC not offered"),
        (AMXO, "As", "", "R056: Complex Customer cross not offered"),
        (AMXO, "AB", "", "R098: Complex orders are not offered"),
        (AMXO, "s", f"{CUBE}|20015'=50", "R243: AllocationPct is not offered"),
        (AMXO, "D", "9303=N|20003=4", "R161: 20003=4 not offered in this class"),
        (ARCO, "D", "55=FAR", "R020: Series is not listed on ARCO"),
    ],
)
def test_what_is_lacking_is_refused_by_name(resting, market, kind, changes, text):
    assert {answer[58] for answer in ask(resting[market], kind, changes)} == {text}


def test_a_strategy_has_two_to_twelve_legs(resting):
    head = "115=ABCD|" + GOOD["AB"].partition("555=")[0]
    for count in (1, 13):
        legs = "|".join(LEG.format(50, 1, number + 1) for number in range(count))
        assert code(resting[ARCO].ask("AB", f"{head}555={count}|{legs}")[0]) == 239


# Each type: its tags, its times in force, and the tags that it may add.
NOT_REPRICED = ["20003=3", "20003=4"]
TYPES = [
    ("40=1", "012", []),
    ("40=2", "01", ["9303=R", "20002=1", "111=2"]),
    ("40=2", "3", ["9303=N", "9303=R"]),
    ("40=2|9303=N", "01", [*NOT_REPRICED, "111=2"]),
    ("40=2|9416=N", "01", ["9303=N", *NOT_REPRICED]),
    ("40=2|18=f", "03", ["9303=N"]),
    ("40=2|18=f|9416=N", "0", ["9303=N", *NOT_REPRICED]),
    ("40=3", "01", []),
    ("40=4", "01", []),
    ("40=2", "2", ["9416=8"]),
    ("40=2", "5", []),
]
PRICES = {"40=1": "-44", "40=2": "", "40=3": "-44|99=1.50", "40=4": "99=1.50"}
EXTRAS = ["18=f", "111=2", "9303=N", "9303=R", "9416=8", "9416=N", "20002=1", *NOT_REPRICED]


def is_listed(terms, time):
    return any(
        time in times and set(tags.split("|")) <= terms <= {*tags.split("|"), *optional}
        for tags, times, optional in TYPES
    )


@pytest.mark.parametrize("market", BOTH)
def test_only_the_listed_combinations_are_taken(market):
    """Each type with each time in force and any instruction, and whatever one more may add."""
    _, firm = start(market)
    cases = {(frozenset([kind]), time) for kind in PRICES for time in "01235"}
    cases |= {(frozenset(tags.split("|")), time) for tags, _, _ in TYPES for time in "01235"}
    cases |= {
        (terms | {one}, time) for terms, time in cases for one in EXTRAS if is_listed(terms, time)
    }
    for number, (terms, time) in enumerate(sorted((sorted(a), b) for a, b in cases)):
        lacking = {"9416=N", "20003=4"} if market == AMXO else {"59=5"}
        if len({each.split("=")[0] for each in terms}) < len(terms):
            continue
        if lacking & {*terms, f"59={time}"}:
            continue
        price = next(PRICES[each] for each in terms if each in PRICES)
        got = outcome(firm, "D", "|".join([f"11={number}", f"59={time}", *terms, price]))
        # An opening-only order comes too late, and a response has no auction.
        expected = {"2": 110, "5": 308}.get(time, 0) if is_listed(set(terms), time) else 98
        assert got == expected, (terms, time)


def test_complex_combinations():
    _, firm = start()
    for number, (time, extra) in enumerate(product("0135", ["", "9303=C", "9416=C", "20003=0"])):
        expected = 0 if time != "5" else 308 if extra in ("", "20003=0") else 98
        assert outcome(firm, "AB", f"11={number}|44=0.10|59={time}|{extra}") == expected


@pytest.mark.parametrize(
    ("market", "changes", "flags", "terms"),
    [
        (ARCO, "20002=0|20003=0|20013=0|7928=T|9448=12|9449=WXYZ|439=1|440=99999|526=n", 0, {}),
        (ARCO, "9416=N|18=f|20003=4", bits.ALO | bits.ISO | bits.CANCEL_AFTER_REPRICE, {}),
        (ARCO, "111=3|20002=1", bits.RESERVE | bits.ROUTE_IF_LOCKED, {"display_size": 3}),
        (ARCO, "40=4|99=1.50", bits.STOP, {"stop_price": 15_000}),
        (ARCO, f"{MAKER}|116=D1", 0, {"mmid": b"MM01", "desk": b"D1"}),
        (ARCO, "7928=O|116=D1", bits.STP_OLDEST, {"sub_id": b"D1"}),
        (ARCO, "7928=C|116=D1|20013=1", bits.SELF_TRADE, {"sub_id": b"", "desk": b"D1"}),
        (AMXO, "128=MAKER|20001=8", bits.DIRECTED, {"directed_to": "MAKER"}),
        (AMXO, "9303=N|20003=3|20001=0", bits.NON_ROUTABLE, {}),
    ],
)
def test_terms_reach_the_core(market, changes, flags, terms):
    _, firm = start(market)
    assert outcome(firm, "D", changes) == 0
    order = open_order(firm, "N")
    assert order.flags == flags
    assert {name: getattr(order.terms, name) for name in terms} == terms


def test_the_sessions_defaults():
    floor = Floor(AMXO).open()
    firm = floor.member("P1", "00O0", directed_to="MAKER")
    for name, changes in enumerate(["", "7928=0|128=WXYZ", "7928=T|128=0"]):
        assert outcome(firm, "D", f"11={name}|{changes}") == 0
    orders = [open_order(firm, name) for name in "012"]
    assert [each.flags for each in orders] == [bits.STP_OLDEST | bits.DIRECTED] * 2 + [0]
    assert [each.terms.directed_to for each in orders[:2]] == ["MAKER", "WXYZ"]


def test_arcas_older_rules_are_on_its_market_too():
    _, firm = start(rules="arca-legacy")
    assert outcome(firm, "D") == 0
    assert ask(firm, "D", "11=B|9416=N")[0][58] == "R059: ALO is not offered in this class"


def test_a_name_is_checked_only_against_the_mpids_open_orders_and_nothing_is_a_repeat():
    _, firm = start()
    assert [outcome(firm, "D", each) for each in ("", "115=EFGH", "97=Y")] == [0, 0, 11]
    assert ask(firm, "F", "11=C|41=N")[0][150] == "4"
    for resent in ("97=Y", "43=Y"):
        assert [each[150] for each in ask(firm, "D", f"{resent}|59=3")] == ["0", "4"]
    assert open_order(firm, "N", "EFGH")


@pytest.mark.parametrize(("new", "replace", "terms"), [("D", "G", MAKER), ("AB", "AC", "44=0.10")])
def test_modify_replace_and_a_replace_to_nothing(new, replace, terms):
    _, firm = start()
    first = ask(firm, new, f"{terms}|11=A")[0][37]
    modified = ask(firm, replace, f"{terms}|11=B|41=A|38=8")[0]
    assert (modified[150], modified[37], modified[11]) == ("5", first, "B")
    assert outcome(firm, replace, f"{terms}|11=C|41=A") == 263
    assert outcome(firm, replace, f"{terms}|11=C|41=B|50=MM02") == 2
    replaced = ask(firm, replace, f"{terms}|11=C|41=B|38=9")[0]
    assert (replaced[150], replaced[37] != first) == ("5", True)
    cancelled = ask(firm, replace, f"{terms}|11=D|41=C|38=0")[0]
    assert (cancelled[150], cancelled[11], cancelled[41]) == ("4", "D", "C")
    (late,) = ask(firm, replace, f"{terms}|11=E|41=C|38=0")
    assert (code(late), late[434]) == (263, "2")


def test_a_cancel_needs_no_mmid_and_a_strategys_no_side_or_symbol():
    _, firm = start()
    ask(firm, "D", f"11=A|{MAKER}")
    ask(firm, "AB", "11=V|44=0.10")
    assert outcome(firm, "F", "50=MM02") == 2
    assert ask(firm, "F")[0][150] == "4"
    assert outcome(firm, "F", "41=V|55=ABC") == 20
    assert ask(firm, "F", "41=V|-54|-55")[0][150] == "4"


def test_a_mirrored_strategy_trades_with_its_opposite():
    floor, firm = start()
    ask(firm, "AB", "44=0.40")
    answers = ask(floor.member("P2", mpids=["WXYZ"]), "AB", "44=-0.40|624=2|624'=1")
    assert [(each[54], each[202]) for each in answers if each[150] == "2"] == [
        ("2", "50"),
        ("1", "55"),
    ]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ("", "buy sell desk abc away spread second"),
        ("20027=1", "buy sell desk abc away second"),
        ("20027=2", "spread"),
        ("20026=ABCD", "buy sell desk abc away spread"),
        ("20026=EFGH", "second"),
        ("-20025|20026=ABCD", "buy sell desk abc away spread colleague standard"),
        ("54=2", "sell"),
        ("55=ABC", "abc"),
        ("116=D1", "desk"),
    ],
)
def test_a_bulk_cancels_reach(changes, expected):
    floor, firm = start()
    for terms in (
        *("11=buy", "11=sell|54=2|44=1.20", "11=desk|116=D1", "11=abc|55=ABC|202=12.5"),
        *("11=away|204=4|50=MM01", "11=second|115=EFGH", "11=gtc|59=1", f"11=maker|{MAKER}"),
    ):
        assert outcome(firm, "D", terms) == 0
    assert outcome(firm, "AB", "11=spread|44=0.10") == 0
    assert outcome(floor.member("P2"), "D", "11=colleague") == 0
    standard = floor.trader("S1", firm="ABCD")
    standard.order("standard", CALL_55, BUY, 1, "0.60")
    standard.order("far", OTHER_MARKET, SELL, 1, "2.00")
    ports = [port for name in ("ABCD", "EFGH") for port in floor.market.firms[name].ports]
    before = {name for port in ports for name in port.orders}
    first, *rest = ask(firm, "bulk", changes)
    assert (first[150], first[58][:4]) == ("6", "R137")
    assert {each[58][:4] for each in rest} == {"R111"}
    gone = before - {name for port in ports for name in port.orders}
    assert (len(before), gone) == (12, set(expected.encode().split()))


@pytest.mark.parametrize("market", BOTH)
@pytest.mark.parametrize("changes", ["", "9202=Q|38=1000|204=3|20014=MM01|204'=4|20014'=AWAY"])
def test_crosses_trade(market, changes):
    answers = ask(start(market)[1], "s", changes)
    assert [each[11] + each[150] for each in answers] == ["N0", "M0", "N2", "M2"]


@pytest.mark.parametrize(
    ("contra", "flags"),
    [("", 0), ("40'=9|44'=1.05", bits.AUTO_MATCH), ("40'=1|-44'", bits.AUTO_MATCH | bits.MARKET)],
)
def test_a_cube_and_its_response(contra, flags):
    floor, firm = start(AMXO)
    assert [each[150] for each in ask(firm, "s", f"{CUBE}|{contra}")] == ["0", "0"]
    assert open_order(firm, "M").flags == flags
    floor.restart(clean=bool(flags))
    firm.connect()
    assert outcome(firm, "s", f"{CUBE}|11=P|11'=Q") == 51
    assert len(ask(firm, "bulk")) == 1
    assert outcome(firm, "G", "11=R|41=N") != 0
    responder = floor.member("P2", mpids=["WXYZ"], directed_to="MAKER")
    response = f"54=2|44=1.06|59=5|20041={floor.market.last_auction_id}"
    assert outcome(responder, "D", f"{response}0") == 308
    assert outcome(responder, "D", response) == 0
    floor.advance(1000)
    assert responder.barrier()[0][150] in "12"
    firm.barrier()
    assert outcome(firm, "s", CUBE) == 0


def test_the_exchange_can_reject_the_next_orders():
    floor, firm = start()
    floor.apply(RejectNext("P1", 4))
    for kind in ("D", "AB", "s", "As"):
        assert {each[58][:4] for each in ask(firm, kind)} == {"R098"}
    assert outcome(firm, "D") == 0


def test_a_drop_copy_may_send_nothing():
    copy = Floor().member("COPY", drop_copy=True)
    assert {outcome(copy, kind) for kind in GOOD} == {166}


def test_a_bulk_cancel_names_an_underlying_with_its_suffix_and_not_a_root():
    floor, firm = start()
    for root in ("BRKB", "BRKB1"):
        floor.apply(commands.ListClass(root, "BRK.B", ClassParameters(), ()))
        floor.apply(commands.ListSeries((f"{root}{SERIES[3:]}",)))
        assert outcome(firm, "D", f"11={root}|55={root}") == 0
    assert outcome(firm, "bulk", "55=BRKB") == 20
    assert [each[11] for each in ask(firm, "bulk", "55=BRK|65=B")] == ["N", "BRKB", "BRKB1"]


@pytest.mark.parametrize("kind", GOOD)
def test_a_request_that_is_set_aside_gets_its_kind_of_answer(kind):
    floor, firm = start()
    message = Message()
    assert message.load(firm.encode(msg_type(kind), changed(kind)))
    assert firm.session.validator.check(message, False) is None
    floor.venue.entry.translator(firm.session).refuse(message, reasons.SET_ASIDE)
    floor.settle()
    expected = {"D": "8", "AB": "8", "s": "88", "As": "88"}.get(kind, "9")
    assert "".join(each[35] for each in firm.drain() if code(each)) == expected


@pytest.mark.parametrize("market", BOTH)
def test_any_mixture_of_terms_is_answered_validly_and_replays(market):
    floor, firm = start(market)
    chance = random.Random(18)
    good = [*EXTRAS, MAKER, CUBE, "38=0", "38=5", "54=2", "59=1", "59=3", "116=D", "7928=C"]
    bad = [change for _, changes, _, _ in REFUSED for change in changes.split()]
    for _ in range(150):
        kind = chance.choice(list(GOOD))
        names = f"11={chance.choice('ABVNPQ')}"
        changes = [names, *chance.sample(good, chance.randrange(2))]
        try:
            body = changed(kind, "|".join(changes + chance.sample(bad, chance.randrange(2))))
        except IndexError:  # It changes a field that this message lacks.
            continue
        floor.wait(1, step=1)
        assert firm.ask(msg_type(kind), body), body
    floor.restart(clean=False)


@pytest.mark.parametrize(
    ("kind", "changes", "is_modify"),
    [
        *[("G", each, False) for each in ("1=B", "77=C", "439=5", "440=5", "526=B", "9448=5")],
        *[("G", each, True) for each in ("", "77=O", "44=0.1")],
        ("G", "9449=EFGH", False),
        *[("AC", each, False) for each in ("1=B", "564'=C", "654=7")],
        ("AC", "", True),
    ],
)
def test_a_modify_changes_nothing_but_the_quantity(kind, changes, is_modify):
    floor, firm = start()
    new, name = ("D", "A") if kind == "G" else ("AB", "V")
    first = ask(firm, new, f"11={name}|1=A|44=0.10")[0]
    ask(firm, new, "11=BEHIND|44=0.10")
    changes = f"1=A|44=0.10|{changes}"
    replaced = ask(firm, kind, f"38=5|{changes}")[0]
    assert (replaced[150], replaced[37] == first[37]) == ("5", is_modify)
    order = open_order(firm, "N")
    assert (order.level.first is order) == is_modify
    floor.restart(clean=is_modify)
    firm.connect()
    assert ask(firm, kind, f"11=P|41=N|38=4|{changes}")[0][37] == replaced[37]
