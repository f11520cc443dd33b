"""Each session's messages and events in rotated files, laid out as QuickFIX's FileLog does.

A thread does the masking and the writing. What it cannot keep up with, or cannot write, is
dropped and counted, so that the disk never holds up trading.
"""

import hashlib
import os
import re
import threading
import time
from collections import Counter, defaultdict
from functools import lru_cache
from pathlib import Path
from typing import Final
from urllib.parse import quote

import structlog

from strikebook.gateway.session.traffic import Tap, masked

MOST_WAITING_BYTES: Final = 32 << 20
_LINE_COST: Final = 160  # What a waiting line takes in memory, beside its bytes.
_INTERVAL_S: Final = 0.1
_CLOSING_S: Final = 2.0
_LONGEST_NAME: Final = 200
_MESSAGES: Final = "messages"
_EVENT: Final = "event"
log: Final = structlog.get_logger()

_Lines = list[tuple[int, bytes]]


def file_prefix(name: str) -> str:
    """Make any CompID safe in a file's name, and keep different ones apart."""
    safe = quote(name, safe="")
    if len(safe) <= _LONGEST_NAME:
        return safe
    return f"{safe[: _LONGEST_NAME - 17]}+{hashlib.sha256(name.encode()).hexdigest()[:16]}"


class LogFiles:
    """`start` it, and give each session's traffic a `tap`. No file stays open between writes."""

    def __init__(self, folder: Path, file_bytes: int, backups: int) -> None:
        self._folder = folder
        self._file_bytes = file_bytes
        self._backups = backups
        self._lock = threading.Lock()  # Never held across a write.
        self._waiting: defaultdict[tuple[str, str], _Lines] = defaultdict(list)
        self._waiting_bytes = 0
        self._dropped: Counter[str] = Counter()  # By prefix, until its event file says so.
        self._trouble = ""
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="fix-log", daemon=True)

    def start(self) -> None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:  # No log is worth a failed start or takeover.
            self._note(str(error.strerror))
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_CLOSING_S)

    def tap(self, name: str) -> Tap:
        return _FileTap(self, file_prefix(name))

    def add(self, prefix: str, kind: str, wall_ms: int, line: bytes) -> None:
        with self._lock:
            if self._waiting_bytes >= MOST_WAITING_BYTES:
                self._dropped[prefix] += 1
            else:
                self._waiting_bytes += len(line) + _LINE_COST
                self._waiting[prefix, kind].append((wall_ms, line))

    def flush(self) -> None:
        """Write what waits. Only one thread may call it."""
        with self._lock:
            waiting, self._waiting = self._waiting, defaultdict(list)
            dropped, self._dropped = self._dropped, Counter()
            self._waiting_bytes = 0
        if not (waiting or dropped):
            return
        trouble = "lines come faster than they can be written" if dropped else ""
        lost: Counter[str] = Counter()
        for prefix, count in dropped.items():
            notice = b"%d lines were dropped from this log: the disk was slow or full" % count
            try:
                self._write(prefix, _EVENT, [_line(time.time_ns() // 1_000_000, notice)])
            except OSError as error:
                lost[prefix], trouble = count, str(error.strerror)
        for (prefix, kind), entries in waiting.items():
            lines = [_line(ms, masked(each) if kind == _MESSAGES else each) for ms, each in entries]
            try:
                self._write(prefix, kind, lines)
            except OSError as error:
                lost[prefix] += len(lines)
                trouble = str(error.strerror)
        with self._lock:
            self._dropped.update(lost)
        self._note(trouble)

    def _note(self, trouble: str) -> None:
        if trouble and not self._trouble:
            log.warning("fix_log_drops_lines", folder=str(self._folder), cause=trouble)
        self._trouble = trouble

    def _run(self) -> None:
        while not self._closing.wait(_INTERVAL_S):
            self.flush()
        self.flush()

    def _write(self, prefix: str, kind: str, lines: list[bytes]) -> None:
        """Append lines, rotating between them. Those that are not written stay in the list."""
        self._folder.mkdir(parents=True, exist_ok=True)
        path = self._folder / f"{prefix}.{kind}.current.log"
        while lines:
            with open(path, "ab", buffering=0, opener=_private) as file:
                before = size = file.tell()
                fit = 0
                while fit < len(lines) and (not size or size + len(lines[fit]) <= self._file_bytes):
                    size += len(lines[fit])
                    fit += 1
                rest = memoryview(b"".join(lines[:fit]))
                try:
                    while rest:
                        rest = rest[file.write(rest) :]
                except OSError:
                    file.truncate(before)  # Leave no half of a line.
                    raise
            del lines[:fit]
            if lines:
                self._rotate(path, f"{prefix}.{kind}.backup.")

    def _rotate(self, path: Path, stem: str) -> None:
        """As in QuickFIX, the newest backup has the highest number."""
        form = re.compile(rf"{re.escape(stem)}([0-9]+)\.log")
        found = (form.fullmatch(each.name) for each in self._folder.iterdir())
        numbers = sorted(int(each[1]) for each in found if each)
        numbers.append(max(numbers, default=0) + 1)
        path.rename(self._folder / f"{stem}{numbers[-1]}.log")
        for number in numbers[: max(len(numbers) - self._backups, 0)]:
            (self._folder / f"{stem}{number}.log").unlink(missing_ok=True)


class _FileTap(Tap):
    def __init__(self, files: LogFiles, prefix: str) -> None:
        self._files = files
        self._prefix = prefix

    def on_message(self, wall_ms: int, frame: bytes) -> None:
        if frame:
            self._files.add(self._prefix, _MESSAGES, wall_ms, frame)

    def on_event(self, wall_ms: int, text: str) -> None:
        self._files.add(self._prefix, _EVENT, wall_ms, text.encode())


def _private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


@lru_cache(maxsize=1)
def _stamp(wall_ms: int) -> bytes:
    second = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(wall_ms // 1000))
    return f"{second}.{wall_ms % 1000:03}000000".encode()


def _line(wall_ms: int, text: bytes) -> bytes:
    one_line = text.replace(b"\n", b"\\n").replace(b"\r", b"\\r").replace(b"\x1b", b"\\x1b")
    return b"%b : %b\n" % (_stamp(wall_ms), one_line)
