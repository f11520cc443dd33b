"""What production engines do that the acceptance scripts leave out."""

import pytest

from support.session_rig import LOGON, Client, Venue, report


@pytest.mark.parametrize(("version", "resent"), [("4.2", ["old", "new"]), ("4.4", ["old"])])
def test_999999_means_to_the_end_only_on_4_2(version, resent):
    venue = Venue(version=version)
    client = venue.logged_on()
    venue.session.restore(2, 999_999)
    report(venue.session, b"old")
    report(venue.session, b"new")
    client.barrier()
    assert [m[58] for m in client.ask("2", "7=999999|16=999999") if m[35] == "j"] == resent


def test_a_reset_while_live_forgets_the_gap():
    venue = Venue()
    client = venue.logged_on()
    client.send_as(5, "D", "11=HELD")
    client.send_as(1, "A", "98=0|108=60|554=change-me|141=Y")
    assert client.got(35, 34) == [("2", "2"), ("A", "1")]
    venue.advance(71_000)
    assert client.got(35) == [("0",)]
    for _ in range(5):
        client.send("0")
    assert (client.barrier(), venue.events.count("HELD")) == ([], 0)


@pytest.mark.parametrize("fraction", ["", ".123", ".123456", ".123456789"])
def test_a_whole_session_runs_on_any_timestamp_precision(fraction):
    client = Client(Venue())
    whole_seconds = client.sending_time()
    client.sending_time = lambda: whole_seconds + fraction
    client.logon()
    assert [m[35] for m in client.ask("D", f"11=X|60={client.sending_time()}")] == ["j"]


@pytest.mark.parametrize("hours", [11, -3], ids=["past UTC midnight", "set back"])
def test_the_wall_clock_does_not_reset_the_numbers(hours):
    venue = Venue()
    venue.logged_on().logout()
    venue.now_ns += hours * 3600 * 10**9
    venue.advance(50)
    assert Client(venue, number=3).logon().pick(34, 789) == ("3", "4")


def test_a_gap_fill_may_reach_past_the_range_requested():
    venue = Venue()
    client = venue.logged_on()
    client.send_as(4, "D", "11=SKIPPED")
    client.send_as(2, "4", "43=Y|123=Y|36=9")
    client.send_as(9, "D", "11=NEXT")
    assert (client.got(35), venue.events) == ([("2",), ("j",)], ["logon", "NEXT"])


def test_a_resent_message_keeps_its_groups_private_tags_and_data():
    venue = Venue()
    client = venue.logged_on()
    body = b"453=2\x01448=B\x01448=A\x0120100=x\x01354=7\x01355=a\x0152=b\x01\x01"
    venue.session.send(b"8", {}, body)
    venue.settle()
    client.read()
    client.send("2", "7=2|16=2")
    resent = client.read()
    assert b"\x0143=Y\x01" in resent
    assert resent[:-7].endswith(b"\x01" + body)


def test_a_resent_order_is_not_executed_twice():
    venue = Venue()
    client = venue.logged_on()
    client.send("D", "11=X")
    client.send_as(2, "D", f"43=Y|122={client.sending_time()}|11=X")
    assert (client.got(35), venue.events) == ([("j",)], ["logon", "X"])


def test_no_order_is_handled_before_a_logon():
    venue = Venue()
    client = Client(venue)
    client.write(client.encode("D", "11=X") + client.encode("A", LOGON))
    assert (client.got(), client.pipe.closed, venue.events) == ([], True, [])


def test_a_second_connection_neither_evicts_nor_resets_a_live_one():
    venue = Venue()
    live, second = venue.logged_on(), Client(venue)
    second.send("A", f"{LOGON}|141=Y")
    assert (second.got(), second.pipe.closed) == ([], True)
    assert (live.barrier(), venue.events, venue.refusals) == ([], ["logon"], ["already_connected"])


def test_a_dead_connections_input_and_timers_spare_its_successor():
    venue = Venue()
    old = venue.logged_on()
    old.pipe.stalled = True
    venue.gateway.drop(venue.session, "gone")
    venue.settle()
    new = venue.logged_on(number=2)
    old.send_as(3, "D", "11=STALE")
    venue.advance(6000)
    assert (old.pipe.closed, new.barrier()) == (True, [])
    assert venue.events == ["logon", "disconnect", "logon"]


@pytest.mark.parametrize("garbled", [False, True])
def test_a_flood_is_read_in_turns(garbled):
    venue = Venue()
    flooder, other = venue.logged_on(), venue.logged_on("B")
    flood = (b"8=FIX?=" * 4 if garbled else flooder.encode("0") for _ in range(2000))
    flooder.pipe.connection.receive(b"".join(flood) + flooder.encode("D", "11=LAST"))
    assert not flooder.pipe.reading
    other.send("D", "11=OTHER")
    assert (venue.events[2:], flooder.pipe.reading) == (["OTHER", "LAST"], True)
