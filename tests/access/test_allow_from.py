"""Sessions that need no password, and sessions that only some addresses may use."""

import pytest

from strikebook import config
from strikebook.config.networks import is_among, networks
from strikebook.errors import UserError
from strikebook.venue.added_sessions import AddedSession
from strikebook.venue.roster import refuse_shipped
from support.access import refusals, server_with
from support.fix import FixClient
from support.server import PASSWORD

OPEN = "password_required = false"


def load(lines, listen="0.0.0.0:9878"):
    return config.loads(f'[gateway]\nlisten = "{listen}"\n[[sessions]]\ncomp_id = "A"\n{lines}')


def is_admitted(server, comp_id, extra=""):
    with FixClient(server.fix_port, comp_id) as client:
        client.send("A", f"98=0|108=30|141=Y|{extra}")
        try:
            return client.receive()[35] == "A" and client.logout() == []
        except ConnectionError:
            return False


@pytest.mark.parametrize(
    ("entry", "inside", "outside"),
    [
        ("10.0.0.0/8", "10.1.2.3", "11.0.0.1"),
        ("10.1.2.3/8", "::ffff:10.9.9.9", "::a09:909"),
        ("::ffff:10.0.0.0/104", "10.1.2.3", "11.0.0.1"),
        ("192.0.2.7", "192.0.2.7", "192.0.2.8"),
        ("fe80::/10", "fe80::1%eth0", "2001:db8::1"),
        ("::/0", "[::1]", "::ffff:10.0.0.1"),
        ("localhost", "::1", ""),
    ],
)
def test_addresses(entry, inside, outside):
    assert is_among(inside, networks([entry]))
    assert not is_among(outside, networks([entry]))


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        (OPEN, "line 5: .*password_required: anyone who reaches 0.0.0.0:9878"),
        (f"{OPEN}\nallow_from = []", "allow_from: name an address"),
        ('allow_from = ["desk.example"]', "'desk.example' is not an IP address"),
        ('allow_from = "10.0.0.0/8"', "a list in square brackets"),
        ('allow_from = ["10.0.0.0/8"]', "choose a password"),
    ],
)
def test_unsafe_or_unsound_settings(lines, problem):
    with pytest.raises(config.SettingsError, match=problem):
        load(lines)


def test_no_password_needs_loopback_or_allow_from():
    assert not load(OPEN, "[::1]:9878").sessions[0].password_required
    exposed = load(f'{OPEN}\nallow_from = ["10.0.0.0/8"]').gateway.listen
    with pytest.raises(UserError, match="added with no password"):
        refuse_shipped(AddedSession("B", None, password_required=False), exposed)


def test_a_partitions_own_listener_counts():
    tables = """
        [[classes]]
        root = "XYZ"
        series = ["XYZ270115C00050000"]
        [[partitions]]
        name = "east"
        classes = ["XYZ"]
        listen = "0.0.0.0:9900"
    """
    with pytest.raises(config.SettingsError, match=r"anyone who reaches 0\.0\.0\.0:9900"):
        load(OPEN + tables, "127.0.0.1:9878")


@pytest.mark.long
def test_served_and_added_sessions_keep_both_over_a_restart(tmp_path):
    away = 'allow_from = ["192.0.2.0/24"]'
    sessions = {"OPEN": OPEN, "NEAR": 'allow_from = ["127.0.0.0/8"]', "FAR": away}
    with server_with(tmp_path, **sessions) as server:
        server.post("/v1/sessions", comp_id="OPEN2", password_required=False)
        server.post("/v1/sessions", comp_id="FAR2", password_required=False, allow_from=["::1"])
        bad = {"comp_id": "X", "password_required": False, "allow_from": ["x"]}
        assert server.request("POST", "/v1/sessions", bad)[0] == 400
        server.kill()
        server.start()
        for name in ("OPEN", "OPEN2"):
            assert is_admitted(server, name)
            assert is_admitted(server, name, "554=anything")
        assert is_admitted(server, "NEAR", f"554={PASSWORD}")
        for name, extra in (("NEAR", ""), ("FAR", f"554={PASSWORD}"), ("FAR2", "")):
            assert not is_admitted(server, name, extra)
        server.stop()
    assert refusals(server) == ["bad_credentials", *["address_not_allowed"] * 2]
