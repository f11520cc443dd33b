"""A blocking UDP receiver over several multicast groups or unicast addresses."""

import ipaddress
import selectors
import socket
from typing import Self

_BUFFER_BYTES = 8 << 20
_LARGEST_DATAGRAM = 65_535
_BURST = 64
"""The most datagrams taken from one socket in a turn, so that a busy feed starves no other."""


class UdpReceiver:
    """Receives from every address that it was told to `listen` on."""

    def __init__(self) -> None:
        self._selector = selectors.DefaultSelector()
        self._sockets: list[socket.socket] = []

    def listen(self, host: str, port: int, interface: str = "127.0.0.1") -> tuple[str, int]:
        """Join a group on `interface`, or bind a unicast address. Return the bound address.

        Raises OSError if the address cannot be used.
        """
        endpoint = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._sockets.append(endpoint)
        endpoint.setblocking(False)
        endpoint.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _BUFFER_BYTES)
        if ipaddress.ip_address(host).is_multicast:
            # Every member of a group gets a copy. Sharing a unicast port would split the feed.
            endpoint.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            membership = socket.inet_aton(host) + socket.inet_aton(interface)
            endpoint.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        endpoint.bind((host, port))
        bound = host, endpoint.getsockname()[1]
        self._selector.register(endpoint, selectors.EVENT_READ, (endpoint, bound))
        return bound

    def receive(self, timeout_s: float | None = None) -> list[bytes]:
        """Wait for datagrams and return those that have arrived; none if the time runs out."""
        return [datagram for _, datagram in self.receive_addressed(timeout_s)]

    def receive_addressed(self, timeout_s: float | None) -> list[tuple[tuple[str, int], bytes]]:
        """Do as `receive`, and give with each datagram the bound address that it came to."""
        datagrams = []
        for key, _ in self._selector.select(timeout_s):
            endpoint, bound = key.data
            for _ in range(_BURST):
                try:
                    datagrams.append((bound, endpoint.recv(_LARGEST_DATAGRAM)))
                except BlockingIOError:
                    break
        return datagrams

    def fileno(self) -> int:
        """Return a descriptor that is readable while any datagram waits, for an event loop."""
        return self._selector.fileno()

    def close(self) -> None:
        self._selector.close()
        for endpoint in self._sockets:
            endpoint.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
