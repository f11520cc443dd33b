"""Every route under /v1, in one module for each subject."""

from typing import Final

from strikebook.admin.routes import (
    books,
    clock,
    console,
    explain,
    faults,
    firms,
    halts,
    listings,
    market,
    officials,
    outside,
    reset,
    sessions,
    strategies,
    trades,
    traffic,
)

ROUTES: Final = (
    *clock.routes,
    *outside.routes,
    *market.routes,
    *listings.routes,
    *books.routes,
    *strategies.routes,
    *sessions.routes,
    *traffic.routes,
    *firms.routes,
    *halts.routes,
    *officials.routes,
    *faults.routes,
    *reset.routes,
    *trades.routes,
    *explain.routes,
    *console.routes,
)
