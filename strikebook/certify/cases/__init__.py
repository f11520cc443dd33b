"""Every case, in the order of a trading day. Chosen cases keep that order."""

from typing import Final

from strikebook.certify.cases import amendments, day, market, orders, recovery, session

CASES: Final = (
    *session.cases,
    *day.morning,
    *orders.cases,
    *amendments.cases,
    *recovery.cases,
    *market.cases,
    *day.evening,
)
