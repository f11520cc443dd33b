"""Read the UDP payloads of a pcap or pcapng file. Nothing here opens a socket."""

import io
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Final

import dpkt

_UDP_HEADER_BYTES: Final = 8
_DAMAGE: Final = (dpkt.Error, ValueError, IndexError, struct.error)
# By the link type in the file's header. `tcpdump -i any` writes the two Linux forms.
_LINK_LAYERS: Final = {
    0: dpkt.loopback.Loopback,
    1: dpkt.ethernet.Ethernet,
    101: dpkt.ip.IP,
    113: dpkt.sll.SLL,
    228: dpkt.ip.IP,
    276: dpkt.sll2.SLL2,
}


class CaptureError(ValueError):
    """A file that is not a capture, or is damaged."""


class _WholeReads(io.BufferedReader):
    """A file that may not end inside a read, since dpkt would pass over half a frame."""

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        if 0 < len(data) < (size or 0):
            raise dpkt.NeedData
        return data


def read_capture(path: Path) -> Iterator[tuple[int, bytes]]:
    """Yield the frame number, from 1, and the payload of each UDP datagram in a file."""
    with _WholeReads(io.FileIO(path)) as file:
        try:
            reader = dpkt.pcap.UniversalReader(file)
        except _DAMAGE:
            raise CaptureError("not a pcap or pcapng file") from None
        link_layer = _LINK_LAYERS.get(reader.datalink())
        if link_layer is None:
            raise CaptureError(f"link type {reader.datalink()} is not Ethernet, Linux or raw IP")
        whole_frames = 0
        try:
            for _, frame in reader:
                payload = _udp_payload(link_layer(frame))
                whole_frames += 1
                if payload is not None:
                    yield whole_frames, payload
        except _DAMAGE:
            raise CaptureError(f"frame {whole_frames + 1} is cut short or damaged") from None


def _udp_payload(layer: Any) -> bytes | None:
    while isinstance(layer, dpkt.Packet):
        if isinstance(layer, dpkt.udp.UDP):
            # A frame may have bytes after its datagram, so the UDP length decides.
            return bytes(layer.data)[: layer.ulen - _UDP_HEADER_BYTES]
        if isinstance(layer, dpkt.icmp.ICMP):
            return None  # An error reply quotes the datagram that caused it.
        layer = layer.data
    return None
