"""The book as Deep's subscribers have it."""

from typing import Final, final

from mypy_extensions import mypyc_attr

from strikebook.engine.model.order import MARKET_ORDERS, Capacity, Order
from strikebook.engine.model.series import Series
from strikebook.engine.prices import NEVER
from strikebook.feeds.publish.top import counts_professionals

_BEFORE_ANY_TIME: Final = NEVER // 2


@final
@mypyc_attr(acyclic=True)
class Shown:
    """All that is public about a place, and its rank among those with its display price."""

    def __init__(self, place: Order) -> None:
        self.id: int = place.id
        self.public_id: int = place.public_id()
        self.series: Series = place.series
        self.side: int = place.side
        self.price: int = place.display
        self.size: int = place.resting
        self.rank: int = rank_of(place)
        self.is_customer: bool = place.capacity is Capacity.CUSTOMER or (
            place.capacity is Capacity.PROFESSIONAL and counts_professionals(place.series)
        )


@final
class DisplayedBooks:
    """Every queue is in rank order, and is a dictionary by order id."""

    def __init__(self) -> None:
        self.orders: dict[int, Shown] = {}
        # By series index, and then by price, negative for offers.
        self._queues: dict[int, dict[int, dict[int, Shown]]] = {}

    def load(self, series: Series) -> None:
        places = series.bids.orders() + series.offers.orders()
        for place in sorted(filter(is_displayed, places), key=rank_of):
            self.append(Shown(place))

    def append(self, shown: Shown) -> None:
        self.orders[shown.id] = shown
        queues = self._queues.get(shown.series.index)
        if queues is None:
            queues = {}
            self._queues[shown.series.index] = queues
        queue = queues.get(shown.side * shown.price)
        if queue is None:
            queues[shown.side * shown.price] = {shown.id: shown}
        else:
            queue[shown.id] = shown

    def remove(self, shown: Shown) -> None:
        del self.orders[shown.id]
        queues = self._queues[shown.series.index]
        queue = queues[shown.side * shown.price]
        del queue[shown.id]
        if not queue:
            del queues[shown.side * shown.price]

    def behind(self, shown: Shown) -> list[Shown]:
        """Return the orders at its price that rank after it, the first of them first."""
        found: list[Shown] = []
        queues = self._queues.get(shown.series.index)
        queue = None if queues is None else queues.get(shown.side * shown.price)
        if queue is not None:
            for other in reversed(queue.values()):
                if other.rank <= shown.rank:
                    break
                found.append(other)
            found.reverse()
        return found

    def in_series(self, series: Series) -> list[Shown]:
        """Return the bids and then the offers, each side from its best."""
        queues = self._queues.get(series.index, {})
        return [shown for key in sorted(queues, reverse=True) for shown in queues[key].values()]

    def clear(self, series: Series) -> None:
        for shown in self.in_series(series):
            del self.orders[shown.id]
        self._queues.pop(series.index, None)


def is_displayed(place: Order) -> bool:
    return place.resting > 0 and place.display > 0


def rank_of(place: Order) -> int:
    """Market Orders, then working time. Ranking by a working price would give that price away."""
    if place.priority == MARKET_ORDERS:
        return place.stamp - _BEFORE_ANY_TIME
    return place.stamp
