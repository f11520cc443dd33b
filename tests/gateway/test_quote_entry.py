"""Quote, MassQuote and QuoteCancel over FIX, against the real core."""

import pytest

from strikebook.engine.model.order import ALO
from strikebook.gateway.dictionary.standard import VERSIONS
from support.fix import BUY, SELL
from support.order_entry import OTHER_CLASS, Desk
from support.server import PUT, SERIES

EVERY_SERIES = {SERIES, PUT, OTHER_CLASS}


@pytest.fixture(params=VERSIONS)
def desk(request):
    return Desk(request.param).open()


def live(trader):
    return [(side.series.symbol, side.limit, side.leaves) for side in trader.port.open_quotes()]


def mass_quote(*entries, head=""):
    numbered = "|".join(f"299=E{number}|{entry}" for number, entry in enumerate(entries, 1))
    return f"117=M|{head}296=1|302=SET|311=XYZ|304={len(entries)}|295={len(entries)}|{numbered}"


def test_a_quote_and_its_successor_get_only_acknowledgments(desk):
    for quote_id, bid, size in [("Q1", "1.05", 10), ("Q2", "1.06", 10), ("Q3", "1.06", 4)]:
        (ack,) = desk.maker.quote(quote_id, SERIES, bid, "1.15", size)
        assert ack.pick(35, 117, 297, 58) == ("b", quote_id, "0", None)
    assert live(desk.maker) == [(SERIES, 10_600, 4), (SERIES, 11_500, 4)]


def test_a_side_left_out_stays_and_size_zero_withdraws(desk):
    desk.maker.quote("Q1", SERIES, "1.05", "1.15")
    ack, cancel = desk.maker.ask("S", f"117=Q2|55={SERIES}|134=0")
    assert ack[297] == "0"
    assert cancel.pick(11, 54, 150) == ("Q1", "1", "4")
    assert live(desk.maker) == [(SERIES, 11_500, 10)]


def test_the_acknowledgment_comes_before_the_fills_it_causes(desk):
    desk.seller.order("S", SERIES, SELL, 4, "1.10")
    entries = ("200=202701|205=15|201=1|202=50|132=1.10|134=10", f"55={PUT}|132=0.50|134=1")
    ack, fill = desk.maker.ask("i", mass_quote(*entries))
    assert ack.pick(35, 297, 296) == ("b", "0", None)
    assert fill.pick(11, 55, 202, 32, 151) == ("M", "XYZ", "50", "4", "6")
    assert int(fill[34]) == int(ack[34]) + 1


def test_a_mass_quote_lists_each_refused_entry_and_keeps_the_rest(desk):
    entries = (f"55={SERIES}|132=1.05", "55=NONE|132=1|134=1", f"55={PUT}|133=1.005")
    (ack,) = desk.maker.ask("i", mass_quote(*entries, head="293=7|294=8|"))
    assert ack.pick(297, 300, 296, 302, 295) == ("0", "1", "1", "SET", "2")
    assert (ack.all(299), ack.all(368), ack.all(20104)) == (["E2", "E3"], ["1", "8"], ["6.72-O(a)"])
    assert [text[:4] for text in ack.all(20103)] == ["R020", "R501"]
    assert live(desk.maker) == [(SERIES, 10_500, 7)]


def test_only_an_appointed_market_maker_may_quote(desk):
    (ack,) = desk.buyer.quote("Q", SERIES, "1.05", "1.15")
    assert ack.pick(297, 300, 20100) == ("5", "9", "6.37AP-O(a)")
    assert ack[58].endswith(": bid, offer")
    (ack,) = desk.buyer.ask("i", mass_quote(f"55={SERIES}|132=1.05|134=1"))
    assert ack.pick(297, 368) == ("5", "9")


@pytest.mark.parametrize(
    ("bid", "code"),
    [
        ("132=1.055|134=5", "R501"),
        ("132=1.05501|134=5", "R501"),
        ("132=-1|134=5", "R016"),
        ("134=5", "R016"),
        ("132=1.06", "R014"),
        ("132=1.06|134=-1", "R014"),
        ("132=1.06|134=5|62=20270104-15:00:00", "R800"),
        ("132=1.06|134=5|20101=X", "R800"),
    ],
)
def test_a_rejected_side_cancels_the_one_it_was_to_replace(desk, bid, code):
    desk.maker.quote("Q1", SERIES, "1.05", "1.15")
    ack, cancel = desk.maker.ask("S", f"117=Q2|55={SERIES}|{bid}")
    assert (ack[297], ack[58][:4]) == ("5", code)
    assert (cancel[11], cancel[54], cancel[58][:4]) == ("Q1", str(BUY), "R531")
    assert live(desk.maker) == [(SERIES, 11_500, 10)]


def test_quote_handling_reaches_the_core(desk):
    desk.maker.ask("S", f"117=Q|55={SERIES}|132=1.05|134=1|20101=A")
    assert [side.flags & ALO for side in desk.maker.port.open_quotes()] == [ALO]


@pytest.mark.parametrize(("level", "good", "bad"), [(0, 0, 0), (1, 0, 1), (2, 1, 1)])
def test_the_response_level_is_honoured(desk, level, good, bad):
    assert len(desk.maker.ask("S", f"117=A|301={level}|55={SERIES}|132=1.05|134=1")) == good
    assert len(desk.maker.ask("S", f"117=B|301={level}|55=NONE|132=1.05|134=1")) == bad


@pytest.mark.parametrize(
    ("scope", "status", "cancelled"),
    [
        ("298=4", "4", EVERY_SERIES),
        ("298=4|295=0", "4", EVERY_SERIES),
        ("298=4|295=1|55=[N/A]", "4", EVERY_SERIES),
        (f"298=1|55={PUT}", "1", {PUT}),
        (f"298=1|295=3|55={PUT}|55={PUT}|55={OTHER_CLASS}", "1", {PUT, OTHER_CLASS}),
        ("298=1|295=1|55=XYZ|200=202701|205=15|201=1|202=50", "1", {SERIES}),
        ("298=1|295=1|55=XYZ", "1", {SERIES, PUT}),
        ("298=1|295=1|55=XYZ|201=0", "1", {PUT}),
        ("298=2|295=1|55=[N/A]|167=OPT", "2", EVERY_SERIES),
        ("298=2|167=FUT", "2", set()),
        ("298=3|311=ABC", "3", {OTHER_CLASS}),
        ("298=3|295=1|55=XYZ", "3", {SERIES, PUT}),
        ("298=3|295=1|55=[N/A]|311=XYZ", "3", {SERIES, PUT}),
        ("298=3|295=1|55=[N/A]|711=1|311=ABC", "3", {OTHER_CLASS}),
        (f"298=1|295=2|55=NONE|55={PUT}", "5", {PUT}),
        ("298=1", "5", set()),
        ("298=3|311=NONE", "5", set()),
        ("298=9", "5", set()),
    ],
)
def test_a_quote_cancel_reaches_what_it_names(scope, status, cancelled):
    maker = Desk("4.4").maker
    for each in sorted(EVERY_SERIES):
        maker.ask("S", f"117=M|55={each}|132=0.50|134=1")
    ack, *cancels = maker.ask("Z", f"117=Z|{scope}")
    assert ack.pick(35, 117, 297) == ("b", "Z", status)
    assert sorted(cancel.pick(55, 11, 150) for cancel in cancels) == [
        (symbol, "M", "4") for symbol in sorted(cancelled)
    ]
    assert {symbol for symbol, _, _ in live(maker)} == EVERY_SERIES - cancelled
