"""The pillar dialect's session layer: each of NYSE's rules, and where `standard` differs."""

import pytest

from strikebook.gateway.session.traffic import Tap
from support.fix import BUY, SELL
from support.pillar import NEXT_DAY, SERIES, Floor, order


@pytest.fixture
def floor(tmp_path):
    floor = Floor(folder=tmp_path).open()
    yield floor
    floor.venue.stores.close()


@pytest.fixture
def firm(floor):
    return floor.member(mpids=["ABCD", "EFGH"])


@pytest.fixture
def away(floor):
    return floor.member(connect=False)


def numbered(client, number, kind, body=""):
    """Send under another number, and return the answers."""
    usual, client.next_number = client.next_number, number
    client.send(kind, body)
    client.next_number = usual
    return client.drain()


def shown(messages, *tags):
    return [each.pick(35, *tags) for each in messages]


def causes(client):
    traffic = client.session.traffic
    return " ".join(map(traffic.cause, range(traffic.oldest(), traffic.count + 1)))


def open_orders(client):
    return {name.decode() for port in client.membership.ports for name in port.orders}


@pytest.mark.parametrize("market", ["ARCO", "AMXO"])
def test_the_reply_comes_from_the_market_with_the_defaults_and_no_password(market):
    keys = {"cancel_on_disconnect": True, "notices": "all", "self_trade": "cancel-both"}
    firm = Floor(market).member(connect=False, **keys)

    reply = firm.connect()

    assert dict(reply.pairs[2:-1]) | {52: ""} == {
        35: "A",
        34: "1",
        49: market,
        52: "",
        56: "FIRM01",
        98: "0",
        108: "30",
        95: "4",
        96: "12C0",
        553: "FIRM01",
        789: "2",
        1409: "0",
    }


def test_log_files_are_named_for_the_market(firm):
    names = []
    firm.floor.gateway.copy_logs(lambda name: names.append(name) or Tap())

    assert {"FIX.4.2-ARCO-FIRM01", "FIX.4.2-STRK-BUYER"} <= set(names)


@pytest.mark.parametrize("changes", ["554=wrong", "553=OTHER", f"554={'x' * 33}", "554=x|108=61"])
def test_wrong_credentials_get_a_logout_and_change_nothing(away, changes):
    assert shown(away.dial(changes), 1409, 789) == [("5", "5", "1")]
    assert away.pipe.closed
    assert "bad_credentials" in causes(away)

    away.next_number = 1
    assert away.connect()[34] == "1"


@pytest.mark.parametrize(
    ("changes", "reason", "tag"),
    [
        *(("141=Y", 5, 141), ("108=61", 5, 108), ("108=0", 5, 108), ("98=1", 5, 98)),
        *(("789=1", 2, 789), ("553=", 1, 553), ("554=", 1, 554), ("9999=1", 3, 9999)),
        *(("95=2|96=10", 5, 95), ("95=4|96=30T0", 5, 96), ("95=4|96=03T0", 5, 96)),
        *(("95=4|96=00X0", 5, 96), ("95=4|96=00T4", 5, 96), ("95=4", 1, 96)),
    ],
)
def test_any_other_faulty_logon_gets_a_reject_and_a_close(away, changes, reason, tag):
    (reject,) = away.dial(changes)

    assert reject.pick(35, 45, 373, 371, 789) == ("3", "1", str(reason), str(tag), "1")
    assert len(reject[58]) <= 40
    assert away.pipe.closed
    assert causes(away)
    away.next_number = 1
    is_stranger = tag in (553, 554)
    assert away.dial("108=60|141=N")[0].pick(35, 34) == ("A", "1" if is_stranger else "2")


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("target", "STRK", ("9", "56")),
        ("target", "AMXO", ("9", "56")),
        ("version", "4.4", ("5", "8")),
    ],
)
def test_a_logon_for_another_venue_or_version_is_rejected(away, name, value, expected):
    setattr(away, name, value)

    assert shown(away.dial(), 373, 371) == [("3", *expected)]


@pytest.mark.parametrize("clean", [True, False])
def test_american_takes_bold_in_raw_data_and_a_zero_leaves_it_as_it_is(clean):
    floor = Floor("AMXO")
    firm = floor.member(connect=False, bold=5)
    for asked, in_force in (("00T0", "00T5"), ("11C4", "11C4"), ("10N0", "10N4"), ("", "10N4")):
        assert firm.connect(asked)[96] == in_force
        floor.restart(clean)


@pytest.mark.parametrize("clean", [True, False])
def test_raw_data_holds_for_the_day_over_a_restart_and_is_never_lowered(floor, away, clean):
    away.connect("11N0")
    floor.restart(clean)

    assert shown(away.dial("95=4|96=01N0"), 371) == [("3", "96")]
    away.next_number -= 1
    assert away.connect()[96] == "11N0"
    away.logout()
    assert away.connect("20O0")[96] == "20O0"

    floor.move_to(NEXT_DAY.start_ns)
    assert shown(away.drain(), 1409) == [("5", "4")]
    floor.restart(clean)
    away.next_number = 1
    assert away.connect().pick(34, 789, 96) == ("1", "2", "00T0")


def test_the_configured_cancel_level_cannot_be_lowered(floor):
    firm = floor.member(connect=False, cancel_on_disconnect="all")

    assert shown(firm.dial("95=4|96=10T0"), 58) == [("3", "Cancel level cannot go below 2")]


@pytest.mark.parametrize(
    ("level", "left"),
    [("0", {"DAY", "OTHER", "GTC", "LOO"}), ("1", {"GTC", "LOO"}), ("2", {"GTC"})],
)
def test_cancel_on_disconnect_goes_by_level_in_every_mpid(level, left):
    floor = Floor()
    firm = floor.member(raw_data=f"{level}0T0", mpids=["ABCD", "EFGH"])
    for name, changes in {"DAY": "", "OTHER": "115=EFGH", "GTC": "59=1", "LOO": "59=2"}.items():
        assert firm.ask("D", order(name, changes=changes))[0][39] == "0"

    firm.pipe.hang_up()

    assert open_orders(firm) == left
    floor.restart(clean=False)
    assert open_orders(firm) == left


@pytest.mark.parametrize(("level", "left"), [("1", {"GTX"}), ("2", set())])
def test_cancel_on_disconnect_spares_a_cross_and_at_level_1_a_response(level, left):
    floor = Floor("AMXO").open()
    firm, other = floor.member(raw_data="20T0"), floor.member("FIRM02", f"{level}0T0", mpids=["W"])
    sides = "54=1|11=E|77=O|40=2|44=1.10|203=E|204=0|54=2|11=C|77=O|40=2|44=1.10|203=C|204=1"
    series = "167=OPT|55=XYZ|200=202701|205=15|201=1|202=50"
    firm.ask("s", f"548=X|9202=P|38=60|59=3|386=1|336=2|{series}|552=2|{sides}")
    assert other.ask("D", order("GTX", SELL, 5, "1.09", "59=5"))[0][39] == "0"

    firm.pipe.hang_up()
    other.pipe.hang_up()

    assert (open_orders(firm), open_orders(other)) == ({"E", "C"}, left)


def test_a_kill_sets_off_cancel_on_disconnect(floor, away):
    away.connect("10T0")
    away.ask("D", order("A"))

    floor.restart(clean=False)

    assert open_orders(away) == set()


@pytest.mark.parametrize("closes", [True, False])
def test_a_logout_is_answered_with_status_0_and_the_client_closes(floor, firm, closes):
    firm.send("5", "789=77|1409=9")

    assert shown(firm.drain(), 1409, 789) == [("5", "0", "3")]
    assert not firm.pipe.closed
    assert not firm.session.logged_on
    if closes:
        firm.pipe.connection.end_of_input()
    else:
        floor.wait(1000)
    assert firm.pipe.closed


def test_our_own_logout_has_status_4_and_a_short_text(floor, firm):
    floor.gateway.log_out(firm.session, "x" * 99)
    floor.settle()

    assert shown(firm.drain(), 1409, 789, 58) == [("5", "4", "2", "x" * 40)]


def test_silence_draws_a_test_request_after_one_interval_and_a_logout_after_two(floor, away):
    away.dial("108=1")

    for expected in ([], [("1", None)], [], [("5", "4")]):
        floor.wait(50 if expected else 950)
        assert shown(away.drain(), 1409) == expected
    assert away.pipe.closed


def test_an_interval_without_output_draws_a_heartbeat(floor, away):
    away.dial("108=1")
    floor.wait(500)
    away.send("0")
    floor.wait(500)

    assert shown(away.drain(), 112) == [("0", None)]


@pytest.mark.parametrize("flag", ["43=Y", "97=Y"])
def test_a_repeat_at_the_expected_number_is_a_new_order(firm, flag):
    first = firm.ask("D", order("A", price="1.20"))
    again = firm.ask("D", order("A", price="1.20", changes=flag))

    assert [each[39] for each in first] == [each[39] for each in again] == ["0", "2"]
    assert first[0][37] != again[0][37]


@pytest.mark.parametrize(
    ("kind", "body"), [("D", order("A")), ("D", "21=1"), ("5", ""), ("4", "123=Y|36=20")]
)
def test_a_number_that_is_too_high_is_discarded_and_asked_for_each_time(firm, kind, body):
    for number in (3, 4, 2**64 - 1):
        assert shown(numbered(firm, number, kind, body), 7, 16) == [("2", "2", "0")]

    assert firm.barrier() == []
    assert firm.barrier() == []  # It has now passed 3, and nothing was kept for it.
    assert "discarded" in causes(firm)


def test_a_logon_that_is_too_high_is_answered_and_then_asked_for(away):
    away.next_number = 5

    assert shown(away.dial(), 789, 7, 16) == [("A", "1", None, None), ("2", None, "1", "0")]
    assert numbered(away, 1, "4", "43=Y|123=Y|36=6") == []
    assert away.barrier() == []


def test_a_resend_request_that_is_too_high_is_served_first(firm):
    answers = numbered(firm, 9, "2", "7=1|16=0")

    assert shown(answers, 36, 7) == [("4", "2", None), ("2", None, "2")]


@pytest.mark.parametrize(
    ("kind", "body"),
    [("D", order("A")), ("0", ""), ("5", ""), ("2", "7=1|16=0"), ("4", "123=Y|36=9")],
)
def test_a_number_that_is_too_low_gets_a_reject_and_a_close(firm, kind, body):
    assert shown(numbered(firm, 1, kind, body), 45, 789) == [("3", "1", "2")]
    assert firm.pipe.closed
    assert firm.connect()[789] == "3"


def test_a_logon_that_is_too_low_is_no_exception(firm):
    firm.logout()
    firm.next_number = 1

    assert shown(firm.dial(), 45, 789) == [("3", "1", "3")]
    assert firm.pipe.closed
    assert "too low, expecting 3 but received 1" in causes(firm)


@pytest.mark.parametrize(("kind", "body"), [("D", order("A")), ("D", "21=1"), ("4", "36=50")])
def test_a_low_duplicate_is_ignored_even_without_its_original_time(firm, kind, body):
    assert numbered(firm, 1, kind, f"43=Y|{body}") == []
    assert firm.barrier() == []


def test_a_low_duplicate_logon_is_ignored_too(firm):
    firm.logout()
    firm.next_number = 1

    assert firm.dial("43=Y") == []
    assert numbered(firm, 3, "A", "98=0|108=30|553=FIRM01|554=change-me")[0][35] == "A"


@pytest.mark.parametrize("number", [1, 2, 9])
@pytest.mark.parametrize("flag", ["", "123=N"])
def test_a_sequence_reset_under_any_number_moves_only_upward(firm, number, flag):
    for refused in (1, 2):
        answers = numbered(firm, number, "4", f"{flag}|36={refused}")
        assert shown(answers, 373, 789) == [("3", "5", "2")]

    assert numbered(firm, number, "4", f"{flag}|36={2**33}") == []
    firm.next_number = 2**33
    assert firm.barrier() == []


def test_only_application_messages_are_resent_and_answers_wait_behind_them(firm):
    (ack,) = firm.ask("D", order("A"))
    firm.ask("D", order("B", changes="21=1"))

    firm.write(firm.encode("2", "7=1|16=0") + firm.encode("D", order("C")))

    answers = firm.drain()
    assert shown(answers, 34, 43, 36) == [
        *(("4", "1", "Y", "2"), ("8", "2", "Y", None), ("4", "3", "Y", "6"), ("8", "6", None, None))
    ]
    assert answers[1].pick(122, 17) == ack.pick(52, 17)
    assert shown(firm.ask("2", "7=0|16=0"), 373, 371) == [("3", "5", "7")]


@pytest.mark.parametrize(
    ("kind", "body", "reason"),
    [
        ("D", order("A", changes="204="), "1"),
        ("D", order("A", changes="21=1"), "2"),
        ("D", order("A", changes="7777=1"), "3"),
        ("1", "112=", "4"),
        ("1", f"112={'x' * 21}", "5"),
        ("D", order("A", changes="60=20270104-14:00:00"), "6"),
        ("D", order("A", changes="60=20270104-14:00:00.000001"), "6"),
        ("D", f"{order('A')}|38=1", "13"),
        *((kind, "", "11") for kind in ("V", "c", "e", "g", "AD", "H", "S", "i", "j", "8", "ZZZ")),
    ],
)
def test_a_reject_gives_its_reason_and_the_next_number_and_no_route(firm, kind, body, reason):
    (reject,) = firm.ask(kind, body)

    assert reject.pick(35, 45, 373, 789, 128) == ("3", "2", reason, "3", None)
    assert len(reject[58]) <= 40


def test_a_wrong_comp_id_or_time_gets_its_own_reason(floor, firm):
    firm.target = "STRK"
    firm.send("0")
    late = floor.member("LATE")
    late.sending_time = lambda: "20270104-13:00:00.000"
    late.send("0")

    assert shown(firm.drain(), 373) == [("3", "9"), ("5", None)]
    assert shown(late.drain(), 373) == [("3", "10"), ("5", None)]


def test_a_second_connection_is_closed_in_silence(firm):
    first = firm.pipe

    assert firm.dial() == []
    assert (firm.pipe.closed, first.closed) == (True, False)


def test_the_throttle_holds_all_past_500_and_marks_them_until_nothing_is_left(floor, firm):
    floor.wait(100)
    beats = b"".join(firm.encode("0") for _ in range(499))
    firm.write(beats + b"".join(firm.encode("D", order(name)) for name in "ABC"))
    assert shown(firm.drain(), 11, 20005) == [("8", "A", "0")]
    floor.wait(50)
    assert firm.drain() == []

    firm.pipe.has_input = lambda: True
    floor.wait(50)
    assert shown(firm.drain(), 11, 20005) == [("8", "B", "1"), ("8", "C", "1")]
    firm.pipe.has_input = lambda: False
    firm.send("D", order("IN-THE-SOCKET"))
    firm.send("D", order("LATER"))
    floor.seller.order("S", SERIES, SELL, 11, "1.10")

    assert [each.pick(11, 20005) for each in firm.drain()] == [
        *(("IN-THE-SOCKET", "1"), ("LATER", "0"), ("A", "0"), ("B", "0"))
    ]
    floor.restart(clean=False)  # The replay must send the same bytes.


def test_the_hundredth_reject_locks_the_session_out_for_a_minute(floor, away):
    away.connect("10T0")
    away.ask("D", order("A"))
    for _ in range(99):
        away.send("V")
    assert not away.pipe.closed

    away.send("V")

    assert [each[35] for each in away.drain()] == ["3"] * 100
    assert away.pipe.closed
    assert open_orders(away) == set()
    floor.wait(59_000, step=59_000)
    assert away.dial() == []
    assert "locked out for another 1 s" in causes(away)
    floor.wait(1000, step=1000)
    away.next_number -= 1
    away.connect()
    assert shown(away.ask("V")) == [("3",)]


def test_the_hundredth_logon_attempt_does_too_and_is_counted_apart(floor, away):
    for _ in range(98):
        away.connect()
        away.send("V")
        away.logout()
    away.connect("10T0")
    away.ask("D", order("A"))
    live = away.pipe

    assert away.dial() == []

    assert live.closed
    assert open_orders(away) == set()
    assert (away.session.lock_out.logons, away.session.lock_out.rejects) == (0, 0)
    assert away.dial() == []
    floor.wait(60_000, step=60_000)
    assert away.dial()[0][35] == "A"


def test_the_counts_start_again_each_day(floor, firm):
    firm.ask("V")

    floor.move_to(NEXT_DAY.start_ns)

    assert (firm.session.lock_out.logons, firm.session.lock_out.rejects) == (0, 0)


@pytest.mark.parametrize("changes", ["554=wrong", "108=61"])
def test_a_refused_logon_costs_no_report(floor, firm, changes):
    firm.ask("D", order("A", BUY))
    firm.logout()
    missed = firm.session.next_out
    floor.seller.order("S", SERIES, SELL, 4, "1.10")
    assert firm.dial(changes)[0][34] == str(missed + 1)
    floor.restart(clean=False)

    firm.next_number -= 1
    firm.connect()
    answers = firm.ask("2", f"7={missed + 1}|16=0")  # As QuickFIX asks, having counted the refusal.

    assert answers[-1].pick(35, 97, 32) == ("8", "Y", "4")


def test_a_standard_session_is_never_locked_out(floor):
    for _ in range(101):
        floor.buyer.send("ZZ")

    assert not floor.buyer.pipe.closed


def test_a_reset_beyond_our_numbers_is_told_the_limit(firm):
    firm.send("4", f"123=Y|36={2**64 - 1}")
    (reject,) = firm.drain()
    assert reject.pick(35, 373, 371, 58) == ("3", "5", "36", "NewSeqNo is above 900000000000000000")


def test_the_log_shows_raw_data_that_is_no_secret(away):
    away.dial("95=4|96=open")
    away.connect("10N0")
    traffic = away.session.traffic
    log = [traffic.read(number)[2] for number in range(1, 5)]
    assert [b"\x0195=4\x0196=10N0\x01" in frame for frame in log] == [False, False, True, True]
    assert not any(b"open" in frame or b"change-me" in frame for frame in log)
