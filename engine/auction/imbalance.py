"""Auction Imbalance Information. Arca 6.64P-O(a)(3)."""

from __future__ import annotations

from enum import Enum
from typing import final

from mypy_extensions import mypyc_attr


class AuctionIndicator(Enum):
    """Why an Auction cannot be conducted. Arca 6.64P-O(a)(3)(A)."""

    READY = "ready"
    NO_LEGAL_WIDTH_QUOTE = "no_legal_width_quote"
    NO_MARKET_MAKER_QUOTE = "no_market_maker_quote"


@final
@mypyc_attr(acyclic=True)
class Imbalance:
    """The rule's eight items, the side of the Total Imbalance (0 for none), and which auction."""

    def __init__(self, reopening: bool, indicator: AuctionIndicator) -> None:
        self.reopening = reopening
        self.indicator = indicator
        self.lower_collar = 0
        self.upper_collar = 0
        self.match_price = 0
        self.matched_volume = 0
        self.total_imbalance = 0
        self.side = 0
        self.market_imbalance = 0
        self.book_clearing_price = 0
        self.far_clearing_price = 0

    def figures(self) -> list[int]:
        return [
            self.lower_collar,
            self.upper_collar,
            self.match_price,
            self.matched_volume,
            self.total_imbalance,
            self.side,
            self.market_imbalance,
            self.book_clearing_price,
            self.far_clearing_price,
        ]

    def set_figures(self, figures: list[int]) -> None:
        (
            self.lower_collar,
            self.upper_collar,
            self.match_price,
            self.matched_volume,
            self.total_imbalance,
            self.side,
            self.market_imbalance,
            self.book_clearing_price,
            self.far_clearing_price,
        ) = figures

    def same_as(self, other: Imbalance | None) -> bool:
        return (
            other is not None
            and self.reopening == other.reopening
            and self.indicator is other.indicator
            and self.figures() == other.figures()
        )
