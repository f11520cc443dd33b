"""Puts a request of requests.py into the pillar dialect's words."""

from contextlib import suppress
from dataclasses import replace
from typing import Final

from strikebook.client.account import Account, Member
from strikebook.client.admin import AdminClient, segment
from strikebook.client.requests import CAPACITIES
from strikebook.client.wire import Field
from strikebook.engine.instruments.osi import parse_osi
from strikebook.engine.prices import format_price, parse_price
from strikebook.errors import UserError
from strikebook.gateway.codec import tags

_HEADER: Final = (50, 97, 115, 116, 128)
_MAKERS: Final = (str(CAPACITIES["market-maker"]), str(CAPACITIES["away-market-maker"]))
_SESSIONS: Final[list[Field]] = [(386, 1), (336, 2)]
_LEG_TAGS: Final = (tags.NO_LEGS, tags.LEG_SYMBOL, tags.LEG_RATIO_QTY, tags.LEG_SIDE)
_OPEN_CLOSE: Final = 77
_IOC: Final = 3
_PATIENCE_S: Final = 3


def look_up(
    admin: AdminClient | None, account: Account, kind: str, fields: list[Field], mpid: str | None
) -> tuple[Account, list[Field]]:
    """Ask the admin API, if it answers, for what a client that keeps no state lacks.

    That is its next number, since a refused Logon counts toward the lock-out, and what a cancel
    or a replace must repeat of its order.
    """
    original, found = dict(fields).get(tags.ORIG_CL_ORD_ID), []
    if admin is not None:
        with suppress(UserError):
            admin = replace(admin, patience_s=_PATIENCE_S)
            number = admin.get(f"/v1/sessions/{segment(account.comp_id)}")["next_in"]
            account = replace(account, first_number=number)
            if original is not None:
                query = {"session": account.comp_id, "client_id": original}
                found = admin.get("/v1/orders", **query)["orders"]
    for order in sorted(found, key=lambda each: not each["leaves"]):
        if mpid in (None, order["firm"]):
            fields = _with(fields, (tags.ON_BEHALF_OF_COMP_ID, order["firm"]))
            if kind == "F":
                with suppress(ValueError):  # A strategy's name is no OSI symbol, and needs neither.
                    root, side = parse_osi(order["series"]).root, 1 + (order["side"] == "sell")
                    fields = _with(fields, (tags.SIDE, side), (tags.SYMBOL, root))
            break
    return account, fields


def reword(member: Member, kind: str, fields: list[Field]) -> list[Field]:
    """Add what NYSE requires. What is given stays, for the exchange to judge."""
    if kind == "S":
        raise UserError("a pillar session takes no quotes: send orders, or use another session")
    header: dict[int, str | int] = {tags.ON_BEHALF_OF_COMP_ID: member.mpid}
    header |= {tag: value for tag, value in fields if tag in _HEADER}
    body = [field for field in fields if field[0] not in _HEADER]
    if kind == "s":
        body = _cross(member, body)
    elif kind != "F":
        body = _complex(body) if kind in ("AB", "AC") else _single(body)
        body = _with(body, (tags.CUSTOMER_OR_FIRM, CAPACITIES[member.capacity]), *_SESSIONS)
        if str(dict(body)[tags.CUSTOMER_OR_FIRM]) in _MAKERS:
            header.setdefault(tags.SENDER_SUB_ID, member.mmid)
    return [*header.items(), *body]


def _with(fields: list[Field], *defaults: Field) -> list[Field]:
    given = dict(fields)
    return fields + [field for field in defaults if field[0] not in given]


def _single(fields: list[Field]) -> list[Field]:
    return _with(_named(fields), (_OPEN_CLOSE, "O"))


def _named(fields: list[Field]) -> list[Field]:
    root, day, is_call, strike = _contract(dict(fields)[tags.SYMBOL])
    others = [field for field in fields if field[0] != tags.SYMBOL]
    series = ((167, "OPT"), (55, root), (200, day[:6]), (205, day[6:]), (201, int(is_call)))
    return _with(others, *series, (202, strike))


def _contract(symbol: str | int) -> tuple[str, str, bool, str]:
    try:
        contract = parse_osi(str(symbol))
    except ValueError:
        raise UserError(f"a pillar session needs an OSI symbol, not {symbol!r}") from None
    return contract.root, str(contract.expiration), contract.is_call, format_price(contract.strike)


def _complex(fields: list[Field]) -> list[Field]:
    """There is no Side, so a seller sends the legs and the price the other way round."""
    given = dict(fields)
    sells = str(given[tags.SIDE]) == "2"
    body = [field for field in fields if field[0] not in (*_LEG_TAGS, tags.SIDE, tags.PRICE)]
    price = parse_price(str(given[tags.PRICE]))
    body = _with(body, (tags.PRICE, format_price(-price if sells else price)), (167, "MLEG"))
    position = dict(body).get(_OPEN_CLOSE, "O")
    body = [field for field in body if field[0] != _OPEN_CLOSE]
    count = 0
    for tag, value in fields:
        if tag == tags.LEG_SYMBOL:
            root, day, is_call, strike = _contract(value)
            count += 1
            body += [(tag, root), (564, position), (608, "OC" if is_call else "OP")]
            body += [(611, day), (612, strike), (654, count)]
        elif tag in _LEG_TAGS:
            body.append((tag, 3 - int(value) if sells and tag == tags.LEG_SIDE else value))
    return body


def _cross(member: Member, fields: list[Field]) -> list[Field]:
    starts = [at for at, (tag, _) in enumerate(fields) if tag == tags.SIDE]
    body = _with(_named(fields[: starts[0] - 1]), (tags.TIME_IN_FORCE, _IOC), *_SESSIONS)
    body.append(fields[starts[0] - 1])
    for start, end in zip(starts, [*starts[1:], len(fields)], strict=True):
        side = fields[start:end]
        if tags.PRICE not in dict(side):  # Auto-match with no limit is a Market Order.
            side = [(tag, 1 if tag == tags.ORD_TYPE else value) for tag, value in side]
        side = _with(side, (_OPEN_CLOSE, "O"), (tags.CUSTOMER_OR_FIRM, CAPACITIES[member.capacity]))
        is_maker = str(dict(side)[tags.CUSTOMER_OR_FIRM]) in _MAKERS
        body += _with(side, (20014, member.mmid)) if is_maker else side
    return body
