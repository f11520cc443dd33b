"""What is listed, and who trades it. Prices here are in cents."""

from datetime import datetime

from msgspec import structs

from strikebook import calendar
from strikebook.engine.commands import ListClass, ListSeries
from strikebook.engine.parameters import ClassParameters
from strikebook.engine.prices import MILLISECOND
from strikebook.feeds.publish.publisher import CHANNEL_NAMES
from strikebook.gateway.pillar.member_terms import MemberTerms
from strikebook.venue.records import AdmitSession, SwitchFeeds

COMP_ID = "STRK"
CENT = 100
START_NS = calendar.to_ns(datetime(2027, 1, 4, 9, 29, 59, 500_000, tzinfo=calendar.EASTERN))

# Every kind of order trades in these classes. The last series expires on the second day.
MIXED = {"PIL": "arca-pillar", "LEG": "arca-legacy", "AMR": "american"}
VALUES = {
    "271217C00050000": 150,
    "271217C00055000": 60,
    "271217P00050000": 300,
    "270105P00045000": 25,
}

# These have one series each, and only what the reference model covers.
PLAIN = {"RPIL": "arca-pillar", "RLEG": "arca-legacy", "RAMR": "american"}
PLAIN_SERIES = {root: f"{root}271217C00050000" for root in PLAIN}
PLAIN_MAKERS = ("LEAD", "MAKER")

MIXED_SESSIONS = (
    AdmitSession("MM1A", "MM1", "4.2", "market_maker", False, True),
    AdmitSession("MM1B", "MM1", "4.4", "market_maker", True, True),
    AdmitSession("MM2", "MM2", "4.4", "market_maker", False, True),
    AdmitSession("BRK1", "BROKER", "4.2", "customer", False, True),
    AdmitSession("BRK2", "BROKER", "4.4", "firm", "all", True),
)
PLAIN_SESSIONS = (
    AdmitSession("LEAD", "LEAD", "4.4", "market_maker", False, True),
    AdmitSession("MAKER", "MAKER", "4.2", "market_maker", True, True),
    AdmitSession("PLAIN1", "PLAIN1", "4.2", "firm", False, True),
    AdmitSession("PLAIN2", "PLAIN2", "4.4", "firm", False, True),
)
DROP_COPY = AdmitSession("DROP", "BROKER", "4.4", "firm", False, True, "fills")
PILLAR_SESSIONS = tuple(
    AdmitSession(
        name, terms.mpids[0], "4.2", "firm", cancels, False, dialect="pillar", member=terms
    )
    for name, cancels, terms in (
        ("ARCA1", True, MemberTerms("ARCO", ("PA1", "PA2"), 123)),
        ("AMEX1", False, MemberTerms("AMXO", ("PX1", "PA1"), 456)),
    )
)
SESSIONS = (*MIXED_SESSIONS, *PLAIN_SESSIONS, DROP_COPY, *PILLAR_SESSIONS)


def mixed_parameters(chance):
    """Return each mixed class's settings, which differ from seed to seed."""
    return {
        root: ClassParameters(
            rules=rules,
            increments=chance.pick(("penny", "all-penny", "non-penny")),
            auction_processing_period_ns=chance.pick((0, 200)) * MILLISECOND,
            route_delay_ns=chance.pick((0, 100)) * MILLISECOND,
            route_fill_percent=chance.pick((100, 100, 50, 0)),
            trade_collar_protection=chance.pick((None, None, True)) if root == "AMR" else None,
            opening_mmq_timer_ns=300 * MILLISECOND,
            initial_auction_period_ns=900 * MILLISECOND,
        )
        for root, rules in MIXED.items()
    }


def admissions(seed):
    """Return the sessions by name. Half of the standard ones turn plain: next seed, the rest."""
    return {
        each.comp_id: each
        if each.member or (at + seed) % 2 == 0
        else structs.replace(each, dialect="plain")
        for at, each in enumerate(SESSIONS)
    }


def first_commands(parameters, sessions):
    yield SwitchFeeds(tuple(CHANNEL_NAMES))
    yield from sessions
    for root in MIXED:
        yield ListClass(root, root, parameters[root], ("MM1", "MM2"), "MM1")
        yield ListSeries(tuple(root + tail for tail in VALUES))
    for root, rules in PLAIN.items():
        plain = ClassParameters(rules=rules, rotational_wait_ns=0, trade_collar_protection=False)
        yield ListClass(root, root, plain, PLAIN_MAKERS, "LEAD")
        yield ListSeries((PLAIN_SERIES[root],))
