"""A session's ports in the core: one under its own name, and one for each further MPID."""

from strikebook.engine.model.market import Market
from strikebook.engine.model.participants import Port
from strikebook.gateway.reports.clients import CANCEL_ALL_ORDERS, CANCEL_DAY_ORDERS, CANCEL_NOTHING


def port_name(session: str, mpid: str) -> str:
    return f"{session} {mpid}"  # No session's name has a space.


def session_of(port: Port) -> str:
    return port.name.partition(" ")[0]


def ports_of(market: Market, session: str) -> list[Port]:
    """Raise UnknownNameError if there is no such session."""
    start = port_name(session, "")
    further = [port for name, port in market.ports.items() if name.startswith(start)]
    return [market.port_named(session), *further]


def level_of(setting: bool | str) -> int:
    """Return the level that `cancel_on_disconnect` sets."""
    return (
        CANCEL_ALL_ORDERS if setting == "all" else CANCEL_DAY_ORDERS if setting else CANCEL_NOTHING
    )
