import random

import pytest

from strikebook.journal.interface import JournalError
from strikebook.journal.resend import ResendStores


def test_any_range_reads_back_wherever_its_messages_are_kept(tmp_path):
    rng, stores, sent, number = random.Random(1), ResendStores(tmp_path), {}, 0
    store = stores.add()
    for batch_size in [1, 3000, *rng.choices(range(1, 60), k=60), 2]:
        stores.seal()
        for _ in range(batch_size):
            number += rng.choice([1, 1, 3])
            sent[number] = rng.randbytes(rng.randrange(50, 300))
            store.append(number, sent[number])

    ranges = [(rng.randrange(number), rng.randrange(number), 500) for _ in range(100)]
    for first, last, limit in [*ranges, (1, number, 10**9), (number, number + 9, 5), (1, 99, 1)]:
        expected = [frame for n, frame in sent.items() if first <= n <= last][:limit]
        assert store.read(first, last, limit) == expected
    assert (tmp_path / "0-0.sent").stat().st_size > 500_000
    stores.close()


def test_a_reset_forgets_the_file_too(tmp_path):
    stores = ResendStores(tmp_path)
    store = stores.add()
    for filler in (b"a", b"b"):
        store.reset()
        store.append(1, filler * 100_000)
        stores.seal()

    assert store.read(1, 9, 9) == [b"b" * 100_000]
    stores.close()


def test_a_store_that_cannot_be_written_names_its_file(tmp_path):
    stores = ResendStores(tmp_path / "gone")
    stores.add().append(1, bytes(100_000))

    with pytest.raises(JournalError, match=r"cannot write .*0-0\.sent"):
        stores.seal()
