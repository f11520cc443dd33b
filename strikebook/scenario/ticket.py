"""The words that give an order or a quote its terms."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, Final

from strikebook.calendar import to_ns
from strikebook.engine.model import order as flag
from strikebook.engine.model.order import Capacity, Order, TimeInForce
from strikebook.engine.model.participants import Port
from strikebook.engine.model.series import Series
from strikebook.order_words import (
    CAPACITIES,
    GOOD_TILL_DATE,
    INSTRUCTIONS,
    TIMES_IN_FORCE,
    read_expiry,
)
from strikebook.scenario.words import Net, StepError, Words


@dataclass
class Ticket:
    """An order as written. What is None was left out, and takes its default."""

    quantity: int = 0
    limit: int | None = None
    flags: int = 0
    time_in_force: TimeInForce | None = None
    capacity: Capacity | None = None
    port: str = ""
    terms: dict[str, Any] = field(default_factory=dict)  # By attribute of the core's Terms.
    net: Net | None = None  # It makes the order a complex one.
    lifetime: int | None = None  # Of a Good Till Date order, from when it is sent.

    def sent_at(self, now_ns: int) -> "Ticket":
        if self.lifetime is None:
            return self
        return replace(
            self, lifetime=None, terms=self.terms | {"expires_at": now_ns + self.lifetime}
        )

    def order(self, port: Port, client_id: bytes, series: Series, side: int) -> Order:
        time_in_force = self.time_in_force or TimeInForce.DAY
        capacity = self.capacity or Capacity.FIRM
        limit, flags = self.limit or 0, self.flags
        order = Order(
            port, client_id, series, side, self.quantity, limit, flags, time_in_force, capacity
        )
        for name, value in self.terms.items():
            setattr(order.more_terms(), name, value)
        return order

    def complex_order(
        self, port: Port, client_id: bytes, book: Series, sign: int, side: int
    ) -> Order:
        """`side` is the sender's, and `sign` turns it and the net price into the book's."""
        flags = self.flags | flag.COMPLEX | (flag.MIRRORED if sign < 0 else 0)
        limit = sign * self.net.price(book, sign) if self.net else 0
        return replace(self, flags=flags, limit=limit).order(port, client_id, book, sign * side)

    def amended(self, changes: "Ticket") -> "Ticket":
        """Return this ticket with whatever `changes` states, and the rest as it was."""
        repriced = changes.limit is not None
        dropped = ("expire_date", "expires_at") if changes.time_in_force else ()
        kept = {name: value for name, value in self.terms.items() if name not in dropped}
        return replace(
            self,
            quantity=changes.quantity,
            limit=changes.limit if repriced else self.limit,
            flags=changes.flags | self.flags & ~(flag.MARKET if repriced else 0),
            time_in_force=changes.time_in_force or self.time_in_force,
            capacity=changes.capacity or self.capacity,
            terms=kept | changes.terms,
            net=changes.net or self.net,
        )


Term = Callable[[Ticket, Words], None]


def _once(ticket: Ticket, name: str, value: object) -> None:
    if getattr(ticket, name) not in (None, "", value):
        raise StepError(f"the order has more than one {name.replace('_', ' ')}; keep one")
    setattr(ticket, name, value)


def _means(
    flags: int = 0, time_in_force: TimeInForce | None = None, capacity: Capacity | None = None
) -> Term:
    def term(ticket: Ticket, words: Words) -> None:
        ticket.flags |= flags
        if time_in_force:
            _once(ticket, "time_in_force", time_in_force)
        if capacity:
            _once(ticket, "capacity", capacity)

    return term


def _takes(flags: int, attribute: str, read: Callable[[Words], object]) -> Term:
    def term(ticket: Ticket, words: Words) -> None:
        ticket.flags |= flags
        ticket.terms[attribute] = read(words)

    return term


def _at(ticket: Ticket, words: Words) -> None:
    if words.accept("market"):
        ticket.flags |= flag.MARKET
    else:
        _once(ticket, "limit", words.price())


def _good_till(ticket: Ticket, words: Words) -> None:
    """Read a date, a date and a time, or `for` and a length of time."""
    _once(ticket, "time_in_force", TimeInForce.GTC)
    if words.accept("for"):
        ticket.lifetime = words.duration()
        return
    text = words.take('a date such as 2027-01-15, or "for" and a length of time')
    if ":" in words.peek():
        text += "T" + re.sub(r"^(?=[0-9]:)", "0", words.take("a time"))
    try:
        end = read_expiry(text.upper())
    except ValueError as error:
        raise StepError(str(error)) from None
    if isinstance(end, datetime):
        ticket.terms["expires_at"] = to_ns(end)
    else:
        ticket.terms["expire_date"] = int(f"{end:%Y%m%d}")


QUOTE_TERMS: Final = {"alo": flag.ALO, "mmrp": flag.REPRICING, "mmlo": flag.LIGHT_ONLY}

TERMS: Final[dict[str, Term]] = {
    "at": _at,
    "@": _at,
    "net": lambda ticket, words: _once(ticket, "net", words.net_price()),
    "market": _means(flag.MARKET),
    "via": lambda ticket, words: _once(ticket, "port", words.name("a port's name")),
    **{each.word: _means(time_in_force=time) for time, each in TIMES_IN_FORCE.items()},
    **{each.word: _means(capacity=capacity) for capacity, each in CAPACITIES.items()},
    GOOD_TILL_DATE.word: _good_till,
    "moo": _means(flag.MARKET, TimeInForce.OPENING),
    "loo": _means(0, TimeInForce.OPENING),
    "io": _means(flag.IMBALANCE_OFFSET, TimeInForce.OPENING),
    "stop": _takes(flag.STOP, "stop_price", Words.price),
    "showing": _takes(flag.RESERVE, "display_size", Words.quantity),
    "minimum": _takes(flag.MINIMUM_SIZE, "minimum_size", Words.quantity),
    "directed": _takes(flag.DIRECTED, "directed_to", Words.name),
    "auction": _takes(0, "auction_id", Words.quantity),
    "mmid": _takes(0, "mmid", lambda words: words.take("an identifier").encode()),
    "desk": _takes(0, "desk", lambda words: words.take("an identifier").encode()),
    "sub-id": _takes(0, "sub_id", lambda words: words.take("an identifier").encode()),
    **{word: _means(bit) for bit, each in INSTRUCTIONS.items() for word in each.written.split()},
}


def read_ticket(words: Words, until: str = "") -> Ticket:
    """Read a quantity and then terms, in any order. The core judges whether they go together."""
    return read_terms(Ticket(words.quantity()), words, until)


def read_terms(ticket: Ticket, words: Words, until: str = "") -> Ticket:
    while words.peek() not in ("", until):
        if not words.accept(","):
            words.choice(TERMS, "an order term")(ticket, words)
    if ticket.flags & flag.MARKET and ticket.limit is not None:
        raise StepError("a Market Order has no limit price; remove one of the two")
    if ticket.net and ticket.limit is not None:
        raise StepError('a complex order has only a net price; remove the "at" price')
    return ticket
