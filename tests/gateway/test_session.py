"""The trading profile's session rules and limits, with no sockets and a manual clock."""

import pytest

from strikebook.gateway.session.profile import Profile
from support.fix import frame
from support.sans_io import Pipe
from support.session_rig import LOGON, Client, Venue, report


@pytest.fixture
def venue():
    return Venue()


def test_numbers_outlive_the_connection_and_missed_reports_are_resent(venue):
    venue.logged_on().logout()
    report(venue.session, b"missed")
    venue.advance(1000)
    client = Client(venue, number=3)
    client.send("A", LOGON)
    assert client.got(35, 34, 789, 1409, 554) == [("A", "4", "4", "0", None)]
    client.send("2", "7=2|16=0")
    assert client.got(35, 34, 43, 36, 58, 122) == [
        ("4", "2", "Y", "3", None, "20270104-14:00:01.000"),
        ("j", "3", "Y", None, "missed", "20270104-14:00:00.000"),
        ("4", "4", "Y", "5", None, "20270104-14:00:01.000"),
    ]


def test_a_logon_with_789_gets_what_it_missed_unasked(venue):
    report(venue.session, b"missed")
    client = Client(venue)
    client.send("A", f"{LOGON}|789=1")
    assert client.got(35, 34, 36) == [("A", "2", None), ("j", "1", None), ("4", "2", "3")]


@pytest.mark.parametrize("password", ["554=wrong-secret", ""])
def test_a_wrong_password_changes_nothing(venue, password):
    venue.logged_on().logout()
    before = list(venue.log.journal), list(venue.events)
    client = Client(venue)
    client.write(client.encode("A", f"98=0|108=30|141=Y|{password}") + client.encode("D", "11=X"))
    assert client.got(35, 34, 1409, 789) == [("5", "1", "5", None)]
    assert client.pipe.closed
    assert (venue.log.journal, venue.events) == before
    assert (venue.session.next_in, venue.session.next_out) == (3, 3)
    assert venue.refusals == ["bad_credentials"]
    assert "secret" not in str(venue.log.lines)


def test_input_waits_for_a_slow_password_check_and_only_one_claimant_wins(venue):
    venue.passwords.slow = True
    gone, first, second = Client(venue), Client(venue), Client(venue)
    for client in (gone, first, second):
        client.write(client.encode("A", LOGON) + client.encode("D", "11=X"))
    assert (venue.events, first.pipe.reading) == ([], False)
    gone.pipe.hang_up()
    for answer in venue.passwords.waiting:
        answer()
    venue.settle()
    assert (first.got(35), first.pipe.reading) == ([("A",), ("j",)], True)
    assert (second.got(35), second.pipe.closed) == ([], True)
    assert (venue.events, venue.refusals) == (["logon", "X"], ["already_connected"])


@pytest.mark.parametrize(
    ("number", "terms", "refusal"),
    [
        (1, "108=30|141=Y", "reset_forbidden"),
        (5, "108=0", "bad_heartbeat"),
        (5, "108=3601", "bad_heartbeat"),
        (4, "108=30", "number_too_low"),
        (5, "108=30|789=8", "invalid_logon"),
    ],
)
def test_unacceptable_terms_get_a_logout_that_says_why(number, terms, refusal):
    venue = Venue(Profile(allow_reset=False))
    venue.session.restore(5, 7)
    client = Client(venue, number=number)
    client.send("A", f"98=0|554=change-me|{terms}")
    assert client.got(35, 34, 789, 58) == [("5", "7", "5", venue.log.lines[0][2:].split("; it")[0])]
    assert (client.pipe.closed, venue.events, venue.refusals) == (True, [], [refusal])


def test_a_reset_empties_the_store(venue):
    report(venue.session, b"old")
    client = Client(venue)
    client.send("A", f"{LOGON}|141=Y")
    client.send("2", "7=1|16=0")
    assert client.got(35, 34, 141) == [("A", "1", "Y"), ("4", "1", None)]


def test_a_second_logon_without_a_reset_is_rejected(venue):
    client = venue.logged_on()
    assert [m.pick(35, 58) for m in client.ask("A", LOGON)] == [("3", "Already logged on")]


def test_two_sides_with_gaps_converge_and_run_each_order_once(venue):
    report(venue.session, b"missed")
    client = Client(venue, number=3)
    client.send("A", LOGON)
    client.send("2", "7=1|16=0")
    client.send("D", "11=LATE")
    assert client.got(35, 34) == [("A", "2"), ("2", "3"), ("j", "1"), ("4", "2")]
    duplicate = f"43=Y|122={client.sending_time()}"
    client.send_as(1, "D", f"{duplicate}|11=EARLY")
    client.send("4", f"{duplicate}|123=Y|36=5")
    client.send_as(5, "D", f"{duplicate}|11=LATE")
    assert (venue.events, venue.session.next_in) == (["logon", "EARLY", "LATE"], 6)
    assert client.got(35) == [("j",), ("j",)]


def test_a_gap_revealed_by_a_logout_is_not_forgotten(venue):
    venue.logged_on().send_as(4, "5")
    client = Client(venue, number=5)
    client.send("A", LOGON)
    assert client.got(35, 7) == [("A", None), ("2", "2")]


def test_a_rejected_resend_still_closes_the_gap(venue):
    client = venue.logged_on()
    client.send_as(3, "1", "112=held")
    client.send_as(2, "D", "11=X|38=ten")
    assert client.got(35, 112) == [("2", None), ("3", None), ("0", "held")]


def test_a_gap_that_stays_open_is_asked_for_again(venue):
    client = venue.logged_on()
    client.send_as(3, "0")
    venue.advance(25_000)
    client.send("0")
    venue.advance(15_000)
    assert client.got(35, 7) == [("2", "2"), ("0", None), ("2", "2")]


def test_a_duplicate_from_the_future_ends_the_session(venue):
    client = venue.logged_on()
    client.send_as(1, "D", "43=Y|122=20270104-14:00:05|11=X")
    assert client.got(35, 373) == [("3", "10"), ("5", None)]


@pytest.mark.parametrize(
    ("span", "answer"),
    [
        ("7=2|16=999999", [("j", "2", None), ("j", "3", None)]),
        ("7=0|16=2", [("4", "1", None), ("j", "2", None)]),
        ("7=3|16=2", [("3", "4", "16")]),
        ("7=4|16=0", [("3", "4", "7")]),
        (f"7={2**70}|16=0", [("3", "4", "7")]),
    ],
)
def test_resend_ranges(venue, span, answer):
    client = venue.logged_on()
    client.send("D", "11=X")
    client.send("D", "11=Y")
    client.got()
    client.send("2", span)
    assert client.got(35, 34, 371) == answer


def test_a_long_resend_yields_waits_for_its_reader_and_keeps_new_messages_behind_it(venue):
    for _ in range(1000):
        report(venue.session, b"old")
    client, other = venue.logged_on(), venue.logged_on("B")
    client.pipe.stalled = True
    client.write(client.encode("2", "7=1|16=0") + client.encode("D", "11=new"))
    assert [message[58] for message in other.ask("D", "11=other")] == ["other"]
    assert venue.gateway.counters.messages_resent == 128
    client.pipe.catch_up()
    venue.turn()
    assert venue.gateway.counters.messages_resent == 256
    venue.settle()
    assert client.got(34) == [(str(number),) for number in range(1, 1003)]


def test_a_resend_stops_with_its_connection(venue):
    for _ in range(1000):
        report(venue.session, b"old")
    client = venue.logged_on()
    client.pipe.connection.receive(client.encode("2", "7=1|16=0"))
    client.pipe.hang_up()
    assert venue.gateway.counters.messages_resent == 128


def test_the_length_is_right_for_any_body(venue):
    client = venue.logged_on()
    for size in [*range(1, 1000), 20_000]:
        report(venue.session, b"x" * size)
        venue.settle()
        assert b"\x019=0" not in client.pipe.received
        assert client.got(58) == [("x" * size,)]


def test_nothing_reaches_the_socket_until_its_batch_is_released(venue):
    client = venue.logged_on()
    client.pipe.connection.receive(client.encode("D", "11=X") + client.encode("5"))
    batch = venue.gateway.seal()
    assert (client.got(35), client.pipe.closed) == ([], False)
    venue.gateway.release(batch)
    assert (client.got(35), client.pipe.closed) == ([("j",), ("5",)], True)


def test_replaying_the_hooks_rebuilds_the_numbers_and_the_store(venue):
    client = venue.logged_on()
    client.ask("D", "11=X")
    client.send_as(1, "A", f"{LOGON}|141=Y")
    client.ask("D", "11=Y|38=bad")
    client.ask("D", "11=Z")
    client.send("0")
    copy = Venue()
    for kind, value in venue.log.journal:
        if kind == "message":
            copy.gateway.replay(copy.session, value)
        elif kind == "numbers":
            copy.session.restore(*value)
        else:
            copy.session.reset()
    assert (copy.session.next_in, copy.session.next_out) == (7, 6)
    assert copy.session.store.read(1, 9, 9) == venue.session.store.read(1, 9, 9) != []


def test_a_client_that_stops_reading_is_cut_off():
    venue = Venue(unsent_bytes=1000)
    client = venue.logged_on()
    client.pipe.stalled = True
    for _ in range(20):
        client.send("D", "11=X")
    assert (venue.refusals, venue.events[-1]) == (["slow_reader"], "disconnect")


def test_a_closed_connection_that_never_drains_is_let_go(venue):
    client = venue.logged_on()
    client.pipe.stalled = True
    client.send("5")
    assert not client.pipe.closed
    venue.advance(5000)
    assert venue.gateway.connections == []


@pytest.mark.parametrize("limit", [{"gap_messages": 3}, {"gap_bytes": 300}])
def test_the_queue_behind_a_gap_is_bounded(limit):
    venue = Venue(**limit)
    client = venue.logged_on()
    for number in range(3, 9):
        client.send_as(number, "0")
    assert client.got(58)[-1] == ("Too many messages are waiting for MsgSeqNum 2",)
    assert (venue.refusals, client.pipe.closed) == (["gap_queue_full"], True)


def test_waiting_resends_are_bounded():
    venue = Venue(queued_resends=2)
    client = venue.logged_on()
    client.pipe.stalled = True
    for _ in range(4):
        client.send("2", "7=1|16=0")
    assert venue.refusals == ["too_many_resends"]


def test_an_oversized_message_is_refused_by_name():
    venue = Venue(message_bytes=5000)
    client = venue.logged_on()
    client.send("D", "11=X|58=" + "x" * 5000)
    assert client.got(35, 58) == [("5", "Message exceeds 5000 bytes")]


def test_connections_that_never_log_on_are_bounded_in_number_and_time():
    venue = Venue(pending_connections=2)
    idle = [Pipe(venue), Pipe(venue)]
    client = venue.logged_on()
    assert [pipe.closed for pipe in idle] == [True, False]
    venue.advance(10_000)
    assert venue.refusals == ["too_many_pending", "logon_timeout"]
    assert (idle[1].closed, client.pipe.closed) == (True, False)


def test_a_strangers_comp_id_cannot_add_a_log_line(venue):
    Pipe(venue).send(frame("4.4", "35=A|49=x\ny\x1b"))
    assert venue.log.lines == ["x\\ny\\x1b no session has this SenderCompID (49): x\\ny\\x1b"]


def test_a_throttled_session_is_slowed_but_not_thought_silent():
    venue = Venue(Profile(throttle=2))
    client = venue.logged_on()
    client.write(b"".join(client.encode("D", f"11={number}") for number in range(7)))
    assert (len(client.got()), client.pipe.reading) == (2, False)
    venue.advance(100)
    assert len(client.got()) == 2
    venue.gateway.set_paused(True)
    venue.advance(100_000)
    venue.gateway.set_paused(False)
    venue.advance(200)
    assert (venue.events, venue.refusals) == (["logon", *"0123456"], [])


def test_a_stepped_clock_times_nobody_out_but_silence_does(venue):
    client = venue.logged_on()
    venue.now_ns += 3600 * 10**9
    venue.advance(1000)
    assert not client.pipe.closed
    venue.advance(72_000)
    assert (venue.refusals, venue.events) == (["silent"], ["logon", "disconnect"])


def test_dropping_a_session_frees_it_at_once_and_spares_the_others(venue):
    client, other = venue.logged_on(), venue.logged_on("B")
    venue.gateway.drop(venue.session, "New day")
    assert not venue.session.logged_on
    venue.settle()
    assert (client.got(58), client.pipe.closed, other.barrier()) == ([("New day",)], True, [])


def test_our_logout_waits_for_the_answer_and_counts_it(venue):
    client = venue.logged_on()
    venue.gateway.log_out(venue.session, "Closing")
    venue.advance(1000)
    client.send("5")
    assert (client.got(35, 58), client.pipe.closed) == ([("5", "Closing")], True)
    assert venue.session.next_in == 3


@pytest.mark.parametrize("version", ["4.2", "4.4"])
def test_a_reject_goes_back_along_the_route_of_its_message(version):
    client = Venue(version=version).logged_on()
    client.send("D", "50=TRADER|115=FIRM|116=DESK|142=NY|144=CHI|38=many")
    assert client.got(35, 57, 128, 129, 143, 145) == [("3", "TRADER", "FIRM", "DESK", "NY", "CHI")]
