"""A CUBE Auction from its RFR to its conclusion. American 971.1NY(c)."""

from typing import Final, final

from strikebook.engine import reasons
from strikebook.engine.crosses.immediate import check_sides, reject_all
from strikebook.engine.cube import eligibility, responses
from strikebook.engine.cube.allocation import Share, allocate
from strikebook.engine.entry.session_limits import check_room
from strikebook.engine.matching.breaches import enforce
from strikebook.engine.matching.execution import Until, execute, work
from strikebook.engine.matching.lifecycle import accept, cancel, fill, lift, take_traded
from strikebook.engine.matching.resting import rank
from strikebook.engine.matching.trades import note_sale
from strikebook.engine.matching.upkeep import update_resting
from strikebook.engine.model import order as bits
from strikebook.engine.model.events import Liquidity, TradeKind
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import Order, TimeInForce, by_time
from strikebook.engine.model.timers import Timer, TimerKind
from strikebook.engine.model.watch import Exposure
from strikebook.engine.prices import MILLISECOND, milder, reaches
from strikebook.engine.reasons import Reason

_MASK: Final = (1 << 64) - 1


def submit(market: Market, order: Order, contras: list[Order]) -> None:
    """A valid CUBE Order ends a running auction and starts its own. 971.1NY(b), (c)(4)(A)."""
    sides = [order, *contras]
    if len(contras) != 1:
        reject_all(market, sides, reasons.CROSS_MISMATCH)
        return
    contra = contras[0]
    reason = eligibility.check_terms(order, contra) or check_sides(market, order, [contra])
    reason = reason or check_room(order, len(sides))
    if reject_all(market, sides, reason or eligibility.check_market(market, order, contra)):
        return
    running = order.series.exposure()
    if running is not None:
        running.conclude(market, reasons.CUBE_NEW_AUCTION)
        update_resting(market, order.series)
        reason = check_sides(market, order, [contra]) or eligibility.check_market(
            market, order, contra
        )
        if reject_all(market, sides, reason):
            return
    _start(market, order, contra)


def _start(market: Market, order: Order, contra: Order) -> None:
    """Send the RFR. Neither order can now be changed. American 971.1NY(c), (c)(2)."""
    watch = order.series.watched()
    for one in (order, contra):
        accept(market, one)
        one.marks |= bits.EXPOSED
        watch.aside[one.id] = one
    market.last_auction_id += 1
    cube = Cube(market.last_auction_id, order, contra)
    cube.initiating_price = eligibility.initiating_price(order)
    cube.bound = eligibility.starting_bound(order)
    cube.ends_at = market.now + response_time_interval(order, cube.auction_id, market.now)
    watch.exposure = cube
    market.timers.set(Timer(cube.ends_at, TimerKind.RESPONSE_TIME, order.series))
    market.reports.noted(order, reasons.CUBE_STARTED, cube.initiating_price, order.quantity)
    cube.announce(market, True)


def response_time_interval(order: Order, auction_id: int, now: int) -> int:
    """A random whole number of milliseconds that replay repeats. American 971.1NY(c)(2)(B)."""
    parameters = order.series.option_class.parameters
    shortest: int = parameters.cube_interval_ns[0]
    longest: int = parameters.cube_interval_ns[1]
    mixed: int = now + (auction_id + parameters.cube_seed) * 0x9E3779B97F4A7C15
    for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):  # SplitMix64's constants.
        mixed &= _MASK
        mixed = (mixed ^ (mixed >> 29)) * multiplier
    choices = (longest - shortest) // MILLISECOND + 1
    return shortest + ((mixed & _MASK) >> 32) % choices * MILLISECOND


@final
class Cube(Exposure):
    def announce(self, market: Market, started: bool) -> None:
        """The RFR says nothing of the Contra Order. American 971.1NY(a), (c)(2)(A)."""
        order = self.order
        market.market_data.request_for_responses(
            order.series,
            self.auction_id,
            order.side,
            order.quantity,
            self.initiating_price,
            started,
        )

    def follow(self) -> None:
        """Move the bound with the local market, no further than the initiating price."""
        side = self.order.side
        moved = eligibility.moved_bound(self.order, self.order.series.side(side), self.bound)
        self.bound = milder(side, moved, self.initiating_price)

    def waits_for_other_side(self, quote: Order) -> bool:
        """A quote's other side responds before this one ends the auction. (c)(2)(C)(ii)."""
        return quote.side == self.order.side and responses.early_cause(self, quote) is not None

    def meet(self, market: Market, order: Order) -> None:
        """American 971.1NY(c)(2)(C), (c)(4)."""
        self.follow()  # A quote's first side may have moved the bound in this same event.
        cause = responses.early_cause(self, order)
        is_gtx = order.time_in_force is TimeInForce.GTX
        if is_gtx:
            order.stamp = market.next_stamp()
            order.series.watched().aside[order.id] = order
        if cause is None:
            return
        collar = order.series.option_class.rules.collar
        reach = order.cap if is_gtx else collar.measure(order)  # Before the auction moves the NBBO.
        if order.side == self.order.side:
            self._allocate(market, cause, None)
            self._offer_leftovers(market, order, reach)
        else:
            self._allocate(
                market, cause, None if is_gtx or order.flags & bits.ALL_OR_NONE else order
            )
        if order.terms is not None and not order.local():
            order.terms.found = None  # The collar has nothing left to work.
        self._cancel_gtx(market)
        update_resting(market, order.series)

    def conclude(self, market: Market, cause: Reason) -> None:
        self._allocate(market, cause, None)
        self._cancel_gtx(market)

    def _allocate(self, market: Market, cause: Reason, arrival: Order | None) -> None:
        """The CUBE Order always fills completely. American 971.1NY(c)(5)."""
        order = self.order
        series = order.series
        series.watched().exposure = None
        market.count_auction("cube", "early" if market.now < self.ends_at else "full_time")
        market.reports.noted(order, cause, self.bound, order.quantity)
        for share in self._plan(arrival):
            price = share.price
            quantity = share.quantity
            note_sale(series, price)
            if share.place.resting:
                take_traded(market, share.place, quantity)
            trade_id = market.next_trade_id()
            market.print_trade(series, trade_id, price, quantity, TradeKind.CUBE)
            market.reports.matched(order, share.place.owner())
            for one in (order, share.place.owner()):
                fill(market, one, price, quantity, trade_id, Liquidity.AUCTION, share.reason)
        if self.contra.leaves:
            cancel(market, self.contra, reasons.CUBE_CONTRA_BALANCE)
        self.announce(market, False)
        enforce(market)

    def _plan(self, arrival: Order | None) -> list[Share]:
        """A FOK or minimum-size arrival responds only if all of it would trade. (c)(4)(C)."""
        offered = responses.gather(self, arrival)
        shares = allocate(self.order, self.contra, self.initiating_price, self.bound, offered)
        if arrival is None or not _is_conditional(arrival):
            return shares
        given = sum(share.quantity for share in shares if share.place is arrival)
        return shares if given == arrival.local() else self._plan(None)

    def _offer_leftovers(self, market: Market, order: Order, reach: int) -> None:
        """The order that ended it meets the leftover responses (reading 37). (c)(4)(B), (D)."""
        side = order.side
        worst = self.initiating_price
        # A GTX Order is not displayed, so an MMLO passes it over. American 925.1NY(a)(3)(A).
        leftovers = [] if order.marks & bits.DISPLAYED_ONLY else responses.gtx_orders(self)
        for gtx in sorted(leftovers, key=by_time):
            price = responses.within_range(self, gtx.limit)
            away = gtx.series.side(side).away_price
            if not away or reaches(gtx.side, away, price):  # Not through the away market.
                gtx.working = price
                worst = milder(-side, worst, price)
                rank(gtx)
        terms = order.more_terms()
        terms.responses_up_to = self.initiating_price
        if order.local() and _is_conditional(order):
            work(market, order)
        else:
            cap = order.cap
            order.cap = milder(side, reach, worst)
            last_sale = execute(market, order, Until.AWAY_IS_BETTER)
            order.cap = cap
            if terms.found is not None:
                terms.found.last_sale = last_sale
        terms.responses_up_to = 0
        if order.resting:
            lift(order)  # An AON order that was not filled arrives as usual.

    def _cancel_gtx(self, market: Market) -> None:
        """American 971.1NY(c)(2)(C)(i)(a)."""
        for gtx in responses.gtx_orders(self):
            cancel(market, gtx, reasons.GTX_EXPIRED)


def _is_conditional(order: Order) -> bool:
    """Such an order cannot take just any part of a fill."""
    return order.is_whole() or order.flags & bits.MINIMUM_SIZE != 0
