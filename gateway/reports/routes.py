"""The header fields that send an answer back to a trader, desk or third party.

An order keeps its route at the start of its echo, ahead of Symbol. The echo of a pillar order
starts with 50 instead, and is read here as if it were the standard one.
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
_ZERO: Final = 48
_PILLAR_ROUTE: Final = ((b"57", b"57"), (b"128", b"128"), (b"116", b"129"))
_PILLAR_SHARED: Final = (b"55", b"167", b"200", b"205", b"201", b"202", b"1", b"77", b"548")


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
    if is_pillar_echo(echo):
        values = _values(echo)
        return b"".join(
            [b"%b=%b\x01" % (to, values[tag]) for tag, to in _PILLAR_ROUTE if tag in values]
        )
    return echo[: echo.find(b"\x0155=") + 1]


def without_route(echo: bytes) -> bytes:
    route = route_of(echo)
    if not route:
        return echo
    if not is_pillar_echo(echo):
        return echo[len(route) :]
    head, counter, legs = echo.partition(b"\x01555=")
    values = _values(head)
    shared = b"".join(
        [b"%b=%b\x01" % (tag, values[tag]) for tag in _PILLAR_SHARED if tag in values]
    )
    fields = (counter[1:] + legs).split(b"\x01")
    return shared + b"\x01".join([field for field in fields if not field.startswith(b"612=")])


def is_pillar_echo(echo: bytes) -> bool:
    return len(echo) > 1 and echo[0] == _FIVE and echo[1] == _ZERO


def _values(echo: bytes) -> dict[bytes, bytes]:
    fields = [field.partition(b"=") for field in echo.split(b"\x01")]
    return {field[0]: field[2] for field in fields}


def joined(route: bytes, newer: bytes) -> bytes:
    """Return a route with the fields of a newer one in place of its own."""
    if not route or not newer or route == newer:
        return route or newer
    fields = {field.partition(b"=")[0]: field for field in (route + newer).split(b"\x01")}
    return b"".join([fields[name] + b"\x01" for _, name in RETURNED if name in fields])
