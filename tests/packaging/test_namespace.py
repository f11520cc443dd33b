"""Tests that send multicast rely on a namespace to keep it from the machine's network."""

import os
import socket
from pathlib import Path

from support.netns import in_namespace


@in_namespace
def test_a_marked_test_has_a_network_of_its_own_with_loopback_up():
    with socket.create_server(("127.0.0.1", 0)) as server:
        socket.create_connection(server.getsockname()).close()
        entry = f":{server.getsockname()[1]:04X} 00000000:0000"

        assert entry in Path("/proc/self/net/tcp").read_text()
        assert entry not in Path(f"/proc/{os.getppid()}/net/tcp").read_text()
