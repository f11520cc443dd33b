"""Every route under /v1, in one module for each subject."""

from typing import Final

from strikebook.admin.routes import clock, firms, market, officials, outside, sessions, strategies

ROUTES: Final = (
    *clock.routes,
    *outside.routes,
    *market.routes,
    *strategies.routes,
    *sessions.routes,
    *firms.routes,
    *officials.routes,
)
