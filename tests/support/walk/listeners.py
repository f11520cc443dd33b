"""Listeners that log every event, and check each fill as it happens."""

from collections import Counter

from strikebook.engine import reasons
from strikebook.engine.model import order as o
from strikebook.engine.model.events import Liquidity, MarketData, Reports
from strikebook.engine.prices import CENT, reaches

EXPOSED_CANCELS = (reasons.CUBE_CONTRA_BALANCE, reasons.SELF_TRADE)


class CheckedReports(Reports):
    def __init__(self, log):
        self.log = log
        self.fills = Counter()  # By order id, as the reports tell it.
        self.trade_balance = Counter()
        self.answers = Counter()  # Final answers, by request id.
        self.light_only = False  # The latest arrival skips undisplayed interest.
        self.seen = Counter()  # By reason name.

    def note(self, kind, order, reason=None, *more):
        name = reason.name if reason else ""
        self.seen[name] += 1
        self.log.append((kind, order.client_id, order.id, order.leaves, name, *more))

    def accepted(self, order):
        self.answers[order.client_id] += 1
        self.light_only = order.flags & o.LIGHT_ONLY
        self.note("accepted", order)

    def rejected(self, order, reason):
        self.answers[order.client_id] += 1
        self.note("rejected", order, reason)

    def filled(self, order, price, quantity, trade_id, liquidity, reason):
        self.note("filled", order, reason, price, quantity, trade_id)
        assert quantity > 0
        assert order.quantity == order.filled + order.leaves, "quantity is not conserved"
        assert reaches(order.side, order.limit, price), "filled beyond its limit"
        self.fills[order.id] += quantity
        if order.flags & o.COMPLEX:
            self.net = price
            return
        self.trade_balance[order.series.index] += (
            order.side * quantity * (liquidity is not Liquidity.ROUTED)
        )
        if liquidity is Liquidity.ADDED and self.log[-2][-1] == "legged":
            return  # Legging takes displayed size, and ignores away prices.
        if liquidity is Liquidity.REMOVED:
            assert reaches(order.side, order.cap, price), "filled beyond its collar"
            assert not order.flags & o.ALO, "an ALO took liquidity"
        if liquidity in (Liquidity.ADDED, Liquidity.REMOVED):
            check_no_trade_through(order, price, liquidity)
        if liquidity is Liquidity.ADDED:
            check_priority(order, price, reason, self.light_only)

    def legs_filled(self, order, prices, units, trade_id, liquidity, reason):
        self.log.append(("legs", order.id, prices, units))
        strategy = order.series.strategy
        options = list(zip(strategy.legs, prices, strict=False))
        stock = strategy.shares * prices[-1] // 100
        assert sum(leg.side * leg.ratio * price for leg, price in options) + stock == self.net
        for leg, price in options:
            self.trade_balance[leg.series.index] += order.side * leg.side * leg.ratio * units
            assert price > 0
            assert price % CENT == 0
            if reason is reasons.COMPLEX_TRADE:
                bid, offer = (
                    side.displayed_price() for side in (leg.series.bids, leg.series.offers)
                )
                assert bid <= price <= (offer or price), "a leg is outside its BBO"

    def busted(self, order, price, quantity, trade_id, report_id):
        totals = (order.quantity, order.filled, order.notional)
        self.note("busted", order, reasons.TRADE_BUSTED, price, quantity, trade_id, *totals)
        assert order.filled >= 0
        assert order.filled or not order.notional
        assert not order.leaves or order.quantity == order.filled + order.leaves
        if not order.flags & o.COMPLEX:
            self.trade_balance[order.series.index] -= order.side * quantity

    def legs_busted(self, order, prices, units, trade_id, report_id):
        self.log.append(("legs busted", order.id, prices, order.terms.leg_notionals))
        assert order.filled or not any(order.terms.leg_notionals)
        for leg in order.series.strategy.legs:
            self.trade_balance[leg.series.index] -= order.side * leg.side * leg.ratio * units

    def cancelled(self, order, request_id, reason):
        self.answers[request_id] += 1
        self.note("cancelled", order, reason, request_id)
        assert order.leaves == 0
        assert not order.marks & o.EXPOSED or reason in EXPOSED_CANCELS
        if order.time_in_force is o.TimeInForce.FOK or order.flags & o.ALL_OR_NONE:
            assert not self.fills[order.id], "all or none traded in part"

    def cancel_pending(self, order, request_id, reason):
        self.note("pending", order, reason, request_id)

    def replaced(self, order, previous_id, reason):
        self.answers[order.client_id] += 1
        self.note("replaced", order, reason, previous_id)

    def cancel_refused(self, port, request_id, client_id, order, reason):
        self.answers[request_id] += 1
        self.seen[reason.name] += 1
        self.log.append(("refused", request_id, client_id, reason.name))

    replace_refused = cancel_refused

    def restated(self, order, reason):
        self.note("restated", order, reason, order.working, order.display)
        if reason in (reasons.RPNP_REPRICED, reasons.MMRP_REPRICED, reasons.ALO_REPRICED):
            national = order.series.contra(order.side).national()
            holds_ground = order.working == order.display != order.cap and order.flags & o.RESERVE
            exempt = holds_ground or order.marks & o.SWEEPING
            assert exempt or not national or not reaches(order.side, order.display, national)

    def breached(self, breach):
        self.log.append(("breached", breach.firm.name, breach.action, breach.reason.name))

    def noted(self, order, reason, price, quantity):
        self.note("noted", order, reason, price, quantity)


def check_no_trade_through(order, price, liquidity):
    """Only a sweep, or a displayed order that may not route and stands its ground, is exempt."""
    away = order.series.contra(order.side).away_price
    if not away or reaches(order.side, away, price):
        return
    holds_ground = liquidity is Liquidity.ADDED and not order.may_route() and order.display == price
    assert holds_ground or order.marks & o.SWEEPING, "traded through the away market"


def check_priority(order, price, reason, light_only):
    """Nothing that could have traded may rank ahead of the place that did."""
    book = order.series.side(order.side)
    for place in book.orders():
        if place.owner() is order or place.flags & o.ALL_OR_NONE:
            continue
        if place.priority == o.NON_DISPLAY_ORDERS and light_only:
            continue
        assert reaches(order.side, price, place.working), "a better price was passed over"
        if place.working != price:
            return
        ahead = (place.priority, place.stamp) < (order.priority, order.stamp)
        customer = place.capacity is o.Capacity.CUSTOMER and place.priority < o.NON_DISPLAY_ORDERS
        if order.series.option_class.parameters.rules == "american":
            if place.flags & o.SELF_TRADE or reason is reasons.UNDISPLAYED_IN_TIME:
                continue
            first = reason is reasons.CUSTOMER_PRIORITY and not ahead
            assert not customer or first or order.flags & o.RESERVE, "a Customer was passed"
        elif reason is not reasons.PRICE_TIME:
            assert not (ahead and customer), "a guarantee passed a Customer"
        elif not order.flags & o.RESERVE:
            assert not ahead, "out of turn"


class LoggedMarketData(MarketData):
    def __init__(self, log):
        self.log = log
        self.quotes = {}

    def status(self, series, reason):
        self.log.append(("status", series.symbol, series.phase.value, reason.name))

    def quote(self, series):
        sides = [(s.published_price, s.published_size) for s in (series.bids, series.offers)]
        self.quotes[series.symbol] = sides
        self.log.append(("quote", series.symbol, *sides, series.condition.value))

    def trade(self, series, trade_id, price, quantity, kind):
        self.log.append(("trade", series.symbol, trade_id, price, quantity, kind.value))

    def trade_busted(self, series, trade_id, price, quantity):
        self.log.append(("trade busted", series.symbol, trade_id, price, quantity))

    def strategy_quote(self, book):
        LoggedMarketData.quote(self, book)  # An audience on this object has heard it already.

    def strategy_trade(self, book, trade_id, price, units, kind):
        self.log.append(("strategy trade", book.symbol, trade_id, price, units))

    def imbalance(self, series, information):
        self.log.append(("imbalance", series.symbol, information.figures()))
