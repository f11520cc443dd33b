"""The query parameters of requests."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, NamedTuple

import msgspec
from msgspec import Meta

from strikebook.admin.bodies import bad_request

Offset = Annotated[int, Meta(ge=0, le=1_000_000_000)]
Limit = Annotated[int, Meta(ge=1, le=1000)]  # Matching waits while an answer is built.


class Query(NamedTuple):
    argument: str  # The handler's name for it.
    kind: Any
    required: bool
    default: object


def decode(given: Iterable[tuple[str, str]], declared: Mapping[str, Query]) -> dict[str, object]:
    """Return a handler's arguments. An empty value counts as left out."""
    arguments: dict[str, object] = {}
    for name, text in given:
        if (query := declared.get(name)) is None:
            takes = ", ".join(declared) or "none"
            raise bad_request(f"unknown query parameter {name!r}; this route takes {takes}")
        if query.argument in arguments:
            raise bad_request(f"{name} is given twice")
        if text:
            arguments[query.argument] = _convert(name, text, query.kind)
    for name, query in declared.items():
        if query.required and query.argument not in arguments:
            raise bad_request(f"give the query parameter {name}")
    return arguments


def _convert(name: str, text: str, kind: Any) -> object:
    if kind in (str, str | None):  # A client may well call an order "null".
        return text
    try:
        return msgspec.convert(text, kind, strict=False)
    except msgspec.ValidationError as error:
        raise bad_request(f"{name}={text}: {error}") from None
