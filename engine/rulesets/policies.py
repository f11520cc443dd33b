"""The decisions on which rule sets differ. The book and the matching loop ask; these answer."""

from __future__ import annotations

from enum import Enum
from typing import TYPE_CHECKING, final

if TYPE_CHECKING:
    from engine.book.level import Level
    from engine.book.order import Order
    from engine.market import Market
    from engine.reasons import Reason


class Allocation:
    """Who trades at one price."""

    def allocate(self, market: Market, aggressor: Order, level: Level, at_nbbo: bool) -> None:
        """Trade the aggressor with a level. `at_nbbo`: the price was the NBBO on its arrival."""
        raise NotImplementedError


class PriceChecks:
    """Which prices are refused. These defaults refuse none."""

    def check_limit(self, order: Order, reference: int) -> Reason | None:
        """Test a Limit Order or quote against a reference price, which may be 0."""
        return None

    def check_market(self, order: Order) -> Reason | None:
        """Test an arriving Market Order."""
        return None

    def check_market_display(self, order: Order) -> Reason | None:
        """Test the balance of a Market Order that is about to be displayed."""
        return None


class Collar:
    """How far an order may trade."""

    def assign(self, market: Market, order: Order, reference: int) -> None:
        """Set the order's `cap` before it trades, or cancel it."""
        raise NotImplementedError

    def on_rest(self, market: Market, order: Order) -> None:
        """Act on an order that now works at a cap short of its limit."""
        raise NotImplementedError

    def on_timer(self, market: Market, order: Order) -> None:
        raise NotImplementedError


class Move(Enum):
    """What a change in the opposite side means for a resting order."""

    STAY = "stay"
    FALL_BACK = "fall_back"  # Its working price drops to its display price.
    REENTER = "reenter"  # It is an aggressor again.
    CANCEL = "cancel"


class Repricing:
    """What becomes of displayed interest that may not route."""

    def post(self, market: Market, order: Order) -> None:
        """Rest, reprice or cancel a balance that has finished trading."""
        raise NotImplementedError

    def review(self, order: Order) -> Move:
        raise NotImplementedError

    def fall_back(self, market: Market, order: Order) -> None:
        raise NotImplementedError


@final
class RuleSet:
    """One class's policies. `instructions` holds the order flags that it offers."""

    def __init__(
        self,
        allocation: Allocation,
        checks: PriceChecks,
        collar: Collar,
        repricing: Repricing,
        instructions: int,
    ) -> None:
        self.allocation = allocation
        self.checks = checks
        self.collar = collar
        self.repricing = repricing
        self.instructions = instructions
