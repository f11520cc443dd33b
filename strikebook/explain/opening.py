"""An opening or reopening auction at one moment: what it waits for, its price and who is out."""

from typing import Final

from strikebook.engine.auction import legal_width
from strikebook.engine.auction.match_price import Interest, indicative_match
from strikebook.engine.auction.waiting import RULES, Wait, waits
from strikebook.engine.model.auction_state import Bounds
from strikebook.engine.model.order import IMBALANCE_OFFSET, MARKET, Order
from strikebook.engine.model.series import Series
from strikebook.engine.prices import BUY, NEVER, SELL, format_price, reaches
from strikebook.explain import words
from strikebook.explain.answer import Step, Table
from strikebook.explain.listening import Scene

_LEVELS_EACH_WAY: Final = 12


def waiting_for(scene: Scene, series: Series) -> Step:
    """Say what stands between a series and its auction. Arca 6.64P-O(d)."""
    found = waits(scene.market, series, scene.now)
    # The short pause is told only when nothing else would hold the series past it.
    wait = next((each for each in found if each is not Wait.ROTATION), Wait.ROTATION)
    cause, text = _obstacle(wait, series, scene.now)
    return scene.step("waiting", f"Waiting for {text}.", RULES[wait], **{"for": cause})


def _obstacle(wait: Wait, series: Series, now: int) -> tuple[str, str]:
    parameters, stock = series.option_class.parameters, series.option_class.underlying
    match wait:
        case Wait.HALTED:
            return "operator", "the operator to lift the halt"
        case Wait.CIRCUIT_BREAKER:
            level = stock.breaker.level
            end = "the next trading day" if level == 3 else "15 minutes to pass"
            return "circuit_breaker", f"{end}, after the Level {level} circuit breaker"
        case Wait.CORE_HOURS | Wait.UNDERLYING_HALTED | Wait.TRIGGER:
            trigger = f"a quote in {stock.symbol} with a trade inside it, during Core Trading Hours"
            lead = f"{stock.symbol} to resume, and then " if stock.halted else ""
            return "trigger", f"{lead}the Auction Trigger: {trigger}"
        case Wait.ROTATION:
            pause = words.duration(parameters.rotational_wait_ns)
            return "pause", f"{pause} to pass after the Rotational Quote"
        case Wait.DELAYED:
            ends = series.not_before
            until = "further notice" if ends >= NEVER else words.clock(ends)
            return "delay", f"the operator's delay, which lasts until {until}"
        case Wait.NO_LEGAL_WIDTH_QUOTE:
            return "legal_width", f"a Legal Width Quote: {_width_fault(series)}"
        case Wait.NO_MARKET_MAKER_QUOTE:
            needed = legal_width.quotes_needed(series, now)
            count = f"it has {legal_width.quotes_present(series)} and needs {needed}"
            timer = words.duration(parameters.opening_mmq_timer_ns)
            text = f"Market Maker quotes: {count}, one fewer every {timer}"
            return f"market_maker_quotes_{needed}", text
        case Wait.PROCESSING:
            return "processing", "the Auction Processing Period to end"


def _width_fault(series: Series) -> str:
    bid, offer = legal_width.calculated_nbbo(series)
    quote = f"the Calculated NBBO of {words.pair(bid, offer)}"
    if not offer or bid > offer:
        return f"{quote} {'is crossed' if offer else 'has no offer'}"
    allowed = format_price(legal_width.differential(series, bid))
    period = words.duration(series.option_class.parameters.initial_auction_period_ns)
    return (
        f"{quote} is {format_price(offer - bid)} wide, and {allowed} is allowed "
        f"until {period} after the trigger"
    )


def collars(scene: Scene, series: Series, bounds: Bounds) -> Step:
    nbbo = f"The Calculated NBBO is {words.pair(*legal_width.calculated_nbbo(series))}"
    lower, upper = words.price(bounds.lower), words.price(bounds.upper)
    text = f"{nbbo}, so there are no Auction Collars."
    if bounds.upper:
        text = f"{nbbo}, which sets the Auction Collars at {lower} and {upper}."
    makers = " / ".join(words.sized(*legal_width.rotational_quote(series, s)) for s in (BUY, SELL))
    sources = f"It is the best of Market Maker quotes ({makers}) and away ({words.away(series)})."
    return scene.step("collars", text, "6.64P-O(a)(2)", sources, lower=lower, upper=upper)


class Pricing:
    """The Indicative Match Price of the book as it stands, and the reasoning behind it."""

    def __init__(self, series: Series, bounds: Bounds) -> None:
        self.bounds = bounds
        self.grid = series.option_class.grid
        self.buys, self.sells = Interest(series.bids, False), Interest(series.offers, False)
        self.match = indicative_match(self.buys, self.sells, bounds, self.grid)
        self.free = indicative_match(
            self.buys, self.sells, Bounds(0, 0, bounds.midpoint), self.grid
        )

    def step(self, scene: Scene) -> Step:
        match = self.match
        basis, text, paragraph = self._reasoning()
        step = scene.step("price", text, f"6.64P-O(a)(9){paragraph}", basis=basis)
        imbalance = match.demand - match.supply
        if imbalance:
            side = "buy" if imbalance > 0 else "sell"
            step.details.append(f"That leaves an imbalance of {abs(imbalance)} to {side}.")
        step.table = self._table()
        price = format_price(match.price) if match.price else None
        step.facts |= {"price": price, "volume": match.volume, "imbalance": imbalance}
        return step

    def _reasoning(self) -> tuple[str, str, str]:
        match, most, bounds = self.match, self.free.volume, self.bounds
        if not most:
            return "no_match", "Nothing can trade: no buyer's price reaches a seller's.", ""
        low = self.sells.limit_of(most) if most > self.sells.unpriced else self.grid.lowest
        high = self.buys.limit_of(most) if most > self.buys.unpriced else self.grid.highest
        span = self._span(low, high)
        if not match.price:
            return "collar", f"{most} could trade {span}, but none within the collars.", "(B)"
        lead = f"The price is {format_price(match.price)} because"
        if match.volume <= min(self.buys.unpriced, self.sells.unpriced):
            text = f"only Market Orders match ({match.volume}), and they trade at the midpoint"
            return "market_orders", f"{lead} {text} of the Calculated NBBO.", "(C)"
        if match.price != self.free.price:
            edge = "upper" if match.price == bounds.upper else "lower"
            text = (
                f"that is the {edge} collar. Without collars {most} would trade {span}; "
                f"at the collar {match.volume} can"
            )
            return "collar", f"{lead} {text}.", "(B)"
        if low == high:
            return "greatest_volume", f"{lead} more can trade there ({most}) than at any other.", ""
        tie = f"{lead} the greatest volume, {most}, can trade {span}, and"
        if not bounds.midpoint:
            return "midpoint", f"{tie} with no offer the limits present settle the tie.", ""
        middle = f"the Calculated NBBO's midpoint of {format_price(bounds.midpoint)}"
        nearest = min(max(bounds.midpoint, low), high)
        if match.price == nearest:
            return "midpoint", f"{tie} of those it is closest to {middle}.", ""
        beyond = "a lower price would trade through a buy"
        if match.price < nearest:
            beyond = "a higher price would trade through a sell"
        text = f"{tie} {beyond} at {format_price(match.price)} that is left unfilled"
        return "unfilled_limit", f"{text}. That overrides {middle}.", "(A)"

    def _span(self, low: int, high: int) -> str:
        if low == high:
            return f"at {format_price(low)}"
        if high == self.grid.highest:
            return f"at {format_price(low)} or above"
        return f"from {format_price(low)} to {format_price(high)}"

    def _table(self) -> Table | None:
        bounds = self.bounds
        marks = (
            (self.match.price, "auction price"),
            (bounds.upper, "upper collar"),
            (bounds.midpoint, "midpoint"),
            (bounds.lower, "lower collar"),
        )
        if not (self.buys.prices or self.sells.prices or self.match.price):
            return None
        marked = {price for price, _ in marks if price}
        limits = {*self.buys.prices, *self.sells.prices}
        centre = self.match.price or bounds.midpoint
        near = sorted(limits, key=lambda price: abs(price - centre))[: 2 * _LEVELS_EACH_WAY]
        table = Table(["Price", "Demand", "Supply", "Volume", ""])
        for price in sorted(marked.union(near), reverse=True):
            demand, supply = self.buys.at(price), self.sells.at(price)
            notes = ", ".join(note for at, note in marks if at == price)
            sizes = map(str, (demand, supply, min(demand, supply)))
            table.rows.append([format_price(price), *sizes, notes])
        return table

    def why_left(self, order: Order, ahead: int) -> str:
        """Say why an order had size left, given the size that ranked ahead of it."""
        match, price = self.match, format_price(self.match.price)
        if order.awaits_election():
            return "a stop takes no part until it is elected"
        if ahead < 0 and not order.flags & IMBALANCE_OFFSET:
            return "undisplayed orders take no part in an auction"
        if not match.price:
            return "nothing traded"
        if not order.flags & MARKET and not reaches(order.side, order.limit, match.price):
            where = "below" if order.side == BUY else "above"
            return f"its limit of {words.limit(order)} is {where} the price of {price}"
        if ahead < 0:
            return "an IO Order only offsets an imbalance on the other side, and none was left"
        others = "sellers" if order.side == BUY else "buyers"
        rank = f", and {ahead} ranked ahead of it" if ahead else ""
        return f"{others} had only {match.volume} at {price}{rank}"
