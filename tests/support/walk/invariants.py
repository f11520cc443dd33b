"""What must hold between any two inputs."""

from collections import Counter

from strikebook.engine.model import order as o
from strikebook.engine.model.open_orders import oldest_first
from strikebook.engine.model.series import Phase
from strikebook.engine.prices import reaches
from strikebook.metrics.collector import series_by_state


def check_market(market, reports, market_data):
    assert not any(reports.trade_balance.values()), "a trade's two sides differ"
    reports.trade_balance.clear()
    check_state(market)
    for series in market.series.values():
        if series.phase is Phase.CONTINUOUS:
            check_open_series(series, market_data)
    for book in market.strategies.values():
        check_strategy(book, market_data)


def check_state(market):
    """What holds under any settings, and needs no listener."""
    for port in market.ports.values():
        for order in port.open_orders() + port.open_quotes():
            check_order(order)
        check_counts(market, port)
    for series in market.series.values():
        for book in (series.bids, series.offers):
            check_side(book)
        if series.watch is not None:
            check_watch(series.watch)
        if series.phase not in (Phase.CONTINUOUS, Phase.AUCTION_PROCESS) and series.auction is None:
            assert not series.bids.levels + series.offers.levels, "a closed series has a book"
    for book in market.strategies.values():
        check_followed(book)
    assert sum(port.strategies for port in market.ports.values()) == len(market.strategies)
    scanned = Counter(series.state() for series in market.series.values())
    assert Counter(series_by_state(market)) == scanned, "the census has drifted"


def check_followed(book):
    """Its legs tell a strategy of their changes for just as long as it could trade on them."""
    strategy = book.strategy
    has_orders = bool(book.bids.levels or book.offers.levels)
    assert not strategy.legs_moved, "a change in the legs is still to be looked at"
    assert strategy.is_followed == (has_orders or strategy.coa is not None)
    assert strategy.is_near <= (has_orders and strategy.is_open and not strategy.shares)
    for leg in strategy.legs:
        assert (book.index in (leg.series.strategies or ())) == strategy.is_followed
        assert (book.index in (leg.series.near_strategies or ())) == strategy.is_near
    follows_stock = book.index in book.option_class.underlying.strategies
    assert follows_stock == bool(strategy.is_followed and strategy.shares)


def check_watch(watch):
    """It follows only orders that are still open, and has nothing left to do."""
    assert not watch.depleted, "a Reserve Order waits for its refill"
    assert all(place.resting for place in (*watch.pegged.values(), *watch.all_or_none.values()))
    assert all(order.leaves for order in (*watch.aside.values(), *watch.collared.values()))
    for walk in watch.walks.values():
        assert all(order.leaves and order.marks & o.WALKING for order in walk.orders.values())


def check_counts(market, port):
    orders = port.open_orders()
    assert port.stops == sum(order.awaits_election() for order in orders)
    assert oldest_first([port], 0, len(orders) + 1) == sorted(orders, key=o.by_entry)
    held = [one for each in market.series.values() if each.auction for one in each.auction.held]
    assert port.held == sum(one.target is None and one.arrival.port is port for one in held)


def check_strategy(book, market_data):
    strategy = book.strategy
    published = []
    for side in (book.bids, book.offers):
        shown = [order for order in side.orders() if not order.flags & o.ALL_OR_NONE]
        assert all(order.time_in_force is not o.TimeInForce.GTX for order in shown)
        best = [order for order in shown if order.limit == shown[0].limit]
        published.append((best[0].limit, sum(order.resting for order in best)) if best else (0, 0))
        tradable = [order for order in shown if not order.flags & o.COMPLEX_ONLY]
        waits = strategy.coa is not None and strategy.coa.order.side == side.side
        if tradable and not strategy.shares and not waits:
            check_cannot_leg(tradable[0], strategy)
    assert market_data.quotes.get(book.symbol, [(0, 0)] * 2) == published
    assert strategy.coa is not None or book.watch is None, "a COA left an order behind"


def check_cannot_leg(order, strategy):
    net = 0
    for leg in strategy.legs:
        price, size = displayed(leg.series.contra(order.side * leg.side))
        if size < leg.ratio or leg.series.phase is not Phase.CONTINUOUS:
            return
        net += leg.side * leg.ratio * price
    assert not reaches(order.side, order.limit, net), "a resting complex order could leg in"


def check_order(order):
    """Every open contract is in exactly one place."""
    assert order.quantity == order.filled + order.leaves
    assert 0 <= order.routed <= order.leaves
    assert not order.terms or not (order.terms.found or order.terms.responses_up_to)
    hidden = order.hidden()
    booked = order.resting + (hidden.resting if hidden else 0)
    watch = order.series.watch
    waiting = order.marks & o.HELD or (watch is not None and order.id in watch.aside)
    if order.marks & o.WALKING:
        assert order.id in watch.walks[order.side].orders
    if order.awaits_election() and not waiting:
        assert order in watch.stops(order.side).waiting.values()
    if waiting or order.awaits_election():
        assert booked == 0
        if order.flags & o.COMPLEX:
            return
        exposed = order.marks & o.EXPOSED or order.time_in_force is o.TimeInForce.GTX
        assert bool(exposed) <= bool(order.series.exposure()), "an auction left an order behind"
        assert order.series.phase is not Phase.CONTINUOUS or order.awaits_election() or exposed
    else:
        assert booked == order.local(), f"order {order.id} has lost quantity"
        assert not booked or order.resting, "a Reserve Order shows nothing"
        assert not booked or not order.is_immediate(), "an IOC order rests"


def check_side(book):
    places = book.orders()
    ranks = [(-book.side * place.working, place.priority, place.stamp) for place in places]
    assert ranks == sorted(ranks), "the queue is out of rank order"
    size, shown, customer = Counter(), Counter(), Counter()
    for place in places:
        assert place.resting > 0
        assert place.owner().leaves > 0
        assert reaches(book.side, place.owner().limit, place.working)
        size[place.working] += place.resting
        if place.display:
            shown[place.display] += place.resting
            customer[place.display] += place.resting * (place.capacity is o.Capacity.CUSTOMER)
    counted = {price: (size[price], shown[price], customer[price]) for price in size | shown}
    assert counted == {lv.price: (lv.size, lv.shown, lv.customer) for lv in book.levels}


def displayed(book):
    places = [place for place in book.orders() if place.display]
    best = book.side * max((book.side * place.display for place in places), default=0)
    return best, sum(place.resting for place in places if place.display == best)


def check_open_series(series, market_data):
    bid, offer = displayed(series.bids), displayed(series.offers)
    assert market_data.quotes[series.symbol] == [bid, offer], "the published quote is stale"
    assert not (bid[0] and offer[0]) or bid[0] < offer[0], "the displayed book is locked or crossed"
    buys, sells = (
        [place for place in book.orders() if not place.flags & o.ALL_OR_NONE]
        for book in (series.bids, series.offers)
    )
    assert not (buys and sells) or buys[0].working <= sells[0].working, "a trade was left undone"
    for place in series.bids.orders() + series.offers.orders():
        assert place.time_in_force is not o.TimeInForce.OPENING
        away = series.contra(place.side).away_price
        if away and (not place.display or place.may_route() or place.working != place.display):
            assert reaches(place.side, away, place.working), "it works through the away market"
