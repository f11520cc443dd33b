"""The auction's trade. Arca 6.64P-O(b) and (d)(2)(A)."""

from strikebook.engine import reasons
from strikebook.engine.auction.match_price import Interest, indicative_match
from strikebook.engine.matching.lifecycle import fill, take_traded
from strikebook.engine.matching.trades import note_counted_sale
from strikebook.engine.model.auction_state import Bounds
from strikebook.engine.model.events import Liquidity, TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import IMBALANCE_OFFSET, Order, by_time
from strikebook.engine.model.series import Series
from strikebook.engine.model.side import BookSide
from strikebook.engine.prices import reaches
from strikebook.engine.reasons import Reason


def uncross(market: Market, series: Series, bounds: Bounds, kind: TradeKind) -> int:
    """Trade the Matched Volume, then IO Orders. Return the Auction Price, or 0."""
    buys = Interest(series.bids, False)
    sells = Interest(series.offers, False)
    match = indicative_match(buys, sells, bounds, series.option_class.grid)
    price = match.price
    if not price:
        return 0
    left = match.volume
    while left:
        buyer = _first(series.bids)
        seller = _first(series.offers)
        quantity = min(left, buyer.resting, seller.resting)
        _trade(market, buyer, seller, price, quantity, kind, reasons.AUCTION_TRADE)
        left -= quantity
    heavy = series.bids if match.demand > match.supply else series.offers
    _offset_imbalance(market, series, heavy, price, abs(match.demand - match.supply), kind)
    note_counted_sale(series, price)
    return price


def _first(book: BookSide) -> Order:
    """The book's own ranking is the auction's, with every order at its limit. 6.64P-O(b)."""
    place = book.levels[-1].first
    if place is None:
        raise RuntimeError("a level that waits for an auction is empty")
    return place


def _offset_imbalance(
    market: Market, series: Series, heavy: BookSide, price: int, imbalance: int, kind: TradeKind
) -> None:
    """IO Orders fill the imbalance in time order, at any price (reading 9). 6.64P-O(b)(4)."""
    waiting = [] if series.watch is None else list(series.watch.aside.values())
    for order in sorted(waiting, key=by_time):
        if not order.flags & IMBALANCE_OFFSET or order.side == heavy.side:
            continue
        while imbalance and order.leaves and reaches(order.side, order.limit, price):
            place = _first(heavy)
            quantity = min(imbalance, order.leaves, place.resting)
            _trade(market, place, order, price, quantity, kind, reasons.IMBALANCE_OFFSET)
            imbalance -= quantity


def _trade(
    market: Market,
    first: Order,
    second: Order,
    price: int,
    quantity: int,
    kind: TradeKind,
    second_reason: Reason,
) -> None:
    trade_id = market.next_trade_id()
    take_traded(market, first, quantity)
    if second.resting:
        take_traded(market, second, quantity)
    market.print_trade(first.series, trade_id, price, quantity, kind)
    liquidity = Liquidity.AUCTION
    market.reports.matched(first.owner(), second.owner())
    fill(market, first.owner(), price, quantity, trade_id, liquidity, reasons.AUCTION_TRADE)
    fill(market, second.owner(), price, quantity, trade_id, liquidity, second_reason)
