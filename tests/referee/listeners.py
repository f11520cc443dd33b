"""Passes the core's reports and market data to the referee, in place of a scenario's record."""

from referee.judge import Referee
from referee.ledger import Entry
from referee.properties import auctions, strategies
from strikebook.engine.model.order import QUOTE, Order
from strikebook.scenario.record import PrivateRecord, PublicRecord, Story, party


class Private(PrivateRecord):
    """Of the record, it keeps only what a scenario's inputs look up."""

    def __init__(self, referee: Referee) -> None:
        super().__init__(Story(None))
        self.referee, self.ledger = referee, referee.ledger
        # What a mirror image must repeat: the step, the order, its side, a size and a price.
        self.outcomes: list[tuple[str, str, int, int, int]] = []

    def _entry(self, order: Order) -> Entry:
        self.referee.touch(order.series)
        return self.ledger.entries[order.id]

    def _outcome(self, what: str, order: Order, quantity: int, price: int = 0) -> None:
        name = order.port.name if order.flags & QUOTE else party(order)
        price = 0 if order.series.strategy else price
        self.outcomes.append((what, name, order.side, quantity, price))

    def time(self, now_ns):
        self.ledger.now = now_ns

    def accepted(self, order):
        name = party(order)
        self.orders[name] = order
        self.referee.accept(order, name)

    def rejected(self, order, reason):
        self._outcome("rejected", order, order.quantity)

    def filled(self, order, price, quantity, trade_id, liquidity, reason):
        entry = self._entry(order)
        self.unbusted.setdefault(entry.name, []).append(trade_id)
        self._outcome("filled", order, quantity, price)
        self.referee.fill(entry, price, quantity, trade_id, liquidity._value_, reason.name)

    def legs_filled(self, order, prices, units, trade_id, liquidity, reason):
        if trade := self.ledger.trades.get(trade_id):
            strategies.judge_legs(self.ledger, self._entry(order), trade, prices)

    def busted(self, order, price, quantity, trade_id, report_id):
        super().busted(order, price, quantity, trade_id, report_id)
        entry = self._entry(order)
        entry.quantity -= quantity
        entry.filled -= quantity

    def corrected(self, order, price, quantity, trade_id, former):
        super().corrected(order, price, quantity, trade_id, former)
        entry = self._entry(order)
        entry.quantity += quantity - former.quantity
        entry.filled += quantity - former.quantity

    def cancelled(self, order, request_id, reason):
        entry = self._entry(order)
        self._outcome("cancelled", order, entry.open)
        self.referee.cancel(entry, reason.name)

    def replaced(self, order, previous_id, reason):
        name = party(order)
        old = self._entry(self.orders[name])
        self.orders[name] = order
        if old.id == order.id:
            old.quantity, old.open = order.quantity, order.quantity - old.filled
        else:
            self.referee.accept(order, name, old)

    def restated(self, order, reason):
        if reason.name != "gtc_carried":
            entry = self._entry(order)
            if entry.restated != self.ledger.step or order.side * (order.working - entry.worst) < 0:
                entry.worst = order.working
            if entry.restated == self.ledger.step:
                entry.restated_twice = entry.restated
            reaches = self.referee.reaches
            if reason.name in ("rpnp_repriced", "mmrp_repriced") and entry not in reaches:
                reaches.clear()  # Its new price moves a collared arrival on. 6.60(a)(4)(C)(i).
            entry.retimed, entry.restated = True, self.ledger.step

    def noted(self, order, reason, price, quantity):
        self.referee.note(self._entry(order), reason.name, price, quantity)

    def breached(self, breach):
        self.referee.firms.breached(breach)


class Public(PublicRecord):
    def __init__(self, referee: Referee) -> None:
        super().__init__(Story(None))
        self.referee, self.ledger = referee, referee.ledger

    def listed(self, series):
        self.referee.timing.listed(self.referee.touch(series))

    def day_ended(self, date):
        self.referee.timing.day_ended()

    def status(self, series, reason):
        self.referee.change_phase(self.referee.touch(series), series.phase)

    def quote(self, series):
        self.referee.touch(series)

    def trade(self, series, trade_id, price, quantity, kind):
        self.referee.print(series, trade_id, price, quantity, kind._value_)

    def strategy_trade(self, book, trade_id, price, units, kind):
        self.referee.print(book, trade_id, price, units, kind._value_)

    def imbalance(self, series, information):
        book = self.referee.touch(series)
        book.imbalance = information
        auctions.judge_imbalance(self.ledger, book, information, self.ledger.now)

    def request_for_responses(self, series, auction_id, side, quantity, price, started):
        if not started:
            self.referee.end_exposure(self.referee.touch(series))
