"""A UDP sender that never blocks: what the kernel will not take is counted and dropped."""

import ipaddress
import socket
from typing import final

_BUFFER_BYTES = 4 << 20


@final
class UdpSender:
    """Sends one channel's datagrams to a multicast group or a unicast address.

    The constructor raises OSError for an address or interface that cannot be used.
    `sent` and `sent_bytes` count what left, `dropped` what met a full buffer, and `failed`
    what met any other error, the latest of which is `last_error`.
    """

    def __init__(self, host: str, port: int, interface: str = "127.0.0.1", ttl: int = 0) -> None:
        self.destination = (socket.gethostbyname(host), port)
        self.sent = 0
        self.sent_bytes = 0
        self.dropped = 0
        self.failed = 0
        self.last_error = ""
        # Left unconnected, so that an absent listener's ICMP reply cannot fail a later send.
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._socket.setblocking(False)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER_BYTES)
            if ipaddress.IPv4Address(self.destination[0]).is_multicast:
                self._use_multicast(interface, ttl)
        except OSError:
            self._socket.close()
            raise

    def _use_multicast(self, interface: str, ttl: int) -> None:
        option = self._socket.setsockopt
        option(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, socket.inet_aton(interface))
        option(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, ttl)
        option(socket.IPPROTO_IP, socket.IP_MULTICAST_LOOP, 1)

    def send(self, datagram: bytes) -> None:
        """Hand one datagram to the kernel. Never raises."""
        try:
            self.sent_bytes += self._socket.sendto(datagram, self.destination)
            self.sent += 1
        except BlockingIOError:
            self.dropped += 1
        except OSError as error:
            self.failed += 1
            self.last_error = str(error)

    def close(self) -> None:
        self._socket.close()
