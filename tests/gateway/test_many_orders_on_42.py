"""Mass cancel and mass status, as a client with the stock FIX42.xml sends and validates them."""

import pytest

from strikebook.gateway.reports.plain import as_plain
from support import stock
from support.fix import BUY, SELL
from support.order_entry import OTHER_CLASS, Desk, Trader
from support.server import PUT, SERIES

CANCEL = "F", "41=ALL|60=20270104-15:00:00"
STATUS = "H", "1=ANY"


@pytest.fixture
def buyer():
    desk = Desk("4.2")
    desk.buyer.order("CALL", SERIES, BUY, 1, "1.00", "59=6|432=20270105")
    desk.buyer.order("PUT", PUT, SELL, 1, "2.00")
    desk.buyer.order("ABC", OTHER_CLASS, BUY, 1, "1.00")
    desk.seller.order("RIVAL", SERIES, BUY, 1, "1.00")
    Trader(desk, "COLLEAGUE", "4.2", firm="BUYER").order("OURS", SERIES, BUY, 1, "1.00")
    return desk.buyer


def ask(trader, form, scope):
    request = trader.encode(form[0], f"11=K|{form[1]}|{scope}")
    stock.check(request)
    trader.write(request)
    answer = trader.barrier()
    for each in answer:
        stock.check(as_plain(each.raw))
    return answer


@pytest.mark.parametrize(("form", "count_tag", "state"), [(CANCEL, 533, "4"), (STATUS, 911, "0")])
@pytest.mark.parametrize(
    ("scope", "names"),
    [
        ("55=[N/A]|54=7", ["CALL", "PUT", "ABC"]),
        ("55=[N/A]|54=2", ["PUT"]),
        ("55=XYZ|54=7|201=1", ["CALL"]),
        ("55=XYZ|167=CS|54=7", ["CALL", "PUT"]),
        (f"55={PUT}|54=1", []),
    ],
)
def test_the_orders_in_scope_are_followed_by_an_ending(buyer, form, count_tag, state, scope, names):
    *reports, end = ask(buyer, form, f"37=ALL|{scope}")
    assert [each.pick(11, 39) for each in reports] == [(name, state) for name in names]
    assert end.pick(37, 11, 39, count_tag) == ("0", "K", "4", str(len(names)))
    assert end[58].startswith("R807") == (not names)


def test_a_firm_reaches_its_own_sessions_only(buyer):
    answer = ask(buyer, STATUS, f"37=FIRM|55={SERIES}|54=7")
    assert [each.pick(11, 20025) for each in answer] == [
        ("CALL", "BUYER"),
        ("OURS", "COLLEAGUE"),
        ("K", None),
    ]
    assert ask(buyer, CANCEL, f"37=FIRM|55={SERIES}|54=7")[-1][533] == "2"


@pytest.mark.parametrize(("form", "kind"), [(CANCEL, "9"), (STATUS, "8")])
@pytest.mark.parametrize("scope", ["55=NOPE", "55=[N/A]|48=NOPE"])
def test_an_unknown_class_is_refused(buyer, form, kind, scope):
    (refusal,) = ask(buyer, form, f"37=ALL|{scope}|54=7")
    assert (refusal[35], refusal[39], refusal[58][:4]) == (kind, "8", "R020")
    assert len(buyer.port.orders) == 3
