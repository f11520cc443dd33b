"""Every format version's data folder, as its own version left it, opens whole."""

import json
import shutil
from pathlib import Path

import pytest

from strikebook.journal.writer import FORMAT_VERSION
from support.fix import SELL
from support.forked import ForkedServer, resent, substance
from support.server import SERIES

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_it_opens_with_its_book_numbers_and_reports(tmp_path, version):
    fixture = FIXTURES / f"format-{version}"
    expected = json.loads((fixture / "expected.json").read_text())
    shutil.copytree(fixture / "data", tmp_path / "data")
    with ForkedServer(tmp_path) as server:
        assert not list(server.data_dir.rglob("*.damaged"))
        assert {name: list(each) for name, each in server.numbers().items()} == expected["numbers"]
        for series, book in expected["books"].items():
            assert book.items() <= server.series(series).items()
        old_ids = set()
        for name, reports in expected["reports"].items():
            with server.log_on(name) as client:
                found = resent(client)
                client.logout()
            assert [[*map(list, substance(each))] for each in found] == reports
            old_ids |= {each[17] for each in found}

        with server.log_on("BUYER") as buyer, server.log_on("SELLER") as seller:
            seller.order("NEW", SERIES, SELL, 7, "1.10")
            fills = buyer.barrier()
    assert [each.pick(11, 14) for each in fills] == [("FIRST", "10"), ("SECOND", "1")]
    assert old_ids.isdisjoint(each[17] for each in fills)
