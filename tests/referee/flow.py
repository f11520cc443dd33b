"""Writes what firms send: orders, quotes, complex orders and CUBE Orders, in a few prices."""

import re
from functools import cache
from random import Random
from typing import NamedTuple, TypeVar

from strikebook.engine.prices import CENT, DOLLAR, format_price

T = TypeVar("T")

PIVOT = 150 * CENT
STOCK = 50 * DOLLAR

_SHARED = ("ioc", "fok", "gtc", "market", "reserve", "aon", "stop", "minimum", "route-if-locked")
TERMS = {
    "arca-pillar": (
        *_SHARED,
        "non-displayed",
        "non-routable",
        "alo",
        "iso",
        "aon",
        "non-displayed",
    ),
    "arca-legacy": (*_SHARED, "pnp", "iso", "directed", "market"),
    "american": (*_SHARED, "pnp", "rpnp", "rpnp", "iso", "directed", "aon"),
}
_SPELLINGS = {
    "ioc": ("ioc", "ioc", "ioc routable"),
    "reserve": ("showing 1", "showing 2", "showing 2 non-routable"),
    "minimum": ("ioc minimum 2", "ioc minimum 3"),
    "non-routable": ("non-routable",) * 4 + ("non-routable cancel-after-reprice",),
    "iso": ("iso", "iso ioc", "iso alo"),
    "directed": ("directed M2",),
}
_PAIRS = {
    frozenset(pair.split())
    for pair in ("market stop", "market gtc", "gtc stop", "gtc aon", "gtc reserve", "gtc alo")
}
_PORTS = ("F1", "F1", "F2", "M1")
_QUOTERS = ("M1", "M1", "M2", "M1b")
_QUOTE_TERMS = {"arca-pillar": (" alo",), "american": (" mmrp", " mmlo")}


@cache
def written(price: int) -> str:
    """Write the nearest valid price at or above this one."""
    return format_price(max(CENT, price + (-price % (5 * CENT) if price > 300 * CENT else 0)))


class Strategy(NamedTuple):
    name: str
    legs: tuple[tuple[int, str], ...]  # Signed ratios, of series or of "shares".

    def line(self) -> str:
        return f"strategy {self.name} " + ", ".join(f"{ratio:+} {of}" for ratio, of in self.legs)


class Flow:
    """With `symmetric` it keeps clear of the rules that favour one side: see `mirror.py`."""

    def __init__(self, random: Random, rules: str, on: set[str], symmetric: bool) -> None:
        self.random, self.rules, self.on, self.symmetric = random, rules, on, symmetric
        self.terms = random.sample(TERMS[rules], random.randint(1, 4))
        self.term_counts = self.pick((0, 0, 1, 1, 1, 1, 2), (0, 0, 1, 1, 1, 1, 2), (0, 1))
        self.tick = CENT * (self.pick(5, 10, 10, 15) if "wide" in on else 1)
        # The lowest prices are a corner, and so is each price where a table or the grid changes.
        edges = (100 * CENT, 200 * CENT, 200 * CENT, 300 * CENT, 500 * CENT)
        self.middle = self.pick(*(PIVOT,) * (2 if "wide" in on else 12), 3 * CENT, *edges)
        if symmetric:
            self.middle = PIVOT
            if "complex" in on:  # Leg prices round down, and may elect stops.
                self.terms = [term for term in self.terms if term != "stop"] or ["ioc"]
            self.tick = CENT * (6 if "wide" in on and rules != "arca-pillar" else 2)
        self.reach = random.randint(1, 4)
        self.sizes = self.pick((1, 2, 3, 3), (3, 5, 10), (3, 4, 6), (1, 3, 5, 10, 20))
        self.shares_port = self.chance(0.9)  # Otherwise each order has a firm of its own.
        self.series = ["A"]
        self.strategies: list[Strategy] = []
        self.sent: list[tuple[str, Strategy | None]] = []  # Each order's name.
        self.last_quote: tuple[str, int, int, str] | None = None  # Port, bid, offer and ending.
        self.last_line = ""

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, *choices: T) -> T:
        return choices[int(self.random.random() * len(choices))]

    def between(self, least: int, most: int) -> int:
        return least + int(self.random.random() * (most - least + 1))

    def price(self, side: int = 0) -> int:
        """A side leans away from the middle, so that a book builds up."""
        ticks = self.between(-self.reach, self.reach) - side * self.chance(0.5)
        return max(CENT, self.middle + ticks * self.tick)

    def at(self, side: int = 0) -> str:
        return written(self.price(side))

    def size(self) -> int:
        return self.pick(*self.sizes)

    def where(self) -> str:
        name = self.pick(*self.series)
        return "" if name == "A" else f" in {name}"

    def head(self, side: int, strategy: Strategy | None = None, times: int = 1) -> str:
        name = f"{'B' if side > 0 else 'S'}{len(self.sent) + 1}"
        self.sent.append((name, strategy))
        return f"{name} {'buys' if side > 0 else 'sells'} {self.size() * times}"

    def sender(self) -> str:
        words = ""
        if "customers" in self.on and self.chance(0.45):
            words = " customer" if self.chance(0.9) else " professional"
        if ("stp" in self.on or "risk" in self.on) and self.chance(0.8):
            words += f" via {self.pick(*_PORTS)}"
            if "stp" in self.on and self.chance(0.8):
                words += f" {self.pick('stpn', 'stpo', 'stpc')}"
        elif self.shares_port:
            words += " via P"
        return words

    def some_terms(self) -> list[str]:
        terms = [self.pick(*self.terms) for _ in range(self.pick(*self.term_counts))]
        return terms if frozenset(terms) in _PAIRS else terms[:1]

    def spell(self, head: str, price: str, terms: list[str], where: str) -> str:
        words = [head, "at market" if "market" in terms else f"at {price}"]
        for term in terms:
            if term == "stop":
                words.append(f"stop {self.at()}")
            elif term != "market":
                words.append(self.pick(*_SPELLINGS.get(term, (term,))))
        if terms in ([], ["market"]) and self.on & {"auction", "halts"} and self.chance(0.25):
            words.append(self.pick("loo", "io", "loo"))
        return self.dated(" ".join(words)) + self.sender() + where

    def dated(self, line: str) -> str:
        """Give some GTC orders an end."""
        if " gtc" not in line or self.chance(0.4):
            return line
        ends = ("for 1ms", "for 3ms", "for 60ms", "for 1s", "for 5h", "2027-01-04", "2027-01-05")
        return line.replace(" gtc", f" gtd {self.pick(*ends)}")

    def order(self) -> str:
        side = self.pick(1, -1)
        return self.spell(self.head(side), self.at(side), self.some_terms(), self.where())

    def burst(self) -> str:
        """Orders alike but for price and size, so that only rank tells them apart."""
        side, where = self.pick(1, -1), self.where()
        terms = self.some_terms() or self.some_terms()
        return "\n".join(
            self.spell(self.head(side), self.at(side), terms, where)
            for _ in range(self.between(2, 3))
        )

    def sweep(self) -> str:
        """A large order, priced to take the whole of the other side."""
        side, terms = self.pick(1, -1), self.pick([], ["market"], self.some_terms())
        price = written(self.middle + side * (self.reach + 1) * self.tick)
        return self.spell(self.head(side, times=3), price, terms, self.where())

    def ladder(self, name: str) -> str:
        """Plain orders on both sides that do not cross, with gaps between their prices."""
        lines = []
        for side in (1, -1):
            ticks = self.between(0, self.reach) + (side > 0)
            for _ in range(self.between(1, 2)):
                price = written(self.middle - side * ticks * self.tick)
                lines.append(f"{self.head(side)} at {price}{self.sender()} in {name}")
                ticks += self.between(1, 3)
        return "\n".join(lines)

    def net(self, strategy: Strategy, side: int = 0) -> str:
        total = 0
        for ratio, of in strategy.legs:
            total += ratio * STOCK // 100 if of == "shares" else ratio * self.price(side)
            side = 0
        return format_price(total)

    def _complex(self, strategy: Strategy, side: int, lean: int, terms: str) -> str:
        where = "" if strategy is self.strategies[0] else f" in {strategy.name}"
        net = self.net(strategy, lean)
        return f"{self.head(side, strategy)} net {net}{self.dated(terms)}{self.sender()}{where}"

    def complex_order(self) -> str:
        side = self.pick(1, -1)
        terms = self.pick("", "", "", "", " coa", " aon", " aon", " fok", " ioc", " gtc")
        terms += " complex-only" * self.chance(0.1)
        return self._complex(self.pick(*self.strategies), side, side, terms)

    def coa(self) -> list[str]:
        """Return an order that may start a COA, and responses."""
        side, strategy = self.pick(1, -1), self.pick(*self.strategies)
        return [self._complex(strategy, side, -side, self.pick(" coa", " coa", " coa gtc"))] + [
            self._complex(strategy, -side, 0, " gtx") for _ in range(self.between(0, 2))
        ]

    def cube(self) -> list[str]:
        """Return a CUBE Order, and responses."""
        side, where = self.pick(1, -1), self.where()
        head, price = self.head(side, times=self.pick(1, 1, 1, 3, 10)), self.at(-side)
        contra = self.pick(f"stop {price}", "auto-match", "auto-match", f"auto-match-limit {price}")
        order = f"cube {head} at {written(self.middle + side * 4 * self.tick)}{self.sender()}"
        return [f"{order} with C{len(self.sent)} {contra} via P{where}"] + [
            f"{self.head(-side)} at {self.at()} gtx{self.sender()}{where}"
            for _ in range(self.between(0, 3))
        ]

    def quote(self) -> str:
        """Market Makers often send their prices again with other sizes, or move only one side."""
        if self.last_line and self.chance(0.25):
            return re.sub(r"x\d+", lambda _: f"x{self.size()}", self.last_line)
        if self.last_quote and self.chance(0.4):
            port, bid, offer, tail = self.last_quote
            width = self.tick * self.between(1, 3)
            bid, offer = self.pick((offer - width, offer), (bid, bid + width))
        else:
            port, bid = self.pick(*_QUOTERS), self.price(1)
            offer = bid + self.tick * self.pick(1, 2, 3, 5)
            tail = self.pick("", "", *_QUOTE_TERMS.get(self.rules, ())) + self.where()
            if self.symmetric or self.chance(0.4):
                verb = self.pick("bids", "offers")
                self.last_line = f"{port} {verb} {self.at()}x{self.size()}{tail}"
                return self.last_line
        self.last_quote = port, bid, offer, tail
        sides = f"{written(bid)}x{self.size()} / {written(offer)}x{self.size()}"
        self.last_line = f"{port} quotes {sides}{tail}"
        return self.last_line

    def recent(self) -> tuple[str, Strategy | None]:
        return self.pick(*self.sent[-6:]) if self.sent else ("B0", None)

    def clear(self) -> str:
        """Some corners are hidden by a full book."""
        return "disconnect P" if self.shares_port else self.cancel()

    def cancel(self) -> str:
        return f"cancel {self.recent()[0]}"

    def replace(self) -> str:
        name, strategy = self.recent()
        price = f" net {self.net(strategy)}" if strategy else f" at {self.at()}"
        return f"replace {name} with {self.size()}{price * self.chance(0.6)}"
