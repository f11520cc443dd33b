"""A bounded memory of identifiers."""

from typing import Final, final

KEPT: Final = 10_000


@final
class Recent:
    """Holds at least the last KEPT entries, in two generations so that forgetting is cheap."""

    def __init__(self) -> None:
        self.newer: dict[bytes, bytes] = {}
        self.older: dict[bytes, bytes] = {}
        self.has_forgotten = False

    def add(self, key: bytes, value: bytes) -> None:
        if len(self.newer) >= KEPT:
            self.has_forgotten = len(self.older) > 0
            self.older = self.newer
            self.newer = {}
        self.newer[key] = value

    def get(self, key: bytes) -> bytes | None:
        return self.newer.get(key, self.older.get(key))
