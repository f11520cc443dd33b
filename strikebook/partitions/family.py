"""Every partition of a settings file on this machine, each in a child process."""

import asyncio
import json
import signal
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Final

import structlog

from strikebook.errors import UserError

_POLL_S: Final = 0.02
log = structlog.get_logger()


class Family:
    """The end of one child, or a signal, stops them all."""

    def __init__(self, names: Sequence[str], options: Sequence[str]) -> None:
        self._names, self._options = names, options
        self._children: dict[str, asyncio.subprocess.Process] = {}
        self._stopping = asyncio.Event()

    async def run(self, on_ready: Callable[[dict[str, object]], None]) -> None:
        """Return once all have ended, or raise UserError if any of them failed."""
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, self._stopping.set)
        with tempfile.TemporaryDirectory(prefix="strikebook-partitions-") as folder:
            ready_files = {name: Path(folder, f"{name}.json") for name in self._names}
            watchers = []
            try:
                for name, ready_file in ready_files.items():
                    self._children[name] = await self._start(name, ready_file)
                    watchers.append(asyncio.create_task(self._watch(name)))
                if ports := await self._ports(ready_files):
                    log.info("partitions_ready", partitions=ports)
                    on_ready({"partitions": ports})
                await self._stopping.wait()
            finally:
                self._stop()
                failures = list(filter(None, await asyncio.gather(*watchers)))
        if failures:
            raise UserError(f"{'; '.join(failures)}; every partition has stopped")

    async def _start(self, name: str, ready_file: Path) -> asyncio.subprocess.Process:
        """Its input closes however this process dies. Ctrl-C reaches it only through this one."""
        options = [f"--partition={name}", f"--ready-file={ready_file}", "--stop-on-eof"]
        return await asyncio.create_subprocess_exec(
            # Without -P, a folder such as ./config would hide our package of that name.
            *(sys.executable, "-P", "-m", "strikebook", "serve", *self._options, *options),
            stdin=asyncio.subprocess.PIPE,
            start_new_session=True,
        )

    async def _watch(self, name: str) -> str | None:
        """Wait for a child's end, and describe it if it was a failure."""
        status = await self._children[name].wait()
        was_asked = self._stopping.is_set()
        self._stopping.set()
        if not was_asked:
            log.warning("partition_ended", partition=name, status=status)
        # One that is still starting has no handler for the signal yet.
        if status == 0 or (was_asked and status == -signal.SIGTERM):
            return None
        how = f"exited with status {status}" if status > 0 else f"was ended by signal {-status}"
        return f"partition {name} {how}"

    async def _ports(self, ready_files: dict[str, Path]) -> dict[str, object] | None:
        while not self._stopping.is_set():
            with suppress(FileNotFoundError):
                return {name: json.loads(path.read_text()) for name, path in ready_files.items()}
            await asyncio.sleep(_POLL_S)
        return None

    def _stop(self) -> None:
        self._stopping.set()
        for child in self._children.values():
            with suppress(ProcessLookupError):
                child.terminate()
