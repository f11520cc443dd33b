"""The core's CUBE Auction against a model that hands out one contract at a time."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from hypothesis import example, given, settings
from hypothesis import strategies as st

from strikebook.engine.cube.auction import response_time_interval
from strikebook.engine.prices import CENT, MILLISECOND
from strikebook.scenario.stage import Stage
from strikebook.scenario.steps.table import read_step
from support.desk import Desk

BID, OFFER = 115, 125  # The away market, in cents. The model is of a CUBE Order to buy.
PIVOT = 120 * CENT


class Response(NamedTuple):
    name: str
    price: int
    size: int
    kind: str  # "gtx", "day" or "reserve", which shows one contract.
    customer: bool

    def line(self):
        terms = {"gtx": "gtx", "day": "day", "reserve": "showing 1"}[self.kind]
        capacity = "customer" if self.customer else "firm"
        return f"{self.name} sells {self.size} at {self.price / 100:.2f} {terms} {capacity}"


GUARANTEE_MET_EARLY = [Response("A", 117, 45, "gtx", False), Response("C", 118, 4, "gtx", False)]


def pro_rata(contracts, sizes):
    contracts = min(contracts, sum(sizes))
    exact = [Fraction(contracts * size, sum(sizes)) for size in sizes]
    shares = [int(share) for share in exact]
    while sum(shares) < contracts:
        at = max(range(len(sizes)), key=lambda i: (exact[i] - shares[i], sizes[i], -i))
        shares[at] += 1
    return shares


def model(size, initiating, form, contra_price, responses):
    """Return the contracts sold, by party and price."""
    contra_price = max(contra_price, BID)
    worst = contra_price if form == "stop" else initiating
    live = [one._replace(price=max(one.price, BID)) for one in responses if one.price <= worst]
    guarantee = max(1, size // 2 if len(live) == 1 else size * 2 // 5)
    sold = []

    def give(name, price, quantity):
        for _ in range(quantity):
            if len(sold) < size:
                sold.append((name, price))

    for price in sorted({one.price for one in live}):
        here = [one for one in live if one.price == price]
        shown = {one: 1 if one.kind == "reserve" else min(one.size, size) for one in here}
        hidden = {one: min(one.size - 1, size) for one in here if one.kind == "reserve"}
        total = sum(shown.values()) + sum(hidden.values())
        got = sum(name == "CON" for name, _ in sold)
        matching = got < guarantee and (
            form == "auto-match" or (form == "auto-match-limit" and price >= contra_price)
        )
        final = (form == "stop" and price == worst) or (matching and size - len(sold) <= 2 * total)
        first = [one for one in here if one.customer and one.kind != "gtx"]
        for one in first:
            give(one.name, price, shown[one])
        give("CON", price, guarantee - got if final else 0)
        others = [one for one in here if one not in first]
        shares = pro_rata(size - len(sold), [shown[one] for one in others])
        for one, quantity in [*zip(others, shares, strict=True), *hidden.items()]:
            give(one.name, price, quantity)
        give("CON", price, size if final else total if matching else 0)
    give("CON", worst, size)
    return Counter(sold)


def perform(stage, lines, mirrored=False):
    for line in lines:
        read_step(line, PIVOT if mirrored else 0).run(stage)


def opened(*settings):
    stage = Stage()
    perform(stage, ["set rules = american", *settings, "open", "away 1.15 / 1.25"])
    return stage


@st.composite
def auctions(draw):
    """Sizes are parts of the CUBE Order's, so that auctions often run over several prices."""
    size = draw(st.sampled_from([100, 50, 49, 75, 15, 7, 2, 1]))
    parts = st.sampled_from([42, 3, 20, 45, 5, 10, 25, 30, 60, 100, 160])
    sizes = parts.map(lambda percent: max(2, size * percent // 100))
    limit = draw(st.sampled_from([122, 120, OFFER, OFFER + 2, BID + 1, BID]))
    responses = []
    for number in range(draw(st.integers(0, 7))):
        kind = draw(st.sampled_from(["gtx", "gtx", "day", "reserve"]))
        price = draw(st.integers(BID - 1 if kind == "gtx" else BID + 1, min(limit, OFFER) + 1))
        customer = draw(st.sampled_from([False, False, False, True]))
        responses.append(Response(f"R{number}", price, draw(sizes), kind, customer))
    form = draw(st.sampled_from(["stop", "auto-match", "auto-match-limit"]))
    contra_price = min(limit, OFFER) - draw(st.sampled_from([0, 0, 1, 2, 4, 12]))
    return size, limit, form, contra_price, responses


def start_line(size, limit, form, contra_price):
    contra = form if form == "auto-match" else f"{form} {contra_price / 100:.2f}"
    return f"cube B buys {size} at {limit / 100:.2f} with CON {contra}"


def cents(price, mirrored):
    return (2 * PIVOT - price if mirrored else price) // CENT


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(auctions(), st.booleans())
@example((100, 122, "auto-match", 122, GUARANTEE_MET_EARLY), False)
def test_each_party_gets_what_the_model_gives(auction, mirrored):
    size, limit, form, contra_price, responses = auction
    stage = opened()
    lines = [start_line(*auction[:4]), *(one.line() for one in responses), "wait 1s"]
    perform(stage, [*lines, "expect no rejects"], mirrored)
    sold = Counter()
    for fill in stage.private.fills:
        if fill.party != "B":
            sold[fill.party, cents(fill.price, mirrored)] += fill.quantity
    assert sold == model(size, min(limit, OFFER), form, contra_price, responses)


PRICES = st.integers(BID - 1, OFFER + 1).map(lambda price: f"{price / 100:.2f}")
TERMS = ["day", "customer", "ioc", "fok", "pnp", "rpnp", "aon", "showing 1", "gtx", "stop 1.20"]
EVENTS = st.one_of(
    st.builds(
        "{} {} at {} {}".format,
        st.sampled_from(["buys", "sells"]),
        st.integers(2, 80),
        PRICES,
        st.sampled_from(TERMS),
    ),
    st.sampled_from(["buys 30 at market", "sells 30 at market"]),
    st.sampled_from(["away 1.18 / 1.22", "away 1.10 / 1.30", "halt"]),
)


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(auctions(), st.lists(EVENTS, max_size=8), st.booleans())
def test_a_cube_order_fills_within_its_range_whatever_arrives(auction, events, mirrored):
    size, limit, _, _, responses = auction
    stage = opened()
    lines = [start_line(*auction[:4]), *(one.line() for one in responses)]
    for number, event in enumerate(events):
        lines.append(f"U{number} {event}" if event.startswith(("buys", "sells")) else event)
    perform(stage, [*dict.fromkeys(lines), "wait 1s", "expect no range"], mirrored)
    fills = stage.private.fills
    bought = [fill for fill in fills if fill.party == "B"]
    assert sum(fill.quantity for fill in bought) == size
    assert all(BID <= cents(fill.price, mirrored) <= min(limit, OFFER) for fill in bought)
    assert len(stage.private.conclusions) == 1
    for name, order in stage.private.orders.items():
        traded = sum(fill.quantity for fill in fills if fill.party == name)
        assert traded <= order.quantity
        if order.time_in_force.value == "fok":
            assert traded in (0, order.quantity)
        if order.time_in_force.value == "gtx":
            assert not order.leaves


def intervals(*settings):
    """Return the milliseconds that each of a run of auctions lasts."""
    stage, lasted = opened(*settings), []
    for number in range(12):
        perform(stage, [f"cube B{number} buys 50 at 1.20 with C{number} auto-match"])
        started = stage.market.now
        while stage.series().exposure() is not None:
            stage.move_to(stage.sequencer.next_due())
        lasted.append((stage.market.now - started) / MILLISECOND)
    return lasted


@settings(max_examples=20, deadline=None, derandomize=True, database=None)
@given(st.integers(100, 900), st.integers(50, 100), st.integers(0, 2**32 - 1))
def test_the_interval_is_bounded_varies_and_repeats(shortest, spread, seed):
    bounds = f"set cube_interval_ms = [{shortest}, {shortest + spread}]"
    lasted = intervals(bounds, f"set cube_seed = {seed}")
    assert shortest <= min(lasted) < max(lasted) <= shortest + spread
    assert lasted == intervals(bounds, f"set cube_seed = {seed}")
    assert lasted != intervals(bounds, f"set cube_seed = {seed + 1}")


def test_each_whole_millisecond_of_the_range_is_about_as_likely():
    desk = Desk("set rules = american", "set cube_interval_ms = [500, 504]", "open")
    order = desk.order("B", 1, 1, 100)
    for draws in ([(n, 0) for n in range(1000)], [(1, n * MILLISECOND) for n in range(1000)]):
        seen = Counter(response_time_interval(order, *draw) for draw in draws)
        assert sorted(seen) == [n * MILLISECOND for n in range(500, 505)]
        assert min(seen.values()) > 150
