"""The launcher's settings file: its own choices, overlaid with the user's."""

import json
import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, Final

from strikebook.testing.child import LaunchError
from strikebook.testing.wire import HOST

Tables = dict[str, Any]

SERIES: Final = ("XYZ270115C00050000", "XYZ270115P00050000")
SESSIONS: Final = {"CLIENT1": "4.2", "CLIENT2": "4.4", "MM1": "4.2", "MM2": "4.4"}
MARKET_MAKERS: Final = ("MM1", "MM2")
PASSWORD: Final = "test-password"
_OF_A_MARKET: Final = ("pillar",)
_MPID: Final = re.compile("[A-Za-z0-9]{1,4}")
_ANY_PORT: Final = f"{HOST}:0"
_AFTER_ROOT: Final = 15  # The characters of an OSI symbol's date, kind and strike.


def root_of(series: str) -> str:
    return series[:-_AFTER_ROOT].rstrip()


def appointed(sessions: Mapping[str, str], named: str | Iterable[str] | None) -> list[str]:
    if named is None:
        return [name for name in MARKET_MAKERS if name in sessions]
    return [named] if isinstance(named, str) else list(named)


def usual_tables(
    series: list[str], terms: Tables, sessions: Mapping[str, str], token: str
) -> Tables:
    """`terms` are those of every class."""
    by_root: dict[str, list[str]] = {}
    for symbol in series:
        if not root_of(symbol):
            raise LaunchError(f"{symbol!r} is not an OSI symbol such as {SERIES[0]}")
        by_root.setdefault(root_of(symbol), []).append(symbol)
    makers = terms["market_makers"]
    return {
        "venue": {"comp_id": "STRK", "data_dir": "data", "durability": "os"},
        "clock": {"mode": "manual"},
        "gateway": {"listen": _ANY_PORT, "logged_messages": 100_000},
        "admin": {"listen": _ANY_PORT, "token": token, "allow_reset": True},
        "feeds": {"opra": {}, "imbalance": {}},
        "classes": [
            {"root": root, **terms, "series": symbols} for root, symbols in by_root.items()
        ],
        "sessions": [
            {"comp_id": name, "fix": version, "password": PASSWORD}
            | ({"capacity": "market-maker"} if name in makers else {})
            for name, version in sessions.items()
        ],
    }


def _market(rules: str) -> str:
    """The core is slow to import, and the exchange itself will refuse unknown rules."""
    from strikebook.engine.rulesets import RULE_SETS, market_of

    return market_of(rules).value if rules in RULE_SETS else "ARCO"


def set_dialect(sessions: list[Tables], dialect: str, rules: str, are_usual: bool) -> None:
    """Give each session the dialect, and what that requires."""
    taken = {row["comp_id"] for row in sessions}
    for number, row in enumerate(sessions, 1):
        row["dialect"], name = dialect, row["comp_id"]
        if dialect not in _OF_A_MARKET:
            continue
        mpid = name
        if not _MPID.fullmatch(name):
            tried = (name[:3] + name[-1:], f"F{number:03d}")
            mpid = next((t for t in tried if _MPID.fullmatch(t) and t not in taken), tried[-1])
        taken.add(mpid)
        row |= {"market": _market(rules), "mpids": [mpid]}
        if are_usual:
            row["fix"] = "4.2"


def rows(tables: Tables, key: str) -> list[Tables]:
    """Return a list of tables, less what is not one: the exchange says what is wrong with that."""
    found = tables.get(key)
    return [row for row in found if isinstance(row, dict)] if isinstance(found, list) else []


def market_makers_of(sessions: list[Tables]) -> list[str]:
    """Return the firms to appoint, when the settings have sessions of their own."""
    firms = (
        str(row.get("firm", row.get("comp_id")))
        for row in sessions
        if row.get("capacity") == "market-maker"
        or row.get("firm", row.get("comp_id")) in MARKET_MAKERS
    )
    return list(dict.fromkeys(firms))


def overlaid(tables: Tables, text: str) -> Tables:
    """Tables merge key by key. Anything else, such as `[[classes]]`, replaces what was there."""
    try:
        return _merge(tables, tomllib.loads(text.removeprefix("\ufeff"), parse_float=Decimal))
    except tomllib.TOMLDecodeError as error:
        raise LaunchError(f"settings is not valid TOML text: {error}") from None


def _merge(under: Tables, over: Tables) -> Tables:
    merged = dict(under)
    for key, value in over.items():
        is_table = isinstance(under.get(key), dict)
        if is_table and not isinstance(value, dict):
            raise LaunchError(f"in settings, {key} must be a table")
        merged[key] = _merge(under[key], value) if is_table else value
    return merged


def place_feeds(feeds: Tables, new_socket: Callable[[str], str]) -> None:
    """Send what has no destination to a socket of ours: any other port may be someone's."""
    has_requests = isinstance(feeds.get("requests"), dict)
    if has_requests:
        feeds["requests"].setdefault("listen", _ANY_PORT)
    for name, table in feeds.items():
        if name != "requests" and isinstance(table, dict) and "destination" not in table:
            to = table["destination"] = new_socket(name)
            if has_requests:
                table.setdefault("retransmit_destination", to)
                if name != "opra":
                    table.setdefault("refresh_destination", to)


def to_toml(tables: Tables) -> str:
    return "".join(f"{_value(key)} = {_value(value)}\n" for key, value in tables.items())


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_value(key)} = {_value(one)}" for key, one in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    if isinstance(value, str | int):
        return json.dumps(value, ensure_ascii=False)
    return value.isoformat() if isinstance(value, date) else str(value)
