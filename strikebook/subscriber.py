"""The public subscriber: feeds that are found by address or in a settings file."""

import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import MappingProxyType
from typing import IO, Final, Self

import msgspec

from strikebook import config
from strikebook.config.partitions import narrowing
from strikebook.config.schema import FeedSettings, FeedsSettings
from strikebook.config.text import open_binary
from strikebook.feeds.subscribe.books import Book
from strikebook.feeds.subscribe.events import Event
from strikebook.feeds.subscribe.handler import FeedHandler
from strikebook.feeds.subscribe.requests import CHANNELS
from strikebook.feeds.subscribe.sources import (
    Capture,
    Endpoint,
    Line,
    Network,
    SubscriberError,
    address_text,
)

_LOOPBACK: Final = "127.0.0.1"
_SOURCE_ID_CHARACTERS: Final = 10
_Path = str | os.PathLike[str]


class Feed(msgspec.Struct, frozen=True):
    """A feed's addresses, each `"host:port"`. Recovery needs the `name` of its settings table."""

    name: str
    address: str
    address_b: str | None = None
    retransmit: str | None = None
    refresh: str | None = None


class Subscriber:
    """An async iterator of the feeds' events, in order and once each. Use it in `async with`.

    `feeds` are addresses, `Feed`s, or the names of tables in `settings`. With none it hears
    every feed that `settings` switches on, or the default groups. It hears one `partition`,
    which must be named if the settings have several. Raises SubscriberError.
    """

    def __init__(
        self,
        *feeds: str | Feed,
        settings: _Path | None = None,
        partition: str | None = None,
        requests: str | None = None,
        source_id: str | None = None,
        interface: str | None = None,
        pcap: _Path | None = None,
        record: _Path | None = None,
        heartbeats: bool = False,
        raw: bool = False,
    ) -> None:
        if pcap and record:
            raise SubscriberError("a capture is recorded from the network, not from another")
        tables, number = _load(settings, partition)
        server = _server(requests, tables)
        if not feeds and (settings or not pcap):
            feeds = tuple(name for name, table in tables.by_name().items() if table.enabled)
            if not feeds:
                raise SubscriberError(f"{settings}: every feed is switched off")
        chosen = [_feed(feed, tables.by_name(), server is not None) for feed in feeds]
        recoverable = _recoverable(chosen) if server and not raw else []
        if requests and not (recoverable or raw):
            raise SubscriberError("a request server is of use only to a feed that is given by name")
        self._handler = FeedHandler(
            recoverable, _source_id(source_id, tables), heartbeats=heartbeats, raw=raw
        )
        self._handler.requests.partition = number
        lines = [line for feed in chosen for line in _lines(feed, interface, tables)]
        self._source: Network | Capture
        if pcap:
            self._source = Capture(self._handler, lines, Path(pcap), _open_capture)
        else:
            server = server if recoverable else None
            self._source = Network(self._handler, lines, server, Path(record) if record else None)
        self._is_open = self._is_closed = False

    @property
    def addresses(self) -> list[str]:
        """The addresses that it listens on, once entered. Port 0 has become a real port."""
        return [address_text(endpoint) for endpoint in self._source.feeds]

    def books(self, feed: str) -> Mapping[str, Book]:
        """Return a live view of a feed's books by series, as of the last event yielded."""
        known = dict.fromkeys([*self._source.feeds.values(), *self._handler.builders])
        if feed not in known and not isinstance(self._source, Capture):
            raise SubscriberError(f"no feed is called {feed!r}; there are: {', '.join(known)}")
        return MappingProxyType(self._handler.builders[feed].books)

    def is_current(self, feed: str) -> bool:
        """Say whether a feed's quotes and orders reflect all that it is known to have sent."""
        return self._handler.is_current(feed)

    async def __aenter__(self) -> Self:
        if self._is_open or self._is_closed:
            raise SubscriberError("a Subscriber can be entered only once")
        try:
            await self._source.open()
        except BaseException:
            await self.__aexit__()
            raise
        self._is_open = True
        return self

    async def __aexit__(self, *_: object) -> None:
        self._is_open, self._is_closed = False, True
        await self._source.close()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Event:
        """Cancelling the wait, as a timeout does, loses nothing."""
        if not (self._is_open or self._is_closed):
            raise SubscriberError("enter the Subscriber with `async with` before iterating")
        while self._is_open:
            if (event := self._handler.next_event()) is not None:
                return event
            if not await self._source.step():
                break
        raise StopAsyncIteration


@contextmanager
def _open_capture(path: Path) -> Iterator[IO[bytes]]:
    try:
        with open_binary(path) as file:
            yield file
    except config.SettingsError as error:
        cause = str(error).removeprefix(f"{path}: ").removeprefix("cannot read the file: ")
        raise OSError(cause) from None


def _load(path: _Path | None, partition: str | None) -> tuple[FeedsSettings, int]:
    """Return the feeds' tables, and the number of the partition that they are of."""
    try:
        settings = config.load(Path(path)) if path else config.Settings()
        names = [each.name for each in settings.partitions]
        if partition is None and len(names) > 1:
            raise SubscriberError(f"{path}: name a partition, one of: {', '.join(names)}")
        if partition is None and not names:
            return settings.feeds, 1
        chosen = narrowing.named(settings, names[0] if partition is None else partition)
        return chosen.feeds, chosen.own.number
    except config.SettingsError as error:
        raise SubscriberError(str(error)) from None


def _endpoint(text: str) -> Endpoint:
    try:
        address = config.Address.parse(text)
    except ValueError as error:
        raise SubscriberError(str(error)) from None
    return address.host, address.port


def _server(requests: str | None, tables: FeedsSettings) -> Endpoint | None:
    """A server that takes any free port cannot be found from its settings."""
    if requests:
        return _endpoint(requests)
    address = tables.requests.listen
    if not (tables.requests.enabled and address.port):
        return None
    return {"0.0.0.0": _LOOPBACK, "::": "::1"}.get(address.host, address.host), address.port


def _source_id(source_id: str | None, tables: FeedsSettings) -> str:
    """A second connection with the same id ends the first, so the default is each one's own."""
    if source_id is None:
        return (tables.requests.source_ids or [f"sb{secrets.token_hex(4)}"])[0]
    is_text = source_id.isascii() and source_id.isprintable()
    if not (is_text and 0 < len(source_id) <= _SOURCE_ID_CHARACTERS):
        raise SubscriberError(f"source id {source_id!a} is not 1 to 10 ASCII characters")
    return source_id


def _feed(feed: str | Feed, tables: dict[str, FeedSettings], has_server: bool) -> Feed:
    if isinstance(feed, Feed):
        return feed
    if feed not in tables:
        if ":" not in feed and feed.isalpha():
            raise SubscriberError(f"{feed!r} is not an address or one of: {', '.join(tables)}")
        return Feed("", feed)
    table = tables[feed]
    line_b = str(table.destination_b) if table.destination_b else None
    recovery = (str(table.retransmit_to), str(table.refresh_to)) if has_server else (None, None)
    return Feed(feed, str(table.destination), line_b, *recovery)


def _recoverable(feeds: Iterable[Feed]) -> list[str]:
    names = {feed.name: None for feed in feeds if feed.retransmit}
    if unknown := [name for name in names if name not in CHANNELS]:
        raise SubscriberError(f"to recover, {unknown[0]!r} must be one of: {', '.join(CHANNELS)}")
    return list(names)


def _lines(feed: Feed, interface: str | None, tables: FeedsSettings) -> list[Line]:
    table = tables.by_name().get(feed.name)
    interface = interface or (table.interface if table else _LOOPBACK)
    others = filter(None, (feed.address_b, feed.retransmit, feed.refresh))
    return [Line(feed.name or None, _endpoint(text), interface) for text in (feed.address, *others)]
