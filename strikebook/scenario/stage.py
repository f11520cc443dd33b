"""The market that one case runs on: the real sequencer, a virtual clock and the names in use."""

import re
import tomllib
from collections.abc import Callable, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, Final, TypeVar

from strikebook.calendar import (
    EASTERN,
    LATEST_NS,
    days_to_schedule,
    rescheduling,
    to_eastern,
    to_ns,
)
from strikebook.config import ClassSettings, Settings, list_class
from strikebook.config.checks import cross_check
from strikebook.config.convert import build
from strikebook.config.errors import BadKeyError, suggest
from strikebook.engine.commands import AddPort, ListClass, ListSeries
from strikebook.engine.complex.definition import StrategyError
from strikebook.engine.instruments.osi import parse_osi
from strikebook.engine.model.order import Order
from strikebook.engine.model.participants import Port
from strikebook.engine.model.series import Series
from strikebook.engine.model.strategy import Leg
from strikebook.engine.sequencer import Sequencer
from strikebook.scenario.record import Narrator, PrivateRecord, PublicRecord, Story
from strikebook.scenario.ticket import Ticket
from strikebook.scenario.words import StepError

T = TypeVar("T")

DEFAULT_ROOT: Final = "XYZ"
DEFAULT_CONTRACT: Final = "291221C00050000"
_DEFAULT_START: Final = datetime(2027, 1, 4, 9, tzinfo=EASTERN)
_LISTINGS: Final[dict[str, ListClass]] = {}  # Checking settings takes longer than most cases.


def known(name: str, table: Mapping[str, T], what: str) -> T:
    if name not in table:
        hint = f"; {suggest(name, table)}" if table else ""
        raise StepError(f'there is no {what} "{name}"{hint}')
    return table[name]


class Stage:
    """Classes and series are only noted as they are declared, and listed when a step needs them.

    That lets a class take its settings one line at a time, in any order.
    """

    def __init__(self, narrator: Narrator | None = None) -> None:
        story = Story(narrator)
        self.private = PrivateRecord(story)
        self.public = PublicRecord(story)
        self.sequencer = Sequencer(self.private, self.public)
        self.market = self.sequencer.market
        self.start_ns = to_ns(_DEFAULT_START)
        self.trigger_ns = 0  # What the scenario calls T.
        self.tickets: dict[bytes, tuple[Ticket, Order]] = {}  # As sent, by client identifier.
        self.strategies: dict[str, list[Leg]] = {}
        self.requests = 0
        self.default_series = ""
        self.line_series = ""  # From the `in NAME` that ends the current line.
        self._root = ""
        self._settings: dict[str, dict[str, Any]] = {}
        self._symbols: dict[str, str] = {}
        self._listings: dict[str, ListClass] = {}
        self._series: dict[str, Series] = {}
        self._closures: dict[date, time | None] = {}
        self._listed = False

    def add_closure(self, day: date, close: time | None) -> None:
        self._closures[day] = close
        if command := rescheduling(self.market, self._closures):
            self.sequencer.apply(command)

    def choose_class(self, root: str) -> None:
        self._root = root
        self._settings.setdefault(root, {"root": root})
        self._listed = False

    def root(self) -> str:
        """Return the class that `set` and `series` lines speak of."""
        if not self._root:
            self.choose_class(DEFAULT_ROOT)
        return self._root

    def configure(self, key: str, value: object) -> None:
        root = self.root()
        self._settings[root][key] = value
        self._listed = False

    def declare_series(self, name: str, symbol: str) -> None:
        if name in self._symbols or symbol in self.public.names:
            raise StepError(
                f"the series {name if name in self._symbols else symbol} already exists"
            )
        root = parse_osi(symbol).root
        self._settings.setdefault(root, {"root": root})
        self._root = self._root or root
        self._symbols[name] = symbol
        self.public.names[symbol] = name
        self.default_series = self.default_series or name
        self._listed = False

    def prepare(self) -> None:
        """Start the clock, and list whatever has been declared or changed."""
        if self._listed:
            return
        self.root()
        if not self.market.now:
            self.sequencer.advance(self.start_ns)
        for root, settings in self._settings.items():
            if not any(parse_osi(symbol).root == root for symbol in self._symbols.values()):
                self.declare_series(root, root + DEFAULT_CONTRACT)
            key = repr(settings)
            command = _LISTINGS.get(key) or _LISTINGS.setdefault(key, listing(settings))
            if self._listings.get(root) != command:
                self.sequencer.apply(command)
                self._listings[root] = command
        self._schedule()  # After the classes, which say when the first day ends.
        for name, symbol in self._symbols.items():
            if name not in self._series:
                self.sequencer.apply(ListSeries((symbol,)))
                if self.market.find_series(symbol.encode()) is None:
                    raise StepError(f"the series {name} ({symbol}) has already expired")
                self._series[name] = self.market.series_named(symbol)
        self._listed = True

    def series(self) -> Series:
        """Return the series that the current line is about, which may have expired."""
        return self.series_called(self.line_series or self.default_series)

    def series_called(self, name: str) -> Series:
        return known(name, self._series, "series")

    def listed_series(self) -> Series:
        return self.market.series_named(self.series().symbol)

    def legs(self) -> list[Leg]:
        """Return the strategy that the current line is about: by default, the first."""
        name = self.line_series or next(iter(self.strategies), "")
        if not name:
            raise StepError('declare a strategy first, as in "strategy V +1 A, -1 B"')
        return known(name, self.strategies, "strategy")

    def book(self) -> tuple[Series, int]:
        """Return that strategy's book, and -1 if it was written as the book's mirror image."""
        try:
            return self.sequencer.strategy(self.legs(), any_ratio=True)
        except StrategyError as error:
            raise StepError(f"the strategy has no book: {error}") from None

    def port(self, name: str) -> Port:
        """Return a port. One that was not declared belongs to a firm of the same name."""
        if name not in self.market.ports:
            self.sequencer.apply(AddPort(name, name))
        return self.market.ports[name]

    def move_to(self, time_ns: int) -> None:
        """Move the clock, with each trading day scheduled before it begins."""
        now = self.market.now
        if time_ns < now:
            raise StepError(f"the clock cannot go back from {to_eastern(now):%Y-%m-%d %H:%M:%S.%f}")
        if time_ns >= LATEST_NS:
            raise StepError("the clock cannot go past the year 2099")
        while self.market.now < time_ns:
            close_ns = self.market.scheduled_until
            if time_ns >= close_ns:
                self._schedule(close_ns)  # A close must know the next day, as in a venue.
            self.sequencer.advance(min(time_ns, close_ns))

    def _schedule(self, now_ns: int = 0) -> None:
        market, late = self.market, any(each.get("late_close") for each in self._settings.values())
        now_ns = max(now_ns, market.now)
        for day in days_to_schedule(market.scheduled_until, now_ns, self._closures, late=late):
            self.sequencer.apply(day)


Action = Callable[[Stage], None]


def read_setting(key: str, text: str) -> object:
    """Return a value that is written as in TOML, or as bare words with commas between them."""
    if re.search(r"[0-9],[0-9]", text) and not text.startswith("["):
        raise StepError(f'{key}: "{text}" is ambiguous; write numbers as in 30000 or 0.25')
    faults = []
    for value in _readings(text):
        try:
            build(ClassSettings, {"root": "X", key: value})
        except BadKeyError as fault:
            faults.append(fault)
        else:
            return value
    raise StepError(str(faults[0]))


def listing(table: dict[str, Any]) -> ListClass:
    """Return the command that lists a class, once its settings agree with each other."""
    try:
        settings = build(Settings, {"venue": {"data_dir": "."}, "classes": [table]})
        cross_check(settings)
    except BadKeyError as fault:
        problem = str(fault).removeprefix("classes[0].")
        raise StepError(f"in the settings of class {table['root']} above, {problem}") from None
    return list_class(settings.classes[0])


def _readings(text: str) -> list[object]:
    try:
        value = tomllib.loads(f"value = {text}", parse_float=Decimal)["value"]
    except ValueError:
        names = [] if text == "none" else text.strip("[]").replace(",", " ").split()
        return [text, text.lower(), [name.strip("\"'") for name in names]]
    return [value, [value]]
