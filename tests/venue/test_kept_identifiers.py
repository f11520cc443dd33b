"""What order entry knows of routes and identifiers outlasts a night and a restart."""

import pytest

from support.forked import resent
from support.stepped import SERIES, SteppedVenue

TERMS = f"55={SERIES}|54=1|38=1|40=2|44=1.10"


@pytest.fixture
async def rig(tmp_path):
    with SteppedVenue(tmp_path) as made:
        yield made


@pytest.mark.parametrize("snapshot", [False, True])
async def test_a_route_is_in_carried_and_resent_reports(rig, snapshot):
    buyer = rig.log_on("BUYER")
    rig.rest(buyer, 1, "50=TRADER|115=FIRM|116=DESK")
    buyer.logout()
    rig.restart(snapshot=snapshot)
    rig.close_day()
    rig.next_day()
    for name in ("BUYER", "COPY"):
        report = resent(rig.log_on(name))[-1]
        assert report.pick(150, 43, 97, 57, 128, 129) == ("3", "Y", "Y", "TRADER", "FIRM", "DESK")
        order = [tag for tag, _ in report.pairs]
        assert max(map(order.index, (57, 97, 122, 128, 129))) < order.index(37)


@pytest.mark.parametrize("snapshot", [False, True])
async def test_an_order_lost_in_a_gap_is_booked_under_yesterdays_name(rig, snapshot):
    buyer = rig.log_on("BUYER")
    buyer.ask("D", f"11=1|{TERMS}")
    buyer.ask("G", f"11=2|41=1|{TERMS}|59=1")
    buyer.ask("F", "11=3|41=2")
    buyer.logout()
    rig.next_day()
    rig.advance(2000)
    rig.pump.move_clock(rig.venue.sequencer.market.days[0].open_ns)
    rig.settle()
    rig.restart(snapshot=snapshot)
    buyer = rig.log_on("BUYER")
    assert buyer.ask("H", "11=3")[0].pick(11, 39) == ("2", "4")
    assert buyer.ask("D", f"97=Y|11=1|{TERMS}")[0].pick(20, 39) == ("3", "4")
    lost = f"43=Y|122={buyer.sending_time()}|11=1|{TERMS}"
    rig.advance(1000)
    assert buyer.ask("D", lost)[0].pick(20, 39) == ("0", "0")
    rig.restart(snapshot=snapshot)
    assert rig.log_on("BUYER").ask("D", lost)[0].pick(20, 39) == ("3", "0")
