"""From a value to a quote that the class's own grid, widths and price checks accept."""

from typing import Final

from strikebook.engine.instruments.grid import PriceTable
from strikebook.engine.model.option_class import OptionClass
from strikebook.engine.model.series import Series
from strikebook.engine.prices import CENT

TwoPrices = tuple[int, int]  # A bid and an offer, with 0 for none.
NO_QUOTE: Final = (0, 0)
_EDGE: Final = 2 * CENT


class Quoter:
    def __init__(self, option_class: OptionClass) -> None:
        self._grid = option_class.grid
        self._legal = option_class.legal_widths
        self._spreads = PriceTable(option_class.parameters.market_order_spreads)

    def around(self, value: int, most_edge: int | None, wider: int, ceiling: int) -> TwoPrices:
        """Quote two cents and 1% from a value, or `most_edge` if less, and then `wider` more.

        It is a Legal Width Quote, narrow enough for Market Orders, and bids under `ceiling`.
        """
        grid = self._grid
        value = min(value, ceiling, grid.highest - 1)
        edge = _EDGE + value // 100
        edge = min(edge if most_edge is None else min(edge, most_edge), self._widest(value) // 2)
        edge = max(edge + wider, 1)
        bid = max(grid.round_down(value - edge), 0)
        offer = min(grid.round_up(value + edge), grid.highest)
        while offer - bid > self._widest(bid) and grid.step_up(bid) < offer:
            if grid.step_up(bid) - value < value - grid.step_down(offer):
                bid = grid.step_up(bid)
            else:
                offer = grid.step_down(offer)
        return bid, offer

    def following(self, series: Series, wider: int, ceiling: int) -> TwoPrices:
        """Join a real away quote, or improve on a wide one, and never lock it."""
        away_bid, away_offer = series.bids.away_price, series.offers.away_price
        top = away_offer or away_bid + 2 * _EDGE
        bid, offer = self.around((away_bid + top) // 2, abs(top - away_bid) // 2, wider, ceiling)
        if away_offer:
            bid = min(bid, max(self._grid.step_down(away_offer), 0))
        return bid, min(max(offer, self._grid.step_up(away_bid)), self._grid.highest)

    def _widest(self, bid: int) -> int:
        return min(self._legal.value(bid), self._spreads.value(bid) - 1)


def crosses(new: TwoPrices, old: TwoPrices) -> bool:
    return 0 < old[1] <= new[0] or 0 < new[1] <= old[0]
