"""Shuts a session out for a while, once it has made too many Logon attempts or drawn too many
Rejects. No stored answer depends on the counts, so a restart forgets them."""

from typing import Final

LOCKED_MS: Final = 60_000


class LockOut:
    def __init__(self) -> None:
        self.logons = 0
        self.rejects = 0
        self._since_ms: int | None = None

    def clear(self) -> None:
        self.logons = self.rejects = 0
        self._since_ms = None

    def remaining_ms(self, wall_ms: int) -> int:
        if self._since_ms is None or not 0 <= wall_ms - self._since_ms < LOCKED_MS:
            return 0
        return self._since_ms + LOCKED_MS - wall_ms

    def begin_if_due(self, most: int, wall_ms: int) -> str:
        """Return the cause, if either count has reached `most`, which is 0 for no limit."""
        if not 0 < most <= max(self.logons, self.rejects):
            return ""
        counted = "Logon attempts" if self.logons >= most else "Rejects"
        self.clear()
        self._since_ms = wall_ms
        return f"{most} {counted} today: the session is refused for {LOCKED_MS // 1000} s"
