"""The venue's clock. All times are nanoseconds since the Unix epoch."""

from typing import final


@final
class Clock:
    """Turns wall time into venue time, which never goes backwards.

    A `wall` clock follows the wall; a `shifted` one runs at its pace from another start; a
    `manual` one stands still. The last two can be moved forward.
    """

    def __init__(self, mode: str, start_ns: int, wall_ns: int) -> None:
        self.mode = mode
        self.runs = mode != "manual"
        self.movable = mode != "wall"
        self._latest_ns = start_ns
        self._offset_ns = start_ns - wall_ns if self.movable else 0

    def read(self, wall_ns: int) -> int:
        """Return the venue's time at this wall time. It waits while the wall is set back."""
        if self.runs:
            self._latest_ns = max(self._latest_ns, wall_ns + self._offset_ns)
        return self._latest_ns

    def move_to(self, venue_ns: int, wall_ns: int) -> None:
        """Jump forward; a running clock goes on from there."""
        if venue_ns > self.read(wall_ns):
            self._latest_ns = venue_ns
            self._offset_ns = venue_ns - wall_ns
