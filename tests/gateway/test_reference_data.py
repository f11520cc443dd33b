"""SecurityDefinition and the security lists."""

import pytest

from strikebook.engine import commands
from strikebook.engine.model.partition import Partition
from strikebook.engine.parameters import ClassParameters
from strikebook.gateway.dictionary.standard import standard_dictionary
from support import stock
from support.inquirer import ABC, ADJUSTED, CALL, LATER, PUT, Inquirer, Listed, entries
from support.stepped import SERIES


@pytest.fixture
async def venue(tmp_path):
    with Listed(tmp_path) as listed:
        yield listed


@pytest.fixture(params=["4.2", "4.4"])
async def asker(venue, request):
    return Inquirer(venue, "ASKER", request.param)


@pytest.fixture
async def asker44(venue):
    return Inquirer(venue, "ASKER", "4.4")


def symbols(answers):
    return [each for answer in answers for each in answer.all(48) + answer.all(309)]


def list_request(asker, fields=""):
    return ("x", f"320=L|559=4|{fields}") if asker.is_44 else ("c", f"320=L|321=3|{fields}")


def many(root, count, date="270319"):
    return tuple(f"{root}{date}{'CP'[at % 2]}{(at // 2 + 1) * 500:08d}" for at in range(count))


@pytest.mark.parametrize(
    "name",
    [
        f"55={CALL}",
        "55=ABC   270115C00050000",
        "55=ABC|200=202701|205=15|201=1|202=50",
        "55=ABC|541=20270115|461=OCXXXX|202=50.00",
        "55=ABC|200=20270115|201=1|202=50|167=OPT",
        "55=ABC|200=202701|201=1|202=50",
        "55=ABC|200=202701w3|201=1|202=50",
        f"55=ABC|48={CALL}|22=8",
        f"55=[N/A]|48={CALL}",
        f"55=[N/A]|454=1|455={CALL}|456=J",
        f"55={CALL}|711=1|311=^ABC",
        f"55={CALL}|48=037833100|22=1|231=0",
    ],
)
async def test_a_series_is_defined_by_any_of_its_names(asker, name):
    (answer,) = asker.ask("c", f"320=Q|321=0|{name}")
    assert answer.pick(35, 320, 323, 55, 48) == ("d", "Q", "1", CALL, CALL)
    assert answer.pick(200, 201, 202, 231, 106, 107) == (
        "202701",
        "1",
        "50.00",
        "100",
        "ABC",
        "ABC",
    )
    day = (None, "20270115", "ABC", None) if asker.is_44 else ("15", None, None, "1")
    assert answer.pick(205, 541, 311, 393) == day
    assert answer[58].startswith("tick:0.01 tick_from_3:0.05 state:pre_open")


@pytest.mark.parametrize(
    ("fields", "code", "text"),
    [
        ("321=0|55=ABC270115C00051000", "6", "R020"),
        (f"321=0|55={CALL}|201=0", "6", "R020"),
        (f"321=0|55={CALL}|48={PUT}", "6", "R020"),
        (f"321=0|55={CALL}|231=10", "6", "R020"),
        (f"321=0|55={CALL}|711=1|311=XYZ", "6", "R020"),
        ("321=3|55=ABC|167=FUT", "6", "SecurityType (167)"),
        ("321=3|55=ABC|15=EUR", "6", "Currency (15)"),
        ("321=0", "5", "Symbol (55)"),
        (f"321=9|55={CALL}", "5", "SecurityRequestType (321)"),
        (f"321=0|55={CALL}|65=WI", "5", "SymbolSfx (65)"),
        (f"321=0|55={CALL}|336=NIGHT", "5", "TradingSessionID (336)"),
        (f"321=0|55={CALL}|263=7", "5", "SubscriptionRequestType (263)"),
    ],
)
async def test_a_definition_is_refused_with_its_cause(asker, fields, code, text):
    (answer,) = asker.ask("c", f"320=Q|{fields}")
    assert answer.pick(35, 323) == ("d", code)
    assert text in answer[58]


@pytest.mark.parametrize(
    ("fields", "wanted"),
    [
        ("", [SERIES, *ABC, ADJUSTED]),
        ("55=*", [SERIES, *ABC, ADJUSTED]),
        ("55=N/A|201=0", [PUT]),
        ("55=ABC", ABC),
        ("55=ABC1", [ADJUSTED]),
        (f"55=ABC|48={ADJUSTED}", [ADJUSTED]),
        ("55=[N/A]|711=1|311=ABC", [*ABC, ADJUSTED]),
        ("55=ABC|200=202701", [CALL, PUT]),
        ("55=ABC|541=20270219", [LATER]),
        ("55=ABC|201=0", [PUT]),
        ("461=OC|202=50|200=202701", [CALL, ADJUSTED]),
        ("231=150", [ADJUSTED]),
    ],
)
async def test_whatever_is_given_narrows_a_list(asker, fields, wanted):
    answers = asker.ask(*list_request(asker, fields))
    assert symbols(answers) == wanted
    assert {each[393] for each in answers} == {str(len(wanted))}


async def test_a_list_on_42_takes_an_underlying_as_a_related_symbol(venue):
    asker = Inquirer(venue, "ASKER", "4.2")
    answers = asker.ask("c", "320=L|321=3|146=1|311=ABC")
    assert [each.pick(323, 55, 146) for each in answers] == [("4", "ABC", "3"), ("4", "ABC1", "1")]
    assert entries(answers[1]) == [
        {311: ADJUSTED, 309: ADJUSTED, 305: "8", 310: "OPT", 313: "202701", 314: "15", 315: "1"}
        | {316: "50.00", 436: "150", 306: "ABC", 307: "ABC1"}
    ]
    (types,) = asker.ask("c", "320=T|321=2")
    assert types.pick(323, 310) == ("3", "OPT")


@pytest.mark.parametrize(
    ("kind", "fields", "result", "wanted"),
    [
        ("x", "559=0|55=ABC", "0", ABC),
        ("x", "559=1|167=OPT|201=0", "0", [PUT]),
        ("x", "559=1|461=OPXXXX", "0", [PUT]),
        ("x", "559=2|460=5|201=0", "0", [PUT]),
        ("x", "559=3|336=CORE|201=0", "0", [PUT]),
        ("z", "559=0|311=ABC", "0", [*ABC, ADJUSTED]),
        ("z", "559=0|311=ABC|310=CS|313=202702", "0", [LATER]),
        ("z", "559=4|315=0|316=50", "0", [PUT]),
        ("x", "559=0|55=NONE", "2", []),
        ("x", "559=0|55=ABC|202=1", "2", []),
        ("x", "559=1|167=FUT", "2", []),
        ("z", "559=0|311=NONE", "2", []),
        ("x", "559=0", "1", []),
        ("x", "559=1", "1", []),
        ("z", "559=2", "1", []),
        ("x", "559=9", "1", []),
        ("z", "559=4|762=WEEKLY", "1", []),
    ],
)
async def test_each_type_of_list_request(asker44, kind, fields, result, wanted):
    answers = asker44.ask(kind, f"320=L|{fields}")
    assert {each.pick(35, 560) for each in answers} == {("y" if kind == "x" else "AA", result)}
    assert symbols(answers) == wanted
    assert answers[-1].pick(893, 393) == ("Y", str(len(wanted)))
    assert result != "1" or answers[0][58].startswith(("R500", "R800"))


async def test_a_class_on_44_is_a_definition_for_each_series(asker44):
    answers = asker44.ask("c", "320=L|321=3|55=ABC")
    assert symbols(answers) == ABC
    assert [each[58].split()[-1] for each in answers] == ["left:2", "left:1", "left:0"]


async def test_security_types(asker44):
    assert asker44.ask("v", "320=T")[0].all(167) == ["OPT", "MLEG"]
    assert asker44.ask("v", "320=T|167=FUT")[0].pick(35, 323, 557) == ("w", "6", "0")


async def test_an_answer_can_be_copied_into_an_order_or_a_request(asker):
    (answer,) = asker.ask("c", f"320=Q|321=0|55={ADJUSTED}")
    pairs = answer.pairs[[tag for tag, _ in answer.pairs].index(55) : -1]
    copies = [pairs]
    if asker.is_44:
        copies += [entries(asker.ask("x", "320=L|559=0|55=ABC1")[0])[0].items()]
        copies += [entries(asker.ask("z", "320=L|559=0|311=ABC")[-1])[0].items()]
    for number, copy in enumerate(copies):
        fields = "|".join(f"{tag}={value}" for tag, value in copy)
        (report,) = asker.ask("D", f"11=A{number}|{fields}|54=1|38=1|40=2|44=1.00")
        assert report.pick(150, 55) == ("0", ADJUSTED)
        assert asker.ask("e", f"324=S|263=0|{fields}")[0][55] == ADJUSTED
        named = fields.partition("|15=")[0]
        (book,) = asker.ask("V", f"262=M|263=0|264=0|267=1|269=0|146=1|{named}")
        assert book.pick(35, 55) == ("W", ADJUSTED)


async def test_a_long_list_waits_for_its_reader_and_keeps_its_total(venue, asker):
    expiring, staying = many("ABC", 2000, "270104"), many("ABC1", 2000)
    venue.apply(commands.ListSeries(expiring + staying))
    pipe = asker.client.pipe
    pipe.stalled = True
    asker.client.send(*list_request(asker))
    venue.apply(commands.ListSeries(many("ABC1", 10, "270416")))
    venue.close_day()
    assert 0 < len(pipe.backlog) < 100_000
    assert venue.market.find_series(expiring[0].encode()) is None
    pipe.catch_up()
    answers = asker.news()
    assert symbols(answers) == [SERIES, *ABC, *expiring, ADJUSTED, *staying]
    assert {each[393] for each in answers} == {"4005"}
    assert len({each[322] for each in answers}) == len(answers)
    assert max(len(each.raw) for each in answers) < 8192
    assert not asker.is_44 or [each[893] for each in answers] == ["N"] * (len(answers) - 1) + ["Y"]


async def test_a_long_search_is_cut_into_slices(venue, asker44):
    venue.apply(commands.ListSeries(many("ABC", 10_000)))
    asker44.client.pipe.connection.receive(asker44.client.encode("x", "320=L|559=4|202=52.5"))
    venue.pump.flush()
    assert not asker44.client.pipe.received
    assert len(symbols(asker44.news())) == 3


async def test_a_subscription_brings_new_listings_until_it_ends(venue, asker44):
    first = asker44.ask("z", "320=L|559=0|311=ABC|315=0|263=1")
    assert symbols(first) == [PUT]
    assert asker44.ask("x", "320=L|559=4|263=1")[0].pick(35, 379) == ("j", "L")
    venue.apply(
        commands.ListClass("ABC2", "ABC", ClassParameters()),
        commands.ListSeries(many("ABC2", 2) + many("XYZ", 2)),
    )
    (news,) = asker44.news()
    assert news.pick(320, 393, 893, 55) == ("L", "1", "Y", many("ABC2", 2)[1])
    assert asker44.ask("z", "320=L|559=0|263=2") == []
    venue.apply(commands.ListSeries(many("ABC2", 4)))
    assert asker44.news() == []
    assert asker44.ask("z", "320=L|559=0|263=2")[0].pick(35, 380) == ("j", "1")


async def test_a_partition_says_what_it_covers_and_who_has_the_rest(venue, asker):
    venue.market.partition = Partition("east", 1, {"QQQ1": "west"}, {"QQQ": "west"})
    assert "partition:east" in asker.ask(*list_request(asker))[0][58]
    for name in ("55=QQQ1", "55=QQQ", "55=QQQ1270115C00050000", "711=1|311=QQQ"):
        (answer,) = asker.ask(*list_request(asker, name))
        assert answer.pick(560, 323) == (("2", None) if asker.is_44 else (None, "6"))
        assert answer[58].endswith("send it to partition west")
        (status,) = asker.ask("e", f"324=S|263=0|{name}")
        assert status[326] == "19"
        assert status[58 if asker.is_44 else 107].endswith("send it to partition west")


def paths(members):
    return {(tag, *rest) for tag, group in members for rest in [(), *paths(group)]}


@pytest.mark.parametrize(("version", "kinds"), [("4.2", "ceg"), ("4.4", "cegvxz")])
def test_each_request_may_hold_every_stock_field(version, kinds):
    def theirs(members):
        return [(tag, theirs(member.group)) for tag, member in members.items()]

    def ours(members):
        return [(member.tag, ours(member.members)) for member in members]

    for kind in kinds:
        taken = paths(ours(standard_dictionary(version).messages[kind].members))
        assert paths(theirs(stock.dictionary(version).messages[kind])) <= taken


def legs(asker, *given):
    count, form = (555, "600={}|623={}|624={}") if asker.is_44 else (146, "311={}|319={}|54={}")
    return f"{count}={len(given)}|" + "|".join(form.format(*leg) for leg in given)


async def test_a_strategy_is_defined_without_being_listed(venue, asker):
    (answer,) = asker.ask("c", f"320=Q|321=1|{legs(asker, (LATER, 1, 1), (CALL, 2, 2))}")
    assert answer.pick(323, 55, 107) == ("1", "ABC", f"+2 {CALL} -1 {LATER}")
    assert answer.all(600) + answer.all(311) == [LATER, CALL]
    assert answer.all(624) + answer.all(54) == ["1", "2"]
    assert not venue.market.strategies
    for given, code, text in (
        ([(CALL, 1, 1), (PUT, 4, 2)], "5", "leg 2"),
        ([(CALL, 1, 1), ("ABC270115C00051000", 1, 2)], "6", "leg 2"),
        ([(CALL, 1, 1), ("XYZ", 100, 2)], "5", "leg 2"),
        ([(CALL, 1, 1), (PUT, 0, 2)], "5", "RatioQty"),
        ([(CALL, 1, 1)], "5", "legs"),
    ):
        (answer,) = asker.ask("c", f"320=Q|321=1|{legs(asker, *given)}")
        assert answer[323] == code
        assert text in answer[58]


@pytest.mark.parametrize("snapshot", [False, True])
async def test_answers_are_gap_filled_after_a_restart(venue, asker44, snapshot):
    last = asker44.ask("x", "320=L|559=4|263=1")[-1]
    venue.restart(snapshot=snapshot)
    client = venue.connect("ASKER", asker44.client.next_number)
    client.version = "4.4"
    assert int(client.logon()[34]) > int(last[34])
    assert {each[35] for each in client.ask("2", "7=1|16=0")} == {"4"}
