"""An underlying, and its classes of options: each one root, with its rules and fill models."""

from __future__ import annotations

from typing import TYPE_CHECKING, final

from mypy_extensions import mypyc_attr

from strikebook.engine.instruments.grid import GRIDS, PriceGrid, PriceTable

if TYPE_CHECKING:
    from strikebook.engine.commands import ListClass
    from strikebook.engine.model.policies import RuleSet
    from strikebook.engine.model.series import Series
    from strikebook.engine.parameters import ClassParameters


@final
class Breaker:
    """The market-wide circuit breaker, which the market and every underlying share."""

    def __init__(self) -> None:
        self.level = 0  # The highest that it has reached today.
        self.until = 0  # When its halt ends, while one is in force. NEVER is the close.

    def halting(self) -> int:
        """Return the level at which it is halting the market, or 0."""
        return self.level if self.until else 0


@final
class Underlying:
    """Its index comes from the same count as those of series, so the two never collide."""

    def __init__(self, index: int, symbol: str, breaker: Breaker) -> None:
        self.index = index
        self.symbol = symbol
        self.breaker = breaker
        self.classes: list[OptionClass] = []
        self.strategies: dict[int, Series] = {}  # Those with orders and a leg in the stock.
        self.bid = 0
        self.offer = 0
        self.last_sale = 0
        self.halted = False  # By its Primary Market.
        self.limit_state = ""  # "limit" or "straddle" while the Limit Up-Limit Down Plan says so.
        # Whether the quote and the sale date from Core Trading Hours, and from after any halt.
        self.quote_counts = False
        self.sale_counts = False
        self.triggered = False

    def is_stopped(self) -> bool:
        return self.halted or self.breaker.until != 0

    def forget_trigger(self) -> None:
        """After a halt or the close, only new data counts. Either ends a limit state too."""
        self.triggered = self.quote_counts = self.sale_counts = False
        self.limit_state = ""


@final
class OptionClass:
    """Settings that every order reads are copied out of `parameters`, which is slower."""

    def __init__(self, underlying: Underlying, listing: ListClass, rules: RuleSet) -> None:
        self.root: str = listing.root
        self.underlying = underlying
        self.series: list[Series] = []
        self.stock_broker: StockBroker = WithinQuoteBroker()
        self.configure(listing, rules)

    def configure(self, listing: ListClass, rules: RuleSet) -> None:
        parameters = listing.parameters
        self.listing: ListClass = listing
        self.parameters: ClassParameters = parameters
        self.rules: RuleSet = rules
        self.late_close: bool = parameters.late_close is True
        self.away_market: AwayMarket = FixedRatioMarket(parameters)
        self.grid: PriceGrid = GRIDS[parameters.increments]
        self.legal_widths = PriceTable(parameters.legal_widths)
        self.complex_filter = PriceTable(parameters.complex_filter_amounts)
        self.lead_market_maker: str = listing.lead_market_maker
        self.market_makers: set[str] = set(listing.market_makers)
        if self.lead_market_maker:
            self.market_makers.add(self.lead_market_maker)


@mypyc_attr(allow_interpreted_subclasses=True)
class AwayMarket:
    """Stands in for the market that fills routes, as a deterministic function of its inputs."""

    def delay_ns(self) -> int:
        """Return how long a route takes to be answered."""
        raise NotImplementedError

    def fill(self, series: Series, side: int, price: int, quantity: int) -> int:
        """Return how much of a route fills, at its price. It is never above the away size."""
        raise NotImplementedError


@final
class FixedRatioMarket(AwayMarket):
    """Fills a set share of every route, rounded down, after a set delay."""

    def __init__(self, parameters: ClassParameters) -> None:
        self._delay_ns: int = parameters.route_delay_ns
        self._percent: int = parameters.route_fill_percent

    def delay_ns(self) -> int:
        return self._delay_ns

    def fill(self, series: Series, side: int, price: int, quantity: int) -> int:
        return quantity * self._percent // 100


@mypyc_attr(allow_interpreted_subclasses=True)
class StockBroker:
    """Stands in for the stock leg's broker, as a deterministic function of its inputs."""

    def prices(self, underlying: Underlying, shares: int) -> tuple[int, int] | None:
        """Return the lowest and highest price at which it will cross the shares, if any.

        The options trade only if it will, so an execution is never left without its stock.
        """
        raise NotImplementedError


@final
class WithinQuoteBroker(StockBroker):
    """Crosses any size at any price within the Primary Market's quote."""

    def prices(self, underlying: Underlying, shares: int) -> tuple[int, int] | None:
        if underlying.is_stopped() or not 0 < underlying.bid <= underlying.offer:
            return None
        return underlying.bid, underlying.offer
