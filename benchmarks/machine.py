"""What the end-to-end benchmarks need of Linux: a network namespace, cores and CPU clocks."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Final

from benchmarks.harness import UnavailableError

_OUTER: Final = "STRIKEBOOK_BENCH_OUTER_NAMESPACE"
_LOOPBACK_UP: Final = [
    "sh",
    "-c",
    'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@"',
    "sh",
]


def _namespace() -> str:
    return str(Path("/proc/self/ns/net").readlink())


def is_isolated() -> bool:
    return _OUTER in os.environ and os.environ[_OUTER] != _namespace()


def isolate() -> None:
    """Start this command again in a private network namespace. Return if none can be made."""
    for flags in (["--net"], ["--net", "--map-root-user"]):
        launcher = ["unshare", *flags, *_LOOPBACK_UP]
        try:
            subprocess.run([*launcher, "true"], capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            continue
        sys.stdout.flush()
        os.execvpe("unshare", [*launcher, *sys.orig_argv], {**os.environ, _OUTER: _namespace()})


def require_isolation() -> None:
    if not is_isolated():
        raise UnavailableError(
            "it uses multicast or every address, so it runs only in a private network namespace, "
            "and none can be made here (that needs Linux, unshare, ip and permission)"
        )


def two_cores() -> tuple[int, int]:
    """Return a core for the server and another for the client."""
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        raise UnavailableError("the server and the client each need a core, and there is one")
    return cores[-1], cores[0]


@contextlib.contextmanager
def pinned(core: int) -> Iterator[None]:
    """Keep this thread on one core, and for good any process that it starts meanwhile."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {core})
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def cpu_ns(pid: int) -> int:
    """Return a process's CPU time, user and system, over all its threads."""
    return time.clock_gettime_ns(~pid << 3 | 2)  # The id that clock_getcpuclockid(3) gives.
