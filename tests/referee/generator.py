"""Writes a scenario from a seed: a few features, used densely, around the orders of `flow.py`."""

from collections.abc import Callable
from random import Random

from referee.flow import TERMS, Flow, Strategy, written
from strikebook.engine.prices import CENT

_FEATURES = (
    "quotes", "away", "replace", "halts", "auction", "period", "routes", "risk", "stp",
    "customers", "close", "officials", "listing", "wide", "busts", "bursts", "sweeps", "classes",
    "breakers",
)  # fmt: skip
_ALWAYS = ("", "time")
_ONE_SIDED = {"close", "listing", "routes", "officials", "stock", "breakers"}
_LIMITS = (
    "max-notional 800",  # First, since a mirror image cannot have it.
    "credit 6000 warn 50 cancel-and-block",  # Nor this.
    "max-quantity 5",
    "order-rate 3 per 2s, duplicates 1",
    "refuse market, refuse moo, refuse ioc-iso, refuse day-iso",
    "transactions 3",
    "transactions 3 block",
    "volume 20",
    "percentage 100",
    "percentage 100 notify",
)
_ACTIVITY = ("transactions", "volume", "percentage")
_STOCK_LEGS = (
    ((-1, "A"), (100, "shares")),
    ((1, "B"), (100, "shares")),
    ((-1, "A"), (1, "B"), (100, "shares")),
    ((2, "A"), (-200, "shares")),
)


def _features(random: Random, rules: str) -> set[str]:
    on = set(random.sample(_FEATURES, random.randint(2, 7)))
    if random.random() < 0.5:
        on.add("cube" if rules == "american" else "complex")
    for feature, companion, probability in (
        ("cube", "customers", 0.5),
        ("cube", "quotes", 0.5),
        ("complex", "strategies", 0.35),
        ("complex", "stock", 0.3 * (rules == "arca-legacy")),
        ("period", random.choice(("auction", "halts")), 1),
        ("routes", "away", 1),
        ("close", "late", 0.5),
        ("late", "classes", 0.6),
        ("officials", "listing", 0.4),
        ("wide", "sweeps", 0.5),
        ("period", "quotes", 0.4),
        ("routes", "halts", 0.3),
        ("halts", "bursts", 0.6),
        ("auction", "bursts", 0.4),
    ):
        if feature in on and random.random() < probability:
            on.add(companion)
    return on


class Writer(Flow):
    def __init__(self, seed: int, symmetric: bool = False) -> None:
        random = Random(seed)
        rules = random.choice((*TERMS, "arca-pillar"))  # It has the most order types.
        on = _features(random, rules)
        super().__init__(random, rules, on - _ONE_SIDED if symmetric else on, symmetric)
        # Seeds differ in what is common, so that each kind of step crowds some runs.
        self.mix = [
            (feature, kind, weight * self.pick(0.3, 1, 1, 3))
            for feature, kind, weight in self.kinds()
            if feature in self.on or feature in _ALWAYS
        ]

    def set_up(self) -> list[str]:
        lines = [*self.settings(), "series A call 50"]
        if "complex" in self.on:
            self.series.append("B")
            lines += ["series B put 50"]
            self.choose_strategies()
        if "C" in self.series:
            lines += ["series C call 50 2028-01-21"]
        if "classes" in self.on:
            self.series.append("Z")
            lines += ["class ABC", *self.settings(), "series Z call 50", "class XYZ"]
        lines += [strategy.line() for strategy in self.strategies]
        lines += ["port M1b of M1"] * ("quotes" in self.on)
        if "risk" in self.on:
            lines += ["port M1 of M1", "port F1 of F1"]
            lines += [f"risk {firm} {self.limit()}" for firm in ("F1", "M1")]
        if "auction" not in self.on:
            lines += ["open"]
        if self.symmetric or self.chance(0.5 if "wide" in self.on else 0.8):
            lines += [self.around(name) for name in self.series]
        if self.chance(0.7 if self.on & {"complex", "sweeps"} else 0.1):
            lines += "\n".join(self.ladder(name) for name in self.series).split("\n")
        return lines

    def settings(self) -> list[str]:
        lines = [f"set rules = {self.rules}"]
        if "quotes" in self.on:
            lines += ["set market_makers = M1, M2"]
            # Only offers count toward an opening (6.64P-O(d)(3)), so a mirror waits for none.
            lines += ["set opening_mmq_timer_ms = 1"] * (self.symmetric or self.chance(0.6))
            lines += ["set lead_market_maker = M1"] * self.chance(0.5)
        if "period" in self.on:
            lines += ["set auction_processing_period_ms = 100"]
        if "late" in self.on and self.chance(0.6):
            lines += ["set late_close = true"]
        if "routes" in self.on:
            lines += [f"set route_delay_ms = {self.pick('0', '50', '50', '700')}"]
            lines += [f"set route_fill_percent = {self.pick('0', '50', '100')}"]
        if self.rules == "american" and "wide" in self.on and self.chance(0.5):
            lines += ["set trade_collar_protection = true"]
        if self.symmetric and self.rules == "arca-legacy":
            lines += ["set limit_order_filter = false"]  # It goes by a percentage.
        if "cube" in self.on and self.chance(0.6):
            lines += ["set cube_small_size = 1"]
        return lines

    def choose_strategies(self) -> None:
        """A second one shares a leg with the first, or both."""
        ratio = self.pick(1, -1) * self.pick(1, 1, 1, 2)
        self.strategies.append(Strategy("V", ((1, "A"), (ratio, "B"))))
        if "stock" in self.on:
            self.strategies.append(Strategy("W", self.pick(*_STOCK_LEGS)))
        elif "strategies" in self.on and self.chance(0.5):
            self.strategies.append(Strategy("W", ((1, "A"), (-ratio, "B"))))
        elif "strategies" in self.on:
            self.series.append("C")
            third = ((self.pick(1, -1), "A"),) * self.chance(0.3)
            self.strategies.append(Strategy("W", ((1, "B"), (self.pick(1, -1), "C"), *third)))

    def around(self, name: str) -> str:
        """An away market that is close, or else beyond every order."""
        far = not self.symmetric and self.chance(0.3)
        half = max(10 * CENT, far * (self.reach + 2) * self.tick)
        return (
            f"away {written(self.middle - half)}x900 / {written(self.middle + half)}x900 in {name}"
        )

    def kinds(self) -> tuple[tuple[str, Callable[[], str], float], ...]:
        """Return each kind of step, with its feature and its usual weight."""
        return (
            ("", self.order, 10),
            ("", self.cancel, 1),
            ("", self.clear, 0.5),
            ("time", self.wait, 2),
            ("bursts", self.burst, 2),
            ("sweeps", self.sweep, 2),
            ("quotes", self.quote, 4),
            ("away", self.away, 4),
            ("replace", self.replace, 3),
            ("halts", self.halt, 2),
            ("auction", self.trigger, 1),
            ("risk", self.risk, 1),
            ("close", self.close, 0.4),
            ("breakers", self.circuit_breaker, 0.6),
            ("officials", self.official, 1.5),
            ("listing", self.listing, 0.5),
            ("busts", self.rare, 1.5),
            ("stock", self.stock, 1),
            ("cube", self.cube_auction, 3),
            ("complex", self.complex_order, 7),
            ("complex", self.coa_auction, 2),
        )

    def steps(self, count: int, without: tuple[str, ...] = ()) -> list[str]:
        """What they are `without` is left out of the steps within them too."""
        mix, self.mix = self.mix, [row for row in self.mix if row[0] not in without]
        _, kinds, weights = zip(*self.mix, strict=True)
        chosen = self.random.choices(kinds, weights, k=count)
        lines = [line for kind in chosen for line in kind().split("\n")]
        self.mix = mix
        return lines

    def cube_auction(self) -> str:
        return self.exposure(self.cube)

    def coa_auction(self) -> str:
        return self.exposure(self.coa)

    def exposure(self, auction: Callable[[], list[str]]) -> str:
        """Other things happen between an auction's start and its responses, and after them."""
        lines = []
        for line in auction():
            lines.append(line)
            if "quotes" in self.on and self.chance(0.4):
                lines.append(self.quote())
            elif self.chance(0.15):
                lines += self.steps(1, without=("time", "cube", "complex", "close"))
        return "\n".join(lines)

    def away(self) -> str:
        bid = self.price(1)
        if self.symmetric:
            offer = bid + self.tick * self.between(0, 3)
            return f"away {written(bid)}x900 / {written(offer)}x900{self.where()}"
        offer = bid + self.tick * self.pick(-1, 0, 1, 1, 2, 2, 3, 4, 6)
        sides = [
            "-" if self.chance(0.08) else f"{written(price)}x{self.size()}"
            for price in (bid, offer)
        ]
        return f"away {' / '.join(sides)}{self.where()}"

    def stock(self) -> str:
        market = self.pick("49.99 / 50.01", "50 / 50", "49.95 / 50.05", "50.02 / 50.04", "- / 50")
        return f"underlying quotes {market}"

    def wait(self) -> str:
        long = ("30s", "90s") if self.on & {"auction", "halts"} else ()
        return f"wait {self.pick('2ms', '50ms', '100ms', '500ms', '1s', *long)}"

    def halt(self) -> str:
        where = self.where()
        # A series may halt with little in it but orders of one kind.
        before = [self.clear(), self.burst()] if "bursts" in self.on and self.chance(0.4) else []
        start = self.pick(f"halt{where}", f"halt{where}", f"halt{where}\nresume{where}")
        during = self.steps(self.pick(0, 1, 1, 2, 3, 6), without=("halts",))
        return "\n".join([*before, start, *during, self.trigger(where)])

    def trigger(self, where: str | None = None) -> str:
        timers = ("60s",) if "quotes" in self.on else ()
        away = f"{self.away()}\n" * self.chance(0.5)  # Narrow collars leave orders outside them.
        where = self.where() if where is None else where
        return f"{away}trigger{where}\nwait {self.pick('2ms', '2ms', '2ms', '1ms', *timers)}"

    def limit(self) -> str:
        limits = _LIMITS[2 * self.symmetric :]
        if self.symmetric and self.on & {"auction", "halts"}:
            limits = tuple(each for each in limits if not each.startswith("percentage"))
        limit = self.pick(*limits)
        narrowed = "classes" in self.on and limit.startswith(_ACTIVITY) and self.chance(0.3)
        return limit + " class ABC" * narrowed

    def risk(self) -> str:
        firm = self.pick("F1", "M1")
        return self.pick(
            f"reinstate {firm}",
            f"reinstate {firm}{self.pick('', ' class XYZ')}",
            f"risk {firm} {self.limit()}",
            f"kill {firm} {self.pick('cancel-others', 'cancel-gtc', 'block', 'unblock')}",
            f"disconnect {firm}",
        )

    def close(self) -> str:
        """Come to the close with auctions and routes in flight, and then go on to the next day."""
        during = "\n".join(self.steps(4, without=("close",)))
        night = self.pick("wait 15h", "wait 18h\ntrigger\nwait 2ms")
        if "late" in self.on:
            between, last = ("\n".join(self.steps(4, without=("close",))) for _ in range(2))
            moment = self.pick("16:14:58.900", "16:14:59.960")
            night = f"wait 2s\n{between}\nat {moment}\n{last}\n{night}"
        return f"at {self.pick('15:59:58.900', '15:59:59.960')}\n{during}\n{night}"

    def circuit_breaker(self) -> str:
        """Triggers come during the halt too, and some declines come too late to halt."""
        lines = [f"at {self.pick('15:25', '15:25:00.001')}"] * self.chance(0.15)
        lines += [f"circuit breaker {self.pick(1, 1, 1, 2, 2, 3)}"]
        for wait in ("899s", "1s"):
            lines += [*self.steps(self.between(0, 3), without=("breakers",)), f"wait {wait}"]
            lines += [self.trigger()] * self.chance(0.7)
        return "\n".join(lines)

    def official(self) -> str:
        scope = self.pick("", " class XYZ", " all", *(" class ABC",) * ("classes" in self.on))
        where, width = "" if scope else self.where(), self.pick("0.04", "0.04", "0.30", "none")
        return self.pick(
            f"operator halts{scope}{where}",
            f"operator resumes{scope}{where}",
            f"operator resumes{where}\noperator resumes class XYZ\noperator resumes all\nwait 2ms",
            f"operator opens{scope}{where}",
            self.pick("set legal_width_multiplier = 2", "set market_makers = M1"),
            f"underlying {self.pick('quotes 50 / 50.1', 'trades at 50', 'trades at 51')}{where}",
            f"operator delays{scope}{self.pick(' for 1s', ' for 1s', ' for 50ms', '')}{where}",
            f"relief{scope} {self.pick('trading-collar', 'legal-width')} {width}{where}",
        )

    def listing(self) -> str:
        name = f"L{len(self.series)}"
        self.series.append(name)
        return f"series {name} call {50 + len(self.series)}\n{self.around(name)}"

    def rare(self) -> str:
        cross = f"{self.head(1)} at {self.at()} customer"
        _, _, size, _, price, _ = cross.split()
        terms = (f"at {price}", "to 1", f"to {size}", f"to 1 at {price}")[len(self.sent) % 4]
        latest, earlier = self.recent()[0], self.pick(*self.sent)[0]
        return self.pick(
            f"operator busts {latest}",
            f"operator busts {earlier}",
            f"operator corrects {latest} {terms}",
            f"operator corrects {earlier} {terms}",
            f"away trades at {self.at()}",
            f"underlying state {self.pick('limit', 'normal')}",
            f"cross customer {cross} with C{len(self.sent)} sells {size} customer",
        )


def write(seed: int, symmetric: bool = False) -> tuple[list[str], list[str]]:
    """Return a seed's set-up and its steps."""
    writer = Writer(seed, symmetric)
    return writer.set_up(), [*writer.steps(40), "wait 2s"]
