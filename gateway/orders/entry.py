"""The gateway's application: each message becomes a call on the sequencer, or a refusal."""

from typing import Final, final

from mypy_extensions import i64

from engine import reasons
from engine.book.order import Capacity, Order
from engine.participants import Port
from engine.prices import BUY
from engine.sequencer import Sequencer
from gateway.codec.message import Message
from gateway.codec.values import ZERO
from gateway.orders.clients import Client
from gateway.orders.faults import RequestError, field_error
from gateway.orders.naming import Naming, disagreeing_part, is_name_of
from gateway.orders.quotes import QuoteEntry
from gateway.orders.rejects import unsupported_message
from gateway.orders.reports import CANCEL, REPLACE, FixReports
from gateway.orders.survey import SERIES_PARTS, check_identifier, survey
from gateway.orders.terms import read_order
from gateway.session.hooks import Application
from gateway.session.session import Session

# MsgTypes, as character codes.
_NEW_ORDER: Final = 68  # D
_CANCEL: Final = 70  # F
_REPLACE: Final = 71  # G
_QUOTE: Final = 83  # S
_QUOTE_CANCEL: Final = 90  # Z
_MASS_QUOTE: Final = 105  # i
_BUSINESS_REJECT: Final = 106  # j


@final
class OrderEntry(Application):
    """What it does depends only on the messages, the market and `attach`, so replay repeats it."""

    def __init__(self, sequencer: Sequencer, reports: FixReports) -> None:
        self._sequencer = sequencer
        self._reports = reports
        self._naming = Naming(sequencer.market)
        self._quotes = QuoteEntry(sequencer, reports, self._naming)
        self._clients: list[Client | None] = []  # By session index.

    def attach(self, session: Session, port: Port, capacity: Capacity) -> None:
        """Join a session to its port, or change the capacity of its orders that give none."""
        client = Client(session, port, capacity)
        while len(self._clients) <= session.index:
            self._clients.append(None)
        self._clients[session.index] = client
        self._reports.attach(client)

    def on_message(self, session: Session, message: Message) -> None:
        client = self._clients[session.index]
        if client is None:
            raise LookupError(f"session {session.comp_id} has no port")
        kind = message.char(35)
        if kind == _NEW_ORDER:
            self._new_order(client, message)
        elif kind == _CANCEL:
            self._cancel(client, message)
        elif kind == _REPLACE:
            self._replace(client, message)
        elif kind == _MASS_QUOTE:
            self._quotes.mass_quote(client, message)
        elif kind == _QUOTE:
            self._quotes.quote(client, message)
        elif kind == _QUOTE_CANCEL:
            self._quotes.cancel(client, message)
        else:
            self._unsupported(client, message, kind)
            kind = 0
        self._reports.counters.requests[kind] += 1

    def _new_order(self, client: Client, message: Message) -> None:
        if message.flag(97) and self._answer_resent(client, message):
            return
        try:
            order = read_order(message, client.port, client.capacity, self._naming)
        except RequestError as error:
            self._reports.reject_message(client, message, error)
            return
        self._sequencer.submit(order)

    def _answer_resent(self, client: Client, message: Message) -> bool:
        """An order sent again with PossResend gets its status, even if it has finished."""
        order = client.port.orders.get(message.value(11))
        if order is not None:
            self._reports.status(client, order)
        return order is not None

    def _cancel(self, client: Client, message: Message) -> None:
        request_id = message.value(11)
        client_id = message.value(41)
        order = client.port.orders.get(client_id)
        try:
            check_identifier(request_id, 11)
            if order is not None:
                self._check_describes(message, order)
        except RequestError as error:
            self._refuse(CANCEL, client, message, order, error)
            return
        self._sequencer.cancel(client.port, request_id, client_id)

    def _check_describes(self, message: Message, order: Order) -> None:
        """A cancel needs no side or series, but one that gives the wrong ones is a mistake."""
        side = message.char(54)
        if side and side != ZERO + (1 if order.side == BUY else 2):
            raise field_error(reasons.CANCEL_MISMATCH, 54)
        series = order.series
        if message.has(55) and not (
            message.equals(55, self._reports.symbol(series))
            or is_name_of(message.value(55), series)
        ):
            raise field_error(reasons.CANCEL_MISMATCH, 55)
        tag = disagreeing_part(message, series) if survey(message) & SERIES_PARTS else 0
        if tag:
            raise field_error(reasons.CANCEL_MISMATCH, tag)

    def _replace(self, client: Client, message: Message) -> None:
        client_id = message.value(41)
        order = client.port.orders.get(client_id)
        if order is None:
            self._refuse(REPLACE, client, message, None, RequestError(reasons.UNKNOWN_ORDER))
            return
        try:
            replacement = read_order(message, client.port, order.capacity, self._naming)
        except RequestError as error:
            self._refuse(REPLACE, client, message, order, error)
            return
        self._sequencer.replace(client_id, replacement)

    def _refuse(
        self,
        request: i64,
        client: Client,
        message: Message,
        order: Order | None,
        error: RequestError,
    ) -> None:
        request_id = message.value(11)
        client_id = message.value(41)
        self._reports.refuse(
            request, client.port, request_id, client_id, order, error.reason, error.detail
        )

    def _unsupported(self, client: Client, message: Message, kind: i64) -> None:
        if kind == _BUSINESS_REJECT:
            return  # Answering it could start an endless exchange of rejects.
        self._reports.counters.count_reject(reasons.UNSUPPORTED_MESSAGE)
        self._reports.counters.business_rejects += 1
        client.send(b"j", unsupported_message(message.integer(34), message.msg_type))
