"""Serves one route: read its body, run its handler, wait for the journal, log and answer."""

from collections.abc import Awaitable, Callable
from typing import Any, Final

import msgspec
import structlog
from aiohttp import web

from strikebook.admin import inputs
from strikebook.admin.backend import Backend
from strikebook.admin.route import Route
from strikebook.config.simulator import StockPrice
from strikebook.config.values import Milliseconds, Price, is_secret
from strikebook.engine.prices import format_price

log: Final = structlog.get_logger()


def endpoint(route: Route, current: Callable[[], Backend]) -> web.RouteDef:
    kind, declared = route.body, route.queries

    async def serve(request: web.Request) -> web.Response:
        arguments: dict[str, object] = dict(request.match_info)
        arguments |= inputs.decode_query(request.query.items(), declared)
        if kind is not None:
            arguments["body"] = inputs.decode(await request.read(), kind)
        elif route.method == "POST":
            inputs.decode(await request.read(), inputs.Body)
        backend = current()
        outcome = route.handler(backend, **arguments)
        answer = _plain(await outcome if isinstance(outcome, Awaitable) else outcome)
        if not route.replaces_venue:
            await backend.settled()
        if route.event:
            write = log.debug if route.routine else log.info
            write(route.event, peer=request.remote, **_loggable(arguments))
        return web.json_response(answer)

    # Left to itself, aiohttp matches no braces, which a firm's name may have.
    return web.route(route.method, route.path.replace("}", ":[^/]+}"), serve)


def _loggable(arguments: dict[str, object]) -> dict[str, object]:
    shown: dict[str, Any] = _plain(arguments)
    if "body" in shown:
        shown["body"] = {key: value for key, value in shown["body"].items() if not is_secret(key)}
    return shown


def _plain(value: object) -> Any:
    return msgspec.to_builtins(value, enc_hook=_spell)


def _spell(value: object) -> object:
    if isinstance(value, Price | StockPrice):
        return format_price(value.units)
    if isinstance(value, Milliseconds):
        return float(value) if value % 1 else int(value)
    raise NotImplementedError(type(value))
