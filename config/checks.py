"""Checks that involve more than one key, or more than a value's type."""

import re
from collections.abc import Sequence
from ipaddress import ip_address
from pathlib import Path
from typing import Final

from strikebook.config.address import HIGHEST_PORT, Address, require_ipv4
from strikebook.config.classes import ClassSettings, ParameterSettings, check_price_table
from strikebook.config.closures import check_closures
from strikebook.config.errors import BadKeyError, Key, suggest
from strikebook.config.members import check_member
from strikebook.config.networks import check_access
from strikebook.config.passwords import HASH_FORM
from strikebook.config.risk import check_limits, check_sessions, scope
from strikebook.config.schema import SHIPPED_SECRET, ClockSettings, Settings
from strikebook.config.simulator import check_simulator
from strikebook.engine.model.risk_state import describe

_CLOCK_YEARS: Final = range(2000, 2100)  # OSI symbols have two digits for the year.
_SOURCE_ID: Final = re.compile("[ -~]{1,10}")


def cross_check(settings: Settings) -> None:
    """Raise BadKeyError for the first thing that would stop the exchange or surprise its user."""
    _check_clock(settings.clock)
    check_closures(settings.closures)
    _check_listeners(settings)
    _check_feeds(settings)
    _check_requests(settings)
    _check_sessions(settings)
    require_unique("classes", "root", [option_class.root for option_class in settings.classes])
    for index, option_class in enumerate(settings.classes):
        check_class(option_class, ("classes", index))
    _check_firms(settings)
    check_simulator(settings.simulator, {c.root: c.series for c in settings.classes if c.simulated})
    _check_folder(settings.venue.data_dir, ("venue", "data_dir"))
    if settings.gateway.log_dir is not None:
        _check_folder(settings.gateway.log_dir, ("gateway", "log_dir"))


def _check_folder(path: Path, key: Key) -> None:
    for folder in (path, *path.parents):
        if folder.is_file():
            raise BadKeyError(key, f"cannot make {path}: {folder} is a file")


def _check_clock(clock: ClockSettings) -> None:
    if clock.skip_closed_hours and clock.mode == "wall":
        problem = 'the wall clock cannot skip; set mode = "shifted"'
        raise BadKeyError(("clock", "skip_closed_hours"), problem)
    key = ("clock", "start")
    if clock.start is None:
        return
    if clock.mode == "wall":
        raise BadKeyError(key, 'the wall clock has no start; set mode = "shifted" or "manual"')
    if clock.start.year not in _CLOCK_YEARS:
        raise BadKeyError(key, f"the year must be from {_CLOCK_YEARS[0]} to {_CLOCK_YEARS[-1]}")


def _check_listeners(settings: Settings) -> None:
    gateway, admin = settings.gateway.listen, settings.admin.listen
    for table, address in (("gateway", gateway), ("admin", admin)):
        if ip_address(address.host).is_multicast:
            raise BadKeyError((table, "listen"), f"cannot listen on multicast group {address.host}")
    for table, listener in (("gateway", settings.gateway), ("admin", settings.admin)):
        if listener.tls_key and not listener.tls_certificate:
            raise BadKeyError((table, "tls_key"), "give tls_certificate as well")
    if gateway == admin and gateway.port:
        raise BadKeyError(("admin", "listen"), f"the gateway already listens on {gateway}")
    if not admin.is_loopback and settings.admin.token == SHIPPED_SECRET:
        raise BadKeyError(("admin", "token"), f"choose a token before listening on {admin}")
    for index, session in enumerate(settings.sessions):
        check_access(session.password_required, session.allow_from, gateway, ("sessions", index))
        is_shipped = session.password_required and session.password == SHIPPED_SECRET
        if is_shipped and not gateway.is_loopback:
            key = ("sessions", index, "password")
            raise BadKeyError(key, f"choose a password before listening on {gateway}")


def _check_feeds(settings: Settings) -> None:
    for name, feed in settings.feeds.by_name().items():
        require_ipv4(feed.interface, ("feeds", name, "interface"))
        for field in feed.__struct_fields__:
            if isinstance(address := getattr(feed, field), Address):
                _check_destination(address, ("feeds", name, field))
        if feed.destination_b == feed.destination:
            raise BadKeyError(("feeds", name, "destination_b"), "line A already goes there")
        if feed.enabled and settings.feeds.requests.enabled:
            answers = {"retransmit": feed.retransmit_to, "refresh": feed.refresh_to}
            for kind, address in answers.items():
                if address.port > HIGHEST_PORT:
                    problem = f"port {address.port} does not exist, so give {kind}_destination"
                    raise BadKeyError(("feeds", name, "destination"), problem)


def _check_destination(address: Address, key: Key) -> None:
    require_ipv4(address.host, key)
    if address.port == 0:
        hint = "; to switch the feed off, set enabled = false" if key[-1] == "destination" else ""
        raise BadKeyError(key, f"nothing can be sent to port 0{hint}")


def _check_requests(settings: Settings) -> None:
    requests, key = settings.feeds.requests, ("feeds", "requests")
    if not requests.enabled:
        return
    at = requests.listen
    if at.is_multicast:
        raise BadKeyError((*key, "listen"), f"cannot listen on multicast group {at.host}")
    for name, other in (("gateway", settings.gateway), ("admin API", settings.admin)):
        if at == other.listen and at.port:
            raise BadKeyError((*key, "listen"), f"the {name} already listens on {at}")
    if requests.source_ids is None and not at.is_loopback:
        raise BadKeyError((*key, "listen"), f"set source_ids before listening on {at}")
    if requests.source_ids == []:
        raise BadKeyError((*key, "source_ids"), "name a client, or leave this out to admit any")
    for source_id in requests.source_ids or ():
        if not _SOURCE_ID.fullmatch(source_id):
            problem = f"{source_id!a} is not 1 to 10 printable ASCII characters"
            raise BadKeyError((*key, "source_ids"), problem)


def _check_sessions(settings: Settings) -> None:
    require_unique("sessions", "comp_id", [session.comp_id for session in settings.sessions])
    for index, session in enumerate(settings.sessions):
        if session.comp_id == settings.venue.comp_id:
            problem = f'"{session.comp_id}" is the venue\'s own comp_id'
            raise BadKeyError(("sessions", index, "comp_id"), problem)
        check_member(session, ("sessions", index))
        if session.password_hash and not HASH_FORM.fullmatch(session.password_hash):
            problem = "not a hash that `strikebook hash-password` printed"
            raise BadKeyError(("sessions", index, "password_hash"), problem)


def _check_firms(settings: Settings) -> None:
    whose = [(firm.name, describe(scope(firm).key())) for firm in settings.firms]
    require_unique("firms", "name", [f"{name} ({part})" if part else name for name, part in whose])
    names = [firm for session in settings.sessions for firm in session.firms()]
    roots = [option_class.root for option_class in settings.classes]
    for index, firm in enumerate(settings.firms):
        if firm.name not in names:
            hint = suggest(firm.name, names) if names else "add one under [[sessions]]"
            problem = f'no session belongs to a firm "{firm.name}"; {hint}'
            raise BadKeyError(("firms", index, "name"), problem)
        check_limits(firm, roots, ("firms", index))
        own = [each.comp_id for each in settings.sessions if firm.name == each.firms()[0]]
        earlier = (each for each in settings.firms[:index] if each.name == firm.name)
        check_sessions(firm, own, earlier, ("firms", index))


def check_class(option_class: ClassSettings, key: Key) -> None:
    makers, lead = option_class.market_makers, option_class.lead_market_maker
    for index, firm in enumerate(makers):
        if firm in makers[:index]:
            raise BadKeyError((*key, "market_makers"), f'"{firm}" is given twice')
    if lead is not None and lead not in makers:
        hint = suggest(lead, makers) if makers else "add it there"
        problem = f'"{lead}" is not in this class\'s market_makers; {hint}'
        raise BadKeyError((*key, "lead_market_maker"), problem)
    if option_class.cube_interval_ms[0] > option_class.cube_interval_ms[1]:
        raise BadKeyError((*key, "cube_interval_ms"), "the shortest interval must come first")
    for name in ("imbalance_interval_ms", "collar_redisplay_ms"):
        if getattr(option_class, name) == 0:
            raise BadKeyError((*key, name), "must be more than zero")
    for name in ParameterSettings.__struct_fields__:
        if isinstance(rows := getattr(option_class, name), list):
            check_price_table(rows, (*key, name))


def require_unique(table: str, field: str, values: Sequence[str]) -> None:
    first: dict[str, int] = {}
    for index, value in enumerate(values):
        if first.setdefault(value, index) != index:
            problem = f'"{value}" is already the {field} of {table}[{first[value]}]'
            raise BadKeyError((table, index, field), problem)
