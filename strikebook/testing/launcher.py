"""A real exchange for a test suite: free ports, a manual clock, and feeds that stay local."""

import os
import secrets
import socket
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from copy import deepcopy
from datetime import datetime, time
from decimal import Decimal
from pathlib import Path
from typing import Any, Final, Self
from urllib.parse import quote, urlencode

from strikebook.testing import fitting
from strikebook.testing import settings as tables
from strikebook.testing.child import AdminError, Child, LaunchError
from strikebook.testing.wire import HOST, drain, feed_socket, http_request

_Price = str | Decimal | None

_OPEN: Final = time(9, 30)
# By default these end the Rotational Quote's wait, each MMQ Timer and the initial period.
_OPENING_WAITS_MS: Final = (2, 30_000, 30_000, 30_000)


class _Default(str):
    """A default that can be told from the same text, given by a caller."""


_UNLESS_UNFIT: Final = _Default(fitting.STOCK_PRICE)


class LocalExchange:
    """Use as `with LocalExchange() as exchange`. Each call returns once its outputs are sent.

    `sessions` maps CompIDs to FIX versions; `market_makers` names those that are appointed in
    every class, by default MM1 and MM2. `settings` is TOML text, laid over the launcher's own.
    With `folder`, the settings file, the journal and the log are kept there, and another start
    carries on from them. `simulate` adds simulated traders, who act as the clock is moved.
    `dialect` is that of all `sessions`. With "pillar", `comp_id` is the market of `rules`, and
    `mpids` has each session's: its name, or for a longer one such as CLIENT1, CLI1.
    """

    host = HOST
    password = tables.PASSWORD
    fix_port: int
    admin_port: int
    requests_port: int | None
    settings_file: Path

    def __init__(
        self,
        *,
        series: str | Iterable[str] = tables.SERIES,
        rules: str = "arca-pillar",
        sessions: Mapping[str, str] = tables.SESSIONS,
        settings: str = "",
        folder: str | os.PathLike[str] | None = None,
        market_makers: str | Iterable[str] | None = None,
        increments: str = "penny",
        simulate: bool = False,
        dialect: str = "standard",
    ) -> None:
        symbols = [series] if isinstance(series, str) else list(series)
        makers = tables.appointed(sessions, market_makers)
        own_sessions = tables.rows(tables.overlaid({}, settings), "sessions")
        if own_sessions and market_makers is None:
            makers = tables.market_makers_of(own_sessions)
        elif not own_sessions and (strangers := [each for each in makers if each not in sessions]):
            raise LaunchError(f"the Market Maker {strangers[0]} is not one of {list(sessions)}")
        terms = {"rules": rules, "increments": increments, "market_makers": makers}
        usual = tables.usual_tables(symbols, terms, sessions, secrets.token_hex(12))
        tables.set_dialect(usual["sessions"], dialect, rules, sessions is tables.SESSIONS)
        if simulate:
            usual["simulator"] = {"enabled": True}
        self._tables = tables.overlaid(usual, settings)
        self._is_start_moved = False
        self._fitted: dict[str, dict[str, tuple[_Price, _Price]]] = {}  # By underlying.
        self.comp_id: str = self._tables["venue"]["comp_id"]
        rows = tables.rows(self._tables, "sessions")
        self.mpids = {row.get("comp_id"): row["mpids"] for row in rows if "mpids" in row}
        if not own_sessions and rows:
            self.comp_id = rows[0].get("market", self.comp_id)
        self.token: str = self._tables["admin"]["token"]
        self._folder = folder
        self._resources = ExitStack()
        self._sockets: dict[str, socket.socket] = {}
        self._child: Child | None = None

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_exception: object) -> None:
        self.stop()

    def start(self) -> Self:
        """Return once the exchange takes orders, or raise LaunchError with the cause."""
        if self._child is not None:
            raise LaunchError("the exchange has already been started")
        try:
            self._child = Child(self._write_settings())
            self._resources.callback(self._child.stop)
            ready = self._child.wait_until_ready()
        except BaseException:
            self.stop()
            raise
        self.fix_port, self.admin_port = ready["fix_port"], ready["admin_port"]
        self.requests_port = ready.get("requests_port")
        return self

    def stop(self) -> None:
        """Log every client out and end the process. Stopping twice does no harm."""
        self._child = None
        self._resources.close()
        self._sockets.clear()
        self._fitted.clear()

    def is_running(self) -> bool:
        return self._child is not None and self._child.process.poll() is None

    def log(self) -> str:
        """Return the exchange's log so far."""
        return self._running().log()

    def datagrams(self, feed: str = "opra") -> list[bytes]:
        """Return what a feed has sent since the last call."""
        if feed not in self._sockets:
            raise LaunchError(f"the launcher receives {sorted(self._sockets)}, not {feed!r}")
        return drain(self._sockets[feed])

    def get(self, path: str, /, **query: object) -> Any:
        """Call any GET route, such as `/v1/sessions`. A refusal raises AdminError."""
        return self._request("GET", f"{path}?{urlencode(query)}" if query else path, None)

    def post(self, path: str, /, **body: object) -> Any:
        """Call any POST route, with the keywords as its JSON body."""
        return self._request("POST", path, body)

    def reset(self) -> None:
        """Return to a clean market at the starting time, on the same ports."""
        for udp in self._sockets.values():
            drain(udp)
        self._fitted.clear()
        self.post("/v1/reset")

    def now(self) -> datetime:
        """Return the venue's time, in New York."""
        return datetime.fromisoformat(self.get("/v1/clock")["time"])

    def advance(self, milliseconds: int) -> None:
        """Move the clock on, firing each timer at its own time."""
        self.post("/v1/clock", advance_ms=milliseconds)

    def move_to(self, when: str | time | datetime) -> None:
        """Move the clock on to a time of the venue's day, or to a date and time with a zone."""
        if isinstance(when, str):
            when = (datetime if when[4:5] == "-" else time).fromisoformat(when)
        if isinstance(when, time):
            now = self.now()
            when = datetime.combine(now.date(), when, when.tzinfo or now.tzinfo)
        self.post("/v1/clock", to=when.isoformat())

    def series(self, symbol: str) -> dict[str, Any]:
        """Return a series' `state` and its published quote."""
        return dict(self.get(f"/v1/series/{symbol}"))

    def away_quote(self, series: str, bid: _Price, offer: _Price, size: int = 50) -> None:
        """Set the other exchanges' best bid and offer. None is a missing side."""
        sizes = {"bid_size": size if bid else 0, "offer_size": size if offer else 0}
        self.post(f"/v1/away/{series}", bid=bid, offer=offer, **sizes)

    def underlying_quote(self, symbol: str, bid: _Price, offer: _Price) -> None:
        self.post(f"/v1/underlyings/{quote(symbol, safe='')}/quote", bid=bid, offer=offer)

    def underlying_trade(self, symbol: str, price: str | Decimal, size: int = 100) -> None:
        self.post(f"/v1/underlyings/{quote(symbol, safe='')}/trade", price=price, size=size)

    def trigger(self, underlying: str, price: str | Decimal = _UNLESS_UNFIT) -> None:
        """Give the Auction Trigger: the underlying's quote, and a trade within it.

        With no `price`, a stock that `open` chose one for stays there.
        """
        if price is _UNLESS_UNFIT and underlying in self._fitted:
            price = self._fit(underlying, {})
        self.underlying_quote(underlying, price, Decimal(str(price)) + Decimal("0.01"))
        self.underlying_trade(underlying, price)

    def halt(self, underlying: str) -> None:
        """Give the Primary Market's halt message, which halts every series on the underlying."""
        self.post(f"/v1/underlyings/{quote(underlying, safe='')}/halt")

    def resume(self, underlying: str) -> None:
        """Give its resume message. The series then reopen by auction, which `open` sees through."""
        self.post(f"/v1/underlyings/{quote(underlying, safe='')}/resume")

    def fill(
        self, client_id: str, quantity: int | None = None, session: str | None = None
    ) -> dict[str, Any]:
        """Trade that much of a resting order, or all of it, at its price. Return the order.

        Raise AdminError, having changed nothing, if the rules would not give it the whole trade.
        """
        body = {"client_id": client_id, "quantity": quantity, "session": session}
        return dict(self.post("/v1/orders/fill", **body))

    def cancel(self, client_id: str, session: str | None = None) -> dict[str, Any]:
        """Cancel an order, unasked by its owner. Return the order."""
        return dict(self.post("/v1/orders/exchange-cancel", client_id=client_id, session=session))

    def reject_next(self, session: str, count: int = 1) -> None:
        """Reject a session's next new orders. This replaces any earlier count."""
        self.post(f"/v1/sessions/{quote(session, safe='')}/reject-next", count=count)

    def explain(self, client_id: str, session: str | None = None) -> dict[str, Any]:
        """Return an order's story: its `title`, `summary` and `steps`."""
        return dict(self.get("/v1/explain/order", client_id=client_id, session=session or ""))

    def fix_log(self, session: str) -> list[str]:
        """Return a session's messages both ways, oldest first, with `|` for SOH."""
        path = f"/v1/sessions/{quote(session, safe='')}/log"
        log = self.get(path, limit=1000)
        page, texts = log["messages"], list[str]()
        while page:
            texts[:0] = [message["text"] for message in page]
            page = self.get(path, before=page[0]["id"], limit=1000)["messages"]
        if log["last_id"] > len(texts):
            kept = f"only the last {len(texts)} of {session}'s {log['last_id']} messages are kept"
            warnings.warn(kept, stacklevel=2)
        return texts

    def open(
        self,
        away: Mapping[str, tuple[_Price, _Price]] | None = None,
        underlying_price: _Price = _UNLESS_UNFIT,
    ) -> None:
        """Open these series, each with its away bid and offer, moving the clock as far as needed.

        With no `underlying_price`, each stock gets one that fits the quotes of its series.
        With no `away`, wait for every series: the simulator or inbound files must open them.
        Raise LaunchError if one is still waiting when every usual timer has ended.
        """
        if self.now().time() < _OPEN:
            self.move_to(_OPEN)
        if away is not None:
            self._give_market(away, underlying_price)
        waiting = self._every_series() if away is None else list(away)
        for milliseconds in _OPENING_WAITS_MS:
            self.advance(milliseconds)
            waiting = [each for each in waiting if self.series(each)["state"] != "continuous"]
            if not waiting:
                return
        raise LaunchError(f"{waiting[0]} did not open: {self.series(waiting[0])}")

    def _every_series(self) -> list[str]:
        symbols: list[str] = []
        for row in self._tables["classes"]:
            path, first = f"/v1/classes/{row['root']}/series", len(symbols)
            while page := self.get(path, offset=len(symbols) - first, limit=1000)["series"]:
                symbols += [each["series"] for each in page]
        return symbols

    def _give_market(self, away: fitting.Quotes, underlying_price: _Price) -> None:
        for symbol, (bid, offer) in away.items():
            self.away_quote(symbol, bid, offer)
        underlyings = {each["root"]: each.get("underlying") for each in self._tables["classes"]}
        by_stock: dict[str, dict[str, tuple[_Price, _Price]]] = {}
        for symbol, sides in away.items():
            root = tables.root_of(symbol)
            by_stock.setdefault(underlyings.get(root) or root, {})[symbol] = sides
        given = underlying_price is not None and underlying_price is not _UNLESS_UNFIT
        for stock, quotes in by_stock.items():
            self.trigger(stock, str(underlying_price) if given else self._fit(stock, quotes))

    def _fit(self, stock: str, quotes: fitting.Quotes) -> Decimal:
        """What was opened earlier must still fit."""
        known = self._fitted.setdefault(stock, {})
        known.update(quotes)
        if not self._is_start_moved and fitting.allows(known, fitting.STOCK_PRICE):
            return fitting.STOCK_PRICE
        return fitting.stock_price(known)

    def _write_settings(self) -> Path:
        folder = self._folder
        if folder is None:
            temporary = tempfile.TemporaryDirectory(prefix="strikebook-")
            folder = self._resources.enter_context(temporary)
        Path(folder).mkdir(parents=True, exist_ok=True)
        feeds = deepcopy(self._tables["feeds"])
        tables.place_feeds(feeds, self._new_socket)
        # Not strikebook.toml, which in a folder of the user's may be their own.
        self.settings_file = Path(folder, "launched.toml").absolute()
        self.settings_file.touch(0o600)
        written = self._tables | {"feeds": feeds}
        self._write(written, fitting.START)
        if "start" not in written["clock"] and written["clock"]["mode"] != "wall":
            start = fitting.start_for(self._listed())
            self._is_start_moved = start != fitting.START
            self._write(written, start)
        return self.settings_file

    def _write(self, written: tables.Tables, start: datetime) -> None:
        clock = written["clock"]
        if clock["mode"] != "wall":
            clock = {"start": start} | clock
        self.settings_file.write_text(tables.to_toml(written | {"clock": clock}), "utf-8")

    def _listed(self) -> list[str]:
        classes = tables.rows(self._tables, "classes")
        if any("series_file" in row for row in classes):
            return fitting.series_in(self.settings_file)
        lists = (row["series"] for row in classes if isinstance(row.get("series"), list))
        return [str(symbol) for symbols in lists for symbol in symbols]

    def _new_socket(self, feed: str) -> str:
        udp = self._sockets[feed] = self._resources.enter_context(feed_socket())
        return f"{HOST}:{udp.getsockname()[1]}"

    def _running(self) -> Child:
        if self._child is None:
            raise LaunchError("the exchange is not running: use `with`, or call start()")
        return self._child

    def _request(self, method: str, path: str, body: object) -> Any:
        child, target = self._running(), quote(path, safe="/?&=%+:,")
        try:
            status, answer = http_request(self.admin_port, method, target, body, self.token)
        except OSError as error:
            last_words = child.log().strip().rpartition("\n")[2]
            raise LaunchError(f"{method} {path}: {error}; the log ends {last_words}") from error
        if status >= 400:
            cause = answer.get("error") if isinstance(answer, dict) else answer
            raise AdminError(f"{method} {path}: {cause}", status)
        return answer
