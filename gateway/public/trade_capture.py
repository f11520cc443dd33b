"""TradeCaptureReportRequest: a session's or its firm's trades of the day, and those that follow."""

from collections.abc import Iterator
from typing import Final, final

from strikebook.engine import reasons
from strikebook.engine.model.market import Market
from strikebook.gateway.codec import tags
from strikebook.gateway.codec.message import Message
from strikebook.gateway.public.line import Line, Source
from strikebook.gateway.public.own import PAUSE, Clients, Step, text
from strikebook.gateway.public.selection import NO_SYMBOL
from strikebook.gateway.public.service import Service
from strikebook.gateway.public.trade_query import CodedError, TradeQuery
from strikebook.gateway.public.trade_reports import Fill, Ledger, Part
from strikebook.gateway.reports.fields import repeated
from strikebook.gateway.reports.rejects import RequestError

MOST_SUBSCRIPTIONS: Final = 10  # On one connection.

# TradeRequestStatus.
_ACCEPTED: Final = 0
_COMPLETED: Final = 1
_REJECTED: Final = 2

# TradeRequestResult. 99 is Other.
_RESULTS: Final = {reasons.UNKNOWN_SERIES: 1, reasons.WRONG_PARTITION: 1, reasons.OTHER_FIRM: 9}
_PAUSES_A_REPORT: Final = 4  # Counting one costs more than passing over another firm's fill.


@final
class TradeCapture(Service):
    def __init__(self, market: Market, clients: Clients) -> None:
        super().__init__(market)
        self._clients = clients
        self._open: dict[Line, dict[bytes, _Subscription]] = {}
        self._seen = (0, 0)

    def msg_types(self) -> list[bytes]:
        return [b"AD"]

    def on_request(self, line: Line, message: Message) -> None:
        acks = _Acks(message)
        try:
            self._carry_out(line, message, acks)
        except RequestError as error:
            line.send(*acks.refusal(error))

    def _carry_out(self, line: Line, message: Message, acks: "_Acks") -> None:
        name, kind = acks.request_id, message.value(tags.SUBSCRIPTION_REQUEST_TYPE)
        others = self._open.get(line, {})
        if kind == b"2":
            if name not in others:
                raise RequestError(
                    reasons.BAD_FIELD, "no subscription has this TradeRequestID (568)"
                )
            others[name].end()
            line.send(*acks.success(_COMPLETED, b""))
            return
        if name in others:
            raise RequestError(reasons.BAD_FIELD, "a subscription has this TradeRequestID (568)")
        query = TradeQuery(message, self._clients(line.session), self.market)
        answer = _Answer(self.market, query, acks, kind == b"1")
        if kind != b"1":
            if not line.answer(answer.snapshot()):
                raise RequestError(reasons.TOO_MUCH_WORK)
        elif len(others) >= MOST_SUBSCRIPTIONS:
            raise RequestError(reasons.TOO_MUCH_WORK, f"at most {MOST_SUBSCRIPTIONS} subscriptions")
        else:
            self._seen = (0, 0)  # It may be another day's.
            line.wake(_Subscription(answer, self._open.setdefault(line, others)))

    def on_end(self, line: Line) -> None:
        self._open.pop(line, None)

    def subscriptions(self) -> int:
        return sum(map(len, self._open.values()))

    def day_started(self, date: int) -> None:
        """The trade log has been cleared, and every connection ends before a day trades."""
        for subscriptions in self._open.values():
            for each in list(subscriptions.values()):
                each.end()

    def end_batch(self) -> None:
        trade_log = self.market.trade_log
        if (latest := (trade_log.count, len(trade_log.busted))) != self._seen:
            self._seen = latest
            for line, subscriptions in self._open.items():
                for each in subscriptions.values():
                    line.wake(each)


class _Acks:
    def __init__(self, message: Message) -> None:
        self.request_id = message.value(tags.TRADE_REQUEST_ID)
        kind = message.integer(tags.TRADE_REQUEST_TYPE)
        self._head = b"568=%b\x01569=%d\x01" % (self.request_id, kind if 0 <= kind <= 4 else 0)
        if message.value(tags.SUBSCRIPTION_REQUEST_TYPE) in (b"0", b"1", b"2"):
            self._head += repeated(message, tags.SUBSCRIPTION_REQUEST_TYPE)
        self._head += b"55=%b\x01" % (message.value(tags.SYMBOL) or NO_SYMBOL)

    def success(self, status: int, more: bytes) -> Step:
        return b"AQ", b"%b749=0\x01750=%d\x01%b" % (self._head, status, more)

    def refusal(self, error: RequestError) -> Step:
        result = error.result if isinstance(error, CodedError) else _RESULTS.get(error.reason, 99)
        return b"AQ", b"%b749=%d\x01750=%d\x01%b" % (self._head, result, _REJECTED, text(error))


class _Answer:
    """It keeps only its place in the trade log, so a slow reader costs no memory."""

    def __init__(self, market: Market, query: TradeQuery, acks: _Acks, goes_on: bool) -> None:
        self.acks = acks
        self._market = market
        self._query = query
        self._goes_on = goes_on
        self._row = 0
        self._busted: set[int] = set()

    def snapshot(self) -> Iterator[Step]:
        """It goes through the log twice, since the total comes first."""
        ledger, total = Ledger(self._market), 0
        self._row, self._busted = ledger.count, ledger.busted
        for found in self._reports(ledger):
            total += found is not None
            yield from [PAUSE] * (_PAUSES_A_REPORT if found else 1)
        more = b"748=%d\x01" % total
        if ledger.pages[0][0] > 1:
            more += text(RequestError(reasons.TRADES_FORGOTTEN))
        yield self.acks.success(_ACCEPTED if total or self._goes_on else _COMPLETED, more)
        reports, left = self._reports(ledger), total
        while left:
            found = next(reports)
            left -= found is not None
            yield self._step(found, b"748=%d\x01912=%b\x01" % (total, b"N" if left else b"Y"))

    def is_behind(self) -> bool:
        trade_log = self._market.trade_log
        return trade_log.count > self._row or len(trade_log.busted) > len(self._busted)

    def has_lost_its_place(self) -> bool:
        pages = self._market.trade_log.full_pages
        return bool(pages) and pages[0][0] > self._row + 1 and self.is_behind()

    def updates(self) -> Iterator[Step]:
        """Report the trades since the last time, and then the busts."""
        ledger, ports = Ledger(self._market), self._query.ports
        after, busted = self._row, sorted(ledger.busted - self._busted)
        self._row, self._busted = ledger.count, ledger.busted
        for fill in ledger.fills(ports, after):
            yield from self._unsolicited(fill, False)
        for trade_id in busted:
            for fill in ledger.fills_of(ports, trade_id):
                yield from self._unsolicited(fill, True)

    def _unsolicited(self, fill: Fill | None, is_bust: bool) -> Iterator[Step]:
        yield PAUSE
        if fill is not None:
            for part in self._query.parts(fill, is_bust):
                yield self._step((fill, part, is_bust), b"325=Y\x01")

    def _reports(self, ledger: Ledger) -> Iterator[tuple[Fill, Part, bool] | None]:
        """A bust follows its trade. None stands for a little work that may have found nothing."""
        for fill in ledger.fills(self._query.ports):
            yield None
            if fill is not None:
                for is_bust in (False, True) if fill.trade.trade_id in ledger.busted else (False,):
                    yield from ((fill, part, is_bust) for part in self._query.parts(fill, is_bust))

    def _step(self, found: tuple[Fill, Part, bool] | None, place: bytes) -> Step:
        if found is None:
            return PAUSE
        fill, part, is_bust = found
        return b"AE", fill.body(part, is_bust, b"568=%b\x01%b" % (self.acks.request_id, place))


class _Subscription(Source):
    def __init__(self, answer: _Answer, among: dict[bytes, "_Subscription"]) -> None:
        self._answer = answer
        self._among = among
        self._steps: Iterator[Step] | None = answer.snapshot()
        among[answer.acks.request_id] = self

    def end(self) -> None:
        self._steps = None
        del self._among[self._answer.acks.request_id]

    def write(self, line: Line) -> bool:
        while self._steps is not None and line.has_room():
            step = next(self._steps, None)
            if step is PAUSE:
                line.count_step()
            elif step is not None:
                line.send(*step)
            elif self._answer.has_lost_its_place():
                line.send(*self._answer.acks.refusal(RequestError(reasons.TRADES_FORGOTTEN)))
                self.end()
            elif self._answer.is_behind():
                self._steps = self._answer.updates()
            else:
                return True
        return self._steps is None
