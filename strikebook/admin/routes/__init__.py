"""Every route under /v1, in one module for each subject."""

from typing import Final

from strikebook.admin.routes import (
    books,
    clock,
    console,
    day,
    explain,
    faults,
    firms,
    listings,
    market,
    officials,
    outcomes,
    outside,
    sessions,
    status,
    strategies,
    trades,
    traffic,
)

ROUTES: Final = (
    *clock.routes,
    *outside.routes,
    *day.routes,
    *status.routes,
    *market.routes,
    *listings.routes,
    *books.routes,
    *strategies.routes,
    *sessions.routes,
    *traffic.routes,
    *firms.routes,
    *officials.routes,
    *faults.routes,
    *outcomes.routes,
    *trades.routes,
    *explain.routes,
    *console.routes,
)
