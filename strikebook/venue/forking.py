"""Runs a job in a forked child, which sees this process's memory as it was at the fork."""

import asyncio
import gc
import os
import signal
import threading
import warnings
from collections.abc import Callable
from typing import Final, NoReturn

from strikebook.errors import UserError

_COMPLAINT_BYTES: Final = 512  # A pipe takes this much in one piece.
_NICENESS: Final = 5


async def run_forked(job: Callable[[], None]) -> str:
    """Fork before first yielding to the loop. Return why the job failed, or "" if it did not.

    The child keeps none of our sockets, files or locks. It ends if this is cancelled, or we die.
    """
    lifeline, held = os.pipe()
    try:
        complaints, complain = os.pipe()
        try:
            try:
                pid = _fork(job, lifeline, complain)
            finally:
                os.close(complain)
            return await _outcome(pid, complaints)
        finally:
            os.close(complaints)
    finally:
        os.close(lifeline)
        os.close(held)


def ask_forked(question: Callable[[], str]) -> str:
    """Return the child's answer, cut to a few lines. Nothing happens here until it has come."""
    lifeline, held = os.pipe()
    answers, tell = os.pipe()

    def job() -> None:
        os.write(tell, question().encode(errors="replace")[:_COMPLAINT_BYTES])

    try:
        try:
            pid = _fork(job, lifeline, tell)
        finally:
            os.close(tell)
        _, status = os.waitpid(pid, 0)
        answer = os.read(answers, _COMPLAINT_BYTES).decode(errors="replace")
    finally:
        for descriptor in (lifeline, held, answers):
            os.close(descriptor)
    if status:
        ended = f"its process ended with status {os.waitstatus_to_exitcode(status)}"
        raise UserError(f"the trial run failed: {answer or ended}")
    return answer


def _fork(job: Callable[[], None], lifeline: int, complain: int) -> int:
    with warnings.catch_warnings():
        # The child takes no lock that one of our other threads could be holding.
        warnings.simplefilter("ignore", DeprecationWarning)
        pid = os.fork()
    if pid == 0:
        _be_child(job, lifeline, complain)
    return pid


async def _outcome(pid: int, complaints: int) -> str:
    loop, ended = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(complaints, ended.set)
    try:
        await ended.wait()
    except asyncio.CancelledError:
        os.kill(pid, signal.SIGKILL)
        raise
    finally:
        loop.remove_reader(complaints)
        _, status = await asyncio.to_thread(os.waitpid, pid, 0)  # Unmapping a big heap is slow.
    if status == 0:
        return ""
    complaint = os.read(complaints, _COMPLAINT_BYTES).decode(errors="replace")
    return complaint or f"its process ended with status {os.waitstatus_to_exitcode(status)}"


def _be_child(job: Callable[[], None], lifeline: int, complain: int) -> NoReturn:
    try:
        gc.disable()  # A finalizer could close a descriptor whose number has been reused.
        signal.set_wakeup_fd(-1)
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on.
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        _close_all_but(lifeline, complain)
        threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()
        os.nice(_NICENESS)
        job()
        os._exit(0)
    except Exception as error:  # noqa: BLE001
        cause = str(error) if isinstance(error, UserError) else repr(error)
        os.write(complain, cause.encode(errors="replace")[:_COMPLAINT_BYTES])
    finally:
        os._exit(1)


def _close_all_but(*kept: int) -> None:
    start = 0
    for end in (*sorted(kept), os.sysconf("SC_OPEN_MAX")):
        if start < end:
            os.closerange(start, end)
        start = end + 1


def _end_with_parent(lifeline: int) -> None:
    os.read(lifeline, 1)  # Returns when the parent's end closes.
    os._exit(1)
