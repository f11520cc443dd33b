"""`serve` with every partition as a child: how they stop, and what a restart refuses."""

import os
import signal
import socket

import pytest

from strikebook.cli.main import main
from support.partitioned import ABC, HOMES, XYZ, Partitioned, wait_until


@pytest.fixture
def exchange(tmp_path):
    with Partitioned(tmp_path) as made:
        yield made


def ended(exchange):
    return {entry["partition"] for entry in exchange.logs("stopped")}


def refusal(exchange, text, *options):
    edited = exchange.config.with_name("edited.toml")
    edited.write_text(text)
    with pytest.raises(SystemExit) as caught:
        main(["serve", f"--config={edited}", *options])
    return caught.value.code


def test_a_partition_that_dies_stops_the_rest_and_replays_as_it_was(exchange):
    exchange.start()
    with exchange.client("west") as client:
        client.order("A", ABC, 1, 5, "1.00")
        client.order("B", XYZ, 1, 5, "1.00")
    before = exchange.request("west", "/v1/state-hash")
    os.kill(exchange.ports["west"]["pid"], signal.SIGKILL)

    assert (exchange.process.wait(30), ended(exchange)) == (1, {"east"})
    assert "error: partition west was ended by signal 9" in exchange.log.read_text()

    exchange.start()
    assert exchange.request("west", "/v1/state-hash") == before
    with exchange.client("west") as client:
        assert client.order("C", ABC, 1, 5, "1.00")[0].pick(37, 17) == (
            *("1000000000002", "1000000000003"),
        )
    assert exchange.request("east", f"/v1/series/{ABC}")[0] == 404  # From its snapshot.
    assert "partition west" in exchange.request("east", f"/v1/series/{ABC}")[1]["error"]

    exchange.stop(signal.SIGKILL)
    wait_until(lambda: ended(exchange) == {"east", "west"})


@pytest.mark.long
def test_a_partition_that_cannot_start_stops_the_rest(exchange):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        exchange.config.write_text(f'{exchange.config.read_text()}listen = "127.0.0.1:{port}"')
        exchange.launch()

        assert exchange.process.wait(60) == 1
    assert "error: partition west: cannot listen on" in exchange.log.read_text()


def test_ctrl_c_stops_all_cleanly_and_no_edit_then_leaves_orders_behind(exchange):
    exchange.start()
    assert {each["partition"] for each in exchange.logs("ready")} == {"east", "west"}
    assert (exchange.stop(signal.SIGINT), ended(exchange)) == (0, {"east", "west"})
    assert not exchange.ready_file.exists()

    text = exchange.config.read_text()
    moved = text.replace('["XYZ"]', "[]").replace('["ABC", "ABC1"]', '["ABC", "ABC1", "XYZ"]')
    assert "move class XYZ to partition west" in refusal(exchange, moved, "--partition=east")
    assert "take class XYZ from partition east" in refusal(exchange, moved, "--partition=west")
    assert "number = 2" in refusal(exchange, text + "number = 3", "--partition=west")
    assert "west has a journal" in refusal(exchange, text.replace('"west"', '"south"'))
    whole = text.partition("[[partitions]]")[0]
    assert "east has a journal" in refusal(exchange, whole)
    folder = exchange.config.parent / "data/partitions/east"
    assert "is partition east's" in refusal(exchange, whole, f"--data-dir={folder}")

    folder.rename(exchange.config.parent / "retired")
    exchange.config.write_text(moved + 'moved_in = ["XYZ"]')
    assert exchange.start().request("west", f"/v1/series/{XYZ}")[0] == 200


def test_a_class_is_added_beside_its_underlying_and_found_there(exchange, capsys):
    def run(line):
        with pytest.raises(SystemExit) as ending:
            main([*line.split(), f"--config={exchange.client_config}"])
        return f"{capsys.readouterr().out}{ending.value.code or ''}"

    exchange.start()
    new = "NEW270115C00020000"
    assert "listed ABC2" in run("ctl add-class ABC2 --underlying ABC")
    assert "give --partition" in run(f"ctl add-class NEW {new}")
    assert "listed NEW" in run(f"ctl add-class NEW {new} --partition west")
    assert "partition west has" in run("ctl add-class NEW --partition east")
    assert exchange.request("east", "/v1/classes", {"root": "B", "underlying": "ABC"})[0] == 409

    assert "accepted" in run(f"send buy 1 {new} --price 1")
    assert "halted NEW" in run("ctl halt NEW")
    assert [exchange.request(name, "/v1/classes")[1]["total"] for name in HOMES] == [1, 4]
