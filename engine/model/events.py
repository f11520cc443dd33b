"""How the core tells the outside what happened: calls on two listeners, in order.

The objects passed are the core's own and change afterwards, so a listener reads them at once.
It never changes them or calls the sequencer.
"""

from __future__ import annotations

from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from mypy_extensions import mypyc_attr

if TYPE_CHECKING:
    from strikebook.engine.model.auction_state import Imbalance
    from strikebook.engine.model.option_class import Underlying
    from strikebook.engine.model.order import Order
    from strikebook.engine.model.participants import Port
    from strikebook.engine.model.risk_state import Breach
    from strikebook.engine.model.series import Series
    from strikebook.engine.reasons import Reason


class Liquidity(Enum):
    """An order's part in a fill."""

    ADDED = "added"
    REMOVED = "removed"
    ROUTED = "routed"
    AUCTION = "auction"
    CROSSED = "crossed"


class TradeKind(Enum):
    REGULAR = "regular"
    SWEEP = "sweep"
    OPENING = "opening"
    REOPENING = "reopening"
    CROSS = "cross"
    CUBE = "cube"
    COMPLEX = "complex"  # Between complex orders.
    LEGGED = "legged"  # A complex order with the leg markets.
    STOCK_OPTION = "stock_option"
    COMPLEX_CROSS = "complex_cross"


class Former(NamedTuple):
    """The trade, or the fill, that a correction takes the place of."""

    trade_id: int
    price: int
    quantity: int
    report_id: int  # The `last_report_id` after its `filled` or `corrected`; 0 in market data.


@mypyc_attr(allow_interpreted_subclasses=True)
class Reports:
    """What only an order's owner may know. Each side of a quote is an order with QUOTE set."""

    def time(self, now_ns: int) -> None:
        """The market's time for the calls that follow."""

    def day_started(self, date: int) -> None:
        """A trading day has begun, hours before its pre-open state."""

    def day_ended(self) -> None:
        """Every class has closed. The orders that are still open are carried overnight."""

    def holds_back(self) -> bool:
        """Say whether reports await the evening's end of the day, or the pre-open state."""
        return False

    def release_some(self) -> None:
        """That time has come. This is called again for as long as `holds_back`."""

    def matched(self, first: Order, second: Order) -> None:
        """The next fills are of a trade between these. An auctioned or crossing order is first."""

    def leg_traded(self, resting: Order, trade_id: int, price: int, quantity: int) -> None:
        """That trade was in a leg of the complex order whose `legs_filled` is next."""

    def accepted(self, order: Order) -> None:
        """It has an id, and nothing has traded yet."""

    def rejected(self, order: Order, reason: Reason) -> None:
        """It was never accepted, and has no id."""

    def filled(
        self,
        order: Order,
        price: int,
        quantity: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        """The order's totals include this fill. Both sides of a trade share `trade_id`."""

    def legs_filled(
        self,
        order: Order,
        prices: list[int],
        units: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        """Follows a complex order's `filled`, with each canonical leg's price; the stock's last."""

    def last_report_id(self) -> int:
        """Return the listener's own number for what it last reported. A bust names a fill by it."""
        return 0

    def busted(
        self, order: Order, price: int, quantity: int, trade_id: int, report_id: int
    ) -> None:
        """The order's totals no longer include this fill. A finished order is a copy."""

    def legs_busted(
        self, order: Order, prices: list[int], units: int, trade_id: int, report_id: int
    ) -> None:
        """Follows a complex order's `busted`, with the prices that `legs_filled` gave."""

    def corrected(
        self, order: Order, price: int, quantity: int, trade_id: int, former: Former
    ) -> None:
        """The order's totals have this fill in place of the former. A finished order is a copy.

        The trade id is new. A later bust or correction names it, and this report.
        """

    def legs_corrected(
        self, order: Order, prices: list[int], units: int, trade_id: int, former: Former
    ) -> None:
        """Follows a complex order's `corrected`, with every leg's right price."""

    def cancelled(self, order: Order, request_id: bytes, reason: Reason) -> None:
        """Its balance is gone: cancelled, or EXPIRED by its marks. Unasked, the id is empty.

        A quote that a newer one replaces ends here too, with QUOTE_REPLACED.
        """

    def cancel_pending(self, order: Order, request_id: bytes, reason: Reason) -> None:
        """Only its routed part is left. A cancel follows, or a refusal if that part fills."""

    def replaced(self, order: Order, previous_id: bytes, reason: Reason) -> None:
        """It has its new terms and client identifier."""

    def cancel_refused(
        self, port: Port, request_id: bytes, client_id: bytes, order: Order | None, reason: Reason
    ) -> None:
        """The order, if there is one, is unchanged."""

    def replace_refused(
        self, port: Port, request_id: bytes, client_id: bytes, order: Order | None, reason: Reason
    ) -> None:
        """The order, if there is one, is unchanged."""

    def restated(self, order: Order, reason: Reason) -> None:
        """The exchange changed its working or display price, or carried it into a new day."""

    def noted(self, order: Order, reason: Reason, price: int, quantity: int) -> None:
        """A step that its owner is not sent, such as a route or a hold."""

    def breached(self, breach: Breach) -> None:
        """A firm has reached a risk limit. The cancels that its action calls for follow."""


@mypyc_attr(allow_interpreted_subclasses=True)
class MarketData:
    """What everyone may know."""

    def time(self, now_ns: int) -> None:
        """The market's time for the calls that follow."""

    def day_started(self, date: int) -> None:
        """A trading day has begun. Every series is closed, and expired ones have gone."""

    def day_ended(self, date: int) -> None:
        """Every series has closed."""

    def regular_close(self, closed: list[Underlying]) -> None:
        """Only `late_close` classes still trade, and these underlyings have none."""

    def listed(self, series: Series) -> None:
        """It is still closed. It may be listed before the first day starts, or during one."""

    def delisted(self, series: Series) -> None:
        """It has expired, and its index is never used again."""

    def underlying_status(self, underlying: Underlying) -> None:
        """Its `halted` or its `breaker` has changed."""

    def status(self, series: Series, reason: Reason) -> None:
        """Its phase has changed."""

    def quote(self, series: Series) -> None:
        """Its published quote has changed."""

    def trade(
        self, series: Series, trade_id: int, price: int, quantity: int, kind: TradeKind
    ) -> None:
        """One match between two parties. Fills at away markets are not ours to print."""

    def trade_busted(self, series: Series, trade_id: int, price: int, quantity: int) -> None:
        """One of today's trades, in a series or a strategy, is void. No book changes."""

    def trade_corrected(
        self, series: Series, trade_id: int, price: int, quantity: int, former: Former
    ) -> None:
        """A trade with a new id stands in the place of one of today's. No book changes."""

    def executing(self, place: Order) -> None:
        """The next trade is from this place in the book. Only with `Market.note_places`."""

    def replacing(self, order: Order, replacement: Order) -> None:
        """A new order takes over from one that has left the book. Only with `note_places`."""

    def places_changed(self, places: list[Order]) -> None:
        """An input has ended, in which these were displayed and changed. Only with `note_places`.

        A place may be named many times, and may be as it was before.
        """

    def closing(self, series: Series) -> None:
        """Its published quote is the day's last, and is about to be withdrawn."""

    def imbalance(self, series: Series, information: Imbalance) -> None:
        """Its Auction Imbalance Information has changed."""

    def request_for_responses(
        self, series: Series, auction_id: int, side: int, quantity: int, price: int, started: bool
    ) -> None:
        """An auction has started or ended: a CUBE, or in a strategy a COA, with no price."""

    def strategy_listed(self, book: Series) -> None:
        """A strategy has had its first order. One with none left is dropped at the close."""

    def strategy_status(self, book: Series) -> None:
        """Its `is_open` has changed. That is noticed only while it has orders, or gets one."""

    def strategy_quote(self, book: Series) -> None:
        """Its best complex orders have changed. An empty side has a published size of 0."""

    def strategy_trade(
        self, book: Series, trade_id: int, price: int, units: int, kind: TradeKind
    ) -> None:
        """One complex execution. Each option leg has been printed as a trade of its own."""
