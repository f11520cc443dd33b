"""A morning's opening, rerun by a real server from a capture and an underlying file."""

import socket
import subprocess
import sys

import dpkt
import pytest

from strikebook.feeds.wire import opra
from strikebook.feeds.wire.opra_messages import LastSale
from support.fix import BUY, SELL, FixClient
from support.opra import block, eastern_ns, quote, write_capture
from support.server import CLASSES, PASSWORD, SERIES, Server

LISTING = CLASSES.replace('market_makers = ["MM1", "MM2"]\n', "")
FILES = """
[inbound.away]
capture = "morning.pcap"
onto_venue_date = {onto}
[inbound.underlyings]
file = "morning.csv"
onto_venue_date = {onto}
"""
UNDERLYING = """time,symbol,event,bid,offer,price,size
{day} 09:30:00.100,XYZ,quote,50.00,50.10,,
{day} 09:30:00.250,XYZ,trade,,,50.05,100
{day} 09:30:00.250,OTHER,trade,,,10,100
{day} 09:41:00,XYZ,halt,,,,
"""


def morning(folder, day="2027-01-04", writer=dpkt.pcap.Writer, **options):
    """The away market is too wide to open on until two participants together narrow it."""
    sizes = [(f"{day} 09:29:00", quote("C", 100, 900, size=size)) for size in range(1, 41)]
    rest = [
        (f"{day} 09:30:01", quote("N", 105, 115)),
        (f"{day} 09:30:02", quote("Q", 105, 115, type="R")),
        (f"{day} 09:30:05", quote("X", 10, 120)),
    ]
    write_capture(folder / "morning.pcap", sizes + rest, writer)
    (folder / "morning.csv").write_text(UNDERLYING.format(day=day))
    files = FILES.format(onto=str(day != "2027-01-04").lower())
    return Server(folder, classes=LISTING + files, **options)


def cross(server):
    for name, version, side in (("BUYER", "4.2", BUY), ("SELLER", "4.4", SELL)):
        with FixClient(server.fix_port, name, version) as client:
            client.logon(PASSWORD)
            client.order("A", SERIES, side, 5, "1.10")
            client.logout()


def sales(server):
    return [
        (each.time_ns, message.volume)
        for each in map(opra.decode, server.datagrams("opra"))
        for message in each.messages
        if isinstance(message, LastSale)
    ]


def totals(server):
    assert server.stop() == 0
    return server.logs("inbound_totals")[0]


@pytest.mark.parametrize(
    ("day", "writer"),
    [("2027-01-04", dpkt.pcap.Writer), ("2026-07-07", dpkt.pcapng.Writer)],
    ids=["its own date", "a summer date"],
)
def test_the_series_opens_when_the_away_market_narrows(tmp_path, day, writer):
    with morning(tmp_path, day, writer) as server:
        cross(server)
        assert server.post("/v1/clock", to="2027-01-04T09:30:04.999-05:00")["time"].startswith(
            "2027-01-04T09:30:04.999"
        )
        assert server.series()["state"] == "auction"
        server.move_to("09:30:05")
        assert sales(server) == [(eastern_ns("2027-01-04 09:30:05"), 5)]
        server.move_to("09:45:00")
        assert server.series()["state"] == "halted"


def test_a_restart_neither_repeats_nor_skips(tmp_path):
    with morning(tmp_path) as server:
        cross(server)
        server.move_to("09:30:00.200")
        server.kill()
        server.start().move_to("09:30:03")
        assert totals(server)["sequenced"] == 1  # The underlying's trade.
        server.start().move_to("09:45:00")
        assert [volume for _, volume in sales(server)] == [5]  # With C's bid, read again.
        assert totals(server)["sequenced"] == 2


def test_events_missed_while_down_keep_their_own_times(tmp_path):
    with morning(tmp_path) as server:
        cross(server)
        server.stop()
        server.config.write_text(server.config.read_text().replace("T09:00", "T09:35"))
        server.start()
        assert sales(server) == [(eastern_ns("2027-01-04 09:30:05"), 5)]
        command = [sys.executable, "-m", "strikebook", "replay", str(server.data_dir)]
        assert server.state_hash() in subprocess.check_output(command, text=True)


def test_a_changed_file_is_played_from_the_time_reached(tmp_path):
    with morning(tmp_path) as server:
        server.move_to("09:31:00")
        server.stop()
        rows = "time,symbol,event,price,size\n09:30,XYZ,halt\n09:32,XYZ,trade,51,1\n"
        (tmp_path / "morning.csv").write_text(rows)
        server.start().move_to("09:45:00")
        shown = server.get("/v1/underlyings/XYZ")
        assert (shown["halted"], shown["last_sale"]) == (False, "51.00")


def test_a_running_clock_plays_the_files_unasked(tmp_path):
    clock = 'mode = "shifted"\nstart = 2027-01-04T09:00:00-05:00'
    with morning(tmp_path, clock=clock) as server:
        cross(server)
        server.move_to("09:30:04.900")
        server.feeds["opra"].settimeout(10)
        while True:
            sent = opra.decode(server.feeds["opra"].recv(2000))
            if any(isinstance(message, LastSale) for message in sent.messages):
                break
        assert sent.time_ns >= eastern_ns("2027-01-04 09:30:05")


def test_a_live_stream_sets_the_abbo_and_survives_rubbish(tmp_path):
    with Server(tmp_path, classes=LISTING + '[inbound.away]\nlisten = "127.0.0.1:0"') as server:
        cross(server)
        server.move_to("09:30:00")
        server.trigger()
        server.advance(10)
        assert server.series()["state"] == "auction"
        to = ("127.0.0.1", int(server.logs("ready")[0]["away"].rpartition(":")[2]))
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as udp:
            udp.sendto(b"rubbish", to)
            udp.sendto(block(1, "2027-01-04 09:30:00", quote("C", 100, 120)), to)
        server.advance(10)
        server.advance(10)
        assert server.series()["state"] == "continuous"
        assert totals(server)["damaged_blocks"] == 1


def test_check_reads_both_files(tmp_path):
    server = morning(tmp_path, destinations={"opra": "127.0.0.1:9"})
    command = [sys.executable, "-m", "strikebook", "check", "--config", str(server.config)]
    good = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "43 quotes and sales from 2027-01-04 09:29:00 to 2027-01-04 09:30:05" in good
    assert "09:41:00 Eastern; 1 not listed." in good
    with (tmp_path / "morning.csv").open("a") as file:
        file.write("2027-01-04 09:50,XYZ,trade,,,,\n")
    bad = subprocess.run(command, capture_output=True, text=True, check=False)
    assert bad.returncode == 1
    assert "morning.csv, line 6: a trade needs a price" in bad.stderr


def test_away_rows_make_one_abbo_and_resume_after_a_restart(tmp_path):
    rows = [("29:00", "C", 1, 9), ("30:01", "N", 1.05, 1.15), ("30:05", "X", 0.1, 1.2)]
    (tmp_path / "quotes.csv").write_text(
        "time,symbol,exchange,bid,ask\n"
        + "".join(f"09:{at},{SERIES},{who},{bid},{ask}\n" for at, who, bid, ask in rows)
    )
    (tmp_path / "bars.csv").write_text("time,open,high,low,close\n09:30,50,51,49,50.5\n")
    files = '[inbound.away]\nfile = "quotes.csv"\n[inbound.underlyings]\nfile = "bars.csv"\n'
    with Server(tmp_path, classes=LISTING + files) as server:
        cross(server)
        server.move_to("09:30:03")
        assert server.series()["state"] == "auction"
        server.kill()
        server.start().move_to("09:30:30")
        assert sales(server) == [(eastern_ns("2027-01-04 09:30:05"), 5)]  # With C's bid.
        assert totals(server)["sequenced"] == 1
