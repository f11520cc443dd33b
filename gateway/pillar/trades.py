"""Fills, busts and corrections as pillar ExecutionReports.

Each takes the ExecIDs that it would in the standard dialect, so that a copy in either names the
same ones: a strategy's, though it has no report, and then the legs'.
"""

from typing import Final

from librt.strings import BytesWriter
from mypy_extensions import i64

from strikebook.engine import reasons
from strikebook.engine.model import order as bits
from strikebook.engine.model.events import Former, Liquidity
from strikebook.engine.model.order import COMPLEX, Order
from strikebook.engine.model.series import Series
from strikebook.engine.reasons import Reason
from strikebook.gateway.codec.writers import put, put_decimal, put_int
from strikebook.gateway.pillar import earlier, legs
from strikebook.gateway.pillar.composer import (
    FILLED,
    PARTLY_FILLED,
    Composer,
    put_sizes,
)
from strikebook.gateway.pillar.fills import (
    cross_fields,
    liquidity_field,
    market_of,
    put_contra,
    put_deal_id,
)
from strikebook.gateway.reports.matches import Match

_CROSS_KINDS: Final = {reasons.QCC_TRADE: b"Q", reasons.CUSTOMER_CROSS: b"C"}


class TradeEvents(Composer):
    def filled(
        self,
        order: Order,
        price: int,
        quantity: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        if order.flags & COMPLEX:
            self.router.last_exec_id += 1
            return
        kind = PARTLY_FILLED if order.filled < order.quantity else FILLED
        out = self._begin(order, order.client_id, kind)
        self._put_trade(out, order.series, trade_id, price, quantity, liquidity)
        contra = None if liquidity is Liquidity.ROUTED else self.router.contra_of(order)
        if contra is not None:
            effect = cross = b""
            if contra.marks & bits.LEG:
                contra = contra.port.orders[contra.client_id]
                effect = legs.position_effect_in(contra, order.series)
            elif liquidity is Liquidity.CROSSED or liquidity is Liquidity.AUCTION:
                cross = cross_fields(_CROSS_KINDS.get(reason, b"P"), contra is self.router.first)
            put_contra(out, contra, effect, cross)
        self._outlet.finish_report(out, False)

    def legs_filled(
        self,
        order: Order,
        prices: list[int],
        units: int,
        trade_id: int,
        liquidity: Liquidity,
        reason: Reason,
    ) -> None:
        first_id, strategy = self._take_leg_ids(order), self._echo(order)
        cross = b""
        if liquidity is Liquidity.CROSSED:
            cross = cross_fields(_CROSS_KINDS[reason], order is not self.router.first)
        for leg in legs.sent_legs(order):
            matches = [each for each in self.router.leg_matches if each.series is leg.series]
            contra = self.router.contra_of(order)
            if not matches and contra is not None:  # The legs' trade ids follow the strategy's.
                size = units * leg.ratio
                own_id = trade_id + 1 + leg.place
                matches = [Match(leg.series, own_id, prices[leg.place], size, contra)]
            whole, filled = order.quantity * leg.ratio, (order.filled - units) * leg.ratio
            for match in matches:
                filled += match.quantity
                kind = PARTLY_FILLED if filled < whole else FILLED
                out = self._open(
                    order, legs.leg_part(strategy, leg), order.id, order.client_id, kind
                )
                put(out, b"17=", _leg_id(first_id + leg.number, match, match is matches[0]))
                put_sizes(out, whole, filled, whole - filled)
                self._finish_match(out, match, liquidity, cross)
            self.router.counters.execution_reports += len(matches)

    def busted(
        self, order: Order, price: int, quantity: int, trade_id: int, report_id: int
    ) -> None:
        self._change(order, trade_id, report_id, 0, price, quantity)

    def corrected(
        self, order: Order, price: int, quantity: int, trade_id: int, former: Former
    ) -> None:
        self._change(order, former.trade_id, former.report_id, trade_id, price, quantity)

    def legs_busted(
        self, order: Order, prices: list[int], units: int, trade_id: int, report_id: int
    ) -> None:
        self._change_legs(order, trade_id, report_id, prices, {})

    def legs_corrected(
        self, order: Order, prices: list[int], units: int, trade_id: int, former: Former
    ) -> None:
        sizes = earlier.corrected_sizes(self._market(), trade_id)
        self._change_legs(order, former.trade_id, former.report_id, prices, sizes)

    def _change(
        self, order: Order, trade_id: int, report_id: int, new_id: int, price: int, quantity: int
    ) -> None:
        """Report a bust, or with a `new_id` a correction."""
        if order.flags & COMPLEX:
            self.router.last_exec_id += 1
            return
        fill = earlier.earlier_fill(self._market(), order, trade_id, report_id)
        out = self._begin(order, order.client_id, _change_kind(order, new_id != 0))
        put_int(out, b"19=", report_id)
        if new_id:
            put_deal_id(out, b"30002=", order.series, self.router.system_id(), trade_id)
        match = Match(order.series, new_id or trade_id, price, quantity, fill.matches[0].contra)
        self._finish_match(out, match, fill.liquidity, fill.cross)

    def _change_legs(
        self, order: Order, trade_id: int, report_id: int, prices: list[int], sizes: dict[int, int]
    ) -> None:
        """`sizes` are the new trades'. One that a correction leaves no room for is busted."""
        market = self._market()
        fill = earlier.earlier_fill(market, order, trade_id, report_id)
        first_id, strategy = self._take_leg_ids(order), self._echo(order)
        for leg in legs.sent_legs(order):
            matches = [each for each in fill.matches if each.series is leg.series]
            has_own_id = False
            for former in matches:
                match, new_id = former, market.trade_log.successors.get(former.trade_id, 0)
                if new_id:
                    match = Match(
                        leg.series, new_id, prices[leg.place], sizes[new_id], match.contra
                    )
                takes_id = not has_own_id and (new_id != 0 or not sizes)
                has_own_id = has_own_id or takes_id
                echo, kind = legs.leg_part(strategy, leg), _change_kind(order, new_id != 0)
                out = self._open(order, echo, order.id, order.client_id, kind)
                put(out, b"17=", _leg_id(first_id + leg.number, match, takes_id))
                put(out, b"19=", _leg_id(report_id + leg.number, former, former is matches[0]))
                ratio = leg.ratio
                put_sizes(out, order.quantity * ratio, order.filled * ratio, order.leaves * ratio)
                if new_id:
                    system_id = self.router.system_id()
                    put_deal_id(out, b"30002=", leg.series, system_id, former.trade_id)
                self._finish_match(out, match, fill.liquidity, fill.cross)
            self.router.counters.execution_reports += len(matches)

    def _take_leg_ids(self, order: Order) -> int:
        """Return the strategy's ExecID, which the legs' follow."""
        first_id = self.router.last_exec_id
        self.router.last_exec_id += legs.leg_count(order)
        return first_id

    def _finish_match(
        self, out: BytesWriter, match: Match, liquidity: Liquidity, cross: bytes
    ) -> None:
        self._put_trade(out, match.series, match.trade_id, match.price, match.quantity, liquidity)
        put_contra(out, match.contra, legs.position_effect_in(match.contra, match.series), cross)
        self._outlet.finish_report(out, False)

    def _put_trade(
        self,
        out: BytesWriter,
        series: Series,
        trade_id: i64,
        price: i64,
        quantity: i64,
        liquidity: Liquidity,
    ) -> None:
        put_decimal(out, b"31=", price)
        put_int(out, b"32=", quantity)
        put(out, b"30=", market_of(series))
        put_deal_id(out, b"9483=", series, self.router.system_id(), trade_id)
        out.write(liquidity_field(liquidity))


def _leg_id(exec_id: int, match: Match, is_first: bool) -> bytes:
    """A leg that meets several orders has a report for each, and they share its number."""
    return b"%d" % exec_id if is_first else b"%d.%d" % (exec_id, match.trade_id % 10**9)


def _change_kind(order: Order, is_correction: bool) -> bytes:
    if order.leaves:
        status = 1 if order.filled else 0
    else:
        status = 4 if order.marks & (bits.CANCELLED | bits.EXPIRED) else 2
    return b"20=%d\x01150=%d\x0139=%d\x01" % (2 if is_correction else 1, status, status)
