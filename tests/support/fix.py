"""A plain blocking FIX client for tests. It shares no code with the gateway's codec."""

import socket
from datetime import UTC, datetime

SOH = b"\x01"
TRAILER_SIZE = len(b"10=000\x01")
BUY, SELL = 1, 2


class Fields:
    """A received message. `message[tag]` is the first value of a tag, as text."""

    def __init__(self, raw):
        self.raw = raw
        pairs = (field.split(b"=", 1) for field in raw.split(SOH)[:-1])
        self.pairs = [(int(tag), value.decode("latin-1")) for tag, value in pairs]

    def all(self, tag):
        return [value for found, value in self.pairs if found == tag]

    def get(self, tag):
        return next(iter(self.all(tag)), None)

    def pick(self, *tags):
        """Return the values of several tags, with None for those that are absent."""
        return tuple(self.get(tag) for tag in tags)

    def __getitem__(self, tag):
        if tag not in self:
            raise KeyError(f"no tag {tag} in {self}")
        return self.get(tag)

    def __contains__(self, tag):
        return bool(self.all(tag))

    def __repr__(self):
        return self.raw.replace(SOH, b"|").decode("latin-1")


def frame(version, fields):
    """Frame `35=D|11=A`, given as text with `|` for SOH."""
    body = fields.strip("|").encode("latin-1").replace(b"|", SOH) + SOH
    head = b"8=FIX.%s\x019=%d\x01" % (version.encode(), len(body))
    return head + body + b"10=%03d\x01" % (sum(head + body) % 256)


def take_frame(buffer):
    """Remove and return the first whole message of a bytearray, checking length and checksum."""
    parts = buffer[:40].split(SOH, 2)
    if len(parts) < 3:
        return None
    end = len(parts[0]) + len(parts[1]) + 2 + int(parts[1].removeprefix(b"9="))
    if len(buffer) < end + TRAILER_SIZE:
        return None
    raw = bytes(buffer[: end + TRAILER_SIZE])
    del buffer[: len(raw)]
    assert raw[end:] == b"10=%03d\x01" % (sum(raw[:end]) % 256), raw
    return Fields(raw)


class Conversation:
    """The client's side of a session, over whatever `write` and `read` a subclass gives."""

    def __init__(self, comp_id, version="4.2", target="STRK", next_number=1):
        self.comp_id = comp_id
        self.version = version
        self.target = target
        self.next_number = next_number
        self._buffer = bytearray()

    def write(self, data):
        raise NotImplementedError

    def read(self):
        raise NotImplementedError

    def sending_time(self):
        return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]

    def encode(self, kind, body=""):
        """Return the next message's bytes, using up its sequence number."""
        header = f"35={kind}|34={self.next_number}|49={self.comp_id}|56={self.target}"
        self.next_number += 1
        return frame(self.version, f"{header}|52={self.sending_time()}|{body}")

    def send(self, kind, body=""):
        self.write(self.encode(kind, body))

    def receive(self):
        while (message := take_frame(self._buffer)) is None:
            data = self.read()
            if not data:
                raise ConnectionError(f"{self.comp_id}: the exchange sent nothing more")
            self._buffer += data
        return message

    def logon(self, password="change-me", extra=""):
        self.send("A", f"98=0|108=30|554={password}|{extra}")
        reply = self.receive()
        assert reply[35] == "A", reply
        return reply

    def logout(self):
        """Log out, and return what came before the exchange's Logout."""
        self.send("5")
        return self._until(lambda message: message[35] == "5")

    def barrier(self):
        """Return every message that earlier input caused, leaving out idle Heartbeats."""
        token = f"barrier-{self.next_number}"
        self.send("1", f"112={token}")
        return self._until(lambda message: message.pick(35, 112) == ("0", token))

    def ask(self, kind, body=""):
        """Send a message and return everything up to a barrier behind it."""
        self.send(kind, body)
        return self.barrier()

    def order(self, client_id, series, side, quantity, price=None, extra=""):
        """Enter a Limit Order, or a Market Order if there is no price, and return the reports."""
        terms = "40=1" if price is None else f"40=2|44={price}"
        return self.ask("D", f"11={client_id}|55={series}|54={side}|38={quantity}|{terms}|{extra}")

    def quote(self, quote_id, series, bid, offer, size=10):
        sides = f"132={bid}|133={offer}|134={size}|135={size}"
        return self.ask("S", f"117={quote_id}|55={series}|{sides}")

    def _until(self, is_last):
        messages = []
        while not is_last(message := self.receive()):
            if message[35] != "0":
                messages.append(message)
        return messages


class FixClient(Conversation):
    """A session over TCP: `FixClient(port, "MM1")`, then `logon()`. A context manager."""

    def __init__(self, port, comp_id, version="4.2", target="STRK", next_number=1):
        super().__init__(comp_id, version, target, next_number)
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=10)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def write(self, data):
        self.socket.sendall(data)

    def read(self):
        return self.socket.recv(65536)

    def close(self):
        self.socket.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
