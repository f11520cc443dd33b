"""The JSON bodies of requests, and what is wrong with a bad one."""

from datetime import datetime
from decimal import Decimal
from http import HTTPStatus
from typing import Annotated, TypeVar

import msgspec
from aiohttp import web
from msgspec import Meta, Struct

from engine.prices import MAX_QUANTITY, parse_price

# Text, or a JSON number read exactly.
Price = str | int | float | None
Size = Annotated[int, Meta(ge=0, le=MAX_QUANTITY)]


class ApiError(Exception):
    def __init__(self, status: HTTPStatus, message: str) -> None:
        super().__init__(message)
        self.status = status


class Empty(Struct, forbid_unknown_fields=True):
    pass


class ClockMove(Empty):
    advance_ms: Annotated[int, Meta(ge=0)] | None = None
    to: Annotated[datetime, Meta(tz=True)] | None = None


class Quote(Empty):
    bid: Price = None
    offer: Price = None


class SizedQuote(Quote):
    bid_size: Size | None = None
    offer_size: Size | None = None


class Trade(Empty):
    price: Price
    size: Annotated[int, Meta(ge=1, le=2**31 - 1)]


B = TypeVar("B", bound=Empty)


def bad_request(message: str) -> ApiError:
    return ApiError(HTTPStatus.BAD_REQUEST, message)


async def read(request: web.Request, kind: type[B]) -> B:
    """Return the body as a `kind`. No body counts as `{}`, and `"50"` or `50.0` as 50."""
    data = await request.read()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return msgspec.json.decode(text.strip() or "{}", type=kind, strict=False)
    except msgspec.ValidationError as error:
        keys = ", ".join(kind.__struct_fields__) or "no keys"
        raise bad_request(f"{error}; this route takes {keys}") from None
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise bad_request(f"the body is not JSON: {error}") from None


def price(key: str, value: Price) -> int:
    """Return a price in the engine's units, where 0 is none."""
    if value is None:
        return 0
    try:
        units = parse_price(value.strip() if isinstance(value, str) else f"{Decimal(str(value)):f}")
    except ValueError as error:
        raise bad_request(f"{key}: {error}") from None
    if units < 0:
        raise bad_request(f"{key}: {value} is negative")
    return units


def side(key: str, value: Price, size: int | None) -> tuple[int, int]:
    """Return one side of a quote as its price and size, both 0 if it is missing."""
    units = price(key, value)
    if units and size is None:
        raise bad_request(f"{key} needs {key}_size")
    if value is None and size:
        raise bad_request(f"{key}_size needs {key}; a missing side is null with size 0")
    return (units, size) if units and size else (0, 0)
