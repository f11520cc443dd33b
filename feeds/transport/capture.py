"""Read the UDP datagrams of a pcap or pcapng file, and write pcap. Nothing is sent or received."""

import io
import socket
import struct
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any, Final, NamedTuple

import dpkt
import dpkt.utils

_UDP_HEADER_BYTES: Final = 8
_SNAPSHOT_BYTES: Final = 262_144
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


class Frame(NamedTuple):
    number: int  # From 1.
    time_s: float
    destination: tuple[str, int]
    payload: bytes


class CaptureWriter:
    """Writes datagrams as Ethernet frames from 127.0.0.1. It never replaces a file."""

    def __init__(self, path: Path) -> None:
        self._file = path.open("xb")
        self._writer = dpkt.pcap.Writer(self._file, snaplen=_SNAPSHOT_BYTES)
        self.flush()

    def write(self, time_s: float, destination: tuple[str, int], payload: bytes) -> None:
        host, port = destination
        size = _UDP_HEADER_BYTES + len(payload)
        udp = dpkt.udp.UDP(sport=port, dport=port, ulen=size, data=payload)
        source, target = socket.inet_aton("127.0.0.1"), socket.inet_aton(host)
        packet = dpkt.ip.IP(src=source, dst=target, p=dpkt.ip.IP_PROTO_UDP, data=udp)
        self._writer.writepkt(bytes(dpkt.ethernet.Ethernet(data=packet)), time_s)

    def flush(self) -> None:
        self._file.flush()

    def close(self) -> None:
        self._file.close()


class _WholeReads(io.BufferedReader):
    """A file that may not end inside a read, since dpkt would pass over half a frame."""

    def read(self, size: int | None = -1, /) -> bytes:
        data = super().read(size)
        if 0 < len(data) < (size or 0):
            raise dpkt.NeedData
        return data


def read_capture(path: Path) -> Iterator[tuple[int, bytes]]:
    """Yield the frame number, from 1, and the payload of each UDP datagram in a file."""
    return ((frame.number, frame.payload) for frame in read_frames(path))


def read_frames(path: Path) -> Generator[Frame, None, None]:
    """Yield each UDP datagram in a file."""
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
            for time_s, frame in reader:
                datagram = _udp_datagram(link_layer(frame))
                whole_frames += 1
                if datagram is not None:
                    yield Frame(whole_frames, float(time_s), *datagram)
        except _DAMAGE:
            raise CaptureError(f"frame {whole_frames + 1} is cut short or damaged") from None


def _udp_datagram(layer: Any) -> tuple[tuple[str, int], bytes] | None:
    host = ""
    while isinstance(layer, dpkt.Packet):
        if isinstance(layer, dpkt.ip.IP | dpkt.ip6.IP6):
            host = dpkt.utils.inet_to_str(layer.dst)
        if isinstance(layer, dpkt.udp.UDP):
            # A frame may have bytes after its datagram, so the UDP length decides.
            return (host, layer.dport), bytes(layer.data)[: layer.ulen - _UDP_HEADER_BYTES]
        if isinstance(layer, dpkt.icmp.ICMP):
            return None  # An error reply quotes the datagram that caused it.
        layer = layer.data
    return None
