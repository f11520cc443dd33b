"""Public information stays out of the journal, and its sequence numbers do not."""

import asyncio

import pytest

from strikebook import LocalExchange
from support.fix import BUY, SELL, FixClient
from support.held_journal import HeldJournal
from support.market_data import entries, request
from support.stepped import SERIES, SteppedVenue


def in_loop(test, *arguments):
    async def run():
        with SteppedVenue(*arguments) as rig:
            test(rig)

    asyncio.run(run())


@pytest.mark.parametrize("snapshot", [False, True])
def test_a_restart_keeps_the_numbers_and_fills_the_gaps(tmp_path, snapshot):
    def test(rig):
        client = rig.log_on("BUYER")
        client.send("V", request("A", SERIES))
        rig.rest(client, 1)
        assert [each.pick(35, 34) for each in client.barrier()] == [
            ("W", "2"),
            ("8", "3"),
            ("X", "4"),
        ]
        client.send("V", request("B", SERIES, kind=0))
        rig.restart(snapshot=snapshot)
        client = rig.connect("BUYER", client.next_number)
        assert client.logon()[34] == "7"
        resent = [each.pick(35, 34, 36) for each in client.ask("2", "7=2|16=6")]
        assert resent == [("4", "2", "3"), ("8", "3", None), ("4", "4", "7")]
        rig.rest(client, 1)
        assert [each[35] for each in client.barrier()] == ["8"]

    in_loop(test, tmp_path)


def test_the_day_roll_ends_subscriptions_and_carries_only_unread_reports(tmp_path):
    def test(rig):
        client = rig.log_on("BUYER")
        client.send("V", request("A", SERIES))
        rig.rest(client, 3, "59=1")
        client.barrier()
        client.pipe.stalled = True
        client.write(b"".join(client.encode("V", request(n, SERIES, kind=0)) for n in range(50)))
        unread = rig.rest(client, 1, "59=1")
        rig.advance(100_000)
        assert rig.carried("BUYER", "0") == unread
        assert rig.venue.public.lines == []
        assert rig.venue.sequencer.market.market_data is rig.venue.publisher

    in_loop(test, tmp_path)


def test_nothing_leaves_before_the_state_that_it_shows_is_durable(tmp_path):
    def test(rig):
        buyer, copy = rig.log_on("BUYER"), rig.log_on("COPY")
        assert [each[35] for each in copy.ask("V", request("A", SERIES))] == ["W"]
        rig.journal.holding = True
        rig.rest(buyer, 1)
        assert not copy.pipe.received
        rig.journal.release()
        assert b"\x0135=X\x01" in copy.pipe.received

    in_loop(test, tmp_path, HeldJournal)


def test_a_subscriber_sees_the_opening_over_its_socket():
    call = "XYZ270115C00050000"
    with (
        LocalExchange() as exchange,
        FixClient(exchange.fix_port, "CLIENT1") as trader,
        FixClient(exchange.fix_port, "CLIENT2", "4.4") as watcher,
    ):
        trader.logon(exchange.password)
        watcher.logon(exchange.password)
        assert [each[268] for each in watcher.ask("V", request("A", "XYZ", depth=1))] == ["0", "0"]
        trader.order("B", call, BUY, 5, "1.10")
        trader.order("S", call, SELL, 2, "1.10")
        watcher.barrier()
        exchange.open({call: ("1.00", "1.20")})
        heard = [entry for message in watcher.barrier() for entry in entries(message)]
        assert [(each[279], each[269], each[271], each.get(277)) for each in heard] == [
            ("0", "2", "2", "E"),
            ("2", "1", "0", None),
            ("1", "0", "3", None),
        ]
