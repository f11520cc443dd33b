"""Read the UDP datagrams of a pcap or pcapng file, and write pcap. Nothing is sent or received."""

import socket
import struct
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, Any, Final, NamedTuple

import dpkt
import dpkt.utils
from dpkt import pcapng

Opener = Callable[[Path], AbstractContextManager[IO[bytes]]]
_Packet = tuple[int, float, bytes]  # Its link type, its time and its frame.

_UDP_HEADER_BYTES: Final = 8
_SNAPSHOT_BYTES: Final = 262_144
_LONGEST_BLOCK: Final = 1 << 27
_SECTION: Final = b"\n\r\r\n"
_PACKET_HEADS: Final = {pcapng.PCAPNG_BT_EPB: "IIII", pcapng.PCAPNG_BT_PB: "HxxIII"}
_DAMAGE: Final = (dpkt.Error, ValueError, IndexError, struct.error)
# By the link type in the file's header. `tcpdump -i any` writes the two Linux forms.
_LINK_LAYERS: Final = {
    0: dpkt.loopback.Loopback,
    1: dpkt.ethernet.Ethernet,
    101: dpkt.ip.IP,
    108: dpkt.loopback.Loopback,
    113: dpkt.sll.SLL,
    228: dpkt.ip.IP,
    229: dpkt.ip6.IP6,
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


class _WholeReads:
    """A file that may not end inside a read, since dpkt would pass over half a frame."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self.ahead = file.read(4)  # A compressed file cannot be sought in.

    def read(self, size: int) -> bytes:
        if not 0 <= size <= _LONGEST_BLOCK:
            raise dpkt.UnpackError
        data, self.ahead = self.ahead[:size], self.ahead[size:]
        data += self._file.read(size - len(data))
        if 0 < len(data) < size:
            raise dpkt.NeedData
        return data


def _open_plain(path: Path) -> IO[bytes]:
    return path.open("rb")


def read_capture(
    path: Path, opener: Opener = _open_plain, passed: Counter[str] | None = None
) -> Iterator[tuple[int, bytes]]:
    """Yield the frame number, from 1, and the payload of each UDP datagram in a file."""
    return ((frame.number, frame.payload) for frame in read_frames(path, opener, passed))


def read_frames(
    path: Path, opener: Opener = _open_plain, passed: Counter[str] | None = None
) -> Generator[Frame, None, None]:
    """Yield each UDP datagram in a file. Other frames are counted in `passed`, by their kind."""
    passed = Counter() if passed is None else passed
    with opener(path) as opened:
        file = _WholeReads(opened)
        try:
            packets = _pcapng(file) if file.ahead == _SECTION else _pcap(file)
        except _DAMAGE:
            raise CaptureError("not a pcap or pcapng file") from None
        whole_frames, unknown, any_known = 0, None, False
        try:
            for link_type, time_s, frame in packets:
                if (link_layer := _LINK_LAYERS.get(link_type)) is None:
                    unknown = f"link type {link_type}"
                    passed[f"frames of {unknown}"] += 1
                elif (datagram := _udp_datagram(link_layer(frame))) is None:
                    passed["frames that are not UDP"] += 1
                else:
                    yield Frame(whole_frames + 1, float(time_s), *datagram)
                any_known |= link_layer is not None
                whole_frames += 1
        except _DAMAGE:
            raise CaptureError(f"frame {whole_frames + 1} is cut short or damaged") from None
        if unknown and not any_known:
            raise CaptureError(f"{unknown} is not Ethernet, Linux or raw IP")


def _pcap(file: _WholeReads) -> Iterator[_Packet]:
    reader = dpkt.pcap.Reader(file)
    return ((reader.datalink(), time_s, frame) for time_s, frame in reader)


def _pcapng(file: _WholeReads) -> Iterator[_Packet]:
    """dpkt's own reader gives every packet the first interface's link type and clock."""
    order, time_s = "<", 0.0
    interfaces: list[tuple[int, int, int]] = []
    while start := file.read(12):
        if start[:4] == _SECTION:  # Joined files have several, each with its own interfaces.
            order, interfaces = "<" if start[8] == 0x4D else ">", []
        kind, length = struct.unpack_from(order + "II", start)
        block = start + file.read(length - 12)
        if block[-4:] != start[4:8] or len(block) != length:
            raise dpkt.NeedData
        if kind == pcapng.PCAPNG_BT_IDB:
            interfaces.append(_interface(block, order))
        elif kind == pcapng.PCAPNG_BT_SPB:  # It has no time of its own.
            (size,) = struct.unpack_from(order + "I", block, 8)
            yield interfaces[0][0], time_s, block[12:-4][:size]
        elif kind in _PACKET_HEADS:
            number, high, low, size = struct.unpack_from(order + _PACKET_HEADS[kind], block, 8)
            link_type, per_second, offset_s = interfaces[number]
            time_s = offset_s + (high << 32 | low) / per_second
            yield link_type, time_s, block[28 : 28 + size]


def _interface(block: bytes, order: str) -> tuple[int, int, int]:
    """Return an interface's link type, its ticks in a second, and its clock's offset."""
    little = order == "<"
    read = pcapng.InterfaceDescriptionBlockLE if little else pcapng.InterfaceDescriptionBlock
    interface = read(block)
    options = {option.code: option.data for option in interface.opts}
    power = options.get(pcapng.PCAPNG_OPT_IF_TSRESOL, b"\6")[0]
    (offset_s,) = struct.unpack(order + "q", options.get(pcapng.PCAPNG_OPT_IF_TSOFFSET, bytes(8)))
    return interface.linktype, (2 if power & 0x80 else 10) ** (power & 0x7F), offset_s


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
