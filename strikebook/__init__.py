"""Strikebook: a US options exchange in one command.

The supported Python API is exactly the names in this module's `__all__`. Everything else is
internal, and may change in any release.

PYTEST_DONT_REWRITE: pytest takes this package for a plugin, and would warn if it is imported first.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from strikebook.feeds.subscribe.books import Book, Level, Order
    from strikebook.feeds.subscribe.events import (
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
    from strikebook.feeds.subscribe.sources import SubscriberError
    from strikebook.subscriber import Feed, Subscriber
    from strikebook.testing.child import AdminError, LaunchError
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

__version__ = "0.2.0"

# The launcher is first: it needs only the standard library, so it loads quickly.
_HOMES = (
    "strikebook.testing.launcher",
    "strikebook.feeds.subscribe.events",
    "strikebook.feeds.subscribe.books",
    "strikebook.subscriber",
)


def is_compiled() -> bool:
    """Say whether the hot modules run as native code, rather than interpreted."""
    from strikebook.engine import sequencer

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
