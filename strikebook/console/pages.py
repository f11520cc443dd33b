"""Serves the console's files. They hold nothing of the market, so they need no token."""

from functools import cache
from pathlib import Path
from typing import Final

from aiohttp import web

_FOLDER: Final = Path(__file__).parent / "static"
_TYPES: Final = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_POLICY: Final = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'; trusted-types 'none'"
)
_HEADERS: Final = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


@cache
def _files() -> dict[str, tuple[bytes, str]]:
    """A request only picks from this table, so it can name no other file."""
    return {
        path.relative_to(_FOLDER).as_posix(): (path.read_bytes(), _TYPES[path.suffix])
        for path in _FOLDER.rglob("*")
        if path.suffix in _TYPES
    }


async def _file(request: web.Request) -> web.Response:
    found = _files().get(request.match_info["name"] or "index.html")
    if found is None:
        raise web.HTTPNotFound
    return web.Response(body=found[0], content_type=found[1], charset="utf-8", headers=_HEADERS)


async def _to_console(_request: web.Request) -> web.Response:
    """The address is relative, for an admin port that a proxy serves under a prefix."""
    return web.Response(status=302, headers={"Location": "console/"})


PAGES: Final = (
    web.get("/", _to_console),
    web.get("/console", _to_console),
    web.get("/console/{name:.*}", _file),
)
