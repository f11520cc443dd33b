"""What the clients send. Identifiers are never reused, and those of quotes start with Q."""

from itertools import count

from simulation.chance import weighted
from simulation.listing import MIXED, PLAIN_SERIES, VALUES

_ANY_RULES = {
    "": 12,
    "59=1|": 2,
    "59=3|": 3,
    "59=4|": 1,
    "59=2|": 1,
    "59=2|9416=8|": 1,
    "59=3|9303=R|": 1,
    "59=3|110=2|": 1,
    "59=3|18=f|": 1,
    "111=2|": 2,
    "111=1|59=1|": 1,
    "18=G|": 1,
    "9303=N|": 2,
    "7928=N|": 1,
    "7928=O|": 1,
    "7928=C|": 1,
}
_PILLAR = ("18=N|", "9416=A|", "18=f|", "18=f|9416=A|", "20002=1|", "9303=N|111=2|")
_PILLAR_REPRICING = ("9303=N|20003=3|", "9416=A|20003=4|")
_INSTRUCTIONS = {
    "PIL": [*weighted(_ANY_RULES), *_PILLAR, *_PILLAR_REPRICING],
    "LEG": [*weighted(_ANY_RULES), "20102=MM2|", "20102=MM1|", "9416=A|"],
    "AMR": [*weighted(_ANY_RULES), "20102=MM2|", "9303=P|", "9303=P|", "59=5|", "59=5|"],
}
_QUOTE_HANDLING = {
    "PIL": ("", "", "", "20101=A|"),
    "LEG": ("", "", "", "7928=O|"),
    "AMR": ("", "", "20101=L|", "20101=R|"),
}
_COMPLEX = ("", "", "59=1|", "59=3|", "59=4|", "59=5|", "9416=C|", "9416=C|", "9303=C|", "18=G|")
_STRATEGIES = (((0, 1), (1, -1)), ((0, 1), (2, 1)), ((1, 2), (0, -1)), ((0, 1), (1, 1), (3, -1)))
_ROOTS = tuple(MIXED)
_TAILS = tuple(VALUES.items())
_SIZES = (1, 2, 3, 5, 5, 6, 10, 10, 17, 30, 60)
_CAPACITIES = ("204=0|", "204=0|", "204=1|", "204=2|", "204=8|")
_PLAIN_SYMBOLS = tuple(PLAIN_SERIES.values())


def on_grid(increments, cents):
    low, high = {"non-penny": (5, 10), "penny": (1, 5), "all-penny": (1, 1)}[increments]
    return max(low, cents - cents % (low if cents < 300 else high))


class Trader:
    def __init__(self, client, chance):
        self.client, self.view = client, client.view
        self.pick, self.between, self.roll = chance.pick, chance.between, chance.roll
        self._numbers = count(1)
        self._recent = []  # Orders that may still be open: ClOrdID, message type and fixed terms.

    def act(self):
        self.pick(self.actions)()

    def name(self, letter="O"):
        return f"{letter}{self.client.name}-{next(self._numbers)}"

    def new_name(self):
        name = self.name()
        self.view.unanswered.add(name)
        return name

    def enter(self, kind, fixed, terms, *details):
        name = self.new_name()
        self.client.send(kind, f"11={name}|{fixed}{terms}")
        self._recent.append((name, kind, fixed, *details))

    def take_recent(self):
        """Return an earlier order, most likely an open one. The rest make requests too late."""
        recent = self._recent
        while recent:
            order = recent.pop(int(self.roll() * len(recent)))
            name = order[0]
            if name in self.view.orders or name in self.view.unanswered or self.roll() < 0.05:
                return order
        return None

    def amend(self, order, terms):
        name = self.name()
        old, kind, fixed, *_ = order
        self.client.send("G" if kind == "D" else "AC", f"11={name}|41={old}|{fixed}{terms}")
        self._recent.append((name, *order[1:]))


class PlainTrader(Trader):
    """Prices keep clear of every protection, and quotes clear of the away market."""

    def __init__(self, client, chance):
        super().__init__(client, chance)
        quoting = 20 if client.admission.capacity == "market_maker" else 0
        self.actions = weighted(
            {self.order: 10, self.cancel: 7, self.replace: 3, self.quote: quoting}
        )

    def order(self):
        side, time_in_force = self.pick("12"), self.pick("00000000332")
        symbol, capacity = self.pick(_PLAIN_SYMBOLS), self.pick("0118")
        fixed = f"55={symbol}|54={side}|204={capacity}|59={time_in_force}|"
        price = self.between(93, 107)
        unpriced = time_in_force == "2" and self.roll() < 0.5
        terms = "40=1|" if unpriced else f"40=2|44={price / 100}|"
        self.enter("D", fixed, f"38={self.pick(_SIZES)}|{terms}", symbol, price, time_in_force)

    def cancel(self):
        if order := self.take_recent():
            self.client.send("F", f"11={self.name()}|41={order[0]}|55={order[3]}|")

    def replace(self):
        if (order := self.take_recent()) and order[5] == "0":
            price = order[4] + self.pick((0, 0, 0, 1, -2))
            self.amend(order, f"38={self.pick(_SIZES)}|40=2|44={price / 100}|")

    def quote(self):
        bid = self.between(97, 101)
        offer = bid + self.between(1, 2)
        sides = (
            f"132={bid / 100}|134={self.pick(_SIZES)}|133={offer / 100}|135={self.pick(_SIZES)}|"
        )
        self.client.send("S", f"117={self.name('Q')}|55={self.pick(_PLAIN_SYMBOLS)}|{sides}")


class MixedTrader(Trader):
    def __init__(self, client, chance, parameters):
        super().__init__(client, chance)
        self._increments = {root: each.increments for root, each in parameters.items()}
        weights = {self.order: 80, self.cancel: 55, self.replace: 20, self.complex_order: 7}
        weights |= {self.cross: 2, self.cube: 3, self.bulk_cancel: 1, self.repeat: 2}
        if client.admission.capacity == "market_maker":
            weights |= {self.quote: 70, self.mass_quote: 6, self.cancel_quotes: 1}
        self.actions = weighted(weights)

    def price(self, root, value, side):
        """Mostly behind the series' value or just through it, and now and then far off."""
        reach = 60 if self.roll() < 0.05 else 10
        through = int(self.roll() * 1.5 * reach) - reach
        return on_grid(self._increments[root], value + (through if side == "1" else -through)) / 100

    def order(self):
        root, (tail, value), side = self.pick(_ROOTS), self.pick(_TAILS), self.pick("12")
        fixed = f"55={root}{tail}|54={side}|{self.pick(_CAPACITIES)}"
        terms = self._terms(root, value, side)
        self.enter("D", fixed, terms, root, value, side, terms)

    def _terms(self, root, value, side):
        size, price, roll = self.pick(_SIZES), self.price(root, value, side), self.roll()
        if roll < 0.88:
            return f"38={size}|40=2|44={price}|{self.pick(_INSTRUCTIONS[root])}"
        if roll < 0.95:
            return f"38={size}|40=1|59={self.pick('0012')}|"
        stop = self.price(root, value, "2" if side == "1" else "1")
        return f"38={size}|99={stop}|" + ("40=3|" if roll < 0.975 else f"40=4|44={price}|")

    def cancel(self):
        if order := self.take_recent():
            self.client.send("F", f"11={self.name()}|41={order[0]}|")

    def replace(self):
        if order := self.take_recent():
            _, kind, _, root, value, side, terms = order
            if kind == "D" and self.roll() < 0.6:
                terms = self._terms(root, value, side)
            else:
                terms = f"38={self.pick(_SIZES)}{terms[terms.index('|') :]}"
            self.amend((*order[:-1], terms), terms)  # A repeat must have the latest terms.

    def repeat(self):
        """Send an acknowledged order again, or ask after it. Either gets its status."""
        if (order := self.take_recent()) and order[0] in self.view.orders:
            name, kind, fixed, *_, terms = order
            if kind == "D" and self.roll() < 0.5:
                self.client.send("H", f"11={name}|{fixed[: fixed.index('204=')]}")
            else:
                self.client.send(kind, f"97=Y|11={name}|{fixed}{terms}")

    def bulk_cancel(self):
        if self.client.admission.fix == "4.4":
            self.client.send("q", f"11={self.name()}|530=2|311={self.pick(_ROOTS)}|")
        else:
            self.client.send("F", f"11={self.name()}|37=0|55={self.pick(_ROOTS)}|")

    def complex_order(self):
        root, strategy, side = self.pick(_ROOTS), self.pick(_STRATEGIES), self.pick("12")
        legs = "".join(
            f"600={root}{_TAILS[at][0]}|623={abs(ratio)}|624={1 if ratio > 0 else 2}|"
            for at, ratio in strategy
        )
        net = sum(_TAILS[at][1] * ratio for at, ratio in strategy) + self.between(-12, 12)
        fixed = f"54={side}|{self.pick(_CAPACITIES)}555={len(strategy)}|{legs}"
        terms = f"38={self.between(1, 12)}|40=2|44={net / 100}|{self.pick(_COMPLEX)}"
        self.enter("AB", fixed, terms, root, net, side, terms)

    def cross(self):
        root, (tail, value) = self.pick(_ROOTS), self.pick(_TAILS)
        kind, size, capacity = self.pick((("Q", 1000, 1), ("C", 7, 0)))
        terms = f"204={capacity}|40=2|44={on_grid(self._increments[root], value) / 100}|"
        self._pair(kind, root + tail, size, terms, terms)

    def cube(self):
        tail, value = self.pick(_TAILS)
        limit = f"44={(value + self.between(-3, 3)) / 100}|"
        contra = self.pick((f"40=2|{limit}", "40=9|", f"40=9|{limit}"))
        self._pair("P", "AMR" + tail, self.pick(_SIZES), f"204=0|40=2|{limit}", f"204=1|{contra}")

    def _pair(self, kind, symbol, size, origin, contra):
        first, second = self.pick(("12", "21"))
        self.client.send(
            "s",
            f"548={self.name()}|9202={kind}|55={symbol}|38={size}|552=2|"
            f"54={first}|11={self.new_name()}|203=E|{origin}"
            f"54={second}|11={self.new_name()}|203=C|{contra}",
        )

    def _sides(self, root, tail, value):
        bid, offer = self.price(root, value - 3, "1"), self.price(root, value + 4, "2")
        bid_size, offer_size = self.between(0, 30), self.between(0, 30)
        return f"55={root}{tail}|132={bid}|134={bid_size}|133={offer}|135={offer_size}|"

    def quote(self):
        root = self.pick(_ROOTS)
        sides = self._sides(root, *self.pick(_TAILS))
        self.client.send("S", f"117={self.name('Q')}|{self.pick(_QUOTE_HANDLING[root])}{sides}")

    def mass_quote(self):
        root = self.pick(_ROOTS)
        entries = "".join(f"299={at}|{self._sides(root, *each)}" for at, each in enumerate(_TAILS))
        head = f"117={self.name('Q')}|{self.pick(_QUOTE_HANDLING[root])}"
        self.client.send("i", f"{head}296=1|302=1|311={root}|295={len(_TAILS)}|{entries}")

    def cancel_quotes(self):
        self.client.send("Z", f"117={self.name('Q')}|298=3|311={self.pick(_ROOTS)}|")
