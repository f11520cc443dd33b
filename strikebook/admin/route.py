"""A route as data: all that serving it, describing it or calling it needs."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeVar, get_type_hints

from msgspec import Struct

Handler = TypeVar("Handler", bound=Callable[..., Struct])


@dataclass(frozen=True)
class Route:
    """`handler` takes the Venue, then the path's parameters and any `body` by name."""

    method: Literal["GET", "POST"]
    path: str
    handler: Callable[..., Struct]
    event: str = ""  # What the log calls the change.
    routine: bool = False  # Market data and clock moves come too often for the info level.

    @property
    def name(self) -> str:
        return self.handler.__name__

    @property
    def summary(self) -> str:
        return (self.handler.__doc__ or "").partition("\n")[0]

    @property
    def body(self) -> type[Struct] | None:
        return get_type_hints(self.handler).get("body")

    @property
    def answer(self) -> type[Struct]:
        kind: type[Struct] = get_type_hints(self.handler)["return"]
        return kind


class Routes(list[Route]):
    """The routes of one subject, declared by decorating their handlers."""

    def get(self, path: str) -> Callable[[Handler], Handler]:
        def declare(handler: Handler) -> Handler:
            self.append(Route("GET", path, handler))
            return handler

        return declare

    def post(self, path: str, event: str, *, routine: bool = False) -> Callable[[Handler], Handler]:
        def declare(handler: Handler) -> Handler:
            self.append(Route("POST", path, handler, event, routine))
            return handler

        return declare
