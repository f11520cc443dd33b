"""The demo's settings file, and the banner that tells a user how to join in."""

import secrets
import shlex
import shutil
import sys
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Final

from strikebook.client.account import FREE_SESSIONS
from strikebook.config import Address, SessionSettings, Settings
from strikebook.demo.shows import Show, table

LEAD_IN_S: Final = 5


@dataclass
class Endpoints:
    fix: Address
    admin: Address
    opra: Address
    imbalance: Address
    complex: Address
    requests: Address
    more_feeds: dict[str, Address] = field(default_factory=dict)  # Top, Deep and the rest.
    answers: Address | None = None  # Where a feed without a group is resent and refreshed.
    token: str = field(default_factory=lambda: secrets.token_hex(12))

    def feeds(self) -> dict[str, Address]:
        first = {"opra": self.opra, "imbalance": self.imbalance, "complex": self.complex}
        return first | self.more_feeds


def settings_text(endpoints: Endpoints, show: Show, seed: int) -> str:
    start = show.opening - timedelta(seconds=LEAD_IN_S)
    tables = [
        table("[venue]", data_dir="data", durability="os"),
        f'[clock]\nmode = "shifted"\nstart = {start.isoformat()}',
        table("[simulator]", enabled=True, seed=seed, **show.events),
        table("[faults]", enabled=True),
        table("[gateway]", listen=str(endpoints.fix)),
        table("[admin]", listen=str(endpoints.admin), token=endpoints.token),
        *(_feed(name, to, endpoints.answers) for name, to in endpoints.feeds().items()),
        table("[feeds.requests]", listen=str(endpoints.requests)),
        show.classes.strip(),
        *map(_session, FREE_SESSIONS),
    ]
    return "\n\n".join(tables) + "\n"


def _feed(name: str, destination: Address, answers: Address | None) -> str:
    """The ports above a unicast feed's may be anyone's, so its answers go to one of the demo's."""
    keys = {"destination": str(destination)}
    if not destination.is_multicast:
        keys["retransmit_destination"] = str(answers)
        if name != "opra":
            keys["refresh_destination"] = str(answers)
    return table(f"[feeds.{name}]", **keys)


def _session(session: SessionSettings) -> str:
    keys = ("comp_id", "firm", "fix", "dialect", "capacity", "password_required")
    return table("[[sessions]]", **{key: getattr(session, key) for key in keys})


def _named(*, password_required: bool) -> str:
    chosen = (each for each in FREE_SESSIONS if each.password_required == password_required)
    return ", ".join(f"{each.comp_id} (FIX {each.fix})" for each in chosen)


def banner(endpoints: Endpoints, settings: Settings, show: Show, path: Path) -> str:
    series = sum(len(each.series) for each in settings.classes)
    roots = ", ".join(show.roots)
    is_usual = endpoints.fix == Settings().gateway.listen
    address = "" if is_usual else f" --address {endpoints.fix}"
    more_feeds = ", ".join(f"{name} {to}" for name, to in endpoints.more_feeds.items())
    day = show.opening.date()
    return f"""\
Strikebook demo: {series} series in {roots}, {LEAD_IN_S} seconds before the open on {day}.

  FIX port     {endpoints.fix}, TargetCompID {settings.venue.comp_id}
  Sessions     {_named(password_required=True)}
  Password     {FREE_SESSIONS[0].password}
  Stock FIX    {_named(password_required=False)}: your engine's own dictionary, no password
  Console      http://{endpoints.admin}/console/#token={endpoints.token}
  Admin API    http://{endpoints.admin}
  Admin token  {endpoints.token}
  Feeds        OPRA {endpoints.opra}, imbalances {endpoints.imbalance}, complex {endpoints.complex}
               {more_feeds}
  Requests     {endpoints.requests}, for retransmissions and refreshes
  Settings     {path}

For a fill of your own, paste this into another terminal:

  {_command()} send buy 5 {show.featured[0]} --market --wait 15{address}

{show.remarks} Ctrl-C stops the demo.
"""


def _command() -> str:
    """Spell this program so that it runs from any folder, even if it is not on the PATH."""
    script = Path(sys.argv[0])
    if script.name != "strikebook":
        return shlex.join([sys.executable, "-m", "strikebook"])
    on_path = shutil.which("strikebook")
    is_on_path = on_path is not None and Path(on_path).resolve() == script.resolve()
    return "strikebook" if is_on_path else shlex.quote(str(script.absolute()))
