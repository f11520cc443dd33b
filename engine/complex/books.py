"""A strategy's book: arrivals, and what follows a change in it or in its legs. Arca 6.91(a)."""

from strikebook.engine.complex import coa
from strikebook.engine.complex.leg_markets import legs_are_open
from strikebook.engine.complex.matching import match, post
from strikebook.engine.complex.retest import reaches_legs, retest
from strikebook.engine.matching.bbo import show_book
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Order
from strikebook.engine.model.series import Series
from strikebook.engine.model.strategy import Strategy, strategy_of


def list_strategy(market: Market, order: Order) -> None:
    """A strategy is created on first use."""
    book = order.series
    if not book.index:
        order.port.strategies += 1
        market.last_index += 1
        book.index = market.last_index
        market.strategies[book.symbol] = book
        market.market_data.strategy_listed(book)


def arrive(market: Market, order: Order) -> None:
    """An eligible order is auctioned before it trades. Arca 6.91(a)(2), (c)."""
    book = order.series
    strategy = strategy_of(book)
    note_opening(market, book, strategy)
    if strategy.coa is not None and coa.meet(market, strategy.coa, order):
        return
    if strategy.is_open and order.leaves:
        if coa.is_eligible(order):
            coa.start(market, order)
            return
        match(market, order)
    post(market, order)


def finish_event(market: Market, book: Series) -> None:
    """Retest the book if its legs have moved or an order may lack only size, then publish it."""
    strategy = strategy_of(book)
    if not book.index:
        return  # Its first order was rejected.
    due = strategy.legs_moved or strategy.is_near or _is_crossed(book)
    if strategy.legs_moved:
        strategy.legs_moved = False
        market.strategy_evaluations += 1
        note_opening(market, book, strategy)
        if strategy.coa is not None:
            coa.follow_legs(market, strategy.coa)
    if due and strategy.is_open:
        retest(market, book)
    if book.watch is not None and book.watch.is_empty():
        book.watch = None
    follow_legs(book)
    if show_book(book):
        market.market_data.strategy_quote(book)


def _is_crossed(book: Series) -> bool:
    """Orders that could not fill an AON order one at a time may do so together."""
    bid = book.bids.best()
    offer = book.offers.best()
    return bid is not None and offer is not None and bid.price >= offer.price


def note_opening(market: Market, book: Series, strategy: Strategy) -> None:
    """When the last leg opens, the retest that follows trades the waiting orders, with no COA."""
    if strategy.is_open == legs_are_open(strategy):
        return
    strategy.is_open = not strategy.is_open
    market.market_data.strategy_status(book)
    if not strategy.is_open and strategy.coa is not None:
        coa.abandon(market, strategy.coa)


def close(market: Market, book: Series) -> None:
    note_opening(market, book, strategy_of(book))


def follow_legs(book: Series) -> None:
    """Have the legs tell this strategy of their changes, for just as long as it has orders.

    It hears of a change behind a BBO only while an order lacks nothing but size.
    """
    strategy = strategy_of(book)
    wanted = bool(book.bids.levels or book.offers.levels) or strategy.coa is not None
    if wanted != strategy.is_followed:
        strategy.is_followed = wanted
        for leg in strategy.legs:
            leg.series.strategies = _listed(leg.series.strategies, book, wanted)
    is_near = strategy.is_open and (
        reaches_legs(book.bids, strategy) or reaches_legs(book.offers, strategy)
    )
    if is_near != strategy.is_near:
        strategy.is_near = is_near
        for leg in strategy.legs:
            leg.series.near_strategies = _listed(leg.series.near_strategies, book, is_near)
    underlying = book.option_class.underlying
    if wanted and strategy.shares:
        underlying.strategies[book.index] = book
    else:
        underlying.strategies.pop(book.index, None)


def _listed(
    books: dict[int, Series] | None, book: Series, wanted: bool
) -> dict[int, Series] | None:
    followers = books or {}
    if wanted:
        followers[book.index] = book
    else:
        del followers[book.index]
    return followers or None
