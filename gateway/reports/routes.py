"""The header fields that send an answer back to a trader, desk or third party.

An order keeps its route at the start of its echo, ahead of Symbol.
"""

from typing import Final

from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message

LONGEST_ROUTE_FIELD: Final = 256

# Each tag of a request, and the one that returns it.
RETURNED: Final = (
    (tags.SENDER_SUB_ID, b"57"),
    (tags.ON_BEHALF_OF_COMP_ID, b"128"),
    (tags.ON_BEHALF_OF_SUB_ID, b"129"),
    (tags.SENDER_LOCATION_ID, b"143"),
    (tags.ON_BEHALF_OF_LOCATION_ID, b"145"),
)
_FIVE: Final = 53


def has_route(message: Message) -> bool:
    return (
        message.has(tags.SENDER_SUB_ID)
        or message.has(tags.ON_BEHALF_OF_COMP_ID)
        or message.has(tags.ON_BEHALF_OF_SUB_ID)
        or message.has(tags.SENDER_LOCATION_ID)
        or message.has(tags.ON_BEHALF_OF_LOCATION_ID)
    )


def route_back(message: Message) -> bytes:
    """A value that is too long is left out, and its request must be refused."""
    route = b""
    for tag, name in RETURNED:
        value = message.value(tag)
        if 0 < len(value) <= LONGEST_ROUTE_FIELD:
            route += name + b"=" + value + b"\x01"
    return route


def route_of(echo: bytes) -> bytes:
    if len(echo) == 0 or (echo[0] == _FIVE and echo[1] == _FIVE):
        return b""
    return echo[: echo.find(b"\x0155=") + 1]


def without_route(echo: bytes) -> bytes:
    route = route_of(echo)
    return echo[len(route) :] if route else echo


def joined(route: bytes, newer: bytes) -> bytes:
    """Return a route with the fields of a newer one in place of its own."""
    if not route or not newer or route == newer:
        return route or newer
    fields = {field.partition(b"=")[0]: field for field in (route + newer).split(b"\x01")}
    return b"".join([fields[name] + b"\x01" for _, name in RETURNED if name in fields])
