import gzip
import io
from collections import Counter

import dpkt
import pytest
from dpkt import pcapng

from strikebook.config import SettingsError
from strikebook.feeds.transport.capture import read_frames
from strikebook.inbound.sources import opra_datagrams
from support.opra import block, quote

BLOCK = block(1, "2027-01-04 09:30:00", quote("C", 100, 120))
UDP = dpkt.udp.UDP(sport=1, dport=1, ulen=8 + len(BLOCK), data=BLOCK)
PACKET = dpkt.ip.IP(src=b"\x7f\0\0\1", dst=b"\x7f\0\0\1", p=17, data=UDP)
ETHERNET = bytes(dpkt.ethernet.Ethernet(data=PACKET))


def section():
    """Ethernet in microseconds, raw IP in nanoseconds, and USB."""
    nanoseconds = [pcapng.PcapngOptionLE(code=9, data=b"\x09"), pcapng.PcapngOptionLE(code=0)]
    blocks = [
        pcapng.SectionHeaderBlockLE(),
        pcapng.InterfaceDescriptionBlockLE(linktype=1),
        pcapng.InterfaceDescriptionBlockLE(linktype=101, opts=nanoseconds),
        pcapng.InterfaceDescriptionBlockLE(linktype=189),
        pcapng.EnhancedPacketBlockLE(iface_id=0, ts_low=10**6, pkt_data=ETHERNET),
        pcapng.EnhancedPacketBlockLE(iface_id=2, pkt_data=b"usb"),
        pcapng.EnhancedPacketBlockLE(iface_id=1, ts_low=2 * 10**9, pkt_data=bytes(PACKET)),
    ]
    return b"".join(map(bytes, blocks))


def test_each_interface_has_its_own_link_type_and_clock(tmp_path):
    (path := tmp_path / "two.pcapng").write_bytes(section() * 2)
    passed = Counter()
    frames = [(each.number, each.time_s, each.payload) for each in read_frames(path, passed=passed)]
    assert frames == [(1, 1, BLOCK), (3, 2, BLOCK), (4, 1, BLOCK), (6, 2, BLOCK)]
    assert passed == {"frames of link type 189": 2}


def test_compressed_captures_are_read_and_a_cut_one_is_named(tmp_path):
    dpkt.pcap.Writer(plain := io.BytesIO()).writepkt(ETHERNET, ts=1)
    path = tmp_path / "morning.gz"
    for data, frames in ((plain.getvalue(), [1]), (section(), [1, 3])):
        path.write_bytes(gzip.compress(data))
        assert list(opra_datagrams(path)) == [(number, BLOCK) for number in frames]
        path.write_bytes(gzip.compress(data[:-5]))
        with pytest.raises(SettingsError, match=f"frame {frames[-1]} is cut short"):
            list(opra_datagrams(path))
        path.write_bytes(gzip.compress(data)[:-12])
        with pytest.raises(SettingsError, match=r"morning\.gz"):
            list(opra_datagrams(path))
