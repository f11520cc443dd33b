"""A firm's counters and blocks."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, Final, final

from strikebook.engine.instruments.grid import PriceTable
from strikebook.engine.limits import DEFAULT_ACTIVITY, ActivityLimit, RiskLimits

if TYPE_CHECKING:
    from strikebook.engine.model.option_class import OptionClass
    from strikebook.engine.model.order import Order
    from strikebook.engine.model.participants import Firm
    from strikebook.engine.reasons import Reason

Key = tuple[str, str, bool]  # An MMID or a desk, and whether the clearing firm set the limits.
OWN: Final[Key] = ("", "", False)
BY_DEFAULT: Final = -1  # The place of the activity limit that the exchange supplies.


@final
class Window:
    """A total over (now - length, now]."""

    def __init__(self) -> None:
        self.entries: deque[tuple[int, int]] = deque()
        self.total = 0

    def add(self, now: int, length: int, amount: int) -> int:
        while self.entries and self.entries[0][0] <= now - length:
            self.total -= self.entries.popleft()[1]
        self.entries.append((now, amount))
        self.total += amount
        return self.total


@final
class Recent:
    """When the latest orders of each kind came. Asking changes nothing."""

    def __init__(self) -> None:
        self.entries: deque[tuple[int, str]] = deque()
        self.times: dict[str, deque[int]] = {}

    def add(self, now: int, kind: str) -> None:
        self.entries.append((now, kind))
        self.times.setdefault(kind, deque()).append(now)

    def forget_through(self, then: int) -> None:
        while self.entries and self.entries[0][0] <= then:
            kind = self.entries.popleft()[1]
            self.times[kind].popleft()
            if not self.times[kind]:
                del self.times[kind]

    def has(self, count: int, kind: str, after: int) -> bool:
        if count <= 0:
            return True
        times = self.times.get(kind)
        return times is not None and len(times) >= count and times[-count] > after


@final
class Credit:
    """What is open and what has been executed today, as prices."""

    def __init__(self, after_trade: int) -> None:
        self.after_trade = after_trade  # Earlier trades came before the limit, and do not count.
        self.orders: dict[int, tuple[int, int]] = {}  # By id: one contract's value, and how many.
        self.open = 0
        self.executed = 0

    def used(self) -> int:
        return self.open + self.executed

    def value_of(self, order_id: int) -> int:
        each, leaves = self.orders.get(order_id, (0, 0))
        return each * leaves

    def keep(self, order_id: int, each: int, leaves: int) -> None:
        self.open += each * leaves - self.value_of(order_id)
        if leaves:
            self.orders[order_id] = (each, leaves)
        else:
            self.orders.pop(order_id, None)

    def follow(self, order: Order) -> None:
        if order.id in self.orders:
            self.keep(order.id, self.orders[order.id][0], order.leaves)


@final
class FirmRisk:
    """One set of limits, with its counters and blocks. The firm's own set holds the others.

    A firm that has never had a limit or a block has none of this, and pays for none.
    """

    def __init__(self, key: Key = OWN) -> None:
        self.key = key
        self.killed = False
        self.blocked_everywhere = False
        self.blocked: set[str] = set()  # Roots.
        self.credit: Credit | None = None
        self.set_limits(RiskLimits())

        # These are used only in the firm's own set.
        self.quotes_blocked: set[str] = set()  # Roots in which a Market Maker failed a price check.
        self.mmids_blocked: dict[str, set[str]] = {}  # For such a root, if not all its MMIDs.
        self.parts: dict[Key, FirmRisk] = {}
        self.port_mmids: dict[str, str] = {}  # For what a port sends with no MMID or desk.
        self.port_desks: dict[str, str] = {}

    def set_limits(self, limits: RiskLimits) -> None:
        """New limits count afresh. Blocks and credit stay."""
        self.limits: RiskLimits = limits
        self.max_quantity: int = limits.max_quantity
        self.max_notional: int = limits.max_notional
        self.restricted: set[str] = set(limits.restricted or ())
        self.refused: set[str] = set(limits.refuse or ())
        self.bands: PriceTable | None = None
        if limits.price_bands:
            self.bands = PriceTable(limits.price_bands)
        # By root, the limit's place in `limits.activity`, and whether it counts quotes.
        self.windows: dict[tuple[str, int, bool], Window] = {}
        self.breaches = Window()
        self.sent: Recent | None = Recent() if limits.order_rate else None
        self.alike: Recent | None = Recent() if limits.duplicates else None

    def activity(self, place: int) -> ActivityLimit:
        return DEFAULT_ACTIVITY if place == BY_DEFAULT else self.limits.activity[place]

    def part(self, key: Key) -> FirmRisk:
        if key != OWN and key not in self.parts:
            self.parts[key] = FirmRisk(key)
        return self.parts.get(key, self)

    def limits_of(self, key: Key) -> RiskLimits:
        found = self if key == OWN else self.parts.get(key)
        return RiskLimits() if found is None else found.limits

    def every(self) -> list[FirmRisk]:
        return [self, *[self.parts[key] for key in sorted(self.parts)]]

    def assign_ports(self) -> None:
        named = [(one.key, port) for one in self.every() for port in one.limits.sessions or ()]
        self.port_mmids = {port: key[0] for key, port in named if key[0]}
        self.port_desks = {port: key[1] for key, port in named if key[1]}

    def mmid_of(self, order: Order) -> str:
        if order.terms is not None and order.terms.mmid:
            return order.terms.mmid.decode("latin-1")
        return self.port_mmids.get(order.port.name, "")

    def desk_of(self, order: Order) -> str:
        if order.terms is not None and order.terms.desk:
            return order.terms.desk.decode("latin-1")
        return self.port_desks.get(order.port.name, "")

    def covers(self, key: Key, order: Order) -> bool:
        return key[0] in ("", self.mmid_of(order)) and key[1] in ("", self.desk_of(order))

    def over(self, order: Order) -> list[FirmRisk]:
        """Return each set that applies to an order. It must pass all, so the strictest holds."""
        found = [self]
        if self.parts:
            self._add(found, ("", "", True))
            mmid, desk = self.mmid_of(order), self.desk_of(order)
            for by_clearing in (False, True):
                if mmid:
                    self._add(found, (mmid, "", by_clearing))
                if desk:
                    self._add(found, ("", desk, by_clearing))
        return found

    def _add(self, found: list[FirmRisk], key: Key) -> None:
        part = self.parts.get(key)
        if part is not None:
            found.append(part)

    def is_blocked(self) -> bool:
        return self.killed or self.blocked_everywhere or bool(self.blocked or self.quotes_blocked)


def describe(key: Key) -> str:
    """Name a set of limits within its firm. The firm's own has no name."""
    who = f"MMID {key[0]}" if key[0] else f"desk {key[1]}" if key[1] else ""
    return ", ".join([word for word in (who, "set by the clearing firm" * key[2]) if word])


@final
class Breach:
    """A limit that has been reached, in one class or with None in all."""

    def __init__(
        self,
        firm: Firm,
        option_class: OptionClass | None,
        action: str,
        reason: Reason,
        key: Key = OWN,
    ) -> None:
        self.firm = firm
        self.option_class = option_class
        self.action = action
        self.reason = reason
        self.key = key
