"""How long a wrong secret waits for its refusal. A right one never waits, so none is locked out."""

from typing import Final

_FREE_FAILURES: Final = 2
_FIRST_DELAY_MS: Final = 100
_LONGEST_DELAY_MS: Final = 1000
_MEMORY_MS: Final = 60_000
_MOST_HOSTS: Final = 4096


class Backoff:
    """Counts each address's failures until it has had none for a minute."""

    def __init__(self) -> None:
        # The count and the time of the last failure; the longest quiet host comes first.
        self._failures: dict[str, tuple[int, int]] = {}

    def fail(self, host: str, now_ms: int) -> int:
        """Count a failure, and return the milliseconds for which to hold its refusal."""
        count, last_ms = self._failures.pop(host, (0, now_ms))
        count = count + 1 if now_ms - last_ms < _MEMORY_MS else 1
        self._failures[host] = (count, now_ms)
        if len(self._failures) > _MOST_HOSTS:
            del self._failures[next(iter(self._failures))]
        if count <= _FREE_FAILURES:
            return 0
        doublings = min(count - _FREE_FAILURES - 1, _LONGEST_DELAY_MS.bit_length())
        return min(_FIRST_DELAY_MS << doublings, _LONGEST_DELAY_MS)


def host_of(peer: str) -> str:
    """Return the address of a peer written as `address:port`."""
    return peer.rpartition(":")[0]
