"""What a demo lists, and on which day: the fictional stocks, or a user's option chain."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Final

from strikebook import calendar, config
from strikebook.client.account import FREE_SESSIONS
from strikebook.config import ClassSettings
from strikebook.config.series.chain import read_chain
from strikebook.config.template import inferred_classes
from strikebook.demo import listings
from strikebook.demo.listings import AMERICAN, HALTING, LAB, LEGACY, STEADY, Listing
from strikebook.engine.instruments.osi import parse_osi
from strikebook.errors import UserError
from strikebook.simulator.prices import middle_strike, stock_price
from strikebook.simulator.stocks import prominence

_LEAD: Final = "SIMMM1"
_FREE_MAKERS: Final = [each.firm for each in FREE_SESSIONS if each.capacity == "market-maker"]
_MOST_FEATURED: Final = 3


@dataclass(frozen=True)
class Show:
    opening: datetime
    classes: str  # The `[[classes]]` tables.
    roots: list[str]
    featured: list[str]  # The series that the terminal follows. The banner sends in the first.
    remarks: str
    events: dict[str, list[str]] = field(default_factory=dict)  # Keys of `[simulator]`.
    inferred: list[str] = field(default_factory=list)


def table(heading: str, **values: Any) -> str:
    return "\n".join([heading, *(f"{key} = {json.dumps(value)}" for key, value in values.items())])


def fictional() -> Show:
    makers = {"market_makers": [_LEAD, "SIMMM2", *_FREE_MAKERS], "lead_market_maker": _LEAD}
    # LAB is first because `load --config` takes the first series.
    tables = [
        _class(LAB),
        *(_class(e, volatility=e.volatility, **makers) for e in listings.SIMULATED),
    ]
    return Show(
        listings.OPEN,
        "\n\n".join(tables),
        [each.root for each in (*listings.SIMULATED, LAB)],
        [each.featured.symbol() for each in listings.FOLLOWED],
        "Below is a sample of the feeds, mostly three series.\n"
        f"{HALTING.root} halts soon after the open. {AMERICAN.root} has CUBE Auctions.\n"
        f"{LEGACY.root} has collared Market Orders. {STEADY.root} has spreads.",
        {
            "halts": [HALTING.root],
            "cubes": [AMERICAN.root],
            "spreads": [STEADY.root],
            "empty_books": [LAB.root],
            "collar_walks": [listings.WIDE.symbol()],
        },
    )


def _class(listing: Listing, **more: Any) -> str:
    terms = {"root": listing.root, "rules": listing.rules, "increments": listing.increments}
    series = listing.symbols()
    return table("[[classes]]", **terms, underlying_price=listing.spot, **more, series=series)


def of_chain(path: Path) -> Show:
    tables, start, said = inferred_classes(path, market_makers=_FREE_MAKERS)
    opening = datetime.combine(start.date(), calendar.OPEN, calendar.EASTERN)
    classes = config.loads(tables).classes
    today = int(f"{opening:%Y%m%d}")
    featured = [one for each in classes[:_MOST_FEATURED] if (one := _featured(each, today))]
    if not featured:
        raise UserError(f"{path}: every series has expired by {opening.date()}, the file's date")
    remarks = "Below is a sample of the feeds, mostly the calls at the money."
    return Show(opening, tables, [each.root for each in classes], featured, remarks, {}, said)


def _featured(option_class: ClassSettings, today: int) -> str:
    """Return the nearest call at the money, from among those with a bid if there are any."""
    chain = read_chain(option_class)
    contracts = [each for each in map(parse_osi, option_class.series) if each.expiration >= today]
    if not contracts:
        return ""
    with_bid = {symbol for symbol, quote in chain.quotes.items() if quote.bid and quote.offer}
    spot = stock_price(chain) or middle_strike(each.strike for each in contracts)
    candidates = [each for each in contracts if each.symbol() in with_bid] or contracts
    return min(candidates, key=lambda each: prominence(each, spot)).symbol()
