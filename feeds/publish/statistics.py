"""Each series' trading today, for the summaries."""

from struct import iter_unpack
from typing import final

from librt.strings import BytesWriter, write_u32_le

from strikebook.feeds.publish.packets import MAX_U32


@final
class Sales:
    """The figures follow from its trades, so they can be redone after a bust or a correction."""

    def __init__(self) -> None:
        self.open = 0
        self.high = 0
        self.low = 0
        self.last = 0
        self.last_size = 0
        self.volume = 0
        self._packed = BytesWriter()

    def add(self, trade_id: int, price: int, quantity: int) -> None:
        if not self.volume:
            self.open = self.low = price
        self.high = max(self.high, price)
        self.low = min(self.low, price)
        self.last = price
        self.last_size = quantity
        self.volume += quantity
        write_u32_le(self._packed, trade_id & MAX_U32)
        write_u32_le(self._packed, price)
        write_u32_le(self._packed, quantity)

    def replace(self, trade_id: int, others: list[tuple[int, int, int]]) -> tuple[bool, bool]:
        """Put a correction, or nothing, in a trade's place.

        Say whether it was the first that stood, and whether the latest.
        """
        trades = list(iter_unpack("<III", self.packed()))
        place = [trade[0] for trade in trades].index(trade_id & MAX_U32)
        self.open = self.high = self.low = self.last = self.last_size = self.volume = 0
        self._packed.truncate(0)
        for other_id, price, quantity in trades[:place] + others + trades[place + 1 :]:
            self.add(other_id, price, quantity)
        return place == 0, place == len(trades) - 1

    def packed(self) -> bytes:
        """Return each trade's id on the wire, price and quantity. Snapshots hold these bytes."""
        return self._packed.getvalue()


@final
class Statistics:
    """Both tables are by series index, and leave out series that have not traded."""

    def __init__(self) -> None:
        self.sales: dict[int, Sales] = {}
        self.previous_closes: dict[int, int] = {}

    def start_day(self) -> None:
        for index, sales in self.sales.items():
            if sales.volume:
                self.previous_closes[index] = sales.last
        self.sales = {}

    def record(self, index: int, trade_id: int, price: int, quantity: int) -> None:
        sales = self.sales.get(index)
        if sales is None:
            sales = Sales()
            self.sales[index] = sales
        sales.add(trade_id, price, quantity)

    def replay(self, index: int, packed: bytes) -> None:
        self.sales[index] = Sales()  # One with every trade busted still has a summary.
        for trade_id, price, quantity in iter_unpack("<III", packed):
            self.record(index, trade_id, price, quantity)

    def forget(self, index: int) -> None:
        self.sales.pop(index, None)
        self.previous_closes.pop(index, None)
