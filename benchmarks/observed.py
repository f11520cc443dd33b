"""What being watched costs the exchange: a scraper, or an open console, against neither."""

import contextlib
import functools
import http.client
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Final

from benchmarks import end_to_end, machine, servers
from benchmarks.end_to_end import CPU, WARM_UP
from benchmarks.harness import LISTING, SERIES, Benchmark, Figures, InvalidRunError, Plan, Ratio
from config.schema import AdminSettings

_MESSAGES: Final = 400_000  # Several seconds, so that the first poll does not weigh too much.
_IN_FLIGHT: Final = 256
_ALONE: Final = "unobserved"
_SERIES: Final = f"/v1/series/{SERIES[0]}"
_POLLED: Final = {
    _ALONE: [],
    "scraped": ["/metrics"],
    "console open": [
        "/v1/clock",
        f"/v1/classes/{LISTING.root}/series?expiry=2027-01-15&limit=200",
        f"/v1/underlyings/{LISTING.root}",
        f"{_SERIES}/book?depth=8&orders=0",
        f"{_SERIES}/trades?limit=30",
        "/v1/ticket",
    ],
}


def _engines(plan: Plan) -> dict[str, Callable[[], Figures]]:
    machine.require_isolation()
    flow = plan.flow()
    warm_up, steps = list(flow.steps(plan.size(WARM_UP))), list(flow.steps(plan.size(_MESSAGES)))
    server = functools.partial(servers.strikebook, durability="os")
    terms = server, warm_up, steps, _IN_FLIGHT, end_to_end.cost
    return {
        name: functools.partial(end_to_end.run, name, *terms, functools.partial(_polling, paths))
        for name, paths in _POLLED.items()
    }


@contextlib.contextmanager
def _polling(paths: list[str], server: servers.Running) -> Iterator[None]:
    if server.admin is None:
        raise InvalidRunError("the server has no admin port to observe")
    done = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        polls = pool.submit(_poll, server.admin, paths, done)
        try:
            yield
        finally:
            done.set()
        polls.result()


def _poll(admin: AdminSettings, paths: list[str], done: threading.Event) -> None:
    """Ask at once and then every second, on one connection, as Prometheus and a browser do."""
    connection = http.client.HTTPConnection(admin.listen.host, admin.listen.port, 60)
    with contextlib.closing(connection):
        while True:
            for path in paths:
                connection.request("GET", path, headers={"Authorization": f"Bearer {admin.token}"})
                response = connection.getresponse()
                answer = response.read()
                if response.status != 200:
                    raise InvalidRunError(f"{path}: {answer.decode()}")
            if done.wait(1):
                return


OBSERVED: Final = Benchmark(
    "FIX in to reports out, with a scrape or a console's requests every second",
    _engines,
    tuple(Ratio(CPU, name, _ALONE, at_most=1.05) for name in _POLLED if name != _ALONE),
)
