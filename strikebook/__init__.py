"""Strikebook: a US options exchange in one command.

The supported Python API is exactly the names in this module's `__all__`. Everything else is
internal and may change in any release: the submodules of `strikebook`, and the `config`, `engine`,
`feeds` and `gateway` packages. Strikebook is an application, so give it an environment of its own.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from feeds.subscribe.books import Book, Level, Order
    from feeds.subscribe.events import (
        BadPacket,
        Event,
        Gap,
        Message,
        OrderUpdate,
        Quote,
        Reset,
        Status,
        Trade,
    )
    from feeds.subscribe.sources import SubscriberError
    from strikebook.subscriber import Feed, Subscriber
    from strikebook.testing.errors import AdminError, LaunchError
    from strikebook.testing.launcher import LocalExchange

__all__ = [
    "AdminError",
    "BadPacket",
    "Book",
    "Event",
    "Feed",
    "Gap",
    "LaunchError",
    "Level",
    "LocalExchange",
    "Message",
    "Order",
    "OrderUpdate",
    "Quote",
    "Reset",
    "Status",
    "Subscriber",
    "SubscriberError",
    "Trade",
    "__version__",
    "is_compiled",
]

__version__ = "0.1.0"

# The launcher is first: it must load in a project that has a `config` or `feeds` of its own.
_HOMES = (
    "strikebook.testing.launcher",
    "feeds.subscribe.events",
    "feeds.subscribe.books",
    "strikebook.subscriber",
)


def is_compiled() -> bool:
    """Say whether the hot modules run as native code, rather than interpreted."""
    from engine import sequencer

    return not sequencer.__file__.endswith(".py")


def __getattr__(name: str) -> object:
    """Load the libraries on first use, so that every command starts quickly."""
    if name in __all__:
        for home in _HOMES:
            if hasattr(module := import_module(home), name):
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module 'strikebook' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
