"""Market Maker quotes. Arca 6.37AP-O."""

from typing import Final

from strikebook.engine import reasons
from strikebook.engine.entry import instructions, orders
from strikebook.engine.entry.screening import screen
from strikebook.engine.matching import withdrawal
from strikebook.engine.matching.breaches import after_failed_check
from strikebook.engine.matching.lifecycle import accept, cancel, lift
from strikebook.engine.model import order as bits
from strikebook.engine.model.auction_state import Held
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Capacity, Order, TimeInForce
from strikebook.engine.model.participants import Port, Quote, firm_side
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.prices import BUY, SELL
from strikebook.engine.reasons import Reason
from strikebook.engine.risk.checks import check_blocks

UNCHANGED: Final = -1


def update(
    market: Market,
    port: Port,
    quote_id: bytes,
    series: Series,
    bid: int,
    bid_size: int,
    offer: int,
    offer_size: int,
    flags: int,
) -> None:
    """Replace a port's quote. Both old sides go first, so a new side cannot meet a stale one."""
    quote = _quote_of(port, series)
    new_bid = _new_side(port, quote_id, series, BUY, bid, bid_size, flags)
    new_offer = _new_side(port, quote_id, series, SELL, offer, offer_size, flags)
    fault = reasons.CROSSED_QUOTE if bid_size > 0 and offer_size > 0 and bid >= offer else None
    if series.phase is Phase.AUCTION_PROCESSING and new_bid is not None and new_offer is not None:
        new_bid.marks |= bits.HELD_IN_PAIR
        new_offer.marks |= bits.HELD_IN_PAIR
    if bid_size != UNCHANGED:
        new_bid = _succeed(market, _current(quote, BUY), new_bid, fault)
    if offer_size != UNCHANGED:
        new_offer = _succeed(market, _current(quote, SELL), new_offer, fault)
    first, second = new_bid, new_offer
    exposure = series.exposure()
    if exposure is not None and new_bid is not None and exposure.waits_for_other_side(new_bid):
        first, second = new_offer, new_bid
    if first is not None:
        _enter(market, quote, first, False)
    if second is not None:
        _enter(market, quote, second, first is not None and first.marks & bits.TOOK_OTHER_SIDE != 0)


def _current(quote: Quote, side: int) -> Order | None:
    """Return the side that a new one replaces."""
    if quote.series.option_class.rules.quoting.is_one_per_firm():
        return firm_side(quote.series, quote.port.firm, side)
    return quote.open_side(side)


def _quote_of(port: Port, series: Series) -> Quote:
    for quote in series.quotes:
        if quote.port is port:
            return quote
    quote = Quote(port, series)
    if port.firm.name in series.option_class.market_makers:
        series.quotes.append(quote)
        port.quotes[series.index] = quote
    return quote


def _new_side(
    port: Port, quote_id: bytes, series: Series, side: int, price: int, size: int, flags: int
) -> Order | None:
    if size in (0, UNCHANGED):
        return None
    flags |= bits.QUOTE
    return Order(
        port, quote_id, series, side, size, price, flags, TimeInForce.DAY, Capacity.MARKET_MAKER
    )


def _succeed(
    market: Market, old: Order | None, new: Order | None, fault: Reason | None
) -> Order | None:
    """Deal with the old side, and return the new one if it has yet to be entered."""
    if new is None:
        if old is not None:
            withdrawal.withdraw(market, old, reasons.QUOTE_WITHDRAWN)
        return None
    if old is not None and old.marks & bits.INSTRUCTED:
        fault = reasons.INSTRUCTION_PENDING
    else:
        fault = screen(new) or fault or check_blocks(new)
    if fault is not None:
        market.reports.rejected(new, fault)
        if old is not None:
            withdrawal.withdraw(market, old, reasons.REPLACEMENT_REJECTED)
        return None
    if old is None:
        return new
    if withdrawal.must_wait(old):
        accept(market, new)
        new.marks |= bits.HELD
        if new.port is not old.port:
            _quote_of(new.port, new.series).set_side(new)  # So that its own port's cancels find it.
        withdrawal.hold_instruction(market, Held(old, new, b"", reasons.QUOTE_REPLACED), old)
        return None
    if new.quantity < old.leaves and _only_shrinks(market, old, new):
        _reduce(market, old, new)
        return None
    lift(old)  # It is reported once its successor's fate is known.
    return new


def _only_shrinks(market: Market, old: Order, new: Order) -> bool:
    """Say whether a smaller side may keep the old one's place. It is checked as any other is."""
    if new.port is not old.port or not instructions.same_terms(old, new):
        return False
    if _refusal(market, new, orders.reference_price(new), True) is not None:
        return False
    series = new.series
    return series.phase is not Phase.CONTINUOUS or series.option_class.rules.repricing.stands(
        old, new
    )


def _reduce(market: Market, old: Order, new: Order) -> None:
    """A quote that only loses size keeps its time. Arca 6.76P-O(f)(4)."""
    instructions.reduce(old, old.leaves - new.quantity)
    old.client_id = new.client_id
    market.reports.noted(old, reasons.REDUCED, old.limit, old.leaves)


def _refusal(market: Market, order: Order, reference: int, may_trade: bool) -> Reason | None:
    reason = orders.check_on_arrival(market, order, reference)
    if reason is None and may_trade and order.series.phase is Phase.CONTINUOUS:
        return order.series.option_class.rules.quoting.refuse(order)
    return reason


def _enter(market: Market, quote: Quote, order: Order, is_taken: bool) -> None:
    """A rejected replacement also cancels the quote that it was meant to replace.

    `is_taken` says that the cancel of the side that came with it takes it too (reading 31).
    """
    reference = orders.reference_price(order)
    reason = _refusal(market, order, reference, not is_taken)
    old = _current(quote, order.side)
    if reason is not None:
        market.reports.rejected(order, reason)
        if old is not None:
            cancel(market, old, reasons.REPLACEMENT_REJECTED)
        after_failed_check(market, order, reason)
        return
    if old is not None:
        cancel(market, old, reasons.QUOTE_REPLACED)
    quote.set_side(order)
    accept(market, order)
    if is_taken:
        cancel(market, order, reasons.OTHER_SIDE_CANCELLED)
    else:
        orders.admit(market, order, reference)


def release_held(market: Market, order: Order | None) -> Order | None:
    """Return a held arrival if it is still open. A quote's replacement now takes its place."""
    if order is None or not order.leaves:
        return None
    order.marks &= ~bits.HELD
    if not order.flags & bits.QUOTE:
        return order
    quote = _quote_of(order.port, order.series)
    quote.set_side(order)
    other = quote.offer if order.side == BUY else quote.bid
    marks = 0 if other is None else other.marks
    if marks & bits.TOOK_OTHER_SIDE and marks & order.marks & bits.HELD_IN_PAIR:
        cancel(market, order, reasons.OTHER_SIDE_CANCELLED)  # Reading 31.
        return None
    return order
