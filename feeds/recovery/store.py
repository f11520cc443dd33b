"""The latest datagrams of one channel, kept end to end in chunks, within a limit of bytes."""

from bisect import bisect_right
from typing import Final, final

from librt.strings import BytesWriter, read_u32_be, read_u32_le

_CHUNK_BYTES: Final = 8192
_PILLAR_HEARTBEAT: Final = 1
_PILLAR_RESET: Final = 12


@final
class PacketStore:
    """Holds the messages numbered from `first` up to, but not including, `next`.

    `resets` counts the times that the numbers began again, which empties the store.
    """

    def __init__(self, is_opra: bool, limit_bytes: int) -> None:
        self.is_opra = is_opra
        self.first = 1
        self.next = 1
        self.resets = 0
        self._chunk_bytes = min(_CHUNK_BYTES, limit_bytes // 4)
        self._limit_bytes = limit_bytes - self._chunk_bytes  # The open chunk needs room too.
        self._closed_bytes = 0
        self._closed: list[bytes] = []
        self._starts: list[int] = []  # The first number in each chunk, the open one included.
        self._open = BytesWriter()

    def size(self) -> int:
        return self._closed_bytes + len(self._open)

    def resume_at(self, sequence: int) -> None:
        """Learn the channel's next number, if nothing that is kept has told it."""
        if not self._starts:
            self.first = self.next = sequence

    def keep(self, datagram: bytes) -> None:
        """Take the channel's next datagram. Heartbeats and Start of Day are never resent."""
        if self.is_opra:
            if datagram[22] == ord("H"):
                control = datagram[23]
                if control == ord("C") or control == ord("K"):
                    self._reset()
                if control == ord("C") or control == ord("N"):
                    return
            self._append(datagram, read_u32_be(datagram, 6), datagram[10])
        elif datagram[2] != _PILLAR_HEARTBEAT:
            if datagram[2] == _PILLAR_RESET:
                self._reset()
            self._append(datagram, read_u32_le(datagram, 4), datagram[3])

    def chunks(self, begin: int, end: int) -> list[bytes]:
        """Return runs of whole datagrams that cover a range which the store holds."""
        low = bisect_right(self._starts, begin) - 1
        high = bisect_right(self._starts, end)
        chunks = self._closed[low:high]
        if high > len(self._closed):
            chunks.append(self._open.getvalue())
        return chunks

    def _append(self, datagram: bytes, sequence: int, count: int) -> None:
        if len(self._open) == 0:
            self._starts.append(sequence)
            self.first = self._starts[0]
        self._open.write(datagram)
        self.next = sequence + count
        if len(self._open) >= self._chunk_bytes:
            self._close_chunk()

    def _close_chunk(self) -> None:
        self._closed.append(self._open.getvalue())
        self._closed_bytes += len(self._open)
        self._open.truncate(0)
        while self._closed_bytes > self._limit_bytes:
            self._closed_bytes -= len(self._closed.pop(0))
            self._starts.pop(0)
        self.first = self._starts[0] if self._starts else self.next

    def _reset(self) -> None:
        self.resets += 1
        self.first = self.next = 1
        self._closed = []
        self._starts = []
        self._closed_bytes = 0
        self._open.truncate(0)
