"""Serves one route: read its body, run its handler, wait for the journal, log and answer."""

from typing import Any, Final

import msgspec
import structlog
from aiohttp import web

from config.values import Milliseconds, Price
from engine.prices import format_price
from strikebook.admin import bodies
from strikebook.admin.route import Route
from strikebook.admin.venue import Venue

log: Final = structlog.get_logger()


def endpoint(route: Route, venue: Venue) -> web.RouteDef:
    kind = route.body

    async def serve(request: web.Request) -> web.Response:
        arguments: dict[str, object] = dict(request.match_info)
        if kind is not None:
            arguments["body"] = bodies.decode(await request.read(), kind)
        elif route.method == "POST":
            bodies.decode(await request.read(), bodies.Body)
        answer = _plain(route.handler(venue, **arguments))
        await venue.pump.sent()  # No answer leaves before the inputs that it reflects are durable.
        if route.event:
            write = log.debug if route.routine else log.info
            write(route.event, peer=request.remote, **_plain(arguments))
        return web.json_response(answer)

    # Left to itself, aiohttp matches no braces, which a firm's name may have.
    return web.route(route.method, route.path.replace("}", ":[^/]+}"), serve)


def _plain(value: object) -> Any:
    return msgspec.to_builtins(value, enc_hook=_spell)


def _spell(value: object) -> object:
    if isinstance(value, Price):
        return format_price(value.units)
    if isinstance(value, Milliseconds):
        return float(value) if value % 1 else int(value)
    raise NotImplementedError(type(value))
