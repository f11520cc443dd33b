"""The least of a FIX client, standing in for the one that you are testing."""

import socket
from datetime import UTC, datetime

import simplefix


class FixClient:
    def __init__(self, host, port, comp_id, target, version):
        self._header = {8: f"FIX.{version}", 49: comp_id, 56: target}
        self._address = host, port
        self._next_number = 1
        self._connect()

    def _connect(self):
        self._socket = socket.create_connection(self._address, timeout=10)
        self._parser = simplefix.FixParser()

    def reconnect(self):
        """Sequence numbers carry on."""
        self.close()
        self._connect()

    def close(self):
        self._socket.close()

    def log_on(self, password):
        self.send("A", {98: 0, 108: 30, 554: password})
        answer = self._receive()
        assert answer[35] == "A", answer

    def order(self, client_id, side, quantity, series, price):
        code = {"buy": 1, "sell": 2}[side]
        self.send("D", {11: client_id, 55: series, 54: code, 38: quantity, 40: 2, 44: price})
        return self.reports()

    def reports(self):
        """Return every report caused so far: the answer to a TestRequest comes after them all."""
        self.send("1", {112: "barrier"})
        received = []
        while (message := self._receive()).get(112) != "barrier":
            received.append(message)
        return [message for message in received if message[35] != "0"]

    def send(self, kind, body):
        message = simplefix.FixMessage()
        for tag, value in {**self._header, 35: kind, 34: self._next_number}.items():
            message.append_pair(tag, value, header=True)
        message.append_utc_timestamp(52, datetime.now(UTC), header=True)
        for tag, value in body.items():
            message.append_pair(tag, value)
        self._socket.sendall(message.encode())
        self._next_number += 1

    def _receive(self):
        while (message := self._parser.get_message()) is None:
            data = self._socket.recv(65536)
            if not data:
                raise ConnectionError("the exchange closed the connection")
            self._parser.append_buffer(data)
        return {int(tag): value.decode() for tag, value in message.pairs}
