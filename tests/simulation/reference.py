"""Plain matching the slow way: one list in time order, searched afresh at every step.

It shares no code with the core. Prices are in cents, and a limit of None is a MOO order.
"""

from dataclasses import dataclass

from support.brute_force import BUY, SELL, Auction, Interest

SMALL_ORDER = 5
GUARANTEE_PERCENT = 40
PRICES = range(80, 121)  # Every limit and away price is well inside these.


@dataclass(eq=False, slots=True)
class Entry:
    name: str
    owner: str
    side: int
    limit: int | None
    leaves: int
    kind: str  # Day, ioc, opening or quote.
    customer: bool = False
    filled: int = 0


def price_time(level, wanted, lead, small):
    """Arca 6.76AP-O(a). The LMM goes first unless a Customer is ahead of it."""
    shares = dict.fromkeys(level, 0)
    if lead and not any(each.customer for each in level[: level.index(lead)]):
        guarantee = wanted if small else max(1, wanted * GUARANTEE_PERCENT // 100)
        shares[lead] = min(guarantee, lead.leaves)
    for each in level:
        shares[each] += min(each.leaves - shares[each], wanted - sum(shares.values()))
    return shares


def customers_then_pro_rata(level, wanted, lead, small):
    """American 964NY."""
    shares = {}
    for each in level:
        if each.customer:
            shares[each] = min(each.leaves, wanted)
            wanted -= shares[each]
    others = [each for each in level if not each.customer and each is not lead]
    if lead:
        total = lead.leaves + sum(each.leaves for each in others)
        due = max(wanted * GUARANTEE_PERCENT // 100, wanted * lead.leaves // total)
        shares[lead] = min(wanted if small else due, lead.leaves)
        wanted -= shares[lead]
    shares |= pro_rata(others, wanted)
    if lead:
        unabsorbed = wanted - sum(shares[each] for each in others)
        shares[lead] = min(shares[lead] + unabsorbed, lead.leaves)
    return shares


def pro_rata(entries, wanted):
    """American 964NY(b)(3). What is over goes by largest remainder, largest size, then time."""
    total = sum(each.leaves for each in entries)
    wanted = min(wanted, total)
    shares = {each: wanted * each.leaves // total for each in entries}
    claims = sorted(entries, key=lambda each: (-(wanted * each.leaves % total), -each.leaves))
    for each in claims[: wanted - sum(shares.values())]:
        shares[each] += 1
    return shares


class Book:
    def __init__(self, rules, lead, fills):
        self.allocate = customers_then_pro_rata if rules == "american" else price_time
        self.lead, self.fills = lead, fills
        self.state = "closed"  # Or waiting, for an auction, or open.
        self.entries = []
        self.away = {BUY: (0, 0), SELL: (0, 0)}  # Price and size.

    def ranked(self, side):
        own = [each for each in self.entries if each.side == side]
        return sorted(own, key=lambda each: -side * each.limit if each.limit else -(10**9))

    def find(self, name):
        return next((each for each in self.entries if each.name == name), None)

    def remove(self, unwanted):
        self.entries = [each for each in self.entries if not unwanted(each)]

    def submit(self, order):
        if self.state == "open" and order.kind != "opening":
            self._execute(order)
        elif self.state != "waiting":
            return
        if order.leaves and order.kind != "ioc":
            self.entries.append(order)

    def replace(self, name, new):
        """`new.leaves` is the new total. Only a pure reduction keeps its time."""
        old = self.find(name)
        if old is None:
            return
        new.filled, new.leaves = old.filled, new.leaves - old.filled
        if new.leaves > 0 and self._reduce(old, new):
            return
        self.entries.remove(old)
        if new.leaves > 0:
            self.submit(new)

    def quote(self, bid, offer):
        """Both old sides go before either new one enters, but for one that only loses size."""
        entering = []
        for new in (bid, offer):
            quotes = [each for each in self.entries if each.kind == "quote"]
            old = next((q for q in quotes if (q.owner, q.side) == (new.owner, new.side)), None)
            if old is None or not self._reduce(old, new):
                entering.append(new)
                if old is not None:
                    self.entries.remove(old)
        for new in entering:
            self.submit(new)

    def set_away(self, bid, offer):
        """A displayed order stands when the away market locks it, and routes when crossed."""
        self.away = {BUY: bid, SELL: offer}
        if self.state == "open":
            self._route_resting(through_by=1)

    def halt(self):
        self.state = "waiting"
        self.remove(lambda each: each.kind == "quote")

    def close(self):
        self.state, self.entries = "closed", []

    def open(self):
        """Arca 6.64P-O. The away quote must be deep enough to take all that then reaches it."""
        if self.state != "waiting":
            return
        book = [Interest(e.name, e.side, e.leaves, e.limit, e.kind) for e in self.entries]
        auction = Auction("penny", book, (self.away[BUY][0], self.away[SELL][0]))
        auction.prices = PRICES
        price, shares = auction.fills()
        for each in self.entries:
            self._fill(each, price, shares[each.name])
        self.remove(lambda each: each.kind == "opening" or not each.leaves)
        self.state = "open"
        self._route_resting(through_by=0)

    def _reduce(self, old, new):
        if new.limit != old.limit or new.leaves >= old.leaves:
            return False
        old.name, old.leaves = new.name, new.leaves
        return True

    def _execute(self, order):
        """Arca 6.76AP-O. Local interest goes before an equal away price."""
        side, small = order.side, order.leaves + order.filled <= SMALL_ORDER
        at_nbbo = True  # Only the best price that it found on arrival has a guarantee.
        while order.leaves:
            contra = self.ranked(-side)
            best, (away, away_size) = contra[0].limit if contra else None, self.away[-side]
            reachable = best and side * best <= side * order.limit
            if reachable and (not away_size or side * best <= side * away):
                self._trade(order, [each for each in contra if each.limit == best], at_nbbo, small)
            elif order.kind == "day" and away_size and side * away <= side * order.limit:
                self._route(order)
            else:
                return
            at_nbbo = False

    def _trade(self, order, level, at_nbbo, small):
        quotes = [each for each in level if each.kind == "quote" and each.owner == self.lead]
        lead = quotes[0] if quotes and at_nbbo else None
        for resting, share in self.allocate(level, order.leaves, lead, small).items():
            self._fill(resting, resting.limit, share)
            self._fill(order, resting.limit, share)
        self.remove(lambda each: not each.leaves)

    def _route_resting(self, through_by):
        for side in (BUY, SELL):
            for order in self.ranked(side):
                if order.kind == "day" and side * (order.limit - self.away[-side][0]) >= through_by:
                    self._route(order)
        self.remove(lambda each: not each.leaves)

    def _route(self, order):
        price, size = self.away[-order.side]
        routed = min(size, order.leaves)
        self.away[-order.side] = price, size - routed
        self._fill(order, price, routed, routed=True)

    def _fill(self, order, price, quantity, routed=False):
        if quantity:
            order.leaves -= quantity
            order.filled += quantity
            self.fills[order.name, order.side, price, routed] += quantity
