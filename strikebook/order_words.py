"""The words for an order's terms: in scenarios, commands, the admin API and explanations.

Programs are written against all but the prose, so a word may be added here but never changed.
"""

from datetime import date, datetime
from typing import Final, NamedTuple
from zoneinfo import ZoneInfo

from strikebook.engine.model import order as bits
from strikebook.engine.model.order import Capacity, Order, TimeInForce
from strikebook.engine.prices import BUY, SECOND, SELL

_EASTERN: Final = "America/New_York"


class Choice(NamedTuple):
    """`word` is for scenarios and answers, and `option` for commands, which send FIX `code`."""

    word: str
    option: str
    prose: str
    code: int


class Instruction(NamedTuple):
    """What a scenario writes to set a flag, and what shows it in an answer and in prose."""

    written: str = ""
    word: str = ""
    prose: str = ""


SIDES: Final = {"buy": BUY, "sell": SELL}
SIDE_WORDS: Final = {side: word for word, side in SIDES.items()}
QUOTE_SIDES: Final = {BUY: "bid", SELL: "offer"}
TIMES_IN_FORCE: Final = {
    TimeInForce.DAY: Choice("day", "day", "Day", 0),
    TimeInForce.GTC: Choice("gtc", "gtc", "GTC", 1),
    TimeInForce.OPENING: Choice("opening", "opening", "auction-only", 2),
    TimeInForce.IOC: Choice("ioc", "ioc", "IOC", 3),
    TimeInForce.FOK: Choice("fok", "fok", "FOK", 4),
    TimeInForce.GTX: Choice("gtx", "gtx", "GTX", 5),
}
GOOD_TILL_DATE: Final = Choice("gtd", "gtd", "GTD", 6)  # To the core, a GTC order with an expiry.
CAPACITIES: Final = {
    Capacity.CUSTOMER: Choice("customer", "customer", "Customer", 0),
    Capacity.FIRM: Choice("firm", "firm", "Firm", 1),
    Capacity.BROKER: Choice("broker", "broker", "Broker", 2),
    Capacity.MARKET_MAKER: Choice("market-maker", "market-maker", "Market Maker", 3),
    Capacity.AWAY_MARKET_MAKER: Choice(
        "away-market-maker", "away-market-maker", "Away Market Maker", 4
    ),
    Capacity.PROFESSIONAL: Choice(
        "professional", "professional-customer", "Professional Customer", 8
    ),
}
# A scenario sets those with nothing `written` by a term that says more, such as "showing 5".
INSTRUCTIONS: Final = {
    bits.IMBALANCE_OFFSET: Instruction("", "imbalance-offset", "Imbalance Offset"),
    bits.RESERVE: Instruction("", "reserve"),
    bits.NON_DISPLAYED: Instruction("non-displayed", "non-displayed", "non-displayed"),
    bits.ALL_OR_NONE: Instruction("aon", "all-or-none", "all-or-none"),
    bits.MINIMUM_SIZE: Instruction("", "minimum-size"),
    bits.ROUTABLE: Instruction("routable", "routable", "routable"),
    bits.NON_ROUTABLE: Instruction("non-routable pnp", "non-routable", "non-routable"),
    bits.ALO: Instruction("alo", "alo", "ALO"),
    bits.ISO: Instruction("iso", "iso", "ISO"),
    bits.CANCEL_IF_REPRICED: Instruction("cancel-if-repriced", prose="cancel if repriced"),
    bits.CANCEL_AFTER_REPRICE: Instruction("cancel-after-reprice"),
    bits.ROUTE_IF_LOCKED: Instruction("route-if-locked"),
    bits.STP_NEWEST: Instruction("stpn"),
    bits.STP_OLDEST: Instruction("stpo"),
    bits.SELF_TRADE: Instruction("stpc", prose="self-trade prevention"),
    bits.REPRICING: Instruction("rpnp", "repricing", "repricing"),
    bits.LIGHT_ONLY: Instruction("", "light-only", "Light Only"),
    bits.DIRECTED: Instruction("", "directed", "directed"),
    bits.AUTO_MATCH: Instruction(prose="auto-match"),
    bits.COMPLEX: Instruction("", "complex"),
    bits.COMPLEX_ONLY: Instruction("complex-only", prose="complex only"),
    bits.START_AUCTION: Instruction("coa", prose="COA requested"),
}


def instructions(flags: int) -> list[Instruction]:
    return [each for bit, each in INSTRUCTIONS.items() if flags & bit]


def time_in_force(order: Order) -> Choice:
    return GOOD_TILL_DATE if order.has_expiry() else TIMES_IN_FORCE[order.time_in_force]


def expiry(order: Order) -> str | None:
    """Return a Good Till Date order's date, or its Eastern time, in ISO 8601."""
    terms = order.terms
    if terms is not None and terms.expires_at:
        seconds, rest = divmod(terms.expires_at, SECOND)
        moment = datetime.fromtimestamp(seconds, ZoneInfo(_EASTERN))
        return moment.replace(microsecond=rest // 1000).isoformat(timespec="milliseconds")
    if terms is not None and terms.expire_date:
        digits = f"{terms.expire_date:08}"
        return f"{digits[:4]}-{digits[4:6]}-{digits[6:]}"
    return None


def read_expiry(text: str) -> date | datetime:
    """Read a date, or a date and time that is Eastern unless it has an offset."""
    try:
        if ":" not in text:
            return date.fromisoformat(text)
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(f"expected 2027-01-15 or 2027-01-15T14:30, not {text!r}") from None
    if not 2000 <= moment.year <= 2099:
        raise ValueError(f"{text} is not in the years 2000 to 2099")
    return moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(_EASTERN))
