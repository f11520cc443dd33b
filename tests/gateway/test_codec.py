"""Framing, scanning, numbers and writers, against simplefix and the standard library."""

import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
import simplefix
from hypothesis import given
from hypothesis import strategies as st
from librt.strings import BytesWriter

from strikebook.gateway.codec import values, writers
from strikebook.gateway.codec.framer import Framer
from strikebook.gateway.codec.message import Message
from strikebook.gateway.dictionary.standard import standard_dictionary
from strikebook.gateway.dictionary.validation import Validator
from support.fix import frame

GOOD = frame("4.2", "35=0|34=2")
SPLINTERS = [b"\x01", b"=", b"8=FIX", b"\x0110=", b"\x019=", b"-", b"0", b"95=3\x0196=", b"9" * 12]


def random_message(rng):
    message = simplefix.FixMessage()
    message.append_pair(8, rng.choice(["FIX.4.2", "FIX.4.4"]))
    message.append_pair(35, rng.choice(["D", "i", "Z", "AB", "0"]))
    for _ in range(rng.randrange(12)):
        if rng.random() < 0.15:
            data = b"".join(rng.choices([*SPLINTERS, b"\xff\x00"], k=rng.randrange(1, 5)))
            message.append_data(*rng.choice([(95, 96), (212, 213), (354, 355), (93, 89)]), data)
        else:
            tag = rng.choice([1, 11, 38, 44, 55, 60, 295, 296, 299, 302, 448, 453, 9303, 123456789])
            message.append_pair(tag, bytes(rng.choices(b"0112.=-aZ \xe9", k=rng.randrange(1, 9))))
    return message.encode()


def mutate(rng, data):
    for _ in range(rng.randrange(1, 4)):
        at = rng.randrange(len(data) + 1)
        insert = rng.choice([*SPLINTERS, b"", rng.randbytes(1)])
        data = data[:at] + insert + data[at + rng.randrange(3) :]
    return data


def frames_of(stream, sizes, limit=2000):
    framer, found, at = Framer(limit), [], 0
    while at < len(stream):
        size = next(sizes)
        framer.feed(stream[at : at + size])
        at += size
        found += filter(None, iter(framer.next, None))
        assert framer.buffered() <= limit
    return found


def fields_of(message):
    return [(message.tags[at], message.value_at(at)) for at in range(message.count)]


def simplefix_fields(raw):
    parser = simplefix.FixParser()
    parser.append_buffer(raw)
    return list(parser.get_message())


def test_valid_streams_read_as_simplefix_reads_them_wherever_they_are_split():
    rng, message = random.Random(1), Message()
    sent = [random_message(rng) for _ in range(300)]
    for most in (1, 40, 100_000):
        assert frames_of(b"".join(sent), iter(lambda m=most: rng.randint(1, m), 0)) == sent
    for raw in sent:
        for load in (message.load_by_bytes, message.load_by_split):
            assert load(raw)
            assert fields_of(message) == simplefix_fields(raw)


def test_damaged_streams_give_the_same_true_frames_wherever_they_are_split():
    rng = random.Random(2)
    for _ in range(100):
        parts = [random_message(rng) for _ in range(6)]
        stream = b"".join(mutate(rng, part) if rng.random() < 0.5 else part for part in parts)
        stream += GOOD * 70
        whole = frames_of(stream, iter([len(stream)]))
        assert frames_of(stream, iter(lambda: rng.randint(1, 9), 0)) == whole
        assert whole[-1] == GOOD
        assert all(int(raw[-4:-1]) == sum(raw[:-7]) % 256 for raw in whole)


def test_both_scanners_agree_on_mutated_bytes_and_validation_survives_them():
    rng, by_bytes, by_split = random.Random(3), Message(), Message()
    validator = Validator(standard_dictionary("4.4"))
    outcomes = []
    for _ in range(4000):
        raw = mutate(rng, random_message(rng))
        outcomes.append(by_bytes.load_by_bytes(raw))
        assert by_split.load_by_split(raw) == outcomes[-1], raw
        if outcomes[-1]:
            assert fields_of(by_bytes) == fields_of(by_split)
            assert b"".join(b"%d=%b\x01" % field for field in fields_of(by_bytes)) == raw
            assert validator.check(by_bytes, True) is not None  # None has a whole header.
    assert 400 < sum(outcomes) < 3600


@pytest.mark.parametrize(
    "length", [b"", b"-5", b"x", b"1_0", b"+5", b"9" * 9, b"9" * 60, b"0" * 60]
)
def test_an_absurd_length_costs_only_its_own_frame(length):
    stream = b"8=FIX.4.2\x019=" + length + b"\x0135=0\x0110=000\x01" + GOOD
    assert frames_of(stream, iter([len(stream)])) == [GOOD]


@pytest.mark.parametrize(
    "fields", ["3_5=1", " 44=1", "+44=1", "010=1", "=1", "44", "95=2|96=abc", "95=99|96=a"]
)
def test_bad_tags_and_data_lengths_are_garbled(fields):
    assert not Message().load(frame("4.2", f"35=0|{fields}"))


@pytest.mark.parametrize(
    ("text", "integer", "decimal", "quantity"),
    [
        ("0010", 10, 100_000, 10),
        ("-3", -3, -30_000, -3),
        ("10.0", values.MALFORMED, 100_000, 10),
        ("001.100000", values.MALFORMED, 11_000, values.TOO_PRECISE),
        (".5", values.MALFORMED, 5000, values.TOO_PRECISE),
        ("1.00001", values.MALFORMED, values.TOO_PRECISE, values.TOO_PRECISE),
        (str(2**64 + 1), *[values.TOO_LARGE] * 3),
        *[
            (text, *[values.MALFORMED] * 3)
            for text in ("1_0", "+1", " 1", "1e3", "NaN", "inf", ".", "-", "1.2.3", "")
        ],
    ],
)
def test_number_spellings(text, integer, decimal, quantity):
    message = Message()
    assert message.load(frame("4.2", f"35=D|44={text}"))
    assert (message.integer(44), message.decimal(44)) == (integer, decimal)
    assert (message.quantity(44), message.quantity(38)) == (quantity, values.ABSENT)


@given(st.integers(0, 7 * 10**15), st.sampled_from([3, 6, 9]))
def test_timestamps_agree_with_datetime(time_us, places):
    moment = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=time_us)
    text = (moment.strftime("%Y%m%d-%H:%M:%S.%f") + "999").encode()
    expected = time_us // 1000
    assert values.read_timestamp_ms(text, 0, 18 + places) == expected
    assert values.read_timestamp_ms(text, 0, 17) == expected // 1000 * 1000
    assert writers.Timestamps().format(expected * 10**6) == text[:21]


@pytest.mark.parametrize(
    "text", [b"20270104", b"20270229-10:00:00", b"20270104-24:00:00", b"20270104-10:00:00."]
)
def test_impossible_timestamps(text):
    assert values.read_timestamp_ms(text, 0, len(text)) == values.MALFORMED


@given(st.integers(-(10**16), 10**16))
def test_numbers_are_written_exactly(number):
    out = BytesWriter()
    writers.put_int(out, b"", number)
    writers.put_decimal(out, b"", number)
    integer, decimal, _ = out.getvalue().split(b"\x01")
    assert integer == b"%d" % number
    assert (
        Decimal(decimal.decode()) * 10_000
        == number
        == values.read_decimal(decimal, 0, len(decimal))
    )


@given(st.binary(max_size=40), st.integers(1, 300))
def test_checksums_count_every_byte(piece, repeats):
    raw = b"x" + piece * repeats
    assert values.checksum(raw, 1, len(raw)) == sum(raw[1:]) % 256


def test_text_cannot_add_a_field_or_a_line():
    out = BytesWriter()
    writers.put_text(out, b"58=", b"a\x0144=1\nb")
    assert out.getvalue() == b"58=a 44=1 b\x01"
