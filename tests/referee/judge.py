"""Keeps the ledger from the core's reports, and calls on each property when it can be judged."""

from referee.ledger import SIDES, Book, Entry, Ledger, Trade
from referee.properties import (
    auctions,
    contracts,
    cube,
    expiry,
    prices,
    priority,
    resting,
    strategies,
    terms,
)
from referee.properties.firms import Firms, judge_self_trade
from referee.properties.timing import Timing
from strikebook.engine.commands import Command, Reschedule
from strikebook.engine.model.order import Order
from strikebook.engine.model.series import Phase, Series
from strikebook.engine.prices import BUY, SELL


class Referee:
    def __init__(self) -> None:
        self.ledger = Ledger()
        self.firms = Firms(self.ledger)
        self.timing = Timing(self.ledger)
        self.command: Command | None = None
        self.reaches: dict[Entry, int] = {}  # How far 6.60(a) lets this step's arrivals go.

    def touch(self, series: Series) -> Book:
        self.hear()
        book = self.ledger.book(series)
        self.ledger.touched[book] = None
        return book

    def hear(self) -> None:
        """Take in the command at its first effect, since one that is refused has none."""
        command, self.command = self.command, None
        if command is None:
            return
        self.firms.hear(command)
        self.timing.hear(command)
        self.ledger.rescheduled |= isinstance(command, Reschedule)
        self.ledger.touched.update(dict.fromkeys(self.ledger.books.values()))

    def accept(self, order: Order, name: str, old: Entry | None = None) -> None:
        ledger, book = self.ledger, self.touch(order.series)
        entry = ledger.entries[order.id] = book.entries[order.id] = Entry(
            order, book, name, ledger.step
        )
        entry.two_sided = len(ledger.quoted) == 2
        if old is not None:
            entry.filled, entry.open = old.filled, entry.quantity - old.filled
            self.close(old)
        self.firms.judge_accepted(entry)
        self.firms.judge_intake(entry, is_new=old is None)
        if book.opened == ledger.step:  # A held replacement arrives in the transition.
            entry.retimed = True
            prices.assign_collar(entry, book.references[entry.side])
        elif book.phase is Phase.CONTINUOUS and not entry.stop:
            self._arrive(entry)

    def _arrive(self, entry: Entry) -> None:
        prices.assign_collar(entry, entry.book.national(-entry.side))
        # A later arrival may move the earlier ones on. 6.60(a)(4)(C).
        is_last = entry.book.opened != self.ledger.step  # Held arrivals are still to come.
        self.reaches = {entry: prices.first_reach(entry)} if is_last else {}

    def close(self, entry: Entry) -> None:
        entry.open = 0
        entry.book.entries.pop(entry.id, None)

    def cancel(self, entry: Entry, reason: str) -> None:
        self.ledger.cancels.append((entry, entry.open, reason))
        self.close(entry)

    def print(self, series: Series, trade_id: int, price: int, quantity: int, kind: str) -> None:
        book = self.touch(series)
        if series.strategy is None and kind in ("complex", "stock_option", "complex_cross"):
            kind = "leg"
        # A stop that was held may arrive after a sale in the transition. 6.64P-O(f)(3)(C).
        # A CUBE Auction's sale is tested before the responses that it fills leave the NBBO.
        responded = kind == "cube" and any(
            one.side * one.order.display > one.side * price
            for one in book.entries.values()
            if one.order.display and not (one.stop or one.exposed)
        )
        if book.phase is Phase.CONTINUOUS and book.opened != self.ledger.step and not responded:
            terms.note_sale(book, price)
        self.ledger.trades[trade_id] = trade = Trade(book, kind, price, quantity, book.depth)
        trade.away = book.away(SELL), book.away(BUY)
        trade.after_breach = kind in ("regular", "sweep") and any(self.firms.owed.values())

    def fill(
        self, entry: Entry, price: int, quantity: int, trade_id: int, part: str, reason: str
    ) -> None:
        ledger = self.ledger
        entry.open -= quantity
        entry.filled += quantity
        ledger.fills[entry] = ledger.fills.get(entry, 0) + quantity
        self.firms.judge_fill(entry, ledger.trades.get(trade_id))
        self.firms.judge_value(entry, price, ledger.trades.get(trade_id))
        self.firms.count(entry, quantity)
        if entry.open <= 0:
            self.close(entry)
        if part == "routed":
            entry.routed -= quantity
            if entry.book.phase is Phase.CONTINUOUS and entry.book.opened != ledger.step:
                terms.note_sale(entry.book, price)
            prices.judge_fill(ledger, entry, price, "away")
            return
        trade = ledger.trades.get(trade_id)
        if trade is None or (trade.price, trade.quantity) != (price, quantity):
            ledger.object("contracts.printed", f"a fill of {entry.name} is not as printed")
            return
        trade.parties.append(entry)
        trade.reason = reason
        prices.judge_fill(ledger, entry, price, trade.kind)
        if part == "added":
            trade.maker = entry
        elif part == "removed":
            trade.taker = entry
            prices.judge_reach(ledger, entry, price, self.reaches.get(entry, 0))
        if len(trade.parties) == 2:
            prices.judge_trade(ledger, trade)
            judge_self_trade(ledger, trade)
            self.firms.judge_execution(trade)
            terms.judge_trade(ledger, trade)
            if trade.taker and trade.maker:
                cube.judge_leftover(ledger, trade.taker, trade.maker)

    def note(self, entry: Entry, reason: str, price: int, quantity: int) -> None:
        ledger, book = self.ledger, entry.book
        contracts.judge_note(ledger, entry, reason, price, quantity)
        if reason == "routed":
            terms.judge_route(ledger, entry)
            entry.routed += quantity
            entry.retimed = True
            ledger.routes.append(Trade(book, "route", price, quantity, book.depth, entry))
            ledger.routes[-1].away = book.away(SELL), book.away(BUY)
            prices.judge_fill(ledger, entry, price, "route")
            prices.judge_reach(ledger, entry, price, self.reaches.get(entry, 0))
        elif reason == "route_returned":
            if not entry.local:
                entry.walked_to = -1  # It had no display price while it was away (reading 21).
            entry.routed -= quantity
            entry.renewed = ledger.step
        elif reason == "reduced":
            prices.judge_smaller_quote(ledger, entry)
            entry.quantity -= entry.open - quantity
            entry.open = quantity
            if not entry.filled:  # Otherwise its quantity is not the size that was quoted.
                self.firms.judge_accepted(entry)
        elif reason == "reserve_refilled":
            entry.retimed, entry.renewed = True, ledger.step
        elif reason == "stop_elected":
            entry.stop, entry.arrived = 0, ledger.step
            self._arrive(entry)
        elif reason in ("cube_started", "coa_started"):
            book.auctioned, entry.exposed, book.coa_began = entry, True, entry.id
            if reason == "cube_started":
                book.entries[entry.id + 1].exposed = True  # Its Contra Order.
                cube.begin(ledger, book, entry, price)

    def end_exposure(self, book: Book) -> None:
        order, book.auctioned = book.auctioned, None
        order.exposed, book.concluded = False, self.ledger.step
        if book.series.strategy is None:
            cube.conclude(self.ledger, book, order)
        else:
            strategies.judge_coa_end(self.ledger, book, order)

    def change_phase(self, book: Book, phase: Phase) -> None:
        ledger = self.ledger
        if phase is Phase.AUCTION_PROCESSING:
            auctions.judge_start(ledger, book)
        self.timing.judge_phase(book, phase)
        if phase is Phase.CONTINUOUS:
            price, told = auctions.judge_auction(ledger, book), book.imbalance
            collars = {BUY: told.upper_collar, SELL: told.lower_collar} if told else {}
            book.references = {s: price or collars.get(s) or book.away(-s) for s in SIDES}
            book.depth, book.opened = ledger.look(book), ledger.step
            priority.add_undisplayed(book)
            self.firms.value_balances(book)
        if phase is not Phase.AUCTION_PROCESS and phase is not Phase.AUCTION_PROCESSING:
            for entry in book.entries.values():
                was_open = book.phase is Phase.CONTINUOUS and not entry.stop
                entry.through_halt |= phase is Phase.CLOSED or (phase is Phase.HALTED and was_open)
                entry.through_halt &= phase is not Phase.CONTINUOUS
        book.phase = phase
        if phase in (Phase.CONTINUOUS, Phase.CLOSED):
            book.imbalance = None
        for entry in book.entries.values():
            entry.held, entry.collar, entry.deadline, entry.walked_to = False, 0, 0, -1
            if phase is Phase.CONTINUOUS:
                # Undisplayed orders take a new time. 6.64P-O(f)(3)(B).
                entry.retimed |= not entry.order.resting
                prices.assign_collar(entry, book.references[entry.side])

    def judge_until(self, last: int) -> None:
        """Nothing will change up to `last`, so whatever is due by then has been missed."""
        for book in self.ledger.books.values():
            if book.phase is Phase.CONTINUOUS:
                terms.judge_until(self.ledger, book, last)
            elif book.imbalance and book.phase is not Phase.AUCTION_PROCESSING:
                auctions.judge_until(self.ledger, book, last, self.timing.days)
        self.timing.judge_until(last)
        expiry.judge_until(self.ledger, last)

    def end_step(self) -> None:
        """Judge what an input or a timer has done, now that the core is at rest."""
        ledger = self.ledger
        if not ledger.touched:
            return
        for book in ledger.books.values():
            if book.phase is Phase.COMPLEX and book.entries:
                ledger.touched[book] = None
        after = {book: ledger.look(book) for book in ledger.touched}
        contracts.judge_fills(ledger)
        expiry.judge_cancels(ledger)
        self.firms.judge_breaches()
        for trade in ledger.trades.values():
            if trade.book.phase is not Phase.COMPLEX:
                priority.judge_trade(ledger, trade, after[trade.book])
        for route in ledger.routes:
            priority.judge_route(ledger, route, after[route.book])
        for book, depth in after.items():
            contracts.judge_book(ledger, book, depth)
            priority.judge_queue(ledger, book, depth)
            self.firms.judge_book(book)
            terms.judge_book(ledger, book, depth)
            if book.phase is Phase.CONTINUOUS:
                resting.judge_book(ledger, book, depth)
                resting.judge_cancels(ledger, book, depth)
                prices.judge_display(ledger, book, depth)
            elif book.phase is Phase.COMPLEX:
                strategies.judge_book(ledger, book, depth)
            book.depth, book.changed = depth, ledger.now
        self.reaches.clear()
        ledger.next_step()
