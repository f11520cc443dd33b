"""`strikebook serve` as shipped, in a child process, with its market open."""

import contextlib
import http.client
import json
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Final, NamedTuple

import config
from benchmarks.harness import AWAY_EDGE, LISTING, SERIES, InvalidRunError
from config.schema import AdminSettings
from engine.prices import format_price
from feeds.transport.receiver import UdpReceiver
from strikebook.client.account import Account, choose_account
from strikebook.client.flow import MIDDLE

_PATIENCE_S: Final = 60

# Whatever is not here has its default: every check, both multicast feeds, and the metrics.
_SETTINGS: Final = """\
[venue]
durability = "{durability}"

[clock]
mode = "shifted"
start = 2027-01-04T10:00:00-05:00

[[classes]]
root = "{root}"
series = {series}

[[sessions]]
comp_id = "BENCH"
"""


class Running(NamedTuple):
    pid: int
    account: Account
    admin: AdminSettings | None = None


@contextlib.contextmanager
def child(
    command: list[str], folder: Path, environment: Mapping[str, str] | None = None
) -> Iterator[tuple[subprocess.Popen[bytes], Path]]:
    """Run a server until the block ends. Its input stays open, or `ordermatch` would spin."""
    log = folder / "server.log"
    with (
        log.open("wb") as output,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=output, stderr=output, env=environment
        ) as process,
    ):
        try:
            yield process, log
        finally:
            process.kill()


@contextlib.contextmanager
def strikebook(folder: Path, *, durability: str) -> Iterator[Running]:
    path = folder / "strikebook.toml"
    path.write_text(
        _SETTINGS.format(durability=durability, root=LISTING.root, series=json.dumps(SERIES))
    )
    settings = config.load(path)
    command = [sys.executable, "-m", "strikebook", "serve", "--config", str(path)]
    with UdpReceiver() as subscriber, child(command, folder) as (process, log):
        for feed in settings.feeds.switched_on():
            subscriber.listen(feed.destination.host, feed.destination.port)
        deadline = time.monotonic() + _PATIENCE_S
        while '"ready"' not in log.read_text():
            if process.poll() is not None or time.monotonic() > deadline:
                raise InvalidRunError(f"strikebook serve did not start: {log.read_text().strip()}")
            time.sleep(0.02)
        _open_market(settings, deadline)
        while subscriber.receive(0):
            pass
        yield Running(process.pid, choose_account(settings), settings.admin)
        if not subscriber.receive(0):
            raise InvalidRunError("strikebook serve published nothing during the run")


def _open_market(settings: config.Settings, deadline: float) -> None:
    bid, offer = format_price(MIDDLE - AWAY_EDGE), format_price(MIDDLE + AWAY_EDGE)
    for series in SERIES:
        _call(settings, f"away/{series}", bid=bid, bid_size=50, offer=offer, offer_size=50)
    stock, spot = f"underlyings/{LISTING.root}", LISTING.spot
    _call(settings, f"{stock}/quote", bid=f"{spot - 1}.99", offer=f"{spot}.01")
    _call(settings, f"{stock}/trade", price=f"{spot}.00", size=100)
    while (state := _call(settings, f"series/{SERIES[-1]}")["state"]) != "continuous":
        if time.monotonic() > deadline:
            raise InvalidRunError(f"the market did not open: it is {state}")
        time.sleep(0.01)


def _call(settings: config.Settings, route: str, **body: object) -> Any:
    admin = settings.admin
    connection = http.client.HTTPConnection(admin.listen.host, admin.listen.port, _PATIENCE_S)
    with contextlib.closing(connection):
        headers = {"Authorization": f"Bearer {admin.token}"}
        method, data = ("POST", json.dumps(body)) if body else ("GET", None)
        connection.request(method, f"/v1/{route}", data, headers)
        response = connection.getresponse()
        answer = json.load(response)
    if response.status != 200:
        raise InvalidRunError(f"{route}: {answer}")
    return answer
