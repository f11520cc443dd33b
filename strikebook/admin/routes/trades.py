"""The tape, and busting or correcting a trade."""

import re
from decimal import Decimal
from itertools import islice
from typing import Annotated

from msgspec import Meta, Struct

from strikebook import calendar
from strikebook.admin.backend import Backend
from strikebook.admin.inputs import Body, Limit, Price, bad_request
from strikebook.admin.route import Routes
from strikebook.engine.commands import BustTrade, CorrectTrade, UnknownNameError
from strikebook.engine.control.trade_rows import execution, trades_of
from strikebook.engine.model.trade_log import KINDS
from strikebook.engine.prices import MAX_QUANTITY, format_price, parse_price

routes = Routes()


class TradeState(Struct):
    trade_id: int
    time: str
    price: str
    quantity: int
    kind: str
    busted: bool
    corrected_by: int | None  # The trade that has taken its place.
    corrects: int | None


class Trades(Struct):
    series: str
    trades: list[TradeState]


class Busted(Struct):
    """A complex execution has a trade id for its strategy, and one for each trade in a leg."""

    time: str
    trade_ids: list[int]


class Correction(Body):
    """What is left out stays as it was. `leg_prices` is by OSI symbol, or the stock's symbol."""

    price: Price = None
    quantity: Annotated[int, Meta(ge=0, le=MAX_QUANTITY)] | None = None  # The core explains 0.
    leg_prices: dict[str, Price] | None = None


class CorrectedTrade(Struct):
    trade_id: int
    corrects: int
    series: str
    price: str
    quantity: int


class Corrected(Struct):
    """`trade_id` is the new id of the trade that was named, unless it is among those `busted`."""

    time: str
    trade_id: int | None
    trades: list[CorrectedTrade]
    busted: list[int]  # Trades in the leg markets that fewer units left no room for.


@routes.get("/v1/series/{series}/trades")
def list_trades(backend: Backend, series: str, *, limit: Limit = 100) -> Trades:
    """List a series' latest trades of the day, newest first."""
    found, trade_log = backend.market.series_named(series), backend.market.trade_log
    corrects = {new: old for old, new in trade_log.successors.items()}
    trades = [
        TradeState(
            row.trade_id,
            calendar.to_eastern(row.time_ns).isoformat(),
            format_price(row.price),
            row.quantity,
            KINDS[row.kind].value,
            row.trade_id in trade_log.busted,
            trade_log.successors.get(row.trade_id),
            corrects.get(row.trade_id),
        )
        for row in islice(trades_of(trade_log, found), limit)
    ]
    return Trades(found.symbol, trades)


@routes.post("/v1/trades/{trade_id}/bust", "trade_busted")
def bust_trade(backend: Backend, trade_id: str) -> Busted:
    """Bust a trade, on FIX and the feeds. A complex execution is busted whole."""
    busted = _ids_of_execution(backend, _number(trade_id))
    return Busted(backend.apply(BustTrade(int(trade_id))).time, busted)


@routes.post("/v1/trades/{trade_id}/correct", "trade_corrected")
def correct_trade(backend: Backend, trade_id: str, body: Correction) -> Corrected:
    """Correct a trade's price or size, on FIX and the feeds. The corrected trade has a new id."""
    named, trade_log = _number(trade_id), backend.market.trade_log
    given = (body.leg_prices or {}).items()
    legs = tuple((leg, _signed(f"leg_prices.{leg}", each)) for leg, each in given)
    net = None if body.price is None else _signed("price", body.price)
    old_ids = _ids_of_execution(backend, named)
    time = backend.apply(CorrectTrade(named, net, body.quantity, legs)).time
    corrects = {trade_log.successors[old]: old for old in old_ids if old in trade_log.successors}
    trades = [
        CorrectedTrade(
            row.trade_id,
            corrects[row.trade_id],
            trade_log.series[row.series].symbol,
            format_price(row.price),
            row.quantity,
        )
        for row, _ in sorted(execution(trade_log, min(corrects)))
    ]
    busted = [old for old in old_ids if old in trade_log.busted]
    return Corrected(time, trade_log.successors.get(named), trades, busted)


def _number(trade_id: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", trade_id):
        raise UnknownNameError(f"there is no trade {trade_id!r}: an id is the number in tag 9483")
    return int(trade_id)


def _ids_of_execution(backend: Backend, trade_id: int) -> list[int]:
    return sorted(row.trade_id for row, _ in execution(backend.market.trade_log, trade_id))


def _signed(key: str, value: Price) -> int:
    """A strategy's net price may be negative. The core refuses any other that is."""
    if value is None:
        raise bad_request(f"{key}: give a price, or leave it out")
    text = value.strip() if isinstance(value, str) else f"{Decimal(str(value)):f}"
    try:
        return parse_price(text)
    except ValueError as error:
        raise bad_request(f"{key}: {error}") from None
