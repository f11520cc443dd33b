"""The Pillar imbalance channel, which also announces CUBE Auctions."""

from typing import Final, final

from librt.strings import write_i32_le, write_i64_le, write_u16_le, write_u32_le

from engine.auction.imbalance import AuctionIndicator, Imbalance
from engine.instruments.series import Series
from engine.prices import BUY, SELL
from feeds.publish.packets import MAX_U32, Datagrams
from feeds.publish.pillar import PillarChannel

_ARCA_PRODUCT_ID: Final = 164
_IMBALANCE_BYTES: Final = 65
_RFR_BYTES: Final = 44


@final
class ImbalanceChannel(PillarChannel):
    def __init__(self, number: int, out: Datagrams) -> None:
        super().__init__(number, out, _ARCA_PRODUCT_ID)

    def imbalance(self, series: Series, information: Imbalance) -> None:
        """Send Auction Imbalance Information as type 305. Arca 6.64P-O(a)(3)."""
        standing = self.standings[series.index]
        self.remind(series, standing, _IMBALANCE_BYTES)
        body = self.long_opening(_IMBALANCE_BYTES, 305, series, standing)
        write_u32_le(body, 0)
        write_u32_le(body, min(information.matched_volume, MAX_U32))
        write_u32_le(body, min(information.total_imbalance, MAX_U32))
        write_u32_le(body, min(information.market_imbalance, MAX_U32))
        write_u16_le(body, 0)
        body.append(ord("H") if information.reopening else ord("M"))
        body.append(_side(information.side))
        write_i32_le(body, information.book_clearing_price)
        write_i32_le(body, information.far_clearing_price)
        write_u32_le(body, 0)
        write_i32_le(body, information.match_price)
        write_i32_le(body, information.upper_collar)
        write_i32_le(body, information.lower_collar)
        body.append(_auction_status(information.indicator))

    def request_for_responses(
        self, series: Series, auction_id: int, side: int, quantity: int, price: int, started: bool
    ) -> None:
        """Send the start or end of a CUBE Auction as type 307. American 971.1NY(c)(2)(A)."""
        standing = self.standings[series.index]
        standing.next_mapping_ns = 0  # An auction is over too soon to wait for the next mapping.
        self.remind(series, standing, _RFR_BYTES)
        body = self.long_opening(_RFR_BYTES, 307, series, standing)
        body.append(_side(side))
        body.write(b"P ")
        write_u32_le(body, quantity)
        write_i32_le(body, price)
        write_u32_le(body, 0)
        write_i64_le(body, auction_id)
        body.append(ord("O") if started else ord("Q"))


def _side(side: int) -> int:
    if side == BUY:
        return ord("B")
    return ord("S") if side == SELL else ord(" ")


def _auction_status(indicator: AuctionIndicator) -> int:
    if indicator is AuctionIndicator.NO_LEGAL_WIDTH_QUOTE:
        return 4
    return 5 if indicator is AuctionIndicator.NO_MARKET_MAKER_QUOTE else 0
