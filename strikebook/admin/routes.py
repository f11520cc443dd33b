"""The routes under /v1 that read and move the market."""

from http import HTTPStatus
from time import time_ns

import structlog
from aiohttp import web

from engine import commands
from engine.book.side import BookSide
from engine.prices import MILLISECOND, format_price
from engine.state.digest import state_hash
from strikebook import calendar
from strikebook.admin import bodies
from strikebook.admin.bodies import ApiError, bad_request
from strikebook.venue.pump import Pump

log = structlog.get_logger()


class MarketRoutes:
    """No answer leaves before the inputs that it reflects are durable."""

    def __init__(self, pump: Pump) -> None:
        self._pump = pump
        self._market = pump.core.sequencer.market

    def table(self) -> list[web.RouteDef]:
        return [
            web.get("/v1/clock", self._clock),
            web.post("/v1/clock", self._move_clock),
            web.post("/v1/away/{series}", self._away_quote),
            web.post("/v1/underlyings/{symbol}/quote", self._underlying_quote),
            web.post("/v1/underlyings/{symbol}/trade", self._underlying_trade),
            web.post("/v1/underlyings/{symbol}/halt", self._halt),
            web.post("/v1/underlyings/{symbol}/resume", self._resume),
            web.get("/v1/series/{series}", self._series),
            web.get("/v1/sessions", self._sessions),
            web.get("/v1/state-hash", self._state_hash),
        ]

    async def _clock(self, _request: web.Request) -> web.Response:
        self._pump.stamp()
        return await self._answer({"mode": self._pump.clock.mode, "time": self._time()})

    async def _move_clock(self, request: web.Request) -> web.Response:
        move = await bodies.read(request, bodies.ClockMove)
        now_ns = self._pump.clock.read(time_ns())
        if move.to is not None and move.advance_ms is None:
            target_ns = calendar.to_ns(move.to)
        elif move.to is None and move.advance_ms is not None:
            target_ns = now_ns + move.advance_ms * MILLISECOND
        else:
            raise bad_request("give either advance_ms or to")
        if not self._pump.clock.movable:
            message = 'a wall clock cannot be moved; set clock.mode to "manual" or "shifted"'
            raise ApiError(HTTPStatus.CONFLICT, message)
        if target_ns < now_ns:
            now = calendar.to_eastern(now_ns).isoformat()
            raise ApiError(HTTPStatus.CONFLICT, f"the clock cannot go back from {now}")
        if target_ns >= calendar.LATEST_NS:
            raise bad_request("the clock cannot go past the year 2099")
        self._pump.move_clock(target_ns)
        return await self._clock(request)

    async def _away_quote(self, request: web.Request) -> web.Response:
        quote = await bodies.read(request, bodies.SizedQuote)
        bid = bodies.side("bid", quote.bid, quote.bid_size)
        offer = bodies.side("offer", quote.offer, quote.offer_size)
        return await self._apply(commands.AwayQuote(request.match_info["series"], *bid, *offer))

    async def _underlying_quote(self, request: web.Request) -> web.Response:
        quote = await bodies.read(request, bodies.Quote)
        bid, offer = bodies.price("bid", quote.bid), bodies.price("offer", quote.offer)
        return await self._apply(commands.UnderlyingQuote(request.match_info["symbol"], bid, offer))

    async def _underlying_trade(self, request: web.Request) -> web.Response:
        trade = await bodies.read(request, bodies.Trade)
        symbol, price = request.match_info["symbol"], bodies.price("price", trade.price)
        return await self._apply(commands.UnderlyingTrade(symbol, price, trade.size))

    async def _halt(self, request: web.Request) -> web.Response:
        await bodies.read(request, bodies.Empty)
        response = await self._apply(commands.HaltUnderlying(request.match_info["symbol"]))
        log.info("underlying_halted", symbol=request.match_info["symbol"])
        return response

    async def _resume(self, request: web.Request) -> web.Response:
        await bodies.read(request, bodies.Empty)
        response = await self._apply(commands.ResumeUnderlying(request.match_info["symbol"]))
        log.info("underlying_resumed", symbol=request.match_info["symbol"])
        return response

    async def _series(self, request: web.Request) -> web.Response:
        series = self._market.series_named(request.match_info["series"])
        return await self._answer(
            {
                "series": series.symbol,
                "underlying": series.option_class.underlying.symbol,
                "state": series.state(),
                "condition": series.condition.value,
                **_published("bid", series.bids),
                **_published("offer", series.offers),
            }
        )

    async def _sessions(self, _request: web.Request) -> web.Response:
        core = self._pump.core
        sessions = [
            {
                "comp_id": name,
                "firm": core.admitted[name].firm,
                "fix": core.admitted[name].fix,
                "logged_on": session.logged_on,
                "next_in": session.next_in,
                "next_out": session.next_out,
            }
            for name, session in core.gateway.sessions.items()
        ]
        return await self._answer({"sessions": sessions})

    async def _state_hash(self, _request: web.Request) -> web.Response:
        return await self._answer({"hash": state_hash(self._market)})

    async def _apply(self, command: commands.Command) -> web.Response:
        self._pump.stamp()
        try:
            self._pump.core.apply(command)
        finally:
            self._pump.flush()  # The stamp may have fired timers, even if the command is refused.
        return await self._answer({"time": self._time()})

    async def _answer(self, body: dict[str, object]) -> web.Response:
        await self._pump.sent()
        return web.json_response(body)

    def _time(self) -> str:
        return calendar.to_eastern(self._pump.core.venue_ns).isoformat()


def _published(key: str, side: BookSide) -> dict[str, object]:
    size = side.published_size
    return {key: format_price(side.published_price) if size else None, f"{key}_size": size}
