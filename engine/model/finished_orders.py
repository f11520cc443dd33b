"""A port's recently finished orders, so that a late request can be told from a wrong one.

Keeping the orders themselves would push the live book out of the processor's cache. Their
fields are packed one after another instead, and an order is built again only when asked for.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, cast, final

from librt.strings import BytesWriter
from librt.vecs import append, vec
from mypy_extensions import i64

from strikebook.engine.model.order import Capacity, Order, TimeInForce
from strikebook.engine.model.series import Series

if TYPE_CHECKING:
    from strikebook.engine.model.participants import Port

FINISHED_ORDERS_KEPT: Final = 10_000  # At least this many, and at most twice as many.

_NUMBERS: Final = 11
_OBJECTS: Final = 3
_HASH_BITS: Final = (1 << 60) - 1


@final
class _Generation:
    """Its storage is written over when it is used again."""

    def __init__(self) -> None:
        self.count: i64 = 0
        self._hashes = vec[i64]()
        self._numbers = vec[i64]()
        self._objects: list[object] = []
        self._text = BytesWriter()

    def reset(self) -> None:
        self.count = 0
        self._text.truncate(0)

    def add(self, order: Order) -> None:
        slot = self.count
        if slot == len(self._hashes):
            self._grow()
        self.count = slot + 1
        self._hashes[slot] = hash(order.client_id) & _HASH_BITS
        at = slot * _OBJECTS
        self._objects[at] = order.series if order.terms is None else order  # Few have terms.
        self._objects[at + 1] = order.time_in_force
        self._objects[at + 2] = order.capacity
        numbers = self._numbers
        at = slot * _NUMBERS
        numbers[at] = len(self._text)
        self._text.write(order.client_id)
        numbers[at + 1] = len(self._text)
        self._text.write(order.echo)
        numbers[at + 2] = len(self._text)
        numbers[at + 3] = order.id
        numbers[at + 4] = order.side
        numbers[at + 5] = order.quantity
        numbers[at + 6] = order.limit
        numbers[at + 7] = order.flags
        numbers[at + 8] = order.marks
        numbers[at + 9] = order.filled
        numbers[at + 10] = order.notional

    def _grow(self) -> None:
        self._hashes = append(self._hashes, 0)
        self._objects += [None] * _OBJECTS
        for _ in range(_NUMBERS):
            self._numbers = append(self._numbers, 0)

    def order(self, port: Port, slot: i64) -> Order:
        first = self._objects[slot * _OBJECTS]
        return first if isinstance(first, Order) else self._copy(port, slot)

    def _copy(self, port: Port, slot: i64) -> Order:
        first = self._objects[slot * _OBJECTS]
        numbers = self._numbers
        at = slot * _NUMBERS
        order = Order(
            port,
            self._read(numbers[at], numbers[at + 1]),
            first.series if isinstance(first, Order) else cast(Series, first),
            numbers[at + 4],
            numbers[at + 5],
            numbers[at + 6],
            numbers[at + 7],
            cast(TimeInForce, self._objects[slot * _OBJECTS + 1]),
            cast(Capacity, self._objects[slot * _OBJECTS + 2]),
        )
        order.echo = self._read(numbers[at + 1], numbers[at + 2])
        order.id = numbers[at + 3]
        order.marks = numbers[at + 8]
        order.filled = numbers[at + 9]
        order.notional = numbers[at + 10]
        if isinstance(first, Order):
            order.terms = first.terms
        return order

    def _read(self, start: i64, end: i64) -> bytes:
        text = BytesWriter()
        for index in range(start, end):
            text.append(self._text[index])
        return text.getvalue()

    def named(self, port: Port, client_id: bytes) -> Order | None:
        wanted: i64 = hash(client_id) & _HASH_BITS
        hashes = self._hashes
        slot = self.count
        while slot:
            slot -= 1
            if hashes[slot] == wanted and self.order(port, slot).client_id == client_id:
                return self.order(port, slot)
        return None

    def alike(self, port: Port, order: Order) -> list[Order]:
        wanted: i64 = hash(order.client_id) & _HASH_BITS
        found: list[Order] = []
        for slot in range(self.count):
            at = slot * _NUMBERS
            if (
                self._hashes[slot] == wanted
                and self._numbers[at + 5] == order.quantity
                and self._numbers[at + 6] == order.limit
            ):
                found.append(self.order(port, slot))
        return [each for each in reversed(found) if each.client_id == order.client_id]

    def numbered(self, port: Port, order_id: i64) -> Order | None:
        for slot in range(self.count):
            if self._numbers[slot * _NUMBERS + 3] == order_id:
                return self.order(port, slot)
        return None

    def first_numbered(self, port: Port, first_id: i64) -> Order | None:
        for slot in range(self.count):
            kept = self._objects[slot * _OBJECTS]
            if self._numbers[slot * _NUMBERS + 3] == first_id or (
                isinstance(kept, Order) and kept.first_id() == first_id
            ):
                return self._copy(port, slot)
        return None

    def correct(self, order: Order) -> None:
        for slot in range(self.count):
            at = slot * _NUMBERS
            if self._numbers[at + 3] == order.id:
                self._numbers[at + 5] = order.quantity
                self._numbers[at + 8] = order.marks
                self._numbers[at + 9] = order.filled
                self._numbers[at + 10] = order.notional
                if order.terms is not None:
                    self._objects[slot * _OBJECTS] = order


@final
class FinishedOrders:
    def __init__(self) -> None:
        self._newer = _Generation()
        self._older = _Generation()

    def add(self, order: Order) -> None:
        if self._newer.count == FINISHED_ORDERS_KEPT:
            self._newer, self._older = self._older, self._newer
            self._newer.reset()
        self._newer.add(order)

    def may_have_forgotten(self) -> bool:
        return self._older.count != 0

    def named(self, port: Port, client_id: bytes) -> Order | None:
        """Return the latest with a client identifier."""
        return self._newer.named(port, client_id) or self._older.named(port, client_id)

    def alike(self, port: Port, order: Order) -> list[Order]:
        """Return those with an order's client identifier, size and limit, latest first."""
        return self._newer.alike(port, order) + self._older.alike(port, order)

    def numbered(self, port: Port, order_id: int) -> Order | None:
        return self._newer.numbered(port, order_id) or self._older.numbered(port, order_id)

    def first_numbered(self, port: Port, first_id: int) -> Order | None:
        """Return a copy of the order that ended a chain of replaces, to change and `correct`."""
        found = self._newer.first_numbered(port, first_id)
        return found or self._older.first_numbered(port, first_id)

    def correct(self, order: Order) -> None:
        """Take an order's totals after a bust or a correction, if it is remembered."""
        self._newer.correct(order)
        self._older.correct(order)

    def orders(self, port: Port) -> list[Order]:
        """Return them all, oldest first."""
        generations = (self._older, self._newer)
        return [each.order(port, slot) for each in generations for slot in range(each.count)]
