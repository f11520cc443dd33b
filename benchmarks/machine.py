"""What the end-to-end benchmarks need of Linux: a network namespace, cores and CPU clocks."""

import contextlib
import functools
import gc
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Final, TypeVar

from benchmarks.harness import UnavailableError

_Server = TypeVar("_Server")

_BUILD: Final = Path(__file__).resolve().parent.parent / "build"
_CORES: Final = sorted(os.sched_getaffinity(0)) if sys.platform == "linux" else []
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


@functools.cache
def namespace_launcher() -> list[str] | None:
    """Find how this user may make a namespace: directly, or inside a user namespace."""
    for flags in (["--net"], ["--net", "--map-root-user"]):
        launcher = ["unshare", *flags, *_LOOPBACK_UP]
        try:
            subprocess.run([*launcher, "true"], capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            continue
        return launcher
    return None


def isolate() -> None:
    """Start this command again in a private network namespace. Return if none can be made."""
    if launcher := namespace_launcher():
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
    if len(_CORES) < 2:
        raise UnavailableError("the server and the client each need a core, and there is one")
    return _CORES[-1], _CORES[0]


@contextlib.contextmanager
def pinned(core: int) -> Iterator[None]:
    """Keep this thread on one core, and for good any process that it starts meanwhile."""
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {core})
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


@contextlib.contextmanager
def started(
    start: Callable[[Path], contextlib.AbstractContextManager[_Server]],
) -> Iterator[_Server]:
    """Run a server in a new folder and on one core, and the block on another."""
    require_isolation()
    server_core, client_core = two_cores()
    _BUILD.mkdir(exist_ok=True)
    with contextlib.ExitStack() as stack:
        # Not the system's temporary folder, which may be in memory, where a sync is free.
        folder = stack.enter_context(tempfile.TemporaryDirectory(dir=_BUILD))
        with pinned(server_core):
            server = stack.enter_context(start(Path(folder)))
        with pinned(client_core):
            yield server


@contextlib.contextmanager
def no_collections() -> Iterator[None]:
    """The client's pauses are not the server's latency."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def resident_bytes(pid: int) -> int:
    return int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def peak_resident_bytes() -> int:
    """Return this process's own peak: that of `getrusage` carries over from its parent."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024


def cpu_ns(pid: int) -> int:
    """Return a process's CPU time, user and system, over all its threads."""
    return time.clock_gettime_ns(~pid << 3 | 2)  # The id that clock_getcpuclockid(3) gives.
