"""One request typed on the command line: from words to fields, and from fields to reports."""

import re
import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Final

from strikebook.client import pillar, reports, requests
from strikebook.client.account import Account
from strikebook.client.initiator import connect
from strikebook.client.wire import Field, Received
from strikebook.engine.prices import BUY, SELL, parse_price
from strikebook.errors import UserError
from strikebook.gateway.codec import tags
from strikebook.order_words import SIDES

_FORMS: Final = {
    "buy": "buy QUANTITY SERIES",
    "sell": "sell QUANTITY SERIES",
    "cancel": "cancel ID",
    "replace": "replace ID buy|sell QUANTITY SERIES",
    "quote": "quote SERIES",
    "cube": "cube buy|sell QUANTITY SERIES",
}
_ORDER_OPTIONS: Final = ("price", "market", "tif", "expires", "auction_id", "leg", "coa")
_LEG: Final = re.compile(r"([+-]?)([0-9]{1,9}):(.+)")
_QUOTE_OPTIONS: Final = ("bid", "offer", "size")
_CONTRA_OPTIONS: Final = ("stop_price", "auto_match", "auto_match_limit")
_OWN_OPTIONS: Final = {"cancel": (), "quote": _QUOTE_OPTIONS, "cube": ("price", *_CONTRA_OPTIONS)}


@dataclass
class Ticket:
    words: list[str]
    client_id: str | None = None
    price: str | None = None
    market: bool = False
    tif: str | None = None
    capacity: str | None = None
    bid: str | None = None
    offer: str | None = None
    size: int | None = None
    tags: list[str] = field(default_factory=list)
    auction_id: int | None = None
    stop_price: str | None = None
    auto_match: bool = False
    auto_match_limit: str | None = None
    leg: list[str] | None = None
    coa: bool = False
    expires: str | None = None


def build(ticket: Ticket) -> tuple[str, list[Field]]:
    """Return the MsgType and body. What only the exchange can judge is left to it."""
    action, *words = ticket.words
    action = action.lower()
    if action not in _FORMS:
        raise UserError(f"{action!r} is not one of: {', '.join(_FORMS)}")
    own_options = _OWN_OPTIONS.get(action, _ORDER_OPTIONS)
    for name in _ORDER_OPTIONS + _QUOTE_OPTIONS + _CONTRA_OPTIONS:
        value = getattr(ticket, name)
        if value is not None and value is not False and name not in own_options:
            raise UserError(f"--{name.replace('_', '-')} does not apply to {action}")
    form = _FORMS[action].removesuffix(" SERIES") if ticket.leg else _FORMS[action]
    if len(words) != form.count(" "):
        raise UserError(f"expected: strikebook send {form}{' --leg ...' if ticket.leg else ''}")
    kind, fields = _request(ticket, action, words, ticket.client_id or secrets.token_hex(4))
    if kind != "s" and (capacity := _capacity(ticket)) is not None:
        fields.append((tags.CUSTOMER_OR_FIRM, capacity))
    extra = [_raw_tag(text) for text in ticket.tags]
    # The sides keep their own.
    end = fields.index((tags.NO_SIDES, 2)) if kind == "s" else len(fields)
    fields[:end] = [each for each in fields[:end] if each[0] not in dict(extra)] + extra
    for tag, value in fields:
        if not (str(value).isascii() and str(value).isprintable() and str(value)):
            raise UserError(f"the value of tag {tag} must be printable ASCII, not {value!r}")
    return kind, fields


def _request(ticket: Ticket, action: str, words: list[str], name: str) -> tuple[str, list[Field]]:
    match action:
        case "cancel":
            return "F", requests.cancel(name, words[0])
        case "replace":
            terms = _order(ticket, name, *words[1:])
            return "AC" if ticket.leg else "G", [*terms, (tags.ORIG_CL_ORD_ID, words[0])]
        case "quote":
            return "S", _quote(ticket, name, words[0])
        case "cube":
            return "s", _cube(ticket, name, *words)
        case _:
            return "AB" if ticket.leg else "D", _order(ticket, name, action, *words)


def _order(ticket: Ticket, name: str, side: str, quantity: str, series: str = "") -> list[Field]:
    if ticket.leg and (ticket.market or ticket.price is None):
        raise UserError("a complex order is a Limit Order: give its net price with --price")
    if ticket.coa and not ticket.leg:
        raise UserError("--coa needs a complex order: give each leg with --leg")
    if ticket.market == (ticket.price is not None):
        raise UserError("give either --price for a Limit Order or --market for a Market Order")
    size = _quantity(quantity)
    time_in_force = (ticket.tif or ("day" if ticket.expires is None else "gtd")).lower()
    _choice("--tif", time_in_force, requests.TIMES_IN_FORCE)
    price = None if ticket.price is None else read_price("--price", ticket.price)
    sign = _choice("the side", side, SIDES)
    if ticket.leg and price is not None:
        legs = [_leg(text) for text in ticket.leg]
        fields = requests.complex_order(name, legs, sign, size, price, time_in_force)
        fields += [(tags.EXTENDED_EXEC_INST, "C")] if ticket.coa else []
    else:
        fields = requests.order(name, series, sign, size, price, time_in_force)
    try:
        fields += requests.expiry(time_in_force, ticket.expires)
    except ValueError as error:
        raise UserError(f"--expires: {error}") from None
    if ticket.auction_id is None:
        return fields
    if time_in_force != "gtx":
        raise UserError("--auction-id needs --tif gtx")
    return [*fields, (tags.AUCTION_ID, ticket.auction_id)]


def _leg(text: str) -> requests.Leg:
    match = _LEG.fullmatch(text)
    if match is None:
        raise UserError(f"--leg takes +RATIO:SERIES to buy or -RATIO:SERIES to sell, not {text!r}")
    return requests.Leg(match[3], SELL if match[1] == "-" else BUY, int(match[2]))


def _cube(ticket: Ticket, name: str, side: str, quantity: str, series: str) -> list[Field]:
    if ticket.price is None:
        raise UserError("give --price, the CUBE Order's limit")
    sign, price = _choice("the side", side, SIDES), read_price("--price", ticket.price)
    size = _quantity(quantity)
    return requests.cube(name, series, sign, size, price, _contra(ticket), _capacity(ticket))


def _contra(ticket: Ticket) -> requests.Contra:
    limit = ticket.auto_match_limit
    if (ticket.stop_price is not None) == (ticket.auto_match or limit is not None):
        raise UserError("give one of --stop-price, --auto-match and --auto-match-limit")
    if ticket.stop_price is not None:
        return requests.Contra(False, read_price("--stop-price", ticket.stop_price))
    return requests.Contra(True, None if limit is None else read_price("--auto-match-limit", limit))


def _quantity(text: str) -> int:
    if not (text.isdecimal() and len(text) < 19):
        raise UserError(f"the quantity must be a whole number of contracts, not {text!r}")
    return int(text)


def _capacity(ticket: Ticket) -> int | None:
    name = ticket.capacity
    return None if name is None else _choice("--capacity", name, requests.CAPACITIES)


def _quote(ticket: Ticket, name: str, series: str) -> list[Field]:
    size = 10 if ticket.size is None else ticket.size
    if ticket.bid is None and ticket.offer is None:
        if size:
            raise UserError("give --bid, --offer or both; or --size 0 to withdraw the quote")
        return requests.quote(name, requests.TwoSided(series, 0, 0, 0, 0))
    bid, offer = _quote_side("--bid", ticket.bid, size), _quote_side("--offer", ticket.offer, size)
    return requests.quote(name, requests.TwoSided(series, *bid, *offer))


def _quote_side(option: str, text: str | None, size: int) -> tuple[int, int | None]:
    if text is None:
        return 0, None
    if (price := read_price(option, text)) <= 0:
        raise UserError(f"{option} must be above zero; --size 0 withdraws a quote")
    return price, size


def read_price(option: str, text: str) -> int:
    try:
        return parse_price(text)
    except ValueError as error:
        raise UserError(f"{option}: {error}") from None


def _choice(what: str, given: str, choices: Mapping[str, int]) -> int:
    if given.lower() not in choices:
        raise UserError(f"{what} is one of {', '.join(choices)}, not {given!r}")
    return choices[given.lower()]


def _raw_tag(text: str) -> Field:
    tag, _, value = text.partition("=")
    if not (tag.isdecimal() and len(tag) < 10 and value):
        raise UserError(f"--tag takes NUMBER=VALUE, such as 77=O, not {text!r}")
    if int(tag) in tags.ENVELOPE:
        raise UserError(f"--tag cannot set {tag}, which belongs to the session layer")
    return int(tag), value


async def submit(
    account: Account,
    kind: str,
    fields: list[Field],
    wait_s: float,
    show: Callable[[Received], None],
) -> bool:
    """Send one request and show each report as it comes. Return False if it was refused."""
    if account.member:
        fields = pillar.reword(account.member, kind, fields)
    heard: list[Received] = []
    client_ids = {value for tag, value in fields if tag == tags.CL_ORD_ID}

    def hear(message: Received) -> None:
        heard.append(message)
        show(message)

    def is_settled() -> bool:
        finished = {each[tags.CL_ORD_ID] for each in heard if reports.is_final(each)}
        return any(map(reports.is_refusal, heard)) or (bool(client_ids) and client_ids <= finished)

    async with connect(account, hear) as session:
        session.send(kind, fields)
        await session.barrier()
        await session.wait_until(is_settled, wait_s)
        if kind in ("AB", "AC"):
            await session.barrier()  # The legs' reports follow the strategy's.
    return not any(map(reports.is_refusal, heard))
