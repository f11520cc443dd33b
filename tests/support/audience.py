"""Rebuilds the market from the listeners' events alone, and compares it with the core.

So an event that is missing, repeated or wrong is noticed, whichever test caused it.
"""

from collections import Counter
from dataclasses import dataclass, field
from functools import partial

from strikebook.engine import reasons
from strikebook.engine.model import order as o
from strikebook.engine.model.events import Liquidity, TradeKind
from strikebook.engine.model.phase_counts import auction_key
from strikebook.engine.model.series import Phase, QuoteCondition
from strikebook.engine.prices import CENT

_NO_QUOTE = [(0, 0, 0), (0, 0, 0), QuoteCondition.REGULAR]
_PARTS = {
    TradeKind.OPENING: {Liquidity.AUCTION},
    TradeKind.REOPENING: {Liquidity.AUCTION},
    TradeKind.CUBE: {Liquidity.AUCTION},
    TradeKind.CROSS: {Liquidity.CROSSED},
    TradeKind.COMPLEX_CROSS: {Liquidity.CROSSED},
}
# What an order must have asked for, to be restated for each reason.
_ASKED = {
    reasons.ALO_REPRICED: o.ALO,
    reasons.RPNP_REPRICED: o.REPRICING,
    reasons.MMRP_REPRICED: o.REPRICING | o.QUOTE,
}
_OPENINGS = [
    auction_key(kind, outcome)
    for kind in ("opening", "reopening")
    for outcome in ("trade", "quote", "abandoned")
]
_FOR_CUSTOMERS = {reasons.COA_CUSTOMERS: True, reasons.COA_OTHERS: False}
_NOTES_OF_LEAVES = (reasons.HELD, reasons.INSTRUCTION_HELD, reasons.COA_HELD, reasons.COA_STARTED)


@dataclass
class Account:
    """An open order, as its owner was told of it."""

    order: o.Order
    leaves: int
    notional: int
    legs: list
    prices: tuple
    routed: int = 0
    notes: set = field(default_factory=set)
    is_pending: bool = False
    is_overnight: bool = False  # A day has started, and it has not been restated yet.


def _quote(series):
    sides = (series.bids, series.offers)
    shown = [(s.published_price, s.published_size, s.published_customer) for s in sides]
    return [*shown, series.condition]


def _legs(order):
    return list(order.terms.leg_notionals) if order.terms else []


def _both(first, second, *arguments):
    first(*arguments)
    return second(*arguments)


class Owners:
    """Hears `Reports`."""

    def __init__(self, public):
        self.public = public
        self.accounts = {}
        self.last_id = self.date = 0
        self.filling = None

    def day_started(self, date):
        self.date = date
        for account in self.accounts.values():
            account.is_overnight = True

    def accepted(self, order):
        assert order.id == self.last_id + 1, "order ids are not in sequence"
        self.last_id = order.id
        assert order.leaves == order.quantity - order.filled > 0
        prices = (order.working, order.display)
        assert prices == (order.limit, order.limit_display())
        self.accounts[order.id] = Account(order, order.leaves, order.notional, _legs(order), prices)

    def rejected(self, order, reason):
        assert not order.id

    def replaced(self, order, previous_id, reason):
        assert order.client_id != previous_id
        if reason is reasons.REDUCED:
            assert order.leaves < self.accounts[order.id].leaves
            self.accounts[order.id].leaves = order.leaves
            if not order.leaves:
                del self.accounts[order.id]
            return
        name = (order.port, previous_id, False)
        (old,) = (
            one
            for one in self.accounts.values()
            if (one.order.port, one.order.client_id, bool(one.order.flags & o.QUOTE)) == name
        )
        del self.accounts[old.order.id]
        assert (order.filled, order.notional) == (old.order.filled, old.notional)
        assert _legs(order) == old.legs
        assert not order.filled or order.first_id() == old.order.first_id()
        self.accepted(order)

    def filled(self, order, price, quantity, trade_id, liquidity, reason):
        account = self.filling = self.accounts[order.id]
        account.leaves -= quantity
        account.notional += price * quantity
        assert (order.leaves, order.notional) == (account.leaves, account.notional)
        if liquidity is Liquidity.ROUTED:
            account.routed -= quantity
        else:
            *printed, kind = self.public.prints[trade_id]
            assert printed == [order.series, price, quantity], "a fill differs from its print"
            assert liquidity in _PARTS.get(kind, {Liquidity.ADDED, Liquidity.REMOVED})
        if reason is reasons.CUSTOMER_CROSS:
            assert order.capacity in (o.Capacity.CUSTOMER, o.Capacity.PROFESSIONAL)
        elif liquidity is Liquidity.ADDED and reason in _FOR_CUSTOMERS:
            assert (order.capacity is o.Capacity.CUSTOMER) == _FOR_CUSTOMERS[reason]
        if not account.leaves:
            del self.accounts[order.id]

    def legs_filled(self, order, prices, units, trade_id, liquidity, reason):
        account = self.filling
        before = account.legs or [0] * len(prices)
        account.legs = [total + price * units for total, price in zip(before, prices, strict=True)]
        assert _legs(order) == account.legs
        kind = self.public.prints[trade_id][-1]
        if kind is not TradeKind.LEGGED:
            for number, leg in enumerate(order.series.strategy.legs):
                printed = (leg.series, prices[number], units * leg.ratio, kind)
                assert self.public.prints[trade_id + 1 + number] == printed

    def busted(self, order, price, quantity, trade_id, report_id):
        assert trade_id in self.public.busts, "a bust was not published"
        assert order.leaves or order.marks & o.CANCELLED
        if account := self.accounts.get(order.id):
            account.notional -= price * quantity
            assert (order.leaves, order.notional) == (account.leaves, account.notional)

    def legs_busted(self, order, prices, units, trade_id, report_id):
        if account := self.accounts.get(order.id):
            pairs = zip(account.legs, prices, strict=True)
            account.legs = [total - price * units for total, price in pairs]

    def corrected(self, order, price, quantity, trade_id, former):
        assert self.public.prints[trade_id][1:3] == (price, quantity), "it was not published"
        if account := self.accounts.get(order.id):
            account.notional += price * quantity - former.price * former.quantity
            assert (order.leaves, order.notional) == (account.leaves, account.notional)

    def legs_corrected(self, order, prices, units, trade_id, former):
        if account := self.accounts.get(order.id):
            account.legs = _legs(order)  # The former legs' prices are not told.

    def cancelled(self, order, request_id, reason):
        account = self.accounts.pop(order.id)
        assert not account.routed, "cancelled while a part is routed"
        is_due = reason in (reasons.DONE_FOR_DAY, reasons.GTD_EXPIRED)
        ending = o.EXPIRED if is_due else o.CANCELLED
        assert (order.leaves, order.marks & (o.EXPIRED | o.CANCELLED)) == (0, ending)

    def cancel_pending(self, order, request_id, reason):
        account = self.accounts[order.id]
        assert request_id
        assert account.routed
        assert not account.is_pending
        account.is_pending = True

    def restated(self, order, reason):
        account = self.accounts[order.id]
        account.prices = (order.working, order.display)
        assert order.working % CENT == order.display % CENT == 0
        assert reason not in _ASKED or order.flags & _ASKED[reason] == _ASKED[reason]
        if reason is reasons.AT_LIMIT:
            assert order.display == order.limit
        elif reason is reasons.COLLARED:
            assert order.cap != order.limit
            assert order.cap in (order.working, order.display)
        elif reason is reasons.FOLLOWS_NBBO:
            assert order.working != order.cap or order.cap == order.limit
        elif reason is reasons.NON_ROUTABLE_REPRICED:
            assert not order.flags & o.ALO
        elif reason is reasons.HALT_REPRICED:
            assert not order.flags & o.MARKET
        elif reason is reasons.GTC_CARRIED:
            assert account.is_overnight
            account.is_overnight = False

    def noted(self, order, reason, price, quantity):
        account = self.accounts[order.id]
        account.notes.add(reason)
        assert price % CENT == 0
        assert 0 <= quantity <= order.leaves
        if reason in _NOTES_OF_LEAVES:
            assert (price, quantity) == (0, order.leaves)
        elif reason is reasons.REDUCED:
            account.leaves = quantity
        elif reason in (reasons.ROUTED, reasons.ROUTE_RETURNED):
            assert quantity
            assert price > 0
            account.routed += quantity if reason is reasons.ROUTED else -quantity

    def compare(self, market):
        ports = market.ports.values()
        still_open = {one.id for port in ports for one in port.open_orders() + port.open_quotes()}
        assert still_open <= self.accounts.keys(), "an order is open, unknown to its owner"
        for account in self.accounts.values():
            self._compare_order(account.order, account)
            assert not (account.is_overnight and market.in_session), "carried without a word"
            assert account.order.id in still_open or account.order.marks & (
                o.HELD | o.INSTRUCTED | o.CANCELLING
            )

    def _compare_order(self, order, account):
        told = (account.leaves, account.routed, account.notional, account.legs)
        assert (order.leaves, order.routed, order.notional, _legs(order)) == told
        if order.resting and not order.flags & o.MARKET:
            assert (order.working, order.display) == account.prices, "repriced without a word"
        for mark, note in (
            (0 if order.flags & o.QUOTE else o.HELD, reasons.HELD),
            (o.INSTRUCTED, reasons.INSTRUCTION_HELD),
            (o.ELECTED, reasons.STOP_ELECTED),
        ):
            assert not order.marks & mark or note in account.notes, f"no note of {note.name}"
        if order.marks & o.CANCELLING:
            assert account.is_pending == bool(order.terms.cancel_request)
        assert order.flags & o.QUOTE or order.port.orders[order.client_id] is order
        if hidden := order.hidden():
            assert (hidden.id, hidden.quantity, hidden.limit) == (-order.id, 0, 0)
        series = order.series
        if series.phase is Phase.CLOSED:
            assert (order.working, order.cap) == (order.limit, order.limit)
        if series.strategy and series.watch and order.id in series.watch.aside:
            note = reasons.COA_STARTED if order.marks & o.EXPOSED else reasons.COA_HELD
            assert (note in account.notes) == (order.time_in_force is not o.TimeInForce.GTX)
            assert order.stamp


class Public:
    """Hears `MarketData`."""

    def __init__(self, market):
        self.market = market
        self.phases, self.quotes = {}, {}
        self.strategies = {}  # Whether each book is open.
        self.underlyings = {}
        self.prints, self.busts = {}, set()
        self.running, self.last_auction_id = {}, 0
        self.ended = Counter()  # Openings, as the core's census names them.
        self.kinds = {}  # Of each series' latest auction.
        self.closed = None
        self.date, self.is_over, self.is_late = 0, True, False

    def day_started(self, date):
        assert self.is_over
        assert date > self.date
        assert all(series.expiration >= date for series in self.phases)
        self.date, self.is_over = date, False

    def regular_close(self, closed):
        assert not self.is_late
        trading = {one.option_class.underlying for one in self._not_closed()}
        listed = {one.option_class.underlying for one in self.phases}
        assert listed & set(closed) == listed - trading
        self.is_late = True

    def day_ended(self, date):
        assert (date, self.is_over, self._not_closed()) == (self.date, False, [])
        assert self.market.first_touched is None, "something is still to be published"
        assert not any(self.strategies[book] for book in self.market.strategies.values())
        self.is_over, self.is_late = True, False
        self.underlyings = {key: (told[0], 0) for key, told in self.underlyings.items()}

    def _not_closed(self):
        return [series for series, phase in self.phases.items() if phase is not Phase.CLOSED]

    def listed(self, series):
        assert series not in self.phases
        self._check_index(series)
        self.phases[series], self.quotes[series] = Phase.CLOSED, _NO_QUOTE

    def _check_index(self, book):
        others = (*self.quotes, *self.market.underlyings.values())
        assert book.index > 0
        assert all(book.index != other.index for other in others)

    def delisted(self, series):
        assert self.phases.pop(series) is Phase.CLOSED

    def underlying_status(self, underlying):
        status = (underlying.halted, underlying.breaker.halting())
        assert status != self.underlyings.get(underlying), "nothing changed"
        self.underlyings[underlying] = status

    def closing(self, series):
        self.closed = series

    def status(self, series, reason):
        before, self.phases[series] = self.phases[series], series.phase
        assert (reason is reasons.CIRCUIT_BREAKER_FOR_DAY) == (
            series.phase is Phase.HALTED and self.market.breaker.halting() == 3
        )
        if series.phase is Phase.CLOSED:
            assert before is Phase.CLOSED or self.closed is series, "no closing quote"
        if before is series.phase is Phase.HALTED:  # Only while it awaited its trigger.
            assert not series.suspended
            assert not self.market.breaker.halting()
        if before is Phase.AUCTION_PROCESSING:
            outcomes = {reasons.OPENED_ON_TRADE: "trade", reasons.OPENED_ON_QUOTE: "quote"}
            self.ended[auction_key(self.kinds[series], outcomes.get(reason, "abandoned"))] += 1
        elif series.phase is Phase.AUCTION_PROCESSING:
            self.kinds[series] = series.auction.kind()

    def quote(self, series):
        assert _quote(series) != self.quotes[series], "nothing changed"
        self.quotes[series] = _quote(series)
        for price, size, customer in self.quotes[series][:2]:
            assert price % CENT == 0
            assert 0 <= customer <= size
            assert size or not price
            assert not customer or series.phase in (Phase.CONTINUOUS, Phase.COMPLEX)

    strategy_quote = quote

    def trade(self, series, trade_id, price, quantity, kind):
        assert trade_id not in self.prints
        assert series in self.quotes
        self.prints[trade_id] = (series, price, quantity, kind)

    def strategy_trade(self, book, trade_id, price, units, kind):
        self.trade(book, trade_id, price, units, kind)

    def trade_busted(self, series, trade_id, price, quantity):
        assert self.prints[trade_id][:3] == (series, price, quantity)
        assert trade_id not in self.busts
        self.busts.add(trade_id)

    def trade_corrected(self, series, trade_id, price, quantity, former):
        self.trade_busted(series, former.trade_id, former.price, former.quantity)
        self.trade(series, trade_id, price, quantity, self.prints[former.trade_id][-1])

    def imbalance(self, series, information):
        assert self.phases[series] not in (Phase.CLOSED, Phase.CONTINUOUS)
        assert bool(information.side) == bool(information.total_imbalance)
        lower, upper, price, *_, clearing, far = information.figures()
        assert not any(each % CENT for each in (lower, upper, price, clearing, far))

    def request_for_responses(self, series, auction_id, side, quantity, price, started):
        assert (price == 0) == (series in self.strategies)
        if started:
            assert series not in self.running
            assert auction_id == self.last_auction_id + 1
            self.last_auction_id = auction_id
            self.running[series] = (auction_id, side, price)
        else:
            assert self.running.pop(series) == (auction_id, side, price)

    def strategy_listed(self, book):
        assert book not in self.strategies
        self._check_index(book)
        self.strategies[book] = False
        self.quotes[book] = _NO_QUOTE

    def strategy_status(self, book):
        assert book.strategy.is_open is not self.strategies[book], "nothing changed"
        self.strategies[book] = book.strategy.is_open

    def compare(self, market):
        assert self.phases == {series: series.phase for series in market.series.values()}
        assert self.is_late == bool(market.trading_late)
        assert self.is_over <= (not market.in_session)
        counted = Counter(market.auctions)
        assert all(counted[key] == self.ended[key] for key in _OPENINGS)
        assert counted.total() - self.ended.total() == self.last_auction_id - len(self.running)
        for series, phase in self.phases.items():
            assert self.quotes[series] == _quote(series)
            assert series.expiration >= self.date + self.is_over, "it has expired"
            assert (series in self.running) == (series.exposure() is not None)
            if phase in (Phase.CLOSED, Phase.PRE_OPEN):
                assert self.quotes[series] == _NO_QUOTE
        for book in market.strategies.values():
            strategy = book.strategy
            assert (self.strategies[book], self.quotes[book]) == (strategy.is_open, _quote(book))
            assert (book in self.running) == (strategy.coa is not None)
            if book.bids.levels or book.offers.levels:
                legs_open = all(
                    self.phases[leg.series] is Phase.CONTINUOUS for leg in strategy.legs
                )
                assert strategy.is_open == legs_open
        for one in market.underlyings.values():
            level = market.breaker.halting()
            assert self.underlyings.setdefault(one, (False, level)) == (one.halted, level)


class Audience:
    """Listens in on a new market, whose own listeners still hear everything."""

    def __init__(self, market):
        self.market = market
        self.public = Public(market)
        self.owners = Owners(self.public)
        for ear, listener in ((self.owners, market.reports), (self.public, market.market_data)):
            for name in vars(type(ear)):
                if not name.startswith("_") and hasattr(listener, name):
                    both = partial(_both, getattr(ear, name), getattr(listener, name))
                    setattr(listener, name, both)

    def compare(self):
        """Call it between inputs."""
        market = self.market
        assert (market.first_touched, market.breaches, market.indivisible) == (None, [], False)
        assert self.owners.date == self.public.date
        self.owners.compare(market)
        self.public.compare(market)
