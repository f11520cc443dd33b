"""How to serve a kind of public information.

Its requests change nothing in the market and are not replayed. Its answers take a sequence number,
but are never stored, so a resend fills their gap. They leave with the batch that wrote them, once
that is durable. Subclass `Service`, and add it to `services.py`. Then:

- **A request** of one of its `msg_types` reaches `on_request`, valid by the session's dictionary.
  Refuse it, or answer in one short message, with `line.send`.
- **A long answer** is an iterator of MsgType and body, best a generator, given to `line.answer`.
  It is drawn on a slice at a time, as fast as the client reads, and answers keep their order.
  The market moves between slices, so copy a list before going through it. An empty MsgType sends
  nothing, and lets a long search be cut into slices too.
- **A subscription** is a `Source`. While `is_listening`, the service hears the core's events, as
  the methods of `MarketData` that `tap.py` passes on. They come in the middle of an input, so send
  nothing there: note what has changed, and call `line.wake(source)`. The source's `write` is called
  when the batch ends or, for a slow reader, when there is room. What it notes must be bounded.
  Forget a line's subscriptions in `on_end`.

An exception ends the subscriptions and answers that it may have spoiled, and tells their clients.
Trading goes on.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from mypy_extensions import mypyc_attr

from strikebook.engine.model.events import MarketData
from strikebook.engine.model.market import Market
from strikebook.gateway.codec.message import Message

if TYPE_CHECKING:
    from strikebook.gateway.public.line import Line


@mypyc_attr(allow_interpreted_subclasses=True)
class Service(MarketData):
    """One serves every session. Each default does nothing."""

    def __init__(self, market: Market) -> None:
        self.market = market

    def msg_types(self) -> list[bytes]:
        """Return the requests that it takes. One that a session's dictionary lacks never comes."""
        return []

    def on_request(self, line: Line, message: Message) -> None:
        """Handle a request, which is good only until this call returns."""

    def on_end(self, line: Line) -> None:
        """A line has gone, which may never have asked this service for anything."""

    def subscriptions(self) -> int:
        """Return how many it has, on all lines. It is asked often."""
        return 0

    def is_listening(self) -> bool:
        """It is asked after each request, and when a line ends."""
        return self.subscriptions() > 0

    def follows_books(self) -> bool:
        """Say whether it also needs the frequent events: trades, busts and changed places."""
        return False

    def end_batch(self) -> None:
        """The lines are about to be written. It is called only while listening."""
