"""A raw client of the request server, written from the byte layouts, and a venue to ask."""

import socket
import struct
from typing import NamedTuple

from support.server import Server

FEEDS = ("opra", "imbalance", "top", "deep")


class Packet(NamedTuple):
    flag: int
    sequence: int
    messages: list

    @property
    def types(self):
        return [int.from_bytes(message[2:4], "little") for message in self.messages]


def parse(data):
    size, flag, count, sequence = struct.unpack_from("<HBBI", data)
    assert size == len(data) <= 1400
    messages, at = [], 16
    for _ in range(count):
        messages.append(data[at : at + int.from_bytes(data[at : at + 2], "little")])
        at += len(messages[-1])
    assert at == size
    return Packet(flag, sequence, messages)


def packet(*messages, number=1):
    body = b"".join(messages)
    return struct.pack("<HBBIII", 16 + len(body), 11, len(messages), number, 0, 0) + body


def resend(begin, end, product=164, channel=1, source=b"ME"):
    return struct.pack("<HHII10sBB", 24, 10, begin, end, source, product, channel)


def refresh(index=0, product=164, source=b"ME"):
    return struct.pack("<HHI10sBB", 20, 15, index, source, product, 1)


def mapping(index=0, product=164, source=b"ME", method=0):
    return struct.pack("<HHI10sBBB", 21, 13, index, source, product, 1, method)


def heartbeat(source=b"ME"):
    return struct.pack("<HH10s", 14, 12, source)


class RequestClient:
    def __init__(self, port):
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=10)
        self._stream = self.socket.makefile("rb")

    def receive(self):
        """Return the next packet, or None if the server has hung up."""
        head = self._stream.read(2)
        return parse(head + self._stream.read(int.from_bytes(head, "little") - 2)) if head else None

    def ask(self, message):
        """Return the status of the response, or None if the server hangs up instead."""
        self.socket.sendall(packet(message))
        answer = self.receive()
        return answer and chr(answer.messages[0][28])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stream.close()
        self.socket.close()


class RecoveryServer(Server):
    """`feeds` has a socket for each of FEEDS, and for its `_b`, `_resend` and `_refresh`."""

    def __init__(self, folder, requests="", **options):
        super().__init__(folder, destinations={"complex": "127.0.0.1:1"}, **options)
        text = self.config.read_text().replace('destination = "127.0.0.1:1"', "enabled = false")
        for name in FEEDS:
            text += f"[feeds.{name}]\n{self._destination('destination', name)}"
            text += self._destination("destination_b", f"{name}_b")
            text += self._destination("retransmit_destination", f"{name}_resend")
            if name != "opra":
                text += self._destination("refresh_destination", f"{name}_refresh")
        self.config.write_text(f'{text}[feeds.requests]\nlisten = "127.0.0.1:0"\n{requests}\n')

    def _destination(self, key, name):
        udp = self.feeds[name] = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        udp.bind(("127.0.0.1", 0))
        udp.setblocking(False)
        return f'{key} = "127.0.0.1:{udp.getsockname()[1]}"\n'

    def client(self):
        return RequestClient(int(self.logs("ready")[0]["requests"].rpartition(":")[2]))

    def until(self, feed, is_last):
        """Wait for datagrams, up to one that `is_last` accepts."""
        udp, received = self.feeds[feed], []
        udp.settimeout(10)
        while not received or not is_last(received[-1]):
            received.append(udp.recv(65536))
        udp.setblocking(False)
        return received
