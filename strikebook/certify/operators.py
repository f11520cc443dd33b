"""Whoever works the client: a person at a terminal, a program that reads JSON lines, or nobody."""

import json
import os
import shlex
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, Final, NamedTuple

from strikebook.errors import UserError

Event = dict[str, Any]

_GRACE_S: Final = 5
_MOST_REPLIES: Final = 100
_LONGEST_LINE: Final = 65_536


class Reply(NamedTuple):
    """With neither an answer nor `skips`, the operator cannot say."""

    to: object
    answer: str | None = None
    skips: bool = False


class Operator:
    """Nobody: steps are only printed, and questions go unanswered."""

    answers = False
    retries = True  # Whether to wait for another try, after an order that does not fit.
    hint = ""

    def __init__(self) -> None:
        self.changed = threading.Condition()
        self.replies: deque[Reply] = deque(maxlen=_MOST_REPLIES)
        self.gone = ""  # Why no step can be carried out any more.

    def start(self) -> None:
        pass

    def tell(self, event: Event) -> None:
        pass

    def close(self) -> None:
        pass

    def _listen(self, descriptor: int, read: Callable[[str], Reply | None]) -> None:
        def listen() -> None:
            for line in _lines(descriptor):
                if (reply := read(line)) is not None:
                    with self.changed:
                        self.replies.append(reply)
                        self.changed.notify_all()
            self._on_end_of_input()
            with self.changed:
                self.answers = False
                self.changed.notify_all()

        threading.Thread(target=listen, daemon=True).start()

    def _on_end_of_input(self) -> None:
        pass


class Person(Operator):
    answers = True
    hint = "Type s and Enter to skip a case. Ctrl-C ends the run, and still writes the reports."
    _latest: object = None

    def start(self) -> None:
        self._listen(sys.stdin.fileno(), self._read)

    def tell(self, event: Event) -> None:
        self._latest = event.get("id", self._latest)

    def _read(self, line: str) -> Reply | None:
        word = line.strip().lower()
        if word in ("s", "skip"):
            return Reply(self._latest, skips=True)
        return Reply(self._latest, None if word == "?" else word) if word else None


class Script(Operator):
    """A program on our own standard input and output."""

    answers = True
    retries = False

    def start(self) -> None:
        self._listen(sys.stdin.fileno(), self._read)

    def tell(self, event: Event) -> None:
        try:
            self._write(json.dumps(event) + "\n")
        except OSError:
            self.gone = self.gone or "The client's program stopped reading its steps"

    def _write(self, line: str) -> None:
        os.write(sys.stdout.fileno(), line.encode())

    def _read(self, line: str) -> Reply | None:
        with suppress(ValueError, RecursionError):
            reply = json.loads(line)
            if isinstance(reply, dict) and "id" in reply:
                answer = None if reply.get("answer") is None else str(reply["answer"])
                return Reply(reply["id"], answer, reply.get("skip") is True)
        print(line, file=sys.stderr)  # The program's own output.
        return None


class Child(Script):
    """A program that we start, and end."""

    def __init__(self, command: str) -> None:
        super().__init__()
        self._process: subprocess.Popen[bytes] | None = None
        try:
            self._words = shlex.split(command)
        except ValueError as error:
            raise UserError(f"--run: {error}") from None
        if not self._words:
            raise UserError("--run needs a command")

    def start(self) -> None:
        pipe = subprocess.PIPE
        try:
            self._process = process = subprocess.Popen(
                self._words, stdin=pipe, stdout=pipe, bufsize=0, start_new_session=True
            )
        except OSError as error:
            raise UserError(f"--run: cannot start {self._words[0]}: {error.strerror}") from None
        assert process.stdin is not None
        assert process.stdout is not None
        os.set_blocking(process.stdin.fileno(), False)  # A client need not read its steps.
        self._listen(process.stdout.fileno(), self._read)

    def _write(self, line: str) -> None:
        if self._process is not None and self._process.stdin is not None:
            with suppress(BrokenPipeError):
                self._process.stdin.write(line.encode())

    def _on_end_of_input(self) -> None:
        assert self._process is not None
        self.answers = False
        self.gone = f"The client's program exited with status {self._process.wait()}"

    def close(self) -> None:
        if (process := self._process) is None or process.stdin is None:
            return
        process.stdin.close()
        for ending in (signal.SIGTERM, signal.SIGKILL):
            with suppress(subprocess.TimeoutExpired):
                process.wait(_GRACE_S)
                return
            with suppress(ProcessLookupError):
                os.killpg(process.pid, ending)
        process.wait()


def _lines(descriptor: int) -> Iterator[str]:
    """Unbuffered, as a thread that waits in a buffered file can abort the interpreter's exit."""
    rest = b""
    with suppress(OSError):
        while data := os.read(descriptor, _LONGEST_LINE):
            *whole, rest = (rest[-_LONGEST_LINE:] + data).split(b"\n")
            yield from (line.decode("utf-8-sig", "replace") for line in whole)
    if rest:
        yield rest.decode("utf-8-sig", "replace")
