"""The checks that compare one party's account with another's, once nothing is in flight."""

from types import SimpleNamespace

from simulation.listing import DROP_COPY
from strikebook.engine.model.series import Phase
from strikebook.feeds.publish.publisher import DEEP, OPRA
from strikebook.gateway.reports.ports import ports_of
from support.walk.invariants import check_market, displayed


def assert_same(ours, theirs, fault):
    """Compare two tables, in which a zero is as good as nothing, and show where they differ."""
    if dict(ours) != dict(theirs):
        pairs = {key: (ours.get(key, 0), theirs.get(key, 0)) for key in [*ours, *theirs]}
        differing = [(key, *pair) for key, pair in pairs.items() if pair[0] != pair[1]]
        assert not differing, f"{fault}: {differing[:8]}"


def check_invariants(market):
    """These hold between any two inputs."""
    published = {
        book.symbol: [
            (side.published_price, side.published_size) for side in (book.bids, book.offers)
        ]
        for book in (*market.series.values(), *market.strategies.values())
    }
    check_market(market, SimpleNamespace(trade_balance={}), SimpleNamespace(quotes=published))


def check_every_report_seen(venue, clients):
    """ExecIDs count up, so between them the traders must have seen every number."""
    seen = set().union(*(each.exec_ids for each in clients if not each.admission.drop_copy))
    missing = [n for n in range(1, venue.reports.last_exec_id + 1) if str(n) not in seen]
    assert not missing, f"reports were never seen: ExecIDs {missing[:8]}"
    for client in clients:
        client.may_get_repeats = False


def check_clients(market, clients):
    copied = []
    for client in clients:
        if client.admission.drop_copy:
            copies = client.view.executions
            continue
        view, ports = client.view, ports_of(market, client.name)
        assert not view.unanswered, f"orders were never answered: {sorted(view.unanswered)}"
        orders = [order for port in ports for order in port.orders.values()]
        held = {o.client_id.decode(): (o.public_id(), o.filled, o.leaves) for o in orders}
        if market.in_session or not client.admission.member:  # Its day ends at 16:45.
            assert_same(view.orders, held, f"{client.name} and the engine see different orders")
        if client.admission.firm == DROP_COPY.firm:
            copied += view.executions
        view.executions.clear()
    assert sorted(copies) == sorted(copied), "the drop copy differs from the firm's fills"
    copies.clear()


def check_feeds(market, ledger, subscriber):
    assert_same(ledger.balance, {}, "buyers and sellers were told of different trades")
    reader = subscriber.reader
    for series in market.series.values():
        volumes = [subscriber.volume[series.index]]
        if reader is not None:
            volumes += [reader.volume[OPRA][series.symbol], reader.volume[DEEP][series.index]]
            if series.phase is Phase.CONTINUOUS:
                top = (*displayed(series.bids), *displayed(series.offers))
                assert reader.opra_tops[series.symbol] == top, f"OPRA is stale in {series.symbol}"
        reported = ledger.bought[series.symbol]
        assert set(volumes) == {reported}, f"{series.symbol}: feeds {volumes}, reports {reported}"


def check_reference(market, ledger, shadow):
    assert_same(ledger.plain_fills, shadow.fills, "the fills differ from the reference model's")
    ledger.tally["fills matched with the model"] += len(shadow.fills)
    ledger.plain_fills.clear()
    shadow.fills.clear()
    for symbol, book in shadow.books.items():
        series = market.series_named(symbol)
        for side in (series.bids, series.offers):
            queue = [(o.client_id.decode(), o.resting) for o in side.orders()]
            expected = [(each.name, each.leaves) for each in book.ranked(side.side)]
            assert queue == expected, f"{symbol} has {queue}, and the reference model {expected}"
