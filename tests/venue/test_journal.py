import asyncio
import errno
import os
import threading

import pytest

from strikebook.errors import UserError
from strikebook.journal import folder, syncing
from strikebook.journal.files import FileJournal
from strikebook.journal.interface import JournalError
from strikebook.journal.writer import FILE_HEADER, frame, segment_name

RECORDS = [b"first", b"second" * 5, b"third"]


def append(path, records, **options):
    """Open the journal as a start does, add records, and return those that were there."""
    journal = FileJournal(path, fsync=False, **options)
    found = list(journal.records())
    journal.start(pytest.fail, pytest.fail)
    for record in records:
        assert journal.append(record)
    journal.close()
    return found


def read(path):
    return list(FileJournal(path, fsync=False).records())


def test_records_come_back_in_order_across_segments_and_restarts(tmp_path):
    append(tmp_path, RECORDS, segment_bytes=40)
    append(tmp_path, [b"fourth"], segment_bytes=40)

    assert read(tmp_path) == [*RECORDS, b"fourth"]
    assert len(list(tmp_path.iterdir())) == 4


def test_a_cut_at_any_byte_keeps_the_whole_records_and_the_journal_goes_on(tmp_path):
    append(tmp_path, RECORDS)
    segment = tmp_path / segment_name(1)
    whole = segment.read_bytes()
    for length in range(len(whole)):
        segment.write_bytes(whole[:length])
        kept = [each for n, each in enumerate(RECORDS, 1) if frame(n, each) in whole[:length]]

        assert append(tmp_path, [b"new"]) == kept
        assert read(tmp_path) == [*kept, b"new"]


@pytest.mark.parametrize("tail", [bytes(4096), b"junk" * 50, frame(4, b"x" * 99)[:40] + bytes(200)])
def test_what_a_power_cut_leaves_after_the_last_record_is_trimmed(tmp_path, tail):
    append(tmp_path, RECORDS)
    with (tmp_path / segment_name(1)).open("ab") as segment:
        segment.write(tail)

    assert append(tmp_path, [b"new"]) == RECORDS
    assert read(tmp_path) == [*RECORDS, b"new"]


@pytest.mark.parametrize("number", [2, 3])
def test_damage_to_any_byte_of_a_record_even_the_last_is_named_by_file_and_offset(tmp_path, number):
    append(tmp_path, RECORDS)
    segment = tmp_path / segment_name(1)
    whole, record = segment.read_bytes(), frame(number, RECORDS[number - 1])
    start = whole.index(record)
    for at in range(start, start + len(record) - 1):
        segment.write_bytes(whole[:at] + bytes([whole[at] ^ 0x40]) + whole[at + 1 :])

        with pytest.raises(JournalError, match=f"{segment} is damaged at offset {start}:"):
            read(tmp_path)


def test_only_the_last_segment_may_be_torn(tmp_path):
    append(tmp_path, RECORDS, segment_bytes=40)
    os.truncate(tmp_path / segment_name(2), 30)

    with pytest.raises(JournalError, match=f"{segment_name(2)} is damaged at offset 12"):
        read(tmp_path)


@pytest.mark.parametrize("number", [1, 2])
def test_a_missing_segment_is_named(tmp_path, number):
    append(tmp_path, RECORDS, segment_bytes=40)
    (tmp_path / segment_name(number)).unlink()

    with pytest.raises(JournalError, match=f"{segment_name(number)} is missing"):
        read(tmp_path)


def test_another_format_version_is_refused(tmp_path):
    (tmp_path / segment_name(1)).write_bytes(FILE_HEADER[:8] + (7).to_bytes(4, "little"))

    with pytest.raises(JournalError, match="has journal format 7"):
        read(tmp_path)


async def test_one_sync_covers_all_that_was_written_during_the_last(tmp_path, monkeypatch):
    journal, durable = FileJournal(tmp_path, fsync=True), asyncio.Queue()
    journal.start(durable.put_nowait, pytest.fail)
    begun, finish = threading.Event(), threading.Event()
    monkeypatch.setattr(syncing, "sync", lambda fd: (begun.set(), finish.wait()))

    assert not journal.append(b"first")
    begun.wait()
    for record in RECORDS:
        journal.append(record)
    finish.set()

    assert [await durable.get(), await durable.get()] == [1, 3]
    journal.close()


async def test_a_failed_sync_is_reported_and_makes_nothing_durable(tmp_path, monkeypatch):
    def fail(fd):
        raise OSError(errno.EIO, "Input/output error")

    journal, outcomes = FileJournal(tmp_path, fsync=True), asyncio.Queue()
    journal.start(outcomes.put_nowait, outcomes.put_nowait)
    monkeypatch.setattr(syncing, "sync", fail)

    journal.append(b"first")

    assert str(await outcomes.get()).endswith(f"{segment_name(1)}: Input/output error")
    journal.close()


def test_a_data_folder_has_one_user_at_a_time(tmp_path):
    in_use = pytest.raises(UserError, match=f"in use .*process {os.getpid()}")
    with folder.locked(tmp_path), in_use, folder.locked(tmp_path):
        pass
    with folder.locked(tmp_path):
        assert (tmp_path / folder.RESEND).is_dir()
