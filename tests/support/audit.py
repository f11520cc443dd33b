"""Checks that a run's reports agree with each other, and with the book."""

from collections import Counter, defaultdict

from support.server import SERIES


def check_identifiers(reports):
    assert len({each[17] for each in reports}) == len(reports)
    accepted = [each for each in reports if each[150] == "0"]
    assert len({each[37] for each in accepted}) == len(accepted)
    assert len({each[11] for each in accepted}) == len(accepted)
    trades = defaultdict(list)
    for fill in (each for each in reports if 9483 in each):
        trades[fill[9483]].append(fill)
    assert trades
    for one, other in trades.values():
        assert (one.pick(31, 32), {one[54], other[54]}) == (other.pick(31, 32), {"1", "2"})


def check_book(client, reports):
    """Cancel what the reports leave open: the exchange must hold just that, filled that far."""
    filled, latest = Counter(), {}
    for report in reports:
        filled[report[37]] += int(report.get(32) or 0)
        assert int(report[14]) == filled[report[37]]
        latest[report[37]] = report
    still_open = [each for each in latest.values() if each[151] != "0"]
    for each in still_open:
        client.send("F", f"11=x{each[11]}|41={each[11]}|55={SERIES}|54={each[54]}")
    expected = [("4", each[37], each[14]) for each in still_open]
    assert [each.pick(150, 37, 14) for each in client.barrier()] == expected
