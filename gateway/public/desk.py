"""Where requests for public information go, in place of the journal and the core."""

from typing import Final, final

import structlog

from strikebook.engine.model.market import Market
from strikebook.engine.prices import NEVER
from strikebook.gateway.codec.message import Message
from strikebook.gateway.public.figures import Figures
from strikebook.gateway.public.line import Line
from strikebook.gateway.public.own import Clients
from strikebook.gateway.public.service import Service
from strikebook.gateway.public.services import make_services
from strikebook.gateway.public.tap import Tap
from strikebook.gateway.session.session import Session

_FAULT: Final = (
    b"380=4\x0158=An internal error has ended this connection's subscriptions, and any answer"
    b" under way. Orders are not affected.\x01"
)
log: Final = structlog.get_logger()


@final
class Desk:
    """Nothing here is saved or replayed, so a restart or a standby begins with no lines."""

    def __init__(self, market: Market, figures: Figures, clients: Clients) -> None:
        self.lines: list[Line] = []
        self.faults = 0
        self.services: list[Service] = []
        self._market = market
        self._figures = figures
        self._clients = clients
        self._by_type: dict[bytes, Service] = {}
        self._initials = b""  # By byte, whether one of those types starts with it.
        self._by_session: dict[int, Line] = {}
        self._tap: Tap | None = None
        self._notes_places = False  # The core does so for our sake alone.
        self.serve(make_services(market, figures, clients))

    def serve(self, services: list[Service]) -> None:
        self.services = services
        self._by_type = {kind: each for each in services for kind in each.msg_types()}
        initials = {kind[0] for kind in self._by_type}
        self._initials = bytes([byte in initials for byte in range(256)])

    def takes(self, session: Session, message: Message) -> bool:
        kind = message.msg_type
        if self._initials[kind[0]] == 0 or kind not in self._by_type:
            return False
        return session.outbox is not None and session.validator.defines(kind)

    def on_request(self, session: Session, message: Message) -> None:
        """Take a message that `takes` has claimed, and begin its answer if there is room."""
        self._tell_end_of_batch()
        self._check_tap()
        line = self._by_session.get(session.index)
        if line is None:
            assert session.outbox is not None
            line = Line(session, session.outbox)
            self._by_session[session.index] = line
            self.lines.append(line)
        line.last_request = message.msg_type
        line.open()
        try:
            self._by_type[message.msg_type].on_request(line, message)
            line.write()
        except Exception as error:  # noqa: BLE001
            self._fail(line, error)
        line.close(True)
        self._listen()

    def on_disconnect(self, session: Session) -> None:
        line = self._by_session.pop(session.index, None)
        if line is not None:
            self.lines.remove(line)
            self._end(line)

    def write(self) -> None:
        """Give each line its slice. Call it between inputs, just before a batch is sealed."""
        self._tell_end_of_batch()
        self._check_tap()
        for line in self.lines:
            if line.is_due():
                line.open()
                try:
                    line.write()
                except Exception as error:  # noqa: BLE001
                    self._fail(line, error)
                line.close(False)
            line.end_batch()

    def next_due(self) -> int:
        """Return when the market's time must move for subscribers' sake: the open has no timer."""
        market = self._market
        if self._tap is None or not market.in_session or market.in_core_hours():
            return NEVER
        open_ns: int = market.days[0].open_ns
        return open_ns

    def feeds_switched(self) -> None:
        """The feeds have just told the core whether they need its places."""
        self._notes_places = False
        self._listen()

    def _tell_end_of_batch(self) -> None:
        tap = self._tap
        if tap is not None:
            try:
                for service in tap.listeners:
                    service.end_batch()
            except Exception as error:  # noqa: BLE001
                tap.fault = error

    def _listen(self) -> None:
        market, tap = self._market, self._tap
        listeners = [each for each in self.services if each.is_listening()]
        followers = [each for each in listeners if each.follows_books()]
        if listeners and tap is None:
            tap = Tap(market.market_data)
            market.market_data = self._tap = tap
        if tap is not None:
            tap.listeners, tap.followers = listeners, followers
            if not listeners and tap.fault is None:
                market.market_data, self._tap = tap.feeds, None
        if followers and market.noted is None:
            self._notes_places = True
            market.note_places(True)
        elif self._notes_places and not followers:
            self._notes_places = False
            market.note_places(False)

    def _end(self, line: Line) -> None:
        line.forget()
        try:
            for service in self.services:
                service.on_end(line)
        except Exception as error:  # noqa: BLE001
            if self._tap is None:
                self._log(error)
            else:
                self._tap.fault = error
        self._listen()

    def _fail(self, line: Line, error: Exception) -> None:
        self._log(error)
        self._end(line)
        _tell_of_fault(line)

    def _check_tap(self) -> None:
        """After a fault in what all lines share, start again with nothing."""
        tap = self._tap
        if tap is None or tap.fault is None:
            return
        self._log(tap.fault)
        tap.fault = None
        self.serve(make_services(self._market, self._figures, self._clients))
        self._listen()
        for line in self.lines:
            line.forget()
            line.subscriptions = line.series = 0
            line.open()
            _tell_of_fault(line)
            line.close(False)

    def _log(self, error: Exception) -> None:
        self.faults += 1
        log.error("public_information_failed", exc_info=error)


def _tell_of_fault(line: Line) -> None:
    line.send(b"j", b"372=%b\x01%b" % (line.last_request, _FAULT))
