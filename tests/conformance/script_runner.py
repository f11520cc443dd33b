"""Runs FIX acceptance scripts from the client's side, comparing fields exactly and in order."""

import re
import socket
import time

from support.sans_io import TICK_MS, Pipe

SOH = b"\x01"
MESSAGE_TIMEOUT_S = 15
CLOSE_TIMEOUT_S = 10
TIMESTAMP = rb"\d{8}-\d{2}:\d{2}:\d{2}"
PATTERNS = {b"10": rb"\d{3}", **dict.fromkeys((b"42", b"52", b"60", b"122"), TIMESTAMP)}


class ScriptError(AssertionError):
    """The acceptor did not do what a step expects."""


class Sockets:
    """Real connections to a loopback port, in real time."""

    def __init__(self, port):
        self.port = port

    def now(self):
        return time.time()

    def connect(self):
        return socket.create_connection(("127.0.0.1", self.port))

    def send(self, link, data):
        link.sendall(data)

    def read_byte(self, link, timeout_s):
        link.settimeout(timeout_s)
        return link.recv(1)

    def close(self, link):
        # Waiting for the acceptor's close frees the session before the next script needs it.
        with link:
            link.shutdown(socket.SHUT_WR)
            while self.read_byte(link, CLOSE_TIMEOUT_S):
                pass


class Pipes:
    """Connections to a gateway in this process, whose clock moves only while a read waits."""

    def __init__(self, rig, chunk=None):
        self.rig = rig
        self.chunk = chunk

    def now(self):
        return self.rig.now_ns // 10**9

    def connect(self):
        return Pipe(self.rig)

    def send(self, link, data):
        size = self.chunk or len(data)
        for start in range(0, len(data), size):
            link.send(data[start : start + size])

    def read_byte(self, link, timeout_s):
        for _ in range(timeout_s * 1000 // TICK_MS):
            if link.received or link.closed:
                byte = bytes(link.received[:1])
                del link.received[:1]
                return byte
            self.rig.advance(TICK_MS)
        raise TimeoutError("timed out")

    def close(self, link):
        link.hang_up()


def prepare(text, now):
    """Fill in the times, and add tags 9 and 10 where the line has none."""

    def timestamp(match):
        return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(now + int(match[1] or 0))).encode()

    text = re.sub(rb"<TIME([+-]\d+)?>", timestamp, text)
    if not text.startswith(b"8="):
        return text
    trailer = re.search(rb"(?<=\x01)10=[^\x01]*\x01\Z", text)
    if trailer:
        text = text[: trailer.start()]
    if SOH + b"9=" not in text:
        first, _, body = text.partition(SOH)
        text = b"%b\x019=%d\x01%b" % (first, len(body), body)
    return text + (trailer[0] if trailer else b"10=%03d\x01" % (sum(text) % 256))


def read_message(network, link):
    message = bytearray()

    def read_until(done):
        while not done():
            byte = network.read_byte(link, MESSAGE_TIMEOUT_S)
            if not byte:
                raise ScriptError(f"closed after {show(message)!r}")
            message.extend(byte)

    read_until(lambda: message.count(SOH) == 2)
    end = len(message) + int(message.split(SOH)[1].removeprefix(b"9="))
    read_until(lambda: len(message) > end and message.endswith(SOH))
    if message[end:] != b"10=%03d\x01" % (sum(message[:end]) % 256):
        raise ScriptError(f"wrong length or checksum in {show(message)}")
    return bytes(message)


def matches(expected, received):
    wanted, got = expected.split(SOH), received.split(SOH)
    return len(wanted) == len(got) and all(map(field_matches, wanted, got))


def field_matches(expected, received):
    tag, _, value = received.partition(b"=")
    if tag in PATTERNS and expected.startswith(tag + b"="):
        return re.search(PATTERNS[tag], value) is not None
    return expected == received


def show(message):
    return bytes(message).replace(SOH, b"|").decode("latin-1")


def run_step(network, links, line):
    action, name, text = re.fullmatch(rb"(.)(?:(\d),)?(.*)", line, re.DOTALL).groups(b"1")
    if (action, text) == (b"i", b"CONNECT"):
        links[name] = network.connect()
    elif (action, text) == (b"i", b"DISCONNECT"):
        network.close(links.pop(name))
    elif (action, text) == (b"e", b"DISCONNECT"):
        if network.read_byte(links[name], CLOSE_TIMEOUT_S):
            raise ScriptError("received more instead of a close")
        network.close(links.pop(name))
    elif action == b"I":
        network.send(links[name], prepare(text, network.now()))
    elif action == b"E":
        received = read_message(network, links[name])
        if not matches(prepare(text, network.now()), received):
            raise ScriptError(f"received {show(received)}")
    else:
        raise ScriptError("not a step")


def run_script(script, network):
    """Run a script's bytes, raising `ScriptError` at the first step that fails."""
    links = {}
    try:
        for number, line in enumerate(script.split(b"\n"), 1):
            if line and not line.startswith(b"#"):
                try:
                    run_step(network, links, line)
                except (ScriptError, OSError) as error:
                    raise ScriptError(f"line {number}: {show(line)}\n{error}") from None
    finally:
        for link in links.values():
            network.close(link)
