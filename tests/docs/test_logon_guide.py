"""Every row of the page on why a Logon fails is provoked, and shows what the page says."""

import re
import socket
import ssl
from contextlib import suppress
from pathlib import Path

import pytest

from support.access import logged_on, server_with
from support.fix import BUY, Conversation, FixClient, frame, take_frame
from support.server import PASSWORD, SERIES

PAGE = (Path(__file__).parents[2] / "docs" / "guide" / "logon.md").read_text()
TERMS = f"98=0|108=30|554={PASSWORD}"


def table(heading):
    section = PAGE.split(f"## {heading}\n")[1].split("\n## ")[0]
    rows = [line for line in section.splitlines() if line.startswith("| `")]
    return [[cell.strip(" `").replace("\\|", "|") for cell in row[2:].split(" | ")] for row in rows]


def logon(terms=TERMS, name="BUYER", kind="A", **header):
    return Conversation(name, **header).encode(kind, terms)


def with_length(length):
    return re.sub(rb"\x019=\d+", b"\x019=%d" % length, logon(), count=1)


def client_hello():
    out = ssl.MemoryBIO()
    tls = ssl.create_default_context().wrap_bio(ssl.MemoryBIO(), out, server_hostname="localhost")
    with suppress(ssl.SSLWantReadError):
        tls.do_handshake()
    return out.read()


def unanswered():
    """In the page's order: whose log, and what is sent."""
    return [
        ("", logon(name="NOBODY")),
        ("", logon(name="STRK", target="BUYER")),
        ("BUYER", logon(target="EXCHANGE")),
        ("BUYER", logon(version="4.4")),
        ("BUYER", frame("4.2", f"35=A|34=1|49=BUYER|56=STRK|52=20200102-03:04:05|{TERMS}")),
        ("BUYER", logon(f"{TERMS}|4999=x")),
        ("BUYER", logon("98=0")),
        ("BUYER", logon(kind="D")),
        ("FAR", logon(name="FAR")),
        ("LIVE", logon(name="LIVE")),
        ("SELLER", logon("98=0|108=30", name="SELLER", next_number=9)),
        ("BUYER", logon().replace(b"\x01", b"|")),
        ("BUYER", logon().replace(b"\x01", b"^A")),
        ("BUYER", logon()[:-4] + b"999\x01"),
        ("BUYER", with_length(20)),
        ("BUYER", with_length(900)),
        ("BUYER", frame("4.2", f"49=BUYER|35=A|{TERMS}")),
        ("BUYER", logon(f"{TERMS}|95=2|96={PASSWORD}")),
        ("", b"PROXY TCP4\r\n"),
        ("", client_hello()),
        ("", f"GET /?t={PASSWORD} HTTP/1.1\r\nAuthorization: Bearer {PASSWORD}\r\n\r\n".encode()),
    ]


def answer_to(server, data):
    received = bytearray()
    with socket.create_connection(("127.0.0.1", server.fix_port), timeout=10) as endpoint:
        endpoint.sendall(data)
        with suppress(ConnectionResetError):
            while more := endpoint.recv(4096):
                received += more
    return take_frame(received)


def last_cause(server, name=""):
    log = server.get(f"/v1/sessions/{name}/log" if name else "/v1/strangers/log")
    assert PASSWORD not in str(log)
    return [each for each in log["messages"] if each["direction"] == "in"][-1]["cause"]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    sessions = {
        "FAR": 'allow_from = ["192.0.2.0/24"]',
        "LIVE": "",
        "KEPT": "reset_on_logon = false",
        "PLAIN": 'dialect = "plain"',
    }
    with server_with(tmp_path_factory.mktemp("logon"), **sessions) as running:
        yield running


def test_the_connection_closes_with_no_answer(server):
    with logged_on(server, "SELLER") as seller:
        seller.order("A", SERIES, BUY, 1, "1.00")
        seller.logout()
    rows = table("The connection closes with no answer")[:-2]
    with logged_on(server, "LIVE"):
        for (says, _), (name, data) in zip(rows, unanswered(), strict=True):
            assert answer_to(server, data) is None, says
            assert says in last_cause(server, name)
    assert PASSWORD not in "".join(server.output)


def test_a_port_with_tls_and_a_client_that_says_nothing(tmp_path, certificate):
    (no_tls, _), (late, _) = table("The connection closes with no answer")[-2:]
    lines = f'logon_timeout_ms = 500\ntls_certificate = "{certificate}"'
    with server_with(tmp_path, gateway=lines) as server:
        with socket.create_connection(("127.0.0.1", server.fix_port), timeout=10) as plain:
            plain.sendall(logon())
            with suppress(ConnectionResetError):
                assert not plain.recv(99).startswith(b"8=")
        assert no_tls in last_cause(server)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        with context.wrap_socket(socket.create_connection(("127.0.0.1", server.fix_port))) as idle:
            assert idle.recv(1) == b""
        assert late in last_cause(server)


def test_the_answer_is_a_logout(server):
    server.post("/v1/sessions/KEPT/sequence-numbers", next_in=5)
    sent = [
        ("98=0|108=30", 5),
        ("98=0|108=30|554=wrong", 5),
        (TERMS, 1),
        (TERMS.replace("108=30", "108=4000"), 5),
        (TERMS.replace("98=0", "98=1"), 5),
        (f"{TERMS}|141=Y", 4),
        (f"{TERMS}|141=Y", 1),
        (f"{TERMS}|789=99", 5),
    ]
    for (says, text, _), (terms, number) in zip(table("The answer is a Logout"), sent, strict=True):
        name = "BUYER" if number == 4 else "KEPT"
        logout = answer_to(server, logon(terms, name, next_number=number))
        assert logout[35] == "5"
        assert logout[58].startswith(text)
        assert says in last_cause(server, name)


def test_the_exchange_refuses_nothing(server):
    assert len(table("The exchange refuses nothing")) == 3
    with socket.socket() as unlistening, pytest.raises(ConnectionRefusedError):  # noqa: PT012
        unlistening.bind(("127.0.0.1", 0))
        FixClient(unlistening.getsockname()[1], "BUYER")
    with FixClient(server.fix_port, "BUYER") as client:
        assert client.logon(PASSWORD, "141=Y").pick(789, 1409) == ("2", "0")
        client.logout()
    server.post("/v1/sessions/PLAIN/sequence-numbers", next_out=50)
    with FixClient(server.fix_port, "PLAIN") as client:
        assert client.logon(PASSWORD).pick(34, 789, 1409) == ("50", None, None)
