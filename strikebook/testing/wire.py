"""Blocking sockets to an exchange on this machine."""

import http.client
import json
import socket
from contextlib import closing, suppress
from typing import Any, Final

HOST: Final = "127.0.0.1"
PATIENCE_S: Final = 60


def http_request(
    port: int, method: str, path: str, body: object, token: str | None
) -> tuple[int, Any]:
    """Return the status and the answer, parsed if it is JSON. Bytes are sent as they are."""
    data = body if body is None or isinstance(body, bytes) else json.dumps(body, default=str)
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    with closing(http.client.HTTPConnection(HOST, port, timeout=PATIENCE_S)) as connection:
        connection.request(method, path, data, headers)
        response = connection.getresponse()
        text = response.read().decode()
    is_json = "json" in response.getheader("Content-Type", "")
    return response.status, json.loads(text) if is_json else text


def feed_socket() -> socket.socket:
    udp = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    udp.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
    udp.bind((HOST, 0))
    udp.setblocking(False)
    return udp


def drain(udp: socket.socket) -> list[bytes]:
    received = []
    with suppress(BlockingIOError):
        while True:
            received.append(udp.recv(65536))
    return received
