"""A fill in the trade log, as TradeCaptureReports. They show one side, and never the other."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import Final, NamedTuple
from zoneinfo import ZoneInfo

from strikebook.engine.control.trade_rows import FillRow, TradeRow, execution, fills_after
from strikebook.engine.model.market import Market
from strikebook.engine.model.order import COMPLEX, MIRRORED, Capacity, Order, TimeInForce
from strikebook.engine.model.participants import Port
from strikebook.engine.model.series import Series
from strikebook.engine.model.trade_log import AWAY
from strikebook.engine.prices import BUY, SECOND, SELL, format_price
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.writers import Timestamps
from strikebook.gateway.public.own import series_fields
from strikebook.gateway.reports.complex_orders import (
    SIDES,
    echoed,
    leg_fills,
    sent_side,
    sent_value,
)
from strikebook.gateway.reports.ports import session_of

_TRADE: Final = b"487=0\x01856=0\x01150=F\x01"
_CORRECTION: Final = b"487=2\x01856=5\x01150=G\x01"


class Part(NamedTuple):
    """What one ExecutionReport told of a fill: a simple order, a strategy, or one leg."""

    exec_id: int
    kind: bytes  # MultiLegReportingType.
    side: int
    instrument: bytes
    quantity: int
    price: bytes
    echo: dict[int, bytes]
    legs: bytes = b""


class Fill(NamedTuple):
    trade: TradeRow
    row: FillRow
    port: Port
    series: Series | None  # None if it has expired, and a restart has forgotten it.
    former: int | None  # On a correction, the ExecID of what it corrects, or 0 if that has gone.

    def exec_type(self, is_bust: bool) -> bytes:
        return b"H" if is_bust else b"F" if self.former is None else b"G"

    def _what(self, part: Part, is_bust: bool) -> bytes:
        if is_bust:
            return b"487=1\x01856=6\x01150=H\x01572=%d\x01" % part.exec_id
        if self.former:
            return b"%b572=%d\x01" % (_CORRECTION, self.former + part.exec_id - self.row.report_id)
        return _TRADE if self.former is None else _CORRECTION

    def parts(self) -> list[Part]:
        row, series = self.row, self.series
        head = echoed(row.echo().partition(b"\x01555=")[0])
        side = BUY if row.is_buy else SELL
        if series is not None and series.strategy is not None:
            return self._complex_parts(series, side, head)
        kind, sign = (b"3" if row.flags & COMPLEX else b"1"), (-1 if row.flags & MIRRORED else 1)
        named = b"55=%b\x01" % head.get(tags.SYMBOL, b"[N/A]")
        instrument = named if series is None else series_fields(series, False)
        price = format_price(sign * self.trade.price).encode()
        return [
            Part(row.report_id, kind, sign * side, instrument, self.trade.quantity, price, head)
        ]

    def _complex_parts(self, book: Series, side: int, head: dict[int, bytes]) -> list[Part]:
        """The legs' reports had the ExecIDs that followed the strategy's."""
        row, units = self.row, self.trade.quantity
        terms = (side, row.quantity, row.limit, row.flags, TimeInForce.DAY, Capacity.FIRM)
        order = Order(self.port, row.client_id(), book, *terms)
        order.echo = row.echo()
        prices, order.more_terms().leg_notionals = row.legs(book)
        legs = [echoed(fields) for fields in leg_fills(order, prices, units)]
        group = b"555=%d\x01" % len(legs) + b"".join(
            b"600=%b\x01624=%b\x01687=%b\x01637=%b\x01"
            % (leg[tags.SYMBOL], leg[tags.SIDE], leg[tags.LAST_QTY], leg[tags.LAST_PX])
            for leg in legs
        )
        net = format_price(sent_value(order, self.trade.price)).encode()
        whole = Part(row.report_id, b"3", sent_side(order), _named(head), units, net, head, group)
        return [whole, *(_leg(leg, exec_id) for exec_id, leg in enumerate(legs, row.report_id + 1))]

    def body(self, part: Part, is_bust: bool, about_request: bytes) -> bytes:
        trade, row = self.trade, self.row
        what = self._what(part, is_bust)
        date = datetime.fromtimestamp(trade.time_ns // SECOND, ZoneInfo("America/New_York"))
        firm, session = self.port.firm.name.encode(), session_of(self.port).encode()
        given = [tag for tag in (tags.ACCOUNT, tags.OPEN_CLOSE) if tag in part.echo]
        return b"".join(
            (
                b"571=%b\x01%b%b" % (report_id(part, is_bust), what, about_request),
                b"880=%d\x0117=%d\x01570=Y\x01%b" % (trade.trade_id, part.exec_id, part.instrument),
                b"32=%d\x0131=%b\x01" % (part.quantity, part.price),
                b"30=AWAY\x01" if trade.part == AWAY else b"",
                b"75=%b\x01442=%b\x01%b" % (f"{date:%Y%m%d}".encode(), part.kind, part.legs),
                b"60=%b\x01573=0\x01" % Timestamps().format(trade.time_ns),
                b"552=1\x0154=%d\x01" % (1 if part.side == BUY else 2),
                b"37=%d\x0111=%b\x01" % (row.order_id, row.client_id()),
                b"453=2\x01448=%b\x01447=D\x01452=1\x01" % firm,
                b"448=%b\x01447=D\x01452=3\x01" % session,
                *(b"%d=%b\x01" % (tag, part.echo[tag]) for tag in given),
            )
        )


def report_id(part: Part, is_bust: bool) -> bytes:
    return b"%d-B" % part.exec_id if is_bust else b"%d" % part.exec_id


def _named(fields: dict[int, bytes]) -> bytes:
    return b"55=%b\x01167=%b\x01" % (fields[tags.SYMBOL], fields[tags.SECURITY_TYPE])


def _leg(leg: dict[int, bytes], exec_id: int) -> Part:
    side, quantity = SIDES[leg[tags.SIDE]], int(leg[tags.LAST_QTY])
    return Part(exec_id, b"2", side, _named(leg), quantity, leg[tags.LAST_PX], leg)


class Ledger:
    """The trade log as it stands at one moment. Its pages never change, so it copies little."""

    def __init__(self, market: Market) -> None:
        trade_log = market.trade_log
        self.pages = [*trade_log.full_pages, trade_log.open_page()]
        self.count = trade_log.count
        self.busted = set(trade_log.busted)
        self._corrects = {new: old for old, new in trade_log.successors.items()}
        self._market = market
        self._traded = trade_log.series

    def fills(self, ports: dict[int, Port], after: int = 0) -> Iterator[Fill | None]:
        """Yield these ports' fills past a row, and None for each that is somebody else's."""
        for page in self.pages:
            for trade, row in fills_after(page, after):
                port = ports.get(row.port)
                yield port and self._fill(trade, row, port)

    def fills_of(self, ports: dict[int, Port], trade_id: int) -> Iterator[Fill]:
        for trade, rows in execution(self._market.trade_log, trade_id):
            for row in rows:
                if trade.trade_id == trade_id and (port := ports.get(row.port)):
                    yield self._fill(trade, row, port)

    def _fill(self, trade: TradeRow, row: FillRow, port: Port) -> Fill:
        former = None
        if old_id := self._corrects.get(trade.trade_id):
            found = execution(self._market.trade_log, old_id)
            olds = (old for _, rows in found for old in rows if old.trade_id == old_id)
            former = next((old.report_id for old in olds if old.first_id == row.first_id), 0)
        return Fill(trade, row, port, self._series(trade, row, port), former)

    def _series(self, trade: TradeRow, row: FillRow, port: Port) -> Series | None:
        """The log does not list a series whose only fills were away."""
        if series := self._traded.get(trade.series) or self._listed.get(trade.series):
            return series
        order = port.finished.first_numbered(port, row.first_id)
        return order and order.series

    @cached_property
    def _listed(self) -> dict[int, Series]:
        return {series.index: series for series in self._market.series.values()}
