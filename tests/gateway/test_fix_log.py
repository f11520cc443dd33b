"""The FIX log: garbled input, the ring, the files, and following it."""

import re
import subprocess
import sys
import threading
from urllib.parse import urlencode

import pytest

from strikebook.cli.ctl.fix_log import Follower
from strikebook.gateway import log_files
from strikebook.gateway.log_files import LogFiles, file_prefix
from strikebook.gateway.session.traffic import KEPT, Traffic, masked
from strikebook.testing.wire import http_request
from support.access import logged_on, server_with
from support.server import PASSWORD, TOKEN
from support.session_rig import LOGON, Client, Venue

LINE = re.compile(rb"\d{8}-\d\d:\d\d:\d\d\.\d{9} : (.*)")


def causes(traffic):
    return [cause for number in range(1, traffic.count + 1) if (cause := traffic.cause(number))]


def lines(path):
    return [LINE.fullmatch(line)[1] for line in path.read_bytes().splitlines()]


def test_each_garbled_or_rejected_message_of_a_live_session_has_its_cause():
    venue = Venue()
    client = venue.logged_on()
    good = client.encode("0")
    bars, bad_sum = good.replace(b"\x01", b"|"), good[:-4] + b"999\x01"
    client.write(bad_sum + good.replace(b"\x019=", b"\x019=1") + good * 3 + bars)
    client.target = "OTHER"
    client.send("0")
    length = good.split(b"\x01")[1][2:].decode()
    found = causes(venue.session.traffic)
    assert found[0].endswith(f"CheckSum (10) is 999, expected {good[-4:-1].decode()}")
    assert found[1].endswith(f"BodyLength (9) is 1{length}, expected {length}")
    assert "separated by '|'" in found[2]
    assert found[3].endswith("TargetCompID (56) is OTHER, expected STRK")


def test_a_logon_that_is_cut_short_is_logged_when_its_client_goes():
    venue = Venue()
    client = Client(venue)
    client.write(client.encode("A", LOGON)[:-9])
    client.pipe.hang_up()
    assert "no CheckSum (10) comes" in causes(venue.session.traffic)[0]
    assert venue.session.traffic.read(1)[2].endswith(b"554=***")


@pytest.mark.parametrize("separator", ["\x01", "|", "^A", "\\x01", "\\001", " ", "<SOH>"])
@pytest.mark.parametrize("field", ["554=", "925=", "96=", "95=2,96=", "91=", "1401=13,1402="])
def test_no_secret_is_shown_whatever_the_separator(separator, field):
    sent = f"35=A,{field}secret,secret,10=000,".replace(",", separator)
    assert b"cret" not in masked(sent.encode())


@pytest.mark.parametrize("field", ["554:secret", "Password=secret", "secret"])
def test_a_password_whose_tag_is_spoilt_is_hidden(field):
    venue = Venue()
    Client(venue).send("A", f"98=0|108=30|{field}")
    assert b"108=30\x01***\x0110=" in venue.session.traffic.read(1)[2]
    assert causes(venue.session.traffic)[0].endswith("108 does not begin with a tag number and =")


def test_the_ring_grows_after_it_has_wrapped():
    traffic = Traffic()
    for number in range(1, 5 * KEPT):
        if number == KEPT + 100:
            traffic.most = 3 * KEPT
        traffic.add(number, b"%d" % number, True)
        traffic.blame(str(number))
        oldest = traffic.oldest()
        assert traffic.read(oldest) == (oldest, True, b"%d" % oldest)
        assert (traffic.cause(oldest), traffic.cause(oldest - 1)) == (str(oldest), "")
    assert traffic.count - traffic.oldest() + 1 == 3 * KEPT


def test_files_rotate_within_their_bound_and_lose_no_recent_line(tmp_path):
    files = LogFiles(tmp_path, 400, 2)
    tap = files.tap("A")
    for number in range(100):
        tap.on_message(0, b"58=%d\n" % number)
        if number % 7 == 1:
            files.flush()
    paths = list(tmp_path.iterdir())
    assert len(paths) == 3
    assert max(path.stat().st_size for path in paths) <= 400
    kept = sorted(line for path in paths for line in lines(path))
    assert kept == [b"58=%d\\n" % number for number in range(100 - len(kept), 100)]


def test_any_comp_id_is_a_safe_and_distinct_file_name():
    names = ["a/../b", "a%2F..%2Fb", "a\\b", "/" * 128 + "x", "/" * 128 + "y"]
    prefixes = {file_prefix(name) for name in names}
    assert len(prefixes) == len(names)
    assert all(re.fullmatch(r"[\w.%+]{1,200}", prefix) for prefix in prefixes)


def test_lines_that_cannot_be_written_are_counted(tmp_path):
    blocked = tmp_path / "A.messages.current.log"
    blocked.mkdir()
    files = LogFiles(tmp_path, 1000, 1)
    for _ in range(3):
        files.tap("A").on_message(0, b"lost")
    files.flush()
    blocked.rmdir()
    files.tap("A").on_message(0, b"kept")
    files.flush()
    assert lines(blocked) == [b"kept"]
    assert lines(tmp_path / "A.event.current.log")[0].startswith(b"3 lines were dropped")


def test_a_stuck_disk_holds_up_nobody(tmp_path, monkeypatch):
    stuck, freed, opener = threading.Event(), threading.Event(), log_files._private
    monkeypatch.setattr(log_files, "MOST_WAITING_BYTES", 1)
    monkeypatch.setattr(
        log_files, "_private", lambda *given: (stuck.set(), freed.wait(), opener(*given))[2]
    )
    files = LogFiles(tmp_path, 1000, 1)
    files.start()
    files.tap("A").on_message(0, b"first")
    assert stuck.wait(10)
    for _ in range(5):
        files.tap("A").on_message(0, b"more")
    freed.set()
    files.close()
    assert lines(tmp_path / "A.messages.current.log") == [b"first", b"more"]
    assert lines(tmp_path / "A.event.current.log")[0].startswith(b"4 lines were dropped")


def test_a_served_exchange_writes_files_and_can_be_followed(tmp_path):
    with server_with(tmp_path, gateway='log_dir = "fix"') as server:
        server.post("/v1/sessions", comp_id="../B", password_required=False)
        logged_on(server, "../B").close()
        place = ["--address", f"127.0.0.1:{server.admin_port}", "--token", TOKEN]
        command = [sys.executable, "-m", "strikebook", "ctl", "log", "BUYER", "--follow", *place]
        with (
            logged_on(server, "BUYER") as buyer,
            subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as follow,
        ):
            try:
                assert [" Logon " in follow.stdout.readline() for _ in range(2)] == [True, True]
                buyer.write(b"8=FIX.4.2|9=5|35=0|10=000|")
                assert "8=FIX.4.2|9=5" in follow.stdout.readline()
                assert "refused: garbled" in follow.stdout.readline()
            finally:
                follow.kill()
        server.stop()
    folder = tmp_path / "fix"
    messages = lines(folder / "FIX.4.2-STRK-BUYER.messages.current.log")
    assert b"\x01554=***\x01" in messages[0]
    assert PASSWORD.encode() not in b"".join(messages)
    events = lines(folder / "FIX.4.2-STRK-BUYER.event.current.log")
    assert events[0].startswith(b"Received logon request")
    assert b"separated by '|'" in events[2]
    assert len(lines(folder / "FIX.4.2-STRK-..%2FB.messages.current.log")) == 2


def test_a_follower_says_what_it_missed(tmp_path):
    class Admin:
        def get(self, path, **query):
            given = {key: value for key, value in query.items() if value is not None}
            return http_request(
                server.admin_port, "GET", f"{path}?{urlencode(given)}", None, TOKEN
            )[1]

    with server_with(tmp_path) as server:
        follower = Follower(Admin(), "/v1/sessions/BUYER/log", None)
        assert list(follower.poll()) == []
        with logged_on(server, "BUYER") as buyer:
            buyer.write(b"".join(buyer.encode("0") for _ in range(2000)))
            buyer.barrier()
            notice, *messages = [*follower.poll(), *follower.poll()]
        assert notice.startswith(f"{2004 - KEPT} messages were missed")
        assert [each["id"] for each in messages] == list(range(2005 - KEPT, 2005))
        server.kill()
        logged_on(server.start(), "BUYER").close()
        notice, *messages = [*follower.poll(), *follower.poll()]
        assert "restarted" in notice
        assert [each["id"] for each in messages] == [1, 2]


@pytest.mark.parametrize(
    "data",
    [
        b'{"user": "A", "password": "SECRET"}',
        b"8 = FIX.4.4 | 35 = A | 554 = SECRET | ",
        b"4=SECRET\x0110=081\x01",
        b"8=FIX.4.49=7135=A49=X95=696=SECRET10=255",
    ],
)
def test_a_password_stays_hidden_where_its_tag_cannot_be_read(data):
    venue = Venue()
    Client(venue).write(data)
    strangers = venue.gateway.strangers
    assert strangers.count == 1
    assert b"SECRET" not in strangers.read(1)[2]
