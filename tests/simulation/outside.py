"""The inputs that are not FIX: outside market data and the operator's commands."""

from simulation.chance import weighted
from simulation.listing import CENT, MIXED, PLAIN, PLAIN_MAKERS, PLAIN_SERIES, VALUES
from simulation.traders import on_grid
from strikebook.engine import commands as c
from strikebook.engine.limits import ActivityLimit, RiskLimits
from strikebook.engine.model.series import Phase
from strikebook.engine.prices import SECOND

_ROOTS, _PLAIN_ROOTS, _TAILS = tuple(MIXED), tuple(PLAIN), tuple(VALUES.items())
_FIRMS = ("MM1", "MM2", "BROKER")
_KILLS = ("cancel-auction-only", "cancel-gtc", "cancel-others", "block")
_DEEP = 1_000_000


class Outside:
    def __init__(self, host, chance, parameters, ledger):
        self.host, self.apply, self.parameters, self.ledger = host, host.apply, parameters, ledger
        self.pick, self.between = chance.pick, chance.between
        self.actions = weighted(
            {
                self.away_quote: 60,
                self.plain_away_quote: 30,
                self.underlying: 16,
                self.away_trade: 4,
                self.halt: 2,
                self.restore: 8,
                self.halt_plain: 3,
                self.open_plain: 10,
                self.bust: 5,
                self.correct: 5,
                self.official: 3,
                self.risk: 2,
            }
        )

    def act(self):
        self.pick(self.actions)()

    def _price(self, root, cents):
        return on_grid(self.parameters[root].increments, cents) * CENT

    def away_quote(self):
        root, (tail, value) = self.pick(_ROOTS), self.pick(_TAILS)
        bid = value + self.between(-14, 2)
        offer = self._price(root, bid + self.between(5, 24))
        sizes = self.between(0, 20), self.between(0, 20)
        self.apply(c.AwayQuote(root + tail, self._price(root, bid), sizes[0], offer, sizes[1]))

    def away_trade(self):
        root, (tail, value) = self.pick(_ROOTS), self.pick(_TAILS)
        self.apply(c.AwayTrade(root + tail, self._price(root, value + self.between(-10, 10))))

    def underlying(self):
        root, price = self.pick(_ROOTS), self.between(4950, 5050) * CENT
        self.apply(c.UnderlyingQuote(root, price - CENT, price + CENT))
        self.apply(c.UnderlyingTrade(root, price, 100))

    def halt(self):
        self.apply(self.pick((c.HaltUnderlying, c.HaltSeries))(self.pick(_ROOTS)))

    def restore(self):
        """Lift every halt and block, or the market would spend its time shut."""
        for root in _ROOTS:
            if self.host.market.underlyings[root].halted:
                self.apply(c.ResumeUnderlying(root))
        self.apply(c.ResumeSeries(self.pick(_ROOTS)))
        firm = self.pick(_FIRMS)
        self.apply(self.pick((c.Reinstate(firm), c.KillSwitch(firm, ("unblock",)))))

    def bust(self):
        self.apply(c.BustTrade(self.ledger.last_mixed_trade))

    def correct(self):
        price, quantity = self.between(1, 500) * CENT, self.between(1, 3)
        terms = self.pick(((price, None), (None, quantity), (price, quantity)))
        self.apply(c.CorrectTrade(self.ledger.last_mixed_trade, *terms))

    def official(self):
        root = self.pick(_ROOTS)
        commands = (
            c.ForceOpening(root),
            c.DelayOpening(root, self.host.venue_ns + SECOND),
            c.GrantRelief(root, legal_width_multiplier=self.between(1, 3)),
            c.UnderlyingLimitState(root, self.pick(("normal", "normal", "limit", "straddle"))),
        )
        self.apply(self.pick(commands))

    def risk(self):
        control, limit = self.pick((("transactions", 12), ("volume", 150), ("percentage", 900)))
        action = self.pick(("notify", "block", "cancel-and-block"))
        activity = (ActivityLimit(control=control, limit=limit, action=action),)
        firm = self.pick(_FIRMS)
        commands = (
            c.SetRiskLimits(firm, RiskLimits(activity=activity)),
            c.SetRiskLimits(firm, RiskLimits(max_quantity=50)),
            c.KillSwitch(firm, (self.pick(_KILLS),)),
        )
        self.apply(self.pick(commands))

    def _plain_away(self, root, bid_size, offer_size):
        bid, offer = self.between(93, 96) * CENT, self.between(104, 107) * CENT
        self.apply(c.AwayQuote(PLAIN_SERIES[root], bid, bid_size, offer, offer_size))

    def _is_open(self, root):
        return self.host.market.series_named(PLAIN_SERIES[root]).phase is Phase.CONTINUOUS

    def plain_away_quote(self):
        self._plain_away(self.pick(_PLAIN_ROOTS), self.between(1, 20), self.between(1, 20))

    def halt_plain(self):
        if self._is_open(root := self.pick(_PLAIN_ROOTS)):
            self.apply(c.HaltSeries(root))

    def open_plain(self):
        """Open by command, so that the model need not know when, and with no quotes present."""
        shut = [root for root in _PLAIN_ROOTS if not self._is_open(root)]
        if shut and self.host.market.in_core_hours():
            for maker in PLAIN_MAKERS:
                self.apply(c.Disconnect(maker))
            for root in shut:
                self._plain_away(root, _DEEP, _DEEP)
                self.apply(c.ResumeSeries(root))
                self.apply(c.ForceOpening(root))
