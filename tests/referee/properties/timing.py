"""Auctions start when 6.64P-O(d) says, halts hold for all they name, and classes close on time."""

from dataclasses import dataclass

from referee import tables
from referee.ledger import SIDES, Book, Ledger
from strikebook.engine import commands
from strikebook.engine.model import order as bits
from strikebook.engine.model.series import Phase
from strikebook.engine.prices import NEVER, SECOND, SELL

_WAITING = (Phase.PRE_OPEN, Phase.HALTED, Phase.AUCTION_PROCESS)
_RELIEFS = ("trading_collar", "legal_width", "legal_width_multiplier")
_OFFICIALS = (
    commands.HaltSeries,
    commands.ResumeSeries,
    commands.GrantRelief,
    commands.DelayOpening,
    commands.ForceOpening,
)
_MINUTE = 60 * SECOND


def legal_quote(book: Book, now: int) -> tuple[int, int] | None:
    """Return the Calculated NBBO if it is a Legal Width Quote. 6.64P-O(a)(8), (a)(10)."""
    quotes = [e for e in book.entries.values() if e.flags & bits.QUOTE and not e.held]
    best = []
    for side in SIDES:
        prices = [quote.limit for quote in quotes if quote.side == side] + [book.away(side)]
        best.append(side * max((side * price for price in prices if price), default=0))
    bid, offer = best
    parameters, relief = book.parameters, book.relief
    width = relief.get("legal_width") or tables.look_up(parameters.legal_widths, bid)
    width *= relief.get("legal_width_multiplier") or parameters.legal_width_multiplier
    started = book.phase is Phase.AUCTION_PROCESS
    late = started and now >= book.triggered + parameters.initial_auction_period_ns
    return (bid, offer) if offer and bid <= offer and (late or offer - bid <= width) else None


def has_quotes(book: Book, now: int) -> bool:
    """Each Opening MMQ Timer that ends lowers the need by one. 6.64P-O(d)(3), reading 12."""
    listing = book.series.option_class.listing
    assigned = {*listing.market_makers, listing.lead_market_maker} - {""}
    needed = min(2, len(assigned))
    if book.phase is Phase.AUCTION_PROCESS:
        timer = book.parameters.opening_mmq_timer_ns
        needed -= (now - book.triggered) // timer if timer else 2
    offers = [e for e in book.entries.values() if e.flags & bits.QUOTE and e.side == SELL]
    return sum(offer.firm in assigned for offer in offers) >= needed


def _is_due(book: Book, now: int) -> bool:
    if now < max(book.triggered + book.parameters.rotational_wait_ns, book.not_before):
        return False
    return book.forced or (legal_quote(book, now) is not None and has_quotes(book, now))


@dataclass
class _Stock:
    """Only a quote and a sale from Core Trading Hours, and after any halt, count (reading 11)."""

    halted: bool = False
    quote: tuple[int, int] = (0, 0)
    sale: int = 0
    triggered: bool = False


def _scopes(book: Book) -> tuple[str, str, str]:
    return "", book.series.option_class.root, book.series.symbol


class _Officials:
    """What is in force, by the scope that it was given for. 6.64P-O(d)(5), (g), (h), 6.37-O(c)."""

    def __init__(self) -> None:
        self.halts: dict[str, set[str]] = {}  # Each with the scopes that were resumed since.
        self.given: list[tuple[str, str, int]] = []  # A delay's or relief's scope, name and value.

    def hear(self, command: commands.Command, free: list[Book]) -> None:
        """`free` are the series in its scope that wait for an auction and are not halted."""
        scope = str(command.scope)  # A risk command has another kind, and never comes here.
        if isinstance(command, commands.HaltSeries):
            self.halts[scope] = set()
            for resumed in self.halts.values():
                resumed.discard(scope)
        elif isinstance(command, commands.ResumeSeries):
            if self.halts.pop(scope, None) is None:
                for resumed in self.halts.values():
                    resumed.add(scope)
        elif isinstance(command, commands.GrantRelief):
            values = {name: getattr(command, name) for name in _RELIEFS}
            self.given += [(scope, *each) for each in values.items() if each[1] is not None]
        else:
            forced = isinstance(command, commands.ForceOpening)
            until = 0 if forced else NEVER if command.until_ns is None else command.until_ns
            self.given.append((scope, "delay", until))
            for book in free:
                book.forced = forced

    def close(self, scope: str) -> None:
        self.given = [each for each in self.given if each[0] != scope]

    def show(self, book: Book) -> None:
        scopes = _scopes(book)
        book.suspended = any(
            scope in self.halts and self.halts[scope].isdisjoint(scopes[at + 1 :])
            for at, scope in enumerate(scopes)
        )
        book.relief = {name: value for scope, name, value in self.given if scope in scopes}
        book.least_collar = min(book.least_collar, book.relief.get("trading_collar") or NEVER)
        until = book.relief.pop("delay", 0)
        book.not_before = 0 if book.forced else until


class Timing:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.days: list[commands.ScheduleDay] = []  # Those that have not ended.
        self.stocks: dict[str, _Stock] = {}
        self.officials = _Officials()
        self.classes: dict[str, commands.ListClass] = {}  # As they stand for today's close.
        self.changes: dict[str, commands.ListClass] = {}  # Those made after the regular close.
        self.level = 0  # The circuit breaker's highest today.
        self.stopped_until = 0

    def _stock(self, book: Book) -> _Stock:
        return self.stocks.setdefault(book.series.option_class.underlying.symbol, _Stock())

    def _series(self) -> list[Book]:
        return [book for book in self.ledger.books.values() if book.series.strategy is None]

    def _is_halted(self, book: Book) -> bool:
        return book.suspended or self._stock(book).halted or self.ledger.now < self.stopped_until

    def _close(self, book: Book) -> int:
        late = self.classes[book.series.option_class.root].parameters.late_close is True
        return self.days[0].close_ns + late * 15 * _MINUTE

    def _forget_triggers(self) -> None:
        self.stocks = {symbol: _Stock(stock.halted) for symbol, stock in self.stocks.items()}

    def hear(self, command: commands.Command) -> None:
        now = self.ledger.now
        if isinstance(command, _OFFICIALS):
            named = [book for book in self._series() if command.scope in _scopes(book)]
            free = [book for book in named if book.phase in _WAITING and not self._is_halted(book)]
            self.officials.hear(command, free)
            for book in self._series():
                self.officials.show(book)
        elif isinstance(command, commands.ScheduleDay):
            self.days.append(command)
        elif isinstance(command, commands.Reschedule):
            self.days = list(command.days)
        elif isinstance(command, commands.ListClass):
            too_late = command.root in self.classes and self.days and now >= self.days[0].close_ns
            (self.changes if too_late else self.classes)[command.root] = command
        elif isinstance(command, commands.TripCircuitBreaker):
            self._trip(command.level)
        elif isinstance(command, commands.HaltUnderlying):
            self.stocks[command.symbol] = _Stock(halted=True)
        elif isinstance(command, commands.ResumeUnderlying):
            self.stocks.setdefault(command.symbol, _Stock()).halted = False
        elif isinstance(command, commands.UnderlyingQuote | commands.UnderlyingTrade):
            stock = self.stocks.setdefault(command.symbol, _Stock())
            if stock.halted or now < max(self.days[0].open_ns, self.stopped_until):
                return
            if isinstance(command, commands.UnderlyingQuote):
                stock.quote = (command.bid, command.offer)
            else:
                stock.sale = command.price
            stock.triggered |= 0 < stock.quote[0] <= stock.sale <= stock.quote[1]

    def _trip(self, level: int) -> None:
        """Each level halts once a day, and the first two not after 15:25. 7.12-E(b)."""
        today, now = self.days[0], self.ledger.now
        last = today.close_ns - (1 if level == 3 else 35 * _MINUTE)
        if level <= self.level or not today.open_ns <= now <= last:
            self.ledger.object("timing.breaker", f"a Level {level} halt was not called for")
        self.level, self.stopped_until = level, NEVER if level == 3 else now + 15 * _MINUTE
        self._forget_triggers()

    def listed(self, book: Book) -> None:
        self.officials.show(book)

    def day_ended(self) -> None:
        self.days.pop(0)
        self.classes |= self.changes
        self.changes, self.level, self.stopped_until = {}, 0, 0
        self._forget_triggers()
        self.officials.close("")
        for book in self._series():
            self.officials.show(book)

    def judge_phase(self, book: Book, phase: Phase) -> None:
        """Judge a change of phase that is about to be noted."""
        ledger = self.ledger
        if phase is Phase.AUCTION_PROCESS:
            book.triggered = ledger.now
            if self._is_halted(book) or not (book.forced or self._stock(book).triggered):
                ledger.object("timing.untriggered", "an Auction Process began with no trigger")
            return
        if phase is Phase.AUCTION_PROCESSING and not _is_due(book, ledger.now):
            ledger.object("timing.early", "an auction was conducted before it was due")
        if phase is Phase.CLOSED and book.phase is not Phase.CLOSED:
            self._note_close(book)
        book.forced = False
        self.officials.show(book)

    def _note_close(self, book: Book) -> None:
        if self.ledger.now < self._close(book):
            self.ledger.object("timing.close", "a series closed before its class's time")
        for scope in _scopes(book)[1:]:
            self.officials.close(scope)
        symbol = book.series.option_class.underlying.symbol
        siblings = [each for each in self.classes.values() if each.underlying == symbol]
        if not any(each.parameters.late_close is True for each in siblings):
            self.stocks[symbol] = _Stock(self._stock(book).halted)

    def judge_until(self, last: int) -> None:
        """Nothing will change up to `last`, so whatever is due by then has been missed."""
        ledger = self.ledger
        for book in self._series():
            phase, today = book.phase, self.days[0]
            expired = book.series.expiration < today.date
            if (phase is Phase.CLOSED) != (
                expired or not today.pre_open_ns <= last < self._close(book)
            ):
                ledger.object("timing.close", f"a series is {phase.value} at the wrong time")
            if phase is Phase.CLOSED:
                continue
            if self._is_halted(book):
                if phase is not Phase.HALTED:
                    ledger.object("timing.halt", f"a halted series is in the phase {phase.value}")
            elif phase is Phase.AUCTION_PROCESS:
                if _is_due(book, last):
                    ledger.object("timing.late", "an auction was due and was not conducted")
            elif phase in _WAITING and self._stock(book).triggered:
                ledger.object("timing.trigger_missed", "a triggered series is still waiting")
