"""The leg markets as one side of a strategy sees them: the derived prices. Arca 6.91(a)(2)."""

from typing import final

from strikebook.engine.matching.trades import resting_since
from strikebook.engine.model.level import Level
from strikebook.engine.model.order import Capacity, Order
from strikebook.engine.model.series import Phase
from strikebook.engine.model.side import BookSide
from strikebook.engine.model.strategy import OptionLeg, Strategy
from strikebook.engine.prices import reaches


@final
class Lot:
    """An order's displayed size, or its reserve, which has a working time of its own."""

    def __init__(self, place: Order, size: int) -> None:
        self.order = place.owner()
        self.size = size
        self.since = resting_since(place)


@final
class Top:
    """The best displayed price on one side of a leg, 0 if none. Using it up changes no order."""

    def __init__(self, book: BookSide) -> None:
        self.book = book
        self._show(book.shown_best)

    def _show(self, level: Level | None) -> None:
        self.price: int = 0 if level is None else level.price
        self.size: int = 0 if level is None else level.shown
        self.has_customer: bool = level is not None and level.customer != 0
        self._lots: list[Lot] | None = None

    def lots(self, before: int = 0) -> list[Lot]:
        """Return what can trade here, in turn. With `before`, what was resting at that time."""
        lots = self._lots
        if lots is None:
            shown = self._displayed()
            lots = [Lot(order, order.resting) for order in shown]
            # Reserve Orders refill by turns, so a Customer's may be displayed until the last.
            for order in sorted([one for one in shown if reserve_of(one)], key=_is_customer):
                lots.append(Lot(order.hidden() or order, reserve_of(order)))
            self._lots = lots
        return [lot for lot in lots if lot.since <= before] if before else lots

    def _displayed(self) -> list[Order]:
        """A repriced order works at a better price than it displays, so it comes first."""
        book = self.book
        found: list[Order] = []
        missing = self.size
        level = book.find(self.price)
        while level is not None and missing:
            here = [order for order in level.orders() if order.display == self.price]
            missing -= sum(order.resting for order in here)
            found = here + found
            level = book.levels[book.levels.index(level) + 1] if missing else None
        return found

    def use(self, quantity: int) -> None:
        for lot in self.lots():
            taken = min(quantity, lot.size)
            lot.size -= taken
            quantity -= taken
        self._keep([lot for lot in self.lots() if lot.size])

    def drop(self, orders: list[Order]) -> None:
        self._keep([lot for lot in self.lots() if lot.order not in orders])

    def _keep(self, lots: list[Lot]) -> None:
        if lots:
            self._lots = lots
            self.size = sum(lot.size for lot in lots)
            self.has_customer = any(_is_customer(lot.order) for lot in lots)
            return
        level = self.book.behind(self.price)
        while level is not None and not level.shown:
            level = self.book.behind(level.price)
        self._show(level)


def _is_customer(order: Order) -> bool:
    return order.capacity is Capacity.CUSTOMER


def reserve_of(order: Order) -> int:
    """Return the hidden size that would refill at an order's display price. Arca 6.62P-O(d)(1).

    A refill that would lock or cross the NBBO routes or is repriced, so it cannot be counted on.
    """
    hidden = order.hidden()
    if hidden is None:
        return 0
    national = order.series.contra(order.side).national()
    return 0 if national and reaches(order.side, order.display, national) else hidden.resting


@final
class LegMarkets:
    """For an order on `side`: in each leg, the top that it would take, and its own side's."""

    def __init__(self, strategy: Strategy, side: int) -> None:
        self.legs: list[OptionLeg] = strategy.legs
        self.side = side
        self.taken = [Top(leg.series.contra(side * leg.side)) for leg in strategy.legs]
        self.own = [Top(leg.series.side(side * leg.side)) for leg in strategy.legs]

    def net(self, tops: list[Top]) -> int | None:
        """Return the derived price of `taken` or `own`, if every leg has a price."""
        total = 0
        for index in range(len(tops)):
            if not tops[index].price:
                return None
            total += self.legs[index].side * self.legs[index].ratio * tops[index].price
        return total

    def units(self) -> int:
        """Return how many whole units the displayed size makes."""
        return min(
            self.taken[index].size // self.legs[index].ratio for index in range(len(self.legs))
        )

    def ignore_customers_after(self, stamp: int) -> None:
        """Customers who came during a COA do not block its responses (reading 27)."""
        for top in self.taken:
            if top.has_customer:
                top.has_customer = any(_is_customer(lot.order) for lot in top.lots(stamp))

    def use(self, units: int) -> None:
        for index in range(len(self.legs)):
            self.taken[index].use(units * self.legs[index].ratio)

    def drop(self, orders: list[Order]) -> None:
        for top in self.taken:
            top.drop(orders)


def derived_price(strategy: Strategy, side: int) -> int | None:
    """Return the net price at which an order on `side` would take the legs, if there is one."""
    total = 0
    for leg in strategy.legs:
        price = leg.series.contra(side * leg.side).displayed_price()
        if not price:
            return None
        total += leg.side * leg.ratio * price
    return total


def legs_are_open(strategy: Strategy) -> bool:
    return all(leg.series.phase is Phase.CONTINUOUS for leg in strategy.legs)
